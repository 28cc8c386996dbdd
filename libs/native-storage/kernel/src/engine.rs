//! All that the kernel asks of the files of an LSM tree. The engine keeps one value per key and runs no threads.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::throttle::Misses;

/// Files in the making. Dropping it leaves them on disk, unlisted.
pub trait Ingestion {
    /// Keys must ascend.
    fn write(&mut self, key: &[u8], value: &[u8]) -> Result<()>;

    fn finish(self) -> Result<()>;
}

/// An immutable file of a copy.
pub struct TableFile {
    /// Its name in the `tables` folder. Names differ between replicas, and can recur.
    pub name: String,
    /// XXH3-128 of all its bytes, taken as they were written.
    pub checksum: u128,
}

pub trait Engine: Send + Sync + 'static {
    type Bytes: Deref<Target = [u8]>;

    fn get(&self, key: &[u8]) -> Result<Option<Self::Bytes>>;

    /// Entries from `start` up to but excluding `end`.
    fn range(
        &self,
        start: &[u8],
        end: &[u8],
    ) -> impl DoubleEndedIterator<Item = Result<(Self::Bytes, Self::Bytes)>>;

    /// Visits what `range` gives, until `visit` returns false. Returns whether it got to the end.
    fn scan(
        &self,
        start: &[u8],
        end: &[u8],
        reverse: bool,
        visit: impl FnMut(&[u8], &[u8]) -> Result<bool>,
    ) -> Result<bool>;

    /// For each run of files, a key that is about `count` of its entries past `start`, or less where a file ends.
    fn keys_ahead(&self, start: &[u8], end: &[u8], count: usize) -> Result<Vec<Vec<u8>>>;

    /// Durably adds entries, which come in key order, all at once. They hide older values.
    fn ingest<'a>(&self, entries: impl Iterator<Item = (&'a [u8], &'a [u8])>) -> Result<()>;

    /// The same in steps, for entries that come over time.
    fn begin_ingestion(&self) -> Result<impl Ingestion>;

    /// Files that no new read can reach. No ingestion or compaction may run meanwhile.
    fn unlisted_files(&self) -> Result<Vec<PathBuf>>;

    /// Runs one compaction, if one is due, and says whether it did.
    fn compact(&self) -> Result<bool>;

    fn compact_all(&self) -> Result<()>;

    /// Deletes the files that compactions have replaced, each as soon as no read has it open.
    fn release_replaced(&self) -> Result<()>;

    /// No ingestion or compaction may run meanwhile.
    fn copy_to(&self, target: &Path) -> Result<Vec<TableFile>>;

    /// How many runs wait for compaction. A read may have to look in each.
    fn level_zero_runs(&self) -> usize;

    fn disk_bytes(&self) -> u64;

    fn misses(&self) -> Misses;
}
