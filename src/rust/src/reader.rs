//! Entry points of the file reader.

use extendr_api::prelude::*;
use prodars_engine::error::{Error, Result};
use prodars_reader::long::{self, Merge};
use prodars_reader::{
    self as reader, wide, Dialect, Notation, Observed, Progress, Source, TextDecoder,
};

use crate::allocate;
use crate::convert::{field, number_field, numbers, r_doubles};
use crate::session::{respond, run};

/// Steps in which the progress of a file is told.
const PROGRESS_STEPS: usize = 1000;

fn strings_field(list: &Robj, name: &str) -> Result<Vec<String>> {
    Ok(field(list, name)?.as_string_vector().unwrap_or_default())
}

fn string_field(list: &Robj, name: &str) -> Result<Option<String>> {
    Ok(strings_field(list, name)?.pop())
}

/// R's column numbers, counted from zero.
fn columns_field(list: &Robj, name: &str) -> Result<Vec<usize>> {
    let columns = field(list, name)?;
    Ok(numbers(&columns)?.iter().map(|&c| c as usize - 1).collect())
}

fn source(table: &Robj) -> Result<Source> {
    let dialect = match string_field(table, "separator")? {
        Some(separator) => Some(Dialect {
            separator: separator.as_bytes()[0],
            skip_lines: number_field(table, "skip_lines")? as u64,
            tags: strings_field(table, "tags")?,
        }),
        None => None,
    };
    Ok(Source {
        path: string_field(table, "path")?.unwrap_or_default().into(),
        header: strings_field(table, "header")?,
        dialect,
    })
}

fn notation(request: &Robj) -> Result<Notation> {
    Ok(Notation {
        decimal_comma: number_field(request, "decimal_comma")? == 1.0,
        grouped: number_field(request, "grouped")? == 1.0,
        mixed: number_field(request, "mixed")? == 1.0,
    })
}

fn engine_error(error: reader::Error) -> Error {
    match error {
        reader::Error::Cancelled => Error::Cancelled,
        _ => Error::Input(error.to_string()),
    }
}

/// Reads on a worker, open to interrupts and with a progress bar.
fn watch<T: Send>(
    control: &Robj,
    read: impl FnOnce(Progress) -> reader::Result<T> + Send,
) -> Result<T> {
    run(control, |monitor| {
        read(&|share| {
            monitor.start(PROGRESS_STEPS);
            let steps = share * PROGRESS_STEPS as f64;
            monitor.advance(steps as usize).is_ok()
        })
        .map_err(engine_error)
    })
}

/// Each column is freed once it is copied.
fn r_texts(columns: Vec<Vec<String>>) -> List {
    let copied: Vec<Robj> = (columns.into_iter())
        .map(|column| allocate::strings(&column))
        .collect();
    List::from_values(copied)
}

/// The columns end to end. Each is freed once it is copied.
fn r_values(columns: Vec<Vec<f64>>) -> Robj {
    let length = columns.iter().map(Vec::len).sum();
    r_doubles(length, columns.into_iter().flatten())
}

fn r_observed(observed: Observed) -> List {
    list!(
        unterminated = observed.unterminated,
        footer_lines = observed.footer_lines as f64,
        guessed_text = Vec::from_iter(observed.guessed_text)
    )
}

/// The first rows of a file.
#[extendr]
fn preview_table(table: Robj, most_rows: f64, most_cells: f64) -> List {
    respond(|| {
        let preview = source(&table)?.preview(most_rows as usize, most_cells as usize);
        let preview = preview.map_err(engine_error)?;
        Ok(list!(
            rows = r_texts(preview.rows),
            lines = Vec::from_iter(preview.lines.iter().map(|&line| line as f64)),
            guessed_text = Vec::from_iter(preview.guessed_text),
            passed_over = preview.passed_over
        )
        .into())
    })
}

/// Unpacks the gzipped file `request$from`.
#[extendr]
fn unpack_file(request: Robj) -> List {
    respond(|| {
        let path = |name| string_field(&request, name).map(Option::unwrap_or_default);
        let most_bytes = number_field(&request, "most_bytes")? as u64;
        reader::unpack(path("from")?.as_ref(), path("to")?.as_ref(), most_bytes)
            .map_err(engine_error)?;
        Ok(().into())
    })
}

/// Reads the columns `request$texts` and `request$numbers`.
#[extendr]
fn read_wide_table(table: Robj, request: Robj, control: Robj) -> List {
    respond(|| {
        let (source, notation) = (source(&table)?, notation(&request)?);
        let texts = columns_field(&request, "texts")?;
        let numbers = columns_field(&request, "numbers")?;
        let read = watch(&control, |progress| {
            wide::read(&source, &texts, &numbers, notation, progress)
        })?;
        let n_texts = Vec::from_iter(read.numbers.iter().map(|column| column.n_texts as f64));
        let (values, first_texts): (_, Vec<String>) = (read.numbers.into_iter())
            .map(|column| (column.values, column.first_text))
            .unzip();
        Ok(list!(
            texts = r_texts(read.texts),
            values = r_values(values),
            n_texts = n_texts,
            first_texts = first_texts,
            observed = r_observed(read.observed)
        )
        .into())
    })
}

/// Pivots a long report; see `long::Request`.
#[extendr]
fn read_long_table(table: Robj, request: Robj, control: Robj) -> List {
    respond(|| {
        let axis = |keys, details| -> Result<long::Axis> {
            Ok(long::Axis {
                keys: columns_field(&request, keys)?,
                details: columns_field(&request, details)?,
            })
        };
        let source = source(&table)?;
        let q_values = columns_field(&request, "q_values")?;
        let limits = numbers(&field(&request, "limits")?)?.to_vec();
        let merge = match columns_field(&request, "rank")?.first() {
            Some(&column) => Merge::Best(column),
            None if number_field(&request, "sums")? == 1.0 => Merge::Sum,
            None => Merge::Largest,
        };
        let request = long::Request {
            features: axis("feature_keys", "feature_details")?,
            samples: axis("sample_keys", "sample_details")?,
            quantity: columns_field(&request, "quantity")?[0],
            merge,
            limits: q_values.into_iter().zip(limits).collect(),
            imputed: columns_field(&request, "imputed")?.pop(),
            notation: notation(&request)?,
        };
        let pivot = watch(&control, |progress| long::read(&source, &request, progress))?;
        let sample_number = |sample: &Option<usize>| sample.map_or(0.0, |at| at as f64 + 1.0);
        Ok(list!(
            features = r_texts(pivot.features),
            samples = r_texts(pivot.samples),
            values = r_values(pivot.values),
            conflicts = r_doubles(
                pivot.conflicts.len(),
                pivot.conflicts.iter().map(sample_number)
            ),
            n_rows = pivot.n_rows as f64,
            n_rows_over_limit = pivot.n_rows_over_limit as f64,
            n_rows_imputed = pivot.n_rows_imputed as f64,
            observed = r_observed(pivot.observed)
        )
        .into())
    })
}

/// Texts as numbers, with `NA` for those that are none.
#[extendr]
fn parse_numbers(cells: Vec<String>, request: Robj) -> List {
    respond(|| {
        let notation = notation(&request)?;
        let number = |cell: &String| notation.parse(cell).unwrap_or(f64::NAN);
        Ok(r_doubles(cells.len(), cells.iter().map(number)))
    })
}

/// Texts as a file's cells are read: trimmed, and with accents composed.
#[extendr]
fn clean_texts(texts: Vec<String>) -> List {
    respond(|| {
        let clean = |text: &String| TextDecoder::default().text(text.as_bytes());
        Ok(allocate::strings(&Vec::from_iter(texts.iter().map(clean))))
    })
}

/// What tools and spreadsheets write where there is no value.
#[extendr]
fn missing_codes() -> Strings {
    Strings::from_values(reader::MISSING_CODES.iter().copied())
}

/// What they write where a flag is set.
#[extendr]
fn true_codes() -> Strings {
    Strings::from_values(reader::TRUE_CODES.iter().copied())
}

extendr_module! {
    mod reader;
    fn clean_texts;
    fn missing_codes;
    fn parse_numbers;
    fn preview_table;
    fn read_wide_table;
    fn read_long_table;
    fn true_codes;
    fn unpack_file;
}
