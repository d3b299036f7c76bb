//! Where to put one caller, when earlier ones cannot move and later ones are not yet known.
//!
//! Each open slot is tried on a typical rest of the day. The most promising are then tried on
//! sampled ones, each arranged with hindsight, and ranked by their mean value. A day in minutes
//! has a search of its own, in `minutes::lookahead`.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::budget::Budget;
use super::instance::{Best, Instance};
use super::local::{Annealer, Descent};
use super::{Options, first_schedule, minutes};
use crate::evaluate::check_slots;
use crate::{Control, Error, MAX_PATIENTS, Problem};

/// The slots that are tried on sampled futures, and how many futures. More gain nothing measurable.
const FINALISTS: usize = 3;
const FUTURES: usize = 8;
/// The seconds of counted work that each of the three stages may take.
const STAGE: f64 = 0.015;

/// A past caller, who stands for later ones.
#[derive(Debug, Clone, Copy)]
pub struct Caller {
    pub show_prob: f64,
    pub group: u16,
    pub weight: f64,
    /// A position among the visits of the day. It is not read if the day has none.
    pub visit: u16,
}

/// A call to answer.
#[derive(Debug, Clone)]
pub struct Call {
    /// Those who are booked, and last the caller. `allowed` is not read.
    pub day: Problem,
    /// The slot of each patient but the caller.
    pub booked: Vec<usize>,
    /// The slots that have room and suit the caller.
    pub open: Vec<usize>,
    /// A sample of callers, with similar ones next to each other, and how many more will call.
    pub sample: Vec<Caller>,
    pub n_later: usize,
}

/// The open slots, best first, each with the value that the finished day is expected to have.
///
/// # Errors
/// Those of [`Problem::check`], or [`Error::Invalid`] for slots that do not fit the day.
pub fn rank_slots(call: &Call, options: &Options) -> Result<Vec<(usize, f64)>, Error> {
    call.check()?;
    if call.open.is_empty() {
        return Ok(Vec::new());
    }
    let (day, n) = (&call.day, call.day.n_patients());
    let places = (0..day.n_slots).map(|slot| call.places(slot));
    let room = places.fold(0, usize::saturating_add).min(MAX_PATIENTS) - n;
    let n_later = if call.sample.is_empty() { 0 } else { call.n_later.min(room) };
    if day.visits.is_some() || day.breaks.is_some() {
        return Ok(minutes::lookahead::rank_slots(call, n_later, options));
    }

    let typical = call.with(&mut call.evenly(n_later));
    let start = call.first_plan(&typical, options)?;
    let instance = Instance::new(&typical, options.objective, options.seed);
    let mut descent = Descent::new(&instance, n, options.vectors);
    let mut plans: Vec<(f64, Vec<usize>)> = (call.open.iter())
        .map(|&slot| {
            let mut plan = call.with_caller_in(slot, &typical, &start);
            (descent.improve(&mut plan, STAGE / call.open.len() as f64), plan)
        })
        .collect();
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));

    if n_later > 0 && plans.len() > 1 {
        call.try_on_futures(&mut plans, n_later, options);
    }
    Ok(plans.into_iter().map(|(value, plan)| (plan[n - 1], value)).collect())
}

impl Call {
    fn check(&self) -> Result<(), Error> {
        self.day.check()?;
        for &slot in &self.open {
            let slots = [&self.booked[..], &[slot]].concat();
            check_slots(&self.day, &slots)?;
            let mut taken = vec![0; self.day.n_slots];
            for &own in &slots {
                taken[own] += 1;
                if taken[own] > self.places(own) {
                    return Err(Error::invalid("slots", &[], own, "within the capacity"));
                }
            }
        }
        let n_visits = self.day.visits.as_ref().map_or(usize::MAX, |visits| visits.lengths.len());
        match self.sample.iter().position(|caller| usize::from(caller.visit) >= n_visits) {
            Some(index) => {
                let (visit, known) = (self.sample[index].visit, format!("below {n_visits}"));
                Err(Error::invalid("visits", &[index], visit, known))
            }
            None => Ok(()),
        }
    }

    /// The most patients that `slot` can hold, however many call.
    fn places(&self, slot: usize) -> usize {
        match &self.day.capacity {
            _ if self.day.is_break(slot) => 0,
            Some(capacity) => capacity[slot],
            None => MAX_PATIENTS,
        }
    }

    /// Callers from all along the sample, which varies less than a random draw.
    pub(super) fn evenly(&self, count: usize) -> Vec<Caller> {
        (0..count).map(|i| self.sample[(2 * i + 1) * self.sample.len() / (2 * count)]).collect()
    }

    /// The day with `later` callers too, by rising expected work, so one plan suits any of them.
    pub(super) fn with(&self, later: &mut [Caller]) -> Problem {
        let work = |caller: &Caller| match &self.day.visits {
            Some(visits) => caller.show_prob * visits.lengths[usize::from(caller.visit)].mean(),
            None => caller.show_prob,
        };
        later.sort_by(|a, b| work(a).total_cmp(&work(b)));
        let mut day = Problem { allowed: None, ..self.day.clone() };
        day.show_prob.extend(later.iter().map(|caller| caller.show_prob));
        if let Some(groups) = &mut day.groups {
            groups.extend(later.iter().map(|caller| caller.group));
        }
        if let Some(weights) = &mut day.weights {
            weights.extend(later.iter().map(|caller| caller.weight));
        }
        if let Some(visits) = &mut day.visits {
            visits.of_patient.extend(later.iter().map(|caller| caller.visit));
        }
        day
    }

    /// Ways that the day may end, whose later callers together cover the sample evenly.
    pub(super) fn futures(&self, count: usize, n_later: usize, seed: u64) -> Vec<Problem> {
        let mut callers = self.evenly(count * n_later);
        callers.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        callers.chunks_mut(n_later).map(|later| self.with(later)).collect()
    }

    /// A good schedule of `day` that leaves the booked where they are.
    fn first_plan(&self, day: &Problem, options: &Options) -> Result<Vec<usize>, Error> {
        let free = |cell: usize| {
            self.booked.get(cell / day.n_slots).is_none_or(|&slot| slot == cell % day.n_slots)
        };
        let allowed = Some((0..day.n_patients() * day.n_slots).map(free).collect());
        let pinned = Problem { allowed, ..day.clone() };
        pinned.check()?;
        let instance = Instance::new(&pinned, options.objective, options.seed);
        let first = first_schedule(&instance);
        let mut best = Best { score: instance.score(&first), slots: first };
        let n_free = day.n_patients() - self.booked.len();
        let seconds = (2e-8 * (n_free as f64).powi(4)).min(STAGE);
        if best.score.value > 0.0 {
            Control::unwatched().run(true, |crew| {
                let mut budget = Budget::new(&Options { time_limit: None, ..*options }, crew);
                let mut annealer = Annealer::new(&instance, 0.0, options.seed, options.vectors);
                annealer.improve(&mut best, seconds, &mut budget);
            })?;
        }
        Ok(instance.in_given_order(&best.slots))
    }

    /// `plan` with the caller in `slot`, in place of the later caller there who is most alike.
    fn with_caller_in(&self, slot: usize, day: &Problem, plan: &[usize]) -> Vec<usize> {
        let (caller, mut plan) = (self.booked.len(), plan.to_vec());
        let unlike = |other: &usize| (day.show_prob[*other] - day.show_prob[caller]).abs();
        let there = (caller..plan.len()).filter(|&other| plan[other] == slot);
        match there.min_by(|a, b| unlike(a).total_cmp(&unlike(b))) {
            Some(other) => plan.swap(caller, other),
            None => plan[caller] = slot,
        }
        plan
    }

    fn try_on_futures(&self, plans: &mut [(f64, Vec<usize>)], n_later: usize, options: &Options) {
        let (finalists, others) = plans.split_at_mut(FINALISTS.min(plans.len()));
        let seconds = STAGE / (FUTURES * finalists.len()) as f64;
        let mut means = vec![0.0; finalists.len()];
        for day in self.futures(FUTURES, n_later, options.seed) {
            let instance = Instance::new(&day, options.objective, options.seed);
            let mut descent = Descent::new(&instance, self.day.n_patients(), options.vectors);
            for (mean, (_, plan)) in means.iter_mut().zip(&*finalists) {
                *mean += descent.improve(&mut plan.clone(), seconds) / FUTURES as f64;
            }
        }
        // The other slots keep their distance behind the last finalist.
        let shift = means.iter().copied().fold(0.0, f64::max) - finalists[finalists.len() - 1].0;
        for (value, _) in others {
            *value += shift;
        }
        finalists.iter_mut().zip(means).for_each(|((value, _), mean)| *value = mean);
        finalists.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
}
