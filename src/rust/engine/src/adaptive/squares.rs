//! Sums of squares with their degrees of freedom.

use crate::lanes::Lanes;

/// On the scale of the protein's residual variance.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stratum {
    pub squares: Lanes,
    pub df: Lanes,
}

impl Stratum {
    /// What is left of `self` without `part`.
    #[inline(always)]
    pub fn without(self, part: Self) -> Self {
        Self {
            squares: (self.squares - part.squares).max(0.0),
            df: (self.df - part.df).max(0.0),
        }
    }
}
