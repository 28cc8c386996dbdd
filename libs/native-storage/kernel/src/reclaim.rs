//! Decides what compaction may remove: versions and tablets that no allowed snapshot can see.
//!
//! It goes by the horizon that is on disk. A newer one could be lost in a crash, and the reopened
//! store would then allow snapshots whose versions are gone.

use std::collections::HashSet;

use parking_lot::Mutex;

use crate::layout::{StoredKey, Version};
use crate::windows::LoadWindows;
use crate::{Result, Scn};

#[derive(Default)]
pub struct Reclaimer {
    horizon: Mutex<Scn>,
    dropped: Mutex<Vec<(u32, Scn)>>,
    pub windows: LoadWindows,
}

impl Reclaimer {
    pub fn set_durable_horizon(&self, horizon: Scn) {
        *self.horizon.lock() = horizon;
    }

    pub fn note_dropped(&self, tablet: u32, scn: Scn) {
        self.dropped.lock().push((tablet, scn));
    }

    pub fn dropped_by(&self, snapshot: Scn) -> HashSet<u32> {
        self.dropped.lock().iter().filter(|(_, scn)| *scn <= snapshot).map(|(tablet, _)| *tablet).collect()
    }

    /// The rules for one compaction.
    pub fn garbage(&self) -> Garbage {
        let horizon = self.windows.oldest_read(*self.horizon.lock());
        Garbage { horizon, tablets: self.dropped_by(horizon) }
    }
}

pub enum Fate {
    Keep,
    /// Leave a tombstone: lower levels may hold an older value that must stay hidden.
    Delete,
    /// Leave nothing: any older value of the key is garbage too.
    Forget,
}

pub struct Garbage {
    horizon: Scn,
    tablets: HashSet<u32>,
}

impl Garbage {
    pub fn fate(&self, key: &[u8], value: &[u8]) -> Result<Fate> {
        Ok(match StoredKey::decode(key)? {
            StoredKey::Current { tablet } | StoredKey::History { tablet, .. }
                if self.tablets.contains(&tablet) =>
            {
                Fate::Forget
            }
            StoredKey::History { replaced_at, .. } if replaced_at <= self.horizon => Fate::Forget,
            StoredKey::Window { commit, .. } if commit <= self.horizon => Fate::Forget,
            StoredKey::Current { .. } => match Version::decode(value)? {
                Version { scn, row: None } if scn <= self.horizon => Fate::Delete,
                _ => Fate::Keep,
            },
            _ => Fate::Keep,
        })
    }
}
