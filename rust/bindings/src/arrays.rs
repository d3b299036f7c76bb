//! Copies of Python's arrays for the core, and the core's vectors as read-only arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;

pub type Input<'py, T> = PyReadonlyArrayDyn<'py, T>;
pub type Output<'py, T> = Bound<'py, PyArray1<T>>;

/// The entries in row-major order. The core works on copies, since Python runs on meanwhile.
#[allow(clippy::needless_pass_by_value, reason = "so that it can be mapped over an option")]
pub fn copied<T: Element + Copy>(array: Input<T>) -> Vec<T> {
    let view = array.as_array();
    view.as_slice().map_or_else(|| view.iter().copied().collect(), <[T]>::to_vec)
}

pub fn frozen<T: Element>(py: Python<'_>, values: Vec<T>) -> Output<'_, T> {
    let array = values.into_pyarray(py);
    array.readwrite().make_nonwriteable();
    array
}
