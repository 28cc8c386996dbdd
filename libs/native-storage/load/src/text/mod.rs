//! From delimited text to index entries, a chunk to a thread.

mod calendar;
mod convert;
mod fields;
mod key;
pub mod plan;
mod rows;
mod scanner;
mod splitter;
#[cfg(test)]
mod vectors;

use std::sync::Arc;

use atoll_kernel::Result;
use parking_lot::Mutex;

use crate::Load;
use crate::sort::Batch;
pub use fields::{FieldChunk, FieldReader, ReadFields};
pub(crate) use key::encode_part;
use plan::{Format, Table};
use rows::RowMaker;
use scanner::{Field, Scanner, Shape};
use splitter::{Record, Turn, Turns};

/// A short record can make a long row, so a thread's batches are bounded apart from its chunk.
const BATCH_BYTES_MAX: usize = 16 << 20;

pub struct Parsed {
    pub records: u32,
    /// For each record that was not converted: its ordinal, or 0 for a header, its line and its length
    /// (u32 each), `highest_given` as it was then (u64), and its bytes. Numbers are little-endian.
    pub handed_back: Vec<u8>,
    /// The highest AUTO_INCREMENT value in this chunk's converted records.
    pub highest_given: u64,
    pub overlong_line: Option<u32>,
}

/// Memory that goes from one chunk to the next, as fresh pages cost more than filling them.
struct Spare {
    text: Vec<u8>,
    batches: Vec<Batch>,
}

struct Shared {
    scanner: Scanner,
    table: Table,
    spares: Mutex<Vec<Spare>>,
}

pub struct Parser {
    shared: Arc<Shared>,
    turns: Turns,
}

pub struct Chunk {
    shared: Arc<Shared>,
    turn: Turn,
}

impl Parser {
    pub fn new(format: Format, table: Table) -> Self {
        let shared = Shared { scanner: Scanner::new(format), table, spares: Mutex::default() };
        Self { shared: Arc::new(shared), turns: Turns::new() }
    }

    /// Call this in file order. The chunks may then be parsed on any threads.
    pub fn next_chunk(&mut self) -> Chunk {
        Chunk { shared: Arc::clone(&self.shared), turn: self.turns.next_turn() }
    }
}

impl Chunk {
    pub fn parse(self, load: &Load, parts: &[impl AsRef<[u8]>], ends_file: bool) -> Result<Parsed> {
        let Shared { scanner, table, spares } = &*self.shared;
        let spare = spares.lock().pop();
        let Spare { text, mut batches } =
            spare.unwrap_or_else(|| Spare { text: Vec::new(), batches: load.new_batches() });
        let split = self.turn.split(scanner, parts, ends_file, text)?;

        let text = &split.text[..];
        let (mut maker, mut fields, mut unescaped) = (RowMaker::new(table), Vec::new(), Vec::new());
        let mut handed_back = Vec::new();
        let mut hand_back = |Record { bytes, line, .. }: &Record, ordinal: u32, highest_given: u64| {
            handed_back.extend([ordinal, *line, bytes.len() as u32].map(u32::to_le_bytes).as_flattened());
            handed_back.extend(highest_given.to_le_bytes());
            handed_back.extend_from_slice(&text[bytes.clone()]);
        };
        split.header.iter().for_each(|header| hand_back(header, 0, 0));
        for (record, ordinal) in split.records.iter().zip(split.earlier_records + 1..) {
            // The caller ends a load that has more records than that.
            let Ok(ordinal) = u32::try_from(ordinal) else { break };
            scanner.read_record(text, &record.bytes, record.shape, &mut fields, &mut unescaped);
            let found = Fields { format: &scanner.format, text, unescaped: &unescaped, fields: &fields };
            // A terminator after the last field is no extra field.
            let count = table.field_count;
            let is_whole =
                fields.len() == count || (fields.len() == count + 1 && found.get(count) == Some(b""));
            let is_plain = is_whole && record.shape != Shape::Unclosed;
            if !is_plain || maker.make(&found, (ordinal, record.line), &mut batches).is_none() {
                hand_back(record, ordinal, maker.highest_given);
            } else if let Some(kept) = batches.get_mut(table.indexes.len()) {
                kept.push(&ordinal.to_be_bytes(), ordinal, record.line, &text[record.bytes.clone()]);
            }
            if batches.iter().map(Batch::bytes).sum::<usize>() > BATCH_BYTES_MAX {
                load.add_batches(&mut batches)?;
            }
        }
        load.add_batches(&mut batches)?;
        spares.lock().push(Spare { text: split.text, batches });
        let (records, highest_given) = (split.records.len() as u32, maker.highest_given);
        Ok(Parsed { records, handed_back, highest_given, overlong_line: split.overlong_line })
    }
}

/// The fields of one record.
struct Fields<'a> {
    format: &'a Format,
    text: &'a [u8],
    unescaped: &'a [u8],
    fields: &'a [Field],
}

impl<'a> Fields<'a> {
    /// After TRIM_SPACE and NULL_IF. `None` is NULL.
    #[inline(always)]
    fn get(&self, position: usize) -> Option<&'a [u8]> {
        let mut field = match &self.fields[position] {
            Field::Plain(range) => &self.text[range.clone()],
            Field::Unescaped(range) => &self.unescaped[range.clone()],
            Field::Null | Field::Unclosed => return None,
        };
        if self.format.trims_space {
            field = convert::trim_end(field);
            field = &field[field.iter().take_while(|&&byte| byte == b' ').count()..];
        }
        (!self.format.null_texts.iter().any(|text| text == field)).then_some(field)
    }
}
