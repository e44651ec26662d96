//! Figures for papers: TikZ, PDF and PNG, their styles, and sharing graphs.

use std::path::Path;
use std::process::Command;

use crate::common::{Run, netknit};
use crate::draw::{ADD, draw, labels};

const OPTIMAL: [&str; 2] = ["--strategy", "optimal"];
const CIRCLE: &str = "add(a, Z) ~ b, add(c, Z) ~ a, Dup(b, out) ~ c; out;";

fn count(svg: &str, class: &str) -> usize {
    svg.matches(&format!("class=\"{class}\"")).count()
}

/// The place of the node with this label.
fn place(svg: &str, label: &str) -> [f64; 2] {
    let document = roxmltree::Document::parse(svg).unwrap();
    let text = document.descendants().find(|node| node.has_tag_name("text") && node.text() == Some(label));
    let transform = text.unwrap().parent().unwrap().attribute("transform").unwrap();
    let numbers: Vec<_> = transform.split(['(', ' ', ')']).filter_map(|part| part.parse().ok()).collect();
    numbers.try_into().unwrap()
}

#[test]
fn triangles_have_their_principal_port_at_the_tip() {
    let [circles, triangles] =
        ["circle", "triangle"].map(|shape| draw("net", ADD, &["--shape", shape]).success());
    assert_eq!(labels(&circles), labels(&triangles));
    assert_eq!([&circles, &triangles].map(|svg| count(svg, "principal")), [5, 0]);
    assert_eq!(triangles.matches("<path class=\"body\"").count(), 3);
    // `add` points down at the `S` below it, and the others point up.
    assert_eq!(triangles.matches("<path class=\"body\" d=\"M0 18L").count(), 1);
    assert!(place(&triangles, "add")[1] < place(&triangles, "S")[1]);
}

#[test]
fn a_theme_is_fixed_and_monochrome_has_only_greys() {
    let svg = |theme| draw("net", ADD, &["--theme", theme]).success();
    let is_grey = |text: &str| {
        text.split(": #").skip(1).all(|rest| rest[0..2] == rest[2..4] && rest[2..4] == rest[4..6])
    };
    assert_eq!(["auto", "light", "mono"].map(|theme| svg(theme).contains("@media")), [true, false, false]);
    assert_eq!(["light", "mono"].map(|theme| is_grey(&svg(theme))), [false, true]);
}

#[test]
fn a_net_can_run_from_left_to_right() {
    for (direction, axis, sign) in [("down", 1, 1.0), ("right", 0, 1.0), ("up", 1, -1.0)] {
        let svg = draw("net", "r ~ A(Bee(C));", &["--direction", direction]).success();
        let places = ["r", "A", "Bee", "C"].map(|label| place(&svg, label));
        assert!(places.is_sorted_by(|a, b| sign * (b[axis] - a[axis]) > 30.0 && a[1 - axis] == b[1 - axis]));
        assert!(!svg.contains("height=\"-"), "{direction}");
    }
}

#[test]
fn one_rule_can_be_chosen() {
    let rule = |choice| draw("net", ADD, &["--rule", choice]);
    let one = rule("add >< Z").success();
    assert_eq!(labels(&one), ["Z", "add", "r", "r", "y", "y"]);
    assert_eq!([rule("Z><add(r, y)").success(), rule("Z").success()], [one.clone(), one]);
    assert_eq!(count(&rule("add").success(), "card"), 2);
    rule("add >< T").fails(2, &["no rule for `add >< T`", "`add >< S`"]);
}

#[test]
fn a_rule_with_patterns_is_drawn_as_it_was_written() {
    let last = "last(r) >< x:[] => r ~ x; last(r) >< x:y:t => Eraser ~ x, last(r) ~ y:t; last(r) ~ [A];";
    let all = draw("net", last, &["--rules"]).success();
    assert_eq!(count(&all, "card"), 2);
    assert!(all.find("x:[]").unwrap() < all.find("x:y:t").unwrap());
    assert!(labels(&all).iter().all(|label| !label.contains('{')));
    let one = |text, choice| labels(&draw("net", text, &["--rule", choice]).success());
    assert_eq!(one(last, "last(r) >< x:[]"), [":", "[]", "last", "r", "r", "x", "x"]);
    assert!(draw("net", last, &["--strip", "2"]).success().contains("x:[]"));

    let literals = "f(r) >< 0 => r ~ Z; f(r) >< int n | n < 0 => r ~ Minus | _ => r ~ n - 1;";
    assert_eq!(count(&draw("net", literals, &["--rules"]).success(), "card"), 3);
    assert_eq!(one(literals, "f(r)><0"), ["0", "Z", "f", "r", "r"]);
}

#[test]
fn the_free_wires_of_a_rule_in_lafonts_notation_have_names_of_their_own() {
    let wires = ["a", "a", "b", "b", "c", "c", "d", "d"];
    let names = |text| labels(&draw("net", text, &["--rules"]).success());
    assert_eq!(names("γ(x, y) >< γ(y, x);")[..8], wires);
    assert_eq!(names("γ(δ(p, q), δ(r, s)) >< δ(γ(p, r), γ(q, s));")[..8], wires);
}

#[test]
fn a_strip_has_each_step_and_the_rules_between() {
    let strip = draw("net", ADD, &["--after", "1", "--strip", "9"]).success();
    let mut each: Vec<_> =
        ["1", "2", "3"].iter().flat_map(|n| labels(&draw("net", ADD, &["--after", n]).success())).collect();
    each.sort();
    assert_eq!((labels(&strip), count(&strip, "yields")), (each, 2));
    assert!(strip.find("add &#62;&#60; S").unwrap() < strip.find("add &#62;&#60; Z").unwrap());
    assert_eq!(count(&draw("net", ADD, &["--strip", "1"]).success(), "yields"), 1);
}

#[test]
fn a_pure_term_is_a_sharing_graph_without_read_back_agents() {
    let at = |options: &[&str]| labels(&draw("lam", "(\\x. x x) (\\y. y)", options).success());
    assert_eq!(at(&OPTIMAL), ["1", "@", "@", "λx", "λy", "•"]);
    assert_eq!(at(&[]), at(&OPTIMAL));
    assert_eq!(at(&["--after", "2"]), ["1", "1", "@", "λy", "λy", "•"]);
    assert_eq!(at(&["--after", "end"]), ["λy", "•"]);
    assert!(at(&["--net"]).contains(&"result".into()));
    let levels = draw("lam", "\\x. x x", &["--strategy", "optimal", "--bookkeeping"]).success();
    assert!(levels.contains(">−1<"));
    assert_eq!(labels(&draw("lam", "(\\x y. y) (a b)", &["--after", "1"]).success()), ["λy", "•"]);
    assert_eq!(count(&draw("lam", "I", &["--rules"]).success(), "card"), 5);
    draw("lam", "(\\x. x x) (\\x. x x)", &["--after", "end", "--max-steps", "1000"])
        .fails(4, &["step limit"]);
}

#[test]
fn a_vicious_circle_is_marked_and_nothing_else_is() {
    let marked = |text: &str| count(&draw("net", text, &["--after", "end"]).stdout, "wire circle");
    assert_eq!(marked(CIRCLE), 3);
    assert_eq!(marked("x ~ S(x), out ~ Z;"), 1);
    assert_eq!(marked("f(r, int m) >< int n => r ~ n + m; f(x, x) ~ 1;"), 1);
    assert_eq!(marked("f(x, x) ~ out;"), 0);
    assert_eq!(marked(ADD), 0);
}

#[test]
fn png_and_pdf_are_written() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        let path = folder.path().join(name);
        netknit(&["draw", "--lang", "net", "-e", text, "-o", path.to_str().unwrap()]).success();
        std::fs::read(path).unwrap()
    };
    let (png, pdf) = (file("a.png", "r ~ A;"), file("a.pdf", "r ~ A;"));
    assert!(png.starts_with(b"\x89PNG") && pdf.starts_with(b"%PDF"));
    // These differ only in a label, so they differ only if text is drawn.
    assert!(png != file("b.png", "r ~ B;") && png == file("c.png", "r ~ A;"));
    assert!(String::from_utf8_lossy(&pdf).contains("DejaVuSans"));
}

#[test]
fn every_wire_in_tikz_runs_between_named_ports() {
    for options in [["--shape", "circle"], ["--shape", "triangle"], ["--direction", "right"]] {
        let tikz =
            draw("net", ADD, &[&options[..], &["--strip", "3", "--format", "tikz"]].concat()).success();
        let wires: Vec<_> = tikz.lines().filter(|line| line.starts_with("\\draw")).collect();
        assert_eq!(wires.len(), 5 + 5 + 5 + 3);
        for wire in wires {
            for end in [wire.split('(').nth(1), wire.rsplit('(').next()] {
                let name = end.unwrap().split(')').next().unwrap();
                assert!(tikz.contains(&format!("coordinate ({name})")), "{wire}");
            }
        }
    }
}

/// Compiles a document to one page, with no character missing.
fn compile(folder: &Path, document: &str) {
    std::fs::write(folder.join("figure.tex"), document).unwrap();
    let mut latex = Command::new("pdflatex");
    latex.args(["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "figure.tex"]);
    let output = latex.current_dir(folder).output().unwrap();
    let log = String::from_utf8_lossy(&std::fs::read(folder.join("figure.log")).unwrap()).into_owned();
    assert!(
        output.status.success() && log.contains("(1 page") && !log.contains("Missing character"),
        "{log}"
    );
}

#[test]
#[ignore = "needs pdflatex"]
fn tikz_compiles() {
    let folder = tempfile::tempdir().unwrap();
    let tex = |args: &[&str]| -> Run { netknit(&[&["draw", "-o", "-", "--format", "tex"], args].concat()) };
    let figures: [&[_]; 9] = [
        &["--lang", "net", "-e", ADD, "--strip", "3", "--shape", "triangle", "--theme", "mono"],
        &["--lang", "net", "-e", CIRCLE, "--after", "end", "--theme", "dark"],
        &[
            "--lang",
            "net",
            "-e",
            "f_1(r) >< int n | n % 2 < 1 && n > 0 || n != 1 => r ~ [n, -1] | _ => r ~ ();",
            "--rules",
        ],
        &["examples/fibonacci.in", "--after", "40", "--max-nodes", "20", "--direction", "right"],
        &["-e", "(\\x'. x' x') (\\é. é Ωμ 名)", "--strip", "2", "--strategy", "optimal", "--bookkeeping"],
        &["-e", "(\\x. x x) (\\f y. f (\\z. y))", "--machine", "need", "--strip", "2"],
        &["-e", "\\c. .< .~c + 1 >.", "--graph"],
        &["examples/circuits/peirce.x"],
        &["-e", "I", "--rules"],
    ];
    figures.iter().for_each(|args| compile(folder.path(), &tex(args).success()));

    std::fs::write(folder.path().join("net.tikz"), draw("net", ADD, &["--format", "tikz"]).success())
        .unwrap();
    let paper = r"\documentclass{article}\usepackage{tikz}\begin{document}\input{net.tikz}\input{net.tikz}\end{document}";
    compile(folder.path(), paper);
}
