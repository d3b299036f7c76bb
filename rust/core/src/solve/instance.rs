//! A problem as the searches see it: patients in a canonical order, and rows in place of groups.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bits::{self, Set, members};
use crate::evaluate::play;
use crate::visits::Length;
use crate::{Objective, Problem};

/// Values within this share of each other are tied: far above rounding, far below any meaning.
const TIE: f64 = 1e-12;

#[derive(Debug, Clone, Copy)]
pub(super) struct Patient {
    /// The position in the caller's problem.
    pub origin: usize,
    pub show_prob: f64,
    /// The work that they are expected to bring, in slots.
    pub load: f64,
    pub row: usize,
    /// What one slot of conditional wait adds to the patient's row.
    pub stake: f64,
    /// Patients of one kind can trade places, and differ to the objective only in `show_prob`.
    pub kind: usize,
    /// The previous patient of the same kind and `show_prob`. Since twins are interchangeable,
    /// a search may insist that this one is placed first.
    pub twin: Option<usize>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Row {
    pub size: usize,
    /// The row's share of expected shows. Mixing rows by their shares weighs all waits alike.
    pub share: f64,
}

pub(super) struct Instance<'a> {
    pub problem: &'a Problem,
    /// By rising `show_prob`, and at random among equals.
    pub patients: Vec<Patient>,
    pub rows: Vec<Row>,
    pub n_kinds: usize,
    pub n_slots: usize,
    /// The cost of a slot of overtime, with the idle time that always comes with it.
    pub overtime_rate: f64,
}

impl<'a> Instance<'a> {
    pub fn new(problem: &'a Problem, objective: Objective, seed: u64) -> Self {
        let mut order: Vec<usize> = (0..problem.n_patients()).collect();
        order.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        // Adding zero makes -0.0 sort as 0.0.
        let show_prob = |patient: usize| problem.show_prob[patient] + 0.0;
        order.sort_by(|&a, &b| show_prob(a).total_cmp(&show_prob(b)));

        // Rows are numbered as they come up in that order, so no label is favoured.
        let labels = objective.row_labels(problem);
        let mut row_labels = Vec::new();
        let mut patients: Vec<Patient> = order
            .iter()
            .map(|&origin| Patient {
                origin,
                show_prob: show_prob(origin),
                load: problem.load(origin),
                row: position_or_push(&mut row_labels, labels[origin]),
                stake: 0.0,
                kind: 0,
                twin: None,
            })
            .collect();
        let rows = set_stakes(problem, &mut patients, row_labels.len());
        let n_kinds = set_kinds(problem, &mut patients, &rows);
        let overtime_rate = problem.costs.idle + problem.costs.overtime;
        Self { problem, patients, rows, n_kinds, n_slots: problem.n_slots, overtime_rate }
    }

    pub fn n_patients(&self) -> usize {
        self.patients.len()
    }

    pub fn allows(&self, patient: usize, slot: usize) -> bool {
        self.problem.allows(self.patients[patient].origin, slot)
    }

    pub fn length(&self, patient: usize) -> &Length {
        self.problem.length(self.patients[patient].origin)
    }

    /// The variance of the work that the patient brings, in slots squared.
    pub fn variance(&self, patient: usize) -> f64 {
        let (p, length) = (self.patients[patient].show_prob, self.length(patient));
        let in_ticks = p * (length.variance() + (1.0 - p) * length.mean().powi(2));
        in_ticks / self.problem.ticks_per_slot().pow(2) as f64
    }

    /// The mean length of the patients' visits, in slots, and at least a tick.
    pub fn typical_visit(&self) -> f64 {
        let ticks: f64 = (0..self.n_patients()).map(|patient| self.length(patient).mean()).sum();
        (ticks / self.n_patients() as f64).max(1.0) / self.problem.ticks_per_slot() as f64
    }

    /// Whether the patient may take the slot, if it has room.
    pub fn may_book(&self, patient: usize, slot: usize) -> bool {
        self.allows(patient, slot) && self.problem.places(slot) > 0
    }

    /// Whether every patient may take every slot.
    pub fn is_all_open(&self) -> bool {
        self.problem.allowed.iter().flatten().all(|&allowed| allowed)
            && (0..self.n_slots).all(|slot| self.problem.places(slot) > 0)
    }

    /// The capacity of every slot, if that is the only rule there is.
    pub fn uniform_capacity(&self) -> Option<usize> {
        let problem = self.problem;
        let free = problem.allowed.iter().flatten().all(|&allowed| allowed);
        let uniform = (1..self.n_slots).all(|slot| problem.places(slot) == problem.places(0));
        (free && uniform).then(|| problem.places(0))
    }

    /// Those who have an earlier twin.
    pub fn later_twins(&self) -> Set {
        bits::those(self.n_patients(), |patient| self.patients[patient].twin.is_some())
    }

    /// Whether none of these `twins` has their earlier twin among the `later` patients.
    #[inline(always)]
    pub fn twins_in_order(&self, twins: Set, later: Set) -> bool {
        members(twins).all(|own| self.patients[own].twin.is_none_or(|twin| later >> twin & 1 == 0))
    }

    /// What one slot of the patient's conditional wait adds to the cost.
    pub fn cost_stake(&self, patient: usize) -> f64 {
        self.problem.costs.wait * self.patients[patient].show_prob
    }

    /// `slots` for the patients as the problem lists them.
    pub fn in_given_order(&self, slots: &[usize]) -> Vec<usize> {
        let mut given = vec![0; slots.len()];
        for (patient, &slot) in self.patients.iter().zip(slots) {
            given[patient.origin] = slot;
        }
        given
    }

    /// Each patient's conditional wait, and the overtime.
    pub fn play(&self, slots: &[usize]) -> (Vec<f64>, f64) {
        play(self.problem, slots, |index| self.patients[index].origin)
    }

    pub fn score(&self, slots: &[usize]) -> Score {
        let (waits, overtime) = self.play(slots);
        let cost: f64 = waits.iter().enumerate().map(|(i, wait)| self.cost_stake(i) * wait).sum();
        let closing = self.overtime_rate * overtime;
        Score { value: self.longest_row(|patient| waits[patient]) + closing, cost: cost + closing }
    }

    /// The largest row, given each patient's conditional wait.
    pub fn longest_row(&self, wait: impl Fn(usize) -> f64) -> f64 {
        let mut rows = vec![0.0; self.rows.len()];
        for (index, patient) in self.patients.iter().enumerate() {
            rows[patient.row] += patient.stake * wait(index);
        }
        rows.into_iter().fold(0.0, f64::max)
    }
}

fn set_stakes(problem: &Problem, patients: &mut [Patient], n_rows: usize) -> Vec<Row> {
    let mut rows = vec![Row::default(); n_rows];
    let mut shows = vec![0.0; n_rows];
    for patient in &*patients {
        rows[patient.row].size += 1;
        shows[patient.row] += patient.show_prob;
    }
    let total: f64 = shows.iter().sum();
    for patient in patients.iter_mut().filter(|patient| patient.show_prob > 0.0) {
        // Dividing within the row first cannot overflow, however small its probabilities are.
        let part = patient.show_prob / shows[patient.row];
        patient.stake = problem.costs.wait * problem.weight(patient.origin) * total * part;
    }
    for (row, shows) in rows.iter_mut().zip(shows) {
        row.share = if total > 0.0 { shows / total } else { 1.0 / n_rows as f64 };
    }
    rows
}

fn set_kinds(problem: &Problem, patients: &mut [Patient], rows: &[Row]) -> usize {
    let mut kinds = Vec::new();
    let mut latest: Vec<usize> = Vec::new();
    for index in 0..patients.len() {
        let Patient { origin, row, stake, show_prob, .. } = patients[index];
        // A maximum does not mind which of two one-patient rows holds which value.
        let role =
            if rows[row].size == 1 { (None, stake) } else { (Some(row), problem.weight(origin)) };
        let allowed =
            problem.allowed.as_ref().map(|all| &all[origin * problem.n_slots..][..problem.n_slots]);
        let kind = position_or_push(&mut kinds, (role, problem.visit(origin), allowed));
        patients[index].kind = kind;
        if let Some(latest) = latest.get_mut(kind) {
            patients[index].twin = (patients[*latest].show_prob == show_prob).then_some(*latest);
            *latest = index;
        } else {
            latest.push(index);
        }
    }
    kinds.len()
}

fn position_or_push<T: PartialEq>(seen: &mut Vec<T>, item: T) -> usize {
    seen.iter().position(|other| *other == item).unwrap_or_else(|| {
        seen.push(item);
        seen.len() - 1
    })
}

/// A schedule's value and cost, less the idle time that no schedule can avoid or change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Score {
    pub value: f64,
    pub cost: f64,
}

impl Score {
    pub const WORST: Self = Self { value: f64::MAX / 2.0, cost: f64::MAX / 2.0 };

    /// Whether this is lower in value, or tied in value and lower in cost.
    #[inline(always)]
    pub fn beats(self, other: Self) -> bool {
        self.value <= other.tied_above()
            && (self.value < other.value * (1.0 - TIE) || self.cost < other.cost * (1.0 - TIE))
    }

    /// What a bound counts in: the value or, if only ties are left to settle, the cost. None if
    /// both are too small to divide by.
    pub fn unit(self) -> Option<f64> {
        [self.value, self.cost].into_iter().find(|&amount| amount > 1e-200)
    }

    /// The highest value that ties with this one.
    #[inline(always)]
    pub fn tied_above(self) -> f64 {
        self.value * (1.0 + TIE)
    }
}

/// The best schedule so far.
#[derive(Debug, Clone)]
pub(super) struct Best {
    pub slots: Vec<usize>,
    pub score: Score,
}

impl Best {
    pub fn none() -> Self {
        Self { slots: Vec::new(), score: Score::WORST }
    }

    /// Keeps `slots` if it is the better schedule, and says whether it was.
    pub fn offer(&mut self, slots: &[usize], score: Score) -> bool {
        let better = score.beats(self.score);
        if better {
            slots.clone_into(&mut self.slots);
            self.score = score;
        }
        better
    }
}
