//! The types of an agent's ports. A built-in agent gets new ones at each use.

use netknit_rules::Symbol;

use super::Context;
use super::infer::{Inference, Sweep};
use super::solver::{Shape, Type};
use crate::net::notation::{CONS, NIL, TUPLE};
use crate::source::Span;

/// The principal port, and then the others.
pub(super) type Signature = Vec<Type>;

impl Inference {
    /// The ports of an agent that is written at `span`.
    pub(super) fn instance(&mut self, cx: Context, symbol: Symbol, span: Span) -> Signature {
        if self.own.contains_key(&symbol) {
            return self.instantiate(symbol);
        }
        let info = cx.program.symbol(symbol);
        let signature = match info.name.as_str() {
            NIL | CONS => {
                let element = self.solver.fresh(Shape::Unknown);
                let list = self.solver.fresh(Shape::List(element));
                [list, !element, !list][..=info.arity as usize].into()
            }
            TUPLE => {
                let members: Vec<_> = (0..info.arity).map(|_| self.solver.fresh(Shape::Unknown)).collect();
                let tuple = self.solver.fresh(Shape::Tuple(members.clone()));
                [tuple].into_iter().chain(members.into_iter().map(|member| !member)).collect()
            }
            name if let Some(function) = name.strip_prefix('%') => vec![self.percent(cx, function, span)],
            name if self.is_built_in(cx, symbol) => self.built_in(cx, name, span),
            _ => {
                let principal = match self.constructors.get(symbol.index()) {
                    Some(true) => self.solver.output(Shape::Agents),
                    Some(false) => !self.solver.output(Shape::Unknown),
                    None => self.solver.fresh(Shape::Unknown),
                };
                let ports = (0..info.arity).map(|_| self.solver.fresh(Shape::Unknown));
                let signature: Signature = [principal].into_iter().chain(ports).collect();
                self.own.insert(symbol, signature.clone());
                signature
            }
        };
        self.instances.push((symbol, signature[0]));
        signature
    }

    fn built_in(&mut self, cx: Context, name: &str, span: Span) -> Signature {
        let [a, b] = [(); 2].map(|()| self.solver.fresh(Shape::Unknown));
        let mut list = |element| self.solver.output(Shape::List(element));
        let (of_a, of_b) = (list(a), list(b));
        let pair = cx.table.tuples.get(&2).copied();
        let mut sweep = |of, copies| self.sweeps.push(Sweep { of, copies, span });
        match name {
            "Eraser" => {
                sweep(a, false);
                vec![!a]
            }
            "Dup" => {
                sweep(a, true);
                vec![!a, a, a]
            }
            "Append" => vec![!of_a, of_a, !of_a],
            "Zip" => {
                [of_a, of_b].into_iter().for_each(|rest| sweep(rest, false));
                let both = self.solver.output(Shape::Tuple(vec![a, b]));
                self.instances.extend(pair.map(|pair| (pair, both)));
                vec![!of_b, self.solver.output(Shape::List(both)), !of_a]
            }
            "Map" => {
                let function = self.solver.output(Shape::Tuple(vec![b, !a]));
                sweep(function, true);
                self.instances.extend(pair.map(|pair| (pair, !function)));
                vec![!of_a, of_b, !function]
            }
            "Merger" => vec![!self.solver.output(Shape::Tuple(vec![of_a, of_a])), of_a],
            _ => {
                let kind = self.solver.kinds.fresh();
                let number = self.solver.output(Shape::Number(kind));
                vec![!number, number, !number]
            }
        }
    }

    /// `%f` acts as the pair `(p, f(p))`.
    fn percent(&mut self, cx: Context, function: &str, span: Span) -> Type {
        let target = cx.table.named.get(function).map(|&(symbol, _)| self.instance(cx, symbol, span));
        let members = match target.as_deref() {
            Some(&[principal, port]) => vec![port, principal],
            Some([principal, ports @ ..]) if !ports.is_empty() => {
                self.wide_percent.get_or_insert(span);
                let arguments = self.solver.fresh(Shape::Tuple(ports.into()));
                self.instances
                    .extend(cx.table.tuples.get(&(ports.len() as u32)).map(|&tuple| (tuple, arguments)));
                vec![arguments, *principal]
            }
            _ => {
                self.unknown_percent.get_or_insert(span);
                return self.solver.output(Shape::Unknown);
            }
        };
        self.solver.output(Shape::Tuple(members))
    }
}
