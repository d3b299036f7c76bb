//! What the best relaxed policy does on average: the slope of the bound, to tune prices by.

use super::AnchorTables;
use super::anchors::Mixture;
use super::layer::{DEAD_END, Outcome};
use crate::solve::bound::{Relaxation, Usage};

/// States that are less likely than this are dropped. The bound's truth does not depend on it.
const UNLIKELY: f32 = 2e-4;

/// The least cost after a booking, and the slot and queue of the next one.
struct Sequel {
    cost: f32,
    next: Option<(usize, Mixture)>,
}

pub fn of_best_policy(tables: &AnchorTables, relaxation: &Relaxation) -> Usage {
    let zeros = vec![0.0; relaxation.choices.len()];
    let mut usage = Usage { bookings: zeros.clone(), waits: zeros, overflow: 0.0, work: 0 };
    let (n_slots, n) = (tables.n_slots, relaxation.n_patients());
    let mut chances = vec![0.0; tables.outcomes.len() * n_slots];
    chances[start(tables, n, 0)] = 1.0;
    for left in (1..=n).rev() {
        let states: Vec<(usize, f32)> = (chances.iter_mut().map(std::mem::take).enumerate())
            .filter(|&(_, chance)| chance > UNLIKELY)
            .collect();
        let total: f32 = states.iter().map(|&(_, chance)| chance).sum();
        for (state, chance) in states {
            let (anchor, slot, chance) = (state / n_slots, state % n_slots, chance / total);
            let outcomes = &tables.outcomes[anchor];
            let sequels: Vec<Sequel> = outcomes
                .iter()
                .map(|own| sequel(tables, relaxation, left - 1, own, slot))
                .collect();
            let cost = |&choice: &usize| {
                let rest = tables.knots.of_choice[choice]
                    .map(|(knot, weight)| weight * sequels[knot].cost);
                let own = &relaxation.choices[choice];
                rest[0] + rest[1] + own.stake * tables.wait(anchor) - own.price
            };
            let open =
                (0..relaxation.choices.len()).filter(|&choice| relaxation.open[slot][choice]);
            let Some(choice) = open.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { continue };
            usage.bookings[choice] += f64::from(chance);
            usage.waits[choice] += f64::from(chance * tables.wait(anchor));
            usage.work += 8
                * (relaxation.choices.len()
                    + outcomes.iter().map(|own| own.later.len()).sum::<usize>());
            for (knot, share) in tables.knots.of_choice[choice] {
                let Some((slot, Mixture { anchors, weights })) = sequels[knot].next else {
                    continue;
                };
                for (anchor, weight) in anchors.into_iter().zip(weights) {
                    chances[usize::from(anchor) * n_slots + slot] += chance * share * weight;
                }
            }
        }
        usage.work += chances.len();
    }
    usage
}

/// The best slot from `earliest` on for the first of `left` patients, with nobody waiting.
fn start(tables: &AnchorTables, left: usize, earliest: usize) -> usize {
    let layer = &tables.layers[left - 1];
    let is_best = |&slot: &usize| layer.row(0)[slot] == layer.drained()[earliest];
    (earliest..tables.n_slots).find(is_best).unwrap_or(tables.n_slots - 1)
}

/// The best way to go on after a booking in `slot`, with `left` patients still to book.
fn sequel(
    tables: &AnchorTables,
    relaxation: &Relaxation,
    left: usize,
    outcome: &Outcome,
    slot: usize,
) -> Sequel {
    let Some(layer) = tables.layers[..left].last() else {
        return Sequel {
            cost: relaxation.overtime_rate * outcome.work_after(tables.n_slots - slot),
            next: None,
        };
    };
    let afresh = |earliest: usize| {
        let empty = Mixture { weights: [1.0, 0.0, 0.0, 0.0], ..Mixture::default() };
        Some((start(tables, left, earliest), empty))
    };
    let crossing = layer.crossing(slot);
    let mut best = Sequel { cost: DEAD_END, next: None };
    let mut consider = |next_slot: usize,
                        cost: f32,
                        next: &dyn Fn() -> Option<(usize, Mixture)>| {
        let crossed = crossing.filter(|crossing| next_slot >= crossing.before.end);
        let across =
            crossed.map(|crossing| (layer.across(crossing, outcome, slot), crossing.after));
        match across.filter(|&(across, _)| across > cost) {
            Some((cost, after)) if cost < best.cost => best = Sequel { cost, next: afresh(after) },
            None if cost < best.cost => best = Sequel { cost, next: next() },
            _ => {}
        }
    };
    for (next, &mixture) in (slot..tables.n_slots).zip(&outcome.later) {
        consider(next, mixture.mean_of(|anchor| layer.row(anchor)[next]), &|| {
            Some((next, mixture))
        });
    }
    let drained = (slot + outcome.later.len()).min(tables.n_slots);
    consider(drained, layer.drained()[drained], &|| afresh(drained));
    best
}
