//! Copies a tablet's rows out, as changes that put them into a tablet of another store.

use crate::batch::Change;
use crate::{KeyRange, Result, Scn, Store, layout};

/// Deleted keys count too, which bounds the work of one call.
const KEYS_MAX: usize = 8192;
const BYTES_WANTED: usize = 384 << 10;

pub struct ExportedRows {
    pub batch: Vec<u8>,
    /// Where to go on, if more may follow.
    pub next: Option<Vec<u8>>,
}

impl Store {
    /// The first rows from the key `start` to the end of its tablet.
    pub fn export(&self, snapshot: Scn, start: &[u8], target_tablet: u32) -> Result<ExportedRows> {
        let end = layout::read_u32(start, 0)?.saturating_add(1).to_be_bytes();
        let target = target_tablet.to_be_bytes();
        let (mut exported, mut examined) = (ExportedRows { batch: Vec::new(), next: None }, 0);
        self.view(snapshot)?.scan(KeyRange { start, end: &end }, false, |key, row| {
            if examined == KEYS_MAX || exported.batch.len() >= BYTES_WANTED {
                exported.next = Some(key.to_vec());
                return false;
            }
            examined += 1;
            if row.is_some() {
                let key = [&target, &key[target.len()..]].concat();
                Change::Write { key: &key, row }.encode(&mut exported.batch);
            }
            true
        })?;
        Ok(exported)
    }
}
