//! The committed state of one replica.
//!
//! Invariant: a snapshot sees whole commits only. [`Store::apply`] writes versions above the
//! applied SCN, where no snapshot can reach them, and [`Store::advance`] reveals them at once.
//! A flush may therefore cut a large commit in two: after a crash the part on disk stays hidden,
//! and replay writes it again.

mod deletions;
mod staging;

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;

use crate::batch::{self, Change};
use crate::captures::Captures;
use crate::dead_ranges::DeadRanges;
use crate::engine::{Engine, TableFile};
use crate::layers::Layers;
use crate::layout::{self, State, StoredKey, Version};
use crate::lsm::{Lsm, integrity};
use crate::reclaim::Reclaimer;
use crate::throttle::Throttle;
use crate::upkeep::Upkeep;
use crate::view::View;
use crate::{Error, Position, Result, Scn, directory};

pub use staging::LoadStep;

/// Writers are asked to wait at these backlogs, which bounds memory and read cost.
const SEALED_MEMTABLES_MAX: usize = 3;
const LEVEL_ZERO_RUNS_MAX: usize = 20;

#[derive(Clone, Copy)]
pub struct Options {
    /// The memtable is sealed and flushed at this size.
    pub memtable_bytes: u64,
    pub cache_bytes: u64,
}

pub struct Statistics {
    pub memtable_bytes: u64,
    /// With the sealed memtables.
    pub memstore_bytes: u64,
    pub disk_bytes: u64,
}

pub struct Checkpoint {
    /// What it reports once opened. Its files may also hold hidden versions of later commits.
    pub position: Position,
    pub tables: Vec<TableFile>,
}

pub struct Store {
    layers: Arc<Layers<Lsm>>,
    reclaimer: Arc<Reclaimer>,
    upkeep: Arc<Upkeep<Lsm>>,
    throttle: Arc<Throttle>,
    captures: Captures,
    dead_ranges: DeadRanges,
    /// Held by every writer, so that a seal never parts a version from its history entry.
    state: Mutex<State>,
    memtable_bytes: AtomicU64,
    directory_lock: Mutex<Option<File>>,
}

impl Store {
    pub fn open(path: &Path, options: Options) -> Result<Self> {
        let directory_lock = directory::claim(path)?;
        let reclaimer = Arc::new(Reclaimer::default());
        let (folder, throttle) = (directory::tree_folder(path), Arc::new(Throttle::default()));
        let engine = Lsm::open(folder, options.cache_bytes, Arc::clone(&reclaimer), Arc::clone(&throttle))?;
        let state =
            engine.get(layout::STATE_KEY)?.map_or(Ok(State::default()), |bytes| State::decode(&bytes))?;
        for entry in engine.range(layout::DROPPED_PREFIX, layout::DROPPED_END) {
            let (key, scn) = entry?;
            reclaimer.note_dropped(
                layout::read_u32(&key, layout::DROPPED_PREFIX.len())?,
                layout::read_u64(&scn, 0)?,
            );
        }
        for entry in engine.range(layout::WINDOW_PREFIX, layout::WINDOW_END) {
            let (key, start) = entry?;
            if let StoredKey::Window { tablet, commit } = StoredKey::decode(&key)? {
                reclaimer.windows.add(tablet, layout::read_u64(&start, 0)?, commit);
            }
        }
        let layers = Arc::new(Layers::new(engine));
        Ok(Self {
            upkeep: Upkeep::start(Arc::clone(&layers), Arc::clone(&reclaimer), state)?,
            layers,
            reclaimer,
            throttle,
            captures: Captures::default(),
            dead_ranges: DeadRanges::default(),
            state: Mutex::new(state),
            memtable_bytes: AtomicU64::new(options.memtable_bytes),
            directory_lock: Mutex::new(Some(directory_lock)),
        })
    }

    /// Reads every file of a store that is not open, and fails on the first that differs from what was written.
    pub fn verify(path: &Path) -> Result<()> {
        integrity::verify_contents(&directory::tree_folder(path))
    }

    pub fn applied(&self) -> Position {
        self.state.lock().position
    }

    /// The position that a reopen would find. The log may be trimmed up to it.
    pub fn durable(&self) -> Position {
        self.upkeep.durable().position
    }

    /// Reads as of `snapshot`, or as of the newest commit if that is older.
    pub fn view(&self, snapshot: Scn) -> Result<View<'_>> {
        let State { position, horizon } = *self.state.lock();
        if snapshot < horizon {
            return Err(Error::SnapshotTooOld { snapshot, horizon });
        }
        Ok(View {
            layers: &self.layers,
            windows: &self.reclaimer.windows,
            dead_ranges: &self.dead_ranges,
            newest: position.scn,
            snapshot: snapshot.min(position.scn),
            writes: None,
        })
    }

    /// Counters only rise, and have no history.
    pub fn counter(&self, id: u32) -> Result<u64> {
        self.layers
            .get(&layout::counter_key(id), |bytes| bytes.map_or(Ok(0), |bytes| layout::read_u64(bytes, 0)))
    }

    /// Writes one batch of the commit at `scn`. Commits arrive in SCN order; repeating one is harmless.
    pub fn apply(&self, batch: &[u8], scn: Scn) -> Result<()> {
        self.upkeep.check_running()?;
        let state = self.state.lock();
        if scn <= state.position.scn {
            return Err(Error::OutOfOrder { scn, applied: state.position.scn });
        }
        let changes = batch::decode(batch)?;
        self.captures.note(&changes, scn);
        for run in changes.chunk_by(deletions::are_neighbours) {
            let deleted = self.delete_neighbours(run, scn)?;
            run[deleted..].iter().try_for_each(|&change| self.apply_change(change, scn))?;
        }
        if self.layers.active_bytes() >= self.memtable_bytes.load(Relaxed) {
            self.seal(*state);
        }
        Ok(())
    }

    /// Makes everything applied up to `position.scn` visible.
    pub fn advance(&self, position: Position) -> Result<()> {
        let mut state = self.state.lock();
        if position.scn < state.position.scn {
            return Err(Error::OutOfOrder { scn: position.scn, applied: state.position.scn });
        }
        state.position = position;
        Ok(())
    }

    /// Gives up snapshots below `horizon`. It never falls, and never passes the applied SCN.
    pub fn raise_horizon(&self, horizon: Scn) {
        let mut state = self.state.lock();
        state.horizon = horizon.min(state.position.scn).max(state.horizon);
    }

    pub fn set_memtable_bytes(&self, bytes: u64) {
        self.memtable_bytes.store(bytes, Relaxed);
    }

    /// Whether flush or compaction is so far behind that the caller must pause before applying more.
    pub fn is_stalled(&self) -> Result<bool> {
        self.upkeep.check_running()?;
        Ok(self.layers.sealed_count() >= SEALED_MEMTABLES_MAX
            || self.layers.engine.level_zero_runs() >= LEVEL_ZERO_RUNS_MAX)
    }

    /// Returns once everything applied so far is durable.
    pub fn flush(&self) -> Result<()> {
        let ticket = self.seal(*self.state.lock());
        self.upkeep.wait_for_flush(ticket)
    }

    /// Flushes, then rewrites all files into one run without their garbage.
    pub fn compact(&self) -> Result<()> {
        self.flush()?;
        self.upkeep.compact_all()
    }

    /// Creates at `target` a store that holds at least everything applied so far.
    pub fn checkpoint(&self, target: &Path) -> Result<Checkpoint> {
        self.flush()?;
        fs::create_dir(target)?;
        let (state, tables) = self.upkeep.copy_to(&directory::tree_folder(target))?;
        directory::stamp(target)?;
        Ok(Checkpoint { position: state.position, tables })
    }

    pub fn statistics(&self) -> Statistics {
        Statistics {
            memtable_bytes: self.layers.active_bytes(),
            memstore_bytes: self.layers.total_bytes(),
            disk_bytes: self.layers.engine.disk_bytes(),
        }
    }

    pub fn captures(&self) -> &Captures {
        &self.captures
    }

    pub fn throttle(&self) -> &Throttle {
        &self.throttle
    }

    /// Charges the cache misses since the last call, and returns how long whoever caused them must wait.
    pub fn charge_misses(&self) -> Duration {
        self.throttle.charge_misses(self.layers.engine.misses())
    }

    /// For a background thread, between its reads.
    pub fn pay_for_misses(&self) {
        self.throttle.pay_for_misses(self.layers.engine.misses());
    }

    /// Releases the directory. What was not flushed is lost, as in a crash.
    pub fn close(&self) {
        self.throttle.close();
        self.upkeep.stop();
        self.directory_lock.lock().take();
    }

    /// How many memtables were frozen since the store was opened.
    pub fn freeze_count(&self) -> u64 {
        self.upkeep.sealed_total()
    }

    pub(crate) fn tablets_dropped_by(&self, snapshot: Scn) -> HashSet<u32> {
        self.reclaimer.dropped_by(snapshot)
    }

    fn apply_change(&self, change: Change, scn: Scn) -> Result<()> {
        match change {
            Change::Write { key, row } => self.write_version(key, &Version { scn, row })?,
            Change::RaiseCounter { id, value } => {
                self.layers
                    .insert(&layout::counter_key(id), value.max(self.counter(id)?).to_be_bytes().into());
            }
            Change::DropTablet { tablet } => {
                self.reclaimer.note_dropped(tablet, scn);
                self.layers.insert(&layout::dropped_key(tablet), scn.to_be_bytes().into());
            }
        }
        Ok(())
    }

    fn write_version(&self, key: &[u8], version: &Version) -> Result<()> {
        let current_key = layout::current_key(key);
        let stored = self.layers.get(&current_key, |stored| Ok(stored.map(<[u8]>::to_vec)))?;
        self.replace_version(&current_key, stored, version)
    }

    fn replace_version(&self, current_key: &[u8], stored: Option<Vec<u8>>, version: &Version) -> Result<()> {
        if let Some(stored) = stored {
            let previous = Version::decode(&stored)?;
            if previous.scn > version.scn {
                // Replay of a commit that was flushed along with a later one.
                return Ok(());
            }
            // History goes first, so a concurrent reader that meets the new version finds the old one.
            if previous.scn < version.scn && previous.row.is_some() {
                self.layers
                    .insert(&layout::history_key(layout::caller_key(current_key), version.scn), stored);
            }
        }
        self.layers.insert(current_key, version.encode());
        self.dead_ranges.split_at(layout::caller_key(current_key));
        Ok(())
    }

    /// The caller holds the state lock. The position travels in the memtable that it describes.
    fn seal(&self, state: State) -> u64 {
        self.layers.insert(layout::STATE_KEY, state.encode());
        self.layers.seal();
        self.upkeep.note_sealed(state)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}
