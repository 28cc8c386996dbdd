//! One transaction's uncommitted rows: the newest in memory, and any earlier ones in a [`Spill`].

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Bound::{Excluded, Included, Unbounded};

use lsm_tree::Slice;

use crate::layers::directed;
use crate::locks::Key;
use crate::range_set::{RangeSet, successor};
use crate::spill::{Entry, NumberedWrite, Spill, SpillCursor};
use crate::{KeyRange, Result};

const ALL_KEYS: KeyRange = KeyRange { start: &[], end: &[0xff; 5] };

pub struct Write {
    /// `None` is a deletion.
    pub row: Option<Slice>,
    /// How many writes of the transaction came before it.
    pub number: usize,
}

pub type Writes = BTreeMap<Key, Write>;

#[derive(Default)]
pub struct WriteSet {
    pub recent: Writes,
    pub spill: Option<Spill>,
}

/// Hands out a transaction's writes in the order of their keys, for its commit.
pub struct Drain {
    writes: WriteSet,
    cursor: Option<SpillCursor>,
    next_spilled: Option<Entry>,
}

impl WriteSet {
    pub const fn new() -> Self {
        Self { recent: Writes::new(), spill: None }
    }

    /// Copies the recent writes to disk, with `replaced`, the earlier writes of their keys.
    pub fn spill_recent(
        &mut self,
        replaced: &[(&Key, &Write)],
        create_file: impl FnOnce() -> Result<File>,
    ) -> Result<()> {
        let mut writes: Vec<_> = (self.recent.iter().chain(replaced.iter().copied()))
            .map(|(key, write)| NumberedWrite { key, row: write.row.as_deref(), number: write.number })
            .collect();
        writes.sort_by(|left, right| left.key.cmp(right.key).then(right.number.cmp(&left.number)));
        match &mut self.spill {
            Some(spill) => spill,
            None => self.spill.insert(Spill::new(create_file()?)),
        }
        .add_run(&writes)
    }

    /// The first `count` keys of the range in the order of a scan, each with its newest write.
    pub fn first_in(&self, range: KeyRange, reverse: bool, count: usize) -> Result<Writes> {
        let mut found = Writes::new();
        if let Some(spill) = &self.spill {
            let mut cursor = SpillCursor::new(spill, range, reverse);
            while found.len() < count
                && let Some((key, row)) = cursor.next(spill)?
            {
                found.insert(key, Write { row, number: 0 });
            }
        }
        let recent = self.recent.range::<[u8], _>((Included(range.start), Excluded(range.end)));
        for (key, Write { row, number }) in directed(recent, reverse).take(count) {
            found.insert(key.clone(), Write { row: row.clone(), number: *number });
        }
        while found.len() > count {
            if reverse {
                found.pop_first()
            } else {
                found.pop_last()
            };
        }
        Ok(found)
    }

    /// Whether it puts a key that is in `ranges` or, `with_deletions`, deletes one.
    pub fn meets(&self, ranges: &RangeSet, with_deletions: bool) -> Result<bool> {
        let mut from = Vec::new();
        while let Some(range) = ranges.at_or_after(&from) {
            let rest = KeyRange { start: range.start.max(&from), ..ALL_KEYS };
            let Some((key, write)) = self.first_in(rest, false, 1)?.pop_first() else { break };
            if *key >= *range.end {
                from = key.to_vec();
            } else if with_deletions || write.row.is_some() {
                return Ok(true);
            } else {
                from = successor(&key);
            }
        }
        Ok(false)
    }

    /// For each tablet, a least and a greatest key between which all its writes lie.
    pub fn spans(&self) -> Vec<(Key, Key)> {
        let mut spans: Vec<(Key, Key)> = Vec::new();
        let mut earlier = self.recent.keys().next_back();
        while let Some(greatest) = earlier {
            let tablet = &greatest[..4];
            let least = self.recent.range::<[u8], _>((Included(tablet), Unbounded)).next();
            spans.push((least.map_or(greatest, |(key, _)| key).clone(), greatest.clone()));
            earlier =
                self.recent.range::<[u8], _>((Unbounded, Excluded(tablet))).next_back().map(|(key, _)| key);
        }
        for (first, last) in self.spill.iter().flat_map(Spill::spans) {
            match spans.iter_mut().rfind(|(least, _)| least[..4] == first[..4]) {
                Some((least, greatest)) => {
                    (*least, *greatest) = (first.min(least).clone(), last.max(greatest).clone());
                }
                None => spans.push((first.clone(), last.clone())),
            }
        }
        spans
    }

    pub fn drain(self) -> Drain {
        let cursor = self.spill.as_ref().map(|spill| SpillCursor::new(spill, ALL_KEYS, false));
        Drain { writes: self, cursor, next_spilled: None }
    }
}

impl Drain {
    pub fn has_more(&mut self) -> Result<bool> {
        if let (None, Some(cursor), Some(spill)) = (&self.next_spilled, &mut self.cursor, &self.writes.spill)
        {
            self.next_spilled = cursor.next(spill)?;
        }
        Ok(self.next_spilled.is_some() || !self.writes.recent.is_empty())
    }

    pub fn next(&mut self) -> Result<Option<Entry>> {
        self.has_more()?;
        let recent = self.writes.recent.first_key_value().map(|(key, _)| key);
        if let Some(spilled) =
            self.next_spilled.take_if(|(key, _)| recent.is_none_or(|recent| *key <= *recent))
            && recent != Some(&spilled.0)
        {
            return Ok(Some(spilled));
        }
        Ok(self.writes.recent.pop_first().map(|(key, write)| (key, write.row)))
    }
}
