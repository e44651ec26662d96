//! Staging: brackets, escapes and run.

mod levels;

pub use levels::check_levels;
