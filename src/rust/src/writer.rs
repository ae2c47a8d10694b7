//! The entry points that turn tables into the bytes of files. R gives all text as valid UTF-8.

use extendr_api::prelude::*;
use prodars_engine::error::{Error, Result};
use prodars_writer::{delimited_lines, gzip_member, Column, PendingWorkbook, Sheet};

use crate::allocate;
use crate::convert::numbers;
use crate::session::{respond, run, POLL_INTERVAL};

fn column(values: &Robj) -> Result<Column<'_>> {
    if let Some(texts) = values.as_str_iter() {
        Ok(Column::Texts(
            texts.map(|text| (!text.is_na()).then_some(text)).collect(),
        ))
    } else if let Some(flags) = values.as_logical_slice() {
        let flags = flags
            .iter()
            .map(|flag| (!flag.is_na()).then(|| flag.is_true()));
        Ok(Column::Flags(flags.collect()))
    } else {
        numbers(values).map(Column::Numbers)
    }
}

fn elements(list: &Robj) -> Vec<Robj> {
    list.as_list()
        .map_or(Vec::new(), |list| list.values().collect())
}

fn names(list: &Robj) -> Vec<&'static str> {
    list.names().map_or(Vec::new(), Iterator::collect)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("The table could not be encoded: {cause}"))
}

/// `start` comes before the lines of `table`, a list of columns.
#[extendr]
fn delimited_bytes(start: &[u8], table: Robj, tabs: bool, gzip: bool, control: Robj) -> List {
    respond(|| {
        let table = elements(&table);
        let columns: Vec<Column> = table.iter().map(column).collect::<Result<_>>()?;
        let bytes = run(&control, |_| {
            let lines = delimited_lines(&columns, if tabs { b'\t' } else { b',' });
            let bytes = [start, &lines].concat();
            if gzip {
                gzip_member(&bytes).map_err(failure)
            } else {
                Ok(bytes)
            }
        })?;
        Ok(allocate::bytes(&bytes))
    })
}

/// `tables` is a named list of named lists of columns.
#[extendr]
fn start_workbook(tables: Robj, control: Robj) -> List {
    respond(|| {
        let each = elements(&tables);
        let columns: Vec<Vec<Robj>> = each.iter().map(elements).collect();
        let sheets: Vec<Sheet> = (names(&tables).into_iter().zip(each.iter().zip(&columns)))
            .map(|(name, (table, columns))| {
                Ok(Sheet {
                    name,
                    headings: names(table),
                    columns: columns.iter().map(column).collect::<Result<_>>()?,
                })
            })
            .collect::<Result<_>>()?;
        let pending = run(&control, |_| {
            PendingWorkbook::start(&sheets).map_err(failure)
        })?;
        Ok(ExternalPtr::new(pending).into())
    })
}

/// The bytes of what `start_workbook` returned, or `NULL` after a short wait.
#[extendr]
fn workbook_bytes(pending: Robj) -> List {
    respond(|| {
        let pending = ExternalPtr::<PendingWorkbook>::try_from(pending).map_err(failure)?;
        let bytes = pending.wait(POLL_INTERVAL).map_err(failure)?;
        Ok(bytes.map_or_else(Robj::default, |bytes| allocate::bytes(&bytes)))
    })
}

#[extendr]
fn packed_text(bytes: &[u8]) -> List {
    respond(|| {
        let text = prodars_writer::packed_text(bytes).map_err(failure)?;
        Ok(allocate::strings(&[text]))
    })
}

extendr_module! {
    mod writer;
    fn delimited_bytes;
    fn packed_text;
    fn start_workbook;
    fn workbook_bytes;
}
