//! Several lower bounds on a schedule's score, carried side by side in one vector register.

use std::array::from_fn;
use std::ops::{Add, Mul};

use crate::solve::instance::{Instance, Score};
use crate::vectors::{max, min};

/// How much more than its share a row counts in the mixes that lean towards it.
const LEANS: [f64; 3] = [1.35, 2.2, 6.0];

/// Wait costs under several mixes of the rows and, in the last lane, unweighted.
///
/// The largest row is at least any mix of the rows, so each mix bounds the value from below.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Lanes<const WIDTH: usize>(pub [f64; WIDTH]);

impl<const WIDTH: usize> Lanes<WIDTH> {
    const COST: usize = WIDTH - 1;
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    pub fn new(entry: impl Fn(usize) -> f64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..WIDTH {
            lanes.0[lane] = entry(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    /// What one slot of each patient's conditional wait adds to each lane.
    pub fn stakes(instance: &Instance) -> Vec<Self> {
        let rows = &instance.rows;
        let lean = |lane: usize, row: usize| match lane.checked_sub(1) {
            Some(turn) if lane < Self::COST && turn % rows.len() == row => {
                LEANS[(turn * LEANS.len()) / (Self::COST - 1)]
            }
            _ => 1.0,
        };
        let totals: [f64; WIDTH] =
            from_fn(|lane| rows.iter().enumerate().map(|(k, row)| row.share * lean(lane, k)).sum());
        let stakes = instance.patients.iter().enumerate().map(|(index, patient)| {
            let stake = patient.stake * rows[patient.row].share;
            Self(from_fn(|lane| match lane {
                _ if lane == Self::COST => instance.cost_stake(index),
                _ => stake * lean(lane, patient.row) / totals[lane],
            }))
        });
        stakes.collect()
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self::new(|lane| min(self.0[lane], other.0[lane]))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::new(|lane| max(self.0[lane], other.0[lane]))
    }

    /// Whether a schedule that is at least this in every lane cannot even tie with the `bar`.
    #[inline(always)]
    #[expect(clippy::needless_bitwise_bool, reason = "without branches, it is one comparison")]
    pub fn rules_out(self, bar: &Bar<WIDTH>) -> bool {
        (0..WIDTH).fold(false, |over, lane| over | (self.0[lane] > bar.limits.0[lane]))
    }

    /// Whether such a schedule might still beat the `bar`.
    #[inline(always)]
    pub fn might_beat(self, bar: &Bar<WIDTH>) -> bool {
        !self.rules_out(bar) && self.score().beats(bar.score)
    }

    #[inline(always)]
    pub fn score(self) -> Score {
        Score {
            value: self.0[..Self::COST].iter().copied().fold(0.0, max),
            cost: self.0[Self::COST],
        }
    }
}

/// A score to beat, with the highest that each lane can be in a tie.
pub(super) struct Bar<const WIDTH: usize> {
    pub score: Score,
    limits: Lanes<WIDTH>,
}

impl<const WIDTH: usize> Bar<WIDTH> {
    pub fn new(score: Score) -> Self {
        let mut limits = Lanes::splat(score.tied_above());
        limits.0[Lanes::<WIDTH>::COST] = f64::INFINITY;
        Self { score, limits }
    }
}

impl<const WIDTH: usize> Add for Lanes<WIDTH> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(|lane| self.0[lane] + other.0[lane])
    }
}

impl<const WIDTH: usize> Mul<f64> for Lanes<WIDTH> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(|lane| self.0[lane] * factor)
    }
}
