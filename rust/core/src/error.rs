use std::fmt::Display;

/// Everything that can go wrong in this crate.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// An argument, or one entry of it, is out of range.
    #[error("{argument}{} is {value}, but must be {expected}", subscript(position))]
    Invalid { argument: &'static str, position: Vec<usize>, value: String, expected: String },
    /// `patients` may only use `slots`, which hold `places` patients in all: too few.
    #[error("{} patients compete for {places} places", patients.len())]
    Infeasible {
        /// The row of a batch.
        problem: Option<usize>,
        patients: Vec<usize>,
        slots: Vec<usize>,
        places: usize,
    },
    /// The watcher given to [`crate::Control`] asked to stop.
    #[error("cancelled")]
    Cancelled,
    /// The system would not start even one thread. The words are those of Python's own error.
    #[error("can't start new thread: {0}")]
    Threads(String),
}

impl Error {
    pub(crate) fn invalid(
        argument: &'static str,
        position: &[usize],
        value: impl Display,
        expected: impl Display,
    ) -> Self {
        Self::Invalid {
            argument,
            position: position.to_vec(),
            value: value.to_string(),
            expected: expected.to_string(),
        }
    }

    pub(crate) fn check_length(name: &'static str, found: usize, due: usize) -> Result<(), Self> {
        if found == due {
            return Ok(());
        }
        let (found, due) = (format!("of length {found}"), format!("of length {due}"));
        Err(Self::invalid(name, &[], found, due))
    }
}

fn subscript(position: &[usize]) -> String {
    if position.is_empty() { String::new() } else { format!("{position:?}") }
}
