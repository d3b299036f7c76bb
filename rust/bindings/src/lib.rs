//! `fairsched._core`: arrays in, arrays out.

mod arrays;
mod booking;
mod call;
mod scheduling;
mod simulation;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::booking::rank_slots;
    #[pymodule_export]
    use crate::scheduling::{Problem, solve_many};
    #[pymodule_export]
    use crate::simulation::{play_many, simulate};

    #[pymodule_export]
    const MAX_PATIENTS: usize = fairsched_core::MAX_PATIENTS;
    #[pymodule_export]
    const MAX_SLOTS: usize = fairsched_core::MAX_SLOTS;
    #[pymodule_export]
    const MAX_VISIT_MINUTES: usize = fairsched_core::MAX_VISIT_MINUTES;
    #[pymodule_export]
    const MAX_DAY_MINUTES: usize = fairsched_core::MAX_DAY_MINUTES;
    #[pymodule_export]
    const MAX_RATE: f64 = fairsched_core::MAX_RATE;
    #[pymodule_export]
    const TAIL_LEVELS: [f64; 4] = fairsched_core::TAIL_LEVELS;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
