//! The exact expected waits, idle time and overtime of a schedule.

use crate::queue::{Queue, conditional_wait};
use crate::{Error, Problem};

/// What a schedule is expected to do. Times are in slots.
#[derive(Debug, Clone, PartialEq)]
pub struct Evaluation {
    pub cost: f64,
    /// Each patient's wait, counting zero when they do not show.
    pub waits: Vec<f64>,
    /// Each patient's wait, given that they show.
    pub conditional_waits: Vec<f64>,
    pub idle: f64,
    pub overtime: f64,
}

impl Evaluation {
    /// The mean wait of those who show, for group codes from zero up. NaN where nobody can show.
    pub fn group_waits(&self, problem: &Problem) -> Vec<f64> {
        let groups = problem.groups.as_deref().unwrap_or_default();
        let n_groups = problem.n_groups();
        let mut shows = vec![0.0; n_groups];
        for (&group, p) in groups.iter().zip(&problem.show_prob) {
            shows[usize::from(group)] += p;
        }
        let mut waits = vec![0.0; n_groups];
        for ((&group, p), wait) in
            groups.iter().zip(&problem.show_prob).zip(&self.conditional_waits)
        {
            // Dividing first keeps a tiny probability from underflowing.
            waits[usize::from(group)] += p / shows[usize::from(group)] * wait;
        }
        waits
    }
}

/// Evaluates any schedule, whether or not it meets `allowed` and `capacity`.
///
/// # Errors
/// [`Error::Invalid`] for a bad problem, or slots that are too few, too many, out of range or
/// in a break.
pub fn evaluate(problem: &Problem, slots: &[usize]) -> Result<Evaluation, Error> {
    check_slots(problem, slots)?;
    Ok(evaluate_checked(problem, slots))
}

pub(crate) fn check_slots(problem: &Problem, slots: &[usize]) -> Result<(), Error> {
    problem.check_values()?;
    Error::check_length("slots", slots.len(), problem.n_patients())?;
    if let Some(patient) = slots.iter().position(|&slot| slot >= problem.n_slots) {
        let range = format!("from 0 to {}", problem.n_slots - 1);
        return Err(Error::invalid("slots", &[patient], slots[patient], range));
    }
    if let Some(patient) = slots.iter().position(|&slot| problem.is_break(slot)) {
        return Err(Error::invalid("slots", &[patient], slots[patient], "outside the breaks"));
    }
    Ok(())
}

pub(crate) fn evaluate_checked(problem: &Problem, slots: &[usize]) -> Evaluation {
    let (show_prob, costs) = (&problem.show_prob, problem.costs);
    let (conditional_waits, overtime) = play(problem, slots, |patient| patient);
    let waits: Vec<f64> = show_prob.iter().zip(&conditional_waits).map(|(p, w)| p * w).collect();
    let idle = problem.idle(overtime);
    let cost = costs.of(waits.iter().sum(), idle, overtime);
    Evaluation { cost, waits, conditional_waits, idle, overtime }
}

/// Carries the queue through the day. Returns the conditional waits and the overtime.
///
/// `slots` and the waits may list the patients in any order: `origin` finds each in `problem`.
pub(crate) fn play(
    problem: &Problem,
    slots: &[usize],
    origin: impl Fn(usize) -> usize,
) -> (Vec<f64>, f64) {
    let ticks = problem.ticks_per_slot();
    let in_slots = |queue: &Queue| queue.mean() / ticks as f64;
    let mut by_slot: Vec<usize> = (0..slots.len()).collect();
    by_slot.sort_by_key(|&patient| slots[patient]);
    let (mut waits, mut in_breaks) = (vec![0.0; slots.len()], 0.0);
    let mut queue = Queue::with_capacity(slots.len());
    let mut later = by_slot.as_slice();
    for slot in 0..problem.n_slots {
        let members;
        (members, later) = later.split_at(later.iter().take_while(|&&i| slots[i] == slot).count());
        let (ahead, ticks_left) = (in_slots(&queue), ticks * (problem.n_slots - slot));
        let load: f64 = members.iter().map(|&member| problem.load(origin(member))).sum();
        for &member in members {
            let patient = origin(member);
            waits[member] = conditional_wait(ahead, load - problem.load(patient));
            queue.arrive_for(problem.show_prob[patient], problem.length(patient), ticks_left);
        }
        queue.serve(ticks);
        if problem.is_break(slot) {
            in_breaks += ahead - in_slots(&queue);
        }
    }
    (waits, in_breaks + in_slots(&queue))
}
