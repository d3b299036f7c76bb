//! Finding the best schedule, and proving it.

mod bits;
mod bound;
mod budget;
mod caps;
mod dice;
mod exchanges;
mod instance;
mod layers;
mod local;
mod lookahead;
mod minutes;
mod rounds;
mod segments;
mod subsets;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use self::budget::Budget;
use self::instance::{Best, Instance, Score};
pub use self::lookahead::{Call, Caller, rank_slots};
use crate::control::Crew;
use crate::evaluate::evaluate_checked;
use crate::queue::Queue;
use crate::{Control, Error, Evaluation, Objective, Problem, Vectors, rules};

/// What to solve for, and for how long.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub objective: Objective,
    /// Seconds, or infinity to run to a proof. Without one the solver does a fixed amount of
    /// work, and its result does not depend on the number of threads.
    pub time_limit: Option<f64>,
    /// Scales that fixed amount of work.
    pub effort: f64,
    /// Shuffles patients whom the objective cannot tell apart, and drives the local search.
    pub seed: u64,
    pub vectors: Vectors,
}

impl Default for Options {
    fn default() -> Self {
        let (objective, vectors) = (Objective::default(), Vectors::default());
        Self { objective, time_limit: None, effort: 1.0, seed: 0, vectors }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.time_limit {
            Some(limit) if limit.is_nan() || limit < 0.0 => {
                Err(Error::invalid("time_limit", &[], limit, "zero or more seconds"))
            }
            _ if self.effort > 0.0 && self.effort.is_finite() => Ok(()),
            _ => Err(Error::invalid("effort", &[], self.effort, "a finite number above 0")),
        }
    }
}

/// A schedule, and what is known of how good it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    pub slots: Vec<usize>,
    pub value: f64,
    /// No schedule has a lower value. Equal to `value` when `optimal`.
    pub lower_bound: f64,
    /// Whether no schedule has a lower value, and none of equal value a lower cost.
    pub optimal: bool,
    pub evaluation: Evaluation,
}

/// Finds the schedule of least value, or the best that the time allows.
///
/// # Errors
/// Those of [`Problem::check`], a bad time limit, or [`Error::Cancelled`].
pub fn solve(
    problem: &Problem,
    options: &Options,
    control: &mut Control,
) -> Result<Solution, Error> {
    options.check()?;
    problem.check()?;
    control.run(is_brief(problem), |crew| solve_checked(problem, options, crew))
}

/// Whether `problem` is sure to take no more than milliseconds.
pub(crate) fn is_brief(problem: &Problem) -> bool {
    problem.n_patients() <= 8 && problem.n_slots <= 12 && problem.is_in_slots()
}

pub(crate) fn solve_checked(problem: &Problem, options: &Options, crew: Crew) -> Solution {
    let mut budget = Budget::new(options, crew);
    let instance = Instance::new(problem, options.objective, options.seed);
    let (best, unproven_bound) = search(&instance, options, &mut budget);

    let slots = instance.in_given_order(&best.slots);
    let evaluation = evaluate_checked(problem, &slots);
    let longest_row =
        instance.longest_row(|i| evaluation.conditional_waits[instance.patients[i].origin]);
    let value = longest_row
        + problem.costs.idle * evaluation.idle
        + problem.costs.overtime * evaluation.overtime;
    let gap = unproven_bound.map_or(0.0, |bound| (best.score.value - bound).clamp(0.0, value));
    Solution {
        slots,
        value,
        lower_bound: value - gap,
        optimal: unproven_bound.is_none(),
        evaluation,
    }
}

/// The best schedule found and, unless it is proven optimal, a bound on the best score's value.
fn search(instance: &Instance, options: &Options, budget: &mut Budget) -> (Best, Option<f64>) {
    let mut best = Best::none();
    // Cut short, this search has seen only a corner of the schedules, so annealing gets a turn.
    let by_segments =
        |budget: &mut Budget| segments::search(instance, &mut best, options.vectors, budget);
    let is_in_slots = instance.problem.is_in_slots();
    if is_in_slots && segments::suits(instance) && budget.within(0.85 * budget.left(), by_segments)
    {
        return (best, None);
    }
    let first = first_schedule(instance);
    best.offer(&first, instance.score(&first));
    let closing = least_overtime(instance) * instance.overtime_rate;
    let floor = Score { value: closing, cost: closing };
    let by_subsets = |budget: &mut Budget| {
        subsets::search(instance, &mut best, closing, options.vectors, budget)
    };
    if is_in_slots && subsets::suits(instance) && budget.within(0.85 * budget.left(), by_subsets) {
        return (best, None);
    }
    let search = if is_in_slots { rounds::search } else { minutes::search };
    let bound = search(instance, &mut best, floor, options, budget);
    (best, bound)
}

/// Any schedule that meets the rules, with patients spread evenly.
fn first_schedule(instance: &Instance) -> Vec<usize> {
    let (n, n_slots) = (instance.n_patients(), instance.n_slots);
    if instance.uniform_capacity().is_some() {
        return (0..n).map(|patient| patient * n_slots.min(n) / n).collect();
    }
    // Matching in the shuffled order keeps the caller's order from deciding who goes first.
    let origins: Vec<usize> = instance.patients.iter().map(|patient| patient.origin).collect();
    rules::feasible_schedule(instance.problem, &origins).expect("the rules were checked")
}

/// The overtime if everyone came at the start and there were no breaks, in a day of as many open
/// slots. No schedule has less.
fn least_overtime(instance: &Instance) -> f64 {
    let ticks = instance.problem.ticks_per_slot();
    let open_ticks = ticks * instance.problem.n_open_slots();
    let mut queue = Queue::with_capacity(instance.n_patients());
    for (index, patient) in instance.patients.iter().enumerate() {
        queue.arrive_for(patient.show_prob, instance.length(index), open_ticks);
    }
    queue.serve(open_ticks);
    queue.mean() / ticks as f64
}
