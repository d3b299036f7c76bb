//! The least relaxed costs with a given number of patients left, and the step back from them.

use std::ops::Range;

use super::anchors::{Anchors, Mixture};
use crate::vectors::{add_scaled, max, min};

/// Slots that are worked on side by side.
pub const LANES: usize = 8;
/// The cost of a state from which the day cannot be finished.
pub const DEAD_END: f32 = 1e30;

/// What one booking does to one anchor.
pub struct Outcome {
    /// The queue 0, 1, 2, ... slots later, until it has drained.
    pub later: Vec<Mixture>,
    /// Its exact mean then, in slots.
    pub means: Vec<f32>,
}

impl Outcome {
    #[inline(always)]
    pub fn work_after(&self, slots: usize) -> f32 {
        self.means.get(slots).copied().unwrap_or(0.0)
    }
}

/// A line under the cost from the start of a break on, as a function of the work then waiting.
pub struct Crossing {
    /// The run of open slots before the break, and the first one after it.
    pub before: Range<usize>,
    pub after: usize,
    rate: f32,
}

/// Rows of slots, padded with dead ends: one for each anchor, and last one for an empty queue
/// whose next booking may come in this slot or any later one.
pub struct Layer {
    costs: Vec<f32>,
    n_slots: usize,
    crossings: Vec<Crossing>,
}

pub fn row_width(n_slots: usize) -> usize {
    n_slots + LANES
}

impl Layer {
    /// From the `costs` of the anchors' rows.
    pub fn new(mut costs: Vec<f32>, n_slots: usize) -> Self {
        let mut drained = vec![DEAD_END; row_width(n_slots)];
        for slot in (0..n_slots).rev() {
            drained[slot] = min(costs[slot], drained[slot + 1]);
        }
        costs.extend(drained);
        Self { costs, n_slots, crossings: Vec::new() }
    }

    /// Finds the steepest line for each of the `breaks`. Work costs `overtime_rate` until it fills
    /// the break, and after that no less than it would if the scheduler knew its amount.
    pub fn price_breaks(
        &mut self,
        breaks: &[Range<usize>],
        anchors: &Anchors,
        ticks: usize,
        overtime_rate: f32,
    ) {
        let mut opening = 0;
        self.crossings = (breaks.iter())
            .map(|own| {
                let before = std::mem::replace(&mut opening, own.end)..own.start;
                Crossing { before, after: own.end, rate: overtime_rate }
            })
            .collect();
        let Some(first) = breaks.first() else { return };
        // From each slot, the least cost with exactly `backlog` slots of work waiting.
        let mut least = self.drained().to_vec();
        let mut rates = vec![overtime_rate; breaks.len()];
        for backlog in 0..=self.n_slots - first.end {
            for (own, rate) in breaks.iter().zip(&mut rates) {
                let rise = max(least[own.end] - self.drained()[own.end], 0.0);
                // Up to this much work adds no more: past closing, all of it is overtime.
                let is_past_closing = own.end + backlog >= self.n_slots;
                let slack =
                    if is_past_closing { rise / overtime_rate } else { 1.0 - 1.0 / ticks as f32 };
                let (length, work) = (own.len() as f32, (own.len() + backlog) as f32 + slack);
                *rate = rate.min((overtime_rate * length + rise) / work);
            }
            let booked_now = self.row(anchors.certain_under((backlog + 1) * ticks));
            for slot in first.end..self.n_slots {
                least[slot] = min(booked_now[slot], least[slot + 1]);
            }
        }
        self.crossings.iter_mut().zip(rates).for_each(|(crossing, rate)| crossing.rate = rate);
    }

    #[inline(always)]
    pub fn row(&self, anchor: usize) -> &[f32] {
        &self.costs[anchor * row_width(self.n_slots)..][..row_width(self.n_slots)]
    }

    #[inline(always)]
    pub fn drained(&self) -> &[f32] {
        &self.costs[self.costs.len() - row_width(self.n_slots)..]
    }

    /// The break that a booking in `slot` comes before, if there is one.
    pub fn crossing(&self, slot: usize) -> Option<&Crossing> {
        self.crossings.iter().find(|crossing| crossing.before.contains(&slot))
    }

    /// The least that it costs if the booking after one in `slot` comes after the break.
    #[inline(always)]
    pub fn across(&self, crossing: &Crossing, outcome: &Outcome, slot: usize) -> f32 {
        self.drained()[crossing.after]
            + crossing.rate * outcome.work_after(crossing.before.end - slot)
    }

    /// For a booking in each slot, the least cost from the next one on.
    #[inline(always)]
    pub fn least_after(&self, outcome: &Outcome, least: &mut [f32]) {
        let drained = &self.drained()[outcome.later.len()..];
        let known = drained.len().min(least.len());
        least[..known].copy_from_slice(&drained[..known]);
        least[known..].fill(DEAD_END);
        for (gap, mixture) in outcome.later.iter().enumerate() {
            let n_blocks = (self.n_slots - gap).div_ceil(LANES);
            let row = |index: usize| {
                &self.row(mixture.anchors[index].into())[gap..].as_chunks::<LANES>().0[..n_blocks]
            };
            let rows = [row(0), row(1), row(2), row(3)];
            for (index, block) in
                least.as_chunks_mut::<LANES>().0[..n_blocks].iter_mut().enumerate()
            {
                let mut sums = [0.0; LANES];
                for (row, weight) in rows.iter().zip(mixture.weights) {
                    add_scaled(&mut sums, weight, &row[index]);
                }
                // Written whole, since a store of only the lower lanes is slow on some processors.
                for (sum, &cost) in sums.iter_mut().zip(&*block) {
                    *sum = sum.min(cost);
                }
                *block = sums;
            }
        }
        for crossing in &self.crossings {
            let Range { start, end } = crossing.before;
            // Any earlier, and the queue has drained by the break.
            let first = end.saturating_sub(outcome.later.len()).max(start);
            for (slot, cost) in (first..end).zip(&mut least[first..]) {
                let across = self.across(crossing, outcome, slot);
                if across > *cost {
                    let within = (slot..end).zip(&outcome.later);
                    let costs =
                        within.map(|(next, queue)| queue.mean_of(|anchor| self.row(anchor)[next]));
                    *cost = costs.fold(across, min);
                }
            }
        }
    }
}
