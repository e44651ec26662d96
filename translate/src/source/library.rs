//! The files of the term language's library. Their spans come after those of any map, so every map can show them.

use std::sync::{Arc, LazyLock, OnceLock};

use super::{MAX_SOURCE_BYTES, Source};

static LIBRARY: LazyLock<Vec<Arc<Source>>> = LazyLock::new(|| {
    let files = [
        ("lists", include_str!("../../library/lists.lam")),
        ("arrays", include_str!("../../library/arrays.lam")),
        ("sorting", include_str!("../../library/sorting.lam")),
        ("strings", include_str!("../../library/strings.lam")),
        ("maps", include_str!("../../library/maps.lam")),
        ("show", include_str!("../../library/show.lam")),
    ];
    let mut next = MAX_SOURCE_BYTES as u32 + 1;
    let source = |(name, text): (&str, &str)| {
        let base = next;
        next += text.len() as u32 + 1;
        let name = format!("<library>/{name}.lam");
        Arc::new(Source {
            name,
            path: None,
            text: text.into(),
            base,
            first_line: 1,
            blocks: OnceLock::new(),
            generated: None,
        })
    };
    files.into_iter().map(source).collect()
});

impl Source {
    /// The files of the term language's library.
    pub fn library() -> &'static [Arc<Source>] {
        &LIBRARY
    }
}
