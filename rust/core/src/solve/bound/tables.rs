//! The least relaxed cost of finishing the day, from each slot, count of patients left and queue.
//!
//! Lanes are slots, counted back from the last in bands of sixteen. A *front* holds the entries
//! whose lane and patients left have one sum, and follows from the front before it alone.

use super::arrivals::{Arrivals, BLOCK, Blend, Part};
use super::grid::{Excess, Grid, MAX_PARTICLES, Shape};
use super::lanes::{LANES, SlotLanes};
use super::relaxation::Relaxation;
use crate::Vectors;
use crate::solve::budget::Budget;

/// The cost of a day that cannot be finished.
const DEAD_END: f32 = 1e20;
/// Smaller fronts take less time than handing them to threads does.
const FEWEST_SHARED: usize = 2000;

/// The least costs if the slot ends now, and if one more is booked with the flag down or up.
#[derive(Clone, Copy)]
pub struct CostToGo<T> {
    pub ending: T,
    pub booking: [T; 2],
}

pub struct GridTables {
    pub grid: Grid,
    pub arrivals: Arrivals,
    /// Whether every front is kept. If not, only the whole day's entry can be read.
    pub is_whole: bool,
    /// By band, then front, then grid point.
    bands: Vec<Vec<Vec<CostToGo<SlotLanes>>>>,
    n_slots: usize,
}

impl GridTables {
    /// The bytes that tables of this shape take at most.
    pub fn size(relaxation: &Relaxation, shape: Shape, is_whole: bool) -> usize {
        let kept =
            if is_whole { n_fronts(relaxation) } else { relaxation.n_slots().div_ceil(LANES) };
        let per_point = (kept + 2) * size_of::<CostToGo<SlotLanes>>()
            + 2 * n_parts(relaxation, shape) * size_of::<Part>()
            + 2 * (relaxation.n_patients() + LANES) * size_of::<f32>();
        shape.n_points().saturating_mul(per_point)
    }

    /// Roughly the nanoseconds that [`Self::new`] takes, and those of each [`Self::fill`].
    pub fn work(relaxation: &Relaxation, shape: Shape, is_whole: bool) -> (usize, usize) {
        let (parts, fronts) = (n_parts(relaxation, shape), n_fronts(relaxation));
        let planes = 1 + usize::from(relaxation.threshold.is_some());
        let filling = fronts * (40 + planes * 2 * (parts + 2 * relaxation.choices.len()));
        (
            shape.n_points() * (60 * parts + 200 * fronts * usize::from(is_whole)),
            shape.n_points() * filling,
        )
    }

    /// Tables that are yet to be filled, or None if the budget runs out.
    pub fn new(
        relaxation: &Relaxation,
        shape: Shape,
        is_whole: bool,
        budget: &mut Budget,
    ) -> Option<Self> {
        let grid = Grid::new(shape, relaxation.n_patients());
        let arrivals = Arrivals::new(&grid, relaxation, budget)?;
        let n_slots = relaxation.n_slots();
        let blank = CostToGo { ending: SlotLanes::splat(0.0), booking: [SlotLanes::splat(0.0); 2] };
        let band = |first: usize| {
            let fronts =
                vec![(); if is_whole { n_fronts_of(relaxation, first / LANES) } else { 1 }];
            let front = |()| (!budget.is_over()).then(|| vec![blank; grid.points.len()]);
            budget.crew.map(fronts, front).into_iter().collect()
        };
        let bands = (0..n_slots).step_by(LANES).map(band).collect::<Option<_>>()?;
        budget.charge(Self::work(relaxation, shape, is_whole).0);
        Some(Self { grid, arrivals, is_whole, bands, n_slots })
    }

    /// Works out every entry. Returns false, leaving the tables unfit, if the budget runs out.
    pub fn fill(&mut self, relaxation: &Relaxation, vectors: Vectors, budget: &mut Budget) -> bool {
        let n_points = self.grid.points.len();
        let crew = budget.crew.unless(n_points * relaxation.choices.len() < FEWEST_SHARED);
        // The least costs from the slot after a band, by patients left and then grid point.
        let closing = self.grid.points.iter().map(|point| relaxation.overtime_rate * point.mean);
        let mut edge: Vec<Vec<f32>> = vec![closing.collect()];
        for (band, fronts) in self.bands.iter_mut().enumerate() {
            let (fees, after) = (fees(relaxation, band), std::mem::take(&mut edge));
            let mut least = vec![[SlotLanes::splat(DEAD_END); 2]; n_points];
            let mut next = least.clone();
            for left in 0..n_fronts_of(relaxation, band) {
                let (grid, arrivals, beyond) = (&self.grid, &self.arrivals, after.get(left));
                let step = Step { relaxation, grid, arrivals, fees: &fees, least: &least, beyond };
                let mut last_lane = vec![0.0; n_points];
                let front = fronts[if self.is_whole { left } else { 0 }].chunks_mut(BLOCK);
                let blocks = front.zip(next.chunks_mut(BLOCK)).zip(last_lane.chunks_mut(BLOCK));
                crew.map(blocks.enumerate().collect(), |(block, ((front, next), last_lane))| {
                    vectors.run(
                        #[inline(always)]
                        || step.fill(block * BLOCK, front, next, last_lane),
                    );
                });
                edge.extend((left + 1 >= LANES).then_some(last_lane));
                std::mem::swap(&mut least, &mut next);
                if budget.is_over() {
                    return false;
                }
            }
        }
        budget.charge(Self::work(relaxation, self.grid.shape, self.is_whole).1);
        true
    }

    /// The entries for a point in the day.
    #[inline(always)]
    pub fn at(&self, slot: usize, left: usize) -> Entries<'_> {
        let to_go = self.n_slots - 1 - slot;
        let (fronts, lane) = (&self.bands[to_go / LANES], to_go % LANES);
        Entries { front: &fronts[(left + lane).min(fronts.len() - 1)], lane }
    }

    /// Bounds on finishing from any queue, less the prices earned.
    #[inline(always)]
    pub fn costs(&self, slot: usize, left: usize, queue: &Excess) -> CostToGo<f32> {
        let Entries { front, lane } = self.at(slot, left);
        let mut sum = CostToGo { ending: 0.0, booking: [0.0; 2] };
        self.grid.spread(
            queue,
            #[inline(always)]
            |point, weight| {
                let CostToGo { ending, booking } = &front[point];
                sum.ending += weight * ending.0[lane];
                sum.booking[0] += weight * booking[0].0[lane];
                sum.booking[1] += weight * booking[1].0[lane];
            },
        );
        sum
    }
}

impl CostToGo<SlotLanes> {
    #[inline(always)]
    fn least(&self, flag: usize, lane: usize) -> f32 {
        crate::vectors::min(self.ending.0[lane], self.booking[flag].0[lane])
    }
}

#[derive(Clone, Copy)]
pub struct Entries<'a> {
    front: &'a [CostToGo<SlotLanes>],
    lane: usize,
}

impl Entries<'_> {
    pub fn least(&self, point: usize, flag: usize) -> f32 {
        self.front[point].least(flag, self.lane)
    }

    pub fn is_best_ended(&self, point: usize, flag: usize) -> bool {
        self.front[point].ending.0[self.lane] <= self.least(point, flag)
    }
}

/// For each choice, in each slot of a band: less its price, where it is allowed.
fn fees(relaxation: &Relaxation, band: usize) -> Vec<SlotLanes> {
    let slot = |lane: usize| relaxation.n_slots().saturating_sub(band * LANES + lane + 1);
    let fees = relaxation.choices.iter().enumerate().map(|(index, choice)| {
        SlotLanes::new(
            |lane| if relaxation.open[slot(lane)][index] { -choice.price } else { DEAD_END },
        )
    });
    fees.collect()
}

/// The step from one front to the next.
struct Step<'a> {
    relaxation: &'a Relaxation,
    grid: &'a Grid,
    arrivals: &'a Arrivals,
    fees: &'a [SlotLanes],
    /// The earlier front's least costs, with the flag down and up.
    least: &'a [[SlotLanes; 2]],
    /// The least costs from the slot after the first lane's, if the day can be finished from there.
    beyond: Option<&'a Vec<f32>>,
}

impl Step<'_> {
    #[inline(always)]
    fn fill(
        &self,
        first: usize,
        front: &mut [CostToGo<SlotLanes>],
        least: &mut [[SlotLanes; 2]],
        last_lane: &mut [f32],
    ) {
        let mut anchors = [[SlotLanes::splat(0.0); 2]; MAX_PARTICLES + 1];
        for (offset, costs) in front.iter_mut().enumerate() {
            let served = self.grid.points[first + offset].served as usize;
            let beyond = self.beyond.map_or(DEAD_END, |costs| costs[served]);
            let ending = self.least[served][0].behind(beyond);
            let booking = if self.relaxation.threshold.is_some() {
                self.booking::<true>(first + offset, &mut anchors)
            } else {
                self.booking::<false>(first + offset, &mut anchors)
            };
            *costs = CostToGo { ending, booking };
            least[offset] = [ending.min(&booking[0]), ending.min(&booking[1])];
            last_lane[offset] = least[offset][0].0[LANES - 1];
        }
    }

    #[inline(always)]
    fn booking<const FLAGGED: bool>(
        &self,
        index: usize,
        anchors: &mut [[SlotLanes; 2]],
    ) -> [SlotLanes; 2] {
        for (anchor, mixture) in anchors.iter_mut().zip(self.arrivals.from(index)) {
            let (mut down, mut up) = (SlotLanes::splat(0.0), SlotLanes::splat(0.0));
            for &(next, weight) in mixture {
                let next = &self.least[next as usize];
                down = down.plus(&next[0], weight);
                if FLAGGED {
                    up = up.plus(&next[1], weight);
                }
            }
            *anchor = [down, up];
        }
        let mean = self.grid.points[index].mean;
        let (mut down, mut up) = (SlotLanes::splat(DEAD_END), SlotLanes::splat(DEAD_END));
        let choices = self.relaxation.choices.iter().zip(self.fees).zip(&self.arrivals.blends);
        for ((choice, fee), &Blend { low, high, share }) in choices {
            let own = fee.raised(choice.stake * mean);
            let mut if_down = anchors[low][0].toward(&anchors[high][0], share);
            if FLAGGED {
                let if_up = anchors[low][1].toward(&anchors[high][1], share);
                if_down = if_down.toward(&if_up, choice.flagging);
                up = up.min(&own.plus(&if_up, 1.0).raised(choice.surcharge));
            }
            down = down.min(&own.plus(&if_down, 1.0));
        }
        [down, if FLAGGED { up } else { down }]
    }
}

fn n_fronts_of(relaxation: &Relaxation, band: usize) -> usize {
    relaxation.n_patients() + LANES.min(relaxation.n_slots() - band * LANES)
}

fn n_fronts(relaxation: &Relaxation) -> usize {
    (0..relaxation.n_slots().div_ceil(LANES)).map(|band| n_fronts_of(relaxation, band)).sum()
}

/// About how many parts the mixtures of one point have: one for each level that is occupied.
fn n_parts(relaxation: &Relaxation, Shape { particles, depth }: Shape) -> usize {
    (2 * relaxation.choices.len()).min(particles + 1)
        * (2 + particles * depth / (particles + depth))
}
