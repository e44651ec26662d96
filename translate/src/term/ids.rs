//! Positions in the arenas of a tree.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its position, for tables kept beside the tree.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// An expression. It has one parent.
    ExprId
);
id!(
    /// A pattern.
    PatternId
);
id!(
    /// A bound variable. Each binder has its own, so nothing shadows.
    VarId
);
id!(
    /// A spelling.
    NameId
);
id!(
    /// A constructor. Booleans, lists and tuples have them too.
    ConstructorId
);
