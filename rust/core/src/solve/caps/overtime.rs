//! The least overtime of a day on which no patient's row may pass a cap.
//!
//! It goes through the day slot by slot. All the ways to book one set of patients so far give way
//! to a few queues, one of which is nowhere higher than theirs.

use smallvec::SmallVec;

use crate::queue::{arrive, conditional_wait};
use crate::solve::bits::{self, Set, members};
use crate::solve::budget::Budget;
use crate::solve::exchanges::Exchanges;
use crate::solve::instance::Instance;
use crate::vectors::min;

/// Higher levels of a queue are left out, which can only lower it.
const LEVELS: usize = 8;
/// Roughly the nanoseconds to look at a set, to start a slot from a queue, to add one patient, and
/// to compare two queues.
const SET_COST: usize = 3;
const START_COST: usize = 100;
const BOOKING_COST: usize = 15;
const COMPARISON_COST: usize = 8;
/// The nanoseconds of work after which the budget is looked at.
const BETWEEN_CHECKS: usize = 1_000_000;

type Excess = [f64; LEVELS];
type Queues = SmallVec<[Excess; 1]>;

pub struct CappedDay<'a> {
    instance: &'a Instance<'a>,
    exchanges: Exchanges,
}

/// Fills one slot in every way that the cap allows.
struct Slot<'a> {
    instance: &'a Instance<'a>,
    cap: f64,
    places: usize,
    /// Those who can come no later.
    due: Set,
    /// The queues after this slot, by the patients left.
    after: &'a mut [Queues],
    /// The most queues for one set.
    width: usize,
    work: usize,
}

/// A slot that is being filled, least likely patient first.
#[derive(Clone, Copy)]
struct Filling {
    queue: Excess,
    left: Set,
    /// Those who may still join, and how many may.
    later: Set,
    places: usize,
    /// The mean queue ahead, the expected shows so far, and the most that the cap allows of them.
    ahead: f64,
    load: f64,
    most_load: f64,
}

impl<'a> CappedDay<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, exchanges: Exchanges::new(instance) }
    }

    /// A bound on the cost of overtime under `cap`, up to `enough`, from at most `width` queues a
    /// set, and the nanoseconds that it took. None if the budget runs out.
    pub fn least_closing(
        &self,
        cap: f64,
        enough: f64,
        width: usize,
        budget: &Budget,
    ) -> Option<(f64, usize)> {
        let instance = self.instance;
        let mut after = vec![Queues::new(); 1 << instance.n_patients()];
        let mut before = after.clone();
        after[bits::first(instance.n_patients()) as usize].push([0.0; LEVELS]);
        let (mut work, mut next_check) = (0, 0);
        for slot in 0..instance.n_slots {
            std::mem::swap(&mut before, &mut after);
            let (places, due) = (instance.problem.places(slot), self.exchanges.due(slot));
            let mut filler = Slot { instance, cap, places, due, after: &mut after, width, work };
            for (left, queues) in (0..).zip(&mut before) {
                for queue in queues.drain(..) {
                    if filler.work >= next_check {
                        next_check = filler.work + BETWEEN_CHECKS;
                        if !budget.affords(filler.work) {
                            return None;
                        }
                    }
                    filler.work += START_COST;
                    if self.floor(&queue, left, instance.n_slots - slot) < enough {
                        filler.start(queue, left, left & self.exchanges.open[slot]);
                    }
                }
            }
            work = filler.work + SET_COST * before.len();
        }
        let closings = after[0].iter().map(|queue| instance.overtime_rate * queue[0]);
        Some((closings.fold(enough, min), work))
    }

    /// The cost of overtime if all those `left` came at once.
    fn floor(&self, queue: &Excess, left: Set, n_slots: usize) -> f64 {
        let mut excess = [0.0; bits::CAPACITY];
        excess[..LEVELS].copy_from_slice(queue);
        let Some(levels) = excess.get_mut(..=n_slots) else { return 0.0 };
        members(left).for_each(|index| arrive(levels, self.instance.patients[index].show_prob));
        self.instance.overtime_rate * levels[n_slots]
    }
}

impl Slot<'_> {
    fn start(&mut self, queue: Excess, left: Set, later: Set) {
        let (ahead, places) = (queue[0], self.places);
        self.fill(&Filling { queue, left, later, places, ahead, load: 0.0, most_load: f64::MAX });
    }

    fn fill(&mut self, filling: &Filling) {
        if filling.left & self.due == 0 {
            let served = std::array::from_fn(|level| *filling.queue.get(level + 1).unwrap_or(&0.0));
            let known = &mut self.after[filling.left as usize];
            self.work += COMPARISON_COST * known.len();
            admit(known, served, self.width);
        }
        for index in members(if filling.places > 0 { filling.later } else { 0 }) {
            let patient = self.instance.patients[index];
            let load = filling.load + patient.show_prob;
            if load > filling.most_load {
                break;
            }
            self.work += BOOKING_COST;
            let room = self.cap - patient.stake * conditional_wait(filling.ahead, filling.load);
            if room >= 0.0 && patient.twin.is_none_or(|twin| filling.left >> twin & 1 == 0) {
                // Whoever joins after this patient adds half of their chance to the wait.
                let most_load = min(filling.most_load, load + 2.0 * room / patient.stake);
                let mut next = Filling {
                    left: filling.left ^ 1 << index,
                    later: filling.later & !bits::first(index + 1),
                    places: filling.places - 1,
                    load,
                    most_load,
                    ..*filling
                };
                arrive(&mut next.queue, patient.show_prob);
                self.fill(&next);
            }
        }
    }
}

/// Makes one of at most `width` `queues` nowhere higher than `new`, by lowering the nearest if need be.
fn admit(queues: &mut Queues, new: Excess, width: usize) {
    let is_under = |a: &Excess, b: &Excess| a.iter().zip(b).filter(|(a, b)| a > b).count() == 0;
    if queues.iter().any(|own| is_under(own, &new)) {
        return;
    }
    queues.retain(|own| !is_under(&new, own));
    if queues.len() < width {
        return queues.push(new);
    }
    let distance = |own: &Excess| own.iter().zip(new).map(|(a, b)| (a - b).abs()).sum::<f64>();
    let nearest = queues.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.into_iter().flatten().zip(new).for_each(|(own, new)| *own = min(*own, new));
}
