//! The exact factors of a matrix. One that is distributed is gathered onto the first rank for this.

use super::direct::SparseLu;
use super::elimination::Elimination;
use super::multifrontal::Multifrontal;
use super::{BlockMatrix, Gather, Pattern, vector};
use crate::error::Result;
use crate::parallel::simd::Isa;
use crate::ranks::Ranks;
use std::sync::Arc;

enum Factors {
    Multifrontal(Box<Multifrontal>),
    Pivoted(Box<SparseLu>),
}

struct Gathered {
    gather: Gather,
    matrix: Option<BlockMatrix<f64>>,
    /// The right-hand side and the solution.
    vectors: [Vec<f64>; 2],
}

pub struct Lu {
    ranks: Ranks,
    gathered: Option<Gathered>,
    /// On the first rank.
    factors: Option<Factors>,
    /// Of a multifrontal factorisation, for each entry of the matrix.
    pub operations: Option<f64>,
}

impl Lu {
    /// Multifrontal LU, unless it takes more than `budget` operations.
    pub fn multifrontal(pattern: &Arc<Pattern>, budget: f64, isa: Isa) -> Result<Option<Self>> {
        let mut operations = 0.0;
        let lu = Self::new(pattern, |whole| {
            let Some(elimination) = Elimination::new(whole, budget) else { return Ok(None) };
            operations = elimination.operations / whole.len() as f64;
            let factors = Multifrontal::new(whole.clone(), elimination, isa)?;
            Ok(Some(Factors::Multifrontal(Box::new(factors))))
        })?;
        Ok(lu.map(|lu| Self { operations: Some(lu.ranks.max(operations)), ..lu }))
    }

    /// With row pivoting throughout, which is slower and safer.
    pub fn pivoted(pattern: &Arc<Pattern>) -> Result<Self> {
        let analyse = |whole: &Arc<Pattern>| SparseLu::new(whole).map(Box::new);
        let lu = Self::new(pattern, |whole| Ok(Some(Factors::Pivoted(analyse(whole)?))))?;
        Ok(lu.expect("it has no budget"))
    }

    fn new(
        pattern: &Arc<Pattern>,
        analyse: impl FnOnce(&Arc<Pattern>) -> Result<Option<Factors>>,
    ) -> Result<Option<Self>> {
        let ranks = pattern.ranks().clone();
        let gather = (!ranks.is_alone()).then(|| Gather::new(pattern, ranks.size()));
        let whole = gather.as_ref().map_or(Some(pattern), |gather| gather.to.as_ref());
        let factors = ranks.agree(whole.map_or(Ok(None), analyse))?;
        if !ranks.any(factors.is_some()) {
            return Ok(None);
        }
        let allocate = |gather: Gather| {
            let matrix = gather.to.clone().map(BlockMatrix::zeros).transpose()?;
            let len = gather.to.as_ref().map_or(0, |whole| whole.unknowns());
            Ok(Gathered { gather, matrix, vectors: [vec![0.0; len], vec![0.0; len]] })
        };
        let gathered = ranks.agree(gather.map(allocate).transpose())?;
        Ok(Some(Self { ranks, gathered, factors, operations: None }))
    }

    /// Returns false if the matrix is seen to be singular.
    pub fn factor(&mut self, matrix: &BlockMatrix<f64>) -> Result<bool> {
        let whole = self.gathered.as_mut().map_or(Some(matrix), |it| {
            it.gather.matrix(matrix, it.matrix.as_mut());
            it.matrix.as_ref()
        });
        let regular = match self.factors.as_mut().zip(whole) {
            Some((Factors::Multifrontal(factors), whole)) => Ok(factors.factor(whole)),
            Some((Factors::Pivoted(factors), whole)) => factors.factor(whole),
            None => Ok(true),
        };
        Ok(self.ranks.all(self.ranks.agree(regular)?))
    }

    /// The norm of a right-hand side, of whose shared rows each rank has a part.
    pub fn norm(&mut self, b: &[f64]) -> f64 {
        let Some(Gathered { gather, vectors: [whole, _], .. }) = &mut self.gathered else {
            return vector::norm(&self.ranks, b);
        };
        gather.vector(b, whole);
        vector::norm(&self.ranks, whole)
    }

    /// `x = A⁻¹ b`.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let mut solve = |b: &[f64], x: &mut [f64]| match &mut self.factors {
            Some(Factors::Multifrontal(factors)) => factors.solve(b, x),
            Some(Factors::Pivoted(factors)) => factors.solve(b, x),
            None => {}
        };
        let Some(Gathered { gather, vectors: [whole_b, whole_x], .. }) = &mut self.gathered else {
            return solve(b, x);
        };
        gather.vector(b, whole_b);
        solve(whole_b, whole_x);
        gather.scatter(whole_x, x);
    }
}
