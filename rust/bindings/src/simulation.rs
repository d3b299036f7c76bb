//! `simulate` and `play_many`.

use fairsched_core as core;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{Input, copied, frozen};
use crate::call::watched;
use crate::scheduling::Problem;

/// The visits' mean, their variation, any observed lengths, the number of runs and the seed.
type Trial<'py> = (f64, f64, Option<Input<'py, f64>>, usize, u64);

fn as_trial((mean, cv, observed, runs, seed): Trial) -> core::Trial {
    let observed = observed.map(copied).filter(|lengths| !lengths.is_empty());
    let variation =
        observed.map_or_else(|| core::Variation::lognormal(mean, cv), core::Variation::Observed);
    core::Trial { variation, runs, seed }
}

#[pyfunction]
#[allow(clippy::needless_pass_by_value, reason = "PyO3 extracts owned values")]
pub fn simulate(
    py: Python,
    problem: &Problem,
    slots: Vec<usize>,
    trial: Trial,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Py<PyAny>> {
    let trial = as_trial(trial);
    let found = watched(py, threads, progress.as_ref(), |control| {
        core::simulate(&problem.0, &slots, &trial, control)
    })?;
    let core::Simulation { cost, idle, overtime, waits, group_waits, group_tails } = found;
    (cost, idle, overtime, waits, group_waits, group_tails).into_py_any(py)
}

#[pyfunction]
pub fn play_many(
    show_prob: Input<f64>,
    slots: Input<usize>,
    size: (usize, usize),
    trial: Trial,
    threads: Option<usize>,
) -> PyResult<Py<PyAny>> {
    let py = show_prob.py();
    let (show_prob, slots, trial) = (copied(show_prob), copied(slots), as_trial(trial));
    let found = watched(py, threads, None, |control| {
        core::play_many(&show_prob, &slots, size, &trial, control)
    })?;
    (frozen(py, found.waits), frozen(py, found.idle), frozen(py, found.overtime)).into_py_any(py)
}
