//! One day, as it happens.

use rand::{Rng, RngCore, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Problem;

/// How long visits take, in slots, for a problem that has no visits of its own.
#[derive(Debug, Clone, PartialEq)]
pub enum Variation {
    Fixed(f64),
    /// The mean and standard deviation of the logarithm.
    Lognormal {
        location: f64,
        scale: f64,
    },
    /// Each visit is as long as one of these, drawn at random. There must be at least one.
    Observed(Vec<f64>),
}

impl Variation {
    /// Lognormal lengths of this mean and coefficient of variation.
    pub fn lognormal(mean: f64, cv: f64) -> Self {
        if cv == 0.0 {
            return Self::Fixed(mean);
        }
        let variance = (cv * cv).ln_1p();
        Self::Lognormal { location: mean.ln() - variance / 2.0, scale: variance.sqrt() }
    }

    fn draw(&self, dice: &mut Xoshiro256PlusPlus) -> f64 {
        match self {
            Self::Fixed(length) => *length,
            Self::Lognormal { location, scale } => {
                (location + scale * dice.sample::<f64, _>(StandardNormal)).exp()
            }
            Self::Observed(lengths) => lengths[dice.random_range(0..lengths.len())],
        }
    }
}

/// The random numbers of one part of a job.
pub fn dice(seed: u64, part: usize) -> Xoshiro256PlusPlus {
    let mixed = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
    Xoshiro256PlusPlus::seed_from_u64(mixed.wrapping_add(part as u64))
}

#[derive(Clone, Copy)]
struct Visit {
    patient: usize,
    slot: usize,
    /// Decides the order within a slot.
    lot: u32,
    length: f64,
    wait: f64,
}

#[derive(Default)]
pub struct Day {
    visits: Vec<Visit>,
    pub idle: f64,
    pub overtime: f64,
}

impl Day {
    /// Nobody is seen before their slot. Draws go by patient, so schedules share their luck.
    pub fn play(
        &mut self,
        problem: &Problem,
        slots: &[usize],
        variation: &Variation,
        dice: &mut Xoshiro256PlusPlus,
    ) {
        // Whole ticks add up without rounding, so that a wait of nothing is exactly that.
        let ticks = problem.ticks_per_slot() as f64;
        self.visits.clear();
        for (patient, (&p, &slot)) in problem.show_prob.iter().zip(slots).enumerate() {
            if dice.random::<f64>() < p {
                let lot = dice.next_u32();
                let length = if problem.visits.is_some() {
                    let luck: f64 = dice.random();
                    problem.length(patient).beyond.partition_point(|&beyond| beyond > luck) as f64
                } else {
                    variation.draw(dice)
                };
                self.visits.push(Visit { patient, slot, lot, length, wait: 0.0 });
            }
        }
        self.visits.sort_by_key(|visit| (visit.slot, visit.lot));
        let (mut free_at, mut worked, mut in_breaks) = (0.0_f64, 0.0, 0.0);
        for visit in &mut self.visits {
            let due = visit.slot as f64 * ticks;
            let start = free_at.max(due);
            visit.wait = (start - due) / ticks;
            (free_at, worked) = (start + visit.length, worked + visit.length);
            in_breaks += time_in_breaks(problem, start / ticks, free_at / ticks);
        }
        self.overtime = in_breaks + (free_at / ticks - problem.n_slots as f64).max(0.0);
        self.idle = (problem.n_open_slots() as f64 + self.overtime - worked / ticks).max(0.0);
    }

    /// Each patient who came, and their wait.
    pub fn waits(&self) -> impl Iterator<Item = (usize, f64)> {
        self.visits.iter().map(|visit| (visit.patient, visit.wait))
    }
}

/// How much of the time from `start` to `end` lies in breaks, all in slots.
fn time_in_breaks(problem: &Problem, start: f64, end: f64) -> f64 {
    let Some(breaks) = &problem.breaks else { return 0.0 };
    let touched = start as usize..(end.ceil() as usize).min(breaks.len());
    let overlap = |slot: usize| end.min((slot + 1) as f64) - start.max(slot as f64);
    touched.filter(|&slot| breaks[slot]).map(overlap).sum()
}
