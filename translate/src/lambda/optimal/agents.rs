//! The agents of reduction by demand.
//!
//! A node of the sharing graph has two forms. While nothing needs it, it is data that faces its consumer.
//! A demand turns it into an agent that faces its operand, as the node does on paper.
//!
//! | Node | At rest | In demand |
//! | --- | --- | --- |
//! | Application | `Call(function, argument)` | `App(result, argument)` |
//! | Fan | `Left(inlet)` and `Right(inlet)`, of one junction | `Fan(left, right, level)` |
//! | Delimiter that faces a term outside its scopes | `Lifted(level, count, term)` | `Lift(result, level, count)` |
//! | Delimiter that faces a consumer outside its scopes | `Enclosed(level, count, term)` | `Enclose(result, level, count)` |
//!
//! One delimiter stands for `count` in a row. The values are closures, `Lam`, `FanOut`, `Scope` and stuck terms.

use netknit_rules::{Binary, Role, Symbol, SymbolInfo};

use super::reader::Reader;
use crate::lambda::linear::Linear;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch};

pub(super) struct Agents {
    pub linear: Linear,
    pub reader: Reader,
    /// `Lam(hint, body, variable)`: a function whose body is in the graph. It opens a scope.
    pub lam: Symbol,
    pub call: Symbol,
    pub fan: Symbol,
    /// `Left` and `Right`.
    pub sides: [Symbol; 2],
    /// `Uncopied(level, term)`: what a fan's junction holds until one side is demanded.
    pub uncopied: Symbol,
    /// `FanOut(level, left, right)`: a fan that faces its consumer, where a copied function had its variable.
    pub fan_out: Symbol,
    /// `None` if fans have fixed labels for their levels.
    pub delimiters: Option<Delimiters>,
}

#[derive(Clone, Copy)]
pub(super) struct Delimiters {
    pub lifted: Symbol,
    pub lift: Symbol,
    pub enclosed: Symbol,
    pub enclose: Symbol,
    /// `Scope(level, count, term)`: an `Enclosed` that has been demanded, and which consumers enter.
    pub scope: Symbol,
}

/// Declares a function whose first `results` ports are its outputs.
pub(super) fn function(rules: &mut dyn Rules, name: &str, arity: u32, results: u32) -> Declared<Symbol> {
    let mut info = SymbolInfo::new(name, arity).with_role(Role::Function);
    info.outputs = Some((1 << results) - 1);
    rules.symbol(info)
}

impl Agents {
    pub fn new(rules: &mut dyn Rules, bookkeeping: bool) -> Declared<Self> {
        let (linear, lam) = (Linear::new(rules)?, rules.data("Lam", 3)?);
        Ok(Self {
            reader: Reader::new(rules, &linear, lam)?,
            linear,
            lam,
            call: rules.data("Call", 2)?,
            fan: function(rules, "Fan", 3, 2)?,
            sides: [rules.data("Left", 1)?, rules.data("Right", 1)?],
            uncopied: rules.data("Uncopied", 2)?,
            fan_out: rules.data("FanOut", 3)?,
            delimiters: bookkeeping.then(|| Delimiters::new(rules)).transpose()?,
        })
    }

    /// The two sides of a fan at rest.
    pub fn share(&self, s: &Sketch, level: Port, term: Port) -> [Port; 2] {
        let [left, right] = s.wires();
        s.put(Symbol::JUNCTION, [left, right, s.agent(self.uncopied, [level, term])], Port::Int(0));
        [s.agent(self.sides[0], [left]), s.agent(self.sides[1], [right])]
    }

    /// The left and the right sides of a fan on each term.
    pub fn share_all(&self, s: &Sketch, level: Port, terms: &[Port]) -> [Vec<Port>; 2] {
        let (lefts, rights) = terms.iter().map(|&term| self.share(s, level, term).into()).unzip();
        [lefts, rights]
    }

    /// The two sides of a fan in demand.
    pub fn copy(&self, s: &Sketch, level: Port, term: Port) -> [Port; 2] {
        let [left, right] = s.wires();
        s.put(self.fan, [left, right, level], term);
        [left, right]
    }

    /// A term as it is seen from inside `count` more functions.
    pub fn inside(&self, s: &Sketch, count: u32, term: Port) -> Port {
        match self.delimiters {
            Some(delimiters) if count > 0 => {
                s.agent(delimiters.lifted, [Port::Int(0), Port::Int(count.into()), term])
            }
            _ => term,
        }
    }

    /// A level as it is seen from inside one more function.
    pub fn deeper(&self, s: &Sketch, level: Port) -> Port {
        self.delimiters.map_or(level, |_| s.compute(level, Binary::Add, Port::Int(1)))
    }

    pub fn eraser(&self, s: &Sketch) -> Port {
        s.agent(self.linear.eraser, [])
    }
}

impl Delimiters {
    fn new(rules: &mut dyn Rules) -> Declared<Self> {
        Ok(Self {
            lifted: rules.data("Lifted", 3)?,
            lift: function(rules, "Lift", 3, 1)?,
            enclosed: rules.data("Enclosed", 3)?,
            enclose: function(rules, "Enclose", 3, 1)?,
            scope: rules.data("Scope", 3)?,
        })
    }
}
