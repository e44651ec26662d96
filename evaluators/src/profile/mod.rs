//! Work, depth and the critical path of a reduction.
