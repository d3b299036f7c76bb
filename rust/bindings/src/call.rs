//! Calls into the core: without the GIL, open to Ctrl-C, and with errors as Python's own.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fairsched_core::{Control, Error};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Runs a short `job` with the GIL released.
pub fn detached<T: Send>(py: Python, job: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    watched(py, None, None, |_| job())
}

/// Runs `job` with the GIL released, taking it back now and then for signals and `progress`.
pub fn watched<T: Send>(
    py: Python,
    threads: Option<usize>,
    progress: Option<&Py<PyAny>>,
    job: impl FnOnce(&mut Control) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let report = |py: Python, share: f64| progress.map(|f| f.call1(py, (share,))).transpose();
    let mut interruption = None;
    let outcome = py.detach(|| {
        let mut control = Control::watched(|share| {
            interruption =
                Python::attach(|py| py.check_signals().and_then(|()| report(py, share))).err();
            interruption.is_none()
        })
        .threads(threads);
        catch_unwind(AssertUnwindSafe(|| job(&mut control)))
    });
    if let Some(error) = interruption {
        return Err(error);
    }
    // PyO3's own exception for a panic would slip past `except Exception`, and does not pickle.
    let result = outcome
        .map_err(|_| PyRuntimeError::new_err("a bug in fairsched's core: please report it"))?;
    let result =
        result.map_err(|error| python_error(py, error).unwrap_or_else(|failure| failure))?;
    report(py, 1.0)?;
    Ok(result)
}

fn python_error(py: Python, error: Error) -> PyResult<PyErr> {
    Ok(match error {
        Error::Invalid { .. } => {
            let class = py.import("fairsched._base.errors")?.getattr("InputError")?;
            PyErr::from_value(class.call1((error.to_string(),))?)
        }
        Error::Infeasible { problem, patients, slots, places } => {
            let class = py.import("fairsched.scheduling.errors")?.getattr("InfeasibleError")?;
            PyErr::from_value(class.call1((patients, slots, places, problem))?)
        }
        Error::Cancelled | Error::Threads(_) => PyRuntimeError::new_err(error.to_string()),
    })
}
