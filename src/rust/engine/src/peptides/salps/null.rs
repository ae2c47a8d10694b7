//! P-values from bootstrap draws, also for a statistic beyond all of them.

use std::f64::consts::FRAC_PI_2;

/// A p-value is counted when this many draws reach the statistic, and extrapolated otherwise.
const FEWEST_TO_COUNT: usize = 20;
/// Draws are fitted roughly, so one within this share of the statistic counts as a tie.
const TIE: f64 = 0.005;
const N_ANGLES: usize = 64;

/// The signed roots of the two likelihood ratios, which are about normal under the null.
pub type Roots = [f64; 2];

pub fn statistic([intensity, absence]: Roots) -> f64 {
    intensity * intensity + absence * absence
}

pub fn reaches(draw: Roots, observed: Roots) -> bool {
    statistic(draw) >= statistic(observed) * (1.0 - TIE)
}

/// The probability under the null of a statistic as large as that of `observed`.
pub fn p_value(observed: Roots, draws: &[Roots]) -> f64 {
    let n_reaching = draws.iter().filter(|&&x| reaches(x, observed)).count();
    let share = |count: usize| count as f64 / (draws.len() + 1) as f64;
    let rank = (draws.len() / 10).clamp(1, FEWEST_TO_COUNT);
    if n_reaching >= rank {
        return share(n_reaching + 1);
    }
    let mut statistics: Vec<f64> = draws.iter().copied().map(statistic).collect();
    let (_, &mut anchor, _) = statistics.select_nth_unstable_by(rank - 1, |a, b| b.total_cmp(a));
    if anchor == 0.0 {
        return share(n_reaching + 1);
    }
    // The draws give the tail's height at the anchor, and the normal law its shape from there on.
    let variances = principal_variances(draws);
    let decay = (log_tail(statistic(observed), variances) - log_tail(anchor, variances)).exp();
    (share(rank + 1) * decay)
        .max(share(n_reaching))
        .max(f64::MIN_POSITIVE)
}

/// The eigenvalues of the draws' second moments, the larger one first.
fn principal_variances(draws: &[Roots]) -> [f64; 2] {
    let moment = |i: usize, j: usize| {
        draws.iter().map(|draw| draw[i] * draw[j]).sum::<f64>() / draws.len() as f64
    };
    let (first, second) = (moment(0, 0), moment(1, 1));
    let (middle, radius) = (
        (first + second) / 2.0,
        ((first - second) / 2.0).hypot(moment(0, 1)),
    );
    [middle + radius, (middle - radius).max(0.0)]
}

/// log P(a X + b Y > x) for independent chi-squared X and Y with one degree of freedom each.
///
/// In polar coordinates the squared radius is exponential, which leaves a mean over the angle.
fn log_tail(x: f64, [a, b]: [f64; 2]) -> f64 {
    let exponent = |step: usize| {
        let sine = ((step as f64 + 0.5) * FRAC_PI_2 / N_ANGLES as f64).sin();
        -x / (2.0 * (a + (b - a) * sine * sine))
    };
    let largest = exponent(0);
    let total: f64 = (0..N_ANGLES)
        .map(|step| (exponent(step) - largest).exp())
        .sum();
    largest + (total / N_ANGLES as f64).ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peptides::testing::normal;
    use crate::special::log_normal_cdf;
    use crate::testing::assert_close;

    #[test]
    fn the_tail_meets_both_chi_squared_laws() {
        for x in [1.0f64, 4.0, 30.0, 500.0] {
            assert_close(log_tail(3.0 * x, [3.0, 3.0]), -x / 2.0, 1e-12);
            let one_df = 2f64.ln() + log_normal_cdf(-x.sqrt());
            assert_close(log_tail(3.0 * x, [3.0, 0.0]), one_df, 1e-6);
        }
    }

    #[test]
    fn p_values_far_beyond_the_draws_are_about_right() {
        let mut random = fastrand::Rng::with_seed(9);
        // Both roots are the same variable, so the statistic is a scaled chi-squared with 1 df.
        let roots = |z: f64| [2.0 * z, -z];
        for z in [1.0, 2.5, 5.0] {
            let mut total = 0.0;
            for _ in 0..100 {
                let draws: Vec<Roots> = (0..1000).map(|_| roots(normal(&mut random))).collect();
                total += p_value(roots(z), &draws);
            }
            let ratio = total / 100.0 / (2.0 * log_normal_cdf(-z).exp());
            assert!((0.9..1.4).contains(&ratio), "{ratio} at {z}");
        }
    }

    #[test]
    fn draws_without_spread_give_the_counted_value() {
        assert_eq!(p_value([0.0, 0.0], &[[0.0, 0.0]; 99]), 1.0);
        assert_eq!(p_value([9.0, 0.0], &[[0.0, 0.0]; 99]), 0.01);
    }
}
