//! From a table's stored rows to the entries of its new secondary indexes.

use atoll_kernel::{KEY_BYTES_MAX, KeyRange, Result, Scn, Store};
use atoll_rows::Value;

use crate::Load;
use crate::sort::Batch;
use crate::text::encode_part;
use crate::text::plan::Index;

/// The store's commits wait while so many keys are read.
const KEYS_PER_READ: usize = 2048;
const BATCH_BYTES_MAX: usize = 16 << 20;
/// The SQL engine takes these in one turn.
const HANDED_BACK_ROWS_MAX: usize = 2048;
const HANDED_BACK_BYTES_MAX: usize = 1 << 20;

pub struct StoredRows {
    /// Their columns are places in a stored row.
    pub indexes: Vec<Index>,
    pub partition: usize,
    pub start: Vec<u8>,
    pub end: Vec<u8>,
    pub snapshot: Scn,
    pub keys_max: usize,
    pub first_ordinal: u32,
}

#[derive(Default)]
pub struct ScannedRows {
    pub rows: u32,
    /// The rows whose keys only the SQL engine can make, and those that lack a column.
    pub handed_back: Vec<Vec<u8>>,
    pub next: Option<Vec<u8>>,
}

struct EntryMaker<'a> {
    request: &'a StoredRows,
    /// How many of a row's values are needed.
    width: usize,
    keys: Vec<Vec<u8>>,
    value: Vec<u8>,
    batches: Vec<Batch>,
}

impl Load {
    pub fn add_stored(&self, store: &Store, request: &StoredRows) -> Result<ScannedRows> {
        let mut maker = EntryMaker::new(request, self.new_batches());
        let mut scanned = ScannedRows { next: Some(request.start.clone()), ..ScannedRows::default() };
        let (mut examined, mut handed_back_bytes, mut is_full) = (0, 0, false);
        while !is_full && let Some(start) = scanned.next.take() {
            store.view(request.snapshot)?.scan(
                KeyRange { start: &start, end: &request.end },
                false,
                |key, row| {
                    if let Some(row) = row {
                        if maker.make(key, row, request.first_ordinal.wrapping_add(scanned.rows)).is_some() {
                            scanned.rows += 1;
                        } else {
                            handed_back_bytes += row.len();
                            scanned.handed_back.push(row.to_vec());
                        }
                    }
                    examined += 1;
                    is_full = examined >= request.keys_max
                        || scanned.handed_back.len() >= HANDED_BACK_ROWS_MAX
                        || handed_back_bytes >= HANDED_BACK_BYTES_MAX;
                    if is_full || examined % KEYS_PER_READ == 0 {
                        scanned.next = Some([key, &[0]].concat());
                    }
                    scanned.next.is_none()
                },
            )?;
            is_full |= maker.batches.iter().map(Batch::bytes).sum::<usize>() >= BATCH_BYTES_MAX;
            store.pay_for_misses();
        }
        self.add_batches(&mut maker.batches)?;
        Ok(scanned)
    }
}

impl<'a> EntryMaker<'a> {
    fn new(request: &'a StoredRows, batches: Vec<Batch>) -> Self {
        let places = request.indexes.iter().flat_map(|index| {
            index.parts.iter().map(|part| part.column).chain(index.stored.iter().flatten().copied())
        });
        let width = places.max().map_or(0, |last| last + 1);
        Self { request, width, keys: vec![Vec::new(); request.indexes.len()], value: Vec::new(), batches }
    }

    /// Adds an entry to each index's batch, or else none at all.
    fn make(&mut self, primary_key: &[u8], row: &[u8], ordinal: u32) -> Option<()> {
        let values = Value::decode_row(row, self.width).filter(|values| values.len() == self.width)?;
        for (index, key) in self.request.indexes.iter().zip(&mut self.keys) {
            key.clear();
            key.extend_from_slice(&index.tablets[self.request.partition].to_be_bytes());
            index.parts.iter().try_for_each(|part| encode_part(values[part.column], part, key))?;
            if !index.is_unique || index.parts.iter().any(|part| matches!(values[part.column], Value::Null)) {
                key.extend_from_slice(&primary_key[4..]);
            }
            (key.len() <= KEY_BYTES_MAX).then_some(())?;
        }
        for ((index, key), batch) in self.request.indexes.iter().zip(&self.keys).zip(&mut self.batches) {
            self.value.clear();
            self.value.extend_from_slice(&(index.stored.len() as u16).to_le_bytes());
            index.stored.iter().flatten().for_each(|&place| values[place].encode(&mut self.value));
            batch.push(key, ordinal, 0, &self.value);
        }
        Some(())
    }
}
