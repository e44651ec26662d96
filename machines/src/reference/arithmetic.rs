//! Expressions. Integers are worked out in 128 bits and then cut, unlike in the runtime.

use netknit_rules::machine::ArithmeticError::{self, DivisionByZero, EmptyRange, WrongType};
use netknit_rules::machine::Cause;
use netknit_rules::{Binary, Expr, Number, Op, Unary};

use super::store::Value::{self, Float, Int};

#[derive(Default)]
pub(super) struct Calculator {
    stack: Vec<Value>,
    mark: Option<u32>,
    pub fresh: i64,
    pub random: u64,
}

impl Calculator {
    pub fn value(&mut self, expr: &Expr, vars: &[Value]) -> Result<Value, Cause> {
        self.stack.clear();
        self.mark = None;
        let mut next = 0;
        while let Some(&op) = expr.0.get(next) {
            let operands = match (op, &self.stack[..]) {
                (Op::Unary(_), &[.., only]) => [Some(only), None],
                (Op::Binary(_), &[.., left, right]) => [Some(left), Some(right)],
                _ => [None; 2],
            };
            let skip = self.apply(op, vars).map_err(|error| self.fault(op, error, operands))?;
            next += 1 + skip as usize;
        }
        Ok(self.pop())
    }

    pub fn holds(&mut self, guard: &Expr, vars: &[Value]) -> Result<bool, Cause> {
        let value = self.value(guard, vars)?;
        truth(value).map_err(|error| self.fault(Op::Unary(Unary::Not), error, [Some(value), None]))
    }

    fn fault(&self, op: Op, error: ArithmeticError, operands: [Option<Value>; 2]) -> Cause {
        Cause::Arithmetic {
            op,
            error,
            mark: self.mark,
            operands: operands.map(|operand| operand.map(Value::number)),
        }
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("a verified expression has its operands")
    }

    /// Returns how many operations to skip.
    fn apply(&mut self, op: Op, vars: &[Value]) -> Result<u32, ArithmeticError> {
        let result = match op {
            Op::Int(n) => Int(n),
            Op::Float(x) => Float(x),
            Op::Var(var) => vars[var.index()],
            Op::Fresh => {
                self.fresh += 1;
                Int(self.fresh - 1)
            }
            Op::Unary(op) => match self.pop() {
                Int(n) => self.unary_int(op, n)?,
                Float(x) => unary_float(op, x)?,
                _ => return Err(WrongType),
            },
            Op::Binary(op) => match (self.pop(), self.pop()) {
                (Int(right), Int(left)) => binary_int(op, left, right)?,
                (Float(right), Float(left)) => binary_float(op, left, right)?,
                _ => return Err(WrongType),
            },
            Op::Foreign(foreign) => match (self.pop(), self.pop()) {
                (Int(right), Int(left)) => binary_int(Binary::Add, (foreign.function)(left, right), 0)?,
                _ => return Err(WrongType),
            },
            Op::AndThen(skip) | Op::OrElse(skip) => {
                let decisive = matches!(op, Op::OrElse(_));
                if truth(self.pop())? != decisive {
                    return Ok(0);
                }
                self.stack.push(Int(decisive.into()));
                return Ok(skip);
            }
            Op::Mark(mark) => {
                self.mark = Some(mark);
                return Ok(0);
            }
        };
        self.stack.push(result);
        Ok(0)
    }

    fn unary_int(&mut self, op: Unary, n: i64) -> Result<Value, ArithmeticError> {
        Ok(match op {
            Unary::Negate => wrap(-i128::from(n)),
            Unary::Abs => wrap(i128::from(n).abs()),
            Unary::Not => Int((n == 0).into()),
            Unary::BitNot => Int(-1 - n),
            Unary::Rand if n <= 0 => return Err(EmptyRange),
            Unary::Rand => {
                // Knuth's linear congruential generator, whose high bits are the good ones.
                self.random = self.random.wrapping_mul(6_364_136_223_846_793_005);
                self.random = self.random.wrapping_add(1_442_695_040_888_963_407);
                wrap((i128::from(self.random) * i128::from(n)) >> 64)
            }
            Unary::ToFloat => Float(n as f64),
            _ => return Err(WrongType),
        })
    }
}

fn truth(value: Value) -> Result<bool, ArithmeticError> {
    if let Int(n) = value { Ok(n != 0) } else { Err(WrongType) }
}

/// Keeps the low 63 bits.
fn wrap(n: i128) -> Value {
    Int((n << 65 >> 65) as i64)
}

fn unary_float(op: Unary, x: f64) -> Result<Value, ArithmeticError> {
    Ok(Float(match op {
        Unary::ToInt => return Ok(Int((x as i64).clamp(Number::MIN_INT, Number::MAX_INT))),
        Unary::Not | Unary::BitNot | Unary::Rand | Unary::ToFloat => return Err(WrongType),
        Unary::Negate => -x,
        Unary::Abs => x.abs(),
        Unary::Sqrt => x.sqrt(),
        Unary::Floor => x.floor(),
        Unary::Ceil => x.ceil(),
        Unary::Round => x.round(),
        Unary::Exp => x.exp(),
        Unary::Log => x.ln(),
        Unary::Sin => x.sin(),
        Unary::Cos => x.cos(),
        Unary::Tan => x.tan(),
        Unary::Asin => x.asin(),
        Unary::Acos => x.acos(),
        Unary::Atan => x.atan(),
        Unary::Tanh => x.tanh(),
    }))
}

fn binary_int(op: Binary, left: i64, right: i64) -> Result<Value, ArithmeticError> {
    let (a, b) = (i128::from(left), i128::from(right));
    let count = if (0..=63).contains(&b) { b } else { 63 };
    Ok(wrap(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => left.checked_div(right).ok_or(DivisionByZero)?.into(),
        Binary::Rem => left.checked_rem(right).ok_or(DivisionByZero)?.into(),
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::BitXor => a ^ b,
        Binary::Shl => a << count,
        Binary::Shr => a >> count,
        _ => return compare(op, left, right),
    }))
}

fn binary_float(op: Binary, a: f64, b: f64) -> Result<Value, ArithmeticError> {
    Ok(Float(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Rem => a % b,
        Binary::Pow => a.powf(b),
        Binary::Atan2 => a.atan2(b),
        _ => return compare(op, a, b),
    }))
}

/// Any operation that is no comparison has the wrong type of operand if it gets here.
fn compare<T: PartialOrd>(op: Binary, a: T, b: T) -> Result<Value, ArithmeticError> {
    Ok(Int(i64::from(match op {
        Binary::Eq => a == b,
        Binary::Ne => a != b,
        Binary::Lt => a < b,
        Binary::Le => a <= b,
        Binary::Gt => a > b,
        Binary::Ge => a >= b,
        _ => return Err(WrongType),
    })))
}
