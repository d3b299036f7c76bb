//! The exact search for any day of up to 64 patients: slot by slot, keeping only the part-built
//! schedules that the bound cannot rule out and that no other with the same patients dominates.

mod expand;
mod label;

use self::expand::Expansion;
use self::label::{Future, Label, Layout};
use super::bits::{self, Set, members};
use super::bound::{Relaxation, Tables};
use super::budget::Budget;
use super::instance::{Best, Instance, Score};

pub(super) const MAX_PATIENTS: usize = Set::BITS as usize;
/// The most memory in labels. With the bound's tables, a proof stays under a gigabyte.
const MAX_BYTES: usize = 400 << 20;
/// A task expands this many labels, and a wave of tasks runs between checks on the budget.
const TASK: usize = 64;
const WAVE: usize = 64;
/// The nanoseconds after which a task gives up, which also caps the labels that a wave can add.
const TASK_ALLOWANCE: usize = 3_000_000;
/// A label is compared with at most this many of the most promising ones.
const RIVALS: usize = 48;
const SHARDS: usize = 32;

/// How a search ended.
pub(super) enum Outcome {
    Proven,
    /// No schedule has a lower value than `bound`, unless it is the best one known.
    Unproven { bound: f64, out_of_memory: bool },
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    relaxation: &'a Relaxation,
    tables: &'a Tables,
    layout: Layout,
    best: Score,
    /// A relaxed cost above this cannot even tie with `best`.
    limit: f32,
    /// For each slot, who may come. For each patient, the others of their kind by probability.
    open: Vec<Set>,
    likelier: Vec<Set>,
    less_likely: Vec<Set>,
    /// For each patient, those who join a slot after them.
    lighter: Vec<Set>,
    slots_alike: bool,
}

/// Improves `best` to the optimum, unless the budget or the memory runs out.
pub(super) fn search(
    instance: &Instance,
    relaxation: &Relaxation,
    tables: &Tables,
    best: &mut Best,
    budget: &mut Budget,
) -> Outcome {
    let search = Search::new(instance, relaxation, tables, best.score);
    let mut layer = vec![search.root()];
    let mut trail: Vec<Vec<(Set, u32)>> = Vec::new();
    for slot in 0..instance.n_slots {
        trail.push(layer.iter().map(|label| (label.left, label.parent)).collect());
        let held = bytes(&layer) + trail.iter().map(|step| size_of_val(&step[..])).sum::<usize>();
        match search.next_layer(&layer, slot, held, budget) {
            Ok(next) => { if super::knob("LOG", 0.0) > 1.0 { eprint!("{} ", next.len()); } layer = next },
            Err(out_of_memory) => {
                let least = layer.iter().map(|label| label.bound).fold(search.limit, f32::min);
                let bound = (f64::from(least) - relaxation.rounding(tables.grid.shape.depth)) * relaxation.unit;
                return Outcome::Unproven { bound, out_of_memory };
            }
        }
    }
    for label in &layer {
        let mut slots = vec![0; instance.n_patients()];
        let (mut left, mut position) = (0, label.parent);
        for (slot, step) in trail.iter().enumerate().rev() {
            let (before, parent) = step[position as usize];
            members(before ^ left).for_each(|patient| slots[patient] = slot);
            (left, position) = (before, parent);
        }
        best.offer(&slots, instance.score(&slots));
    }
    Outcome::Proven
}

impl<'a> Search<'a> {
    fn new(
        instance: &'a Instance,
        relaxation: &'a Relaxation,
        tables: &'a Tables,
        best: Score,
    ) -> Self {
        let patients = &instance.patients;
        let those = |test: &dyn Fn(usize) -> bool| {
            (0..patients.len()).filter(|&index| test(index)).fold(0, |set: Set, index| set | 1 << index)
        };
        let kin = |test: fn(&f64, &f64) -> bool| {
            let of = |own: &super::instance::Patient| {
                those(&|i| patients[i].kind == own.kind && test(&patients[i].show_prob, &own.show_prob))
            };
            patients.iter().map(of).collect()
        };
        let open = |slot| those(&|i| instance.allows(i, slot) && instance.problem.places(slot) > 0);
        let rank = |patient: usize| (-relaxation.choice_for(patient).weight, patient);
        Self {
            instance,
            relaxation,
            tables,
            layout: Layout::new(instance),
            best,
            limit: (best.value / relaxation.unit + relaxation.rounding(tables.grid.shape.depth)) as f32,
            open: (0..instance.n_slots).map(open).collect(),
            likelier: kin(f64::gt),
            less_likely: kin(f64::lt),
            lighter: (0..patients.len()).map(|own| those(&|other| rank(other) > rank(own))).collect(),
            slots_alike: instance.uniform_capacity().is_some(),
        }
    }

    fn root(&self) -> Label {
        let left = bits::first(self.instance.n_patients());
        Label {
            left,
            barred: 0,
            parent: 0,
            relaxed: members(left).map(|patient| self.relaxation.choice_for(patient).price).sum(),
            bound: f32::NEG_INFINITY,
            cost: 0.0,
            peak: 0.0,
            numbers: vec![0.0; self.layout.n_rows].into(),
        }
    }

    /// The labels one slot longer. The error says whether it was memory that ran out.
    fn next_layer(
        &self,
        layer: &[Label],
        slot: usize,
        mut held: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Label>, bool> {
        let n_shards = if layer.len() < TASK { 1 } else { SHARDS };
        let mut shards: Vec<Vec<Label>> = (0..n_shards).map(|_| Vec::new()).collect();
        let mut tasks: Vec<_> = (0..layer.len()).step_by(TASK).map(|i| i..layer.len().min(i + TASK)).collect();
        while !tasks.is_empty() {
            let wave = tasks.split_off(tasks.len().saturating_sub(WAVE));
            let done = budget.crew.map(wave, |mut parents| {
                let mut expansion = Expansion::new(self, slot, LABEL_ALLOWANCE);
                while expansion.work < TASK_ALLOWANCE && !budget.is_over() {
                    let Some(position) = parents.next() else { break };
                    expansion.expand(&layer[position], position);
                }
                (expansion.children, expansion.work, parents)
            });
            for (children, work, unfinished) in done {
                budget.charge(work);
                held += bytes(&children);
                if held > MAX_BYTES || work > LABEL_ALLOWANCE {
                    return Err(true);
                }
                for child in children {
                    let hash = child.left.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
                    shards[hash as usize % n_shards].push(child);
                }
                tasks.extend(Some(unfinished).filter(|parents| !parents.is_empty()));
            }
            if budget.is_over() {
                return Err(false);
            }
        }
        let kept = budget.crew.map(shards, |shard| self.undominated(shard, slot + 1, budget));
        let kept: Vec<_> = kept.into_iter().collect::<Option<_>>().ok_or(false)?;
        budget.charge(kept.iter().map(|(_, work)| work).sum());
        Ok(kept.into_iter().flat_map(|(labels, _)| labels).collect())
    }

    /// The labels worth keeping and the work that it took, or None if the budget ran out.
    fn undominated(&self, mut labels: Vec<Label>, slot: usize, budget: &Budget) -> Option<(Vec<Label>, usize)> {
        if budget.is_over() {
            return None;
        }
        labels.sort_unstable_by(|a, b| a.left.cmp(&b.left).then(a.bound.total_cmp(&b.bound)));
        let mut kept: Vec<Label> = Vec::new();
        let mut work = 0;
        let mut labels = labels.into_iter().peekable();
        while let Some(left) = labels.peek().map(|label| label.left) {
            let slots_left = self.instance.n_slots - slot;
            let future = Future::new(self.instance, &self.layout, left, slots_left, self.best);
            let first = kept.len();
            while let Some(label) = labels.next_if(|label| label.left == left) {
                let rivals = &kept[first..kept.len().min(first + RIVALS)];
                work += 100 + 8 * rivals.len();
                if future.floor(&label).beats(self.best) && !rivals.iter().any(|rival| future.dominates(rival, &label)) {
                    kept.push(label);
                }
            }
        }
        Some((kept, work))
    }
}

/// One label with more children than this much work makes is past any proof.
const LABEL_ALLOWANCE: usize = 2 * TASK_ALLOWANCE;

fn bytes(labels: &[Label]) -> usize {
    // Vectors grow by doubling, and each allocation has a header.
    labels.iter().map(|label| 2 * size_of::<Label>() + size_of_val(&*label.numbers) + 16).sum()
}
