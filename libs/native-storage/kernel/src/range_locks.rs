//! Locks on ranges of keys, which also cover keys that no row has yet.
//!
//! A writer locks a row's unique keys, but not its entries in other indexes. So those are checked against the ranges
//! when it commits. From then until it ends, its keys count as committing, and a new range that has any must wait.

use std::collections::HashMap;

use crate::locks::Key;
use crate::range_set::RangeSet;
use crate::write_set::WriteSet;
use crate::{KeyRange, LockMode, Result, TransactionId};

#[derive(Default)]
struct Held {
    /// Row locks of others conflict with these two, as with row locks of that mode.
    shared: RangeSet,
    exclusive: RangeSet,
    /// Nobody else may put a key here.
    gaps: RangeSet,
    /// Nobody else may commit any change here.
    validated: RangeSet,
}

#[derive(Default)]
pub struct RangeLocks {
    held: HashMap<TransactionId, Held>,
    /// For each tablet that a committing transaction has written, its least and its greatest key.
    committing: HashMap<TransactionId, Vec<(Key, Key)>>,
}

impl Held {
    fn in_conflict_with(&self, mode: LockMode) -> impl Iterator<Item = &RangeSet> {
        std::iter::once(&self.exclusive).chain((mode == LockMode::Exclusive).then_some(&self.shared))
    }
}

impl RangeLocks {
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// How many ranges the transaction has.
    pub fn count(&self, id: TransactionId) -> usize {
        let count =
            |held: &Held| held.shared.len() + held.exclusive.len() + held.gaps.len() + held.validated.len();
        self.held.get(&id).map_or(0, count)
    }

    /// Whether the transaction's own ranges give it this row lock.
    pub fn covers(&self, id: TransactionId, key: &[u8], mode: LockMode) -> bool {
        self.held.get(&id).is_some_and(|held| {
            held.exclusive.contains(key) || (mode == LockMode::Shared && held.shared.contains(key))
        })
    }

    /// Another transaction whose range is in the way of this row lock.
    pub fn rival_at(&self, id: TransactionId, key: &[u8], mode: LockMode) -> Option<TransactionId> {
        let is_in_the_way = |held: &Held| held.in_conflict_with(mode).any(|ranges| ranges.contains(key));
        self.others(id).find(|(_, held)| is_in_the_way(held)).map(|(rival, _)| rival)
    }

    /// The least key of `range` at which another transaction's range is in the way, and that transaction.
    pub fn first_rival(
        &self,
        id: TransactionId,
        range: KeyRange,
        mode: LockMode,
    ) -> Option<(Key, TransactionId)> {
        let rivals = self.others(id).flat_map(|(rival, held)| {
            held.in_conflict_with(mode)
                .filter_map(move |ranges| Some((Key::from(ranges.first_in(range)?), rival)))
        });
        rivals.min()
    }

    /// Stands for row locks on all keys of the range.
    pub fn add_rows(&mut self, id: TransactionId, range: KeyRange, mode: LockMode) {
        let held = self.held.entry(id).or_default();
        if mode == LockMode::Exclusive { &mut held.exclusive } else { &mut held.shared }.insert(range);
    }

    pub fn add_gaps(&mut self, id: TransactionId, range: KeyRange) {
        self.held.entry(id).or_default().gaps.insert(range);
    }

    pub fn add_validated(&mut self, id: TransactionId, range: KeyRange) {
        self.held.entry(id).or_default().validated.insert(range);
    }

    /// Another transaction whose commit is under way, and may change the range.
    pub fn committer_in(&self, id: TransactionId, range: KeyRange) -> Option<TransactionId> {
        let overlaps = |(least, greatest): &(Key, Key)| **least < *range.end && **greatest >= *range.start;
        let mut committers = self.committing.iter();
        committers.find(|(other, spans)| **other != id && spans.iter().any(overlaps)).map(|(other, _)| *other)
    }

    /// Another transaction that has locked a gap into which `writes` puts a key.
    pub fn gap_holder(&self, id: TransactionId, writes: &WriteSet) -> Result<Option<TransactionId>> {
        for (other, held) in self.others(id) {
            if writes.meets(&held.gaps, false)? {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// Makes `writes` count as committing, or names a transaction whose ranges forbid that.
    pub fn begin_commit(&mut self, id: TransactionId, writes: &WriteSet) -> Result<Option<TransactionId>> {
        for (other, held) in self.others(id) {
            if writes.meets(&held.gaps, false)? || writes.meets(&held.validated, true)? {
                return Ok(Some(other));
            }
        }
        self.committing.insert(id, writes.spans());
        Ok(None)
    }

    pub fn release(&mut self, id: TransactionId) {
        self.committing.remove(&id);
        if !self.held.is_empty() {
            self.held.remove(&id);
        }
    }

    fn others(&self, id: TransactionId) -> impl Iterator<Item = (TransactionId, &Held)> {
        self.held.iter().map(|(other, held)| (*other, held)).filter(move |(other, _)| *other != id)
    }
}
