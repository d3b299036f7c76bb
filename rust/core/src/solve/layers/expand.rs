//! The ways to fill one more slot.

use smallvec::SmallVec;

use super::Search;
use super::label::Label;
use crate::queue::{arrive, conditional_wait};
use crate::solve::bits::{Set, members, size};
use crate::solve::bound::{CostToGo, Excess, LONGEST};
use crate::solve::exchanges::Opening;
use crate::vectors::{max, min};

/// Roughly the nanoseconds to bound one filling, and to make a label of it.
const BOUND_COST: usize = 230;
const LABEL_COST: usize = 350;

/// Fills `slot` after any number of labels.
pub(super) struct Expansion<'a> {
    search: &'a Search<'a>,
    slot: usize,
    /// Those who can come no later.
    due: Set,
    /// Split by their patients left, so that each shard can be thinned by itself.
    pub children: Vec<Vec<Label>>,
    /// Roughly the nanoseconds spent, and how many may be.
    pub work: usize,
    pub allowance: usize,
}

/// A slot that is being filled, heaviest patient first as the tables assume.
#[derive(Clone, Copy)]
struct Filling<'a> {
    queue: Excess,
    longest: usize,
    parent: &'a Label,
    position: u32,
    booked: Set,
    /// Those who may still join.
    later: Set,
    /// The booked patients' expected shows, their stakes, and their chance of raising the flag.
    load: f32,
    stakes: f32,
    flag: f32,
    relaxed: f32,
}

impl<'a> Expansion<'a> {
    pub fn new(search: &'a Search, slot: usize, n_shards: usize, allowance: usize) -> Self {
        let due = search.exchanges.due(slot);
        Self { search, slot, due, children: vec![Vec::new(); n_shards], work: 0, allowance }
    }

    pub fn expand(&mut self, parent: &Label, position: usize) {
        let mut queue = [0.0; LONGEST + 1];
        queue
            .iter_mut()
            .zip(self.search.layout.queue(parent))
            .for_each(|(own, &excess)| *own = excess);
        let empty = Filling {
            queue,
            longest: self.search.layout.queue(parent).len(),
            parent,
            position: position as u32,
            booked: 0,
            later: parent.left & self.search.exchanges.open[self.slot],
            load: 0.0,
            stakes: 0.0,
            flag: 0.0,
            relaxed: parent.relaxed,
        };
        self.fill(&empty);
    }

    fn fill(&mut self, filling: &Filling) {
        let Search { instance, tables, limit, .. } = *self.search;
        let left = filling.parent.left ^ filling.booked;
        let may_end = left & self.due == 0
            && self.search.exchanges.allow(self.opening(filling.parent), filling.booked);
        let may_grow = filling.later != 0
            && left & self.due & !filling.later == 0
            && size(filling.booked) < instance.problem.places(self.slot);
        if !(may_end || may_grow) || self.work > self.allowance {
            return;
        }
        self.work += BOUND_COST;
        let CostToGo { ending, booking: [down, up] } =
            tables.costs(self.slot, size(left), &filling.queue);
        if may_end && filling.relaxed + ending <= limit {
            self.close(filling, left, filling.relaxed + ending);
        }
        if may_grow && filling.relaxed + down + filling.flag * (up - down) <= limit {
            for patient in members(filling.later) {
                if instance.patients[patient].twin.is_none_or(|twin| left >> twin & 1 == 0) {
                    self.fill(&self.with(filling, patient));
                }
            }
        }
    }

    #[inline(always)]
    fn with<'b>(&self, filling: &Filling<'b>, patient: usize) -> Filling<'b> {
        let choice = self.search.relaxation.choice_for(patient);
        let show_prob = choice.show_prob as f32;
        let ahead =
            self.search.layout.queue(filling.parent).first().map_or(0.0, |&mean| mean as f32);
        let waits =
            choice.stake * conditional_wait(ahead, filling.load) + filling.stakes * show_prob / 2.0;
        let mut next = Filling {
            booked: filling.booked | 1 << patient,
            later: filling.later & self.search.lighter[patient],
            longest: (filling.longest + 1).min(LONGEST + 1),
            load: filling.load + show_prob,
            stakes: filling.stakes + choice.stake,
            flag: min(filling.flag + choice.flagging, 1.0),
            relaxed: filling.relaxed + waits - choice.price,
            ..*filling
        };
        arrive(&mut next.queue[..next.longest], choice.show_prob);
        next
    }

    #[inline(always)]
    fn opening(&self, parent: &Label) -> Opening {
        let nobody_ahead = self.search.layout.queue(parent).is_empty();
        Opening { slot: self.slot, left: parent.left, barred: parent.barred, nobody_ahead }
    }

    fn close(&mut self, filling: &Filling, left: Set, bound: f32) {
        let Search { instance, layout, .. } = self.search;
        let Filling { parent, booked, relaxed, .. } = *filling;
        let mut numbers = SmallVec::<[f64; 16]>::from_slice(&parent.numbers);
        let (mut cost, mut peak) = (parent.cost, parent.peak);
        let ahead = layout.queue(parent).first().copied().unwrap_or(0.0);
        let load: f64 = members(booked).map(|index| instance.patients[index].show_prob).sum();
        for index in members(booked) {
            let patient = instance.patients[index];
            let wait = conditional_wait(ahead, load - patient.show_prob);
            cost += instance.cost_stake(index) * wait;
            match layout.position[index] {
                Some(row) => numbers[row] += patient.stake * wait,
                None => peak = max(peak, patient.stake * wait),
            }
            numbers.push(0.0);
            arrive(&mut numbers[layout.n_rows..], patient.show_prob);
        }
        if numbers.len() > layout.n_rows {
            numbers.remove(layout.n_rows);
        }

        let barred = self.search.exchanges.barred_after(self.opening(parent), booked);
        let numbers = SmallVec::from_slice(&numbers);
        let shard = (left.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % self.children.len();
        self.children[shard].push(Label {
            left,
            barred,
            parent: filling.position,
            relaxed,
            bound,
            cost,
            peak,
            numbers,
        });
        self.work += LABEL_COST;
    }
}
