//! `rank_slots`.

use fairsched_core as core;
use pyo3::prelude::*;

use crate::arrays::{Input, copied};
use crate::call::detached;
use crate::scheduling::{Problem, Settings, options};

/// Past callers' probabilities, group codes, weights and visits.
type Sample<'py> = (Input<'py, f64>, Input<'py, u16>, Input<'py, f64>, Input<'py, u16>);

#[pyfunction]
#[allow(clippy::needless_pass_by_value, reason = "PyO3 extracts owned values")]
pub fn rank_slots(
    day: &Problem,
    booked: Vec<usize>,
    open: Vec<usize>,
    sample: Sample,
    n_later: usize,
    settings: Settings,
) -> PyResult<Vec<(usize, f64)>> {
    let py = sample.0.py();
    let sample = (copied(sample.0).into_iter().zip(copied(sample.1)).zip(copied(sample.2)))
        .zip(copied(sample.3))
        .map(|(((show_prob, group), weight), visit)| core::Caller {
            show_prob,
            group,
            weight,
            visit,
        })
        .collect();
    let call = core::Call { day: day.0.clone(), booked, open, sample, n_later };
    detached(py, || core::rank_slots(&call, &options(&settings)?))
}
