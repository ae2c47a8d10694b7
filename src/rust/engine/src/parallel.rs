//! Parallel sums that do not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::lanes::Lanes;

/// Cuts `0..length` into pieces of about `CELLS_PER_PIECE`, whatever the number of threads.
pub fn pieces(
    length: usize,
    cells_per_item: usize,
) -> impl IndexedParallelIterator<Item = Range<usize>> {
    const CELLS_PER_PIECE: usize = 4096;
    let step = (CELLS_PER_PIECE / cells_per_item.max(1)).max(1);
    (0..length.div_ceil(step))
        .into_par_iter()
        .map(move |piece| piece * step..length.min((piece + 1) * step))
}

/// Adds up the pieces' sums in their own order, and then over the lanes.
pub fn ordered_sum<const N: usize>(
    sums: impl IndexedParallelIterator<Item = [Lanes; N]>,
) -> [f64; N] {
    let mut totals = [Lanes::ZERO; N];
    for piece in sums.collect::<Vec<_>>() {
        for (total, sum) in totals.iter_mut().zip(piece) {
            *total += sum;
        }
    }
    totals.map(Lanes::sum)
}
