//! The uncommitted writes that a large transaction has moved out of memory: sorted runs in a file without a name.
//!
//! A run keeps every write with its number, also one that a later write has replaced. So going back to a
//! savepoint only lowers the run's limit. The file is never synced, and nothing in it outlives the process.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use lsm_tree::Slice;
use lsm_tree::table::filter::standard_bloom::{Builder, StandardBloomFilterReader};
use xxhash_rust::xxh3::xxh3_64;

use crate::layout::{read_u32, read_u64};
use crate::locks::Key;
use crate::{Error, KeyRange, Result};

const BLOCK_BYTES: usize = 16 << 10;
const FILTER_BITS_PER_KEY: f32 = 10.0;
const HEADER_BYTES: usize = 16;
const DELETED: u32 = u32::MAX;

/// A key and its row; `None` is a deletion.
pub type Entry = (Key, Option<Slice>);

pub struct NumberedWrite<'a> {
    pub key: &'a Key,
    pub row: Option<&'a [u8]>,
    pub number: usize,
}

/// All writes of a key are in one block, and all keys of a block are in one tablet.
struct Block {
    first: Key,
    last: Key,
    offset: u64,
    length: usize,
    checksum: u64,
}

struct Run {
    blocks: Vec<Block>,
    filter: Vec<u8>,
    /// The writes from this number on have been undone.
    limit: usize,
    first_number: usize,
    /// Where the next run starts in the file.
    end_offset: u64,
}

pub struct Spill {
    file: File,
    /// The oldest comes first.
    runs: Vec<Run>,
}

impl Spill {
    pub fn new(file: File) -> Self {
        Self { file, runs: Vec::new() }
    }

    /// `writes` are ordered by key, and a key's newest comes first.
    pub fn add_run(&mut self, writes: &[NumberedWrite]) -> Result<()> {
        self.runs.push(Run::write(&self.file, self.disk_bytes(), writes)?);
        Ok(())
    }

    /// Undoes the writes from number `kept` on.
    pub fn roll_back_to(&mut self, kept: usize) {
        self.runs.retain(|run| run.first_number < kept);
        if let Some(run) = self.runs.last_mut() {
            run.limit = run.limit.min(kept);
        }
    }

    pub fn disk_bytes(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end_offset)
    }

    pub fn memory_bytes(&self) -> usize {
        self.runs.iter().map(|run| run.filter.len() + run.blocks.len() * size_of::<Block>()).sum()
    }

    /// The least and the greatest key of each block.
    pub fn spans(&self) -> impl Iterator<Item = (&Key, &Key)> {
        self.runs.iter().flat_map(|run| &run.blocks).map(|block| (&block.first, &block.last))
    }

    /// The key's newest write. The inner `None` is a deletion.
    pub fn get(&self, key: &[u8]) -> Result<Option<Option<Slice>>> {
        let hash = Builder::get_hash(key);
        self.runs.iter().rev().find_map(|run| run.get(&self.file, key, hash).transpose()).transpose()
    }
}

impl Run {
    fn write(file: &File, offset: u64, writes: &[NumberedWrite]) -> Result<Self> {
        let mut filter = Builder::with_bpk(writes.len().max(1), FILTER_BITS_PER_KEY);
        let (mut blocks, mut bytes, mut offset, mut first) = (Vec::new(), Vec::new(), offset, 0);
        for (at, NumberedWrite { key, row, number }) in writes.iter().enumerate() {
            filter.set_with_hash(Builder::get_hash(key));
            bytes.extend((*number as u64).to_be_bytes());
            bytes.extend((key.len() as u32).to_be_bytes());
            bytes.extend(row.map_or(DELETED, |row| row.len() as u32).to_be_bytes());
            bytes.extend_from_slice(key);
            bytes.extend_from_slice(row.unwrap_or_default());
            let stays_open = |next: &NumberedWrite| {
                next.key == *key || (bytes.len() < BLOCK_BYTES && next.key[..4] == key[..4])
            };
            if writes.get(at + 1).is_some_and(stays_open) {
                continue;
            }
            file.write_all_at(&bytes, offset)?;
            let (length, checksum) = (bytes.len(), xxh3_64(&bytes));
            blocks.push(Block {
                first: writes[first].key.clone(),
                last: (*key).clone(),
                offset,
                length,
                checksum,
            });
            (offset, first) = (offset + length as u64, at + 1);
            bytes.clear();
        }
        let first_number = writes.iter().map(|write| write.number).min().unwrap_or(0);
        Ok(Self { blocks, filter: filter.build(), limit: usize::MAX, first_number, end_offset: offset })
    }

    fn get(&self, file: &File, key: &[u8], hash: u64) -> Result<Option<Option<Slice>>> {
        let at = self.blocks.partition_point(|block| *block.last < *key);
        let Some(block) = self.blocks.get(at).filter(|block| *block.first <= *key) else { return Ok(None) };
        if StandardBloomFilterReader::new(&self.filter).is_ok_and(|filter| !filter.contains_hash(hash)) {
            return Ok(None);
        }
        Ok(self.read(file, block)?.into_iter().find(|(other, _)| **other == *key).map(|(_, row)| row))
    }

    /// The newest write of each key that has not been undone.
    fn read(&self, file: &File, block: &Block) -> Result<Vec<Entry>> {
        let mut bytes = vec![0; block.length];
        file.read_exact_at(&mut bytes, block.offset)?;
        if xxh3_64(&bytes) != block.checksum {
            return Err(Error::Io(std::io::Error::other(
                "a transaction's spilled writes have changed on disk",
            )));
        }
        let (mut entries, mut at) = (Vec::<Entry>::new(), 0);
        while at < bytes.len() {
            let (number, row_length) = (read_u64(&bytes, at)? as usize, read_u32(&bytes, at + 12)?);
            let row_at = at + HEADER_BYTES + read_u32(&bytes, at + 8)? as usize;
            let key = Key::from(&bytes[at + HEADER_BYTES..row_at]);
            at = if row_length == DELETED { row_at } else { row_at + row_length as usize };
            if number < self.limit && entries.last().is_none_or(|(newer, _)| *newer != key) {
                entries.push((key, (row_length != DELETED).then(|| bytes[row_at..at].into())));
            }
        }
        Ok(entries)
    }
}

/// Merges the runs over a range. It reads a block only when its turn comes.
pub struct SpillCursor {
    range: Range<Key>,
    heads: BinaryHeap<Head>,
    last: Option<Key>,
}

/// Where the cursor is in one run. The head that comes first is the greatest.
struct Head {
    /// That of the next entry or, with none read, the edge of the next block.
    key: Key,
    run: usize,
    reverse: bool,
    blocks: Range<usize>,
    /// The rest of a block, next entry last.
    entries: Vec<Entry>,
}

impl SpillCursor {
    pub fn new(spill: &Spill, range: KeyRange, reverse: bool) -> Self {
        let heads = spill.runs.iter().enumerate().filter_map(|(run, Run { blocks, .. })| {
            let blocks = blocks.partition_point(|block| *block.last < *range.start)
                ..blocks.partition_point(|block| *block.first < *range.end);
            Head { key: Key::empty(), run, reverse, blocks, entries: Vec::new() }.positioned(spill)
        });
        Self { range: range.start.into()..range.end.into(), heads: heads.collect(), last: None }
    }

    /// The next key with its newest write. `spill` must be as it was for `new`.
    pub fn next(&mut self, spill: &Spill) -> Result<Option<Entry>> {
        while let Some(mut head) = self.heads.pop() {
            let entry = head.entries.pop();
            if entry.is_none() {
                head.read_block(spill, &self.range)?;
            }
            self.heads.extend(head.positioned(spill));
            if let Some((key, row)) = entry
                && self.last.as_ref() != Some(&key)
            {
                self.last = Some(key.clone());
                return Ok(Some((key, row)));
            }
        }
        Ok(None)
    }
}

impl Head {
    /// `None` at the end of its run.
    fn positioned(mut self, spill: &Spill) -> Option<Self> {
        let blocks = spill.runs[self.run].blocks.get(self.blocks.clone())?;
        self.key = match self.entries.last() {
            Some((key, _)) => key.clone(),
            None if self.reverse => blocks.last()?.last.clone(),
            None => blocks.first()?.first.clone(),
        };
        Some(self)
    }

    fn read_block(&mut self, Spill { file, runs }: &Spill, range: &Range<Key>) -> Result<()> {
        let position = if self.reverse { self.blocks.next_back() } else { self.blocks.next() };
        let (Some(position), run) = (position, &runs[self.run]) else { return Ok(()) };
        self.entries = run.read(file, &run.blocks[position])?;
        self.entries.retain(|(key, _)| range.contains(key));
        if !self.reverse {
            self.entries.reverse();
        }
        Ok(())
    }
}

impl Ord for Head {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_key = if self.reverse { self.key.cmp(&other.key) } else { other.key.cmp(&self.key) };
        by_key.then(self.run.cmp(&other.run))
    }
}

impl PartialOrd for Head {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head {}
