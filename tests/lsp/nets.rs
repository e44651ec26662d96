//! One file of the net language.

use crate::editor::Editor;

const ADDITION: &str = "\
const Size = 2;
// Adds numerals.
add(r, y) >< Z => r ~ y;
add(r, y) >< S(x) => r ~ S(w), add(w, y) ~ x;
int n >< numeral(r)
| n == 0 => r ~ Z
| n == 1 => r ~ S(w), w << numeral(0)
| _ => r ~ S(w), w << numeral(m) where m = n - 1;
two << numeral(Size);
two;
add(four, two) ~ S(S(Z));
prnat four;
";

#[test]
fn every_error_is_shown_and_nothing_runs() {
    let mut editor = Editor::with("a.in", "spin(r) >< Z => spin(r) ~ Z;\nspin(r) ~ Z;\nr;\n");
    assert_eq!(editor.diagnostics("a.in"), [""; 0]);
    editor.replace("a.in", "r;", "f(a) >< Z => a ~ ];\nspin(a, b) ~ Z;");
    assert_eq!(
        editor.diagnostics("a.in"),
        [
            "f(a) >< Z => a ~ «]»; error: expected a term, found `]`",
            "«spin»(a, b) ~ Z; error: the agent `spin` is used with 2 ports but had 1 before"
        ]
    );
    editor.open("b.in", &ADDITION.replace("two << numeral", "two << numerl"));
    assert_eq!(
        editor.diagnostics("b.in"),
        ["two << «numerl»(Size); warning: the agent `numerl` has no rules"]
    );
}

#[test]
fn a_comment_gives_the_options() {
    let mut editor = Editor::with("a.in", "// options:\nf(r) >< Z => r ~ Size + 1;\nf(Z) ~ Z;");
    assert_eq!(editor.diagnostics("a.in").len(), 1);
    editor.replace("a.in", ":", ": -d Size=3");
    assert_eq!(editor.diagnostics("a.in"), [""; 0]);
    editor.replace("a.in", ":", ": --types");
    assert!(editor.diagnostics("a.in")[0].contains("is joined to"));
}

#[test]
fn hover_shows_an_agents_type_and_rules() {
    let mut editor = Editor::with("a.in", ADDITION);
    assert_eq!(
        editor.hover("a.in", "$add(four"),
        "// Adds numerals.\nadd(out {Z, S}, in {Z, S}) : in {Z, S}\n\
         add(r, y) >< Z => r ~ y;\nadd(r, y) >< S(x) => r ~ S(w), add(w, y) ~ x;"
    );
    assert_eq!(editor.hover("a.in", "| $n == 0"), "n : in int");
    assert_eq!(editor.hover("a.in", "=> $r ~ Z"), "r : out {Z, S}");
    assert_eq!(editor.hover("a.in", "($Size)"), "Size\nconstant\nconst Size = 2;");
    editor.open("c.in", "inc(S(x)) >< S(inc(x));\ninc(S(Z)) >< Z;");
    assert!(editor.hover("c.in", "($Z").starts_with("Z : out {S, Z}"));
    editor.open("b.in", &format!("{}Dup(a, b) ~ 1;", "f() >< 1 => ;\n".repeat(50)));
    assert!(editor.hover("b.in", "$Dup").contains("each a copy"));
    assert!(editor.hover("b.in", "$f").ends_with("and 10 more lines"));
}

#[test]
fn definitions_and_references_follow_scopes() {
    let mut editor = Editor::with("a.in", ADDITION);
    assert_eq!(
        editor.definition("a.in", "$add(four"),
        ["a.in: «add»(r, y) >< Z => r ~ y;", "a.in: «add»(r, y) >< S(x) => r ~ S(w), add(w, y) ~ x;"]
    );
    assert_eq!(editor.definition("a.in", "<< $numeral(Size"), ["a.in: int n >< «numeral»(r)"]);
    assert_eq!(
        editor.definition("a.in", "numeral($m)"),
        ["a.in: | _ => r ~ S(w), w << numeral(m) where «m» = n - 1;"]
    );
    assert_eq!(editor.definition("a.in", "($Size)"), ["a.in: const «Size» = 2;"]);
    assert_eq!(editor.references("a.in", "numeral($r)").len(), 4);
    assert_eq!(editor.references("a.in", "$w << numeral(0)").len(), 2);
    assert_eq!(
        editor.references("a.in", "$two;"),
        ["a.in: «two» << numeral(Size);", "a.in: «two»;", "a.in: add(four, «two») ~ S(S(Z));"]
    );
    assert_eq!(
        editor.outline("a.in"),
        ["Size", "add [add(r, y) >< Z; add(r, y) >< S(x)]", "numeral [int n >< numeral(r)]"]
    );
}

#[test]
fn renaming_changes_one_name() {
    for (text, place, new, wanted) in [
        (
            "@function f; f(f) >< Z => f ~ %f; exit; r << f(Z);",
            "%$f",
            "g",
            "@function g; g(f) >< Z => f ~ %g; exit; r << g(Z);",
        ),
        ("f(r) >< S(S(r')) => r ~ r'; // S", "($S(r')", "Next", "f(r) >< Next(Next(r')) => r ~ r'; // S"),
        ("add(S(x), y) >< S(add(x, y));", "add($x", "a", "add(S(a), y) >< S(add(a, y));"),
        ("a ~ 1; free a; a ~ 2; a;", "$a ~ 2", "b", "a ~ 1; free a; b ~ 2; b;"),
        ("x ~ N; const N = 1; y ~ N;", "y ~ $N", "M", "x ~ N; const M = 1; y ~ M;"),
    ] {
        assert_eq!(Editor::with("a.in", text).renamed("a.in", place, new).unwrap(), [wanted]);
    }
    let mut editor = Editor::with("a.in", ADDITION);
    for (place, new) in [
        ("$add", "numeral"),
        ("$add", "Add"),
        ("$add", "if"),
        ("$Z", "zero"),
        ("S($x)", "w"),
        ("$four", "two"),
    ] {
        assert!(editor.renamed("a.in", place, new).is_err(), "{place} to {new}");
    }
}

#[test]
fn a_broken_statement_hides_nothing_else() {
    let text = ADDITION.replace("int n ><", "twice(result) >< S(inner) => result << add(in;\nint n ><");
    let mut editor = Editor::with("a.in", &text);
    assert_eq!(editor.diagnostics("a.in").len(), 1);
    assert!(editor.hover("a.in", "<< $numeral(Size").starts_with("numeral(out {Z, S}) : in int\nint n ><"));
    assert_eq!(editor.renamed("a.in", "$add(in", "plus").unwrap(), [text.replace("add(", "plus(")]);
    let offered = editor.completions("a.in", "add(in$");
    let has = |word: &str| offered.iter().any(|label| label == word);
    assert!(["inner", "result", "add", "numeral", "Size", "Dup", "@sqrt", "where"].into_iter().all(has));
    assert!(!["y", "n", "four"].into_iter().any(has), "{offered:?}");
}
