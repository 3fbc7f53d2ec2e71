//! A law that the host computes.

use super::tangent::{Outputs, StoredLaw, add_pressure, pack, packed_len};
use super::{Bulk, FIBRE_WIDTH, Parameters, Points, Properties};
use crate::error::{Result, bail};
use crate::flow::Flow;
use crate::parallel::lanes_io::{Strided, interleave};
use crate::parallel::simd::{Lanes, MAX_LANES, Single, dispatch_dim, vectorized, view_mut};
use crate::parallel::{float_mode, on_calling_thread};
use nalgebra::Matrix3;
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

/// A batch of points for a host's law. Tensors have 9 entries, row-major, in 2D too.
#[derive(Debug)]
#[non_exhaustive]
pub struct LawPoints<'a> {
    /// F at each point. det F is positive.
    pub deformation_gradients: &'a [f64],
    /// Three unit or zero vectors for each point, with [`LawFlags::FIBRES`]. Else empty.
    pub fibres: &'a [f64],
    /// To fill: the energy per reference volume.
    pub energies: &'a mut [f64],
    /// To fill: the first Piola–Kirchhoff stress.
    pub stresses: &'a mut [f64],
    /// To fill unless it is empty: ∂Pᵢⱼ/∂Fₖₗ at 27 i + 9 j + 3 k + l, for each point.
    pub tangents: &'a mut [f64],
}

/// What a host's law is and offers. Combine them with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LawFlags(pub(crate) u8);

impl LawFlags {
    /// Energy and stress alone, on the calling thread.
    pub const NONE: Self = Self(0);
    /// It gives its tangent. Otherwise that is taken by differences.
    pub const TANGENT: Self = Self(1);
    /// Several of the solver's threads may call it at once.
    pub const THREAD_SAFE: Self = Self(2);
    /// Sinew is to add the constraint J = 1.
    pub const INCOMPRESSIBLE: Self = Self(4);
    /// It needs the directions of fibres.
    pub const FIBRES: Self = Self(8);

    fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }
}

impl std::ops::BitOr for LawFlags {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

pub const NAMES: &[&str] = &["bulk", "bulk_simo_miehe"];
const IDENTITY: [f64; 9] = [1., 0., 0., 0., 1., 0., 0., 0., 1.];

/// A host's function, with what it showed at rest.
pub struct Function {
    function: Box<dyn Fn(LawPoints) -> Flow + Send + Sync>,
    flags: LawFlags,
    mu: f64,
    stiffness: f64,
    mean_stress: f64,
    /// The worst answer since it was last asked for.
    refusal: AtomicU8,
}

/// Points as the host sees them, one after another.
#[derive(Default)]
pub struct Batch {
    pub gradients: Vec<f64>,
    pub fibres: Vec<f64>,
    pub energies: Vec<f64>,
    pub stresses: Vec<f64>,
    pub tangents: Vec<f64>,
}

impl Function {
    pub fn new(
        function: impl Fn(LawPoints) -> Flow + Send + Sync + 'static,
        flags: LawFlags,
    ) -> Self {
        let (function, refusal) = (Box::new(function), AtomicU8::new(0));
        Self { function, flags, mu: 0.0, stiffness: 0.0, mean_stress: 0.0, refusal }
    }

    /// Finds the moduli, which scale the stabilisation, from the tangent at rest.
    pub fn measured(self) -> Result<Self> {
        let Batch { stresses, tangents, .. } = self.at(&IDENTITY, &IDENTITY, false)?;
        let diagonal = |entries: [usize; 3]| entries.map(|at| tangents[10 * at]);
        let mu = diagonal([1, 5, 6]).iter().sum::<f64>() / 3.0;
        if mu <= 0.0 {
            bail!(
                Argument,
                "the host's law has a shear modulus of {mu} at rest, but needs a positive one"
            );
        }
        let stiffness = diagonal([0, 4, 8]).into_iter().fold(2.0 * mu, f64::max);
        Ok(Self {
            mu,
            stiffness,
            mean_stress: (stresses[0] + stresses[4] + stresses[8]) / 3.0,
            ..self
        })
    }

    /// The answer at one point, with the tangent by differences if that is asked for or missing.
    pub fn at(&self, gradient: &[f64], fibres: &[f64], by_differences: bool) -> Result<Batch> {
        let fibres = if self.flags.has(LawFlags::FIBRES) { fibres.to_vec() } else { Vec::new() };
        let mut batch = Batch { gradients: gradient.to_vec(), fibres, ..Batch::default() };
        let flow = match by_differences {
            true => self.differentiate(&mut batch, 3),
            false => self.evaluate(&mut batch, Some(3)),
        };
        let at = crate::error::show(gradient);
        if flow != Flow::Continue {
            bail!(Callback, "the host's law refused F = {at}");
        }
        if ![&batch.energies, &batch.stresses, &batch.tangents]
            .iter()
            .all(|it| it.iter().all(|x| x.is_finite()))
        {
            bail!(Argument, "the host's law returned a value that is not finite at F = {at}");
        }
        Ok(batch)
    }

    pub fn gives_tangent(&self) -> bool {
        self.flags.has(LawFlags::TANGENT)
    }

    fn call(&self, batch: &mut Batch, tangents: bool) -> Flow {
        let count = batch.gradients.len() / 9;
        batch.energies.resize(count, 0.0);
        batch.stresses.resize(9 * count, 0.0);
        batch.tangents.resize(81 * count, 0.0);
        let points = LawPoints {
            deformation_gradients: &batch.gradients,
            fibres: &batch.fibres,
            energies: &mut batch.energies,
            stresses: &mut batch.stresses,
            tangents: if tangents { &mut batch.tangents } else { &mut [] },
        };
        float_mode::as_host(|| (self.function)(points))
    }

    /// With the tangent in so many dimensions, if it is wanted.
    fn evaluate(&self, batch: &mut Batch, tangent: Option<usize>) -> Flow {
        match tangent {
            Some(dim) if !self.gives_tangent() => self.differentiate(batch, dim),
            _ => self.call(batch, tangent.is_some()),
        }
    }

    /// Central differences of the stress, which keep about ten digits.
    fn differentiate(&self, batch: &mut Batch, dim: usize) -> Flow {
        const STEP: f64 = 4e-6;
        let flow = self.call(batch, false);
        let mut moved = Batch { fibres: batch.fibres.clone(), ..Batch::default() };
        batch.tangents.fill(0.0);
        let columns = (0..9).filter(|column| column / 3 < dim && column % 3 < dim);
        for (column, step) in
            columns.flat_map(|at| [(at, STEP), (at, -STEP)]).filter(|_| flow == Flow::Continue)
        {
            moved.gradients.clone_from(&batch.gradients);
            moved.gradients[column..].iter_mut().step_by(9).for_each(|entry| *entry += step);
            if let flow @ (Flow::Cut | Flow::Stop) = self.call(&mut moved, false) {
                return flow;
            }
            let entries = batch.tangents[column..].iter_mut().step_by(9);
            entries.zip(&moved.stresses).for_each(|(sum, stress)| *sum += stress * (0.5 / step));
        }
        flow
    }
}

pub struct HostLaw {
    function: Arc<Function>,
    bulk: Option<Bulk>,
    /// The host's own mean stress at rest, which the constraint's pressure takes up.
    rest_pressure: f64,
}

impl HostLaw {
    pub fn new(function: Arc<Function>, parameters: &Parameters) -> Result<Self> {
        let (bulk, held) =
            (parameters.bulk(function.mu)?, function.flags.has(LawFlags::INCOMPRESSIBLE));
        if held && bulk.modulus.is_finite() {
            bail!(
                Argument,
                "the host's law is declared incompressible, and so takes no bulk modulus"
            );
        }
        let rest_pressure = if held { function.mean_stress } else { 0.0 };
        Ok(Self {
            function,
            bulk: (held || bulk.modulus.is_finite()).then_some(bulk),
            rest_pressure,
        })
    }

    /// Asks the host, unless it has given up already. Returns whether it answered.
    fn ask(&self, batch: &mut Batch, tangent: Option<usize>) -> bool {
        let Function { refusal, flags, .. } = &*self.function;
        let mut ask = || {
            let going = refusal.load(Ordering::Relaxed) < Flow::Stop as u8;
            let flow = if going { self.function.evaluate(batch, tangent) } else { Flow::Stop };
            refusal.fetch_max(flow as u8, Ordering::Relaxed);
            flow == Flow::Continue
        };
        if flags.has(LawFlags::THREAD_SAFE) { ask() } else { on_calling_thread(ask) }
    }

    /// Adds to the host's answer at one point the terms of U(J) and of the pressure at rest.
    fn add_volumetric(&self, batch: &mut Batch, at: usize, tangent: bool) {
        let Some(bulk) = self.bulk else { return };
        let f = Matrix3::from_row_slice(&batch.gradients[9 * at..][..9]);
        let (volume, inverse) = (f.determinant(), f.try_inverse().unwrap_or_default());
        let (j, modulus) = (Single::splat(volume - 1.0), bulk.kept_modulus());
        let [energy, slope, curvature] =
            [bulk.energy(j), bulk.slopes(j).0, bulk.slopes(j).1].map(|x| x.lanes()[0] * modulus);
        // The entries of F⁻ᵀ, row by row, and the Kirchhoff stress.
        let (dual, mean) = (inverse.as_slice(), volume * (slope - self.rest_pressure));
        batch.energies[at] += energy - self.rest_pressure * (volume - 1.0);
        for row in 0..9 {
            batch.stresses[9 * at + row] += mean * dual[row];
            for column in (0..9).filter(|_| tangent) {
                let crossed = dual[row / 3 * 3 + column % 3] * dual[column / 3 * 3 + row % 3];
                batch.tangents[81 * at + 9 * row + column] +=
                    (mean + curvature * volume * volume) * dual[row] * dual[column]
                        - mean * crossed;
            }
        }
    }
}

impl StoredLaw for HostLaw {
    fn properties(&self) -> Properties {
        let Function { mu, stiffness, flags, .. } = *self.function;
        Properties {
            rest_pressure: self.rest_pressure,
            families: usize::from(flags.has(LawFlags::FIBRES)),
            on_calling_thread: !flags.has(LawFlags::THREAD_SAFE),
            ..Properties::stored(mu, stiffness, self.bulk)
        }
    }

    fn take_refusal(&self) -> Flow {
        [Flow::Continue, Flow::Cut, Flow::Stop]
            [usize::from(self.function.refusal.swap(0, Ordering::Relaxed))]
    }

    fn evaluate(&self, points: Points, mut out: Outputs) {
        thread_local! {
            static BATCH: RefCell<Batch> = RefCell::default();
        }
        // It is taken out, since the host's law may itself use Sinew on this thread.
        let (mut batch, tangent) = (BATCH.take(), !out.tangent.is_empty());
        let (mut own, mut count) = ([0; MAX_LANES], 0);
        for lane in (0..points.isa.lanes()).filter(|lane| points.mask >> lane & 1 == 1) {
            (own[count], count) = (lane, count + 1);
        }
        let (own, fibres) = (&own[..count], self.function.flags.has(LawFlags::FIBRES));
        if batch.gather(points, own, fibres) && self.ask(&mut batch, tangent.then_some(points.dim))
        {
            for at in (0..points.count() * count).filter(|_| self.bulk.is_some()) {
                self.add_volumetric(&mut batch, at, tangent);
            }
            dispatch_dim!(points.isa, points.dim, V, D => vectorized!(V, {
                batch.scatter::<V, D>(own, &mut out);
                add_pressure::<V, D>(points, out);
            }));
        } else {
            [out.energy, out.stress, out.tangent].into_iter().for_each(|it| it.fill(f64::NAN));
        }
        BATCH.set(batch);
    }
}

impl Batch {
    /// Takes the points of some lanes. Returns whether all are the right way out.
    fn gather(&mut self, points: Points, own: &[usize], fibres: bool) -> bool {
        let (dim, lanes, mut upright) = (points.dim, points.isa.lanes(), true);
        self.gradients.clear();
        self.fibres.clear();
        for (q, gradient) in points.gradient.chunks_exact(dim * dim * lanes).enumerate() {
            for lane in own {
                let mut f = IDENTITY;
                for i in 0..dim {
                    (0..dim).for_each(|j| f[3 * i + j] += gradient[(i * dim + j) * lanes + lane]);
                }
                upright &= Matrix3::from_column_slice(&f).determinant() > 0.0;
                self.gradients.extend_from_slice(&f);
                if fibres {
                    let entry = |at: usize| points.fibres[(q * FIBRE_WIDTH + at) * lanes + lane];
                    self.fibres.extend((0..FIBRE_WIDTH).map(entry));
                }
            }
        }
        upright
    }

    /// Hands the answers back to those lanes, with each tangent's symmetric part.
    #[inline(always)]
    fn scatter<V: Lanes, const D: usize>(&self, own: &[usize], out: &mut Outputs) {
        let [energy, stress, tangent] =
            [&mut *out.energy, out.stress, out.tangent].map(view_mut::<f64, V>);
        let (entry, mut whole) = (|at: usize| at / D * 3 + at % D, [V::zero(); 81]);
        for q in 0..self.energies.len() / own.len() {
            if let Some(energy) = energy.get_mut(q) {
                interleave(&of_point(&self.energies, 1, q, own), 1, &mut whole, 1);
                *energy = whole[0];
            }
            if let Some(stress) = stress.get_mut(q * D * D..(q + 1) * D * D) {
                interleave(&of_point(&self.stresses, 9, q, own), 9, &mut whole, 1);
                for row in 0..D * D {
                    stress[row] = whole[entry(row)];
                }
            }
            if let Some(packed) = tangent.get_mut(q * packed_len(D)..(q + 1) * packed_len(D)) {
                interleave(&of_point(&self.tangents, 81, q, own), 81, &mut whole, 1);
                for (packed, &[lower, upper]) in packed.iter_mut().zip(&const { mirrored(D) }) {
                    *packed = (whole[lower] + whole[upper]) * 0.5;
                }
            }
        }
    }
}

/// For each packed entry, its two places in a host's tangent.
const fn mirrored(dim: usize) -> [[usize; 2]; packed_len(3)] {
    let (mut places, mut row, mut column) = ([[0; 2]; packed_len(3)], 0, 0);
    while row < dim * dim {
        let (i, j) = (row / dim * 3 + row % dim, column / dim * 3 + column % dim);
        places[pack(row, column)] = [9 * i + j, 9 * j + i];
        (row, column) = if column == row { (row + 1, 0) } else { (row, column + 1) };
    }
    places
}

/// Each lane's `width` values at point `q`.
#[inline(always)]
fn of_point<'a>(
    values: &'a [f64],
    width: usize,
    q: usize,
    own: &[usize],
) -> [Strided<'a>; MAX_LANES] {
    let mut lanes = [Strided::default(); MAX_LANES];
    for (at, &lane) in own.iter().enumerate() {
        lanes[lane] =
            Strided { entries: &values[(q * own.len() + at) * width..][..width], step: 1 };
    }
    lanes
}
