//! A lower bound on a day, and on any way to finish a part of one, by Lagrangian relaxation.
//!
//! [`Relaxation`] is the relaxed problem, [`GridTables`] solves it on a grid of queues, and
//! [`Tuner`] sets its prices. "The bound" in docs/solver.md explains each step.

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
pub(super) use self::prices::{Program, Tuner};
pub(super) use self::relaxation::Relaxation;
pub(super) use self::tables::{CostToGo, GridTables};
pub(super) use self::usage::Usage;
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::Vectors;
use crate::queue::Queue;

/// Past this many patients or slots, a grid that fits is too coarse to tell anything.
const LARGEST_DAY: usize = 200;
/// The seconds that the first prices take, over the cube of the patients and slots.
const SET_UP: f64 = 2e-9;
/// Past this many patients, a proof is too unlikely to save time or memory for.
pub(super) const PROVABLE: usize = 26;
/// With the labels of the layered search, a proof stays under a gigabyte.
const MAX_BYTES: usize = 380 << 20;
/// The points of the first grid, and how many times as many each later one has.
const FIRST_POINTS: usize = 600;
const GROWTH: usize = 6;
/// For each patient short of this, a proof is easier and the first grid half as large.
const SMALL: usize = 14;
/// The most steps of tuning on the first grid. Each larger one has two thirds as many.
const FIRST_STEPS: usize = 14;
/// A large day gains more from a finer grid than from steps past these, on any grid.
const LARGE_DAY_STEPS: usize = 2;
/// Tuning leaves time for later grids, as if each step took this many fills.
const FILLS_PER_STEP: usize = 4;
/// The next grid is one deeper for each of these that the overflow times particles squared passes.
const OVERFLOWS: [f64; 2] = [2.5, 20.0];
/// [`Relaxation::rounding`] is derived for this depth or more.
const LEAST_DEPTH: usize = 4;
/// The first grid is deep enough if the best schedule's queue passes it by at most this.
const TAIL: f64 = 0.1;

/// A grid, and the most steps of tuning on it.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    shape: Shape,
    steps: usize,
    is_whole: bool,
}

/// The stage that would come next if time and memory were no object.
struct Aim {
    depth: usize,
    fewest_particles: usize,
    points: usize,
    steps: usize,
}

/// A bound that tightens on ever finer grids.
pub(super) struct Bound<'a> {
    tuner: Tuner<'a>,
    first_depth: usize,
    last: Option<Stage>,
}

impl<'a> Bound<'a> {
    /// None if the day is too large, also for this much `work`, or its value too small to scale.
    pub fn new(instance: &'a Instance, best: &Best, vectors: Vectors, work: f64) -> Option<Self> {
        let first_depth = depth_for(instance, best);
        let fits = instance.n_patients() <= LARGEST_DAY && instance.n_slots <= LARGEST_DAY;
        let set_up = SET_UP * (instance.n_patients() + instance.n_slots).pow(3) as f64;
        let tuner = (fits && set_up < work).then(|| Tuner::new(instance, best, vectors))??;
        Some(Self { tuner, first_depth, last: None })
    }

    pub fn relaxation(&self) -> &Relaxation {
        &self.tuner.relaxation
    }

    /// No schedule has a lower value.
    pub fn value(&self) -> f64 {
        self.tuner.bound()
    }

    /// The next grid, or the finest short of it that fits the memory and this much `work`.
    pub fn next_stage(&self, work: f64) -> Option<Stage> {
        let aim = self.last.map_or_else(|| self.first_aim(), |last| self.aim_after(last));
        let affordable = (aim.fewest_particles..=MAX_PARTICLES).map_while(|particles| {
            self.stage_within(Shape { particles, depth: aim.depth }, aim.steps, work)
        });
        let nearest = affordable.min_by_key(|stage| stage.shape.n_points().abs_diff(aim.points))?;
        // A grid that is hardly finer than the last would not repay its time.
        let fewest_points = self.last.map_or(0, |last| last.shape.n_points() * 3 / 2);
        (nearest.shape.n_points() >= fewest_points).then_some(nearest)
    }

    fn first_aim(&self) -> Aim {
        let (points, steps) = match self.relaxation().n_patients() {
            n @ ..SMALL => (FIRST_POINTS >> (SMALL - n), FIRST_STEPS * n / SMALL / 2),
            n if n <= PROVABLE => (FIRST_POINTS, FIRST_STEPS),
            _ => (FIRST_POINTS, LARGE_DAY_STEPS),
        };
        Aim { depth: self.first_depth, fewest_particles: 1, points, steps }
    }

    fn aim_after(&self, Stage { shape, steps, .. }: Stage) -> Aim {
        // The grid's spacing and its depth should lose about as much as each other.
        let overflow = self.tuner.overflow * shape.particles.pow(2) as f64;
        let deeper = OVERFLOWS.iter().filter(|&&limit| overflow > limit && steps > 0).count();
        let depth = (shape.depth + deeper).min(MAX_DEPTH);
        let points = GROWTH * shape.n_points();
        Aim {
            depth,
            fewest_particles: shape.particles + usize::from(depth == shape.depth),
            points,
            steps: match self.relaxation().n_patients() {
                n if n > PROVABLE => steps,
                _ if points <= 2 * FIRST_POINTS => FIRST_STEPS,
                _ => steps * 2 / 3,
            },
        }
    }

    /// A stage of this `shape`, with as many of the `steps` as the `work` allows. None if its
    /// tables are too large, or cannot be filled even once.
    fn stage_within(&self, shape: Shape, steps: usize, work: f64) -> Option<Stage> {
        let relaxation = self.relaxation();
        let fits = |is_whole: bool| GridTables::size(relaxation, shape, is_whole) <= MAX_BYTES;
        let fills = |is_whole: bool| {
            let (building, filling) = GridTables::work(relaxation, shape, is_whole);
            ((1e9 * work - building as f64) / filling as f64) as usize
        };
        let steps = if fits(true) { steps.min(fills(true) / FILLS_PER_STEP) } else { 0 };
        // A large day's finest grids serve the bound alone, and need not be kept for a proof.
        let is_whole = relaxation.n_patients() <= PROVABLE || steps > 0;
        (fits(is_whole) && fills(is_whole) > 0).then_some(Stage { shape, steps, is_whole })
    }

    /// Tables on the grid of `stage`, with prices tuned to it. None if the budget runs out.
    pub fn tighten(&mut self, stage: Stage, budget: &mut Budget) -> Option<GridTables> {
        self.last = Some(stage);
        let Stage { shape, steps, is_whole } = stage;
        let mut tables = GridTables::new(self.relaxation(), shape, is_whole, budget)?;
        self.tuner.tune(&mut tables, steps, budget).then_some(tables)
    }
}

impl Program for GridTables {
    fn solve(
        &mut self,
        relaxation: &Relaxation,
        vectors: Vectors,
        budget: &mut Budget,
    ) -> Option<f32> {
        let is_filled = self.fill(relaxation, vectors, budget);
        is_filled.then(|| self.at(0, relaxation.n_patients()).least(0, 0))
    }

    fn usage(&self, relaxation: &Relaxation) -> Usage {
        Usage::new(relaxation, self)
    }

    fn rounding(&self, relaxation: &Relaxation) -> f64 {
        relaxation.rounding(self.grid.shape.depth)
    }
}

/// A depth that the best schedule's queue seldom passes.
fn depth_for(instance: &Instance, best: &Best) -> usize {
    let mut queue = Queue::with_capacity(instance.n_patients());
    let mut depth = LEAST_DEPTH;
    for slot in 0..instance.n_slots {
        let members = instance.patients.iter().zip(&best.slots).filter(|&(_, &own)| own == slot);
        members.for_each(|(patient, _)| queue.arrive(patient.show_prob));
        depth = depth.max(queue.levels_over(TAIL));
        queue.serve(1);
    }
    depth.min(MAX_DEPTH)
}
