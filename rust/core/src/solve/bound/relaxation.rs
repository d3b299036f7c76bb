//! The relaxed problem: any patient may be booked any number of times, and each use earns a price.
//!
//! All that links one part of such a day to the next is the queue, and how many are still to book.
//! The cost of the rest of the day is then a dot product of two short vectors: an [`Outlook`] from
//! the slots ahead, and a [`Past`] from the slots behind.

use std::array::from_fn;

use crate::solve::instance::Instance;
use crate::vectors::min;

pub const LANES: usize = 16;
/// The queue lengths followed. Longer queues count as the longest, which only lowers costs.
pub const LEVELS: usize = LANES - 2;
/// Patients of one slot are added one by one, and the later would pay for each pair alone. These
/// lanes carry the correction to an equal split, for an earlier patient of least and most weight.
const LIGHT: usize = LEVELS;
const HEAVY: usize = LEVELS + 1;
/// No wait weighs more than this many times the mean. Lower weights keep a bound valid.
const MAX_WEIGHT: f64 = 8.0;
/// Stands in for a chance of zero, since arithmetic on denormal numbers is very slow.
const TRACE: f32 = 1e-20;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f32; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn new(entry: impl Fn(usize) -> f32) -> Self {
        // Not `from_fn`, which the compiler may leave outside the function that has the vectors.
        let mut lanes = Self::splat(0.0);
        for lane in 0..LANES {
            lanes.0[lane] = entry(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self, times: f32) -> Self {
        Self::new(|lane| self.0[lane] + times * other.0[lane])
    }

    #[inline(always)]
    pub fn min(&self, other: &Self) -> Self {
        Self::new(|lane| min(self.0[lane], other.0[lane]))
    }

    #[inline(always)]
    pub fn least(&self) -> f32 {
        self.reduce(min)
    }

    #[inline(always)]
    pub fn lowest_lane(&self) -> usize {
        let least = self.least();
        let lowest = (0..LANES).fold(0_u32, |bits, lane| bits | u32::from(self.0[lane] <= least) << lane);
        lowest.trailing_zeros() as usize % LANES
    }

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> f32 {
        self.times(other).reduce(|a, b| a + b)
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self::new(|lane| self.0[lane] * other.0[lane])
    }

    /// Halving in a fixed order vectorises, and gives the same bits on every processor.
    #[inline(always)]
    fn reduce(&self, join: impl Fn(f32, f32) -> f32) -> f32 {
        let eight: [f32; 8] = from_fn(|lane| join(self.0[lane], self.0[lane + 8]));
        let four: [f32; 4] = from_fn(|lane| join(eight[lane], eight[lane + 4]));
        join(join(four[0], four[2]), join(four[1], four[3]))
    }
}

/// Sixteen vectors side by side, so that one pass takes the dot product with each.
#[derive(Debug, Clone, Copy)]
pub struct Block(pub [Lanes; LANES]);

impl Block {
    /// Fewer than sixteen vectors are padded with the last.
    #[inline(always)]
    pub fn new(vectors: &[Lanes]) -> Self {
        Self(from_fn(|entry| Lanes::new(|lane| vectors[lane.min(vectors.len() - 1)].0[entry])))
    }

    #[inline(always)]
    pub fn dots(&self, other: &Lanes) -> Lanes {
        let (mut even, mut odd) = (Lanes::splat(0.0), Lanes::splat(0.0));
        for entry in (0..LANES).step_by(2) {
            even = even.plus(&self.0[entry], other.0[entry]);
            odd = odd.plus(&self.0[entry + 1], other.0[entry + 1]);
        }
        even.plus(&odd, 1.0)
    }

    /// `base`, plus each vector's two correction lanes times these two factors.
    #[inline(always)]
    pub fn corrected(&self, base: &Lanes, [light, heavy]: [f32; 2]) -> Lanes {
        base.plus(&self.0[LIGHT], light).plus(&self.0[HEAVY], heavy)
    }
}

/// The cost of the rest of a relaxed day, for each length of the queue.
pub type Outlook = Lanes;
/// The chance of each length of the queue.
pub type Past = Lanes;

/// Booking one patient, or any of their twins.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    /// The patient's cost at each queue length less their price, and their part in corrections.
    pub own: Outlook,
    pub patient: usize,
    pub show_prob: f32,
    /// The cost of a slot of conditional wait.
    pub stake: f32,
    pub price: f32,
    /// Half of `show_prob`, split between the two correction lanes by the patient's weight.
    pub split: [f32; 2],
}

impl Choice {
    /// The outlook with this patient ahead of the others.
    #[inline(always)]
    pub fn before(&self, outlook: &Outlook, rise: &Outlook) -> Outlook {
        let queue_lanes = Lanes::new(|lane| f32::from(lane < LEVELS));
        let sum = outlook.plus(rise, self.show_prob).plus(&self.own, 1.0);
        sum.plus(&queue_lanes, self.correction(outlook))
    }

    #[inline(always)]
    pub fn correction(&self, outlook: &Outlook) -> f32 {
        self.split[0] * outlook.0[LIGHT] + self.split[1] * outlook.0[HEAVY]
    }

    /// What the patient adds to the correction lanes of an outlook.
    #[inline(always)]
    pub fn pairing(&self) -> [f32; 2] {
        [self.own.0[LIGHT], self.own.0[HEAVY]]
    }

    /// The past with this patient behind the others. They cost `past.dot(&self.own)`.
    #[inline(always)]
    pub fn after(&self, past: &Past) -> Past {
        let mut added = Lanes::splat(TRACE);
        [added.0[LIGHT], added.0[HEAVY]] = self.split;
        past.plus(&growth(past), self.show_prob).plus(&added, 1.0)
    }
}

/// What one more in the queue adds to an outlook.
#[inline(always)]
pub fn rise(outlook: &Outlook) -> Outlook {
    let next = Lanes::new(|lane| outlook.0[if lane + 1 < LEVELS { lane + 1 } else { lane }]);
    next.plus(outlook, -1.0)
}

/// What one more in the queue adds to a past.
#[inline(always)]
pub fn growth(past: &Past) -> Past {
    let moving = Lanes::new(|lane| if lane + 1 < LEVELS { past.0[lane] } else { 0.0 });
    Lanes::new(|lane| moving.0[(lane + LANES - 1) % LANES]).plus(&moving, -1.0)
}

/// The outlook from the end of the slot before.
#[inline(always)]
pub fn before_service(outlook: &Outlook) -> Outlook {
    Lanes::new(|lane| if lane < LEVELS { outlook.0[lane.saturating_sub(1)] } else { 0.0 })
}

/// The past at the start of the next slot.
#[inline(always)]
pub fn after_service(past: &Past) -> Past {
    let mut served = Lanes::new(|lane| if lane + 1 < LEVELS { past.0[lane + 1] } else { 0.0 });
    served.0[0] += past.0[0];
    served
}

/// The outlook that charges `rate` for each patient in the queue.
#[inline(always)]
pub fn by_length(rate: f32) -> Outlook {
    Lanes::new(|lane| if lane < LEVELS { rate * lane as f32 } else { 0.0 })
}

/// The past of a queue that is held as its expected excess over each level.
pub fn past_of(excess: &[f64]) -> Past {
    let excess = |level: usize| excess.get(level).copied().unwrap_or(0.0);
    let at_least = |level: usize| match level {
        0 => 1.0,
        1..LEVELS => excess(level - 1) - excess(level),
        _ => 0.0,
    };
    Lanes::new(|level| (at_least(level) - at_least(level + 1)) as f32 + TRACE)
}

/// The relaxed problem at one mix of the rows and one set of prices, in multiples of `unit`.
pub struct Relaxation {
    pub choices: Vec<Choice>,
    /// The choice that stands for each patient.
    pub choice_of: Vec<usize>,
    /// For each slot, the choices that it allows.
    pub open: Vec<Vec<usize>>,
    pub overtime_rate: f32,
    pub unit: f64,
}

impl Relaxation {
    pub fn new(instance: &Instance, unit: f64) -> Self {
        let (mut choices, mut choice_of) = (Vec::new(), Vec::<usize>::new());
        for (index, patient) in instance.patients.iter().enumerate() {
            let twin = patient.twin.filter(|&twin| instance.patients[twin].row == patient.row);
            choice_of.push(twin.map_or(choices.len(), |twin| choice_of[twin]));
            if twin.is_none() {
                choices.push(Choice {
                    own: Lanes::splat(0.0),
                    patient: index,
                    show_prob: if patient.show_prob < 1e-12 { 0.0 } else { patient.show_prob as f32 },
                    stake: 0.0,
                    price: 0.0,
                    split: [0.0; 2],
                });
            }
        }
        let open = (0..instance.n_slots).map(|slot| {
            let fits = |&choice: &usize| instance.allows(choices[choice].patient, slot);
            (0..choices.len()).filter(fits).filter(|_| instance.problem.places(slot) > 0).collect()
        });
        let overtime_rate = (instance.overtime_rate / unit).min(1e6) as f32;
        Self { open: open.collect(), choices, choice_of, overtime_rate, unit }
    }

    /// Sets the weight of each row, which sum to one, and the price of each choice.
    pub fn set(&mut self, instance: &Instance, mix: &[f64], prices: &[f64]) {
        let stake = |choice: &Choice| {
            let patient = instance.patients[choice.patient];
            mix[patient.row] * patient.stake / self.unit
        };
        let shows: f64 = self.choices.iter().map(|choice| f64::from(choice.show_prob)).sum();
        let cap = (MAX_WEIGHT * self.choices.iter().map(stake).sum::<f64>() / shows).min(1e3);
        let weights: Vec<Option<f64>> = (self.choices.iter())
            .map(|c| (c.show_prob > 0.0).then(|| cap.min(stake(c) / f64::from(c.show_prob))))
            .collect();
        let heavy = weights.iter().flatten().copied().fold(0.0, f64::max);
        let light = weights.iter().flatten().copied().fold(heavy, f64::min);
        for ((choice, weight), &price) in self.choices.iter_mut().zip(weights).zip(prices) {
            let (p, weight) = (f64::from(choice.show_prob), weight.unwrap_or(light));
            let heaviness = if heavy > light { (weight - light) / (heavy - light) } else { 0.0 };
            (choice.stake, choice.price) = ((p * weight) as f32, price as f32);
            choice.split = [1.0 - heaviness, heaviness].map(|part| (part * p / 2.0) as f32);
            choice.own = Lanes::new(|lane| match lane {
                LIGHT => (p * (light - weight)) as f32,
                HEAVY => (p * (heavy - weight)) as f32,
                _ => choice.stake * lane as f32 - choice.price,
            });
        }
    }

    pub fn n_patients(&self) -> usize {
        self.choice_of.len()
    }

    pub fn n_slots(&self) -> usize {
        self.open.len()
    }

    /// The index of the point in the day that is in `slot`, with `left` patients still to book.
    #[inline(always)]
    pub fn node(&self, slot: usize, left: usize) -> usize {
        slot * (self.n_patients() + 1) + left
    }

    pub fn n_nodes(&self) -> usize {
        self.node(self.n_slots(), 0) + 1
    }

    pub fn choice_for(&self, patient: usize) -> &Choice {
        &self.choices[self.choice_of[patient]]
    }

    /// More than rounding can add to the bound on a schedule whose value is at most one unit.
    ///
    /// Each step of the day rounds a few times, in numbers whose mean size is at most the value
    /// and all the prices, and passes earlier errors on with weights that sum to one.
    pub fn rounding(&self) -> f64 {
        let largest = |size: fn(&Choice) -> f32| self.choices.iter().map(size).fold(0.0, f32::max);
        let each = largest(|c| c.price.abs()) + largest(|c| c.pairing()[1] - c.pairing()[0]);
        let steps = (self.n_patients() + self.n_slots() + LANES) as f64;
        4.0 * f64::from(f32::EPSILON) * steps * (1.0 + self.n_patients() as f64 * f64::from(each))
    }
}
