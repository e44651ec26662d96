//! The stored format of a graph. Every later release must read versions 1 and 2 as they are here.

use std::io::{self, Write};

use netknit_rules::Number;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::check::Condition;
use super::graph::literal;
use super::{Constructor, Graph, Kind, Node, NodeId, Pattern, Source};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{self, Span};
use crate::term::{self, Builtin, Label, Primitive, is_name, unquote};

/// It adds strings, records and the built-in functions on them to version 1.
const VERSION: u64 = 2;

#[derive(Deserialize)]
#[serde(expecting = "a graph: an object with `version`, `root` and `nodes`")]
struct Versioned {
    version: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredGraph {
    #[serde(rename = "version")]
    _version: u64,
    root: String,
    nodes: Vec<StoredNode>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a node: an object with `id` and `kind`")]
struct StoredNode {
    id: u64,
    kind: StoredKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parent: Option<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    inputs: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<Box<str>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredKind {
    Lambda,
    Bracket,
    Escape,
    Run,
    Apply,
    BlackHole,
    Number,
    String,
    Operator,
    Constructor,
    Match,
    Arm,
}

/// Whether version 1 has it.
fn is_old(kind: &Kind) -> bool {
    let has_string =
        matches!(kind, Kind::Arm(pattern) if pattern.iter().any(|piece| matches!(piece, Pattern::String(_))));
    let is_new = |constructor: &Constructor| match constructor {
        Constructor::Named(name, _) => name.contains('.'),
        _ => matches!(constructor, Constructor::Record(_) | Constructor::Array(_)),
    };
    !(has_string || matches!(kind, Kind::String(_) | Kind::Builtin(_)) || kind.constructors().any(is_new))
}

/// Prints a graph as JSON, with a line for each node, in the earliest version that can hold it.
pub fn write_json(graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    let root = serde_json::to_string(&spell(&graph.root))?;
    let version = if graph.nodes.iter().all(|node| is_old(&node.kind)) { 1 } else { VERSION };
    write!(out, "{{\"version\":{version},\"root\":{root},\"nodes\":[")?;
    for (id, node) in graph.iter() {
        write!(out, "{}\n{}", if id == 0 { "" } else { "," }, serde_json::to_string(&store(id, node))?)?;
    }
    writeln!(out, "\n]}}")
}

fn spell(source: &Source) -> String {
    match source {
        Source::Free(name) => name.to_string(),
        Source::Out(node) => format!("{node}.out"),
        Source::Bind(node, 0) => format!("{node}.bind"),
        Source::Bind(node, index) => format!("{node}.bind.{index}"),
    }
}

fn store(id: NodeId, node: &Node) -> StoredNode {
    let piece = |piece: &Pattern| match piece {
        Pattern::Variable(name) => name.to_string(),
        Pattern::Int(n) => n.to_string(),
        Pattern::String(text) => term::quote(text),
        Pattern::Constructor(constructor) => constructor.to_string(),
    };
    let (kind, label) = match &node.kind {
        Kind::Lambda(name) => (StoredKind::Lambda, Some(name.to_string())),
        Kind::Bracket => (StoredKind::Bracket, None),
        Kind::Escape => (StoredKind::Escape, None),
        Kind::Run => (StoredKind::Run, None),
        Kind::Apply => (StoredKind::Apply, None),
        Kind::BlackHole => (StoredKind::BlackHole, None),
        Kind::Number(number) => (StoredKind::Number, Some(literal(*number))),
        Kind::Operator(primitive) => (StoredKind::Operator, Some(primitive.spelling().into())),
        Kind::Constructor(constructor) => (StoredKind::Constructor, Some(constructor.to_string())),
        Kind::String(text) => (StoredKind::String, Some(term::quote(text))),
        Kind::Builtin(builtin) => (StoredKind::Operator, Some(builtin.spelling().into())),
        Kind::Match => (StoredKind::Match, None),
        Kind::Arm(pattern) => {
            (StoredKind::Arm, Some(pattern.iter().map(piece).collect::<Vec<_>>().join(" ")))
        }
    };
    let inputs = node.inputs.iter().map(spell).collect();
    StoredNode {
        id: id.into(),
        kind,
        label,
        parent: node.parent.map(u64::from),
        inputs,
        name: node.name.clone(),
    }
}

/// Reads a graph, and checks that it is well-formed.
pub fn from_json(source: &source::Source) -> Result<Graph, Diagnostic> {
    let Versioned { version } = parse(source)?;
    if !(1..=VERSION).contains(&version) {
        let message =
            format!("this graph has version {version}, and this netknit reads versions 1 to {VERSION}");
        return Err(Diagnostic::error(message).at(place_of(source, "\"version\"")));
    }
    let stored: StoredGraph = parse(source)?;
    let spans = node_spans(source).into_iter().chain(std::iter::repeat(source.span(0, 0)));
    let nodes: Vec<_> = stored.nodes.iter().zip(spans).collect();
    let mut positions = FxHashMap::default();
    for (position, &(node, span)) in nodes.iter().enumerate() {
        if let Some(first) = positions.insert(node.id, position as NodeId) {
            let error = Diagnostic::error(format!("two nodes have the id {}", node.id)).at(span);
            return Err(error.label(nodes[first as usize].1, "this is the first"));
        }
    }
    let root_span = place_of(source, "\"root\"");
    let graph = Graph {
        root: read_source(&stored.root, &positions, root_span)?,
        nodes: nodes
            .iter()
            .map(|&(node, span)| read_node(node, &positions, span))
            .collect::<Result<_, _>>()?,
    };
    graph.check_named(&|node| stored.nodes[node as usize].id, root_span)?;
    Ok(graph)
}

fn parse<'a, T: Deserialize<'a>>(source: &'a source::Source) -> Result<T, Diagnostic> {
    serde_json::from_str(source.text()).map_err(|error| {
        let lines = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset =
            (lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1)).min(source.text().len());
        let text = error.to_string();
        let cause: String =
            text.rsplit_once(" at line ").map_or(&*text, |parts| parts.0).chars().take(300).collect();
        let what = if error.is_data() { "a scoped graph" } else { "JSON" };
        Diagnostic::error(format!("this is not {what}: {cause}")).at(source.span(offset, offset))
    })
}

/// Where a key of the outer object is.
fn place_of(source: &source::Source, key: &str) -> Span {
    let text = source.text();
    let found =
        text.match_indices(key).find(|&(start, _)| text[start + key.len()..].trim_start().starts_with(':'));
    found.map_or(source.span(0, 0), |(start, _)| source.span(start, start + key.len()))
}

/// The inner objects of a text that has been read as a graph, which are its nodes.
fn node_spans(source: &source::Source) -> Vec<Span> {
    let (mut spans, mut open, mut is_quoted) = (vec![], vec![], false);
    let mut bytes = source.text().bytes().enumerate();
    while let Some((offset, byte)) = bytes.next() {
        match (byte, is_quoted) {
            (b'\\', true) => _ = bytes.next(),
            (b'"', _) => is_quoted = !is_quoted,
            (b'{', false) => open.push(offset),
            (b'}', false) if open.len() > 1 => {
                spans.extend(open.pop().map(|start| source.span(start, offset + 1)))
            }
            _ => {}
        }
    }
    spans
}

fn quote(text: &str) -> String {
    format!("`{}`", shorten(&text.escape_debug().to_string()))
}

fn read_source(text: &str, positions: &FxHashMap<u64, NodeId>, span: Span) -> Result<Source, Diagnostic> {
    // These four would be read as combinators in the graph's term.
    if is_name(text) && !matches!(text, "_" | "I" | "K" | "S" | "Y") {
        return Ok(Source::Free(text.into()));
    }
    let parts = text.split_once('.').and_then(|(id, port)| {
        let bind = match port {
            "out" => None,
            "bind" => Some(0),
            _ => Some(port.strip_prefix("bind.")?.parse().ok()?),
        };
        Some((id.parse::<u64>().ok()?, bind))
    });
    let Some((id, bind)) = parts else {
        let help = "a source is `4.out`, `4.bind`, `4.bind.1`, or the name of a free variable";
        return Err(Diagnostic::error(format!("{} is not a source", quote(text))).at(span).help(help));
    };
    let missing =
        || Condition::Sources.broken(span, format!("{} names a node that does not exist", quote(text)));
    let node = *positions.get(&id).ok_or_else(missing)?;
    Ok(bind.map_or(Source::Out(node), |index| Source::Bind(node, index)))
}

fn read_node(node: &StoredNode, positions: &FxHashMap<u64, NodeId>, span: Span) -> Result<Node, Diagnostic> {
    let (id, label) = (node.id, node.label.as_deref());
    let plain = |kind| (Some(kind).filter(|_| label.is_none()), "no label");
    let (kind, wanted) = match node.kind {
        StoredKind::Bracket => plain(Kind::Bracket),
        StoredKind::Escape => plain(Kind::Escape),
        StoredKind::Run => plain(Kind::Run),
        StoredKind::Apply => plain(Kind::Apply),
        StoredKind::BlackHole => plain(Kind::BlackHole),
        StoredKind::Match => plain(Kind::Match),
        StoredKind::Lambda => {
            let name = Some(label.unwrap_or("x")).filter(|name| is_name(name));
            (name.map(|name| Kind::Lambda(name.into())), "a name as its label")
        }
        StoredKind::Number => {
            (label.and_then(read_number).map(Kind::Number), "an integer of 63 bits or a float as its label")
        }
        StoredKind::String => {
            let text = label.and_then(unquote).filter(|(_, rest)| rest.is_empty());
            (text.map(|(text, _)| Kind::String(text.into())), "a string in quotes as its label")
        }
        StoredKind::Operator => {
            let spelt = Primitive::all().filter(|primitive| Some(primitive.spelling()) == label);
            let primitive = spelt.max_by_key(|primitive| primitive.arity() == node.inputs.len());
            let builtin = Builtin::all().find(|builtin| Some(builtin.spelling()) == label);
            (
                primitive.map(Kind::Operator).or(builtin.map(Kind::Builtin)),
                "an operator or a built-in function as its label",
            )
        }
        StoredKind::Constructor => (
            label.and_then(read_constructor).map(Kind::Constructor),
            "a label such as `true`, `::`, `()/2` or `Node/3`",
        ),
        StoredKind::Arm => (
            label.and_then(read_pattern).map(Kind::Arm),
            "one pattern in prefix order as its label, such as `:: h t`",
        ),
    };
    let Some(kind) = kind else {
        let found = label.map_or("none".into(), quote);
        return Err(Diagnostic::error(format!("node {id} takes {wanted}, but has {found}")).at(span));
    };
    if let Some(name) = node.name.as_deref().filter(|name| !is_name(name)) {
        return Err(
            Diagnostic::error(format!("node {id} is called {}, which is not a name", quote(name))).at(span)
        );
    }
    let orphan = || Condition::Forest.broken(span, format!("node {id} has a parent that does not exist"));
    Ok(Node {
        kind,
        parent: node.parent.map(|parent| positions.get(&parent).copied().ok_or_else(orphan)).transpose()?,
        inputs: node
            .inputs
            .iter()
            .map(|text| read_source(text, positions, span))
            .collect::<Result<_, _>>()?,
        name: node.name.clone(),
        span,
    })
}

fn read_integer(text: &str) -> Option<i64> {
    text.parse().ok().filter(|n| (Number::MIN_INT..=Number::MAX_INT).contains(n))
}

fn read_number(text: &str) -> Option<Number> {
    match text {
        "inf" | "-inf" | "nan" => text.parse().ok().map(Number::Float),
        _ if text.contains(['.', 'e', 'E']) => {
            text.parse().ok().filter(|x: &f64| x.is_finite()).map(Number::Float)
        }
        _ => read_integer(text).map(Number::Int),
    }
}

fn read_constructor(text: &str) -> Option<Constructor> {
    match text {
        "true" | "false" => Some(Constructor::Boolean(text == "true")),
        "[]" => Some(Constructor::Nil),
        "::" => Some(Constructor::Cons),
        _ if let Some(labels) = text.strip_prefix('{') => {
            read_labels(labels.strip_suffix('}')?).map(Constructor::Record)
        }
        _ => match text.split_once('/').and_then(|(name, size)| Some((name, size.parse().ok()?)))? {
            ("()", size) => (size != 1).then_some(Constructor::Tuple(size)),
            (name, size) => {
                let is_capitalised = |part: &str| is_name(part) && part.starts_with(char::is_uppercase);
                name.splitn(2, '.').all(is_capitalised).then(|| Constructor::Named(name.into(), size))
            }
        },
    }
}

fn read_labels(text: &str) -> Option<Box<[Label]>> {
    let label = |word: &str| match unquote(word) {
        Some((label, "")) => Some(label.into()),
        _ => is_name(word).then(|| word.into()),
    };
    let labels: Box<[Label]> = words(text, |c| c == ',').map(label).collect::<Option<_>>()?;
    labels.is_sorted_by(|a, b| a < b).then_some(labels)
}

/// What is between the separators that are not in quotes.
fn words(text: &str, is_separator: fn(char) -> bool) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let words = text.split(move |c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        !is_quoted && is_separator(c)
    });
    words.filter(|word| !word.is_empty())
}

fn read_pattern(text: &str) -> Option<Box<[Pattern]>> {
    let (mut pieces, mut missing) = (vec![], 1_u64);
    for word in words(text, char::is_whitespace) {
        missing = missing.checked_sub(1)?;
        pieces.push(match read_constructor(word) {
            Some(constructor) => {
                missing += constructor.arity() as u64;
                Pattern::Constructor(constructor)
            }
            None if is_name(word) && !word.starts_with(char::is_uppercase) => Pattern::Variable(word.into()),
            None if let Some((text, "")) = unquote(word) => Pattern::String(text.into()),
            None => Pattern::Int(read_integer(word)?),
        });
    }
    (missing == 0).then(|| pieces.into())
}
