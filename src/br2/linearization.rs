//! The residual and its Jacobian at one state.
//!
//! The operator has room for one state only. A [`Linearization`] borrows that room, so a product or a
//! solve can only be taken at a state that its caller has named.

use super::{Evaluation, Jacobian, Loads, Model, Operator, check_refusal};
use crate::error::Result;
use crate::flow::Flow;
use crate::parallel::memory;
use std::sync::Arc;

/// Which Jacobian the operator's state gives.
#[derive(Clone, Copy, PartialEq)]
enum Tangent {
    Exact,
    /// See [`Linearization::correct_volume`].
    VolumeCorrected,
}

/// The state that the operator holds.
struct Held {
    x: Arc<Vec<f64>>,
    loads: Arc<Loads>,
    evaluation: Arc<Evaluation>,
    tangent: Tangent,
}

/// Makes linearizations, and repeats no work for the state that it made last.
pub struct Linearizer {
    operator: Operator,
    residual: Vec<f64>,
    held: Option<Held>,
}

pub struct Linearization<'a> {
    pub operator: &'a mut Operator,
    pub residual: &'a [f64],
    pub evaluation: &'a Arc<Evaluation>,
    tangent: &'a mut Tangent,
}

impl Linearizer {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        let residual = memory::zeros(model.unknowns());
        Ok(Self { operator: Operator::new(model)?, residual, held: None })
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.operator.model
    }

    /// Whether the last linearization was at this very vector.
    pub fn was_last_at(&self, x: &Arc<Vec<f64>>) -> bool {
        self.held.as_ref().is_some_and(|held| Arc::ptr_eq(&held.x, x))
    }

    /// Drops the cached residual, since a host may have changed its law.
    pub fn drop_cache(&mut self) {
        self.held = None;
    }

    /// The linearization at `x`, with any correction that the step to it has left.
    pub fn at(&mut self, x: &Arc<Vec<f64>>, loads: &Arc<Loads>) -> Linearization<'_> {
        let ranks = self.operator.model.ranks();
        let cached = self.held.take().filter(|held| {
            Arc::ptr_eq(&held.x, x)
                && (Arc::ptr_eq(&held.loads, loads) || ranks.all(held.loads == *loads))
                && held.evaluation.refusal == Flow::Continue
        });
        let held = match cached {
            Some(held) => Held { loads: loads.clone(), ..held },
            None => Held {
                x: x.clone(),
                loads: loads.clone(),
                evaluation: Arc::new(self.operator.residual(x, loads, &mut self.residual)),
                tangent: Tangent::Exact,
            },
        };
        let held = self.held.insert(held);
        Linearization {
            operator: &mut self.operator,
            residual: &self.residual,
            evaluation: &held.evaluation,
            tangent: &mut held.tangent,
        }
    }

    /// Drops any correction, so that the next Jacobian is the residual's derivative.
    pub fn drop_correction(&mut self) {
        self.held.take_if(|held| held.tangent != Tangent::Exact);
    }
}

impl Linearization<'_> {
    /// The change of the residual for a change of the unknowns, and one of the loads.
    pub fn product(&mut self, jacobian: Jacobian, x: &[f64], loads: Option<&Loads>) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.operator.apply(jacobian, x, loads, &mut product);
        product
    }

    /// Takes out of the Jacobian the swelling that `share` of a step has caused on its way here.
    pub fn correct_volume(&mut self, x: &[f64], loads: Option<&Loads>, share: f64) -> Result<()> {
        self.operator.correct_volume(x, loads, share);
        *self.tangent = Tangent::VolumeCorrected;
        // The body never takes the corrected state, so a law that merely rejects it is no matter.
        match self.operator.model.take_refusal() {
            Flow::Stop => check_refusal(Flow::Stop),
            _ => Ok(()),
        }
    }
}
