//! The circuits of the calculus X.
