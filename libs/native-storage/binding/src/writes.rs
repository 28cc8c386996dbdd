//! The locks and writes of open transactions.

use std::path::Path;
use std::sync::Arc;

use atoll_kernel::{KeyRange, LockMode};
use napi::bindgen_prelude::{BigInt, Buffer};
use napi::{Error, JsString, Result};
use napi_derive::napi;

use crate::{Kernel, failure};

#[napi]
impl Kernel {
    /// Returns 0, or a transaction that is in the way.
    #[napi(catch_unwind)]
    pub fn lock(&mut self, transaction: u32, key: JsString, exclusive: bool) -> Result<u32> {
        Ok(self
            .transactions
            .lock(transaction, key.into_latin1()?.as_slice(), mode_of(exclusive))
            .map_err(failure)?
            .unwrap_or(0))
    }

    /// Like `lock`, as are the next three.
    #[napi(catch_unwind)]
    pub fn lock_range(
        &mut self,
        transaction: u32,
        start: JsString,
        end: JsString,
        exclusive: bool,
    ) -> Result<u32> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        Ok(self.transactions.lock_range(transaction, range, mode_of(exclusive)).unwrap_or(0))
    }

    #[napi(catch_unwind)]
    pub fn block_commits(&mut self, transaction: u32, start: JsString, end: JsString) -> Result<u32> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        Ok(self.transactions.block_commits(transaction, range).unwrap_or(0))
    }

    #[napi(catch_unwind)]
    pub fn gap_holder(&self, transaction: u32) -> Result<u32> {
        Ok(self.transactions.gap_holder(transaction).map_err(failure)?.unwrap_or(0))
    }

    #[napi(catch_unwind)]
    pub fn begin_commit(&self, transaction: u32) -> Result<u32> {
        Ok(self.transactions.begin_commit(transaction).map_err(failure)?.unwrap_or(0))
    }

    #[napi(catch_unwind)]
    pub fn escalate(&mut self, transaction: u32) {
        self.transactions.escalate(transaction);
    }

    /// Returns -1 if the disk would have no room for the commit.
    #[napi(catch_unwind)]
    pub fn spill(&mut self, transaction: u32, directory: String) -> Result<f64> {
        let bytes = self.transactions.spill(transaction, Path::new(&directory)).map_err(failure)?;
        Ok(bytes.map_or(-1.0, |bytes| bytes as f64))
    }

    #[napi(catch_unwind)]
    pub fn lock_bytes(&self, transaction: u32) -> f64 {
        self.transactions.lock_bytes(transaction) as f64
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

    /// `chosen` has a byte for each row that a scan at `snapshot` finds. Returns -1 if a lock or a change is in the way.
    #[napi(catch_unwind)]
    pub fn delete_chosen(
        &mut self,
        transaction: u32,
        snapshot: BigInt,
        start: JsString,
        end: JsString,
        chosen: &[u8],
    ) -> Result<f64> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let store = Arc::clone(self.store()?);
        let view = store.view(snapshot.get_u64().1).map_err(failure)?;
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

    /// Hands the transaction's changes to whichever thread calls `export_batch`.
    #[napi(catch_unwind)]
    pub fn submit(&mut self, transaction: u32) -> Result<()> {
        let changes = self.transactions.take_changes(transaction).map_err(failure)?;
        self.shared()?.commit_queue.lock().insert(transaction, changes);
        Ok(())
    }

    /// Returns the next batch of changes, followed by one byte: 1 if more remain.
    /// The transaction must be this thread's, or have been submitted.
    #[napi(catch_unwind)]
    pub fn export_batch(&mut self, transaction: u32, bytes_wanted: u32) -> Result<Buffer> {
        let (mut batch, bytes_wanted) = (Vec::new(), bytes_wanted as usize);
        let submitted = self.shared()?.commit_queue.lock().remove(&transaction);
        let more = match submitted {
            Some(mut changes) => {
                let more = changes.export(bytes_wanted, &mut batch).map_err(failure)?;
                if more {
                    self.shared()?.commit_queue.lock().insert(transaction, changes);
                }
                more
            }
            None => self.transactions.export(transaction, bytes_wanted, &mut batch).map_err(failure)?,
        };
        batch.push(u8::from(more));
        Ok(batch.into())
    }

    /// Forgets the changes of a submitted transaction that the log will not take.
    #[napi(catch_unwind)]
    pub fn withdraw(&self, transaction: u32) {
        let _changes =
            self.shared.as_ref().and_then(|shared| shared.commit_queue.lock().remove(&transaction));
    }

    #[napi(catch_unwind)]
    pub fn end(&mut self, transaction: u32) {
        self.transactions.end(transaction);
    }

    /// Frees the row locks of transactions whose thread has gone.
    #[napi(catch_unwind)]
    pub fn abandon(&self, transactions: Vec<u32>) {
        for &transaction in &transactions {
            self.withdraw(transaction);
            self.stop_capture(transaction);
        }
        self.transactions.abandon(&transactions.into_iter().collect());
    }
}

fn mode_of(exclusive: bool) -> LockMode {
    if exclusive { LockMode::Exclusive } else { LockMode::Shared }
}
