//! Keys have long stretches that never vary: the tablet, type markers, the high bytes of numbers.
//! The first eight bytes that do vary make a number that settles most comparisons.

/// How far into the keys we look for them.
const EXAMINED_BYTES: usize = 64;

/// In which bytes some keys differ. A short key counts as filled up with zeros.
#[derive(Clone, Copy)]
pub struct Spread {
    sample: [u8; EXAMINED_BYTES],
    differences: [u8; EXAMINED_BYTES],
}

impl Spread {
    #[inline(always)]
    pub fn of(key: &[u8]) -> Self {
        let (mut sample, length) = ([0; EXAMINED_BYTES], key.len().min(EXAMINED_BYTES));
        sample[..length].copy_from_slice(&key[..length]);
        Self { sample, differences: [0; EXAMINED_BYTES] }
    }

    #[inline(always)]
    pub fn widen(&mut self, other: &Self) {
        for at in 0..EXAMINED_BYTES {
            self.differences[at] |= other.differences[at] | (self.sample[at] ^ other.sample[at]);
        }
    }

    pub fn digester(&self) -> Digester {
        let mut varying = (0..EXAMINED_BYTES as u8).filter(|&at| self.differences[usize::from(at)] != 0);
        let positions = std::array::from_fn(|_| varying.next().unwrap_or(0));
        Digester { positions }
    }
}

/// Among the keys of its spread, one with a smaller digest is smaller.
#[derive(Clone, Copy)]
pub struct Digester {
    /// Those that are not needed repeat the first byte, which by then has had its say.
    positions: [u8; 8],
}

impl Digester {
    #[inline(always)]
    pub fn digest(self, key: &[u8]) -> u64 {
        u64::from_be_bytes(self.positions.map(|at| key.get(usize::from(at)).copied().unwrap_or(0)))
    }
}
