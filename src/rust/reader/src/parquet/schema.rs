//! Which columns a parquet file has, and which of them hold plain text or numbers.

use super::bytes::damaged;
use super::thrift::Value;
use crate::decode::TextDecoder;
use crate::error::Result;

// The codes of parquet.thrift.
const OPTIONAL: usize = 1;
const REPEATED: usize = 2;
const DECIMAL: usize = 5;
const UINT_32: usize = 13;
const UINT_64: usize = 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Int32,
    Int64,
    Float,
    Double,
    Binary,
    Fixed(usize),
}

impl Kind {
    /// The bytes of a value, where all have as many.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Int32 | Self::Float => Some(4),
            Self::Int64 | Self::Double => Some(8),
            Self::Fixed(width) => Some(width),
            Self::Boolean | Self::Binary => None,
        }
    }
}

/// A column with one text or number in each row.
#[derive(Debug, Clone)]
pub struct Field {
    pub name: String,
    /// Its position among the chunks of a row group, where each part of a nested column has one.
    pub chunk: usize,
    pub kind: Kind,
    pub is_optional: bool,
    /// Of fixed-point numbers.
    pub decimals: Option<i32>,
    is_unsigned: bool,
}

impl Field {
    /// From a `SchemaElement` without children; `None` if it holds something else.
    fn new(element: &Value, name: &str, chunk: usize) -> Option<Self> {
        let converted = element.count(6).ok();
        let decimals = (converted == Some(DECIMAL)).then(|| element.count(7).unwrap_or(0) as i32);
        let kind = match element.count(1).ok()? {
            0 => Kind::Boolean,
            1 => Kind::Int32,
            2 => Kind::Int64,
            4 => Kind::Float,
            5 => Kind::Double,
            6 => Kind::Binary,
            7 if decimals.is_some() => Kind::Fixed(element.count(2).ok().filter(|&n| n > 0)?),
            _ => return None,
        };
        let repetition = element.count(3).ok().filter(|&code| code != REPEATED)?;
        Some(Self {
            name: name.into(),
            chunk,
            kind,
            is_optional: repetition == OPTIONAL,
            decimals,
            is_unsigned: matches!(converted, Some(UINT_32 | UINT_64)),
        })
    }

    /// The integer that these bits stand for.
    pub fn integer(&self, bits: i64) -> i128 {
        match (self.kind, self.is_unsigned) {
            (Kind::Int32, true) => (bits as u32).into(),
            (Kind::Int32, false) => (bits as i32).into(),
            (_, true) => (bits as u64).into(),
            (_, false) => bits.into(),
        }
    }
}

#[derive(Debug, Default)]
pub struct Schema {
    pub fields: Vec<Field>,
    /// The names of the other columns: lists, structures and the like.
    pub passed_over: Vec<String>,
}

impl Schema {
    /// From the `SchemaElement`s, which list a tree depth first.
    pub fn new(elements: &[Value]) -> Result<Self> {
        let (_root, elements) = elements.split_first().ok_or_else(damaged)?;
        let mut schema = Self::default();
        let (mut chunk, mut descendants_left) = (0, 0_usize);
        for element in elements {
            let children = element.count(5).unwrap_or(0);
            if descendants_left > 0 {
                descendants_left -= 1;
            } else {
                let name = TextDecoder::default().text(element.binary(4)?);
                match Field::new(element, &name, chunk).filter(|_| children == 0) {
                    Some(field) => schema.fields.push(field),
                    None => schema.passed_over.push(name),
                }
            }
            descendants_left = descendants_left.saturating_add(children);
            chunk += usize::from(children == 0);
        }
        (descendants_left == 0)
            .then_some(schema)
            .ok_or_else(damaged)
    }
}
