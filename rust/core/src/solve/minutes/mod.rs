//! The search for days whose visits vary, or that have breaks.

mod anneal;
mod estimate;
mod line;

use super::Options;
use super::budget::Budget;
use super::instance::{Best, Instance, Score};

pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Improves `best`. Returns a bound on the optimum's value, unless `best` is proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    floor: Score,
    options: &Options,
    budget: &mut Budget,
) -> Option<f64> {
    if floor.beats(best.score) {
        anneal::improve(
            instance,
            best,
            floor.value,
            options,
            (budget.work_left() / 3.0).min(5.0),
            budget,
        );
    }
    floor.beats(best.score).then_some(floor.value)
}
