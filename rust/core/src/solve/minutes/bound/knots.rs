//! A few bookings that stand for all the choices.
//!
//! The queue after a booking is linear in the patient's chance of coming. So it is a mixture of the
//! queues after two bookings of the same visit, one less likely and one more.

use crate::solve::instance::Instance;

/// A booking of `patient`'s visit, with another chance.
pub struct Knot {
    pub patient: usize,
    pub show_prob: f64,
}

pub struct Knots {
    pub knots: Vec<Knot>,
    /// For each choice, two knots and their weights.
    pub of_choice: Vec<[(usize, f32); 2]>,
}

impl Knots {
    /// At most `most` knots, which is two or more, for each kind of visit.
    pub fn new(instance: &Instance, most: usize) -> Self {
        let patients = &instance.patients;
        let visit = |patient: usize| instance.problem.visit(patients[patient].origin);
        let (mut knots, mut of_choice) = (Vec::<Knot>::new(), Vec::new());
        for patient in (0..patients.len()).filter(|&patient| patients[patient].twin.is_none()) {
            let is_alike = |other: usize| visit(other) == visit(patient);
            let first = knots.iter().position(|knot| is_alike(knot.patient)).unwrap_or(knots.len());
            if first == knots.len() {
                let alike = (0..patients.len()).filter(|&other| is_alike(other));
                let chances = spaced(alike.map(|other| patients[other].show_prob).collect(), most);
                knots.extend(chances.into_iter().map(|show_prob| Knot { patient, show_prob }));
            }
            let own = patients[patient].show_prob;
            let high =
                first + knots[first..].iter().take_while(|knot| knot.show_prob < own).count();
            let low = if knots[high].show_prob == own { high } else { high - 1 };
            let width = knots[high].show_prob - knots[low].show_prob;
            let upper = if low == high { 1.0 } else { (own - knots[low].show_prob) / width };
            of_choice.push([(low, (1.0 - upper) as f32), (high, upper as f32)]);
        }
        Self { knots, of_choice }
    }
}

/// At most `most` of the rising `chances`, with the first and the last, and gaps as even as may be.
fn spaced(mut chances: Vec<f64>, most: usize) -> Vec<f64> {
    chances.dedup();
    while chances.len() > most {
        let joined = |&index: &usize| chances[index + 1] - chances[index - 1];
        let crowded = (1..chances.len() - 1).min_by(|a, b| joined(a).total_cmp(&joined(b)));
        chances.remove(crowded.expect("three or more are left"));
    }
    chances
}
