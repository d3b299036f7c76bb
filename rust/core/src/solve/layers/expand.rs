//! The ways to fill one more slot.
//!
//! Patients of one kind can always trade places, so three rules that raise no row, nor the cost,
//! nor any later queue, hold with `allowed`, `capacity` and `weights` too. See docs/solver.md.
//!
//! 1. A patient alone in a slot, with nobody ahead, is the likeliest left of their kind.
//! 2. Otherwise, patients alone in neighbouring slots come by rising probability within a kind.
//! 3. They are no less likely than those of their kind in the overbooked slot before them, if that
//!    holds at most three or there is one kind.

use super::Search;
use super::label::Label;
use crate::queue::arrive;
use crate::solve::bits::{Set, members, size};
use crate::solve::bound::relaxation::{Choice, Lanes, Past, after_service, past_of};
use crate::vectors::max;

/// Fills `slot` after any number of labels.
pub(super) struct Expansion<'a> {
    search: &'a Search<'a>,
    slot: usize,
    /// Those who may come in this slot, and those who can come no later.
    open: Set,
    due: Set,
    options: Vec<(&'a Choice, Lanes)>,
    pub children: Vec<Label>,
    /// Roughly the nanoseconds spent, and how many may be.
    pub work: usize,
    pub allowance: usize,
}

/// A slot that is being filled, by rising patient number.
#[derive(Clone, Copy)]
struct Filling<'a> {
    past: Past,
    parent: &'a Label,
    position: u32,
    booked: Set,
    relaxed: f32,
}

impl<'a> Expansion<'a> {
    pub fn new(search: &'a Search, slot: usize, allowance: usize) -> Self {
        let later = search.open[slot + 1..].iter().fold(0, |any, open| any | open);
        let (options, children) = (Vec::new(), Vec::new());
        Self { search, slot, open: search.open[slot], due: !later, options, children, work: 0, allowance }
    }

    pub fn expand(&mut self, parent: &Label, position: usize) {
        let past = past_of(self.search.layout.queue(parent));
        self.fill(&Filling { past, parent, position: position as u32, booked: 0, relaxed: parent.relaxed });
    }

    fn fill(&mut self, filling: &Filling) {
        let search = self.search;
        search.vectors.run(
            #[inline(always)]
            || {
                let left = filling.parent.left ^ filling.booked;
                if left & self.due == 0 && self.is_in_order(filling) {
                    self.close(filling, left);
                }
                let candidates = self.candidates(filling, left);
                if candidates == 0 || self.work > self.allowance {
                    return;
                }
                let (node, first) = (search.relaxation.node(self.slot, size(left) - 1), self.options.len());
                for patient in members(candidates) {
                    self.options.push((search.relaxation.choice_for(patient), Lanes::splat(f32::INFINITY)));
                }
                search.tables.lower_after_each(node, &filling.past, &mut self.options[first..]);
                self.work += (search.tables.n_blocks(node) + 4) * (16 + 3 * size(candidates));
                for (option, patient) in (first..).zip(members(candidates)) {
                    let (choice, least) = self.options[option];
                    let relaxed = filling.relaxed + filling.past.dot(&choice.own);
                    if relaxed + least.least() <= search.limit {
                        let (past, booked) = (choice.after(&filling.past), filling.booked | 1 << patient);
                        self.fill(&Filling { past, booked, relaxed, ..*filling });
                    }
                }
                self.options.truncate(first);
            },
        );
    }

    /// Those who can join next: later in number, passing nobody who is due, and twins in order.
    #[inline(always)]
    fn candidates(&self, filling: &Filling, left: Set) -> Set {
        let instance = self.search.instance;
        if size(filling.booked) >= instance.problem.places(self.slot) {
            return 0;
        }
        let later = filling.booked.checked_ilog2().map_or(Set::MAX, |last| Set::MAX << last << 1);
        let due = left & self.due;
        let waits_for_twin = |&patient: &usize| {
            instance.patients[patient].twin.is_some_and(|twin| left >> twin & 1 == 1)
        };
        let candidates = left & self.open & later & (due ^ due.wrapping_sub(1));
        members(candidates).filter(waits_for_twin).fold(candidates, |set, twin| set ^ 1 << twin)
    }

    #[inline(always)]
    fn is_in_order(&self, filling: &Filling) -> bool {
        let Filling { parent, booked, .. } = *filling;
        let nobody_ahead = self.search.layout.queue(parent).is_empty();
        match size(booked) {
            // Without rules, the rest of the day can move up into an idle slot.
            0 => !(nobody_ahead && self.search.slots_alike && parent.left != 0),
            1 if nobody_ahead => self.search.likelier[booked.ilog2() as usize] & parent.left == 0,
            1 => booked & parent.barred == 0,
            _ => true,
        }
    }

    #[inline(always)]
    fn close(&mut self, filling: &Filling, left: Set) {
        let Search { instance, layout, relaxation, tables, .. } = self.search;
        let Filling { parent, booked, relaxed, .. } = *filling;
        let node = relaxation.node(self.slot + 1, size(left));
        let bound = relaxed + tables.least(node, &after_service(&filling.past));
        self.work += 10 * (tables.n_blocks(node) + 2);
        if bound > self.search.limit {
            return;
        }

        let mut numbers = [0.0; 2 * Set::BITS as usize];
        let mut end = parent.numbers.len();
        numbers[..end].copy_from_slice(&parent.numbers);
        let (mut cost, mut peak, ahead) = (parent.cost, parent.peak, numbers[layout.n_rows]);
        let load: f64 = members(booked).map(|index| instance.patients[index].show_prob).sum();
        for index in members(booked) {
            let patient = instance.patients[index];
            let wait = ahead + (load - patient.show_prob) / 2.0;
            cost += instance.cost_stake(index) * wait;
            match layout.position[index] {
                Some(row) => numbers[row] += patient.stake * wait,
                None => peak = max(peak, patient.stake * wait),
            }
            end += 1;
            arrive(&mut numbers[layout.n_rows..end], patient.show_prob);
        }
        if end > layout.n_rows {
            numbers.copy_within(layout.n_rows + 1..end, layout.n_rows);
            end -= 1;
        }

        let less_likely = members(booked).fold(0, |set, index| set | self.search.less_likely[index]);
        let barred = match size(booked) {
            _ if end == layout.n_rows => 0,
            1 => less_likely | parent.barred,
            crowd if crowd <= 3 || instance.n_kinds == 1 => less_likely,
            _ => 0,
        };
        let (barred, numbers) = (barred & left, numbers[..end].into());
        self.children.push(Label { left, barred, parent: filling.position, relaxed, bound, cost, peak, numbers });
        self.work += 300;
    }
}
