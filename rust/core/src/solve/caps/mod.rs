//! A bound for days in slots on which every patient has a row of their own.
//!
//! The value is then the *peak*, the largest of the patients' rows, plus the cost of overtime. A
//! mix of so many rows is far below their peak, so this puts *caps* on the peak instead, and bounds
//! the overtime under each. "Caps" in docs/solver.md has the argument.

mod overtime;

use self::overtime::CappedDay;
use super::budget::Budget;
use super::instance::{Instance, Score};

/// The most patients, since the overtime under a cap takes a table of all their subsets.
const MOST_PATIENTS: usize = 20;
/// Roughly the seconds that a few caps take, for each subset and slot.
const LEAST_WORK: f64 = 5e-7;
/// A bound within this share of the value is left as it is.
const TOLERANCE: f64 = 1e-3;
/// A range is too narrow to split if its gap is this many times its length. It is tried with more
/// queues a set, up to a most for all sets together.
const NARROW: f64 = 4.0;
const WIDENING: usize = 4;
const MOST_QUEUES: usize = 1 << 20;
/// Caps that are tried side by side. It is fixed, so that threads do not change the result.
const AT_ONCE: usize = 2;
/// Far more than double precision can lose, as a share of the value.
const MARGIN: f64 = 1e-9;

/// The schedules whose peak is between two caps, none of which pays less for overtime than `closing`.
#[derive(Clone, Copy)]
struct Range {
    low: f64,
    high: f64,
    closing: f64,
    /// The queues a set from which `closing` was found.
    width: usize,
}

impl Range {
    fn bound(self) -> f64 {
        self.low + self.closing
    }
}

/// Whether the bound applies, and these seconds of `work` are enough to try a few caps.
pub(super) fn suits(instance: &Instance, work: f64) -> bool {
    let n = instance.n_patients();
    instance.rows.len() == n
        && n <= MOST_PATIENTS
        && LEAST_WORK * (instance.n_slots << n) as f64 <= work
}

/// No schedule has a lower value than this. None pays less for overtime than `floor`.
pub(super) fn bound(instance: &Instance, best: Score, floor: f64, budget: &mut Budget) -> f64 {
    let (day, slack) = (CappedDay::new(instance), TOLERANCE * best.value);
    let mut ranges = vec![Range { low: 0.0, high: best.value - floor, closing: floor, width: 1 }];
    // The cap and the width to try next, if that could raise the range's bound by enough.
    let trial = |range: &Range| {
        let is_narrow = range.high - range.low < (best.value - range.bound()) / NARROW;
        let wider = WIDENING * range.width;
        if range.bound() >= best.value - slack {
            None
        } else if is_narrow {
            (wider << instance.n_patients() <= MOST_QUEUES).then_some((*range, range.high, wider))
        } else {
            Some((*range, range.low.midpoint(range.high), range.width))
        }
    };
    let mut is_cut_short = false;
    loop {
        ranges.sort_by(|a, b| a.bound().total_cmp(&b.bound()));
        let trials: Vec<_> = ranges.iter().take(AT_ONCE).map_while(trial).collect();
        if trials.is_empty() || is_cut_short {
            return ranges[0].bound().min(best.value) - MARGIN * best.value;
        }
        let found = budget.crew.map(trials.clone(), |(range, cap, width)| {
            day.least_closing(cap + MARGIN * best.value, best.value - range.low, width, budget)
        });
        for (index, ((range, cap, width), found)) in trials.into_iter().zip(found).enumerate() {
            let Some((closing, work)) = found else {
                is_cut_short = true;
                continue;
            };
            budget.charge(work);
            ranges.extend((cap < range.high).then_some(Range { low: cap, ..ranges[index] }));
            ranges[index] = Range { high: cap, width, ..ranges[index] };
            for range in ranges.iter_mut().filter(|range| range.high <= cap) {
                range.closing = range.closing.max(closing);
            }
        }
    }
}
