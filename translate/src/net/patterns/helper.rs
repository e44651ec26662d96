//! Helper agents, and the half-matched pairs that they stand for.

use netknit_rules::{Malformed, Program, Role, Symbol, SymbolInfo};
use rustc_hash::FxHashMap;

use crate::net::agents::Agents;
use crate::net::notation::term;
use crate::net::written::is_whole;

/// A helper deeper in its pattern is named only after its pair.
const DEEPEST_NAME: usize = 6;

/// Where in a match a helper is made. It keeps its symbol when its group grows, so that one which
/// waits in the net gets the new rules.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Stage {
    /// The two sides of the plain rule that makes it.
    pub sides: [Symbol; 2],
    /// The variables of that rule which were found equal to a literal, each with its bits.
    pub equal: Vec<(usize, u64)>,
    /// The variable that it faces. It holds the others.
    pub faced: usize,
}

struct Helper {
    sides: [Symbol; 2],
    faced: usize,
    /// The pair that the match started from.
    pair: [Symbol; 2],
    depth: usize,
}

#[derive(Default)]
pub(in crate::net) struct Helpers {
    by_stage: FxHashMap<Stage, Symbol>,
    by_symbol: FxHashMap<Symbol, Helper>,
}

impl Helpers {
    pub(super) fn at(
        &mut self,
        stage: Stage,
        arity: usize,
        agents: &mut Agents,
    ) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.by_stage.get(&stage) {
            return Ok(known);
        }
        let (pair, depth) =
            self.by_symbol.get(&stage.sides[0]).map_or((stage.sides, 1), |up| (up.pair, up.depth + 1));
        let helper = Helper { sides: stage.sides, faced: stage.faced, pair, depth };
        let program = agents.book.program();
        let [left, right] = match depth <= DEEPEST_NAME {
            true => self.rebuild(program, &helper, vec!["_".into(); arity], "?".into()),
            false => pair.map(|symbol| program.symbol(symbol).name.clone()),
        };
        let info = SymbolInfo::new(format!("{{{left}><{right}}}"), arity as u32).with_role(Role::Function);
        let symbol = agents.book.declare(info)?;
        self.by_stage.insert(stage, symbol);
        self.by_symbol.insert(symbol, helper);
        Ok(symbol)
    }

    /// The pair that a helper is matching, or `None` for any other agent.
    pub fn pair(&self, symbol: Symbol) -> Option<[Symbol; 2]> {
        self.by_symbol.get(&symbol).map(|helper| helper.pair)
    }

    /// How many steps of its match come before a helper.
    pub fn depth(&self, symbol: Symbol) -> usize {
        self.by_symbol.get(&symbol).map_or(0, |helper| helper.depth)
    }

    /// The two terms that a helper stands for, given the text in its ports and the text that it faces.
    pub fn terms(
        &self,
        program: &Program,
        symbol: Symbol,
        ports: Vec<String>,
        faced: String,
    ) -> Option<[String; 2]> {
        Some(self.rebuild(program, self.by_symbol.get(&symbol)?, ports, faced))
    }

    fn rebuild<'a>(
        &'a self,
        program: &Program,
        mut helper: &'a Helper,
        mut ports: Vec<String>,
        mut faced: String,
    ) -> [String; 2] {
        loop {
            let [left, right] = helper.sides;
            ports.insert(helper.faced, faced);
            let width = if is_whole(left) { 1 } else { program.symbol(left).arity as usize };
            faced = term(program, right, &ports.split_off(width));
            match self.by_symbol.get(&left) {
                Some(earlier) => helper = earlier,
                None => return [term(program, left, &ports), faced],
            }
        }
    }
}
