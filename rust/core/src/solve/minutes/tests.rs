//! The bound, the proof and the annealer in minutes, against trying every schedule.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bound::{AnchorTables, STAGES};
use super::local::Annealer;
use super::{MOST_LABEL_BYTES, STRIDE, proof};
use crate::solve::bound::Tuner;
use crate::solve::instance::{Best, Instance};
use crate::solve::layers::Outcome;
use crate::solve::testing::{
    assert_ties, brute_force, days_in_minutes, n_cases, random_visit, share_of_margin, with_budget,
};
use crate::solve::{Options, first_schedule, least_overtime, solve};
use crate::{Control, Problem, Vectors};

/// Starting from the runner-up leaves no slack: a bound that is too high, or a rule that discards
/// too much, loses the optimum.
#[test]
fn every_stage_bounds_and_proves_the_optimum() {
    let (mut n_tried, mut n_tight) = (0, 0);
    for (problem, objective) in days_in_minutes(1).take(n_cases()) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, Some(start)) = brute_force(&instance) else { continue };
        let floor = least_overtime(&instance) * instance.overtime_rate;
        assert!(
            floor <= best.score.value * (1.0 + 1e-12) + 1e-15,
            "{floor} is too high for {problem:?}"
        );
        let Some(mut tuner) = Tuner::new(&instance, &start, Vectors::default()) else { continue };
        let bound = with_budget(|budget| {
            for spacing in STAGES.iter().step_by(STRIDE).take(2 + n_tried % 4) {
                let mut tables =
                    AnchorTables::new(&instance, *spacing, budget).expect("there is time");
                assert!(tuner.tune(&mut tables, 8, budget));
                let mut found = start.clone();
                let outcome = proof::search(
                    &instance,
                    &tuner.relaxation,
                    &tables,
                    &mut found,
                    MOST_LABEL_BYTES,
                    budget,
                );
                assert!(matches!(outcome, Outcome::Proven));
                assert_ties(&found, &best, &instance);
            }
            tuner.bound()
        });
        assert!(bound <= best.score.value, "{bound} is too high for {problem:?}");
        n_tried += 1;
        n_tight += usize::from(bound > 0.95 * best.score.value);
    }
    assert!(n_tried > n_cases() / 2 && n_tight > n_tried / 10, "{n_tight} of {n_tried} were tight");
}

#[test]
fn a_proof_that_runs_out_of_memory_leaves_a_true_bound() {
    let mut n_unproven = 0;
    for (problem, objective) in days_in_minutes(2).take(n_cases() / 2) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, Some(mut found)) = brute_force(&instance) else { continue };
        let Some(mut tuner) = Tuner::new(&instance, &found, Vectors::default()) else { continue };
        let outcome = with_budget(|budget| {
            let mut tables =
                AnchorTables::new(&instance, STAGES[2], budget).expect("there is time");
            assert!(tuner.tune(&mut tables, 3, budget));
            let most_bytes = 400 * instance.n_slots;
            proof::search(&instance, &tuner.relaxation, &tables, &mut found, most_bytes, budget)
        });
        if let Outcome::Unproven(bound) = outcome {
            assert!(
                bound.min(found.score.value) <= best.score.tied_above(),
                "{bound} is too high for {problem:?}"
            );
            n_unproven += 1;
        }
    }
    assert!(n_unproven > n_cases() / 20, "only {n_unproven} ran out");
}

#[test]
fn rounding_stays_within_its_margin() {
    let shares = days_in_minutes(6).take(n_cases() / 3).filter_map(|(problem, objective)| {
        let instance = Instance::new(&problem, objective, 0);
        let optimum = brute_force(&instance).0.score.value;
        let mut tables = with_budget(|budget| AnchorTables::new(&instance, STAGES[2], budget))?;
        (optimum > 0.0).then(|| share_of_margin(&instance, optimum, &mut tables))
    });
    let most = shares.fold(0.0, f64::max);
    assert!(0.0 < most && most < 1.0, "rounding took {most} of the margin");
}

#[test]
fn annealing_alone_keeps_the_rules_and_comes_close() {
    let (mut n_tried, mut n_close) = (0, 0);
    for (problem, objective) in days_in_minutes(3).take(n_cases() / 2) {
        let instance = Instance::new(&problem, objective, 0);
        let (best, _) = brute_force(&instance);
        let slots = first_schedule(&instance);
        let mut found = Best { score: instance.score(&slots), slots };
        if found.score.value <= 1.02 * best.score.value {
            continue;
        }
        with_budget(|budget| {
            Annealer::new(&instance, 0.0, &Options::default()).improve(&mut found, 0.002, budget);
        });
        for (patient, &slot) in found.slots.iter().enumerate() {
            let booked = found.slots.iter().filter(|&&other| other == slot).count();
            assert!(
                instance.allows(patient, slot) && booked <= problem.places(slot),
                "{problem:?}"
            );
        }
        n_tried += 1;
        n_close += usize::from(found.score.value <= 1.02 * best.score.value);
    }
    assert!(
        n_tried > n_cases() / 8 && n_close * 10 > n_tried * 9,
        "{n_close} of {n_tried} came close"
    );
}

#[test]
fn every_instruction_set_gives_the_same_answer() {
    let mut dice = Xoshiro256PlusPlus::seed_from_u64(4);
    for (n, n_slots) in [(6, 14), (14, 36), (24, 60)] {
        let mut problem =
            Problem::new((0..n).map(|_| dice.random_range(0.4..1.0)).collect(), n_slots);
        problem.groups = Some((0..n).map(|patient| patient % 2).collect());
        problem.breaks = Some((0..n_slots).map(|slot| slot / 2 == n_slots / 4).collect());
        let counts = [random_visit(&mut dice, 12), random_visit(&mut dice, 20)];
        let kinds = (0..n).map(|patient| u16::from(patient % 3 == 0)).collect();
        let problem = problem.with_visits(5, &counts, kinds).expect("the visits are sound");
        let solved = |vectors| {
            let options = Options { vectors, effort: 0.15, ..Options::default() };
            solve(&problem, &options, &mut Control::unwatched()).expect("the problem is sound")
        };
        let solutions: Vec<_> = Vectors::available().into_iter().map(solved).collect();
        assert!(solutions.iter().all(|solution| *solution == solutions[0]));
    }
}
