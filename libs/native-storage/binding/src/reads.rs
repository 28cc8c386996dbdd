//! Reads at a snapshot.
//!
//! Results are written to a buffer that the caller reuses, because creating a buffer costs more than
//! a point read. A call whose result does not fit returns the length that it needs, and is repeated.

use atoll_kernel::{Finding, KeyRange, Scn, View};
use napi::bindgen_prelude::{BigInt, Buffer, BufferSlice, Either};
use napi::{JsString, Result};
use napi_derive::napi;

use crate::recipe::GivenRecipe;
use crate::reduction::{Batch, reduce, reduce_in_parts};
use crate::{Kernel, failure};

/// Rows of a scan are added until they take this much.
pub(crate) const SCAN_BYTES_WANTED: usize = 192 << 10;

#[napi(object)]
pub struct ExportedRows {
    pub batch: Buffer,
    pub next: Option<Buffer>,
}

#[napi(object, object_to_js = false)]
pub struct ReduceRequest<'env> {
    pub start: JsString<'env>,
    pub end: JsString<'env>,
    pub keys_max: u32,
    pub in_parts: Option<bool>,
    pub recipe: GivenRecipe,
    pub operands: BufferSlice<'env>,
}

#[napi]
impl Kernel {
    /// Returns the row's length, or -1 if there is none.
    #[napi(catch_unwind)]
    pub fn get(
        &self,
        transaction: u32,
        snapshot: BigInt,
        key: JsString,
        mut output: BufferSlice,
    ) -> Result<i32> {
        let _turn = self.shared()?.turns.read();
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
        let turn = self.shared()?.turns.read();
        self.view(transaction, &snapshot)?.scan(range, limit < 0, visit).map_err(failure)?;
        drop(turn);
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
        let (start, end) = (request.start.into_latin1()?, request.end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let _turn = self.shared()?.turns.read();
        let read = if request.in_parts == Some(true) { reduce_in_parts } else { reduce };
        let Batch { entries: mut result, rows_read, last } =
            read(&self.view(transaction, &snapshot)?, &recipe, range, request.keys_max as usize)
                .map_err(failure)?;
        result.extend([u32::MAX, rows_read].map(u32::to_le_bytes).as_flattened());
        result.extend(last.unwrap_or_default());
        Ok(deliver(&result, &mut output))
    }

    /// Counts the committed rows among the first `limit` keys of a range.
    #[napi(catch_unwind)]
    pub fn count(&self, start: JsString, end: JsString, limit: u32) -> Result<u32> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let (mut examined, mut rows) = (0, 0);
        let _turn = self.shared()?.turns.read();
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

    /// Whether a key of the range has changed since `snapshot`. After `limit` that have not, it gives the last of those.
    #[napi(catch_unwind)]
    pub fn find_change(
        &self,
        snapshot: BigInt,
        start: JsString,
        end: JsString,
        limit: u32,
    ) -> Result<Either<bool, Buffer>> {
        let (start, end) = (start.into_latin1()?, end.into_latin1()?);
        let range = KeyRange { start: start.as_slice(), end: end.as_slice() };
        let _turn = self.shared()?.turns.read();
        Ok(match self.view(0, &snapshot)?.find_change(range, limit as usize).map_err(failure)? {
            Finding::UnchangedUpTo(key) => Either::B(key.into()),
            finding => Either::A(finding == Finding::Changed),
        })
    }

    #[napi(catch_unwind)]
    pub fn export_rows(&self, snapshot: BigInt, start: &[u8], target_tablet: u32) -> Result<ExportedRows> {
        let exported = self.store()?.export(snapshot.get_u64().1, start, target_tablet).map_err(failure)?;
        Ok(ExportedRows { batch: exported.batch.into(), next: exported.next.map(Buffer::from) })
    }

    fn view(&self, transaction: u32, snapshot: &BigInt) -> Result<View<'_>> {
        let view = self.store()?.view(snapshot.get_u64().1).map_err(failure)?;
        Ok(self.transactions.overlay(transaction, view))
    }
}

fn deliver(result: &[u8], output: &mut [u8]) -> u32 {
    if let Some(target) = output.get_mut(..result.len()) {
        target.copy_from_slice(result);
    }
    result.len() as u32
}
