//! Plain data, as it goes into a program and comes out of it. Nothing here recurses on its depth.

mod convert;
mod deserialize;
mod events;
mod input;
mod json;
mod sample;
mod serialize;
mod unfold;

pub use convert::FromValue;
pub use events::Form;
pub use input::{Input, Piece, Reading};
pub use unfold::Shape;

pub use crate::value::{Flat, Labels, Record, Value, Values};
