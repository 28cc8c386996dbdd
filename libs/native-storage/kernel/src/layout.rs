//! How versions are laid out in the engine. This is a stored format (see `directory.rs`).
//!
//! | Engine key                                        | Value                     |
//! |---------------------------------------------------|---------------------------|
//! | `00 'p'`                                          | sequence, SCN and horizon |
//! | `00 'c'` id                                       | counter                   |
//! | `00 'd'` tablet                                   | SCN of the drop           |
//! | `01` key                                          | newest version            |
//! | `02` key length (u16), key, SCN that replaced it  | older version             |
//! | `03` tablet, SCN of a direct load's commit        | SCN of its versions       |
//!
//! Numbers are big-endian. A caller's key starts with its tablet id (u32). The newest version
//! sits under a key without an SCN so that bloom filters serve point reads.

use crate::{Error, Result};

/// A commit timestamp: strictly rising Unix time in nanoseconds.
pub type Scn = u64;

pub const KEY_BYTES_MAX: usize = 32 * 1024;
const TABLET_BYTES: usize = 4;
const SCN_BYTES: usize = 8;

const CURRENT: u8 = 1;
const HISTORY: u8 = 2;
const WINDOW: u8 = 3;
pub const WINDOW_PREFIX: &[u8] = &[WINDOW];
pub const WINDOW_END: &[u8] = &[WINDOW + 1];
pub const STATE_KEY: &[u8] = b"\0p";
const COUNTER_PREFIX: &[u8] = b"\0c";
pub const DROPPED_PREFIX: &[u8] = b"\0d";
pub const DROPPED_END: &[u8] = b"\0e";

/// How much of the log a store holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// Replay resumes after this log message.
    pub sequence: u64,
    /// Every commit up to this SCN is applied.
    pub scn: Scn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub position: Position,
    /// Snapshots below this SCN are refused, so what only they could see may be removed.
    pub horizon: Scn,
}

impl State {
    pub fn encode(self) -> Vec<u8> {
        [self.position.sequence, self.position.scn, self.horizon].map(u64::to_be_bytes).concat()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let position = Position { sequence: read_u64(bytes, 0)?, scn: read_u64(bytes, 8)? };
        Ok(Self { position, horizon: read_u64(bytes, 16)? })
    }
}

/// One version of a row: its SCN, then 1 and the row, or 0 for a deletion.
pub struct Version<'a> {
    pub scn: Scn,
    pub row: Option<&'a [u8]>,
}

impl<'a> Version<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(SCN_BYTES + 1 + self.row.map_or(0, <[u8]>::len));
        self.encode_into(&mut bytes);
        bytes
    }

    pub fn encode_into(&self, bytes: &mut Vec<u8>) {
        bytes.clear();
        bytes.extend_from_slice(&self.scn.to_be_bytes());
        bytes.push(u8::from(self.row.is_some()));
        bytes.extend_from_slice(self.row.unwrap_or_default());
    }

    /// The SCN of a stored version that is a deletion.
    #[inline(always)]
    pub fn deletion_scn(bytes: &[u8]) -> Option<Scn> {
        match bytes.split_first_chunk::<SCN_BYTES>()? {
            (scn, [0]) => Some(Scn::from_be_bytes(*scn)),
            _ => None,
        }
    }

    #[inline]
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        let scn = read_u64(bytes, 0)?;
        match &bytes[SCN_BYTES..] {
            [0] => Ok(Self { scn, row: None }),
            [1, row @ ..] => Ok(Self { scn, row: Some(row) }),
            _ => Err(Error::Corrupt("row version")),
        }
    }
}

/// What an engine key stands for.
pub enum StoredKey {
    Current { tablet: u32 },
    History { tablet: u32, replaced_at: Scn },
    Window { tablet: u32, commit: Scn },
    Bookkeeping,
}

impl StoredKey {
    pub fn decode(key: &[u8]) -> Result<Self> {
        Ok(match key.first() {
            Some(&CURRENT) => Self::Current { tablet: read_u32(key, 1)? },
            Some(&HISTORY) => Self::History {
                tablet: read_u32(key, 3)?,
                replaced_at: read_u64(key, key.len().saturating_sub(SCN_BYTES))?,
            },
            Some(&WINDOW) => Self::Window { tablet: read_u32(key, 1)?, commit: read_u64(key, 5)? },
            _ => Self::Bookkeeping,
        })
    }
}

pub fn check_key(key: &[u8]) -> Result<()> {
    if (TABLET_BYTES..=KEY_BYTES_MAX).contains(&key.len()) {
        Ok(())
    } else {
        Err(Error::KeyLength(key.len()))
    }
}

pub fn current_key(key: &[u8]) -> Vec<u8> {
    [&[CURRENT], key].concat()
}

/// The inverse of [`current_key`].
pub fn caller_key(current_key: &[u8]) -> &[u8] {
    &current_key[1..]
}

pub fn history_key(key: &[u8], replaced_at: Scn) -> Vec<u8> {
    [&[HISTORY][..], &(key.len() as u16).to_be_bytes(), key, &replaced_at.to_be_bytes()].concat()
}

/// The first engine key after the newest versions of a tablet.
pub fn tablet_end(tablet: u32) -> Vec<u8> {
    current_key(&tablet.saturating_add(1).to_be_bytes())
}

pub fn window_key(tablet: u32, commit: Scn) -> Vec<u8> {
    [WINDOW_PREFIX, &tablet.to_be_bytes(), &commit.to_be_bytes()].concat()
}

pub fn counter_key(id: u32) -> Vec<u8> {
    [COUNTER_PREFIX, &id.to_be_bytes()].concat()
}

pub fn dropped_key(tablet: u32) -> Vec<u8> {
    [DROPPED_PREFIX, &tablet.to_be_bytes()].concat()
}

pub fn read_u32(bytes: &[u8], offset: usize) -> Result<u32> {
    read_array(bytes, offset).map(u32::from_be_bytes)
}

pub fn read_u64(bytes: &[u8], offset: usize) -> Result<u64> {
    read_array(bytes, offset).map(u64::from_be_bytes)
}

fn read_array<const N: usize>(bytes: &[u8], offset: usize) -> Result<[u8; N]> {
    // Not `ok_or`, which would make and drop an error for each row of a scan.
    match bytes.get(offset..).and_then(<[u8]>::first_chunk) {
        Some(array) => Ok(*array),
        None => Err(Error::Corrupt("short number")),
    }
}
