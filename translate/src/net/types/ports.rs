//! The types that an editor shows. A clash does not hide them: the link that has it is left out.

use rustc_hash::FxHashMap;

use super::describe::Describer;
use super::infer::Inference;
use super::solver::Type;
use super::{Checked, Context, WrittenNet};
use crate::index::{Kind, Name};
use crate::net::notation::is_wire_name;
use crate::net::written::Match;
use crate::source::Span;

pub(in crate::net) struct PortTypes {
    inference: Inference,
    /// Of each port in the head of a rule, by its place.
    ports: FxHashMap<Span, Type>,
}

impl PortTypes {
    pub fn of(cx: Context, nets: &[WrittenNet]) -> Self {
        let Checked { mut inference, rules, .. } = Checked::new(cx, nets);
        inference.orient();
        let parts = rules.iter().flat_map(|(rule, typed)| rule.parts.iter().zip(&typed.parts));
        // A part has the type of what it matches, and the port faces that.
        let ports = parts.filter(|(part, _)| matches!(part.asks, Match::Bind(..)));
        Self { inference, ports: ports.map(|(part, &of)| (part.span, !of)).collect() }
    }

    /// Such as `length(out int) : in ['a]` for one of the program's own agents, and `r : out int` for a port.
    pub fn describe(&self, cx: Context, names: &[&Name]) -> Vec<Option<String>> {
        let mut describer = Describer::new(cx, &self.inference);
        let signature = |name: &&Name| {
            describer.forget_letters();
            if name.kind == Kind::Agent {
                let &(symbol, _) = cx.table.named.get(name.spelling.as_str())?;
                return Some(describer.signature(symbol, self.inference.own.get(&symbol)?));
            }
            // In Lafont's notation, a port may hold a term in place of a name.
            let place = name.places().next()?;
            let &of = self.ports.get(&place).filter(|_| is_wire_name(&name.spelling))?;
            Some(format!("{} : {}", name.spelling, describer.port(of)))
        };
        names.iter().map(signature).collect()
    }
}
