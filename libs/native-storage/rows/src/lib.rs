//! What the kernel's callers know about the bytes of a row. The kernel itself knows nothing of them.

mod reduce;
mod value;

pub use reduce::{Fold, Recipe, Reducer, Summary, Test, Total};
pub use value::{Value, put};
