//! Running sums of played days, which do not grow with the number of runs.

use super::day::Day;
use super::{Estimate, Simulation, TAIL_LEVELS};
use crate::Problem;

/// Sums for the mean of `x` per unit of `n`, and for its standard error by the delta method.
#[derive(Debug, Clone, Copy, Default)]
struct Ratio {
    x: f64,
    n: f64,
    xx: f64,
    xn: f64,
    nn: f64,
}

impl Ratio {
    fn add(&mut self, x: f64, n: f64) {
        self.merge(&Self { x, n, xx: x * x, xn: x * n, nn: n * n });
    }

    fn merge(&mut self, other: &Self) {
        self.x += other.x;
        self.n += other.n;
        self.xx += other.xx;
        self.xn += other.xn;
        self.nn += other.nn;
    }

    fn estimate(&self, runs: f64) -> Estimate {
        let mean = self.x / self.n;
        let squares = (self.xx - 2.0 * mean * self.xn + mean * mean * self.nn).max(0.0);
        (mean, (squares * runs / (runs - 1.0)).sqrt() / self.n)
    }
}

pub struct Tally {
    /// The cost, the idle time and the overtime, then each patient, then each group.
    sums: Vec<Ratio>,
    first_group: usize,
    /// One day's entries, in the same order.
    today: Vec<(f64, f64)>,
}

const FIRST_PATIENT: usize = 3;

impl Tally {
    pub fn new(problem: &Problem) -> Self {
        let first_group = FIRST_PATIENT + problem.n_patients();
        let size = first_group + problem.n_groups();
        Self { sums: vec![Ratio::default(); size], first_group, today: vec![(0.0, 0.0); size] }
    }

    pub fn add(&mut self, problem: &Problem, day: &Day) {
        let (each_run, groups) = self.today.split_at_mut(self.first_group);
        each_run.fill((0.0, 1.0));
        groups.fill((0.0, 0.0));
        let mut waiting = 0.0;
        for (patient, wait) in day.waits() {
            waiting += wait;
            each_run[FIRST_PATIENT + patient].0 = wait;
            if let Some(codes) = &problem.groups {
                let (waits, shows) = &mut groups[usize::from(codes[patient])];
                (*waits, *shows) = (*waits + wait, *shows + 1.0);
            }
        }
        let cost = problem.costs.of(waiting, day.idle, day.overtime);
        [each_run[0].0, each_run[1].0, each_run[2].0] = [cost, day.idle, day.overtime];
        self.sums.iter_mut().zip(&self.today).for_each(|(sum, &(x, n))| sum.add(x, n));
    }

    pub fn merged(mut self, other: &Self) -> Self {
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, part)| sum.merge(part));
        self
    }

    pub fn summary(&self, group_tails: Vec<[f64; TAIL_LEVELS.len()]>) -> Simulation {
        let all: Vec<Estimate> = self.sums.iter().map(|sum| sum.estimate(self.sums[0].n)).collect();
        Simulation {
            cost: all[0],
            idle: all[1],
            overtime: all[2],
            waits: all[FIRST_PATIENT..self.first_group].to_vec(),
            group_waits: all[self.first_group..].to_vec(),
            group_tails,
        }
    }
}

/// Counts of waits. A bin is the leading bits of `1 + wait`, so whole slots are held exactly,
/// and other waits to within 0.2% of that.
#[derive(Debug, Clone, Default)]
pub struct Histogram(Vec<u64>);

const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 10;
const ONE: u32 = 1.0_f32.to_bits();

impl Histogram {
    pub fn add(&mut self, wait: f64) {
        let bin = ((((1.0 + wait) as f32).to_bits() - ONE) >> DROPPED_BITS) as usize;
        self.0.resize(self.0.len().max(bin + 1), 0);
        self.0[bin] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(count, more)| *count += more);
    }

    /// The shortest wait that at least `level` of the waits do not exceed; NaN if there are none.
    pub fn quantile(&self, level: f64) -> f64 {
        let (wanted, mut below) = (level * self.0.iter().sum::<u64>() as f64, 0);
        let bin = self.0.iter().position(|count| {
            below += count;
            below as f64 >= wanted
        });
        bin.map_or(f64::NAN, |bin| {
            f64::from(f32::from_bits(ONE + ((bin as u32) << DROPPED_BITS))) - 1.0
        })
    }
}
