//! A direct reducer of HVM2 books.
