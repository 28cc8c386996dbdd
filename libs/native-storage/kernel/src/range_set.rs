//! A set of keys, kept as ranges that neither overlap nor touch.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};

use crate::KeyRange;
use crate::locks::Key;

#[derive(Default)]
pub struct RangeSet {
    /// Each range's start, by its end.
    starts: BTreeMap<Key, Key>,
}

impl RangeSet {
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn insert(&mut self, range: KeyRange) {
        if range.start >= range.end {
            return;
        }
        let (mut start, mut end) = (Key::from(range.start), Key::from(range.end));
        while let Some((other_end, other_start)) =
            self.starts.range::<[u8], _>((Included(range.start), Unbounded)).next()
            && **other_start <= *range.end
        {
            let other_end = other_end.clone();
            start = start.min(other_start.clone());
            self.starts.remove(&other_end);
            end = end.max(other_end);
        }
        self.starts.insert(end, start);
    }

    /// The range that has `key`, or else the next one.
    pub fn at_or_after(&self, key: &[u8]) -> Option<KeyRange<'_>> {
        let (end, start) = self.starts.range::<[u8], _>((Excluded(key), Unbounded)).next()?;
        Some(KeyRange { start, end })
    }

    pub fn contains(&self, key: &[u8]) -> bool {
        self.at_or_after(key).is_some_and(|range| range.start <= key)
    }

    /// The least key that is in both.
    pub fn first_in<'a>(&'a self, range: KeyRange<'a>) -> Option<&'a [u8]> {
        let first = self.at_or_after(range.start)?.start.max(range.start);
        (first < range.end).then_some(first)
    }
}

/// The least key after `key`.
pub fn successor(key: &[u8]) -> Vec<u8> {
    [key, &[0]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_flag_for_each_key() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let (mut set, mut flags) = (RangeSet::default(), [false; 64]);
            for _ in 0..8 {
                let start = random.u8(..56);
                let end = start + random.u8(..8);
                set.insert(KeyRange { start: &[start], end: &[end] });
                flags[start.into()..end.into()].fill(true);
            }
            let runs = flags.chunk_by(|left, right| left == right).filter(|run| run[0]).count();
            assert_eq!(set.len(), runs);
            for key in 0..60 {
                assert_eq!(set.contains(&[key]), flags[usize::from(key)]);
                let first = (key..key + 4).find(|&each| flags[usize::from(each)]);
                assert_eq!(
                    set.first_in(KeyRange { start: &[key], end: &[key + 4] }).map(|key| key[0]),
                    first
                );
            }
        }
    }
}
