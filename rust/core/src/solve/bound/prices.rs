//! Tunes the mix of the rows and the patients' prices. Any of them gives a valid bound.

use std::ops::RangeInclusive;

use super::bundle::Bundle;
use super::probes::Probes;
use super::relaxation::Relaxation;
use crate::Vectors;
use crate::evaluate::play;
use crate::solve::budget::Budget;
use crate::solve::instance::{Best, Instance};
use crate::solve::knob;

/// Tuning follows only days whose count of patients booked stays this near the best schedule's.
const BAND: usize = 3;
/// Probabilities this far apart have prices that move apart.
const PRICE_REACH: f64 = 0.4;
/// Tuning ends after this many proposals in a row that promise less than this share of the value.
const SETTLED: (usize, f64) = (8, 5e-5);

/// A point is the mix of the rows, followed by a price for each choice.
pub struct Tuner<'a> {
    instance: &'a Instance<'a>,
    vectors: Vectors,
    pub relaxation: Relaxation,
    pub probes: Probes,
    bundle: Bundle,
    /// Prices include this much waiting, so that they need not move when the mix does.
    usual_wait: f64,
    quiet_steps: usize,
}

impl<'a> Tuner<'a> {
    pub fn new(instance: &'a Instance, best: &Best, vectors: Vectors) -> Self {
        let relaxation = Relaxation::new(instance, best.score.value);
        let show_prob: Vec<f64> = instance.patients.iter().map(|p| p.show_prob).collect();
        let (waits, _) = play(&show_prob, instance.n_slots, &best.slots);
        let usual_wait = waits.iter().sum::<f64>() / waits.len() as f64;
        let prices = first_prices(instance, best, &show_prob, usual_wait);
        let mix = instance.rows.iter().map(|row| row.share);
        let centre = mix.chain(relaxation.choices.iter().map(|choice| prices[choice.patient]));
        let stride = knob("STRIDE", 0.3) / instance.n_patients().pow(2) as f64;
        let metric = metric(instance, &relaxation);
        let bundle = Bundle::new(centre.collect(), metric, instance.rows.len(), stride);
        let probes = Probes::new(&relaxation);
        Self { instance, vectors, relaxation, probes, bundle, usual_wait, quiet_steps: 0 }
    }

    /// Improves the prices until they settle or the budget is over. Then probes the whole day.
    pub fn tune(&mut self, best: &Best, budget: &mut Budget) {
        let band = self.band(best, knob("BAND", BAND as f64) as usize);
        let schedule = self.relaxation.choice_of.iter().copied().zip(best.slots.iter().copied());
        self.add_plane(&Vec::from_iter(schedule));
        self.visit(&mut self.bundle.centre.clone(), &band, 3, budget);
        self.add_plane(&self.probes.best_day(&self.relaxation));
        let mut its = 0;
        while self.quiet_steps < SETTLED.0 && !budget.is_over() {
            let mut point = self.bundle.propose();
            self.visit(&mut point, &band, 1, budget);
            self.add_plane(&self.probes.best_day(&self.relaxation));
            self.bundle.judge(point);
            self.quiet_steps = if self.bundle.promise < SETTLED.1 { self.quiet_steps + 1 } else { 0 };
            its += 1;
        }
        if knob("LOG", 0.0) > 0.0 { eprintln!("  tuned {its} value {:.4} t={:.4}", self.bundle.value * self.relaxation.unit / best.score.value, budget.spent()); }
        let everywhere = self.band(best, self.instance.n_patients());
        self.visit(&mut self.bundle.centre.clone(), &everywhere, 2, budget);
    }

    fn band(&self, best: &Best, width: usize) -> Vec<RangeInclusive<usize>> {
        let from = |slot: usize| best.slots.iter().filter(|&&own| own >= slot).count();
        let around = |slot: usize| {
            from(slot + 1).saturating_sub(width)..=(from(slot) + width).min(best.slots.len())
        };
        (0..self.instance.n_slots).map(around).chain([0..=0]).collect()
    }

    /// Sets the relaxation to `point`, which is first made a true mix, and probes it.
    fn visit(&mut self, point: &mut [f64], band: &[RangeInclusive<usize>], sweeps: usize, budget: &mut Budget) {
        let (mix, prices) = point.split_at_mut(self.instance.rows.len());
        let total: f64 = mix.iter().map(|weight| weight.max(1e-9)).sum();
        for weight in &mut *mix {
            *weight = weight.max(1e-9) / total;
        }
        let mut prices: Vec<f64> = (self.relaxation.choices.iter().zip(&*prices))
            .map(|(choice, price)| {
                let patient = self.instance.patients[choice.patient];
                price + mix[patient.row] * patient.stake * self.usual_wait / self.relaxation.unit
            })
            .collect();
        // Every day books as many patients, so the prices' level is free, and zero rounds least.
        let level = prices.iter().sum::<f64>() / prices.len() as f64;
        for price in &mut prices {
            *price = (*price - level).clamp(-1e3, 1e3);
        }
        self.relaxation.set(self.instance, mix, &prices);
        for _ in 0..sweeps {
            self.vectors.run(
                #[inline(always)]
                || self.probes.sweep(&self.relaxation, band),
            );
        }
        let nodes: usize = band.iter().map(|lefts| lefts.clone().count()).sum();
        budget.charge(sweeps * nodes * (1200 + 30 * prices.len()) + 40 * point.len().pow(2));
    }

    /// A relaxed day's cost is linear in the point, and the least over days lies below it.
    fn add_plane(&mut self, day: &[(usize, usize)]) {
        let Self { instance, relaxation, usual_wait, .. } = self;
        let patient = |choice: usize| instance.patients[relaxation.choices[choice].patient];
        let (show_prob, slots): (Vec<f64>, Vec<usize>) =
            day.iter().map(|&(choice, slot)| (patient(choice).show_prob, slot)).unzip();
        let (waits, overtime) = play(&show_prob, instance.n_slots, &slots);
        let mut slope = vec![0.0; self.bundle.centre.len()];
        let (rows, unbooked) = slope.split_at_mut(instance.rows.len());
        for (&(choice, _), wait) in day.iter().zip(waits) {
            rows[patient(choice).row] += patient(choice).stake * (wait - *usual_wait) / relaxation.unit;
            unbooked[choice] -= 1.0;
        }
        for &choice in &relaxation.choice_of {
            rows[patient(choice).row] += patient(choice).stake * *usual_wait / relaxation.unit;
            unbooked[choice] += 1.0;
        }
        self.bundle.add_plane(instance.overtime_rate * overtime / relaxation.unit, slope);
    }
}

/// From one patient to the next likelier, the price rises as the best schedule's cost would.
fn first_prices(instance: &Instance, best: &Best, show_prob: &[f64], usual_wait: f64) -> Vec<f64> {
    let stakes: f64 = instance.patients.iter().map(|p| p.stake * instance.rows[p.row].share).sum();
    let weight = stakes / show_prob.iter().sum::<f64>().max(1e-9);
    let cost_with = |patient: usize, p: f64| {
        let mut show_prob = show_prob.to_vec();
        show_prob[patient] = p;
        let (waits, overtime) = play(&show_prob, instance.n_slots, &best.slots);
        let waiting: f64 = waits.iter().zip(show_prob).map(|(wait, p)| p * (wait - usual_wait)).sum();
        (weight * waiting + instance.overtime_rate * overtime) / best.score.value
    };
    let slopes: Vec<f64> = (0..show_prob.len()).map(|i| cost_with(i, 1.0) - cost_with(i, 0.0)).collect();
    let mut prices = vec![0.0];
    for (p, slope) in show_prob.windows(2).zip(slopes.windows(2)) {
        prices.push(prices[prices.len() - 1] + (p[1] - p[0]) * f64::midpoint(slope[0], slope[1]));
    }
    prices
}

/// How coordinates move together: the mix keeps its sum, and like patients keep like prices.
fn metric(instance: &Instance, relaxation: &Relaxation) -> Vec<Vec<f64>> {
    let rows = &instance.rows;
    let patient = |index: usize| instance.patients[relaxation.choices[index - rows.len()].patient];
    let mix_scale = knob("MIX", 20.0) * instance.n_patients().pow(2) as f64;
    let (a_, b_, c_) = (knob("KROW", 0.2), knob("KID", 0.003), knob("REACH", PRICE_REACH));
    let entry = |i: usize, j: usize| match (rows.get(i), rows.get(j)) {
        (Some(a), Some(b)) => mix_scale * a.share * (f64::from(i == j) - b.share),
        (None, None) => {
            let (a, b) = (patient(i), patient(j));
            let closeness = (-(a.show_prob - b.show_prob).abs() / c_).exp();
            closeness * (1.0 + a_ * f64::from(a.kind == b.kind)) + b_ * f64::from(i == j)
        }
        _ => 0.0,
    };
    let size = rows.len() + relaxation.choices.len();
    (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
}
