//! Several lower bounds on a schedule's score, carried side by side in one vector register.

use std::array::from_fn;
use std::ops::{Add, Mul};

use crate::solve::instance::{Instance, Score};
use crate::vectors::{max, min};

pub(super) const WIDTH: usize = 8;
/// The lane that holds the cost; the others hold mixes of the rows.
const COST: usize = WIDTH - 1;
/// How much more than its share a row counts in the mixes that lean towards it.
const LEANS: [f64; 3] = [1.35, 2.2, 6.0];

/// Wait costs under seven mixes of the rows, and unweighted.
///
/// The largest row is at least any mix of the rows, so each mix bounds the value from below.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; WIDTH]);

impl Lanes {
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
            Some(turn) if turn % rows.len() == row => LEANS[(turn * LEANS.len()) / (COST - 1)],
            _ => 1.0,
        };
        let totals: [f64; COST] =
            from_fn(|lane| rows.iter().enumerate().map(|(k, row)| row.share * lean(lane, k)).sum());
        let stakes = instance.patients.iter().enumerate().map(|(index, patient)| {
            let stake = patient.stake * rows[patient.row].share;
            Self(from_fn(|lane| match lane {
                COST => instance.cost_stake(index),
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

    /// Whether a schedule that is at least this in every lane cannot even tie with `best`.
    #[inline(always)]
    pub fn rules_out(self, best: Score) -> bool {
        let mut limit = [best.tied_above(); WIDTH];
        limit[COST] = f64::INFINITY;
        (0..WIDTH).fold(0_u8, |over, lane| over | u8::from(self.0[lane] > limit[lane]) << lane) != 0
    }

    /// Whether such a schedule might still beat `best`.
    #[inline(always)]
    pub fn might_beat(self, best: Score) -> bool {
        !self.rules_out(best) && self.score().beats(best)
    }

    #[inline(always)]
    pub fn score(self) -> Score {
        Score { value: self.0[..COST].iter().copied().fold(0.0, max), cost: self.0[COST] }
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(|lane| self.0[lane] + other.0[lane])
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::new(|lane| self.0[lane] * factor)
    }
}
