//! A schedule's value in single precision, from a coarse copy of the visits.

use super::line::Booking;
use crate::solve::instance::Instance;
use crate::vectors::{max, min};
use crate::visits::Length;

/// Levels of the queue that are worked on side by side.
const LANES: usize = 16;
/// Stands in for zero, since arithmetic on denormal numbers is very slow.
const TRACE: f32 = 1e-15;
/// Lengths that are rarer than this are left to the linear terms of a [`Kernel`].
const RARE: f64 = 1e-6;

/// How finely, and how far up, the queue is followed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Resolution {
    pub steps_per_slot: usize,
    pub levels: usize,
}

/// What one patient does to the queue, with their chance of missing folded in.
#[derive(Clone)]
struct Kernel {
    /// Steps of work, rising, with their chances.
    taps: Vec<(usize, f32)>,
    /// As in [`Length`], for every level.
    beyond: Vec<f32>,
    excess: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Patient {
    load: f32,
    stake: f32,
    row: usize,
}

/// The queue that each booking of a line finds, and last the one at closing.
#[derive(Clone)]
struct Course {
    /// Each queue has [`LANES`] zeros below its levels, and as many extrapolated levels above.
    queues: Vec<f32>,
    /// The work that has been done in breaks by then.
    in_breaks: Vec<f32>,
}

/// Scores changes to one line, from the first booking that they touch.
pub struct Estimator {
    steps_per_slot: usize,
    width: usize,
    patients: Vec<Patient>,
    /// One for each patient, and last one for nobody.
    kernels: Vec<Kernel>,
    /// For each slot, where its run of open slots or of breaks ends, and whether it is a break.
    stretches: Vec<(usize, bool)>,
    overtime_rate: f32,
    kept: Course,
    tried: Course,
    tried_from: usize,
    rows: Vec<f32>,
    spare: Vec<f32>,
    pub softness: f32,
}

impl Estimator {
    /// Estimates values in multiples of `unit`.
    pub fn new(instance: &Instance, resolution: Resolution, unit: f64) -> Self {
        let (n, problem) = (instance.n_patients(), instance.problem);
        let (steps, levels) =
            (resolution.steps_per_slot, resolution.levels.next_multiple_of(LANES));
        let scale = steps as f64 / problem.ticks_per_slot() as f64;
        let kernel = |index: usize| {
            let chances = coarse_copy(instance.length(index), scale);
            Kernel::new(&chances, instance.patients[index].show_prob, levels + LANES)
        };
        let patients = instance.patients.iter().map(|patient| Patient {
            load: (patient.load * steps as f64) as f32,
            stake: (patient.stake / unit / steps as f64) as f32,
            row: patient.row,
        });
        let mut stretches = vec![(instance.n_slots, false); instance.n_slots];
        let mut end = instance.n_slots;
        for slot in (0..instance.n_slots).rev() {
            stretches[slot] = (end, problem.is_break(slot));
            if slot > 0 && problem.is_break(slot - 1) != problem.is_break(slot) {
                end = slot;
            }
        }
        let width = levels + 2 * LANES;
        let course = Course { queues: vec![0.0; (n + 1) * width], in_breaks: vec![0.0; n + 1] };
        Self {
            steps_per_slot: steps,
            width,
            patients: patients.collect(),
            kernels: (0..n).map(kernel).chain([Kernel::new(&[1.0], 0.0, levels + LANES)]).collect(),
            stretches,
            overtime_rate: (instance.overtime_rate / unit / steps as f64) as f32,
            kept: course.clone(),
            tried: course,
            tried_from: 0,
            rows: vec![0.0; instance.rows.len()],
            spare: vec![0.0; width],
            softness: 0.0,
        }
    }

    /// The value of a `line` whose first `unchanged` bookings are those of the line last kept.
    #[inline(always)]
    pub fn value(&mut self, line: &[Booking], unchanged: usize) -> f32 {
        let (first, width) = (unchanged.saturating_sub(1), self.width);
        self.tried_from = first;
        self.tried.queues[first * width..][..width]
            .copy_from_slice(&self.kept.queues[first * width..][..width]);
        self.tried.in_breaks[first] = self.kept.in_breaks[first];
        for position in first..line.len() {
            let until = line.get(position + 1).map_or(self.stretches.len(), Booking::slot);
            self.play(position, line[position], until);
        }
        let mean = |position: usize| {
            let course = if position < first { &self.kept } else { &self.tried };
            course.queues[position * width + LANES]
        };
        let mut position = 0;
        for members in line.chunk_by(|a, b| a.slot == b.slot) {
            let members = members.iter().map(|booking| self.patients[booking.patient()]);
            let (ahead, load) = (mean(position), members.clone().map(|own| own.load).sum::<f32>());
            for Patient { load: own, stake, row } in members {
                self.rows[row] += stake * (ahead + (load - own) / 2.0);
                position += 1;
            }
        }
        let longest = self.rows.iter().fold(0.0, |longest, &row| max(longest, row));
        let mut soft = 0.0;
        if self.softness > 0.0 && self.rows.len() > 1 {
            let sum: f32 =
                self.rows.iter().map(|row| ((row - longest) / self.softness).exp()).sum();
            soft = self.softness * sum.ln();
        }
        self.rows.fill(0.0);
        longest + soft + self.overtime_rate * (self.tried.in_breaks[position] + mean(position))
    }

    /// Makes the line last valued the one that changes start from.
    #[inline(always)]
    pub fn keep(&mut self) {
        let (first, start) = (self.tried_from, self.tried_from * self.width);
        self.kept.queues[start..].copy_from_slice(&self.tried.queues[start..]);
        self.kept.in_breaks[first..].copy_from_slice(&self.tried.in_breaks[first..]);
    }

    /// From the queue that the booking at `position` finds to the one at the slot `until`.
    #[inline(always)]
    fn play(&mut self, position: usize, booking: Booking, until: usize) {
        let (before, after) =
            self.tried.queues[position * self.width..][..2 * self.width].split_at_mut(self.width);
        let steps = self.steps_per_slot;
        let (mut now, until) = (booking.slot() * steps, until * steps);
        let served = (until.min(self.stretches[booking.slot()].0 * steps) - now).min(LANES);
        self.kernels[booking.patient()].advance(before, served, after);
        now += served;
        let mut in_breaks = self.tried.in_breaks[position];
        while now < until {
            let (end, is_break) = self.stretches[now / steps];
            let served = (until.min(end * steps) - now).min(LANES);
            self.spare.copy_from_slice(after);
            self.kernels[self.patients.len()].advance(&self.spare, served, after);
            in_breaks += if is_break { self.spare[LANES] - after[LANES] } else { 0.0 };
            now += served;
        }
        self.tried.in_breaks[position + 1] = in_breaks;
    }
}

impl Kernel {
    fn new(chances: &[f64], show_prob: f64, levels: usize) -> Self {
        let mut work: Vec<f64> = chances.iter().map(|chance| show_prob * chance).collect();
        work[0] += 1.0 - show_prob;
        let (mut beyond, mut excess) = (vec![0.0; levels], vec![TRACE; levels]);
        let (mut above, mut over) = (0.0, 0.0);
        for level in (0..work.len() - 1).rev() {
            above += work[level + 1];
            over += above;
            if level < levels && above.abs() > 1e-12 {
                (beyond[level], excess[level]) = (above as f32, over as f32 + TRACE);
            }
        }
        let taps = work.iter().enumerate().take(levels).filter(|(_, chance)| chance.abs() > RARE);
        Self { taps: taps.map(|(steps, &chance)| (steps, chance as f32)).collect(), beyond, excess }
    }

    /// The steps of `Queue::arrive_for` and `Queue::serve`, which serves at most [`LANES`] steps.
    #[inline(always)]
    fn advance(&self, before: &[f32], served: usize, after: &mut [f32]) {
        let mean = before[LANES];
        let (blocks, _) = after[LANES..].as_chunks_mut::<LANES>();
        let Some((above, blocks)) = blocks.split_last_mut() else { return };
        let (mut last, mut ratio) = (0.0, 0.0);
        for (start, block) in (served..).step_by(LANES).zip(blocks) {
            let (beyond, excess) = (&self.beyond[start..][..LANES], &self.excess[start..][..LANES]);
            let mut sums: [f32; LANES] = std::array::from_fn(|i| beyond[i] * mean + excess[i]);
            for &(steps, chance) in &self.taps {
                let Some(from) = (LANES + start).checked_sub(steps) else { break };
                let below = &before[from..from + LANES];
                (0..LANES).for_each(|lane| sums[lane] += chance * below[lane]);
            }
            *block = sums;
            (last, ratio) = (sums[LANES - 1], sums[LANES - 1] / sums[LANES - 2]);
        }
        // Higher levels fall off as the last two do, so the search cannot hide work up there.
        let ratio = max(min(ratio, 1.0), 0.25);
        let square = ratio * ratio;
        let four = [ratio, square, square * ratio, square * square];
        let eighth = four[3] * four[3];
        let scales = [last, last * four[3], last * eighth, last * four[3] * eighth];
        *above = std::array::from_fn(|level| scales[level / 4] * four[level % 4]);
    }
}

/// The chances of a length in steps, `scale` of which make a tick, with its mean and variance.
fn coarse_copy(length: &Length, scale: f64) -> Vec<f64> {
    let mut chances = vec![0.0; (length.longest() as f64 * scale) as usize + 3];
    let mut added_variance = 0.0;
    for (ticks, chance) in length.chances.iter().enumerate() {
        let (step, part) = ((ticks as f64 * scale) as usize, (ticks as f64 * scale).fract());
        chances[step] += chance * (1.0 - part);
        chances[step + 1] += chance * part;
        added_variance += chance * part * (1.0 - part);
    }
    // Sharing each length between two steps has blurred it, so it is sharpened by as much.
    let blurred = chances.clone();
    let strength = super::knob("SHARP", 0.8) * added_variance / 2.0 / (1.0 - blurred[0]).max(0.5);
    for step in 1..chances.len() - 1 {
        let moved = strength * blurred[step];
        chances[step - 1] -= moved;
        chances[step] += 2.0 * moved;
        chances[step + 1] -= moved;
    }
    chances
}
