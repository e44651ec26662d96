//! Types and clashes as text.

use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use super::Context;
use super::infer::{Clash, End, Inference};
use super::solver::{Mismatch, Shape, Type};
use crate::diagnostic::{Diagnostic, shorten};
use crate::net::notation::{describe, is_bare};
use crate::source::Span;

/// A type is cut short after this many parts, which also ends one that holds itself.
const MOST_PARTS: usize = 24;
/// The most constructors that name a type.
const MOST_NAMES: usize = 4;

pub(super) struct Describer<'a> {
    cx: Context<'a>,
    inference: &'a Inference,
    /// The constructors of each type, by its unknown.
    constructors: FxHashMap<usize, Vec<Symbol>>,
    /// The number of each type that nothing has settled.
    letters: FxHashMap<usize, usize>,
}

enum Piece {
    Text(&'static str),
    /// With whether the type around it gives a value.
    Type(Type, Option<bool>),
}

impl<'a> Describer<'a> {
    pub fn new(cx: Context<'a>, inference: &'a Inference) -> Self {
        let mut constructors = FxHashMap::<_, Vec<_>>::default();
        for (symbol, _) in cx.program.symbols().filter(|(symbol, _)| inference.constructors[symbol.index()]) {
            if let Some(signature) = inference.own.get(&symbol) {
                constructors.entry(inference.solver.find(signature[0]).unknown).or_default().push(symbol);
            }
        }
        Self { cx, inference, constructors, letters: FxHashMap::default() }
    }

    /// The next type that nothing has settled is `'a` again.
    pub fn forget_letters(&mut self) {
        self.letters.clear();
    }

    /// A type without its direction. A part that flows the other way has a `~`.
    fn shape(&mut self, of: Type) -> String {
        let solver = &self.inference.solver;
        let (mut text, mut parts, mut pending) = (String::new(), 0, vec![Piece::Type(of, None)]);
        while let Some(piece) = pending.pop() {
            let (of, outer) = match piece {
                Piece::Text(piece) => {
                    text += piece;
                    continue;
                }
                Piece::Type(of, outer) => (of, outer),
            };
            let (gives, unknown) = (solver.gives(of), solver.find(of).unknown);
            text += if outer.zip(gives).is_some_and(|(outer, inner)| outer != inner) { "~" } else { "" };
            parts += 1;
            match solver.shape(of) {
                Shape::List(_) | Shape::Tuple(_) if parts > MOST_PARTS => text += "..",
                Shape::Unknown => {
                    let next = self.letters.len();
                    let number = *self.letters.entry(unknown).or_insert(next);
                    let lap = if number < 26 { String::new() } else { (number / 26).to_string() };
                    text += &format!("'{}{lap}", char::from(b'a' + (number % 26) as u8));
                }
                Shape::Agents => {
                    let all = self.constructors.get(&unknown).map_or(&[][..], Vec::as_slice);
                    let names = all
                        .iter()
                        .take(MOST_NAMES)
                        .map(|&symbol| shorten(&self.cx.program.symbol(symbol).name));
                    let names: Vec<_> = names.chain((all.len() > MOST_NAMES).then(|| "..".into())).collect();
                    text += &format!("{{{}}}", names.join(", "));
                }
                Shape::Number(kind) => {
                    text += solver.is_int(kind).map_or("num", |is_int| if is_int { "int" } else { "float" })
                }
                Shape::List(element) => {
                    pending.extend([Piece::Text("]"), Piece::Type(element, gives), Piece::Text("[")])
                }
                Shape::Tuple(members) => {
                    pending.push(Piece::Text(")"));
                    for (index, &member) in members.iter().enumerate().rev() {
                        pending.extend([
                            Piece::Type(member, gives),
                            Piece::Text(if index > 0 { ", " } else { "" }),
                        ]);
                    }
                    text += "(";
                }
            }
        }
        text
    }

    /// Such as `out int`.
    pub fn port(&mut self, of: Type) -> String {
        let direction = if self.inference.solver.gives(of) == Some(true) { "out" } else { "in" };
        format!("{direction} {}", self.shape(of))
    }

    /// Such as `length(out int) : in ['a]`.
    pub fn signature(&mut self, symbol: Symbol, types: &[Type]) -> String {
        let mut port = |&of: &Type| self.port(of);
        let (ports, principal) = (types[1..].iter().map(&mut port).collect::<Vec<_>>(), port(&types[0]));
        match self.cx.program.symbol(symbol).name.as_str() {
            name if is_bare(name, ports.len() as u32) => format!("{name} : {principal}"),
            name => format!("{name}({}) : {principal}", ports.join(", ")),
        }
    }

    fn name(&self, end: &End) -> String {
        match end.port {
            Some((symbol, 0)) => describe(self.cx.program, symbol),
            Some((symbol, port)) => format!("port {port} of {}", describe(self.cx.program, symbol)),
            None => match self.cx.sources.file(end.span).map(|file| file.slice(end.span)) {
                Some(name) if crate::net::notation::is_wire_name(name) => format!("`{}`", shorten(name)),
                _ if matches!(self.inference.solver.shape(end.of), Shape::Number(_)) => "a number".into(),
                _ => "a wire".into(),
            },
        }
    }

    pub fn clash(&mut self, clash: &Clash) -> Diagnostic {
        let (ends, Mismatch { types, is_direction }) = match clash {
            Clash::Arithmetic(span) => {
                let error =
                    Diagnostic::error("an expression here needs an integer and has a float, or the reverse");
                return error.at(*span).help("`@float(n)` and `@int(x)` convert");
            }
            Clash::Wire { ends, mismatch } => (ends, *mismatch),
        };
        let solver = &self.inference.solver;
        let is_inside = solver.find(types[0]).unknown != solver.find(ends[0].of).unknown;
        let [first, second] = ends.each_ref().map(|end| self.name(end));
        let [a, b] = types.map(|of| self.shape(of));
        let cause = match (is_direction, solver.gives(types[0])) {
            (true, _) if is_inside => format!("the `{a}` inside them flows the same way at both ends"),
            (true, Some(true)) => "both give a value".into(),
            (true, Some(false)) => "both wait for a value".into(),
            (true, None) => "they have the same direction".into(),
            (false, _) => format!("one has `{a}` where the other has `{b}`"),
        };
        let mut error = Diagnostic::error(format!("{first} is joined to {second}, but {cause}"));
        let mut labels: Vec<(Span, String)> = vec![];
        for end in ends {
            let verb = solver.gives(end.of).map_or("has", |gives| if gives { "gives" } else { "takes" });
            let what =
                if solver.has_shape(end.of) { format!("`{}`", self.shape(end.of)) } else { "a value".into() };
            labels.push((end.span, format!("{} {verb} {what}", self.name(end))));
        }
        labels.sort_by_key(|&(span, _)| std::cmp::Reverse(span));
        for end in ends {
            let reasons = end.port.and_then(|port| self.inference.reasons.get(&port));
            let Some(reason) = reasons.and_then(|reasons| reasons[usize::from(!is_direction)]) else {
                continue;
            };
            if reason.start > end.span.start || reason.end < end.span.end {
                let what = if is_direction { "direction" } else { "type" };
                labels.push((reason, format!("this settles the {what} of {}", self.name(end))));
            }
        }
        for (span, text) in labels.into_iter().filter(|&(span, _)| span != Span::default()) {
            error = error.label(span, text);
        }
        match ends.map(|end| end.port) {
            [Some((a, 0)), Some((b, 0))] if a == b => {
                error.note("an agent that meets its own kind has no direction, so it has no type")
            }
            _ if is_direction => error.help("are two ports swapped?"),
            _ => error,
        }
    }
}
