//! The exact search for a day in minutes: booking by booking, keeping only the part-built
//! schedules that the bound cannot rule out and that no other with the same patients dominates.

mod expand;
mod label;

use self::expand::{Brood, Expansion};
use self::label::{Future, Label, Totals};
use super::bound::AnchorTables;
use crate::queue::Queue;
use crate::solve::bits::{self, Set, members};
use crate::solve::bound::{Program, Relaxation};
use crate::solve::budget::Budget;
use crate::solve::instance::{Best, Instance, Score};
use crate::solve::layers::Outcome;

/// Labels are expanded in waves of this many tasks. Waves grow up to this many labels, and shrink
/// when their children pass this many bytes.
const TASKS: usize = 16;
const MOST_IN_WAVE: usize = 1024;
const WAVE_BYTES: usize = 64 << 20;
/// A label is compared with at most this many others, and one comparison takes about this long.
const RIVALS: usize = 64;
const COMPARISON_COST: usize = 12;

struct Search<'a> {
    instance: &'a Instance<'a>,
    relaxation: &'a Relaxation,
    tables: &'a AnchorTables,
    best: Score,
    /// A relaxed cost above this cannot even tie with `best`.
    limit: f32,
    /// For each slot, who may come, and how many slots are open from it on.
    open: Vec<Set>,
    open_from: Vec<usize>,
    /// For each patient, the last slot that they may take, and who joins a slot after them.
    last_slots: Vec<usize>,
    joining_after: Vec<Set>,
    row_members: Vec<Set>,
}

/// A label that has been expanded.
struct Step {
    left: Set,
    slot: u32,
    parent: u32,
}

/// Improves `best` to the optimum, unless the budget runs out or the labels pass `most_bytes`.
pub(super) fn search(
    instance: &Instance,
    relaxation: &Relaxation,
    tables: &AnchorTables,
    best: &mut Best,
    most_bytes: usize,
    budget: &mut Budget,
) -> Outcome {
    let mut search = Search::new(instance, relaxation, tables);
    search.aim_below(best.score);
    let mut waiting: Vec<Vec<Label>> =
        (0..instance.n_slots).map(|slot| search.root(slot)).collect();
    let (mut trail, mut waiting_bytes) =
        (Vec::new(), waiting.iter().map(|own| bytes(own)).sum::<usize>());
    let mut wave_size = TASKS;
    for slot in 0..instance.n_slots {
        waiting_bytes -= bytes(&waiting[slot]);
        let labels = search.thinned(std::mem::take(&mut waiting[slot]), slot, budget);
        let (mut unexpanded, held) = (labels.as_slice(), bytes(&labels));
        while !unexpanded.is_empty() {
            let is_full = waiting_bytes + held + size_of_val(&trail[..]) > most_bytes;
            if is_full || wave_size == 0 || budget.is_over() {
                let open = unexpanded.iter().chain(waiting.iter().flatten());
                let least = open.map(|label| label.bound).fold(search.limit, f32::min);
                let rounding = tables.rounding(relaxation);
                return Outcome::Unproven((f64::from(least) - rounding) * relaxation.unit);
            }
            let (wave, later) = unexpanded.split_at(wave_size.min(unexpanded.len()));
            let Some(broods) = search.expand(wave, slot, trail.len(), budget) else {
                wave_size = wave.len() / 2;
                continue;
            };
            (unexpanded, wave_size) =
                (later, (wave_size + wave_size.div_ceil(4)).min(MOST_IN_WAVE));
            let step =
                |label: &Label| Step { left: label.left, slot: slot as u32, parent: label.parent };
            trail.extend(wave.iter().map(step));
            for brood in broods {
                waiting_bytes += brood.bytes;
                brood.children.into_iter().for_each(|(next, child)| waiting[next].push(child));
                if let Some(ending) = brood.ending.filter(|ending| ending.score.beats(best.score)) {
                    let slots = retraced(&trail, ending.label, instance.n_patients());
                    best.offer(&slots, instance.score(&slots));
                }
            }
            search.aim_below(best.score);
        }
    }
    Outcome::Proven
}

fn bytes(labels: &[Label]) -> usize {
    labels.iter().map(Label::bytes).sum()
}

impl<'a> Search<'a> {
    fn new(instance: &'a Instance, relaxation: &'a Relaxation, tables: &'a AnchorTables) -> Self {
        let (n, n_slots) = (instance.n_patients(), instance.n_slots);
        // Smith's rule: the most stake for each slot of work goes first.
        let haste = |patient: usize| {
            let stake = f64::from(relaxation.choice_for(patient).stake);
            let load = instance.patients[patient].load;
            (if load > 0.0 { -stake / load } else { f64::NEG_INFINITY }, patient)
        };
        let last_slot = |patient| (0..n_slots).rfind(|&slot| instance.may_book(patient, slot));
        let n_open = |first| (first..n_slots).filter(|&t| !instance.problem.is_break(t)).count();
        Self {
            instance,
            relaxation,
            tables,
            best: Score::WORST,
            limit: f32::INFINITY,
            open: (0..n_slots).map(|slot| bits::those(n, |i| instance.may_book(i, slot))).collect(),
            open_from: (0..n_slots).map(n_open).collect(),
            last_slots: (0..n).map(|patient| last_slot(patient).unwrap_or(0)).collect(),
            joining_after: (0..n).map(|own| bits::those(n, |i| haste(i) > haste(own))).collect(),
            row_members: (0..instance.rows.len())
                .map(|row| bits::those(n, |i| instance.patients[i].row == row))
                .collect(),
        }
    }

    fn aim_below(&mut self, best: Score) {
        let rounding = self.tables.rounding(self.relaxation);
        (self.best, self.limit) = (best, (best.value / self.relaxation.unit + rounding) as f32);
    }

    /// The day whose first booking is in `slot`.
    fn root(&self, slot: usize) -> Vec<Label> {
        let n = self.instance.n_patients();
        let rows = self.row_members.iter().map(|_| 0.0).collect();
        vec![Label {
            left: bits::first(n),
            parent: u32::MAX,
            bound: self.relaxation.total_price() as f32 + self.tables.least(n, slot, &[]),
            totals: Totals { rows, cost: 0.0, relaxed: 0.0 },
            queue: Queue::default(),
        }]
    }

    /// Without the labels that are ruled out or dominated.
    fn thinned(&self, mut labels: Vec<Label>, slot: usize, budget: &mut Budget) -> Vec<Label> {
        labels.retain(|label| label.bound <= self.limit);
        // A label can only be dominated by one that has run up no more, and so comes before it.
        labels.sort_by(|a, b| {
            a.left.cmp(&b.left).then(a.totals.relaxed.total_cmp(&b.totals.relaxed))
        });
        let groups: Vec<&[Label]> = labels.chunk_by(|a, b| a.left == b.left).collect();
        let verdicts = budget.crew.unless(labels.len() < MOST_IN_WAVE).map(groups, |group| {
            let future = Future::new(self.instance, slot, group[0].left, self.best);
            let (mut rivals, mut is_kept) = (Vec::<&Label>::new(), vec![true; group.len()]);
            let mut comparisons = 0;
            for (index, label) in group.iter().enumerate() {
                if index % MOST_IN_WAVE == 0 && budget.is_over() {
                    break;
                }
                comparisons += rivals.len().min(RIVALS);
                match rivals
                    .iter()
                    .rev()
                    .take(RIVALS)
                    .position(|rival| future.dominates(rival, label))
                {
                    // A label that dominates one is likely to dominate the next.
                    Some(back) => {
                        let position = rivals.len() - 1 - back;
                        rivals[position..].rotate_left(1);
                        is_kept[index] = false;
                    }
                    None => rivals.push(label),
                }
            }
            (is_kept, comparisons)
        });
        budget.charge(verdicts.iter().map(|(_, count)| count * COMPARISON_COST).sum());
        let mut is_kept = verdicts.into_iter().flat_map(|(is_kept, _)| is_kept);
        labels.retain(|_| is_kept.next() == Some(true));
        labels
    }

    /// Expands `labels`, which take the positions from `first` on in the trail. None if their
    /// children are too many, or the budget runs out.
    fn expand(
        &self,
        labels: &[Label],
        slot: usize,
        first: usize,
        budget: &mut Budget,
    ) -> Option<Vec<Brood>> {
        let per_task = labels.len().div_ceil(TASKS);
        let tasks: Vec<_> =
            (first as u32..).step_by(per_task).zip(labels.chunks(per_task)).collect();
        let most_bytes = WAVE_BYTES / tasks.len();
        let broods = budget.crew.map(tasks, |(first, labels)| {
            let mut expansion =
                Expansion { search: self, slot, budget, most_bytes, brood: Brood::default() };
            (first..).zip(labels).for_each(|(position, label)| expansion.expand(label, position));
            expansion.brood
        });
        budget.charge(broods.iter().map(|brood| brood.work).sum());
        broods.iter().all(|brood| !brood.is_cut_short).then_some(broods)
    }
}

/// The schedule that books everyone left at the step in `position`.
fn retraced(trail: &[Step], mut position: u32, n_patients: usize) -> Vec<usize> {
    let (mut slots, mut later) = (vec![0; n_patients], 0);
    while let Some(step) = trail.get(position as usize) {
        members(step.left ^ later).for_each(|patient| slots[patient] = step.slot as usize);
        (later, position) = (step.left, step.parent);
    }
    slots
}
