//! Reads `cases.txt`, whose first lines describe its format, and writes the files of a case at any size.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::Result;

pub struct Case<'a> {
    pub name: &'a str,
    pub size: usize,
    command: &'a str,
    /// Names and templates.
    files: Vec<(&'a str, &'a str)>,
}

/// Commands in a row share the files that follow them.
pub fn parse(text: &str) -> Result<Vec<Case<'_>>> {
    let (mut cases, mut files) = (vec![], vec![]);
    for section in Vec::from_iter(text.split("\n== ").skip(1)).into_iter().rev() {
        let mut parts = section.split("\n-- ");
        let head = parts.next().unwrap_or_default().trim();
        let [name, size, command] = Vec::from_iter(head.splitn(3, " | "))[..] else {
            return Err(format!("`{head}` lacks a size or a command").into());
        };
        let own = Vec::from_iter(parts.filter_map(|file| file.split_once('\n')));
        if !own.is_empty() {
            files = own;
        }
        cases.push(Case { name, size: size.parse()?, command, files: files.clone() });
    }
    cases.reverse();
    Ok(cases)
}

fn fill(text: &str, size: usize, turn: usize) -> String {
    let numbers = [("$n", size), ("$i", turn), ("$p", turn.saturating_sub(1))];
    numbers.iter().fold(text.into(), |text, (name, number)| text.replace(name, &number.to_string()))
}

/// It streams, since the peak memory of this process counts towards that of its children.
fn expand(template: &str, size: usize, out: &mut impl Write) -> io::Result<()> {
    for (index, part) in template.split(['«', '»']).enumerate() {
        for turn in 1..=if index % 2 == 0 { 1 } else { size } {
            out.write_all(fill(part, size, turn).as_bytes())?;
        }
    }
    out.flush()
}

impl Case<'_> {
    pub fn command(&self, size: usize) -> String {
        fill(self.command.split(" => ").next().unwrap_or_default(), size, 0)
    }

    /// Returns what the command must print, if the case says.
    pub fn write(&self, size: usize, folder: &Path) -> Result<Option<String>> {
        fs::create_dir_all(folder)?;
        for &(name, template) in &self.files {
            if name.contains("$i") {
                for turn in 1..=size {
                    fs::write(folder.join(fill(name, size, turn)), fill(template, size, turn))?;
                }
            } else if name.ends_with(".lsp") {
                fs::write(folder.join(name), framed(template, size, folder)?)?;
            } else {
                expand(template, size, &mut BufWriter::new(File::create(folder.join(name))?))?;
            }
        }
        Ok(self.command.split_once(" => ").map(|(_, printed)| fill(printed, size, 0)))
    }
}

/// An editor's session: it opens the file that the first line names, and makes the request of each other line.
fn framed(template: &str, size: usize, folder: &Path) -> Result<String> {
    use serde_json::{Value, json};

    let mut lines = template.trim().lines();
    let path = folder.join(lines.next().unwrap_or_default());
    let (uri, text) = (format!("file://{}", path.display()), fs::read_to_string(&path)?);
    let document = json!({"uri": uri, "languageId": "netknit", "version": 1, "text": text});
    let mut messages = vec![
        json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"method": "initialized", "params": {}}),
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
    ];
    for (id, line) in (2..).zip(lines) {
        let (method, params) = line.split_once(' ').ok_or("a request has no parameters")?;
        let mut params: Value = serde_json::from_str(&fill(params, size, 0))?;
        params["textDocument"] = json!({"uri": uri});
        messages.push(json!({"id": id, "method": format!("textDocument/{method}"), "params": params}));
    }
    messages.extend([json!({"id": 1, "method": "shutdown"}), json!({"method": "exit"})]);
    let frame = |mut message: Value| {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        format!("Content-Length: {}\r\n\r\n{body}", body.len())
    };
    Ok(messages.into_iter().map(frame).collect())
}
