//! The mixture of grid points that each point becomes when a patient arrives.
//!
//! A queue's chances are linear in the patient's, so mixtures are kept only for *anchors*, the
//! multiples of `1 / particles`. Any other patient is a blend of the two anchors around them.

use super::grid::Grid;
use super::relaxation::Relaxation;
use crate::solve::budget::Budget;

/// Points are handed to threads this many at a time.
pub const BLOCK: usize = 128;

/// A grid point, and its weight in a mixture.
pub type Part = (u32, f32);

/// The positions of the anchors around a choice, and the weight of the higher one.
#[derive(Clone, Copy)]
pub struct Blend {
    pub low: usize,
    pub high: usize,
    pub share: f32,
}

pub struct Arrivals {
    /// One for each choice.
    pub blends: Vec<Blend>,
    pub n_anchors: usize,
    blocks: Vec<Block>,
}

/// A point's mixtures are padded to one width, so that loops over them are easy to predict.
struct Block {
    parts: Vec<Part>,
    /// Where each point's mixtures start, and their width.
    spans: Vec<(usize, usize)>,
}

impl Arrivals {
    /// None if the budget runs out.
    pub fn new(grid: &Grid, relaxation: &Relaxation, budget: &Budget) -> Option<Self> {
        let particles = grid.shape.particles as f64;
        let scaled = || relaxation.choices.iter().map(|choice| choice.show_prob * particles);
        let mut anchors: Vec<f64> = scaled().flat_map(|x| [x.floor(), x.ceil()]).collect();
        anchors.sort_by(f64::total_cmp);
        anchors.dedup();
        let position = |anchor: f64| anchors.partition_point(|&other| other < anchor);
        let blend = |x: f64| Blend {
            low: position(x.floor()),
            high: position(x.ceil()),
            // Arithmetic on denormal numbers is very slow, and a lower chance keeps a bound valid.
            share: if x.fract() < 1e-12 { 0.0 } else { x.fract() as f32 },
        };
        let chances: Vec<f64> = anchors.iter().map(|anchor| anchor / particles).collect();
        let block = |first| (!budget.is_over()).then(|| Block::new(grid, &chances, first));
        let blocks = budget.crew.map((0..grid.points.len()).step_by(BLOCK).collect(), block);
        Some(Self {
            blends: scaled().map(blend).collect(),
            n_anchors: anchors.len(),
            blocks: blocks.into_iter().collect::<Option<_>>()?,
        })
    }

    /// The mixture for each anchor.
    #[inline(always)]
    pub fn from(&self, point: usize) -> std::slice::ChunksExact<'_, Part> {
        let Block { parts, spans } = &self.blocks[point / BLOCK];
        let (start, width) = spans[point % BLOCK];
        parts[start..start + width * self.n_anchors].chunks_exact(width)
    }
}

impl Block {
    fn new(grid: &Grid, chances: &[f64], first: usize) -> Self {
        let (mut parts, mut spans) = (Vec::new(), Vec::new());
        let mut mixtures = vec![Vec::new(); chances.len()];
        for point in first..grid.points.len().min(first + BLOCK) {
            for (mixture, &chance) in mixtures.iter_mut().zip(chances) {
                mixture.clear();
                grid.arrive(point, chance, |index, weight| mixture.push((index as u32, weight)));
            }
            let width = mixtures.iter().map(Vec::len).max().unwrap_or(1);
            spans.push((parts.len(), width));
            for mixture in &mut mixtures {
                mixture.resize(width, (point as u32, 0.0));
                parts.extend_from_slice(mixture);
            }
        }
        parts.shrink_to_fit();
        Self { parts, spans }
    }
}
