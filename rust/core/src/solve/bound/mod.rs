//! A lower bound on a day, and on any way to finish a part of one, by Lagrangian relaxation.
//!
//! Three steps only lower a schedule's value. The largest row gives way to a mix of the rows.
//! "Each patient exactly once" gives way to prices, which cancel in a true schedule. Capacities
//! above zero are dropped. What is left is a dynamic program, which [`Tables`] bounds.

mod bundle;
mod envelope;
mod prices;
mod probes;
pub(super) mod relaxation;
mod tables;

use self::prices::Tuner;
use self::relaxation::{Relaxation, past_of};
use self::tables::MAX_OUTLOOKS;
pub(super) use self::tables::Tables;
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::Vectors;

/// The most patients times slots. The probes take about a kilobyte for each.
const MAX_NODES: usize = 20_000;
/// The first tables' precision, as a share of one patient's part of the value.
const COARSE: f32 = 0.03;
/// Finer tables gain nothing against rounding.
const FINEST: f32 = 1e-6;
/// Tables take about this power of their fineness in time and memory.
const GROWTH: f64 = 1.0;

pub(super) struct Bound<'a> {
    tuner: Tuner<'a>,
    vectors: Vectors,
}

impl<'a> Bound<'a> {
    pub fn new(instance: &'a Instance, best: &Best, vectors: Vectors) -> Option<Self> {
        let fits = instance.n_patients() * instance.n_slots <= MAX_NODES;
        (fits && best.score.value > 1e-200)
            .then(|| Self { tuner: Tuner::new(instance, best, vectors), vectors })
    }

    pub fn relaxation(&self) -> &Relaxation {
        &self.tuner.relaxation
    }

    pub fn tune(&mut self, best: &Best, budget: &mut Budget) {
        self.tuner.tune(best, budget);
    }

    /// The finest tables that can be built in about `seconds`, found by building coarser ones.
    pub fn tables(&self, seconds: f64, budget: &mut Budget) -> Option<Tables> {
        let Tuner { relaxation, probes, .. } = &self.tuner;
        let end = budget.spent() + seconds.min(budget.left());
        let mut precision = crate::solve::knob("COARSE", COARSE.into()) as f32 / relaxation.n_patients() as f32;
        let mut finest = None;
        loop {
            let started = budget.spent();
            let Some(tables) = Tables::new(relaxation, probes, precision, self.vectors, budget) else {
                return finest;
            };
            if crate::solve::knob("LOG", 0.0) > 0.0 { eprintln!("  tables {precision:.2e} n={} bound {:.4} t={:.4}", tables.n_outlooks, self.value(&tables) / relaxation.unit, budget.spent()); }
            let by_time = (end - budget.spent()) / (budget.spent() - started);
            let room = 0.8 * by_time.min(MAX_OUTLOOKS as f64 / tables.n_outlooks as f64);
            if room < 1.5 || precision < FINEST {
                return Some(tables);
            }
            // The last step is kept short, since only then is its time foreseeable.
            let growth = if room > 12.0 { (room / 6.0).min(16.0) } else { room };
            precision /= growth.powf(1.0 / GROWTH) as f32;
            finest = Some(tables);
        }
    }

    /// No schedule has a lower value.
    pub fn value(&self, tables: &Tables) -> f64 {
        let relaxation = self.relaxation();
        let n = relaxation.n_patients();
        let prices: f64 = (0..n).map(|i| f64::from(relaxation.choice_for(i).price)).sum();
        let least = tables.least(relaxation.node(0, n), &past_of(&[]));
        (f64::from(least) + prices - relaxation.rounding()) * relaxation.unit
    }
}
