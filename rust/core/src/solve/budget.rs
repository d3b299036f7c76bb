//! How long a search may go on.

use std::time::Instant;

use super::Options;
use crate::control::Crew;

/// The allowance when there is no time limit, in seconds of counted work.
const DEFAULT_SECONDS: f64 = 1.5;
/// The seconds of work after which the measured pace counts for as much as the assumed one.
const FIRST_GUESS: f64 = 0.01;
/// About the nanoseconds of work after which [`Steps`] look at the budget.
const BETWEEN_CHECKS: usize = 400_000;

/// Seconds to spend, read from the clock or, without a time limit, from a count of the work done.
///
/// Searches charge their work in rough nanoseconds of one slow core. The count is the same on any
/// machine and at any number of threads, so a search that it stops gives the same result too.
#[derive(Clone, Copy)]
pub(super) struct Budget<'a> {
    pub crew: Crew<'a>,
    started: Option<Instant>,
    charged: f64,
    end: f64,
    total: f64,
}

impl<'a> Budget<'a> {
    pub fn new(&Options { time_limit, effort, .. }: &Options, crew: Crew<'a>) -> Self {
        let total = time_limit.unwrap_or(DEFAULT_SECONDS * effort);
        Self { crew, started: time_limit.map(|_| Instant::now()), charged: 0.0, end: total, total }
    }

    pub fn charge(&mut self, nanoseconds: usize) {
        self.charged += nanoseconds as f64 * 1e-9;
    }

    /// The seconds of work that have been counted.
    pub fn charged(&self) -> f64 {
        self.charged
    }

    pub fn spent(&self) -> f64 {
        self.started.map_or(self.charged, |started| started.elapsed().as_secs_f64())
    }

    pub fn left(&self) -> f64 {
        (self.end - self.spent()).max(0.0)
    }

    /// The counted work that still fits, at the pace so far.
    pub fn work_left(&self) -> f64 {
        let Some(started) = self.started else { return self.left() };
        // Until there is a pace to go by, every thread is taken to work as fast as it is charged.
        let (work, seconds) = (self.charged + FIRST_GUESS, started.elapsed().as_secs_f64());
        self.left() * work / (seconds + FIRST_GUESS / self.crew.size() as f64)
    }

    /// The seconds left by the clock, if the clock is what counts.
    pub fn clock_left(&self) -> Option<f64> {
        self.started.map(|_| self.left())
    }

    pub fn is_over(&self) -> bool {
        let spent = self.spent();
        self.crew.report(spent / self.total);
        spent >= self.end || self.crew.cancelled()
    }

    /// Whether the budget is not over, even after work that is yet to be charged.
    pub fn affords(mut self, nanoseconds: usize) -> bool {
        self.charge(nanoseconds);
        !self.is_over()
    }

    /// Runs `phase` on at most `seconds` of what is left.
    pub fn within<T>(&mut self, seconds: f64, phase: impl FnOnce(&mut Self) -> T) -> T {
        let end = self.end;
        self.end = end.min(self.spent() + seconds);
        let result = phase(self);
        self.end = end;
        result
    }
}

/// Counts the steps of a depth-first search, each of about `COST` nanoseconds, against a budget.
pub(super) struct Steps<'a, 'b, const COST: usize> {
    budget: &'a mut Budget<'b>,
    count: usize,
    pub is_stopped: bool,
}

impl<'a, 'b, const COST: usize> Steps<'a, 'b, COST> {
    const PER_CHECK: usize = (BETWEEN_CHECKS / COST).next_power_of_two();

    pub fn new(budget: &'a mut Budget<'b>) -> Self {
        Self { budget, count: 0, is_stopped: false }
    }

    /// Counts a step, and says whether the search must stop.
    #[inline(always)]
    pub fn must_stop(&mut self) -> bool {
        self.count += 1;
        if self.count.is_multiple_of(Self::PER_CHECK) {
            self.budget.charge(Self::PER_CHECK * COST);
            self.is_stopped = self.budget.is_over();
        }
        self.is_stopped
    }
}
