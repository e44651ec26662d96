//! The operations on strings and arrays. The interpreter and compiled code both call these.

use std::iter::once;
use std::ops::Range;

use super::{ARRAY_TAG, CONTENTS, LENGTH, STRING_TAG, counted, size_of};
use crate::heap::Heap;
use crate::protocol::{counts, shared};
use crate::rules::{Number, Operation};
use crate::word::Word;
use crate::worker::Worker;

/// Why an operation gives nothing.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Refusal {
    Operand,
    /// The result would pass the memory limit, or the system gives no more.
    Room,
}

/// Whether an operation takes over this operand. It only reads the others.
pub(crate) fn takes(operation: Operation, operand: usize) -> bool {
    matches!((operation, operand), (Operation::Set, 1 | 2) | (Operation::Append, 0))
}

fn index(word: Word) -> Option<usize> {
    word.is_int().then(|| word.as_int().try_into().ok())?
}

fn range(operands: &[Word]) -> Option<Range<usize>> {
    Some(index(operands[0])?..index(operands[1])?)
}

impl Worker {
    /// The result, which the caller owns. A refusal changes nothing.
    ///
    /// # Safety
    /// The operands are live handles, one for each that the operation has, and no futures. The
    /// caller gives up those that it [`takes`], unless it is refused.
    #[inline]
    pub(crate) unsafe fn operate(
        &mut self,
        operation: Operation,
        operands: &[Word],
    ) -> Result<Word, Refusal> {
        // SAFETY: the caller's promise.
        unsafe { self.attempt(operation, operands) }.unwrap_or(Err(Refusal::Operand))
    }

    /// `None` if an operand will not do.
    #[inline]
    unsafe fn attempt(&mut self, operation: Operation, operands: &[Word]) -> Option<Result<Word, Refusal>> {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        // SAFETY: the operands are live, and a node that another handle reaches never changes.
        Some(unsafe {
            match operation {
                Operation::Size => Ok(Word::int(last.text()?.len() as i64)),
                Operation::Byte => Ok(Word::int((*last.text()?.as_bytes().get(index(first)?)?).into())),
                Operation::Compare => Ok(Word::int(first.text()?.cmp(last.text()?) as i64)),
                Operation::ParseFloat => Ok(shared::float(self, last.text()?.parse().unwrap_or(f64::NAN), 1)),
                Operation::Spell => {
                    // The program does not change during a run.
                    let name = &raw const *self.shared.program.symbol(last.symbol()).name;
                    self.string(once(&*name))
                }
                Operation::Substring => self.string(once(last.text()?.get(range(operands)?)?)),
                Operation::Append => self.append(first, first.text()?, last.text()?),
                Operation::Join => {
                    let parts = last.elements()?.iter().map(|part| part.text());
                    parts.clone().all(|part| part.is_some()).then(|| self.string(parts.flatten()))?
                }
                Operation::Character => {
                    let character = char::from_u32(index(last)?.try_into().ok()?)?;
                    self.string(once(&*character.encode_utf8(&mut [0; 4])))
                }
                Operation::Numeral => {
                    let float = || last.is_float().then(|| Number::Float(last.as_float()));
                    let number = if last.is_int() { Number::Int(last.as_int()) } else { float()? };
                    self.string(once(&*number.to_string()))
                }
                Operation::Lower => {
                    self.recase(last.text()?, <[u8]>::make_ascii_lowercase, str::to_lowercase)
                }
                Operation::Upper => {
                    self.recase(last.text()?, <[u8]>::make_ascii_uppercase, str::to_uppercase)
                }
                Operation::Fail => return None,
                Operation::Trace => {
                    self.shared.listener.tell(first.text()?);
                    counts::retain(self, last, 1);
                    Ok(last)
                }
                Operation::Length => Ok(Word::int(last.elements()?.len() as i64)),
                Operation::Get => {
                    let element = *last.elements()?.get(index(first)?)?;
                    counts::retain(self, element, 1);
                    Ok(element)
                }
                Operation::Set => {
                    let at = index(first).filter(|&at| last.elements().is_some_and(|all| at < all.len()))?;
                    self.make_unique(last).inspect(|array| {
                        counts::release(self, array.slot(CONTENTS + at).replace(operands[1]));
                    })
                }
                Operation::Make => {
                    let length = index(first)?;
                    self.sequence(ARRAY_TAG, length).inspect(|array| {
                        (*array.contents()).fill(last);
                        counts::retain(self, last, length as u64);
                    })
                }
                Operation::Slice => self.copied(once(last.elements()?.get(range(operands)?)?)),
                Operation::Concat => {
                    let parts = last.elements()?.iter().map(|part| part.elements());
                    parts.clone().all(|part| part.is_some()).then(|| self.copied(parts.flatten()))?
                }
            }
        })
    }

    /// An array with copies of these elements, which the caller keeps alive.
    unsafe fn copied<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a [Word]> + Clone,
    ) -> Result<Word, Refusal> {
        let array = self.joined(ARRAY_TAG, parts.clone())?;
        // SAFETY: the caller's promise.
        parts.flat_map(counted).for_each(|element| unsafe { counts::retain(self, element, 1) });
        Ok(array)
    }

    /// An array that nothing else holds, in exchange for the caller's handle on this one.
    unsafe fn make_unique(&mut self, array: Word) -> Result<Word, Refusal> {
        // SAFETY: the caller owns the array, which keeps its elements alive until it is released.
        unsafe {
            if counts::is_unique(self, array) {
                return Ok(array);
            }
            self.copied(once(&*array.contents())).inspect(|_| counts::release(self, array))
        }
    }

    /// `start` is the text of `string`, which the caller gives up. Its node grows while it has
    /// room, so appending in a loop takes linear time.
    unsafe fn append(&mut self, string: Word, start: &str, rest: &str) -> Result<Word, Refusal> {
        let length = start.len() + rest.len();
        let [old, new] = [start.len(), length].map(|length| Heap::capacity(size_of(STRING_TAG, length)));
        // SAFETY: the caller owns `string`. Nobody reads past its end, even if `rest` is its own text.
        unsafe {
            if old != new || !counts::is_unique(self, string) {
                return self.string([start, rest].into_iter()).inspect(|_| counts::release(self, string));
            }
            let end = string.slot(CONTENTS).cast::<u8>().add(start.len());
            end.copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            *string.slot(LENGTH) = Word::int(length as i64);
        }
        Ok(string)
    }

    fn recase(&mut self, text: &str, ascii: fn(&mut [u8]), any: fn(&str) -> String) -> Result<Word, Refusal> {
        if !text.is_ascii() {
            return self.string(once(&*any(text)));
        }
        // SAFETY: the string is new, and stays ASCII.
        self.string(once(text)).inspect(|string| ascii(unsafe { &mut *string.contents() }))
    }
}
