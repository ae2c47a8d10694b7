use super::*;
use crate::testing::{assert_close, standard_normal, with_threads};

const N_ROWS: usize = 1500;
const GROUPS: [usize; 8] = [0, 0, 0, 0, 1, 1, 1, 1];

/// A third of the rows rise in the first group. Values under 20 are lost.
fn simulate(loads: &[f64], seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut values = vec![f64::NAN; N_ROWS * loads.len()];
    for row in 0..N_ROWS {
        let level = 23.0 + 2.0 * standard_normal(&mut random);
        let rise = if row % 3 == 0 {
            0.7 + 2.0 * random.f64()
        } else {
            0.0
        };
        for (sample, load) in loads.iter().enumerate() {
            let mean = level + load + if GROUPS[sample] == 0 { rise } else { 0.0 };
            let value = mean + 0.25 * standard_normal(&mut random);
            if value > 20.0 + 0.7 * standard_normal(&mut random) {
                values[sample * N_ROWS + row] = value;
            }
        }
    }
    values
}

fn shifts(values: &[f64], groups: &[usize], method: Method) -> Shifts {
    let y = MatrixView::new(values, values.len() / groups.len(), groups.len());
    find_shifts(
        y,
        groups,
        &vec![1.0; y.n_rows()],
        method,
        &Monitor::default(),
    )
    .unwrap()
}

#[test]
fn random_loads_are_recovered_with_and_without_groups_on_any_threads() {
    for seed in 0..5 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut loads = GROUPS.map(|group| random.f64() - 3.0 * (1 - group) as f64);
        let values = simulate(&loads, seed);
        centre(&mut loads);
        for groups in [GROUPS, [0; 8]] {
            let [found, other] = [1, 3].map(|threads| {
                with_threads(threads, || shifts(&values, &groups, Method::Background))
            });
            assert_eq!(found, other);
            for (shift, load) in found.by_sample.iter().zip(loads) {
                assert_close(shift - load, 0.0, 0.08);
            }
        }
    }
}

#[test]
fn samples_are_linked_through_others_or_not_at_all() {
    let nan = f64::NAN;
    let columns = [
        [20.0, nan, nan],
        [nan, 27.0, nan],
        [21.0, 26.0, nan],
        [nan, nan, 9.0],
    ];
    let found = shifts(columns.as_flattened(), &[0; 4], Method::Background).by_sample;
    for (&shift, expected) in found.iter().zip([-1.0, 1.0, 0.0]) {
        assert_close(shift, expected, 1e-9);
    }
    assert!(found[3].is_nan());
}

#[test]
fn the_windows_add_up_to_one() {
    let knots = [18.0, 20.5, 24.0];
    for level in [3.0, 18.0, 19.1, 20.5, 23.0, 40.0] {
        let shares = (0..3).map(|knot| window(&knots, knot, level));
        assert_close(shares.sum(), 1.0, 1e-12);
    }
}
