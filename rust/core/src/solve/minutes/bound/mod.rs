//! A lower bound on a day in minutes, and on any way to finish a part of one.
//!
//! The rows are mixed and the patients priced as for [days in slots](crate::solve::bound). The
//! dynamic program that is left goes from booking to booking: whom to book, and how many slots
//! until the next. At each step the queue is rounded down to [`Anchors`].
//! "Days in minutes" in docs/solver.md explains each step, and "Rounding" the margin.

mod anchors;
mod knots;
mod layer;
mod usage;

use std::ops::Range;

use self::anchors::{Anchors, Extent, Mixture, SLACK};
pub use self::anchors::{STAGES, Spacing};
use self::knots::Knots;
use self::layer::{DEAD_END, LANES, Layer, Outcome, row_width};
use crate::Vectors;
use crate::queue::Queue;
use crate::solve::bound::{Program, Relaxation, Usage};
use crate::solve::budget::Budget;
use crate::solve::instance::Instance;
use crate::vectors::max;

/// A queue whose mean is below this share of a visit is rounded down to nothing.
const DRAINED: f64 = 0.02;
/// Idle time wears a queue's spread down, to at most about this share of that of the day's work.
const WIDEST: f64 = 0.6;
/// A day of this many patients, or fewer, is too short for that.
const SHORT_DAY: f64 = 9.0;
/// Anchors are handed to threads this many at a time.
const TASK: usize = 16;

/// The least relaxed cost from each state in which somebody is about to be booked.
pub struct AnchorTables {
    anchors: Anchors,
    knots: Knots,
    breaks: Vec<Range<usize>>,
    ticks_per_slot: usize,
    n_slots: usize,
    /// The most that one tick more of queue can add to the value.
    steepest: f64,
    /// By anchor, then knot.
    outcomes: Vec<Vec<Outcome>>,
    /// By the number of patients left, less one.
    layers: Vec<Layer>,
}

/// Roughly what tables take.
pub struct Demand {
    pub bytes: usize,
    /// Nanoseconds to build them, and to solve them once.
    pub building: usize,
    pub solving: usize,
}

impl AnchorTables {
    pub fn demand(instance: &Instance, spacing: Spacing) -> Demand {
        let (extent, ticks) = (extent(instance), instance.problem.ticks_per_slot());
        let means = spacing.means(extent);
        let Knots { knots, of_choice } = Knots::new(instance, spacing.knots);
        let longest = (0..instance.n_patients()).map(|i| instance.length(i).longest()).max();
        let (mut steps, mut building) = (0, 0);
        for mean in means.iter().flat_map(|mean| std::iter::repeat_n(mean, spacing.n_shapes())) {
            let levels = (mean + extent.widest_spread) as usize + longest.unwrap_or(0) / 2;
            let levels = levels.min(extent.day);
            let own = knots.len() * (1 + levels / ticks);
            steps += own;
            building += own * (60 + levels * (1 + 2 * spacing.spreads.min(3)));
        }
        let n_anchors = means.len() * spacing.n_shapes();
        let cells = instance.n_patients() * n_anchors * row_width(instance.n_slots);
        Demand {
            bytes: steps * (size_of::<Mixture>() + 4) + 4 * cells,
            building,
            solving: instance.n_patients()
                * (steps + n_anchors * of_choice.len())
                * gap_cost(instance.n_slots),
        }
    }

    /// None if the budget runs out.
    pub fn new(instance: &Instance, spacing: Spacing, budget: &mut Budget) -> Option<Self> {
        let (extent, ticks) = (extent(instance), instance.problem.ticks_per_slot());
        let (anchors, knots) = (Anchors::new(spacing, extent), Knots::new(instance, spacing.knots));
        let outcome = |queue: &Queue| {
            let after = |slots: usize| queue.above(slots * ticks);
            let mean = |slots: usize| after(slots).first().copied().unwrap_or(0.0);
            let later = (0..instance.n_slots)
                .take_while(|&slots| mean(slots) > DRAINED * extent.visit)
                .map(|slots| anchors.under(after(slots), extent.day - slots * ticks + 1));
            let means = (0..=instance.n_slots).map(|slots| (mean(slots) / ticks as f64) as f32);
            Outcome {
                later: later.collect(),
                means: means.take_while(|&mean| mean > 1e-20).collect(),
            }
        };
        let outcomes = budget.crew.map(anchors.queues.iter().collect(), |queue: &Queue| {
            let visits = knots.knots.chunk_by(|a, b| a.patient == b.patient);
            let arrivals = visits.flat_map(|own| {
                let longer = queue.with_visit(instance.length(own[0].patient), extent.day);
                own.iter().map(move |knot| outcome(&queue.blended(&longer, knot.show_prob)))
            });
            (!budget.is_over()).then(|| arrivals.collect())
        });
        budget.charge(Self::demand(instance, spacing).building);
        let stakes: f64 = instance.patients.iter().map(|patient| patient.stake).sum();
        Some(Self {
            outcomes: outcomes.into_iter().collect::<Option<_>>()?,
            anchors,
            knots,
            breaks: breaks(instance),
            ticks_per_slot: ticks,
            n_slots: instance.n_slots,
            steepest: (stakes + instance.overtime_rate) / ticks as f64,
            layers: Vec::new(),
        })
    }

    /// A bound on the relaxed cost of booking `left` patients, the first of whom comes at `slot`
    /// and finds a queue with this `excess`.
    #[inline(always)]
    pub fn least(&self, left: usize, slot: usize, excess: &[f64]) -> f32 {
        let levels = (self.n_slots - slot) * self.ticks_per_slot + 1;
        self.anchors.under(excess, levels).mean_of(|anchor| self.layers[left - 1].row(anchor)[slot])
    }

    /// What an anchor's queue adds to a patient's wait.
    fn wait(&self, anchor: usize) -> f32 {
        (self.anchors.queues[anchor].mean() / self.ticks_per_slot as f64) as f32
    }

    /// One anchor's row, from the layer with one patient fewer left. `rests` is room for a row a knot.
    #[inline(always)]
    fn fill(
        &self,
        row: &mut [f32],
        anchor: usize,
        relaxation: &Relaxation,
        closed: &[Vec<f32>],
        rests: &mut [f32],
    ) {
        let width = self.n_slots.next_multiple_of(LANES);
        for (outcome, rest) in self.outcomes[anchor].iter().zip(rests.chunks_mut(width)) {
            match self.layers.last() {
                Some(next) => next.least_after(outcome, rest),
                None => (0..self.n_slots).for_each(|slot| {
                    rest[slot] = relaxation.overtime_rate * outcome.work_after(self.n_slots - slot);
                }),
            }
        }
        let (row, wait) = (&mut row[..width], self.wait(anchor));
        for ((choice, knots), closed) in
            relaxation.choices.iter().zip(&self.knots.of_choice).zip(closed)
        {
            let fee = choice.stake * wait - choice.price;
            let [low, high] = knots.map(|(knot, _)| &rests[knot * width..][..width]);
            for (((cost, low), high), closed) in row.iter_mut().zip(low).zip(high).zip(closed) {
                *cost = cost.min(max(knots[0].1 * low + knots[1].1 * high + fee, *closed));
            }
        }
    }
}

impl Program for AnchorTables {
    fn solve(
        &mut self,
        relaxation: &Relaxation,
        vectors: Vectors,
        budget: &mut Budget,
    ) -> Option<f32> {
        let (width, n_anchors) = (row_width(self.n_slots), self.outcomes.len());
        let padded = self.n_slots.next_multiple_of(LANES);
        let barrier = |choice: usize, slot: usize| {
            if relaxation.open.get(slot).is_some_and(|open| open[choice]) {
                -DEAD_END
            } else {
                DEAD_END
            }
        };
        let closed: Vec<Vec<f32>> = (0..relaxation.choices.len())
            .map(|choice| (0..padded).map(|slot| barrier(choice, slot)).collect())
            .collect();
        let steps: usize = self.outcomes.iter().flatten().map(|own| own.later.len() + 1).sum();
        let work = (steps + n_anchors * closed.len()) * gap_cost(self.n_slots);
        self.layers.clear();
        for _ in 0..relaxation.n_patients() {
            let mut costs = Vec::with_capacity((n_anchors + 1) * width);
            costs.resize(n_anchors * width, DEAD_END);
            let tasks = costs.chunks_mut(TASK * width).enumerate().collect();
            budget.crew.unless(work < 50_000).map(tasks, |(task, rows): (usize, &mut [f32])| {
                let rests = &mut vec![DEAD_END; self.knots.knots.len() * padded];
                vectors.run(
                    #[inline(always)]
                    || {
                        for (anchor, row) in (task * TASK..).zip(rows.chunks_mut(width)) {
                            self.fill(row, anchor, relaxation, &closed, rests);
                        }
                    },
                );
            });
            let mut layer = Layer::new(costs, self.n_slots);
            layer.price_breaks(
                &self.breaks,
                &self.anchors,
                self.ticks_per_slot,
                relaxation.overtime_rate,
            );
            self.layers.push(layer);
            budget.charge(work);
            if budget.is_over() {
                return None;
            }
        }
        self.layers.last().map(|layer| layer.drained()[0])
    }

    fn usage(&self, relaxation: &Relaxation) -> Usage {
        usage::of_best_policy(self, relaxation)
    }

    fn rounding(&self, relaxation: &Relaxation) -> f64 {
        let roundings = (relaxation.n_patients() + 1) as f64;
        relaxation.rounding(16) + 2.0 * roundings * SLACK * self.steepest / relaxation.unit
    }
}

/// Roughly the nanoseconds that one gap after one booking takes, for every slot.
fn gap_cost(n_slots: usize) -> usize {
    10 + n_slots / 4
}

/// The runs of breaks that have open slots on both sides.
fn breaks(instance: &Instance) -> Vec<Range<usize>> {
    let open: Vec<usize> =
        (0..instance.n_slots).filter(|&slot| !instance.problem.is_break(slot)).collect();
    open.windows(2).map(|pair| pair[0] + 1..pair[1]).filter(|run| !run.is_empty()).collect()
}

fn extent(instance: &Instance) -> Extent {
    let ticks = instance.problem.ticks_per_slot();
    let work = ticks as f64 * instance.patients.iter().map(|patient| patient.load).sum::<f64>();
    let variance: f64 = (0..instance.n_patients()).map(|patient| instance.variance(patient)).sum();
    let visit = instance.typical_visit() * ticks as f64;
    let spread = (ticks as f64 * variance.sqrt()).max(visit / 4.0);
    // Work above the ladder is lost, so the wait up there must cost more than losing it gains.
    let overfull = (work - (ticks * instance.problem.n_open_slots()) as f64).max(0.0);
    let usual_mean = 2.0 * (overfull + spread + visit);
    let longest_mean = (2.0 * usual_mean).min(work.max(visit));
    let widest_spread = spread * (SHORT_DAY / instance.n_patients() as f64).clamp(WIDEST, 1.0);
    Extent { visit, usual_mean, longest_mean, widest_spread, day: ticks * instance.n_slots }
}
