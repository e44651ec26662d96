//! Gathers operators into formulas, which a rule computes without any agent.

use netknit_rules::{Binary, Op, Unary, Var};

use super::blocks::{Atom, Demand, Formula};
use super::kinds::Kinds;
use super::lower::{Binding, Lowering, Value};
use crate::term::{ConstructorId, Domain, Expr, ExprId, Misuse, Primitive};

/// A longer formula is computed in pieces, which bounds the ports of an agent that waits for one.
const LONG: usize = 96;

/// How many expressions are looked at to see whether a branch is plain arithmetic.
const LOOKAHEAD: u32 = 48;

/// The value of everyday arithmetic on constants, so that no function has to capture it.
fn fold(primitive: Primitive, operands: &[Value]) -> Option<Atom> {
    let wrapped = |n: i64| Atom::Int(n << 1 >> 1);
    Some(match (primitive, operands) {
        (Primitive::Unary(op), &[Value::Atom(atom)]) => match (op, atom) {
            (Unary::Negate, Atom::Int(n)) => wrapped(-n),
            (Unary::Negate, Atom::Float(x)) => Atom::Float(-x),
            (Unary::ToFloat, Atom::Int(n)) => Atom::Float(n as f64),
            (Unary::Sqrt, Atom::Float(x)) => Atom::Float(x.sqrt()),
            _ => return None,
        },
        (Primitive::Binary(op), &[Value::Atom(Atom::Int(a)), Value::Atom(Atom::Int(b))]) => {
            wrapped(match op {
                Binary::Add => a + b,
                Binary::Sub => a - b,
                Binary::Mul => a.wrapping_mul(b),
                Binary::Div => a.checked_div(b)?,
                Binary::Rem => a.checked_rem(b)?,
                Binary::Shl if (0..63).contains(&b) => a << b,
                _ => return None,
            })
        }
        (Primitive::Binary(op), &[Value::Atom(Atom::Float(a)), Value::Atom(Atom::Float(b))]) => {
            Atom::Float(match op {
                Binary::Add => a + b,
                Binary::Sub => a - b,
                Binary::Mul => a * b,
                Binary::Div => a / b,
                _ => return None,
            })
        }
        _ => return None,
    })
}

impl Lowering<'_> {
    /// The value of the primitive at `id`.
    pub(super) fn primitive(&mut self, id: ExprId, primitive: Primitive, operands: Vec<Value>) -> Value {
        if let Some(constant) = fold(primitive, &operands) {
            return Value::Atom(constant);
        }
        let site = self.site(id, Misuse::Operand(primitive));
        let (domain, range) = primitive.signature();
        // One operand that is surely an integer, or surely a float, decides for the other.
        let mut kinds = Kinds::from(domain);
        self.tree[id].for_each_child(|operand| kinds = self.inferred.expr(operand).narrow(kinds));
        let mut whole = Formula::default();
        for operand in operands {
            let atom = match operand {
                Value::Number(part, _) if part.ops.len() < LONG / 2 => {
                    whole.ops.extend(part.ops);
                    whole.demands.extend(part.demands);
                    continue;
                }
                operand => self.atom(operand),
            };
            whole.ops.push(match atom {
                Atom::Int(n) => Op::Int(n),
                Atom::Float(x) => Op::Float(x),
                _ => {
                    let local = self.hold(atom);
                    whole.demands.push(Demand { local, kinds, site });
                    Op::Var(Var(local))
                }
            });
        }
        whole.ops.extend([Op::Mark(site), primitive.op()]);
        match range {
            Domain::Boolean => Value::Truth(whole),
            _ => Value::Number(whole, self.inferred.expr(id).narrow(range.into()) & range.into()),
        }
    }

    /// `if guard then a else b` as one formula, if that is `&&`, `||` or `not` of plain comparisons.
    pub(super) fn connective(&mut self, guard: &Formula, a: ExprId, b: ExprId) -> Option<Formula> {
        let mut whole = (guard.ops.len() < LONG).then(|| guard.clone())?;
        self.connect(&mut whole.ops, a, b, &mut { LOOKAHEAD })?;
        Some(whole)
    }

    fn connect(&mut self, ops: &mut Vec<Op>, a: ExprId, b: ExprId, fuel: &mut u32) -> Option<()> {
        let is = |id: ExprId, value| matches!(self.tree[id], Expr::Construct(found, _) if found == value);
        let (skip, operand): (fn(u32) -> Op, _) = if is(a, ConstructorId::FALSE) && is(b, ConstructorId::TRUE)
        {
            ops.push(Op::Unary(Unary::Not));
            return Some(());
        } else if is(b, ConstructorId::FALSE) {
            (Op::AndThen, a)
        } else if is(a, ConstructorId::TRUE) {
            (Op::OrElse, b)
        } else {
            return None;
        };
        let at = ops.len();
        ops.push(skip(0));
        self.speculate(ops, operand, true, fuel)?;
        ops[at] = skip((ops.len() - at - 1) as u32);
        Some(())
    }

    /// Appends an operand that may be skipped. A rule checks its ports whether or not it reads
    /// them, so every variable must be known to be a number. `fuel` bounds the recursion.
    fn speculate(&mut self, ops: &mut Vec<Op>, id: ExprId, truth: bool, fuel: &mut u32) -> Option<()> {
        *fuel = fuel.checked_sub(1)?;
        let tree = self.tree;
        let atom = match tree[id] {
            Expr::If(guard, a, b) if truth => {
                self.speculate(ops, guard, true, fuel)?;
                return self.connect(ops, a, b, fuel);
            }
            Expr::Primitive(primitive, ref operands)
                if truth == (primitive.signature().1 == Domain::Boolean) =>
            {
                operands.iter().try_for_each(|&operand| self.speculate(ops, operand, false, fuel))?;
                ops.extend([Op::Mark(self.site(id, Misuse::Operand(primitive))), primitive.op()]);
                return Some(());
            }
            _ if truth => return None,
            Expr::Int(n) => Atom::Int(n),
            Expr::Float(x) => Atom::Float(x),
            Expr::Var(var) => match self.bindings[var.index()] {
                Binding::Value(atom) => atom,
                Binding::Function(_) => return None,
            },
            _ => return None,
        };
        ops.push(match atom {
            Atom::Int(n) => Op::Int(n),
            Atom::Float(x) => Op::Float(x),
            Atom::Local(local) if self.blocks.kinds_of(atom).is_number() => Op::Var(Var(local)),
            _ => return None,
        });
        Some(())
    }
}
