//! Whether `allowed` and `capacity` can all be met: a bipartite matching of patients to slots.

use crate::{Error, Problem};

/// Slots for `patients` that meet the rules, or the patients and slots that make that impossible.
pub(crate) fn feasible_schedule(
    problem: &Problem,
    patients: &[usize],
) -> Result<Vec<usize>, Error> {
    let mut seating = Seating {
        problem,
        members: vec![Vec::new(); problem.n_slots],
        slots: vec![0; problem.n_patients()],
    };
    for &patient in patients {
        seating.seat(patient)?;
    }
    Ok(patients.iter().map(|&patient| seating.slots[patient]).collect())
}

struct Seating<'a> {
    problem: &'a Problem,
    members: Vec<Vec<usize>>,
    slots: Vec<usize>,
}

impl Seating<'_> {
    /// Seats `newcomer`, moving others along the shortest chain that ends at a free place.
    fn seat(&mut self, newcomer: usize) -> Result<(), Error> {
        let problem = self.problem;
        let mut claimed_by = vec![None; problem.n_slots];
        let mut unseen: Vec<usize> = (0..problem.n_slots).collect();
        let mut movers = vec![newcomer];
        let mut next = 0;
        while let Some(&patient) = movers.get(next) {
            next += 1;
            let options: Vec<usize> =
                unseen.extract_if(.., |&mut slot| problem.allows(patient, slot)).collect();
            for &slot in &options {
                claimed_by[slot] = Some(patient);
            }
            // The emptiest slot keeps the result fit to start a search from.
            let free = options
                .iter()
                .filter(|&&slot| self.members[slot].len() < problem.places(slot))
                .min_by_key(|&&slot| self.members[slot].len());
            if let Some(&slot) = free {
                self.shift(newcomer, slot, &claimed_by);
                return Ok(());
            }
            movers.extend(options.iter().flat_map(|&slot| &self.members[slot]));
        }
        Err(self.conflict(&claimed_by))
    }

    fn shift(&mut self, newcomer: usize, mut slot: usize, claimed_by: &[Option<usize>]) {
        while let Some(patient) = claimed_by[slot] {
            self.members[slot].push(patient);
            slot = std::mem::replace(&mut self.slots[patient], slot);
            if patient == newcomer {
                return;
            }
            self.members[slot].retain(|&other| other != patient);
        }
    }

    /// Every slot that the chain reached is full of patients who can go nowhere else.
    fn conflict(&self, claimed_by: &[Option<usize>]) -> Error {
        let problem = self.problem;
        let (slots, others): (Vec<usize>, Vec<usize>) =
            (0..problem.n_slots).partition(|&slot| claimed_by[slot].is_some());
        Error::Infeasible {
            problem: None,
            patients: (0..problem.n_patients())
                .filter(|&patient| !others.iter().any(|&slot| problem.allows(patient, slot)))
                .collect(),
            places: slots.iter().map(|&slot| problem.places(slot)).sum(),
            slots,
        }
    }
}
