//! Which ways to fill a slot are needless, for searches that go through a day in slots in order.
//!
//! Each rule rests on an exchange that raises no row, nor the cost, nor any later queue, and that
//! keeps to `allowed` and `capacity`. See docs/solver.md.
//!
//! 1. A patient alone in a slot, with nobody ahead, is the likeliest left of their kind.
//! 2. Otherwise, patients alone in neighbouring slots come by rising probability within a kind.
//! 3. They are no less likely than those of their kind in the overbooked slot before them, if that
//!    holds at most three or there is one kind.
//! 4. A slot with nobody ahead is empty only if nobody left may take it.

use super::bits::{self, Set, members, size};
use super::instance::{Instance, Patient};

/// Whoever leaves a head of at most this many for a later slot of its segment waits no longer.
pub(super) const SMALL_HEAD: usize = 3;

pub(super) struct Exchanges {
    /// For each slot, who may come.
    pub open: Vec<Set>,
    /// For each patient, the others of their kind by probability.
    likelier: Vec<Set>,
    less_likely: Vec<Set>,
    is_one_kind: bool,
}

/// What the slots so far leave to the next one.
#[derive(Clone, Copy, Default)]
pub(super) struct Opening {
    pub slot: usize,
    /// Those still to book, and those of them who may not take the slot alone.
    pub left: Set,
    pub barred: Set,
    pub nobody_ahead: bool,
}

impl Exchanges {
    pub fn new(instance: &Instance) -> Self {
        let patients = &instance.patients;
        let kin = |test: fn(&f64, &f64) -> bool| {
            let of = |own: &Patient| {
                bits::those(patients.len(), |i| {
                    patients[i].kind == own.kind && test(&patients[i].show_prob, &own.show_prob)
                })
            };
            patients.iter().map(of).collect()
        };
        let open = |slot| bits::those(patients.len(), |i| instance.may_book(i, slot));
        Self {
            open: (0..instance.n_slots).map(open).collect(),
            likelier: kin(f64::gt),
            less_likely: kin(f64::lt),
            is_one_kind: instance.n_kinds == 1,
        }
    }

    /// Those who can come no later than `slot`.
    pub fn due(&self, slot: usize) -> Set {
        !self.open[slot + 1..].iter().fold(0, |any, open| any | open)
    }

    /// Whether the rules let the slot hold just those `booked`.
    #[inline(always)]
    pub fn allow(&self, opening: Opening, booked: Set) -> bool {
        let Opening { slot, left, barred, nobody_ahead } = opening;
        match size(booked) {
            0 => !nobody_ahead || left & self.open[slot] == 0,
            1 if nobody_ahead => self.likelier[booked.ilog2() as usize] & left == 0,
            1 => booked & barred == 0,
            _ => true,
        }
    }

    /// Those who may not take the next slot alone.
    #[inline(always)]
    pub fn barred_after(&self, opening: Opening, booked: Set) -> Set {
        let less_likely = members(booked).fold(0, |set, index| set | self.less_likely[index]);
        let barred = match size(booked) {
            1 if opening.nobody_ahead => 0,
            1 => less_likely | opening.barred,
            crowd if crowd <= SMALL_HEAD || self.is_one_kind => less_likely,
            _ => 0,
        };
        barred & opening.left & !booked
    }
}
