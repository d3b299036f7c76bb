//! A bound on finishing the day: what it would cost a scheduler who sees the queue at each slot.

use std::array::from_fn;

use crate::queue::conditional_wait;
use crate::solve::bits::{self, Set, members, size, subsets};
use crate::solve::exchanges::Exchanges;
use crate::solve::instance::Instance;
use crate::vectors::{add_scaled, min};

/// The queue lengths that are told apart. A longer one counts as the longest, which costs no more.
pub const LENGTHS: usize = 4;
/// The cost of a day that cannot be finished. Mixtures of it stay finite.
pub const DEAD_END: f64 = 1e300;

pub type ByLength = [f64; LENGTHS];

/// What a set of patients does when it has a slot, for each length of the queue that it finds.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Crowd {
    /// For each length that it may leave, the chance.
    leaves: [ByLength; LENGTHS],
    waits: ByLength,
}

pub struct Outlook {
    crowds: Vec<Crowd>,
    /// By slot, then the set left. The day's end counts as a slot.
    least: Vec<ByLength>,
}

impl Outlook {
    /// The rows are mixed by their shares.
    #[inline(always)]
    pub fn new(instance: &Instance, exchanges: &Exchanges) -> Self {
        let (n_slots, everyone) = (instance.n_slots, bits::first(instance.n_patients()));
        let crowds = crowds(instance);
        let mut least = vec![[DEAD_END; LENGTHS]; (n_slots + 1) * crowds.len()];
        least[n_slots * crowds.len()] = from_fn(|length| instance.overtime_rate * length as f64);
        for slot in (1..n_slots).rev() {
            let (own, next) = least[slot * crowds.len()..].split_at_mut(crowds.len());
            let not_yet =
                everyone & !exchanges.open[..=slot].iter().fold(0, |any, open| any | open);
            let places = instance.problem.places(slot);
            for later in subsets(everyone & !not_yet).map(|set| set | not_yet) {
                let after = next[later as usize];
                if after[0] >= DEAD_END {
                    continue;
                }
                for booked in
                    subsets(exchanges.open[slot] & !later).filter(|&set| size(set) <= places)
                {
                    let (cost, least) =
                        (crowds[booked as usize].then(&after), &mut own[(later | booked) as usize]);
                    *least = from_fn(|length| min(cost[length], least[length]));
                }
            }
        }
        Self { crowds, least }
    }

    /// The least cost from `slot` on, if those `booked` take it and the others `left` come later.
    #[inline(always)]
    pub fn cost(&self, slot: usize, booked: Set, left: Set, chances: &ByLength) -> f64 {
        let after = &self.least[(slot + 1) * self.crowds.len() + left as usize];
        let costs = self.crowds[booked as usize].then(after);
        let terms: ByLength = from_fn(|length| costs[length] * chances[length]);
        (terms[0] + terms[2]) + (terms[1] + terms[3])
    }
}

impl Crowd {
    /// Its waits, and the cost `after` its slot.
    #[inline(always)]
    fn then(&self, after: &ByLength) -> ByLength {
        let mut costs = self.waits;
        for (chances, &cost) in self.leaves.iter().zip(after) {
            add_scaled(&mut costs, cost, chances);
        }
        costs
    }
}

#[inline(always)]
fn crowds(instance: &Instance) -> Vec<Crowd> {
    // The chance of each number of shows, the last of which stands for any more.
    let mut shows = vec![from_fn::<f64, { LENGTHS + 1 }, _>(|count| f64::from(count == 0))];
    for patient in &instance.patients {
        shows.extend_from_within(..);
        let half = shows.len() / 2;
        for chances in &mut shows[half..] {
            for count in (0..LENGTHS).rev() {
                let moved = patient.show_prob * chances[count];
                chances[count] -= moved;
                chances[count + 1] += moved;
            }
        }
    }
    let mut crowds = Vec::with_capacity(shows.len());
    for (set, shows) in (0..).zip(&shows) {
        let mut crowd = Crowd { leaves: [[0.0; LENGTHS]; LENGTHS], waits: [0.0; LENGTHS] };
        for found in 0..LENGTHS {
            for (count, chance) in shows.iter().enumerate() {
                crowd.leaves[(found + count).clamp(1, LENGTHS) - 1][found] += chance;
            }
        }
        let load: f64 = members(set).map(|index| instance.patients[index].show_prob).sum();
        for patient in members(set).map(|index| &instance.patients[index]) {
            let stake = patient.stake * instance.rows[patient.row].share;
            let waits: ByLength =
                from_fn(|found| conditional_wait(found as f64, load - patient.show_prob));
            add_scaled(&mut crowd.waits, stake, &waits);
        }
        crowds.push(crowd);
    }
    crowds
}
