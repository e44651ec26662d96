//! Positions, the life of the server, and messages that are wrong.

use serde_json::json;

use crate::editor::Editor;

#[test]
fn positions_count_utf16_units_under_every_line_end() {
    for (mark, end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{FEFF}", "\r\n")] {
        let text = format!("{mark}let 𝑥 = \"😀\"{end}{end}(\"é😀\",\u{A0}𝑥, 𝑦, 𝑥){end}");
        let mut editor = Editor::with("a.lam", &text);
        assert_eq!(editor.diagnostics("a.lam"), ["(\"é😀\",\u{A0}𝑥, «𝑦», 𝑥) error: `𝑦` is not bound"]);
        editor.replace("a.lam", "𝑦", &format!("{end}  1"));
        assert_eq!(editor.diagnostics("a.lam"), [""; 0]);
        for place in ["$𝑥 =", "$𝑥,", "𝑥$)"] {
            assert_eq!(
                editor.renamed("a.lam", place, "z").unwrap(),
                [editor.texts["a.lam"].replace('𝑥', "z")]
            );
        }
    }
}

#[test]
fn a_position_past_the_end_stands_for_the_end() {
    let mut editor = Editor::with("a.lam", "");
    let document = json!({"uri": editor.uri("a.lam"), "version": 1});
    let whole = json!([{"text": "let one = 1\r\nlet two = one\r\ntwo"}]);
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": whole}));
    for (line, wanted) in [(1, "one : int"), (99, "two : int")] {
        let at = json!({"textDocument": document, "position": {"line": line, "character": 999}});
        let hover = editor.request("textDocument/hover", at).unwrap();
        assert!(hover["contents"]["value"].as_str().unwrap().contains(wanted), "{hover}");
    }
}

#[test]
fn wrong_messages_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::launch();
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err()["code"], -32002);
    editor.request("initialize", json!({"capabilities": {}})).unwrap();
    assert_eq!(editor.request("textDocument/nothing", json!({})).unwrap_err()["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({"position": 1})).unwrap_err()["code"], -32602);
    editor.notify("textDocument/didOpen", json!([]));
    editor.notify("$/cancelRequest", json!({"id": 1}));
    editor.texts.insert("closed.lam".into(), "x".into());
    assert_eq!(editor.ask("hover", "closed.lam", "$x", json!({})), Ok(json!(null)));
    editor.open("book.hvm", "@main = 1");
    assert_eq!(editor.ask("hover", "book.hvm", "$main", json!({})), Ok(json!(null)));

    // This editor did not ask for symbols as a tree.
    editor.open("a.lam", "type t = A");
    let symbols =
        editor.request("textDocument/documentSymbol", json!({"textDocument": {"uri": editor.uri("a.lam")}}));
    assert_eq!(symbols.unwrap()[1]["containerName"], "t");

    assert_eq!(editor.request("shutdown", json!(null)), Ok(json!(null)));
    assert_eq!(editor.request("workspace/symbol", json!({"query": ""})).unwrap_err()["code"], -32600);
    editor.notify("exit", json!(null));
    editor.leave().fails(0, &["textDocument/didOpen"]);
}

#[test]
fn the_server_ends_with_its_editor() {
    Editor::new().leave().fails(1, &["without `shutdown`"]);
    let mut editor = Editor::new();
    editor.write(b"hello\n");
    editor.leave().fails(1, &["malformed header"]);
}

#[test]
fn long_lists_of_completions_are_narrowed_by_what_is_typed() {
    let definitions: String = (0..1500).map(|n| format!("let name{n} = {n}\n")).collect();
    let mut editor = Editor::with("a.lam", &format!("{definitions}(name149, )"));
    assert_eq!(
        editor.completions("a.lam", "(name149$")[..11]
            .iter()
            .filter(|label| label.starts_with("name149"))
            .count(),
        11
    );
    let all = editor.ask("completion", "a.lam", ", $)", json!({})).unwrap();
    assert_eq!((all["items"].as_array().unwrap().len(), &all["isIncomplete"]), (1000, &json!(true)));
}
