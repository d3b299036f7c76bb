//! Each search in slots, and the bound, against trying every schedule.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bound::{Bound, GridTables};
use super::instance::{Best, Instance};
use super::layers::{self, Outcome};
use super::testing::{
    assert_ties, bound_at, brute_force, long_days, n_cases, problems, share_of_margin, with_budget,
};
use super::{Options, caps, least_overtime, segments, solve, subsets};
use crate::{Control, Objective, Problem, Vectors};

const SIZES: [(usize, usize); 9] =
    [(4, 5), (5, 4), (6, 2), (6, 3), (6, 4), (7, 3), (7, 4), (8, 2), (9, 3)];

#[test]
fn segments_find_the_optimum() {
    let mut n_suited = 0;
    let with_rules = problems(4, &SIZES, true)
        .filter(|(day, _)| day.capacity.is_some() && day.allowed.is_none());
    for (problem, objective) in
        problems(1, &SIZES, false).take(n_cases()).chain(with_rules.take(n_cases()))
    {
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
    assert!(n_suited > n_cases());
}

#[test]
fn subsets_find_the_optimum() {
    let sizes = [(2, 12), (4, 7), (5, 5), (6, 2), (6, 4), (7, 3), (7, 4), (8, 2), (8, 3)];
    for (problem, objective) in problems(5, &sizes, true).take(2 * n_cases()) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, runner_up) = brute_force(&instance);
        let closing = least_overtime(&instance) * instance.overtime_rate;
        for mut found in [Best::none()].into_iter().chain(runner_up) {
            assert!(with_budget(|budget| subsets::search(
                &instance,
                &mut found,
                closing,
                Vectors::default(),
                budget
            )));
            assert_ties(&found, &best, &instance);
        }
    }
}

#[test]
fn caps_bound_the_optimum_closely() {
    let (mut n_tried, mut n_close) = (0, 0);
    let days = problems(8, &SIZES, true).take(n_cases()).chain(long_days(8).take(n_cases() / 6));
    for (problem, _) in days {
        let instance = Instance::new(&problem, Objective::PatientFair, 0);
        let (best, runner_up) = brute_force(&instance);
        let floor = least_overtime(&instance) * instance.overtime_rate;
        assert!(caps::suits(&instance, 1.0));
        let bound_from =
            |known: &Best| with_budget(|budget| caps::bound(&instance, known.score, floor, budget));
        // Only from a worse schedule can a bound come out too high.
        let bound = bound_from(runner_up.as_ref().unwrap_or(&best));
        assert!(bound <= best.score.value, "{bound} is too high for {problem:?}");
        n_tried += 1;
        n_close += usize::from(bound_from(&best) >= 0.99 * best.score.value);
    }
    assert!(n_close > n_tried * 9 / 10, "only {n_close} of {n_tried} were close");
}

#[test]
fn a_narrowed_search_leaves_a_true_bound() {
    let mut n_unproven = 0;
    for (index, (problem, objective)) in problems(9, &SIZES, true).take(n_cases()).enumerate() {
        let instance = Instance::new(&problem, objective, 0);
        let (best, Some(mut found)) = brute_force(&instance) else { continue };
        let Some(mut bound) = Bound::new(&instance, &found, Vectors::default(), 1.0) else {
            continue;
        };
        let outcome = with_budget(|budget| {
            let stage = bound.next_stage(1e9).expect("a small grid fits");
            let tables = bound.tighten(stage, budget).expect("there is time");
            budget.within([2e-5, 6e-5, 2e-4][index % 3], |budget| {
                let relaxation = bound.relaxation();
                layers::search(&instance, relaxation, &tables, &mut found, f64::INFINITY, budget)
            })
        });
        match outcome {
            Outcome::Proven => assert_ties(&found, &best, &instance),
            Outcome::Unproven(reached) => {
                assert!(reached.min(found.score.value) <= best.score.tied_above(), "{problem:?}");
                n_unproven += 1;
            }
        }
    }
    assert!(n_unproven > n_cases() / 20, "only {n_unproven} were cut short");
}

/// Starting from the runner-up leaves no slack: any bound that is too high loses the optimum.
/// Returns how many of the `days` could be tried, and how many of their bounds were tight.
fn bound_and_prove(
    days: impl Iterator<Item = (Problem, Objective)>,
    n_stages: usize,
) -> (usize, usize) {
    let (mut n_tried, mut n_tight) = (0, 0);
    for (problem, objective) in days {
        let instance = Instance::new(&problem, objective, 0);
        let (best, Some(start)) = brute_force(&instance) else { continue };
        let Some(mut bound) = Bound::new(&instance, &start, Vectors::default(), 1.0) else {
            continue;
        };
        with_budget(|budget| {
            for _ in 0..n_stages {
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
    (n_tried, n_tight)
}

#[test]
fn the_bound_holds_and_layers_find_the_optimum() {
    let (n_tried, n_tight) = bound_and_prove(problems(2, &SIZES, true).take(n_cases()), 4);
    assert!(n_tried > n_cases() / 2 && n_tight > n_tried / 6, "{n_tight} of {n_tried} were tight");
}

#[test]
fn the_bound_holds_across_bands() {
    let (n_tried, _) = bound_and_prove(long_days(4).take(n_cases() / 2), 2);
    assert!(n_tried > n_cases() / 4, "only {n_tried} were tried");
}

/// A bound that is too low loses no optimum, so this compares it with one from a single band.
#[test]
fn the_bound_is_the_same_wherever_the_bands_meet() {
    let mut n_tried = 0;
    for (short, objective) in problems(7, &[(5, 4), (7, 4)], true).take(n_cases() / 15) {
        // Closed slots follow the day. Eight are enough for any queue to drain.
        let followed_by = |n_closed: usize| {
            let n_slots = short.n_slots + n_closed;
            let is_open = |cell: usize| {
                cell % n_slots < short.n_slots && short.allows(cell / n_slots, cell % n_slots)
            };
            let places = |slot| if slot < short.n_slots { short.places(slot) } else { 0 };
            let allowed = Some((0..short.n_patients() * n_slots).map(is_open).collect());
            let capacity = Some((0..n_slots).map(places).collect());
            Problem { n_slots, allowed, capacity, ..short.clone() }
        };
        let in_one_band = followed_by(8);
        let (best, _) = brute_force(&Instance::new(&in_one_band, objective, 0));
        let bound_on = |problem: &Problem| {
            let instance = Instance::new(problem, objective, 0);
            let mut tables = first_tables(&instance, &best)?;
            Some(bound_at(&instance, best.score.value, &mut tables, |choice| choice as f32 / 9.0).0)
        };
        let Some(expected) = bound_on(&in_one_band) else { continue };
        for n_closed in [13, 14, 15, 16, 29, 30, 31, 32] {
            assert_eq!(bound_on(&followed_by(n_closed)), Some(expected), "{n_closed}: {short:?}");
        }
        n_tried += 1;
    }
    assert!(n_tried > n_cases() / 30, "only {n_tried} were tried");
}

fn first_tables(instance: &Instance, best: &Best) -> Option<GridTables> {
    let mut bound = Bound::new(instance, best, Vectors::default(), 1.0)?;
    with_budget(|budget| bound.tighten(bound.next_stage(1e9)?, budget))
}

#[test]
fn long_days_are_solved_to_their_optima() {
    for (problem, objective) in long_days(5).take(n_cases() / 2) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, _) = brute_force(&instance);
        let options = Options { objective, ..Options::default() };
        let solution = solve(&problem, &options, &mut Control::unwatched()).expect("it is sound");
        let slots: Vec<_> = instance.patients.iter().map(|p| solution.slots[p.origin]).collect();
        assert!(solution.optimal, "{problem:?}");
        let found = Best { score: instance.score(&slots), slots };
        assert_ties(&found, &best, &instance);
    }
}

#[test]
fn rounding_stays_within_its_margin() {
    let days =
        problems(6, &SIZES, true).take(n_cases() / 6).chain(long_days(6).take(n_cases() / 6));
    let shares = days.filter_map(|(problem, objective)| {
        let instance = Instance::new(&problem, objective, 0);
        let (best, _) = brute_force(&instance);
        let mut tables = first_tables(&instance, &best)?;
        Some(share_of_margin(&instance, best.score.value, &mut tables))
    });
    let most = shares.fold(0.0, f64::max);
    assert!(0.0 < most && most < 1.0, "rounding took {most} of the margin");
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
