//! Source files: decoding, and places in them.
