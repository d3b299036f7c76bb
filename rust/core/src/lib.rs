//! Exact evaluation and optimisation of overbooked clinic schedules.
//!
//! One provider has `n_slots` slots. Patients show independently and arrive on time; those who
//! share a slot are seen in random order. A visit takes one slot, unless the problem has
//! [`Visits`]. Results are counted in slots.
//!
//! ```
//! use fairsched_core::{Control, Options, Problem, solve};
//!
//! let problem = Problem::new(vec![0.85, 0.75, 0.7, 0.7, 0.6], 4);
//! let solution = solve(&problem, &Options::default(), &mut Control::unwatched())?;
//! assert!(solution.optimal);
//! assert!((solution.value - 3.796_175).abs() < 1e-9);
//! # Ok::<(), fairsched_core::Error>(())
//! ```

mod batch;
mod control;
mod error;
mod evaluate;
mod objective;
mod problem;
mod queue;
mod rules;
mod simulate;
mod solve;
mod vectors;
mod visits;

pub use batch::{Batch, BatchSolution, solve_many};
pub use control::Control;
pub use error::Error;
pub use evaluate::{Evaluation, evaluate};
pub use objective::Objective;
pub use problem::{Costs, MAX_PATIENTS, MAX_RATE, MAX_SLOTS, Problem};
pub use simulate::{
    Estimate, Outcomes, Simulation, TAIL_LEVELS, Trial, Variation, play_many, simulate,
};
pub use solve::{Call, Caller, Options, Solution, rank_slots, solve};
pub use vectors::Vectors;
pub use visits::{MAX_DAY_MINUTES, MAX_VISIT_MINUTES, Visits};
