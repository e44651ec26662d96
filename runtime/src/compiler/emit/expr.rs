//! Arithmetic. Integers keep their tag: n is 2n + 1, so they wrap at 63 bits by themselves.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::{Emitter, host};
use crate::compiler::ir::{Kind, Var};
use crate::rules::{Binary, Expr, Number, Op, Unary};
use crate::word::Word;
use crate::worker::interpreter::arithmetic::float_function;

const ILL_TYPED: &str = "only well-typed expressions are lowered";

#[derive(Clone, Copy)]
enum Num {
    Int(Value),
    Const(i64),
    /// 0 or 1, without a tag.
    Flag(Value),
    /// What is left of an integer's word after dividing by one more than this mask.
    Remainder(Value, i64),
    Float(Value),
}

/// An `&&` or `||` whose right operand is being emitted.
struct Choice {
    end: usize,
    is_or: bool,
    left: Value,
    /// Where the paths meet, if the right operand must really be skipped.
    join: Option<Block>,
}

impl Emitter<'_> {
    /// The word of an integer, or the bits of a float. The expression is well-typed.
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Value {
        match self.number(expr) {
            Num::Float(float) => float,
            number => self.integer(number),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Value {
        let number = self.number(expr);
        self.truth(number)
    }

    fn number(&mut self, expr: &Expr) -> Num {
        let mut stack = vec![];
        let mut choices: Vec<Choice> = vec![];
        for (next, &op) in (1..).zip(&expr.0) {
            let mut pop = || stack.pop().unwrap_or(Num::Const(0));
            let result = match op {
                Op::Int(n) => Some(Num::Const(n)),
                Op::Float(x) => Some(Num::Float(self.builder.ins().f64const(x))),
                Op::Var(var) => Some(match self.function.kinds[var.index()] {
                    Kind::Float => Num::Float(self.get(Var(var.0))),
                    _ => Num::Int(self.get(Var(var.0))),
                }),
                Op::Fresh => Some(Num::Int(self.call_host(host::fresh as *const (), &[], Some(I64)))),
                Op::Unary(op) => Some(self.unary(op, pop())),
                Op::Binary(op) => {
                    let right = pop();
                    Some(self.binary(op, pop(), right))
                }
                Op::Foreign(foreign) => {
                    let right = pop();
                    let operands = [pop(), right].map(|operand| self.untagged(operand));
                    let result = self.call_c(foreign.function as *const (), &operands, Some(I64));
                    Some(Num::Int(self.retag(result)))
                }
                Op::AndThen(skip) | Op::OrElse(skip) => {
                    let (left, end) = (self.truth(pop()), next + skip as usize);
                    choices.push(self.choose(matches!(op, Op::OrElse(_)), left, &expr.0[next..end], end));
                    None
                }
                Op::Mark(_) => None,
            };
            stack.extend(result);
            while let Some(choice) = choices.pop_if(|choice| choice.end == next) {
                let right = stack.pop().unwrap_or(Num::Const(0));
                stack.push(self.conclude(&choice, right));
            }
        }
        stack.pop().unwrap_or(Num::Const(0))
    }

    fn choose(&mut self, is_or: bool, left: Value, right: &[Op], end: usize) -> Choice {
        let is_harmless = |op: &Op| match op {
            Op::Fresh | Op::Foreign(_) | Op::Unary(Unary::Rand) | Op::Binary(Binary::Div | Binary::Rem) => {
                false
            }
            _ => right.len() <= 12,
        };
        let join = (!right.iter().all(is_harmless)).then(|| {
            let (join, rest) = (self.new_block(), self.new_block());
            self.builder.append_block_param(join, I64);
            let decided = [self.constant(Word::int(is_or.into()).0).into()];
            match is_or {
                true => self.builder.ins().brif(left, join, &decided, rest, &[]),
                false => self.builder.ins().brif(left, rest, &[], join, &decided),
            };
            self.switch_to(rest);
            join
        });
        Choice { end, is_or, left, join }
    }

    fn conclude(&mut self, choice: &Choice, right: Num) -> Num {
        if let (None, Num::Flag(right)) = (choice.join, right) {
            let builder = self.builder.ins();
            return Num::Flag(if choice.is_or {
                builder.bor(choice.left, right)
            } else {
                builder.band(choice.left, right)
            });
        }
        let right = self.integer(right);
        if let Some(join) = choice.join {
            self.jump(join, &[right]);
            self.switch_to(join);
            return Num::Int(self.builder.block_params(join)[0]);
        }
        let decided = self.constant(Word::int(choice.is_or.into()).0);
        let (then, otherwise) = if choice.is_or { (decided, right) } else { (right, decided) };
        Num::Int(self.builder.ins().select(choice.left, then, otherwise))
    }

    fn integer(&mut self, number: Num) -> Value {
        match number {
            Num::Int(word) => word,
            Num::Const(n) => self.constant(Word::int(n).0),
            Num::Remainder(word, mask) => self.divide(false, Num::Int(word), Num::Const(mask + 1)),
            Num::Flag(flag) => {
                let wide = self.builder.ins().uextend(I64, flag);
                self.retag(wide)
            }
            Num::Float(_) => unreachable!("{ILL_TYPED}"),
        }
    }

    /// Twice the integer.
    fn doubled(&mut self, number: Num) -> Value {
        if let Num::Const(n) = number {
            return self.constant((2 * n).cast_unsigned());
        }
        let word = self.integer(number);
        self.builder.ins().iadd_imm_s(word, -1)
    }

    fn untagged(&mut self, number: Num) -> Value {
        let word = self.integer(number);
        self.builder.ins().sshr_imm_u(word, 1)
    }

    fn retag(&mut self, n: Value) -> Value {
        let doubled = self.builder.ins().ishl_imm_u(n, 1);
        self.builder.ins().iadd_imm_s(doubled, 1)
    }

    fn truth(&mut self, number: Num) -> Value {
        if let Num::Flag(flag) = number {
            return flag;
        }
        let word = self.integer(number);
        self.builder.ins().icmp_imm_s(IntCC::NotEqual, word, 1)
    }

    fn unary(&mut self, op: Unary, operand: Num) -> Num {
        if let Num::Float(x) = operand {
            return self.unary_float(op, x);
        }
        Num::Int(match op {
            Unary::Not => {
                let holds = self.truth(operand);
                return Num::Flag(self.builder.ins().icmp_imm_u(IntCC::Equal, holds, 0));
            }
            Unary::Negate => return self.binary(Binary::Sub, Num::Const(0), operand),
            Unary::Abs => {
                let doubled = self.doubled(operand);
                let positive = self.builder.ins().iabs(doubled);
                self.builder.ins().iadd_imm_s(positive, 1)
            }
            Unary::BitNot => {
                let word = self.integer(operand);
                self.builder.ins().ineg(word)
            }
            Unary::Rand => {
                let bound = self.integer(operand);
                let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, bound, 1);
                self.test(is_positive);
                self.call_host(host::random as *const (), &[bound], Some(I64))
            }
            Unary::ToFloat => {
                let n = self.untagged(operand);
                return Num::Float(self.builder.ins().fcvt_from_sint(F64, n));
            }
            _ => unreachable!("{ILL_TYPED}"),
        })
    }

    fn unary_float(&mut self, op: Unary, x: Value) -> Num {
        Num::Float(match (op, float_function(op)) {
            (Unary::Negate, _) => self.builder.ins().fneg(x),
            (Unary::Abs, _) => self.builder.ins().fabs(x),
            (Unary::Sqrt, _) => self.builder.ins().sqrt(x),
            (Unary::ToInt, _) => {
                let wide = self.builder.ins().fcvt_to_sint_sat(I64, x);
                let [least, most] =
                    [Number::MIN_INT, Number::MAX_INT].map(|n| self.constant(n.cast_unsigned()));
                let raised = self.builder.ins().smax(wide, least);
                let clamped = self.builder.ins().smin(raised, most);
                return Num::Int(self.retag(clamped));
            }
            (_, Some(function)) => {
                let function = self.constant((function as *const ()).expose_provenance() as u64);
                self.call_c(host::apply as *const (), &[function, x], Some(F64))
            }
            (_, None) => unreachable!("{ILL_TYPED}"),
        })
    }

    fn binary(&mut self, op: Binary, left: Num, right: Num) -> Num {
        match (op, left, right) {
            (_, Num::Float(x), Num::Float(y)) => return self.binary_float(op, x, y),
            (Binary::Ne, Num::Flag(_), Num::Const(0)) => return left,
            (Binary::Add | Binary::Mul, Num::Const(_), Num::Int(_)) => {
                return self.binary(op, right, left);
            }
            // Whether a power of two divides an integer does not depend on its sign.
            (Binary::Eq | Binary::Ne, Num::Remainder(word, mask), Num::Const(0)) => {
                let low = self.bits(word, 2 * mask);
                let condition = if op == Binary::Eq { IntCC::Equal } else { IntCC::NotEqual };
                return Num::Flag(self.builder.ins().icmp_imm_u(condition, low, 0));
            }
            (Binary::Rem, Num::Int(word), Num::Const(n @ 1..)) if n.count_ones() == 1 => {
                return Num::Remainder(word, n - 1);
            }
            (Binary::Div | Binary::Rem, ..) => {
                return Num::Int(self.divide(op == Binary::Div, left, right));
            }
            _ => {}
        }
        let a = self.integer(left);
        let b = self.integer(right);
        if let Some((condition, _)) = comparison(op) {
            return Num::Flag(self.builder.ins().icmp(condition, a, b));
        }
        Num::Int(match op {
            Binary::Add | Binary::Sub | Binary::BitXor => {
                let b = self.doubled(right);
                match op {
                    Binary::Add => self.builder.ins().iadd(a, b),
                    Binary::Sub => self.builder.ins().isub(a, b),
                    _ => self.builder.ins().bxor(a, b),
                }
            }
            Binary::Mul => {
                let (a, b) = (self.doubled(left), self.untagged(right));
                let product = self.builder.ins().imul(a, b);
                self.builder.ins().iadd_imm_s(product, 1)
            }
            Binary::BitAnd => self.builder.ins().band(a, b),
            Binary::BitOr => self.builder.ins().bor(a, b),
            Binary::Shl | Binary::Shr => {
                let (count, most) = (self.untagged(right), self.constant(63));
                let count = self.builder.ins().umin(count, most);
                let doubled = self.doubled(left);
                let builder = self.builder.ins();
                let shifted =
                    if op == Binary::Shl { builder.ishl(doubled, count) } else { builder.sshr(a, count) };
                self.builder.ins().bor_imm_u(shifted, 1)
            }
            _ => unreachable!("{ILL_TYPED}"),
        })
    }

    /// Divides the doubled operands, which gives the quotient, or twice the remainder.
    fn divide(&mut self, wants_quotient: bool, left: Num, right: Num) -> Value {
        let (a, b) = (self.doubled(left), self.doubled(right));
        let signed = |this: &mut Self| {
            if wants_quotient { this.builder.ins().sdiv(a, b) } else { this.builder.ins().srem(a, b) }
        };
        let result = if matches!(right, Num::Const(n) if n != 0) {
            signed(self)
        } else {
            // Many CPUs divide 32 bits much faster than 64.
            let (wide, join) = (self.new_block(), self.new_block());
            self.test(b);
            let both = self.builder.ins().bor(a, b);
            let high = self.builder.ins().ushr_imm_u(both, 32);
            self.divert(high, wide);
            let [a, b] = [a, b].map(|operand| self.builder.ins().ireduce(I32, operand));
            let narrow =
                if wants_quotient { self.builder.ins().udiv(a, b) } else { self.builder.ins().urem(a, b) };
            let narrow = self.builder.ins().uextend(I64, narrow);
            self.jump(join, &[narrow]);
            self.switch_to(wide);
            let result = signed(self);
            self.jump(join, &[result]);
            let result = self.builder.append_block_param(join, I64);
            self.switch_to(join);
            result
        };
        if wants_quotient { self.retag(result) } else { self.builder.ins().iadd_imm_s(result, 1) }
    }

    fn binary_float(&mut self, op: Binary, x: Value, y: Value) -> Num {
        if let Some((_, condition)) = comparison(op) {
            return Num::Flag(self.builder.ins().fcmp(condition, x, y));
        }
        Num::Float(match op {
            Binary::Add => self.builder.ins().fadd(x, y),
            Binary::Sub => self.builder.ins().fsub(x, y),
            Binary::Mul => self.builder.ins().fmul(x, y),
            Binary::Div => self.builder.ins().fdiv(x, y),
            Binary::Rem => self.call_c(host::remainder as *const (), &[x, y], Some(F64)),
            Binary::Pow => self.call_c(host::power as *const (), &[x, y], Some(F64)),
            Binary::Atan2 => self.call_c(host::angle as *const (), &[x, y], Some(F64)),
            _ => unreachable!("{ILL_TYPED}"),
        })
    }
}

fn comparison(op: Binary) -> Option<(IntCC, FloatCC)> {
    Some(match op {
        Binary::Eq => (IntCC::Equal, FloatCC::Equal),
        Binary::Ne => (IntCC::NotEqual, FloatCC::NotEqual),
        Binary::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
        Binary::Le => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Binary::Gt => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Binary::Ge => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => return None,
    })
}
