//! Short walks that rearrange some of a day's patients around others who cannot move.

use super::coarse::CoarseDay;
use super::estimate::Estimator;
use super::line::{Booking, difference, line_of, slots_of};
use super::{Annealer, COARSE, COLD, FINE, HOT, SOFTNESS, step_cost};
use crate::solve::Options;
use crate::solve::dice::Dice;
use crate::solve::instance::Instance;

/// Steps between two changes of temperature.
const STRIDE: usize = 32;
/// Where every walk ends, in the units of [`COLD`].
const COLDEST: f32 = COLD / 2.0;

/// How closely the copy of the day that is walked on follows the real one.
#[derive(Clone, Copy)]
pub enum Grain {
    Coarse,
    Fine,
}

/// How far a walk may stray.
#[derive(Clone, Copy)]
pub enum Heat {
    /// Enough to forget where it started.
    Melting,
    /// Enough to get over small ridges.
    Gentle,
}

impl Heat {
    #[inline(always)]
    fn temperature(self) -> f32 {
        match self {
            Self::Melting => HOT,
            Self::Gentle => 3.0 * COLD,
        }
    }
}

/// Schedules go in and out in the problem's own order of patients.
pub struct Mender<'a> {
    annealer: Annealer<'a>,
    day: CoarseDay,
    /// The value that the copy counts as 1.
    unit: f64,
    seed: u64,
}

impl<'a> Mender<'a> {
    /// For schedules whose queues are about like those of `slots`, and whose values are of the
    /// order of `unit`.
    pub fn new(
        instance: &'a Instance,
        slots: &[usize],
        unit: f64,
        grain: Grain,
        options: &Options,
    ) -> Self {
        let annealer = Annealer::new(instance, 0.0, options);
        let grain = match grain {
            Grain::Coarse => COARSE,
            Grain::Fine => FINE,
        };
        let day = annealer.copy_for(&line_in(instance, slots), grain, unit);
        Self { annealer, day, unit, seed: options.seed }
    }

    /// The estimated value of a schedule.
    pub fn value(&self, slots: &[usize]) -> f64 {
        let line = line_in(self.annealer.instance, slots);
        let estimate = self.annealer.vectors.run(
            #[inline(always)]
            || Estimator::new(&self.day, 1.0, &line).1,
        );
        f64::from(estimate.value) * self.unit
    }

    /// Improves `slots` with `seconds` of counted work, moving none of the first `n_pinned`.
    /// Returns their estimated value.
    pub fn improve(
        &self,
        slots: &mut Vec<usize>,
        n_pinned: usize,
        heat: Heat,
        seconds: f64,
    ) -> f64 {
        let instance = self.annealer.instance;
        let n_free = slots.len() - n_pinned;
        // A few patients have few arrangements, and more steps would only repeat them.
        let most = 3 * n_free * n_free * instance.n_slots;
        let steps = ((1e9 * seconds) as usize / step_cost(&self.day)).min(most);
        let mut line = line_in(instance, slots);
        let value = self.annealer.vectors.run(
            #[inline(always)]
            || self.walk(&mut line, n_pinned, heat, steps),
        );
        *slots = instance.in_given_order(&slots_of(&line));
        f64::from(value) * self.unit
    }

    /// Leaves the line of least value in `lowest`, and returns that value.
    #[inline(always)]
    fn walk(&self, lowest: &mut [Booking], n_pinned: usize, heat: Heat, steps: usize) -> f32 {
        let Annealer { instance, moves, .. } = &self.annealer;
        let is_pinned = |own: &Booking| instance.patients[own.patient()].origin < n_pinned;
        let (pinned, mut free): (Vec<_>, Vec<_>) = lowest.iter().copied().partition(is_pinned);
        let (mut line, mut candidate, mut moved) = (lowest.to_vec(), lowest.to_vec(), free.clone());
        // Those who share a slot must stand as they will in every candidate.
        merge(&pinned, &free, &mut line);
        let part = 1.0 / line.len() as f32;
        let (mut estimator, mut current) =
            Estimator::new(&self.day, SOFTNESS.0 * COLD * part, &line);
        let (mut least, mut temperature, mut dice) = (current.value, 0.0, Dice::new(self.seed));
        let hottest = heat.temperature();
        for step in 0..steps {
            if step % STRIDE == 0 {
                let done = step as f32 / steps as f32;
                temperature = least * part * hottest * (COLDEST / hottest).powf(done);
            }
            moved.copy_from_slice(&free);
            moves.change(&mut moved, &mut dice);
            merge(&pinned, &moved, &mut candidate);
            let Some(changed) = difference(&candidate, &line) else { continue };
            let tolerance = temperature * dice.exponential();
            if !moves.fits(&candidate) || estimator.rise(&candidate, &line, changed) > tolerance {
                continue;
            }
            let proposed = estimator.finish(&candidate);
            if proposed.value < least {
                least = proposed.value;
                lowest.copy_from_slice(&candidate);
            }
            if proposed.smooth <= current.smooth + tolerance {
                estimator.keep();
                std::mem::swap(&mut line, &mut candidate);
                std::mem::swap(&mut free, &mut moved);
                current = proposed;
            }
        }
        least
    }
}

fn line_in(instance: &Instance, slots: &[usize]) -> Vec<Booking> {
    line_of(&instance.patients.iter().map(|patient| slots[patient.origin]).collect::<Vec<_>>())
}

/// Two lines as one.
#[inline(always)]
fn merge<'a>(mut one: &'a [Booking], mut other: &'a [Booking], both: &mut [Booking]) {
    for booking in both {
        let is_next = |own: &Booking| other.first().is_none_or(|rival| own.slot() <= rival.slot());
        let source = if one.first().is_some_and(is_next) { &mut one } else { &mut other };
        (*booking, *source) = (source[0], &source[1..]);
    }
}
