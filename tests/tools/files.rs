//! `--text`, `--data` and `--raw`.

use std::path::PathBuf;

use crate::common::{Run, netknit, netknit_with_input};

const STRATEGIES: [&str; 2] = ["strict", "lazy"];

fn data(options: &[&str], program: &str, json: &str) -> Run {
    netknit_with_input(&[&["run", "--data", "d=-", "-e", program], options].concat(), json)
}

/// `NAME=FILE`, for a new file with these bytes.
fn binding(name: &str, file: &str, bytes: impl AsRef<[u8]>) -> String {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(file);
    std::fs::write(&path, bytes).unwrap();
    format!("{name}={}", path.display())
}

#[test]
fn text_is_the_same_however_it_was_saved() {
    let (clean, saved) = ("a\u{A0}λ \"𝑥\"\n\nb\n", "\u{FEFF}a\u{A0}λ \"𝑥\"\r\n\rb\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for bytes in [clean.into(), saved.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let text = binding("t", "saved.txt", bytes);
        assert_eq!(netknit(&["run", "--text", &text, "--raw", "-e", "t"]).success(), clean);
    }
}

#[test]
fn a_no_break_space_parts_words() {
    // Each of the last two letters has one of its bytes.
    let text = binding("t", "pasted.txt", "\u{A0}a\u{A0} à\u{A0}µ\u{A0}");
    let run = netknit(&["run", "--text", &text, "-e", "(String.words t, String.length (String.trim t))"]);
    assert_eq!(run.success(), "([\"a\", \"à\", \"µ\"], 6)\n");
}

#[test]
fn a_bad_byte_is_refused_with_its_place() {
    for option in ["--text", "--data"] {
        let file = binding("t", "latin.txt", b"[\n \"caf\xE9\"]");
        netknit(&["run", option, &file, "-e", "t"]).fails(1, &["not valid UTF-8", "latin.txt:2:6"]);
    }
}

#[test]
fn raw_adds_nothing_to_a_string_and_leaves_other_results_alone() {
    for strategy in STRATEGIES {
        let raw = |program| netknit(&["run", "--raw", "--strategy", strategy, "-e", program]).success();
        assert_eq!([r#""a\"\n\u{e9}""#, r#""""#, r#"["a"]"#].map(raw), ["a\"\né", "", "[\"a\"]\n"]);
    }
    netknit(&["run", "--raw", "--json", "-e", "1"]).fails(2, &["--raw", "--json"]);
}

#[test]
fn small_and_large_data_read_alike() {
    let row =
        r#"{"z": [1, 2.5], "n": 7, "a b": {"k": null, "e": {}}, "s": "\u00e9\ud83d\ude00\n", "t": true}"#;
    let out = r#"{"a b":{"e":{},"k":"Null"},"n":7,"s":"é😀\n","t":true,"z":[1.0,2.5]}"#;
    for (rows, strategy) in [1, 300].into_iter().flat_map(|rows| STRATEGIES.map(|strategy| (rows, strategy)))
    {
        let list = |row| format!("[{}]\n", vec![row; rows].join(","));
        assert_eq!(data(&["--json", "--strategy", strategy], "d", &list(row)).success(), list(out));
        let program =
            "let rec total l = match l with [] -> 0 | r :: t -> r.n + String.size r.s + total t in total d";
        assert_eq!(
            data(&["--strategy", strategy], program, &list(row)).success(),
            format!("{}\n", 14 * rows)
        );
    }
}

#[test]
fn fields_keep_their_values_in_any_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    let object = |keys: &[u8]| {
        let fields: Vec<_> = keys.iter().map(|key| format!(r#""{}":{key}"#, char::from(*key))).collect();
        format!("{{{}}}", fields.join(","))
    };
    let (mut shuffled, mut sorted) = (vec![], vec![]);
    for size in (0..200).map(|row| row % 9) {
        let mut keys: Vec<_> = (b'a'..b'a' + size).collect();
        sorted.push(object(&keys));
        rng.shuffle(&mut keys);
        shuffled.push(object(&keys));
    }
    let list = |rows: Vec<String>| format!("[{}]\n", rows.join(","));
    assert_eq!(data(&["--json"], "d", &list(shuffled)).success(), list(sorted));
}

#[test]
fn one_float_makes_floats_only_at_its_own_path() {
    let json =
        r#"{"a": [{"x": 1, "y": 2}, {"x": 1e1, "y": 3}], "b": [[1], [100000000000000000000, 0.5]], "x": 4}"#;
    let out = r#"{"a":[{"x":1.0,"y":2},{"x":10.0,"y":3}],"b":[[1.0],[1e20,0.5]],"x":4}"#;
    assert_eq!(data(&["--json"], "d", json).success(), format!("{out}\n"));
}

#[test]
fn data_may_be_very_deep() {
    let json = format!("{}1{}\n", r#"{"a":["#.repeat(200_000), "]}".repeat(200_000));
    assert!(data(&["--json"], "d", &json).success() == json);
}

#[test]
fn bad_data_is_refused_with_its_place() {
    for (json, place, cause) in [
        ("{\"a\": 1,\n}", "2:1", "no comma after the last field"),
        (r#"{"a": 1, "b": 2, "a": 3}"#, "1:18", r#"the key "a" twice"#),
        (r#"{a: 1}"#, "1:2", "a key in double quotes"),
        (r#"{"a" 1}"#, "1:6", "`:`"),
        (r#"{"a": [1}"#, "1:9", "`,` or `]`"),
        (r#"{"a": 1"#, "1:8", "ends too soon"),
        (r#"["\ud83d"]"#, "1:2", "bad escape"),
        ("[\"a\n\"]", "1:2", "not closed"),
        ("['a']", "1:2", "double quotes"),
        ("[NaN]", "1:2", "`NaN`"),
        ("[1, 4611686018427387904]", "1:5", "63 bits"),
        ("{}\n{}", "2:1", "one value"),
    ] {
        assert_eq!(data(&[], "d", json).fails(1, &[&format!("<stdin>:{place}"), cause]).stdout, "", "{json}");
    }
}

#[test]
fn a_net_holds_copies_and_erases_strings() {
    let net = |options: &[&str], program, json| data(&[&["--lang", "net"], options].concat(), program, json);
    let program = "Dup(a, b) ~ d, Dup(c, Eraser) ~ b; a c;";
    assert_eq!(net(&[], program, r#"["x\"", null]"#).success(), "[\"x\\\"\",Null] [\"x\\\"\",Null]\n");
    assert_eq!(net(&["--json"], program, r#""é""#).success(), "\"é\"\n\"é\"\n");
    assert_eq!(net(&["--raw"], "d;", r#""a\nb""#).success(), "a\nb");
    assert_eq!(net(&[], "@shared Cons; d;", r#"[["a"], 1]"#).success(), "[[\"a\"],1]\n");
    net(&[], "r << Add(d, 1);", r#""1""#).fails(3, &["a string"]);
    net(&[], "d;", r#"[{"x": 1}]"#).fails(1, &["no records", "<stdin>:1:3"]);
}

#[test]
fn data_counts_towards_the_memory_limit() {
    let json = format!("[{}]", Vec::from_iter((0..1_000_000).map(|n| n.to_string())).join(","));
    let file = binding("xs", "million.json", &json);
    for (lang, program) in [("net", "free xs;"), ("lam", "match xs with [] -> 0 | x :: _ -> x")] {
        for option in ["--input", "--data", "--text"] {
            let run = netknit(&["run", "--lang", lang, option, &file, "--max-memory", "4M", "-e", program]);
            run.fails(4, &["memory"]);
        }
        let piped = ["run", "--lang", lang, "--text", "xs=-", "--max-memory", "4M", "-e", program];
        netknit_with_input(&piped, &json).fails(4, &["memory"]);
        // The list alone would fit in this, but not beside its text.
        let limit = if lang == "net" { "20M" } else { "28M" };
        netknit(&["run", "--lang", lang, "--input", &file, "--max-memory", limit, "-e", program])
            .fails(4, &["memory"]);
        netknit(&["run", "--lang", lang, "--input", &file, "--max-memory", "40M", "-e", program]).success();
    }
}
