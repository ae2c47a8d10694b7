//! The samples' dropout curves.

use crate::batch::Batch;
use crate::design::Design;
use crate::error::{ensure, Result};
use crate::lanes::Lanes;

/// A curve this far up loses every value, so a padded cell adds nothing to a likelihood.
pub const CERTAIN_LOSS: f64 = 1e20;

/// A value z is lost with probability Φ((position - z) / width).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub position: f64,
    pub width: f64,
}

/// The curves of one missing cell per lane.
#[derive(Debug, Clone, Copy)]
pub struct MissingCell {
    pub position: Lanes,
    pub squared_width: Lanes,
}

/// Curves by sample, laid out for look-up from a batch.
#[derive(Debug, Clone)]
pub struct CurveTable {
    /// Position and squared width; NaN without a curve, and a last entry for padding.
    entries: Vec<[f64; 2]>,
    typical_position: f64,
}

impl CurveTable {
    pub fn new(curves: &[Option<Curve>], design: &Design) -> Result<Self> {
        ensure(
            curves.len() == design.n_samples(),
            "Each sample needs one dropout curve.",
        )?;
        let entry = |curve: &Option<Curve>| {
            curve.map_or([f64::NAN; 2], |curve| [curve.position, curve.width.powi(2)])
        };
        let entries = curves
            .iter()
            .map(entry)
            .chain([[CERTAIN_LOSS, 1.0]])
            .collect();
        let known = curves.iter().flatten();
        let total: f64 = known.clone().map(|curve| curve.position).sum();
        let typical_position = total / known.count().max(1) as f64;
        Ok(Self {
            entries,
            typical_position,
        })
    }

    /// Where to start a protein that has no value at all.
    pub fn typical_position(&self) -> f64 {
        self.typical_position
    }

    /// Sets `cells` to the curves of the batch's missing cells.
    #[inline(always)]
    pub fn gather(&self, batch: &Batch, cells: &mut Vec<MissingCell>) -> Result<()> {
        cells.clear();
        let mut check = Lanes::ZERO;
        for samples in &batch.missing {
            let part =
                |part: usize| Lanes::from_fn(|lane| self.entries[samples[lane] as usize][part]);
            let (position, squared_width) = (part(0), part(1));
            check += position + squared_width;
            cells.push(MissingCell {
                position,
                squared_width,
            });
        }
        ensure(
            check.is_finite().all(),
            "A value is missing in a sample that has no dropout curve.",
        )
    }
}
