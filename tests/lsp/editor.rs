//! A small editor. It names a place by the text there, and does its own arithmetic on positions.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{Run, command};

pub struct Editor {
    pub folder: TempDir,
    server: Option<Child>,
    messages: Receiver<Value>,
    /// By name in the folder: what is open, or else what was saved.
    pub texts: BTreeMap<String, String>,
    published: BTreeMap<String, Value>,
    count: u64,
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|&length| length > 0)?;
    }
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

fn position(text: &str, offset: usize) -> Value {
    let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({"line": before.matches('\n').count(), "character": column})
}

fn offset(text: &str, wanted: &Value) -> usize {
    let is_between = |at: usize| {
        text.is_char_boundary(at) && !(text[..at].ends_with('\r') && text[at..].starts_with('\n'))
    };
    (0..=text.len())
        .find(|&at| is_between(at) && position(text, at) == *wanted)
        .expect("the position is in the text")
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Editor {
    /// Before `initialize`.
    pub fn launch() -> Self {
        let mut server = command(&["lsp"]).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|next| sender.send(next))
        });
        let folder = tempfile::Builder::new().prefix("é f").tempdir().unwrap();
        Self {
            folder,
            server: Some(server),
            messages,
            texts: BTreeMap::new(),
            published: BTreeMap::new(),
            count: 0,
        }
    }

    pub fn new() -> Self {
        let mut editor = Self::launch();
        let capabilities =
            json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
        editor
            .request("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}))
            .unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    /// With one buffer, which is not on disk.
    pub fn with(name: &str, text: &str) -> Self {
        let mut editor = Self::new();
        editor.open(name, text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        if name.starts_with("untitled:") {
            return name.into();
        }
        let path = self.folder.path().canonicalize().unwrap().join(name);
        format!("file://{}", path.to_str().unwrap().replace(' ', "%20").replace('é', "%C3%A9"))
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap_or(uri).into()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.as_mut().unwrap().stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        self.write(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method, "params": params}));
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(120)).expect("the server sends more");
        if message["method"] == "textDocument/publishDiagnostics" {
            let name = self.name(message["params"]["uri"].as_str().unwrap());
            self.published.insert(name, message["params"]["diagnostics"].clone());
        }
        message
    }

    /// The result, or the error.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        self.count += 1;
        self.send(json!({"id": self.count, "method": method, "params": params}));
        loop {
            let mut message = self.receive();
            if message["id"] == self.count {
                return message.get("result").cloned().ok_or(message["error"].take());
            }
        }
    }

    /// Closes the server's input, and waits for its end.
    pub fn leave(mut self) -> Run {
        self.server.take().unwrap().wait_with_output().unwrap().into()
    }

    pub fn save(&mut self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
        self.texts.insert(name.into(), text.into());
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let document =
            json!({"uri": self.uri(name), "languageId": "netknit-lam", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Replaces the first `old` of a buffer, and sends only that change.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let (text, start) = (&self.texts[name], self.texts[name].find(old).expect("the text is there"));
        let range = json!({"start": position(text, start), "end": position(text, start + old.len())});
        self.texts.insert(name.into(), text.replacen(old, new, 1));
        self.count += 1;
        let document = json!({"uri": self.uri(name), "version": self.count});
        let changes = json!([{"range": range, "text": new}]);
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    }

    /// Asks about the `$` of `place`. The rest of it is text of the file.
    pub fn ask(&mut self, method: &str, name: &str, place: &str, mut params: Value) -> Result<Value, Value> {
        let text = &self.texts[name];
        let start = text.find(&place.replace('$', "")).unwrap_or_else(|| panic!("{name} has no {place}"));
        params["position"] = position(text, start + place.find('$').unwrap());
        params["textDocument"] = json!({"uri": self.uri(name)});
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The line of a range, with the range in `«»`.
    pub fn marked(&self, name: &str, range: &Value) -> String {
        let text = &self.texts[name];
        let [start, end] = ["start", "end"].map(|side| offset(text, &range[side]));
        let before = text[..start].rsplit(['\n', '\r']).next().unwrap();
        format!("{before}«{}»{}", &text[start..end], text[end..].split(['\n', '\r']).next().unwrap())
    }

    pub fn locations(&self, locations: &Value) -> Vec<String> {
        let show = |location: &Value| {
            let name = self.name(location["uri"].as_str().unwrap());
            format!("{name}: {}", self.marked(&name, &location["range"]))
        };
        list(locations).iter().map(show).collect()
    }

    /// The next diagnostics that are published for a file.
    pub fn next_diagnostics(&mut self, name: &str) -> Value {
        while !self.published.contains_key(name) {
            self.receive();
        }
        self.published.remove(name).unwrap()
    }

    /// The same, each as its marked line and the first line of its message.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        let show = |editor: &Self, found: &Value| {
            let level = if found["severity"] == 1 { "error" } else { "warning" };
            let message = found["message"].as_str().unwrap().lines().next().unwrap();
            format!("{} {level}: {message}", editor.marked(name, &found["range"]))
        };
        list(&self.next_diagnostics(name)).iter().map(|found| show(self, found)).collect()
    }

    /// Without its fences and empty lines.
    pub fn hover(&mut self, name: &str, place: &str) -> String {
        let hover = self.ask("hover", name, place, json!({})).unwrap();
        let lines = hover["contents"]["value"].as_str().unwrap_or_default().lines();
        Vec::from_iter(lines.filter(|line| !line.is_empty() && !line.starts_with("```"))).join("\n")
    }

    pub fn definition(&mut self, name: &str, place: &str) -> Vec<String> {
        let found = self.ask("definition", name, place, json!({})).unwrap();
        self.locations(&found)
    }

    pub fn references(&mut self, name: &str, place: &str) -> Vec<String> {
        let found =
            self.ask("references", name, place, json!({"context": {"includeDeclaration": true}})).unwrap();
        self.locations(&found)
    }

    pub fn completions(&mut self, name: &str, place: &str) -> Vec<String> {
        let found = self.ask("completion", name, place, json!({})).unwrap();
        list(&found["items"]).iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    }

    /// The texts that a renaming would give, in the order of their names, or why it is refused.
    pub fn renamed(&mut self, name: &str, place: &str, new: &str) -> Result<Vec<String>, String> {
        let edit = self
            .ask("rename", name, place, json!({"newName": new}))
            .map_err(|error| error["message"].to_string())?;
        let apply = |(uri, edits): (&String, &Value)| {
            let old = &self.texts[&self.name(uri)];
            list(edits).iter().rfold(old.clone(), |mut text, edit| {
                let [start, end] = ["start", "end"].map(|side| offset(old, &edit["range"][side]));
                text.replace_range(start..end, edit["newText"].as_str().unwrap());
                text
            })
        };
        Ok(edit["changes"].as_object().unwrap().iter().map(apply).collect())
    }

    /// Each symbol, with its parts in brackets.
    pub fn outline(&mut self, name: &str) -> Vec<String> {
        let found = self
            .request("textDocument/documentSymbol", json!({"textDocument": {"uri": self.uri(name)}}))
            .unwrap();
        let title = |symbol: &Value| symbol["name"].as_str().unwrap().to_owned();
        let show = |symbol: &Value| match list(&symbol["children"]) {
            [] => title(symbol),
            parts => format!("{} [{}]", title(symbol), Vec::from_iter(parts.iter().map(title)).join("; ")),
        };
        list(&found).iter().map(show).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if let Some(mut server) = self.server.take() {
            _ = (server.kill(), server.wait());
        }
    }
}
