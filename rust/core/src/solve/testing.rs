//! Small random problems, and their optima by trying every schedule.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Options;
use super::budget::Budget;
use super::instance::{Best, Instance};
use crate::{Control, Costs, Objective, Problem};

const OBJECTIVES: [Objective; 4] =
    [Objective::Efficient, Objective::GroupFair, Objective::PatientFair, Objective::RiskFair];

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

/// The best schedule, and the best of those that are clearly worse than it.
pub fn brute_force(instance: &Instance) -> (Best, Option<Best>) {
    let (n, n_slots) = (instance.n_patients() as u32, instance.n_slots);
    let all: Vec<Best> = (0..n_slots.pow(n))
        .map(|code| (0..n).map(|patient| code / n_slots.pow(patient) % n_slots).collect::<Vec<_>>())
        .filter(|slots| {
            let fits = |slot: usize| {
                slots.iter().filter(|&&own| own == slot).count() <= instance.problem.places(slot)
            };
            slots
                .iter()
                .enumerate()
                .all(|(patient, &slot)| instance.allows(patient, slot) && fits(slot))
        })
        .map(|slots| Best { score: instance.score(&slots), slots })
        .collect();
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

pub fn n_cases() -> usize {
    std::env::var("FAIRSCHED_CASES").map_or(600, |count| count.parse().expect("a count"))
}
