//! One file of the term language.

use serde_json::json;

use crate::editor::Editor;

const SHAPES: &str = "\
type shape = Circle float | Square float
type pair a = (a, shape)

-- What it covers.
let area s = match s with
  | Circle r -> 3.0 * r * r
  | Square r -> r * r

let total shapes = shapes |> map area |> sum

total [Circle 1.0, Square 2.0]
";

#[test]
fn diagnostics_follow_the_typing() {
    let mut editor = Editor::with("a.lam", SHAPES);
    assert_eq!(editor.diagnostics("a.lam"), [""; 0]);
    editor.replace("a.lam", "map area", "map aera");
    let found = editor.next_diagnostics("a.lam");
    assert_eq!(found[0]["message"], "`aera` is not bound\nhelp: did you mean `area`?");
    editor.replace("a.lam", "aera", "(area");
    let found = editor.next_diagnostics("a.lam");
    let opening = &found[0]["relatedInformation"][0]["location"]["range"];
    assert_eq!(editor.marked("a.lam", opening), "let total shapes = shapes |> map «(»area |> sum");
    editor.replace("a.lam", "(area", "area");
    assert_eq!(editor.diagnostics("a.lam"), [""; 0]);
    editor.replace("a.lam", "Square 2.0", "Square 2");
    assert!(editor.diagnostics("a.lam")[0].starts_with("total [Circle 1.0, Square «2»] error"));
    editor.replace("a.lam", "\n  | Square r -> r * r", "");
    assert!(editor.diagnostics("a.lam")[0].starts_with("let area s = «match» s with warning"));
}

#[test]
fn a_comment_gives_the_options() {
    let mut editor = Editor::with("a.lam", "-- options:\n[1, String.words text]");
    assert_eq!(editor.diagnostics("a.lam"), ["[1, String.words «text»] error: `text` is not bound"]);
    editor.replace("a.lam", ":", ": --text text=no/such/file");
    assert_eq!(editor.diagnostics("a.lam"), [""; 0]);
    editor.replace("a.lam", ":", ": --types");
    assert_eq!(editor.diagnostics("a.lam").len(), 1);
    assert_eq!(editor.hover("a.lam", "words $text"), "text : string");
    editor.open("b.lam", "-- options: --lang blc\nlet 2 = \\f\\x f (f x) in 2 2");
    assert_eq!(editor.diagnostics("b.lam"), [""; 0]);
}

#[test]
fn hover_shows_types_comments_and_the_manual() {
    let mut editor = Editor::with("a.lam", SHAPES);
    assert_eq!(editor.hover("a.lam", "map ar$ea"), "-- What it covers.\narea : shape -> float");
    assert_eq!(editor.hover("a.lam", "= shapes$ |>"), "shapes : list shape");
    assert_eq!(editor.hover("a.lam", "[$Circle"), "Circle : float -> shape");
    assert_eq!(editor.hover("a.lam", "a, $shape"), "shape\ntype\ntype shape = Circle float | Square float");
    assert!(editor.hover("a.lam", "$map").starts_with("map : (a -> b) -> list a -> list b\n`map f "));
    assert_eq!(editor.hover("a.lam", "3.$0"), "");
}

#[test]
fn a_comment_cannot_leave_its_fence() {
    let mut editor = Editor::with("a.lam", "-- ``` ![](x)\nlet one = 1");
    let hover = editor.ask("hover", "a.lam", "$one", json!({})).unwrap();
    assert_eq!(hover["contents"]["value"], "````netknit-lam\n-- ``` ![](x)\none : int\n````");
}

#[test]
fn definitions_and_references_follow_scopes() {
    let mut editor = Editor::with("a.lam", SHAPES);
    assert_eq!(editor.definition("a.lam", "-> $r * r"), ["a.lam:   | Square «r» -> r * r"]);
    assert_eq!(
        editor.definition("a.lam", "$Square 2"),
        ["a.lam: type shape = Circle float | «Square» float"]
    );
    assert_eq!(editor.definition("a.lam", "$map"), [""; 0]);
    assert_eq!(editor.references("a.lam", "Circle $r").len(), 3);
    assert_eq!(editor.references("a.lam", "| $Circle").len(), 3);
    let uses =
        editor.ask("references", "a.lam", "let $area", json!({"context": {"includeDeclaration": false}}));
    assert_eq!(editor.locations(&uses.unwrap()), ["a.lam: let total shapes = shapes |> map «area» |> sum"]);
    let marks = editor.ask("documentHighlight", "a.lam", "let $area", json!({})).unwrap();
    assert_eq!([&marks[0]["kind"], &marks[1]["kind"]], [3, 2]);
    assert_eq!(editor.outline("a.lam"), ["shape [Circle; Square]", "pair", "area", "total"]);
}

#[test]
fn renaming_changes_one_name() {
    for (text, place, new, wanted) in [
        (r"let x = 1 in (\x. x) x -- x", "let $x", "y", r"let y = 1 in (\x. x) y -- x"),
        (r"\x. f x (K x)", "f $x", "y'", r"\y'. f y' (K y')"),
        ("let x = 1 in {x, y = x}.x", "{$x", "z", "let z = 1 in {x = z, y = z}.x"),
        (r"\{x, y}. x + y", ". $x", "z", r"\{x = z, y}. z + y"),
        (r"\v. match v with A n | B n -> n", "-> $n", "m", r"\v. match v with A m | B m -> m"),
        (r"\v. match v with A n -> A n", "-> $A", "Bee", r"\v. match v with Bee n -> Bee n"),
        ("let w = [1.0] in provisional w", "let $w", "v", "let v = [1.0] in provisional v"),
        ("let P = {x = 1} in P.x", "let $P", "Q", "let Q = {x = 1} in Q.x"),
        ("let V.add a = a\nV.add 1", "$V.add 1", "plus", "let plus a = a\nplus 1"),
        ("type t = A t\ntype u t = B t", "A $t", "tree", "type tree = A tree\ntype u t = B t"),
    ] {
        assert_eq!(Editor::with("a.lam", text).renamed("a.lam", place, new).unwrap(), [wanted]);
    }
}

#[test]
fn a_renaming_that_would_change_the_meaning_is_refused() {
    let mut editor = Editor::with("a.lam", SHAPES);
    for new in ["shapes", "map", "let", "", "two words", "1", "x (* *)", "_"] {
        let why = editor.renamed("a.lam", "let $area", new).unwrap_err();
        assert!(why.contains(&format!("`area` cannot become `{new}`")), "{why}");
    }
    assert!(editor.renamed("a.lam", "[$Circle", "circle").is_err());
    assert!(editor.renamed("a.lam", "[$Circle", "Square").is_err());
    assert!(editor.renamed("a.lam", "$map", "each").unwrap_err().contains("does not define it"));
    assert!(editor.ask("prepareRename", "a.lam", "$map", json!({})).is_err());
    let range = editor.ask("prepareRename", "a.lam", "let ar$ea", json!({})).unwrap();
    assert_eq!(editor.marked("a.lam", &range), "let «area» s = match s with");
}

#[test]
fn completion_offers_what_is_in_scope() {
    let text = "let first one = one\nlet second two = let three = {width = 1} in (th\nlet last four = Map.fi four.w\n";
    let mut editor = Editor::with("a.lam", text);
    let offered = editor.completions("a.lam", "(th$");
    assert_eq!(offered[..3], ["three", "two", "first"]);
    let has = |word: &str| offered.iter().any(|label| label == word);
    assert!(["map", "String.words", "sqrt", "match"].into_iter().all(has));
    assert!(!["one", "second", "last", "four", "th", "width"].into_iter().any(has));
    let offered = editor.completions("a.lam", "Map.fi$");
    assert!(offered.contains(&"Map.find".into()) && offered.iter().all(|label| label.starts_with("Map.")));
    assert!(editor.completions("a.lam", "four.$").contains(&"width".into()));

    editor.open("b.lam", "let f apple = \\pear. ");
    assert_eq!(editor.completions("b.lam", "pear. $")[..2], ["pear", "apple"]);
    let by_dot = json!({"context": {"triggerKind": 2, "triggerCharacter": "."}});
    assert_eq!(editor.ask("completion", "b.lam", "pear.$", by_dot).unwrap()["items"], json!([]));
}

#[test]
fn a_broken_definition_hides_nothing_else() {
    for broken in [
        "let bad x = inc x +",
        "let bad x = (inc x",
        "let bad x = x ) inc x",
        "let bad x = if inc x",
        "let bad x = match x with A inc -> inc | B -> inc x |",
        "let bad x = let y = inc x",
        "let bad x = {a = inc x, ",
        "let bad x = nope (inc x) ? 1",
        "let bad (x = inc 1",
        "let = inc 1",
        "inc",
        "type t = A |\nlet b = inc",
        "use \"missing.lam\"\nlet b = inc",
    ] {
        let text = format!("let inc n = n + 1\n{broken}\nlet after m = inc m\nafter 1\n");
        let mut editor = Editor::with("a.lam", &text);
        assert_ne!(editor.diagnostics("a.lam"), [""; 0], "{broken}");
        assert_eq!(editor.hover("a.lam", "$after 1"), "after : int -> int", "{broken}");
        assert_eq!(editor.definition("a.lam", "$inc m"), ["a.lam: let «inc» n = n + 1"], "{broken}");
        let wanted = text.replace("inc", "next").replace("A next -> next", "A inc -> inc");
        assert_eq!(editor.renamed("a.lam", "$inc m", "next").unwrap(), [wanted], "{broken}");
        if broken.starts_with("let bad x") {
            assert_eq!(editor.references("a.lam", "bad $x").len(), broken.matches('x').count(), "{broken}");
        }
    }
}
