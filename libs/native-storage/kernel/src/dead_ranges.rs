//! Ranges that hold deletions only, so that a scan can jump over them.
//!
//! A deleted key stays stored until `undo_retention` has passed and a compaction comes by. Scans and large
//! deletes note the ranges of such keys here, and a write splits the range that it falls in. Nothing is stored.
//!
//! A snapshot may jump over a range only if it has all of its deletions. So neighbours are joined only while the
//! oldest deletion is at most twice as old as the newest, and an old snapshot pays for few more than it must see.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use parking_lot::RwLock;

use crate::Scn;
use crate::range_set::successor;

/// Past this, the smaller half is forgotten.
const RANGES_MAX: usize = 16_384;
/// A shorter range is noted only if it touches another.
const KEYS_LEAST: u64 = 32;
/// How many ranges a new one is compared with, to join them.
const NEIGHBOURS_MAX: usize = 64;
/// Deletions that are this close in time are joined whatever their age.
const SAME_AGE: Scn = 5_000_000;

#[derive(Clone)]
pub struct DeadRange {
    pub start: Vec<u8>,
    /// Excluded.
    pub end: Vec<u8>,
    pub oldest: Scn,
    pub newest: Scn,
    /// Roughly how many it has.
    pub keys: u64,
}

pub enum Jump {
    /// No range has the key.
    Unknown,
    /// One has, but the snapshot is older than some of its deletions.
    TooNew,
    /// The scan may pass all keys from `start` up to but excluding `end`.
    Over { start: Vec<u8>, end: Vec<u8> },
}

#[derive(Default)]
pub struct DeadRanges {
    /// By start. They do not overlap.
    ranges: RwLock<BTreeMap<Vec<u8>, DeadRange>>,
    /// Spares most stores the lock.
    has_any: AtomicBool,
}

impl DeadRange {
    pub fn empty_at(key: &[u8]) -> Self {
        Self { start: key.to_vec(), end: key.to_vec(), oldest: Scn::MAX, newest: 0, keys: 0 }
    }

    /// Takes in a deleted key next to it.
    pub fn extend(&mut self, key: &[u8], scn: Scn, reverse: bool) {
        let edge = if reverse { &mut self.start } else { &mut self.end };
        edge.clear();
        edge.extend_from_slice(key);
        if !reverse {
            edge.push(0);
        }
        (self.oldest, self.newest, self.keys) = (self.oldest.min(scn), self.newest.max(scn), self.keys + 1);
    }

    fn joins(&self, next: &Self, now: Scn) -> bool {
        let (oldest, newest) = (self.oldest.min(next.oldest), self.newest.max(next.newest));
        self.end == next.start && newest.saturating_sub(oldest) <= now.saturating_sub(newest).max(SAME_AGE)
    }
}

impl DeadRanges {
    pub fn jump(&self, key: &[u8], snapshot: Scn, reverse: bool) -> Jump {
        if !self.has_any.load(SeqCst) {
            return Jump::Unknown;
        }
        let ranges = self.ranges.read();
        let mut earlier = ranges.range::<[u8], _>((Unbounded, Included(key))).map(|(_, range)| range).rev();
        let Some(found) = earlier.next().filter(|range| *range.end > *key) else { return Jump::Unknown };
        if found.newest > snapshot {
            return Jump::TooNew;
        }
        let (mut start, mut end) = (&found.start, &found.end);
        let is_seen = |range: &&DeadRange| range.newest <= snapshot;
        if reverse {
            while let Some(range) = earlier.next().filter(is_seen).filter(|range| range.end == *start) {
                start = &range.start;
            }
        } else {
            let mut later = ranges.range::<[u8], _>((Excluded(key), Unbounded)).map(|(_, range)| range);
            while let Some(range) = later.next().filter(is_seen).filter(|range| range.start == *end) {
                end = &range.end;
            }
        }
        Jump::Over { start: start.clone(), end: end.clone() }
    }

    /// No write may have fallen into the range since it was read.
    pub fn note(&self, range: DeadRange, now: Scn) {
        if range.start >= range.end || (range.keys < KEYS_LEAST && !self.touches(&range)) {
            return;
        }
        let mut ranges = self.ranges.write();
        let before = ranges.range::<[u8], _>((Unbounded, Excluded(&*range.end))).next_back();
        if before.is_some_and(|(_, before)| before.end > range.start) {
            return;
        }
        self.has_any.store(true, SeqCst);
        let end = range.end.clone();
        ranges.insert(range.start.clone(), range);
        join_neighbours(&mut ranges, &end, now);
        if ranges.len() > RANGES_MAX {
            let mut sizes: Vec<_> = ranges.values().map(|range| range.keys).collect();
            let median = *sizes.select_nth_unstable(RANGES_MAX / 2).1;
            ranges.retain(|_, range| range.keys > median);
        }
    }

    /// Call this after each write, and before it can be read.
    pub fn split_at(&self, key: &[u8]) {
        if matches!(self.jump(key, 0, false), Jump::Unknown) {
            return;
        }
        let mut ranges = self.ranges.write();
        let found = ranges.range_mut::<[u8], _>((Unbounded, Included(key))).next_back();
        let Some((_, before)) = found.filter(|(_, range)| *range.end > *key) else { return };
        before.keys /= 2;
        let after = DeadRange { start: successor(key), ..before.clone() };
        before.end = key.to_vec();
        if before.start == before.end {
            ranges.remove(key);
        }
        if after.start < after.end && ranges.len() < RANGES_MAX {
            ranges.insert(after.start.clone(), after);
        }
    }

    pub fn clear(&self) {
        self.ranges.write().clear();
    }

    fn touches(&self, range: &DeadRange) -> bool {
        self.has_any.load(SeqCst) && {
            let ranges = self.ranges.read();
            let before = ranges.range::<[u8], _>((Unbounded, Excluded(&*range.start))).next_back();
            ranges.contains_key(&range.end) || before.is_some_and(|(_, before)| before.end == range.start)
        }
    }
}

/// Goes through the ranges on both sides of `key`.
fn join_neighbours(ranges: &mut BTreeMap<Vec<u8>, DeadRange>, key: &[u8], now: Scn) {
    let earlier = ranges.range::<[u8], _>((Unbounded, Excluded(key))).rev().take(NEIGHBOURS_MAX);
    let Some(mut at) = earlier.last().map(|(start, _)| start.clone()) else { return };
    for _ in 0..2 * NEIGHBOURS_MAX {
        let mut pair = ranges.range::<[u8], _>((Included(&*at), Unbounded)).map(|(_, range)| range);
        let (Some(range), Some(next)) = (pair.next(), pair.next()) else { return };
        if !range.joins(next, now) {
            at.clone_from(&next.start);
            continue;
        }
        let start = next.start.clone();
        if let Some((next, range)) = ranges.remove(&start).zip(ranges.get_mut(&at)) {
            (range.oldest, range.newest) = (range.oldest.min(next.oldest), range.newest.max(next.newest));
            (range.end, range.keys) = (next.end, range.keys + next.keys);
        }
    }
}
