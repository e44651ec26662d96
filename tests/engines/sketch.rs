//! Short ways to write rules.

use netknit_rules::{
    Binary, Body, Expr, Op, Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo, Term, Var,
};

pub fn var(index: usize) -> Term {
    Term::Var(Var(index as u32))
}

pub fn declare<const N: usize>(program: &mut Program, symbols: [(&str, u32); N]) -> [Symbol; N] {
    symbols.map(|(name, arity)| program.declare(SymbolInfo::new(name, arity)).unwrap())
}

/// An agent's pattern, with a letter for each port: `p`lain, `i`nt, `f`loat, `n`umber or `h`andle.
pub fn pattern(symbol: Symbol, kinds: &str) -> Pattern {
    let kind = |letter| match letter {
        'p' => PortKind::Plain,
        'i' => PortKind::Int,
        'f' => PortKind::Float,
        'n' => PortKind::Number,
        'h' => PortKind::Handle,
        _ => panic!("no kind of port is called {letter}"),
    };
    Pattern::agent(symbol, kinds.chars().map(kind))
}

/// Postfix text such as `v2 1 -`.
pub fn expr(text: &str) -> Expr {
    let op = |word: &str| match word {
        "+" => Op::Binary(Binary::Add),
        "-" => Op::Binary(Binary::Sub),
        "*" => Op::Binary(Binary::Mul),
        "/" => Op::Binary(Binary::Div),
        "%" => Op::Binary(Binary::Rem),
        "<" => Op::Binary(Binary::Lt),
        _ if word.contains('.') => Op::Float(word.parse().unwrap()),
        _ => match word.strip_prefix('v') {
            Some(index) => Op::Var(Var(index.parse().unwrap())),
            None => Op::Int(word.parse().unwrap()),
        },
    };
    Expr(text.split_whitespace().map(op).collect())
}

/// Defines local numbers, then builds a body.
pub fn build(locals: &[&str], fill: impl FnOnce(&mut Body)) -> Vec<Step> {
    let mut body = Body::default();
    fill(&mut body);
    locals.iter().map(|text| Step::Let(expr(text))).chain([Step::Build(body)]).collect()
}

/// The steps of `first`, which do not branch, and then those of `rest`.
pub fn sequence(mut first: Vec<Step>, rest: Vec<Step>) -> Vec<Step> {
    let offset = first.len() as u32;
    first.extend(rest.into_iter().map(|step| match step {
        Step::Test { guard, otherwise } => Step::Test { guard, otherwise: otherwise + offset },
        step => step,
    }));
    first
}

pub fn branch(guard: Expr, yes: Vec<Step>, no: Vec<Step>) -> Vec<Step> {
    let test = Step::Test { guard, otherwise: 1 + yes.len() as u32 };
    sequence(sequence(vec![test], yes), no)
}

/// A rule that joins its first two variables.
pub fn forward(left: Pattern, right: Pattern) -> Rule {
    Rule::new(left, right, build(&[], |body| body.link(var(0), var(1))))
}

pub trait Calls {
    /// `symbol(ports) ~ partner`
    fn call(&mut self, symbol: Symbol, ports: &[Term], partner: Term);
    /// `symbol(w, ports) ~ partner`, for a new wire `w`, which is returned.
    fn apply(&mut self, symbol: Symbol, ports: &[Term], partner: Term) -> Term;
}

impl Calls for Body {
    fn call(&mut self, symbol: Symbol, ports: &[Term], partner: Term) {
        let agent = self.agent(symbol, ports.iter().copied());
        self.link(agent, partner);
    }

    fn apply(&mut self, symbol: Symbol, ports: &[Term], partner: Term) -> Term {
        let out = self.wire();
        self.call(symbol, &[&[out], ports].concat(), partner);
        out
    }
}
