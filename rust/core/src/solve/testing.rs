//! Small random problems, and their optima by trying every schedule.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Options;
use super::bound::{Program, Relaxation};
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::{Control, Costs, Objective, Problem, Vectors};

const OBJECTIVES: [Objective; 4] =
    [Objective::Efficient, Objective::GroupFair, Objective::PatientFair, Objective::RiskFair];
const SIZES_IN_MINUTES: [(usize, usize); 7] =
    [(2, 24), (3, 12), (4, 8), (5, 5), (6, 4), (7, 3), (8, 2)];

/// Problems with ties, certainties, crowds, odd costs, rules and weights. Each has one of the
/// `sizes`, as patients and slots.
pub fn problems(
    seed: u64,
    sizes: &[(usize, usize)],
    with_rules: bool,
) -> impl Iterator<Item = (Problem, Objective)> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
    let draw = move || {
        let (n, n_slots) = *sizes.choose(&mut dice)?;
        let coarse = dice.random_bool(0.4);
        let mut chance =
            || if coarse { f64::from(dice.random_range(0..=5)) / 5.0 } else { dice.random() };
        let mut problem = Problem::new((0..n).map(|_| chance()).collect(), n_slots);
        let n_groups = dice.random_range(1..=4);
        problem.groups = Some((0..n).map(|_| dice.random_range(0..n_groups)).collect());
        if dice.random_bool(0.5) {
            let [wait, idle, overtime] =
                [(); 3].map(|()| [0.0, 0.1, 1.0, 3.0, 40.0][dice.random_range(0..5)]);
            problem.costs = Costs { wait, idle, overtime };
        }
        if dice.random_bool(0.4) {
            problem.weights =
                Some((0..n).map(|_| [0.0, 0.4, 1.0, 1.0, 5.0][dice.random_range(0..5)]).collect());
        }
        if dice.random_bool(0.3) {
            let most = dice.random_range(2..=4);
            problem.capacity = Some(
                (0..n_slots)
                    .map(|_| if with_rules { dice.random_range(0..=5) } else { most })
                    .collect(),
            );
        }
        if with_rules && dice.random_bool(0.5) {
            let picky: Vec<bool> = (0..n).map(|_| dice.random_bool(0.4)).collect();
            problem.allowed = Some(
                (0..n * n_slots)
                    .map(|cell| !picky[cell / n_slots] || dice.random_bool(0.5))
                    .collect(),
            );
        }
        Some((problem, *OBJECTIVES.choose(&mut dice)?))
    };
    std::iter::from_fn(draw).filter(|(problem, _)| problem.check().is_ok())
}

/// A few patients in 18 to 36 slots, whose windows crowd them where the bound's tables pass from
/// one band of slots to the next. Bands count back from closing, so that is 16 and 32 slots before.
pub fn long_days(seed: u64) -> impl Iterator<Item = (Problem, Objective)> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let sizes = const { &[(4, 18), (6, 19), (5, 24), (6, 32), (6, 33), (7, 34), (7, 35), (7, 36)] };
    let days = problems(seed, sizes, false).map(move |(day, objective)| {
        let n_slots = day.n_slots;
        let edges: Vec<usize> = (1..n_slots).filter(|slot| (n_slots - slot) % 16 == 0).collect();
        let windows = (0..day.n_patients()).flat_map(|_| {
            let near = *edges.choose(&mut dice).expect("the day has two bands");
            let edge = if dice.random_bool(0.15) { n_slots } else { near };
            let first = edge.saturating_sub(dice.random_range(1..=2));
            let window = first..first + dice.random_range(1..=4);
            (0..n_slots).map(move |slot| window.contains(&slot))
        });
        (Problem { allowed: Some(windows.collect()), ..day }, objective)
    });
    days.filter(|(day, _)| day.check().is_ok())
}

/// How often a visit takes each number of minutes: fixed, two-peaked, ragged or long-tailed.
pub fn random_visit(dice: &mut impl Rng, mean: usize) -> Vec<f64> {
    let mut counts = vec![0.0; 3 * mean + 2];
    match dice.random_range(0..4) {
        0 => counts[dice.random_range(0..=2 * mean)] = 1.0,
        1 => {
            (counts[dice.random_range(0..=mean)], counts[3 * mean]) =
                (dice.random_range(1.0..9.0), 1.0);
        }
        2 => counts[..=2 * mean].fill_with(|| dice.random_range(0.01..1.0)),
        _ => (1..counts.len()).for_each(|long| counts[long] = (-(long as f64) / mean as f64).exp()),
    }
    counts
}

/// The problems of the model in slots, with up to three kinds of visit, or breaks, or both.
pub fn days_in_minutes(seed: u64) -> impl Iterator<Item = (Problem, Objective)> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let days = problems(seed, &SIZES_IN_MINUTES, true).filter_map(move |(mut day, objective)| {
        let (n, n_slots) = (day.n_patients(), day.n_slots);
        // Among twins the relaxation loses nothing, so a bound that is a little too high shows.
        let are_twins = dice.random_bool(0.35);
        if are_twins {
            day = Problem {
                costs: day.costs,
                ..Problem::new(vec![dice.random_range(0.5..1.0); n], n_slots)
            };
        }
        if dice.random_bool(if are_twins { 0.2 } else { 0.5 }) {
            day.breaks = Some((0..n_slots).map(|_| dice.random_bool(0.25)).collect());
        }
        if dice.random_bool(0.85) {
            let slot_minutes = *[1, 2, 3, 5].choose(&mut dice)?;
            let mean = (slot_minutes * n_slots * dice.random_range(2..8)).div_ceil(4 * n);
            let n_kinds = if are_twins { 1 } else { dice.random_range(1..=3) };
            let counts: Vec<_> = (0..n_kinds).map(|_| random_visit(&mut dice, mean)).collect();
            let kinds = (0..n).map(|_| dice.random_range(0..counts.len() as u16)).collect();
            day = day.with_visits(slot_minutes, &counts, kinds).ok()?;
        }
        Some((day, objective))
    });
    days.filter(|(day, _)| day.check().is_ok() && !day.is_in_slots())
}

/// The best schedule, and the best of those that are clearly worse than it.
pub fn brute_force(instance: &Instance) -> (Best, Option<Best>) {
    let mut schedules = vec![Vec::new()];
    for patient in 0..instance.n_patients() {
        let longer = |slots: &Vec<usize>, slot: usize| {
            let booked = slots.iter().filter(|&&own| own == slot).count();
            (instance.allows(patient, slot) && booked < instance.problem.places(slot))
                .then(|| [slots, &[slot][..]].concat())
        };
        schedules = (0..instance.n_slots)
            .flat_map(|slot| schedules.iter().filter_map(move |slots| longer(slots, slot)))
            .collect();
    }
    let all: Vec<Best> =
        schedules.into_iter().map(|slots| Best { score: instance.score(&slots), slots }).collect();
    let best_of = |among: &dyn Fn(&&Best) -> bool| {
        all.iter().filter(among).reduce(|a, b| if b.score.beats(a.score) { b } else { a }).cloned()
    };
    let best = best_of(&|_| true).expect("the rules were checked");
    let runner_up = best_of(&|other| best.score.beats(other.score));
    (best, runner_up)
}

pub fn with_budget<T: Send>(job: impl FnOnce(&mut Budget) -> T + Send) -> T {
    let options = Options { effort: 1e9, ..Options::default() };
    Control::unwatched()
        .run(true, |crew| job(&mut Budget::new(&options, crew)))
        .expect("nobody cancels")
}

pub fn assert_ties(found: &Best, best: &Best, instance: &Instance) {
    let (found, best) = (instance.score(&found.slots), best.score);
    let near = |a: f64, b: f64| (a - b).abs() <= 1e-10 * (1.0 + b);
    assert!(
        near(found.value, best.value) && near(found.cost, best.cost),
        "{found:?}, not {best:?}, for {:?}",
        instance.problem
    );
}

/// The bound of `tables` at a `price` for each choice, and its margin for rounding.
pub fn bound_at(
    instance: &Instance,
    unit: f64,
    tables: &mut (impl Program + Send),
    price: impl Fn(usize) -> f32,
) -> (f64, f64) {
    let mut relaxation = Relaxation::new(instance, unit);
    relaxation.set_mix(instance, &instance.rows.iter().map(|row| row.share).collect::<Vec<_>>());
    (0..).zip(&mut relaxation.choices).for_each(|(index, choice)| choice.price = price(index));
    let least = with_budget(|budget| tables.solve(&relaxation, Vectors::default(), budget));
    let bound = f64::from(least.expect("there is time")) + relaxation.total_price();
    (bound, tables.rounding(&relaxation))
}

/// How much of the margin for rounding `tables` use up, in a day whose optimum is `unit`.
///
/// Every day books as many patients, so moving all prices alike changes a bound by rounding alone.
pub fn share_of_margin(instance: &Instance, unit: f64, tables: &mut (impl Program + Send)) -> f64 {
    let [(plain, plain_margin), moved @ ..] =
        [0.0, 0.3, -7.7, 900.1].map(|price| bound_at(instance, unit, tables, |_| price));
    let shares = moved.map(|(bound, margin)| (bound - plain).abs() / (margin + plain_margin));
    shares.into_iter().fold(0.0, f64::max)
}

pub fn n_cases() -> usize {
    std::env::var("FAIRSCHED_CASES").map_or(600, |count| count.parse().expect("a count"))
}
