//! The types that an editor shows. A clash does not hide them: the link that has it is left out.

use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use super::describe::Describer;
use super::{Checked, Context, WrittenNet};
use crate::net::notation::is_wire_name;
use crate::net::written::Match;
use crate::source::Span;

pub(in crate::net) struct PortTypes {
    /// Of each of the program's own agents, such as `length(out int) : in ['a]`.
    pub agents: FxHashMap<Symbol, String>,
    /// Of each name in the head of a rule, such as `r : out int`.
    pub ports: FxHashMap<Span, String>,
}

impl PortTypes {
    pub fn of(cx: Context, nets: &[WrittenNet]) -> Self {
        let mut checked = Checked::new(cx, nets);
        checked.inference.orient();
        let mut describer = Describer::new(cx, &checked.inference);
        let own = cx
            .program
            .symbols()
            .filter_map(|(symbol, _)| Some((symbol, checked.inference.own.get(&symbol)?)));
        let agents = own.map(|(symbol, types)| (symbol, describer.signature(symbol, types))).collect();
        let parts = checked.rules.iter().flat_map(|(rule, typed)| rule.parts.iter().zip(&typed.parts));
        // A part has the type of what it matches, and the port faces that.
        let ports = (parts.filter(|(part, _)| matches!(part.asks, Match::Bind(..))))
            .filter_map(|(part, &of)| {
                let name = cx.sources.file(part.span)?.slice(part.span);
                // In Lafont's notation, a port may hold a term in place of a name.
                is_wire_name(name).then(|| (part.span, format!("{name} : {}", describer.port(!of))))
            })
            .collect();
        Self { agents, ports }
    }
}
