//! The exact search for small days whose only rule is one capacity for all slots.
//!
//! A day is a *lead* of single slots, then *segments*: an overbooked *head* and the slots up to
//! the next one. The queue that leaves a segment depends on who is in it and not on their order.
//! So the search splits the patients into segments, bounds each split from [`SetTables`], and puts
//! only the few promising splits in order.
//!
//! Some best schedule has the shape below, because each step towards it raises neither the
//! overtime, nor any row, nor the cost. docs/solver.md has the proofs.
//!
//! 1. The lead has no empty slot, and every segment has more patients than slots.
//! 2. The lead holds the likeliest patients of each kind, since nobody waits there or behind it.
//! 3. A segment's single slots hold each kind by rising probability.
//! 4. So does the whole segment, if its head has at most three patients or there is one kind.
//! 5. A slot is empty only behind a head of four or more, and only if there are several rows.

mod lanes;
mod order;
mod tables;

use self::lanes::Lanes;
use self::tables::{Backlog, MAX_SURPLUS, SetTables};
use super::bits::{self, Set, members, size};
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::Vectors;

/// The most patients, since the tables take 2^N entries.
const MAX_TABULATED: usize = 14;
/// Past this many splits, the layered search is the faster one.
const MAX_SPLITS: f64 = 3e6;
/// Roughly what one split and one step of ordering take, in nanoseconds.
const STEP_COST: usize = 50;
const STEPS_PER_CHECK: usize = 1 << 13;

/// Whether this search can take `instance`, and is expected to be quick.
pub(super) fn suits(instance: &Instance) -> bool {
    let n = instance.n_patients();
    let surplus = n.saturating_sub(instance.n_slots);
    if n > MAX_TABULATED
        || !(1..=MAX_SURPLUS).contains(&surplus)
        || instance.uniform_capacity().is_none()
    {
        return false;
    }
    // Each patient of a kind is in the lead, which takes them in order, or in one of the segments.
    let splits =
        |kind: &Set| (0..=size(*kind) as i32).map(|k| (surplus as f64).powi(k)).sum::<f64>();
    kinds(instance).iter().map(splits).product::<f64>() <= MAX_SPLITS
}

/// Improves `best`, and returns whether it is now proven optimal.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    vectors: Vectors,
    budget: &mut Budget,
) -> bool {
    let n = instance.n_patients();
    let surplus = n - instance.n_slots;
    let tables = vectors.run(
        #[inline(always)]
        || SetTables::new(instance, surplus),
    );
    let twins = instance.patients.iter().enumerate().filter(|(_, patient)| patient.twin.is_some());
    let mut search = Search {
        instance,
        tables: &tables,
        kinds: kinds(instance),
        later_twins: twins.fold(0, |set, (index, _)| set | 1 << index),
        max_head: instance.problem.places(0),
        least_stake: instance
            .patients
            .iter()
            .map(|patient| patient.stake)
            .fold(f64::INFINITY, f64::min),
        segments: Vec::with_capacity(surplus),
        slots: vec![0; n],
        rows: vec![0.0; instance.rows.len()],
        closing: 0.0,
        best,
        vectors,
        budget,
        steps: 0,
        stopped: false,
    };
    search.choose_lead(0, bits::first(n), surplus);
    !search.stopped
}

fn kinds(instance: &Instance) -> Vec<Set> {
    let mut kinds = vec![0; instance.n_kinds];
    for (index, patient) in instance.patients.iter().enumerate() {
        kinds[patient.kind] |= 1 << index;
    }
    kinds
}

#[derive(Clone, Copy)]
struct Segment {
    set: Set,
    surplus: usize,
    entering: Backlog,
    /// A bound on the wait cost of the segments before this one.
    earlier: Lanes,
}

struct Search<'a, 'b> {
    instance: &'a Instance<'a>,
    tables: &'a SetTables,
    kinds: Vec<Set>,
    later_twins: Set,
    max_head: usize,
    least_stake: f64,
    /// The split so far.
    segments: Vec<Segment>,
    /// While a split is put in order: the slots given out, their rows, and the overtime's cost.
    slots: Vec<usize>,
    rows: Vec<f64>,
    closing: f64,
    best: &'a mut Best,
    vectors: Vectors,
    budget: &'a mut Budget<'b>,
    steps: usize,
    stopped: bool,
}

impl Search<'_, '_> {
    /// Counts a step, and says whether the search must stop.
    #[inline(always)]
    fn step(&mut self) -> bool {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_PER_CHECK) {
            self.budget.charge(STEPS_PER_CHECK * STEP_COST);
            self.stopped = self.budget.is_over();
        }
        self.stopped
    }

    /// Moves each number of the likeliest patients of `kind`, and of later kinds, to the lead.
    fn choose_lead(&mut self, kind: usize, mut rest: Set, surplus: usize) {
        let Some(&of_kind) = self.kinds.get(kind) else {
            return self.split(rest, surplus, &Backlog::NONE, Lanes::ZERO);
        };
        while size(rest) > surplus && !self.stopped {
            self.choose_lead(kind + 1, rest, surplus);
            let Some(likeliest) = (rest & of_kind).checked_ilog2() else { break };
            self.slots[likeliest as usize] = self.instance.n_patients() - size(rest);
            rest ^= 1 << likeliest;
        }
    }

    /// Tries every split of `rest` into segments whose surpluses add up to `surplus`.
    fn split(&mut self, rest: Set, surplus: usize, entering: &Backlog, earlier: Lanes) {
        self.vectors.run(
            #[inline(always)]
            || {
                let whole = Segment { set: rest, surplus, entering: *entering, earlier };
                if !self.finish(None, &whole) {
                    return;
                }
                for first in 1..surplus.min(self.max_head) {
                    let mut set = rest;
                    while set != 0 && !self.step() {
                        set = (set - 1) & rest;
                        let others = rest ^ set;
                        if size(set) > first
                            && size(others) > surplus - first
                            && self.twins_in_order(set, others)
                        {
                            self.split_after(
                                &Segment { set, surplus: first, ..whole },
                                others,
                                surplus - first,
                            );
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn split_after(&mut self, segment: &Segment, rest: Set, surplus: usize) {
        let Segment { set, entering, .. } = segment;
        let earlier = segment.earlier + self.tables.least_waits(*set, segment.surplus, entering);
        if surplus == 1 {
            let mean = self.tables.mean_after(*set, segment.surplus, entering);
            let (longest, rate) = (entering.longest + segment.surplus, self.instance.overtime_rate);
            if (earlier + self.tables.least_ending(rest, mean, longest, rate))
                .rules_out(self.best.score)
            {
                return;
            }
        }
        let leaving = self.tables.after(*set, segment.surplus, entering);
        if surplus == 1 {
            self.finish(Some(segment), &Segment { set: rest, surplus, entering: leaving, earlier });
        } else {
            self.segments.push(*segment);
            self.split(rest, surplus, &leaving, earlier);
            self.segments.pop();
        }
    }

    /// Tries the split that ends with `last`. Returns false if no finer split of its patients
    /// can win either: one segment has them all arrive as early as can be, so none has less
    /// overtime.
    #[inline(always)]
    fn finish(&mut self, previous: Option<&Segment>, last: &Segment) -> bool {
        let overtime = self.tables.mean_after(last.set, last.surplus, &last.entering);
        let closing = self.instance.overtime_rate * overtime;
        let floor = last.earlier + Lanes::splat(closing);
        let waits = self.tables.least_waits(last.set, last.surplus, &last.entering);
        if last.surplus < self.max_head && (floor + waits).might_beat(self.best.score) {
            let depth = self.segments.len();
            self.segments.extend(previous);
            self.segments.push(*last);
            self.order_split(closing);
            self.segments.truncate(depth);
        }
        floor.might_beat(self.best.score)
    }

    /// Whether no patient of `set` has an earlier twin among the `later` patients.
    #[inline(always)]
    fn twins_in_order(&self, set: Set, later: Set) -> bool {
        members(set & self.later_twins).all(|patient| {
            self.instance.patients[patient].twin.is_none_or(|twin| later >> twin & 1 == 0)
        })
    }
}
