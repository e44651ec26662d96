//! Symbols and rules as bytes. Predefined symbols and foreign functions go by name, so a release may add more.

use super::{Decoded, Reader, Unreadable, Writer, require};
use crate::{
    Binary, Body, Expr, Foreign, Generic, HostRule, Op, Pattern, PortKind, Program, Role, Rule, Step, Symbol,
    SymbolInfo, Term, Unary, Var,
};

/// An enum without fields, whose code is its position in a list. A new variant goes at the end of that.
trait Coded: Copy + PartialEq + 'static {
    const ALL: &[Self];

    fn write(self, out: &mut Writer) {
        out.size(Self::ALL.iter().take_while(|&&other| other != self).count());
    }
}

macro_rules! coded {
    ($kind:ident: $($variant:ident)*) => {
        impl Coded for $kind {
            const ALL: &[Self] = &[$(Self::$variant),*];
        }
        // This fails to compile if the list lacks a variant.
        const _: fn($kind) = |($($kind::$variant)|*)| ();
    };
}

coded!(Role: Inferred Function Data);
coded!(PortKind: Plain Int Float Number Handle);
coded!(Unary: Negate Abs Not BitNot Rand ToFloat ToInt Sqrt Floor Ceil Round Exp Log Sin Cos Tan Asin Acos Atan Tanh);
coded!(Binary: Add Sub Mul Div Rem Eq Ne Lt Le Gt Ge BitAnd BitOr BitXor Shl Shr Pow Atan2);

const UNKNOWN: Unreadable = Unreadable::Invalid("a rule has a code that is unknown");

/// Appends the symbols of a program, and its rules apart from the predefined ones.
pub fn write_rules(program: &Program, out: &mut Writer) {
    let (predefined, declared): (Vec<_>, Vec<_>) =
        program.symbols().partition(|(symbol, _)| symbol.is_predefined());
    out.list(predefined, |out, (_, info)| out.text(&info.name));
    out.list(declared, |out, (_, info)| write_symbol(info, out));
    let mut rules = program.rules();
    rules.retain(|rule| !matches!(rule.steps[..], [Step::Primitive(_)]));
    out.list(rules, |out, rule| {
        for pattern in [&rule.left, &rule.right] {
            out.size(pattern.symbol.index());
            out.list(&pattern.ports, |out, kind| kind.write(out));
            out.flag(pattern.whole);
        }
        out.list(&rule.steps, write_step);
        out.number(rule.weight.into());
        out.flag(rule.eager);
        out.flag(rule.cold);
        out.number(rule.origin.into());
    });
}

fn write_symbol(info: &SymbolInfo, out: &mut Writer) {
    out.text(&info.name);
    out.number(info.arity.into());
    info.role.write(out);
    out.list(info.outputs, Writer::number);
    out.flag(info.shared);
    out.list(info.generic, |out, generic| {
        out.flag(generic != Generic::Erase);
        if let Generic::Copy { inner } = generic {
            out.list(inner, |out, inner| out.size(inner.index()));
        }
    });
}

/// Appends a code, and then what goes with it.
fn coded(out: &mut Writer, code: u64, rest: impl FnOnce(&mut Writer)) {
    out.number(code);
    rest(out);
}

fn write_step(out: &mut Writer, step: &Step) {
    match step {
        Step::Let(value) => coded(out, 0, |out| out.list(&value.0, write_op)),
        Step::Test { guard, otherwise } => coded(out, 1, |out| {
            out.list(&guard.0, write_op);
            out.number((*otherwise).into());
        }),
        Step::Build(body) => coded(out, 2, |out| {
            out.number(body.wires().into());
            out.list(body.agents(), |out, (symbol, ports)| {
                out.size(symbol.index());
                out.list(ports, write_term);
            });
            out.list(body.links(), |out, (left, right)| {
                write_term(out, left);
                write_term(out, right);
            });
        }),
        &Step::Fail(code) => coded(out, 3, |out| out.number(code.into())),
        &Step::Request(code) => coded(out, 4, |out| out.number(code.into())),
        Step::Host(_) => out.number(5),
        Step::Primitive(_) => unreachable!("only predefined rules have primitives"),
    }
}

fn write_term(out: &mut Writer, term: &Term) {
    match *term {
        Term::Var(var) => coded(out, 0, |out| out.size(var.index())),
        Term::Wire(wire) => coded(out, 1, |out| out.number(wire.into())),
        Term::Int(n) => coded(out, 2, |out| out.signed(n)),
        Term::Agent(agent) => coded(out, 3, |out| out.number(agent.into())),
    }
}

fn write_op(out: &mut Writer, op: &Op) {
    match *op {
        Op::Int(n) => coded(out, 0, |out| out.signed(n)),
        Op::Float(x) => coded(out, 1, |out| out.float(x)),
        Op::Var(var) => coded(out, 2, |out| out.size(var.index())),
        Op::Fresh => out.number(3),
        Op::Unary(unary) => coded(out, 4, |out| unary.write(out)),
        Op::Binary(binary) => coded(out, 5, |out| binary.write(out)),
        Op::Foreign(foreign) => coded(out, 6, |out| out.text(foreign.name)),
        Op::AndThen(skip) => coded(out, 7, |out| out.number(skip.into())),
        Op::OrElse(skip) => coded(out, 8, |out| out.number(skip.into())),
        Op::Mark(mark) => coded(out, 9, |out| out.number(mark.into())),
    }
}

/// What [`read_rules`] gives.
pub struct Rules {
    /// The reader's symbol for each of the writer's.
    pub symbols: Vec<Symbol>,
    /// They are verified when they are defined. Rust code cannot be written, so a host's step fails.
    pub rules: Vec<Rule>,
}

/// Undoes [`write_rules`]. `declare` gives the reader's symbol for one that is not predefined, from
/// the writer's and what is known of it. `foreign` finds a function by its name.
pub fn read_rules(
    input: &mut Reader,
    declare: &mut dyn FnMut(Symbol, SymbolInfo) -> Decoded<Symbol>,
    foreign: fn(&str) -> Option<&'static Foreign>,
) -> Decoded<Rules> {
    let predefined = Program::default();
    let symbols = input.list(|input| {
        let name = input.text()?;
        let found = predefined.symbols().find(|(_, info)| info.name == name);
        found.map(|(symbol, _)| symbol).ok_or(Unreadable::Invalid("a built-in agent is unknown"))
    })?;
    let mut decoder = Decoder { symbols, foreign };
    for _ in 0..input.length()? {
        let symbol = declare(Symbol(decoder.symbols.len() as u32), decoder.info(input)?)?;
        decoder.symbols.push(symbol);
    }
    let rules = input.list(|input| decoder.rule(input))?;
    Ok(Rules { symbols: decoder.symbols, rules })
}

struct Decoder {
    symbols: Vec<Symbol>,
    foreign: fn(&str) -> Option<&'static Foreign>,
}

impl Decoder {
    fn symbol(&self, input: &mut Reader) -> Decoded<Symbol> {
        input.choice(&self.symbols)
    }

    fn info(&self, input: &mut Reader) -> Decoded<SymbolInfo> {
        let mut info = SymbolInfo::new(input.text()?, input.narrow()?).with_role(input.choice(Role::ALL)?);
        (info.outputs, info.shared) = (input.option(Reader::number)?, input.flag()?);
        info.generic = input.option(|input| match input.flag()? {
            true => Ok(Generic::Copy { inner: input.option(|input| self.symbol(input))? }),
            false => Ok(Generic::Erase),
        })?;
        Ok(info)
    }

    fn rule(&self, input: &mut Reader) -> Decoded<Rule> {
        let (left, right) = (self.pattern(input)?, self.pattern(input)?);
        let mut rule = Rule::new(left, right, input.list(|input| self.step(input))?);
        (rule.weight, rule.eager, rule.cold) = (input.narrow()?, input.flag()?, input.flag()?);
        Ok(rule.with_origin(input.narrow()?))
    }

    fn pattern(&self, input: &mut Reader) -> Decoded<Pattern> {
        let (symbol, ports) = (self.symbol(input)?, input.list(|input| input.choice(PortKind::ALL))?);
        Ok(Pattern { symbol, ports, whole: input.flag()? })
    }

    fn step(&self, input: &mut Reader) -> Decoded<Step> {
        Ok(match input.number()? {
            0 => Step::Let(self.expr(input)?),
            1 => Step::Test { guard: self.expr(input)?, otherwise: input.narrow()? },
            2 => Step::Build(self.body(input)?),
            3 => Step::Fail(input.narrow()?),
            4 => Step::Request(input.narrow()?),
            5 => Step::Host(HostRule::new(|_| vec![])),
            _ => return Err(UNKNOWN),
        })
    }

    fn body(&self, input: &mut Reader) -> Decoded<Body> {
        let (mut body, wires) = (Body::default(), input.length()?);
        input.list(|input| Ok(body.agent(self.symbol(input)?, input.list(read_term)?)))?;
        for _ in 0..input.length()? {
            body.link(read_term(input)?, read_term(input)?);
        }
        require(wires <= body.size(), "a wire does not have two ends")?;
        (0..wires).for_each(|_| _ = body.wire());
        Ok(body)
    }

    fn expr(&self, input: &mut Reader) -> Decoded<Expr> {
        let op = |input: &mut Reader| {
            Ok(match input.number()? {
                0 => Op::Int(input.signed()?),
                1 => Op::Float(input.float()?),
                2 => Op::Var(Var(input.narrow()?)),
                3 => Op::Fresh,
                4 => Op::Unary(input.choice(Unary::ALL)?),
                5 => Op::Binary(input.choice(Binary::ALL)?),
                6 => Op::Foreign((self.foreign)(&input.text()?).ok_or(UNKNOWN)?),
                7 => Op::AndThen(input.narrow()?),
                8 => Op::OrElse(input.narrow()?),
                9 => Op::Mark(input.narrow()?),
                _ => return Err(UNKNOWN),
            })
        };
        input.list(op).map(Expr)
    }
}

fn read_term(input: &mut Reader) -> Decoded<Term> {
    Ok(match input.number()? {
        0 => Term::Var(Var(input.narrow()?)),
        1 => Term::Wire(input.narrow()?),
        2 => Term::Int(input.signed()?),
        3 => Term::Agent(input.narrow()?),
        _ => return Err(UNKNOWN),
    })
}
