//! The lightweight abstract machine, to the letter.
