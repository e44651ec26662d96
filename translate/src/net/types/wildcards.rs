//! Finds two agents with wildcard rules that can meet, while a program is being read.

use netknit_rules::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use super::infer::{Clash, Inference};
use super::{Context, WrittenNet};
use crate::diagnostic::Diagnostic;
use crate::net::notation::describe;
use crate::source::Span;

/// Follows the wires of the program without asking which agents are data. It costs nothing until
/// there are two wildcard rules.
#[derive(Default)]
pub(in crate::net) struct Wildcards {
    /// The head of each agent's newest wildcard rule, and how many rules came before it.
    heads: FxHashMap<Symbol, (usize, Span)>,
    seen: usize,
    inference: Inference,
    inferred: usize,
    /// Each agent is named in one warning at most.
    warned: FxHashSet<Symbol>,
}

impl Wildcards {
    /// Takes note of the rules read so far, and returns whether nets matter from now on.
    pub fn catch_up(&mut self, cx: Context) -> bool {
        for (index, rule) in cx.rules.iter().enumerate().skip(self.seen) {
            if let Some((side, netknit_rules::PortKind::Plain)) = rule.open_side() {
                self.heads.insert(rule.symbols()[1 - side], (index, rule.head));
            }
        }
        self.seen = cx.rules.len();
        self.heads.len() > 1 + self.warned.len()
    }

    /// The warnings that are due before `net` runs, or at the end of the program.
    pub fn warnings(&mut self, cx: Context, net: Option<&WrittenNet>) -> Vec<Diagnostic> {
        for rule in &cx.rules[std::mem::replace(&mut self.inferred, cx.rules.len())..] {
            let mut typed = self.inference.head(cx, rule);
            self.inference.bodies(cx, rule, &mut typed);
        }
        net.into_iter().for_each(|net| _ = self.inference.net(cx, net));
        let solver = &self.inference.solver;
        // Where a type is joined to itself, all its agents can meet.
        let tangled = self.inference.clashes.iter().filter_map(|clash| match clash {
            Clash::Wire { mismatch, .. } => Some(mismatch.types.map(|of| solver.find(of).unknown)),
            Clash::Arithmetic(_) => None,
        });
        let tangled: FxHashSet<_> = tangled.filter(|[a, b]| a == b).map(|[a, _]| a).collect();
        let mut agents: Vec<_> =
            self.heads.iter().map(|(&symbol, &(index, head))| (index, symbol, head)).collect();
        agents.sort_unstable();
        let (mut earlier, mut warnings) = (FxHashMap::<_, Vec<(Symbol, Span)>>::default(), vec![]);
        for (_, symbol, head) in agents {
            let Some(signature) = self.inference.own.get(&symbol) else { continue };
            let mut principal = solver.find(signature[0]);
            let is_tangled = tangled.contains(&principal.unknown);
            principal.is_flipped &= !is_tangled;
            let mut facing = earlier.get(&principal.flipped_if(!is_tangled)).into_iter().flatten();
            if let Some(&other) = facing.find(|(other, _)| cx.program.exact_rule(symbol, *other).is_none())
                && self.warned.insert(symbol)
            {
                warnings.push(warning(cx, (symbol, head), other));
            }
            earlier.entry(principal).or_default().push((symbol, head));
        }
        warnings
    }
}

fn warning(cx: Context, (newer, head): (Symbol, Span), (older, other): (Symbol, Span)) -> Diagnostic {
    let [newer, older] = [newer, older].map(|symbol| describe(cx.program, symbol));
    Diagnostic::warning(format!("{older} and {newer} both have a wildcard rule, and can meet"))
        .label(head, "this one wins, as it is the later")
        .label(other, "this one does not fire for that pair")
        .note("Inpla chooses by the order of the link, so its result may differ")
        .help(format!(
            "to choose, write a rule for the pair {older} and {newer}, or put the rule that should win last"
        ))
}
