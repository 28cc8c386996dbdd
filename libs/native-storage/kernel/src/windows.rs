//! The time between the start of a direct load and its commit.
//!
//! A load's files are written before its commit has an SCN, so its versions carry the SCN of its
//! start. Nothing else writes its tablets until it ends. Therefore a snapshot inside that window
//! gets the right rows by reading those tablets as of just before the start.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use parking_lot::{Mutex, RwLock};

use crate::Scn;
use crate::layout::read_u32;

#[derive(Default)]
pub struct LoadWindows {
    /// The starts, by tablet and commit.
    closed: RwLock<BTreeMap<(u32, Scn), Scn>>,
    /// No window reaches this SCN, which spares most reads the lock.
    last_commit: AtomicU64,
    /// The starts of the loads that are being written.
    open: Mutex<Vec<Scn>>,
}

pub struct OpenWindow<'a> {
    windows: &'a LoadWindows,
    start: Scn,
}

impl LoadWindows {
    pub fn open(&self, start: Scn) -> OpenWindow<'_> {
        self.open.lock().push(start);
        OpenWindow { windows: self, start }
    }

    /// Call this before the load's files can be read.
    pub fn add(&self, tablet: u32, start: Scn, commit: Scn) {
        self.closed.write().insert((tablet, commit), start);
        self.last_commit.fetch_max(commit, SeqCst);
    }

    /// The SCN at which `snapshot` must read `key`.
    #[inline(always)]
    pub fn snapshot_for(&self, key: &[u8], snapshot: Scn) -> Scn {
        if snapshot >= self.last_commit.load(SeqCst) { snapshot } else { self.before_window(key, snapshot) }
    }

    fn before_window(&self, key: &[u8], snapshot: Scn) -> Scn {
        let Ok(tablet) = read_u32(key, 0) else { return snapshot };
        let closed = self.closed.read();
        let next = closed.range((tablet, snapshot + 1)..=(tablet, Scn::MAX)).next();
        next.map_or(snapshot, |(_, start)| snapshot.min(start.saturating_sub(1)))
    }

    /// The oldest SCN at which a snapshot from `horizon` on may read. It forgets the windows that none can fall in.
    pub fn oldest_read(&self, horizon: Scn) -> Scn {
        // In this order, a window that closes meanwhile is seen at least once.
        let open = self.open.lock().clone();
        let mut closed = self.closed.write();
        closed.retain(|&(_, commit), _| commit > horizon);
        open.iter().chain(closed.values()).map(|start| start.saturating_sub(1)).fold(horizon, Scn::min)
    }
}

impl Drop for OpenWindow<'_> {
    fn drop(&mut self) {
        let mut open = self.windows.open.lock();
        if let Some(position) = open.iter().position(|&start| start == self.start) {
            open.swap_remove(position);
        }
    }
}
