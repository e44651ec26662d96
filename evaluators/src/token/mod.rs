//! Token machines.
