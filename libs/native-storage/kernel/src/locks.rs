//! Row locks. The table never waits: it names a holder, and the caller waits for that one to end.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::ops::Bound::{Excluded, Included};

use crate::KeyRange;
use crate::range_locks::RangeLocks;
use crate::range_set::successor;

/// A short one takes no allocation, and a long one is shared by its copies.
pub type Key = lsm_tree::Slice;
pub type TransactionId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockMode {
    Shared,
    Exclusive,
}

pub enum Acquired {
    Newly(Key),
    Already,
    BlockedBy(TransactionId),
}

struct Lock {
    mode: LockMode,
    holder: TransactionId,
    /// Empty, and so unallocated, unless the lock is shared by several.
    others: Vec<TransactionId>,
}

impl Lock {
    fn holders(&self) -> impl Iterator<Item = TransactionId> {
        std::iter::once(self.holder).chain(self.others.iter().copied())
    }

    /// A holder that is in the way, leaving out those for which `is_harmless`.
    fn rival(&self, mode: LockMode, is_harmless: impl Fn(TransactionId) -> bool) -> Option<TransactionId> {
        let exclusive = mode == LockMode::Exclusive || self.mode == LockMode::Exclusive;
        self.holders().find(|&holder| exclusive && !is_harmless(holder))
    }

    /// Returns whether it still has a holder.
    fn remove_holder(&mut self, transaction: TransactionId) -> bool {
        if self.holder != transaction {
            self.others.retain(|&holder| holder != transaction);
            return true;
        }
        let Some(next) = self.others.pop() else { return false };
        self.holder = next;
        true
    }

    /// Returns whether it still has a holder.
    fn remove_holders(&mut self, transactions: &HashSet<TransactionId>) -> bool {
        self.others.retain(|holder| !transactions.contains(holder));
        !transactions.contains(&self.holder) || self.remove_holder(self.holder)
    }
}

#[derive(Default)]
pub struct LockTable {
    /// A hash table would stop every thread for a second to grow past a million locks.
    locks: BTreeMap<Key, Lock>,
    /// Transactions that have ended, and whose many locks are still being removed. Those count as free.
    ended: HashSet<TransactionId>,
    pub ranges: RangeLocks,
}

impl LockTable {
    pub fn acquire(&mut self, transaction: TransactionId, key: &[u8], mode: LockMode) -> Acquired {
        if !self.ranges.is_empty()
            && let Some(acquired) = self.acquire_among_ranges(transaction, key, mode)
        {
            return acquired;
        }
        let key = Key::from(key);
        let fresh = || Lock { mode, holder: transaction, others: Vec::new() };
        let lock = match self.locks.entry(key.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(fresh());
                return Acquired::Newly(key);
            }
        };
        if !self.ended.is_empty() && !lock.remove_holders(&self.ended) {
            *lock = fresh();
            return Acquired::Newly(key);
        }
        if let Some(rival) = lock.rival(mode, |holder| holder == transaction) {
            return Acquired::BlockedBy(rival);
        }
        if !lock.holders().any(|holder| holder == transaction) {
            lock.others.push(transaction);
            return Acquired::Newly(key);
        }
        if mode == LockMode::Exclusive {
            lock.mode = mode;
        }
        Acquired::Already
    }

    /// `None` if the ranges do not decide it. An escalated range may lie over row locks of others, which go first.
    fn acquire_among_ranges(
        &self,
        transaction: TransactionId,
        key: &[u8],
        mode: LockMode,
    ) -> Option<Acquired> {
        if let Some(lock) = self.locks.get(key) {
            if let Some(rival) = lock.rival(mode, |holder| self.is_harmless(holder, transaction)) {
                return Some(Acquired::BlockedBy(rival));
            }
            let is_strong_enough = mode == LockMode::Shared || lock.mode == LockMode::Exclusive;
            if is_strong_enough && lock.holders().any(|holder| holder == transaction) {
                return Some(Acquired::Already);
            }
        }
        let rival = self.ranges.rival_at(transaction, key, mode).map(Acquired::BlockedBy);
        rival.or_else(|| self.ranges.covers(transaction, key, mode).then_some(Acquired::Already))
    }

    /// Locks the rows and gaps of `range`, up to the first key at which another transaction is in the way.
    /// Returns that one, or else one whose commit may still change the range.
    pub fn acquire_range(
        &mut self,
        transaction: TransactionId,
        range: KeyRange,
        mode: LockMode,
    ) -> Option<TransactionId> {
        let mut locks = self.locks.range::<[u8], _>((Included(range.start), Excluded(range.end)));
        let at_row = locks.find_map(|(key, lock)| {
            lock.rival(mode, |holder| self.is_harmless(holder, transaction)).map(|rival| (key.clone(), rival))
        });
        let obstacle = at_row.into_iter().chain(self.ranges.first_rival(transaction, range, mode)).min();
        let free = KeyRange { start: range.start, end: obstacle.as_ref().map_or(range.end, |(key, _)| key) };
        self.ranges.add_rows(transaction, free, mode);
        self.ranges.add_gaps(transaction, free);
        obstacle.map(|(_, rival)| rival).or_else(|| self.ranges.committer_in(transaction, range))
    }

    /// Replaces the transaction's locks on `keys`, which are sorted, with one range from the first to the last.
    /// It changes nothing, and returns false, where that would meet a range of another.
    pub fn escalate(&mut self, transaction: TransactionId, keys: &[Key]) -> bool {
        let (Some(first), Some(last)) = (keys.first(), keys.last()) else { return true };
        let range = KeyRange { start: first, end: &successor(last) };
        let is_exclusive =
            |key| self.locks.get::<Key>(key).is_some_and(|lock| lock.mode == LockMode::Exclusive);
        let mode = if keys.iter().any(is_exclusive) { LockMode::Exclusive } else { LockMode::Shared };
        if self.ranges.first_rival(transaction, range, mode).is_some() {
            return false;
        }
        self.ranges.add_rows(transaction, range, mode);
        keys.iter().for_each(|key| self.release(transaction, key.clone()));
        true
    }

    fn is_harmless(&self, holder: TransactionId, transaction: TransactionId) -> bool {
        holder == transaction || self.ended.contains(&holder)
    }

    pub fn release(&mut self, transaction: TransactionId, key: Key) {
        if let Entry::Occupied(mut entry) = self.locks.entry(key)
            && !entry.get_mut().remove_holder(transaction)
        {
            entry.remove();
        }
    }

    /// Frees all its locks at once. Each must still be released, and then the transaction forgotten.
    pub fn mark_ended(&mut self, transaction: TransactionId) {
        self.ended.insert(transaction);
        self.ranges.release(transaction);
    }

    pub fn forget_ended(&mut self, transaction: TransactionId) {
        self.ended.remove(&transaction);
    }

    /// It goes through every lock.
    pub fn release_all(&mut self, transactions: &HashSet<TransactionId>) {
        self.locks.retain(|_, lock| lock.remove_holders(transactions));
        transactions.iter().for_each(|&transaction| self.ranges.release(transaction));
    }
}
