//! Vector instructions, chosen at run time.
//!
//! The hot loops are plain Rust over arrays, compiled once for each instruction set. None fuses
//! a multiply with an add or reorders a sum, so every set gives the same bits.

use std::ops::{AddAssign, Mul};

use pulp::Arch;

/// An instruction set that this processor has.
#[derive(Debug, Clone, Copy)]
pub struct Vectors(Arch);

impl Default for Vectors {
    /// The widest set available.
    fn default() -> Self {
        Self(Arch::new())
    }
}

impl Vectors {
    /// Every set available, starting with the one that any processor of this platform has.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Self(Arch::Scalar)];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        sets.extend(pulp::x86::V3::try_new().map(|avx2| Self(Arch::V3(avx2))));
        sets.push(Self::default());
        sets
    }

    /// Runs `kernel` with these instructions. It and all it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.dispatch(kernel)
    }
}

/// The smaller number, as one instruction: `f64::min` also has to look for NaN.
#[inline(always)]
pub(crate) fn min<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// The larger number, as one instruction.
#[inline(always)]
pub(crate) fn max<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// Adds `scale` times the first `N` of `values` to `sums`.
#[inline(always)]
pub(crate) fn add_scaled<T, const N: usize>(sums: &mut [T; N], scale: T, values: &[T])
where
    T: Copy + AddAssign + Mul<Output = T>,
{
    let values = &values[..N];
    for lane in 0..N {
        sums[lane] += scale * values[lane];
    }
}
