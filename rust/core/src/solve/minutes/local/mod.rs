//! Simulated annealing of a population, on a coarse copy of the day.
//!
//! The walkers cool together, in stages. After each, the worst are replaced by copies of the best.
//! The last stages use a finer copy, and only exact scores decide what is returned.

mod coarse;
mod estimate;
mod kernel;
mod line;
mod mend;

use self::coarse::{CoarseDay, Step};
use self::estimate::Estimator;
use self::kernel::LANES;
use self::line::{Booking, Moves, difference, line_of, slots_of};
pub(super) use self::mend::{Grain, Heat, Mender};
use crate::Vectors;
use crate::solve::Options;
use crate::solve::budget::Budget;
use crate::solve::dice::Dice;
use crate::solve::instance::{Best, Instance};

/// Temperatures, as shares of one patient's part of the avoidable value.
const HOT: f32 = 0.1;
const COLD: f32 = 0.008;
/// How far below the largest row another still counts, in temperatures: when cooling, and after.
const SOFTNESS: (f32, f32) = (20.0, 2.0);
/// The stages on the coarse copy, and those after them on the fine one.
const COOLING: usize = 32;
const POLISHING: usize = 4;
/// There is a walker for about this many steps for each pair of patients.
const WALK_LENGTH: f64 = 60.0;
const MOST_WALKERS: usize = 128;
/// One walker in this many is replaced after each stage.
const CULLED: usize = 4;
/// A copy's step, in standard deviations of a visit, and the most that its queues may overflow.
const COARSE: (f64, f32) = (1.1, 0.03);
const FINE: (f64, f32) = (0.4, 0.003);
/// Past this many levels, steps are made longer instead.
const MOST_LEVELS: usize = 256;
/// The nanoseconds between checks on the budget.
const CHECK_COST: usize = 200_000;

pub(super) struct Annealer<'a> {
    instance: &'a Instance<'a>,
    moves: Moves<'a>,
    vectors: Vectors,
    /// Seeds each walker.
    dice: Dice,
    /// A bound on the value, so that temperatures scale with what can still change.
    floor: f64,
}

struct Walker {
    line: Vec<Booking>,
    /// The line of least value in the last stage, that value, and the least smooth value.
    lowest: Vec<Booking>,
    value: f32,
    smooth: f32,
    dice: Dice,
}

/// What every walker does in one stage.
struct Stage<'a> {
    day: &'a CoarseDay,
    temperature: f32,
    softness: f32,
    steps: usize,
}

impl<'a> Annealer<'a> {
    pub fn new(instance: &'a Instance, floor: f64, options: &Options) -> Self {
        let (moves, dice) = (Moves::new(instance), Dice::new(options.seed));
        Self { instance, moves, vectors: options.vectors, dice, floor }
    }

    /// Offers the day with everyone evenly spaced, and the most reliable first.
    pub fn spread(&self, best: &mut Best) {
        if let Some(line) = self.moves.spread() {
            self.offer(&line, best);
        }
    }

    /// Improves `best` with `seconds` of counted work, or as much of it as the budget allows.
    pub fn improve(&mut self, best: &mut Best, mut seconds: f64, budget: &mut Budget) {
        let n = self.instance.n_patients();
        let (unit, start) = (best.score.value, line_of(&best.slots));
        let mut day = self.copy_for(&start, COARSE, unit);
        let steps = 1e9 * seconds.min(budget.work_left()) / step_cost(&day) as f64;
        let size = (steps / (WALK_LENGTH * (n * n) as f64)) as usize;
        let mut walkers: Vec<Walker> = (0..size.clamp(2, MOST_WALKERS) & !1)
            .map(|_| Walker::new(&start, self.dice.fork()))
            .collect();
        let mut leading = 1.0;
        for stage in 0..COOLING + POLISHING {
            if stage == COOLING {
                walkers.truncate((walkers.len() / 4).max(2) & !1);
                for walker in &mut walkers {
                    walker.line.clone_from(&walker.lowest);
                }
                day = self.copy_for(&walkers[0].line, FINE, unit);
            } else if stage == COOLING / 8 {
                // The first schedule's queues may have been nothing like a good one's.
                day = self.copy_for(&walkers[0].line, COARSE, unit);
            }
            let share = seconds.min(budget.work_left()) / (COOLING + POLISHING - stage) as f64;
            let steps = (1e9 * share) as usize / (walkers.len() * step_cost(&day)) + 1;
            let done = (stage as f32 / (COOLING - 1) as f32).min(1.0);
            let scale = (leading - (self.floor / unit) as f32).max(1e-4 * leading) / n as f32;
            let temperature = scale * HOT * (COLD / HOT).powf(done);
            let softness = temperature * if stage < COOLING { SOFTNESS.0 } else { SOFTNESS.1 };
            let plan = Stage { day: &day, temperature, softness, steps };
            budget.crew.unless(share < 1e-4).map(walkers.iter_mut().collect(), |walker| {
                self.vectors.run(
                    #[inline(always)]
                    || walker.walk(&plan, &self.moves, budget),
                );
            });
            let work = (steps + 4) * walkers.len() * step_cost(&day);
            budget.charge(work);
            seconds -= work as f64 / 1e9;
            walkers.sort_by(|a, b| a.smooth.total_cmp(&b.smooth));
            leading = walkers.iter().map(|walker| walker.value).fold(leading, f32::min).max(1e-12);
            if stage + 1 >= COOLING || budget.is_over() {
                let leader = walkers.iter().min_by(|a, b| a.value.total_cmp(&b.value));
                self.offer(&leader.unwrap_or(&walkers[0]).lowest, best);
            }
            if budget.is_over() {
                return;
            }
            let n_culled = walkers.len() / CULLED;
            let (leaders, others) = walkers.split_at_mut(n_culled);
            for (leader, laggard) in leaders.iter().zip(others.iter_mut().rev()) {
                laggard.line.clone_from(&leader.line);
            }
        }
    }

    fn offer(&self, line: &[Booking], best: &mut Best) {
        let slots = slots_of(line);
        best.offer(&slots, self.instance.score(&slots));
    }

    /// A copy of the day with steps of this many `deviations`, and enough levels for `line`.
    fn copy_for(
        &self,
        line: &[Booking],
        (deviations, most_overflow): (f64, f32),
        unit: f64,
    ) -> CoarseDay {
        let (mut step, mut levels) = (Step::of_spread(self.instance, deviations), LANES);
        loop {
            let day = CoarseDay::new(self.instance, step, levels, unit);
            let overflow = Estimator::new(&day, 1.0, line).0.overflow();
            match step.doubled() {
                _ if overflow <= most_overflow => return day,
                _ if levels < MOST_LEVELS => levels = (levels * 3 / 2).next_multiple_of(LANES),
                Some(longer) => step = longer,
                None => return day,
            }
        }
    }
}

impl Walker {
    fn new(line: &[Booking], dice: Dice) -> Self {
        Self { line: line.to_vec(), lowest: line.to_vec(), value: 0.0, smooth: 0.0, dice }
    }

    #[inline(always)]
    fn walk(&mut self, stage: &Stage, moves: &Moves, budget: &Budget) {
        let (mut estimator, mut current) = Estimator::new(stage.day, stage.softness, &self.line);
        (self.value, self.smooth) = (current.value, current.smooth);
        self.lowest.copy_from_slice(&self.line);
        let mut candidate = self.line.clone();
        let per_check = (CHECK_COST / step_cost(stage.day) + 1).next_power_of_two();
        for step in 1..=stage.steps {
            if step & (per_check - 1) == 0 && budget.is_over() {
                return;
            }
            candidate.copy_from_slice(&self.line);
            moves.change(&mut candidate, &mut self.dice);
            let Some(changed) = difference(&candidate, &self.line) else { continue };
            let tolerance = stage.temperature * self.dice.exponential();
            if !moves.fits(&candidate)
                || estimator.rise(&candidate, &self.line, changed) > tolerance
            {
                continue;
            }
            let proposed = estimator.finish(&candidate);
            if proposed.value < self.value {
                self.value = proposed.value;
                self.lowest.copy_from_slice(&candidate);
            }
            if proposed.smooth <= current.smooth + tolerance {
                estimator.keep();
                std::mem::swap(&mut self.line, &mut candidate);
                (current, self.smooth) = (proposed, self.smooth.min(proposed.smooth));
            }
        }
    }
}

/// Roughly the nanoseconds that trying one change takes.
fn step_cost(day: &CoarseDay) -> usize {
    150 + day.patients.len() * (20 + day.products / 24) + 2 * day.n_rows
}
