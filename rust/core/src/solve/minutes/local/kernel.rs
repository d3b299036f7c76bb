//! The vector arithmetic of one booking, on a coarse queue.
//!
//! A queue is [`LANES`] zeros, its excess over each level, and [`LANES`] extrapolated levels.

use crate::vectors::{add_scaled, max, min};
use crate::visits::Length;

/// Levels of the queue that are worked on side by side.
pub const LANES: usize = 16;
/// Stands in for zero, since arithmetic on denormal numbers is very slow.
const TRACE: f32 = 1e-15;
/// Lengths that are rarer than this are not added to the queue level by level.
const RARE: f64 = 1e-6;
/// The share of the blur that is undone. The rest does no harm, as an empty queue is not blurred.
const SHARPENING: f64 = 0.8;

/// What one booking does to the queue.
pub struct Kernel {
    /// Steps of work, rising, with their chances.
    taps: Vec<(usize, f32)>,
    /// As in [`Length`], for every level.
    beyond: Vec<f32>,
    excess: Vec<f32>,
}

impl Kernel {
    /// A patient's work in steps, `scale` to a tick, with `padding` steps added.
    pub fn new(show_prob: f64, length: &Length, scale: f64, padding: f64, levels: usize) -> Self {
        let work = coarse_work(show_prob, length, scale, padding);
        let (mut beyond, mut excess) = (vec![0.0; levels], vec![TRACE; levels]);
        let (mut above, mut over) = (0.0, 0.0);
        for level in (0..work.len() - 1).rev() {
            above += work[level + 1];
            over += above;
            if level < levels && above.abs() > 1e-12 {
                (beyond[level], excess[level]) = (above as f32, over as f32 + TRACE);
            }
        }
        let taps = work.iter().enumerate().take(levels).filter(|(_, chance)| chance.abs() > RARE);
        Self { taps: taps.map(|(steps, &chance)| (steps, chance as f32)).collect(), beyond, excess }
    }

    pub fn n_taps(&self) -> usize {
        self.taps.len()
    }

    /// The steps of `Queue::arrive_for`, and of `Queue::serve` for at most [`LANES`] steps.
    #[inline(always)]
    pub fn advance(&self, before: &[f32], served: usize, after: &mut [f32]) {
        let (blocks, _) = after[LANES..].as_chunks_mut::<LANES>();
        let Some((above, blocks)) = blocks.split_last_mut() else { return };
        let mut last = 0.0;
        for (start, block) in (served..).step_by(LANES).zip(blocks) {
            let mut sums = [0.0; LANES];
            sums.copy_from_slice(&self.excess[start..][..LANES]);
            add_scaled(&mut sums, before[LANES], &self.beyond[start..]);
            for &(steps, chance) in &self.taps {
                let Some(from) = (LANES + start).checked_sub(steps) else { break };
                add_scaled(&mut sums, chance, &before[from..]);
            }
            (*block, last) = (sums, sums[LANES - 1]);
        }
        for (excess, share) in above.iter_mut().zip(falloff(before)) {
            *excess = last * share;
        }
    }

    /// The transpose of [`Self::advance`]. Slopes are laid out as queues, but zero above the top.
    #[inline(always)]
    pub fn retreat(
        &self,
        after: &[f32],
        served: usize,
        falloff: &[f32; LANES],
        before: &mut [f32],
    ) {
        let top = after.len() - LANES - 1;
        let (blocks, _) = before[LANES..].as_chunks_mut::<LANES>();
        for (start, block) in (LANES - served..).step_by(LANES).zip(blocks) {
            let mut sums = [0.0; LANES];
            for &(steps, chance) in self.taps.iter().take_while(|&&(steps, _)| start + steps <= top)
            {
                add_scaled(&mut sums, chance, &after[start + steps..]);
            }
            *block = sums;
        }
        before[LANES] += dot(&after[LANES..=top], &self.beyond[served..]);
        before[top] += dot(falloff, &before[top + 1..]);
        before[top + 1..].fill(0.0);
    }
}

/// The levels above the top one, as shares of it. They fall off as the top two do, so that the
/// search cannot hide work up there.
#[inline(always)]
pub fn falloff(queue: &[f32]) -> [f32; LANES] {
    let top = queue.len() - LANES - 1;
    let ratio = max(min(queue[top] / queue[top - 1], 1.0), 0.25);
    let square = ratio * ratio;
    let four = [ratio, square, square * ratio, square * square];
    let fours = [1.0, four[3], four[3] * four[3], four[3] * four[3] * four[3]];
    let mut shares = [0.0; LANES];
    for (level, share) in shares.iter_mut().enumerate() {
        *share = fours[level / 4] * four[level % 4];
    }
    shares
}

/// The dot product over the whole blocks of `left`.
#[inline(always)]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            sums[lane] += sums[lane + half];
        }
    }
    sums[0]
}

/// Chances on whole steps that keep the work's mean and most of its variance. A few may be negative.
fn coarse_work(show_prob: f64, length: &Length, scale: f64, padding: f64) -> Vec<f64> {
    let mut work = vec![0.0; (length.longest() as f64 * scale + padding) as usize + 3];
    let mut blur = 0.0;
    let visits = length.chances.iter().map(|chance| show_prob * chance).enumerate();
    for (ticks, chance) in visits.chain([(0, 1.0 - show_prob)]) {
        let steps = ticks as f64 * scale + padding;
        let (step, part) = (steps as usize, steps.fract());
        work[step] += chance * (1.0 - part);
        work[step + 1] += chance * part;
        blur += chance * part * (1.0 - part);
    }
    // Sharing each length between two steps has added variance, which this takes out again.
    let blurred = work.clone();
    let strength = SHARPENING * blur / 2.0 / (1.0 - blurred[0]).max(1e-9);
    for step in 1..work.len() - 1 {
        let moved = strength * blurred[step];
        work[step - 1] -= moved;
        work[step] += 2.0 * moved;
        work[step + 1] -= moved;
    }
    work
}
