//! The exact search for the smallest days, with any rules: depth first, giving each slot every
//! subset of the patients left, the most promising first. It has next to nothing to set up.

mod outlook;

use self::outlook::{ByLength, DEAD_END, LENGTHS, Outlook};
use super::bits::{self, Set, members, size, subsets};
use super::budget::{Budget, Steps};
use super::exchanges::{Exchanges, Opening, SMALL_HEAD};
use super::instance::{Best, Instance, Score};
use crate::Vectors;
use crate::queue::{arrive, conditional_wait};
use crate::vectors::max;

/// The most patients, since the outlook takes 3^N steps a slot, and the most slots.
const MAX_ENUMERATED: usize = 8;
const LONGEST_DAY: usize = 12;
/// Roughly what filling one slot in every way takes, in nanoseconds.
const STEP_COST: usize = 200;

pub(super) fn suits(instance: &Instance) -> bool {
    instance.n_patients() <= MAX_ENUMERATED && instance.n_slots <= LONGEST_DAY
}

/// Improves `best`, and returns whether it is now proven optimal. No schedule has an overtime
/// that costs less than `closing`.
pub(super) fn search(
    instance: &Instance,
    best: &mut Best,
    closing: f64,
    vectors: Vectors,
    budget: &mut Budget,
) -> bool {
    let exchanges = Exchanges::new(instance);
    let outlook = vectors.run(
        #[inline(always)]
        || Outlook::new(instance, &exchanges),
    );
    let left = bits::first(instance.n_patients());
    let mut search = Search {
        instance,
        due: (0..instance.n_slots).map(|slot| exchanges.due(slot)).collect(),
        exchanges,
        outlook,
        later_twins: instance.later_twins(),
        closing,
        fillings: Vec::new(),
        slots: vec![0; instance.n_patients()],
        best,
        vectors,
        steps: Steps::new(budget),
    };
    search.fill(&Start {
        opening: Opening { slot: 0, left, barred: 0, nobody_ahead: true },
        ..Start::default()
    });
    !search.steps.is_stopped
}

/// The first few slots of a schedule.
#[derive(Clone, Copy, Default)]
struct Start {
    opening: Opening,
    /// The queue's expected excess over each level, and the number of levels in use.
    excess: [f64; MAX_ENUMERATED],
    longest: usize,
    /// The last head, if any of its members could as well take an empty slot.
    head: Set,
    rows: [f64; MAX_ENUMERATED],
    /// The waits so far: the largest row, the rows mixed by their shares, and their cost.
    peak: f64,
    mixed: f64,
    cost: f64,
}

struct Search<'a, 'b> {
    instance: &'a Instance<'a>,
    exchanges: Exchanges,
    outlook: Outlook,
    due: Vec<Set>,
    later_twins: Set,
    /// The least that overtime can cost.
    closing: f64,
    /// For each slot so far, the bound and the patients of each way to fill it that is yet to try.
    fillings: Vec<(f64, Set)>,
    slots: Vec<usize>,
    best: &'a mut Best,
    vectors: Vectors,
    steps: Steps<'a, 'b, STEP_COST>,
}

impl Search<'_, '_> {
    fn fill(&mut self, start: &Start) {
        self.vectors.run(
            #[inline(always)]
            || {
                let first = self.fillings.len();
                self.list_fillings(start);
                self.fillings[first..].sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
                while self.fillings.len() > first
                    && let Some((bound, booked)) = self.fillings.pop()
                    && bound <= self.best.score.tied_above()
                    && !self.steps.must_stop()
                {
                    self.go_on(&self.booking(start, booked), booked, bound);
                }
                self.fillings.truncate(first);
            },
        );
    }

    #[inline(always)]
    fn list_fillings(&mut self, start: &Start) {
        let Opening { slot, left, .. } = start.opening;
        let (open, due) = (self.exchanges.open[slot], left & self.due[slot]);
        let (places, chances) = (self.instance.problem.places(slot), start.chances());
        let limit = self.best.score.tied_above().min(DEAD_END / 2.0);
        for booked in subsets(left & open & !due).map(|set| set | due) {
            let bound = start.mixed + self.outlook.cost(slot, booked, left ^ booked, &chances);
            if bound <= limit
                && size(booked) <= places
                && (booked != 0 || start.head & open == 0)
                && self.exchanges.allow(start.opening, booked)
                && self.instance.twins_in_order(booked & self.later_twins, left ^ booked)
            {
                self.fillings.push((bound, booked));
            }
        }
    }

    /// `start`, with those `booked` in its next slot.
    #[inline(always)]
    fn booking(&self, start: &Start, booked: Set) -> Start {
        let Instance { patients, rows, .. } = self.instance;
        let mut next = *start;
        let load: f64 = members(booked).map(|index| patients[index].show_prob).sum();
        for index in members(booked) {
            let patient = &patients[index];
            let wait = conditional_wait(start.excess[0], load - patient.show_prob);
            next.rows[patient.row] += patient.stake * wait;
            next.peak = max(next.peak, next.rows[patient.row]);
            next.mixed += rows[patient.row].share * patient.stake * wait;
            next.cost += self.instance.cost_stake(index) * wait;
            arrive(&mut next.excess, patient.show_prob);
        }
        next.excess =
            std::array::from_fn(|level| next.excess.get(level + 1).copied().unwrap_or(0.0));
        next.longest = (start.longest + size(booked)).saturating_sub(1);
        if size(booked) > 1 {
            next.head = if size(booked) <= SMALL_HEAD { booked } else { 0 };
        } else if booked == 0 {
            next.head = 0;
        }
        next.opening = Opening {
            slot: start.opening.slot + 1,
            left: start.opening.left ^ booked,
            barred: self.exchanges.barred_after(start.opening, booked),
            nobody_ahead: next.longest == 0,
        };
        next
    }

    #[inline(always)]
    fn go_on(&mut self, start: &Start, booked: Set, bound: f64) {
        let Opening { slot, left, .. } = start.opening;
        members(booked).for_each(|patient| self.slots[patient] = slot - 1);
        let overtime = start.excess.get(self.instance.n_slots - slot).copied().unwrap_or(0.0);
        let closing = self.instance.overtime_rate * overtime;
        let with = |closing: f64| Score { value: start.peak + closing, cost: start.cost + closing };
        if left == 0 {
            self.best.offer(&self.slots, with(closing));
        } else {
            let Score { value, cost } = with(max(closing, self.closing));
            if (Score { value: max(value, bound), cost }).beats(self.best.score) {
                self.fill(start);
            }
        }
    }
}

impl Start {
    /// The chance of each length of queue.
    #[inline(always)]
    fn chances(&self) -> ByLength {
        let at_least = |length: usize| match length {
            0 => 1.0,
            LENGTHS => 0.0,
            _ => self.excess[length - 1] - self.excess[length],
        };
        std::array::from_fn(|length| max(at_least(length) - at_least(length + 1), 0.0))
    }
}
