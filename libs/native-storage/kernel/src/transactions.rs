//! Open transactions: their locks and their writes, which they keep until the log has them.
//!
//! The caller bounds their memory. It may have a transaction's writes spilled to disk, and its row locks escalated to ranges.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use crate::batch::Change;
use crate::layout::check_key;
use crate::locks::{Acquired, Key, LockTable};
use crate::range_set::successor;
use crate::spill::Spill;
use crate::view::{Finding, KeyRange, View};
use crate::write_set::{Drain, Write, WriteSet};
use crate::{Error, LockMode, Result, TransactionId, directory};

/// What a write costs besides its key and row: map nodes, its lock and its undo entry.
const WRITE_OVERHEAD_BYTES: usize = 160;
/// What a lock costs besides its key: its entry in the table and in its transaction's list.
const LOCK_OVERHEAD_BYTES: usize = 112;
/// Other threads get the lock table between so many.
const RELEASES_AT_ONCE: usize = 1024;
/// A transaction with more locks and writes than this is taken apart in the background.
const LARGE_TRANSACTION: usize = 16_384;
/// Other threads wait for the lock table while so many are escalated.
const ESCALATED_AT_ONCE: usize = 32_768;
/// A commit needs room for its rows in the log and in the store too.
const DISK_COPIES: u64 = 3;

enum Undo {
    Remove(Key),
    Restore(Key, Write),
    /// For a write that has no row.
    Nothing,
}

/// What a transaction will commit.
pub struct Changes {
    writes: Drain,
    counters: BTreeMap<u32, u64>,
    dropped_tablets: Vec<u32>,
}

impl Changes {
    /// Moves the next changes into `batch`, stopping after the one that reaches `bytes_wanted`. Returns whether any remain.
    pub fn export(&mut self, bytes_wanted: usize, batch: &mut Vec<u8>) -> Result<bool> {
        for (id, value) in std::mem::take(&mut self.counters) {
            Change::RaiseCounter { id, value }.encode(batch);
        }
        for tablet in self.dropped_tablets.drain(..) {
            Change::DropTablet { tablet }.encode(batch);
        }
        while let Some((key, row)) = self.writes.next()? {
            Change::Write { key: &key, row: row.as_deref() }.encode(batch);
            if batch.len() >= bytes_wanted {
                break;
            }
        }
        self.writes.has_more()
    }
}

#[derive(Default)]
struct Transaction {
    writes: WriteSet,
    counters: BTreeMap<u32, u64>,
    /// Each with its number among the writes.
    dropped_tablets: Vec<(u32, usize)>,
    /// Set by the first `export`.
    exporting: Option<Changes>,
    /// For the writes after the first `spilled_count`.
    undo: Vec<Undo>,
    spilled_count: usize,
    locked: Vec<Key>,
    lock_bytes: usize,
    has_ranges: bool,
    /// Of the writes that are in memory.
    bytes: usize,
    /// Of the index of those that are not.
    spill_index_bytes: usize,
}

impl Transaction {
    fn write_count(&self) -> usize {
        self.spilled_count + self.undo.len()
    }

    fn memory_bytes(&self) -> usize {
        self.bytes + self.spill_index_bytes
    }

    fn write(&mut self, key: Key, row: Option<&[u8]>) {
        self.bytes += cost(&key, row);
        let write = Write { row: row.map(Into::into), number: self.write_count() };
        let undo = match self.writes.recent.insert(key.clone(), write) {
            Some(previous) => Undo::Restore(key, previous),
            None => Undo::Remove(key),
        };
        self.undo.push(undo);
    }

    /// Forgets the writes that are in memory. The first `spilled_count` are on disk.
    fn clear_recent(&mut self, spilled_count: usize) {
        let cleared = (std::mem::take(&mut self.writes.recent), std::mem::take(&mut self.undo));
        if cleared.1.len() > LARGE_TRANSACTION {
            in_background(move || drop(cleared));
        }
        (self.spilled_count, self.bytes) = (spilled_count, 0);
        self.spill_index_bytes = self.writes.spill.as_ref().map_or(0, Spill::memory_bytes);
    }

    fn take_changes(&mut self) -> Changes {
        Changes {
            writes: std::mem::take(&mut self.writes).drain(),
            counters: std::mem::take(&mut self.counters),
            dropped_tablets: self.dropped_tablets.drain(..).map(|(tablet, _)| tablet).collect(),
        }
    }

    fn release_locks(self, id: TransactionId, table: &Mutex<LockTable>) {
        let mut table = table.lock();
        for (count, key) in (1..).zip(self.locked) {
            table.release(id, key);
            if count % RELEASES_AT_ONCE == 0 {
                MutexGuard::bump(&mut table);
            }
        }
        table.ranges.release(id);
        table.forget_ended(id);
    }
}

/// One thread's transactions. The caller picks the ids, and a transaction starts with its first lock or write.
#[derive(Default)]
pub struct Transactions {
    open: HashMap<TransactionId, Transaction>,
    locks: Arc<Mutex<LockTable>>,
}

impl Transactions {
    /// For another thread: it has the same row locks, and none of these transactions.
    pub fn sibling(&self) -> Self {
        Self { open: HashMap::new(), locks: Arc::clone(&self.locks) }
    }

    /// Lays the transaction's own writes over `view`.
    pub fn overlay<'a>(&'a self, id: TransactionId, view: View<'a>) -> View<'a> {
        match self.open.get(&id) {
            Some(transaction) => view.with_writes(&transaction.writes),
            None => view,
        }
    }

    /// Takes the lock until the transaction ends, or names a transaction that is in the way.
    pub fn lock(&mut self, id: TransactionId, key: &[u8], mode: LockMode) -> Result<Option<TransactionId>> {
        check_key(key)?;
        let acquired = self.locks.lock().acquire(id, key, mode);
        match acquired {
            Acquired::BlockedBy(holder) => return Ok(Some(holder)),
            Acquired::Newly(key) => {
                let transaction = self.open.entry(id).or_default();
                transaction.lock_bytes += LOCK_OVERHEAD_BYTES + key.len();
                transaction.locked.push(key);
            }
            Acquired::Already => {}
        }
        Ok(None)
    }

    /// As `lock`, for all rows of a range and the gaps between them.
    pub fn lock_range(
        &mut self,
        id: TransactionId,
        range: KeyRange,
        mode: LockMode,
    ) -> Option<TransactionId> {
        self.open.entry(id).or_default().has_ranges = true;
        let mut table = self.locks.lock();
        (range.start < range.end).then(|| table.acquire_range(id, range, mode)).flatten()
    }

    /// From now on no other transaction can start to commit a change in the range. Names one that has started.
    pub fn block_commits(&mut self, id: TransactionId, range: KeyRange) -> Option<TransactionId> {
        self.open.entry(id).or_default().has_ranges = true;
        let mut table = self.locks.lock();
        table.ranges.add_validated(id, range);
        table.ranges.committer_in(id, range)
    }

    /// A transaction that has locked a gap into which this one has put a key.
    pub fn gap_holder(&self, id: TransactionId) -> Result<Option<TransactionId>> {
        let Some(transaction) = self.open.get(&id) else { return Ok(None) };
        self.locks.lock().ranges.gap_holder(id, &transaction.writes)
    }

    /// A commit may start once this names no transaction whose ranges are in its way.
    pub fn begin_commit(&self, id: TransactionId) -> Result<Option<TransactionId>> {
        let Some(transaction) = self.open.get(&id) else { return Ok(None) };
        self.locks.lock().ranges.begin_commit(id, &transaction.writes)
    }

    /// The memory of the transaction's locks, less one lock for each write in memory, whose cost includes it.
    pub fn lock_bytes(&self, id: TransactionId) -> usize {
        let Some(Transaction { locked, lock_bytes, writes, has_ranges, .. }) = self.open.get(&id) else {
            return 0;
        };
        let ranges = if *has_ranges { self.locks.lock().ranges.count(id) } else { 0 };
        locked.len().saturating_sub(writes.recent.len()) * (lock_bytes / locked.len().max(1))
            + ranges * LOCK_OVERHEAD_BYTES
    }

    /// Replaces the newest of its row locks with one range for each tablet.
    pub fn escalate(&mut self, id: TransactionId) {
        let Some(transaction) = self.open.get_mut(&id) else { return };
        let mut keys =
            transaction.locked.split_off(transaction.locked.len().saturating_sub(ESCALATED_AT_ONCE));
        keys.sort_unstable();
        transaction.has_ranges = true;
        for keys in keys.chunk_by(|left, right| left[..4] == right[..4]) {
            if self.locks.lock().escalate(id, keys) {
                transaction.lock_bytes -=
                    keys.iter().map(|key| LOCK_OVERHEAD_BYTES + key.len()).sum::<usize>();
            } else {
                // They go to the front, so that the next call tries others.
                transaction.locked.splice(..0, keys.iter().cloned());
            }
        }
    }

    /// Moves its writes into a file in `directory`, and returns the memory as `write` does.
    /// `None` says that the disk would have no room for its commit.
    pub fn spill(&mut self, id: TransactionId, directory: &Path) -> Result<Option<usize>> {
        let transaction = self.open.get_mut(&id).ok_or(Error::UnknownTransaction(id))?;
        let spilled_bytes = transaction.writes.spill.as_ref().map_or(0, Spill::disk_bytes);
        let needed_bytes = DISK_COPIES * (spilled_bytes + transaction.bytes as u64) - spilled_bytes;
        if directory::free_bytes(directory)? < needed_bytes {
            return Ok(None);
        }
        let replaced: Vec<_> = (transaction.undo.iter())
            .filter_map(|undo| if let Undo::Restore(key, write) = undo { Some((key, write)) } else { None })
            .collect();
        transaction.writes.spill_recent(&replaced, || Ok(tempfile::tempfile_in(directory)?))?;
        transaction.clear_recent(transaction.write_count());
        Ok(Some(transaction.memory_bytes()))
    }

    /// Puts or deletes a row, and returns the memory that the transaction's writes now take.
    pub fn write(&mut self, id: TransactionId, key: &[u8], row: Option<&[u8]>) -> Result<usize> {
        check_key(key)?;
        let transaction = self.open.entry(id).or_default();
        transaction.write(key.into(), row);
        Ok(transaction.memory_bytes())
    }

    /// Locks and deletes the rows of a scan for which `chosen` has a byte other than zero, and returns the
    /// memory as `write` does. If one of them is locked by another, or has changed since the view, it deletes none.
    pub fn delete_chosen(
        &mut self,
        id: TransactionId,
        view: View,
        range: KeyRange,
        chosen: &[u8],
    ) -> Result<Option<usize>> {
        let (mut keys, mut choices) = (Vec::<Key>::with_capacity(chosen.len()), chosen.iter());
        self.overlay(id, view).scan(range, false, |key, row| {
            if row.is_some() && choices.next().is_some_and(|&choice| choice != 0) {
                keys.push(key.into());
            }
            choices.len() > 0
        })?;
        for key in &keys {
            if self.lock(id, key, LockMode::Exclusive)?.is_some() {
                return Ok(None);
            }
        }
        if let (Some(first), Some(last)) = (keys.first(), keys.last())
            && view.find_change(KeyRange { start: first, end: &successor(last) }, usize::MAX)?
                == Finding::Changed
        {
            return Ok(None);
        }
        let transaction = self.open.entry(id).or_default();
        keys.into_iter().for_each(|key| transaction.write(key, None));
        Ok(Some(transaction.memory_bytes()))
    }

    /// Not undone by a savepoint: a number once handed out is never handed out again.
    pub fn raise_counter(&mut self, id: TransactionId, counter: u32, value: u64) {
        let stored = self.open.entry(id).or_default().counters.entry(counter).or_default();
        *stored = value.max(*stored);
    }

    /// Lets compaction remove the tablet once no snapshot needs it. Its id must never be used again.
    pub fn drop_tablet(&mut self, id: TransactionId, tablet: u32) {
        let transaction = self.open.entry(id).or_default();
        transaction.dropped_tablets.push((tablet, transaction.write_count()));
        transaction.undo.push(Undo::Nothing);
    }

    /// Undoes all but the first `kept` writes and tablet drops. Locks stay. Returns the memory as `write` does.
    pub fn roll_back_to(&mut self, id: TransactionId, kept: usize) -> usize {
        let Some(transaction) = self.open.get_mut(&id) else { return 0 };
        transaction.dropped_tablets.retain(|&(_, number)| number < kept);
        if kept <= transaction.spilled_count {
            transaction.writes.spill.iter_mut().for_each(|spill| spill.roll_back_to(kept));
            transaction.clear_recent(kept);
        }
        let kept = (kept - transaction.spilled_count).min(transaction.undo.len());
        for undo in transaction.undo.drain(kept..).rev() {
            let (undone, key) = match undo {
                Undo::Remove(key) => (transaction.writes.recent.remove(&key), key),
                Undo::Restore(key, write) => (transaction.writes.recent.insert(key.clone(), write), key),
                Undo::Nothing => continue,
            };
            transaction.bytes -= cost(&key, undone.and_then(|write| write.row).as_deref());
        }
        transaction.memory_bytes()
    }

    /// As `Changes::export`.
    pub fn export(&mut self, id: TransactionId, bytes_wanted: usize, batch: &mut Vec<u8>) -> Result<bool> {
        let transaction = self.open.get_mut(&id).ok_or(Error::UnknownTransaction(id))?;
        let changes = transaction.exporting.take().unwrap_or_else(|| transaction.take_changes());
        transaction.exporting.insert(changes).export(bytes_wanted, batch)
    }

    /// For the thread that writes the log. The transaction keeps its locks.
    pub fn take_changes(&mut self, id: TransactionId) -> Result<Changes> {
        self.open.get_mut(&id).map(Transaction::take_changes).ok_or(Error::UnknownTransaction(id))
    }

    /// Forgets the transaction and frees its locks. The id of a large one must not be used again soon.
    pub fn end(&mut self, id: TransactionId) {
        let Some(transaction) = self.open.remove(&id) else { return };
        if transaction.locked.len() + transaction.undo.len() <= LARGE_TRANSACTION {
            return transaction.release_locks(id, &self.locks);
        }
        let table = Arc::clone(&self.locks);
        table.lock().mark_ended(id);
        in_background(move || transaction.release_locks(id, &table));
    }

    /// Frees the locks of transactions whose thread has gone.
    pub fn abandon(&self, ids: &HashSet<TransactionId>) {
        self.locks.lock().release_all(ids);
    }
}

fn cost(key: &[u8], row: Option<&[u8]>) -> usize {
    WRITE_OVERHEAD_BYTES + key.len() + row.map_or(0, <[u8]>::len)
}

/// Where no thread can start, the work is dropped. Locks that it would have removed count as free all the same.
fn in_background(work: impl FnOnce() + Send + 'static) {
    let _ = std::thread::Builder::new().name("atoll-release".into()).spawn(work);
}
