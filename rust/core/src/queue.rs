//! The distribution of the number of patients waiting.

/// A random queue `B`, held as its expected excess `E[max(B - k, 0)]` over each level `k`.
///
/// In this form the mean is the first entry, serving a patient drops that entry, and one queue
/// is better than another for every future exactly when it is lower in every entry.
#[derive(Debug, Clone, Default)]
pub(crate) struct Queue {
    /// Entries past the end are zero.
    excess: Vec<f64>,
}

impl Queue {
    pub fn with_capacity(n_patients: usize) -> Self {
        Self { excess: Vec::with_capacity(n_patients) }
    }

    pub fn mean(&self) -> f64 {
        self.excess.first().copied().unwrap_or(0.0)
    }

    /// How many levels the queue exceeds by more than `amount`.
    pub fn levels_over(&self, amount: f64) -> usize {
        self.excess.iter().take_while(|&&excess| excess > amount).count()
    }

    /// Adds a patient who shows with probability `show_prob`.
    pub fn arrive(&mut self, show_prob: f64) {
        self.excess.push(0.0);
        arrive(&mut self.excess, show_prob);
    }

    /// Ends a slot: one patient leaves, if there is one.
    pub fn serve(&mut self) {
        if !self.excess.is_empty() {
            self.excess.remove(0);
        }
    }
}

/// [`Queue::arrive`] on bare entries, the last of which must be a spare zero.
#[inline(always)]
pub(crate) fn arrive(excess: &mut [f64], show_prob: f64) {
    for level in (1..excess.len()).rev() {
        excess[level] += show_prob * (excess[level - 1] - excess[level]);
    }
    excess[0] += show_prob;
}
