//! What agents, rules and their ports are called.

use netknit_rules::{Generic, Number, Pattern, PortKind, Program, Role, Rule, Symbol};
use netknit_translate::net::{Origin, Written, notation};
use netknit_translate::source::{SourceMap, Span};
use rustc_hash::FxHashSet;

use crate::diagram::{Mark, Node, Port, Shape, Side, Tone, clip};
use crate::orient::Flow;

/// The most characters of a rule's source that are shown.
pub(crate) const LONGEST_TEXT: usize = 600;

/// A program, and where it was written.
pub struct Legend<'a> {
    pub(crate) program: &'a Program,
    sources: &'a SourceMap,
    origins: &'a [Origin],
    /// By symbol: the rules that have it on the left, less those that have it on the right.
    leanings: Vec<i64>,
    agent_names: FxHashSet<&'a str>,
}

pub(crate) fn number(number: Number) -> String {
    match number {
        Number::Int(n) => n.to_string(),
        Number::Float(x) => format!("{x:?}"),
    }
}

/// An agent whose ports are yet to be given their sides.
pub(crate) fn cell(label: String, arity: u32, tone: Tone) -> Node {
    let mark = |port| match port {
        0 => Mark::Principal,
        _ if arity == 1 => Mark::None,
        _ => Mark::Number(port),
    };
    let ports = (0..=arity).map(|port| Port { side: Side::Bottom, rank: port.into(), mark: mark(port) });
    Node::new(0, label, if arity == 0 { Shape::Small } else { Shape::Round }, ports.collect()).with_tone(tone)
}

/// The free end of a wire.
pub(crate) fn free_end(name: &str) -> Node {
    Node::new(0, if name.is_empty() { "•" } else { name }, Shape::Name, vec![Port::plain(Side::Bottom, 0)])
}

impl<'a> Legend<'a> {
    /// Only a program in the net language has `origins`.
    pub fn new(program: &'a Program, sources: &'a SourceMap, origins: &'a [Origin]) -> Self {
        let mut leanings = vec![0; program.symbols().len()];
        for rule in program.rules() {
            leanings[rule.left.symbol.index()] += 1;
            leanings[rule.right.symbol.index()] -= 1;
        }
        let agent_names = program.symbols().map(|(_, info)| info.name.as_str()).collect();
        Self { program, sources, origins, leanings, agent_names }
    }

    pub(crate) fn name(&self, symbol: Symbol) -> String {
        let info = self.program.symbol(symbol);
        if info.name == notation::TUPLE && info.arity > 0 {
            return format!("({})", ",".repeat(info.arity.min(9) as usize - 1));
        }
        info.name.clone()
    }

    pub(crate) fn flow(&self, symbol: Symbol) -> Flow {
        let info = self.program.symbol(symbol);
        match info.role {
            _ if matches!(info.generic, Some(Generic::Copy { .. })) => Flow::Copier,
            _ if symbol.is_relay() => Flow::Copier,
            Role::Function => Flow::Function,
            Role::Inferred if self.leanings[symbol.index()] > 0 => Flow::Function,
            _ => Flow::Data,
        }
    }

    pub(crate) fn agent(&self, symbol: Symbol, arity: u32) -> (Node, Flow) {
        let is_structural = self.program.symbol(symbol).generic.is_some() || symbol <= Symbol::CLOSE;
        let tone = match self.flow(symbol) {
            _ if is_structural => Tone::Structural,
            Flow::Data => Tone::Value,
            _ => Tone::Plain,
        };
        let mut node = cell(self.name(symbol), arity, tone);
        // A relay only hands a value on, and is no part of the program.
        if symbol.is_relay() {
            (node.label, node.shape) = ("·".into(), Shape::Small);
        }
        (node, self.flow(symbol))
    }

    /// Such as `add >< S`.
    pub fn head(&self, rule: &Rule) -> String {
        let side = |pattern: &Pattern| clip(&self.name(pattern.symbol), 32);
        format!("{} >< {}", side(&rule.left), side(&rule.right))
    }

    /// If a step of a rule is the user's own, of a rule with nested or literal patterns: that rule, and the step in it.
    pub(crate) fn written(&self, rule: &Rule, step: usize) -> Option<(&Written, usize)> {
        self.origin(rule).filter(|origin| origin.has_patterns())?.written(step)
    }

    /// Such as `last(r) >< x:[]`.
    pub(crate) fn written_head(&self, rule: &Written) -> String {
        clip(&Vec::from_iter(self.slice(rule.head).unwrap_or_default().split_whitespace()).join(" "), 64)
    }

    /// The file and line of a rule, unless it is built in.
    pub fn place(&self, rule: &Rule) -> Option<(&'a str, usize)> {
        self.line(Span { start: rule.place, end: rule.place })
    }

    pub(crate) fn line(&self, span: Span) -> Option<(&'a str, usize)> {
        let place = self.sources.location(span)?;
        Some((place.file, place.line))
    }

    pub(crate) fn origin(&self, rule: &Rule) -> Option<&Origin> {
        self.origins.get((rule.origin as usize).checked_sub(1)?)
    }

    pub(crate) fn slice(&self, span: Span) -> Option<&str> {
        Some(self.sources.file(span)?.slice(span))
    }

    /// The rule as it was written, or else the rest of the line that it comes from.
    pub(crate) fn text(&self, rule: &Rule) -> Option<String> {
        let text = self.origin(rule).and_then(|origin| self.slice(origin.text)).or_else(|| {
            let span = Span { start: rule.place, end: rule.place };
            let file = self.sources.file(span)?;
            file.text()[file.range(span).start..].lines().next()
        });
        text.map(|text| clip(text, LONGEST_TEXT))
    }

    /// A name for each variable of the head: those of the source, if it gives each a name of its own.
    pub(crate) fn variables(&self, rule: &Rule) -> Vec<String> {
        // In Lafont's notation a port may hold an agent, or the same name as another.
        let mut taken = FxHashSet::default();
        let mut is_new =
            |name| notation::is_wire_name(name) && !self.agent_names.contains(name) && taken.insert(name);
        let written = |&span| self.slice(span).filter(|&name| is_new(name)).map(String::from);
        let written =
            self.origin(rule).and_then(|origin| origin.ports.iter().map(written).collect::<Option<Vec<_>>>());
        let mut counts = [0, 0];
        let invent = |kind: PortKind| {
            let (letters, count) =
                if kind.is_number() { ("nmk", &mut counts[0]) } else { ("abcdefgh", &mut counts[1]) };
            let (lap, at) = (*count / letters.len(), *count % letters.len());
            *count += 1;
            format!("{}{}", &letters[at..=at], if lap == 0 { String::new() } else { lap.to_string() })
        };
        written
            .filter(|names| names.len() == rule.head().count())
            .unwrap_or_else(|| rule.head().map(invent).collect())
    }
}
