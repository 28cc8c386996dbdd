//! The order of keys, without a call to `memcmp`. Most keys are too short to repay one.

use std::cmp::Ordering;

use smallvec::SmallVec;

/// The same as `left.cmp(right)`.
#[inline(always)]
pub fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let shared = left.len().min(right.len());
    if !(8..=32).contains(&shared) {
        return left.cmp(right);
    }
    let word = |key: &[u8], at: usize| key[at..].first_chunk().copied().map_or(0, u64::from_be_bytes);
    let mut at = 0;
    while at + 8 < shared && word(left, at) == word(right, at) {
        at += 8;
    }
    // The last word may overlap bytes that are known to be equal.
    at = at.min(shared - 8);
    word(left, at).cmp(&word(right, at)).then(left.len().cmp(&right.len()))
}

/// Short keys, such as a tablet and one integer, lie in a map's nodes, where a search finds them without a cache miss.
#[derive(PartialEq, Eq)]
pub struct Key(SmallVec<[u8; 24]>);

impl From<&[u8]> for Key {
    fn from(bytes: &[u8]) -> Self {
        Self(SmallVec::from_slice(bytes))
    }
}

impl Key {
    pub fn as_slice(&self) -> &[u8] {
        &self.0
    }
}

impl Ord for Key {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        compare(&self.0, &other.0)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::compare;

    #[test]
    fn agrees_with_slices_wherever_keys_differ_or_end() {
        let key = |length: usize, at: usize, byte: u8| {
            (0..length).map(move |each| if each == at { byte } else { 7 })
        };
        let keys: Vec<Vec<u8>> = (0..36)
            .flat_map(|length| {
                (0..=length).flat_map(move |at| [0, 255].map(|byte| key(length, at, byte).collect()))
            })
            .collect();
        for left in &keys {
            for right in &keys {
                assert_eq!(compare(left, right), left.cmp(right), "{left:?} and {right:?}");
            }
        }
    }
}
