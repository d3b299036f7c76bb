//! Where to put one caller in a day whose visits vary, or that has breaks.
//!
//! The rest of the day is planned for typical later callers. The caller is then tried in each open
//! slot of that plan, with the later callers making way. Fewer slots get longer tries, and the
//! last few are ranked on sampled futures.

#[cfg(test)]
mod tests;

use super::local::{Grain, Heat, Mender};
use crate::Problem;
use crate::solve::instance::Instance;
use crate::solve::{Call, Options};

/// The seconds of counted work for trying every open slot, and as many for the shortlist.
const TRYING: f64 = 0.003;
const SHORTLIST: usize = 12;
const FINALISTS: usize = 5;
/// The seconds that the plan and the futures share. The plan needs more the more callers are to
/// come, and the futures matter more the fewer are.
const LOOKING_AHEAD: f64 = 0.028;
const PLANNING_PER_CALLER: f64 = 0.0008;
const MOST_PLANNING: f64 = 0.015;
const ONE_FUTURE: f64 = 0.0016;

/// A value, and the slots of the booked, the caller and the later callers that have it.
type Plan = (f64, Vec<usize>);

/// As [`crate::rank_slots`], for a call that has been checked and has an open slot.
pub(in crate::solve) fn rank_slots(
    call: &Call,
    n_later: usize,
    options: &Options,
) -> Vec<(usize, f64)> {
    let caller = call.booked.len();
    let typical = with_callers_times(call, call.with(&mut call.evenly(n_later)));
    let instance = Instance::new(&typical, options.objective, options.seed);
    let mut plan = in_the_gaps(call, &typical);
    let unit = Some(exact_value(&instance, &plan)).filter(|&value| value > 1e-30).unwrap_or(1.0);
    let coarse = Mender::new(&instance, &plan, unit, Grain::Coarse, options);
    let planning = (PLANNING_PER_CALLER * n_later as f64).min(MOST_PLANNING);
    coarse.improve(&mut plan, caller, Heat::Melting, planning);

    let try_slot = |&slot: &usize| {
        let ways = with_caller_in(slot, caller, &typical, &plan).into_iter();
        let valued = ways.map(|way| (coarse.value(&way), way));
        let (_, mut own) = valued.min_by(|a, b| a.0.total_cmp(&b.0)).expect("one way fits");
        (coarse.improve(&mut own, caller + 1, Heat::Gentle, TRYING / call.open.len() as f64), own)
    };
    let mut plans: Vec<Plan> = call.open.iter().map(try_slot).collect();
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));

    let idle = if n_later == 0 {
        rerank(&mut plans, SHORTLIST, |(_, own)| exact_value(&instance, own));
        unavoidable_idle(&typical)
    } else {
        let fine = Mender::new(&instance, &plan, unit, Grain::Fine, options);
        rerank(&mut plans, SHORTLIST, |(_, own)| {
            fine.improve(own, caller + 1, Heat::Gentle, TRYING / SHORTLIST as f64)
        });
        let n_futures = ((LOOKING_AHEAD - planning) / ONE_FUTURE) as usize;
        let futures = call.futures(n_futures, n_later, options.seed);
        try_on_futures(&mut plans, &futures, caller + 1, unit, options);
        futures.iter().map(unavoidable_idle).sum::<f64>() / n_futures as f64
    };
    plans.into_iter().map(|(value, plan)| (plan[caller], value + idle)).collect()
}

/// Ranks the finalists by their mean value, once each is mended to suit each future.
fn try_on_futures(
    plans: &mut [Plan],
    futures: &[Problem],
    n_pinned: usize,
    unit: f64,
    options: &Options,
) {
    let instances: Vec<_> =
        futures.iter().map(|day| Instance::new(day, options.objective, options.seed)).collect();
    let menders: Vec<_> = (instances.iter())
        .map(|instance| Mender::new(instance, &plans[0].1, unit, Grain::Coarse, options))
        .collect();
    rerank(plans, FINALISTS, |(_, own)| {
        let mended = |mender: &Mender| {
            mender.improve(&mut own.clone(), n_pinned, Heat::Gentle, ONE_FUTURE / FINALISTS as f64)
        };
        menders.iter().map(mended).sum::<f64>() / futures.len() as f64
    });
}

/// Gives the first `count` plans new values. The others keep their distance behind the last.
fn rerank(plans: &mut [Plan], count: usize, revalue: impl Fn(&mut Plan) -> f64) {
    let (leaders, others) = plans.split_at_mut(count.min(plans.len()));
    let last = leaders.len() - 1;
    let before = leaders[last].0;
    for plan in &mut *leaders {
        plan.0 = revalue(plan);
    }
    leaders.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (value, _) in others {
        *value = leaders[last].0 + (*value - before);
    }
}

/// The day in which the caller may take only the open slots.
fn with_callers_times(call: &Call, day: Problem) -> Problem {
    let mut allowed = vec![true; day.n_patients() * day.n_slots];
    let own = &mut allowed[call.booked.len() * day.n_slots..][..day.n_slots];
    own.fill(false);
    call.open.iter().for_each(|&slot| own[slot] = true);
    Problem { allowed: Some(allowed), ..day }
}

/// A first plan: those not yet booked share out the time that the booked are expected to leave.
fn in_the_gaps(call: &Call, day: &Problem) -> Vec<usize> {
    let (mut work, mut room): (Vec<f64>, Vec<usize>) =
        (0..day.n_slots).map(|slot| (0.0, day.places(slot))).unzip();
    for (patient, &slot) in call.booked.iter().enumerate() {
        work[slot] += day.load(patient);
        room[slot] -= 1;
    }
    let (mut backlog, mut spare) = (0.0, 0.0);
    let spare_by_end: Vec<f64> = (work.iter().enumerate())
        .map(|(slot, arriving)| {
            let left = backlog + arriving - 1.0;
            backlog = left.max(0.0);
            spare += if day.is_break(slot) { 0.0 } else { backlog - left };
            spare
        })
        .collect();
    let free = call.booked.len()..day.n_patients();
    let total: f64 = free.clone().map(|patient| day.load(patient)).sum();
    let (mut plan, mut before) = (call.booked.clone(), 0.0);
    for patient in free {
        let wanted = spare_by_end.partition_point(|&own| own * total <= spare * before);
        let slot = (0..day.n_slots)
            .filter(|&slot| room[slot] > 0 && day.allows(patient, slot))
            .min_by_key(|slot| slot.abs_diff(wanted))
            .expect("the day has room for them all");
        room[slot] -= 1;
        plan.push(slot);
        before += day.load(patient);
    }
    plan
}

/// Ways to put the caller in `slot`: beside whoever is there, or in place of a later caller on
/// either side, who takes the caller's. Those that fit are returned, and one always does.
fn with_caller_in(slot: usize, caller: usize, day: &Problem, plan: &[usize]) -> Vec<Vec<usize>> {
    let later = caller + 1..plan.len();
    let before = later.clone().filter(|&other| plan[other] <= slot).max_by_key(|&own| plan[own]);
    let after = later.filter(|&other| plan[other] > slot).min_by_key(|&own| plan[own]);
    let tries = [Some(caller), before, after].into_iter().flatten().map(|other| {
        let mut own = plan.to_vec();
        own.swap(caller, other);
        own[caller] = slot;
        own
    });
    let fits = |own: &Vec<usize>| own.iter().filter(|&&t| t == slot).count() <= day.places(slot);
    tries.filter(fits).collect()
}

fn exact_value(instance: &Instance, slots: &[usize]) -> f64 {
    let own: Vec<usize> = instance.patients.iter().map(|patient| slots[patient.origin]).collect();
    instance.score(&own).value
}

/// The part of a value that searches leave out. It is negative if there is more work than time.
fn unavoidable_idle(day: &Problem) -> f64 {
    let load: f64 = (0..day.n_patients()).map(|patient| day.load(patient)).sum();
    day.costs.idle * (day.n_open_slots() as f64 - load)
}
