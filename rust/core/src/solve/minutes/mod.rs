//! The search for days whose visits vary, or that have breaks: annealing first, then ever tighter
//! bounds, each with a try for a proof if the day is small enough.

mod bound;
mod local;
pub(super) mod lookahead;
mod proof;
#[cfg(test)]
mod tests;

use self::bound::{AnchorTables, STAGES, Spacing};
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
/// Without a proof, the bound takes rounds. Each has a share of the work left and a number of steps
/// of tuning, and takes the finest stage that fits: prices are tuned where that is cheap.
const ROUNDS: [(f64, usize); 3] = [(0.25, 16), (0.55, 8), (0.9, 0)];
/// The fewest and the most steps of tuning that a stage is worth before a try for a proof.
const STEPS: (usize, usize) = (2, 20);
/// Tries for a proof take only every so many of the stages.
const STRIDE: usize = 2;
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
    if steps_within(instance, STAGES[0], budget.work_left() - annealing) >= Some(STEPS.0) {
        if is_open(best, budget) {
            annealer.improve(best, annealing, budget);
        }
        if is_open(best, budget)
            && let Some(tuner) = Tuner::new(instance, best, options.vectors)
        {
            let wants_proof = is_provable(&tuner) || budget.left().is_infinite();
            lowest = lowest.max(if wants_proof && instance.n_patients() <= bits::CAPACITY {
                prove(instance, tuner, best, budget)?
            } else {
                tighten(instance, tuner, budget)
            });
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

/// Whether the patients form so few different sets that a proof is worth a try.
fn is_provable(tuner: &Tuner) -> bool {
    let choices = tuner.relaxation.choices.iter();
    choices.map(|twins| (twins.patients.len() as f64 + 1.0).log2()).sum::<f64>() <= PROVABLE
}

/// The best bound that there is time for.
fn tighten(instance: &Instance, mut tuner: Tuner, budget: &mut Budget) -> f64 {
    let mut finer = &STAGES[..];
    for (share, steps) in ROUNDS {
        let fits = |&spacing: &Spacing| steps_within(instance, spacing, share * budget.work_left());
        let Some(stage) = finer.iter().rposition(|stage| fits(stage) >= Some(steps)) else {
            continue;
        };
        let Some(mut tables) = AnchorTables::new(instance, finer[stage], budget) else { break };
        tuner.tune(&mut tables, steps, budget);
        finer = &finer[stage..];
    }
    tuner.bound()
}

/// Tries for a proof at each stage that there is time for. Returns None on success, and otherwise
/// the best bound.
fn prove(
    instance: &Instance,
    mut tuner: Tuner,
    best: &mut Best,
    budget: &mut Budget,
) -> Option<f64> {
    let worthwhile = |&spacing: &Spacing, budget: &Budget| {
        let steps = steps_within(instance, spacing, STAGE_SHARE * budget.work_left())?;
        (steps >= STEPS.0).then_some((spacing, steps.min(STEPS.1)))
    };
    let mut stages = STAGES.iter().step_by(STRIDE);
    let mut next = stages.next().and_then(|stage| worthwhile(stage, budget));
    let mut lowest = 0.0_f64;
    while let Some((spacing, steps)) = next {
        let started = budget.spent();
        let Some(mut tables) = AnchorTables::new(instance, spacing, budget) else { break };
        if !tuner.tune(&mut tables, steps, budget) {
            break;
        }
        let trial = (PATIENCE * (budget.spent() - started)).max(LEAST_TRIAL);
        let later = stages.next();
        let is_last = later.and_then(|stage| worthwhile(stage, budget)).is_none();
        if is_last || is_provable(&tuner) {
            let outcome = budget.within(if is_last { f64::INFINITY } else { trial }, |budget| {
                proof::search(instance, &tuner.relaxation, &tables, best, MOST_LABEL_BYTES, budget)
            });
            let Outcome::Unproven(reached) = outcome else { return None };
            lowest = lowest.max(reached);
        }
        next = later.and_then(|stage| worthwhile(stage, budget));
    }
    Some(lowest.max(tuner.bound()))
}

/// The steps of tuning that fit in these `seconds` of work. None if not even the tables do.
fn steps_within(instance: &Instance, spacing: Spacing, seconds: f64) -> Option<usize> {
    let demand = AnchorTables::demand(instance, spacing);
    let fills = ((1e9 * seconds - demand.building as f64) / demand.solving as f64) as usize;
    // Tuning fills the tables once before its steps, and may once more after them.
    (demand.bytes <= MOST_TABLE_BYTES && fills > 0).then(|| fills.saturating_sub(2))
}
