//! Data that goes into a program and comes out of it, as JSON.
