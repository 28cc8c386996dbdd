//! Converts the fields that `libs/sql/src/types/assign.ts` stores as they are written, in every SQL mode.
//! `None` hands the record back: the field may be wrong, or only unusual.

use atoll_rows::Value;

use super::calendar::{self, SECONDS_PER_DAY};
use super::plan::{Decoding, FieldType};
use super::scanner::starts_with_pair;

/// So many always fit 63 bits.
const SURE_DIGITS: usize = 18;
const MICROSECONDS_PER_SECOND: i64 = 1_000_000;
/// 838:59:59
const TIME_SECONDS_MAX: i64 = 3_020_399;
/// In UTC, as YYYYMMDD and hhmmss.
const TIMESTAMPS: std::ops::Range<(u32, u32)> = (19_700_101, 1)..(20_380_119, 31_408);

#[inline(always)]
pub fn convert<'a>(
    field: &'a [u8],
    field_type: &FieldType,
    decoding: &Decoding,
    scratch: &'a mut Vec<u8>,
) -> Option<Value<'a>> {
    match *field_type {
        FieldType::Integer { least, most } => {
            let (is_negative, digits) = split_sign(field);
            let magnitude = i128::from(number(digits)?);
            let value = if is_negative { -magnitude } else { magnitude };
            (least..=most).contains(&value).then_some(Value::Integer(value))
        }
        FieldType::Decimal { precision, scale, is_unsigned } => {
            decimal(field, precision, scale, is_unsigned, scratch)
        }
        FieldType::Float { is_single, is_unsigned } => float(field, is_single, is_unsigned),
        FieldType::Date => date(field).map(Value::Date),
        FieldType::DateTime { scale, offset_seconds } => date_time(field, scale, offset_seconds),
        FieldType::Time { scale } => time(field, scale),
        FieldType::Text { length, is_fixed, highest } => {
            let (text, characters) = decode(field, decoding, highest, scratch)?;
            (characters <= length).then(|| Value::Text(if is_fixed { trim_end(text) } else { text }))
        }
        FieldType::Bytes { length, is_fixed, is_ascii_only } => {
            if field.len() > length || (is_ascii_only && !field.is_ascii()) {
                return None;
            }
            if !is_fixed {
                return Some(Value::Bytes(field));
            }
            field.clone_into(scratch);
            scratch.resize(length, 0);
            Some(Value::Bytes(scratch))
        }
        FieldType::Member(ref members) => {
            let (text, _) = decode(field, decoding, char::MAX, scratch)?;
            members.iter().any(|member| member == text).then_some(Value::Text(text))
        }
    }
}

pub fn trim_end(mut text: &[u8]) -> &[u8] {
    while let [rest @ .., b' '] = text {
        text = rest;
    }
    text
}

pub fn split_sign(field: &[u8]) -> (bool, &[u8]) {
    field.strip_prefix(b"-").map_or((false, field), |digits| (true, digits))
}

/// What stands before and after the point.
pub fn split_point(digits: &[u8]) -> (&[u8], &[u8]) {
    digits
        .iter()
        .position(|&byte| byte == b'.')
        .map_or((digits, &[]), |at| (&digits[..at], &digits[at + 1..]))
}

#[inline(always)]
fn number(digits: &[u8]) -> Option<u64> {
    if !(1..=SURE_DIGITS).contains(&digits.len()) {
        return long_number(digits);
    }
    digits.iter().try_fold(0, |number, byte| {
        let digit = byte.wrapping_sub(b'0');
        (digit <= 9).then(|| number * 10 + u64::from(digit))
    })
}

#[cold]
fn long_number(digits: &[u8]) -> Option<u64> {
    digits.first().filter(|first| first.is_ascii_digit())?;
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The digits of a fraction that needs no rounding to fit `scale`.
fn exact_fraction(fraction: &[u8], scale: usize) -> Option<&[u8]> {
    let (kept, cut) = fraction.split_at(fraction.len().min(scale));
    (kept.iter().all(u8::is_ascii_digit) && cut.iter().all(|&digit| digit == b'0')).then_some(kept)
}

fn decimal<'a>(
    field: &[u8],
    precision: usize,
    scale: usize,
    is_unsigned: bool,
    scratch: &'a mut Vec<u8>,
) -> Option<Value<'a>> {
    let (is_negative, digits) = split_sign(field);
    let (mut whole, fraction) = split_point(digits);
    if whole.is_empty() || !whole.iter().all(u8::is_ascii_digit) || (is_negative && is_unsigned) {
        return None;
    }
    while let [b'0', rest @ ..] = whole {
        whole = rest;
    }
    let fraction = exact_fraction(fraction, scale).filter(|_| whole.len() + scale <= precision)?;
    if whole.len() + scale <= SURE_DIGITS {
        let digits =
            whole.iter().chain(fraction).fold(0, |units, digit| units * 10 + i64::from(digit - b'0'));
        let units = digits * 10_i64.pow((scale - fraction.len()) as u32);
        return Some(Value::Decimal { units: if is_negative { -units } else { units }, scale: scale as u8 });
    }
    let padding = std::iter::repeat_n(&b'0', scale - fraction.len());
    let sign = if is_negative { -1 } else { 1 };
    let append = |units: i64, digit: &u8| units.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0'));
    if let Some(units) = whole.iter().chain(fraction).chain(padding.clone()).try_fold(0, append) {
        return Some(Value::Decimal { units, scale: scale as u8 });
    }
    scratch.clear();
    scratch.extend(is_negative.then_some(b'-'));
    scratch.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    scratch.extend((scale > 0).then_some(b'.'));
    scratch.extend(fraction.iter().chain(padding));
    Some(Value::DecimalText(scratch))
}

fn float(field: &[u8], is_single: bool, is_unsigned: bool) -> Option<Value<'static>> {
    let (is_negative, digits) = split_sign(field);
    // Rust also reads words, such as "inf".
    if !digits.first()?.is_ascii_digit() || (is_negative && is_unsigned) {
        return None;
    }
    // Adding zero turns -0 into 0.
    let number = str::from_utf8(field).ok()?.parse::<f64>().ok()? + 0.0;
    let most = if is_single { f32::MAX.into() } else { f64::MAX };
    (number.abs() <= most).then(|| Value::Double(if is_single { (number as f32).into() } else { number }))
}

#[inline(always)]
fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    (tens.is_ascii_digit() && ones.is_ascii_digit())
        .then(|| u32::from(tens - b'0') * 10 + u32::from(ones - b'0'))
}

fn date(field: &[u8]) -> Option<u32> {
    let &[c1, c2, y1, y2, b'-', m1, m2, b'-', d1, d2] = field else { return None };
    let year = two_digits(c1, c2)? * 100 + two_digits(y1, y2)?;
    let date = year * 10_000 + two_digits(m1, m2)? * 100 + two_digits(d1, d2)?;
    calendar::is_real(date).then_some(date)
}

/// Takes what follows the hour, and gives seconds and microseconds.
fn past_the_hour(text: &[u8], scale: usize) -> Option<(i64, u32)> {
    let &[b':', m1, m2, b':', s1, s2, ref rest @ ..] = text else { return None };
    let (minute, second) = (two_digits(m1, m2)?, two_digits(s1, s2)?);
    let microseconds = match rest {
        [] => 0,
        [b'.', fraction @ ..] if !fraction.is_empty() => {
            let digits = exact_fraction(fraction, scale)?;
            number(digits).unwrap_or(0) as u32 * 10_u32.pow(6 - digits.len() as u32)
        }
        _ => return None,
    };
    (minute < 60 && second < 60).then_some(((minute * 60 + second).into(), microseconds))
}

fn date_time(field: &[u8], scale: usize, offset_seconds: Option<i64>) -> Option<Value<'static>> {
    let (day, clock) = field.split_at_checked(10)?;
    let mut day = date(day)?;
    let (mut seconds, microseconds) = match *clock {
        [] => (0, 0),
        [b' ' | b'T', h1, h2, ref rest @ ..] => {
            let hour = two_digits(h1, h2).filter(|&hour| hour < 24)?;
            let (seconds, microseconds) = past_the_hour(rest, scale)?;
            (i64::from(hour) * 3600 + seconds, microseconds)
        }
        _ => return None,
    };
    seconds -= offset_seconds.unwrap_or(0);
    if !(0..SECONDS_PER_DAY).contains(&seconds) {
        day = if seconds < 0 { calendar::day_before(day) } else { calendar::day_after(day) };
    }
    let seconds = seconds.rem_euclid(SECONDS_PER_DAY) as u32;
    let clock = seconds / 3600 * 10_000 + seconds / 60 % 60 * 100 + seconds % 60;
    (offset_seconds.is_none() || TIMESTAMPS.contains(&(day, clock))).then_some(Value::DateTime([
        day,
        clock,
        microseconds,
    ]))
}

fn time(field: &[u8], scale: usize) -> Option<Value<'static>> {
    let (is_negative, clock) = split_sign(field);
    let (hours, rest) = clock.split_at(clock.iter().take(4).position(|&byte| byte == b':')?);
    let (seconds, microseconds) = past_the_hour(rest, scale)?;
    let span = (number(hours)? as i64 * 3600 + seconds) * MICROSECONDS_PER_SECOND + i64::from(microseconds);
    let value = Value::Integer(if is_negative { -span } else { span }.into());
    (span <= TIME_SECONDS_MAX * MICROSECONDS_PER_SECOND).then_some(value)
}

/// The text in UTF-8 and the number of its characters, if none is above `highest`.
fn decode<'a>(
    field: &'a [u8],
    decoding: &Decoding,
    highest: char,
    scratch: &'a mut Vec<u8>,
) -> Option<(&'a [u8], usize)> {
    if field.is_ascii() {
        return Some((field, field.len()));
    }
    let text = match decoding {
        Decoding::Utf8 => field,
        Decoding::Table(characters) => {
            let mut rest = field;
            scratch.clear();
            while !rest.is_empty() {
                let is_pair = characters.len() > 0x100 && starts_with_pair(rest);
                let code = rest
                    .split_off(..1 + usize::from(is_pair))?
                    .iter()
                    .fold(0, |code, &byte| code << 8 | usize::from(byte));
                let character = if code < 0x80 {
                    code as u16
                } else {
                    *characters.get(code).filter(|&&found| found != 0)?
                };
                scratch
                    .extend_from_slice(char::from_u32(character.into())?.encode_utf8(&mut [0; 4]).as_bytes());
            }
            scratch
        }
    };
    let mut characters = str::from_utf8(text).ok()?.chars();
    Some((text, characters.try_fold(0, |count, character| (character <= highest).then_some(count + 1))?))
}
