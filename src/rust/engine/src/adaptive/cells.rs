//! What each cell says about its protein's threshold, by expectation propagation (Minka 2001).
//!
//! The threshold is integrated out because its mode is a poor guide when a row has few cells.

use super::rows::Rows;
use crate::dropout::Curve;
use crate::lanes::{vectorized, Lanes, Mask};
use crate::special::NormalCdf;

/// Eight proteins' cells; lanes outside `counted` are ignored.
pub struct Cells {
    pub rows: Rows,
    pub counted: Mask,
    /// By sample.
    pub cells: Vec<Cell>,
    /// How much the cells' factors overstate the threshold's shift, since it moved into the curves.
    pub origin: f64,
    pub gaps: Vec<Gap>,
    /// By sample, the lanes whose cell lies in a gap; empty without gaps.
    gap_cells: Vec<Mask>,
}

/// A set of samples in which some of eight proteins have no value.
#[derive(Debug, Clone)]
pub struct Gap {
    pub set: usize,
    pub lacking: Mask,
    /// The chance of losing all its values, were the protein as abundant there as elsewhere.
    pub chance: Lanes,
}

impl Cells {
    /// `sets` are samples that the design can lower together.
    pub fn new(rows: Rows, counted: Mask, sets: &[Vec<usize>]) -> Self {
        let (mut gaps, mut gap_cells) = (Vec::new(), Vec::new());
        for (set, samples) in sets.iter().enumerate() {
            let lacking = (samples.iter()).fold(counted, |lacking, &sample| {
                lacking & !rows.values[sample].is_finite()
            });
            if lacking.any() {
                gap_cells.resize(rows.values.len(), Mask::NONE);
                for &sample in samples {
                    gap_cells[sample] = gap_cells[sample] | lacking;
                }
                gaps.push(Gap {
                    set,
                    lacking,
                    chance: Lanes::ONE,
                });
            }
        }
        Self {
            cells: vec![Cell::UNKNOWN; rows.values.len()],
            rows,
            counted,
            origin: 0.0,
            gaps,
            gap_cells,
        }
    }

    /// The threshold's prior, on the scale of the cells' factors.
    #[inline(always)]
    pub fn prior(&self, threshold_sd: f64) -> Belief {
        let precision = Lanes::splat(threshold_sd.powi(-2));
        Belief {
            precision,
            pull: precision * self.origin,
        }
    }

    /// A curve on that scale.
    #[inline(always)]
    pub fn shifted(&self, curve: Curve) -> Curve {
        Curve {
            position: curve.position - self.origin,
            ..curve
        }
    }

    #[inline(always)]
    pub fn in_gap(&self, sample: usize) -> Mask {
        self.gap_cells.get(sample).copied().unwrap_or(Mask::NONE)
    }

    /// Expects in the gaps what the protein shows elsewhere. Their own fitted values have sunk, and
    /// would explain their own absence.
    pub fn expect_no_change(&mut self) {
        let (cells, in_gap) = (&mut self.cells, &self.gap_cells);
        vectorized!({
            let [mut count, mut total, mut variance] = [Lanes::ZERO; 3];
            for (cell, gap) in cells.iter().zip(in_gap) {
                count += gap.select(0.0, 1.0);
                total += gap.select(0.0, cell.mean);
            }
            let mean = total / count;
            for (cell, gap) in cells.iter().zip(in_gap) {
                variance += gap.select(0.0, cell.variance + (cell.mean - mean).square());
            }
            let variance = variance / count;
            for (cell, gap) in cells.iter_mut().zip(in_gap) {
                cell.mean = gap.select(mean, cell.mean);
                cell.variance = gap.select(variance, cell.variance);
            }
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// The expected value, if the cell is missing.
    pub mean: Lanes,
    /// The variance about it.
    pub variance: Lanes,
    /// The chance that the protein is in the sample at all.
    pub weight: Lanes,
    /// What stands in for the cell's likelihood.
    pub factor: Belief,
}

impl Cell {
    pub const UNKNOWN: Self = Self {
        mean: Lanes::ZERO,
        variance: Lanes::ZERO,
        weight: Lanes::ONE,
        factor: Belief {
            precision: Lanes::ZERO,
            pull: Lanes::ZERO,
        },
    };
}

/// A normal law for the threshold's shift, in natural parameters.
#[derive(Debug, Clone, Copy)]
pub struct Belief {
    pub precision: Lanes,
    pub pull: Lanes,
}

/// What the other cells of its protein expect of a cell, beside its `z`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outlook {
    /// The derivative of `z` by the curve's position.
    pub by_position: Lanes,
    shift: Lanes,
    uncertainty: Lanes,
}

/// The chance that a cell was kept or lost as it was, given the others.
pub struct Fate {
    pub outlook: Outlook,
    pub cdf: NormalCdf,
}

impl Belief {
    #[inline(always)]
    pub fn with(self, factor: Self) -> Self {
        Self {
            precision: self.precision + factor.precision,
            pull: self.pull + factor.pull,
        }
    }

    #[inline(always)]
    pub fn without(self, factor: Self) -> Self {
        Self {
            precision: self.precision - factor.precision,
            pull: self.pull - factor.pull,
        }
    }

    #[inline(always)]
    pub fn predict(self, cell: &Cell, value: Lanes, curve: Curve) -> Fate {
        let (z, outlook) = self.outlook(cell, value, curve);
        let cdf = NormalCdf::at(z);
        Fate { outlook, cdf }
    }

    /// The first half of `predict`: the `z` whose Φ is the chance, and what goes with it.
    #[inline(always)]
    pub fn outlook(self, cell: &Cell, value: Lanes, curve: Curve) -> (Lanes, Outlook) {
        let (observed, uncertainty) = (value.is_finite(), self.precision.recip());
        let shift = self.pull * uncertainty;
        let variance = observed.select(0.0, cell.variance) + curve.width.powi(2);
        // Each cell waits for the last one's factor, so this must not also wait for `uncertainty`.
        let precision = self.precision / (variance * self.precision + 1.0);
        let by_position = observed.select(-1.0, 1.0) * precision.sqrt();
        let z = (shift + curve.position - observed.select(value, cell.mean)) * by_position;
        let outlook = Outlook {
            by_position,
            shift,
            uncertainty,
        };
        (z, outlook)
    }
}

impl Fate {
    /// How much a cell counts: a value may have been reported however faint it is.
    #[inline(always)]
    pub fn weight(&self, value: Lanes, if_missing: Lanes, stray_chance: f64) -> Lanes {
        let kept = self.cdf.chance;
        (value.is_finite()).select(kept / (kept + stray_chance), if_missing)
    }

    /// The factor that matches the moments of the threshold, for a cell that counts by `weight`.
    #[inline(always)]
    pub fn factor(&self, weight: Lanes) -> Belief {
        let Self { outlook, cdf } = self;
        let curvature = cdf.curvature * outlook.by_position.square();
        let inflation = weight / (Lanes::ONE - curvature * outlook.uncertainty);
        Belief {
            precision: curvature * inflation,
            pull: (cdf.slope * outlook.by_position + curvature * outlook.shift) * inflation,
        }
    }
}
