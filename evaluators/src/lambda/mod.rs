//! Sequential normalisers for λ-terms.

mod environment;
mod heap;
mod substitution;

use netknit_runtime::machine::Stop;
use netknit_translate::lambda::Term;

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
        match self {
            Self::Substitution => substitution::normalize(term, meter),
            Self::Need => environment::normalize::<true>(term, meter),
            Self::Evaluation => environment::normalize::<false>(term, meter),
        }
    }
}
