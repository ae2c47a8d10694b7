//! What each cell says about its protein's threshold, by expectation propagation (Minka 2001).
//!
//! The threshold is integrated out because its mode is a poor guide when a row has few cells.

use super::absence::Gap;
use super::rows::Rows;
use crate::dropout::Curve;
use crate::lanes::{Lanes, Mask};
use crate::special::NormalCdf;

/// Eight proteins' cells; lanes outside `counted` are ignored.
pub struct Cells {
    pub rows: Rows,
    pub counted: Mask,
    /// By sample.
    pub cells: Vec<Cell>,
    pub gaps: Vec<Gap>,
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

/// The chance that a cell was kept or lost as it was, given the others.
pub struct Fate {
    pub z: Lanes,
    pub cdf: NormalCdf,
    /// The derivative of `z` by the curve's position.
    pub by_position: Lanes,
    shift: Lanes,
    uncertainty: Lanes,
}

impl Belief {
    #[inline(always)]
    pub fn from_cells(cells: &[Cell], threshold_sd: f64) -> Self {
        let mut belief = Self {
            precision: threshold_sd.powi(-2).into(),
            pull: Lanes::ZERO,
        };
        for cell in cells {
            belief = belief.with(cell.factor);
        }
        belief
    }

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
        let (observed, uncertainty) = (value.is_finite(), self.precision.recip());
        let shift = self.pull * uncertainty;
        let variance = observed.select(0.0, cell.variance) + uncertainty + curve.width.powi(2);
        let by_position = observed.select(-1.0, 1.0) / variance.sqrt();
        let z = (shift + curve.position - observed.select(value, cell.mean)) * by_position;
        Fate {
            z,
            cdf: NormalCdf::at(z),
            by_position,
            shift,
            uncertainty,
        }
    }
}

impl Fate {
    /// The factor that matches the moments of the threshold, for a cell that counts by `weight`.
    #[inline(always)]
    pub fn factor(&self, weight: Lanes) -> Belief {
        let curvature = self.cdf.curvature * self.by_position.square();
        let inflation = weight / (Lanes::ONE - curvature * self.uncertainty);
        Belief {
            precision: curvature * inflation,
            pull: (self.cdf.slope * self.by_position + curvature * self.shift) * inflation,
        }
    }
}
