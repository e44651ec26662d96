//! The other optimal reducers, and a term as each of them reads it.
//!
//! Every term is closed and gives a Church boolean. The peers reduce only to weak head normal form, so they
//! get it applied to their own 1 and 0.

use std::fs;
use std::path::Path;

use netknit_translate::lambda::{Id, Node, Term};
use netknit_translate::source::SourceMap;
use netknit_translate::term;

use crate::contender::{Contender, Peer, on_path};
use crate::programs::Program;
use crate::{MEMORY, Result};

/// Binary lambda calculus, a character for each bit.
fn bits(term: &Term) -> String {
    let code = |node: &Node| match *node {
        Node::Lam(_) => "00".into(),
        Node::App(_) => "01".into(),
        Node::Var(index) => "1".repeat(index as usize + 1) + "0",
        Node::Free(_) => unreachable!("the term is closed"),
    };
    term.nodes().iter().map(code).collect()
}

fn for_bohm(term: &Term) -> String {
    let (binders, ends) = (term.binders(), term.ends());
    let (mut text, mut open) = (String::new(), vec![]);
    for (at, node) in (0 as Id..).zip(term.nodes()) {
        match node {
            Node::Lam(_) => text += &format!(" (\\x{at}."),
            Node::App(_) => text += " (",
            Node::Var(_) | Node::Free(_) => text += &format!(" x{}", binders[at as usize]),
        }
        open.extend(matches!(node, Node::Lam(_) | Node::App(_)).then(|| ends[at as usize]));
        while open.pop_if(|end| *end == at + 1).is_some() {
            text.push(')');
        }
    }
    format!("({text} 1 0);;\n#quit;;\n")
}

/// The peers that are on `PATH`. `program` expects a boolean, with de Bruijn indices.
pub fn peers(program: &Program, scratch: &Path) -> Result<Vec<Contender>> {
    let source = SourceMap::default().load(&program.path)?;
    let term = term::parse(&source).ok().and_then(|tree| tree.to_pure()).ok_or("not a pure term")?;
    let expected = if program.expected.as_deref().map(str::trim) == Some(r"\.\.1") { "1" } else { "0" };
    let mut peers = vec![];
    for (label, text) in [("Optiscope", bits(&term)), ("BOHM", for_bohm(&term))] {
        let Some(executable) = on_path(&label.to_lowercase()) else { continue };
        let input = Program { path: scratch.join(label), arguments: vec![], expected: Some(expected.into()) };
        fs::write(&input.path, text)?;
        let script = format!(r#"ulimit -v {}; exec "$0" < "$1""#, MEMORY >> 10);
        let shell =
            Contender::new(label.into(), Some(Peer::Optimal), "sh".as_ref(), &input).with(["-c", &script]);
        peers.push(shell.with([&executable, &input.path]));
    }
    Ok(peers)
}
