//! The random choices of the local searches.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(super) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Dice of their own, for one part of a job.
    pub fn fork(&mut self) -> Self {
        Self::new(self.0.next_u64())
    }

    /// A number from 0 to 1.
    #[inline(always)]
    pub fn unit(&mut self) -> f32 {
        self.0.next_u32() as f32 / u32::MAX as f32
    }

    /// The bias of this shortcut is below one in a million, and harms no search.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.0.next_u32()) * count as u64) >> 32) as usize
    }

    /// An index below `count`, a few steps from `index`.
    #[inline(always)]
    pub fn near(&mut self, index: usize, count: usize) -> usize {
        let bits = self.0.next_u64();
        // Each further step is three quarters as likely.
        let steps = 1 + (bits & bits >> 32).trailing_zeros() as usize;
        let (down, up) = (index.checked_sub(steps), Some(index + steps).filter(|&up| up < count));
        if bits >> 63 == 0 { down.or(up) } else { up.or(down) }.unwrap_or(index)
    }

    /// An index below `count`, near `index` half of the time.
    #[inline(always)]
    pub fn anywhere(&mut self, index: usize, count: usize) -> usize {
        if self.below(2) == 0 { self.near(index, count) } else { self.below(count) }
    }

    /// An exponential variate of mean one.
    #[inline(always)]
    pub fn exponential(&mut self) -> f32 {
        -((self.0.next_u32() as f32 + 1.0) / u32::MAX as f32).ln()
    }
}
