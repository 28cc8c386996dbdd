//! Reads the tree's files in key order.
//!
//! The tree's own iterator also serves memtables, old snapshots and both directions, through a heap
//! and several boxed layers. We need none of those, and they are half the cost of a scan.

use crate::Result;
use crate::order::compare;
use crate::run::Run;

/// The newest value of each key that is not deleted.
pub struct Merge<'a> {
    /// Those that are not over, in the order of the entries that they stand at.
    #[expect(clippy::vec_box, reason = "runs change places all the time, and a box is quicker to move")]
    runs: Vec<Box<Run<'a>>>,
}

impl<'a> Merge<'a> {
    pub fn new(given: impl Iterator<Item = lsm_tree::Result<Box<Run<'a>>>>) -> Result<Self> {
        let mut runs = given.collect::<lsm_tree::Result<Vec<_>>>()?;
        runs.sort_by(|one, other| one.order(other));
        Ok(Self { runs })
    }

    /// Visits entries until `visit` returns false, and says whether it got to the end.
    pub fn visit(mut self, mut visit: impl FnMut(&[u8], &[u8]) -> Result<bool>) -> Result<bool> {
        while let Some(newest) = self.runs.first() {
            if let Some(value) = newest.value()
                && !visit(newest.key(), value)?
            {
                return Ok(false);
            }
            while self.runs.get(1).is_some_and(|older| compare(older.key(), self.runs[0].key()).is_eq()) {
                self.advance(1)?;
            }
            self.advance(0)?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn advance(&mut self, position: usize) -> Result<()> {
        if !self.runs[position].advance()? {
            self.runs.remove(position);
            return Ok(());
        }
        for at in position + 1..self.runs.len() {
            if self.runs[at - 1].order(&self.runs[at]).is_le() {
                break;
            }
            self.runs.swap(at - 1, at);
        }
        Ok(())
    }
}
