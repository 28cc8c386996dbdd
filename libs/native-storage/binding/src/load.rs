//! Direct load: the leader's sorter, and the staging that every replica does.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Weak};

use atoll_kernel::{LoadStep, Store, scn_of_piece};
use atoll_load::text::Parser;
use atoll_load::{Duplicates, Load};
use napi::bindgen_prelude::{BigInt, Buffer, Object};
use napi::{Env, Error, Result};
use napi_derive::napi;

use crate::{Kernel, failure, on_thread, plan};

#[napi(object)]
pub struct ParsedChunk {
    pub records: u32,
    pub handed_back: Buffer,
    pub highest_given: BigInt,
    pub overlong_line: Option<u32>,
}

#[napi(object)]
pub struct ScannedRows {
    pub rows: u32,
    pub handed_back: Vec<Buffer>,
    pub next: Option<Buffer>,
}

#[napi(object)]
pub struct CheckedLoad {
    pub dropped: u32,
    pub overwritten: u32,
    pub first_kept: u32,
}

#[napi]
pub struct Sorter {
    /// `None` once closed, which frees memory and files without waiting for the garbage collector.
    load: Option<Arc<Load>>,
    parser: Option<Parser>,
    store: Weak<Store>,
}

#[napi]
impl Sorter {
    #[napi(constructor, catch_unwind)]
    pub fn new(
        kernel: &Kernel,
        directory: String,
        memory_bytes: f64,
        index_count: u32,
        keeps_text: bool,
    ) -> Result<Self> {
        let load = Load::new(directory.into(), memory_bytes as usize, index_count as usize, keeps_text);
        Ok(Self { load: Some(Arc::new(load)), parser: None, store: Arc::downgrade(kernel.store()?) })
    }

    #[napi(catch_unwind)]
    pub fn start_text(&mut self, plan: Object) -> Result<()> {
        let (format, table) = plan::read(plan)?;
        self.parser = Some(Parser::new(format, table));
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn parse<'env>(
        &mut self,
        env: &'env Env,
        parts: Vec<Buffer>,
        ends_file: bool,
    ) -> Result<Object<'env>> {
        let load = self.load()?;
        let chunk =
            self.parser.as_mut().ok_or_else(|| Error::from_reason("no text is started"))?.next_chunk();
        on_thread(env, move || {
            let parsed = chunk.parse(&load, &parts, ends_file)?;
            Ok(ParsedChunk {
                records: parsed.records,
                handed_back: parsed.handed_back.into(),
                highest_given: parsed.highest_given.into(),
                overlong_line: parsed.overlong_line,
            })
        })
    }

    #[napi(catch_unwind)]
    pub fn add_entries<'env>(&self, env: &'env Env, entries: Buffer) -> Result<Object<'env>> {
        let load = self.load()?;
        on_thread(env, move || load.add_entries(&entries))
    }

    #[napi(catch_unwind)]
    pub fn add_stored<'env>(&self, env: &'env Env, request: Object) -> Result<Object<'env>> {
        let (load, store, request) = (self.load()?, self.store()?, plan::read_stored_rows(request)?);
        on_thread(env, move || {
            let scanned = load.add_stored(&store, &request)?;
            let handed_back = scanned.handed_back.into_iter().map(Buffer::from).collect();
            Ok(ScannedRows { rows: scanned.rows, handed_back, next: scanned.next.map(Buffer::from) })
        })
    }

    #[napi(catch_unwind)]
    pub fn check<'env>(
        &self,
        env: &'env Env,
        is_unique: Vec<bool>,
        replaces: bool,
        findings_max: f64,
    ) -> Result<Object<'env>> {
        let (load, store) = (self.load()?, self.store()?);
        let duplicates = match replaces {
            true => Duplicates::Replace { lists_displaced: findings_max > 0.0 },
            false => Duplicates::Refuse { listed_max: findings_max as usize },
        };
        on_thread(env, move || {
            let checked = load.check(&store, &is_unique, duplicates)?;
            Ok(CheckedLoad {
                dropped: checked.dropped,
                overwritten: checked.overwritten,
                first_kept: checked.first_kept,
            })
        })
    }

    #[napi(catch_unwind)]
    pub fn next_findings<'env>(&self, env: &'env Env) -> Result<Object<'env>> {
        let load = self.load()?;
        on_thread(env, move || load.next_findings().map(Buffer::from))
    }

    #[napi(catch_unwind)]
    pub fn next_piece<'env>(
        &self,
        env: &'env Env,
        id: u32,
        scn: BigInt,
        bytes_max: u32,
    ) -> Result<Object<'env>> {
        let load = self.load()?;
        on_thread(env, move || {
            Ok(load.next_piece(id, scn.get_u64().1, bytes_max as usize)?.map(Buffer::from))
        })
    }

    #[napi(catch_unwind)]
    pub fn deleted_rows(&self) -> Result<u32> {
        Ok(self.load()?.deleted_rows())
    }

    #[napi(catch_unwind)]
    pub fn share_written(&self) -> Result<f64> {
        Ok(self.load()?.share_written())
    }

    #[napi(catch_unwind)]
    pub fn close(&mut self) {
        let (Some(load), parser) = (self.load.take(), self.parser.take()) else { return };
        load.cancel();
        // Freeing gigabytes of memory and files takes too long for the event loop.
        std::thread::spawn(move || drop((load, parser)));
    }

    fn store(&self) -> Result<Arc<Store>> {
        self.store.upgrade().ok_or_else(|| Error::from_reason("the store is closed"))
    }

    fn load(&self) -> Result<Arc<Load>> {
        self.load.clone().ok_or_else(|| Error::from_reason("the load is closed"))
    }
}

/// A piece that counts toward the backlog until it is written.
struct Queued {
    piece: Vec<u8>,
    backlog_bytes: Arc<AtomicUsize>,
}

impl AsRef<[u8]> for Queued {
    fn as_ref(&self) -> &[u8] {
        &self.piece
    }
}

impl Drop for Queued {
    fn drop(&mut self) {
        self.backlog_bytes.fetch_sub(self.piece.len(), Relaxed);
    }
}

/// The thread that turns one load's pieces into files. The store cannot close before it is ended.
#[napi]
#[derive(Default)]
pub struct Stager {
    steps: Option<Sender<LoadStep<Queued>>>,
    backlog_bytes: Arc<AtomicUsize>,
}

#[napi]
impl Stager {
    #[napi(constructor, catch_unwind)]
    pub fn new() -> Self {
        Self::default()
    }

    /// `piece` only says which SCN the load has. The promise settles when the thread ends.
    #[napi(catch_unwind)]
    pub fn start<'env>(&mut self, env: &'env Env, kernel: &Kernel, piece: &[u8]) -> Result<Object<'env>> {
        let (store, scn) = (Arc::clone(kernel.store()?), scn_of_piece(piece).map_err(failure)?);
        let (sender, steps) = channel();
        self.steps = Some(sender);
        on_thread(env, move || store.stage(scn, steps.into_iter()))
    }

    #[napi(catch_unwind)]
    pub fn add(&self, piece: &[u8]) {
        self.backlog_bytes.fetch_add(piece.len(), Relaxed);
        self.send(LoadStep::Piece(Queued {
            piece: piece.to_vec(),
            backlog_bytes: Arc::clone(&self.backlog_bytes),
        }));
    }

    #[napi(catch_unwind)]
    pub fn backlog_bytes(&self) -> f64 {
        self.backlog_bytes.load(Relaxed) as f64
    }

    /// Without an SCN, the load is discarded.
    #[napi(catch_unwind)]
    pub fn end(&mut self, scn: Option<BigInt>) {
        if let Some(scn) = scn {
            self.send(LoadStep::Reveal(scn.get_u64().1));
        }
        self.steps = None;
    }

    fn send(&self, step: LoadStep<Queued>) {
        // A thread that has failed says so through its promise.
        let _ = self.steps.as_ref().map(|steps| steps.send(step));
    }
}
