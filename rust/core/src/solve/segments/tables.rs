//! What every set of patients would do as one segment.

use std::array::from_fn;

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

    #[inline(always)]
    pub fn mean(&self) -> f64 {
        (0..).zip(self.chances()).map(|(length, chance)| f64::from(length) * chance).sum()
    }
}

/// A segment entered with a queue of `b`, with `surplus` more patients than slots, of whom `M`
/// miss, leaves a queue of `max(b + surplus - M, 0)` whatever their order.
pub(super) struct SetTables<const WIDTH: usize, const SURPLUS: usize> {
    /// `P(M = k)` for each set, and each `k` below the day's surplus.
    misses: Vec<[f64; SURPLUS]>,
    /// `E[max(x - M, 0)]` for each set, and each `x` from one to the day's surplus.
    left_over: Vec<[f64; SURPLUS]>,
    /// For each set, then each surplus and entering queue, the least wait cost of any order.
    waits: Vec<Lanes<WIDTH>>,
    pub stakes: Vec<Lanes<WIDTH>>,
}

impl<const WIDTH: usize, const SURPLUS: usize> SetTables<WIDTH, SURPLUS> {
    /// A set has an entry for each surplus and queue that add up to no more than the day's surplus.
    const ENTRIES: usize = SURPLUS * (SURPLUS + 1) / 2;

    #[inline(always)]
    pub fn new(instance: &Instance) -> Self {
        let mut tables = Self {
            misses: by_set(instance, from_fn(|count| f64::from(count == 0))),
            left_over: by_set(instance, from_fn(|x| (x + 1) as f64)),
            waits: vec![Lanes::ZERO; Self::ENTRIES << instance.n_patients()],
            stakes: Lanes::stakes(instance),
        };
        let outranked = outranked(instance, SURPLUS);
        for set in 1..1 << instance.n_patients() {
            if size(set) > 2 {
                tables.order(set, &outranked);
            }
            if (2..=SURPLUS + 1).contains(&size(set)) {
                tables.start_segment(instance, set);
            }
        }
        tables
    }

    /// The last patient's wait depends only on who is ahead, so the best order is found by trying
    /// each as the last.
    #[inline(always)]
    fn order(&mut self, set: Set, outranked: &[Set]) {
        let mut least = [[Lanes::splat(f64::INFINITY); SURPLUS]; SURPLUS];
        let mut untried = set;
        while let Some(last) = untried.checked_ilog2() {
            let (ahead, stake) = (set ^ 1 << last, self.stakes[last as usize]);
            let (before, left_over) = (self.entries(ahead), &self.left_over[ahead as usize]);
            for (surplus, queue) in Self::entries_in_order() {
                let cost =
                    before[Self::first(surplus) + queue] + stake * left_over[surplus + queue - 1];
                least[surplus - 1][queue] = cost.min(least[surplus - 1][queue]);
            }
            untried &= !outranked[last as usize];
        }
        let own = &mut self.waits[set as usize * Self::ENTRIES..][..Self::ENTRIES];
        for (surplus, queue) in Self::entries_in_order() {
            own[Self::first(surplus) + queue] = least[surplus - 1][queue];
        }
    }

    #[inline(always)]
    fn entries_in_order() -> impl Iterator<Item = (usize, usize)> {
        let pairs = (0..SURPLUS * SURPLUS).map(|code| (code / SURPLUS + 1, code % SURPLUS));
        pairs.filter(|(surplus, queue)| surplus + queue <= SURPLUS)
    }

    /// Sets the entries in which a small set is just a head.
    #[inline(always)]
    fn start_segment(&mut self, instance: &Instance, set: Set) {
        let surplus = size(set) - 1;
        let (head, stakes) = (
            self.head(instance, set, 0.0),
            members(set).fold(Lanes::ZERO, |sum, patient| sum + self.stakes[patient]),
        );
        for queue in 0..=SURPLUS - surplus {
            let index = set as usize * Self::ENTRIES + Self::first(surplus) + queue;
            self.waits[index] = head + stakes * queue as f64;
        }
    }

    /// The wait cost of `set` sharing one slot behind a queue of mean `ahead`.
    #[inline(always)]
    pub fn head(&self, instance: &Instance, set: Set, ahead: f64) -> Lanes<WIDTH> {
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
    fn entries(&self, set: Set) -> &[Lanes<WIDTH>] {
        &self.waits[set as usize * Self::ENTRIES..][..Self::ENTRIES]
    }

    /// Where a set's entries for this surplus start.
    #[inline(always)]
    fn first(surplus: usize) -> usize {
        (surplus - 1) * (2 * SURPLUS + 2 - surplus) / 2
    }

    /// A bound on the segment's wait cost: the best order for each queue is no worse than one
    /// order for all of them.
    #[inline(always)]
    pub fn least_waits(&self, set: Set, surplus: usize, entering: &Backlog) -> Lanes<WIDTH> {
        let waits = &self.entries(set)[Self::first(surplus)..][..=entering.longest];
        let mut total = Lanes::ZERO;
        for (&waits, &chance) in waits.iter().zip(entering.chances()) {
            total = total + waits * chance;
        }
        total
    }

    /// The mean of the queue that the segment leaves.
    #[inline(always)]
    pub fn mean_after(&self, set: Set, surplus: usize, entering: &Backlog) -> f64 {
        let left_over = &self.left_over[set as usize][surplus - 1..];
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

    /// A bound on the waits and overtime of a last segment of surplus one, behind a queue of this
    /// `mean`. It costs far less than working that queue out.
    ///
    /// Any order's cost is convex in the queue, so it lies above the line through its values at
    /// the whole numbers on either side of the mean.
    #[inline(always)]
    pub fn least_ending(
        &self,
        set: Set,
        mean: f64,
        longest: usize,
        overtime_rate: f64,
    ) -> Lanes<WIDTH> {
        let below = (1..longest).filter(|&length| mean >= length as f64).count();
        let share = min(mean - below as f64, 1.0);
        self.ending(set, below, overtime_rate) * (1.0 - share)
            + self.ending(set, below + 1, overtime_rate) * share
    }

    /// Not a closure, which the compiler leaves outside the function that has the vectors.
    #[inline(always)]
    fn ending(&self, set: Set, queue: usize, overtime_rate: f64) -> Lanes<WIDTH> {
        self.entries(set)[queue] + Lanes::splat(overtime_rate * self.left_over[set as usize][queue])
    }
}

/// A table of misses for every set, from that of the empty one.
#[inline(always)]
fn by_set<const N: usize>(instance: &Instance, nobody: [f64; N]) -> Vec<[f64; N]> {
    let mut tables = vec![nobody; 1 << instance.n_patients()];
    for (index, patient) in instance.patients.iter().enumerate() {
        let (without, with) = tables.split_at_mut(1 << index);
        for (table, before) in with.iter_mut().zip(without) {
            *table = one_more(*before, patient.show_prob);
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
