//! What works on whole ranges of keys: dead ranges, range locks, escalation and large transactions.

use std::collections::BTreeMap;

use atoll_kernel::{Finding, KeyRange, LockMode, Options, Position, Scn, Store, Transactions, View};
use fastrand::Rng;
use tempfile::TempDir;

const OPTIONS: Options = Options { memtable_bytes: 200_000, cache_bytes: 1 << 20 };
const ALL: KeyRange = KeyRange { start: &[0, 0, 0, 1], end: &[0, 0, 0, 2] };
const MILLISECOND: Scn = 1_000_000;

type Rows = BTreeMap<u32, u8>;

fn key(number: u32) -> Vec<u8> {
    [1, number].map(u32::to_be_bytes).concat()
}

fn open() -> (TempDir, Store) {
    let directory = TempDir::new().unwrap();
    let store = Store::open(directory.path(), OPTIONS).unwrap();
    (directory, store)
}

/// Commits transaction 1, a millisecond after the last.
fn commit(store: &Store, transactions: &mut Transactions) -> Scn {
    let (scn, mut more) = (store.applied().scn + MILLISECOND, true);
    while more {
        let mut batch = Vec::new();
        more = transactions.export(1, 10_000, &mut batch).unwrap();
        store.apply(&batch, scn).unwrap();
    }
    transactions.end(1);
    store.advance(Position { sequence: scn, scn }).unwrap();
    scn
}

fn write(store: &Store, numbers: impl Iterator<Item = u32>, row: Option<&[u8]>) -> Scn {
    let mut transactions = Transactions::default();
    for number in numbers {
        transactions.write(1, &key(number), row).unwrap();
    }
    commit(store, &mut transactions)
}

/// Reads as the engine does, `step` keys at a time, until it has `wanted` rows. Also counts the keys that it met.
fn read(view: &View, range: KeyRange, reverse: bool, step: usize, wanted: usize) -> (Rows, usize) {
    let (mut start, mut end, mut rows, mut met) = (range.start.to_vec(), range.end.to_vec(), Rows::new(), 0);
    while rows.len() < wanted {
        let mut last = None;
        view.scan(KeyRange { start: &start, end: &end }, reverse, |key, row| {
            rows.extend(row.map(|row| (u32::from_be_bytes(key[4..].try_into().unwrap()), row[0])));
            met += 1;
            last = (met % step == 0).then(|| key.to_vec());
            last.is_none()
        })
        .unwrap();
        match last {
            Some(last) if reverse => end = last,
            Some(last) => start = [&last[..], &[0]].concat(),
            None => break,
        }
    }
    (rows, met)
}

#[test]
fn the_head_of_a_queue_costs_the_same_however_many_jobs_are_done() {
    for reverse in [false, true] {
        let (_directory, store) = open();
        let job = |turn: u32| if reverse { 5000 - turn } else { turn };
        write(&store, 0..=5000, Some(&[1]));
        for turn in 0..5000 {
            let (rows, met) = read(&store.view(Scn::MAX).unwrap(), ALL, reverse, 1 + turn as usize % 7, 1);
            assert!(rows.contains_key(&job(turn)));
            // With so few keys in a step, no run is long enough by itself. One longer read starts the range.
            if turn == 100 {
                read(&store.view(Scn::MAX).unwrap(), ALL, reverse, 200, 1);
            }
            assert!(turn <= 100 || met < 10, "{met} keys for job {turn}");
            write(&store, std::iter::once(job(turn)), None);
        }
        // A snapshot that is 50 jobs old sees those, and meets at most a few times as many.
        let (rows, met) =
            read(&store.view(store.applied().scn - 50 * MILLISECOND).unwrap(), ALL, reverse, 9, 51);
        assert_eq!(rows.len(), 51);
        assert!(met < 300, "{met} keys");
    }
}

#[test]
fn a_large_delete_is_jumped_over_from_the_first_scan_on() {
    let (_directory, store) = open();
    let before = write(&store, 0..20_000, Some(&[1]));
    write(&store, 0..19_999, None);
    let (rows, met) = read(&store.view(Scn::MAX).unwrap(), ALL, false, 1000, 1);
    assert_eq!(rows, Rows::from([(19_999, 1)]));
    assert!(met < 40, "{met} keys");
    assert_eq!(read(&store.view(before).unwrap(), ALL, false, 1000, usize::MAX).0.len(), 20_000);
}

#[test]
fn every_snapshot_is_right_among_dead_ranges() {
    for seed in 0..4 {
        let ((_directory, store), mut random) = (open(), Rng::with_seed(seed));
        let mut snapshots = vec![Rows::new()];
        for _ in 0..400 {
            let (first, mut rows) = (random.u32(..1000), snapshots.last().unwrap().clone());
            let length = if random.bool() { random.u32(1..300) } else { 1 };
            let row = (random.u32(..3) == 0).then(|| [random.u8(..)]);
            write(&store, first..first + length, row.as_ref().map(|row| &row[..]));
            rows.retain(|number, _| !(first..first + length).contains(number));
            rows.extend((first..first + length).filter_map(|number| Some((number, row?[0]))));
            snapshots.push(rows);

            let at = snapshots.len() - 1 - if random.bool() { 0 } else { random.usize(..snapshots.len()) };
            let (view, from) = (store.view(at as Scn * MILLISECOND).unwrap(), random.u32(..700));
            let range = KeyRange { start: &key(from), end: &key(from + 600) };
            let expected: Rows = snapshots[at].range(from..from + 600).map(|(at, row)| (*at, *row)).collect();
            assert_eq!(read(&view, range, random.bool(), random.usize(1..200), usize::MAX).0, expected);
            if !snapshots[at].range(from..from + 600).eq(snapshots.last().unwrap().range(from..from + 600)) {
                assert_eq!(view.find_change(range, usize::MAX).unwrap(), Finding::Changed);
            }
        }
    }
}

#[test]
fn spilled_writes_are_read_rolled_back_and_committed() {
    let ((directory, store), mut random) = (open(), Rng::with_seed(1));
    write(&store, (0..3000).step_by(3), Some(&[0]));
    let mut rows: Rows = (0..3000).step_by(3).map(|number| (number, 0)).collect();
    let (mut transactions, mut savepoints, mut count) = (Transactions::default(), Vec::new(), 0);
    for round in 1..=60 {
        savepoints.push((count, rows.clone()));
        for number in std::iter::repeat_with(|| random.u32(..3000)).take(400).collect::<Vec<_>>() {
            let row = (number % 4 != round % 4).then_some([round as u8; 100]);
            transactions.write(1, &key(number), row.as_ref().map(|row| &row[..])).unwrap();
            rows.remove(&number);
            rows.extend(row.map(|row| (number, row[0])));
            count += 1;
        }
        if random.bool() {
            assert!(transactions.spill(1, directory.path()).unwrap().unwrap() < 100_000);
        }
        if random.u32(..5) == 0 {
            savepoints.truncate(savepoints.len().saturating_sub(random.usize(..3)).max(1));
            (count, rows) = savepoints.pop().unwrap();
            transactions.roll_back_to(1, count);
        }
        let (view, probe) = (transactions.overlay(1, store.view(Scn::MAX).unwrap()), random.u32(..3000));
        assert_eq!(read(&view, ALL, random.bool(), 500, usize::MAX).0, rows);
        assert_eq!(view.get(&key(probe), |row| row.map(|row| row[0])).unwrap(), rows.get(&probe).copied());
    }
    commit(&store, &mut transactions);
    assert_eq!(read(&store.view(Scn::MAX).unwrap(), ALL, false, 500, usize::MAX).0, rows);
}

#[test]
fn a_range_lock_keeps_out_rows_and_new_keys() {
    let mut transactions = Transactions::default();
    let range = KeyRange { start: &key(10), end: &key(20) };
    transactions.lock(2, &key(15), LockMode::Exclusive).unwrap();
    assert_eq!(transactions.lock_range(1, range, LockMode::Shared), Some(2));
    // It has the range up to that row, so the holder can go on behind it.
    assert_eq!(transactions.lock(2, &key(16), LockMode::Exclusive).unwrap(), None);
    assert_eq!(transactions.lock(3, &key(14), LockMode::Exclusive).unwrap(), Some(1));
    transactions.end(2);
    assert_eq!(transactions.lock_range(1, range, LockMode::Shared), None);
    assert_eq!(transactions.lock(3, &key(19), LockMode::Shared).unwrap(), None);
    assert_eq!(transactions.lock_range(3, range, LockMode::Exclusive), Some(1));

    transactions.write(4, &key(12), None).unwrap();
    assert_eq!(transactions.gap_holder(4).unwrap(), None);
    transactions.write(4, &key(13), Some(&[1])).unwrap();
    assert_eq!(transactions.begin_commit(4).unwrap(), Some(1));
    transactions.end(1);
    assert_eq!(transactions.begin_commit(4).unwrap(), None);
    assert_eq!(transactions.block_commits(5, range), Some(4));
    transactions.end(4);
    assert_eq!(transactions.block_commits(5, range), None);
    transactions.write(6, &key(12), None).unwrap();
    assert_eq!(transactions.begin_commit(6).unwrap(), Some(5));
}

#[test]
fn escalated_locks_take_no_memory_and_leave_those_of_others_alone() {
    let mut transactions = Transactions::default();
    transactions.lock(2, &key(501), LockMode::Exclusive).unwrap();
    for number in (0..1000).step_by(2) {
        transactions.lock(1, &key(number), LockMode::Exclusive).unwrap();
    }
    transactions.escalate(1);
    assert!(transactions.lock_bytes(1) < 200);
    assert_eq!(transactions.lock(3, &key(500), LockMode::Shared).unwrap(), Some(1));
    assert_eq!(transactions.lock(3, &key(999), LockMode::Exclusive).unwrap(), None);
    assert_eq!(transactions.lock(1, &key(501), LockMode::Exclusive).unwrap(), Some(2));
    assert_eq!(transactions.lock(2, &key(501), LockMode::Exclusive).unwrap(), None);
    transactions.write(2, &key(501), Some(&[1])).unwrap();
    assert_eq!(transactions.begin_commit(2).unwrap(), None);
    transactions.end(1);
    assert_eq!(transactions.lock(3, &key(500), LockMode::Shared).unwrap(), None);
}
