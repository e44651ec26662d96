//! A term in one machine word.

use crate::rules::{Symbol, SymbolInfo};

/// A number, an agent, or one end of a wire.
///
/// | Bits 63..24 | Bits 23..3 | Bits 2..0 | Is |
/// | --- | --- | --- | --- |
/// | value | value | `vv1` | a 63-bit integer |
/// | address | 0 | `000` | a wire, whose cell is at the address |
/// | address | symbol | `000` | a linear agent, whose node is its ports |
/// | address | symbol | `010` | a counted node: a header, then a shared agent's ports, a float's bits or a [sequence](crate::worker::sequence) |
/// | 0 | symbol | `100` | an agent without ports |
/// | value | value | `110` | a float of a common magnitude: see [`Word::float`] |
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Word(pub(crate) u64);

/// Two agents or numbers whose principal ports are joined. On a worker's stack during a run, it may
/// also be a deferred link, whose second side is a wire.
pub(crate) type Pair = (Word, Word);

impl Word {
    pub(crate) const CLASS_BITS: u32 = 3;
    pub(crate) const CLASS_MASK: u64 = 7;
    pub(crate) const COUNTED: u64 = 0b010;
    pub(crate) const CONSTANT: u64 = 0b100;
    pub(crate) const SMALL_FLOAT: u64 = 0b110;

    pub(crate) const TAG_BITS: u32 = 24;
    pub(crate) const TAG_MASK: u64 = (1 << Self::TAG_BITS) - 1;
    /// Every node lies below this address.
    pub(crate) const ADDRESS_LIMIT: usize = 2_usize.saturating_pow(64 - Self::TAG_BITS);
    pub(crate) const FLOAT_TAG: u64 = Self::plain_tag(Symbol::FLOAT) | Self::COUNTED;
    pub(crate) const FUTURE_TAG: u64 = Self::plain_tag(Symbol::FUTURE) | Self::COUNTED;

    /// A float's bits plus this, rotated left by [`FLOAT_ROTATION`](Self::FLOAT_ROTATION), are its word.
    pub(crate) const FLOAT_OFFSET: u64 = (1 + 2 * Self::SMALL_FLOAT) << 58;
    pub(crate) const FLOAT_ROTATION: u32 = 5;

    /// Drops the top bit of `n`, which is how integers wrap.
    pub(crate) fn int(n: i64) -> Self {
        Self(n.cast_unsigned() << 1 | 1)
    }

    /// The word of a float that needs no node: 0, an infinity, NaN, or a magnitude from 2^-63 up to
    /// 2^65. Three bits of its exponent serve as its class (Melançon, Feeley and Serrano, 2025).
    #[inline]
    pub(crate) fn float(x: f64) -> Option<Self> {
        let word = Self(x.to_bits().wrapping_add(Self::FLOAT_OFFSET).rotate_left(Self::FLOAT_ROTATION));
        word.is_small_float().then_some(word)
    }

    pub(crate) fn new(tag: u64, address: usize) -> Self {
        Self((address as u64) << Self::TAG_BITS | tag)
    }

    /// The low bits of every word of this symbol that is not a number, and of a float with a node.
    pub(crate) fn tag(symbol: Symbol, info: &SymbolInfo) -> u64 {
        let class = match node_size(symbol, info) {
            0 => Self::CONSTANT,
            _ if info.shared => Self::COUNTED,
            _ => 0,
        };
        Self::plain_tag(symbol) | class
    }

    /// The tag of a linear agent that has a node.
    pub(crate) const fn plain_tag(symbol: Symbol) -> u64 {
        (symbol.0 as u64) << Self::CLASS_BITS
    }

    /// An agent without ports.
    pub(crate) const fn constant(symbol: Symbol) -> Self {
        Self(Self::plain_tag(symbol) | Self::CONSTANT)
    }

    pub(crate) fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn is_wire(self) -> bool {
        self.0 & Self::TAG_MASK == 0
    }

    fn is_small_float(self) -> bool {
        self.0 & Self::CLASS_MASK == Self::SMALL_FLOAT
    }

    pub(crate) fn is_float(self) -> bool {
        self.is_small_float() || self.0 & Self::TAG_MASK == Self::FLOAT_TAG
    }

    pub(crate) fn is_future(self) -> bool {
        self.0 & Self::TAG_MASK == Self::FUTURE_TAG
    }

    /// Whether it points to a node with a reference count.
    pub(crate) fn is_shared(self) -> bool {
        self.0 & Self::CLASS_MASK == Self::COUNTED
    }

    /// Whether it can be copied without an interaction.
    pub(crate) fn is_handle(self) -> bool {
        self.0 & Self::CLASS_MASK != 0
    }

    pub(crate) fn as_int(self) -> i64 {
        self.0.cast_signed() >> 1
    }

    /// # Safety
    /// It is a float, whose node is live if it has one.
    #[inline]
    pub(crate) unsafe fn as_float(self) -> f64 {
        f64::from_bits(if self.is_small_float() {
            self.0.rotate_right(Self::FLOAT_ROTATION).wrapping_sub(Self::FLOAT_OFFSET)
        } else {
            // SAFETY: the caller's promise. The second word of the node is the float's bits.
            unsafe { (*self.slot(1)).0 }
        })
    }

    /// [`Symbol::ANY`] for a wire.
    #[inline]
    pub(crate) fn symbol(self) -> Symbol {
        match () {
            () if self.is_int() => Symbol::INT,
            () if self.is_small_float() => Symbol::FLOAT,
            () => Symbol((self.0 & Self::TAG_MASK) as u32 >> Self::CLASS_BITS),
        }
    }

    #[inline]
    pub(crate) fn address(self) -> usize {
        (self.0 >> Self::TAG_BITS) as usize
    }

    /// Where word `index` of its node is.
    #[inline]
    pub(crate) fn slot(self, index: usize) -> *mut Word {
        std::ptr::with_exposed_provenance_mut::<Word>(self.address()).wrapping_add(index)
    }

    /// Where port `index` of an agent is.
    pub(crate) fn port(self, index: usize) -> *mut Word {
        self.slot(usize::from(self.is_shared()) + index)
    }
}

/// The number of words in a node of this symbol.
pub(crate) fn node_size(symbol: Symbol, info: &SymbolInfo) -> usize {
    match symbol {
        // The contents of a string or an array come after these.
        Symbol::FLOAT | Symbol::INLET | Symbol::STRING | Symbol::ARRAY => 2,
        // After the ports come a thunk's or future's state, and where a waiting pair's value goes.
        Symbol::THUNK | Symbol::FUTURE | Symbol::WAITING => 3,
        _ if info.arity == 0 => 0,
        _ => usize::from(info.shared) + info.arity as usize,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_floats_fit_a_word_and_keep_their_bits() {
        let (least, limit) = (2_f64.powi(-63), 2_f64.powi(65));
        for x in [0.0, 0.1, 1.0, 2.0, 1e19, least, limit.next_down(), f64::INFINITY, f64::NAN] {
            for x in [x, -x] {
                let word = Word::float(x).unwrap();
                assert_eq!(word.symbol(), Symbol::FLOAT);
                // SAFETY: it is a float without a node.
                assert_eq!(unsafe { word.as_float() }.to_bits(), x.to_bits());
            }
        }
        assert_eq!([least.next_down(), limit, 1e-100, -1e100].map(Word::float), [None; 4]);
    }
}
