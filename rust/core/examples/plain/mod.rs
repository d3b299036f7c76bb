//! What the plain methods in slots share: a day, a part of a schedule, and the command line.
//!
//! `METHOD SLOTS P1,P2,... GROUP1,GROUP2,...` takes chances and groups for any number of days. It
//! prints each day's least value at the default costs, and last the seconds that they all took.
//! With everyone in group 0, the objective is the efficient one.

use std::error::Error;
use std::time::Instant;

const MOST_PATIENTS: usize = 12;
const MOST_GROUPS: usize = 4;
const IDLE_COST: f64 = 2.0;
const OVERTIME_COST: f64 = 8.0;

/// Patients as the bits of a word.
pub type Set = u32;

pub fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// Every subset, from the whole `set` down to the empty one.
pub fn subsets(set: Set) -> impl Iterator<Item = Set> {
    std::iter::successors(Some(set), move |&last| last.checked_sub(1).map(|less| less & set))
}

pub struct Patient {
    show_prob: f64,
    pub group: usize,
    /// What a slot of their conditional wait adds to their group's total.
    stake: f64,
}

pub struct Day {
    pub n_slots: usize,
    /// By rising chance.
    pub patients: Vec<Patient>,
}

impl Day {
    fn parse(n_slots: usize, chances: &str, groups: &str) -> Result<Self, Box<dyn Error>> {
        let chances: Vec<f64> = chances.split(',').map(str::parse).collect::<Result<_, _>>()?;
        let groups: Vec<usize> = groups.split(',').map(str::parse).collect::<Result<_, _>>()?;
        if groups.len() != chances.len()
            || !(n_slots..=MOST_PATIENTS).contains(&chances.len())
            || groups.iter().any(|&group| group >= MOST_GROUPS)
        {
            let patients = format!("{n_slots} to {MOST_PATIENTS} patients");
            return Err(format!("a day has {patients}, each in a group below {MOST_GROUPS}").into());
        }
        let mut shows = [0.0; MOST_GROUPS];
        chances.iter().zip(&groups).for_each(|(chance, &group)| shows[group] += chance);
        let total: f64 = shows.iter().sum();
        let patient = |(show_prob, group): (f64, usize)| Patient {
            show_prob,
            group,
            stake: total * show_prob / shows[group],
        };
        let mut patients: Vec<_> = chances.into_iter().zip(groups).map(patient).collect();
        patients.sort_by(|a, b| a.show_prob.total_cmp(&b.show_prob));
        Ok(Self { n_slots, patients })
    }

    pub fn everyone(&self) -> Set {
        (1 << self.patients.len()) - 1
    }

    /// The cost of the idle time that no schedule can avoid or change.
    fn fixed_cost(&self) -> f64 {
        let shows: f64 = self.patients.iter().map(|patient| patient.show_prob).sum();
        IDLE_COST * (self.n_slots as f64 - shows)
    }
}

/// The first slots of a schedule.
#[derive(Clone, Copy, Default)]
pub struct Prefix {
    /// The queue's expected excess over each level. The first entry is its mean.
    queue: [f64; MOST_PATIENTS],
    totals: [f64; MOST_GROUPS],
}

impl Prefix {
    /// The prefix with one more slot, in which these patients are `booked`.
    #[inline(always)]
    pub fn then(&self, day: &Day, booked: Set) -> Self {
        let Self { mut queue, mut totals } = *self;
        let load: f64 = members(booked).map(|index| day.patients[index].show_prob).sum();
        for index in members(booked) {
            let Patient { show_prob, group, stake } = day.patients[index];
            totals[group] += stake * (self.queue[0] + (load - show_prob) / 2.0);
            for level in (1..MOST_PATIENTS).rev() {
                queue[level] += show_prob * (queue[level - 1] - queue[level]);
            }
            queue[0] += show_prob;
        }
        let queue = std::array::from_fn(|level| queue.get(level + 1).copied().unwrap_or(0.0));
        Self { queue, totals }
    }

    /// The value of a whole schedule, less the day's fixed cost.
    pub fn value(&self) -> f64 {
        self.totals.into_iter().fold(0.0, f64::max) + (IDLE_COST + OVERTIME_COST) * self.queue[0]
    }
}

/// Runs a `method`, which finds a day's least [`Prefix::value`], on the command line's days.
pub fn run(method: impl Fn(&Day) -> f64) -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((n_slots, (pairs, []))) =
        arguments.split_first().map(|(n_slots, lists)| (n_slots, lists.as_chunks()))
    else {
        return Err("the arguments are SLOTS, then P1,P2,... GROUP1,GROUP2,... for each day".into());
    };
    let n_slots = n_slots.parse::<std::num::NonZero<usize>>()?.get();
    let days = pairs.iter().map(|[chances, groups]| Day::parse(n_slots, chances, groups));
    let (days, started) = (days.collect::<Result<Vec<_>, _>>()?, Instant::now());
    let values: Vec<f64> = days.iter().map(|day| method(day) + day.fixed_cost()).collect();
    let seconds = started.elapsed().as_secs_f64();
    for number in values.into_iter().chain([seconds]) {
        println!("{number}");
    }
    Ok(())
}
