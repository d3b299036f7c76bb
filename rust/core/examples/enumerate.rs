//! The plainest method that the benchmarks compare with: try every assignment, sharing prefixes.
//! [`plain`] has the command line.

mod plain;

use plain::{Day, Prefix, Set, subsets};

/// The least value of any way to book those `left` in the last `n_slots` slots.
fn least(day: &Day, prefix: &Prefix, left: Set, n_slots: usize) -> f64 {
    if n_slots == 1 {
        return prefix.then(day, left).value();
    }
    subsets(left)
        .map(|booked| least(day, &prefix.then(day, booked), left ^ booked, n_slots - 1))
        .fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    plain::run(|day| least(day, &Prefix::default(), day.everyone(), day.n_slots))
}
