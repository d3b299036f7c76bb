//! Each search, and the bound, against trying every schedule.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bound::Bound;
use super::budget::Budget;
use super::instance::{Best, Instance};
use super::layers::{self, Outcome};
use super::{Options, segments, solve};
use crate::{Control, Costs, Objective, Problem, Vectors};

const OBJECTIVES: [Objective; 4] =
    [Objective::Efficient, Objective::GroupFair, Objective::PatientFair, Objective::RiskFair];

/// Problems with ties, certainties, crowds, odd costs, rules and weights.
fn problems(seed: u64, with_rules: bool) -> impl Iterator<Item = (Problem, Objective)> {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(seed);
    let draw = move || {
        let (n, n_slots) =
            *[(4, 5), (5, 4), (6, 2), (6, 3), (6, 4), (7, 3), (7, 4), (8, 2), (9, 3)]
                .choose(&mut dice)?;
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
fn brute_force(instance: &Instance) -> (Best, Option<Best>) {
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

fn with_budget<T: Send>(job: impl FnOnce(&mut Budget) -> T + Send) -> T {
    let options = Options { effort: 1e9, ..Options::default() };
    Control::unwatched()
        .run(true, |crew| job(&mut Budget::new(&options, crew)))
        .expect("nobody cancels")
}

fn assert_ties(found: &Best, best: &Best, instance: &Instance) {
    let (found, best) = (instance.score(&found.slots), best.score);
    let near = |a: f64, b: f64| (a - b).abs() <= 1e-10 * (1.0 + b);
    assert!(
        near(found.value, best.value) && near(found.cost, best.cost),
        "{found:?}, not {best:?}, for {:?}",
        instance.problem
    );
}

fn n_cases() -> usize {
    std::env::var("FAIRSCHED_CASES").map_or(600, |count| count.parse().expect("a count"))
}

#[test]
fn segments_find_the_optimum() {
    let mut n_suited = 0;
    for (problem, objective) in problems(1, false).take(n_cases()) {
        let (instance, mut found) = (Instance::new(&problem, objective, 0), Best::none());
        if segments::suits(&instance) {
            assert!(with_budget(|budget| segments::search(
                &instance,
                &mut found,
                Vectors::default(),
                budget
            )));
            assert_ties(&found, &brute_force(&instance).0, &instance);
            n_suited += 1;
        }
    }
    assert!(n_suited > n_cases() / 2);
}

/// Starting from the runner-up leaves no slack: any bound that is too high loses the optimum.
#[test]
fn the_bound_holds_and_layers_find_the_optimum() {
    let (mut n_tried, mut n_tight) = (0, 0);
    for (problem, objective) in problems(2, true).take(n_cases()) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, Some(start)) = brute_force(&instance) else { continue };
        let Some(mut bound) = Bound::new(&instance, &start, Vectors::default(), 1.0) else {
            continue;
        };
        with_budget(|budget| {
            for _ in 0..4 {
                let stage = bound.next_stage(1e9).expect("a small grid fits");
                let tables = bound.tighten(stage, budget).expect("there is time");
                assert!(
                    bound.value() <= best.score.value,
                    "{} is too high for {problem:?}",
                    bound.value()
                );
                let mut found = start.clone();
                let outcome = layers::search(
                    &instance,
                    bound.relaxation(),
                    &tables,
                    &mut found,
                    f64::INFINITY,
                    budget,
                );
                assert!(matches!(outcome, Outcome::Proven));
                assert_ties(&found, &best, &instance);
            }
        });
        n_tried += 1;
        n_tight += usize::from(bound.value() > 0.95 * best.score.value);
    }
    assert!(n_tried > n_cases() / 2 && n_tight > n_tried / 6, "{n_tight} of {n_tried} were tight");
}

#[test]
fn every_instruction_set_gives_the_same_answer() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(3);
    for (n, n_slots) in [(8, 6), (11, 5), (15, 11), (24, 18)] {
        let mut problem =
            Problem::new((0..n).map(|_| dice.random_range(0.4..1.0)).collect(), n_slots);
        problem.groups = Some((0..n).map(|patient| patient % 2).collect());
        let solved = |vectors| {
            let options = Options { vectors, effort: 0.15, ..Options::default() };
            solve(&problem, &options, &mut Control::unwatched()).expect("the problem is sound")
        };
        let solutions: Vec<_> = Vectors::available().into_iter().map(solved).collect();
        assert!(solutions.iter().all(|solution| *solution == solutions[0]));
    }
}
