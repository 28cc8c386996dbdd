//! A digest of what a snapshot sees. Replicas of one log agree on it, however their files differ.

use crate::{KeyRange, Result, Scn, Store, layout};

/// A scan keeps writers out of the memtables, so it lets go after this many keys.
const KEYS_PER_SCAN: usize = 512;
const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x0100_0000_01b3;

impl Store {
    /// FNV-1a over each key and row in order. It reads every block that holds a row, so it also finds damage.
    ///
    /// Dropped tablets are left out: each replica's compaction removes them in its own time.
    pub fn checksum(&self, snapshot: Scn) -> Result<u64> {
        self.digest(snapshot, KeyRange { start: &[], end: &[0xff; 5] }, FNV_OFFSET)
    }

    /// The same for some tablets, such as those of one table.
    pub fn checksum_of_tablets(&self, snapshot: Scn, tablets: &[u32]) -> Result<u64> {
        tablets.iter().try_fold(FNV_OFFSET, |digest, tablet| {
            let (start, end) = (tablet.to_be_bytes(), tablet.saturating_add(1).to_be_bytes());
            self.digest(snapshot, KeyRange { start: &start, end: &end }, digest)
        })
    }

    fn digest(&self, snapshot: Scn, range: KeyRange, mut digest: u64) -> Result<u64> {
        let mut start = Some(range.start.to_vec());
        let dropped = self.tablets_dropped_by(snapshot);
        while let Some(from) = start.take() {
            let mut examined = 0;
            self.view(snapshot)?.scan(KeyRange { start: &from, ..range }, false, |key, row| {
                let is_live = layout::read_u32(key, 0).is_ok_and(|tablet| !dropped.contains(&tablet));
                if let (true, Some(row)) = (is_live, row) {
                    digest = mix(mix(digest, key), row);
                }
                examined += 1;
                if examined == KEYS_PER_SCAN {
                    start = Some([key, &[0]].concat());
                }
                start.is_none()
            })?;
            self.pay_for_misses();
        }
        Ok(digest)
    }
}

fn mix(digest: u64, field: &[u8]) -> u64 {
    let length = (field.len() as u32).to_be_bytes();
    length
        .iter()
        .chain(field)
        .fold(digest, |digest, &byte| (digest ^ u64::from(byte)).wrapping_mul(FNV_PRIME))
}
