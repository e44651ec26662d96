//! A term in one machine word.

use crate::rules::{Symbol, SymbolInfo};

/// An integer, an agent, or one end of a wire.
///
/// | Bits 63..23 | Bits 22..2 | Bit 1 | Bit 0 | Is |
/// | --- | --- | --- | --- | --- |
/// | value | value | value | 1 | a 63-bit integer |
/// | address | 0 | 0 | 0 | a wire, whose cell is at the address |
/// | address | symbol | 0 | 0 | an agent, whose node is its ports |
/// | 0 | symbol | 0 | 0 | an agent without ports |
/// | address | symbol | 1 | 0 | a shared agent or a float: a count, then ports or bits |
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Word(pub(crate) u64);

/// Two agents or numbers whose principal ports are joined.
pub(crate) type Pair = (Word, Word);

impl Word {
    pub(crate) const TAG_BITS: u32 = 23;
    pub(crate) const TAG_MASK: u64 = (1 << Self::TAG_BITS) - 1;
    pub(crate) const SHARED_BIT: u64 = 2;
    /// Every node lies below this address.
    pub(crate) const ADDRESS_LIMIT: usize = 2_usize.saturating_pow(64 - Self::TAG_BITS);
    pub(crate) const FLOAT_TAG: u64 = (Symbol::FLOAT.0 as u64) << 2 | Self::SHARED_BIT;
    pub(crate) const FUTURE_TAG: u64 = Self::plain_tag(Symbol::FUTURE) | Self::SHARED_BIT;

    /// Drops the top bit of `n`, which is how integers wrap.
    pub(crate) fn int(n: i64) -> Self {
        Self(n.cast_unsigned() << 1 | 1)
    }

    pub(crate) fn new(tag: u64, address: usize) -> Self {
        Self((address as u64) << Self::TAG_BITS | tag)
    }

    /// The low bits of every word of this symbol.
    pub(crate) fn tag(symbol: Symbol, info: &SymbolInfo) -> u64 {
        let counted = info.shared && (info.arity > 0 || symbol == Symbol::FLOAT);
        Self::plain_tag(symbol) | if counted { Self::SHARED_BIT } else { 0 }
    }

    /// The tag of a symbol that is not shared.
    pub(crate) const fn plain_tag(symbol: Symbol) -> u64 {
        (symbol.0 as u64) << 2
    }

    pub(crate) fn is_int(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn is_wire(self) -> bool {
        self.0 & Self::TAG_MASK == 0
    }

    pub(crate) fn is_float(self) -> bool {
        self.0 & Self::TAG_MASK == Self::FLOAT_TAG
    }

    pub(crate) fn is_future(self) -> bool {
        self.0 & Self::TAG_MASK == Self::FUTURE_TAG
    }

    /// Whether it points to a node with a reference count.
    pub(crate) fn is_shared(self) -> bool {
        self.0 & 3 == Self::SHARED_BIT
    }

    /// Whether it can be copied without an interaction.
    pub(crate) fn is_handle(self) -> bool {
        self.0 & 3 != 0 || self.address() == 0
    }

    pub(crate) fn as_int(self) -> i64 {
        self.0.cast_signed() >> 1
    }

    /// [`Symbol::ANY`] for a wire.
    #[inline]
    pub(crate) fn symbol(self) -> Symbol {
        if self.is_int() { Symbol::INT } else { Symbol((self.0 & Self::TAG_MASK) as u32 >> 2) }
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
        Symbol::FLOAT | Symbol::INLET => 2,
        // After the ports come a thunk's or future's state, and the wire into the port that a pair waits on.
        Symbol::THUNK | Symbol::FUTURE | Symbol::WAITING => 3,
        _ if info.arity == 0 => 0,
        _ => usize::from(info.shared) + info.arity as usize,
    }
}
