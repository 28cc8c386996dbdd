//! Atoll's storage kernel: one multi-version, ordered key-value store per tenant replica.
//!
//! The kernel has no write-ahead log. It is a cache of the tenant's log stream: it reports the
//! [`Position`] that its files reach, and the caller replays the log from there.
//!
//! A commit takes three steps. [`Transactions`] collects writes under row locks and exports them
//! as batches; the caller makes the batches durable in the log; [`Store::apply`] and
//! [`Store::advance`] make them visible. Replay uses only the last step.

mod batch;
mod blocks;
mod calibration;
mod captures;
mod checksum;
mod dead_ranges;
mod directory;
mod engine;
mod error;
mod export;
mod layers;
mod layout;
mod lock_manager;
mod locks;
mod lsm;
mod merge;
mod order;
mod piece;
mod probe;
mod range_locks;
mod range_set;
mod reclaim;
mod run;
mod spill;
mod store;
mod throttle;
mod transactions;
mod upkeep;
mod view;
mod windows;
mod write_set;

pub use calibration::{Measurement, Testbed};
pub use captures::Captures;
pub use engine::TableFile;
pub use error::{Error, Result};
pub use export::ExportedRows;
pub use layout::{KEY_BYTES_MAX, Position, Scn};
pub use lock_manager::{Enqueued, LockManager, TableHold, ThreadId};
pub use locks::{LockMode, TransactionId};
pub use piece::{PieceWriter, scn_of as scn_of_piece};
pub use probe::Probe;
pub use store::{Checkpoint, LoadStep, Options, Statistics, Store};
pub use throttle::{Allowance, Throttle, Usage};
pub use transactions::{Changes, Transactions};
pub use view::{Finding, KeyRange, View};
