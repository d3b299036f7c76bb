//! A lower bound on a day, and on any way to finish a part of one, by Lagrangian relaxation.
//!
//! Three steps only lower a schedule's value. The largest row gives way to a mix of the rows.
//! "Each patient exactly once" gives way to prices, which cancel in a true schedule. Capacities
//! above zero are dropped. What is left is a dynamic program, which [`Tables`] bounds on a grid.

mod arrivals;
mod bundle;
mod grid;
mod lanes;
mod prices;
mod relaxation;
mod tables;
mod usage;

pub(super) use self::grid::{Excess, LONGEST};
use self::grid::{MAX_DEPTH, MAX_PARTICLES, Shape};
use self::prices::Tuner;
pub(super) use self::relaxation::Relaxation;
pub(super) use self::tables::{Costs, Tables};
use super::budget::Budget;
use super::instance::{Best, Instance};
use super::knob;
use crate::Vectors;
use crate::queue::Queue;

/// With the labels of the layered search, a proof stays under a gigabyte.
const MAX_BYTES: usize = 400 << 20;
/// Each grid has at least this many times the points of the one before.
const GROWTH: f64 = 3.0;
/// The most steps of tuning on the first grid, and on each later one.
const STEPS: (usize, usize) = (60, 8);
/// A grid is deep enough if it cuts off no more than this many patients.
const OVERFLOW: f64 = 0.05;

/// A bound that tightens on ever finer grids.
pub(super) struct Bound<'a> {
    tuner: Tuner<'a>,
    shape: Shape,
    is_first: bool,
}

impl<'a> Bound<'a> {
    /// None if the day is too large for even the coarsest tables, or its value too small to scale.
    pub fn new(instance: &'a Instance, best: &Best, vectors: Vectors) -> Option<Self> {
        let shape = Shape { particles: 1, depth: depth_for(instance, best) };
        let relaxation = Relaxation::new(instance, 1.0);
        let fits = Tables::size(&relaxation, shape) <= MAX_BYTES / 20;
        (fits && best.score.value > 1e-200)
            .then(|| Self { tuner: Tuner::new(instance, best, vectors), shape, is_first: true })
    }

    pub fn relaxation(&self) -> &Relaxation {
        &self.tuner.relaxation
    }

    /// No schedule has a lower value.
    pub fn value(&self) -> f64 {
        self.tuner.highest * self.relaxation().unit
    }

    /// Tables on the next grid that fits the memory and the budget, with prices tuned to it.
    pub fn tighten(&mut self, budget: &mut Budget) -> Option<Tables> {
        let relaxation = &self.tuner.relaxation;
        let nanoseconds = 0.8e9 * budget.work_left();
        let most_steps = if self.is_first { knob("STEPS0", STEPS.0 as f64) } else { knob("STEPS1", STEPS.1 as f64) } as usize;
        let fills = |shape: Shape| {
            let (building, filling) = Tables::work(relaxation, shape);
            ((nanoseconds - building as f64) / filling as f64) as usize
        };
        let fits = |&shape: &Shape| Tables::size(relaxation, shape) <= MAX_BYTES && fills(shape) > 0;
        let deeper = usize::from(self.tuner.overflow > knob("OVER", OVERFLOW));
        let depth = (self.shape.depth + deeper).min(MAX_DEPTH);
        let wanted = if self.is_first { knob("FIRST", 100.0) } else { knob("GROWTH", GROWTH) * self.shape.n_points() as f64 };
        let shapes = (self.shape.particles..=MAX_PARTICLES).map(|particles| Shape { particles, depth });
        let (mut shape, shapes) = (None, shapes.take_while(fits));
        for finer in shapes.filter(|&finer| self.is_first || finer != self.shape) {
            shape = Some(finer);
            if finer.n_points() as f64 >= wanted {
                break;
            }
        }
        let shape = shape?;
        let steps = (fills(shape) / 3).min(most_steps);
        (self.shape, self.is_first) = (shape, false);
        let t0 = budget.spent();
        let mut tables = Tables::new(relaxation, shape, budget)?;
        let t1 = budget.spent();
        let ok = self.tuner.tune(&mut tables, steps, budget);
        if knob("LOG", 0.0) > 0.0 { let w = Tables::work(self.relaxation(), shape); eprintln!("  {shape:?} {} steps {steps} bound {:.4} over {:.3} new {:.4} ({:.4}) tune {:.4} ({:.4} each) t={:.4}", shape.n_points(), self.tuner.highest, self.tuner.overflow, t1 - t0, w.0 as f64 * 1e-9, budget.spent() - t1, w.1 as f64 * 1e-9, budget.spent()); }
        ok.then_some(tables)
    }
}

/// A depth that the best schedule's queue seldom passes.
fn depth_for(instance: &Instance, best: &Best) -> usize {
    let mut queue = Queue::with_capacity(instance.n_patients());
    let mut depth = 3;
    for slot in 0..instance.n_slots {
        let members = instance.patients.iter().zip(&best.slots).filter(|&(_, &own)| own == slot);
        members.for_each(|(patient, _)| queue.arrive(patient.show_prob));
        depth = depth.max(queue.levels_over(knob("TAIL", 0.02)));
        queue.serve();
    }
    (depth + knob("DEEP", 0.0) as usize).min(MAX_DEPTH)
}
