//! Deleting many rows that lie close together. One scan finds the versions that they replace,
//! at a tenth of the cost of a point read for each.

use super::Store;
use crate::batch::Change;
use crate::dead_ranges::DeadRange;
use crate::layout::{self, Version};
use crate::{Result, Scn};

const RUN_LENGTH_LEAST: usize = 32;
/// The scan is given up once it has passed this many keys for each that it wanted.
const KEYS_PER_DELETION_MAX: usize = 8;

pub fn are_neighbours(left: &Change, right: &Change) -> bool {
    matches!((deleted_key(left), deleted_key(right)), (Some(left), Some(right)) if left < right && left[..4] == right[..4])
}

fn deleted_key<'a>(change: &Change<'a>) -> Option<&'a [u8]> {
    match change {
        Change::Write { key, row: None } => Some(key),
        _ => None,
    }
}

impl Store {
    /// Applies the first changes of a run of neighbours, for as long as scanning pays, and returns how many.
    pub(super) fn delete_neighbours(&self, run: &[Change], scn: Scn) -> Result<usize> {
        if run.len() < RUN_LENGTH_LEAST {
            return Ok(0);
        }
        let keys: Vec<_> = run.iter().filter_map(deleted_key).map(layout::current_key).collect();
        let end = [keys[keys.len() - 1].as_slice(), &[0]].concat();
        let (mut stored, mut passed) = (Vec::with_capacity(keys.len()), 0);
        self.layers.scan(&keys[0], &end, false, |key, version| {
            while let Some(wanted) = keys.get(stored.len()).filter(|wanted| wanted.as_slice() <= key) {
                stored.push((wanted == key).then(|| version.to_vec()));
            }
            passed += 1;
            Ok(passed <= KEYS_PER_DELETION_MAX * (stored.len() + 1))
        })?;
        let count = stored.len();
        let is_whole = count == keys.len() && passed == stored.iter().flatten().count();
        // A replay may find a later version, which stays.
        let is_current = |stored: &Vec<u8>| Version::decode(stored).is_ok_and(|version| version.scn <= scn);
        let leaves_none = is_whole && stored.iter().flatten().all(is_current);
        for (key, stored) in keys.iter().zip(stored) {
            self.replace_version(key, stored, &Version { scn, row: None })?;
        }
        let (start, end) = (layout::caller_key(&keys[0]).to_vec(), layout::caller_key(&end).to_vec());
        if leaves_none {
            self.dead_ranges
                .note(DeadRange { start, end, oldest: scn, newest: scn, keys: count as u64 }, scn);
        }
        Ok(count)
    }
}
