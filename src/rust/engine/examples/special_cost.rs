//! Prints the nanoseconds that one value of log Φ with its derivatives costs: vector, then scalar.

use std::hint::black_box;
use std::time::Instant;

use prodars_engine::lanes::{dispatch, Lanes, WIDTH};
use prodars_engine::special::{inverse_mills_ratio, log_normal_cdf, LogSum, NormalCdf};

const N_VALUES: usize = 4096;

/// The fastest of many passes, so that other work on the machine does not count.
fn nanoseconds<T>(pass: impl Fn() -> T) -> f64 {
    let time = |_| {
        let start = Instant::now();
        black_box(pass());
        start.elapsed().as_secs_f64() * 1e9 / N_VALUES as f64
    };
    (0..2000).map(time).fold(f64::INFINITY, f64::min)
}

fn main() {
    let mut random = fastrand::Rng::with_seed(1);
    let values: Vec<f64> = (0..N_VALUES).map(|_| 8.0 * random.f64() - 4.0).collect();
    let lanes: Vec<Lanes> = (values.chunks(WIDTH).map(|chunk| Lanes::load(chunk, 0.0))).collect();
    let vector = nanoseconds(|| {
        dispatch(
            #[inline(always)]
            || {
                let (mut log, mut derivatives) = (LogSum::ZERO, Lanes::ZERO);
                let values = black_box(&lanes);
                NormalCdf::for_each(
                    values.len(),
                    #[inline(always)]
                    |index| (values[index], ()),
                    #[inline(always)]
                    |_, _, cdf| {
                        log.add(cdf.log);
                        derivatives += cdf.slope + cdf.curvature;
                    },
                );
                log.value() + derivatives
            },
        )
    });
    let scalar = nanoseconds(|| {
        let both = |&z: &f64| log_normal_cdf(z) + inverse_mills_ratio(z);
        black_box(&values).iter().map(both).sum::<f64>()
    });
    println!("{vector} {scalar}");
}
