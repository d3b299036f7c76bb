//! Local search, bound and proof in turn, each round several times as long as the last.

use super::bound::Bound;
use super::budget::Budget;
use super::instance::{Best, Instance, Score};
use super::layers::{self, Outcome};
use super::local::Annealer;
use super::{Options, knob};

/// The first annealing, in seconds over the patients to the fourth power: enough to be all but sure.
const ANNEALING: f64 = 8e-8;
/// The share of the budget that it may take, and the most seconds.
const ANNEALING_SHARE: f64 = 0.6;
const LONGEST_ANNEALING: f64 = 20.0;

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
        annealer.improve(best, annealing.min(ANNEALING_SHARE * budget.work_left()), budget);
    }
    if knob("LOG", 0.0) > 0.0 { eprintln!("annealed {:.5} t={:.4}", best.score.value, budget.spent()); }
    let mut lowest = floor.value;
    if is_open(best, budget) && let Some(mut bound) = Bound::new(instance, best, options.vectors) {
        let proof = prove(instance, &mut bound, &mut annealer, best, budget)?;
        lowest = lowest.max(proof).max(bound.value());
    }
    if is_open(best, budget) {
        annealer.improve(best, budget.work_left().min(10.0 * annealing), budget);
    }
    floor.beats(best.score).then_some(lowest)
}

/// Tries for a proof on each grid, for about as long as the grid took. Returns None on success,
/// and otherwise the best bound that a try gave.
fn prove(
    instance: &Instance,
    bound: &mut Bound,
    annealer: &mut Annealer,
    best: &mut Best,
    budget: &mut Budget,
) -> Option<f64> {
    let mut lowest = 0.0_f64;
    loop {
        let started = budget.spent();
        let Some(tables) = bound.tighten(budget) else { return Some(lowest) };
        let taken = budget.spent() - started;
        if instance.n_patients() > layers::MAX_PATIENTS {
            continue;
        }
        let seconds = knob("TRY", 1.0) * taken;
        let outcome = budget.within(seconds, |budget| layers::search(instance, bound.relaxation(), &tables, best, budget));
        if knob("LOG", 0.0) > 0.0 { eprintln!("  layers t={:.4}", budget.spent()); }
        let Outcome::Unproven { bound, .. } = outcome else { return None };
        lowest = lowest.max(bound);
        let _ = &annealer;
    }
}
