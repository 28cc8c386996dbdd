//! Rations one store's disk work. Costs are in the caller's unit of I/O.
//!
//! Work is charged after it is done, and whoever did it then waits until all charges up to its own
//! are paid off. So waiters go on in order, and none starves. Background threads sleep here, holding
//! no lock that a read or an apply needs. The caller's own thread never does: it is told how long to wait.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

/// How much of an unused allowance is saved up. It makes up for timers that fire late.
const SAVED_SECONDS: f64 = 0.1;
/// A stream pays this often, so that a statement never waits behind much of it.
const STREAM_STEP_BYTES: u64 = 32 << 10;
const PER_SECOND_LEAST: f64 = 1.0;

#[derive(Clone, Copy)]
pub struct Allowance {
    /// Infinite for no limit.
    pub per_second: f64,
    pub cost_per_block: f64,
    pub cost_per_byte_read: f64,
    pub cost_per_byte_written: f64,
}

/// Totals since the store was opened.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cost: f64,
    /// How many charges went beyond the allowance.
    pub overdrafts: u64,
}

/// The blocks that reads have not found in the cache, since the store was opened.
#[derive(Clone, Copy, Default)]
pub struct Misses {
    pub blocks: u64,
    pub bytes: u64,
}

struct Ledger {
    allowance: Allowance,
    usage: Usage,
    /// What the allowance has paid for so far. The rest of `usage.cost` is debt.
    paid: f64,
    paid_at: Instant,
    charged_misses: Misses,
    is_closed: bool,
}

impl Ledger {
    /// Says how long it will take until the total `cost` is paid.
    fn time_to_pay(&mut self, cost: f64) -> Duration {
        let (now, rate) = (Instant::now(), self.allowance.per_second);
        let elapsed = now - std::mem::replace(&mut self.paid_at, now);
        if self.is_closed || rate.is_infinite() {
            self.paid = self.usage.cost;
            return Duration::ZERO;
        }
        self.paid = (self.paid + rate * elapsed.as_secs_f64()).min(self.usage.cost + rate * SAVED_SECONDS);
        Duration::from_secs_f64((cost - self.paid).max(0.0) / rate)
    }

    fn charge(&mut self, cost: f64) -> Duration {
        let wait = self.time_to_pay(self.usage.cost + cost);
        self.usage.cost += cost;
        self.usage.overdrafts += u64::from(!wait.is_zero());
        wait
    }

    fn charge_bytes(&mut self, read: u64, written: u64) -> Duration {
        let Allowance { cost_per_byte_read, cost_per_byte_written, .. } = self.allowance;
        self.charge(read as f64 * cost_per_byte_read + written as f64 * cost_per_byte_written)
    }

    fn charge_misses(&mut self, misses: Misses) -> Duration {
        let known = self.charged_misses;
        if misses.blocks <= known.blocks {
            return Duration::ZERO;
        }
        self.charged_misses = misses;
        let by_count = (misses.blocks - known.blocks) as f64 * self.allowance.cost_per_block;
        // A block is as large as the longest row in it.
        let by_size = misses.bytes.saturating_sub(known.bytes) as f64 * self.allowance.cost_per_byte_read;
        self.charge(by_count.max(by_size))
    }
}

pub struct Throttle {
    ledger: Mutex<Ledger>,
    changed: Condvar,
}

impl Default for Throttle {
    fn default() -> Self {
        let ledger = Ledger {
            allowance: Allowance {
                per_second: f64::INFINITY,
                cost_per_block: 0.0,
                cost_per_byte_read: 0.0,
                cost_per_byte_written: 0.0,
            },
            usage: Usage::default(),
            paid: 0.0,
            paid_at: Instant::now(),
            charged_misses: Misses::default(),
            is_closed: false,
        };
        Self { ledger: Mutex::new(ledger), changed: Condvar::new() }
    }
}

impl Throttle {
    pub fn set_allowance(&self, allowance: Allowance) {
        let mut ledger = self.ledger.lock();
        // The time so far is paid at the old rate.
        ledger.time_to_pay(0.0);
        ledger.allowance = Allowance { per_second: allowance.per_second.max(PER_SECOND_LEAST), ..allowance };
        self.changed.notify_all();
    }

    pub fn usage(&self) -> Usage {
        self.ledger.lock().usage
    }

    /// Returns how long the caller must wait.
    pub fn charge_bytes(&self, read: u64, written: u64) -> Duration {
        self.ledger.lock().charge_bytes(read, written)
    }

    /// Charges those that are new. Without any, the caller need not wait, whatever others owe.
    pub(crate) fn charge_misses(&self, misses: Misses) -> Duration {
        self.ledger.lock().charge_misses(misses)
    }

    /// The same for a background thread, which waits here.
    pub(crate) fn pay_for_misses(&self, misses: Misses) {
        let mut ledger = self.ledger.lock();
        let wait = ledger.charge_misses(misses);
        self.sleep_off(ledger, wait);
    }

    /// Wakes all who wait, and lets them finish at full speed.
    pub(crate) fn close(&self) {
        self.ledger.lock().is_closed = true;
        self.changed.notify_all();
    }

    fn sleep_off(&self, mut ledger: MutexGuard<Ledger>, mut wait: Duration) {
        let cost = ledger.usage.cost;
        while !wait.is_zero() {
            self.changed.wait_for(&mut ledger, wait);
            wait = ledger.time_to_pay(cost);
        }
    }
}

/// The sequential work of one background thread.
pub struct Stream {
    throttle: Arc<Throttle>,
    read: u64,
    written: u64,
}

impl Stream {
    pub fn new(throttle: &Arc<Throttle>) -> Self {
        Self { throttle: Arc::clone(throttle), read: 0, written: 0 }
    }

    /// May sleep.
    pub fn add(&mut self, read: usize, written: usize) {
        self.read += read as u64;
        self.written += written as u64;
        if self.read + self.written >= STREAM_STEP_BYTES {
            let mut ledger = self.throttle.ledger.lock();
            let wait = ledger.charge_bytes(std::mem::take(&mut self.read), std::mem::take(&mut self.written));
            self.throttle.sleep_off(ledger, wait);
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.throttle.charge_bytes(self.read, self.written);
    }
}
