//! Direct evaluators that tests check the front ends and machines against. The product has none of them.

pub mod abduction;
pub mod book;
pub mod term;
pub mod token;
