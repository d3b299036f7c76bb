//! Tunes the mix of the rows and the patients' prices. Any of them gives a valid bound.

use super::bundle::Bundle;
use super::relaxation::Relaxation;
use super::usage::Usage;
use crate::evaluate::play;
use crate::solve::budget::Budget;
use crate::solve::instance::{Best, Instance};
use crate::{Problem, Vectors};

/// The share of all work that is taken away to see what work costs.
const LIGHTENING: f64 = 0.05;
/// Loads this far apart, in typical visits, have prices that move apart.
const PRICE_REACH: f64 = 0.15;
/// The first stride of the prices, the mix's stride beside it, and a lone price's.
const FIRST_STRIDE: f64 = 0.2;
const MIX_STRIDE: f64 = 3.0;
const OWN_PRICE: f64 = 0.01;
/// Tuning ends after this many proposals in a row that promise less than this share of the gap.
const SETTLED: (usize, f64) = (3, 0.005);

/// A dynamic program that bounds the relaxed problem.
pub trait Program {
    /// The least cost of the whole day. None, leaving the program unfit, if the budget runs out.
    fn solve(
        &mut self,
        relaxation: &Relaxation,
        vectors: Vectors,
        budget: &mut Budget,
    ) -> Option<f32>;
    /// What the policy that was last found does.
    fn usage(&self, relaxation: &Relaxation) -> Usage;
    /// More than rounding can add to the bound on a schedule whose value is at most one unit.
    fn rounding(&self, relaxation: &Relaxation) -> f64;
}

/// A point is the mix of the rows, followed by a price for each choice.
pub struct Tuner<'a> {
    instance: &'a Instance<'a>,
    vectors: Vectors,
    pub relaxation: Relaxation,
    bundle: Bundle,
    /// Prices include this much waiting, so that they need not move when the mix does.
    usual_wait: f64,
    /// The highest bound so far, in units.
    highest: f64,
    /// The mean of [`Usage::overflow`] over the last few policies.
    pub overflow: f64,
}

impl<'a> Tuner<'a> {
    /// None if `best` scores too little to count in.
    pub fn new(instance: &'a Instance, best: &Best, vectors: Vectors) -> Option<Self> {
        let relaxation = Relaxation::new(instance, best.score.unit()?);
        let (waits, _) = instance.play(&best.slots);
        let usual_wait = waits.iter().sum::<f64>() / waits.len() as f64;
        let prices = if instance.problem.is_in_slots() {
            prices_by_chance(instance, best, usual_wait)
        } else {
            prices_by_load(instance, best)
        };
        let mix = instance.rows.iter().map(|row| row.share);
        let centre = mix.chain(
            relaxation.choices.iter().map(|choice| prices[choice.patients[0]] / relaxation.unit),
        );
        let stride = FIRST_STRIDE / instance.n_patients().pow(2) as f64;
        let metric = metric(instance, &relaxation);
        let bundle = Bundle::new(centre.collect(), metric, instance.rows.len(), stride);
        Some(Self {
            instance,
            vectors,
            relaxation,
            bundle,
            usual_wait,
            highest: 0.0,
            overflow: 0.0,
        })
    }

    /// No schedule has a lower value.
    pub fn bound(&self) -> f64 {
        self.highest * self.relaxation.unit
    }

    /// Improves the prices for `tables` in at most `steps` steps, and fills the tables at the best
    /// ones. Returns false if the budget ran out first.
    pub fn tune(&mut self, tables: &mut impl Program, steps: usize, budget: &mut Budget) -> bool {
        if steps > 0 && self.bundle.value.is_finite() {
            self.bundle.restart();
        }
        let (mut point, mut quiet_steps) = (self.bundle.centre.clone(), 0);
        let mut is_centre = true;
        for step in 0..=steps {
            let Some(value) = self.visit(&mut point, tables, budget) else { return false };
            if steps == 0 {
                break;
            }
            let slope = self.slope(tables, budget);
            self.bundle.add_plane(&point, value, slope);
            is_centre = step == 0 || self.bundle.judge(point);
            point = self.bundle.propose();
            let is_quiet = self.bundle.promise < SETTLED.1 * (1.0 - self.bundle.value).max(1e-3);
            quiet_steps = if is_quiet { quiet_steps + 1 } else { 0 };
            if quiet_steps == SETTLED.0 {
                break;
            }
        }
        is_centre || self.visit(&mut self.bundle.centre.clone(), tables, budget).is_some()
    }

    /// The bound at `point`, which is first made a true mix.
    fn visit(
        &mut self,
        point: &mut [f64],
        tables: &mut impl Program,
        budget: &mut Budget,
    ) -> Option<f64> {
        let (mix, prices) = point.split_at_mut(self.instance.rows.len());
        let total: f64 = mix.iter().map(|weight| weight.max(1e-9)).sum();
        for weight in &mut *mix {
            *weight = weight.max(1e-9) / total;
        }
        let relaxation = &mut self.relaxation;
        relaxation.set_mix(self.instance, mix);
        let prices: Vec<f64> = (relaxation.choices.iter().zip(&*prices))
            .map(|(choice, price)| price + f64::from(choice.stake) * self.usual_wait)
            .collect();
        // Every day books as many patients, so the prices' level is free, and zero rounds least.
        let level = prices.iter().sum::<f64>() / prices.len() as f64;
        for (choice, price) in relaxation.choices.iter_mut().zip(prices) {
            choice.price =
                if price.is_nan() { 0.0 } else { (price - level).clamp(-1e3, 1e3) as f32 };
        }
        tables.solve(relaxation, self.vectors, budget).map(|least| {
            let value = f64::from(least) + relaxation.total_price();
            self.highest = self.highest.max(value - tables.rounding(relaxation));
            value
        })
    }

    /// A policy's cost is linear in the point, so the best policy's gives the bound's slope.
    fn slope(&mut self, tables: &impl Program, budget: &mut Budget) -> Vec<f64> {
        let Self { instance, relaxation, usual_wait, .. } = self;
        let usage = tables.usage(relaxation);
        let mut slope = vec![0.0; instance.rows.len()];
        for (index, choice) in relaxation.choices.iter().enumerate() {
            let twins = choice.patients.len() as f64;
            let unbooked = twins - usage.bookings[index];
            let wait = (usage.waits[index] + unbooked * *usual_wait) / twins;
            for patient in choice.patients.iter().map(|&patient| instance.patients[patient]) {
                slope[patient.row] += patient.stake * wait / relaxation.unit;
            }
            slope.push(unbooked);
        }
        budget.charge(usage.work + 40 * slope.len().pow(2));
        self.overflow += (usage.overflow - self.overflow) / 3.0;
        slope
    }
}

/// From one patient to the next likelier, the price rises as the best schedule's cost would.
fn prices_by_chance(instance: &Instance, best: &Best, usual_wait: f64) -> Vec<f64> {
    let show_prob: Vec<f64> = instance.patients.iter().map(|p| p.show_prob).collect();
    let stakes: f64 = instance.patients.iter().map(|p| p.stake * instance.rows[p.row].share).sum();
    let weight = stakes / show_prob.iter().sum::<f64>().max(1e-9);
    let cost_with = |patient: usize, p: f64| {
        let mut day = Problem::new(show_prob.clone(), instance.n_slots);
        day.show_prob[patient] = p;
        let (waits, overtime) = play(&day, &best.slots, |patient| patient);
        let waiting: f64 =
            waits.iter().zip(day.show_prob).map(|(wait, p)| p * (wait - usual_wait)).sum();
        weight * waiting + instance.overtime_rate * overtime
    };
    let slopes: Vec<f64> =
        (0..show_prob.len()).map(|i| cost_with(i, 1.0) - cost_with(i, 0.0)).collect();
    let mut prices = vec![0.0];
    for (p, slope) in show_prob.windows(2).zip(slopes.windows(2)) {
        prices.push(prices[prices.len() - 1] + (p[1] - p[0]) * f64::midpoint(slope[0], slope[1]));
    }
    prices
}

/// Prices the mean and the variance of each patient's work, at rates that fit two facts about the
/// best schedule's value: how it falls with the chances, and that it doubles if all lengths do.
fn prices_by_load(instance: &Instance, best: &Best) -> Vec<f64> {
    let mut lighter = instance.problem.clone();
    lighter.show_prob.iter_mut().for_each(|p| *p *= 1.0 - LIGHTENING);
    let (waits, overtime) = play(&lighter, &best.slots, |index| instance.patients[index].origin);
    let value = instance.longest_row(|index| waits[index]) + instance.overtime_rate * overtime;
    let slope = (best.score.value - value) / LIGHTENING;

    let loads = || instance.patients.iter().map(|patient| patient.load);
    let variances = || (0..instance.n_patients()).map(|patient| instance.variance(patient));
    let (load, variance) = (loads().sum::<f64>(), variances().sum::<f64>());
    let variance_slope = variance - loads().map(|load| load * load).sum::<f64>();
    let spare = instance.problem.n_open_slots() as f64 - load;
    // slope = per_load * load + per_variance * variance_slope
    // value = 2 * per_variance * variance - per_load * spare
    let per_variance = (best.score.value * load + slope * spare)
        / (2.0 * variance * load + variance_slope * spare);
    let per_variance = if per_variance.is_finite() { per_variance.max(0.0) } else { 0.0 };
    let per_load = (slope - per_variance * variance_slope) / load;
    loads().zip(variances()).map(|(load, own)| per_load * load + per_variance * own).collect()
}

/// How coordinates move together: the mix keeps its sum, and like patients keep like prices.
fn metric(instance: &Instance, relaxation: &Relaxation) -> Vec<Vec<f64>> {
    let rows = &instance.rows;
    let patient =
        |index: usize| instance.patients[relaxation.choices[index - rows.len()].patients[0]];
    let mix_scale = MIX_STRIDE * instance.n_patients().pow(2) as f64;
    let reach = PRICE_REACH * instance.typical_visit();
    let entry = |i: usize, j: usize| match (rows.get(i), rows.get(j)) {
        (Some(a), Some(b)) => mix_scale * a.share * (f64::from(i == j) - b.share),
        (None, None) => {
            let (a, b) = (patient(i), patient(j));
            let closeness = (-(a.load - b.load).abs() / reach).exp();
            closeness * (1.0 + f64::from(a.kind == b.kind)) + OWN_PRICE * f64::from(i == j)
        }
        _ => 0.0,
    };
    let size = rows.len() + relaxation.choices.len();
    (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
}
