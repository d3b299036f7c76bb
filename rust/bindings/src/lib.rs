//! `fairsched._core`: arrays in, arrays out.

mod arrays;
mod call;
mod scheduling;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::scheduling::{Problem, solve_many};

    #[pymodule_export]
    const MAX_PATIENTS: usize = fairsched_core::MAX_PATIENTS;
    #[pymodule_export]
    const MAX_SLOTS: usize = fairsched_core::MAX_SLOTS;
    #[pymodule_export]
    const MAX_RATE: f64 = fairsched_core::MAX_RATE;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
