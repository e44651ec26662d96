//! Programs of several files, saved and not.

use serde_json::json;

use crate::editor::Editor;

#[test]
fn a_name_is_followed_through_every_program_that_has_it() {
    let mut editor = Editor::new();
    editor.save("lib/base.lam", "let inc n = n + 1\r\ninc 0\r\n");
    editor.save("lib/more.lam", "use \"base.lam\"\nlet twice n = inc (inc n)\n");
    editor.save("other.lam", "use \"lib/../lib/more.lam\"\ninc 2\n");
    editor.save("shadow.lam", "use \"lib/base.lam\"\nlet inc = 5\ninc\n");
    editor.save("unrelated.lam", "let inc = 1\ninc\n");
    editor.open("main.lam", "use \"lib/more.lam\"\ntwice (inc 1)\n");
    assert_eq!(editor.definition("main.lam", "$inc"), ["lib/base.lam: let «inc» n = n + 1"]);
    assert_eq!(editor.definition("main.lam", "mo$re"), ["lib/more.lam: «»use \"base.lam\""]);
    assert_eq!(
        editor.completions("main.lam", "(inc 1$)").iter().filter(|&label| label == "twice").count(),
        1
    );
    assert_eq!(
        editor.renamed("main.lam", "$inc", "next").unwrap(),
        [
            "let next n = n + 1\r\nnext 0\r\n",
            "use \"base.lam\"\nlet twice n = next (next n)\n",
            "use \"lib/more.lam\"\ntwice (next 1)\n",
            "use \"lib/../lib/more.lam\"\nnext 2\n",
        ]
    );
    editor.save("other.lam", "use \"lib/more.lam\"\nlet next = 1\ninc next\n");
    assert!(editor.renamed("main.lam", "$inc", "next").unwrap_err().contains("other.lam"));
    let found = editor.request("workspace/symbol", json!({"query": "twc"})).unwrap();
    assert_eq!(
        editor.locations(&json!([found[0]["location"]])),
        ["lib/more.lam: «let twice n = inc (inc n)»"]
    );
}

#[test]
fn an_agent_is_followed_into_files_that_only_share_a_program() {
    let mut editor = Editor::new();
    editor.save("zero.in", "half(r) >< Z => r ~ Z;");
    editor.save("main.in", "use \"zero.in\"; use \"more.in\"; r << half(Z);");
    editor.save("unrelated.in", "half(r) >< Z => r ~ 0;");
    editor.open("more.in", "half(r) >< S(S(n)) => r ~ S(h), h << half(n);");
    assert_eq!(editor.references("more.in", "$half").len(), 4);
    editor.open("main.in", &editor.texts["main.in"].clone());
    assert_eq!(
        editor.definition("main.in", "$half"),
        ["zero.in: «half»(r) >< Z => r ~ Z;", "more.in: «half»(r) >< S(S(n)) => r ~ S(h), h << half(n);"]
    );
    assert_eq!(editor.renamed("more.in", "$half", "halve").unwrap().len(), 3);
}

#[test]
fn a_buffer_stands_in_for_its_file_until_it_is_closed() {
    for (main, text, used, saved, unsaved) in [
        ("main.lam", "use \"used.lam\"\n1 + size", "used.lam", "let other = 1", "let size = 1"),
        ("main.in", "use \"used.in\";\nr ~ 1 + Size;", "used.in", "const Other = 1;", "const Size = 1;"),
    ] {
        let mut editor = Editor::with(main, text);
        assert!(editor.diagnostics(main)[0].contains("cannot be read"));
        editor.open(used, unsaved);
        assert_eq!(editor.diagnostics(main), [""; 0]);
        editor.replace(used, "1", "?");
        let found = editor.diagnostics(main);
        assert!(
            found[0].contains(&format!("«\"{used}\"»")) && found[0].contains(&format!("error: {used}:1: ")),
            "{found:?}"
        );
        editor.save(used, saved);
        editor.close(used);
        assert!(editor.diagnostics(main)[0].contains("ize»"));
        assert_eq!(editor.diagnostics(used), [""; 0]);
        editor.save(used, &format!("{unsaved}\n\n"));
        editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
        assert_eq!(editor.diagnostics(main), [""; 0]);
    }
}

#[test]
fn a_bad_use_is_an_error_and_the_rest_still_works() {
    let mut editor = Editor::new();
    editor.save("b.lam", "use \"a.lam\"\nlet b = 1");
    editor.open("a.lam", "use \"b.lam\"\nb + 1");
    assert_eq!(
        editor.diagnostics("a.lam"),
        ["use «\"b.lam\"» error: b.lam:1: `a.lam` uses itself through this line"]
    );
    assert_eq!(editor.hover("a.lam", "$b +"), "b : int");
    editor.open("a.in", "use \"a.in\"; use \".\";");
    assert_eq!(editor.diagnostics("a.in").len(), 2);
}

#[test]
fn uses_that_double_at_each_level_are_cut_short() {
    let mut editor = Editor::new();
    for level in 1..40 {
        editor.save(&format!("{level}.in"), &format!("use \"{}.in\";", level - 1).repeat(2));
    }
    editor.save("0.in", "");
    editor.open("main.in", "use \"39.in\";");
    assert!(editor.diagnostics("main.in")[0].ends_with("an editor follows at most 1000 uses"));
}

/// Reading it would wait for a writer.
#[test]
#[cfg(unix)]
fn a_pipe_is_not_read() {
    let mut editor = Editor::new();
    let made = std::process::Command::new("mkfifo").arg(editor.folder.path().join("pipe.lam")).status();
    assert!(made.unwrap().success());
    editor.open("a.lam", "use \"pipe.lam\"\nlet a = 1");
    assert!(editor.diagnostics("a.lam")[0].ends_with("it is not a regular file"));
    assert_eq!(editor.references("a.lam", "$a =").len(), 1);
}

#[test]
fn a_buffer_needs_no_path() {
    let mut editor = Editor::with("untitled:1", "let one = 1\none + two");
    assert_eq!(editor.diagnostics("untitled:1"), ["one + «two» error: `two` is not bound"]);
    assert_eq!(editor.renamed("untitled:1", "$one +", "unit").unwrap(), ["let unit = 1\nunit + two"]);
}
