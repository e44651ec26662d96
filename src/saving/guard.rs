//! Keeps a forged saved run from taking its process down.
//!
//! Loading verifies what memory safety rests on. A front end assumes more, as that a finished program leaves
//! only data, and no loader can verify that. So in a resumed run, a failed assertion is a fault of the file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Does work, and gives the text of its panic as an error, which then is not printed.
pub(super) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |panic| _ = (!IS_GUARDED.get()).then(|| usual(panic))));
        });
    }
    let outer = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(outer);
    outcome.map_err(|panic| match panic.downcast_ref::<&str>() {
        Some(text) => text.to_string(),
        None => panic.downcast().map(|text| *text).unwrap_or_default(),
    })
}
