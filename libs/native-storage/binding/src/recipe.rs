//! A recipe for `Kernel::reduce`, as JavaScript gives it.

use atoll_rows::{Fold, Recipe, Summary, Test, Total, Value};
use napi::{Error, Result};
use napi_derive::napi;

#[napi(object)]
pub struct GivenTest {
    pub position: u32,
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

#[napi(object)]
pub struct GivenTotal {
    pub position: Option<u32>,
    pub fold: String,
}

#[napi(object)]
pub struct GivenSummary {
    pub keys: Vec<u32>,
    pub totals: Vec<GivenTotal>,
}

#[napi(object)]
pub struct GivenRecipe {
    pub tests: Vec<GivenTest>,
    pub summary: Option<GivenSummary>,
}

impl GivenRecipe {
    /// `operands` is a row with a value for each test.
    pub(crate) fn with(self, operands: &[u8]) -> Result<Recipe<'_>> {
        let operands = Value::decode_row(operands, self.tests.len())
            .ok_or_else(|| Error::from_reason("a test lacks its operand"))?;
        let tests = self.tests.into_iter().zip(operands).map(|(test, operand)| Test {
            position: test.position as usize,
            accepts: [test.less, test.equal, test.greater],
            operand,
        });
        Ok(Recipe { tests: tests.collect(), summary: self.summary.map(summary_of).transpose()? })
    }
}

fn summary_of(GivenSummary { keys, totals }: GivenSummary) -> Result<Summary> {
    let totals = totals.into_iter().map(|GivenTotal { position, fold }| {
        let fold = match fold.as_str() {
            "count" => Fold::Count,
            "sum" => Fold::Sum,
            "least" => Fold::Least,
            "greatest" => Fold::Greatest,
            _ => return Err(Error::from_reason(format!("there is no fold named {fold}"))),
        };
        Ok(Total { position: position.map(|position| position as usize), fold })
    });
    let keys = keys.into_iter().map(|position| position as usize).collect();
    Ok(Summary { keys, totals: totals.collect::<Result<_>>()? })
}
