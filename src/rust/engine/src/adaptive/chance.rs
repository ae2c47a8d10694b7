//! How much samples of equal quality differ in their noise by chance.
//!
//! Proteins vary together, so thousands of them may say no more of a sample than twenty independent
//! ones would. Unrelated samples then correlate by chance too, and that shows how few they are.

use super::cells::Cells;
use super::{HyperParameters, Layout};
use crate::lanes::{vectorized, Lanes};
use crate::order_statistics::median;

/// The pairs grow with the square of this.
const MOST_SAMPLES: usize = 48;

/// The correlation that fitting a mean gives to the residuals of five replicates. Beyond it, one
/// noisy sample would move the correlations of all the others.
const LOOSE_TIE: f64 = 0.25;

struct Pair {
    samples: [usize; 2],
    /// The size of the correlation that the design gives to their residuals.
    tie: f64,
    /// How far their correlation lies from that.
    surprise: f64,
    /// How much of a free pair they are.
    size: f64,
}

/// For each sample, the margin within which its log variance is its group's.
///
/// Patients vary together in ways that controls do not, so a group's own pairs count where it has
/// enough samples. The least related pairs of the whole table stand in, with the weight of one.
/// `batches` hold a fit with equal weights.
pub fn margins(
    batches: &[Cells],
    layout: &Layout,
    hyper: &HyperParameters,
    groups: &[usize],
) -> Vec<f64> {
    let pairs = find_pairs(batches, layout, hyper);
    if pairs.is_empty() || hyper.tuning.weighs_samples == 0.0 {
        return vec![f64::INFINITY; groups.len()];
    }
    let usual = median(&mut pairs.iter().map(|pair| pair.tie).collect::<Vec<_>>());
    let add = |[squares, count]: [f64; 2], pair: &Pair| {
        [
            squares + pair.size * pair.surprise.powi(2),
            count + pair.size,
        ]
    };
    let [squares, count] =
        (pairs.iter().filter(|pair| pair.tie <= usual + 1e-9)).fold([0.0; 2], add);
    let mut sums = vec![[squares / count, 1.0]; groups.len()];
    for pair in pairs.iter().filter(|pair| pair.tie <= LOOSE_TIE + 1e-9) {
        let [first, second] = pair.samples.map(|sample| groups[sample]);
        if first == second {
            sums[first] = add(sums[first], pair);
        }
    }
    // A log variance has twice the variance of a correlation.
    let margin = |[squares, count]: [f64; 2]| (2.0 * squares / count).sqrt();
    (groups.iter())
        .map(|&group| hyper.tuning.standard_errors * margin(sums[group]))
        .collect()
}

/// The pairs of samples that share no random effect.
fn find_pairs(batches: &[Cells], layout: &Layout, hyper: &HyperParameters) -> Vec<Pair> {
    let samples = typical_samples(hyper);
    let products = cross_products(batches, &samples, layout.design.n_coefficients() as f64);
    let design = &layout.design;
    let residual_product = |a: usize, b: usize| {
        let [left, right] =
            [a, b].map(|k| &design.groups[design.group_of_sample[samples[k]]].terms);
        let terms = (left.iter()).flat_map(|&(row, x)| {
            (right.iter())
                .map(move |&(column, y)| x * y * design.unscaled_covariance[(row, column)])
        });
        f64::from(a == b) - terms.sum::<f64>()
    };
    let own: Vec<f64> = (0..samples.len()).map(|a| residual_product(a, a)).collect();
    let effects = |k: usize| {
        let terms = &layout.groups[layout.group_of_sample[samples[k]]].terms;
        terms[terms.len() - layout.terms.len()..].iter()
    };
    let mut pairs = Vec::new();
    for (a, b) in (0..samples.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (size, scale) = (own[a] * own[b], products[a][a] * products[b][b]);
        let is_related = effects(a).zip(effects(b)).any(|(x, y)| x.0 == y.0);
        if size > 1e-6 && scale > 0.0 && !is_related {
            let expected = residual_product(a, b) / size.sqrt();
            pairs.push(Pair {
                samples: [samples[a], samples[b]],
                tie: expected.abs(),
                surprise: products[a][b] / scale.sqrt() - expected,
                size,
            });
        }
    }
    pairs
}

/// Evenly spaced in depth, so that their order does not matter.
fn typical_samples(hyper: &HyperParameters) -> Vec<usize> {
    let mut samples: Vec<usize> = (0..hyper.curves.len()).collect();
    samples.sort_by(|&a, &b| (hyper.curves[a].position).total_cmp(&hyper.curves[b].position));
    let size = samples.len().min(MOST_SAMPLES);
    (0..size)
        .map(|k| samples[k * samples.len() / size])
        .collect()
}

/// The lower triangle, of residuals that are scaled to each protein's degrees of freedom.
fn cross_products(batches: &[Cells], samples: &[usize], rank: f64) -> Vec<Vec<f64>> {
    let mut sums: Vec<Vec<Lanes>> = (1..=samples.len()).map(|n| vec![Lanes::ZERO; n]).collect();
    let mut residuals = vec![Lanes::ZERO; samples.len()];
    vectorized!({
        for Cells {
            rows,
            cells,
            counted,
            ..
        } in batches
        {
            let (mut squares, mut count) = (Lanes::splat(f64::MIN_POSITIVE), Lanes::ZERO);
            for (residual, &sample) in residuals.iter_mut().zip(samples) {
                let own = (rows.values[sample] - cells[sample].mean) * rows.weight(sample).sqrt();
                *residual = own.is_finite().select(own, 0.0);
                squares += residual.square();
                count += own.is_finite().select(1.0, 0.0);
            }
            let df = count * (Lanes::ONE - rows.n_observed.recip() * rank);
            let scale = (*counted & df.above(0.0) & squares.above(1e-12)).select(df / squares, 0.0);
            for (sums, &first) in sums.iter_mut().zip(&residuals) {
                let scaled = first * scale;
                for (sum, &second) in sums.iter_mut().zip(&residuals) {
                    *sum += scaled * second;
                }
            }
        }
    });
    (sums.into_iter())
        .map(|row| row.into_iter().map(Lanes::sum).collect())
        .collect()
}
