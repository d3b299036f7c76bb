//! A schedule as a line of bookings in time order, and the random changes made to it.

use std::ops::Range;

use crate::solve::dice::Dice;
use crate::solve::instance::Instance;

/// On a light day, a patient's room is at most this many times their expected work.
const MOST_STRETCH: f64 = 1.1;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Booking {
    patient: u16,
    slot: u16,
}

impl Booking {
    #[inline(always)]
    pub fn patient(self) -> usize {
        self.patient.into()
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.slot.into()
    }
}

pub fn line_of(slots: &[usize]) -> Vec<Booking> {
    let booking = |(patient, &slot): (u16, &usize)| Booking { patient, slot: slot as u16 };
    let mut line: Vec<Booking> = (0..).zip(slots).map(booking).collect();
    line.sort_by_key(|booking| booking.slot);
    line
}

pub fn slots_of(line: &[Booking]) -> Vec<usize> {
    let mut slots = vec![0; line.len()];
    for booking in line {
        slots[booking.patient()] = booking.slot();
    }
    slots
}

/// The positions from the first to the last at which two lines differ.
#[inline(always)]
pub fn difference(one: &[Booking], other: &[Booking]) -> Option<Range<usize>> {
    let mut pairs = one.iter().zip(other);
    let first = pairs.clone().position(|(a, b)| a != b)?;
    Some(first..pairs.rposition(|(a, b)| a != b)? + 1)
}

pub struct Moves<'a> {
    instance: &'a Instance<'a>,
    /// The slots that can hold a patient. Moves count time in these, and so step over breaks.
    open: Vec<u16>,
    /// For each slot, how many open ones come before it.
    rank: Vec<i32>,
    /// For each patient and open slot, the nearest slot that the patient may take.
    nearest: Vec<u16>,
    /// The open slots that each patient would have if they were shared out by expected work.
    room: Vec<f32>,
    /// The patients by their expected work, and each one's place among them.
    by_load: Vec<u16>,
    load_rank: Vec<usize>,
}

impl<'a> Moves<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (n, patients) = (instance.n_patients(), &instance.patients);
        let slots = 0..instance.n_slots;
        let open: Vec<usize> = slots.clone().filter(|&t| instance.problem.places(t) > 0).collect();
        let mut nearest = Vec::with_capacity(n * open.len());
        for patient in 0..n {
            let own: Vec<usize> =
                (0..open.len()).filter(|&rank| instance.allows(patient, open[rank])).collect();
            let mut next = 0;
            for rank in 0..open.len() {
                if own.get(next + 1).is_some_and(|later| later + own[next] < 2 * rank) {
                    next += 1;
                }
                nearest.push(open[own[next]] as u16);
            }
        }
        let load: f64 = patients.iter().map(|patient| patient.load).sum();
        let stretch = (open.len() as f64 / load).min(MOST_STRETCH);
        let mut by_load: Vec<u16> = (0..n as u16).collect();
        by_load.sort_by(|&a, &b| {
            patients[usize::from(a)].load.total_cmp(&patients[usize::from(b)].load)
        });
        let mut load_rank = vec![0; n];
        by_load.iter().enumerate().for_each(|(rank, &own)| load_rank[usize::from(own)] = rank);
        Self {
            instance,
            rank: slots.map(|slot| open.partition_point(|&other| other < slot) as i32).collect(),
            open: open.iter().map(|&slot| slot as u16).collect(),
            nearest,
            room: patients.iter().map(|patient| (patient.load * stretch) as f32).collect(),
            by_load,
            load_rank,
        }
    }

    /// Everyone spaced by their room, from the likeliest on; None if that overfills a slot.
    pub fn spread(&self) -> Option<Vec<Booking>> {
        let (mut line, mut time) = (line_of(&vec![0; self.room.len()]), 0.0);
        for booking in line.iter_mut().rev() {
            self.place(booking, time as i32);
            time += self.room[booking.patient()];
        }
        line.sort_by_key(|booking| booking.slot);
        self.fits(&line).then_some(line)
    }

    /// Makes one random change.
    #[inline(always)]
    pub fn change(&self, line: &mut [Booking], dice: &mut Dice) {
        let n = line.len();
        let first = dice.below(n);
        let step = 2 * dice.below(2) as i32 - 1;
        // The shares of the moves matter little, as long as each has one.
        match dice.below(25) {
            0..2 => self.shift(&mut line[first..=first], step),
            2..4 => {
                let last = dice.anywhere(first, n);
                self.shift(&mut line[first.min(last)..=first.max(last)], step);
            }
            4..8 => {
                let alike = self.by_load[dice.near(self.load_rank[line[first].patient()], n)];
                let second = line.iter().position(|booking| booking.patient == alike);
                self.exchange(line, (first, 1), (second.unwrap_or(first), 1), dice);
            }
            8..11 => self.exchange(line, (first, 1), (dice.below(n), 1), dice),
            11..16 => self.exchange(line, (first, 1), (dice.near(first, n), 1), dice),
            16..19 => self.exchange(line, (first, 1), (dice.anywhere(first, n + 1), 0), dice),
            19..23 => {
                let sizes = (1 + dice.below(3), dice.below(3));
                self.exchange(line, (first, sizes.0), (dice.anywhere(first, n), sizes.1), dice);
            }
            _ => {
                let rank = dice.anywhere(self.rank[line[first].slot()] as usize, self.open.len());
                self.place(&mut line[first], rank as i32);
            }
        }
        // The line is all but sorted, which suits insertion.
        for end in 1..n {
            let mut position = end;
            while position > 0 && line[position - 1].slot > line[position].slot {
                line.swap(position - 1, position);
                position -= 1;
            }
        }
    }

    /// Whether no slot is over its capacity. Moves keep every other rule.
    #[inline(always)]
    pub fn fits(&self, line: &[Booking]) -> bool {
        let problem = self.instance.problem;
        let mut slots = line.chunk_by(|a, b| a.slot == b.slot);
        problem.capacity.is_none() || slots.all(|own| own.len() <= problem.places(own[0].slot()))
    }

    /// Two runs, each a start and a size, trade times. Those between them move by the difference
    /// in room. A run of nobody makes this a move of the other.
    #[inline(always)]
    fn exchange(
        &self,
        line: &mut [Booking],
        a: (usize, usize),
        b: (usize, usize),
        dice: &mut Dice,
    ) {
        let ((start, early), (later, late)) = (a.min(b), a.max(b));
        if start + early > later || later + late > line.len() {
            return;
        }
        let time = |position: usize| {
            line.get(position).map_or(self.open.len() as i32, |booking| self.rank[booking.slot()])
        };
        let room = |run: &[Booking]| run.iter().map(|own| self.room[own.patient()]).sum::<f32>();
        let (opening, meeting) = (time(start), time(later));
        let run = &mut line[start..later + late];
        let (front, rest) = run.split_at_mut(early);
        let (between, back) = rest.split_at_mut(later - start - early);
        let by = (room(back) - room(front) + dice.unit()).floor() as i32;
        self.shift(back, opening - meeting);
        self.shift(between, by);
        self.shift(front, meeting + by - opening);
        run.rotate_left(early);
        run[..later + late - start - early].rotate_right(late);
    }

    #[inline(always)]
    fn shift(&self, run: &mut [Booking], by: i32) {
        if by != 0 {
            for booking in run {
                self.place(booking, self.rank[booking.slot()] + by);
            }
        }
    }

    /// Puts a booking in the open slot of this `rank`, or as near as the patient can come.
    #[inline(always)]
    fn place(&self, booking: &mut Booking, rank: i32) {
        let rank = rank.clamp(0, self.open.len() as i32 - 1) as usize;
        booking.slot = self.nearest[booking.patient() * self.open.len() + rank];
    }
}
