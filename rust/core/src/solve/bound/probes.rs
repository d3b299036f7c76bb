//! A quick search for the best relaxed day, to tune prices by. Nothing here has to be exact.
//!
//! Each point in the day keeps sixteen ways to reach it: the best under one guiding outlook, tilted
//! in sixteen ways towards longer or shorter queues. A backward pass then renews the guides.

use std::ops::RangeInclusive;

use super::relaxation::{
    Block, Choice, LANES, Lanes, Outlook, Past, Relaxation, after_service, before_service,
    by_length, past_of, rise,
};

const TILTS: [f32; LANES] = [
    0.0, -0.02, 0.02, -0.05, 0.05, -0.09, 0.09, -0.14, 0.14, -0.21, 0.21, -0.3, 0.32, -0.45, 0.5, 0.9,
];
const UNREACHED: f32 = 1e30;
/// The step that ends a slot, in place of the index of a choice.
const SERVE: u16 = u16::MAX;

/// Sixteen ways to reach one point in the day.
#[derive(Clone)]
pub struct Probe {
    pub costs: Lanes,
    pub pasts: Block,
    means: Lanes,
    /// The lane that each came from, and by which step.
    steps: [(u8, u16); LANES],
    guide: Outlook,
}

impl Probe {
    pub fn is_reached(&self) -> bool {
        self.costs.0[0] < UNREACHED
    }

    #[inline(always)]
    pub fn past(&self, lane: usize) -> Past {
        Lanes::new(|entry| self.pasts.0[entry].0[lane])
    }

    /// The cost of the whole day by each way here, and on by `outlook`.
    #[inline(always)]
    pub fn totals(&self, outlook: &Outlook) -> Lanes {
        self.costs.plus(&self.pasts.dots(outlook), 1.0)
    }

    /// [`Self::totals`] for any choice followed by `outlook`, at a few operations a choice.
    #[inline(always)]
    pub fn totals_through<'a>(&'a self, outlook: &'a Outlook) -> Through<'a> {
        Through { probe: self, outlook, base: self.totals(outlook), rise: self.pasts.dots(&rise(outlook)) }
    }
}

pub struct Through<'a> {
    probe: &'a Probe,
    outlook: &'a Outlook,
    base: Lanes,
    rise: Lanes,
}

impl Through<'_> {
    #[inline(always)]
    pub fn totals(&self, choice: &Choice) -> Lanes {
        let constant = Lanes::splat(choice.correction(self.outlook) - choice.price);
        let waits = self.base.plus(&self.rise, choice.show_prob).plus(&self.probe.means, choice.stake);
        self.probe.pasts.corrected(&waits, choice.pairing()).plus(&constant, 1.0)
    }
}

pub struct Probes {
    pub nodes: Vec<Probe>,
    /// The total of each step into one node from each lane, and the queue's mean after it.
    options: Vec<(Lanes, Lanes, u16)>,
}

/// For each slot, and for the day's end, the numbers of patients left that a pass visits.
pub type Band = [RangeInclusive<usize>];

impl Probes {
    pub fn new(relaxation: &Relaxation) -> Self {
        let blank = Probe {
            costs: Lanes::splat(UNREACHED),
            pasts: Block::new(&[past_of(&[])]),
            means: Lanes::splat(0.0),
            steps: [(0, SERVE); LANES],
            guide: by_length(relaxation.overtime_rate),
        };
        let mut nodes = vec![blank; relaxation.n_nodes()];
        nodes[relaxation.node(0, relaxation.n_patients())].costs = Lanes::splat(0.0);
        Self { nodes, options: Vec::new() }
    }

    /// One pass each way.
    #[inline(always)]
    pub fn sweep(&mut self, relaxation: &Relaxation, band: &Band) {
        for (slot, lefts) in band.iter().enumerate() {
            for left in lefts.clone().rev().filter(|&left| slot > 0 || left < relaxation.n_patients()) {
                self.reach(relaxation, band, slot, left);
            }
        }
        for slot in (0..relaxation.n_slots()).rev() {
            for left in band[slot].clone() {
                self.guide(relaxation, band, slot, left);
            }
        }
    }

    /// The cost of the best day of the last sweep.
    pub fn least(&self) -> f32 {
        self.nodes.last().map_or(UNREACHED, |end| end.totals(&end.guide).least())
    }

    /// The choices of that day with their slots, last first.
    pub fn best_day(&self, relaxation: &Relaxation) -> Vec<(usize, usize)> {
        let (mut slot, mut left, mut day) = (relaxation.n_slots(), 0, Vec::new());
        let end = &self.nodes[relaxation.node(slot, left)];
        let mut lane = end.totals(&end.guide).lowest_lane();
        while left < relaxation.n_patients() {
            let (from, step) = self.nodes[relaxation.node(slot, left)].steps[lane];
            lane = from.into();
            if step == SERVE {
                slot -= 1;
            } else {
                day.push((step.into(), slot));
                left += 1;
            }
        }
        day
    }

    #[inline(always)]
    fn reach(&mut self, relaxation: &Relaxation, band: &Band, slot: usize, left: usize) {
        let source = |slot: usize, left: usize| {
            let probe = band.get(slot)?.contains(&left).then(|| &self.nodes[relaxation.node(slot, left)]);
            probe.filter(|probe| probe.is_reached())
        };
        let (by_service, by_booking) = (source(slot.wrapping_sub(1), left), source(slot, left + 1));
        let node = relaxation.node(slot, left);
        let guide = self.nodes[node].guide;
        self.options.clear();
        if let Some(probe) = by_service {
            let means = probe.pasts.dots(&before_service(&by_length(1.0)));
            self.options.push((probe.totals(&before_service(&guide)), means, SERVE));
        }
        if let Some(probe) = by_booking {
            let through = probe.totals_through(&guide);
            for &index in &relaxation.open[slot] {
                let choice = &relaxation.choices[index];
                let means = probe.means.plus(&Lanes::splat(choice.show_prob), 1.0);
                self.options.push((through.totals(choice), means, index as u16));
            }
        }
        if self.options.is_empty() {
            self.nodes[node].costs = Lanes::splat(UNREACHED);
            return;
        }

        let (mut costs, mut pasts, mut steps) = ([0.0; LANES], [guide; LANES], [(0, 0); LANES]);
        for (lane, tilt) in TILTS.iter().enumerate() {
            let (from, step) = best_option(&self.options, tilt * (guide.0[2] - guide.0[1]));
            steps[lane] = (from as u8, step);
            if let Some(probe) = by_service.filter(|_| step == SERVE) {
                (costs[lane], pasts[lane]) = (probe.costs.0[from], after_service(&probe.past(from)));
            } else if let Some(probe) = by_booking {
                let (choice, past) = (&relaxation.choices[usize::from(step)], probe.past(from));
                costs[lane] = probe.costs.0[from] + past.dot(&choice.own);
                pasts[lane] = choice.after(&past);
            }
        }
        let pasts = Block::new(&pasts);
        let means = pasts.dots(&by_length(1.0));
        self.nodes[node] = Probe { costs: Lanes(costs), pasts, means, steps, guide };
    }

    #[inline(always)]
    fn guide(&mut self, relaxation: &Relaxation, band: &Band, slot: usize, left: usize) {
        let node = relaxation.node(slot, left);
        let probe = &self.nodes[node];
        let guide_at = |slot: usize, left: usize| {
            let probe = band[slot].contains(&left).then(|| &self.nodes[relaxation.node(slot, left)]);
            probe.map(|probe| probe.guide).filter(|guide| guide.0[0] < DEAD_END)
        };
        let mut best = guide_at(slot + 1, left).map(|next| before_service(&next));
        let mut least = best.map_or(f32::INFINITY, |guide| probe.totals(&guide).least());
        if let Some(next) = guide_at(slot, left.wrapping_sub(1)) {
            let through = probe.totals_through(&next);
            for choice in relaxation.open[slot].iter().map(|&index| &relaxation.choices[index]) {
                let total = through.totals(choice).least();
                if total < least {
                    (least, best) = (total, Some(choice.before(&next, &rise(&next))));
                }
            }
        }
        self.nodes[node].guide = best.unwrap_or(Lanes::splat(DEAD_END));
    }
}

/// The guide of a point from which the day cannot be finished.
const DEAD_END: f32 = 1e15;

/// The lane and step of the least total, once each queue is charged `tilt` for its mean.
#[inline(always)]
fn best_option(options: &[(Lanes, Lanes, u16)], tilt: f32) -> (usize, u16) {
    let mut least = Lanes::splat(f32::INFINITY);
    for (totals, means, _) in options {
        least = least.min(&totals.plus(means, tilt));
    }
    let lane = least.lowest_lane();
    let reaches = |(totals, means, _): &&(Lanes, Lanes, u16)| {
        totals.0[lane] + tilt * means.0[lane] <= least.0[lane]
    };
    (lane, options.iter().find(reaches).unwrap_or(&options[0]).2)
}
