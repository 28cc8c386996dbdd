//! Finds records and fields by the rules of `libs/sql/src/load/record-reader.ts`.
//!
//! It has no LINES STARTING BY, and the two terminators must differ.

use std::ops::Range;

use super::plan::Format;

pub enum Field {
    Null,
    /// Its place in the text.
    Plain(Range<usize>),
    /// Its place among the unescaped bytes.
    Unescaped(Range<usize>),
    /// It opens a quote that the file never closes.
    Unclosed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// It has neither enclosure nor escape, and the line terminator's first byte only at its end.
    Plain,
    General,
    Unclosed,
}

pub struct Scanner {
    pub format: Format,
    /// The bytes that may mean something.
    is_special: [bool; 256],
    /// Whether a record without enclosure or escape ends at the first line terminator.
    has_plain_lines: bool,
}

impl Scanner {
    pub fn new(format: Format) -> Self {
        let Format { field_end, line_end, enclosure, escape, has_pairs, .. } = &format;
        let starts = [field_end.first(), line_end.first(), enclosure.as_ref(), escape.as_ref()];
        let is_special =
            std::array::from_fn(|byte| starts.contains(&Some(&(byte as u8))) || (*has_pairs && byte > 0x80));
        let is_apart = |byte: &u8| {
            let is_shared = field_end.contains(byte) || [*enclosure, *escape].contains(&Some(*byte));
            !(is_shared || (*has_pairs && *byte >= 0x40))
        };
        Self { is_special, has_plain_lines: line_end.iter().all(is_apart), format }
    }

    /// Where the record at `start` ends. `None` if more text is needed to say.
    pub fn skip_record(&self, text: &[u8], start: usize, has_ended: bool) -> Option<(usize, Shape)> {
        let Format { line_end, enclosure, escape, .. } = &self.format;
        let first = line_end[0];
        if self.has_plain_lines
            && let Some(length) =
                memchr::memchr3(first, enclosure.unwrap_or(first), escape.unwrap_or(first), &text[start..])
            && has_at(text, start + length, line_end)
        {
            return Some((start + length + line_end.len(), Shape::Plain));
        }
        let mut is_unclosed = false;
        let visit = |field| is_unclosed = matches!(field, Field::Unclosed);
        let end = self.read::<false>(text, start, has_ended, &mut Vec::new(), visit)?;
        Some((end, if is_unclosed { Shape::Unclosed } else { Shape::General }))
    }

    /// Reads a record that `skip_record` has found in this same text.
    pub fn read_record(
        &self,
        text: &[u8],
        record: &Range<usize>,
        shape: Shape,
        fields: &mut Vec<Field>,
        unescaped: &mut Vec<u8>,
    ) {
        fields.clear();
        unescaped.clear();
        match self.format.field_end[..] {
            [separator] if shape == Shape::Plain && !(self.format.has_pairs && separator >= 0x40) => {
                self.split_plain(
                    text,
                    record.start..record.end - self.format.line_end.len(),
                    separator,
                    fields,
                );
            }
            _ => drop(self.read::<true>(text, record.start, true, unescaped, |field| fields.push(field))),
        }
    }

    /// Finds the separators of 64 bytes at a time, so that a field costs no branch that is hard to predict.
    fn split_plain(&self, text: &[u8], line: Range<usize>, separator: u8, fields: &mut Vec<Field>) {
        let has_null_word = self.format.enclosure.is_some();
        let mut add = |field: Range<usize>| {
            fields.push(if has_null_word && text[field.clone()] == *b"NULL" {
                Field::Null
            } else {
                Field::Plain(field)
            });
        };
        let mut start = line.start;
        for block in line.clone().step_by(64) {
            let mut found = positions_of(separator, &text[block..])
                & u64::MAX >> 64_usize.saturating_sub(line.end - block);
            while found != 0 {
                let end = block + found.trailing_zeros() as usize;
                add(start..end);
                (start, found) = (end + 1, found & (found - 1));
            }
        }
        add(start..line.end);
    }

    fn read<const KEEPS: bool>(
        &self,
        text: &[u8],
        mut at: usize,
        has_ended: bool,
        unescaped: &mut Vec<u8>,
        mut visit: impl FnMut(Field),
    ) -> Option<usize> {
        let Format { field_end, line_end, .. } = &self.format;
        loop {
            let (field, end) = self.read_field::<KEEPS>(text, at, unescaped);
            visit(field);
            // A terminator may be cut in two, or be the start of the longer one.
            if !has_ended && end + field_end.len().max(line_end.len()) > text.len() {
                return None;
            }
            let is_line_end = has_at(text, end, line_end)
                && !(field_end.len() > line_end.len() && has_at(text, end, field_end));
            at = end + if is_line_end { line_end.len() } else { field_end.len() };
            if is_line_end || end == text.len() {
                return Some(at.min(text.len()));
            }
        }
    }

    /// Also returns where the field's terminator is, or else the end of the text.
    #[inline(always)]
    fn read_field<const KEEPS: bool>(
        &self,
        text: &[u8],
        start: usize,
        unescaped: &mut Vec<u8>,
    ) -> (Field, usize) {
        let Format { enclosure, escape, .. } = self.format;
        let is_enclosed = enclosure.is_some() && text.get(start).copied() == enclosure;
        let first = start + usize::from(is_enclosed);
        // Bytes are copied only once an escape has turned up.
        let (kept_from, mut uncopied, mut at) = (unescaped.len(), first, first);
        let (last, end) = loop {
            while at < text.len() && !self.is_special[usize::from(text[at])] {
                at += 1;
            }
            let Some(&byte) = text.get(at) else {
                if is_enclosed {
                    return (Field::Unclosed, at);
                }
                break (at, at);
            };
            let is_closing = is_enclosed && Some(byte) == enclosure;
            if (is_closing || Some(byte) == escape)
                && let Some(&following) = text.get(at + 1)
                && (following == byte || (Some(byte) == escape && escape != enclosure))
            {
                if KEEPS {
                    unescaped.extend_from_slice(&text[uncopied..at]);
                    unescaped.push(if Some(byte) == enclosure { byte } else { unescape(following) });
                }
                at += 2;
                uncopied = at;
            } else if is_closing && self.ends_field(text, at + 1) {
                break (at, at + 1);
            } else if !is_enclosed && self.ends_field(text, at) {
                break (at, at);
            } else {
                at += self.character_bytes(text, at);
            }
        };
        let written = &text[first..last];
        let field = if uncopied == first {
            let is_null = enclosure.is_some() && !is_enclosed && written == b"NULL";
            if is_null { Field::Null } else { Field::Plain(first..last) }
        } else if matches!(written, [byte, b'N'] if Some(*byte) == escape && escape != enclosure) {
            Field::Null
        } else {
            if KEEPS {
                unescaped.extend_from_slice(&text[uncopied..last]);
            }
            Field::Unescaped(kept_from..unescaped.len())
        };
        (field, end)
    }

    #[inline(always)]
    fn ends_field(&self, text: &[u8], at: usize) -> bool {
        at >= text.len()
            || has_at(text, at, &self.format.field_end)
            || has_at(text, at, &self.format.line_end)
    }

    fn character_bytes(&self, text: &[u8], at: usize) -> usize {
        1 + usize::from(self.format.has_pairs && starts_with_pair(&text[at..]))
    }
}

/// A bit for each of the first 64 bytes that is `wanted`. The compiler makes vector instructions of it.
#[inline(always)]
fn positions_of(wanted: u8, bytes: &[u8]) -> u64 {
    /// Multiplying by this gathers the low bits of eight bytes in the highest one.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let matches: [u8; 64] = match bytes.first_chunk::<64>() {
        Some(block) => std::array::from_fn(|at| u8::from(block[at] == wanted)),
        None => std::array::from_fn(|at| u8::from(bytes.get(at) == Some(&wanted))),
    };
    let words = matches.as_chunks::<8>().0;
    u64::from_le_bytes(std::array::from_fn(|at| {
        (u64::from_le_bytes(words[at]).wrapping_mul(GATHER) >> 56) as u8
    }))
}

/// A GBK character of two bytes, whose second may look like a separator.
pub fn starts_with_pair(bytes: &[u8]) -> bool {
    matches!(bytes, [0x81..=0xfe, 0x40..=0x7e | 0x80..=0xfe, ..])
}

/// Most terminators are one byte, which is not worth a call to compare.
#[inline(always)]
fn has_at(text: &[u8], at: usize, terminator: &[u8]) -> bool {
    text.get(at) == terminator.first() && (terminator.len() == 1 || text[at..].starts_with(terminator))
}

fn unescape(byte: u8) -> u8 {
    match byte {
        b'0' => 0,
        b'b' => 8,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'Z' => 0x1a,
        other => other,
    }
}
