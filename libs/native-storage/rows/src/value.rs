//! The values of a stored row, as `libs/sql/src/encoding/row.ts` defines them.

use std::cmp::Ordering;

const NULL: u8 = 0;
const INTEGER_32: u8 = 1;
const INTEGER_64: u8 = 2;
const UNSIGNED_64: u8 = 3;
const DOUBLE: u8 = 4;
const DECIMAL_64: u8 = 5;
const DATE: u8 = 6;
const DATETIME: u8 = 7;
const SHORT_TEXT: u8 = 8;
const SHORT_BYTES: u8 = 9;
const DECIMAL_TEXT: u8 = 10;
const LONG_TEXT: u8 = 11;
const LONG_BYTES: u8 = 12;
/// By tag, up to `DATETIME`.
const FIXED_PAYLOAD_BYTES: [u8; 8] = [0, 4, 8, 8, 8, 9, 4, 12];
const PAYLOAD_BYTES_MAX: usize = 12;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Null,
    Integer(i128),
    Double(f64),
    Decimal {
        units: i64,
        scale: u8,
    },
    /// One whose units do not fit 64 bits.
    DecimalText(&'a [u8]),
    Date(u32),
    /// YYYYMMDD, hhmmss and microseconds.
    DateTime([u32; 3]),
    Text(&'a [u8]),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub fn encode(self, row: &mut Vec<u8>) {
        match self {
            Self::Null => row.push(NULL),
            Self::Integer(number) => match (i32::try_from(number), i64::try_from(number)) {
                (Ok(number), _) => put(row, INTEGER_32, &number.to_le_bytes()),
                (_, Ok(number)) => put(row, INTEGER_64, &number.to_le_bytes()),
                _ => put(row, UNSIGNED_64, &(number as u64).to_le_bytes()),
            },
            Self::Double(number) => put(row, DOUBLE, &number.to_le_bytes()),
            Self::Decimal { units, scale } => {
                put(row, DECIMAL_64, &[scale]);
                row.extend_from_slice(&units.to_le_bytes());
            }
            Self::DecimalText(text) => put_string(row, DECIMAL_TEXT, DECIMAL_TEXT, text),
            Self::Date(date) => put(row, DATE, &date.to_le_bytes()),
            Self::DateTime(numbers) => put(row, DATETIME, numbers.map(u32::to_le_bytes).as_flattened()),
            Self::Text(text) => put_string(row, SHORT_TEXT, LONG_TEXT, text),
            Self::Bytes(bytes) => put_string(row, SHORT_BYTES, LONG_BYTES, bytes),
        }
    }

    /// `bytes` are exactly one value.
    #[inline(always)]
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (tag, payload) = bytes.split_first()?;
        let word = |at: usize| payload.get(at..)?.first_chunk().copied().map(u32::from_le_bytes);
        // The commonest values go round the jump table.
        if let Ok(word) = payload.try_into().map(u32::from_le_bytes) {
            match *tag {
                INTEGER_32 => return Some(Self::Integer((word as i32).into())),
                DATE => return Some(Self::Date(word)),
                _ => {}
            }
        }
        Some(match *tag {
            NULL => Self::Null,
            INTEGER_64 => Self::Integer(i64::from_le_bytes(*payload.first_chunk()?).into()),
            UNSIGNED_64 => Self::Integer(u64::from_le_bytes(*payload.first_chunk()?).into()),
            DOUBLE => Self::Double(f64::from_le_bytes(*payload.first_chunk()?)),
            DECIMAL_64 => {
                Self::Decimal { units: i64::from_le_bytes(*payload.last_chunk()?), scale: payload[0] }
            }
            DATETIME => Self::DateTime([word(0)?, word(4)?, word(8)?]),
            SHORT_TEXT => Self::Text(payload.get(1..)?),
            SHORT_BYTES => Self::Bytes(payload.get(1..)?),
            DECIMAL_TEXT => Self::DecimalText(payload.get(1..)?),
            LONG_TEXT => Self::Text(payload.get(4..)?),
            LONG_BYTES => Self::Bytes(payload.get(4..)?),
            _ => return None,
        })
    }

    /// The first `count` values of a row.
    pub fn decode_row(row: &'a [u8], count: usize) -> Option<Vec<Self>> {
        let mut bounds = Vec::new();
        locate(row, count, &mut bounds)?;
        bounds.windows(2).map(|pair| Self::decode(&row[pair[0]..pair[1]])).collect()
    }

    pub(crate) fn is_null(self) -> bool {
        matches!(self, Self::Null)
    }

    /// Orders integers and decimals among each other, and dates and times likewise. `None` for all else.
    #[inline(always)]
    pub(crate) fn compare(self, other: Value) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Value::Integer(right)) => return Some(left.cmp(&right)),
            (Self::Date(left), Value::Date(right)) => return Some(left.cmp(&right)),
            _ => {}
        }
        if let (Some((left, left_scale)), Some((right, right_scale))) = (self.number(), other.number()) {
            let raised = |units: i128, digits: u8| match digits {
                0 => Some(units),
                _ => units.checked_mul(10_i128.checked_pow(digits.into())?),
            };
            let scale = left_scale.max(right_scale);
            return Some(raised(left, scale - left_scale)?.cmp(&raised(right, scale - right_scale)?));
        }
        Some(self.instant()?.cmp(&other.instant()?))
    }

    /// `None` unless both are of one kind and scale, and the sum fits 64 bits.
    #[inline(always)]
    pub(crate) fn checked_add(self, other: Value) -> Option<Value<'static>> {
        match (self, other) {
            (Self::Integer(left), Value::Integer(right)) => {
                Some(Value::Integer(i64::try_from(left + right).ok()?.into()))
            }
            (Self::Decimal { units, scale }, Value::Decimal { units: more, scale: same })
                if scale == same =>
            {
                Some(Value::Decimal { units: units.checked_add(more)?, scale })
            }
            _ => None,
        }
    }

    /// The values that `compare` orders. They borrow nothing.
    pub(crate) fn exact(self) -> Option<Value<'static>> {
        match self {
            Self::Integer(number) => Some(Value::Integer(number)),
            Self::Decimal { units, scale } => Some(Value::Decimal { units, scale }),
            Self::Date(date) => Some(Value::Date(date)),
            Self::DateTime(numbers) => Some(Value::DateTime(numbers)),
            _ => None,
        }
    }

    fn number(self) -> Option<(i128, u8)> {
        match self {
            Self::Integer(number) => Some((number, 0)),
            Self::Decimal { units, scale } => Some((units.into(), scale)),
            _ => None,
        }
    }

    fn instant(self) -> Option<[u32; 3]> {
        match self {
            Self::Date(date) => Some([date, 0, 0]),
            Self::DateTime(numbers) => Some(numbers),
            _ => None,
        }
    }
}

/// Sets `bounds` to where each of a row's first `count` values starts, and where the last ends. `None` if it has fewer.
#[inline(always)]
pub(crate) fn locate(row: &[u8], count: usize, bounds: &mut Vec<usize>) -> Option<()> {
    if usize::from(u16::from_le_bytes(*row.first_chunk()?)) < count {
        return None;
    }
    let mut at = 2;
    bounds.resize(count + 1, at);
    for end in &mut bounds[1..] {
        let (tag, payload) = row.get(at..)?.split_first()?;
        at += 1 + match (FIXED_PAYLOAD_BYTES.get(usize::from(*tag)), *tag) {
            (Some(bytes), _) => usize::from(*bytes),
            (_, SHORT_TEXT | SHORT_BYTES | DECIMAL_TEXT) => 1 + usize::from(*payload.first()?),
            (_, LONG_TEXT | LONG_BYTES) => 4 + u32::from_le_bytes(*payload.first_chunk()?) as usize,
            _ => return None,
        };
        *end = at;
    }
    (at <= row.len()).then_some(())
}

#[inline(always)]
pub fn put(row: &mut Vec<u8>, tag: u8, payload: &[u8]) {
    // Put together first, it costs one check of the capacity.
    let mut bytes = [tag; 1 + PAYLOAD_BYTES_MAX];
    bytes[1..=payload.len()].copy_from_slice(payload);
    row.extend_from_slice(&bytes[..=payload.len()]);
}

fn put_string(row: &mut Vec<u8>, short_tag: u8, long_tag: u8, bytes: &[u8]) {
    match u8::try_from(bytes.len()) {
        Ok(length) => put(row, short_tag, &[length]),
        Err(_) => put(row, long_tag, &(bytes.len() as u32).to_le_bytes()),
    }
    row.extend_from_slice(bytes);
}
