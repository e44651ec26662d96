//! The index of the examples, whole and damaged, against `netknit check` and `netknit run`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use netknit::unstable::index::{Index, Reach};
use netknit::unstable::{Source, SourceMap, Unsaved, language_of_path, real_path};

use crate::common::{cases, netknit, project};

const PIECES: &str = "( ) [ ] { } | , ; = -> => >< ~ . \\ \" ' (* /* let rec in and if then else match with type \
                      use const int _ x A 1 @ % << :: [| .< >. .~ where \u{1F600}";

fn examples() -> Vec<PathBuf> {
    let folders = ["examples", "examples/programs", "examples/programs/calculator"];
    let entries = folders.into_iter().flat_map(|folder| project(folder).read_dir().unwrap());
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "in" || extension == "lam"));
    paths.sort();
    assert!(paths.len() > 20);
    paths
}

fn index(path: &Path, text: &str) -> (Index, Arc<Source>, SourceMap) {
    let mut sources = SourceMap::for_editor(Unsaved::from([(real_path(path), Arc::new(text.into()))]));
    let source = sources.load(path).unwrap();
    (language_of_path(path).unwrap().index(&mut sources, &source).unwrap(), source, sources)
}

fn damage(text: &mut String, random: &mut fastrand::Rng) {
    let start = text.floor_char_boundary(random.usize(..=text.len()));
    let length = [0, 1, 8, 40, text.len()][random.usize(..5)];
    let piece = random.choice(Vec::from_iter(PIECES.split(' ').chain(["", "\n", "\nlet "]))).unwrap();
    text.replace_range(
        start..text.floor_char_boundary(start + random.usize(..=length)),
        &format!(" {piece} "),
    );
}

#[test]
fn every_place_spells_its_name_whatever_the_damage() {
    let examples = examples();
    for seed in 0..cases(800) {
        let (path, mut random) = (&examples[seed as usize % examples.len()], fastrand::Rng::with_seed(seed));
        let mut text = std::fs::read_to_string(path).unwrap();
        (0..random.u32(1..8)).for_each(|_| damage(&mut text, &mut random));
        let outcome = std::panic::catch_unwind(|| {
            let (index, source, sources) = index(path, &text);
            for name in &index.names {
                name.places()
                    .for_each(|span| assert_eq!(sources.file(span).unwrap().slice(span), name.spelling));
            }
            assert!(index.outline.iter().all(|section| section.extent.contains(section.head)));
            index.complete(&source, text.floor_char_boundary(seed as usize % (text.len() + 1)));
        });
        assert!(outcome.is_ok(), "seed {seed}:\n{text}");
    }
}

#[test]
fn the_first_error_is_that_of_check() {
    let (examples, folder) = (examples(), tempfile::tempdir().unwrap());
    for seed in 0..cases(100) {
        let example = &examples[seed as usize % examples.len()];
        let mut text = std::fs::read_to_string(example).unwrap().replace("options:", "");
        damage(&mut text, &mut fastrand::Rng::with_seed(seed));
        let path = folder.path().join(example.file_name().unwrap());
        std::fs::write(&path, &text).unwrap();
        let printed = netknit(&["check", path.to_str().unwrap()]).stderr;
        // Only one of the strategies has this limit.
        let first = printed
            .lines()
            .find_map(|line| line.strip_prefix("error: "))
            .filter(|error| !error.contains("strategy"));
        let found = index(&path, &text).0.diagnostics.into_iter().find(|found| found.is_error());
        assert_eq!(
            found.as_ref().and_then(|error| error.message.lines().next()),
            first,
            "seed {seed}:\n{text}"
        );
    }
}

/// A place that the index missed, or gave to another name, would break the program or change its result.
#[test]
fn an_example_with_every_variable_renamed_gives_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "addition.in",
        "combinators.in",
        "turing-machine.in",
        "process-network.in",
        "derivative.lam",
        "search-tree.lam",
        "programs/sudoku.lam",
    ] {
        let path = project("examples").join(name);
        let mut text = std::fs::read_to_string(&path).unwrap();
        let (index, source, _) = index(&path, &text);
        assert_eq!(index.diagnostics, [], "{name}");
        let locals = index.names.iter().enumerate().filter(|(_, name)| name.reach == Reach::Local);
        let mut places: Vec<_> =
            locals.flat_map(|(at, name)| name.places().map(move |span| (span, at))).collect();
        assert!(places.len() > 5, "{name}");
        places.sort();
        for (span, at) in places.into_iter().rev() {
            text.replace_range(source.range(span), &index.respelling(at, span, &format!("renamed{at}")));
        }
        let copy = folder.path().join(path.file_name().unwrap());
        std::fs::write(&copy, text).unwrap();
        let [new, old] = [copy, path].map(|path| netknit(&["run", path.to_str().unwrap()]).success());
        assert_eq!(new, old, "{name}");
    }
}

#[test]
fn no_example_has_an_error() {
    for path in examples() {
        let diagnostics = index(&path, &std::fs::read_to_string(&path).unwrap()).0.diagnostics;
        assert!(!diagnostics.iter().any(|found| found.is_error()), "{}: {diagnostics:?}", path.display());
    }
}

#[test]
fn deep_nesting_needs_no_stack() {
    for (name, opening) in
        [("a.lam", "(\\x. [x "), ("a.lam", "let x = "), ("a.lam", "if ) "), ("a.in", "f([x, ")]
    {
        let (index, ..) = index(Path::new(name), &opening.repeat(20_000));
        assert!(index.diagnostics[0].is_error());
    }
}
