//! `netknit draw`.

use crate::common::{Run, netknit, project};

pub const ADD: &str =
    "add(r, y) >< Z => r ~ y; add(r, y) >< S(x) => r ~ S(w), add(w, y) ~ x; add(sum, Z) ~ S(S(Z));";

pub fn draw(lang: &str, text: &str, options: &[&str]) -> Run {
    netknit(&[&["draw", "--lang", lang, "-e", text, "-o", "-"], options].concat())
}

/// The text of each node of a well-formed SVG file, sorted.
pub fn labels(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let has_class = |node: &roxmltree::Node| {
        node.attribute("class").is_some_and(|class| class.split(' ').any(|name| name == "node"))
    };
    let label = |node: roxmltree::Node| {
        Some(node.descendants().find(|part| part.has_tag_name("text"))?.text()?.to_owned())
    };
    let mut labels: Vec<_> = document.descendants().filter(has_class).filter_map(label).collect();
    labels.sort();
    labels
}

#[test]
fn a_net_is_drawn_before_during_and_after() {
    let at = |after| labels(&draw("net", ADD, &["--after", after]).success());
    assert_eq!(at("0"), ["S", "S", "Z", "Z", "add", "sum"]);
    assert_eq!(at("2"), at("0"));
    assert_eq!(at("end"), ["S", "S", "Z", "sum"]);
    assert_eq!(at("1000"), at("end"));
    assert_ne!(draw("net", ADD, &["--after", "2"]).success(), draw("net", ADD, &[]).success());
}

#[test]
fn every_example_is_drawn_in_every_format() {
    let mut drawn = 0;
    for entry in
        ["examples", "examples/circuits"].into_iter().flat_map(|dir| std::fs::read_dir(project(dir)).unwrap())
    {
        let path = entry.unwrap().path();
        if !path.extension().is_some_and(|end| ["in", "lam", "x", "hvm"].iter().any(|known| end == *known)) {
            continue;
        }
        let strategy: &[_] = if path.ends_with("endless.lam") { &["--strategy", "lazy"] } else { &[] };
        let draw = |options: &[&str]| {
            netknit(&[&["draw", path.to_str().unwrap(), "-o", "-"], strategy, options].concat()).success()
        };
        assert!(
            !labels(&draw(&["--after", "5"])).is_empty() && !labels(&draw(&["--rules"])).is_empty(),
            "{path:?}"
        );
        assert!(draw(&["--format", "dot"]).contains("graph"));
        assert!(draw(&["--format", "html", "--steps", "8"]).contains("class=\"slide\""));
        drawn += 1;
    }
    assert!(drawn > 15);
}

#[test]
fn token_graphs_and_scoped_graphs_have_their_nodes() {
    let token = labels(&draw("lam", "(\\x. x x) I", &["--machine", "need", "--after", "3"]).success());
    assert_eq!(token.iter().filter(|label| *label == "λ").count(), 2);
    let scoped = labels(&draw("lam", "\\c. .< .~c + 1 >.", &["--graph"]).success());
    assert_eq!(scoped, ["+", ".< >.", ".~", "1", "c", "root", "λc"]);
}

#[test]
fn a_large_net_is_folded_with_a_note() {
    let list = format!("r ~ [{}];", "1, ".repeat(50_000) + "1");
    let run = draw("net", &list.replace(' ', ""), &[]).fails(0, &["Folded: 99,884 of 100,004 nodes"]);
    assert!(labels(&run.stdout).len() < 200 && run.stdout.contains("Folded"));
}

#[test]
fn a_stuck_net_is_drawn_and_reported() {
    let run = draw("net", "f(r) ~ Oops;", &["--after", "end"]).fails(3, &["no rule"]);
    assert_eq!(labels(&run.stdout), ["Oops", "f", "r"]);
}

#[test]
fn source_text_stays_text() {
    let text = "/*</title><script>*/ f(r) >< /* </pre></template><img src=x> \" */ Z => r ~ Z; f(r) ~ Z;";
    let page = draw("net", text, &["--format", "html"]).success();
    assert!(page.contains("&#60;img") && !page.contains("<img") && page.matches("<script").count() == 1);
    labels(&draw("net", &format!("/*\u{1}*/{text}"), &[]).success());
}

#[test]
fn a_bad_output_loses_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let (program, picture) = (dir.path().join("a.in"), dir.path().join("a.svg"));
    let [program_name, picture_name] = [&program, &picture].map(|path| path.to_str().unwrap());
    [&program, &picture].iter().for_each(|path| std::fs::write(path, "f(").unwrap());
    netknit(&["draw", program_name, "-o", program_name, "--format", "svg"]).fails(2, &["is the program"]);
    netknit(&["draw", "-e", "x", "--input", &format!("x={picture_name}"), "-o", picture_name])
        .fails(2, &["its data"]);
    netknit(&["draw", program_name, "-o", picture_name]).fails(1, &["a.in:1:"]);
    netknit(&["draw", program_name, "-o", "a.jpg"]).fails(2, &["does not end in .svg"]);
    assert!([&program, &picture].iter().all(|path| std::fs::read(path).unwrap() == b"f("));
    netknit(&["draw", "-e", "I I", "-o", &format!("{program_name}/a.svg")]).fails(3, &["cannot be written"]);
}
