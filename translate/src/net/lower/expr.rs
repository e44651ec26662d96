//! Arithmetic.

use netknit_rules::{Binary, Expr, Number, Op, PortKind, Unary};

use super::{Lowered, Lowering};
use crate::diagnostic::Diagnostic;
use crate::net::syntax::{Kind, Node, Nodes};
use crate::source::Span;

/// Whether an expression that ends with this node is 0 or 1.
fn is_truth(kind: Kind) -> bool {
    use Binary::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(kind, Kind::And | Kind::Or | Kind::Unary(Unary::Not) | Kind::Binary(Eq | Ne | Lt | Le | Gt | Ge))
}

impl Lowering<'_> {
    /// An operation that can fail on its value gets a mark: the place of its operator.
    pub(super) fn expression(&mut self, run: Nodes) -> Lowered<Expr> {
        let mut ops = vec![];
        // Where each `&&` or `||` whose right operand is being read will go.
        let mut skips = vec![];
        let mut at = run.start;
        while at < run.end {
            let node = self.nodes[at];
            if let Some((number, length)) = self.literal(at..run.end)? {
                ops.push(match number {
                    Number::Int(n) => Op::Int(n),
                    Number::Float(x) => Op::Float(x),
                });
                at += length;
                continue;
            }
            match node.kind {
                Kind::Name => ops.push(self.number(node.span)),
                Kind::Fresh => ops.push(Op::Fresh),
                Kind::Unary(Unary::Rand) => ops.extend([Op::Mark(node.span.start), Op::Unary(Unary::Rand)]),
                Kind::Unary(unary) => {
                    // Any other function gives a float, even of an integer literal.
                    if !matches!(
                        unary,
                        Unary::Negate | Unary::Abs | Unary::Not | Unary::BitNot | Unary::ToInt
                    ) {
                        self.agents.allow_floats()?;
                    }
                    ops.push(Op::Unary(unary));
                }
                Kind::Binary(binary) => {
                    if matches!(binary, Binary::Div | Binary::Rem)
                        && !matches!(ops.last(), Some(Op::Int(1..)))
                    {
                        ops.push(Op::Mark(node.span.start));
                    }
                    ops.push(Op::Binary(binary));
                }
                Kind::Skip => {
                    skips.push(ops.len());
                    ops.push(Op::AndThen(0));
                }
                Kind::And | Kind::Or => {
                    if !is_truth(self.nodes[at - 1].kind) {
                        ops.extend([Op::Int(0), Op::Binary(Binary::Ne)]);
                    }
                    let skip = skips.pop().expect("the parser marks the left operand");
                    let length = (ops.len() - skip - 1) as u32;
                    ops[skip] = if node.kind == Kind::And { Op::AndThen(length) } else { Op::OrElse(length) };
                }
                _ => self.refuse_operand(node),
            }
            at += 1;
        }
        Ok(Expr(ops))
    }

    /// The literal or constant that a run starts with, and the nodes that it takes with its sign.
    pub(super) fn literal(&mut self, run: Nodes) -> Lowered<Option<(Number, usize)>> {
        let node = self.nodes[run.start];
        let is_negated = run.len() > 1 && self.nodes[run.start + 1].kind == Kind::Unary(Unary::Negate);
        let sign = if is_negated { -1 } else { 1 };
        let number = match node.kind {
            Kind::Int => {
                let value = self.text(node.span).parse().ok().map(|n: i64| sign * n);
                let value = value.filter(|n| (Number::MIN_INT..=Number::MAX_INT).contains(n));
                Number::Int(value.unwrap_or_else(|| self.too_large(node.span, "63 bits")))
            }
            Kind::Float => {
                let value = self.text(node.span).parse().ok().filter(|x: &f64| x.is_finite());
                self.agents.allow_floats()?;
                Number::Float(
                    sign as f64 * value.unwrap_or_else(|| self.too_large(node.span, "a float") as f64),
                )
            }
            _ => return Ok(self.constant(node).map(|number| (number, 1))),
        };
        Ok(Some((number, 1 + usize::from(is_negated))))
    }

    /// The value of a `const` statement.
    pub fn value(mut self, run: Nodes) -> Lowered<Option<Number>> {
        let value = self.literal(run.clone())?.filter(|&(_, length)| length == run.len());
        if value.is_none() {
            let span = self.nodes[run.end - 1].span;
            self.report(Diagnostic::error("the value of a constant must be a number").at(span));
        }
        Ok(value.map(|(number, _)| number))
    }

    pub(super) fn constant(&self, node: Node) -> Option<Number> {
        let is_candidate = node.kind == Kind::Agent(0) && !self.constants.is_empty();
        is_candidate.then(|| self.constants.get(self.text(node.span)))?.map(|&(number, _)| number)
    }

    fn too_large(&mut self, span: Span, room: &str) -> i64 {
        let message = format!("the literal `{}` does not fit in {room}", self.shown(span));
        self.report(Diagnostic::error(message).at(span));
        0
    }

    fn number(&mut self, span: Span) -> Op {
        let name = self.shown(span);
        let (var, is_full) = (self.names.get(self.text(span)).copied(), self.is_full());
        match var.map(|var| (var, &mut self.scope[var.index()])) {
            Some((var, variable)) if variable.kind.is_number() => return Op::Var(var),
            Some((var, port)) if self.in_rule => {
                port.kind = PortKind::Int;
                let warning = Diagnostic::warning(format!("the port `{name}` is used in arithmetic"))
                    .label(span, "it is read as a number")
                    .label(port.span, format!("write `int {name}` here"));
                self.report(warning);
                return Op::Var(var);
            }
            _ if is_full => {}
            _ => {
                let message =
                    format!("the name `{name}` is used in arithmetic but is not an `int` or a local number");
                let numbers = self.scope.iter().rev().take(1000).filter(|variable| variable.kind.is_number());
                let error = Diagnostic::error(message).at(span);
                let error = match self.in_rule {
                    true => error,
                    false => {
                        error.help("to compute with what arrives on a wire, use an agent: `r << Add(x, 1)`")
                    }
                };
                self.report(error.suggest(&name, numbers.map(|variable| variable.name)));
            }
        }
        Op::Int(0)
    }

    fn refuse_operand(&mut self, node: Node) {
        if self.is_full() {
            return;
        }
        let error =
            Diagnostic::error(format!("{} cannot be used in arithmetic", self.describe(node))).at(node.span);
        let name = self.shown(node.span);
        let function = format!("@{name}");
        self.report(if crate::net::operators::FUNCTIONS.iter().any(|&(known, _)| known == function) {
            error.help(format!("the function is written `{function}`"))
        } else {
            error.suggest(&name, self.constants.keys().map(|name| &**name))
        });
    }
}
