//! The queues that the tables know: those whose chances are multiples of `1 / particles`.
//!
//! Any other queue gives way to a mixture of a few of these, whose excess is nowhere higher. A
//! queue past the grid's depth is rare, so each such length is a point of its own.

use crate::queue::arrive;

pub const MAX_PARTICLES: usize = 24;
pub const MAX_DEPTH: usize = 15;
/// A queue that is looked up counts as no longer than this, which can only lower its cost.
pub const LONGEST: usize = 23;
/// A point of less weight is left out of a mixture. [`super::Relaxation::rounding`] covers that.
const NEGLIGIBLE: f64 = 1e-9;

/// A queue's expected excess over each level, as in [`crate::queue::Queue`].
pub type Excess = [f64; LONGEST + 1];
/// How many particles are above each level.
type Tails = [i32; MAX_DEPTH];

/// How fine a grid is, and the longest queue that it follows finely.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub particles: usize,
    pub depth: usize,
}

impl Shape {
    pub fn n_points(self) -> usize {
        choose(self.particles + self.depth, self.depth)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub mean: f32,
    /// The point that this one becomes when a slot ends.
    pub served: u32,
}

pub struct Grid {
    pub shape: Shape,
    /// The first is the empty queue, and the last are the lengths past the depth.
    pub points: Vec<Point>,
    tails: Vec<Tails>,
    /// What each count at each level adds to a point's index, in the combinatorial number system.
    ranks: Vec<u32>,
}

impl Grid {
    pub fn new(shape: Shape, n_patients: usize) -> Self {
        let Shape { particles, depth } = shape;
        let rank =
            |level: usize, count: usize| choose(count + depth - level - 1, depth - level) as u32;
        let ranks =
            (0..depth).flat_map(|level| (0..=particles).map(move |count| rank(level, count)));
        let next = |tails: &Tails| {
            let most = |level: usize| level.checked_sub(1).map_or(particles as i32, |up| tails[up]);
            let level = (0..depth).rfind(|&level| tails[level] < most(level))?;
            let mut next = *tails;
            next[level] += 1;
            next[level + 1..].fill(0);
            Some(next)
        };
        let tails = std::iter::successors(Some([0; MAX_DEPTH]), next).collect();
        let mut grid = Self { shape, points: Vec::new(), tails, ranks: ranks.collect() };
        let point = |tails: &Tails| Point {
            mean: tails.iter().sum::<i32>() as f32 / particles as f32,
            served: grid.index(&tails[1..depth]) as u32,
        };
        grid.points = grid.tails.iter().map(point).collect();
        for length in depth + 1..=n_patients.max(depth + 1) {
            grid.points.push(Point { mean: length as f32, served: grid.points.len() as u32 - 1 });
        }
        grid
    }

    pub fn is_past_depth(&self, point: usize) -> bool {
        point >= self.tails.len()
    }

    /// Visits the mixture that a point becomes when a patient of this chance arrives.
    pub fn arrive(&self, point: usize, show_prob: f64, mut visit: impl FnMut(usize, f32)) {
        let Some(tails) = self.tails.get(point) else {
            visit(point, (1.0 - show_prob) as f32);
            return visit((point + 1).min(self.points.len() - 1), show_prob as f32);
        };
        let mut excess = [0.0; LONGEST + 1];
        for level in (0..self.shape.depth).rev() {
            excess[level] =
                excess[level + 1] + f64::from(tails[level]) / self.shape.particles as f64;
        }
        arrive(&mut excess[..=self.shape.depth], show_prob);
        self.spread(&excess, visit);
    }

    /// Visits the points and weights of a mixture that is nowhere above `excess`.
    #[inline(always)]
    pub fn spread(&self, excess: &Excess, mut visit: impl FnMut(usize, f32)) {
        let depth = self.shape.depth;
        let above = |level: usize| excess.get(level + 1).map_or(0.0, |next| excess[level] - next);
        for level in (depth..LONGEST).take_while(|&level| above(level) > NEGLIGIBLE) {
            let point = (self.tails.len() + level - depth).min(self.points.len() - 1);
            visit(point, (above(level) - above(level + 1)) as f32);
        }
        if above(depth) < 1.0 - NEGLIGIBLE {
            let deep = |level: usize| excess[depth] + (depth - level) as f64 * above(depth);
            self.round(
                1.0 - above(depth),
                #[inline(always)]
                |level| excess[level] - deep(level),
                visit,
            );
        }
    }

    /// [`Self::spread`] for the part of a queue that is within the depth, and has this `chance`.
    ///
    /// Every level's excess is rounded up or down by one shared lottery. That keeps each point's
    /// mean, which matters most, within one particle of the queue's.
    #[inline(always)]
    fn round(&self, chance: f64, excess: impl Fn(usize) -> f64, mut visit: impl FnMut(usize, f32)) {
        let Shape { particles, depth } = self.shape;
        let scale = particles as f64 / chance;
        let (mut tails, mut whole_above) = ([0; MAX_DEPTH], 0);
        let (mut lots, mut n_lots) = ([(0.0, 0); MAX_DEPTH + 1], 0);
        let mut used = 0;
        for level in (0..depth).rev() {
            let scaled = excess(level) * scale;
            let whole = scaled as i32;
            (tails[level], whole_above) = (whole - whole_above, whole);
            let fraction = scaled - f64::from(whole);
            used = used.max(usize::from(scaled > NEGLIGIBLE) * (level + 1));
            if fraction > NEGLIGIBLE {
                let mut place = n_lots;
                while place > 0 && lots[place - 1].0 < fraction {
                    (lots[place], place) = (lots[place - 1], place - 1);
                }
                (lots[place], n_lots) = ((fraction, level), n_lots + 1);
            }
        }
        let mut above = 1.0;
        for &(fraction, level) in &lots[..=n_lots] {
            if above - fraction > NEGLIGIBLE {
                visit(self.index_of_any(&tails[..used]), ((above - fraction) * chance) as f32);
            }
            above = fraction;
            tails[level] += 1;
            if level > 0 {
                tails[level - 1] -= 1;
            }
        }
    }

    /// Rounding can put more particles above a level than above the one below it. Sorting mends
    /// that, keeps the mean, and raises no excess.
    #[inline(always)]
    fn index_of_any(&self, tails: &[i32]) -> usize {
        let most = self.shape.particles as i32;
        let (ordered, last) =
            tails.iter().fold((true, most), |(ok, last), &n| (ok && n <= last, n));
        if ordered && last >= 0 {
            return self.index(tails);
        }
        let mut sorted = [0; MAX_DEPTH];
        for (count, &tail) in tails.iter().enumerate() {
            let (mut place, tail) = (count, tail.clamp(0, most));
            while place > 0 && sorted[place - 1] < tail {
                (sorted[place], place) = (sorted[place - 1], place - 1);
            }
            sorted[place] = tail;
        }
        self.index(&sorted[..tails.len()])
    }

    #[inline(always)]
    fn index(&self, tails: &[i32]) -> usize {
        let stride = self.shape.particles + 1;
        let mut index = 0;
        for (level, &count) in tails.iter().enumerate() {
            index += self.ranks[level * stride + count as usize];
        }
        index as usize
    }
}

fn choose(n: usize, k: usize) -> usize {
    let ways = (0..k).fold(1.0, |ways, i| ways * (n as f64 - i as f64) / (i + 1) as f64);
    ways.round() as usize
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn excess_of(grid: &Grid, point: usize, level: usize) -> f64 {
        match grid.tails.get(point) {
            Some(tails) => {
                f64::from(tails.iter().skip(level).sum::<i32>()) / grid.shape.particles as f64
            }
            None => (f64::from(grid.points[point].mean) - level as f64).max(0.0),
        }
    }

    #[test]
    fn points_are_numbered_in_order() {
        let grid = Grid::new(Shape { particles: 5, depth: 4 }, 9);
        assert_eq!(grid.tails.len(), grid.shape.n_points());
        for (point, tails) in grid.tails.iter().enumerate() {
            assert_eq!(grid.index(&tails[..4]), point);
        }
    }

    #[test]
    fn a_mixture_keeps_the_mean_and_is_nowhere_above_the_queue() {
        let mut dice = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..300 {
            let shape =
                Shape { particles: dice.random_range(1..8), depth: dice.random_range(1..6) };
            let (grid, mut excess) = (Grid::new(shape, 12), [0.0; LONGEST + 1]);
            for _ in 0..12 {
                arrive(
                    &mut excess,
                    [0.0, 0.5, 1.0, dice.random(), dice.random()][dice.random_range(0..5)],
                );
                if dice.random_bool(0.5) {
                    excess.copy_within(1.., 0);
                }
                let mut parts = Vec::new();
                grid.spread(&excess, |point, weight| parts.push((point, f64::from(weight))));
                let mixed = |level| {
                    parts.iter().map(|&(point, w)| w * excess_of(&grid, point, level)).sum::<f64>()
                };
                assert!((parts.iter().map(|part| part.1).sum::<f64>() - 1.0).abs() < 1e-6);
                assert!((mixed(0) - excess[0]).abs() < 1e-5);
                assert!((0..12).all(|level| mixed(level) <= excess[level] + 1e-5));
            }
        }
    }
}
