//! Loom models of the shipped protocols.
//!
//! The files of `src/protocol` are compiled here again, against loom's atomics. Each model runs as
//! shipped, and then once with each ordering that it guards weakened, where it must fail.

#![allow(unsafe_code)]

#[path = "../../src/protocol/mod.rs"]
#[allow(dead_code)]
mod protocol;
#[path = "../../src/word.rs"]
#[allow(dead_code)]
mod word;

mod heap;
mod nodes;
mod scheduling;
mod sync;

use netknit_rules as rules;

/// A test that a model passes as shipped, and one for each named weakening that it must catch.
///
/// A weakening is a file of `src/protocol` and some text on the line that it makes `Relaxed`.
#[macro_export]
macro_rules! model {
    ($model:ident $(, $name:ident: $file:literal $text:literal)* $(,)?) => {
        mod $model {
            #[test]
            fn holds() {
                $crate::sync::check(super::$model);
            }
            $(
                #[test]
                fn $name() {
                    $crate::sync::refute(super::$model, $file, $text);
                }
            )*
        }
    };
}
