//! Drops and merges the rows of one batch of a scan, so that fewer reach JavaScript.
//!
//! It only saves work: the SQL engine still filters and groups all that comes out. So a row that
//! cannot be judged or added exactly is passed on as it is.

use std::cmp::Ordering;
use std::ops::Range;

use foldhash::HashMap;

use crate::value::{Value, locate};

/// Holds if the row's value at `position` compares with `operand` in one of the accepted ways.
pub struct Test<'a> {
    pub position: usize,
    /// Less, equal, greater.
    pub accepts: [bool; 3],
    pub operand: Value<'a>,
}

#[derive(Clone, Copy)]
pub enum Fold {
    Count,
    Sum,
    Least,
    Greatest,
}

pub struct Total {
    /// Without one, rows are counted.
    pub position: Option<usize>,
    pub fold: Fold,
}

/// Rows whose values at `keys` are the same bytes become one entry: the first of them, with `totals`.
pub struct Summary {
    pub keys: Vec<usize>,
    pub totals: Vec<Total>,
}

pub struct Recipe<'a> {
    pub tests: Vec<Test<'a>>,
    pub summary: Option<Summary>,
}

/// Of the values that are not NULL.
#[derive(Clone, Copy)]
struct Subtotal {
    count: u32,
    value: Value<'static>,
}

const NOTHING: Subtotal = Subtotal { count: 0, value: Value::Null };

struct Entry {
    row: Range<usize>,
    /// Empty for a row that stands for itself alone.
    subtotals: Range<usize>,
}

pub struct Reducer<'a> {
    recipe: &'a Recipe<'a>,
    /// How many of a row's values the recipe reaches.
    width: usize,
    /// In the order of their first rows.
    entries: Vec<Entry>,
    rows: Vec<u8>,
    subtotals: Vec<Subtotal>,
    /// Where each group's subtotals start.
    groups: HashMap<Box<[u8]>, usize>,
    /// These three are of the row in hand.
    bounds: Vec<usize>,
    key: Vec<u8>,
    advanced: Vec<Subtotal>,
}

impl<'a> Reducer<'a> {
    pub fn new(recipe: &'a Recipe<'a>) -> Self {
        let summed = recipe.summary.iter().flat_map(|Summary { keys, totals }| {
            keys.iter().copied().chain(totals.iter().filter_map(|total| total.position))
        });
        let last = recipe.tests.iter().map(|test| test.position).chain(summed).max();
        Self {
            recipe,
            width: last.map_or(0, |position| position + 1),
            entries: Vec::new(),
            rows: Vec::new(),
            subtotals: Vec::new(),
            groups: HashMap::default(),
            bounds: Vec::new(),
            key: Vec::new(),
            advanced: Vec::new(),
        }
    }

    pub fn add(&mut self, row: &[u8]) {
        if self.absorb(row).is_none() {
            self.keep(row, 0..0);
        }
    }

    /// At least what `write` would write.
    pub fn output_bytes(&self) -> usize {
        const ENTRY_BYTES: usize = 10;
        const SUBTOTAL_BYTES: usize = 18;
        self.rows.len() + self.entries.len() * ENTRY_BYTES + self.subtotals.len() * SUBTOTAL_BYTES
    }

    /// Each entry is two rows, each after its length (u32, little-endian). The second has a count
    /// and a value for each total, or no bytes at all if the first was not merged.
    pub fn write(&self, output: &mut Vec<u8>) {
        for Entry { row, subtotals } in &self.entries {
            output.extend((row.len() as u32).to_le_bytes());
            output.extend(&self.rows[row.clone()]);
            output.extend([0; 4]);
            if subtotals.is_empty() {
                continue;
            }
            let start = output.len();
            output.extend((2 * subtotals.len() as u16).to_le_bytes());
            for Subtotal { count, value } in &self.subtotals[subtotals.clone()] {
                Value::Integer((*count).into()).encode(output);
                value.encode(output);
            }
            let length = (output.len() - start) as u32;
            output[start - 4..start].copy_from_slice(&length.to_le_bytes());
        }
    }

    /// Drops the row or adds it to its group. `None` if it can do neither, and then nothing has changed.
    fn absorb(&mut self, row: &[u8]) -> Option<()> {
        // A row from before ADD COLUMN is too short, and only the SQL engine knows what it stands for.
        locate(row, self.width, &mut self.bounds)?;
        let bytes_at = |position: usize| &row[self.bounds[position]..self.bounds[position + 1]];
        // All tests are made, because one unpredictable branch costs less than several.
        let mut passes = true;
        for Test { position, accepts, operand } in &self.recipe.tests {
            let value = Value::decode(bytes_at(*position))?;
            if value.is_null() || operand.is_null() {
                return Some(());
            }
            passes &= accepts[(value.compare(*operand)? as i8 + 1) as usize];
        }
        if !passes {
            return Some(());
        }
        let Summary { keys, totals } = self.recipe.summary.as_ref()?;
        self.key.clear();
        for position in keys {
            self.key.extend_from_slice(bytes_at(*position));
        }
        let group = match keys.is_empty() {
            // Not only a short cut: glibc's memcmp is very slow on the dangling pointers of empty keys.
            true => (!self.groups.is_empty()).then_some(0),
            false => self.groups.get(self.key.as_slice()).copied(),
        };
        self.advanced.clear();
        for (offset, Total { position, fold }) in totals.iter().enumerate() {
            let value = position.map_or(Some(Value::Integer(1)), |at| Value::decode(bytes_at(at)))?;
            let before = group.map_or(NOTHING, |start| self.subtotals[start + offset]);
            self.advanced.push(before.with(value, *fold)?);
        }
        if let Some(start) = group {
            self.subtotals[start..start + totals.len()].copy_from_slice(&self.advanced);
        } else {
            let start = self.subtotals.len();
            self.subtotals.extend(&self.advanced);
            self.groups.insert(self.key.as_slice().into(), start);
            self.keep(row, start..self.subtotals.len());
        }
        Some(())
    }

    fn keep(&mut self, row: &[u8], subtotals: Range<usize>) {
        let start = self.rows.len();
        self.rows.extend(row);
        self.entries.push(Entry { row: start..self.rows.len(), subtotals });
    }
}

impl Subtotal {
    #[inline(always)]
    fn with(self, next: Value, fold: Fold) -> Option<Self> {
        if next.is_null() {
            return Some(self);
        }
        let better = |wanted: Ordering| match next.compare(self.value)? == wanted {
            true => next.exact(),
            false => Some(self.value),
        };
        let value = match fold {
            Fold::Count => Value::Null,
            _ if self.count == 0 => next.exact()?,
            Fold::Sum => self.value.checked_add(next)?,
            Fold::Least => better(Ordering::Less)?,
            Fold::Greatest => better(Ordering::Greater)?,
        };
        Some(Self { count: self.count + 1, value })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(values: &[Value]) -> Vec<u8> {
        let mut row = (values.len() as u16).to_le_bytes().to_vec();
        values.iter().for_each(|value| value.encode(&mut row));
        row
    }

    fn integers(numbers: &[i128]) -> Vec<u8> {
        row(&numbers.iter().copied().map(Value::Integer).collect::<Vec<_>>())
    }

    /// The rows that come out: each entry's own, and then its totals.
    fn reduce(recipe: &Recipe, rows: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let (mut reducer, mut output, mut found) = (Reducer::new(recipe), Vec::new(), Vec::new());
        rows.iter().for_each(|row| reducer.add(row));
        reducer.write(&mut output);
        assert!(output.len() <= reducer.output_bytes());
        let mut rest = output.as_slice();
        while let Some((length, after)) = rest.split_first_chunk() {
            let row;
            (row, rest) = after.split_at(u32::from_le_bytes(*length) as usize);
            found.push(row.to_vec());
        }
        found
    }

    #[test]
    fn drops_only_rows_that_surely_fail() {
        let operand = Value::Decimal { units: 25, scale: 1 };
        let tests = vec![Test { position: 0, accepts: [false, false, true], operand }];
        let (huge, short, cut) = (row(&[Value::DecimalText(b"-1")]), row(&[]), integers(&[1])[..4].to_vec());
        let rows = [integers(&[2]), integers(&[3]), row(&[Value::Null]), huge, short, cut];
        let kept = [1, 3, 4, 5].into_iter().flat_map(|at| [rows[at].clone(), Vec::new()]);
        assert_eq!(reduce(&Recipe { tests, summary: None }, &rows), kept.collect::<Vec<_>>());
    }

    #[test]
    fn passes_on_a_row_that_would_overflow_and_counts_it_nowhere() {
        let totals =
            vec![Total { position: None, fold: Fold::Count }, Total { position: Some(1), fold: Fold::Sum }];
        let recipe = Recipe { tests: Vec::new(), summary: Some(Summary { keys: vec![0], totals }) };
        let rows = [integers(&[7, 5]), integers(&[7, i64::MAX.into()]), integers(&[7, -2])];
        let totals = row(&[Value::Integer(2), Value::Null, Value::Integer(2), Value::Integer(3)]);
        assert_eq!(reduce(&recipe, &rows), [rows[0].clone(), totals, rows[1].clone(), Vec::new()]);
    }
}
