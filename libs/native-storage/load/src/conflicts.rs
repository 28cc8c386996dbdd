//! Finds the rows that inserting one by one, in file order, would not leave in the table.
//!
//! Under REPLACE every row goes in, so a row is lost exactly if a later one shares a unique key.
//! Otherwise a row is refused if it shares one with an earlier row that was not refused itself.
//! That takes the rows in file order, but only those whose keys clash at all.

use std::sync::Arc;

use atoll_kernel::{Result, Store};

use crate::sort::{Batch, Sorter, Space};

const BATCH_BYTES: usize = 2 << 20;

#[derive(Clone, Copy)]
pub enum Duplicates {
    /// With `lists_displaced`, each stored entry that is in the way becomes a finding.
    Replace { lists_displaced: bool },
    /// The first `listed_max` refused rows become findings.
    Refuse { listed_max: usize },
}

#[derive(Default)]
pub struct Bits(Vec<u64>);

impl Bits {
    pub fn has(&self, number: u64) -> bool {
        self.0.get((number / 64) as usize).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    fn add(&mut self, number: u64) {
        let word = (number / 64) as usize;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (number % 64);
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

/// A sorter for one thread, of entries about a row and a subject, such as an index. They come back in file order.
pub struct Notes {
    sorter: Sorter,
    batch: Batch,
}

impl Notes {
    fn new(space: &Arc<Space>) -> Self {
        Self { sorter: Sorter::new(space), batch: Batch::default() }
    }

    /// The key is the ordinal (u32) and the subject (u16), big-endian.
    fn add(&mut self, ordinal: u32, subject: usize, line: u32, value: &[u8]) -> Result<()> {
        self.batch.push(
            &(u64::from(ordinal) << 16 | subject as u64).to_be_bytes()[2..],
            ordinal,
            line,
            value,
        );
        if self.batch.bytes() < BATCH_BYTES { Ok(()) } else { self.sorter.add(&mut self.batch) }
    }

    pub fn into_sorter(mut self) -> Result<Sorter> {
        self.sorter.add(&mut self.batch)?;
        Ok(self.sorter)
    }
}

pub struct Conflicts {
    /// By ordinal.
    pub dropped: Bits,
    /// How many stored rows have the primary key of a new one.
    pub overwritten: u32,
    /// Their subject is 1 plus the index that had the key, or 0 for a record's text.
    pub findings: Notes,
}

/// `is_unique` has an element for each index. A sorter after theirs holds the records' text.
pub fn find(
    store: &Store,
    space: &Arc<Space>,
    sorters: &[Sorter],
    is_unique: &[bool],
    duplicates: Duplicates,
) -> Result<Conflicts> {
    let mut conflicts = Conflicts { dropped: Bits::default(), overwritten: 0, findings: Notes::new(space) };
    // Each key that clashes gets a number, and each row that has it a claim to it.
    let (mut claims, mut taken, mut clash) = (Notes::new(space), Bits::default(), 0_u64);
    let (indexes, text) = sorters.split_at(is_unique.len());
    for (index, sorter) in indexes.iter().enumerate().filter(|(index, _)| is_unique[*index]) {
        let (mut merge, mut probe) = (sorter.merge()?, store.probe());
        let (mut last_key, mut last_ordinal, mut is_numbered) = (Vec::new(), 0, false);
        while let Some((_, entry)) = merge.next_entry()? {
            let (key, ordinal) = (entry.key(), entry.ordinal());
            let is_repeat = key == last_key;
            let stored = if is_repeat { None } else { probe.row(key)? };
            if !is_repeat {
                key.clone_into(&mut last_key);
                is_numbered = false;
            }
            conflicts.overwritten += u32::from(index == 0 && stored.is_some());
            match (duplicates, stored) {
                (_, None) if !is_repeat => {}
                (Duplicates::Replace { .. }, None) => conflicts.dropped.add(last_ordinal.into()),
                (Duplicates::Replace { lists_displaced }, Some(stored)) => {
                    if lists_displaced {
                        conflicts.findings.add(ordinal, 1 + index, entry.line(), stored)?;
                    }
                }
                (Duplicates::Refuse { .. }, _) => {
                    if !std::mem::replace(&mut is_numbered, true) {
                        clash += 1;
                        match stored {
                            Some(_) => taken.add(clash),
                            None => claims.add(last_ordinal, index, 0, &clash.to_le_bytes())?,
                        }
                    }
                    claims.add(ordinal, index, 0, &clash.to_le_bytes())?;
                }
            }
            last_ordinal = ordinal;
        }
    }
    if let Duplicates::Refuse { listed_max } = duplicates {
        let listed = settle(&claims.into_sorter()?, taken, listed_max, &mut conflicts.dropped)?;
        list(&indexes[0], &listed, |index| 1 + index, &mut conflicts.findings)?;
        text.iter().try_for_each(|text| list(text, &listed, |_| 0, &mut conflicts.findings))?;
    }
    Ok(conflicts)
}

/// Grants the claims in file order. Returns the first refused rows, each with the index that refused it.
fn settle(
    claims: &Sorter,
    mut taken: Bits,
    listed_max: usize,
    dropped: &mut Bits,
) -> Result<Vec<(u32, u16)>> {
    let (mut merge, mut listed) = (claims.merge()?, Vec::new());
    let (mut claimant, mut wanted) = (0, Vec::new());
    while let Some((_, claim)) = merge.next_entry()? {
        if std::mem::replace(&mut claimant, claim.ordinal()) != claimant {
            wanted.drain(..).for_each(|clash| taken.add(clash));
        }
        if dropped.has(claimant.into()) {
            continue;
        }
        let clash = claim.value().first_chunk().copied().map_or(0, u64::from_le_bytes);
        if !taken.has(clash) {
            wanted.push(clash);
            continue;
        }
        wanted.clear();
        dropped.add(claimant.into());
        if listed.len() < listed_max {
            listed.push((claimant, claim.key().last_chunk().copied().map_or(0, u16::from_be_bytes)));
        }
    }
    Ok(listed)
}

fn list(
    entries: &Sorter,
    listed: &[(u32, u16)],
    subject: fn(usize) -> usize,
    findings: &mut Notes,
) -> Result<()> {
    if listed.is_empty() {
        return Ok(());
    }
    let mut merge = entries.merge()?;
    while let Some((_, row)) = merge.next_entry()? {
        if let Ok(position) = listed.binary_search_by_key(&row.ordinal(), |&(ordinal, _)| ordinal) {
            findings.add(row.ordinal(), subject(listed[position].1.into()), row.line(), row.value())?;
        }
    }
    Ok(())
}
