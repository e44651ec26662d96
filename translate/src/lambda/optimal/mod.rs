//! Lévy-optimal reduction by demand.
//!
//! The sharing graph is held as a term in which nothing is active. One demand walks it from the root, and
//! fires only the pair that it runs into. So no garbage is reduced, and no schedule can change the count.
//!
//! Fans find their partners by the scope delimiters of Lambdascope (van Oostrom, van de Looij and
//! Zwitserlood, 2004). Most functions never get a scope: a function is a closure until a fan must share
//! work inside it. A term that is [`stratified`] needs no delimiters, and its fans have fixed labels.

mod agents;
mod closures;
mod encode;
mod reader;
mod rules;
mod stratified;
pub(super) mod textbook;

pub(super) use rules::OVERFLOW;
pub use stratified::stratified;

use self::agents::Agents;
use self::closures::Closures;
use self::encode::Encoder;
use super::sketch::{Declared, Port, Rules, Sketch};
use super::{Compiled, Term};

pub(super) fn compile(rules: &mut dyn Rules, term: &Term, bookkeeping: bool) -> Declared<Compiled> {
    let agents = Agents::new(rules, bookkeeping)?;
    agents.define(rules)?;
    let closures = Closures::of(term);
    let encoder = Encoder::new(rules, &agents, &closures)?;
    let (s, out) = Sketch::net();
    let read_back = agents.linear.read_back;
    s.put(read_back.read, [out, Port::Int(0)], encoder.value(&s, Term::ROOT, &[], &[]));
    Ok(Compiled::new(s.into_net(), read_back, term))
}
