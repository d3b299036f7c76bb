//! What the best relaxed policy does on average: the slope of the bound, to tune prices by.

use super::arrivals::Blend;
use super::grid::MAX_PARTICLES;
use super::relaxation::{FLAG_LOAD, Relaxation};
use super::tables::GridTables;

/// States that are less likely than this are pooled. The bound's truth does not depend on it.
const UNLIKELY: f32 = 2e-3;

pub struct Usage {
    /// For each choice, how often it is booked and the conditional wait that it is charged in all.
    pub bookings: Vec<f64>,
    pub waits: Vec<f64>,
    /// How many slots end with a queue past the grid's depth.
    pub overflow: f64,
    /// Roughly the nanoseconds that this took.
    pub work: usize,
}

/// A grid point and the flag as one number, with its chance.
type States = Vec<(usize, f32)>;

impl Usage {
    pub fn new(relaxation: &Relaxation, tables: &GridTables) -> Self {
        let (n, n_choices) = (relaxation.n_patients(), relaxation.choices.len());
        let zeros = vec![0.0; n_choices];
        let mut usage = Self { bookings: zeros.clone(), waits: zeros, overflow: 0.0, work: 0 };
        let mut chances = vec![0.0; 2 * tables.grid.points.len()];
        let mut entering = vec![States::new(); n + 1];
        entering[n].push((0, 1.0));
        for slot in 0..relaxation.n_slots() {
            let mut states = States::new();
            for left in (0..=n).rev() {
                states.append(&mut entering[left]);
                for (state, chance) in merged(&mut states, &mut chances) {
                    let (point, flag) = (state / 2, state % 2);
                    if left == 0 || tables.at(slot, left).is_best_ended(point, flag) {
                        usage.overflow +=
                            f64::from(chance) * f64::from(tables.grid.is_past_depth(point));
                        entering[left]
                            .push((2 * tables.grid.points[point].served as usize, chance));
                    } else {
                        usage.book(relaxation, tables, (slot, left), (state, chance), &mut states);
                    }
                }
            }
        }
        usage
    }

    fn book(
        &mut self,
        relaxation: &Relaxation,
        tables: &GridTables,
        (slot, left): (usize, usize),
        (state, chance): (usize, f32),
        next: &mut States,
    ) {
        let (point, flag) = (tables.grid.points[state / 2], (state % 2) as f32);
        let after = tables.at(slot, left - 1);
        let mut anchors = [[0.0; 2]; MAX_PARTICLES + 1];
        for (anchor, mixture) in anchors.iter_mut().zip(tables.arrivals.from(state / 2)) {
            let later = |flag| {
                mixture
                    .iter()
                    .map(|&(next, weight)| weight * after.least(next as usize, flag))
                    .sum()
            };
            *anchor = [later(0), if relaxation.threshold.is_some() { later(1) } else { 0.0 }];
            self.work += 12 * mixture.len();
        }
        let cost = |index: usize| {
            let (choice, Blend { low, high, share }) =
                (&relaxation.choices[index], tables.arrivals.blends[index]);
            let [down, up] = [0, 1].map(|flag| {
                anchors[low][flag] + share * (anchors[high][flag] - anchors[low][flag])
            });
            let own = choice.stake * point.mean + flag * choice.surcharge - choice.price;
            (own + down + flag.max(choice.flagging) * (up - down), index)
        };
        let open = (0..relaxation.choices.len()).filter(|&index| relaxation.open[slot][index]);
        let Some((_, index)) = open.map(cost).min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        self.work += 300 + 12 * relaxation.choices.len();

        let (Blend { low, high, share }, up) =
            (tables.arrivals.blends[index], flag.max(relaxation.choices[index].flagging));
        for (anchor, share) in [(low, 1.0 - share), (high, share)] {
            for &(point, weight) in tables.arrivals.from(state / 2).nth(anchor).unwrap_or_default()
            {
                let (down, reached) = (2 * point as usize, chance * share * weight);
                let both = [(down, reached * (1.0 - up)), (down + 1, reached * up)];
                next.extend(both.iter().filter(|(_, chance)| *chance > 0.0));
            }
        }

        let (choice, chance) = (&relaxation.choices[index], f64::from(chance));
        self.bookings[index] += chance;
        self.waits[index] += chance * f64::from(point.mean);
        // A surcharge hands half of one wait from the light patient back to a heavy one.
        if let Some(heavy) = relaxation.threshold.filter(|_| flag * choice.surcharge > 0.0) {
            let handed = chance * FLAG_LOAD / 2.0;
            self.waits[index] -= handed;
            self.waits[heavy] += handed * choice.show_prob / relaxation.choices[heavy].show_prob;
        }
    }
}

/// Takes each state once with its summed chance. `chances` is all zero before and after.
fn merged(states: &mut States, chances: &mut [f32]) -> States {
    for &(state, chance) in &*states {
        chances[state] += chance;
    }
    let (mut merged, mut pooled) = (States::new(), UNLIKELY / 2.0);
    for (state, _) in states.drain(..) {
        let chance = std::mem::take(&mut chances[state]);
        if chance >= UNLIKELY {
            merged.push((state, chance));
        } else {
            // The state that fills the pool takes all of it, so none is favoured on average.
            pooled += chance;
            if pooled >= UNLIKELY {
                merged.push((state, UNLIKELY));
                pooled -= UNLIKELY;
            }
        }
    }
    merged
}
