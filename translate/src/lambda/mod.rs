//! Pure λ-terms, and the translations that normalise them on nets.
