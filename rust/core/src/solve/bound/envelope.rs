//! Thins a set of outlooks to a few, such that each of the set lies above one of them.

use super::relaxation::{Block, LANES, Lanes, Outlook};
use crate::vectors::max;

/// Fills the unused lanes of a block.
const FAR: f32 = 1e15;
/// Roughly the nanoseconds to compare an outlook with a block.
const BLOCK_COST: usize = 22;
/// A loss of this share of the tolerance is not worth searching on to avoid.
const NEGLIGIBLE: f32 = 0.1;

/// Leaders, which each stand for the outlooks that lie nowhere far below them.
pub struct Envelope {
    /// Each leader, lowered to those that it stands for.
    pub outlooks: Vec<Outlook>,
    /// The leaders as they came, times `weights`, with the inverse of their tolerances.
    blocks: Vec<(Block, Lanes)>,
    /// How much a loss in each lane matters.
    weights: Lanes,
    pub work: usize,
}

impl Envelope {
    pub fn new(weights: Lanes) -> Self {
        Self { outlooks: Vec::new(), blocks: Vec::new(), weights, work: 0 }
    }

    /// Lowers the leader that loses least by it, or makes `outlook` a leader with this tolerance.
    /// Returns that leader, which is a good `hint` for a similar outlook.
    #[inline(always)]
    pub fn add(&mut self, outlook: &Outlook, tolerance: f32, hint: usize) -> usize {
        if self.outlooks.get(hint).is_some_and(|leader| outlook.plus(leader, -1.0).least() >= 0.0) {
            return hint;
        }
        let weighted = outlook.times(&self.weights);
        if let Some(nearest) = self.nearest(&weighted) {
            self.outlooks[nearest] = self.outlooks[nearest].min(outlook);
            return nearest;
        }
        let position = self.outlooks.len();
        if position.is_multiple_of(LANES) {
            self.blocks.push((Block([Lanes::splat(FAR); LANES]), Lanes::splat(1.0)));
        }
        let (block, strictness) = &mut self.blocks[position / LANES];
        for (entries, entry) in block.0.iter_mut().zip(weighted.0) {
            entries.0[position % LANES] = entry;
        }
        strictness.0[position % LANES] = 1.0 / tolerance;
        self.outlooks.push(*outlook);
        position
    }

    /// The leader that would lose the least share of its tolerance, if less than all of it.
    #[inline(always)]
    fn nearest(&mut self, weighted: &Lanes) -> Option<usize> {
        let (mut least, mut nearest) = (1.0, None);
        for (index, (block, strictness)) in self.blocks.iter().enumerate() {
            let mut losses = [Lanes::splat(0.0); 2];
            for entry in 0..LANES {
                let excess = Lanes::new(|lane| max(block.0[entry].0[lane] - weighted.0[entry], 0.0));
                losses[entry % 2] = losses[entry % 2].plus(&excess, 1.0);
            }
            let losses = losses[0].plus(&losses[1], 1.0).times(strictness);
            self.work += BLOCK_COST;
            if losses.least() < least {
                (least, nearest) = (losses.least(), Some(index * LANES + losses.lowest_lane()));
                if least < NEGLIGIBLE {
                    break;
                }
            }
        }
        nearest
    }
}
