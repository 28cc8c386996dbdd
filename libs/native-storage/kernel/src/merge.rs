//! Reads the tree's files in key order.
//!
//! The tree's own iterator also serves memtables, old snapshots and both directions, through a heap
//! and several boxed layers. We need none of those, and they are half the cost of a scan.

use lsm_tree::InternalValue;

use crate::order::compare;

/// The newest value of each key that is not deleted. Each run must ascend by key, and then descend by age.
pub struct Merge<Run> {
    /// Each run that is not over, after its first entry. They are in the order of those.
    runs: Vec<(InternalValue, Run)>,
}

impl<Run: Iterator<Item = lsm_tree::Result<InternalValue>>> Merge<Run> {
    pub fn new(given: impl Iterator<Item = Run>) -> lsm_tree::Result<Self> {
        let mut runs = Vec::new();
        for mut run in given {
            if let Some(first) = run.next().transpose()? {
                runs.push((first, run));
            }
        }
        runs.sort_by(|(one, _), (other, _)| one.key.cmp(&other.key));
        Ok(Self { runs })
    }

    /// Visits entries until `visit` returns false, and says whether it got to the end.
    pub fn visit(
        mut self,
        mut visit: impl FnMut(&[u8], &[u8]) -> crate::Result<bool>,
    ) -> crate::Result<bool> {
        while let Some((newest, _)) = self.runs.first() {
            if !newest.is_tombstone() && !visit(&newest.key.user_key, &newest.value)? {
                return Ok(false);
            }
            let key = self.take()?.key.user_key;
            while self.runs.first().is_some_and(|(next, _)| compare(&next.key.user_key, &key).is_eq()) {
                self.take()?;
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn take(&mut self) -> lsm_tree::Result<InternalValue> {
        let (first, run) = &mut self.runs[0];
        let Some(next) = run.next().transpose()? else { return Ok(self.runs.remove(0).0) };
        let taken = std::mem::replace(first, next);
        for at in 1..self.runs.len() {
            let (moved, other) = (&self.runs[at - 1].0.key, &self.runs[at].0.key);
            if compare(&moved.user_key, &other.user_key).then(other.seqno.cmp(&moved.seqno)).is_le() {
                break;
            }
            self.runs.swap(at - 1, at);
        }
        Ok(taken)
    }
}
