//! Types of whole programs, warnings without types, and names as data.

use netknit_translate::data::{Input, Value};
use netknit_translate::diagnostic::Diagnostic;
use netknit_translate::source::SourceMap;
use netknit_translate::term::types::{self, NameKind};
use netknit_translate::term::{self, Options, Tree};

use crate::errors::marked;
use crate::{parse, try_parse};

fn checked(text: &str, inputs: &[Input]) -> Tree {
    let options =
        Options { inputs, are_samples: true, is_checked: true, skips_types: true, ..Options::default() };
    term::load(None, &SourceMap::default().add("test", text), options).expect(text)
}

fn places(diagnostic: &Diagnostic) -> Vec<usize> {
    let mut places: Vec<_> = diagnostic.labels.iter().map(|label| label.span.start as usize - 1).collect();
    places.sort_unstable();
    places
}

#[test]
fn types_are_listed() {
    for (text, expected) in [
        ("let twice f x = f (f x)\ntwice abs 1", "twice : (a -> a) -> a -> a\n- : int"),
        ("let norm p = p.x * p.x + p.y", "norm : {x: number, y: number, ..} -> number"),
        (
            "let move p = {p with x = 1.0}\nmove {x = 0.0, tag = \"a\"}",
            "move : {x: float, ..} -> {x: float, ..}\n- : {tag: string, x: float}",
        ),
        ("let both a b = (a ++ a, b < b)", "both : joinable -> comparable -> (joinable, bool)"),
        ("(sum [1.5], sum [1], [1] ++ [], \"a\" ++ \"\")", "- : (float, int, list int, string)"),
        (
            "\\m. Map.find \"a\" (Map.insert \"b\" [|1|] m)",
            "- : map string (array int) -> option (array int)",
        ),
        ("type tree a = Leaf | Node (tree a) a (tree a)\nlet one x = Node Leaf x Leaf", "one : a -> tree a"),
        (
            "type pair a = (a, a)\ntype t = T (pair int) (int -> u) and u = U {at: t}\nT",
            "- : (int, int) -> (int -> u) -> t",
        ),
        ("type option a = None | Some a\ntype t = T (option int)\nT (String.to_int \"1\")", "- : t"),
        ("type map = Hill\n(Hill, Map.size (Map.insert 1 1 Map.empty))", "- : (map, int)"),
        ("let rec size t = match t with Z -> 0 | S n -> 1 + size n", "size : [S a | Z] as a -> int"),
        (
            "\\v. match v with (x, 0) | (_, x) if x > 1 -> \"a\" | _ -> fail \"no\"",
            "- : (int, int) -> string",
        ),
    ] {
        let tree = checked(text, &[]);
        let mut types = types::infer(&tree);
        assert_eq!(types.errors(), [], "{text}");
        assert_eq!(types.listing().trim_end(), expected);
    }
    let declared = [("xs", Value::Int(0)), ("text", Value::Str("".into()))]
        .map(|(name, sample)| Input::new(name, sample).unwrap());
    let tree = checked("(text, map sqrt xs)", &declared);
    assert_eq!(types::infer(&tree).listing(), "text : string\nxs : list float\n- : (string, list float)\n");
}

#[test]
fn a_type_error_names_every_place() {
    for (text, words) in [
        ("if true then §1 else §\"a\"", "this is a string, but the first branch has an integer"),
        ("let f x = x + §1\nlet y = §2.0\nf §y", "this is a float, but `f` needs an integer"),
        ("let f p = p.§nmae\nf §{name = 1}", "did you mean `name`?"),
        ("[§{x = 1}, §{x = 1, y = 2}]", "only one has the field `y`"),
        ("§String.length §5", "`String.length` needs a string"),
        ("§map abs §[|1|]", "this is an array, but `map` needs a list"),
        ("§1 §++ []", "a string or a list"),
        ("§abs §< abs", "`<` needs a value that `==` can compare"),
        ("type shape = Circle §float\nCircle §1", "this is an integer, but `Circle` needs a float"),
        (
            "type shape = Circle float\nlet f s = match s with §Circle r -> r\nf (§Circel 1.0)",
            "did you mean `Circle`?",
        ),
        ("match (§1, §\"a\") with (x, _) | (_, §x) -> x", "the first alternative has an integer"),
        ("type t = A §flaot", "did you mean `float`?"),
        ("type t = A §list", "takes 1 argument, but has 0"),
        ("type t = §A | B\ntype u = §A", "`A` is declared twice"),
        ("type §t = list t", "stands for itself"),
    ] {
        let (text, expected) = marked(text);
        let errors = types::check(&checked(&text, &[])).expect_err(&text);
        assert!(format!("{:?}", errors[0]).contains(words), "{text}: {errors:?}");
        assert_eq!(places(&errors[0]), expected, "{text}: {errors:?}");
    }
    assert!(try_parse("type t = A\n1 + A").is_err() && try_parse("1 + A").is_ok());
}

#[test]
fn likely_mistakes_get_warnings() {
    const SHAPE: &str = "type shape = Circle int | Square int | Dot\n";
    for (text, words) in [
        (
            "let f x = match x with Leaf -> 1 | Node l r -> 2 | _ -> 3 | §Other -> 4 in (f §Laef, f (§Node 1))",
            "did you mean `Leaf`?",
        ),
        ("\\v. match v with (0 | 1, _) -> 1 | §(1, 2) -> 2 | _ -> 3", "never reached"),
        ("\\v. match v with \"a\" -> 1 | §\"a\" if v -> 2", "never reached"),
        ("match Branch 1 with Branch n -> n | §Brnach n -> 0", "nothing builds it"),
        (&format!("{SHAPE}\\s. §match s with Circle _ -> 1"), "no case for `Square _` or `Dot`"),
        (
            &format!("{SHAPE}\\s. §match s with (Circle _ | Dot) :: _ -> 1 | [] -> 0"),
            "no case for `(Square _) :: _`",
        ),
        (
            &format!("{SHAPE}\\s. §match s with Circle n if n > 0 -> 1 | Square _ | Dot -> 0"),
            "no case for `Circle _`",
        ),
        (
            &format!("{SHAPE}\\s. §match s with {{a = Dot}} -> 1 | {{a = Circle _, b}} -> 0"),
            "`{a = Square _, b = _}`",
        ),
        (&format!("{SHAPE}\\s. match s with Circle _ | Square _ | Dot -> 1 | §_ -> 0"), "never reached"),
        ("§match String.to_int \"1\" with Some n -> n", "no case for `None`"),
        // None of these is a mistake.
        ("\\v. match v with [] -> 0 | _ :: _ -> 1 | _ -> 2", ""),
        ("\\v. match v with n if n > 0 -> 1 | {x} -> 2 | {y} -> 3 | _ -> 4", ""),
        ("(map (Node 1) [2], match Node 1 2 with Node a b -> a)", ""),
        ("map (\\e. match e with Add -> 1 | Node1 -> 2 | _ -> 3) [Add, And, Node1, Node2]", ""),
        ("show (Set.of_list (sort (String.words \"a\")))", ""),
    ] {
        let (text, expected) = marked(text);
        let warnings = term::warnings(&parse(&text));
        let found: Vec<_> =
            warnings.iter().map(|warning| warning.labels[0].span.start as usize - 1).collect();
        assert_eq!(found, expected, "{text}: {warnings:?}");
        assert!(format!("{warnings:?}").contains(words), "{text}: {warnings:?}");
    }
}

#[test]
fn each_name_has_its_places_and_its_type() {
    let text = "type t = A int | B int\nlet f v = match v with A n | B n -> n\nmap f [A (Array.length [||])]";
    let tree = checked(text, &[]);
    let names = types::infer(&tree).names();
    let at = |span: netknit_translate::source::Span| span.start as usize - 1;
    let find = |spelling: &str| {
        let name = names.iter().find(|name| name.spelling == spelling).expect(spelling);
        let definition = name.definition.filter(|span| !span.is_library()).map(at);
        (
            name.kind,
            definition,
            name.uses.iter().copied().map(at).collect::<Vec<_>>(),
            name.type_text.as_deref().unwrap(),
        )
    };
    assert_eq!(find("f"), (NameKind::Definition, Some(27), vec![65], "t -> int"));
    assert_eq!(find("n"), (NameKind::Variable, Some(48), vec![54, 59], "int"));
    assert_eq!(find("A"), (NameKind::Constructor, Some(9), vec![46, 68], "int -> t"));
    assert_eq!(find("map"), (NameKind::Library, None, vec![61], "(a -> b) -> list a -> list b"));
    assert_eq!(find("Array.length"), (NameKind::Library, None, vec![71], "array a -> int"));
}
