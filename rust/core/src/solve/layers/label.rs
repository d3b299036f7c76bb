//! A part-built schedule, and when one makes another needless.

use smallvec::SmallVec;

use crate::solve::bits::{Set, members};
use crate::solve::instance::{Instance, Score};
use crate::vectors::max;

/// The first few slots of a schedule.
#[derive(Clone)]
pub(super) struct Label {
    /// Those still to book, and those of them who may not take the next slot alone.
    pub left: Set,
    pub barred: Set,
    /// The label one slot shorter, by its position in its layer.
    pub parent: u32,
    /// The relaxed cost so far with the prices of those left, and a bound on any completion.
    pub relaxed: f32,
    pub bound: f32,
    /// The cost of the waits so far, and the largest of the one-patient rows.
    pub cost: f64,
    pub peak: f64,
    /// The other rows, then the queue's expected excess over each level.
    pub numbers: SmallVec<[f64; 8]>,
}

/// Where in a label each patient's row is.
pub(super) struct Layout {
    /// None for a row of one patient.
    pub position: Vec<Option<usize>>,
    pub n_rows: usize,
}

impl Layout {
    pub fn new(instance: &Instance) -> Self {
        let shared = |row: usize| instance.rows[row].size > 1;
        let before = |row: usize| (0..row).filter(|&other| shared(other)).count();
        let position = instance.patients.iter().map(|p| shared(p.row).then(|| before(p.row)));
        Self { position: position.collect(), n_rows: before(instance.rows.len()) }
    }

    pub fn rows<'a>(&self, label: &'a Label) -> &'a [f64] {
        &label.numbers[..self.n_rows]
    }

    pub fn queue<'a>(&self, label: &'a Label) -> &'a [f64] {
        &label.numbers[self.n_rows..]
    }
}

/// What is common to the futures of all labels with the same slots and patients left.
pub(super) struct Future<'a> {
    layout: &'a Layout,
    overtime_rate: f64,
    /// The most that one more in the queue can add to each row, to the peak and to the cost.
    row_rates: Vec<f64>,
    peak_rate: f64,
    cost_rate: f64,
    has_peak: bool,
    /// The overtime if all those left came at once, for a queue of zero, and its second differences.
    least_overtime: (f64, Vec<f64>),
    /// Differences below these are rounding.
    tolerance: Score,
}

impl<'a> Future<'a> {
    pub fn new(
        instance: &Instance,
        layout: &'a Layout,
        left: Set,
        slots_left: usize,
        best: Score,
    ) -> Self {
        let overtime_rate = instance.overtime_rate;
        let mut row_rates = vec![overtime_rate; layout.n_rows];
        let (mut peak_rate, mut cost_rate) = (overtime_rate, overtime_rate);
        // The chance that the shows fall short of the slots by each amount, or not at all.
        let mut short = vec![0.0; slots_left + 1];
        short[slots_left] = 1.0;
        let mut beyond = 0.0;
        for index in members(left) {
            let patient = instance.patients[index];
            match layout.position[index] {
                Some(row) => row_rates[row] += patient.stake,
                None => peak_rate = max(peak_rate, overtime_rate + patient.stake),
            }
            cost_rate += instance.cost_stake(index);
            beyond += patient.show_prob * short[0];
            for gap in 0..slots_left {
                let moved = patient.show_prob * short[gap + 1];
                short[gap] += moved;
                short[gap + 1] -= moved;
            }
        }
        Self {
            layout,
            overtime_rate,
            row_rates,
            peak_rate,
            cost_rate,
            has_peak: layout.n_rows < instance.rows.len(),
            least_overtime: (beyond, short),
            tolerance: Score { value: best.value * 1e-14, cost: best.cost * 1e-14 },
        }
    }

    /// No completion scores lower: the waits so far, and the overtime if nobody came any later.
    pub fn floor(&self, label: &Label) -> Score {
        let (beyond, short) = &self.least_overtime;
        let queued: f64 =
            short.iter().zip(self.layout.queue(label)).map(|(p, excess)| p * excess).sum();
        let closing = self.overtime_rate * (beyond + queued);
        let longest = self.layout.rows(label).iter().copied().fold(label.peak, max);
        Score { value: longest + closing, cost: label.cost + closing }
    }

    /// Whether every completion of `other` is matched by one of `label`.
    ///
    /// Each later wait, and the overtime, is convex in the queue and rises by at most one with it.
    /// So `label`'s queue adds at most its largest lead in expected excess to any of them.
    #[inline(always)]
    pub fn dominates(&self, label: &Label, other: &Label) -> bool {
        let Score { value: tolerance, cost: cost_tolerance } = self.tolerance;
        let rows = || self.layout.rows(label).iter().zip(self.layout.rows(other));
        if rows().any(|(own, theirs)| own - theirs > tolerance)
            || label.peak - other.peak > tolerance
        {
            return false;
        }
        let theirs = self.layout.queue(other).iter().chain(std::iter::repeat(&0.0));
        let lead = self.layout.queue(label).iter().zip(theirs).map(|(a, b)| a - b).fold(0.0, max);
        let peak = if self.has_peak { lead * self.peak_rate } else { f64::NEG_INFINITY };
        let worse_by =
            rows().zip(&self.row_rates).map(|((a, b), rate)| a - b + lead * rate).fold(peak, max);
        let costlier_by = label.cost - other.cost + lead * self.cost_rate;
        // In a tie, `label` may stand in only if the ordering rules leave it all of `other`'s options.
        let tie_stands = costlier_by <= cost_tolerance && label.barred & !other.barred == 0;
        worse_by < -1e3 * tolerance
            || worse_by <= tolerance && (costlier_by < -1e3 * cost_tolerance || tie_stands)
    }
}
