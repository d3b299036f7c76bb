//! A schedule as a line of patients cut into slots, and the random changes made to it.

use crate::solve::dice::Dice;
use crate::solve::instance::Instance;

#[derive(Debug, Clone)]
pub(super) struct Day {
    /// Patients in the order of their slots.
    pub line: Vec<u16>,
    /// How many of them each slot takes.
    pub sizes: Vec<u16>,
}

impl Day {
    pub fn new(slots: &[usize], n_slots: usize) -> Self {
        let mut line: Vec<u16> = (0..slots.len() as u16).collect();
        line.sort_by_key(|&patient| slots[usize::from(patient)]);
        let mut sizes = vec![0; n_slots];
        for &slot in slots {
            sizes[slot] += 1;
        }
        Self { line, sizes }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.line.copy_from_slice(&other.line);
        self.sizes.copy_from_slice(&other.sizes);
    }

    /// Each slot's patients, in order.
    #[inline(always)]
    pub fn members(&self) -> impl Iterator<Item = &[u16]> {
        let mut later = self.line.as_slice();
        self.sizes.iter().map(move |&size| {
            let members;
            (members, later) = later.split_at(size.into());
            members
        })
    }

    pub fn slots(&self) -> Vec<usize> {
        let mut slots = vec![0; self.line.len()];
        for (slot, members) in self.members().enumerate() {
            for &patient in members {
                slots[usize::from(patient)] = slot;
            }
        }
        slots
    }

    pub fn meets_rules(&self, instance: &Instance) -> bool {
        self.members().enumerate().all(|(slot, members)| {
            members.len() <= instance.problem.places(slot)
                && members.iter().all(|&patient| instance.allows(patient.into(), slot))
        })
    }

    /// Makes one random change. Swaps settle who goes where; the others move the overbooking.
    #[inline(always)]
    pub fn change(&mut self, dice: &mut Dice) {
        match dice.below(20) {
            0..7 => self.swap_alike(dice),
            7..9 => self.swap_any(dice),
            9..11 => self.move_patient(dice),
            11..13 => self.shift_run(dice),
            13..17 => self.move_slot(dice),
            17 => self.exchange_blocks(dice),
            18 => {
                self.move_patient(dice);
                self.move_slot(dice);
            }
            _ => {
                self.swap_alike(dice);
                self.swap_alike(dice);
            }
        }
    }

    /// Patients are numbered by probability, so near numbers make a small change.
    #[inline(always)]
    fn swap_alike(&mut self, dice: &mut Dice) {
        let first = dice.below(self.line.len());
        self.swap_patients(first, dice.near(first, self.line.len()));
    }

    #[inline(always)]
    pub fn swap_patients(&mut self, first: usize, second: usize) {
        let (first, second) = (first as u16, second as u16);
        for patient in &mut self.line {
            *patient ^= u16::from(*patient == first || *patient == second) * (first ^ second);
        }
    }

    fn swap_any(&mut self, dice: &mut Dice) {
        let first = dice.below(self.line.len());
        let second = dice.anywhere(first, self.line.len());
        self.line.swap(first, second);
    }

    fn move_patient(&mut self, dice: &mut Dice) {
        let from = self.donor(dice);
        let to = dice.anywhere(from, self.sizes.len());
        let position = self.start(from) + dice.below(self.sizes[from].into());
        self.relocate(position, from, to);
    }

    pub fn position(&self, patient: usize) -> usize {
        self.line.iter().take_while(|&&other| usize::from(other) != patient).count()
    }

    /// Moves the patient at `position` in the line from their slot to another.
    pub fn relocate(&mut self, position: usize, from: usize, to: usize) {
        let target = self.start(to);
        if target <= position {
            self.line[target..=position].rotate_right(1);
        } else {
            self.line[position..target].rotate_left(1);
        }
        self.sizes[from] -= 1;
        self.sizes[to] += 1;
    }

    /// Moves every patient between two slots along by one place.
    fn shift_run(&mut self, dice: &mut Dice) {
        let from = self.donor(dice);
        let (start, size) = (self.start(from), self.sizes[from].into());
        self.line[start..start + size].rotate_left(dice.below(size));
        let to = dice.anywhere(from, self.sizes.len());
        self.sizes[from] -= 1;
        self.sizes[to] += 1;
    }

    /// Moves a slot with its patients; the slots that it passes move one the other way.
    fn move_slot(&mut self, dice: &mut Dice) {
        let from = if dice.below(2) == 0 { self.donor(dice) } else { dice.below(self.sizes.len()) };
        let to = dice.anywhere(from, self.sizes.len());
        if to < from {
            self.rotate_slots(to, from, from + 1);
        } else {
            self.rotate_slots(from, from + 1, to + 1);
        }
    }

    fn exchange_blocks(&mut self, dice: &mut Dice) {
        let mut cuts = [(); 3].map(|()| self.donor(dice));
        cuts.sort_unstable();
        self.rotate_slots(cuts[0], cuts[1], cuts[2]);
    }

    /// Puts the slots from `middle` to `end` ahead of those from `start` to `middle`.
    fn rotate_slots(&mut self, start: usize, middle: usize, end: usize) {
        let [first, split, last] = [start, middle, end].map(|slot| self.start(slot));
        self.line[first..last].rotate_left(split - first);
        self.sizes[start..end].rotate_left(middle - start);
    }

    /// A slot to take a patient from: mostly an overbooked one, and never an empty one.
    fn donor(&self, dice: &mut Dice) -> usize {
        let start = dice.below(self.sizes.len());
        let next_with = |least: u16| {
            (start..self.sizes.len()).chain(0..start).find(|&slot| self.sizes[slot] >= least)
        };
        let overbooked = if dice.below(8) > 0 { next_with(2) } else { None };
        overbooked.or_else(|| next_with(1)).unwrap_or(start)
    }

    fn start(&self, slot: usize) -> usize {
        self.sizes[..slot].iter().sum::<u16>().into()
    }
}
