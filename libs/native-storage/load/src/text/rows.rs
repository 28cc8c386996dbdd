//! Makes the index entries of one record, as `Index` and `PartitionRouter` do in `libs/sql`.

use atoll_kernel::KEY_BYTES_MAX;
use atoll_rows::Value;

use super::Fields;
use super::calendar;
use super::convert::convert;
use super::key::{encode_integer, encode_part};
use super::plan::{Column, KeyPart, Level, Method, Table, Term};
use crate::sort::Batch;

/// A row, and where each of its values starts and the last one ends.
#[derive(Default)]
struct Row {
    bytes: Vec<u8>,
    bounds: Vec<usize>,
}

impl Row {
    #[inline(always)]
    fn encoded(&self, column: usize) -> &[u8] {
        &self.bytes[self.bounds[column]..self.bounds[column + 1]]
    }

    /// Returns whether a part is NULL.
    fn encode_parts(&self, parts: &[KeyPart], key: &mut Vec<u8>) -> Option<bool> {
        let mut has_null = false;
        for part in parts {
            let value = Value::decode(self.encoded(part.column))?;
            has_null |= matches!(value, Value::Null);
            encode_part(value, part, key)?;
        }
        Some(has_null)
    }
}

pub struct RowMaker<'a> {
    table: &'a Table,
    row: Row,
    keys: Vec<Vec<u8>>,
    scratch: Vec<u8>,
    /// Whether a stored row has just the table's columns, in their order.
    is_in_order: bool,
    /// The highest AUTO_INCREMENT value in the fields of the rows made so far.
    pub highest_given: u64,
}

impl<'a> RowMaker<'a> {
    pub fn new(table: &'a Table) -> Self {
        let keys = vec![Vec::new(); table.indexes.len()];
        let is_in_order = table.indexes[0].stored.iter().enumerate().all(|(at, column)| *column == Some(at));
        Self { table, row: Row::default(), keys, scratch: Vec::new(), is_in_order, highest_given: 0 }
    }

    /// Adds an entry to each index's batch, or else none at all.
    pub fn make(
        &mut self,
        fields: &Fields,
        (ordinal, line): (u32, u32),
        batches: &mut [Batch],
    ) -> Option<()> {
        let given = self.fill_row(fields, ordinal)?;
        let Self { table, row, keys, scratch, is_in_order, .. } = self;
        let mut partition = 0;
        for level in &table.levels {
            partition = partition * level.count + locate(level, row, scratch)?;
        }
        let tag = (*table.tags.get(partition)?)?;
        if let Some((base, step)) = table.row_ids {
            Value::Integer((base + i128::from(ordinal)) * step + i128::from(tag)).encode(&mut row.bytes);
            row.bounds.push(row.bytes.len());
        }
        let (primary_key, other_keys) = keys.split_first_mut()?;
        primary_key.clear();
        primary_key.extend_from_slice(&table.indexes[0].tablets[partition].to_be_bytes());
        row.encode_parts(&table.indexes[0].parts, primary_key)?;
        for (index, key) in table.indexes[1..].iter().zip(other_keys) {
            key.clear();
            key.extend_from_slice(&index.tablets[partition].to_be_bytes());
            if row.encode_parts(&index.parts, key)? || !index.is_unique {
                key.extend_from_slice(&primary_key[4..]);
            }
        }
        if keys.iter().any(|key| key.len() > KEY_BYTES_MAX) {
            return None;
        }
        let skipped = usize::from(*is_in_order);
        if *is_in_order {
            batches[0].push(&keys[0], ordinal, line, &row.bytes);
        }
        for ((index, key), batch) in table.indexes.iter().zip(keys).zip(batches).skip(skipped) {
            scratch.clear();
            scratch.extend_from_slice(&(index.stored.len() as u16).to_le_bytes());
            for column in &index.stored {
                match column {
                    Some(column) => scratch.extend_from_slice(row.encoded(*column)),
                    None => Value::Null.encode(scratch),
                }
            }
            batch.push(key, ordinal, line, scratch);
        }
        self.highest_given = self.highest_given.max(given);
        Some(())
    }

    /// Returns the AUTO_INCREMENT value that a field gives, or 0.
    fn fill_row(&mut self, fields: &Fields, ordinal: u32) -> Option<u64> {
        let Self { table, row: Row { bytes, bounds }, scratch, .. } = self;
        let count = table.columns.len() + usize::from(table.row_ids.is_some());
        bytes.clear();
        bytes.extend_from_slice(&(count as u16).to_le_bytes());
        bounds.clear();
        bounds.push(bytes.len());
        let mut given = 0;
        for column in &table.columns {
            match column {
                Column::Field { position, is_nullable, is_counted, field_type } => {
                    let value = match fields.get(*position) {
                        Some(field) => convert(field, field_type, &table.decoding, scratch)?,
                        None => is_nullable.then_some(Value::Null)?,
                    };
                    if *is_counted && let Value::Integer(number) = value {
                        given = number as u64;
                    }
                    value.encode(bytes);
                }
                Column::Constant(encoded) => bytes.extend_from_slice(encoded),
                Column::Serial { base, most } => {
                    let number = base + i128::from(ordinal);
                    (number <= *most).then_some(Value::Integer(number))?.encode(bytes);
                }
            }
            bounds.push(bytes.len());
        }
        Some(given)
    }
}

fn locate(level: &Level, row: &Row, key: &mut Vec<u8>) -> Option<usize> {
    let term = match (&level.term, Value::decode(row.encoded(level.parts.first()?.column))?) {
        (Term::Columns, Value::Integer(number)) => Some(number),
        (Term::Columns, _) | (_, Value::Null) => None,
        (term, Value::Date(date) | Value::DateTime([date, ..])) if calendar::is_real(date) => {
            let (year, month, _) = calendar::split(date);
            Some(i128::from(match term {
                Term::Year => year,
                Term::Month => month,
                _ => calendar::day_number(date),
            }))
        }
        _ => return None,
    };
    if let Method::Hash { is_linear } = level.method {
        return Some(spread(term.unwrap_or(i64::MIN.into()), level.count, is_linear));
    }
    key.clear();
    match (&level.term, term) {
        (Term::Columns, _) | (_, None) => drop(row.encode_parts(&level.parts, key)?),
        (_, Some(number)) => encode_integer(number, key),
    }
    let found = match level.method {
        Method::Range => level.keys.partition_point(|(bound, _)| bound <= key),
        Method::List => level.keys.binary_search_by(|(listed, _)| listed.cmp(key)).ok()?,
        Method::Key { is_linear } | Method::Hash { is_linear } => {
            return Some(spread(crc32fast::hash(key).into(), level.count, is_linear));
        }
    };
    level.keys.get(found).map(|(_, position)| *position)
}

fn spread(hash: i128, count: usize, is_linear: bool) -> usize {
    if !is_linear {
        return (hash.unsigned_abs() as u64 % count as u64) as usize;
    }
    let mask = count.next_power_of_two() - 1;
    let position = hash as usize & mask;
    if position < count { position } else { position & (mask >> 1) }
}
