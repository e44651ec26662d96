//! Plain data, as it goes into a program and comes out of it. Nothing here recurses on its depth.

mod convert;
mod deserialize;
mod events;
mod flat;
mod input;
mod json;
mod sample;
mod serialize;
mod unfold;
mod value;

use std::sync::Arc;

pub use convert::FromValue;
pub use events::Form;
pub use flat::Flat;
pub use input::{Input, Piece, Reading};
pub use unfold::Shape;
pub use value::{Record, Value, Values};

/// The labels of a record, sorted and distinct.
pub type Labels = Arc<[Arc<str>]>;
