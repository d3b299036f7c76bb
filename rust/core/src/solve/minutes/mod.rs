//! The search for days whose visits vary, or that have breaks: annealing first, then ever tighter
//! bounds, each with a try for a proof if the day is small enough.

mod bound;
mod local;
pub(super) mod lookahead;
mod proof;
#[cfg(test)]
mod tests;

use self::bound::{AnchorTables, Spacing};
use self::local::Annealer;
use super::Options;
use super::bits;
use super::bound::Tuner;
use super::budget::Budget;
use super::instance::{Best, Instance, Score};
use super::layers::Outcome;

/// Seconds of annealing over the patients to the fourth power: enough to be all but sure.
const ANNEALING: f64 = 2e-6;
/// The most of the budget that annealing takes if a bound fits in the rest, and the most seconds.
const ANNEALING_SHARE: f64 = 0.7;
const LONGEST_ANNEALING: f64 = 30.0;
/// The bound's stages, and the fewest and the most steps of tuning that each is worth.
const STAGES: [Spacing; 5] = [
    Spacing { step: 0.7, spreads: 3, knots: 2 },
    Spacing { step: 0.4, spreads: 5, knots: 3 },
    Spacing { step: 0.27, spreads: 7, knots: 4 },
    Spacing { step: 0.18, spreads: 10, knots: 5 },
    Spacing { step: 0.12, spreads: 14, knots: 6 },
];
const STEPS: (usize, usize) = (2, 20);
/// A bound that no proof will use gains more from a finer stage than from steps past these.
const STEPS_WITHOUT_PROOF: usize = 10;
/// A proof is likely if the patients form at most two to this power of different sets.
const PROVABLE: f64 = 11.0;
/// The most of what is left that one stage takes if a proof is likely.
const STAGE_SHARE: f64 = 0.4;
/// A try for a proof gets this many times as long as its stage took.
const PATIENCE: f64 = 3.0;
const LEAST_TRIAL: f64 = 0.01;
/// With these, a proof stays under a gigabyte, and any other search far below.
const MOST_TABLE_BYTES: usize = 100 << 20;
const MOST_LABEL_BYTES: usize = 450 << 20;

/// Improves `best`. Returns a bound on the optimum's value, unless `best` is proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    floor: Score,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    let is_open = |best: &Best, budget: &Budget| floor.beats(best.score) && !budget.is_over();
    let mut annealer = Annealer::new(instance, floor.value, options);
    annealer.spread(best);
    let wanted = (ANNEALING * (instance.n_patients() as f64).powi(4)).min(LONGEST_ANNEALING);
    let annealing = wanted.min(ANNEALING_SHARE * budget.work_left());
    let mut lowest = floor.value;
    if steps_within(instance, STAGES[0], budget.work_left() - annealing).is_some() {
        if is_open(best, budget) {
            annealer.improve(best, annealing, budget);
        }
        if is_open(best, budget) && best.score.value > 1e-200 {
            lowest = lowest.max(prove(instance, best, options, budget)?);
        }
    }
    // Without an end to the budget, this is where a proof has been given up for want of memory.
    if budget.left().is_infinite() && is_open(best, budget) {
        annealer.improve(best, wanted, budget);
    }
    while is_open(best, budget) && budget.left().is_finite() {
        annealer.improve(best, LONGEST_ANNEALING, budget);
    }
    floor.beats(best.score).then_some(lowest)
}

/// Goes through the stages that there is time for. Returns None after a proof, and otherwise the
/// best bound.
fn prove(
    instance: &Instance,
    best: &mut Best,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    let mut tuner = Tuner::new(instance, best, options.vectors);
    let sets =
        tuner.relaxation.choices.iter().map(|twins| (twins.patients.len() as f64 + 1.0).log2());
    let can_prove = instance.n_patients() <= bits::CAPACITY;
    let is_likely = can_prove && sets.sum::<f64>() <= PROVABLE;
    let share = if is_likely { STAGE_SHARE } else { 1.0 };
    let mut lowest = 0.0_f64;
    for (stage, &spacing) in STAGES.iter().enumerate() {
        let Some(steps) = steps_within(instance, spacing, share * budget.work_left()) else {
            break;
        };
        let steps = if is_likely { steps } else { steps.min(STEPS_WITHOUT_PROOF) };
        let started = budget.spent();
        let Some(mut tables) = AnchorTables::new(instance, spacing, budget) else {
            break;
        };
        if !tuner.tune(&mut tables, steps, budget) {
            break;
        }
        let fits = |&next: &Spacing| steps_within(instance, next, share * budget.work_left());
        let is_last = STAGES.get(stage + 1).and_then(fits).is_none();
        if is_likely || (can_prove && is_last && budget.left().is_infinite()) {
            let trial = (PATIENCE * (budget.spent() - started)).max(LEAST_TRIAL);
            let outcome = budget.within(if is_last { f64::INFINITY } else { trial }, |budget| {
                proof::search(instance, &tuner.relaxation, &tables, best, MOST_LABEL_BYTES, budget)
            });
            let Outcome::Unproven(reached) = outcome else { return None };
            lowest = lowest.max(reached);
        }
    }
    Some(lowest.max(tuner.highest * tuner.relaxation.unit))
}

/// The steps of tuning that fit in these `seconds` of work, if the stage is worth taking.
fn steps_within(instance: &Instance, spacing: Spacing, seconds: f64) -> Option<usize> {
    let demand = AnchorTables::demand(instance, spacing);
    let fills = ((1e9 * seconds - demand.building as f64) / demand.solving as f64) as usize;
    // Tuning fills the tables once before its steps, and may once more after them.
    let steps = fills.saturating_sub(2).min(STEPS.1);
    (demand.bytes <= MOST_TABLE_BYTES && steps >= STEPS.0).then_some(steps)
}
