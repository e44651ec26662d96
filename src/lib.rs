//! A parallel, natively compiled interaction-net runtime.
