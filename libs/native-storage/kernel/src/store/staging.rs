//! Turns the pieces of a direct load into files, past the memtables.
//!
//! Invariant: the tree lists none of the load's rows until it is revealed, and then all of them in
//! one step, together with its windows. So a discarded load and a crash leave only unlisted files.
//! The versions that it replaces go into the history earlier. That is harmless, because each entry
//! there says only what was current before the load began.

use std::thread;
use std::time::Duration;

use super::{LEVEL_ZERO_RUNS_MAX, Store};
use crate::engine::{Engine, Ingestion};
use crate::layout::{self, Version};
use crate::{Error, Probe, Result, Scn, piece};

const HISTORY_BYTES_MAX: usize = 16 << 20;
const COMPACTION_POLL: Duration = Duration::from_millis(10);

pub enum LoadStep<Piece> {
    Piece(Piece),
    /// The load commits at this SCN.
    Reveal(Scn),
}

/// Replaced versions, which sort differently from the keys that they were under.
#[derive(Default)]
struct History {
    entries: Vec<(Vec<u8>, Vec<u8>)>,
    bytes: usize,
}

impl Store {
    /// Runs one load, whose versions carry `scn`, on the calling thread. If the steps end without a
    /// reveal, it is discarded. As with [`Store::apply`], [`Store::advance`] makes it visible, and
    /// repeating it is harmless.
    ///
    /// Every commit to its tablets must be older than `scn` and applied, and none may come before it ends.
    pub fn stage<Piece: AsRef<[u8]>>(
        &self,
        scn: Scn,
        steps: impl Iterator<Item = LoadStep<Piece>>,
    ) -> Result<()> {
        let mut staging = self.upkeep.begin_staging()?;
        let _window = self.reclaimer.windows.open(scn);
        let mut ingestion = self.layers.engine.begin_ingestion()?;
        let (mut probe, mut history, mut tablets) = (self.probe(), History::default(), Vec::new());
        let (mut stored_key, mut version) = (layout::current_key(&[]), Vec::new());
        for step in steps {
            self.upkeep.check_running()?;
            self.pay_for_misses();
            match step {
                LoadStep::Piece(piece) => piece::for_each_entry(piece.as_ref(), |key, row| {
                    if key <= layout::caller_key(&stored_key) {
                        return Err(Error::Corrupt("order of a load"));
                    }
                    let tablet = layout::read_u32(key, 0)?;
                    if tablets.last() != Some(&tablet) {
                        tablets.push(tablet);
                        self.flush_tablet(tablet)?;
                    }
                    self.keep_replaced(key, scn, &mut probe, &mut history)?;
                    stored_key.truncate(1);
                    stored_key.extend_from_slice(key);
                    Version { scn, row }.encode_into(&mut version);
                    ingestion.write(&stored_key, &version)
                })?,
                LoadStep::Reveal(commit) => {
                    self.store_history(&mut history)?;
                    for &tablet in &tablets {
                        ingestion.write(&layout::window_key(tablet, commit), &scn.to_be_bytes())?;
                        self.reclaimer.windows.add(tablet, scn, commit);
                    }
                    self.upkeep.add_files(|| ingestion.finish())?;
                    self.layers.wait_for_reads();
                    self.dead_ranges.clear();
                    staging.is_finished = true;
                    break;
                }
            }
        }
        Ok(())
    }

    pub fn probe(&self) -> Probe<'_> {
        Probe::new(&self.layers)
    }

    /// A memtable hides every file, so older versions must have left it.
    fn flush_tablet(&self, tablet: u32) -> Result<()> {
        let start = layout::current_key(&tablet.to_be_bytes());
        if self.layers.has_unflushed(&start, &layout::tablet_end(tablet)) { self.flush() } else { Ok(()) }
    }

    fn keep_replaced(&self, key: &[u8], scn: Scn, probe: &mut Probe, history: &mut History) -> Result<()> {
        let Some(stored) = probe.version(key)? else { return Ok(()) };
        let previous = Version::decode(stored)?;
        // A replay finds the load's own versions, or later ones.
        if previous.scn >= scn || previous.row.is_none() {
            return Ok(());
        }
        history.bytes += key.len() + stored.len();
        history.entries.push((layout::history_key(key, scn), stored.to_vec()));
        if history.bytes < HISTORY_BYTES_MAX {
            return Ok(());
        }
        // Far enough below the limit that other writers are not made to wait.
        while self.layers.engine.level_zero_runs() >= LEVEL_ZERO_RUNS_MAX / 2 {
            self.upkeep.check_running()?;
            thread::sleep(COMPACTION_POLL);
        }
        self.store_history(history)
    }

    fn store_history(&self, history: &mut History) -> Result<()> {
        let mut entries = std::mem::take(history).entries;
        if entries.is_empty() {
            return Ok(());
        }
        entries.sort_unstable();
        let entries = entries.iter().map(|(key, version)| (&**key, &**version));
        self.upkeep.add_files(|| self.layers.engine.ingest(entries))
    }
}
