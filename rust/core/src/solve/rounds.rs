//! Local search first, then tries for a proof under ever tighter bounds.

use super::Options;
use super::bits;
use super::bound::{Bound, PROVABLE};
use super::budget::Budget;
use super::caps;
use super::instance::{Best, Instance, Score};
use super::layers::{self, Outcome};
use super::local::Annealer;

/// Seconds of annealing over the patients to the fourth power: enough to be all but sure.
const ANNEALING: f64 = 2.5e-7;
/// The most of the budget that the first annealing takes: on a day whose bound repays the rest,
/// though it is too large to prove, and on any other.
const ANNEALING_SHARES: (f64, f64) = (0.5, 0.75);
const LONGEST_ANNEALING: f64 = 30.0;
/// The most of what is left that caps take.
const CAPS_SHARE: f64 = 0.7;
/// The most of what is left that one grid takes: if a proof is likely, and if it is not.
const GRID_SHARES: (f64, f64) = (0.35, 0.85);
/// A try for a proof gets this share of the time that its grid took.
const PATIENCE: f64 = 0.5;
const LEAST_TRIAL: f64 = 0.01;

/// Improves `best`. Returns a bound on the optimum's value, unless `best` is proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    floor: Score,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    let mut annealer = Annealer::new(instance, floor.value, options.seed, options.vectors);
    let annealing = (ANNEALING * (instance.n_patients() as f64).powi(4)).min(LONGEST_ANNEALING);
    let is_open = |best: &Best, budget: &Budget| floor.beats(best.score) && !budget.is_over();
    if is_open(best, budget) {
        let needs_bound = (PROVABLE + 1..=bits::CAPACITY).contains(&instance.n_patients());
        let share = if needs_bound { ANNEALING_SHARES.0 } else { ANNEALING_SHARES.1 };
        budget.within(share * budget.left(), |budget| {
            annealer.improve(best, annealing, budget);
        });
    }
    let mut lowest = floor.value;
    if is_open(best, budget) && caps::suits(instance, budget.work_left()) {
        lowest = budget.within(CAPS_SHARE * budget.left(), |budget| {
            caps::bound(instance, best.score, floor.value, budget)
        });
    }
    if is_open(best, budget)
        && let Some(bound) = Bound::new(instance, best, options.vectors, budget.work_left())
    {
        lowest = lowest.max(prove(instance, bound, &mut annealer, best, budget)?);
    }
    // Without an end to the budget, this is where a proof has been given up for want of memory.
    while is_open(best, budget) && budget.left().is_finite() {
        annealer.improve(best, LONGEST_ANNEALING, budget);
    }
    floor.beats(best.score).then_some(lowest)
}

/// Tries for a proof on each grid for a part of the time that the grid took, and on the last for
/// as long as there is. Returns None on success, and otherwise the best bound.
fn prove(
    instance: &Instance,
    mut bound: Bound,
    annealer: &mut Annealer,
    best: &mut Best,
    budget: &mut Budget,
) -> Option<f64> {
    let share = if instance.n_patients() <= PROVABLE { GRID_SHARES.0 } else { GRID_SHARES.1 };
    let mut lowest = 0.0_f64;
    let mut next = bound.next_stage(GRID_SHARES.1 * budget.work_left());
    while let Some(stage) = next {
        let started = budget.spent();
        let Some(tables) = bound.tighten(stage, budget) else { break };
        let trial = PATIENCE * (budget.spent() - started);
        if instance.n_patients() <= PROVABLE {
            // A proof is far shorter if it starts from the optimum.
            budget.within(PATIENCE * trial, |budget| {
                annealer.improve(best, LONGEST_ANNEALING, budget);
            });
        }
        next = bound.next_stage(share * budget.work_left());
        if instance.n_patients() <= bits::CAPACITY && tables.is_whole {
            let seconds = if next.is_some() { trial.max(LEAST_TRIAL) } else { f64::INFINITY };
            let outcome =
                layers::search(instance, bound.relaxation(), &tables, best, seconds, budget);
            let Outcome::Unproven(reached) = outcome else { return None };
            lowest = lowest.max(reached);
        }
    }
    Some(lowest.max(bound.value()))
}
