//! Memtables in front of the engine's files, read as one map.
//!
//! The memtables are our own. The engine's keep every value that a key has had, and a scan must
//! step over them all, so a few hot rows made range reads several times slower. Here a key has one value.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};
use std::iter::Peekable;
use std::sync::Arc;

use parking_lot::RwLock;
use smallvec::SmallVec;

use crate::Result;
use crate::engine::Engine;
use crate::order::{Key, compare};

type Memtable = BTreeMap<Key, Box<[u8]>>;

/// What an entry costs besides its key and value.
const ENTRY_OVERHEAD_BYTES: usize = 80;

#[derive(Default)]
struct Memtables {
    active: Memtable,
    active_bytes: usize,
    /// Newest first.
    sealed: VecDeque<Arc<Memtable>>,
    /// The size of each sealed one, in the same order.
    sealed_bytes: VecDeque<usize>,
}

impl Memtables {
    fn newest_first(&self) -> impl Iterator<Item = &Memtable> {
        std::iter::once(&self.active).chain(self.sealed.iter().map(|memtable| &**memtable))
    }
}

pub struct Layers<E> {
    pub engine: E,
    /// Always read recursively: a scan's visitor may read again while a flush waits to write.
    memtables: RwLock<Memtables>,
}

impl<E: Engine> Layers<E> {
    pub fn new(engine: E) -> Self {
        Self { engine, memtables: RwLock::default() }
    }

    /// `visit` must not write.
    pub fn get<T>(&self, key: &[u8], visit: impl FnOnce(Option<&[u8]>) -> Result<T>) -> Result<T> {
        let memtables = self.memtables.read_recursive();
        let wanted = Key::from(key);
        match memtables.newest_first().find_map(|memtable| memtable.get(&wanted)) {
            Some(value) => visit(Some(value)),
            None => visit(self.engine.get(key)?.as_deref()),
        }
    }

    /// Visits the entries from `start` up to but excluding `end`, until `visit` returns false.
    /// Returns whether it got to the end.
    pub fn scan(
        &self,
        start: &[u8],
        end: &[u8],
        reverse: bool,
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<bool>,
    ) -> Result<bool> {
        let memtables = self.memtables.read_recursive();
        let (from, to) = (Key::from(start), Key::from(end));
        let mut ranges: SmallVec<[_; 4]> = memtables
            .newest_first()
            .map(|memtable| directed(memtable.range(&from..&to), reverse).peekable())
            .collect();
        let newest = std::iter::from_fn(|| {
            if let [only] = ranges.as_mut_slice() {
                return only.next().map(|(key, value)| (key.as_slice(), &**value));
            }
            let keys = ranges.iter_mut().filter_map(|range| range.peek().map(|(key, _)| key.as_slice()));
            let key = if reverse { keys.max() } else { keys.min() }?;
            let values =
                ranges.iter_mut().filter_map(|range| range.next_if(|(other, _)| other.as_slice() == key));
            values.reduce(|newer, _| newer).map(|(_, value)| (key, &**value))
        });

        let mut overlay = Overlay::new(newest, reverse);
        let reached_end = self.engine.scan(start, end, reverse, |key, stored| {
            while let Some((earlier_key, value)) = overlay.take_before(key) {
                if !visit(earlier_key, value)? {
                    return Ok(false);
                }
            }
            visit(key, overlay.take_at(key).unwrap_or(stored))
        })?;
        if !reached_end {
            return Ok(false);
        }
        for (key, value) in overlay.rest() {
            if !visit(key, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A key of the range that is about `count` entries past `start` in the memtable or run where they are densest.
    pub fn key_ahead(&self, start: &[u8], end: &[u8], count: usize) -> Result<Option<Vec<u8>>> {
        let memtables = self.memtables.read_recursive();
        let (from, to) = (Key::from(start), Key::from(end));
        let unflushed = memtables.newest_first().filter_map(|memtable| memtable.range(&from..&to).nth(count));
        let mut keys = self.engine.keys_ahead(start, end, count)?;
        keys.extend(unflushed.map(|(key, _)| key.as_slice().to_vec()));
        Ok(keys.into_iter().filter(|key| (start..end).contains(&key.as_slice())).min())
    }

    pub fn insert(&self, key: &[u8], value: Vec<u8>) {
        let mut memtables = self.memtables.write();
        memtables.active_bytes += value.len();
        match memtables.active.insert(Key::from(key), value.into()) {
            Some(replaced) => memtables.active_bytes -= replaced.len(),
            None => memtables.active_bytes += key.len() + ENTRY_OVERHEAD_BYTES,
        }
    }

    /// Closes the active memtable.
    pub fn seal(&self) {
        let mut memtables = self.memtables.write();
        let active = std::mem::take(&mut memtables.active);
        memtables.sealed.push_front(Arc::new(active));
        let bytes = std::mem::take(&mut memtables.active_bytes);
        memtables.sealed_bytes.push_front(bytes);
    }

    /// Moves the oldest sealed memtable into the engine. Only one thread may call this.
    pub fn flush_oldest(&self) -> Result<()> {
        let Some(oldest) = self.memtables.read_recursive().sealed.back().cloned() else { return Ok(()) };
        self.engine.ingest(oldest.iter().map(|(key, value)| (key.as_slice(), &**value)))?;
        let mut memtables = self.memtables.write();
        memtables.sealed.pop_back();
        memtables.sealed_bytes.pop_back();
        // Freeing a memtable takes a while, and readers need not wait for that.
        drop(memtables);
        Ok(())
    }

    /// Whether a memtable has a key from `start` up to but excluding `end`.
    pub fn has_unflushed(&self, start: &[u8], end: &[u8]) -> bool {
        let memtables = self.memtables.read_recursive();
        let (from, to) = (Key::from(start), Key::from(end));
        memtables.newest_first().any(|memtable| memtable.range(&from..&to).next().is_some())
    }

    /// Nothing is inserted until the result is dropped.
    pub fn hold_writes(&self) -> impl Sized {
        self.memtables.read_recursive()
    }

    /// Returns once the reads that have begun are over.
    pub fn wait_for_reads(&self) {
        drop(self.memtables.write());
    }

    pub fn active_bytes(&self) -> u64 {
        self.memtables.read_recursive().active_bytes as u64
    }

    /// The active memtable and those that wait for their flush.
    pub fn total_bytes(&self) -> u64 {
        let memtables = self.memtables.read_recursive();
        (memtables.active_bytes + memtables.sealed_bytes.iter().sum::<usize>()) as u64
    }

    pub fn sealed_count(&self) -> usize {
        self.memtables.read_recursive().sealed.len()
    }
}

pub fn directed<I: DoubleEndedIterator>(mut entries: I, reverse: bool) -> impl Iterator<Item = I::Item> {
    std::iter::from_fn(move || if reverse { entries.next_back() } else { entries.next() })
}

/// Newer entries, to be worked into a scan of older ones that runs in the same direction.
pub struct Overlay<I: Iterator> {
    entries: Peekable<I>,
    /// How a key compares with those that come after it.
    earlier: Ordering,
}

impl<'a, V, I: Iterator<Item = (&'a [u8], V)>> Overlay<I> {
    pub fn new(entries: I, reverse: bool) -> Self {
        Self {
            entries: entries.peekable(),
            earlier: if reverse { Ordering::Greater } else { Ordering::Less },
        }
    }

    #[inline(always)]
    pub fn take_before(&mut self, key: &[u8]) -> Option<(&'a [u8], V)> {
        self.take_if(key, self.earlier)
    }

    #[inline(always)]
    pub fn take_at(&mut self, key: &[u8]) -> Option<V> {
        self.take_if(key, Ordering::Equal).map(|(_, value)| value)
    }

    #[inline(always)]
    fn take_if(&mut self, key: &[u8], wanted: Ordering) -> Option<(&'a [u8], V)> {
        let (own, _) = self.entries.peek()?;
        if compare(own, key) == wanted { self.entries.next() } else { None }
    }

    pub fn rest(self) -> Peekable<I> {
        self.entries
    }
}
