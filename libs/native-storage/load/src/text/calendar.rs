//! Dates as the number YYYYMMDD, from the year 1 on.

pub const SECONDS_PER_DAY: i64 = 86_400;

pub fn split(date: u32) -> (u32, u32, u32) {
    (date / 10_000, date / 100 % 100, date % 100)
}

pub fn is_real(date: u32) -> bool {
    let (year, month, day) = split(date);
    year >= 1 && (1..=12).contains(&month) && (1..=days_in_month(year, month)).contains(&day)
}

/// As TO_DAYS counts.
pub fn day_number(date: u32) -> u32 {
    let (year, month, day) = split(date);
    let past = year - 1;
    let earlier_months: u32 = (1..month).map(|earlier| days_in_month(year, earlier)).sum();
    365 * year + past / 4 - past / 100 + past / 400 + earlier_months + day
}

pub fn day_after(date: u32) -> u32 {
    match split(date) {
        (year, 12, 31) => (year + 1) * 10_000 + 101,
        (year, month, day) if day == days_in_month(year, month) => date - day + 101,
        _ => date + 1,
    }
}

pub fn day_before(date: u32) -> u32 {
    match split(date) {
        (year, 1, 1) => (year - 1) * 10_000 + 1231,
        (year, month, 1) => date - 101 + days_in_month(year, month - 1),
        _ => date - 1,
    }
}

fn days_in_month(year: u32, month: u32) -> u32 {
    match month {
        2 => {
            28 + u32::from(year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400)))
        }
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}
