//! A part-built schedule, and when one makes another needless.

use smallvec::SmallVec;

use crate::queue::Queue;
use crate::solve::bits::{Set, members};
use crate::solve::instance::{Instance, Score};

/// What the patients who are booked have run up, with the work in breaks so far.
#[derive(Clone)]
pub struct Totals {
    pub rows: SmallVec<[f64; 2]>,
    pub cost: f64,
    /// In the bound's units: the mix of the rows.
    pub relaxed: f64,
}

/// A schedule up to a slot in which somebody is about to be booked.
pub struct Label {
    pub left: Set,
    /// The position, in the search's trail, of the label that this one grew from.
    pub parent: u32,
    /// No way to finish has a lower relaxed cost.
    pub bound: f32,
    pub totals: Totals,
    pub queue: Queue,
}

impl Totals {
    pub fn longest_row(&self) -> f64 {
        self.rows.iter().copied().fold(0.0, f64::max)
    }

    /// Adds a cost that every row bears.
    pub fn charge(&mut self, cost: f64, unit: f64) {
        self.rows.iter_mut().for_each(|row| *row += cost);
        self.cost += cost;
        self.relaxed += cost / unit;
    }

    /// Of the rows with no patient `left`, only the longest matters, so all are made that long.
    pub fn level_finished_rows(&mut self, left: Set, row_members: &[Set]) {
        let is_finished = |&row: &usize| row_members[row] & left == 0;
        let finished = (0..self.rows.len()).filter(is_finished);
        let longest = finished.clone().map(|row| self.rows[row]).fold(0.0, f64::max);
        finished.for_each(|row| self.rows[row] = longest);
    }
}

impl Label {
    pub fn bytes(&self) -> usize {
        2 * size_of::<Self>() + 8 * (self.queue.excess().len() + self.totals.rows.len())
    }
}

/// What a longer queue can do to the rest of a day, for labels of one slot and one set left.
pub struct Future {
    /// What a tick more of wait for everyone left adds to each row, and to the cost.
    row_stakes: Vec<f64>,
    cost_stake: f64,
    overtime_rate: f64,
    has_break: bool,
    /// A lead in value that is more than a tie.
    margin: f64,
}

impl Future {
    pub fn new(instance: &Instance, slot: usize, left: Set, best: Score) -> Self {
        let ticks = instance.problem.ticks_per_slot() as f64;
        let mut row_stakes = vec![0.0; instance.rows.len()];
        for patient in members(left).map(|index| instance.patients[index]) {
            row_stakes[patient.row] += patient.stake / ticks;
        }
        Self {
            row_stakes,
            cost_stake: members(left).map(|index| instance.cost_stake(index) / ticks).sum(),
            overtime_rate: instance.overtime_rate / ticks,
            has_break: (slot..instance.n_slots).any(|later| instance.problem.is_break(later)),
            margin: 2.0 * (best.tied_above() - best.value),
        }
    }

    /// Whether every way to finish `other` does at least as well from `own`.
    #[inline(always)]
    pub fn dominates(&self, own: &Label, other: &Label) -> bool {
        let (mine, theirs) = (own.queue.excess(), other.queue.excess());
        // The lead is at least that in the mean, which settles most pairs at once.
        let least = (own.queue.mean() - other.queue.mean()).max(0.0);
        if !self.outweighs(own, other, least, least) {
            return false;
        }
        let difference = |level: usize| {
            mine.get(level).copied().unwrap_or(0.0) - theirs.get(level).copied().unwrap_or(0.0)
        };
        let lead = (0..mine.len()).map(difference).fold(0.0, f64::max);
        // Work in a break is not convex in the queue, so every level at which it is likelier counts.
        let likelier = |level: usize| (difference(level) - difference(level + 1)).max(0.0);
        let levels = 0..mine.len().max(theirs.len());
        let overtime = if self.has_break { levels.map(likelier).sum() } else { lead };
        self.outweighs(own, other, lead, overtime)
    }

    /// Whether `own` is ahead even with this much more of each later wait, and of overtime.
    #[inline(always)]
    fn outweighs(&self, own: &Label, other: &Label, wait: f64, overtime: f64) -> bool {
        let (mine, theirs, overtime) = (&own.totals, &other.totals, self.overtime_rate * overtime);
        let is_cheaper = mine.cost + self.cost_stake * wait + overtime <= theirs.cost;
        let overtime = overtime + if is_cheaper { 0.0 } else { self.margin };
        (mine.rows.iter().zip(&theirs.rows).zip(&self.row_stakes))
            .all(|((mine, theirs), stake)| mine + stake * wait + overtime <= *theirs)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::solve::bits;
    use crate::solve::testing::{days_in_minutes, n_cases, random_visit};
    use crate::visits::Length;

    /// The rows of a day that starts with `queue`, each with the cost of overtime.
    fn rows_after(instance: &Instance, mut queue: Queue, slots: &[usize]) -> Vec<f64> {
        let (ticks, mut overtime) = (instance.problem.ticks_per_slot(), 0.0);
        let mut rows = vec![0.0; instance.rows.len()];
        for slot in 0..instance.n_slots {
            let ahead = queue.mean();
            for (index, patient) in instance.patients.iter().enumerate() {
                if slots[index] == slot {
                    rows[patient.row] += patient.stake * ahead;
                    queue.arrive_for(patient.show_prob, instance.length(index), usize::MAX / 2);
                }
            }
            queue.serve(ticks);
            overtime += if instance.problem.is_break(slot) { ahead - queue.mean() } else { 0.0 };
        }
        let closing = instance.overtime_rate * (overtime + queue.mean());
        rows.iter().map(|row| (row + closing) / ticks as f64).collect()
    }

    #[test]
    fn the_least_lead_that_dominates_lasts_through_any_future() {
        let mut dice = Xoshiro256PlusPlus::seed_from_u64(5);
        for (problem, objective) in days_in_minutes(5).take(n_cases()) {
            let instance = Instance::new(&problem, objective, 0);
            let (n, ticks) = (instance.n_patients(), problem.ticks_per_slot());
            let future = Future::new(&instance, 0, bits::first(n), Score { value: 0.0, cost: 0.0 });
            let [own, other] = [(); 2]
                .map(|()| Queue::from(Length::new(random_visit(&mut dice, 2 * ticks)).excess));
            let label = |queue: &Queue, so_far: f64| {
                let rows = instance.rows.iter().map(|_| so_far).collect();
                let totals = Totals { rows, cost: so_far, relaxed: so_far };
                Label { left: bits::first(n), parent: 0, bound: 0.0, totals, queue: queue.clone() }
            };
            let mut leads = (0..500).map(|step| 1e-6 * 1.05_f64.powi(step));
            let lead = (leads
                .find(|&lead| future.dominates(&label(&own, 0.0), &label(&other, lead))))
            .expect("a large lead dominates");
            for _ in 0..30 {
                let slots: Vec<usize> =
                    (0..n).map(|_| dice.random_range(0..problem.n_slots)).collect();
                if !slots.iter().any(|&slot| problem.is_break(slot)) {
                    let [mine, theirs] =
                        [&own, &other].map(|queue| rows_after(&instance, queue.clone(), &slots));
                    assert!(
                        mine.iter().zip(theirs).all(|(mine, theirs)| *mine <= theirs + lead + 1e-9),
                        "{problem:?}"
                    );
                }
            }
        }
    }
}
