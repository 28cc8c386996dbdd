//! A direct load's rows in the log. The enclosing record carries the format version.
//!
//! Each step of a load is a commit of one batch, whose tags go on from those of `batch.rs`:
//!
//! | Tag | Step    | Fields (big-endian)                                    |
//! |-----|---------|--------------------------------------------------------|
//! | 5   | piece   | load (u32), the SCN of its versions (u64), then blocks |
//! | 6   | reveal  | load (u32)                                             |
//! | 7   | discard | load (u32)                                             |
//!
//! A block is its length before and after compression (u32 each), then LZ4. It holds entries, whose
//! keys ascend through the whole load: the bytes shared with the block's previous key, the length
//! of the rest, the row's length plus one or 0 for a deletion (LEB128 each), the rest, and the row.

use crate::layout::{check_key, read_u32, read_u64};
use crate::{Error, Result, Scn};

const PIECE: u8 = 5;
const HEADER_BYTES: usize = 13;
/// The reach of an LZ4 match.
const BLOCK_BYTES: usize = 64 << 10;
/// LZ4 cannot shrink anything further, so a block that claims more is damaged.
const COMPRESSION_MAX: usize = 256;

pub struct PieceWriter {
    piece: Vec<u8>,
    block: Vec<u8>,
    last_key: Vec<u8>,
}

impl PieceWriter {
    pub fn new(load: u32, scn: Scn) -> Self {
        let piece = [&[PIECE][..], &load.to_be_bytes(), &scn.to_be_bytes()].concat();
        Self { piece, block: Vec::new(), last_key: Vec::new() }
    }

    pub fn add(&mut self, key: &[u8], row: Option<&[u8]>) {
        let shared = shared_bytes(key, &self.last_key);
        for number in [shared, key.len() - shared, row.map_or(0, |row| row.len() + 1)] {
            write_number(&mut self.block, number);
        }
        self.block.extend_from_slice(&key[shared..]);
        self.block.extend_from_slice(row.unwrap_or_default());
        self.last_key.clear();
        if self.block.len() >= BLOCK_BYTES {
            self.end_block();
        } else {
            self.last_key.extend_from_slice(key);
        }
    }

    /// Whether one more block of ordinary rows could take the piece past `bytes_max`.
    pub fn is_full(&self, bytes_max: usize) -> bool {
        self.piece.len() > HEADER_BYTES && self.piece.len() + BLOCK_BYTES + BLOCK_BYTES / 4 > bytes_max
    }

    /// `None` if nothing was added.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        if !self.block.is_empty() {
            self.end_block();
        }
        (self.piece.len() > HEADER_BYTES).then_some(self.piece)
    }

    fn end_block(&mut self) {
        let compressed = lz4_flex::block::compress(&self.block);
        self.piece.extend((self.block.len() as u32).to_be_bytes());
        self.piece.extend((compressed.len() as u32).to_be_bytes());
        self.piece.extend_from_slice(&compressed);
        self.block.clear();
    }
}

pub fn scn_of(piece: &[u8]) -> Result<Scn> {
    read_u64(piece, 5)
}

pub fn for_each_entry(piece: &[u8], mut visit: impl FnMut(&[u8], Option<&[u8]>) -> Result<()>) -> Result<()> {
    let mut blocks = piece;
    take(&mut blocks, HEADER_BYTES)?;
    let (mut block, mut key) = (Vec::new(), Vec::new());
    while !blocks.is_empty() {
        let lengths = take(&mut blocks, 8)?;
        let compressed = take(&mut blocks, read_u32(lengths, 4)? as usize)?;
        let length = read_u32(lengths, 0)? as usize;
        block.resize(length.min(compressed.len() * COMPRESSION_MAX), 0);
        if lz4_flex::block::decompress_into(compressed, &mut block).ok() != Some(length) {
            return Err(Error::Corrupt("block of a load"));
        }
        key.clear();
        let mut entries = &block[..];
        while !entries.is_empty() {
            key.truncate(read_number(&mut entries)?);
            let (rest_length, row_length) = (read_number(&mut entries)?, read_number(&mut entries)?);
            key.extend_from_slice(take(&mut entries, rest_length)?);
            check_key(&key)?;
            visit(&key, row_length.checked_sub(1).map(|length| take(&mut entries, length)).transpose()?)?;
        }
    }
    Ok(())
}

fn shared_bytes(left: &[u8], right: &[u8]) -> usize {
    let words = left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0);
    let whole = 8 * words.take_while(|(left, right)| left == right).count();
    whole + left[whole..].iter().zip(&right[whole..]).take_while(|(left, right)| left == right).count()
}

fn write_number(output: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        output.push(number as u8 | 0x80);
        number >>= 7;
    }
    output.push(number as u8);
}

fn read_number(input: &mut &[u8]) -> Result<usize> {
    let mut number = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = take(input, 1)?[0];
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(Error::Corrupt("number in a load"))
}

fn take<'a>(bytes: &mut &'a [u8], length: usize) -> Result<&'a [u8]> {
    match bytes.split_off(..length) {
        Some(taken) => Ok(taken),
        None => Err(Error::Corrupt("cut piece of a load")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENCODED: &[u8] = b"\x05\0\0\0\x07\0\0\0\0\0\0\x01\x02\0\0\0\x10\0\0\0\x12\xf0\x01\
        \0\x06\x04\0\0\0\x09karow\x05\x01\0b";

    #[test]
    fn keeps_its_stored_bytes() {
        let mut writer = PieceWriter::new(7, 258);
        writer.add(b"\0\0\0\x09ka", Some(b"row"));
        writer.add(b"\0\0\0\x09kb", None);
        assert_eq!(writer.finish().unwrap(), ENCODED);

        let mut entries = Vec::new();
        for_each_entry(ENCODED, |key, row| {
            entries.push((key.to_vec(), row.map(<[u8]>::to_vec)));
            Ok(())
        })
        .unwrap();
        assert_eq!(entries, [(b"\0\0\0\x09ka".into(), Some(b"row".into())), (b"\0\0\0\x09kb".into(), None)]);
        assert_eq!(scn_of(ENCODED).unwrap(), 258);
    }

    #[test]
    fn refuses_a_piece_cut_inside_a_block() {
        let whole = (0..ENCODED.len()).filter(|&end| for_each_entry(&ENCODED[..end], |_, _| Ok(())).is_ok());
        assert_eq!(whole.collect::<Vec<_>>(), [HEADER_BYTES]);
    }
}
