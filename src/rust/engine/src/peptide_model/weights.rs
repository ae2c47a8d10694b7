//! What the errors of the proteins' values tell the model of the proteins.

use crate::matrix::MatrixView;
use crate::tuning::Tuning;

/// For each protein, the mean of `term(protein, squared error)` over its values.
fn row_means(errors: MatrixView, term: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; errors.n_rows()];
    for sample in 0..errors.n_columns() {
        for (protein, ([total, count], error)) in
            sums.iter_mut().zip(errors.column(sample)).enumerate()
        {
            if !error.is_nan() {
                *total += term(protein, error * error);
                *count += 1.0;
            }
        }
    }
    sums.iter().map(|[total, count]| total / count).collect()
}

/// Each protein's mean squared error; NaN without a value.
pub fn typical_errors(errors: MatrixView) -> Vec<f64> {
    row_means(errors, |_, square| square)
}

/// Fills `weights` with each value's precision relative to its protein's others, given the `shared`
/// variance of a sample's peptides. Returns each protein's log error variance.
pub fn weigh_values(
    errors: MatrixView,
    shared: f64,
    tuning: &Tuning,
    weights: &mut [f64],
) -> Vec<f64> {
    let typical = typical_errors(errors);
    let precision = |protein: usize, square: f64, shared: f64| {
        (square + tuning.error_moderation * typical[protein] + shared).recip()
    };
    let means = row_means(errors, |protein, square| precision(protein, square, shared));
    let proteins = (0..errors.n_rows()).cycle();
    for ((weight, error), protein) in weights.iter_mut().zip(errors.values()).zip(proteins) {
        let relative = precision(protein, error * error, shared) / means[protein];
        *weight = if relative.is_nan() { 1.0 } else { relative };
    }
    let means = row_means(errors, |protein, square| precision(protein, square, 0.0));
    // A protein without a value counts as the least precise one.
    let least = means.iter().copied().fold(f64::INFINITY, f64::min);
    means.iter().map(|mean| -mean.max(least).ln()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn weights_average_one_and_follow_the_errors() {
        let errors = [1.0, f64::NAN, 2.0, f64::NAN, f64::NAN, f64::NAN];
        let (errors, mut weights) = (MatrixView::new(&errors, 2, 3), [0.0; 6]);
        let covariate = weigh_values(errors, 0.375, &Tuning::default(), &mut weights);
        // With a quarter of 2.5 and the shared part, the variances are 2 and 5.
        for (actual, expected) in weights
            .iter()
            .zip([10.0 / 7.0, 1.0, 4.0 / 7.0, 1.0, 1.0, 1.0])
        {
            assert_close(*actual, expected, 1e-14);
        }
        assert_close((-covariate[0]).exp(), 0.5 / 1.625 + 0.5 / 4.625, 1e-14);
        assert_eq!(covariate[1], covariate[0]);
        weigh_values(errors, f64::INFINITY, &Tuning::default(), &mut weights);
        assert_eq!(weights, [1.0; 6]);
    }
}
