//! Sequential normalisers for λ-terms.

mod environment;
mod heap;
mod substitution;

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Sink, Term, Writer};

use crate::meter::Meter;

/// A way to find normal forms without nets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Normalizer {
    /// Normal-order reduction by substitution. It finds every normal form, and shares no work.
    Substitution,
    /// A call-by-need environment machine. It finds every normal form.
    Need,
    /// Normalisation by evaluation, which evaluates each argument before the call.
    Evaluation,
}

impl Normalizer {
    /// All of them.
    pub const ALL: [Self; 3] = [Self::Substitution, Self::Need, Self::Evaluation];

    /// The normal form. A step is a β-reduction, or going under a binder of the result.
    pub fn normalize(self, term: &Term, meter: &mut Meter) -> Result<Term, Stop> {
        let mut writer = Writer::default();
        self.stream(term, meter, &mut writer)?;
        Ok(writer.finish(term.names().clone()))
    }

    /// Gives `sink` each node of the normal form as soon as it is known.
    pub fn stream(self, term: &Term, meter: &mut Meter, sink: &mut impl Sink) -> Result<(), Stop> {
        match self {
            Self::Substitution => substitution::normalize(term, meter, sink),
            Self::Need => environment::normalize::<true>(term, meter, sink),
            Self::Evaluation => environment::normalize::<false>(term, meter, sink),
        }
    }
}
