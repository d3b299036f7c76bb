//! One day, as it happens.

use rand::{Rng, RngCore, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// How long visits take, in slots.
#[derive(Debug, Clone, PartialEq)]
pub enum Visits {
    Fixed(f64),
    /// The mean and standard deviation of the logarithm.
    Lognormal {
        location: f64,
        scale: f64,
    },
    /// Each visit is as long as one of these, drawn at random. There must be at least one.
    Observed(Vec<f64>),
}

impl Visits {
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
        show_prob: &[f64],
        n_slots: usize,
        slots: &[usize],
        lengths: &Visits,
        dice: &mut Xoshiro256PlusPlus,
    ) {
        self.visits.clear();
        for (patient, (&p, &slot)) in show_prob.iter().zip(slots).enumerate() {
            if dice.random::<f64>() < p {
                let (lot, length) = (dice.next_u32(), lengths.draw(dice));
                self.visits.push(Visit { patient, slot, lot, length, wait: 0.0 });
            }
        }
        self.visits.sort_by_key(|visit| (visit.slot, visit.lot));
        let (mut free_at, mut worked) = (0.0_f64, 0.0);
        for visit in &mut self.visits {
            let start = free_at.max(visit.slot as f64);
            visit.wait = start - visit.slot as f64;
            (free_at, worked) = (start + visit.length, worked + visit.length);
        }
        self.overtime = (free_at - n_slots as f64).max(0.0);
        self.idle = (n_slots as f64 + self.overtime - worked).max(0.0);
    }

    /// Each patient who came, and their wait.
    pub fn waits(&self) -> impl Iterator<Item = (usize, f64)> {
        self.visits.iter().map(|visit| (visit.patient, visit.wait))
    }
}
