//! Offers in minutes, against trying every way that the day could end.

use super::unavoidable_idle;
use crate::solve::instance::Instance;
use crate::solve::testing::{brute_force, days_in_minutes, n_cases};
use crate::{Call, Caller, Objective, Options, Problem, Vectors};

/// The call of the patient after the `booked`, who is followed by copies of the last one.
fn call_in(problem: &Problem, booked: &[usize]) -> Call {
    let (n, last) = (booked.len() + 1, problem.n_patients() - 1);
    let mut day = Problem { allowed: None, ..problem.clone() };
    day.show_prob.truncate(n);
    day.groups.iter_mut().for_each(|groups| groups.truncate(n));
    day.weights.iter_mut().for_each(|weights| weights.truncate(n));
    day.visits.iter_mut().for_each(|visits| visits.of_patient.truncate(n));
    let has_room =
        |&slot: &usize| booked.iter().filter(|&&own| own == slot).count() < problem.places(slot);
    let later = Caller {
        show_prob: problem.show_prob[last],
        group: problem.groups.as_ref().map_or(0, |groups| groups[last]),
        weight: problem.weight(last),
        visit: problem.visit(last) as u16,
    };
    let open = (0..day.n_slots).filter(has_room).collect();
    Call { day, booked: booked.to_vec(), open, sample: vec![later], n_later: last + 1 - n }
}

/// The least exact value of the whole day, with its first patients in these slots.
fn least_value(call: &Call, first: &[usize], objective: Objective) -> f64 {
    let mut day = call.with(&mut call.evenly(call.n_later));
    let (n_slots, cells) = (day.n_slots, 0..day.n_patients() * day.n_slots);
    let allows = |cell| first.get(cell / n_slots).is_none_or(|&slot| slot == cell % n_slots);
    day.allowed = Some(cells.map(allows).collect());
    brute_force(&Instance::new(&day, objective, 0)).0.score.value
}

/// Each call on a small day, with the least values after its first offer and after any slot.
fn check_calls(n_later: usize, mut check: impl FnMut(&Call, f64, f64, f64)) {
    for (problem, objective) in days_in_minutes(7).take(n_cases() / 3) {
        let Some(n_booked) = problem.n_patients().checked_sub(n_later + 1) else { continue };
        let everyone: Vec<usize> = (0..problem.n_patients()).collect();
        let slots = crate::rules::feasible_schedule(&problem, &everyone).expect("it was checked");
        let call = call_in(&problem, &slots[..n_booked]);
        let ranked = crate::rank_slots(&call, &Options { objective, ..Options::default() })
            .expect("the call is sound");
        let mut offered: Vec<usize> = ranked.iter().map(|&(slot, _)| slot).collect();
        let taken = least_value(&call, &[&call.booked[..], &offered[..1]].concat(), objective);
        check(&call, ranked[0].1, taken, least_value(&call, &call.booked, objective));
        offered.sort_unstable();
        assert_eq!(offered, call.open);
        assert!(ranked.is_sorted_by(|a, b| a.1 <= b.1), "{ranked:?} for {call:?}");
    }
}

#[test]
fn the_last_caller_gets_the_best_slot_and_its_exact_value() {
    check_calls(0, |call, value, taken, least| {
        let is_near = |a: f64, b: f64, share: f64| (a - b).abs() <= share * (1.0 + b.abs());
        assert!(is_near(value, taken + unavoidable_idle(&call.day), 1e-9), "{call:?}");
        assert!(is_near(taken, least, 1e-3), "{taken}, not {least}, for {call:?}");
    });
}

#[test]
fn an_earlier_caller_leaves_the_day_close_to_its_best() {
    let (mut n_tried, mut n_close) = (0, 0);
    check_calls(2, |_, _, taken, least| {
        n_tried += 1;
        n_close += usize::from(taken <= 1.02 * least + 1e-9);
    });
    assert!(n_tried > n_cases() / 8 && n_close * 10 > n_tried * 9, "{n_close} of {n_tried}");
}

#[test]
fn every_instruction_set_gives_the_same_offers() {
    let days = days_in_minutes(8).filter(|(day, _)| day.n_patients() > 4);
    for (problem, objective) in days.take(10) {
        let call = call_in(&problem, &[]);
        let ranked = |vectors| {
            let options = Options { objective, vectors, ..Options::default() };
            crate::rank_slots(&call, &options).expect("the call is sound")
        };
        let all: Vec<_> = Vectors::available().into_iter().map(ranked).collect();
        assert!(all.iter().all(|own| *own == all[0]));
    }
}
