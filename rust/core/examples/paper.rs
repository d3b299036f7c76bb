//! The paper's own method, compiled: try every schedule that its Proposition 6 leaves, sharing
//! prefixes. No slot is empty, and within a segment each group comes by rising chance.
//!
//! The proposition can fail once a slot holds four patients, so the benchmarks check every value.
//! [`plain`] has the command line.

mod plain;

use plain::{Day, Prefix, Set, members, subsets};

struct Search<'a> {
    day: &'a Day,
    /// For each patient, those of their group who are less likely to show.
    less_likely: Vec<Set>,
}

impl<'a> Search<'a> {
    fn new(day: &'a Day) -> Self {
        let less_likely = day.patients.iter().enumerate().map(|(index, own)| {
            let same_group = (0..index).filter(|&other| day.patients[other].group == own.group);
            same_group.map(|other| 1 << other).sum()
        });
        Self { day, less_likely: less_likely.collect() }
    }

    /// The least value of any way to book those `left` in the last `n_slots` slots. Those who are
    /// `barred` may not be alone in a slot until another has been overbooked.
    fn least(&self, prefix: &Prefix, left: Set, barred: Set, n_slots: u32) -> f64 {
        if n_slots == 1 {
            let is_in_order = !left.is_power_of_two() || left & barred == 0;
            return if is_in_order { prefix.then(self.day, left).value() } else { f64::INFINITY };
        }
        let book = |booked: Set, barred: Set| {
            let barred = members(booked).fold(barred, |set, index| set | self.less_likely[index]);
            self.least(&prefix.then(self.day, booked), left ^ booked, barred, n_slots - 1)
        };
        let alone = members(left & !barred).map(|index| book(1 << index, barred));
        let least = alone.fold(f64::INFINITY, f64::min);
        let most = left.count_ones() - (n_slots - 1);
        if most == 1 {
            return least;
        }
        let heads = subsets(left).filter(|head| (2..=most).contains(&head.count_ones()));
        heads.map(|head| book(head, 0)).fold(least, f64::min)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    plain::run(|day| {
        Search::new(day).least(&Prefix::default(), day.everyone(), 0, day.n_slots as u32)
    })
}
