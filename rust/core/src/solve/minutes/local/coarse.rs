//! A coarse copy of a day, in single precision, on which a booking takes a few dozen instructions.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::kernel::{Kernel, LANES, falloff};
use crate::solve::instance::Instance;
use crate::visits::Length;

/// Even fixed visits make a queue that varies, when patients miss: by at least this many visits.
const LEAST_SPREAD: f64 = 0.1;
/// The most visits in a step: a long tail widens the deviation, but most visits stay short.
const MOST_VISITS: f64 = 0.6;
/// The most slots in one step of work.
const MOST_SLOTS: usize = 12;

/// A step of work, which is a whole part of a slot or a whole number of slots.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    /// Time is counted in *parts*: this many to a slot, and this many to a step. One of them is 1.
    parts_per_slot: usize,
    parts: usize,
}

impl Step {
    /// The longest step of at most this many standard deviations of a visit, or else a tick.
    pub fn of_spread(instance: &Instance, deviations: f64) -> Self {
        let (n, ticks) = (instance.n_patients(), instance.problem.ticks_per_slot());
        let variance: f64 = (0..n).map(|patient| instance.length(patient).variance()).sum();
        let (deviation, visit) =
            ((variance / n as f64).sqrt() / ticks as f64, instance.typical_visit());
        let slots = (deviations * deviation.max(LEAST_SPREAD * visit)).min(MOST_VISITS * visit);
        let parts_per_slot = ((1.0 / slots).ceil() as usize).clamp(1, ticks);
        Self { parts_per_slot, parts: (slots as usize).clamp(1, MOST_SLOTS) }
    }

    /// A step about twice as long, if there is one.
    pub fn doubled(self) -> Option<Self> {
        match self {
            Self { parts_per_slot: 1, parts: MOST_SLOTS } => None,
            Self { parts_per_slot: 1, parts } => {
                Some(Self { parts: (2 * parts).min(MOST_SLOTS), ..self })
            }
            Self { parts_per_slot, .. } => {
                Some(Self { parts_per_slot: parts_per_slot / 2, ..self })
            }
        }
    }

    fn per_slot(self) -> f64 {
        self.parts_per_slot as f64 / self.parts as f64
    }
}

#[derive(Clone, Copy)]
pub struct Patient {
    pub load: f32,
    pub stake: f32,
    pub row: usize,
}

/// Work is in steps, and values are in multiples of a unit.
pub struct CoarseDay {
    pub patients: Vec<Patient>,
    pub overtime_rate: f32,
    pub n_rows: usize,
    pub n_slots: usize,
    /// The numbers in a queue.
    pub width: usize,
    /// Roughly the multiplications that one booking takes.
    pub products: usize,
    step: Step,
    /// For each patient and last for nobody, a kernel for each padding from no parts to a step.
    kernels: Vec<Kernel>,
    /// For each slot, where its run of open slots or of breaks ends, and whether it is a break.
    stretches: Vec<(usize, bool)>,
    /// For each number of parts that one kernel can serve, the whole steps and their padding.
    rounded: Vec<(usize, usize)>,
}

impl CoarseDay {
    /// `levels` is a multiple of [`LANES`].
    pub fn new(instance: &Instance, step: Step, levels: usize, unit: f64) -> Self {
        let (problem, per_slot) = (instance.problem, step.per_slot());
        let scale = per_slot / problem.ticks_per_slot() as f64;
        let paddings = || (0..step.parts).map(|padding| padding as f64 / step.parts as f64);
        let kernel = |show_prob: f64, length: &Length, padding: f64| {
            Kernel::new(show_prob, length, scale, padding, levels + LANES)
        };
        let mut kernels = Vec::new();
        for (index, patient) in instance.patients.iter().enumerate() {
            kernels
                .extend(paddings().map(|by| kernel(patient.show_prob, instance.length(index), by)));
        }
        kernels.extend(paddings().map(|by| kernel(0.0, &Length::new([1.0]), by)));
        let taps: usize = kernels.iter().map(|own| own.n_taps().min(levels / 2 + LANES)).sum();
        let patients = instance.patients.iter().map(|patient| Patient {
            load: (patient.load * per_slot) as f32,
            stake: (patient.stake / unit / per_slot) as f32,
            row: patient.row,
        });
        let stretch = |slot: usize| {
            let is_other = |&later: &usize| problem.is_break(later) != problem.is_break(slot);
            (
                (slot..problem.n_slots).find(is_other).unwrap_or(problem.n_slots),
                problem.is_break(slot),
            )
        };
        let round =
            |parts: usize| (parts.div_ceil(step.parts), parts.next_multiple_of(step.parts) - parts);
        Self {
            patients: patients.collect(),
            overtime_rate: (instance.overtime_rate / unit / per_slot) as f32,
            n_rows: instance.rows.len(),
            n_slots: instance.n_slots,
            width: levels + 2 * LANES,
            products: levels * (2 + taps / kernels.len()),
            step,
            kernels,
            stretches: (0..instance.n_slots).map(stretch).collect(),
            rounded: (0..=LANES * step.parts).map(round).collect(),
        }
    }

    /// From the queue `before` a patient to the one `after` the `slots` from theirs on. Returns
    /// the work done in breaks meanwhile.
    #[inline(always)]
    pub fn play(
        &self,
        patient: usize,
        slots: Range<usize>,
        before: &[f32],
        after: &mut [f32],
        spare: &mut [f32],
    ) -> f32 {
        let (mut now, until) =
            (slots.start * self.step.parts_per_slot, slots.end * self.step.parts_per_slot);
        let leg = self.leg(patient, slots.start, &mut now, until);
        leg.kernel.advance(before, leg.served, after);
        let mut in_breaks = 0.0;
        while now < until {
            let leg =
                self.leg(self.patients.len(), now / self.step.parts_per_slot, &mut now, until);
            spare.copy_from_slice(after);
            leg.kernel.advance(spare, leg.served, after);
            in_breaks += if leg.is_break { spare[LANES] - after[LANES] } else { 0.0 };
        }
        in_breaks
    }

    /// [`Self::play`] in reverse: turns what each level of the queue after those `slots` costs
    /// into what each level `before` the patient does.
    #[inline(always)]
    pub fn unplay(
        &self,
        patient: usize,
        slots: Range<usize>,
        before: &[f32],
        slopes: &mut [f32],
        spare: &mut [f32],
    ) {
        let (mut now, until) =
            (slots.start * self.step.parts_per_slot, slots.end * self.step.parts_per_slot);
        let mut legs: SmallVec<[Leg; 4]> =
            smallvec![self.leg(patient, slots.start, &mut now, until)];
        while now < until {
            legs.push(self.leg(
                self.patients.len(),
                now / self.step.parts_per_slot,
                &mut now,
                until,
            ));
        }
        let falloff = falloff(before);
        for leg in legs.iter().rev() {
            let rate = if leg.is_break { self.overtime_rate } else { 0.0 };
            slopes[LANES] -= rate;
            spare.copy_from_slice(slopes);
            leg.kernel.retreat(spare, leg.served, &falloff, slopes);
            slopes[LANES] += rate;
        }
    }

    /// Adds a patient in `slot`, and moves `now` towards `until` as far as one kernel can.
    #[inline(always)]
    fn leg(&self, patient: usize, slot: usize, now: &mut usize, until: usize) -> Leg<'_> {
        let (end, is_break) = self.stretches[slot];
        let parts = (until.min(end * self.step.parts_per_slot) - *now).min(self.rounded.len() - 1);
        *now += parts;
        // Serving part of a step is serving all of it, with the rest added to the work.
        let (served, padding) = self.rounded[parts];
        Leg { kernel: &self.kernels[patient * self.step.parts + padding], served, is_break }
    }
}

/// Some of the time from one booking to the next.
struct Leg<'a> {
    kernel: &'a Kernel,
    served: usize,
    is_break: bool,
}
