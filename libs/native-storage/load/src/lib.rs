//! The leader's side of a direct load: from text to sorted, checked pieces for the log.
//!
//! It converts only the records for which it can give exactly the SQL engine's bytes, without a
//! warning. The others are handed back, and their entries come in through [`Load::add_entries`].
//! So errors, warnings and rare types are defined once, in TypeScript.

mod conflicts;
mod sort;
mod stored;
pub mod text;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use atoll_kernel::{Error, KEY_BYTES_MAX, PieceWriter, Result, Scn, Store};
use parking_lot::Mutex;

use conflicts::Bits;
pub use conflicts::Duplicates;
use sort::{Batch, Entry, Merge, Sorter, Space};
pub use stored::{ScannedRows, StoredRows};

const FINDINGS_BYTES_WANTED: usize = 256 << 10;

pub struct Checked {
    /// The new rows that are refused, or replaced by later ones.
    pub dropped: u32,
    /// The stored rows that have the primary key of a new one.
    pub overwritten: u32,
    pub first_kept: u32,
}

#[derive(Default)]
struct Output {
    dropped: Bits,
    findings: Option<Merge>,
    entries: Option<Merge>,
    /// A key to delete, unless a new entry turns out to have it. Deletions sort first.
    deletion: Option<Vec<u8>>,
}

/// Add entries, `check` them, take the findings and answer them with deletions, and then take the pieces.
pub struct Load {
    space: Arc<Space>,
    /// One for each index, starting with the primary one. One more may keep the records as they are
    /// written, under their ordinals, so that a refused one can be logged.
    sorters: Vec<Sorter>,
    index_count: usize,
    output: Mutex<Output>,
    added_bytes: AtomicU64,
    merged_bytes: AtomicU64,
    deleted_rows: AtomicU32,
}

impl Load {
    pub fn new(directory: PathBuf, memory_bytes: usize, index_count: usize, keeps_text: bool) -> Self {
        let space = Space::new(directory, memory_bytes);
        Self {
            sorters: (0..index_count + usize::from(keeps_text)).map(|_| Sorter::new(&space)).collect(),
            index_count,
            space,
            output: Mutex::default(),
            added_bytes: 0.into(),
            merged_bytes: 0.into(),
            deleted_rows: 0.into(),
        }
    }

    /// Takes entries as `sort::Entry` describes them, each after the position of its index (u16).
    pub fn add_entries(&self, mut bytes: &[u8]) -> Result<()> {
        let mut batches = self.new_batches();
        while let Some((index, rest)) = bytes.split_first_chunk() {
            let batch = batches.get_mut(usize::from(u16::from_le_bytes(*index)));
            let (batch, entry) = batch.zip(Entry::at(rest)).ok_or(Error::Corrupt("entry of a load"))?;
            // Storage would refuse it too, but only once it is in the log.
            if !(4..=KEY_BYTES_MAX).contains(&entry.key().len()) {
                return Err(Error::KeyLength(entry.key().len()));
            }
            batch.push(entry.key(), entry.ordinal(), entry.line(), entry.value());
            bytes = &rest[entry.encoded().len()..];
        }
        self.add_batches(&mut batches)
    }

    pub fn check(&self, store: &Store, is_unique: &[bool], duplicates: Duplicates) -> Result<Checked> {
        let conflicts = conflicts::find(store, &self.space, &self.sorters, is_unique, duplicates)?;
        let (dropped, overwritten) = (conflicts.dropped, conflicts.overwritten);
        let first_kept = (1..u32::MAX).find(|&ordinal| !dropped.has(ordinal.into())).unwrap_or(0);
        let checked = Checked { dropped: dropped.count(), overwritten, first_kept };
        let findings = Some(conflicts.findings.into_sorter()?.merge()?);
        *self.output.lock() = Output { dropped, findings, ..Output::default() };
        Ok(checked)
    }

    /// The next findings of `check` as entries, in file order. There are none at the end.
    pub fn next_findings(&self) -> Result<Vec<u8>> {
        let (mut output, mut bytes) = (self.output.lock(), Vec::new());
        while bytes.len() < FINDINGS_BYTES_WANTED
            && let Some(findings) = &mut output.findings
        {
            match findings.next_entry()? {
                Some((_, entry)) => bytes.extend_from_slice(entry.encoded()),
                None => output.findings = None,
            }
        }
        Ok(bytes)
    }

    /// The next batch for the log, which only a very long row takes past `bytes_max`.
    pub fn next_piece(&self, id: u32, scn: Scn, bytes_max: usize) -> Result<Option<Vec<u8>>> {
        let Output { dropped, entries, deletion, .. } = &mut *self.output.lock();
        let entries = match entries {
            Some(entries) => entries,
            None => entries.insert(Sorter::merge_all(&self.space, &self.sorters[..self.index_count])?),
        };
        let (mut writer, mut merged_bytes) = (PieceWriter::new(id, scn), 0);
        writer.reserve(bytes_max);
        while !writer.is_full(bytes_max) {
            let next = entries.next_entry()?;
            if let Some(key) = deletion.take_if(|key| next.is_none_or(|(_, entry)| entry.key() != *key)) {
                writer.add(&key, None);
            }
            let Some((index, entry)) = next else { break };
            merged_bytes += entry.encoded().len() as u64;
            if entry.ordinal() == 0 {
                let is_new = deletion.replace(entry.key().to_vec()).is_none();
                self.deleted_rows.fetch_add(u32::from(is_new && index == 0), Relaxed);
            } else if !dropped.has(entry.ordinal().into()) {
                *deletion = None;
                writer.add(entry.key(), Some(entry.value()));
            }
        }
        self.merged_bytes.fetch_add(merged_bytes, Relaxed);
        Ok(writer.finish())
    }

    /// How many different primary keys have had a deletion in the pieces so far.
    pub fn deleted_rows(&self) -> u32 {
        self.deleted_rows.load(Relaxed)
    }

    /// How much of the entries the pieces so far stand for, from 0 to 1.
    pub fn share_written(&self) -> f64 {
        self.merged_bytes.load(Relaxed) as f64 / self.added_bytes.load(Relaxed).max(1) as f64
    }

    /// Makes whatever is merging fail soon.
    pub fn cancel(&self) {
        self.space.is_cancelled.store(true, Relaxed);
    }

    fn new_batches(&self) -> Vec<Batch> {
        self.sorters.iter().map(|_| Batch::default()).collect()
    }

    fn add_batches(&self, batches: &mut [Batch]) -> Result<()> {
        let bytes: usize = batches[..self.index_count].iter().map(Batch::bytes).sum();
        self.added_bytes.fetch_add(bytes as u64, Relaxed);
        self.sorters.iter().zip(batches).try_for_each(|(sorter, batch)| sorter.add(batch))
    }
}
