//! Entries, and sorting as many as one thread holds.

use std::cmp::Ordering;

use super::digest::Spread;

const HEADER_BYTES: usize = 14;

/// The lengths of key (u16) and value (u32), an ordinal and a line (u32 each), the key and the
/// value. Numbers are little-endian. Entries sort by key, and then by ordinal.
#[derive(Clone, Copy)]
pub struct Entry<'a>(&'a [u8]);

impl<'a> Entry<'a> {
    /// The length of the entry that `bytes` start with, or of its header if that is cut.
    pub fn length_at(bytes: &[u8]) -> usize {
        match bytes.first_chunk::<HEADER_BYTES>() {
            Some(header) => HEADER_BYTES + Entry(header).key_bytes() + Entry(header).number(2) as usize,
            None => HEADER_BYTES,
        }
    }

    /// `None` if `bytes` do not start with a whole entry.
    pub fn at(bytes: &'a [u8]) -> Option<Self> {
        bytes.get(..Self::length_at(bytes)).map(Self)
    }

    /// `bytes` must be exactly one entry.
    pub(super) fn of(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn encoded(self) -> &'a [u8] {
        self.0
    }

    /// The number of its record in the load, from 1. An entry that deletes its key has 0.
    pub fn ordinal(self) -> u32 {
        self.number(6)
    }

    pub fn line(self) -> u32 {
        self.number(10)
    }

    pub fn key(self) -> &'a [u8] {
        &self.0[HEADER_BYTES..HEADER_BYTES + self.key_bytes()]
    }

    pub fn value(self) -> &'a [u8] {
        &self.0[HEADER_BYTES + self.key_bytes()..]
    }

    pub fn compare(self, other: Self) -> Ordering {
        self.key().cmp(other.key()).then_with(|| self.ordinal().cmp(&other.ordinal()))
    }

    fn key_bytes(self) -> usize {
        u16::from_le_bytes([self.0[0], self.0[1]]).into()
    }

    fn number(self, offset: usize) -> u32 {
        let bytes = &self.0[offset..offset + 4];
        u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])
    }
}

#[derive(Default)]
pub struct Batch {
    entries: Vec<u8>,
    /// For each entry a digest of its key, which `take_sorted` fills in, and where it starts and ends.
    order: Vec<(u64, u32, u32)>,
}

impl Batch {
    pub fn bytes(&self) -> usize {
        self.entries.len()
    }

    pub fn push(&mut self, key: &[u8], ordinal: u32, line: u32, value: &[u8]) {
        let start = self.entries.len();
        let mut header = [0; HEADER_BYTES];
        header[..2].copy_from_slice(&(key.len() as u16).to_le_bytes());
        header[2..6].copy_from_slice(&(value.len() as u32).to_le_bytes());
        header[6..10].copy_from_slice(&ordinal.to_le_bytes());
        header[10..].copy_from_slice(&line.to_le_bytes());
        self.entries.extend_from_slice(&header);
        self.entries.extend_from_slice(key);
        self.entries.extend_from_slice(value);
        self.order.push((0, start as u32, self.entries.len() as u32));
    }

    /// The entries in order, and the spread of their keys. `None` if there are none.
    pub(super) fn take_sorted(&mut self) -> Option<(Vec<u8>, Spread)> {
        let Self { entries, order } = self;
        let entry = |&(_, start, end): &(u64, u32, u32)| Entry(&entries[start as usize..end as usize]);
        let mut spread = Spread::of(entry(order.first()?).key());
        order.iter().for_each(|item| spread.widen(&Spread::of(entry(item).key())));
        let digester = spread.digester();
        order.iter_mut().for_each(|item| item.0 = digester.digest(entry(item).key()));
        order.sort_unstable_by_key(|item| item.0);
        for ties in order.chunk_by_mut(|left, right| left.0 == right.0).filter(|ties| ties.len() > 1) {
            ties.sort_unstable_by(|left, right| entry(left).compare(entry(right)));
        }
        let mut sorted = Vec::with_capacity(entries.len());
        order.drain(..).for_each(|item| sorted.extend_from_slice(entry(&item).0));
        entries.clear();
        Some((sorted, spread))
    }
}
