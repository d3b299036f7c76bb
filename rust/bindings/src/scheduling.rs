//! `Problem`, `evaluate`, `solve` and `solve_many`.

use fairsched_core as core;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{Input, copied, frozen};
use crate::call::{detached, watched};

/// The allowed slots, the capacity, and whether each slot is a break.
type Rules<'py> = (Option<Input<'py, bool>>, Option<Vec<usize>>, Option<Vec<bool>>);

/// A checked problem.
#[pyclass(frozen, module = "fairsched._core")]
pub struct Problem(pub core::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn new(
        show_prob: Input<f64>,
        n_slots: usize,
        costs: (f64, f64, f64),
        groups: Option<Vec<u16>>,
        rules: Rules,
        weights: Option<Input<f64>>,
    ) -> PyResult<Self> {
        let py = show_prob.py();
        let (wait, idle, overtime) = costs;
        let (allowed, capacity, breaks) = rules;
        let problem = core::Problem {
            show_prob: copied(show_prob),
            n_slots,
            costs: core::Costs { wait, idle, overtime },
            groups,
            allowed: allowed.map(copied),
            capacity,
            weights: weights.map(copied),
            visits: None,
            breaks,
        };
        detached(py, || problem.check())?;
        Ok(Self(problem))
    }

    fn with_visits(
        &self,
        py: Python,
        slot_minutes: usize,
        chances: Vec<Input<f64>>,
        of_patient: Vec<u16>,
    ) -> PyResult<Self> {
        let chances: Vec<_> = chances.into_iter().map(copied).collect();
        detached(py, || self.0.clone().with_visits(slot_minutes, &chances, of_patient)).map(Self)
    }

    #[allow(clippy::needless_pass_by_value, reason = "PyO3 extracts owned vectors")]
    fn evaluate(&self, py: Python, slots: Vec<usize>) -> PyResult<Py<PyAny>> {
        let evaluation = detached(py, || core::evaluate(&self.0, &slots))?;
        self.evaluation_fields(py, evaluation)
    }

    #[allow(clippy::needless_pass_by_value, reason = "PyO3 extracts an owned callback")]
    fn solve(
        &self,
        py: Python,
        settings: Settings,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Py<PyAny>> {
        let found = watched(py, threads, progress.as_ref(), |control| {
            core::solve(&self.0, &options(&settings)?, control)
        })?;
        let slots = frozen(py, found.slots.iter().map(|&slot| slot as i64).collect());
        let evaluation = self.evaluation_fields(py, found.evaluation)?;
        (slots, found.value, found.lower_bound, found.optimal, evaluation).into_py_any(py)
    }
}

impl Problem {
    fn evaluation_fields(&self, py: Python, found: core::Evaluation) -> PyResult<Py<PyAny>> {
        let group_waits = found.group_waits(&self.0);
        let (waits, conditional) = (frozen(py, found.waits), frozen(py, found.conditional_waits));
        (found.cost, waits, conditional, group_waits, found.idle, found.overtime).into_py_any(py)
    }
}

/// The objective's name, the time limit, the effort and the seed.
pub type Settings = (String, Option<f64>, f64, u64);

pub fn options(
    &(ref objective, time_limit, effort, seed): &Settings,
) -> Result<core::Options, core::Error> {
    Ok(core::Options {
        objective: objective.parse()?,
        time_limit,
        effort,
        seed,
        ..Default::default()
    })
}

/// The groups, allowed slots, weights and visits that differ between the problems of a batch.
type Varying<'py> = (
    Option<Input<'py, u16>>,
    Option<Input<'py, bool>>,
    Option<Input<'py, f64>>,
    Option<Input<'py, u16>>,
);

#[pyfunction]
#[allow(clippy::needless_pass_by_value, reason = "PyO3 extracts an owned callback")]
pub fn solve_many(
    template: &Problem,
    n_problems: usize,
    show_prob: Input<f64>,
    varying: Varying,
    settings: Settings,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Py<PyAny>> {
    let py = show_prob.py();
    let (groups, allowed, weights, visits) = varying;
    let batch = core::Batch {
        template: template.0.clone(),
        n_problems,
        show_prob: copied(show_prob),
        groups: groups.map(copied),
        allowed: allowed.map(copied),
        weights: weights.map(copied),
        visits: visits.map(copied),
    };
    let found = watched(py, threads, progress.as_ref(), |control| {
        core::solve_many(batch, &options(&settings)?, control)
    })?;
    let [value, lower_bound, cost, waits, idle, overtime] =
        [found.value, found.lower_bound, found.cost, found.waits, found.idle, found.overtime]
            .map(|column| frozen(py, column));
    let (slots, optimal) = (frozen(py, found.slots), frozen(py, found.optimal));
    (slots, value, lower_bound, optimal, cost, waits, idle, overtime).into_py_any(py)
}
