//! Entry points of the peptide methods. Indices count from one in R and from zero in the engine.

use extendr_api::prelude::*;
use prodars_engine::error::Result;
use prodars_engine::peptides::{pepa, salps, summary};

use crate::convert::{
    field, links, matrix, number_field, numbers, r_matrix, r_vector, unknown_method,
};
use crate::session::{respond, run};

/// Which samples are in the second of the groups 1 and 2.
fn in_second(groups: &Robj) -> Result<Vec<bool>> {
    Ok(numbers(groups)?.iter().map(|&group| group == 2.0).collect())
}

fn doubles<T>(items: &[T], value: impl Fn(&T) -> f64) -> Robj {
    r_vector(&items.iter().map(value).collect::<Vec<_>>())
}

fn integers<T>(items: &[T], value: impl Fn(&T) -> usize) -> Vec<i32> {
    items.iter().map(|item| value(item) as i32).collect()
}

/// For each set of parents, the first equal set and whether it is a smallest unique group.
#[extendr]
fn compare_parent_sets(parents: Robj) -> List {
    respond(|| {
        let parents = links(&parents)?;
        Ok(list!(
            first_alike = integers(&parents.first_alike(), |first| first + 1),
            is_smallest = parents.is_smallest()
        )
        .into())
    })
}

#[extendr]
fn summarize_peptides(data: Robj, peptides: Robj, method: &str, control: Robj) -> List {
    respond(|| {
        let method = match method {
            "robust" => summary::Method::Robust,
            "maxlfq" => summary::Method::MaxLfq,
            "median_polish" => summary::Method::MedianPolish,
            other => return Err(unknown_method(other)),
        };
        let (data, peptides) = (matrix(&data)?, links(&peptides)?);
        let proteins = run(&control, |monitor| {
            summary::summarize(data, &peptides, method, monitor)
        })?;
        Ok(list!(
            values = r_matrix(&proteins.values, peptides.sets().len(), data.n_columns())?,
            n_peptides = integers(&proteins.n_peptides, |&n| n)
        )
        .into())
    })
}

#[extendr]
fn pepa_test(data: Robj, parents: Robj, groups: Robj, method: &str, control: Robj) -> List {
    respond(|| {
        let method = match method {
            "map" => pepa::Method::Map,
            "ml" => pepa::Method::MaximumLikelihood,
            "global" => pepa::Method::Global,
            other => return Err(unknown_method(other)),
        };
        let (data, parents, in_second) = (matrix(&data)?, links(&parents)?, in_second(&groups)?);
        let pepa::Tests { proteins, fudge } = run(&control, |monitor| {
            pepa::test(data, &parents, &in_second, method, monitor)
        })?;
        Ok(list!(
            pval = doubles(&proteins, |test| test.p_value),
            diff = doubles(&proteins, |test| test.shift),
            statistic = doubles(&proteins, |test| test.statistic),
            n_peptides = integers(&proteins, |test| test.n_peptides),
            n_shared = integers(&proteins, |test| test.n_shared),
            n_obs = integers(&proteins, |test| test.n_obs),
            component = integers(&proteins, |test| test.component + 1),
            first_alike = integers(&proteins, |test| test.first_alike + 1),
            fudge_factor = r_vector(&[fudge])
        )
        .into())
    })
}

/// `settings` is `list(depth, n_boot, seed)`.
#[extendr]
fn salps_test(data: Robj, peptides: Robj, groups: Robj, settings: Robj, control: Robj) -> List {
    respond(|| {
        let (data, peptides, in_second) = (matrix(&data)?, links(&peptides)?, in_second(&groups)?);
        let depth = numbers(&field(&settings, "depth")?)?.to_vec();
        let options = salps::Options {
            n_resamples: number_field(&settings, "n_boot")? as usize,
            seed: number_field(&settings, "seed")? as i64 as u64,
        };
        let proteins = run(&control, |monitor| {
            salps::test(data, &peptides, &in_second, &depth, options, monitor)
        })?;
        Ok(list!(
            pval = doubles(&proteins, |test| test.p_value),
            diff = doubles(&proteins, |test| test.intensity.effect),
            absence_diff = doubles(&proteins, |test| test.absence.effect),
            direction = doubles(&proteins, |test| test.direction.into()),
            statistic = doubles(&proteins, |test| test.statistic),
            intensity_statistic = doubles(&proteins, |test| test.intensity.statistic),
            intensity_pval = doubles(&proteins, |test| test.intensity.p_value),
            absence_statistic = doubles(&proteins, |test| test.absence.statistic),
            absence_pval = doubles(&proteins, |test| test.absence.p_value),
            n_peptides = integers(&proteins, |test| test.n_peptides),
            n_obs = integers(&proteins, |test| test.n_obs)
        )
        .into())
    })
}

extendr_module! {
    mod peptides;
    fn compare_parent_sets;
    fn summarize_peptides;
    fn pepa_test;
    fn salps_test;
}
