//! The exact search for any day of up to 64 patients: slot by slot, keeping only the part-built
//! schedules that the bound cannot rule out and that no other with the same patients dominates.

mod expand;
mod label;

use self::expand::Expansion;
use self::label::{Future, Label, Layout};
use super::bits::{self, Set, members};
use super::bound::{GridTables, Program, Relaxation};
use super::budget::Budget;
use super::exchanges::Exchanges;
use super::instance::{Best, Instance, Score};

/// The most memory in labels. Thinning them takes up to as much again, so with the bound's tables
/// a proof stays under a gigabyte.
const MAX_BYTES: usize = 250 << 20;
/// A task expands this many labels, and a wave of tasks runs between checks on the budget.
const TASK: usize = 256;
const WAVE: usize = 32;
/// The nanoseconds after which a task gives up, which also caps the labels that a wave can add.
const TASK_ALLOWANCE: usize = 3_000_000;
/// A label is compared with at most this many of the most promising ones.
const RIVALS: usize = 48;
const SHARDS: usize = 32;

/// One label with more children than this much work makes is past any proof.
const LABEL_ALLOWANCE: usize = 2 * TASK_ALLOWANCE;

/// A proof is out of reach if a layer before midday needs this share of the work that is left.
const HOPELESS: f64 = 0.4;
/// The share of the later layers that are taken to be as crowded as this one.
const CROWDED: f64 = 0.3;
/// So few labels are always kept, as the first ones take far longer than the rest. Tests' days are
/// too small to have so many.
const LEAST_WIDTH: usize = if cfg!(test) { 1 } else { 1000 };

type Shards = Vec<Vec<Label>>;

/// How a search ended.
pub(super) enum Outcome {
    Proven,
    /// No schedule has a lower value than this, unless it is the best one known.
    Unproven(f64),
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    relaxation: &'a Relaxation,
    tables: &'a GridTables,
    layout: Layout,
    best: Score,
    /// A relaxed cost above this cannot even tie with `best`.
    limit: f32,
    /// Whether the limit has been lowered, which gives up the proof for a higher bound.
    is_narrowed: bool,
    rounding: f64,
    exchanges: Exchanges,
    /// For each patient, those who join a slot after them.
    lighter: Vec<Set>,
}

/// Improves `best` to the optimum, unless the budget or the memory runs out.
///
/// It also gives up after about `patience` seconds: sooner while it is early in the day, and later
/// when the end is in sight. With endless patience, it narrows to fit the budget instead.
pub(super) fn search(
    instance: &Instance,
    relaxation: &Relaxation,
    tables: &GridTables,
    best: &mut Best,
    patience: f64,
    budget: &mut Budget,
) -> Outcome {
    let mut search = Search::new(instance, relaxation, tables, best.score);
    let (started, mut work_per_label) = (budget.spent(), 0.0);
    let mut layer: Shards = vec![vec![search.root()]];
    let mut trail: Vec<Vec<(Set, u32)>> = Vec::new();
    for slot in 0..instance.n_slots {
        if patience.is_infinite() {
            search.ration(&mut layer, slot, budget.work_left() / work_per_label);
        }
        let charged = budget.charged();
        trail.push(layer.iter().flatten().map(|label| (label.left, label.parent)).collect());
        let held = bytes(&layer) + trail.iter().map(|step| size_of_val(&step[..])).sum::<usize>();
        let done = slot as f64 / instance.n_slots as f64;
        let seconds = started + patience * (0.2 + 8.0 * done * done) - budget.spent();
        let Some(next) =
            budget.within(seconds, |budget| search.next_layer(&layer, slot, held, budget))
        else {
            let least =
                layer.iter().flatten().map(|label| label.bound).fold(search.limit, f32::min);
            return search.unproven(least);
        };
        work_per_label = (budget.charged() - charged) / count(&layer) as f64;
        layer = next;
    }
    for label in layer.iter().flatten() {
        let mut slots = vec![0; instance.n_patients()];
        let (mut left, mut position) = (0, label.parent);
        for (slot, step) in trail.iter().enumerate().rev() {
            let (before, parent) = step[position as usize];
            members(before ^ left).for_each(|patient| slots[patient] = slot);
            (left, position) = (before, parent);
        }
        best.offer(&slots, instance.score(&slots));
    }
    if search.is_narrowed { search.unproven(search.limit) } else { Outcome::Proven }
}

impl<'a> Search<'a> {
    fn new(
        instance: &'a Instance,
        relaxation: &'a Relaxation,
        tables: &'a GridTables,
        best: Score,
    ) -> Self {
        let patients = &instance.patients;
        let those = |test: &dyn Fn(usize) -> bool| bits::those(patients.len(), test);
        let rank = |patient: usize| (-relaxation.choice_for(patient).weight, patient);
        let rounding = tables.rounding(relaxation);
        Self {
            instance,
            relaxation,
            tables,
            layout: Layout::new(instance),
            best,
            limit: (best.value / relaxation.unit + rounding) as f32,
            is_narrowed: false,
            rounding,
            exchanges: Exchanges::new(instance),
            lighter: (0..patients.len())
                .map(|own| those(&|other| rank(other) > rank(own)))
                .collect(),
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

    fn unproven(&self, least_open: f32) -> Outcome {
        Outcome::Unproven((f64::from(least_open) - self.rounding) * self.relaxation.unit)
    }

    /// If a proof is out of reach with work for this many more labels, lowers the limit until
    /// `layer` takes no more than its share.
    fn ration(&mut self, layer: &mut Shards, slot: usize, affordable: f64) {
        let (n_labels, to_go) = (count(layer), self.instance.n_slots - slot);
        let is_hopeless = slot < to_go && n_labels as f64 > HOPELESS * affordable;
        let width = LEAST_WIDTH.max((affordable / (CROWDED * to_go as f64).max(1.0)) as usize);
        if (self.is_narrowed || is_hopeless) && n_labels > width {
            let mut bounds: Vec<f32> = layer.iter().flatten().map(|label| label.bound).collect();
            self.limit = *bounds.select_nth_unstable_by(width, f32::total_cmp).1;
            self.is_narrowed = true;
            for shard in layer {
                shard.retain(|label| label.bound < self.limit);
            }
        }
    }

    /// The labels one slot longer. None if the budget or the memory runs out.
    fn next_layer(
        &self,
        layer: &Shards,
        slot: usize,
        mut held: usize,
        budget: &mut Budget,
    ) -> Option<Shards> {
        let (mut tasks, mut n_labels) = (Vec::new(), 0);
        for labels in layer.iter().flat_map(|shard| shard.chunks(TASK)) {
            tasks.push((n_labels..).zip(labels));
            n_labels += labels.len();
        }
        let n_shards = (n_labels / TASK).clamp(1, SHARDS);
        let mut shards: Vec<Shards> = vec![Vec::new(); n_shards];
        while !tasks.is_empty() {
            let wave = tasks.split_off(tasks.len().saturating_sub(WAVE));
            let done = budget.crew.map(wave, |mut parents| {
                let mut expansion = Expansion::new(self, slot, n_shards, LABEL_ALLOWANCE);
                let is_late = budget.is_over();
                while expansion.work < TASK_ALLOWANCE && !is_late {
                    let Some((position, parent)) = parents.next() else { break };
                    expansion.expand(parent, position);
                }
                expansion.children.iter_mut().for_each(Vec::shrink_to_fit);
                (bytes(&expansion.children), expansion.children, expansion.work, parents)
            });
            for (bytes, children, work, unfinished) in done {
                budget.charge(work);
                held += bytes;
                if held > MAX_BYTES || work > LABEL_ALLOWANCE {
                    return None;
                }
                shards.iter_mut().zip(children).for_each(|(shard, part)| shard.push(part));
                tasks.extend(Some(unfinished).filter(|parents| parents.clone().next().is_some()));
            }
            if budget.is_over() {
                return None;
            }
        }
        let kept = budget.crew.map(shards, |shard| self.undominated(&shard, slot + 1, budget));
        let (kept, work): (Shards, Vec<usize>) = kept.into_iter().collect::<Option<_>>()?;
        budget.charge(work.iter().sum());
        Some(kept)
    }

    /// The labels worth keeping and the work that it took, or None if the budget ran out.
    fn undominated(
        &self,
        parts: &Shards,
        slot: usize,
        budget: &Budget,
    ) -> Option<(Vec<Label>, usize)> {
        if budget.is_over() {
            return None;
        }
        let mut labels: Vec<_> =
            parts.iter().flatten().map(|label| (label.left, label.bound, label)).collect();
        labels.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (mut kept, mut work) = (Vec::<Label>::with_capacity(labels.len()), 0);
        for alike in labels.chunk_by(|a, b| a.0 == b.0) {
            let slots_left = self.instance.n_slots - slot;
            let future =
                Future::new(self.instance, &self.layout, alike[0].0, slots_left, self.best);
            let first = kept.len();
            for &(.., label) in alike {
                let rivals = &kept[first..kept.len().min(first + RIVALS)];
                work += 300 + 12 * rivals.len();
                if future.floor(label).beats(self.best)
                    && !rivals.iter().any(|rival| future.dominates(rival, label))
                {
                    kept.push(label.clone());
                }
            }
        }
        kept.shrink_to_fit();
        Some((kept, work))
    }
}

fn count(shards: &Shards) -> usize {
    shards.iter().map(Vec::len).sum()
}

fn bytes(shards: &Shards) -> usize {
    let spilled =
        |label: &Label| usize::from(label.numbers.spilled()) * (16 + 8 * label.numbers.len());
    let of = |labels: &Vec<Label>| {
        labels.capacity() * size_of::<Label>() + labels.iter().map(spilled).sum::<usize>()
    };
    shards.iter().map(of).sum()
}
