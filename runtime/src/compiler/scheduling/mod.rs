//! What the compiler tells the workers about a function, so that they know what to give away and what to hold back.

pub(super) mod loops;
pub(super) mod turns;
