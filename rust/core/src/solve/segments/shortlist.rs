//! Splits that wait to be put in order, so that the most promising goes first.
//!
//! Ordering a split is dear, and dearer the worse the best schedule so far is. So the first pass
//! only lists the splits whose bounds are near the lowest. It has seen all that matter if the best
//! schedule turns out as near.

use std::ops::Range;

use super::Segment;
use crate::solve::instance::Score;

/// Past this many splits, a list is put in order and begun again.
const LONGEST: usize = 256;

pub(super) struct Split {
    pub bound: Score,
    pub closing: f64,
    pub segments: Range<usize>,
}

pub(super) struct Shortlist<const WIDTH: usize> {
    /// How many times the lowest bound a split's may be.
    reach: f64,
    /// No split with a bound above this is listed.
    pub cut_off: f64,
    splits: Vec<Split>,
    pub segments: Vec<Segment<WIDTH>>,
}

impl<const WIDTH: usize> Shortlist<WIDTH> {
    pub fn new(reach: f64) -> Self {
        let (splits, segments) = (Vec::with_capacity(64), Vec::with_capacity(128));
        Self { reach, cut_off: Score::WORST.value, splits, segments }
    }

    /// Lists the split whose segments were added to `segments` from `first` on.
    pub fn add(&mut self, bound: Score, closing: f64, first: usize) {
        self.cut_off = self.cut_off.min(self.reach * bound.value);
        self.splits.push(Split { bound, closing, segments: first..self.segments.len() });
    }

    /// Sorts the splits that can at least tie with the `best`, and drops the others.
    pub fn sort(&mut self, best: Score) {
        self.splits.retain(|split| split.bound.value <= best.tied_above());
        self.splits.sort_unstable_by(|a, b| b.bound.value.total_cmp(&a.bound.value));
    }

    /// Takes off the split of lowest bound, unless it cannot even tie with the `best`.
    pub fn take_lowest(&mut self, best: Score) -> Option<Split> {
        self.splits.pop().filter(|split| split.bound.value <= best.tied_above())
    }

    pub fn clear(&mut self) {
        self.splits.clear();
        self.segments.clear();
    }

    pub fn is_full(&self) -> bool {
        self.splits.len() >= LONGEST
    }
}
