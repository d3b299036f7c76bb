//! Sixteen slots of the day, side by side in one vector register.

use crate::vectors::min;

pub const LANES: usize = 16;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct SlotLanes(pub [f32; LANES]);

impl SlotLanes {
    #[inline(always)]
    pub fn new(entry: impl Fn(usize) -> f32) -> Self {
        // Not `from_fn`, which the compiler may leave outside the function that has the vectors.
        let mut lanes = Self::splat(0.0);
        for lane in 0..LANES {
            lanes.0[lane] = entry(lane);
        }
        lanes
    }

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self, times: f32) -> Self {
        Self::new(
            #[inline(always)]
            |lane| self.0[lane] + times * other.0[lane],
        )
    }

    /// The mixture that takes this `share` of `other`.
    #[inline(always)]
    pub fn toward(&self, other: &Self, share: f32) -> Self {
        self.plus(&other.plus(self, -1.0), share)
    }

    #[inline(always)]
    pub fn raised(&self, amount: f32) -> Self {
        Self::new(
            #[inline(always)]
            |lane| self.0[lane] + amount,
        )
    }

    #[inline(always)]
    pub fn min(&self, other: &Self) -> Self {
        Self::new(
            #[inline(always)]
            |lane| min(self.0[lane], other.0[lane]),
        )
    }

    /// Each lane moved up by one, with `first` below them.
    #[inline(always)]
    pub fn behind(&self, first: f32) -> Self {
        let mut lanes = Self::splat(first);
        lanes.0[1..].copy_from_slice(&self.0[..LANES - 1]);
        lanes
    }
}
