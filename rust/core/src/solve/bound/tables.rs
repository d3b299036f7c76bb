//! For each point in the day, outlooks such that every way to finish lies above one of them.
//!
//! The true outlooks are too many to keep, so similar ones are merged by taking the lower of each
//! entry. That is valid whichever are merged: the probes only decide where precision is spent.

use super::envelope::Envelope;
use super::probes::{Probe, Probes};
use super::relaxation::{
    Block, Choice, LANES, LEVELS, Lanes, Outlook, Past, Relaxation, before_service, by_length,
    growth, rise,
};
use crate::Vectors;
use crate::solve::budget::Budget;
use crate::vectors::max;

/// 128 MB of outlooks.
pub const MAX_OUTLOOKS: usize = 2 << 20;
/// An outlook that misses the best day by some slack is kept to this share of that slack.
const SLACK_SHARE: f32 = 0.25;
/// Roughly the nanoseconds to form one outlook.
const OUTLOOK_COST: usize = 60;

pub struct Tables {
    blocks: Vec<Vec<Block>>,
    pub n_outlooks: usize,
}

impl Tables {
    /// Tables good to about `precision` a step. None if the budget or the memory runs out.
    pub fn new(
        relaxation: &Relaxation,
        probes: &Probes,
        precision: f32,
        vectors: Vectors,
        budget: &mut Budget,
    ) -> Option<Self> {
        let (n, n_slots) = (relaxation.n_patients(), relaxation.n_slots());
        let mut tables = Self { blocks: vec![Vec::new(); relaxation.n_nodes()], n_outlooks: 0 };
        let closing = by_length(relaxation.overtime_rate);
        tables.blocks[relaxation.node(n_slots, 0)] = vec![Block::new(&[closing])];
        // A point needs only points one step nearer the end, so each front is built in parallel.
        let mut front = vec![Vec::new(); n + 1];
        front[0].push(closing);
        let mut builder = Builder { relaxation, probes, precision, least: probes.least(), slack_share: crate::solve::knob("SLACK", SLACK_SHARE.into()) as f32 };
        for steps in 1..=n + n_slots {
            let lefts = steps.saturating_sub(n_slots)..=n.min(steps - 1);
            let slot_of = |left: usize| n_slots + left - steps;
            let built = budget.crew.map(lefts.clone().collect(), |left| {
                let fewer = left.checked_sub(1).map_or(&[][..], |fewer| &front[fewer]);
                vectors.run(
                    #[inline(always)]
                    || builder.outlooks(slot_of(left), left, &front[left], fewer, budget),
                )
            });
            front.iter_mut().for_each(Vec::clear);
            for (left, (outlooks, blocks, work, least)) in lefts.zip(built) {
                builder.least = builder.least.min(least);
                budget.charge(work + 1000);
                tables.n_outlooks += outlooks.len();
                tables.blocks[relaxation.node(slot_of(left), left)] = blocks;
                front[left] = outlooks;
            }
            if budget.is_over() || tables.n_outlooks > MAX_OUTLOOKS {
                return None;
            }
        }
        if crate::solve::knob("LOG", 0.0) > 2.0 { // DEBUG
            eprintln!("least {}", builder.least + (0..n).map(|i| relaxation.choice_for(i).price).sum::<f32>()); // DEBUG
            for slot in 0..n_slots { for left in 0..=n { let node = relaxation.node(slot, left); let p = &probes.nodes[node]; // DEBUG
                let t = (0..16).map(|l| p.costs.0[l] + tables.least(node, &p.past(l))).fold(1e9, f32::min) - builder.least; // DEBUG
                eprint!("{:6.2}/{:<3}", t, tables.n_blocks(node)); } eprintln!(); } // DEBUG
        } // DEBUG
        Some(tables)
    }

    pub fn n_blocks(&self, node: usize) -> usize {
        self.blocks[node].len()
    }

    /// A bound on the cost of finishing from `node`, less the prices earned.
    #[inline(always)]
    pub fn least(&self, node: usize, past: &Past) -> f32 {
        let mut least = Lanes::splat(f32::INFINITY);
        for block in &self.blocks[node] {
            least = least.min(&block.dots(past));
        }
        least.least()
    }

    /// Lowers each entry's lanes to [`Self::least`] after its choice, at a few operations a choice.
    #[inline(always)]
    pub fn lower_after_each(&self, node: usize, past: &Past, each: &mut [(&Choice, Lanes)]) {
        let growth = growth(past);
        for block in &self.blocks[node] {
            let (base, rise) = (block.dots(past), block.dots(&growth));
            for (choice, least) in &mut *each {
                *least = least.min(&block.corrected(&base.plus(&rise, choice.show_prob), choice.split));
            }
        }
    }
}

struct Builder<'a> {
    relaxation: &'a Relaxation,
    probes: &'a Probes,
    precision: f32,
    least: f32,
    slack_share: f32,
}

impl Builder<'_> {
    /// The outlooks of one point, from those of the next slot and those with `fewer` patients.
    #[inline(always)]
    fn outlooks(
        &self,
        slot: usize,
        left: usize,
        next_slot: &[Outlook],
        fewer: &[Outlook],
        budget: &Budget,
    ) -> (Vec<Outlook>, Vec<Block>, usize, f32) {
        let relaxation = self.relaxation;
        let probe = &self.probes.nodes[relaxation.node(slot, left)];
        let open = &relaxation.open[slot];
        let mut candidates = Vec::with_capacity(next_slot.len() + fewer.len() * open.len());
        let mut least = f32::INFINITY;
        let mut offer = |totals: Lanes, parent: usize, step: usize| {
            least = crate::vectors::min(least, totals.least());
            candidates.push((max(totals.least() - self.least, 0.0), parent as u32, step as u16));
        };
        for (parent, outlook) in next_slot.iter().enumerate() {
            offer(probe.totals(&before_service(outlook)), parent, relaxation.choices.len());
        }
        for (parent, outlook) in fewer.iter().enumerate() {
            let through = probe.totals_through(outlook);
            for &step in open {
                offer(through.totals(&relaxation.choices[step]), parent, step);
            }
        }
        candidates.sort_unstable_by_key(|&(slack, ..)| slack.to_bits());

        let mut rises = Vec::with_capacity(fewer.len());
        for outlook in fewer {
            rises.push(rise(outlook));
        }
        let precision = self.precision * (1.0 + crate::solve::knob("EARLY", 0.0) as f32 * (1.0 - slot as f32 / relaxation.n_slots() as f32).powi(4));
        let quad = crate::solve::knob("QUAD", 0.0) as f32;
        let mut envelope = Envelope::new(lane_weights(probe));
        let mut hints = vec![0; fewer.len().max(next_slot.len())];
        for (done, &(slack, parent, step)) in (1..).zip(&candidates) {
            let parent = parent as usize;
            let outlook = match relaxation.choices.get(usize::from(step)) {
                Some(choice) => choice.before(&fewer[parent], &rises[parent]),
                None => before_service(&next_slot[parent]),
            };
            let tolerance = precision + (self.slack_share + quad * slack) * slack;
            hints[parent] = envelope.add(&outlook, tolerance, hints[parent]);
            // `Tables::new` discards a front that was cut short.
            if done % 1024 == 0 && budget.is_over() {
                break;
            }
        }
        let work = envelope.work + OUTLOOK_COST * candidates.len();
        let outlooks = envelope.outlooks;
        let blocks = outlooks.chunks(LANES).map(Block::new).collect();
        (outlooks, blocks, work, least)
    }
}

/// How much each lane matters: the most that any of the probe's queues gives it, smeared.
#[inline(always)]
fn lane_weights(probe: &Probe) -> Lanes {
    let mut weights = Lanes::new(|lane| probe.pasts.0[lane].0.into_iter().fold(0.0, max));
    if crate::solve::knob("ALT", 0.0) > 0.0 { let before = weights; for level in 1..LEVELS { weights.0[level] = max(before.0[level], crate::solve::knob("ALT", 0.0) as f32 * before.0[level - 1]); } }
    let (up, down) = (crate::solve::knob("UP", 0.2) as f32, crate::solve::knob("DOWN", 1.0) as f32);
    for level in 1..LEVELS {
        weights.0[level] = max(weights.0[level], up * weights.0[level - 1]);
    }
    for level in (1..LEVELS).rev() {
        weights.0[level - 1] = max(weights.0[level - 1], down * weights.0[level]);
    }
    weights.0[LEVELS..].fill(crate::solve::knob("PAIR", 0.3) as f32);
    weights
}
