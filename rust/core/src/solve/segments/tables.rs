//! What every set of patients would do as one segment.

use super::lanes::Lanes;
use crate::solve::bits::{Set, members, size};
use crate::solve::instance::Instance;

/// The most by which patients may outnumber slots.
pub(super) const MAX_SURPLUS: usize = 5;

/// The chance of each queue length.
#[derive(Debug, Clone, Copy)]
pub(super) struct Backlog {
    pub chance: [f64; MAX_SURPLUS + 1],
    pub longest: usize,
}

impl Backlog {
    pub const NONE: Self = {
        let mut chance = [0.0; MAX_SURPLUS + 1];
        chance[0] = 1.0;
        Self { chance, longest: 0 }
    };

    #[inline(always)]
    pub fn chances(&self) -> &[f64] {
        &self.chance[..=self.longest]
    }
}

/// A segment entered with a queue of `b`, with `surplus` more patients than slots, of whom `M`
/// miss, leaves a queue of `max(b + surplus - M, 0)` whatever their order.
pub(super) struct Tables {
    /// `P(M = k)` for each set and `k`.
    misses: Vec<[f64; MAX_SURPLUS]>,
    /// `E[max(x - M, 0)]` for each set and `x`.
    left_over: Vec<[f64; MAX_SURPLUS + 1]>,
    /// For each set, then each surplus and entering queue, the least wait cost of any order.
    waits: Vec<Lanes>,
    /// Where a set's entries for each surplus start, and last how many it has in all.
    offsets: [usize; MAX_SURPLUS + 2],
    pub stakes: Vec<Lanes>,
}

impl Tables {
    #[inline(always)]
    pub fn new(instance: &Instance, day_surplus: usize) -> Self {
        let mut offsets = [0; MAX_SURPLUS + 2];
        for surplus in 1..=MAX_SURPLUS {
            offsets[surplus + 1] = offsets[surplus] + (day_surplus + 1).saturating_sub(surplus);
        }
        let n_sets = 1 << instance.n_patients();
        let mut tables = Self {
            misses: Vec::with_capacity(n_sets),
            left_over: Vec::with_capacity(n_sets),
            waits: Vec::with_capacity(n_sets * offsets[MAX_SURPLUS + 1]),
            offsets,
            stakes: Lanes::stakes(instance),
        };
        tables.count_misses(instance);
        for set in 0..n_sets as Set {
            for surplus in 1..=day_surplus {
                for queue in 0..=day_surplus - surplus {
                    let least = tables.best_order(instance, set, surplus, queue);
                    tables.waits.push(least);
                }
            }
        }
        tables
    }

    #[inline(always)]
    fn count_misses(&mut self, instance: &Instance) {
        self.misses.push(std::array::from_fn(|count| f64::from(count == 0)));
        self.left_over.push(std::array::from_fn(|x| x as f64));
        for patient in &instance.patients {
            let p = patient.show_prob;
            for without in 0..self.misses.len() {
                self.misses.push(one_more(self.misses[without], p));
                self.left_over.push(one_more(self.left_over[without], p));
            }
        }
    }

    /// The last patient's wait depends only on who is ahead, so the best order is found by
    /// trying each as the last.
    #[inline(always)]
    fn best_order(&self, instance: &Instance, set: Set, surplus: usize, queue: usize) -> Lanes {
        if size(set) <= surplus {
            return Lanes::ZERO;
        }
        if size(set) == surplus + 1 {
            return self.head(instance, set, queue as f64);
        }
        let mut least = Lanes::splat(f64::INFINITY);
        for last in members(set) {
            let ahead = set ^ (1 << last);
            let wait = self.left_over[ahead as usize][queue + surplus];
            least = least
                .min(self.waits[self.start(ahead, surplus) + queue] + self.stakes[last] * wait);
        }
        least
    }

    /// The wait cost of `set` sharing one slot behind a queue of mean `ahead`.
    #[inline(always)]
    pub fn head(&self, instance: &Instance, set: Set, ahead: f64) -> Lanes {
        let show_prob = |patient: usize| instance.patients[patient].show_prob;
        let load: f64 = members(set).map(show_prob).sum();
        let mut total = Lanes::ZERO;
        for patient in members(set) {
            total = total + self.stakes[patient] * (ahead + (load - show_prob(patient)) / 2.0);
        }
        total
    }

    #[inline(always)]
    fn start(&self, set: Set, surplus: usize) -> usize {
        set as usize * self.offsets[MAX_SURPLUS + 1] + self.offsets[surplus]
    }

    /// A bound on the segment's wait cost: the best order for each queue is no worse than one
    /// order for all of them.
    #[inline(always)]
    pub fn least_waits(&self, set: Set, surplus: usize, entering: &Backlog) -> Lanes {
        let waits = &self.waits[self.start(set, surplus)..][..=entering.longest];
        let mut total = Lanes::ZERO;
        for (&waits, &chance) in waits.iter().zip(entering.chances()) {
            total = total + waits * chance;
        }
        total
    }

    /// The mean of the queue that the segment leaves.
    #[inline(always)]
    pub fn mean_after(&self, set: Set, surplus: usize, entering: &Backlog) -> f64 {
        let left_over = &self.left_over[set as usize][surplus..];
        entering.chances().iter().zip(left_over).map(|(chance, mean)| chance * mean).sum()
    }

    /// The queue that the segment leaves.
    #[inline(always)]
    pub fn after(&self, set: Set, surplus: usize, entering: &Backlog) -> Backlog {
        let misses = &self.misses[set as usize];
        let mut leaving =
            Backlog { chance: [0.0; MAX_SURPLUS + 1], longest: entering.longest + surplus };
        let mut busy = 0.0;
        for (queue, chance) in entering.chances().iter().enumerate() {
            for (missed, &share) in misses[..queue + surplus].iter().enumerate() {
                leaving.chance[queue + surplus - missed] += chance * share;
                busy += chance * share;
            }
        }
        leaving.chance[0] = 1.0 - busy;
        leaving
    }
}

/// Both tables of misses gain a patient in the same way: a miss moves everything along by one.
#[inline(always)]
pub(super) fn one_more<const N: usize>(before: [f64; N], show_prob: f64) -> [f64; N] {
    let shifted = |k: usize| k.checked_sub(1).map_or(0.0, |k| before[k]);
    std::array::from_fn(|k| show_prob * before[k] + (1.0 - show_prob) * shifted(k))
}
