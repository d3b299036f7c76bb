//! Every way to go on from one label: whom to book in its slot, and where the next booking comes.

use super::Search;
use super::label::{Label, Totals};
use crate::queue::{Queue, conditional_wait};
use crate::solve::bits::{Set, members, size};
use crate::solve::budget::Budget;
use crate::solve::instance::Score;

/// Roughly the nanoseconds of one look at the bound, apart from its levels.
const LOOK_COST: usize = 150;
/// The nanoseconds after which a task gives up.
const MOST_WORK: usize = 300_000_000;

/// A whole schedule: the label that it ends, in whose slot everyone left is booked.
#[derive(Clone, Copy)]
pub struct Ending {
    pub label: u32,
    pub score: Score,
}

/// What some labels have led to.
#[derive(Default)]
pub struct Brood {
    /// New labels, each with its slot.
    pub children: Vec<(usize, Label)>,
    pub ending: Option<Ending>,
    pub bytes: usize,
    /// Roughly the nanoseconds that this took.
    pub work: usize,
    /// Whether some children are missing.
    pub is_cut_short: bool,
}

pub struct Expansion<'a> {
    pub search: &'a Search<'a>,
    pub slot: usize,
    pub budget: &'a Budget<'a>,
    pub most_bytes: usize,
    pub brood: Brood,
}

/// A slot that is being filled.
struct Filling<'a> {
    label: &'a Label,
    position: u32,
    booked: Set,
    queue: &'a Queue,
    /// The relaxed cost if each patient waited for all who joined the slot before them. They join
    /// in the order that makes this least, so it is no more than the true one.
    relaxed: f64,
}

impl Expansion<'_> {
    /// `position` is the label's place in the trail.
    pub fn expand(&mut self, label: &Label, position: u32) {
        let relaxed = label.totals.relaxed;
        let filling = Filling { label, position, booked: 0, queue: &label.queue, relaxed };
        self.fill(&filling, label.left & self.search.open[self.slot]);
    }

    fn fill(&mut self, filling: &Filling, candidates: Set) {
        let Search { instance, relaxation, .. } = *self.search;
        let ticks = instance.problem.ticks_per_slot();
        let ticks_left = ticks * (instance.n_slots - self.slot);
        // Counted work does not move the budget until the wave ends, so it needs a cap of its own.
        self.brood.is_cut_short |= self.brood.bytes > self.most_bytes
            || self.brood.work > MOST_WORK
            || self.budget.is_over();
        let mut after_visit: Vec<(usize, Queue)> = Vec::new();
        for index in members(candidates) {
            let (patient, booked) = (instance.patients[index], filling.booked | 1 << index);
            let left = filling.label.left & !booked;
            if self.brood.is_cut_short || patient.twin.is_some_and(|twin| left >> twin & 1 == 1) {
                continue;
            }
            let visit = instance.problem.visit(patient.origin);
            let known =
                after_visit.iter().position(|&(other, _)| other == visit).unwrap_or_else(|| {
                    let length = instance.length(index);
                    after_visit.push((visit, filling.queue.with_visit(length, ticks_left)));
                    self.brood.work +=
                        LOOK_COST + filling.queue.excess().len() * length.longest() / 4;
                    after_visit.len() - 1
                });
            let queue = &filling.queue.blended(&after_visit[known].1, patient.show_prob);
            let stake = f64::from(relaxation.choice_for(index).stake);
            let relaxed = filling.relaxed + stake * filling.queue.mean() / ticks as f64;
            let fuller = Filling { booked, queue, relaxed, ..*filling };
            self.close(&fuller, left);
            let more = candidates & self.search.joining_after[index];
            if more != 0
                && size(booked) < instance.problem.places(self.slot)
                && self.bound(relaxed, left, self.slot, queue.excess()) <= self.search.limit
            {
                self.fill(&fuller, more);
            }
        }
    }

    /// Ends the slot, and tries each later one for the next booking.
    fn close(&mut self, filling: &Filling, left: Set) {
        let search = self.search;
        let (instance, unit) = (search.instance, search.relaxation.unit);
        let ticks = instance.problem.ticks_per_slot();
        let booked_at = self.slot;
        let excess = |slot: usize| filling.queue.above((slot - booked_at) * ticks);
        let work = |slot: usize| excess(slot).first().map_or(0.0, |mean| mean / ticks as f64);
        let mut totals = self.with_waits(filling);
        totals.level_finished_rows(left, &search.row_members);
        let deadline = members(left).map(|patient| search.last_slots[patient]).min();
        let load_left: f64 = members(left).map(|patient| instance.patients[patient].load).sum();
        for slot in self.slot + 1..deadline.map_or(instance.n_slots, |last| last + 1) {
            // The margin is for rounding, in a difference that can be all but zero.
            let overtime =
                ((1.0 - 1e-9) * (work(slot) + load_left) - search.open_from[slot] as f64).max(0.0);
            let floor = totals.longest_row() + instance.overtime_rate * overtime;
            if left & search.open[slot] != 0 && floor <= search.best.tied_above() {
                let bound = self.bound(totals.relaxed, left, slot, excess(slot));
                if bound <= search.limit {
                    let (parent, queue) = (filling.position, excess(slot).to_vec().into());
                    let child = Label { left, parent, bound, totals: totals.clone(), queue };
                    self.brood.bytes += child.bytes();
                    self.brood.children.push((slot, child));
                }
            }
            if instance.problem.is_break(slot) {
                totals.charge(instance.overtime_rate * (work(slot) - work(slot + 1)), unit);
            }
        }
        if left == 0 {
            totals.charge(instance.overtime_rate * work(instance.n_slots), unit);
            let score = Score { value: totals.longest_row(), cost: totals.cost };
            if score.beats(self.brood.ending.map_or(search.best, |ending| ending.score)) {
                self.brood.ending = Some(Ending { label: filling.position, score });
            }
        }
    }

    /// The label's totals, with the waits of those booked in its slot.
    fn with_waits(&self, filling: &Filling) -> Totals {
        let Search { instance, relaxation, .. } = *self.search;
        let mut totals = filling.label.totals.clone();
        let ahead = filling.label.queue.mean() / instance.problem.ticks_per_slot() as f64;
        let load: f64 = members(filling.booked).map(|index| instance.patients[index].load).sum();
        for index in members(filling.booked) {
            let patient = instance.patients[index];
            let wait = conditional_wait(ahead, load - patient.load);
            totals.rows[patient.row] += patient.stake * wait;
            totals.cost += instance.cost_stake(index) * wait;
            totals.relaxed += f64::from(relaxation.choice_for(index).stake) * wait;
        }
        totals
    }

    fn bound(&mut self, relaxed: f64, left: Set, slot: usize, excess: &[f64]) -> f32 {
        let Search { relaxation, tables, .. } = *self.search;
        let price = |patient: usize| f64::from(relaxation.choice_for(patient).price);
        self.brood.work += LOOK_COST + 4 * excess.len();
        (relaxed + members(left).map(price).sum::<f64>()) as f32
            + tables.least(size(left), slot, excess)
    }
}
