//! Chooses a step's formulas, and adapts the rates that it starts from to them.

use super::fitting::{self, SupportMotion};
use super::generalized_alpha::{GeneralizedAlpha, offset_scale};
use super::spectral_radius::{self, DAMPED_STEPS, RADIUS_OF_LONGER_STEP, USUAL_RADIUS};
use super::{leftover, rigid_inertia};
use crate::br2::Model;
use crate::error::Result;
use crate::linalg::vector::{add_scaled, scale};
use crate::mesh::Position;
use crate::state::{Iterate, Kinetics, Leftover, Rates};
use crate::stepping::{Context, Integrator};

/// A change of dt by more than this factor is sudden. Up to it, scaling the offsets is stable.
const SUDDEN: f64 = 1.5;
/// Beyond this factor, what the longer steps left of the constraints shows in the shorter ones.
const DRASTIC: f64 = 3.0;
/// The damped steps that remain at least, when dt changes suddenly among them.
const STEADY_DAMPED_STEPS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    /// No time step has led to the start.
    First,
    Steady,
    Shorter,
    Longer,
}

impl Pace {
    fn of(previous_dt: f64, dt: f64) -> Self {
        match dt / previous_dt {
            _ if previous_dt.is_infinite() => Self::First,
            ratio if ratio < 1.0 / SUDDEN => Self::Shorter,
            ratio if ratio > SUDDEN => Self::Longer,
            _ => Self::Steady,
        }
    }
}

/// The formulas of a step of `dt` from `start`, which takes the supports to `data`. It leaves
/// `kinetics` as those formulas need them.
pub fn adapt(
    context: &mut Context,
    start: &Iterate,
    kinetics: &mut Kinetics,
    data: &[Position],
    dt: f64,
) -> Result<GeneralizedAlpha> {
    let model = context.model();
    let settings = context.settings.dynamics;
    if matches!(kinetics.leftover, Leftover::Unmeasured) || has_dropped(kinetics, dt) {
        kinetics.leftover = leftover::measure(context, start);
    }
    let crossing_time = context.workspace.time_scales().crossing;
    kinetics.leftover = leftover::decay(&kinetics.leftover, dt, crossing_time);

    let before = (!kinetics.poses.is_empty()).then(|| kinetics.displacement.clone());
    let scheme = if settings.adapts() {
        adapt_automatically(context, start, kinetics, data, dt)?
    } else if settings.integrator == Integrator::Newmark {
        scale_offsets(kinetics, 0.0);
        kinetics.history.radius = 1.0;
        GeneralizedAlpha::newmark(dt, settings.newmark_beta, settings.newmark_gamma)
    } else {
        scale_offsets(kinetics, offset_scale(kinetics.dt, dt));
        kinetics.history.radius = settings.spectral_radius.unwrap_or(USUAL_RADIUS);
        GeneralizedAlpha::with_radius(dt, kinetics.history.radius)
    };
    if let Some(before) = &before {
        rigid_inertia::follow_cells(&model, start, before, kinetics);
    }
    if settings.integrator == Integrator::Auto {
        // The velocity of a moving support is not known well enough to pull the body to it.
        let old_data = start.evaluation.loads.displacement.iter();
        let mut is_still: Vec<bool> = old_data.zip(data).map(|(old, new)| old == new).collect();
        for rigid in model.border.rigid.iter().filter(|rigid| !rigid.free.is_empty()) {
            rigid.arms(&model.space).for_each(|(at, _)| is_still[at] = false);
        }
        let velocity = &mut kinetics.displacement.rate;
        context.pool.run(|| model.damp_jumps(&start.x, velocity, &is_still, dt));
    }
    Ok(scheme)
}

fn has_dropped(kinetics: &Kinetics, dt: f64) -> bool {
    kinetics.dt.is_finite() && dt * DRASTIC < kinetics.dt
}

pub fn scale_offsets(kinetics: &mut Kinetics, factor: f64) {
    kinetics.all_rates().for_each(|rates| scale(&mut rates.auxiliary_offset, factor));
}

fn adapt_automatically(
    context: &mut Context,
    start: &Iterate,
    kinetics: &mut Kinetics,
    data: &[Position],
    dt: f64,
) -> Result<GeneralizedAlpha> {
    let model = context.model();
    let previous_dt = kinetics.dt;
    let pace = Pace::of(previous_dt, dt);
    let motion = |model: &Model, kinetics: &Kinetics| {
        SupportMotion::new(model, &kinetics.displacement, (&start.evaluation.loads, data), dt)
    };
    let supports = motion(&model, kinetics);
    let longer_dt = if pace == Pace::First { dt } else { dt.max(previous_dt) };
    let stay_still = !supports.drives && !kinetics.history.supports_moved;
    let keep_pace = stay_still || supports.keeps_pace(&model, &kinetics.displacement, longer_dt);
    kinetics.history.supports_moved = supports.is_moving;
    let was_damped = kinetics.history.radius == 0.0;
    let damped_steps = &mut kinetics.history.damped_steps;
    // One value of the data does not tell the supports' acceleration, and the steps before know none.
    let is_unforeseen = supports.drives && (pace == Pace::First || dt > DRASTIC * previous_dt);
    if !keep_pace || is_unforeseen {
        *damped_steps = DAMPED_STEPS;
    } else if was_damped && matches!(pace, Pace::Shorter | Pace::Longer) {
        *damped_steps = STEADY_DAMPED_STEPS.max(*damped_steps);
    }

    let radius = spectral_radius::automatic(&model, &start.x, kinetics, dt, pace == Pace::Longer);
    let scheme = GeneralizedAlpha::with_radius(dt, radius);
    match pace {
        Pace::First => scale_offsets(kinetics, 0.0),
        _ => change_scheme(context, start, kinetics, &scheme, radius == 0.0)?,
    }
    kinetics.history.radius = radius;

    let has_dropped = has_dropped(kinetics, dt);
    if pace == Pace::First || has_dropped {
        let supports = motion(&model, kinetics);
        let velocity = &mut kinetics.displacement.rate;
        if has_dropped && keep_pace && !stay_still {
            fitting::follow_supports(context, start, velocity, &supports, previous_dt)?;
        }
        fitting::meet_constraints(context, start, velocity, keep_pace.then_some(&supports), dt)?;
    }
    Ok(scheme)
}

/// Carries the rates over from the last step's formulas to those of a `scheme`.
fn change_scheme(
    context: &mut Context,
    start: &Iterate,
    kinetics: &mut Kinetics,
    scheme: &GeneralizedAlpha,
    is_damped: bool,
) -> Result<()> {
    let previous = GeneralizedAlpha::with_radius(kinetics.dt, kinetics.history.radius);
    let was_damped = kinetics.history.radius == 0.0;
    let pace = Pace::of(previous.dt, scheme.dt);
    if let Some(jerk) = kinetics.jerk.as_ref().filter(|_| was_damped && !is_damped) {
        scheme.take_over(&previous, &mut kinetics.displacement, |at, _| jerk[at] / previous.dt);
        // Forces follow the displacement, so the damped steps have left their offsets smooth.
        if let Some(internal) = &mut kinetics.internal {
            scheme.take_over(&previous, internal, |_, offset| -offset / previous.lag());
        }
        return Ok(());
    }

    let starts_afresh = pace == Pace::Longer || (is_damped && !was_damped);
    let factor = if starts_afresh { 0.0 } else { offset_scale(previous.lag(), scheme.lag()) };
    // With a lower radius the offset is large, and paying it out would speed up a turning body.
    let has_short_lag = kinetics.history.radius >= RADIUS_OF_LONGER_STEP;
    if has_short_lag && (starts_afresh || pace == Pace::Shorter) {
        // The impulse of the forces so far is the velocity plus half the lag times the offset.
        let time = 0.5 * (previous.lag() - factor * scheme.lag());
        let longer_dt = scheme.dt.max(previous.dt);
        fitting::pay_out_offset(context, start, &mut kinetics.displacement, time, longer_dt)?;
    }
    let same_radius = GeneralizedAlpha::with_radius(scheme.dt, kinetics.history.radius);
    if has_short_lag && !starts_afresh && pace == Pace::Steady && scheme.lag() < same_radius.lag() {
        // A rising radius shortens the lag. That impulse is too small to need parting by modes.
        let time = 0.5 * (same_radius.lag() * scheme.dt / previous.dt - scheme.lag() * factor);
        let Rates { rate, auxiliary_offset, .. } = &mut kinetics.displacement;
        add_scaled(rate, time, auxiliary_offset);
    }
    scale_offsets(kinetics, factor);
    if starts_afresh {
        let Kinetics { displacement, history, .. } = kinetics;
        fitting::settle_acceleration(
            context,
            start,
            displacement,
            scheme.dt,
            history.supports_moved,
        )?;
    }
    if scheme.dt > DRASTIC * previous.dt {
        kinetics.internal.iter_mut().for_each(|internal| internal.acceleration.fill(0.0));
    }
    Ok(())
}
