//! Runs random transactions against a store and a plain map of snapshots, with crashes in between.
//! `ATOLL_SEED=n cargo test` replays one seed.

use std::collections::BTreeMap;

use atoll_kernel::{
    Error, KeyRange, LoadStep, Options, PieceWriter, Position, Scn, Store, Transactions, View,
};
use fastrand::Rng;
use tempfile::TempDir;

type Rows = BTreeMap<Vec<u8>, Vec<u8>>;

const OPTIONS: Options = Options { memtable_bytes: 6_000, cache_bytes: 1 << 16 };
const SEEDS: u64 = 6;
const STEPS: usize = 400;

struct Simulation {
    random: Rng,
    root: TempDir,
    store: Store,
    transactions: Transactions,
    /// The batches of each commit. Commit `n` has sequence and SCN `n + 1`.
    log: Vec<Vec<Vec<u8>>>,
    /// By the SCN of its commit, the start and the pieces of each direct load.
    loads: BTreeMap<Scn, (Scn, Vec<Vec<u8>>)>,
    /// The rows as of each SCN.
    snapshots: Vec<Rows>,
    horizon: Scn,
}

impl Simulation {
    fn new(seed: u64) -> Self {
        let root = TempDir::new().unwrap();
        let store = Store::open(&root.path().join("store"), OPTIONS).unwrap();
        let (transactions, snapshots) = (Transactions::default(), vec![Rows::new()]);
        Self {
            random: Rng::with_seed(seed),
            root,
            store,
            transactions,
            log: Vec::new(),
            loads: BTreeMap::new(),
            snapshots,
            horizon: 0,
        }
    }

    fn step(&mut self) {
        match self.random.u32(..100) {
            0..48 => self.transact(),
            48..55 => self.load(),
            55..85 => {
                let snapshot = self.random.u64(self.horizon..=self.newest());
                check(
                    &mut self.random,
                    &self.store.view(snapshot).unwrap(),
                    &self.snapshots[snapshot as usize],
                );
            }
            85..89 => {
                self.horizon = self.random.u64(self.horizon..=self.newest());
                self.store.raise_horizon(self.horizon);
            }
            89..91 => self.store.compact().unwrap(),
            91..93 => self.checkpoint(),
            _ => self.crash(),
        }
    }

    fn newest(&self) -> Scn {
        self.log.len() as Scn
    }

    fn transact(&mut self) {
        let mut states = vec![self.snapshots.last().unwrap().clone()];
        for _ in 0..self.random.usize(1..30) {
            let (key, mut rows) = (random_key(&mut self.random), states.last().unwrap().clone());
            let row = (self.random.u32(..3) > 0).then(|| vec![self.random.u8(..); self.random.usize(..60)]);
            self.transactions.write(1, &key, row.as_deref()).unwrap();
            match row {
                Some(row) => rows.insert(key, row),
                None => rows.remove(&key),
            };
            states.push(rows);
            if self.random.u32(..8) == 0 {
                self.transactions.spill(1, self.root.path()).unwrap().unwrap();
            }
            if self.random.u32(..12) == 0 {
                states.truncate(self.random.usize(1..=states.len()));
                self.transactions.roll_back_to(1, states.len() - 1);
            }
        }
        let rows = states.pop().unwrap();
        check(&mut self.random, &self.transactions.overlay(1, self.store.view(Scn::MAX).unwrap()), &rows);

        let mut batches = vec![Vec::new()];
        while self.transactions.export(1, 200, batches.last_mut().unwrap()).unwrap() {
            batches.push(Vec::new());
        }
        self.transactions.end(1);
        let cut = self.random.usize(..batches.len());
        self.log.push(batches);
        self.snapshots.push(rows);
        if self.random.u32(..10) > 0 {
            return self.replay();
        }
        // Part of the commit reaches the disk, and then the process dies.
        for batch in &self.log.last().unwrap()[..=cut] {
            self.store.apply(batch, self.newest()).unwrap();
        }
        self.store.flush().unwrap();
        self.crash();
    }

    fn load(&mut self) {
        let (start, mut rows) = (self.newest() + 1, self.snapshots.last().unwrap().clone());
        let changes: BTreeMap<_, _> = (0..self.random.usize(1..40))
            .map(|_| (random_key(&mut self.random), self.random.u8(..4)))
            .map(|(key, byte)| (key, (byte > 0).then(|| vec![byte; 20])))
            .collect();
        let changes: Vec<_> = changes.into_iter().collect();
        let encode = |changes: &[(Vec<u8>, Option<Vec<u8>>)]| {
            let mut writer = PieceWriter::new(1, start);
            changes.iter().for_each(|(key, row)| writer.add(key, row.as_deref()));
            writer.finish().unwrap()
        };
        let pieces: Vec<_> = changes.chunks(7).map(encode).collect();
        // Time passes while a load runs.
        for _ in 0..self.random.usize(..4) {
            self.log.push(Vec::new());
            self.snapshots.push(rows.clone());
        }
        self.replay();
        if self.random.u32(..4) == 0 {
            return self.store.stage(start, pieces.iter().map(LoadStep::Piece)).unwrap();
        }
        for (key, row) in changes {
            match row {
                Some(row) => rows.insert(key, row),
                None => rows.remove(&key),
            };
        }
        self.log.push(Vec::new());
        self.snapshots.push(rows);
        self.loads.insert(self.newest(), (start, pieces));
        if self.random.u32(..4) > 0 {
            return self.replay();
        }
        // Its files are listed, and then the process dies.
        self.reveal_load(self.newest());
        self.crash();
    }

    fn reveal_load(&self, commit: Scn) {
        let Some((start, pieces)) = self.loads.get(&commit) else { return };
        let steps = pieces.iter().map(LoadStep::Piece).chain([LoadStep::Reveal(commit)]);
        self.store.stage(*start, steps).unwrap();
    }

    fn replay(&mut self) {
        for scn in self.store.applied().sequence + 1..=self.newest() {
            self.reveal_load(scn);
            for batch in &self.log[scn as usize - 1] {
                self.store.apply(batch, scn).unwrap();
            }
            self.store.advance(Position { sequence: scn, scn }).unwrap();
        }
    }

    fn crash(&mut self) {
        let promised = self.store.durable();
        self.store.close();
        self.store = Store::open(&self.root.path().join("store"), OPTIONS).unwrap();
        let found = self.store.applied().scn;
        assert!(found >= promised.scn, "a flushed commit was lost");
        // Every snapshot that the reopened store allows must still be right.
        for snapshot in (0..8).map(|_| self.random.u64(..=found)).chain([found]).collect::<Vec<_>>() {
            match self.store.view(snapshot) {
                Ok(view) => check(&mut self.random, &view, &self.snapshots[snapshot as usize]),
                Err(Error::SnapshotTooOld { .. }) => assert!(snapshot < self.horizon),
                Err(error) => panic!("{error}"),
            }
        }
        check(&mut self.random, &self.store.view(Scn::MAX).unwrap(), &self.snapshots[found as usize]);
        self.replay();
    }

    fn checkpoint(&mut self) {
        let parent = TempDir::new_in(self.root.path()).unwrap();
        let (target, taken_at) = (parent.path().join("copy"), self.newest());
        let checkpoint = self.store.checkpoint(&target).unwrap();
        self.transact();
        self.store.compact().unwrap();
        let copy = Store::open(&target, OPTIONS).unwrap();
        assert_eq!(copy.applied().scn, taken_at);
        assert_eq!(copy.applied(), checkpoint.position);
        check(&mut self.random, &copy.view(Scn::MAX).unwrap(), &self.snapshots[taken_at as usize]);
    }
}

/// Few distinct bytes and mixed lengths, so that keys collide and are prefixes of each other.
fn random_key(random: &mut Rng) -> Vec<u8> {
    let mut key = vec![0, 0, 0, random.u8(1..3)];
    key.extend((0..random.usize(..4)).map(|_| [0, 1, 7, 255][random.usize(..4)]));
    key
}

fn check(random: &mut Rng, view: &View, rows: &Rows) {
    let key = random_key(random);
    assert_eq!(view.get(&key, |row| row.map(<[u8]>::to_vec)).unwrap().as_ref(), rows.get(&key));

    for (start, end) in [(random_key(random), random_key(random)), (vec![0], vec![1])] {
        let reverse = random.bool();
        let mut found = Vec::new();
        view.scan(KeyRange { start: &start, end: &end }, reverse, |key, row| {
            found.extend(row.map(|row| (key.to_vec(), row.to_vec())));
            true
        })
        .unwrap();
        if reverse {
            found.reverse();
        }
        let expected: Vec<_> =
            rows.clone().into_iter().filter(|(key, _)| start <= *key && *key < end).collect();
        assert_eq!(found, expected);
    }
}

#[test]
fn matches_the_model_across_crashes() {
    let seeds = std::env::var("ATOLL_SEED").map_or(0..SEEDS, |text| {
        let seed = text.parse().unwrap();
        seed..seed + 1
    });
    for seed in seeds {
        println!("ATOLL_SEED={seed}");
        let mut simulation = Simulation::new(seed);
        (0..STEPS).for_each(|_| simulation.step());
    }
}
