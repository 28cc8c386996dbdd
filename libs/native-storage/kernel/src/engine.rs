//! All that the kernel asks of an LSM tree. The engine keeps one value per key and runs no threads.

use std::ops::Deref;
use std::path::Path;

use crate::Result;

pub struct EngineStatistics {
    pub active_bytes: u64,
    pub sealed_memtables: usize,
    pub level_zero_runs: usize,
    pub disk_bytes: u64,
}

pub trait Engine: Send + Sync + 'static {
    type Bytes: Deref<Target = [u8]>;

    fn get(&self, key: &[u8]) -> Result<Option<Self::Bytes>>;

    /// Entries from `start` up to but excluding `end`.
    fn range(
        &self,
        start: Vec<u8>,
        end: Vec<u8>,
    ) -> impl DoubleEndedIterator<Item = Result<(Self::Bytes, Self::Bytes)>>;

    /// Returns the size of the active memtable.
    fn insert(&self, key: &[u8], value: &[u8]) -> u64;

    /// Closes the active memtable. Sealed memtables reach the disk whole and in order.
    fn seal(&self);

    /// Makes every sealed memtable durable.
    fn flush(&self) -> Result<()>;

    /// Runs one compaction, if one is due, and says whether it did.
    fn compact(&self) -> Result<bool>;

    fn compact_all(&self) -> Result<()>;

    /// Copies the flushed state. No flush or compaction may run meanwhile.
    fn copy_to(&self, target: &Path) -> Result<()>;

    fn statistics(&self) -> EngineStatistics;
}
