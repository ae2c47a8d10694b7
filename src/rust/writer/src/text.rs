//! Delimited text, in which every text is quoted and no number is.

use rayon::prelude::*;

use crate::{n_rows, Column};

const ROWS_PER_TASK: usize = 1024;

/// A line for each row. A missing value is an empty cell.
pub fn delimited_lines(columns: &[Column], separator: u8) -> Vec<u8> {
    let n_rows = n_rows(columns);
    let starts: Vec<usize> = (0..n_rows).step_by(ROWS_PER_TASK).collect();
    let pieces = starts.par_iter().map(|&first| {
        let mut bytes = Vec::new();
        for row in first..n_rows.min(first + ROWS_PER_TASK) {
            for column in columns {
                push_cell(&mut bytes, column, row);
                bytes.push(separator);
            }
            bytes.pop();
            bytes.push(b'\n');
        }
        bytes
    });
    pieces.collect::<Vec<_>>().concat()
}

fn push_cell(bytes: &mut Vec<u8>, column: &Column, row: usize) {
    match column {
        Column::Numbers(values) => push_number(bytes, values[row]),
        Column::Flags(values) => {
            let flag = values[row].map_or("", |flag| if flag { "TRUE" } else { "FALSE" });
            bytes.extend_from_slice(flag.as_bytes());
        }
        Column::Texts(values) => {
            for part in values[row].iter().flat_map(|text| text.split('"')) {
                // Closing and opening again doubles a quote.
                bytes.push(b'"');
                bytes.extend_from_slice(part.as_bytes());
                bytes.push(b'"');
            }
        }
    }
}

/// The shortest digits that read back to the same number.
fn push_number(bytes: &mut Vec<u8>, value: f64) {
    let mut digits = ryu::Buffer::new();
    let text = match value {
        _ if value.is_nan() => "",
        f64::INFINITY => "Inf",
        f64::NEG_INFINITY => "-Inf",
        _ => digits.format_finite(value).trim_end_matches(".0"),
    };
    bytes.extend_from_slice(text.as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_quoted_and_missing_values_are_empty() {
        let columns = [
            Column::Texts(vec![Some("a \"b\","), Some(""), None]),
            Column::Numbers(&[100.0, f64::NEG_INFINITY, f64::NAN]),
            Column::Numbers(&[-0.05, 1e-300, 1e20]),
            Column::Flags(vec![Some(true), Some(false), None]),
        ];
        assert_eq!(
            String::from_utf8(delimited_lines(&columns, b',')).unwrap(),
            "\"a \"\"b\"\",\",100,-0.05,TRUE\n\"\",-Inf,1e-300,FALSE\n,,1e20,\n"
        );
    }
}
