//! Reads chosen columns as they stand.

use crate::cell::Notation;
use crate::decode::TextDecoder;
use crate::error::Result;
use crate::rows::{reserve, Collector, Progress, Row, TextBudget};
use crate::source::{Observed, Source};

#[derive(Debug, Clone, Default)]
pub struct NumberColumn {
    /// NaN where a cell is missing or no number.
    pub values: Vec<f64>,
    /// How many cells were neither numbers nor codes for missing, and where the first one is.
    pub n_texts: usize,
    pub first_text: String,
}

#[derive(Debug, Default)]
pub struct Table {
    pub texts: Vec<Vec<String>>,
    pub numbers: Vec<NumberColumn>,
    pub observed: Observed,
}

struct Columns<'a> {
    source: &'a Source,
    text_columns: &'a [usize],
    number_columns: &'a [usize],
    notation: Notation,
    decoder: TextDecoder,
    budget: TextBudget,
    table: Table,
}

impl Collector for Columns<'_> {
    fn add(&mut self, row: &impl Row) -> Result<()> {
        for (&column, texts) in self.text_columns.iter().zip(&mut self.table.texts) {
            let text = row.cell(column).bytes();
            self.budget.spend(&text, row)?;
            reserve(texts, 1)?;
            texts.push(self.decoder.text(&text));
        }
        for (&column, numbers) in self.number_columns.iter().zip(&mut self.table.numbers) {
            let number = row.cell(column).number(self.notation);
            reserve(&mut numbers.values, 1)?;
            numbers.values.push(number.unwrap_or(f64::NAN));
            if number.is_none() {
                numbers.n_texts += 1;
                if numbers.n_texts == 1 {
                    numbers.first_text = self.source.describe_cell(row, column);
                }
            }
        }
        Ok(())
    }
}

pub fn read(
    source: &Source,
    text_columns: &[usize],
    number_columns: &[usize],
    notation: Notation,
    progress: Progress,
) -> Result<Table> {
    let columns = [text_columns, number_columns].concat();
    let (collected, observed) = source.scan(&columns, progress, || Columns {
        source,
        text_columns,
        number_columns,
        notation,
        decoder: TextDecoder::default(),
        budget: TextBudget::default(),
        table: Table {
            texts: vec![Vec::new(); text_columns.len()],
            numbers: vec![NumberColumn::default(); number_columns.len()],
            ..Table::default()
        },
    })?;
    Ok(Table {
        observed: Observed {
            guessed_text: collected.decoder.first_guess,
            ..observed
        },
        ..collected.table
    })
}
