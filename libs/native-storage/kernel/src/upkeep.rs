//! Flush and compaction, each on its own thread so that a long compaction never delays a flush.
//!
//! The first failure stops both for good and is reported to every later writer: after a failed
//! fsync nothing can be assumed about the files, and the log still has every commit.

use std::collections::VecDeque;
use std::fs;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use parking_lot::{Condvar, Mutex, RwLock, RwLockReadGuard};

use crate::engine::{Engine, TableFile};
use crate::layers::Layers;
use crate::layout::State;
use crate::reclaim::Reclaimer;
use crate::{Error, Result};

#[derive(Default)]
struct Progress {
    /// The state in each memtable that is not flushed yet, oldest first.
    sealed: VecDeque<State>,
    durable: State,
    /// How many of the seals are on disk.
    durable_count: u64,
    compaction_due: bool,
    /// Set when a discarded load has left files behind.
    sweep_due: bool,
    stopped: Option<String>,
}

pub struct Upkeep<E> {
    layers: Arc<Layers<E>>,
    reclaimer: Arc<Reclaimer>,
    progress: Mutex<Progress>,
    changed: Condvar,
    /// Taken before `flushing` by whoever needs both.
    compacting: Mutex<()>,
    /// Shared by whatever adds files to the tree.
    flushing: RwLock<()>,
    /// Shared by the direct loads that have unlisted files.
    staging: RwLock<()>,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

/// Keeps a load's unlisted files from being swept away, and the store from closing.
pub struct Staging<'a, E: Engine> {
    upkeep: &'a Upkeep<E>,
    guard: Option<RwLockReadGuard<'a, ()>>,
    pub is_finished: bool,
}

impl<E: Engine> Drop for Staging<'_, E> {
    fn drop(&mut self) {
        self.guard = None;
        self.upkeep.update(|progress| {
            progress.sweep_due |= !self.is_finished;
            progress.compaction_due = true;
        });
    }
}

impl<E: Engine> Upkeep<E> {
    pub fn start(layers: Arc<Layers<E>>, reclaimer: Arc<Reclaimer>, durable: State) -> Result<Arc<Self>> {
        reclaimer.set_durable_horizon(durable.horizon);
        let upkeep = Arc::new(Self {
            layers,
            reclaimer,
            progress: Mutex::new(Progress { durable, compaction_due: true, ..Progress::default() }),
            changed: Condvar::new(),
            compacting: Mutex::new(()),
            flushing: RwLock::new(()),
            staging: RwLock::new(()),
            threads: Mutex::default(),
        });
        upkeep.spawn("atoll-flush", Self::flush_when_due)?;
        upkeep.spawn("atoll-compact", Self::compact_when_due)?;
        Ok(upkeep)
    }

    /// Queues a flush of the memtable that was just sealed with `state`, and returns its ticket.
    pub fn note_sealed(&self, state: State) -> u64 {
        self.update(|progress| {
            progress.sealed.push_back(state);
            progress.durable_count + progress.sealed.len() as u64
        })
    }

    pub fn wait_for_flush(&self, ticket: u64) -> Result<()> {
        self.wait_until(|progress| (progress.durable_count >= ticket).then_some(()))
    }

    pub fn durable(&self) -> State {
        self.progress.lock().durable
    }

    pub fn sealed_total(&self) -> u64 {
        let progress = self.progress.lock();
        progress.durable_count + progress.sealed.len() as u64
    }

    pub fn check_running(&self) -> Result<()> {
        self.wait_until(|_| Some(()))
    }

    pub fn compact_all(&self) -> Result<()> {
        let _compacting = self.compacting.lock();
        self.check_running()?;
        self.layers.engine.compact_all()?;
        self.layers.engine.release_replaced()
    }

    /// Returns the state that the copy holds, and its table files.
    pub fn copy_to(&self, target: &Path) -> Result<(State, Vec<TableFile>)> {
        let _paused = (self.compacting.lock(), self.flushing.write());
        Ok((self.durable(), self.layers.engine.copy_to(target)?))
    }

    pub fn begin_staging(&self) -> Result<Staging<'_, E>> {
        let guard = Some(self.staging.read());
        self.check_running()?;
        Ok(Staging { upkeep: self, guard, is_finished: false })
    }

    /// Runs an ingestion other than a flush.
    pub fn add_files(&self, ingest: impl FnOnce() -> Result<()>) -> Result<()> {
        let _flushing = self.flushing.read();
        ingest()?;
        self.update(|progress| progress.compaction_due = true);
        Ok(())
    }

    /// Returns once nothing writes or deletes files any more, so that the directory may be opened again.
    pub fn stop(&self) {
        self.halt("the store is closed".into());
        for thread in self.threads.lock().drain(..) {
            // The thread catches its own panics.
            let _ = thread.join();
        }
        drop(self.compacting.lock());
        drop(self.staging.write());
        // A read keeps replaced files, and deletes them as it ends.
        self.layers.wait_for_reads();
    }

    fn spawn(self: &Arc<Self>, name: &str, step: fn(&Self) -> Result<()>) -> Result<()> {
        let upkeep = Arc::clone(self);
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            let reason = loop {
                match catch_unwind(AssertUnwindSafe(|| step(&upkeep))) {
                    Ok(Ok(())) => {}
                    Ok(Err(error)) => break error.to_string(),
                    Err(_) => break "a background thread panicked".into(),
                }
            };
            upkeep.halt(reason);
        })?;
        self.threads.lock().push(thread);
        Ok(())
    }

    fn flush_when_due(&self) -> Result<()> {
        let state = self.wait_until(|progress| progress.sealed.front().copied())?;
        let _flushing = self.flushing.read();
        self.layers.flush_oldest()?;
        self.reclaimer.set_durable_horizon(state.horizon);
        self.update(|progress| {
            progress.durable = state;
            progress.sealed.pop_front();
            progress.durable_count += 1;
            progress.compaction_due = true;
        });
        Ok(())
    }

    fn compact_when_due(&self) -> Result<()> {
        self.wait_until(|progress| std::mem::take(&mut progress.compaction_due).then_some(()))?;
        let _compacting = self.compacting.lock();
        self.sweep_if_due()?;
        if self.layers.engine.compact()? {
            self.layers.engine.release_replaced()?;
            self.update(|progress| progress.compaction_due = true);
        }
        Ok(())
    }

    /// The caller holds `compacting`. Unlisted files do not say whose they are, so this waits for the last load to end.
    fn sweep_if_due(&self) -> Result<()> {
        let Some(staging) = self.staging.try_write() else { return Ok(()) };
        if !std::mem::take(&mut self.progress.lock().sweep_due) {
            return Ok(());
        }
        let flushing = self.flushing.write();
        let files = self.layers.engine.unlisted_files()?;
        drop((flushing, staging));
        // Some were listed until the last compaction, and the engine removes those itself.
        self.layers.wait_for_reads();
        files.iter().try_for_each(|file| match fs::remove_file(file) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
            _ => Ok(()),
        })
    }

    fn halt(&self, reason: String) {
        self.update(|progress| {
            progress.stopped.get_or_insert(reason);
        });
    }

    fn update<T>(&self, change: impl FnOnce(&mut Progress) -> T) -> T {
        let result = change(&mut self.progress.lock());
        self.changed.notify_all();
        result
    }

    fn wait_until<T>(&self, mut ready: impl FnMut(&mut Progress) -> Option<T>) -> Result<T> {
        let mut progress = self.progress.lock();
        loop {
            if let Some(reason) = &progress.stopped {
                return Err(Error::Stopped(reason.clone()));
            }
            if let Some(result) = ready(&mut progress) {
                return Ok(result);
            }
            self.changed.wait(&mut progress);
        }
    }
}
