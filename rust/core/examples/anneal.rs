//! The plain annealer that the benchmarks in minutes compare with. It scores every change with the
//! exact evaluator, and runs one chain on each of two threads.
//!
//! `anneal SECONDS SLOT_MINUTES BREAKS CHANCES GROUPS KINDS FIRSTS LASTS COUNTS...` prints the least
//! value found at the default costs. Lists have commas: `BREAKS` has a 0 or 1 for each slot, the
//! next five an entry for each patient, and each `COUNTS` is one kind of visit.

use std::error::Error;
use std::str::FromStr;
use std::time::Instant;

use fairsched_core::{Problem, evaluate};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Temperatures, as shares of one patient's part of the value.
const HOT: f64 = 0.1;
const COLD: f64 = 0.002;

struct Day {
    problem: Problem,
    /// The slots that each patient may take.
    open: Vec<Vec<usize>>,
}

impl Day {
    fn value(&self, slots: &[usize]) -> f64 {
        let found = evaluate(&self.problem, slots).expect("moves keep to open slots");
        let longest = found.group_waits(&self.problem).into_iter().fold(0.0, f64::max);
        let shows: f64 = self.problem.show_prob.iter().sum();
        found.cost - found.waits.iter().sum::<f64>() + shows * longest
    }

    fn nearest(&self, patient: usize, slot: usize) -> usize {
        let own = &self.open[patient];
        own[own.partition_point(|&open| open < slot).min(own.len() - 1)]
    }

    /// Swaps two patients, moves one, or shifts all those between two by a slot.
    fn changed(&self, slots: &[usize], dice: &mut impl Rng) -> Vec<usize> {
        let [one, other] = [(); 2].map(|()| dice.random_range(0..slots.len()));
        let step = *[-1, 1].choose(dice).expect("there are two");
        let span = slots[one].min(slots[other])..=slots[one].max(slots[other]);
        let mut next = slots.to_vec();
        match dice.random_range(0..8) {
            0..4 => next.swap(one, other),
            4 => next[one] = dice.random_range(0..self.problem.n_slots),
            5 | 6 => next[one] = next[one].saturating_add_signed(step),
            _ => (next.iter_mut().filter(|slot| span.contains(slot)))
                .for_each(|slot| *slot = slot.saturating_add_signed(step)),
        }
        next.into_iter().enumerate().map(|(patient, slot)| self.nearest(patient, slot)).collect()
    }

    fn anneal(&self, seconds: f64, seed: u64) -> f64 {
        let (n, started) = (self.open.len(), Instant::now());
        let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut slots: Vec<usize> =
            (0..n).map(|i| self.nearest(i, i * self.problem.n_slots / n)).collect();
        let mut value = self.value(&slots);
        let mut least = value;
        while let done @ ..1.0 = started.elapsed().as_secs_f64() / seconds {
            let temperature = least / n as f64 * HOT * (COLD / HOT).powf(done);
            let next = self.changed(&slots, &mut dice);
            let next_value = self.value(&next);
            if next_value < value - temperature * dice.random::<f64>().ln() {
                (slots, value, least) = (next, next_value, least.min(next_value));
            }
        }
        least
    }
}

fn list<T: FromStr>(text: &str) -> Result<Vec<T>, T::Err> {
    text.split(',').map(str::parse).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [seconds, slot_minutes, breaks, chances, groups, kinds, firsts, lasts, counts @ ..] =
        &arguments[..]
    else {
        return Err("too few arguments".into());
    };
    let breaks: Vec<bool> = breaks.split(',').map(|flag| flag == "1").collect();
    let windows = list::<usize>(firsts)?.into_iter().zip(list(lasts)?);
    let open = windows
        .map(|(first, last)| (first..=last).filter(|&slot| !breaks[slot]).collect())
        .collect();
    let counts: Vec<Vec<f64>> = counts.iter().map(|own| list(own)).collect::<Result<_, _>>()?;
    let mut problem = Problem::new(list(chances)?, breaks.len()).with_visits(
        slot_minutes.parse()?,
        &counts,
        list(kinds)?,
    )?;
    (problem.groups, problem.breaks) = (Some(list(groups)?), Some(breaks));

    let (day, seconds) = (Day { problem, open }, seconds.parse()?);
    let (one, other) = rayon::join(|| day.anneal(seconds, 0), || day.anneal(seconds, 1));
    println!("{}", one.min(other));
    Ok(())
}
