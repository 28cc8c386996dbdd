//! The encoding of changes inside log records. The enclosing record carries the format version.
//!
//! A batch is a run of changes, each a tag and big-endian fields:
//!
//! | Tag | Change        | Fields                                       |
//! |-----|---------------|----------------------------------------------|
//! | 1   | put           | key length (u32), key, row length (u32), row |
//! | 2   | delete        | key length (u32), key                        |
//! | 3   | raise counter | id (u32), value (u64)                        |
//! | 4   | drop tablet   | tablet (u32)                                 |
//!
//! Tags 5 to 7 start the batches of a direct load: see `piece.rs`.

use crate::layout::{check_key, read_u32, read_u64};
use crate::{Error, Result};

const PUT: u8 = 1;
const DELETE: u8 = 2;
const RAISE_COUNTER: u8 = 3;
const DROP_TABLET: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<'a> {
    Write { key: &'a [u8], row: Option<&'a [u8]> },
    RaiseCounter { id: u32, value: u64 },
    DropTablet { tablet: u32 },
}

impl Change<'_> {
    pub fn encode(&self, batch: &mut Vec<u8>) {
        match *self {
            Self::Write { key, row } => {
                batch.push(if row.is_some() { PUT } else { DELETE });
                for field in std::iter::once(key).chain(row) {
                    batch.extend((field.len() as u32).to_be_bytes());
                    batch.extend(field);
                }
            }
            Self::RaiseCounter { id, value } => {
                batch.push(RAISE_COUNTER);
                batch.extend(id.to_be_bytes());
                batch.extend(value.to_be_bytes());
            }
            Self::DropTablet { tablet } => {
                batch.push(DROP_TABLET);
                batch.extend(tablet.to_be_bytes());
            }
        }
    }
}

/// Decodes a whole batch, so that a damaged one is refused before any of it is applied.
pub fn decode(mut batch: &[u8]) -> Result<Vec<Change<'_>>> {
    let mut changes = Vec::new();
    while let Some((&tag, rest)) = batch.split_first() {
        batch = rest;
        changes.push(match tag {
            PUT | DELETE => {
                let key = take_field(&mut batch)?;
                check_key(key)?;
                let row = if tag == PUT { Some(take_field(&mut batch)?) } else { None };
                Change::Write { key, row }
            }
            RAISE_COUNTER => {
                let fields = take(&mut batch, 12)?;
                Change::RaiseCounter { id: read_u32(fields, 0)?, value: read_u64(fields, 4)? }
            }
            DROP_TABLET => Change::DropTablet { tablet: read_u32(take(&mut batch, 4)?, 0)? },
            _ => return Err(Error::Corrupt("unknown change in a batch")),
        });
    }
    Ok(changes)
}

fn take_field<'a>(batch: &mut &'a [u8]) -> Result<&'a [u8]> {
    let length = read_u32(take(batch, 4)?, 0)?;
    take(batch, length as usize)
}

fn take<'a>(batch: &mut &'a [u8], length: usize) -> Result<&'a [u8]> {
    batch.split_off(..length).ok_or(Error::Corrupt("cut batch"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHANGES: [Change; 4] = [
        Change::Write { key: b"\0\0\0\x09k", row: Some(b"row") },
        Change::Write { key: b"\0\0\0\x09", row: None },
        Change::RaiseCounter { id: 9, value: 258 },
        Change::DropTablet { tablet: 7 },
    ];
    const ENCODED: &[u8] = b"\x01\0\0\0\x05\0\0\0\x09k\0\0\0\x03row\x02\0\0\0\x04\0\0\0\x09\
        \x03\0\0\0\x09\0\0\0\0\0\0\x01\x02\x04\0\0\0\x07";

    #[test]
    fn keeps_its_stored_bytes() {
        let mut batch = Vec::new();
        CHANGES.iter().for_each(|change| change.encode(&mut batch));
        assert_eq!(batch, ENCODED);
        assert_eq!(decode(ENCODED).unwrap(), CHANGES);
    }

    #[test]
    fn refuses_a_batch_cut_inside_a_change() {
        let whole = (1..ENCODED.len()).filter(|&length| decode(&ENCODED[..length]).is_ok());
        assert_eq!(whole.collect::<Vec<_>>(), [17, 26, 39]);
    }
}
