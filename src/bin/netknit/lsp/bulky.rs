//! Freeing an index takes a fifth as long as making it, and no answer need wait for that.

use std::ops::Deref;

/// A value that another thread drops.
pub struct Bulky<T: Send + 'static>(Option<T>);

impl<T: Send> Bulky<T> {
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T: Send> Deref for Bulky<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes it")
    }
}

impl<T: Send> Drop for Bulky<T> {
    fn drop(&mut self) {
        let value = self.0.take();
        // If there is no thread to be had, it is dropped here.
        _ = std::thread::Builder::new().spawn(move || drop(value));
    }
}
