//! Drawings of nets and other graphs, and the stepper page.
