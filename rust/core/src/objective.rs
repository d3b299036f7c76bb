//! Every objective is the largest of several weighted sums of waits, called rows.

use std::str::FromStr;

use crate::{Error, Problem};

/// Whose wait the schedule is judged by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Objective {
    /// Everyone's together.
    Efficient,
    /// That of the group that waits longest.
    #[default]
    GroupFair,
    /// That of the patient who waits longest.
    PatientFair,
    /// That of the less or the more reliable patients, whichever is longer.
    RiskFair,
}

impl FromStr for Objective {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "efficient" | "tof" => Ok(Self::Efficient),
            "group-fair" | "uof" => Ok(Self::GroupFair),
            "patient-fair" => Ok(Self::PatientFair),
            "risk-fair" => Ok(Self::RiskFair),
            _ => {
                let names = "'efficient', 'group-fair', 'patient-fair' or 'risk-fair'";
                Err(Error::invalid("objective", &[], format!("'{name}'"), names))
            }
        }
    }
}

impl Objective {
    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Efficient => "efficient",
            Self::GroupFair => "group-fair",
            Self::PatientFair => "patient-fair",
            Self::RiskFair => "risk-fair",
        }
    }

    /// A label for each patient; equal labels share a row.
    pub(crate) fn row_labels(self, problem: &Problem) -> Vec<u16> {
        let n = problem.n_patients();
        match (self, &problem.groups) {
            (Self::Efficient, _) | (Self::GroupFair, None) => vec![0; n],
            (Self::GroupFair, Some(groups)) => groups.clone(),
            (Self::PatientFair, _) => (0..n as u16).collect(),
            (Self::RiskFair, _) => {
                let threshold = risk_threshold(&problem.show_prob);
                problem.show_prob.iter().map(|&p| u16::from(p >= threshold)).collect()
            }
        }
    }
}

/// The lowest probability of the upper part, in the split with the least sum of squares.
///
/// Equal probabilities stay together, and of equally good splits the lowest is taken.
fn risk_threshold(show_prob: &[f64]) -> f64 {
    let mut sorted = show_prob.to_vec();
    sorted.sort_by(f64::total_cmp);
    let n = sorted.len() as f64;
    let mean = sorted.iter().sum::<f64>() / n;
    let (mut below, mut best, mut threshold) = (0.0, 0.0, 0.0);
    for (count, pair) in (1..).zip(sorted.windows(2)) {
        below += pair[0] - mean;
        // Least squares within the parts is most squares between them.
        let between = below * below / (f64::from(count) * (n - f64::from(count)));
        if pair[0] < pair[1] && between > best * (1.0 + 1e-9) {
            (best, threshold) = (between, pair[1]);
        }
    }
    threshold
}
