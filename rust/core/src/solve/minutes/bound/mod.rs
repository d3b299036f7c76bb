//! A lower bound on a day in minutes, and on any way to finish a part of one.
//!
//! The rows are mixed and the patients priced as for [days in slots](crate::solve::bound). The
//! dynamic program that is left goes from booking to booking: whom to book, and how many slots
//! until the next. At each step the queue is rounded down to [`Anchors`].
//!
//! That rounding is sound for costs that are convex in the queue. Work in a break is not such a
//! cost, so the program lets it go free, and its bound is weak on days with long breaks.

mod anchors;
mod usage;

pub use self::anchors::Spacing;
use self::anchors::{Anchors, Extent, Mixture, SLACK};
use crate::Vectors;
use crate::queue::Queue;
use crate::solve::bound::{Program, Relaxation, Usage};
use crate::solve::budget::Budget;
use crate::solve::instance::Instance;
use crate::vectors::{add_scaled, max, min};

/// Slots that are worked on side by side.
const LANES: usize = 8;
/// The cost of a state from which the day cannot be finished.
const DEAD_END: f32 = 1e30;
/// A queue whose mean is below this share of a visit is rounded down to nothing.
const DRAINED: f64 = 0.005;
/// Anchors are handed to threads this many at a time.
const TASK: usize = 16;

/// What booking one choice does to one anchor.
struct Outcome {
    /// The queue 0, 1, 2, ... slots later, until it has drained.
    later: Vec<Mixture>,
    /// The overtime if nobody follows, by the number of slots from the booking to closing.
    overtime: Vec<f32>,
}

/// The least relaxed cost from each state in which somebody is about to be booked.
pub struct Tables {
    anchors: Anchors,
    ticks_per_slot: usize,
    n_slots: usize,
    /// The most that one tick more of queue can add to the value.
    steepest: f64,
    /// By anchor, then choice.
    outcomes: Vec<Vec<Outcome>>,
    /// By the number of patients left, less one.
    layers: Vec<Layer>,
}

/// Rows of slots, padded with dead ends: one for each anchor, and last one for an empty queue
/// whose next booking may come in this slot or any later one.
struct Layer {
    costs: Vec<f32>,
    width: usize,
}

/// Roughly what tables take.
pub struct Demand {
    pub bytes: usize,
    /// Nanoseconds to build them, and to solve them once.
    pub building: usize,
    pub solving: usize,
}

impl Tables {
    pub fn demand(instance: &Instance, spacing: Spacing) -> Demand {
        let (extent, ticks) = (extent(instance), instance.problem.ticks_per_slot());
        let means = spacing.means(extent);
        let n_choices = instance.patients.iter().filter(|patient| patient.twin.is_none()).count();
        let longest = (0..instance.n_patients()).map(|i| instance.length(i).longest()).max();
        let (mut steps, mut building) = (0, 0);
        for mean in means.iter().flat_map(|mean| std::iter::repeat_n(mean, spacing.n_shapes())) {
            let levels = (mean + extent.widest_spread) as usize + longest.unwrap_or(0) / 2;
            let levels = levels.min(extent.day);
            let own = n_choices * (1 + levels / ticks);
            steps += own;
            building += own * (60 + levels * (1 + 2 * spacing.spreads.min(3)));
        }
        let n_anchors = means.len() * spacing.n_shapes();
        let cells = instance.n_patients() * n_anchors * row_width(instance.n_slots);
        Demand {
            bytes: steps * (size_of::<Mixture>() + 4) + 4 * cells,
            building,
            solving: instance.n_patients() * steps * gap_cost(instance.n_slots),
        }
    }

    /// None if the budget runs out.
    pub fn new(
        instance: &Instance,
        relaxation: &Relaxation,
        spacing: Spacing,
        budget: &mut Budget,
    ) -> Option<Self> {
        let (extent, ticks) = (extent(instance), instance.problem.ticks_per_slot());
        let anchors = Anchors::new(spacing, extent);
        let outcome = |queue: &Queue| {
            let after = |slots: usize| queue.above(slots * ticks);
            let mean = |slots: usize| after(slots).first().copied().unwrap_or(0.0);
            let later = (0..instance.n_slots)
                .take_while(|&slots| mean(slots) > DRAINED * extent.visit)
                .map(|slots| anchors.under(after(slots), extent.day - slots * ticks + 1));
            let overtime = (0..=instance.n_slots).map(|slots| (mean(slots) / ticks as f64) as f32);
            Outcome {
                later: later.collect(),
                overtime: overtime.take_while(|&overtime| overtime > 1e-20).collect(),
            }
        };
        let outcomes = budget.crew.map(anchors.queues.iter().collect(), |queue: &Queue| {
            let arrivals = relaxation.choices.iter().map(|choice| {
                let longer = queue.with_visit(instance.length(choice.patients[0]), extent.day);
                outcome(&queue.blended(&longer, choice.show_prob))
            });
            (!budget.is_over()).then(|| arrivals.collect())
        });
        budget.charge(Self::demand(instance, spacing).building);
        let stakes: f64 = instance.patients.iter().map(|patient| patient.stake).sum();
        Some(Self {
            outcomes: outcomes.into_iter().collect::<Option<_>>()?,
            anchors,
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

    /// One anchor's row, from the layer with one patient fewer left.
    #[inline(always)]
    fn fill(&self, row: &mut [f32], anchor: usize, relaxation: &Relaxation, closed: &[Vec<f32>]) {
        let mut rest = vec![DEAD_END; self.n_slots.next_multiple_of(LANES)];
        for (index, outcome) in self.outcomes[anchor].iter().enumerate() {
            match self.layers.last() {
                Some(next) => next.least_after(outcome, self.n_slots, &mut rest),
                None => (0..self.n_slots).for_each(|slot| {
                    rest[slot] = relaxation.overtime_rate * outcome.overtime(self.n_slots - slot);
                }),
            }
            let choice = &relaxation.choices[index];
            let fee = choice.stake * self.wait(anchor) - choice.price;
            for ((cost, rest), closed) in row.iter_mut().zip(&rest).zip(&closed[index]) {
                *cost = cost.min(max(rest + fee, *closed));
            }
        }
    }
}

impl Program for Tables {
    fn solve(
        &mut self,
        relaxation: &Relaxation,
        vectors: Vectors,
        budget: &mut Budget,
    ) -> Option<f32> {
        let (width, n_anchors) = (row_width(self.n_slots), self.outcomes.len());
        let barrier =
            |open: &Vec<bool>, choice: usize| if open[choice] { -DEAD_END } else { DEAD_END };
        let closed: Vec<Vec<f32>> = (0..relaxation.choices.len())
            .map(|choice| relaxation.open.iter().map(|open| barrier(open, choice)).collect())
            .collect();
        let steps: usize = self.outcomes.iter().flatten().map(|own| own.later.len() + 2).sum();
        let work = steps * gap_cost(self.n_slots);
        self.layers.clear();
        for _ in 0..relaxation.n_patients() {
            let mut costs = vec![DEAD_END; (n_anchors + 1) * width];
            let (rows, drained) = costs.split_at_mut(n_anchors * width);
            let tasks = rows.chunks_mut(TASK * width).enumerate().collect();
            budget.crew.unless(work < 50_000).map(tasks, |(task, rows): (usize, &mut [f32])| {
                vectors.run(
                    #[inline(always)]
                    || {
                        for (anchor, row) in (task * TASK..).zip(rows.chunks_mut(width)) {
                            self.fill(row, anchor, relaxation, &closed);
                        }
                    },
                );
            });
            for slot in (0..self.n_slots).rev() {
                drained[slot] = min(rows[slot], drained[slot + 1]);
            }
            self.layers.push(Layer { costs, width });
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
        relaxation.rounding(8) + 2.0 * roundings * SLACK * self.steepest / relaxation.unit
    }
}

impl Outcome {
    fn overtime(&self, slots_left: usize) -> f32 {
        self.overtime.get(slots_left).copied().unwrap_or(0.0)
    }
}

impl Layer {
    #[inline(always)]
    fn row(&self, anchor: usize) -> &[f32] {
        &self.costs[anchor * self.width..][..self.width]
    }

    #[inline(always)]
    fn drained(&self) -> &[f32] {
        &self.costs[self.costs.len() - self.width..]
    }

    /// For a booking in each slot, the least cost from the next one on.
    #[inline(always)]
    fn least_after(&self, outcome: &Outcome, n_slots: usize, least: &mut [f32]) {
        let drained = &self.drained()[outcome.later.len()..];
        let known = drained.len().min(least.len());
        least[..known].copy_from_slice(&drained[..known]);
        least[known..].fill(DEAD_END);
        for (gap, mixture) in outcome.later.iter().enumerate() {
            let n_blocks = (n_slots - gap).div_ceil(LANES);
            let row = |index: usize| {
                &self.row(mixture.anchors[index].into())[gap..].as_chunks::<LANES>().0[..n_blocks]
            };
            let rows = [row(0), row(1), row(2), row(3)];
            for (index, block) in
                least.as_chunks_mut::<LANES>().0[..n_blocks].iter_mut().enumerate()
            {
                let mut sums = [0.0; LANES];
                for (row, weight) in rows.iter().zip(mixture.weights) {
                    add_scaled(&mut sums, weight, &row[index]);
                }
                // Written whole, since a store of only the lower lanes is slow on some processors.
                for (sum, &cost) in sums.iter_mut().zip(&*block) {
                    *sum = sum.min(cost);
                }
                *block = sums;
            }
        }
    }
}

/// Roughly the nanoseconds that one gap after one booking takes, for every slot.
fn gap_cost(n_slots: usize) -> usize {
    10 + n_slots / 4
}

fn row_width(n_slots: usize) -> usize {
    n_slots + LANES
}

fn extent(instance: &Instance) -> Extent {
    let ticks = instance.problem.ticks_per_slot();
    let (mut work, mut variance) = (0.0, 0.0);
    for (index, patient) in instance.patients.iter().enumerate() {
        let (p, length) = (patient.show_prob, instance.length(index));
        work += p * length.mean();
        variance += p * (length.variance() + (1.0 - p) * length.mean().powi(2));
    }
    let visit = instance.typical_visit() * ticks as f64;
    let spread = variance.sqrt().max(visit / 4.0);
    // Work above the ladder is lost, so the wait up there must cost more than losing it gains.
    let overfull = (work - (ticks * instance.problem.n_open_slots()) as f64).max(0.0);
    let longest_mean = (4.0 * (overfull + spread + visit)).min(work.max(visit));
    Extent { visit, longest_mean, widest_spread: spread, day: ticks * instance.n_slots }
}
