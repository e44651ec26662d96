//! A walk over a term that ends, though a shared agent may show in it many times, or hold itself.

use netknit_rules::machine::{AgentView, View, WireId};
use netknit_rules::{Program, Symbol};
use rustc_hash::FxHashMap;

/// Why a term has no end, for a message.
pub(super) const ENDLESS: &str = "a shared agent in it holds a copy of itself";

/// An agent, and the index of one of its ports.
pub(super) type Port = (Symbol, usize);

#[derive(Default)]
pub(super) struct Survey {
    /// How many terms were looked at.
    pub steps: usize,
    /// How many there are when each shared one is counted wherever it shows.
    pub size: usize,
    /// Whether some agent is inside itself.
    pub is_endless: bool,
}

enum Task<A> {
    Enter(View<A>, Option<Port>),
    /// An agent, and the size before its ports.
    Leave(u64, usize),
}

/// Without shared agents, every term is a tree.
fn has_shared_agents(program: &Program) -> bool {
    program.symbols().any(|(symbol, info)| info.shared && !symbol.is_predefined())
}

/// Gives `found` each end of a loose wire in a term, and the port that it is in.
pub(super) fn loose_wires<A: AgentView>(
    program: &Program,
    term: View<A>,
    mut found: impl FnMut(WireId, Option<Port>),
) -> Survey {
    let may_repeat = matches!(term, View::Agent(_)) && has_shared_agents(program);
    // Each agent that has been entered, with the size of its ports once the walk has left it.
    let mut entered = FxHashMap::<_, Option<usize>>::default();
    let (mut survey, mut tasks) = (Survey::default(), vec![Task::Enter(term, None)]);
    while let Some(task) = tasks.pop() {
        if let Task::Enter(..) = task {
            (survey.steps, survey.size) = (survey.steps + 1, survey.size.saturating_add(1));
        }
        match task {
            Task::Leave(id, before) => _ = entered.insert(id, Some(survey.size - before)),
            Task::Enter(View::Number(_), _) => {}
            Task::Enter(View::Wire(wire), port) => found(wire, port),
            Task::Enter(View::Agent(agent), _) => {
                let ports = program.ports(agent);
                if may_repeat && ports > 0 {
                    if let Some(size) = entered.get(&agent.id()) {
                        survey.is_endless |= size.is_none();
                        survey.size = survey.size.saturating_add(size.unwrap_or(usize::MAX));
                        continue;
                    }
                    entered.insert(agent.id(), None);
                    tasks.push(Task::Leave(agent.id(), survey.size));
                }
                tasks.extend(
                    (0..ports).map(|port| Task::Enter(agent.port(port), Some((agent.symbol(), port)))),
                );
            }
        }
    }
    survey
}

/// Whether a term holds itself, so that it has no end as text or as data.
pub(super) fn is_endless<A: AgentView>(program: &Program, term: View<A>) -> bool {
    matches!(term, View::Agent(_))
        && has_shared_agents(program)
        && loose_wires(program, term, |_, _| {}).is_endless
}
