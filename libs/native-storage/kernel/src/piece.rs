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
//! A block is its length before and after compression (u32 each), then LZ4; if the two are equal,
//! it is not compressed. It holds entries, whose keys ascend through the whole load. An entry is a
//! key, and then 0 for a deletion or 1 and a row. Each key and row is the number of bytes that it
//! shares with the block's previous one, the length of the rest (LEB128 both), and the rest.

use crate::layout::{check_key, read_u32, read_u64};
use crate::{Error, Result, Scn};

const PIECE: u8 = 5;
const HEADER_BYTES: usize = 13;
/// The reach of an LZ4 match.
const BLOCK_BYTES: usize = 64 << 10;
/// LZ4 cannot shrink anything further, so a block that claims more is damaged.
const COMPRESSION_MAX: usize = 256;
/// Compressing to more than this takes longer than logging what it saves.
const WORTHWHILE_PERCENT: usize = 70;

pub struct PieceWriter {
    piece: Vec<u8>,
    block: Vec<u8>,
    last_key: Vec<u8>,
    last_row: Vec<u8>,
    /// After a block that did not shrink enough, the rest of the piece is not tried.
    is_compressing: bool,
}

impl PieceWriter {
    pub fn new(load: u32, scn: Scn) -> Self {
        let piece = [&[PIECE][..], &load.to_be_bytes(), &scn.to_be_bytes()].concat();
        Self { piece, block: Vec::new(), last_key: Vec::new(), last_row: Vec::new(), is_compressing: true }
    }

    pub fn add(&mut self, key: &[u8], row: Option<&[u8]>) {
        write_field(&mut self.block, key, &mut self.last_key);
        self.block.push(row.is_some().into());
        if let Some(row) = row {
            write_field(&mut self.block, row, &mut self.last_row);
        }
        if self.block.len() >= BLOCK_BYTES {
            self.end_block();
        }
    }

    pub fn reserve(&mut self, bytes: usize) {
        self.piece.reserve(bytes);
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
        let compressed = self.is_compressing.then(|| lz4_flex::block::compress(&self.block));
        let smaller = compressed.filter(|bytes| bytes.len() * 100 <= self.block.len() * WORTHWHILE_PERCENT);
        self.is_compressing = smaller.is_some();
        let stored = smaller.as_ref().unwrap_or(&self.block);
        self.piece.extend((self.block.len() as u32).to_be_bytes());
        self.piece.extend((stored.len() as u32).to_be_bytes());
        self.piece.extend_from_slice(stored);
        self.block.clear();
        self.last_key.clear();
        self.last_row.clear();
    }
}

pub fn scn_of(piece: &[u8]) -> Result<Scn> {
    read_u64(piece, 5)
}

pub fn for_each_entry(piece: &[u8], mut visit: impl FnMut(&[u8], Option<&[u8]>) -> Result<()>) -> Result<()> {
    let mut blocks = piece;
    take(&mut blocks, HEADER_BYTES)?;
    let (mut block, mut key, mut row) = (Vec::new(), Vec::new(), Vec::new());
    while !blocks.is_empty() {
        let lengths = take(&mut blocks, 8)?;
        let compressed = take(&mut blocks, read_u32(lengths, 4)? as usize)?;
        let length = read_u32(lengths, 0)? as usize;
        let mut entries = compressed;
        if compressed.len() != length {
            block.resize(length.min(compressed.len() * COMPRESSION_MAX), 0);
            if lz4_flex::block::decompress_into(compressed, &mut block).ok() != Some(length) {
                return Err(Error::Corrupt("block of a load"));
            }
            entries = &block;
        }
        while !entries.is_empty() {
            read_field(&mut entries, &mut key)?;
            check_key(&key)?;
            let has_row = take(&mut entries, 1)? != [0];
            if has_row {
                read_field(&mut entries, &mut row)?;
            }
            visit(&key, has_row.then_some(&row))?;
        }
    }
    Ok(())
}

#[inline(always)]
fn write_field(block: &mut Vec<u8>, field: &[u8], last: &mut Vec<u8>) {
    let shared = shared_bytes(field, last);
    write_number(block, shared);
    write_number(block, field.len() - shared);
    block.extend_from_slice(&field[shared..]);
    last.truncate(shared);
    last.extend_from_slice(&field[shared..]);
}

/// `field` holds the previous one.
#[inline(always)]
fn read_field(entries: &mut &[u8], field: &mut Vec<u8>) -> Result<()> {
    field.truncate(read_number(entries)?);
    let length = read_number(entries)?;
    field.extend_from_slice(take(entries, length)?);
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

    const ENCODED: &[u8] = b"\x05\0\0\0\x07\0\0\0\0\0\0\x01\x02\0\0\0\x1a\0\0\0\x1a\
        \0\x06\0\0\0\x09ka\x01\0\x03row\x05\x01b\0\x05\x01c\x01\x02\x02am";

    #[test]
    fn keeps_its_stored_bytes() {
        let mut writer = PieceWriter::new(7, 258);
        writer.add(b"\0\0\0\x09ka", Some(b"row"));
        writer.add(b"\0\0\0\x09kb", None);
        writer.add(b"\0\0\0\x09kc", Some(b"roam"));
        assert_eq!(writer.finish().unwrap(), ENCODED);

        let mut entries = Vec::new();
        for_each_entry(ENCODED, |key, row| {
            entries.push([&key[4..], row.unwrap_or(b"-")].concat());
            Ok(())
        })
        .unwrap();
        assert_eq!(entries, [&b"karow"[..], b"kb-", b"kcroam"]);
        assert_eq!(scn_of(ENCODED).unwrap(), 258);
    }

    #[test]
    fn compresses_what_is_worth_it() {
        let mut writer = PieceWriter::new(7, 258);
        (0..3000_u64).for_each(|number| writer.add(&number.to_be_bytes(), Some(&[number as u8; 100])));
        let (piece, mut count) = (writer.finish().unwrap(), 0_u64);
        assert!(piece.len() < 100_000);
        for_each_entry(&piece, |key, row| {
            assert_eq!((key, row), (&count.to_be_bytes()[..], Some(&[count as u8; 100][..])));
            count += 1;
            Ok(())
        })
        .unwrap();
        assert_eq!(count, 3000);
    }

    #[test]
    fn refuses_a_piece_cut_inside_a_block() {
        let whole = (0..ENCODED.len()).filter(|&end| for_each_entry(&ENCODED[..end], |_, _| Ok(())).is_ok());
        assert_eq!(whole.collect::<Vec<_>>(), [HEADER_BYTES]);
    }
}
