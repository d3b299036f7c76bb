//! The relaxed problem: any patient may be booked any number of times, and each use earns a price.
//!
//! A slot's patients join heaviest first, and a flag marks a slot that has a heavy one.

use crate::solve::instance::Instance;

/// Costs are capped here, far above the unit. Lower costs keep a bound valid.
const MOST: f64 = 1e6;
/// The expected shows of heavy patients that a raised flag stands for.
pub const FLAG_LOAD: f64 = 2.0;

/// Booking one patient, or any of their twins.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub patients: Vec<usize>,
    pub show_prob: f64,
    /// The cost of a slot of conditional wait, and the same per expected show.
    pub stake: f32,
    pub weight: f64,
    pub price: f32,
    /// The chance of raising the flag, and the charge when it is up.
    pub flagging: f32,
    pub surcharge: f32,
}

/// The relaxed problem at one mix of the rows and one set of prices, in multiples of `unit`.
pub struct Relaxation {
    pub choices: Vec<Choice>,
    /// The choice that stands for each patient.
    pub choice_of: Vec<usize>,
    /// For each slot, whether it allows each choice.
    pub open: Vec<Vec<bool>>,
    /// The lightest choice that raises the flag.
    pub threshold: Option<usize>,
    pub overtime_rate: f32,
    pub unit: f64,
}

impl Relaxation {
    pub fn new(instance: &Instance, unit: f64) -> Self {
        let (mut choices, mut choice_of) = (Vec::new(), Vec::<usize>::new());
        for (index, patient) in instance.patients.iter().enumerate() {
            choice_of.push(patient.twin.map_or(choices.len(), |twin| choice_of[twin]));
            if patient.twin.is_none() {
                choices.push(Choice { show_prob: patient.show_prob, ..Choice::default() });
            }
            choices[choice_of[index]].patients.push(index);
        }
        let open = (0..instance.n_slots).map(|slot| {
            choices.iter().map(|choice| instance.may_book(choice.patients[0], slot)).collect()
        });
        let overtime_rate = (instance.overtime_rate / unit).min(MOST) as f32;
        Self { open: open.collect(), choices, choice_of, threshold: None, overtime_rate, unit }
    }

    /// Sets the weight of each row, which sum to one. Twins with rows of their own share theirs.
    pub fn set_mix(&mut self, instance: &Instance, mix: &[f64]) {
        for choice in &mut self.choices {
            let twins = choice.patients.iter().map(|&index| instance.patients[index]);
            let stakes: f64 = twins.map(|patient| mix[patient.row] * patient.stake).sum();
            let stake = (stakes / choice.patients.len() as f64 / self.unit).min(MOST);
            choice.stake = stake as f32;
            choice.weight =
                if stake > 0.0 { (stake / choice.show_prob).min(f64::MAX) } else { 0.0 };
        }
        self.threshold = self.best_threshold();
        let least_heavy = self.threshold.map(|choice| self.choices[choice].weight);
        for choice in &mut self.choices {
            let lighter_by = least_heavy.map_or(0.0, |heavy| heavy - choice.weight);
            let is_heavy = least_heavy.is_some_and(|heavy| choice.weight >= heavy);
            choice.flagging = if is_heavy { (choice.show_prob / FLAG_LOAD) as f32 } else { 0.0 };
            choice.surcharge =
                (FLAG_LOAD * lighter_by * choice.show_prob / 2.0).clamp(0.0, MOST) as f32;
        }
    }

    /// The split into heavy and light that takes back most, if that is more than rounding.
    fn best_threshold(&self) -> Option<usize> {
        let mut order: Vec<usize> = (0..self.choices.len()).collect();
        order.sort_by(|&a, &b| self.choices[a].weight.total_cmp(&self.choices[b].weight));
        let shows = |choice: &Choice| choice.show_prob * choice.patients.len() as f64;
        let total: f64 = self.choices.iter().map(shows).sum();
        let (mut light, mut light_stakes, mut most, mut best) = (0.0, 0.0, 0.0, None);
        for index in order {
            let choice = &self.choices[index];
            let margin = (1.0 - 1e-6) * choice.weight * light - light_stakes;
            if choice.weight < MOST && margin * (total - light) > most {
                (most, best) = (margin * (total - light), Some(index));
            }
            light += shows(choice);
            light_stakes += shows(choice) * choice.weight;
        }
        // Weights that differ by rounding alone belong to one side.
        let near =
            |heavy: f64| move |&index: &usize| self.choices[index].weight >= (1.0 - 1e-9) * heavy;
        let heavy = (0..self.choices.len()).filter(near(self.choices[best?].weight));
        heavy.min_by(|&a, &b| self.choices[a].weight.total_cmp(&self.choices[b].weight))
    }

    pub fn n_patients(&self) -> usize {
        self.choice_of.len()
    }

    pub fn n_slots(&self) -> usize {
        self.open.len()
    }

    pub fn choice_for(&self, patient: usize) -> &Choice {
        &self.choices[self.choice_of[patient]]
    }

    pub fn total_price(&self) -> f64 {
        (0..self.n_patients()).map(|patient| f64::from(self.choice_for(patient).price)).sum()
    }

    /// More than rounding can add to the bound on a schedule whose value is at most one unit.
    ///
    /// "Rounding" in docs/solver.md counts the operations of the tables and of the labels. An
    /// operation that is added to either must be counted there.
    pub fn rounding(&self, depth: usize) -> f64 {
        let price = self.choices.iter().map(|choice| choice.price.abs()).fold(0.0, f32::max);
        let n = self.n_patients() as f64;
        f64::from(f32::EPSILON) * (depth + 8) as f64 * (n + 2.0) * (1.0 + n * f64::from(price))
    }
}
