//! Errors and warnings, as every front end reports them.
