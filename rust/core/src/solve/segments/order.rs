//! Puts the segments of one split in order, from the day's last slot backwards.

use super::lanes::{Bar, Lanes};
use super::tables::{Backlog, one_more};
use super::{MAX_TABULATED, Search, Segment};
use crate::queue::conditional_wait;
use crate::solve::bits::{Set, members, size};
use crate::solve::instance::Score;
use crate::vectors::max;

/// The surplus of a head of four, the smallest that an empty slot can be of use after.
pub(super) const CROWDED: usize = 3;

/// What is still to be ordered: the front of one segment, and all the segments before it.
#[derive(Clone, Copy)]
struct Front<const WIDTH: usize> {
    segment: usize,
    set: Set,
    /// The slot just past the front.
    end: usize,
    /// Empty slots left behind the front so far, and whether the segment is to have any.
    gaps: usize,
    with_gaps: bool,
    /// Those who may not take a single slot, because a less likely one of their kind is later.
    barred: Set,
    /// The cost of the overtime and of the waits of everyone placed.
    placed: Lanes<WIDTH>,
    /// A bound on the largest row.
    peak: f64,
}

impl<const WIDTH: usize, const SURPLUS: usize> Search<'_, '_, WIDTH, SURPLUS> {
    /// Orders the listed splits, from the lowest bound up.
    pub(super) fn order_shortlist(&mut self) {
        let unfinished = self.segments.clone();
        self.bar = Bar::new(self.best.score);
        self.shortlist.sort(self.best.score);
        while let Some(split) = self.shortlist.take_lowest(self.best.score) {
            self.segments.clear();
            self.segments.extend(&self.shortlist.segments[split.segments]);
            self.order_split(split.closing);
        }
        self.shortlist.clear();
        self.segments = unfinished;
    }

    fn order_split(&mut self, closing: f64) {
        let in_segments = self.segments.iter().fold(0, |set, segment| set | segment.set);
        let mut slot = 0;
        for lead in self.kinds.iter().map(|kind| kind & !in_segments) {
            slot += size(lead);
            (1..).zip(members(lead)).for_each(|(back, patient)| self.slots[patient] = slot - back);
        }
        self.closing = closing;
        let peak = self
            .segments
            .iter()
            .map(|s| self.head_peak(s.set, s.surplus, &s.entering))
            .fold(0.0, max);
        self.order_before(self.segments.len(), self.instance.n_slots, Lanes::splat(closing), peak);
    }

    /// Orders the first `n_segments` segments, which end at slot `end`.
    fn order_before(&mut self, n_segments: usize, end: usize, placed: Lanes<WIDTH>, peak: f64) {
        let Some(segment) = n_segments.checked_sub(1) else {
            let value = self.rows.iter().copied().fold(0.0, max) + self.closing;
            self.best.offer(&self.slots, Score { value, cost: placed.score().cost });
            self.bar = Bar::new(self.best.score);
            return;
        };
        let Segment { set, surplus, max_head, entering, .. } = self.segments[segment];
        let front = Front { segment, set, end, gaps: 0, with_gaps: false, barred: 0, placed, peak };
        self.order(&front);
        let crowded = CROWDED.max(surplus + 1);
        if self.instance.rows.len() > 1 && crowded < size(set).min(max_head) {
            let peak = max(peak, self.head_peak(set, crowded, &entering));
            self.order(&Front { with_gaps: true, peak, ..front });
        }
    }

    /// Fills the last slot of `front` in each way that the rules leave.
    fn order(&mut self, front: &Front<WIDTH>) {
        self.vectors.run(
            #[inline(always)]
            || {
                let segment = self.segments[front.segment];
                let surplus = segment.surplus + front.gaps;
                let least_surplus = if front.with_gaps {
                    surplus.max(segment.surplus + 1).max(CROWDED)
                } else {
                    surplus
                };
                if least_surplus >= size(front.set).min(segment.max_head)
                    || self.steps.must_stop()
                    || !self.promising(front, &segment)
                {
                    return;
                }
                if size(front.set) == surplus + 1 {
                    return self.place_head(front, &segment.entering);
                }
                let sorted_head = self.kinds.len() == 1 || least_surplus < CROWDED;
                for last in members(front.set & !front.barred) {
                    let likelier = self.kinds[self.instance.patients[last].kind]
                        & front.set
                        & (Set::MAX << last << 1);
                    if likelier == 0 || !sorted_head {
                        self.place_single(front, &segment, last, likelier);
                    }
                }
                if front.with_gaps {
                    self.order(&Front { end: front.end - 1, gaps: front.gaps + 1, ..*front });
                }
            },
        );
    }

    #[inline(always)]
    fn promising(&self, front: &Front<WIDTH>, segment: &Segment<WIDTH>) -> bool {
        // A larger surplus or a longer queue only adds waits, and within one mix of the rows an
        // empty slot never helps. So the tables also bound a front that has gaps.
        let waits = self.tables.least_waits(front.set, segment.surplus, &segment.entering);
        let others = segment.earlier + front.placed;
        self.might_win(others + waits, front.peak)
            && (!front.with_gaps
                || self.might_win(
                    others + self.crowded_head(front.set, &segment.entering),
                    front.peak,
                ))
    }

    #[inline(always)]
    fn might_win(&self, bound: Lanes<WIDTH>, peak: f64) -> bool {
        bound.might_beat(&self.bar)
            && Score { value: peak + self.closing, ..bound.score() }.beats(self.bar.score)
    }

    #[inline(always)]
    fn place_single(
        &mut self,
        front: &Front<WIDTH>,
        segment: &Segment<WIDTH>,
        last: usize,
        likelier: Set,
    ) {
        let set = front.set ^ (1 << last);
        let surplus = segment.surplus + front.gaps;
        let wait = if surplus + segment.entering.longest <= SURPLUS {
            self.tables.mean_after(set, surplus, &segment.entering)
        } else {
            self.mean_beyond_tables(set, surplus, &segment.entering)
        };
        let patient = self.instance.patients[last];
        let row_before = self.rows[patient.row];
        self.rows[patient.row] += patient.stake * wait;
        self.slots[last] = front.end - 1;
        self.order(&Front {
            set,
            end: front.end - 1,
            barred: front.barred | likelier,
            placed: front.placed + self.tables.stakes[last] * wait,
            peak: max(front.peak, self.rows[patient.row]),
            ..*front
        });
        self.rows[patient.row] = row_before;
    }

    #[inline(always)]
    fn place_head(&mut self, front: &Front<WIDTH>, entering: &Backlog) {
        let patients = &self.instance.patients;
        let mut rows_before = [0.0; MAX_TABULATED];
        rows_before[..self.rows.len()].copy_from_slice(&self.rows);
        let ahead = entering.mean();
        let load: f64 = members(front.set).map(|member| patients[member].show_prob).sum();
        let mut peak = front.peak;
        for member in members(front.set) {
            let patient = patients[member];
            self.rows[patient.row] +=
                patient.stake * conditional_wait(ahead, load - patient.show_prob);
            peak = max(peak, self.rows[patient.row]);
            self.slots[member] = front.end - 1;
        }
        let placed = front.placed + self.tables.head(self.instance, front.set, ahead);
        self.order_before(front.segment, front.end - 1, placed, peak);
        let n_rows = self.rows.len();
        self.rows.copy_from_slice(&rows_before[..n_rows]);
    }

    /// A bound on the largest row: the least likely patient of a head drawn from `set` shares it
    /// with `surplus` others, who at best are the next least likely.
    fn head_peak(&self, set: Set, surplus: usize, entering: &Backlog) -> f64 {
        let others = members(set).skip(1).take(surplus);
        let load: f64 = others.map(|other| self.instance.patients[other].show_prob).sum();
        self.least_stake * conditional_wait(entering.mean(), load)
    }

    /// A bound on the wait cost of a head of four or more drawn from `set`: its members have at
    /// least the smallest stakes, and share the slot with at least the least likely others.
    #[inline(always)]
    fn crowded_head(&self, set: Set, entering: &Backlog) -> Lanes<WIDTH> {
        let show_prob = |other: usize| self.instance.patients[other].show_prob;
        let load: f64 = members(set).take(CROWDED).map(show_prob).sum();
        let mut smallest = [Lanes::splat(f64::INFINITY); CROWDED + 1];
        for patient in members(set) {
            let mut stake = self.tables.stakes[patient];
            for kept in &mut smallest {
                (*kept, stake) = (kept.min(stake), kept.max(stake));
            }
        }
        let [a, b, c, d] = smallest;
        (a + b + c + d) * conditional_wait(entering.mean(), load)
    }

    /// `SetTables::mean_after` for the larger surpluses that gaps make.
    #[inline(always)]
    fn mean_beyond_tables(&self, set: Set, surplus: usize, entering: &Backlog) -> f64 {
        let nobody: [f64; MAX_TABULATED] = std::array::from_fn(|x| x as f64);
        let left_over = members(set).fold(nobody, |table, patient| {
            one_more(table, self.instance.patients[patient].show_prob)
        });
        entering
            .chances()
            .iter()
            .zip(&left_over[surplus..])
            .map(|(chance, mean)| chance * mean)
            .sum()
    }
}
