//! Tukey's median polish, with the order of steps and the stopping rule of `stats::medpolish()`.

use crate::order_statistics::median;
use crate::peptides::block::Block;

const TOLERANCE: f64 = 0.01;
const MAX_ITERATIONS: usize = 10;

/// The overall level plus the sample effects. Every row of `residuals` must have a value.
pub fn profile(mut residuals: Block) -> Vec<f64> {
    let mut peptides = vec![0.0; residuals.n_rows()];
    let mut samples = vec![0.0; residuals.n_columns()];
    let (by_row, by_column) = (samples.len(), peptides.len());
    let mut last_total = 0.0;
    for _ in 0..MAX_ITERATIONS {
        sweep(&mut residuals, &mut peptides, by_row, |row, i| (row, i));
        sweep(&mut residuals, &mut samples, by_column, |column, i| {
            (i, column)
        });
        let total: f64 = (residuals.values().filter(|r| !r.is_nan()).map(f64::abs)).sum();
        if total == 0.0 || (total - last_total).abs() < TOLERANCE * total {
            break;
        }
        last_total = total;
    }
    let level = median(&mut peptides);
    samples.into_iter().map(|effect| effect + level).collect()
}

/// Moves the median of each line of `length` cells from the residuals to the line's effect.
fn sweep(
    residuals: &mut Block,
    effects: &mut [f64],
    length: usize,
    cell: impl Fn(usize, usize) -> (usize, usize),
) {
    let mut observed = Vec::with_capacity(length);
    for (line, effect) in effects.iter_mut().enumerate() {
        let cells = || (0..length).map(|position| cell(line, position));
        let values = cells().map(|(row, column)| residuals.get(row, column));
        observed.clear();
        observed.extend(values.filter(|value| !value.is_nan()));
        let centre = median(&mut observed);
        cells().for_each(|(row, column)| *residuals.get_mut(row, column) -= centre);
        *effect += centre;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_is_ignored_and_an_empty_sample_stays_missing() {
        let block = Block::from_fn(3, 4, |peptide, sample| match (peptide, sample) {
            (_, 3) => f64::NAN,
            (0, 2) => 99.0,
            _ => (10 * peptide + sample) as f64,
        });
        let profile = profile(block);
        assert_eq!(profile[..3], [10.0, 11.0, 12.0]);
        assert!(profile[3].is_nan());
    }
}
