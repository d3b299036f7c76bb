//! Many problems of one size, solved in parallel.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::control::Crew;
use crate::solve::{is_brief, solve_checked};
use crate::{Control, Error, Options, Problem};

/// A batch this small, of brief problems, is done before threads would have started.
const BRIEF_BATCH: usize = 8;
/// Brief problems are handed out this many at a time, so that threads seldom meet.
const CHUNK: usize = 64;

/// Problems that differ only in some arrays, which hold one problem after another.
#[derive(Debug, Clone)]
pub struct Batch {
    /// What the problems share, including their size.
    pub template: Problem,
    pub n_problems: usize,
    pub show_prob: Vec<f64>,
    pub groups: Option<Vec<u16>>,
    pub allowed: Option<Vec<bool>>,
    pub weights: Option<Vec<f64>>,
    /// Takes the place of `of_patient` in the template's visits.
    pub visits: Option<Vec<u16>>,
}

/// The fields of [`crate::Solution`] and its evaluation, one problem after another.
#[derive(Debug, Clone, PartialEq)]
pub struct BatchSolution {
    pub slots: Vec<i64>,
    pub waits: Vec<f64>,
    pub value: Vec<f64>,
    pub lower_bound: Vec<f64>,
    pub optimal: Vec<bool>,
    pub cost: Vec<f64>,
    pub idle: Vec<f64>,
    pub overtime: Vec<f64>,
}

/// Solves every problem of `batch`. The time limit applies to each problem.
///
/// Each problem shuffles with its own seed, the first with `options.seed` itself.
///
/// # Errors
/// The first problem's error, before any is solved; or [`Error::Cancelled`].
pub fn solve_many(
    mut batch: Batch,
    options: &Options,
    control: &mut Control,
) -> Result<BatchSolution, Error> {
    options.check()?;
    batch.check_shared()?;
    let count = batch.n_problems;
    let mut solution = BatchSolution {
        slots: vec![0; batch.show_prob.len()],
        // Each problem's waits replace its probabilities, so the batch needs no other memory.
        waits: std::mem::take(&mut batch.show_prob),
        value: vec![0.0; count],
        lower_bound: vec![0.0; count],
        optimal: vec![false; count],
        cost: vec![0.0; count],
        idle: vec![0.0; count],
        overtime: vec![0.0; count],
    };
    let brief = is_brief(&batch.template) && batch.visits.is_none();
    control.run(brief && count <= BRIEF_BATCH, |crew| {
        batch.check_each(&solution.waits, crew)?;
        let chunk = if brief { CHUNK.min(count.div_ceil(crew.size())) } else { 1 };
        let unsolved = Mutex::new(solution.rows());
        let solved = AtomicUsize::new(0);
        let width = batch.template.n_patients();
        crew.map(vec![(); crew.size().min(count)], |()| {
            let mut problem = batch.template.clone();
            while let Some(mut rows) =
                unsolved.lock().ok().and_then(|mut all| all.take(chunk, width))
            {
                batch.solve_rows(&mut rows, &mut problem, options, crew.for_one_of(count));
                let done = solved.fetch_add(rows.value.len(), Relaxed) + rows.value.len();
                crew.report(done as f64 / count as f64);
                if crew.cancelled() {
                    break;
                }
            }
        });
        Ok(())
    })??;
    Ok(solution)
}

impl Batch {
    fn check_shared(&self) -> Result<(), Error> {
        self.template.check()?;
        let cells = self.n_problems * self.template.n_patients();
        Error::check_length("show_prob", self.show_prob.len(), cells)?;
        Error::check_length("groups", self.groups.as_ref().map_or(cells, Vec::len), cells)?;
        Error::check_length("weights", self.weights.as_ref().map_or(cells, Vec::len), cells)?;
        Error::check_length("visits", self.visits.as_ref().map_or(cells, Vec::len), cells)?;
        let flags = cells * self.template.n_slots;
        Error::check_length("allowed", self.allowed.as_ref().map_or(flags, Vec::len), flags)
    }

    fn check_each(&self, show_prob: &[f64], crew: Crew) -> Result<(), Error> {
        let mut problem = self.template.clone();
        let n = problem.n_patients();
        for index in (0..self.n_problems).take_while(|_| !crew.cancelled()) {
            self.load(index, &show_prob[index * n..][..n], &mut problem);
            let checked =
                if self.allowed.is_some() { problem.check() } else { problem.check_values() };
            checked.map_err(|mut error| {
                match &mut error {
                    Error::Invalid { position, .. } => position.insert(0, index),
                    Error::Infeasible { problem, .. } => *problem = Some(index),
                    Error::Cancelled | Error::Threads(_) => {}
                }
                error
            })?;
        }
        Ok(())
    }

    fn load(&self, index: usize, show_prob: &[f64], problem: &mut Problem) {
        fn load_row<T: Copy>(
            all: Option<&[T]>,
            index: usize,
            width: usize,
            row: &mut Option<Vec<T>>,
        ) {
            if let Some(all) = all {
                all[index * width..][..width].clone_into(row.get_or_insert_default());
            }
        }
        let n = show_prob.len();
        problem.show_prob.copy_from_slice(show_prob);
        load_row(self.groups.as_deref(), index, n, &mut problem.groups);
        load_row(self.weights.as_deref(), index, n, &mut problem.weights);
        load_row(self.allowed.as_deref(), index, n * problem.n_slots, &mut problem.allowed);
        if let (Some(all), Some(visits)) = (&self.visits, &mut problem.visits) {
            visits.of_patient.copy_from_slice(&all[index * n..][..n]);
        }
    }

    fn solve_rows(&self, rows: &mut Rows, problem: &mut Problem, options: &Options, crew: Crew) {
        let n = problem.n_patients();
        for row in (0..rows.value.len()).take_while(|_| !crew.cancelled()) {
            let (index, cells) = (rows.first + row, row * n..(row + 1) * n);
            self.load(index, &rows.waits[cells.clone()], problem);
            // A large odd stride keeps batches with neighbouring seeds from sharing shuffles.
            let seed =
                options.seed.wrapping_add((index as u64).wrapping_mul(0xD1B5_4A32_D192_ED03));
            let found = solve_checked(problem, &Options { seed, ..*options }, crew);
            for (cell, &slot) in rows.slots[cells.clone()].iter_mut().zip(&found.slots) {
                *cell = slot as i64;
            }
            rows.waits[cells].copy_from_slice(&found.evaluation.waits);
            rows.value[row] = found.value;
            rows.lower_bound[row] = found.lower_bound;
            rows.optimal[row] = found.optimal;
            rows.cost[row] = found.evaluation.cost;
            rows.idle[row] = found.evaluation.idle;
            rows.overtime[row] = found.evaluation.overtime;
        }
    }
}

/// A run of rows of a [`BatchSolution`], for one thread to fill.
struct Rows<'a> {
    first: usize,
    slots: &'a mut [i64],
    waits: &'a mut [f64],
    value: &'a mut [f64],
    lower_bound: &'a mut [f64],
    optimal: &'a mut [bool],
    cost: &'a mut [f64],
    idle: &'a mut [f64],
    overtime: &'a mut [f64],
}

impl BatchSolution {
    fn rows(&mut self) -> Rows<'_> {
        Rows {
            first: 0,
            slots: &mut self.slots,
            waits: &mut self.waits,
            value: &mut self.value,
            lower_bound: &mut self.lower_bound,
            optimal: &mut self.optimal,
            cost: &mut self.cost,
            idle: &mut self.idle,
            overtime: &mut self.overtime,
        }
    }
}

impl Rows<'_> {
    /// Splits off up to `count` leading rows, of `width` patients each.
    fn take(&mut self, count: usize, width: usize) -> Option<Self> {
        let count = count.min(self.value.len());
        self.first += count;
        let rows = Self {
            first: self.first - count,
            slots: self.slots.split_off_mut(..count * width)?,
            waits: self.waits.split_off_mut(..count * width)?,
            value: self.value.split_off_mut(..count)?,
            lower_bound: self.lower_bound.split_off_mut(..count)?,
            optimal: self.optimal.split_off_mut(..count)?,
            cost: self.cost.split_off_mut(..count)?,
            idle: self.idle.split_off_mut(..count)?,
            overtime: self.overtime.split_off_mut(..count)?,
        };
        (count > 0).then_some(rows)
    }
}
