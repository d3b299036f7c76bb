//! Simulated annealing: the proof's first schedule, and the answer for days too large to prove.

mod day;
mod descent;
mod estimate;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use self::day::{Day, Dice};
pub(super) use self::descent::Descent;
use self::estimate::Estimator;
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::Vectors;

/// Temperatures, as shares of one patient's part of the avoidable value.
const HOT: f32 = 0.1;
const COLD: f32 = 0.001;
/// A run cools in this many stages, and checks the clock between them.
const STAGES: usize = 64;
const STEPS_PER_CHECK: usize = 1 << 9;

/// Roughly the nanoseconds that trying one change takes.
fn step_cost(instance: &Instance) -> usize {
    60 + 3 * (instance.n_patients() + instance.n_slots) + instance.rows.len()
}

pub(super) struct Annealer<'a> {
    instance: &'a Instance<'a>,
    vectors: Vectors,
    seed: u64,
    /// A bound on the value, so that temperatures scale with what can still change.
    floor: f64,
    has_rules: bool,
    runs: u64,
}

impl<'a> Annealer<'a> {
    pub fn new(instance: &'a Instance, floor: f64, seed: u64, vectors: Vectors) -> Self {
        let has_rules = instance.uniform_capacity() != Some(instance.n_patients());
        Self { instance, vectors, seed, floor, has_rules, runs: 0 }
    }

    /// Improves `best` with about `seconds` of one core's work.
    pub fn improve(&mut self, best: &mut Best, seconds: f64, budget: &mut Budget) {
        let n = self.instance.n_patients();
        let steps = (seconds * 1e9 / step_cost(self.instance) as f64) as usize;
        let n_runs =
            (steps / (crate::solve::knob("RUN", 100.0) as usize * n * n)).clamp(2, 64) & !1;
        let seeds: Vec<u64> = (self.runs..).take(n_runs).map(|run| self.seed ^ run << 32).collect();
        self.runs += n_runs as u64;
        let found = budget.crew.map(seeds, |seed| self.run(best, steps / n_runs, seed, budget));
        budget.charge(steps * step_cost(self.instance));
        for day in found {
            let slots = day.slots();
            best.offer(&slots, self.instance.score(&slots));
        }
    }

    fn run(&self, start: &Best, steps: usize, seed: u64, budget: &Budget) -> Day {
        let instance = self.instance;
        let unit = (start.score.value - self.floor).max(1e-4 * start.score.value)
            / instance.n_patients() as f64;
        let mut estimator = Estimator::new(instance, unit);
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
        let mut current = Day::new(&start.slots, instance.n_slots);
        let (mut candidate, mut lowest) = (current.clone(), current.clone());
        let (hot, cold) = (
            crate::solve::knob("HOT", HOT.into()) as f32,
            crate::solve::knob("COLD", COLD.into()) as f32,
        );
        self.vectors.run(
            #[inline(always)]
            || {
                let (mut value, mut lowest_value) = (estimator.value(&current), f32::INFINITY);
                for stage in 0..STAGES {
                    let temperature = hot * (cold / hot).powf(stage as f32 / (STAGES - 1) as f32);
                    for step in 0..steps.div_ceil(STAGES) {
                        if step.is_multiple_of(STEPS_PER_CHECK) && budget.is_over() {
                            return;
                        }
                        candidate.copy_from(&current);
                        candidate.change(&mut dice);
                        if self.has_rules && !candidate.meets_rules(instance) {
                            continue;
                        }
                        let proposed = estimator.value(&candidate);
                        if proposed <= value + temperature * dice.exponential() {
                            std::mem::swap(&mut current, &mut candidate);
                            value = proposed;
                            if value < lowest_value {
                                lowest_value = value;
                                lowest.copy_from(&current);
                            }
                        }
                    }
                }
            },
        );
        lowest
    }
}
