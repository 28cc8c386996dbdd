//! An external merge sort that many threads can feed. Each sorts its own batch into a run.

mod batch;
mod digest;
mod merge;

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use atoll_kernel::Result;
use parking_lot::Mutex;

pub use batch::{Batch, Entry};
use digest::Spread;
pub use merge::Merge;

/// What a merge reads at a time from each run on disk.
const READ_BYTES: usize = 32 << 10;
const FAN_IN_MAX: usize = 512;

/// What the sorters of one load share.
pub struct Space {
    directory: PathBuf,
    bytes_left: AtomicUsize,
    /// This many runs on disk are merged into one, which bounds the buffers of the last merge.
    fan_in: usize,
    pub is_cancelled: AtomicBool,
}

impl Space {
    /// Runs that exceed `memory_bytes` go to nameless files in `directory`, which not even a crash leaves behind.
    pub fn new(directory: PathBuf, memory_bytes: usize) -> Arc<Self> {
        let fan_in = (memory_bytes / 8 / READ_BYTES).clamp(4, FAN_IN_MAX);
        Arc::new(Self { directory, bytes_left: memory_bytes.into(), fan_in, is_cancelled: false.into() })
    }

    fn take(&self, bytes: usize) -> bool {
        self.bytes_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }
}

#[derive(Clone)]
enum Run {
    Memory(Arc<Vec<u8>>),
    Disk { file: Arc<File>, start: u64, end: u64 },
}

/// The runs on disk that have been merged equally often. They share a file, which goes when they do.
struct Tier {
    file: Arc<File>,
    runs: Vec<Run>,
}

#[derive(Default)]
struct Runs {
    in_memory: Vec<Run>,
    tiers: Vec<Option<Tier>>,
    /// Of the keys in them all.
    spread: Option<Spread>,
}

pub struct Sorter {
    space: Arc<Space>,
    runs: Mutex<Runs>,
}

impl Sorter {
    pub fn new(space: &Arc<Space>) -> Self {
        Self { space: Arc::clone(space), runs: Mutex::default() }
    }

    /// Empties `batch`.
    pub fn add(&self, batch: &mut Batch) -> Result<()> {
        let Some((sorted, mut spread)) = batch.take_sorted() else { return Ok(()) };
        let mut runs = self.runs.lock();
        runs.spread.iter().for_each(|earlier| spread.widen(earlier));
        runs.spread = Some(spread);
        if self.space.take(sorted.len()) {
            runs.in_memory.push(Run::Memory(Arc::new(sorted)));
            return Ok(());
        }
        let mut full = self.append(&mut runs, 0, |file| Ok(file.write_all(&sorted)?))?;
        for tier in 1.. {
            let Some(merged) = full else { break };
            let mut merge =
                Merge::new(&self.space, merged.into_iter().map(|run| (0, spread.digester(), run)))?;
            full = self.append(&mut runs, tier, |file| {
                while let Some((_, entry)) = merge.next_entry()? {
                    file.write_all(entry.encoded())?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    pub fn merge(&self) -> Result<Merge> {
        Self::merge_all(&self.space, std::slice::from_ref(self))
    }

    /// Each entry comes with the position of its sorter. No two sorters may have keys in one tablet.
    pub fn merge_all(space: &Arc<Space>, sorters: &[Self]) -> Result<Merge> {
        let mut all = Vec::new();
        for (position, sorter) in sorters.iter().enumerate() {
            let runs = sorter.runs.lock();
            let Some(digester) = runs.spread.map(|spread| spread.digester()) else { continue };
            let on_disk = runs.tiers.iter().flatten().flat_map(|tier| &tier.runs);
            all.extend(runs.in_memory.iter().chain(on_disk).map(|run| (position, digester, run.clone())));
        }
        Merge::new(space, all.into_iter())
    }

    /// Writes one run. If that fills the tier, it takes out all the tier's runs.
    fn append(
        &self,
        runs: &mut Runs,
        tier: usize,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Option<Vec<Run>>> {
        if runs.tiers.len() <= tier {
            runs.tiers.push(None);
        }
        let place = &mut runs.tiers[tier];
        let Tier { file, runs } = match place {
            Some(tier) => tier,
            None => {
                let file = Arc::new(tempfile::tempfile_in(&self.space.directory)?);
                place.insert(Tier { file, runs: Vec::new() })
            }
        };
        let mut writer = BufWriter::with_capacity(8 * READ_BYTES, &**file);
        let start = writer.stream_position()?;
        write(&mut writer)?;
        // Asking for the position flushes.
        runs.push(Run::Disk { file: Arc::clone(file), start, end: writer.stream_position()? });
        drop(writer);
        Ok(place.take_if(|tier| tier.runs.len() >= self.space.fan_in).map(|tier| tier.runs))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_alike_whatever_the_memory() {
        for memory_bytes in [0, 20_000, 1 << 30] {
            let mut random = fastrand::Rng::with_seed(memory_bytes as u64);
            let directory = tempfile::tempdir().unwrap();
            let sorter = Sorter::new(&Space::new(directory.path().into(), memory_bytes));
            let (mut batch, mut expected) = (Batch::default(), Vec::new());
            for ordinal in 1..5000 {
                let mut key = vec![7; [0, 3, 70][random.usize(..3)]];
                key.extend((0..random.usize(..12)).map(|_| [0, 1, 255][random.usize(..3)]));
                let value_bytes = if ordinal % 997 == 0 { 3 * READ_BYTES } else { random.usize(..40) };
                let value = vec![ordinal as u8; value_bytes];
                batch.push(&key, ordinal, 0, &value);
                expected.push((key, ordinal, value));
                if random.u32(..60) == 0 {
                    sorter.add(&mut batch).unwrap();
                }
            }
            sorter.add(&mut batch).unwrap();
            expected.sort();

            let (mut merge, mut found) = (sorter.merge().unwrap(), Vec::new());
            while let Some((_, entry)) = merge.next_entry().unwrap() {
                found.push((entry.key().to_vec(), entry.ordinal(), entry.value().to_vec()));
            }
            assert!(found == expected);
            assert_eq!(std::fs::read_dir(directory.path()).unwrap().count(), 0);
        }
    }
}
