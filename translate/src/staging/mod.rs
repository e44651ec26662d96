//! Staging: brackets, escapes and run.
//!
//! A bracket is translated to data that names it and fills its holes, much as a closure names a
//! function and holds what it captures. To run or print code, `assemble` writes those brackets out.

mod assemble;
mod levels;
mod names;
mod quote;
mod waits;

pub(crate) use assemble::{Assembled, Carried, Token, assemble};
pub use levels::check_levels;
pub(crate) use quote::{Constructors, Quotes, translate};
