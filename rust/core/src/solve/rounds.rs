//! Local search first, then tries for a proof under ever tighter bounds.

use super::bound::{Bound, PROVABLE};
use super::budget::Budget;
use super::instance::{Best, Instance, Score};
use super::layers::{self, Outcome};
use super::local::Annealer;
use super::{Options, knob};

/// Seconds of annealing over the patients to the fourth power: enough to be all but sure.
const ANNEALING: f64 = 3e-7;
/// The most of the budget that the first annealing takes, and the most seconds that any takes.
const ANNEALING_SHARE: f64 = 0.75;
const LONGEST_ANNEALING: f64 = 30.0;

/// Improves `best`. Returns a bound on the optimum's value, unless `best` is proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    floor: Score,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    let mut annealer = Annealer::new(instance, floor.value, options.seed, options.vectors);
    let annealing = (knob("ANNEAL", 1.0) * ANNEALING * (instance.n_patients() as f64).powi(4)).min(LONGEST_ANNEALING);
    let is_open = |best: &Best, budget: &Budget| floor.beats(best.score) && !budget.is_over();
    if is_open(best, budget) {
        budget.within(ANNEALING_SHARE * budget.left(), |budget| annealer.improve(best, annealing, budget));
    }
    if knob("LOG", 0.0) > 0.0 { eprintln!("annealed {:.5} {}", best.score.value, budget.log()); }
    let mut lowest = floor.value;
    if is_open(best, budget) && let Some(bound) = Bound::new(instance, best, options.vectors) {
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
fn prove(instance: &Instance, mut bound: Bound, annealer: &mut Annealer, best: &mut Best, budget: &mut Budget) -> Option<f64> {
    let share = if instance.n_patients() <= PROVABLE { knob("SHARE", 0.35) } else { 0.85 };
    let mut lowest = 0.0_f64;
    let mut next = bound.next_stage(0.85 * budget.work_left());
    while let Some(stage) = next {
        let started = budget.spent();
        let Some(tables) = bound.tighten(stage, budget) else { break };
        let trial = knob("TRY", 0.5) * (budget.spent() - started);
        if instance.n_patients() <= PROVABLE {
            // A proof is far shorter if it starts from the optimum.
            budget.within(knob("MORE", 0.4) * trial, |budget| annealer.improve(best, LONGEST_ANNEALING, budget));
        }
        next = bound.next_stage(share * budget.work_left());
        if instance.n_patients() <= layers::MAX_PATIENTS && tables.is_whole {
            let seconds = if next.is_some() { trial } else { f64::INFINITY };
            let outcome = layers::search(instance, bound.relaxation(), &tables, best, seconds, budget);
            if knob("LOG", 0.0) > 0.0 { eprintln!("  layers {}", budget.log()); }
            let Outcome::Unproven(reached) = outcome else { return None };
            lowest = lowest.max(reached);
        }
    }
    Some(lowest.max(bound.value()))
}
