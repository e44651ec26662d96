//! Staging: brackets, escapes and run.
