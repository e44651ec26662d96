//! HVM2 books.
