//! The parts of an index key, as `libs/sql/src/encoding/key.ts` defines them.

use std::io::Write;

use atoll_rows::{Value, put};

use super::calendar;
use super::convert::{split_point, split_sign, trim_end};
use super::plan::{KeyPart, Order};

const NULL: u8 = 0;
const NEGATIVE: u8 = 1;
const PRESENT: u8 = 2;
const POSITIVE_DECIMAL: u8 = 3;

/// `None` for text that is not printable ASCII, whose weights only the SQL engine knows.
#[inline(always)]
pub fn encode_part(value: Value, part: &KeyPart, key: &mut Vec<u8>) -> Option<()> {
    match value {
        Value::Null => key.push(NULL),
        Value::Integer(number) => encode_integer(number, key),
        Value::Double(number) => {
            let bits = (number + 0.0).to_bits();
            key.push(PRESENT);
            key.extend(if number < 0.0 { !bits } else { bits | 1 << 63 }.to_be_bytes());
        }
        Value::Decimal { units, scale } => {
            let mut digits = [b'0'; 20];
            write!(&mut digits[..], "{:020}", units.unsigned_abs()).ok()?;
            encode_decimal(units < 0, &digits, &[], scale.into(), key);
        }
        Value::DecimalText(text) => {
            let (is_negative, digits) = split_sign(text);
            let (whole, fraction) = split_point(digits);
            encode_decimal(is_negative, whole, fraction, fraction.len(), key);
        }
        Value::Date(date) => encode_integer(date.into(), key),
        Value::DateTime([date, clock, microseconds]) => {
            let (hour, minute, second) = calendar::split(clock);
            encode_integer(date.into(), key);
            encode_integer(
                i128::from((hour * 60 + minute) * 60 + second) * 1_000_000 + i128::from(microseconds),
                key,
            );
        }
        Value::Text(string) | Value::Bytes(string) => encode_string(string, part, key)?,
    }
    Some(())
}

#[inline(always)]
pub fn encode_integer(number: i128, key: &mut Vec<u8>) {
    put(key, if number < 0 { NEGATIVE } else { PRESENT }, &(number as u64).to_be_bytes());
}

/// The units are the digits of `high` and then those of `low`.
fn encode_decimal(is_negative: bool, high: &[u8], low: &[u8], scale: usize, key: &mut Vec<u8>) {
    let zeros = high.iter().chain(low).take_while(|&&digit| digit == b'0').count();
    let length = high.len() + low.len() - zeros;
    if length == 0 {
        return key.push(PRESENT);
    }
    key.push(if is_negative { NEGATIVE } else { POSITIVE_DECIMAL });
    let start = key.len();
    key.push((128 + length - scale) as u8);
    key.extend(high.iter().chain(low).skip(zeros));
    while key.pop_if(|digit| *digit == b'0').is_some() {}
    key.push(0);
    if is_negative {
        key[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}

fn encode_string(string: &[u8], part: &KeyPart, key: &mut Vec<u8>) -> Option<()> {
    let prefix = &string[..string.len().min(part.prefix_length)];
    match &part.order {
        Order::Member(members) => {
            encode_integer(members.iter().position(|member| member == string)? as i128 + 1, key);
        }
        Order::Text { weights, end, pads } => {
            key.push(PRESENT);
            for byte in if *pads { trim_end(prefix) } else { prefix } {
                key.extend(weights.get(usize::from(byte.checked_sub(b' ')?))?.iter().copied());
            }
            key.extend_from_slice(end);
        }
        Order::Natural => {
            key.push(PRESENT);
            for &byte in prefix {
                key.push(byte);
                key.extend((byte == 0).then_some(0xff));
            }
            key.extend([0, 1]);
        }
    }
    Some(())
}
