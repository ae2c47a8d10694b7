//! Thrift's compact protocol, in which parquet writes its footer and page headers.

use super::bytes::{damaged, Bytes};
use crate::error::Result;
use crate::rows::reserve;

/// Parquet nests far less deeply; the limit keeps a damaged file from overflowing the stack.
const MOST_DEPTH: usize = 32;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// Booleans and enumerations too.
    Integer(i64),
    Binary(Vec<u8>),
    List(Vec<Value>),
    Struct(Vec<(i64, Value)>),
    Unused,
}

impl Value {
    pub fn read_struct(input: &mut Bytes) -> Result<Self> {
        read(input, STRUCT, 0)
    }

    pub fn get(&self, id: i64) -> Option<&Self> {
        match self {
            Self::Struct(fields) => fields.iter().find(|f| f.0 == id).map(|f| &f.1),
            _ => None,
        }
    }

    pub fn field(&self, id: i64) -> Result<&Self> {
        self.get(id).ok_or_else(damaged)
    }

    /// A field that is a size, a position or a code.
    pub fn count(&self, id: i64) -> Result<usize> {
        match self.field(id)? {
            Self::Integer(value) => usize::try_from(*value).map_err(|_| damaged()),
            _ => Err(damaged()),
        }
    }

    pub fn list(&self, id: i64) -> Result<&[Self]> {
        match self.field(id)? {
            Self::List(values) => Ok(values),
            _ => Err(damaged()),
        }
    }

    pub fn binary(&self, id: i64) -> Result<&[u8]> {
        match self.field(id)? {
            Self::Binary(bytes) => Ok(bytes),
            _ => Err(damaged()),
        }
    }
}

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const STRUCT: u8 = 12;

fn read(input: &mut Bytes, kind: u8, depth: usize) -> Result<Value> {
    if depth > MOST_DEPTH {
        return Err(damaged());
    }
    Ok(match kind {
        TRUE | FALSE => Value::Integer((input.byte()? == TRUE).into()),
        BYTE => Value::Integer(input.byte()?.into()),
        I16..=I64 => Value::Integer(input.zigzag()?),
        DOUBLE => input.take(8).map(|_| Value::Unused)?,
        BINARY => {
            let length = input.varint()? as usize;
            Value::Binary(input.take(length)?.to_vec())
        }
        LIST | SET => {
            let header = input.byte()?;
            let length = match header >> 4 {
                15 => input.varint()?,
                short => short.into(),
            };
            let mut elements = Vec::new();
            for _ in 0..length {
                reserve(&mut elements, 1)?;
                elements.push(read(input, header & 15, depth + 1)?);
            }
            Value::List(elements)
        }
        STRUCT => Value::Struct(read_fields(input, depth)?),
        _ => return Err(damaged()),
    })
}

fn read_fields(input: &mut Bytes, depth: usize) -> Result<Vec<(i64, Value)>> {
    let (mut fields, mut id) = (Vec::new(), 0_i64);
    loop {
        let header = input.byte()?;
        if header == 0 {
            return Ok(fields);
        }
        id = match header >> 4 {
            0 => input.zigzag()?,
            step => id.saturating_add(step.into()),
        };
        let value = match header & 15 {
            // In a field, unlike in a list, the kind is the value.
            kind @ (TRUE | FALSE) => Value::Integer((kind == TRUE).into()),
            kind => read(input, kind, depth + 1)?,
        };
        fields.push((id, value));
    }
}
