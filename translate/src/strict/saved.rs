//! What a saved run needs of a program, beside its rules.

use std::sync::Arc;

use netknit_rules::Symbol;
use netknit_rules::image::HostState;

use super::Compiled;
use super::agents::Agent;
use crate::term::Notation;

impl Compiled {
    /// The symbol of each constructor that a program can write, by a name that every release gives it.
    pub fn constructors(&self) -> Vec<(String, Symbol)> {
        let tree = &self.main.tree;
        let named = tree.constructors().filter_map(|(id, constructor)| {
            let name = match constructor.notation {
                Notation::Boolean(truth) => truth.to_string(),
                Notation::Nil => "[]".into(),
                Notation::Cons => "::".into(),
                Notation::Tuple => "()".into(),
                Notation::Record => {
                    tree.labels(id).iter().map(|label| format!("{}.{label}", label.len())).collect()
                }
                Notation::Named(name) => tree.name(name).into(),
                Notation::Applied | Notation::Hidden(_) => return None,
            };
            Some((format!("{name}/{}", constructor.arity), self.agents.find(Agent::Data(id))?))
        });
        named.collect()
    }

    /// The data flow of abduction, if it uses that.
    pub fn state(&self) -> Option<Arc<dyn HostState>> {
        Some(self.store.clone()?)
    }
}
