//! Looks up many ascending keys for about the price of one scan.

use std::collections::VecDeque;

use crate::Result;
use crate::layers::Layers;
use crate::layout::{self, Version};
use crate::lsm::Lsm;

/// A scan holds up writers, so it is kept short.
const READ_AHEAD_KEYS_MAX: usize = 512;
const READ_AHEAD_BYTES_MAX: usize = 1 << 20;

/// It reads ahead, so nothing may write the tablets while it is in use.
pub struct Probe<'a> {
    layers: &'a Layers<Lsm>,
    /// Every stored key from the last one asked for up to `known_before`, with its newest version.
    ahead: VecDeque<(Vec<u8>, Vec<u8>)>,
    known_before: Vec<u8>,
    read_ahead_keys: usize,
    /// How many look-ups the last scan has served.
    served: usize,
}

impl<'a> Probe<'a> {
    pub(crate) fn new(layers: &'a Layers<Lsm>) -> Self {
        Self { layers, ahead: VecDeque::new(), known_before: Vec::new(), read_ahead_keys: 2, served: 0 }
    }

    /// The newest row under `key`, which must not be less than the key before it.
    pub fn row(&mut self, key: &[u8]) -> Result<Option<&[u8]>> {
        Ok(self.version(key)?.map(Version::decode).transpose()?.and_then(|version| version.row))
    }

    pub(crate) fn version(&mut self, key: &[u8]) -> Result<Option<&[u8]>> {
        if *key >= *self.known_before {
            self.read_from(key)?;
        }
        self.served += 1;
        while self.ahead.front().is_some_and(|(stored, _)| **stored < *key) {
            self.ahead.pop_front();
        }
        Ok(self.ahead.front().filter(|(stored, _)| stored == key).map(|(_, version)| &**version))
    }

    fn read_from(&mut self, key: &[u8]) -> Result<()> {
        // Keys that lie far apart gain nothing from reading ahead.
        let wanted = if self.served > 1 { self.read_ahead_keys * 2 } else { self.read_ahead_keys / 2 };
        self.read_ahead_keys = wanted.clamp(2, READ_AHEAD_KEYS_MAX);
        self.served = 0;
        self.ahead.clear();
        let end = layout::tablet_end(layout::read_u32(key, 0)?);
        let mut bytes = 0;
        let reached_end = self.layers.scan(&layout::current_key(key), &end, false, |stored, version| {
            self.ahead.push_back((layout::caller_key(stored).to_vec(), version.to_vec()));
            bytes += version.len();
            Ok(self.ahead.len() < self.read_ahead_keys && bytes < READ_AHEAD_BYTES_MAX)
        })?;
        self.known_before = match self.ahead.back() {
            Some((last, _)) if !reached_end => [last, &[0][..]].concat(),
            _ => layout::caller_key(&end).to_vec(),
        };
        Ok(())
    }
}
