//! Data that the host builds straight in the heap.

use std::iter::once;

use crate::machine::{Numbers, Part, PushError};
use crate::protocol::{Memory, counts, future, shared};
use crate::rules::{Number, Symbol};
use crate::word::Word;
use crate::worker::Worker;
use crate::worker::sequence::{ARRAY_TAG, CONTENTS};

impl Worker {
    /// [`Machine::push`](crate::machine::Machine::push), but for emptying the stack after an error.
    /// Tells whether the value holds a future.
    ///
    /// # Safety
    /// The caller owns the values on `stack`, and no other worker runs.
    #[inline]
    pub(super) unsafe fn push(&mut self, stack: &mut Vec<Word>, part: Part) -> Result<bool, PushError> {
        let start = stack.len() - self.shared.program.verify_part(part, stack.len())?;
        let value = match part {
            Part::Number(Number::Int(n)) => Word::int(n),
            Part::Number(Number::Float(x)) => shared::float(self, x, 1),
            Part::String(text) => self.string(once(text)).map_err(|_| PushError::Memory)?,
            Part::Numbers(numbers) => self.numbers(numbers)?,
            Part::Array(_) if !stack[start..].iter().all(|element| element.is_handle()) => {
                return Err(PushError::Element);
            }
            Part::Array(_) => self.array(&stack[start..]).map_err(|_| PushError::Memory)?,
            // SAFETY: the values are owned, and there is one for each port.
            Part::Agent(symbol) => unsafe { self.agent_of(symbol, &stack[start..]) },
            Part::Swap(a, b) => {
                let top = stack.len() - 1;
                stack.swap(top - a, top - b);
                return Ok(false);
            }
        };
        let has_future = value.is_shared() && stack[start..].iter().any(|part| !part.is_handle());
        stack.truncate(start);
        stack.push(value);
        let heap = &self.shared.heap;
        if heap.is_too_much(heap.bytes() + size_of_val(&**stack)) {
            Err(PushError::Memory)
        } else {
            Ok(has_future)
        }
    }

    /// It is sound whatever `numbers` does: what that leaves out, or gives of the wrong kind, is 0.
    fn numbers(&mut self, numbers: &dyn Numbers) -> Result<Word, PushError> {
        let (length, are_floats) = (numbers.length(), numbers.are_floats());
        let array = self.sequence(ARRAY_TAG, length).map_err(|_| PushError::Memory)?;
        let mut places = (0..length).map(|index| array.slot(CONTENTS + index));
        numbers.each(&mut |number| {
            let Some(place) = places.next() else { return };
            let element = match number {
                Number::Int(n) => Word::int(n),
                Number::Float(x) if are_floats => shared::float(self, x, 1),
                Number::Float(_) => Word::int(0),
            };
            // SAFETY: the node is new, and has `length` elements.
            unsafe { place.write(element) };
        });
        // SAFETY: as above.
        places.for_each(|place| unsafe { place.write(Word::int(0)) });
        Ok(array)
    }

    #[inline]
    unsafe fn agent_of(&mut self, symbol: Symbol, ports: &[Word]) -> Word {
        if ports.is_empty() {
            return Word::constant(symbol);
        }
        let tag = Word::tag(symbol, self.shared.program.symbol(symbol));
        let (agent, height) =
            (self.allocate(tag, self.shared.sizes[symbol.index()] as usize), self.stack.len());
        // SAFETY: the node is new, and the caller gives up the values.
        unsafe {
            *agent.slot(counts::HEADER) = Word(self.privacy.header(1));
            for (port, &value) in ports.iter().enumerate() {
                *agent.port(port) = if agent.is_shared() { future::capture(self, value) } else { value };
            }
            // Each future that this made gets its value now, so that the data can be read at once.
            while self.stack.len() > height
                && let Some((a, b)) = self.stack.pop()
            {
                self.deliver(a, b);
            }
        }
        agent
    }
}
