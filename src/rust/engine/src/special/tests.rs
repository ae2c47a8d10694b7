use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::digamma;

use super::*;
use crate::lanes::{vectorized, Lanes};
use crate::testing::assert_close;

/// Seeded values spread evenly over the decades from `10^low` to `10^high`.
fn magnitudes(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..20_000).map(move |_| 10f64.powf(low + (high - low) * random.f64()))
}

#[test]
fn scalar_tail_meets_statrs_and_is_continuous() {
    for z in [-30.0, -20.5, -8.0, -1.0, 0.0, 2.0] {
        assert_close(log_normal_cdf(z), Normal::standard().cdf(z).ln(), 1e-9);
    }
    let (outer, inner) = (-20.0 - 1e-13, -20.0);
    assert_close(log_normal_cdf(outer), log_normal_cdf(inner), 1e-13);
    assert_close(
        inverse_mills_ratio(outer),
        inverse_mills_ratio(inner),
        1e-12,
    );
    assert!(log_normal_cdf(9.0) < 0.0);
}

#[test]
fn vector_normal_meets_the_scalar_form_into_the_far_tails() {
    for z in magnitudes(-3.0, 8.0).flat_map(|size| [size, -size]) {
        let cdf = vectorized!({ NormalCdf::at(z.into()) });
        assert_close(cdf.log.value().0[0], log_normal_cdf(z), 1e-13);
        assert_close(cdf.chance.0[0], log_normal_cdf(z).exp(), 1e-13);
        if z < 37.0 {
            assert_close(cdf.slope.0[0] / inverse_mills_ratio(z), 1.0, 1e-12);
        }
        let step = 1e-5 * z.abs().max(1.0);
        let change = inverse_mills_ratio(z - step) - inverse_mills_ratio(z + step);
        assert_close(cdf.curvature.0[0], change / (2.0 * step), 1e-8);
    }
}

#[test]
fn vector_and_portable_paths_give_the_same_bits() {
    for z in magnitudes(-3.0, 3.0).flat_map(|size| [size, -size]) {
        let wide = vectorized!({ NormalCdf::at(z.into()).log.value() });
        assert_eq!(wide, NormalCdf::at(z.into()).log.value());
    }
}

#[test]
fn a_certain_event_adds_exactly_nothing() {
    let cdf = NormalCdf::at(1e20.into());
    assert_eq!(
        [cdf.log.value(), cdf.slope, cdf.curvature],
        [Lanes::ZERO; 3]
    );
}

#[test]
fn vector_exp_and_log_meet_the_standard_library() {
    for x in magnitudes(-300.0, 300.0).chain(magnitudes(-1.0, 1.0)) {
        assert_close(ln(x.into()).0[0], x.ln(), 1e-15);
        assert_close(exp(x.ln().into()).0[0] / x.ln().exp(), 1.0, 2e-14);
    }
}

#[test]
fn a_log_sum_neither_underflows_nor_drifts() {
    let (mut sum, mut expected) = (LogSum::ZERO, 0.0);
    for x in magnitudes(-30.0, 0.0) {
        sum.add(LogSum::new(Lanes::ONE, x.into()));
        expected += 1.0 + x.ln();
    }
    assert_close(sum.value().0[0], expected, 1e-13);
}

#[test]
fn vector_gamma_meets_libm_and_statrs() {
    for x in magnitudes(-4.0, 7.0) {
        let gamma = LogGamma::at(x.into());
        assert_close(gamma.value.0[0], libm::lgamma(x), 1e-11);
        assert_close(gamma.digamma.0[0], digamma(x), 1e-10);
        let change = digamma(x * 1.0001) - digamma(x * 0.9999);
        assert_close(gamma.trigamma.0[0] * 2e-4 * x / change, 1.0, 1e-6);
    }
}

#[test]
fn stages_give_the_bits_of_single_calls() {
    for length in [0, 1, 8, 21] {
        let mut seen = Vec::new();
        let prepare = |index: usize| (Lanes::splat(index as f64 - 9.5), index);
        NormalCdf::for_each(length, prepare, |index, (z, passed), cdf| {
            assert_eq!((index, cdf.slope), (passed, NormalCdf::at(z).slope));
            seen.push(index);
        });
        assert_eq!(seen, Vec::from_iter(0..length));
    }
}
