//! Reads sorted runs as one, through a tree of losers: an entry costs one comparison for each level.

use std::fs::File;
use std::hint::select_unpredictable;
use std::io::{Error, ErrorKind};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atoll_kernel::Result;

use super::digest::Digester;
use super::{Entry, READ_BYTES, Run, Space};

struct Cursor {
    source: usize,
    digester: Digester,
    bytes: Arc<Vec<u8>>,
    /// The entry at hand. It is empty at the end of the run.
    current: Range<usize>,
    /// What is still to be read into `bytes`.
    unread: Option<(Arc<File>, Range<u64>)>,
}

impl Cursor {
    fn entry(&self) -> Option<Entry<'_>> {
        (!self.current.is_empty()).then(|| Entry::of(&self.bytes[self.current.clone()]))
    }

    /// The key's tablet, and then its digest, which means something only within one sorter.
    #[inline(always)]
    fn rank(&self) -> u128 {
        let Some(key) = self.entry().map(Entry::key) else { return u128::MAX };
        let tablet = u32::from_be_bytes(std::array::from_fn(|at| key.get(at).copied().unwrap_or(0)));
        u128::from(tablet) << 64 | u128::from(self.digester.digest(key))
    }

    #[inline(always)]
    fn advance(&mut self) -> Result<()> {
        let mut start = self.current.end;
        loop {
            let length = Entry::length_at(&self.bytes[start..]);
            if start + length <= self.bytes.len() {
                self.current = start..start + length;
                return Ok(());
            }
            let Some((file, unread)) = self.unread.as_mut().filter(|(_, unread)| !unread.is_empty()) else {
                self.current = start..start;
                return Ok(());
            };
            let bytes = Arc::make_mut(&mut self.bytes);
            bytes.drain(..std::mem::take(&mut start));
            let (kept, wanted) = (bytes.len(), length.max(READ_BYTES));
            bytes.shrink_to(wanted);
            bytes.resize(wanted.min(kept + (unread.end - unread.start) as usize), 0);
            file.read_exact_at(&mut bytes[kept..], unread.start)?;
            unread.start += (bytes.len() - kept) as u64;
        }
    }
}

pub struct Merge {
    space: Arc<Space>,
    cursors: Vec<Cursor>,
    /// Node 0 has the winner. Node `n` has the loser between nodes `2n` and `2n + 1`; the cursors are the leaves.
    losers: Vec<usize>,
    /// That of each cursor.
    ranks: Vec<u128>,
    has_started: bool,
}

impl Merge {
    pub(super) fn new(
        space: &Arc<Space>,
        runs: impl Iterator<Item = (usize, Digester, Run)>,
    ) -> Result<Self> {
        let mut cursors = Vec::new();
        for (source, digester, run) in runs {
            let (bytes, unread) = match run {
                Run::Memory(bytes) => (bytes, None),
                Run::Disk { file, start, end } => (Arc::default(), Some((file, start..end))),
            };
            let mut cursor = Cursor { source, digester, bytes, current: 0..0, unread };
            cursor.advance()?;
            cursors.push(cursor);
        }
        let losers = vec![0; cursors.len()];
        let ranks = cursors.iter().map(Cursor::rank).collect();
        let mut merge = Self { space: Arc::clone(space), cursors, losers, ranks, has_started: false };
        if !merge.cursors.is_empty() {
            merge.losers[0] = merge.play(1);
        }
        Ok(merge)
    }

    /// The next entry, and which sorter it is from.
    pub fn next_entry(&mut self) -> Result<Option<(usize, Entry<'_>)>> {
        if self.space.is_cancelled.load(Relaxed) {
            return Err(Error::new(ErrorKind::Interrupted, "the load is cancelled").into());
        }
        let Some(mut winner) = self.losers.first().copied() else { return Ok(None) };
        if std::mem::replace(&mut self.has_started, true) {
            self.cursors[winner].advance()?;
            self.ranks[winner] = self.cursors[winner].rank();
            let mut node = (winner + self.cursors.len()) / 2;
            while node > 0 {
                let rival = self.losers[node];
                (winner, self.losers[node]) =
                    select_unpredictable(self.precedes(rival, winner), (rival, winner), (winner, rival));
                node /= 2;
            }
            self.losers[0] = winner;
        }
        let cursor = &self.cursors[winner];
        Ok(cursor.entry().map(|entry| (cursor.source, entry)))
    }

    /// Returns the winner under `node`.
    fn play(&mut self, node: usize) -> usize {
        if let Some(leaf) = node.checked_sub(self.cursors.len()) {
            return leaf;
        }
        let (left, right) = (self.play(2 * node), self.play(2 * node + 1));
        let (winner, loser) = if self.precedes(right, left) { (right, left) } else { (left, right) };
        self.losers[node] = loser;
        winner
    }

    #[inline(always)]
    fn precedes(&self, left: usize, right: usize) -> bool {
        let ranks = (self.ranks[left], self.ranks[right]);
        if ranks.0 == ranks.1 { self.precedes_in_full(left, right) } else { ranks.0 < ranks.1 }
    }

    #[inline(never)]
    fn precedes_in_full(&self, left: usize, right: usize) -> bool {
        match (self.cursors[left].entry(), self.cursors[right].entry()) {
            (Some(left), Some(right)) => left.compare(right).is_lt(),
            (left, _) => left.is_some(),
        }
    }
}
