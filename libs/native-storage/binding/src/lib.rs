//! N-API exports of the kernel. `../../src/binding.ts` declares their types.
//!
//! Keys arrive as strings of bytes. Results are written to a buffer that the caller reuses,
//! because creating a buffer costs more than a point read. A call whose result does not fit
//! returns the length that it needs, and is repeated.

pub mod disk;
pub mod load;
mod plan;
pub mod recipe;

use std::path::Path;
use std::sync::Arc;

use atoll_kernel::{KeyRange, LockMode, Options, Position, Scn, Store, Transactions, View};
use atoll_rows::Reducer;
use napi::bindgen_prelude::{BigInt, Buffer, BufferSlice, Object, ToNapiValue};
use napi::{Env, Error, JsString, Result};
use napi_derive::napi;

use crate::recipe::GivenRecipe;

/// Rows of a scan are added until they take this much.
const SCAN_BYTES_WANTED: usize = 192 << 10;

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
pub struct ExportedRows {
    pub batch: Buffer,
    pub next: Option<Buffer>,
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

#[napi(object, object_to_js = false)]
pub struct ReduceRequest<'env> {
    pub start: JsString<'env>,
    pub end: JsString<'env>,
    pub keys_max: u32,
    pub recipe: GivenRecipe,
    pub operands: BufferSlice<'env>,
}

#[napi]
pub struct Kernel {
    /// `None` once closed, which frees the memory without waiting for the garbage collector.
    store: Option<Arc<Store>>,
    transactions: Transactions,
    scratch: Vec<u8>,
}

#[napi]
impl Kernel {
    #[napi(constructor, catch_unwind)]
    pub fn new(directory: String, memtable_bytes: f64, cache_bytes: f64) -> Result<Self> {
        let options = Options { memtable_bytes: memtable_bytes as u64, cache_bytes: cache_bytes as u64 };
        let store = Store::open(Path::new(&directory), options).map_err(failure)?;
        Ok(Self { store: Some(Arc::new(store)), transactions: Transactions::default(), scratch: Vec::new() })
    }

    /// Returns the row's length, or -1 if there is none.
    #[napi(catch_unwind)]
    pub fn get(
        &self,
        transaction: u32,
        snapshot: BigInt,
        key: JsString,
        mut output: BufferSlice,
    ) -> Result<i32> {
        let view = self.view(transaction, &snapshot)?;
        view.get(key.into_latin1()?.as_slice(), |row| row.map_or(-1, |row| deliver(row, &mut output) as i32))
            .map_err(failure)
    }

    /// Examines at most `|limit|` keys, backwards if it is negative. Writes each row after its
    /// length (u32, little-endian), then `FFFFFFFF`, then the last key examined if more may follow.
    #[napi(catch_unwind)]
    pub fn scan(
        &mut self,
        transaction: u32,
        snapshot: BigInt,
        start: JsString,
        end: JsString,
        limit: i32,
        mut output: BufferSlice,
    ) -> Result<u32> {
        let mut result = std::mem::take(&mut self.scratch);
        result.clear();
        let (mut remaining, mut resume_key) = (limit.unsigned_abs(), Vec::<u8>::new());
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let visit = |key: &[u8], row: Option<&[u8]>| {
            if let Some(row) = row {
                result.extend((row.len() as u32).to_le_bytes());
                result.extend(row);
            }
            remaining = remaining.saturating_sub(1);
            let proceed = remaining > 0 && result.len() < SCAN_BYTES_WANTED;
            if !proceed {
                resume_key.extend(key);
            }
            proceed
        };
        self.view(transaction, &snapshot)?.scan(range, limit < 0, visit).map_err(failure)?;
        result.extend(u32::MAX.to_le_bytes());
        result.extend(resume_key);
        let length = deliver(&result, &mut output);
        if result.capacity() <= 4 * SCAN_BYTES_WANTED {
            self.scratch = result;
        }
        Ok(length)
    }

    /// Like `scan` forwards, but the rows go through a `Reducer`. Writes its entries, then `FFFFFFFF`,
    /// the number of rows read (u32), and the last key examined if more may follow.
    #[napi(catch_unwind)]
    pub fn reduce(
        &self,
        transaction: u32,
        snapshot: BigInt,
        request: ReduceRequest,
        mut output: BufferSlice,
    ) -> Result<u32> {
        let recipe = request.recipe.with(&request.operands)?;
        let mut reducer = Reducer::new(&recipe);
        let (mut examined, mut rows_read, mut resume_key) = (0, 0_u32, Vec::<u8>::new());
        let (start, end) = (request.start.into_latin1()?, request.end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let visit = |key: &[u8], row: Option<&[u8]>| {
            if let Some(row) = row {
                reducer.add(row);
                rows_read += 1;
            }
            examined += 1;
            let proceed = examined < request.keys_max && reducer.output_bytes() < SCAN_BYTES_WANTED;
            if !proceed {
                resume_key.extend(key);
            }
            proceed
        };
        self.view(transaction, &snapshot)?.scan(range, false, visit).map_err(failure)?;
        let mut result = Vec::with_capacity(reducer.output_bytes() + 8 + resume_key.len());
        reducer.write(&mut result);
        result.extend([u32::MAX, rows_read].map(u32::to_le_bytes).as_flattened());
        result.extend(resume_key);
        Ok(deliver(&result, &mut output))
    }

    /// Counts the committed rows among the first `limit` keys of a range.
    #[napi(catch_unwind)]
    pub fn count(&self, start: JsString, end: JsString, limit: u32) -> Result<u32> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let (mut examined, mut rows) = (0, 0);
        let view = self.store()?.view(Scn::MAX).map_err(failure)?;
        view.scan(KeyRange { start: start.as_slice(), end: end.as_slice() }, false, |_, row| {
            rows += u32::from(row.is_some());
            examined += 1;
            examined < limit
        })
        .map_err(failure)?;
        Ok(rows)
    }

    #[napi(catch_unwind)]
    pub fn is_outdated(&self, snapshot: BigInt, key: JsString) -> Result<bool> {
        self.view(0, &snapshot)?.is_outdated(key.into_latin1()?.as_slice()).map_err(failure)
    }

    /// Returns 0, or a transaction that is in the way.
    #[napi(catch_unwind)]
    pub fn lock(&mut self, transaction: u32, key: JsString, exclusive: bool) -> Result<u32> {
        let mode = if exclusive { LockMode::Exclusive } else { LockMode::Shared };
        Ok(self
            .transactions
            .lock(transaction, key.into_latin1()?.as_slice(), mode)
            .map_err(failure)?
            .unwrap_or(0))
    }

    #[napi(catch_unwind)]
    pub fn put(&mut self, transaction: u32, key: JsString, row: &[u8], length: u32) -> Result<f64> {
        let row =
            row.get(..length as usize).ok_or_else(|| Error::from_reason("the row exceeds its buffer"))?;
        Ok(self.transactions.write(transaction, key.into_latin1()?.as_slice(), Some(row)).map_err(failure)?
            as f64)
    }

    #[napi(catch_unwind)]
    pub fn delete(&mut self, transaction: u32, key: JsString) -> Result<f64> {
        Ok(self.transactions.write(transaction, key.into_latin1()?.as_slice(), None).map_err(failure)? as f64)
    }

    /// `chosen` has a byte for each row that a scan of the newest commit finds. Returns -1 if a lock is in the way.
    #[napi(catch_unwind)]
    pub fn delete_chosen(
        &mut self,
        transaction: u32,
        start: JsString,
        end: JsString,
        chosen: &[u8],
    ) -> Result<f64> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let store = Arc::clone(self.store()?);
        let view = store.view(Scn::MAX).map_err(failure)?;
        let bytes = self.transactions.delete_chosen(transaction, view, range, chosen).map_err(failure)?;
        Ok(bytes.map_or(-1.0, |bytes| bytes as f64))
    }

    #[napi(catch_unwind)]
    pub fn raise_counter(&mut self, transaction: u32, counter: u32, value: BigInt) {
        self.transactions.raise_counter(transaction, counter, value.get_u64().1);
    }

    #[napi(catch_unwind)]
    pub fn drop_tablet(&mut self, transaction: u32, tablet: u32) {
        self.transactions.drop_tablet(transaction, tablet);
    }

    #[napi(catch_unwind)]
    pub fn roll_back_to(&mut self, transaction: u32, kept: u32) -> f64 {
        self.transactions.roll_back_to(transaction, kept as usize) as f64
    }

    /// Returns the next batch of changes, followed by one byte: 1 if more remain.
    #[napi(catch_unwind)]
    pub fn export_batch(&mut self, transaction: u32, bytes_wanted: u32) -> Result<Buffer> {
        let mut batch = Vec::new();
        let more =
            self.transactions.export(transaction, bytes_wanted as usize, &mut batch).map_err(failure)?;
        batch.push(u8::from(more));
        Ok(batch.into())
    }

    #[napi(catch_unwind)]
    pub fn end(&mut self, transaction: u32) {
        self.transactions.end(transaction);
    }

    #[napi(catch_unwind)]
    pub fn apply(&self, batch: &[u8], scn: BigInt) -> Result<()> {
        self.store()?.apply(batch, scn.get_u64().1).map_err(failure)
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
    pub fn export_rows(&self, snapshot: BigInt, start: &[u8], target_tablet: u32) -> Result<ExportedRows> {
        let exported = self.store()?.export(snapshot.get_u64().1, start, target_tablet).map_err(failure)?;
        Ok(ExportedRows { batch: exported.batch.into(), next: exported.next.map(Buffer::from) })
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
        self.store = None;
        closed
    }

    fn store(&self) -> Result<&Arc<Store>> {
        self.store.as_ref().ok_or_else(|| Error::from_reason("the store is closed"))
    }

    fn view(&self, transaction: u32, snapshot: &BigInt) -> Result<View<'_>> {
        let view = self.store()?.view(snapshot.get_u64().1).map_err(failure)?;
        Ok(self.transactions.overlay(transaction, view))
    }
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

fn deliver(result: &[u8], output: &mut [u8]) -> u32 {
    if let Some(target) = output.get_mut(..result.len()) {
        target.copy_from_slice(result);
    }
    result.len() as u32
}

fn failure(error: atoll_kernel::Error) -> Error {
    Error::from_reason(error.to_string())
}
