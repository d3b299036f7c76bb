//! What every set of patients would do as one segment.

use super::lanes::Lanes;
use super::order::CROWDED;
use crate::queue::conditional_wait;
use crate::solve::bits::{Set, members, size};
use crate::solve::instance::{Instance, Patient};
use crate::vectors::min;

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
pub(super) struct SetTables {
    /// `P(M = k)` for each set and `k`.
    misses: Vec<Lanes>,
    /// `E[max(x - M, 0)]` for each set and `x`.
    left_over: Vec<Lanes>,
    /// For each set, then each surplus and entering queue, the least wait cost of any order.
    waits: Vec<Lanes>,
    /// Where a set's entries for each surplus start, and last how many it has in all.
    offsets: [usize; MAX_SURPLUS + 2],
    pub stakes: Vec<Lanes>,
}

impl SetTables {
    #[inline(always)]
    pub fn new(instance: &Instance, day_surplus: usize) -> Self {
        let mut offsets = [0; MAX_SURPLUS + 2];
        for surplus in 1..=MAX_SURPLUS {
            offsets[surplus + 1] = offsets[surplus] + (day_surplus + 1).saturating_sub(surplus);
        }
        let mut tables = Self {
            misses: by_set(instance, Lanes::new(|count| f64::from(count == 0))),
            left_over: by_set(instance, Lanes::new(|x| x as f64)),
            waits: vec![Lanes::ZERO; offsets[MAX_SURPLUS + 1] << instance.n_patients()],
            offsets,
            stakes: Lanes::stakes(instance),
        };
        let entries =
            (1..=day_surplus).flat_map(|surplus| surplus..=day_surplus).collect::<Vec<_>>();
        let outranked = outranked(instance, day_surplus);
        for set in 1..1 << instance.n_patients() {
            tables.order(set, &entries, &outranked);
            if size(set) <= day_surplus + 1 {
                tables.start_segment(instance, set, day_surplus);
            }
        }
        tables
    }

    /// The last patient's wait depends only on who is ahead, so the best order is found by trying
    /// each as the last. `entries` has the queue plus the surplus of each entry.
    #[inline(always)]
    fn order(&mut self, set: Set, entries: &[usize], outranked: &[Set]) {
        let (earlier, own) = self.waits.split_at_mut(set as usize * entries.len());
        let mut untried = set;
        while let Some(last) = untried.checked_ilog2() {
            let (ahead, stake) = ((set ^ 1 << last) as usize, self.stakes[last as usize]);
            let (before, left_over) = (&earlier[ahead * entries.len()..], &self.left_over[ahead]);
            for ((least, &before), &x) in own.iter_mut().zip(before).zip(entries) {
                let cost = before + stake * left_over.0[x];
                *least = if untried == set { cost } else { cost.min(*least) };
            }
            untried &= !outranked[last as usize];
        }
    }

    /// Sets the entries in which a small set is just a head.
    #[inline(always)]
    fn start_segment(&mut self, instance: &Instance, set: Set, day_surplus: usize) {
        let surplus = size(set) - 1;
        for queue in (0..=day_surplus - surplus).filter(|_| surplus > 0) {
            let index = self.start(set, surplus) + queue;
            self.waits[index] = self.head(instance, set, queue as f64);
        }
    }

    /// The wait cost of `set` sharing one slot behind a queue of mean `ahead`.
    #[inline(always)]
    pub fn head(&self, instance: &Instance, set: Set, ahead: f64) -> Lanes {
        let show_prob = |patient: usize| instance.patients[patient].show_prob;
        let load: f64 = members(set).map(show_prob).sum();
        let mut total = Lanes::ZERO;
        for patient in members(set) {
            total =
                total + self.stakes[patient] * conditional_wait(ahead, load - show_prob(patient));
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
        let left_over = &self.left_over[set as usize].0[surplus..];
        entering.chances().iter().zip(left_over).map(|(chance, mean)| chance * mean).sum()
    }

    /// The queue that the segment leaves.
    #[inline(always)]
    pub fn after(&self, set: Set, surplus: usize, entering: &Backlog) -> Backlog {
        let misses = &self.misses[set as usize].0;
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

    /// A bound on the waits and overtime of a last segment of surplus one, behind a queue of this
    /// `mean`. It costs far less than working that queue out.
    ///
    /// Any order's cost is convex in the queue, so it lies above the line through its values at
    /// the whole numbers on either side of the mean.
    #[inline(always)]
    pub fn least_ending(&self, set: Set, mean: f64, longest: usize, overtime_rate: f64) -> Lanes {
        let below = (1..longest).filter(|&length| mean >= length as f64).count();
        let at = |queue: usize| {
            let closing = overtime_rate * self.left_over[set as usize].0[queue + 1];
            self.waits[self.start(set, 1) + queue] + Lanes::splat(closing)
        };
        let share = min(mean - below as f64, 1.0);
        at(below) * (1.0 - share) + at(below + 1) * share
    }
}

/// A table of misses for every set, from that of the empty one.
#[inline(always)]
fn by_set(instance: &Instance, nobody: Lanes) -> Vec<Lanes> {
    let mut tables = vec![nobody; 1 << instance.n_patients()];
    for (index, patient) in instance.patients.iter().enumerate() {
        let (without, with) = tables.split_at_mut(1 << index);
        for (table, before) in with.iter_mut().zip(without) {
            *table = Lanes(one_more(before.0, patient.show_prob));
        }
    }
    tables
}

/// For each patient, themselves and those who need not be tried last in a set that has them: by
/// rule 4, those of their kind, if every lane weighs them alike.
fn outranked(instance: &Instance, day_surplus: usize) -> Vec<Set> {
    let is_sorted = day_surplus < CROWDED || instance.n_kinds * instance.rows.len() == 1;
    let of = |(index, own): (usize, &Patient)| {
        let alike =
            instance.patients.iter().map(|p| is_sorted && (p.kind, p.row) == (own.kind, own.row));
        alike.rfold(0, |set, is_alike| set << 1 | Set::from(is_alike)) | 1 << index
    };
    instance.patients.iter().enumerate().map(of).collect()
}

/// Both tables of misses gain a patient in the same way: a miss moves everything along by one.
#[inline(always)]
pub(super) fn one_more<const N: usize>(before: [f64; N], show_prob: f64) -> [f64; N] {
    let shifted = |k: usize| k.checked_sub(1).map_or(0.0, |k| before[k]);
    let mut after = before;
    for (k, entry) in after.iter_mut().enumerate() {
        *entry = show_prob * before[k] + (1.0 - show_prob) * shifted(k);
    }
    after
}
