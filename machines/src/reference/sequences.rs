//! Strings and arrays: their operations, and the values that the host puts in.

use std::ops::Range;

use netknit_rules::machine::{Part, PushError};
use netknit_rules::{Listener, Number, Operation, PortKind, Program, Symbol};

use super::interact::fits;
use super::state::State;
use super::store::{Contents, Store, Value};

/// Why an operation gives nothing.
pub(super) enum Refusal {
    Operand,
    /// The result would pass the memory limit.
    Room,
}

fn index(value: Value) -> Result<usize, Refusal> {
    let Value::Int(n) = value else { return Err(Refusal::Operand) };
    usize::try_from(n).map_err(|_| Refusal::Operand)
}

fn range(low: Value, high: Value) -> Result<Range<usize>, Refusal> {
    Ok(index(low)?..index(high)?)
}

impl Store {
    fn require_text(&self, term: Value) -> Result<&str, Refusal> {
        self.text(term).ok_or(Refusal::Operand)
    }

    fn require_elements(&self, term: Value) -> Result<&[Value], Refusal> {
        self.elements(term).ok_or(Refusal::Operand)
    }

    fn require_room<T>(&self, length: usize) -> Result<(), Refusal> {
        let total = length.saturating_mul(size_of::<T>()).saturating_add(self.bytes());
        if total > self.room { Err(Refusal::Room) } else { Ok(()) }
    }

    fn joined<T: Copy>(&self, parts: &[&[T]]) -> Result<Vec<T>, Refusal> {
        self.require_room::<T>(parts.iter().fold(0, |sum, part| part.len().saturating_add(sum)))?;
        Ok(parts.concat())
    }

    fn joined_text(&self, strings: &[Value]) -> Result<String, Refusal> {
        let parts = strings.iter().map(|&part| self.require_text(part)).collect::<Result<Vec<_>, _>>()?;
        self.require_room::<u8>(parts.iter().fold(0, |sum, part| part.len().saturating_add(sum)))?;
        Ok(parts.concat())
    }

    /// The result, as a new handle. The operands are borrowed from a pair that is about to go.
    pub fn operate(
        &mut self,
        program: &Program,
        listener: &Listener,
        operation: Operation,
        operands: &[Value],
    ) -> Result<Value, Refusal> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let text = match operation {
            Operation::Size => return Ok(Value::Int(self.require_text(last)?.len() as i64)),
            Operation::Byte => {
                let byte = self.require_text(last)?.as_bytes().get(index(first)?).ok_or(Refusal::Operand)?;
                return Ok(Value::Int(i64::from(*byte)));
            }
            Operation::Compare => {
                return Ok(Value::Int(self.require_text(first)?.cmp(self.require_text(last)?) as i64));
            }
            Operation::ParseFloat => {
                return Ok(Value::Float(self.require_text(last)?.parse().unwrap_or(f64::NAN)));
            }
            Operation::Length => return Ok(Value::Int(self.require_elements(last)?.len() as i64)),
            Operation::Get => {
                let element = *self.require_elements(last)?.get(index(first)?).ok_or(Refusal::Operand)?;
                return Ok(self.retain(element));
            }
            Operation::Set => return self.set(program, index(first)?, operands[1], last),
            Operation::Make => {
                self.require_room::<Value>(index(first)?)?;
                return Ok(self.array_of(vec![last; index(first)?]));
            }
            Operation::Slice => {
                let part = self.require_elements(last)?.get(range(first, operands[1])?);
                return Ok(self.array_of(self.joined(&[part.ok_or(Refusal::Operand)?])?));
            }
            Operation::Concat => {
                let parts = self.require_elements(last)?.iter().map(|&part| self.require_elements(part));
                return Ok(self.array_of(self.joined(&parts.collect::<Result<Vec<_>, _>>()?)?));
            }
            Operation::Fail => return Err(Refusal::Operand),
            Operation::Trace => {
                listener.tell(self.require_text(first)?);
                return Ok(self.retain(last));
            }
            Operation::Spell => program.symbol(last.symbol()).name.clone(),
            Operation::Substring => {
                self.require_text(last)?.get(range(first, operands[1])?).ok_or(Refusal::Operand)?.into()
            }
            Operation::Append => self.joined_text(operands)?,
            Operation::Join => self.joined_text(self.require_elements(last)?)?,
            Operation::Character => {
                u32::try_from(index(last)?).ok().and_then(char::from_u32).ok_or(Refusal::Operand)?.into()
            }
            Operation::Numeral => last.number().to_string(),
            Operation::Lower => self.require_text(last)?.to_lowercase(),
            Operation::Upper => self.require_text(last)?.to_uppercase(),
        };
        self.require_room::<u8>(text.len())?;
        Ok(self.sequence(Contents::Text(text.into())))
    }

    /// A new array, which retains its elements.
    fn array_of(&mut self, elements: Vec<Value>) -> Value {
        elements.iter().for_each(|&element| _ = self.retain(element));
        self.sequence(Contents::Elements(elements.into()))
    }

    fn set(&mut self, program: &Program, at: usize, element: Value, array: Value) -> Result<Value, Refusal> {
        let elements = self.require_elements(array)?;
        let old = *elements.get(at).ok_or(Refusal::Operand)?;
        let array = match array {
            Value::Shared(_, id) if self.shared[id as usize].handles == 1 => self.retain(array),
            _ => self.array_of(self.joined(&[elements])?),
        };
        self.retain(element);
        if let Value::Shared(_, id) = array
            && let Contents::Elements(elements) = &mut self.shared[id as usize].contents
        {
            elements[at] = element;
        }
        self.release(program, old);
        Ok(array)
    }
}

impl State {
    /// [`Machine::push`](netknit_rules::machine::Machine::push)
    pub fn push(&mut self, program: &Program, part: Part) -> Result<(), PushError> {
        let (store, stack) = (&mut self.store, &mut self.pushed);
        let taken = stack.len() - program.verify_part(part, stack.len())?;
        let value = match part {
            Part::Number(Number::Int(n)) => Value::Int(n),
            Part::Number(Number::Float(x)) => Value::Float(x),
            Part::String(text) => store.sequence(Contents::Text(text.into())),
            Part::Numbers(numbers) => {
                let mut elements = Vec::with_capacity(numbers.length());
                numbers.each(&mut |number| {
                    elements.push(match number {
                        Number::Int(n) => Value::Int(n << 1 >> 1),
                        Number::Float(x) => Value::Float(x),
                    });
                });
                store.sequence(Contents::Elements(elements.into()))
            }
            Part::Array(_) if !stack[taken..].iter().all(|&element| fits(element, PortKind::Handle)) => {
                return Err(PushError::Element);
            }
            Part::Array(_) => store.sequence(Contents::Elements(stack[taken..].into())),
            Part::Agent(symbol) if program.symbol(symbol).shared && taken < stack.len() => {
                store.share(symbol, &stack[taken..])
            }
            Part::Agent(symbol) => store.agent(symbol, &stack[taken..]),
            Part::Swap(a, b) => {
                let top = stack.len() - 1;
                stack.swap(top - a, top - b);
                return Ok(());
            }
        };
        stack.truncate(taken);
        stack.push(value);
        if self.bytes() > self.store.room { Err(PushError::Memory) } else { Ok(()) }
    }
}

impl Contents {
    pub fn symbol(&self) -> Symbol {
        if let Self::Text(_) = self { Symbol::STRING } else { Symbol::ARRAY }
    }
}
