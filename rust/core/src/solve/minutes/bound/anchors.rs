//! A fixed set of queues, and for any other queue a mixture of them that is no longer.
//!
//! Anchors stand in a grid: a ladder of means, and at each mean a range of shapes, from a queue of
//! certain length to widely spread ones. A queue is rounded to the two means around its own, and
//! to the widest shapes whose excess is nowhere above its own.

use crate::queue::Queue;

/// A mixture may pass the queue that it stands for by this many ticks, which allows for rounding.
pub const SLACK: f64 = 1e-10;
/// The families of shapes, as Weibull distributions of this shape cut into this many equal parts.
/// The first has a long tail, and the second a short one.
const FAMILIES: [(f64, usize); 2] = [(1.3, 32), (2.2, 16)];
/// Spreads rise from this share of a visit.
const NARROWEST: f64 = 0.1;

/// How close together anchors stand.
#[derive(Debug, Clone, Copy)]
pub struct Spacing {
    /// The ladder's step, in visits, at a mean of about one. It grows as the root of the mean.
    pub step: f64,
    /// The number of spreads in each family.
    pub spreads: usize,
    /// The most knots for a kind of visit.
    pub knots: usize,
}

/// Ever finer spacings, each of which takes up to twice as long as the last.
pub const STAGES: [Spacing; 11] = [
    Spacing { step: 0.7, spreads: 3, knots: 2 },
    Spacing { step: 0.5, spreads: 4, knots: 2 },
    Spacing { step: 0.38, spreads: 4, knots: 3 },
    Spacing { step: 0.27, spreads: 5, knots: 3 },
    Spacing { step: 0.22, spreads: 7, knots: 3 },
    Spacing { step: 0.18, spreads: 9, knots: 4 },
    Spacing { step: 0.15, spreads: 12, knots: 4 },
    Spacing { step: 0.12, spreads: 15, knots: 5 },
    Spacing { step: 0.1, spreads: 18, knots: 5 },
    Spacing { step: 0.08, spreads: 22, knots: 6 },
    Spacing { step: 0.06, spreads: 28, knots: 6 },
];

/// Up to four anchors, with weights that sum to one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mixture {
    pub anchors: [u16; 4],
    pub weights: [f32; 4],
}

pub struct Anchors {
    means: Vec<f64>,
    spreads: usize,
    /// For each mean: the certain queue, then each family by rising spread. The first is empty.
    pub queues: Vec<Queue>,
    /// How much each anchor is expected to matter, to choose between families.
    worth: Vec<f64>,
}

/// The sizes that anchors must cover, in ticks.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub visit: f64,
    /// A mean queue above this is too dear to be worth much care, so the ladder widens fast there.
    pub usual_mean: f64,
    pub longest_mean: f64,
    pub widest_spread: f64,
    pub day: usize,
}

impl Spacing {
    pub fn means(self, extent: Extent) -> Vec<f64> {
        let step = |mean: f64| {
            let widening = 1.0 + (mean / extent.usual_mean).powi(3);
            (self.step * widening).min(1.0) * (extent.visit * (0.2 * extent.visit + mean)).sqrt()
        };
        let next = |&mean: &f64| Some(mean + step(mean));
        let mut means: Vec<f64> = std::iter::successors(Some(0.0), next)
            .take_while(|&mean| mean < extent.longest_mean)
            .collect();
        means.extend(means.last().and_then(next));
        means
    }

    pub fn n_shapes(self) -> usize {
        1 + FAMILIES.len() * self.spreads
    }
}

impl Anchors {
    pub fn new(spacing: Spacing, extent: Extent) -> Self {
        let means = spacing.means(extent);
        let narrowest = (NARROWEST * extent.visit).min(extent.widest_spread / 2.0);
        let spread = |index: usize| {
            let part = (index + 1) as f64 / spacing.spreads as f64;
            narrowest * (extent.widest_spread / narrowest).powf(part)
        };
        let mut shapes = vec![vec![0.0]];
        for (weibull, parts) in FAMILIES {
            let standard = standard_shape(weibull, parts);
            let scaled = |index| standard.iter().map(|z| z * spread(index)).collect();
            shapes.extend((0..spacing.spreads).map(scaled));
        }
        let queues: Vec<Queue> = (means.iter())
            .flat_map(|&mean| shapes.iter().map(move |shape| with_mean(shape, mean, extent.day)))
            .collect();
        let fading = (-0.2 / extent.visit).exp();
        let worth = |queue: &Queue| queue.excess().iter().rfold(0.0, |sum, e| e + fading * sum);
        Self { means, spreads: spacing.spreads, worth: queues.iter().map(worth).collect(), queues }
    }

    /// The longest anchor of certain length that is at most `ticks` long.
    pub fn certain_under(&self, ticks: usize) -> usize {
        let n_shapes = self.queues.len() / self.means.len();
        n_shapes * (self.means.partition_point(|&mean| mean <= ticks as f64) - 1)
    }

    /// A mixture whose excess is nowhere above `excess`, in the first `levels` levels.
    #[inline(always)]
    pub fn under(&self, excess: &[f64], levels: usize) -> Mixture {
        let mean = excess.first().copied().unwrap_or(0.0);
        let low =
            self.means.partition_point(|&other| other <= mean).clamp(1, self.means.len() - 1) - 1;
        let upper = ((mean - self.means[low]) / (self.means[low + 1] - self.means[low])).min(1.0);
        let n_shapes = self.queues.len() / self.means.len();
        let curve = |shape: usize, upper: f64| Curve {
            anchors: [low * n_shapes + shape, (low + 1) * n_shapes + shape],
            upper,
        };
        let fit = Fit { queues: &self.queues, excess, levels };
        let certain = curve(0, upper);
        if !fit.holds(certain) {
            // The queue varies less than the ladder's step, so some of its mean has to go.
            return curve(0, 0.0).towards(certain, fit.reach(curve(0, 0.0), certain));
        }
        let (mut best, mut most) = (certain.towards(certain, 0.0), 0.0);
        for first in (1..n_shapes).step_by(self.spreads.max(1)) {
            let (mut fitting, mut failing, mut widest) = (first, first + self.spreads, certain);
            while fitting < failing {
                let middle = fitting.midpoint(failing);
                if fit.holds(curve(middle, upper)) {
                    (fitting, widest) = (middle + 1, curve(middle, upper));
                } else {
                    failing = middle;
                }
            }
            let wider = if failing < first + self.spreads { curve(failing, upper) } else { widest };
            let mixture = widest.towards(wider, fit.reach(widest, wider));
            let worth = mixture.mean_of(|anchor| self.worth[anchor] as f32);
            if worth > most {
                (best, most) = (mixture, worth);
            }
        }
        best
    }
}

impl Mixture {
    #[inline(always)]
    pub fn mean_of(&self, value: impl Fn(usize) -> f32) -> f32 {
        let term = |index: usize| self.weights[index] * value(self.anchors[index].into());
        (term(0) + term(1)) + (term(2) + term(3))
    }
}

/// Two anchors of one shape and neighbouring means, with the weight of the upper one.
#[derive(Clone, Copy)]
struct Curve {
    anchors: [usize; 2],
    upper: f64,
}

impl Curve {
    #[inline(always)]
    fn towards(self, other: Self, share: f64) -> Mixture {
        let parts = |curve: Self, share: f64| [(1.0 - curve.upper) * share, curve.upper * share];
        let (own, others) = (parts(self, 1.0 - share), parts(other, share));
        let anchors = [self.anchors[0], self.anchors[1], other.anchors[0], other.anchors[1]];
        Mixture {
            anchors: anchors.map(|anchor| anchor as u16),
            weights: [own[0], own[1], others[0], others[1]].map(|weight| weight as f32),
        }
    }
}

/// A queue to fit curves under.
struct Fit<'a> {
    queues: &'a [Queue],
    excess: &'a [f64],
    levels: usize,
}

impl Fit<'_> {
    #[inline(always)]
    fn span(&self, curve: Curve) -> usize {
        self.queues[curve.anchors[1]].excess().len().min(self.levels)
    }

    /// How far the curve is below the queue at `level`.
    #[inline(always)]
    fn room(&self, curve: Curve, level: usize) -> f64 {
        let at = |excess: &[f64]| excess.get(level).copied().unwrap_or(0.0);
        let [low, high] = curve.anchors.map(|anchor| at(self.queues[anchor].excess()));
        at(self.excess) + SLACK - (low + curve.upper * (high - low))
    }

    #[inline(always)]
    fn holds(&self, curve: Curve) -> bool {
        (0..self.span(curve)).all(|level| self.room(curve, level) >= 0.0)
    }

    /// The largest share of `other` that can be mixed into a curve that holds.
    #[inline(always)]
    fn reach(&self, holding: Curve, other: Curve) -> f64 {
        let mut share = 1.0;
        for level in 0..self.span(other) {
            let (room, less) = (self.room(holding, level), self.room(other, level));
            if room + share * (less - room) < 0.0 {
                share = room.max(0.0) / (room - less).max(SLACK);
            }
        }
        share
    }
}

/// Equally likely values, rising, with mean zero and variance one.
fn standard_shape(weibull: f64, parts: usize) -> Vec<f64> {
    let quantile =
        |part: usize| (-(1.0 - (part as f64 + 0.5) / parts as f64).ln()).powf(1.0 / weibull);
    let values: Vec<f64> = (0..parts).map(quantile).collect();
    let mean = values.iter().sum::<f64>() / parts as f64;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / parts as f64;
    values.iter().map(|value| (value - mean) / variance.sqrt()).collect()
}

/// The queue `max(shape + shift, 0)`, with the shift that gives it this mean.
fn with_mean(shape: &[f64], mean: f64, day: usize) -> Queue {
    let parts = shape.len() as f64;
    // Counting only the highest values overrates the shift, unless they are those above zero.
    let shift = (0..shape.len())
        .map(|first| (mean * parts - shape[first..].iter().sum::<f64>()) / (parts - first as f64))
        .fold(f64::INFINITY, f64::min);
    let excess = |level: usize| {
        shape.iter().map(|value| (value + shift - level as f64).max(0.0)).sum::<f64>() / parts
    };
    (0..=day).map(excess).take_while(|&excess| excess > 0.0).collect::<Vec<_>>().into()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::visits::Length;

    #[test]
    fn a_mixture_is_nowhere_above_the_queue_and_keeps_most_of_its_mean() {
        let extent = Extent {
            visit: 12.0,
            usual_mean: 150.0,
            longest_mean: 150.0,
            widest_spread: 30.0,
            day: 400,
        };
        let anchors = Anchors::new(Spacing { step: 0.2, spreads: 9, knots: 2 }, extent);
        let mut dice = Xoshiro256PlusPlus::seed_from_u64(0);
        let (mut queue, mut means, mut kept) = (Queue::default(), 0.0, 0.0);
        for _ in 0..2000 {
            let length =
                Length::new((0..dice.random_range(1..50)).map(|_| dice.random::<f64>().powi(6)));
            queue.arrive_for(dice.random(), &length, extent.day);
            queue.serve(dice.random_range(0..20));
            let mixture = anchors.under(queue.excess(), extent.day);
            let excess_of =
                |queue: &Queue, level| queue.excess().get(level).copied().unwrap_or(0.0) as f32;
            let mixed = |level| mixture.mean_of(|anchor| excess_of(&anchors.queues[anchor], level));
            assert!(
                (mixture.mean_of(|_| 1.0) - 1.0).abs() < 1e-6
                    && mixture.weights.iter().all(|&weight| weight >= 0.0)
            );
            assert!(
                (0..extent.day)
                    .all(|level| mixed(level) <= excess_of(&queue, level) * (1.0 + 1e-6) + 1e-9)
            );
            (means, kept) = (means + excess_of(&queue, 0), kept + mixed(0));
        }
        assert!(kept > 0.98 * means, "{kept} of {means}");
    }
}
