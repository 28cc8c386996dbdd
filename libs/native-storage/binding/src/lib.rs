//! N-API exports of the kernel. `../../src/binding.ts` declares their types.
//!
//! Keys arrive as strings of bytes.

mod captures;
mod disk;
mod fields;
mod handles;
pub mod load;
mod plan;
pub mod reads;
pub mod recipe;
mod reduction;
pub mod sequencer;
mod writes;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use atoll_kernel::{Changes, Options, Position, Store, TransactionId, Transactions};
use napi::bindgen_prelude::{BigInt, Object, ToNapiValue};
use napi::{Env, Error, Result};
use napi_derive::napi;
use parking_lot::{Mutex, RwLock};

use crate::handles::Handles;

static STORES: Handles<Shared> = Handles::new();

#[napi(object)]
pub struct LogPosition {
    pub sequence: f64,
    pub scn: BigInt,
}

#[napi(object)]
pub struct StoreStatistics {
    pub memtable_bytes: f64,
    pub memstore_bytes: f64,
    pub disk_bytes: f64,
}

#[napi(object)]
pub struct CheckpointTable {
    pub path: String,
    pub checksum: String,
}

#[napi(object)]
pub struct Checkpoint {
    pub position: LogPosition,
    pub tables: Vec<CheckpointTable>,
}

/// What the threads that use one store have in common.
struct Shared {
    store: Arc<Store>,
    /// Has no transaction. Each thread's are siblings of it.
    row_locks: Transactions,
    /// The changes that wait for the log.
    commit_queue: Mutex<HashMap<TransactionId, Changes>>,
    /// The store's own lock lets readers pass a waiting writer, so busy threads could hold the log's commits back
    /// for ever. This one is fair, and is taken once for a read and once for a batch.
    turns: RwLock<()>,
}

/// One thread's way to a store.
#[napi]
pub struct Kernel {
    /// `None` once closed, which frees the memory without waiting for the garbage collector.
    shared: Option<Arc<Shared>>,
    transactions: Transactions,
    scratch: Vec<u8>,
}

#[napi]
impl Kernel {
    #[napi(constructor, catch_unwind)]
    pub fn new(directory: String, memtable_bytes: f64, cache_bytes: f64) -> Result<Self> {
        let options = Options { memtable_bytes: memtable_bytes as u64, cache_bytes: cache_bytes as u64 };
        Ok(Self::of(Arc::new(Shared {
            store: Arc::new(Store::open(Path::new(&directory), options).map_err(failure)?),
            row_locks: Transactions::default(),
            commit_queue: Mutex::default(),
            turns: RwLock::default(),
        })))
    }

    /// A number with which another thread can `attach`.
    #[napi(catch_unwind)]
    pub fn share(&self) -> Result<u32> {
        self.shared().map(|shared| STORES.share(shared))
    }

    #[napi(factory, catch_unwind)]
    pub fn attach(handle: u32) -> Result<Self> {
        STORES.find(handle).map(Self::of)
    }

    /// Leaves the store open for its other threads.
    #[napi(catch_unwind)]
    pub fn detach(&mut self) {
        self.shared = None;
    }

    #[napi(catch_unwind)]
    pub fn apply(&self, batch: &[u8], scn: BigInt) -> Result<()> {
        let Shared { store, turns, .. } = &**self.shared()?;
        let _turn = turns.write();
        store.apply(batch, scn.get_u64().1).map_err(failure)
    }

    #[napi(catch_unwind)]
    pub fn advance(&self, sequence: f64, scn: BigInt) -> Result<()> {
        self.store()?.advance(Position { sequence: sequence as u64, scn: scn.get_u64().1 }).map_err(failure)
    }

    #[napi(catch_unwind)]
    pub fn applied(&self) -> Result<LogPosition> {
        Ok(self.store()?.applied().into())
    }

    #[napi(catch_unwind)]
    pub fn durable(&self) -> Result<LogPosition> {
        Ok(self.store()?.durable().into())
    }

    #[napi(catch_unwind)]
    pub fn counter(&self, id: u32) -> Result<BigInt> {
        Ok(self.store()?.counter(id).map_err(failure)?.into())
    }

    #[napi(catch_unwind)]
    pub fn raise_horizon(&self, horizon: BigInt) -> Result<()> {
        self.store().map(|store| store.raise_horizon(horizon.get_u64().1))
    }

    #[napi(catch_unwind)]
    pub fn set_memtable_bytes(&self, bytes: f64) -> Result<()> {
        self.store().map(|store| store.set_memtable_bytes(bytes as u64))
    }

    #[napi(catch_unwind)]
    pub fn is_stalled(&self) -> Result<bool> {
        self.store()?.is_stalled().map_err(failure)
    }

    #[napi(catch_unwind)]
    pub fn statistics(&self) -> Result<StoreStatistics> {
        let statistics = self.store()?.statistics();
        Ok(StoreStatistics {
            memtable_bytes: statistics.memtable_bytes as f64,
            memstore_bytes: statistics.memstore_bytes as f64,
            disk_bytes: statistics.disk_bytes as f64,
        })
    }

    #[napi(catch_unwind)]
    pub fn flush<'env>(&self, env: &'env Env) -> Result<Object<'env>> {
        in_background(env, self.store()?, Store::flush)
    }

    #[napi(catch_unwind)]
    pub fn compact<'env>(&self, env: &'env Env) -> Result<Object<'env>> {
        in_background(env, self.store()?, Store::compact)
    }

    #[napi(catch_unwind)]
    pub fn checkpoint<'env>(&self, env: &'env Env, target: String) -> Result<Object<'env>> {
        in_background(env, self.store()?, move |store| {
            let made = store.checkpoint(Path::new(&target))?;
            let tables = made.tables.iter().map(|table| CheckpointTable {
                path: format!("tree/tables/{}", table.name),
                checksum: format!("{:032x}", table.checksum),
            });
            Ok(Checkpoint { position: made.position.into(), tables: tables.collect() })
        })
    }

    /// Resolves with the digest in hexadecimal.
    #[napi(catch_unwind)]
    pub fn checksum<'env>(&self, env: &'env Env, snapshot: BigInt) -> Result<Object<'env>> {
        let snapshot = snapshot.get_u64().1;
        in_background(env, self.store()?, move |store| Ok(format!("{:016x}", store.checksum(snapshot)?)))
    }

    #[napi(catch_unwind)]
    pub fn checksum_of_tablets<'env>(
        &self,
        env: &'env Env,
        snapshot: BigInt,
        tablets: Vec<u32>,
    ) -> Result<Object<'env>> {
        let snapshot = snapshot.get_u64().1;
        in_background(env, self.store()?, move |store| {
            Ok(format!("{:016x}", store.checksum_of_tablets(snapshot, &tablets)?))
        })
    }

    #[napi(catch_unwind)]
    pub fn freeze_count(&self) -> Result<f64> {
        Ok(self.store()?.freeze_count() as f64)
    }

    #[napi(catch_unwind)]
    pub fn close<'env>(&mut self, env: &'env Env) -> Result<Object<'env>> {
        let closed = in_background(env, self.store()?, |store| {
            store.close();
            Ok(())
        });
        self.shared = None;
        closed
    }

    fn of(shared: Arc<Shared>) -> Self {
        Self { transactions: shared.row_locks.sibling(), shared: Some(shared), scratch: Vec::new() }
    }

    fn shared(&self) -> Result<&Arc<Shared>> {
        self.shared.as_ref().ok_or_else(|| Error::from_reason("the store is closed"))
    }

    fn store(&self) -> Result<&Arc<Store>> {
        Ok(&self.shared()?.store)
    }
}

#[napi(catch_unwind)]
pub fn verify_store(env: &Env, directory: String) -> Result<Object<'_>> {
    on_thread(env, move || Store::verify(Path::new(&directory)))
}

impl From<Position> for LogPosition {
    fn from(position: Position) -> Self {
        Self { sequence: position.sequence as f64, scn: position.scn.into() }
    }
}

fn in_background<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    store: &Arc<Store>,
    work: impl FnOnce(&Store) -> atoll_kernel::Result<T> + Send + 'static,
) -> Result<Object<'env>> {
    let store = Arc::clone(store);
    on_thread(env, move || work(&store))
}

/// Runs slow work on a thread of its own: libuv's pool is small, and file I/O needs it.
fn on_thread<T: ToNapiValue + Send + 'static>(
    env: &Env,
    work: impl FnOnce() -> atoll_kernel::Result<T> + Send + 'static,
) -> Result<Object<'_>> {
    let (deferred, promise) = env.create_deferred()?;
    std::thread::spawn(move || match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        Ok(Ok(result)) => deferred.resolve(|_| Ok(result)),
        Ok(Err(error)) => deferred.reject(failure(error)),
        Err(_) => deferred.reject(Error::from_reason("the kernel panicked")),
    });
    Ok(promise)
}

fn failure(error: atoll_kernel::Error) -> Error {
    Error::from_reason(error.to_string())
}
