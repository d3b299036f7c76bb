//! Systematic improvement of a schedule in which only some patients may move.

use super::day::Day;
use super::estimate::Estimator;
use super::step_cost;
use crate::Vectors;
use crate::solve::instance::Instance;

/// A change must gain this share of the value, which single precision can tell from nothing.
const GAIN: f32 = 1e-6;

pub struct Descent<'a> {
    instance: &'a Instance<'a>,
    vectors: Vectors,
    estimator: Estimator,
    unit: f64,
    /// Those who may move, by rising probability.
    free: Vec<usize>,
}

impl<'a> Descent<'a> {
    /// The first `n_fixed` patients of the problem stay where they are.
    pub fn new(instance: &'a Instance, n_fixed: usize, vectors: Vectors) -> Self {
        let patients = &instance.patients;
        let free = (0..patients.len()).filter(|&i| patients[i].origin >= n_fixed).collect();
        let unit =
            patients.iter().map(|p| p.stake).fold(instance.overtime_rate, f64::max).max(1e-300);
        Self { instance, vectors, estimator: Estimator::new(instance, unit), unit, free }
    }

    /// Improves `plan`, which is in the problem's own order, for about `seconds` of counted work.
    /// Returns its value.
    pub fn improve(&mut self, plan: &mut Vec<usize>, seconds: f64) -> f64 {
        let instance = self.instance;
        let slots: Vec<usize> =
            instance.patients.iter().map(|patient| plan[patient.origin]).collect();
        let mut day = Day::new(&slots, instance.n_slots);
        let steps = (seconds * 1e9) as usize / step_cost(instance);
        let value = self.vectors.run(
            #[inline(always)]
            || self.descend(&mut day, slots, steps),
        );
        *plan = instance.in_given_order(&day.slots());
        let shows: f64 = instance.problem.show_prob.iter().sum();
        f64::from(value) * self.unit
            + instance.problem.costs.idle * (instance.n_slots as f64 - shows)
    }

    /// Tries near changes before far ones, since the steps may not last for all.
    #[inline(always)]
    fn descend(&mut self, day: &mut Day, mut slots: Vec<usize>, mut steps: usize) -> f32 {
        let Self { instance, estimator, free, .. } = self;
        let (mut value, mut trial) = (estimator.value(day), day.clone());
        let farthest = free.len().max(instance.n_slots);
        let (mut reach, mut idle_reaches) = (0, 0);
        while idle_reaches < farthest && steps > 0 {
            (reach, idle_reaches) = (reach % farthest + 1, idle_reaches + 1);
            for (rank, &patient) in free.iter().enumerate() {
                for change in [Change::Swap, Change::Earlier, Change::Later] {
                    let from = slots[patient];
                    let other = free.get(rank + reach).copied().filter(|_| change == Change::Swap);
                    let to = match change {
                        Change::Swap => other.map(|other| slots[other]),
                        Change::Earlier => from.checked_sub(reach),
                        Change::Later => Some(from + reach).filter(|&to| to < instance.n_slots),
                    };
                    let has_room =
                        |to: usize| usize::from(day.sizes[to]) < instance.problem.places(to);
                    let fits = |&to: &usize| to != from && (other.is_some() || has_room(to));
                    let Some(to) = to.filter(fits).filter(|_| steps > 0) else { continue };
                    steps -= 1;
                    trial.copy_from(day);
                    match other {
                        Some(other) => trial.swap_patients(patient, other),
                        None => trial.relocate(trial.position(patient), from, to),
                    }
                    let proposed = estimator.value(&trial);
                    if proposed < value * (1.0 - GAIN) {
                        std::mem::swap(day, &mut trial);
                        (value, idle_reaches, slots[patient]) = (proposed, 0, to);
                        if let Some(other) = other {
                            slots[other] = from;
                        }
                    }
                }
            }
        }
        value
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Swap,
    Earlier,
    Later,
}
