//! Simulated annealing of a population.

use super::estimate::{Estimator, Resolution};
use super::knob;
use super::line::{Booking, Moves, line_of, slots_of};
use crate::solve::Options;
use crate::solve::budget::Budget;
use crate::solve::dice::Dice;
use crate::solve::instance::{Best, Instance};

struct Walker {
    line: Vec<Booking>,
    lowest: Vec<Booking>,
    value: f32,
    mean: f32,
    dice: Dice,
}

pub fn improve(
    instance: &Instance,
    best: &mut Best,
    floor: f64,
    options: &Options,
    seconds: f64,
    budget: &mut Budget,
) {
    let n = instance.n_patients();
    let moves = Moves::new(instance);
    let mut start = line_of(&best.slots);
    start.sort_by_key(|b| std::cmp::Reverse(b.patient));
    moves.spread(&mut start);
    if moves.fits(&start) {
        let slots = slots_of(&start);
        best.offer(&slots, instance.score(&slots));
    }
    let ticks = instance.problem.ticks_per_slot();
    let _ = instance.length(0).variance();
    let coarse = Resolution {
        steps_per_slot: (knob("Q", 1.0) as usize).min(ticks),
        levels: knob("L", 16.0) as usize,
    };
    let fine = Resolution {
        steps_per_slot: (knob("QF", 5.0) as usize).min(ticks),
        levels: knob("LF", 96.0) as usize,
    };
    let total = seconds * 1e9 / (100.0 + knob("NS", 100.0) * n as f64);
    let size = knob("POP", 2.0) as usize;
    let stages = knob("STAGES", 32.0) as usize;
    let (hot, cold) = (knob("HOT", 0.05) as f32, knob("COLD", 0.002) as f32);
    let soft = knob("SOFT", 0.0) as f32;
    let last = knob("LAST", 2.0);
    let mut walkers: Vec<Walker> = (0..size as u64)
        .map(|i| Walker {
            line: line_of(&best.slots),
            lowest: vec![],
            value: 0.0,
            mean: 0.0,
            dice: Dice::new(options.seed ^ i << 32),
        })
        .collect();
    let mut reference = best.score.value;
    let nf = knob("NF", 2.0) as usize;
    for stage in 0..stages + nf {
        let unit = (reference - floor).max(1e-4 * reference) / n as f64;
        let done = (stage as f32 / (stages - 1) as f32).min(1.0);
        let temperature = hot * (cold / hot).powf(done);
        let is_fine = stage >= stages;
        let steps = (total
            / (stages * walkers.len()) as f64
            / if is_fine { knob("FC", 5.0) } else { 1.0 }) as usize;
        walkers = budget.crew.map(walkers, |mut w| {
            let mut estimator = Estimator::new(instance, if is_fine { fine } else { coarse }, unit);
            estimator.softness = if is_fine { 0.0 } else { soft * temperature };
            options.vectors.run(
                #[inline(always)]
                || {
                    let mut value = estimator.value(&w.line, 0);
                    estimator.keep();
                    let mut candidate = w.line.clone();
                    (w.lowest, w.value) = (w.line.clone(), value);
                    let mut sum = 0.0;
                    for _ in 0..steps {
                        sum += f64::from(value);
                        candidate.copy_from_slice(&w.line);
                        moves.change(&mut candidate, &mut w.dice);
                        let Some(same) = candidate.iter().zip(&w.line).position(|(a, b)| a != b)
                        else {
                            continue;
                        };
                        if !moves.fits(&candidate) {
                            continue;
                        }
                        let proposed = estimator.value(&candidate, same);
                        if proposed <= value + temperature * w.dice.exponential() {
                            estimator.keep();
                            std::mem::swap(&mut w.line, &mut candidate);
                            value = proposed;
                            if value < w.value {
                                w.value = value;
                                w.lowest.copy_from_slice(&w.line);
                            }
                        }
                    }
                    w.mean = (sum / steps as f64) as f32;
                },
            );
            w
        });
        walkers.sort_by(|a, b| a.value.total_cmp(&b.value));
        reference = reference.min(f64::from(walkers[0].value) * unit);
        if stage + 1 >= stages {
            for w in &mut walkers {
                let slots = slots_of(&w.lowest);
                best.offer(&slots, instance.score(&slots));
                w.line.clone_from(&w.lowest);
            }
        }
        let from = knob("FROM", 0.3);
        let part = ((f64::from(done) - from) / (1.0 - from)).max(0.0);
        let keep =
            ((size as f64 * (last / size as f64).powf(part) / 2.0).round() as usize * 2).max(2);
        walkers.truncate(keep);
        let k = walkers.len();
        for i in 0..(knob("CULL", 0.0) * k as f64) as usize {
            walkers[k - 1 - i].line = walkers[i].line.clone();
        }
    }
}
