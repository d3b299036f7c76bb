//! The exact expected waits, idle time and overtime of a schedule.

use crate::queue::Queue;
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

/// Evaluates any schedule, whether or not it meets the problem's rules, in O(N (N + F)) time.
///
/// # Errors
/// [`Error::Invalid`] for a bad problem, or slots that are too few, too many or out of range.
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
    Ok(())
}

pub(crate) fn evaluate_checked(problem: &Problem, slots: &[usize]) -> Evaluation {
    let (show_prob, costs) = (&problem.show_prob, problem.costs);
    let (conditional_waits, overtime) = play(show_prob, problem.n_slots, slots);
    let waits: Vec<f64> = show_prob.iter().zip(&conditional_waits).map(|(p, w)| p * w).collect();
    let idle = (problem.n_slots as f64 - show_prob.iter().sum::<f64>() + overtime).max(0.0);
    let cost = costs.of(waits.iter().sum(), idle, overtime);
    Evaluation { cost, waits, conditional_waits, idle, overtime }
}

/// Carries the queue through the day. Returns the conditional waits and the overtime.
pub(crate) fn play(show_prob: &[f64], n_slots: usize, slots: &[usize]) -> (Vec<f64>, f64) {
    let mut by_slot: Vec<usize> = (0..slots.len()).collect();
    by_slot.sort_by_key(|&patient| slots[patient]);
    let mut waits = vec![0.0; slots.len()];
    let mut queue = Queue::with_capacity(slots.len());
    let mut later = by_slot.as_slice();
    for slot in 0..n_slots {
        let members;
        (members, later) = later.split_at(later.iter().take_while(|&&i| slots[i] == slot).count());
        let ahead = queue.mean();
        let load: f64 = members.iter().map(|&patient| show_prob[patient]).sum();
        for &patient in members {
            // Each other patient of the slot who shows is seen first half of the time.
            waits[patient] = ahead + (load - show_prob[patient]) / 2.0;
            queue.arrive(show_prob[patient]);
        }
        queue.serve();
    }
    (waits, queue.mean())
}
