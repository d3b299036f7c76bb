//! Days played out at random, for what the evaluator cannot give: tails, and lengths off its grid.

mod day;
mod tally;

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use self::day::Variation;
use self::day::{Day, dice};
use self::tally::{Histogram, Tally};
use crate::evaluate::{check_slots, evaluate_checked};
use crate::{Control, Error, Evaluation, Problem};

/// Runs are cut into this many parts with their own seeds, however many threads there are.
const PARTS: usize = 64;
/// Playing this many visits takes about a millisecond.
const BRIEF_VISITS: usize = 20_000;

/// The shares of waits that [`Simulation::group_tails`] lie above.
pub const TAIL_LEVELS: [f64; 4] = [0.5, 0.9, 0.95, 0.99];

/// How to play a schedule.
#[derive(Debug, Clone)]
pub struct Trial {
    pub variation: Variation,
    pub runs: usize,
    pub seed: u64,
}

/// A mean and its standard error.
pub type Estimate = (f64, f64);

/// What a schedule did over many runs. Times are in slots, and groups are by code.
#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    pub cost: Estimate,
    pub idle: Estimate,
    pub overtime: Estimate,
    pub waits: Vec<Estimate>,
    pub group_waits: Vec<Estimate>,
    pub group_tails: Vec<[f64; TAIL_LEVELS.len()]>,
}

/// Plays a schedule `trial.runs` times. The numbers do not depend on the number of threads.
///
/// # Errors
/// Those of [`crate::evaluate`], or [`Error::Cancelled`].
pub fn simulate(
    problem: &Problem,
    slots: &[usize],
    trial: &Trial,
    control: &mut Control,
) -> Result<Simulation, Error> {
    check_slots(problem, slots)?;
    let groups = problem.groups.as_deref().unwrap_or_default();
    let histograms = Mutex::new(vec![Histogram::default(); problem.n_groups()]);
    let played = AtomicUsize::new(0);
    let runs_per_check = BRIEF_VISITS.div_ceil(slots.len() + 1);
    let tallies = control.run(trial.runs <= runs_per_check, |crew| {
        crew.map((0..PARTS.min(trial.runs)).collect(), |part| {
            let (mut dice, mut day) = (dice(trial.seed, part), Day::default());
            let mut tally = Tally::new(problem);
            let mut own = vec![Histogram::default(); problem.n_groups()];
            for run in 1..=(trial.runs - part).div_ceil(PARTS) {
                day.play(problem, slots, &trial.variation, &mut dice);
                tally.add(problem, &day);
                for (patient, wait) in day.waits().filter(|_| !groups.is_empty()) {
                    own[usize::from(groups[patient])].add(wait);
                }
                if run.is_multiple_of(runs_per_check) {
                    crew.report(
                        played.fetch_add(runs_per_check, Relaxed) as f64 / trial.runs as f64,
                    );
                }
                if crew.cancelled() {
                    break;
                }
            }
            // Counts are whole numbers, so the order in which parts finish changes nothing.
            if let Ok(mut all) = histograms.lock() {
                all.iter_mut().zip(&own).for_each(|(total, part)| total.merge(part));
            }
            tally
        })
    })?;
    let tally = tallies.iter().fold(Tally::new(problem), Tally::merged);
    let histograms = histograms.into_inner().map_err(|error| Error::Threads(error.to_string()))?;
    let tails = histograms.iter().map(|waits| TAIL_LEVELS.map(|level| waits.quantile(level)));
    Ok(tally.summary(tails.collect()))
}

/// The mean outcomes of many schedules of one size, one after another.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Outcomes {
    pub waits: Vec<f64>,
    pub idle: Vec<f64>,
    pub overtime: Vec<f64>,
}

/// Scores schedules of `n_patients` each: exactly if visits take one slot, and else by playing.
///
/// # Errors
/// [`Error::Invalid`] for arrays that do not fit together, or [`Error::Cancelled`].
pub fn play_many(
    show_prob: &[f64],
    slots: &[usize],
    (n_patients, n_slots): (usize, usize),
    trial: &Trial,
    control: &mut Control,
) -> Result<Outcomes, Error> {
    Error::check_length("slots", slots.len(), show_prob.len())?;
    if n_patients == 0 || slots.iter().any(|&slot| slot >= n_slots) {
        return Err(Error::invalid("slots", &[], "empty or out of range", "within the day"));
    }
    let days: Vec<_> = show_prob.chunks(n_patients).zip(slots.chunks(n_patients)).collect();
    let per_part = days.len().div_ceil(PARTS).max(1);
    let parts = control.run(false, |crew| {
        crew.map(days.chunks(per_part).enumerate().collect(), |(part, days)| {
            let (mut outcomes, mut day) = (Outcomes::default(), Day::default());
            let mut problem = Problem::new(Vec::new(), n_slots);
            for (index, &(show_prob, slots)) in (part * per_part..).zip(days) {
                show_prob.clone_into(&mut problem.show_prob);
                if trial.variation == Variation::Fixed(1.0) {
                    outcomes.push_exact(&problem, slots);
                    continue;
                }
                let (mut dice, first) = (dice(trial.seed, index), outcomes.waits.len());
                let (mut idle, mut overtime, runs) = (0.0, 0.0, trial.runs as f64);
                outcomes.waits.resize(first + slots.len(), 0.0);
                for _ in (0..trial.runs).take_while(|_| !crew.cancelled()) {
                    day.play(&problem, slots, &trial.variation, &mut dice);
                    day.waits().for_each(|(i, wait)| outcomes.waits[first + i] += wait / runs);
                    (idle, overtime) = (idle + day.idle, overtime + day.overtime);
                }
                outcomes.idle.push(idle / runs);
                outcomes.overtime.push(overtime / runs);
            }
            outcomes
        })
    })?;
    let join =
        |column: fn(&Outcomes) -> &Vec<f64>| parts.iter().flat_map(column).copied().collect();
    Ok(Outcomes {
        waits: join(|o| &o.waits),
        idle: join(|o| &o.idle),
        overtime: join(|o| &o.overtime),
    })
}

impl Outcomes {
    fn push_exact(&mut self, problem: &Problem, slots: &[usize]) {
        let Evaluation { waits, idle, overtime, .. } = evaluate_checked(problem, slots);
        self.waits.extend(waits);
        self.idle.push(idle);
        self.overtime.push(overtime);
    }
}
