//! A schedule's value in single precision, with the whole queue in vector registers.

use std::array::from_fn;

use super::day::Day;
use crate::queue::conditional_wait;
use crate::solve::instance::Instance;
use crate::vectors::max;

/// Queue levels followed. Deeper ones are taken to equal the last, which can only overestimate,
/// so the search gains nothing by hiding patients there.
const LEVELS: usize = 16;
/// Stands in for zero, since arithmetic on denormal numbers is very slow.
const TRACE: f32 = 1e-15;

#[derive(Clone, Copy)]
struct Patient {
    show_prob: f32,
    stake: f32,
    row: usize,
}

#[derive(Clone)]
pub(super) struct Estimator {
    patients: Vec<Patient>,
    rows: Vec<f32>,
    overtime_rate: f32,
}

impl Estimator {
    /// Estimates values in multiples of `unit`.
    pub fn new(instance: &Instance, unit: f64) -> Self {
        let patients = instance.patients.iter().map(|patient| Patient {
            show_prob: patient.show_prob as f32,
            stake: (patient.stake / unit) as f32,
            row: patient.row,
        });
        Self {
            patients: patients.collect(),
            rows: vec![0.0; instance.rows.len()],
            overtime_rate: (instance.overtime_rate / unit) as f32,
        }
    }

    /// The steps are those of `evaluate::play` and `Queue`.
    #[inline(always)]
    pub fn value(&mut self, day: &Day) -> f32 {
        let mut queue = [TRACE; LEVELS];
        for members in day.members() {
            let ahead = queue[0];
            if let [only] = *members {
                let Patient { show_prob, stake, row } = self.patients[usize::from(only)];
                self.rows[row] += stake * ahead;
                queue = blend(queue, served(queue), show_prob);
                continue;
            }
            let patients = members.iter().map(|&patient| self.patients[usize::from(patient)]);
            let load: f32 = patients.clone().map(|patient| patient.show_prob).sum();
            for Patient { show_prob, stake, row } in patients {
                self.rows[row] += stake * conditional_wait(ahead, load - show_prob);
                queue = blend(joined(queue), queue, show_prob);
            }
            queue = served(queue);
        }
        let longest =
            self.rows.iter_mut().fold(0.0, |longest, row| max(longest, std::mem::take(row)));
        longest + self.overtime_rate * queue[0]
    }
}

type Levels = [f32; LEVELS];

#[inline(always)]
fn blend(if_shows: Levels, if_misses: Levels, show_prob: f32) -> Levels {
    from_fn(|level| show_prob * if_shows[level] + (1.0 - show_prob) * if_misses[level])
}

#[inline(always)]
fn served(queue: Levels) -> Levels {
    from_fn(|level| queue[(level + 1).min(LEVELS - 1)])
}

#[inline(always)]
fn joined(queue: Levels) -> Levels {
    from_fn(|level| queue[level.saturating_sub(1)] + if level == 0 { 1.0 } else { 0.0 })
}
