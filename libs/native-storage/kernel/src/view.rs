//! Reads at a snapshot, with one transaction's own writes laid over it.

use std::ops::Bound::{Excluded, Included};

use crate::dead_ranges::{DeadRange, DeadRanges, Jump};
use crate::layers::{Layers, Overlay, directed};
use crate::layout::{self, KEY_BYTES_MAX, Version};
use crate::lsm::Lsm;
use crate::range_set::successor;
use crate::windows::LoadWindows;
use crate::write_set::{WriteSet, Writes};
use crate::{Error, Result, Scn};

static NO_WRITES: WriteSet = WriteSet::new();

/// How many of a transaction's spilled writes a scan reads at a time.
const SPILLED_WRITES_AT_ONCE: usize = 128;

/// The keys from `start` up to but excluding `end`.
#[derive(Clone, Copy)]
pub struct KeyRange<'a> {
    pub start: &'a [u8],
    pub end: &'a [u8],
}

#[derive(Debug, PartialEq, Eq)]
pub enum Finding {
    Changed,
    Unchanged,
    /// Unchanged up to this key. More may follow.
    UnchangedUpTo(Vec<u8>),
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) layers: &'a Layers<Lsm>,
    pub(crate) windows: &'a LoadWindows,
    pub(crate) dead_ranges: &'a DeadRanges,
    /// The applied SCN as the view was made.
    pub(crate) newest: Scn,
    pub(crate) snapshot: Scn,
    pub(crate) writes: Option<&'a WriteSet>,
}

impl<'a> View<'a> {
    pub(crate) fn with_writes(self, writes: &'a WriteSet) -> Self {
        Self { writes: Some(writes), ..self }
    }

    /// Hands the row under `key`, if there is one, to `visit`.
    pub fn get<T>(&self, key: &[u8], visit: impl FnOnce(Option<&[u8]>) -> T) -> Result<T> {
        layout::check_key(key)?;
        let WriteSet { recent, spill } = self.writes.unwrap_or(&NO_WRITES);
        if let Some(write) = recent.get(key) {
            return Ok(visit(write.row.as_deref()));
        }
        if let Some(spill) = spill
            && let Some(row) = spill.get(key)?
        {
            return Ok(visit(row.as_deref()));
        }
        self.layers.get(&layout::current_key(key), |stored| match stored {
            Some(stored) => self.resolve(key, stored, visit),
            None => Ok(visit(None)),
        })
    }

    /// Whether a commit after this snapshot wrote or deleted `key`.
    pub fn is_outdated(&self, key: &[u8]) -> Result<bool> {
        layout::check_key(key)?;
        self.layers.get(&layout::current_key(key), |stored| {
            let snapshot = self.windows.snapshot_for(key, self.snapshot);
            Ok(stored.map(Version::decode).transpose()?.is_some_and(|version| version.scn > snapshot))
        })
    }

    /// Whether a commit after this snapshot wrote or deleted one of the first `keys_max` keys of the range.
    pub fn find_change(&self, range: KeyRange, keys_max: usize) -> Result<Finding> {
        let (mut finding, mut examined) = (Finding::Unchanged, 0);
        self.scan_stored(range, false, |key, stored| {
            examined += 1;
            if Version::decode(stored)?.scn > self.windows.snapshot_for(key, self.snapshot) {
                finding = Finding::Changed;
            } else if examined == keys_max {
                finding = Finding::UnchangedUpTo(key.to_vec());
            }
            Ok(finding == Finding::Unchanged)
        })?;
        Ok(finding)
    }

    /// Visits the keys of `range` in order until `visit` returns false.
    ///
    /// Keys whose row is deleted or not yet born are visited too, with no row, so that the caller
    /// can bound the work of one call however little it finds. Known ranges of deleted keys are left out.
    pub fn scan(
        &self,
        range: KeyRange,
        reverse: bool,
        mut visit: impl FnMut(&[u8], Option<&[u8]>) -> bool,
    ) -> Result<()> {
        // One more byte is allowed, for the bound just after a longest key.
        let longest = range.start.len().max(range.end.len());
        if longest > KEY_BYTES_MAX + 1 {
            return Err(Error::KeyLength(longest));
        }
        if range.start >= range.end {
            return Ok(());
        }
        let writes = self.writes.unwrap_or(&NO_WRITES);
        if writes.spill.is_none() {
            return self.scan_under(&writes.recent, range, reverse, &mut visit).map(drop);
        }
        let (mut start, mut end) = (range.start.to_vec(), range.end.to_vec());
        while start < end {
            let rest = KeyRange { start: &start, end: &end };
            let some = writes.first_in(rest, reverse, SPILLED_WRITES_AT_ONCE)?;
            let cut = match (some.first_key_value(), some.last_key_value()) {
                (Some((least, _)), Some((greatest, _))) if some.len() == SPILLED_WRITES_AT_ONCE => {
                    if reverse { least.to_vec() } else { successor(greatest) }
                }
                _ => if reverse { &start } else { &end }.clone(),
            };
            let part =
                if reverse { KeyRange { start: &cut, ..rest } } else { KeyRange { end: &cut, ..rest } };
            if !self.scan_under(&some, part, reverse, &mut visit)? {
                break;
            }
            *if reverse { &mut end } else { &mut start } = cut;
        }
        Ok(())
    }

    /// Returns whether it got to the end.
    fn scan_under(
        &self,
        writes: &Writes,
        range: KeyRange,
        reverse: bool,
        visit: &mut impl FnMut(&[u8], Option<&[u8]>) -> bool,
    ) -> Result<bool> {
        let written =
            directed(writes.range::<[u8], _>((Included(range.start), Excluded(range.end))), reverse);
        let mut written = Overlay::new(written.map(|(key, write)| (&**key, write.row.as_deref())), reverse);
        let reached_end = self.scan_stored(range, reverse, |key, version| {
            while let Some((own_key, row)) = written.take_before(key) {
                if !visit(own_key, row) {
                    return Ok(false);
                }
            }
            match written.take_at(key) {
                Some(row) => Ok(visit(key, row)),
                None => self.resolve(key, version, |row| visit(key, row)),
            }
        })?;
        Ok(reached_end && written.rest().all(|(key, row)| visit(key, row)))
    }

    /// Visits the newest versions, but for the dead ranges that this snapshot may jump over. It notes those that it finds.
    /// Returns whether it got to the end.
    fn scan_stored(
        &self,
        range: KeyRange,
        reverse: bool,
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<bool>,
    ) -> Result<bool> {
        let _unchanging = self.layers.hold_writes();
        let (mut start, mut end) = (layout::current_key(range.start), layout::current_key(range.end));
        let note = |run: &mut Option<DeadRange>| {
            run.take().into_iter().for_each(|run| self.dead_ranges.note(run, self.newest));
        };
        while start < end {
            let (mut run, mut jump, mut is_first) = (None, None, true);
            let reached_end = self.layers.scan(&start, &end, reverse, |current_key, version| {
                let (key, was_first) = (layout::caller_key(current_key), std::mem::take(&mut is_first));
                let Some(scn) = Version::deletion_scn(version) else {
                    note(&mut run);
                    return visit(key, version);
                };
                // A run starts where the scan does if it can, so that it touches the one that the last scan noted.
                let scan_edge = layout::caller_key(if reverse { &end } else { &start });
                if run.as_ref().is_some_and(|run| !(run.start.starts_with(&key[..4]))) {
                    note(&mut run);
                }
                if was_first && scan_edge.starts_with(&key[..4]) {
                    run = Some(DeadRange::empty_at(scan_edge));
                }
                match self.dead_ranges.jump(key, self.windows.snapshot_for(key, self.snapshot), reverse) {
                    Jump::Unknown => run
                        .get_or_insert_with(|| {
                            DeadRange::empty_at(&if reverse { successor(key) } else { key.to_vec() })
                        })
                        .extend(key, scn, reverse),
                    Jump::TooNew => note(&mut run),
                    Jump::Over { start, end } => {
                        let (near, far) = if reverse { (end, start) } else { (start, end) };
                        if let Some(run) = &mut run {
                            *if reverse { &mut run.start } else { &mut run.end } = near;
                        }
                        jump = Some(layout::current_key(&far));
                        return Ok(false);
                    }
                }
                visit(key, version)
            })?;
            note(&mut run);
            let Some(far) = jump else { return Ok(reached_end) };
            *if reverse { &mut end } else { &mut start } = far;
        }
        Ok(true)
    }

    /// Up to `count` ascending bounds inside `range`, each about `keys` committed keys after the one before.
    pub fn cuts(&self, range: KeyRange, keys: usize, count: usize) -> Result<Vec<Vec<u8>>> {
        let (mut start, end) = (layout::current_key(range.start), layout::current_key(range.end));
        let mut cuts = Vec::new();
        while cuts.len() < count && start < end {
            let Some(last) = self.layers.key_ahead(&start, &end, keys)? else { break };
            start = [&last[..], &[0]].concat();
            if start < end {
                cuts.push(layout::caller_key(&start).to_vec());
            }
        }
        Ok(cuts)
    }

    #[inline(always)]
    fn resolve<T>(&self, key: &[u8], newest: &[u8], visit: impl FnOnce(Option<&[u8]>) -> T) -> Result<T> {
        let version = Version::decode(newest)?;
        let snapshot = self.windows.snapshot_for(key, self.snapshot);
        if version.scn <= snapshot {
            return Ok(visit(version.row));
        }
        let older = self.first_replaced_after(key, snapshot)?;
        let version = older.as_deref().map(Version::decode).transpose()?;
        Ok(visit(version.filter(|version| version.scn <= snapshot).and_then(|version| version.row)))
    }

    /// Only this older version can have been current at the snapshot.
    fn first_replaced_after(&self, key: &[u8], snapshot: Scn) -> Result<Option<Vec<u8>>> {
        let (start, end) = (layout::history_key(key, snapshot + 1), layout::history_key(key, Scn::MAX));
        let mut older = None;
        self.layers.scan(&start, &end, false, |_, version| {
            older = Some(version.to_vec());
            Ok(false)
        })?;
        Ok(older)
    }
}
