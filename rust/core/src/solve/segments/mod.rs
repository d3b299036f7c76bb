//! The exact search for small days on which every patient may take every slot.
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
mod shortlist;
mod tables;

use std::array::from_fn;

use self::lanes::{Bar, Lanes};
use self::shortlist::Shortlist;
use self::tables::{Backlog, MAX_SURPLUS, SetTables};
use super::bits::{self, Set, size, subsets};
use super::budget::{Budget, Steps};
use super::instance::{Best, Instance, Score};
use crate::Vectors;

/// The most patients, since the tables take 2^N entries.
const MAX_TABULATED: usize = 14;
/// Past this many splits, the layered search is the faster one.
const MAX_SPLITS: f64 = 3e6;
/// The best schedule is seldom above the lowest bound by more than this factor, for one row and for
/// several.
const REACHES: [f64; 2] = [1.005, 1.05];
/// Roughly what one split and one step of ordering take, in nanoseconds.
const STEP_COST: usize = 50;

/// Whether this search can take `instance`, and is expected to be quick.
pub(super) fn suits(instance: &Instance) -> bool {
    let n = instance.n_patients();
    let surplus = n.saturating_sub(instance.n_slots);
    if n > MAX_TABULATED || !(1..=MAX_SURPLUS).contains(&surplus) || !instance.is_all_open() {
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
    fn with_width<const WIDTH: usize>(surplus: usize) -> Run {
        let runs: [Run; MAX_SURPLUS] =
            [run::<WIDTH, 1>, run::<WIDTH, 2>, run::<WIDTH, 3>, run::<WIDTH, 4>, run::<WIDTH, 5>];
        runs[surplus - 1]
    }
    // One row has no mixes to choose between.
    let sized = if instance.rows.len() == 1 { with_width::<2> } else { with_width::<8> };
    sized(instance.n_patients() - instance.n_slots)(instance, best, vectors, budget)
}

type Run = fn(&Instance, &mut Best, Vectors, &mut Budget) -> bool;

/// Compiled for each number of lanes and each surplus of the day, so that the loops unroll.
fn run<const WIDTH: usize, const SURPLUS: usize>(
    instance: &Instance,
    best: &mut Best,
    vectors: Vectors,
    budget: &mut Budget,
) -> bool {
    let n = instance.n_patients();
    let tables = vectors.run(
        #[inline(always)]
        || SetTables::<WIDTH, SURPLUS>::new(instance),
    );
    let mut search = Search {
        instance,
        tables: &tables,
        kinds: kinds(instance),
        later_twins: instance.later_twins(),
        places: from_fn(|left| {
            instance.n_slots.checked_sub(left + 1).map_or(0, |slot| instance.problem.places(slot))
        }),
        least_stake: instance
            .patients
            .iter()
            .map(|patient| patient.stake)
            .fold(f64::INFINITY, f64::min),
        segments: Vec::with_capacity(SURPLUS),
        shortlist: Shortlist::new(REACHES[usize::from(instance.rows.len() > 1)]),
        bar: Bar::new(best.score),
        slots: vec![0; n],
        rows: vec![0.0; instance.rows.len()],
        closing: 0.0,
        best,
        vectors,
        steps: Steps::new(budget),
    };
    search.pass();
    if search.best.score.tied_above() > search.shortlist.cut_off {
        search.shortlist = Shortlist::new(f64::INFINITY);
        search.pass();
    }
    !search.steps.is_stopped
}

fn kinds(instance: &Instance) -> Vec<Set> {
    let mut kinds = vec![0; instance.n_kinds];
    for (index, patient) in instance.patients.iter().enumerate() {
        kinds[patient.kind] |= 1 << index;
    }
    kinds
}

#[derive(Clone, Copy)]
struct Segment<const WIDTH: usize> {
    set: Set,
    surplus: usize,
    /// The capacity of its first slot.
    max_head: usize,
    entering: Backlog,
    /// A bound on the wait cost of the segments before this one.
    earlier: Lanes<WIDTH>,
}

struct Search<'a, 'b, const WIDTH: usize, const SURPLUS: usize> {
    instance: &'a Instance<'a>,
    tables: &'a SetTables<WIDTH, SURPLUS>,
    kinds: Vec<Set>,
    later_twins: Set,
    /// The capacity of each slot, from the last one back.
    places: [usize; MAX_TABULATED],
    least_stake: f64,
    /// The split so far.
    segments: Vec<Segment<WIDTH>>,
    shortlist: Shortlist<WIDTH>,
    /// What a bound must beat: the best score, or the shortlist's cut-off if that is lower.
    bar: Bar<WIDTH>,
    /// While a split is put in order: the slots given out, their rows, and the overtime's cost.
    slots: Vec<usize>,
    rows: Vec<f64>,
    closing: f64,
    best: &'a mut Best,
    vectors: Vectors,
    steps: Steps<'a, 'b, STEP_COST>,
}

impl<const WIDTH: usize, const SURPLUS: usize> Search<'_, '_, WIDTH, SURPLUS> {
    fn pass(&mut self) {
        self.set_bar();
        self.choose_lead(0, bits::first(self.instance.n_patients()));
        self.order_shortlist();
    }

    fn set_bar(&mut self) {
        let cut_off = Score { value: self.shortlist.cut_off, ..Score::WORST };
        self.bar =
            Bar::new(if cut_off.value < self.best.score.value { cut_off } else { self.best.score });
    }

    /// Moves each number of the likeliest patients of `kind`, and of later kinds, to the lead.
    fn choose_lead(&mut self, kind: usize, rest: Set) {
        let Some(&of_kind) = self.kinds.get(kind) else {
            return self.vectors.run(
                #[inline(always)]
                || self.split(rest, SURPLUS, &Backlog::NONE, Lanes::ZERO),
            );
        };
        // Long leads leave few splits, which soon give the shortlist a cut-off.
        if let Some(likeliest) =
            (rest & of_kind).checked_ilog2().filter(|_| size(rest) > SURPLUS + 1)
        {
            self.choose_lead(kind, rest ^ 1 << likeliest);
        }
        if !self.steps.is_stopped {
            self.choose_lead(kind + 1, rest);
        }
    }

    /// Tries every split of `rest` into segments whose surpluses add up to `surplus`.
    #[inline(always)]
    fn split(&mut self, rest: Set, surplus: usize, entering: &Backlog, earlier: Lanes<WIDTH>) {
        let whole = self.last_segment(rest, surplus, entering, earlier);
        if !self.finish(None, &whole) {
            return;
        }
        for first in (1..surplus).filter(|&first| first < whole.max_head) {
            for set in subsets(rest) {
                let others = rest ^ set;
                if self.steps.must_stop() {
                    return;
                }
                if size(set) > first
                    && size(others) > surplus - first
                    && self.instance.twins_in_order(set & self.later_twins, others)
                {
                    self.split_after(
                        &Segment { set, surplus: first, ..whole },
                        others,
                        surplus - first,
                    );
                }
            }
        }
    }

    #[inline(never)]
    fn split_again(
        &mut self,
        rest: Set,
        surplus: usize,
        entering: &Backlog,
        earlier: Lanes<WIDTH>,
    ) {
        self.vectors.run(
            #[inline(always)]
            || self.split(rest, surplus, entering, earlier),
        );
    }

    #[inline(always)]
    fn split_after(&mut self, segment: &Segment<WIDTH>, rest: Set, surplus: usize) {
        let Segment { set, entering, .. } = segment;
        let earlier = segment.earlier + self.tables.least_waits(*set, segment.surplus, entering);
        if surplus == 1 {
            let mean = self.tables.mean_after(*set, segment.surplus, entering);
            let (longest, rate) = (entering.longest + segment.surplus, self.instance.overtime_rate);
            if (earlier + self.tables.least_ending(rest, mean, longest, rate)).rules_out(&self.bar)
            {
                return;
            }
        }
        let leaving = self.tables.after(*set, segment.surplus, entering);
        if surplus == 1 {
            self.finish(Some(segment), &self.last_segment(rest, surplus, &leaving, earlier));
        } else {
            self.segments.push(*segment);
            self.split_again(rest, surplus, &leaving, earlier);
            self.segments.pop();
        }
    }

    /// Tries the split that ends with `last`. Returns false if no finer split of its patients
    /// can win either: one segment has them all arrive as early as can be, so none has less
    /// overtime.
    #[inline(always)]
    fn finish(&mut self, previous: Option<&Segment<WIDTH>>, last: &Segment<WIDTH>) -> bool {
        let overtime = self.tables.mean_after(last.set, last.surplus, &last.entering);
        let closing = self.instance.overtime_rate * overtime;
        let floor = last.earlier + Lanes::splat(closing);
        let waits = self.tables.least_waits(last.set, last.surplus, &last.entering);
        if last.surplus < last.max_head && (floor + waits).might_beat(&self.bar) {
            let first = self.shortlist.segments.len();
            self.shortlist.segments.extend(self.segments.iter().chain(previous).chain([last]));
            self.shortlist.add((floor + waits).score(), closing, first);
            if self.shortlist.is_full() {
                self.order_shortlist();
            }
            self.set_bar();
        }
        floor.might_beat(&self.bar)
    }

    #[inline(always)]
    fn last_segment(
        &self,
        set: Set,
        surplus: usize,
        entering: &Backlog,
        earlier: Lanes<WIDTH>,
    ) -> Segment<WIDTH> {
        let max_head = self.places[size(set) - surplus - 1];
        Segment { set, surplus, max_head, entering: *entering, earlier }
    }
}
