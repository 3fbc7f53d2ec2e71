//! Results at any positions. Each rank asks for its own, and the ranks that hold them answer.

use super::sampler::Sampler;
use super::{Field, View};
use crate::error::{Result, bail, check_finite, error, show};
use crate::mesh::{Hit, Locator, Position, best_hits, position};
use crate::ranks::Words;
use once_cell::sync::OnceCell;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The words of a question: the position's number, and the position.
const QUESTION: usize = 4;
/// An answer has that number, a [`Hit`]'s two figures, and then the value.
const HEAD: usize = 3;

/// The fewest positions that are worth a task.
const TASK: usize = 64;

/// A field at reference positions. The `locator` is made at the first use.
pub fn probe(
    view: View,
    locator: &OnceCell<Locator>,
    field: Field,
    positions: &[f64],
) -> Result<Vec<f64>> {
    let mesh = view.space.mesh();
    let ranks = view.space.ranks();
    let dim = view.space.dim;
    ranks.agree(check(field, positions, dim))?;
    let sampler = Sampler::new(view, field)?;
    let locator = locator.get_or_init(|| Locator::new(mesh));
    let boxes = ranks.collect(locator.bounds());
    let mut questions = BTreeMap::<_, Words>::new();
    for (index, at) in (0..).zip(positions.chunks(dim).map(position)) {
        let holds = |ends: &[f64; 6]| (0..3).all(|i| (ends[i]..=ends[3 + i]).contains(&at[i]));
        for rank in (0..boxes.len()).filter(|&rank| holds(&boxes[rank])) {
            let words = [index].into_iter().chain(at.iter().map(|x| x.to_bits()));
            questions.entry(rank).or_default().extend(words);
        }
    }
    let answer = |(rank, questions): (usize, Words)| {
        let questions = questions.par_chunks(QUESTION).with_min_len(TASK);
        (rank, questions.flat_map_iter(|it| sampler.answer(locator, it)).collect::<Words>())
    };
    let questions = ranks.deliver(questions);
    let answers = ranks.deliver(view.pool.run(|| questions.into_iter().map(answer).collect()));
    sampler.check()?;

    let width = sampler.width();
    let mut hits = vec![Vec::new(); positions.len() / dim];
    for words in answers.iter().flat_map(|answer| answer.1.chunks_exact(HEAD + width)) {
        let [excess, noise] = [words[1], words[2]].map(f64::from_bits);
        hits[words[0] as usize].push(Hit { what: &words[HEAD..], excess, noise });
    }
    let outside = hits.iter().position(Vec::is_empty).map(|index| {
        let at = show(&positions[index * dim..][..dim]);
        error!(Argument, "position {}, {at}, is outside the body", index + mesh.index_base)
    });
    ranks.agree(outside.map_or(Ok(()), Err))?;
    let mean = |hits: Vec<Hit<&[u64]>>| {
        let hits = best_hits(hits);
        let entry = |at: usize| hits.iter().map(|hit| f64::from_bits(hit.what[at])).sum::<f64>();
        (0..width).map(|at| entry(at) / hits.len() as f64 + 0.0).collect::<Vec<_>>()
    };
    Ok(hits.into_iter().flat_map(mean).collect())
}

fn check(field: Field, positions: &[f64], dim: usize) -> Result<()> {
    if field == Field::Weight || field.is_on_boundary() {
        bail!(
            Argument,
            "weights, areas, normals, tractions and forces belong to places, and cannot be probed"
        );
    }
    if !positions.len().is_multiple_of(dim) {
        let len = positions.len();
        bail!(Argument, "the positions have length {len}, which is not a multiple of {dim}");
    }
    check_finite("the positions", positions)
}

impl Sampler<'_> {
    /// One answer for each of this rank's cells that holds the position.
    fn answer(&self, locator: &Locator, question: &[u64]) -> Words {
        let at = Position::from_fn(|i, _| f64::from_bits(question[1 + i]));
        let mut words = Words::new();
        let value = &mut [0.0; 9][..self.width()];
        for hit in locator.cells_at(self.space.mesh(), &at) {
            let cell = self.space.cell_of_host[hit.what] as usize;
            self.sample(cell, &(at - self.space.cells[cell].origin), value);
            words.push(question[0]);
            words.extend([hit.excess, hit.noise].iter().chain(&*value).map(|x| x.to_bits()));
        }
        words
    }
}
