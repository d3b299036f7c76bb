//! Simulated annealing: the proof's first schedule, and the answer for days too large to prove.

mod day;
mod descent;
mod estimate;

use std::time::Instant;

use self::day::Day;
pub(super) use self::descent::Descent;
use self::estimate::Estimator;
use super::budget::Budget;
use super::dice::Dice;
use super::instance::{Best, Instance};
use crate::Vectors;

/// Temperatures, as shares of one patient's part of the avoidable value.
const HOT: f32 = 0.05;
const COLD: f32 = 0.001;
/// A run takes about this many steps for each pair of patients. More time goes to more runs.
const RUN_LENGTH: usize = 200;
/// A run cools in at least this many stages, each of at most this many nanoseconds.
const STAGES: usize = 64;
const STAGE_COST: usize = 300_000;

/// Roughly the nanoseconds that trying one change takes.
fn step_cost(instance: &Instance) -> usize {
    230 + 7 * (instance.n_patients() + instance.n_slots) + 2 * instance.rows.len()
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

    /// Improves `best` with `seconds` of counted work, or as much of it as the budget allows.
    pub fn improve(&mut self, best: &mut Best, seconds: f64, budget: &mut Budget) {
        let (n, step_cost) = (self.instance.n_patients(), step_cost(self.instance));
        let planned = (seconds.min(budget.work_left()) * 1e9) as usize / step_cost;
        let n_runs = (planned / (RUN_LENGTH * n * n)).clamp(2, 64) & !1;
        // Against the clock, runs that could do more take their time instead.
        let by_clock =
            budget.clock_left().map(|left| left / n_runs.div_ceil(budget.crew.size()) as f64);
        let steps = if by_clock.is_some() { (seconds * 1e9) as usize / step_cost } else { planned };
        let seeds: Vec<u64> = (self.runs..).take(n_runs).map(|run| self.seed ^ run << 32).collect();
        self.runs += n_runs as u64;
        let length = Length { steps: steps / n_runs + 1, seconds: by_clock };
        for (day, steps) in budget.crew.map(seeds, |seed| self.run(best, length, seed, budget)) {
            let slots = day.slots();
            best.offer(&slots, self.instance.score(&slots));
            budget.charge(steps * step_cost);
        }
    }

    /// The best day that one run came across, and the steps that it took.
    fn run(&self, start: &Best, length: Length, seed: u64, budget: &Budget) -> (Day, usize) {
        let instance = self.instance;
        let unit = (start.score.value - self.floor).max(1e-4 * start.score.value)
            / instance.n_patients() as f64;
        let mut estimator = Estimator::new(instance, unit);
        let mut dice = Dice::new(seed);
        let mut current = Day::new(&start.slots, instance.n_slots);
        let (mut candidate, mut lowest) = (current.clone(), current.clone());
        let (started, mut steps) = (Instant::now(), 0);
        let per_stage = length.steps.div_ceil(STAGES).min(STAGE_COST / step_cost(instance) + 1);
        self.vectors.run(
            #[inline(always)]
            || {
                let (mut value, mut lowest_value) = (estimator.value(&current), f32::INFINITY);
                while let Some(done) =
                    length.share_done(steps, started).filter(|_| !budget.is_over())
                {
                    let temperature = HOT * (COLD / HOT).powf(done);
                    steps += per_stage;
                    for _ in 0..per_stage {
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
        (lowest, steps)
    }
}

/// A run ends after this many steps or this many seconds, whichever comes first.
#[derive(Clone, Copy)]
struct Length {
    steps: usize,
    seconds: Option<f64>,
}

impl Length {
    /// None once the run is over.
    fn share_done(self, steps: usize, started: Instant) -> Option<f32> {
        let by_clock =
            self.seconds.map_or(0.0, |seconds| started.elapsed().as_secs_f64() / seconds);
        Some((steps as f64 / self.steps as f64).max(by_clock) as f32).filter(|&done| done < 1.0)
    }
}
