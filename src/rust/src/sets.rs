//! Entry points of the tests of sets.

use extendr_api::prelude::*;
use prodars_engine::error::{ensure, Error, Result};
use prodars_engine::sets::{self, Members, NullFit, Samples};

use crate::convert::{field, matrix, number, number_field, numbers, r_matrix, r_matrix_from};
use crate::fits::curves_from_r;
use crate::session::{respond, run};

/// `rows` has the values and their estimates, and `space` the reduced design.
#[extendr]
fn score_cells(rows: Robj, space: Robj, hyper: Robj, control: Robj) -> List {
    respond(|| {
        let part = |name| field(&rows, name);
        let (y, weights, coefficients) = (part("y")?, part("weights")?, part("coefficients")?);
        let (thresholds, own, shared) = (part("threshold")?, part("own")?, part("shared")?);
        let (doubted, doubts) = (part("doubted")?, part("doubt")?);
        let fit = NullFit {
            y: matrix(&y)?,
            value_weights: (!weights.is_null()).then(|| matrix(&weights)).transpose()?,
            coefficients: matrix(&coefficients)?,
            thresholds: numbers(&thresholds)?,
            own_variances: numbers(&own)?,
            shared_variances: numbers(&shared)?,
            doubted: numbers(&doubted)?,
            doubts: numbers(&doubts)?,
        };
        let (x, shares) = (field(&space, "reduced")?, field(&space, "shares")?);
        let curves: Vec<_> = curves_from_r(&hyper)?.into_iter().flatten().collect();
        let sample_weights = field(&hyper, "sample_weights")?;
        let samples = Samples {
            x: matrix(&x)?,
            curves: &curves,
            weights: numbers(&sample_weights)?,
            shares: matrix(&shares)?,
            has_constant: number_field(&space, "has_constant")? != 0.0,
        };
        let found = run(&control, |monitor| sets::score_cells(fit, samples, monitor))?;
        Ok(list!(
            scores = r_matrix(&found.scores, fit.y.n_rows(), fit.y.n_columns())?,
            slopes = r_matrix(&found.slopes, fit.y.n_rows(), 2)?
        )
        .into())
    })
}

/// Each set's size `n`, and each member's `row` and `weight`.
struct Links([Robj; 3]);

impl Links {
    fn new(list: &Robj) -> Result<Self> {
        Ok(Self([
            field(list, "n")?,
            field(list, "row")?,
            field(list, "weight")?,
        ]))
    }

    fn members(&self, n_rows: usize) -> Result<Members<'_>> {
        let [sizes, rows, weights] = &self.0;
        match (sizes.as_integer_slice(), rows.as_integer_slice()) {
            (Some(sizes), Some(rows)) => Members::new(sizes, rows, numbers(weights)?, n_rows),
            _ => Err(Error::Input("The engine expected integers.".into())),
        }
    }
}

/// With a `power`, the weights count by that power of their size; with `NA`, as they are.
#[extendr]
fn sum_by_set(values: Robj, links: Robj, power: Robj, control: Robj) -> List {
    respond(|| {
        let (values, links, power) = (matrix(&values)?, Links::new(&links)?, number(&power)?);
        let members = links.members(values.n_rows())?;
        let weigh = |weight: f64| match weight {
            _ if power.is_nan() || weight == 1.0 => weight,
            _ => weight.abs().powf(power),
        };
        let sums = run(&control, |monitor| members.sums(values, weigh, monitor))?;
        let width = values.n_columns();
        let by_column = (0..width).flat_map(|column| sums.iter().skip(column).step_by(width));
        r_matrix_from(by_column.copied(), members.n_sets(), width)
    })
}

/// Sets by places: the rows, counted from 1, or `NA`.
#[extendr]
fn leading_rows(of_rows: Robj, of_sets: Robj, links: Robj, most: Robj, control: Robj) -> List {
    respond(|| {
        let (of_rows, of_sets, most) = (matrix(&of_rows)?, matrix(&of_sets)?, number(&most)?);
        ensure((1.0..=1e3).contains(&most), "Too many leading members.")?;
        let (links, most) = (Links::new(&links)?, most as usize);
        let members = links.members(of_rows.n_rows())?;
        let found = run(&control, |_| members.leading(of_rows, of_sets, most))?;
        let places = (0..most).flat_map(|place| {
            (found.iter())
                .map(move |rows| rows.get(place).map_or(f64::NAN, |&row| row as f64 + 1.0))
        });
        r_matrix_from(places, found.len(), most)
    })
}

extendr_module! {
    mod sets;
    fn score_cells;
    fn sum_by_set;
    fn leading_rows;
}
