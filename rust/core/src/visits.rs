//! How long visits take.

use std::sync::{Arc, LazyLock};

use crate::Error;

/// The longest visit, and the longest slot, in minutes.
pub const MAX_VISIT_MINUTES: usize = 1440;
/// The longest day with visits, in minutes.
pub const MAX_DAY_MINUTES: usize = 2880;

/// The length of each patient's visit.
///
/// Work is counted in *ticks*: the most minutes that divide the slot and every possible length.
#[derive(Debug, Clone, PartialEq)]
pub struct Visits {
    /// Each patient's visit, as a position in the list that [`Visits::new`] was given.
    pub of_patient: Vec<u16>,
    pub(crate) slot_minutes: usize,
    pub(crate) ticks_per_slot: usize,
    pub(crate) lengths: Arc<[Length]>,
}

impl Visits {
    /// `counts` has a list for each kind of visit: how often it takes 0, 1, 2, ... minutes.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a slot or a visit past the limit, or counts that are no distribution.
    pub fn new(
        slot_minutes: usize,
        counts: &[Vec<f64>],
        of_patient: Vec<u16>,
    ) -> Result<Self, Error> {
        if !(1..=MAX_VISIT_MINUTES).contains(&slot_minutes) {
            let range = format!("from 1 to {MAX_VISIT_MINUTES}");
            return Err(Error::invalid("slot_minutes", &[], slot_minutes, range));
        }
        for (index, counts) in counts.iter().enumerate() {
            let total: f64 = counts.iter().sum();
            let is_sound = counts.iter().all(|&count| count >= 0.0) && total.is_normal();
            if !is_sound || counts.len() > MAX_VISIT_MINUTES + 1 {
                let expected = format!("counts of 0 to {MAX_VISIT_MINUTES} minutes, not all zero");
                return Err(Error::invalid("visits", &[index], "no distribution", expected));
            }
        }
        let tick = (counts.iter().flat_map(|counts| counts.iter().enumerate()))
            .filter(|&(_, &count)| count > 0.0)
            .fold(slot_minutes, |tick, (minutes, _)| common_divisor(tick, minutes));
        let in_ticks = |counts: &Vec<f64>| Length::new(counts.iter().copied().step_by(tick));
        let lengths = counts.iter().map(in_ticks).collect();
        Ok(Self { of_patient, slot_minutes, ticks_per_slot: slot_minutes / tick, lengths })
    }

    pub(crate) fn check(&self, n_patients: usize, n_slots: usize) -> Result<(), Error> {
        Error::check_length("visits", self.of_patient.len(), n_patients)?;
        let is_unknown = |&visit: &u16| usize::from(visit) >= self.lengths.len();
        if let Some(patient) = self.of_patient.iter().position(is_unknown) {
            let known = format!("below {}", self.lengths.len());
            return Err(Error::invalid("visits", &[patient], self.of_patient[patient], known));
        }
        if n_slots * self.slot_minutes > MAX_DAY_MINUTES {
            let (minutes, most) = (self.slot_minutes, MAX_DAY_MINUTES / self.slot_minutes);
            let limit = format!(
                "at most {most} with slots of {minutes} minutes: \
                 the limit for a day is {MAX_DAY_MINUTES} minutes"
            );
            return Err(Error::invalid("n_slots", &[], n_slots, limit));
        }
        Ok(())
    }
}

/// The distribution of one kind of visit's length `L`, with an entry for each tick `k`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Length {
    /// `P(L = k)`. The last is above zero.
    pub chances: Vec<f64>,
    /// `P(L > k)`.
    pub beyond: Vec<f64>,
    /// `E[max(L - k, 0)]`.
    pub excess: Vec<f64>,
}

/// The visit of the model in slots.
pub(crate) static ONE_TICK: LazyLock<Length> = LazyLock::new(|| Length::new([0.0, 1.0]));

impl Length {
    pub fn new(counts: impl IntoIterator<Item = f64>) -> Self {
        let mut chances: Vec<f64> = counts.into_iter().collect();
        chances.truncate(chances.iter().rposition(|&count| count > 0.0).map_or(0, |last| last + 1));
        let total: f64 = chances.iter().sum();
        for count in &mut chances {
            *count /= total;
        }
        let (mut beyond, mut excess) = (vec![0.0; chances.len()], vec![0.0; chances.len()]);
        for tick in (1..chances.len()).rev() {
            beyond[tick - 1] = beyond[tick] + chances[tick];
            excess[tick - 1] = excess[tick] + beyond[tick - 1];
        }
        Self { chances, beyond, excess }
    }

    pub fn mean(&self) -> f64 {
        self.excess[0]
    }

    pub fn variance(&self) -> f64 {
        let spread = |(tick, chance): (usize, &f64)| chance * (tick as f64 - self.mean()).powi(2);
        self.chances.iter().enumerate().map(spread).sum()
    }

    pub fn longest(&self) -> usize {
        self.chances.len() - 1
    }

    pub fn is_one_tick(&self) -> bool {
        self.chances == [0.0, 1.0]
    }
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
