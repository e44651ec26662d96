//! Strings and arrays.
//!
//! The node of either is counted: a header, its length as an integer's word, and then its bytes or
//! its elements. An element is a handle that is no future, so a common float is just its word.

mod operate;

use std::ptr::slice_from_raw_parts_mut;

pub(crate) use operate::{Refusal, takes};

use crate::heap::Heap;
use crate::protocol::{Memory, counts};
use crate::rules::Symbol;
use crate::word::Word;
use crate::worker::Worker;

pub(crate) const LENGTH: usize = 1;
/// The slot where the bytes or elements start.
pub(crate) const CONTENTS: usize = 2;

pub(crate) const STRING_TAG: u64 = Word::plain_tag(Symbol::STRING) | Word::COUNTED;
pub(crate) const ARRAY_TAG: u64 = Word::plain_tag(Symbol::ARRAY) | Word::COUNTED;

/// The words in a node.
fn size_of(tag: u64, length: usize) -> usize {
    CONTENTS.saturating_add(if tag == STRING_TAG { length.div_ceil(8) } else { length })
}

impl Word {
    pub(crate) fn is_string(self) -> bool {
        self.0 & Self::TAG_MASK == STRING_TAG
    }

    pub(crate) fn is_array(self) -> bool {
        self.0 & Self::TAG_MASK == ARRAY_TAG
    }

    /// # Safety
    /// It is a live string or array.
    unsafe fn contents<T>(self) -> *mut [T] {
        // SAFETY: the caller's promise.
        slice_from_raw_parts_mut(self.slot(CONTENTS).cast(), unsafe { *self.slot(LENGTH) }.as_int() as usize)
    }

    /// # Safety
    /// If it is a string, it stays live and unchanged for `'a`.
    #[inline]
    pub(crate) unsafe fn text<'a>(self) -> Option<&'a str> {
        // SAFETY: the caller's promise. A string is only ever filled with whole `str`s.
        self.is_string().then(|| unsafe { str::from_utf8_unchecked(&*self.contents()) })
    }

    /// # Safety
    /// If it is an array, it stays live and unchanged for `'a`.
    #[inline]
    pub(crate) unsafe fn elements<'a>(self) -> Option<&'a [Self]> {
        // SAFETY: the caller's promise.
        self.is_array().then(|| unsafe { &*self.contents() })
    }
}

impl Worker {
    /// A node whose contents the caller must fill.
    #[inline]
    pub(crate) fn sequence(&mut self, tag: u64, length: usize) -> Result<Word, Refusal> {
        let size = size_of(tag, length);
        let node = match Heap::is_large(size) {
            _ if self.shared.heap.refuses() => return Err(Refusal::Room),
            true => Word::new(tag, self.shared.heap.take_large(size).ok_or(Refusal::Room)?),
            false => self.allocate(tag, size),
        };
        // SAFETY: the node is new, and has these two words.
        unsafe {
            *node.slot(counts::HEADER) = Word(self.privacy.header(1));
            *node.slot(LENGTH) = Word::int(length as i64);
        }
        Ok(node)
    }

    /// A node of these parts, end to end. They are copied as plain words or bytes.
    #[inline]
    fn joined<'a, T: Copy + 'a>(
        &mut self,
        tag: u64,
        parts: impl Iterator<Item = &'a [T]> + Clone,
    ) -> Result<Word, Refusal> {
        let node = self.sequence(tag, parts.clone().fold(0, |sum, part| part.len().saturating_add(sum)))?;
        let mut end = node.slot(CONTENTS).cast::<T>();
        for part in parts {
            // SAFETY: the node is new, and has room for all the parts.
            unsafe {
                end.copy_from_nonoverlapping(part.as_ptr(), part.len());
                end = end.add(part.len());
            }
        }
        Ok(node)
    }

    #[inline]
    pub(crate) fn string<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Word, Refusal> {
        self.joined(STRING_TAG, parts.map(str::as_bytes))
    }

    /// An array that takes over these handles.
    pub(crate) fn array(&mut self, elements: &[Word]) -> Result<Word, Refusal> {
        self.joined(ARRAY_TAG, [elements].into_iter())
    }

    /// Frees the node alone, and not its elements.
    ///
    /// # Safety
    /// It is a string or an array, and nobody will touch it again.
    #[inline]
    pub(crate) unsafe fn free_sequence(&mut self, node: Word) {
        // SAFETY: the caller's promise. The size is of the class that the node was made in.
        unsafe {
            match size_of(node.0 & Word::TAG_MASK, node.contents::<u8>().len()) {
                size if Heap::is_large(size) => self.shared.heap.give_large(node.address()),
                size => self.free(node, size),
            }
        }
    }
}

/// The counted handles among some. Most arrays of numbers have none, which is quick to see.
pub(crate) fn counted(elements: &[Word]) -> impl Iterator<Item = Word> {
    let has_any = |run: &&[Word]| run.iter().fold(false, |any, element| any | element.is_shared());
    elements.chunks(64).filter(has_any).flatten().copied().filter(|element| element.is_shared())
}
