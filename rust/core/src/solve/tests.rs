//! Each search in slots, and the bound, against trying every schedule.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bound::Bound;
use super::instance::{Best, Instance};
use super::layers::{self, Outcome};
use super::testing::{assert_ties, brute_force, n_cases, problems, with_budget};
use super::{Options, segments, solve};
use crate::{Control, Problem, Vectors};

const SIZES: [(usize, usize); 9] =
    [(4, 5), (5, 4), (6, 2), (6, 3), (6, 4), (7, 3), (7, 4), (8, 2), (9, 3)];

#[test]
fn segments_find_the_optimum() {
    let mut n_suited = 0;
    for (problem, objective) in problems(1, &SIZES, false).take(n_cases()) {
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
    for (problem, objective) in problems(2, &SIZES, true).take(n_cases()) {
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
