//! The value of a line on the coarse day, for a search that tries one small change after another.
//!
//! The estimator keeps the queue that each booking finds, and what each level of that queue adds
//! to the rest of the day. So a change is played only from its first booking to its last, and the
//! slopes tell the rest. Only the few changes that pass this test are played to the end.

use std::ops::Range;

use super::coarse::CoarseDay;
use super::kernel::{LANES, dot};
use super::line::Booking;
use crate::queue::conditional_wait;
use crate::vectors::max;

/// What each booking of a line finds, and last what closing time does.
#[derive(Clone)]
struct Course {
    queues: Vec<f32>,
    /// The work that has been done in breaks by then.
    in_breaks: Vec<f32>,
    waits: Vec<f32>,
}

/// A line's value, and the same with the largest row smoothed.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub value: f32,
    pub smooth: f32,
}

pub struct Estimator<'a> {
    day: &'a CoarseDay,
    /// Rows within about this much of the largest count towards the smooth value. That gives a
    /// search a slope along the ridge where two rows are level, and on which every optimum lies.
    softness: f32,
    kept: Course,
    tried: Course,
    /// The positions whose bookings `tried` has played.
    played: Range<usize>,
    rows: Vec<f32>,
    /// What each row adds to the kept line's smooth value.
    mix: Vec<f32>,
    /// The same for each level of each kept queue. They are known from `sloped` on.
    slopes: Vec<f32>,
    sloped: usize,
    spare: Vec<f32>,
}

impl<'a> Estimator<'a> {
    /// An estimator that has kept `line`, and that line's estimate.
    #[inline(always)]
    pub fn new(day: &'a CoarseDay, softness: f32, line: &[Booking]) -> (Self, Estimate) {
        let n = line.len();
        let queues = vec![0.0; (n + 1) * day.width];
        let mut slopes = queues.clone();
        slopes[n * day.width + LANES] = day.overtime_rate;
        let kept = Course { queues, in_breaks: vec![0.0; n + 1], waits: vec![0.0; n] };
        let (rows, spare) = (vec![0.0; day.n_rows], vec![0.0; day.width]);
        let (tried, mix) = (kept.clone(), rows.clone());
        let mut estimator =
            Self { day, softness, kept, tried, played: 0..0, rows, mix, slopes, sloped: n, spare };
        let estimate = estimator.finish(line);
        estimator.keep();
        (estimator, estimate)
    }

    /// Starts on a `line` that differs from the `kept` one only at the `changed` positions.
    /// Returns what it adds to the smooth value if the mix of the rows stays, which is the least.
    #[inline(always)]
    pub fn rise(&mut self, line: &[Booking], kept: &[Booking], changed: Range<usize>) -> f32 {
        // Those who share a slot share their waits, so the span grows to whole slots.
        let splits_a_slot = |position: usize| {
            let shares = |line: &[Booking]| line[position - 1].slot() == line[position].slot();
            position > 0 && position < line.len() && (shares(line) || shares(kept))
        };
        let (mut first, mut end) = (changed.start.saturating_sub(1), changed.end);
        while splits_a_slot(first) {
            first -= 1;
        }
        while splits_a_slot(end) {
            end += 1;
        }
        let (day, width) = (self.day, self.day.width);
        self.tried.queues[first * width..][..width]
            .copy_from_slice(&self.kept.queues[first * width..][..width]);
        self.tried.in_breaks[first] = self.kept.in_breaks[first];
        self.played = first..first;
        self.play_until(line, end);
        self.slope_from(kept, end);

        let mut rise = day.overtime_rate * (self.tried.in_breaks[end] - self.kept.in_breaks[end]);
        for position in first..end {
            rise += self.stake(line[position]) * self.tried.waits[position]
                - self.stake(kept[position]) * self.kept.waits[position];
        }
        let levels = end * width + LANES..(end + 1) * width - LANES;
        let slopes = &self.slopes[levels.clone()];
        rise + dot(slopes, &self.tried.queues[levels.clone()])
            - dot(slopes, &self.kept.queues[levels])
    }

    /// Plays the rest of the line that was started on.
    #[inline(always)]
    pub fn finish(&mut self, line: &[Booking]) -> Estimate {
        let (day, n) = (self.day, line.len());
        self.play_until(line, n);
        self.rows.fill(0.0);
        for (position, booking) in line.iter().enumerate() {
            let course = if position < self.played.start { &self.kept } else { &self.tried };
            let patient = day.patients[booking.patient()];
            self.rows[patient.row] += patient.stake * course.waits[position];
        }
        let longest = self.rows.iter().fold(0.0, |longest, &row| max(longest, row));
        let overtime = self.tried.in_breaks[n] + self.tried.queues[n * day.width + LANES];
        let value = longest + day.overtime_rate * overtime;
        Estimate { value, smooth: value + smoothing(&mut self.rows, longest, self.softness) }
    }

    /// Makes the line last finished the one that changes start from.
    #[inline(always)]
    pub fn keep(&mut self) {
        let (first, start) = (self.played.start, self.played.start * self.day.width);
        self.kept.queues[start..].copy_from_slice(&self.tried.queues[start..]);
        self.kept.in_breaks[first..].copy_from_slice(&self.tried.in_breaks[first..]);
        self.kept.waits[first..].copy_from_slice(&self.tried.waits[first..]);
        std::mem::swap(&mut self.mix, &mut self.rows);
        self.sloped = self.kept.waits.len();
    }

    /// The share of the waiting work that lies above the top level, in the kept line.
    pub fn overflow(&self) -> f32 {
        let queues = self.kept.queues.chunks(self.day.width);
        let total = |level: usize| queues.clone().map(|queue| queue[level]).sum::<f32>();
        total(self.day.width - LANES - 1) / total(LANES).max(1e-6)
    }

    /// Plays on to the position `end`, which splits no slot.
    #[inline(always)]
    fn play_until(&mut self, line: &[Booking], end: usize) {
        let Self { day, tried, spare, .. } = self;
        let (first, width) = (std::mem::replace(&mut self.played.end, end), day.width);
        for position in first..end {
            let (before, after) = tried.queues[position * width..][..2 * width].split_at_mut(width);
            let slots = slots_from(position, line, day);
            let in_breaks = day.play(line[position].patient(), slots, before, after, spare);
            tried.in_breaks[position + 1] = tried.in_breaks[position] + in_breaks;
        }
        let mut position = first;
        for members in line[first..end].chunk_by(|a, b| a.slot() == b.slot()) {
            let loads = members.iter().map(|booking| day.patients[booking.patient()].load);
            let (ahead, load) =
                (tried.queues[position * width + LANES], loads.clone().sum::<f32>());
            for own in loads {
                tried.waits[position] = conditional_wait(ahead, load - own);
                position += 1;
            }
        }
    }

    /// Works the slopes of the `kept` line back to the position `first`.
    #[inline(always)]
    fn slope_from(&mut self, kept: &[Booking], first: usize) {
        let (day, width) = (self.day, self.day.width);
        for position in (first..self.sloped).rev() {
            let stake = self.stake(kept[position]);
            let (slopes, after) = self.slopes[position * width..][..2 * width].split_at_mut(width);
            slopes.copy_from_slice(after);
            let (slots, queue) =
                (slots_from(position, kept, day), &self.kept.queues[position * width..][..width]);
            day.unplay(kept[position].patient(), slots, queue, slopes, &mut self.spare);
            slopes[LANES] += stake;
        }
        self.sloped = self.sloped.min(first);
    }

    #[inline(always)]
    fn stake(&self, booking: Booking) -> f32 {
        let patient = self.day.patients[booking.patient()];
        self.mix[patient.row] * patient.stake
    }
}

/// The slots from one booking to the next, or to closing.
#[inline(always)]
fn slots_from(position: usize, line: &[Booking], day: &CoarseDay) -> Range<usize> {
    line[position].slot()..line.get(position + 1).map_or(day.n_slots, |next| next.slot())
}

/// About `softness * ln(sum of exp((row - longest) / softness))`, by arithmetic that is quick and
/// gives the same bits everywhere. Replaces each row by its share in that sum.
#[inline(always)]
fn smoothing(rows: &mut [f32], longest: f32, softness: f32) -> f32 {
    let rate = 1.0 / (16.0 * softness);
    for row in &mut *rows {
        *row = max(1.0 + (*row - longest) * rate, 0.3).powi(16);
    }
    let sum: f32 = rows.iter().sum();
    for row in rows {
        *row /= sum;
    }
    16.0 * softness * (sum.sqrt().sqrt().sqrt().sqrt() - 1.0)
}
