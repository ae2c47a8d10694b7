//! Excel workbooks, in which text is stored as text and so is never a formula.

use std::sync::mpsc::{channel, Receiver, RecvTimeoutError};
use std::time::Duration;

use rayon::prelude::*;
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::{n_rows, Column};

pub struct Sheet<'a> {
    pub name: &'a str,
    pub headings: Vec<&'a str>,
    pub columns: Vec<Column<'a>>,
}

/// A workbook that is being compressed, which takes most of its time, on a thread of its own.
pub struct PendingWorkbook(Receiver<Result<Vec<u8>, XlsxError>>);

impl PendingWorkbook {
    /// Copies the cells. Excel has no infinity, so such a number is an empty cell.
    pub fn start(sheets: &[Sheet]) -> Result<Self, XlsxError> {
        let filled: Result<Vec<_>, _> = sheets.par_iter().map(fill).collect();
        let mut workbook = Workbook::new();
        for worksheet in filled? {
            workbook.push_worksheet(worksheet);
        }
        let (sender, receiver) = channel();
        std::thread::Builder::new().spawn(move || drop(sender.send(workbook.save_to_buffer())))?;
        Ok(Self(receiver))
    }

    /// The file's bytes, or `None` if they are not ready within this time.
    pub fn wait(&self, time: Duration) -> Result<Option<Vec<u8>>, XlsxError> {
        match self.0.recv_timeout(time) {
            Ok(bytes) => bytes.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(cause) => Err(XlsxError::CustomError(cause.to_string())),
        }
    }
}

fn fill(sheet: &Sheet) -> Result<Worksheet, XlsxError> {
    let mut worksheet = Worksheet::new();
    worksheet.set_name(sheet.name)?.set_freeze_panes(1, 1)?;
    let bold = Format::new().set_bold();
    for (place, (heading, column)) in (0..).zip(sheet.headings.iter().zip(&sheet.columns)) {
        let usual = if let Column::Texts(_) = column {
            22
        } else {
            11
        };
        let width = (heading.chars().count() + 2).clamp(usual, 40);
        worksheet.set_column_width(place, width as f64)?;
        worksheet.write_string_with_format(0, place, *heading, &bold)?;
    }
    for (line, row) in (1..).zip(0..n_rows(&sheet.columns)) {
        for (place, column) in (0..).zip(&sheet.columns) {
            match column {
                Column::Numbers(values) if values[row].is_finite() => {
                    worksheet.write_number(line, place, values[row])?
                }
                Column::Numbers(_) => continue,
                Column::Texts(values) => worksheet.write(line, place, values[row])?,
                Column::Flags(values) => worksheet.write(line, place, values[row])?,
            };
        }
    }
    Ok(worksheet)
}
