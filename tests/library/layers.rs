//! The shape of the source: the command is a client of the library, and imports run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Each Rust file at or under a path, without its comments and its tests.
fn code(path: &Path) -> Vec<(PathBuf, String)> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| code(&entry.unwrap().path())).collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") || path.ends_with("tests.rs") {
        return vec![];
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    vec![(
        path.into(),
        lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
    )]
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn the_command_knows_no_other_crate_and_no_machine() {
    let files = code(&project("src/bin"));
    assert!(files.len() > 5);
    let crates =
        ["rules", "runtime", "translate", "machines", "observe"].map(|name| format!("netknit_{name}"));
    for (path, text) in files {
        let is_inner = |word: &&str| crates.iter().any(|name| name == word) || *word == "AnyMachine";
        assert_eq!(words(&text).find(is_inner), None, "{}", path.display());
    }
}

#[test]
fn each_crate_depends_only_on_those_below_it() {
    for (name, allowed) in [
        ("rules", &[][..]),
        ("runtime", &["rules"]),
        ("translate", &["rules"]),
        ("machines", &["rules", "translate"]),
        ("observe", &["rules", "translate", "machines"]),
    ] {
        let manifest = fs::read_to_string(project(name).join("Cargo.toml")).unwrap();
        let lines = manifest.split("[dev-dependencies]").next().unwrap().lines();
        for used in lines.filter_map(|line| words(line.strip_prefix("netknit-")?).next()) {
            assert!(allowed.contains(&used), "{name} depends on {used}");
        }
    }
}

/// The runtime is left out: its workers, its interpreter and its compiled code call each other.
#[test]
fn the_modules_of_a_crate_import_one_way() {
    for folder in ["src", "rules/src", "translate/src", "machines/src", "observe/src", "oracles/src"] {
        let mut imports = BTreeMap::new();
        for path in fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path()) {
            let (module, mut named) =
                (path.file_stem().unwrap().to_str().unwrap().to_owned(), BTreeSet::new());
            for (_, text) in code(&path) {
                for rest in text.split("crate::").skip(1) {
                    let list = rest.strip_prefix('{').and_then(|list| list.split(';').next());
                    let paths =
                        list.unwrap_or(rest).split(',').take(if list.is_some() { usize::MAX } else { 1 });
                    named.extend(paths.filter_map(|path| words(path).next()).map(String::from));
                }
            }
            named.remove(&module);
            imports.insert(module, named);
        }
        // Takes away the modules that import none of those that are left.
        while let Some(leaf) =
            imports.iter().find(|(_, named)| !named.iter().any(|name| imports.contains_key(name)))
        {
            imports.remove(&leaf.0.clone());
        }
        let left = imports.iter().map(|(module, named)| {
            (module, named.iter().filter(|&name| imports.contains_key(name)).collect::<Vec<_>>())
        });
        assert!(imports.is_empty(), "in {folder}, there is a circle among {:?}", left.collect::<Vec<_>>());
    }
}
