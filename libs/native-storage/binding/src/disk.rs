//! Measuring the disk, and rationing a store's use of it. No call here sleeps on the caller's thread.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use atoll_kernel::{Allowance, Testbed};
use napi::bindgen_prelude::Object;
use napi::{Env, Error, Result};
use napi_derive::napi;

use crate::{Kernel, on_thread};

#[napi(object)]
pub struct DiskAllowance {
    pub per_second: f64,
    pub cost_per_block: f64,
    pub cost_per_byte_read: f64,
    pub cost_per_byte_written: f64,
}

#[napi(object)]
pub struct DiskUsage {
    pub cost: f64,
    pub overdrafts: f64,
}

#[napi(object)]
pub struct DiskMeasurement {
    pub iops: f64,
    pub latency_us: f64,
}

#[napi]
impl Kernel {
    #[napi(catch_unwind)]
    pub fn set_disk_allowance(&self, allowance: DiskAllowance) -> Result<()> {
        let DiskAllowance { per_second, cost_per_block, cost_per_byte_read, cost_per_byte_written } =
            allowance;
        let store = self.store()?;
        // What was read so far falls under the old allowance.
        store.charge_misses();
        let allowance = Allowance { per_second, cost_per_block, cost_per_byte_read, cost_per_byte_written };
        store.throttle().set_allowance(allowance);
        Ok(())
    }

    /// Returns the milliseconds to wait.
    #[napi(catch_unwind)]
    pub fn charge_misses(&self) -> Result<f64> {
        Ok(self.store()?.charge_misses().as_secs_f64() * 1e3)
    }

    /// Returns the milliseconds to wait.
    #[napi(catch_unwind)]
    pub fn charge_bytes(&self, read: u32, written: u32) -> Result<f64> {
        Ok(self.store()?.throttle().charge_bytes(read.into(), written.into()).as_secs_f64() * 1e3)
    }

    #[napi(catch_unwind)]
    pub fn disk_usage(&self) -> Result<DiskUsage> {
        let usage = self.store()?.throttle().usage();
        Ok(DiskUsage { cost: usage.cost, overdrafts: usage.overdrafts as f64 })
    }
}

#[napi]
#[derive(Default)]
pub struct DiskTester {
    testbed: Arc<Mutex<Option<Arc<Testbed>>>>,
}

#[napi]
impl DiskTester {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi(catch_unwind)]
    pub fn open<'env>(
        &self,
        env: &'env Env,
        directory: String,
        bytes: u32,
        patience_ms: u32,
    ) -> Result<Object<'env>> {
        let slot = Arc::clone(&self.testbed);
        on_thread(env, move || {
            let patience = Duration::from_millis(patience_ms.into());
            let testbed = Testbed::create(Path::new(&directory), bytes.into(), patience)?;
            *slot.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(testbed));
            Ok(())
        })
    }

    #[napi(catch_unwind)]
    pub fn measure<'env>(&self, env: &'env Env, writes: bool, bytes: u32, ms: u32) -> Result<Object<'env>> {
        let testbed = self.testbed.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let testbed = testbed.ok_or_else(|| Error::from_reason("the tester is not open"))?;
        on_thread(env, move || {
            let found = testbed.measure(writes, bytes as usize, Duration::from_millis(ms.into()))?;
            Ok(DiskMeasurement { iops: found.iops, latency_us: found.mean_latency.as_secs_f64() * 1e6 })
        })
    }

    /// Freeing the file's space takes a while.
    #[napi(catch_unwind)]
    pub fn close<'env>(&self, env: &'env Env) -> Result<Object<'env>> {
        let testbed = self.testbed.lock().unwrap_or_else(PoisonError::into_inner).take();
        on_thread(env, move || {
            drop(testbed);
            Ok(())
        })
    }
}
