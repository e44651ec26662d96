//! The net language.
