//! The distribution of the work that is waiting.

use std::ops::{Add, Div};

use crate::Vectors;
use crate::vectors::add_scaled;
use crate::visits::Length;

/// Levels that are added up side by side.
const BLOCK: usize = 16;
/// An excess this far below the mean changes no result in double precision.
const NEGLIGIBLE: f64 = 1e-20;

/// A random queue `B` of ticks of work, held as its expected excess `E[max(B - k, 0)]` over each
/// level `k`. In the model in slots, a tick is a patient.
///
/// In this form the mean is the first entry, a tick of work drops that entry, and a queue that is
/// lower in every entry gives no longer waits.
#[derive(Debug, Clone, Default)]
pub(crate) struct Queue {
    /// Entries past the end are zero.
    excess: Vec<f64>,
}

impl From<Vec<f64>> for Queue {
    fn from(excess: Vec<f64>) -> Self {
        Self { excess }
    }
}

impl Queue {
    pub fn with_capacity(n_patients: usize) -> Self {
        Self { excess: Vec::with_capacity(n_patients) }
    }

    pub fn mean(&self) -> f64 {
        self.excess.first().copied().unwrap_or(0.0)
    }

    pub fn excess(&self) -> &[f64] {
        &self.excess
    }

    /// The excess from `level` up: that of the queue after as many ticks of work.
    pub fn above(&self, level: usize) -> &[f64] {
        self.excess.get(level..).unwrap_or_default()
    }

    /// How many levels the queue exceeds by more than `amount`.
    pub fn levels_over(&self, amount: f64) -> usize {
        self.excess.iter().take_while(|&&excess| excess > amount).count()
    }

    /// Adds a patient who shows with probability `show_prob`, for one tick.
    pub fn arrive(&mut self, show_prob: f64) {
        self.excess.push(0.0);
        arrive(&mut self.excess, show_prob);
    }

    /// Adds a patient with a visit of any `length`. Levels above the `ticks_left` in the day are
    /// dropped, since none of them will come down to the first.
    pub fn arrive_for(&mut self, show_prob: f64, length: &Length, ticks_left: usize) {
        if length.is_one_tick() {
            self.arrive(show_prob);
        } else {
            *self = self.blended(&self.with_visit(length, ticks_left), show_prob);
        }
    }

    /// The queue after a visit that is sure to happen.
    pub fn with_visit(&self, length: &Length, ticks_left: usize) -> Self {
        let (longest, n_levels) = (length.longest(), self.excess.len() + length.longest());
        let n_levels = n_levels.min(ticks_left + 1);
        let mut excess = vec![0.0; n_levels.next_multiple_of(BLOCK)];
        let mut padded = vec![0.0; BLOCK + excess.len().max(self.excess.len() + BLOCK)];
        padded[BLOCK..][..self.excess.len()].copy_from_slice(&self.excess);
        Vectors::default().run(
            #[inline(always)]
            || {
                for (start, block) in (0..).step_by(BLOCK).zip(excess.as_chunks_mut::<BLOCK>().0) {
                    let mut sums = [0.0; BLOCK];
                    let first = (start + 1_usize).saturating_sub(self.excess.len());
                    for ticks in first..=longest.min(start + BLOCK - 1) {
                        let (chance, from) = (length.chances[ticks], BLOCK + start - ticks);
                        if chance > 0.0 {
                            add_scaled(&mut sums, chance, &padded[from..]);
                        }
                    }
                    *block = sums;
                }
            },
        );
        // A visit that is longer than a level lifts the whole queue above it.
        for (entry, (beyond, own)) in
            excess.iter_mut().zip(length.beyond.iter().zip(&length.excess))
        {
            *entry += beyond * self.mean() + own;
        }
        excess.truncate(n_levels);
        let mut queue = Self { excess };
        queue.excess.truncate(queue.levels_over(NEGLIGIBLE * queue.mean()));
        queue
    }

    /// The queue that is `longer` with this chance, and otherwise this one.
    pub fn blended(&self, longer: &Self, chance: f64) -> Self {
        let mut excess: Vec<f64> = longer.excess.iter().map(|entry| chance * entry).collect();
        excess.iter_mut().zip(&self.excess).for_each(|(entry, own)| *entry += (1.0 - chance) * own);
        Self { excess }
    }

    /// The provider works for this many ticks, if there is work.
    pub fn serve(&mut self, ticks: usize) {
        self.excess.drain(..ticks.min(self.excess.len()));
    }
}

/// The wait of a patient who shows, behind a queue of mean `ahead`, in a slot whose `others` are
/// expected to bring this much work. Each of them is seen first half of the time.
#[inline(always)]
pub(crate) fn conditional_wait<T>(ahead: T, others: T) -> T
where
    T: Add<Output = T> + Div<Output = T> + From<f32>,
{
    ahead + others / T::from(2.0)
}

/// [`Queue::arrive`] on bare entries, the last of which must be a spare zero.
#[inline(always)]
pub(crate) fn arrive(excess: &mut [f64], show_prob: f64) {
    for level in (1..excess.len()).rev() {
        excess[level] += show_prob * (excess[level - 1] - excess[level]);
    }
    excess[0] += show_prob;
}
