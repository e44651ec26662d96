//! How long `netknit lsp` takes to answer in a file of 5,000 lines.
//!
//! `cargo bench --bench editor` prints two tables of milliseconds: for a request that is sent together with a
//! keystroke, and for the first one after that keystroke's diagnostics.

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/lsp/editor.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod editor;

use std::time::Instant;

use serde_json::json;

use editor::Editor;

const LINES: usize = 5000;
const ROUNDS: usize = 11;

/// Five lines, in which `#` is a number and `@` the one before.
const TERM: &str = "\
let rec sum# tree = match tree with
  | Leaf -> #
  | Node left value right -> sum# left + value * 2 + sum@ right
let scale# factor items = items |> map (\\item. {item with size = factor * item.size})
let both# tree items = (sum# tree, scale# (sum@ tree) items)
";

const NET: &str = "\
sum#(r) >< Leaf => r ~ #;
sum#(r) >< Node(left, int value, right) => a << sum#(left), b << sum@(right), r << Add(a, b);
scale#(r, int factor) >< [] => r ~ [];
scale#(r, int factor) >< (int x):xs => r ~ (factor * x):rest, rest << scale#(factor, xs);
both#(r, s, items) >< Node(a, b, c) => r << sum#(Node(a, b, c)), s << scale#(#, items);
";

fn file(first: &str, block: &str) -> String {
    let blocks = (0..LINES / 5)
        .map(|n| block.replace('#', &n.to_string()).replace('@', &n.saturating_sub(1).to_string()));
    first.to_owned() + &blocks.collect::<String>()
}

/// The median, in milliseconds. Each round types `typed` in the middle of the file, in place of the last.
fn time(name: &str, text: &str, typed: &str, method: &str, waits: bool) -> f64 {
    let mut editor = Editor::with(name, &text.replace(" 500", &format!(" 70000{typed}")));
    editor.next_diagnostics(name);
    let params = json!({"newName": "total", "context": {"includeDeclaration": true, "triggerKind": 1}});
    let round = |round| {
        let mut start = Instant::now();
        editor.replace(name, &format!(" {}", 70000 + round), &format!(" {}", 70001 + round));
        if waits {
            editor.next_diagnostics(name);
            start = Instant::now();
        }
        if method != "publishDiagnostics" {
            assert!(!editor.ask(method, name, "su$m900", params.clone()).unwrap().is_null());
        } else {
            assert_eq!(editor.next_diagnostics(name) == json!([]), typed.is_empty());
        }
        start.elapsed().as_secs_f64() * 1000.0
    };
    let mut times: Vec<_> = (0..ROUNDS).map(round).collect();
    times.sort_by(f64::total_cmp);
    times[ROUNDS / 2]
}

fn main() {
    let files = [("a.in", file("", NET)), ("a.lam", file("type tree = Leaf | Node tree int tree\n", TERM))];
    let methods =
        ["publishDiagnostics", "hover", "definition", "references", "completion", "documentSymbol", "rename"];
    for (title, waits) in [("With a keystroke", false), ("After its diagnostics", true)] {
        println!(
            "\n| {title} | Net | With an error | Term | With an error |\n| --- | --- | --- | --- | --- |"
        );
        for method in &methods[usize::from(waits)..] {
            let times = (files.iter())
                .flat_map(|(name, text)| ["", " + ("].map(|typed| time(name, text, typed, method, waits)));
            println!(
                "| `{method}` | {} |",
                Vec::from_iter(times.map(|time| format!("{time:.0}"))).join(" | ")
            );
        }
    }
}
