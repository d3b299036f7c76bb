//! Local search, bound and proof in turn, each round several times as long as the last.

use super::bound::Bound;
use super::budget::Budget;
use super::instance::{Best, Instance, Score};
use super::layers::{self, Outcome};
use super::local::Annealer;
use super::{Options, knob};

const ROUND_GROWTH: f64 = 5.0;
/// No round is longer, in seconds of one core: past this, memory and not time stops a proof.
const LONGEST_ROUND: f64 = 600.0;

/// Improves `best`. Returns a bound on the optimum's value, unless `best` is proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    floor: Score,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    let n = instance.n_patients();
    let mut annealer = Annealer::new(instance, floor.value, options.seed, options.vectors);
    let mut bound = None;
    let mut lowest = floor.value;
    // About what a proof takes at this size, and what the local search needs to be all but sure.
    let mut round = (knob("ROUND", 4e-5) * 1.7_f64.powi(n.min(23) as i32)).max(1e-3);
    let mut annealing = knob("ANNEAL", 1.0) * 8e-8 * (n as f64).powi(4);
    let mut hopeless = false;
    while floor.beats(best.score) && !hopeless && !budget.is_over() {
        let is_last = budget.work_left() < 2.0 * round;
        let work = if is_last { budget.work_left() } else { round };
        let end = budget.spent() + budget.seconds_for(work);
        annealer.improve(best, annealing.min(0.7 * work), budget);
        if knob("LOG", 0.0) > 0.0 { eprintln!("annealed {:.5} t={:.4}", best.score.value, budget.spent()); }
        if !floor.beats(best.score) || budget.is_over() {
            break;
        }
        if bound.is_none() {
            bound = Bound::new(instance, best, options.vectors);
        }
        let left = |budget: &Budget| (end - budget.spent()).max(0.0);
        hopeless = round >= LONGEST_ROUND || n > layers::MAX_PATIENTS && round > 20.0;
        if let Some(bound) = &mut bound {
            let provable = n <= PROVABLE;
            budget.within(left(budget) * if provable { knob("TUNE", 0.2) } else { 0.45 }, |budget| bound.tune(best, budget));
            let seconds = left(budget) * if provable { knob("TABLES", 0.1) } else { 0.7 };
            if let Some(tables) = bound.tables(seconds, budget) {
                lowest = lowest.max(bound.value(&tables));
                if n <= layers::MAX_PATIENTS {
                    let outcome = budget.within(left(budget) * if provable { 3.0 } else { 1.0 }, |budget| {
                        layers::search(instance, bound.relaxation(), &tables, best, options.vectors, budget)
                    });
                    if knob("LOG", 0.0) > 0.0 { eprintln!("  layers t={:.4}", budget.spent()); }
                    let Outcome::Unproven { bound, out_of_memory } = outcome else { return None };
                    lowest = lowest.max(bound);
                    hopeless |= out_of_memory && round > 20.0;
                }
            }
        }
        if is_last {
            annealer.improve(best, budget.work_left(), budget);
            break;
        }
        (round, annealing) = (round * ROUND_GROWTH, annealing * ROUND_GROWTH);
    }
    floor.beats(best.score).then_some(lowest)
}

/// Up to this many patients, most of a round goes to the proof, and beyond it to the bound.
const PROVABLE: usize = 26;
