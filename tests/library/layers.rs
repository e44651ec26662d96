//! The shape of the source: the command is a client of the library, and imports run one way.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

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

/// Otherwise `cargo install --git URL` would not know which to install.
#[test]
fn only_one_package_has_a_binary() {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo
        .args(["metadata", "--no-deps", "--format-version=1"])
        .current_dir(project(""))
        .output()
        .unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap().iter();
    let targets = packages.flat_map(|package| package["targets"].as_array().unwrap());
    let binaries = targets.filter(|target| target["kind"][0] == "bin").map(|target| &target["name"]);
    assert_eq!(Vec::from_iter(binaries), ["netknit"]);
}

/// The paths in a `use`, with its braces multiplied out.
fn paths_in(tree: &str) -> Vec<Vec<&str>> {
    let (mut paths, mut path, mut prefixes) = (vec![], vec![], vec![]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let before = path.len();
        path.extend(words(piece));
        if piece.ends_with('{') {
            prefixes.push(path.len());
            continue;
        }
        paths.extend((path.len() > before).then(|| path.clone()));
        if piece.ends_with('}') {
            prefixes.pop();
        }
        path.truncate(prefixes.last().copied().unwrap_or(0));
    }
    paths
}

/// The paths that a file imports or spells out.
fn paths(text: &str) -> Vec<Vec<&str>> {
    let imported = text.split("use ").skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
    let spelt = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    imported.chain(spelt.filter(|path| path.contains("::"))).flat_map(paths_in).collect()
}

/// For each module in a folder, the others there that it imports, directly or by the folder's re-exports.
fn imports(root: &Path, folder: &Path) -> BTreeMap<PathBuf, BTreeSet<PathBuf>> {
    let is_head = |path: &PathBuf| ["mod.rs", "lib.rs", "main.rs"].iter().any(|head| path.ends_with(head));
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let (heads, entries): (Vec<_>, Vec<_>) = entries.filter(|path| !path.ends_with("bin")).partition(is_head);
    let modules: BTreeSet<_> = entries.iter().map(|path| path.with_extension("")).collect();
    let mut owners: BTreeMap<_, _> = modules.iter().map(|module| (module.clone(), module.clone())).collect();
    for (_, text) in heads.iter().flat_map(|head| code(head)) {
        for path in paths(&text).into_iter().filter(|path| modules.contains(&folder.join(path[0]))) {
            owners.entry(folder.join(path[path.len() - 1])).or_insert(folder.join(path[0]));
        }
    }
    let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
    for entry in &entries {
        let module = entry.with_extension("");
        let named = imports.entry(module.clone()).or_default();
        for (file, text) in code(entry) {
            let own = if is_head(&file) { file.parent().unwrap().into() } else { file.with_extension("") };
            for path in paths(&text).into_iter().filter(|path| matches!(path[0], "crate" | "super")) {
                let target = path.iter().fold(own.clone(), |at, &word| match word {
                    "crate" => root.into(),
                    "super" => at.parent().unwrap().into(),
                    _ => at.join(word),
                });
                let owner = target.ancestors().find_map(|part| owners.get(part));
                named.extend(owner.filter(|&owner| *owner != module).cloned());
            }
        }
    }
    imports
}

/// Files beside each other may be the parts of one thing, as a tree and its nodes are. A folder is a layer.
#[test]
fn no_folder_is_imported_by_what_it_imports() {
    let crates = [
        "src",
        "src/bin/netknit",
        "rules/src",
        "runtime/src",
        "translate/src",
        "machines/src",
        "observe/src",
        "oracles/src",
    ];
    let mut folders = Vec::from(crates.map(|root| (project(root), project(root))));
    while let Some((root, folder)) = folders.pop() {
        let imports = imports(&root, &folder);
        // At the top of a crate the files are layers too, but for the data types of `rules`.
        let is_top = folder == root && root != project("rules/src");
        for start in imports.keys().filter(|module| module.is_dir() || is_top) {
            let (mut seen, mut trails) = (BTreeSet::new(), VecDeque::from([vec![start]]));
            while let Some(trail) = trails.pop_front() {
                for next in imports.get(trail[trail.len() - 1]).into_iter().flatten() {
                    assert!(next != start, "each of these imports the next, in a circle: {trail:#?}");
                    trails.extend(seen.insert(next).then(|| [&trail[..], &[next]].concat()));
                }
            }
        }
        folders
            .extend(imports.into_keys().filter(|module| module.is_dir()).map(|inner| (root.clone(), inner)));
    }
}
