use crate::visits::{Length, ONE_TICK};
use crate::{Error, Visits, rules};

/// The most patients in one problem.
pub const MAX_PATIENTS: usize = 1000;
/// The most slots in one problem.
pub const MAX_SLOTS: usize = 1000;
/// The largest cost or weight. Their products and sums then stay far from overflow.
pub const MAX_RATE: f64 = 1e12;

/// What one slot's length of each kind of lost time costs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Costs {
    pub wait: f64,
    pub idle: f64,
    pub overtime: f64,
}

impl Default for Costs {
    fn default() -> Self {
        Self { wait: 1.0, idle: 2.0, overtime: 8.0 }
    }
}

impl Costs {
    pub(crate) fn of(self, waiting: f64, idle: f64, overtime: f64) -> f64 {
        self.wait * waiting + self.idle * idle + self.overtime * overtime
    }
}

/// One clinic session to schedule.
#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    pub show_prob: Vec<f64>,
    pub n_slots: usize,
    pub costs: Costs,
    /// A code for each patient's group. Only equality of codes matters.
    pub groups: Option<Vec<u16>>,
    /// Whether each patient can come in each slot, one patient after another.
    pub allowed: Option<Vec<bool>>,
    /// The most patients in each slot.
    pub capacity: Option<Vec<usize>>,
    /// The priority of each patient's wait in the objective.
    pub weights: Option<Vec<f64>>,
    /// How long visits take. Without them, each takes one slot.
    pub visits: Option<Visits>,
    /// Whether each slot is a break: nobody is booked in it, and work done in it is overtime.
    pub breaks: Option<Vec<bool>>,
}

impl Problem {
    /// A problem with the default costs, one-slot visits, and no groups, rules or weights.
    pub fn new(show_prob: Vec<f64>, n_slots: usize) -> Self {
        Self {
            show_prob,
            n_slots,
            costs: Costs::default(),
            groups: None,
            allowed: None,
            capacity: None,
            weights: None,
            visits: None,
            breaks: None,
        }
    }

    /// The problem with the visits of [`Visits::new`].
    ///
    /// # Errors
    /// [`Error::Invalid`] for bad visits, or a day that is too long for them.
    pub fn with_visits(
        self,
        slot_minutes: usize,
        counts: &[Vec<f64>],
        of_patient: Vec<u16>,
    ) -> Result<Self, Error> {
        let visits = Visits::new(slot_minutes, counts, of_patient)?;
        visits.check(self.n_patients(), self.n_slots)?;
        Ok(Self { visits: Some(visits), ..self })
    }

    pub fn n_patients(&self) -> usize {
        self.show_prob.len()
    }

    /// One more than the highest group code.
    pub fn n_groups(&self) -> usize {
        self.groups.iter().flatten().max().map_or(0, |&last| usize::from(last) + 1)
    }

    /// Checks every value, and that some schedule meets the rules.
    ///
    /// # Errors
    /// [`Error::Invalid`] or [`Error::Infeasible`].
    pub fn check(&self) -> Result<(), Error> {
        self.check_values()?;
        if self.allowed.is_some() || self.capacity.is_some() || self.breaks.is_some() {
            rules::feasible_schedule(self, &(0..self.n_patients()).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    pub(crate) fn check_values(&self) -> Result<(), Error> {
        let n = self.n_patients();
        if n > MAX_PATIENTS {
            let (found, limit) = (format!("{n} patients long"), format!("at most {MAX_PATIENTS}"));
            return Err(Error::invalid("show_prob", &[], found, limit));
        }
        if !(1..=MAX_SLOTS).contains(&self.n_slots) {
            let range = format!("from 1 to {MAX_SLOTS}");
            return Err(Error::invalid("n_slots", &[], self.n_slots, range));
        }
        for (patient, &p) in self.show_prob.iter().enumerate() {
            check_range("show_prob", &[patient], p, 1.0)?;
        }
        check_range("costs.wait", &[], self.costs.wait, MAX_RATE)?;
        check_range("costs.idle", &[], self.costs.idle, MAX_RATE)?;
        check_range("costs.overtime", &[], self.costs.overtime, MAX_RATE)?;
        if let Some(groups) = &self.groups {
            Error::check_length("groups", groups.len(), n)?;
        }
        if let Some(allowed) = &self.allowed {
            Error::check_length("allowed", allowed.len(), n * self.n_slots)?;
        }
        if let Some(capacity) = &self.capacity {
            Error::check_length("capacity", capacity.len(), self.n_slots)?;
        }
        if let Some(weights) = &self.weights {
            Error::check_length("weights", weights.len(), n)?;
            for (patient, &weight) in weights.iter().enumerate() {
                check_range("weights", &[patient], weight, MAX_RATE)?;
            }
        }
        if let Some(breaks) = &self.breaks {
            Error::check_length("breaks", breaks.len(), self.n_slots)?;
        }
        self.visits.as_ref().map_or(Ok(()), |visits| visits.check(n, self.n_slots))
    }

    /// Whether this is the paper's model: every visit takes one slot, and there is no break.
    pub(crate) fn is_in_slots(&self) -> bool {
        let takes_one_slot = |patient| self.length(patient).is_one_tick();
        self.n_open_slots() == self.n_slots
            && (self.visits.is_none()
                || self.ticks_per_slot() == 1 && (0..self.n_patients()).all(takes_one_slot))
    }

    pub(crate) fn ticks_per_slot(&self) -> usize {
        self.visits.as_ref().map_or(1, |visits| visits.ticks_per_slot)
    }

    /// A number that is equal for patients with the same kind of visit.
    pub(crate) fn visit(&self, patient: usize) -> usize {
        self.visits.as_ref().map_or(0, |visits| visits.of_patient[patient].into())
    }

    pub(crate) fn length(&self, patient: usize) -> &Length {
        self.visits.as_ref().map_or(&ONE_TICK, |visits| &visits.lengths[self.visit(patient)])
    }

    /// The work that the patient is expected to bring, in slots.
    pub(crate) fn load(&self, patient: usize) -> f64 {
        let mean = |visits: &Visits| self.length(patient).mean() / visits.ticks_per_slot as f64;
        self.show_prob[patient] * self.visits.as_ref().map_or(1.0, mean)
    }

    pub(crate) fn is_break(&self, slot: usize) -> bool {
        self.breaks.as_ref().is_some_and(|breaks| breaks[slot])
    }

    pub(crate) fn n_open_slots(&self) -> usize {
        self.n_slots - self.breaks.iter().flatten().filter(|&&is_break| is_break).count()
    }

    /// The idle time that goes with this much overtime.
    pub(crate) fn idle(&self, overtime: f64) -> f64 {
        let load: f64 = (0..self.n_patients()).map(|patient| self.load(patient)).sum();
        (self.n_open_slots() as f64 - load + overtime).max(0.0)
    }

    pub(crate) fn allows(&self, patient: usize, slot: usize) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed[patient * self.n_slots + slot])
    }

    /// The most patients that `slot` can hold, which is never more than all of them.
    pub(crate) fn places(&self, slot: usize) -> usize {
        let everyone = if self.is_break(slot) { 0 } else { self.n_patients() };
        self.capacity.as_ref().map_or(everyone, |capacity| capacity[slot].min(everyone))
    }

    pub(crate) fn weight(&self, patient: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[patient])
    }
}

fn check_range(name: &'static str, position: &[usize], value: f64, most: f64) -> Result<(), Error> {
    if (0.0..=most).contains(&value) {
        return Ok(());
    }
    Err(Error::invalid(name, position, format!("{value:?}"), format!("a number from 0 to {most}")))
}
