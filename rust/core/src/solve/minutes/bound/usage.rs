//! What the best relaxed policy does on average: the slope of the bound, to tune prices by.

use super::anchors::Mixture;
use super::{DEAD_END, Tables};
use crate::solve::bound::{Relaxation, Usage};

/// States that are less likely than this are dropped. The bound's truth does not depend on it.
const UNLIKELY: f32 = 2e-4;

/// A choice, and the slot and queue of the booking after it.
struct Action {
    choice: usize,
    next: Option<(usize, Mixture)>,
}

pub fn of_best_policy(tables: &Tables, relaxation: &Relaxation) -> Usage {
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
            let Action { choice, next } = best_action(tables, relaxation, left, anchor, slot);
            usage.bookings[choice] += f64::from(chance);
            usage.waits[choice] += f64::from(chance * tables.wait(anchor));
            usage.work +=
                8 * tables.outcomes[anchor].iter().map(|own| own.later.len()).sum::<usize>();
            if let Some((slot, Mixture { anchors, weights })) = next {
                for (anchor, weight) in anchors.into_iter().zip(weights) {
                    chances[usize::from(anchor) * n_slots + slot] += chance * weight;
                }
            }
        }
        usage.work += chances.len();
    }
    usage
}

/// The best slot from `earliest` on for the first of `left` patients, with nobody waiting.
fn start(tables: &Tables, left: usize, earliest: usize) -> usize {
    let layer = &tables.layers[left - 1];
    let is_best = |&slot: &usize| layer.row(0)[slot] == layer.drained()[earliest];
    (earliest..tables.n_slots).find(is_best).unwrap_or(tables.n_slots - 1)
}

fn best_action(
    tables: &Tables,
    relaxation: &Relaxation,
    left: usize,
    anchor: usize,
    slot: usize,
) -> Action {
    let (mut least, mut best) = (DEAD_END, Action { choice: 0, next: None });
    let outcomes = tables.outcomes[anchor].iter().enumerate();
    for (choice, outcome) in outcomes.filter(|&(choice, _)| relaxation.open[slot][choice]) {
        let own = &relaxation.choices[choice];
        let fee = own.stake * tables.wait(anchor) - own.price;
        let mut consider = |rest: f32, next: &dyn Fn() -> Option<(usize, Mixture)>| {
            if fee + rest < least {
                (least, best) = (fee + rest, Action { choice, next: next() });
            }
        };
        if left == 1 {
            consider(relaxation.overtime_rate * outcome.overtime(tables.n_slots - slot), &|| None);
            continue;
        }
        let layer = &tables.layers[left - 2];
        for (next, &mixture) in (slot..tables.n_slots).zip(&outcome.later) {
            consider(mixture.mean_of(|anchor| layer.row(anchor)[next]), &|| Some((next, mixture)));
        }
        let drained = (slot + outcome.later.len()).min(tables.n_slots);
        let empty = Mixture { weights: [1.0, 0.0, 0.0, 0.0], ..Mixture::default() };
        consider(layer.drained()[drained], &|| Some((start(tables, left - 1, drained), empty)));
    }
    best
}
