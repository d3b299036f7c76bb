//! The plain method that the benchmarks compare with: try every assignment, sharing prefixes.
//!
//! `enumerate SLOTS P1,P2,... GROUP1,GROUP2,...` prints the least value at the default costs and
//! the seconds taken. With everyone in group 0, the objective is the efficient one.

use std::error::Error;
use std::time::Instant;

const MOST: usize = 12;

struct Day {
    show_prob: Vec<f64>,
    groups: Vec<usize>,
    /// What a slot of each patient's conditional wait adds to their group's total.
    stakes: Vec<f64>,
}

impl Day {
    /// The least waiting and overtime cost of any way to book `left` in the remaining slots.
    fn least(&self, slots: usize, left: u32, queue: [f64; MOST], totals: [f64; MOST]) -> f64 {
        let ahead: f64 =
            queue.iter().enumerate().map(|(length, chance)| length as f64 * chance).sum();
        if slots == 0 {
            return totals.into_iter().fold(0.0, f64::max) + (2.0 + 8.0) * ahead;
        }
        let subsets = std::iter::successors(Some(left), |&set| {
            (set > 0 && slots > 1).then(|| (set - 1) & left)
        });
        let fill = |set: u32| {
            let (mut queue, mut totals) = (queue, totals);
            let members =
                || (0..self.show_prob.len()).filter(move |patient| set >> patient & 1 == 1);
            let load: f64 = members().map(|patient| self.show_prob[patient]).sum();
            for patient in members() {
                let p = self.show_prob[patient];
                totals[self.groups[patient]] += self.stakes[patient] * (ahead + (load - p) / 2.0);
                let shorter = |length: usize| length.checked_sub(1).map_or(0.0, |less| queue[less]);
                queue =
                    std::array::from_fn(|length| (1.0 - p) * queue[length] + p * shorter(length));
            }
            queue[1] += std::mem::take(&mut queue[0]);
            queue.rotate_left(1);
            self.least(slots - 1, left ^ set, queue, totals)
        };
        subsets.map(fill).fold(f64::INFINITY, f64::min)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, slots, show_prob, groups] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: enumerate SLOTS P1,P2,... GROUP1,GROUP2,...".into());
    };
    let slots: usize = slots.parse()?;
    let show_prob: Vec<f64> = show_prob.split(',').map(str::parse).collect::<Result<_, _>>()?;
    let groups: Vec<usize> = groups.split(',').map(str::parse).collect::<Result<_, _>>()?;
    let (n, total) = (show_prob.len(), show_prob.iter().sum::<f64>());
    let shows = |own: usize| {
        (0..n).filter(|&i| groups[i] == groups[own]).map(|i| show_prob[i]).sum::<f64>()
    };
    let stakes = (0..n).map(|patient| total * show_prob[patient] / shows(patient)).collect();

    let (day, started) = (Day { show_prob, groups, stakes }, Instant::now());
    let empty = std::array::from_fn(|length| f64::from(length == 0));
    let value = day.least(slots, (1 << n) - 1, empty, [0.0; MOST]) + 2.0 * (slots as f64 - total);
    println!("{value} {}", started.elapsed().as_secs_f64());
    Ok(())
}
