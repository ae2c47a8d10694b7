//! Pivots a long report, one row per feature and sample, into a matrix while it streams by.

use std::collections::HashMap;

use crate::cell::Notation;
use crate::decode::TextDecoder;
use crate::error::{Error, Result};
use crate::rows::{grow, Collector, Progress, Row, TextBudget};
use crate::source::{Observed, Source};

/// R indexes an ordinary matrix with 32-bit integers.
const MOST_CELLS: usize = i32::MAX as usize;

/// The columns that describe the features, or the samples.
#[derive(Debug, Default)]
pub struct Axis {
    /// Together these identify an item.
    pub keys: Vec<usize>,
    /// Of these, each item keeps its distinct texts.
    pub details: Vec<usize>,
}

/// What stands for several values of one feature in one sample.
#[derive(Debug, Default, Clone, Copy)]
pub enum Merge {
    #[default]
    Largest,
    Sum,
    /// The value of the row that is lowest in this column.
    Best(usize),
}

#[derive(Debug, Default)]
pub struct Request {
    pub features: Axis,
    pub samples: Axis,
    pub quantity: usize,
    pub merge: Merge,
    /// A row counts only if none of these columns exceeds its limit.
    pub limits: Vec<(usize, f64)>,
    /// A row gives no value if this column is true.
    pub imputed: Option<usize>,
    pub notation: Notation,
}

#[derive(Debug, Default)]
pub struct Pivot {
    /// Columns of text: the keys, then the details with `;` between distinct texts.
    pub features: Vec<Vec<String>>,
    pub samples: Vec<Vec<String>>,
    /// By sample, then feature. NaN where there is no value.
    pub values: Vec<Vec<f64>>,
    /// By feature, a sample in which it had values to merge.
    pub conflicts: Vec<Option<usize>>,
    pub n_rows: usize,
    pub n_rows_over_limit: usize,
    pub n_rows_imputed: usize,
    pub observed: Observed,
}

/// A set that is far smaller than a tree for the usual single text.
type SortedTexts = Vec<Box<[u8]>>;

/// The items of an axis in their order of appearance.
#[derive(Default)]
struct Items {
    positions: HashMap<Vec<u8>, usize>,
    /// By item, then column of keys and details.
    texts: Vec<Vec<SortedTexts>>,
    key: Vec<u8>,
    budget: TextBudget,
}

impl Items {
    fn register(&mut self, axis: &Axis, row: &impl Row) -> Result<usize> {
        self.key.clear();
        for &column in &axis.keys {
            self.key.extend_from_slice(&row.cell(column).bytes());
            self.key.push(0);
        }
        let (position, known_columns) = match self.positions.get(&self.key) {
            Some(&position) => (position, axis.keys.len()),
            None => self.register_spelling(axis, row)?,
        };
        let columns = axis.keys.iter().chain(&axis.details);
        for (&column, seen) in columns.zip(&mut self.texts[position]).skip(known_columns) {
            let text = row.cell(column).bytes();
            match seen.binary_search_by(|known| known[..].cmp(&text)) {
                Err(place) if !text.is_empty() => {
                    self.budget.spend(&text, row)?;
                    seen.reserve_exact(1);
                    seen.insert(place, text.into());
                }
                _ => {}
            }
        }
        Ok(position)
    }

    /// The item of a key that is new, and how many of its columns are known. Keys that differ only
    /// in how an accent is stored are of one item.
    fn register_spelling(&mut self, axis: &Axis, row: &impl Row) -> Result<(usize, usize)> {
        self.budget.spend(&self.key, row)?;
        let mut standard = Vec::with_capacity(self.key.len());
        for &column in &axis.keys {
            standard.extend(
                TextDecoder::default()
                    .text(&row.cell(column).bytes())
                    .bytes(),
            );
            standard.push(0);
        }
        let is_standard = standard == self.key;
        let position = *self.positions.entry(standard).or_insert(self.texts.len());
        if !is_standard {
            self.positions.insert(self.key.clone(), position);
        }
        if position < self.texts.len() {
            return Ok((position, axis.keys.len()));
        }
        let n_columns = axis.keys.len() + axis.details.len();
        self.texts.push(vec![SortedTexts::new(); n_columns]);
        Ok((position, 0))
    }

    fn into_columns(self, axis: &Axis, decoder: &mut TextDecoder) -> Vec<Vec<String>> {
        let mut columns = vec![Vec::new(); axis.keys.len() + axis.details.len()];
        for item in self.texts {
            for (column, seen) in columns.iter_mut().zip(item) {
                let mut texts: Vec<String> = seen.iter().map(|text| decoder.text(text)).collect();
                texts.sort();
                texts.dedup();
                column.push(texts.join(";"));
            }
        }
        columns
    }
}

struct Pivoter<'a> {
    source: &'a Source,
    request: &'a Request,
    features: Items,
    samples: Items,
    /// For `Merge::Best`, the rank of each stored value.
    ranks: Vec<Vec<f64>>,
    pivot: Pivot,
}

impl Pivoter<'_> {
    fn number(&self, row: &impl Row, column: usize) -> Result<f64> {
        let number = row.cell(column).number(self.request.notation);
        number.ok_or_else(|| {
            Error::Unreadable(format!(
                "{}, which is not a number. Mend the cell, or give the decimal mark in `decimal`.",
                self.source.describe_cell(row, column)
            ))
        })
    }

    fn store(&mut self, feature: usize, sample: usize, row: &impl Row) -> Result<()> {
        let value = self.number(row, self.request.quantity)?;
        grow(&mut self.pivot.values[sample], feature + 1, f64::NAN)?;
        let stored = self.pivot.values[sample][feature];
        // Zero stands for missing, so it contradicts no value and gives way to any.
        let is_first = stored.is_nan() || stored == 0.0;
        if value.is_nan() || (value == 0.0 && !stored.is_nan()) {
            return Ok(());
        }
        let merged = match self.request.merge {
            Merge::Best(column) => {
                let rank = self.number(row, column)?;
                grow(&mut self.ranks, sample + 1, Vec::new())?;
                grow(&mut self.ranks[sample], feature + 1, f64::NAN)?;
                let best = &mut self.ranks[sample][feature];
                if is_first || rank < *best {
                    *best = rank;
                    value
                } else {
                    stored
                }
            }
            _ if is_first => value,
            Merge::Sum => stored + value,
            Merge::Largest => stored.max(value),
        };
        if !is_first && (value != stored || merged != stored) {
            self.pivot.conflicts[feature] = Some(sample);
        }
        self.pivot.values[sample][feature] = merged;
        Ok(())
    }
}

impl Collector for Pivoter<'_> {
    fn add(&mut self, row: &impl Row) -> Result<()> {
        let request = self.request;
        self.pivot.n_rows += 1;
        // A sample stays even if none of its rows does.
        let sample = self.samples.register(&request.samples, row)?;
        let n_samples = self.samples.texts.len();
        self.pivot.values.resize(n_samples, Vec::new());
        for &(column, limit) in &request.limits {
            if self.number(row, column)? > limit {
                self.pivot.n_rows_over_limit += 1;
                return Ok(());
            }
        }
        let feature = self.features.register(&request.features, row)?;
        let n_features = self.features.texts.len();
        if n_features.saturating_mul(n_samples) > MOST_CELLS {
            return Err(Error::Unreadable(format!(
                "its {n_features} features by {n_samples} samples pass the limit of {MOST_CELLS} \
                 values. Choose a protein quantity, or split the file."
            )));
        }
        self.pivot.conflicts.resize(n_features, None);
        if request
            .imputed
            .is_some_and(|column| row.cell(column).is_true())
        {
            self.pivot.n_rows_imputed += 1;
            return Ok(());
        }
        self.store(feature, sample, row)
    }
}

pub fn read(source: &Source, request: &Request, progress: Progress) -> Result<Pivot> {
    let (features, samples) = (&request.features, &request.samples);
    let mut numbers: Vec<usize> = request.limits.iter().map(|limit| limit.0).collect();
    if let Merge::Best(column) = request.merge {
        numbers.push(column);
    }
    numbers.extend(request.imputed);
    let columns = [
        &features.keys[..],
        &features.details,
        &samples.keys,
        &samples.details,
        &numbers,
        &[request.quantity],
    ];
    let (collected, observed) = source.scan(&columns.concat(), progress, || Pivoter {
        source,
        request,
        features: Items::default(),
        samples: Items::default(),
        ranks: Vec::new(),
        pivot: Pivot::default(),
    })?;
    let mut pivot = collected.pivot;
    let mut decoder = TextDecoder::default();
    for column in &mut pivot.values {
        grow(column, pivot.conflicts.len(), f64::NAN)?;
    }
    pivot.features = collected.features.into_columns(features, &mut decoder);
    pivot.samples = collected.samples.into_columns(samples, &mut decoder);
    pivot.observed = Observed {
        guessed_text: decoder.first_guess,
        ..observed
    };
    Ok(pivot)
}
