//! Finds the rule for a call's partner.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};
use cranelift_frontend::Switch;
use rustc_hash::FxHashMap;

use super::host::Reason;
use super::{Emitter, Frame, Val};
use crate::compiler::function::{Case, Function};
use crate::rules::{PortKind, Symbol};

/// More partners than this are told apart by a table.
const LONGEST_CHAIN: usize = 5;

/// Which of a function's rules are emitted here.
pub(super) enum Selection<'a> {
    Part(usize),
    /// Only the bodies of these rules that call nothing. For the rest, the function is called.
    BaseCases(Vec<&'a Case>),
}

/// One copy of a function's rules.
pub(super) struct Attempt<'a, 'b> {
    pub(super) function: &'a Function,
    pub(super) args: &'b [Val],
    pub(super) frame: &'b Frame,
    pub(super) selection: Selection<'a>,
    /// Where to go, with nothing changed, if this copy cannot fire the pair.
    pub(super) miss: Block,
    /// The same, if the fuel has run out.
    pub(super) dry: Option<Block>,
    /// In the function's own code: its header, and that block's parameters after the arguments.
    pub(super) restart: Option<(Block, Vec<Value>)>,
}

impl<'a, 'b> Attempt<'a, 'b> {
    pub(super) fn new(
        function: &'a Function,
        args: &'b [Val],
        frame: &'b Frame,
        selection: Selection<'a>,
        miss: Block,
    ) -> Self {
        Self { function, args, frame, selection, miss, dry: None, restart: None }
    }

    pub(super) fn partner(&self) -> Val {
        self.args[self.args.len() - 1]
    }

    fn holds(&self, case: &Case) -> bool {
        match &self.selection {
            Selection::Part(part) => case.part == *part,
            Selection::BaseCases(cases) => cases.iter().any(|&chosen| std::ptr::eq(chosen, case)),
        }
    }
}

impl<'a> Emitter<'a> {
    /// Ends the current path.
    pub(super) fn attempt(&mut self, mut attempt: Attempt<'a, '_>) {
        let (function, pending) = (attempt.function, self.pending);
        attempt.dry = self.unit.options.metered.then(|| self.cold_block());

        let mut routes = vec![];
        let mut held = vec![];
        let mut parts = FxHashMap::default();
        let wildcard =
            function.wildcard.as_ref().filter(|case| attempt.holds(case)).map(|case| (case, self.block()));
        for case in &function.cases {
            let block = if attempt.holds(case) {
                held.push((case, self.block()));
                held[held.len() - 1].1
            } else if matches!(attempt.selection, Selection::Part(0)) {
                *parts.entry(case.part).or_insert_with(|| self.block())
            } else if wildcard.is_some() {
                attempt.miss
            } else {
                continue;
            };
            routes.push((case.partner_symbol(), block));
        }
        self.route(&attempt, routes, wildcard);

        for (case, block) in held.into_iter().chain(wildcard) {
            if self.is_reached(block) {
                self.resume(block, pending);
                self.rule(&attempt, case);
            }
        }
        let Attempt { args, frame, .. } = attempt;
        for (part, block) in parts {
            if self.is_reached(block) {
                self.resume(block, pending);
                self.call_native(function, part, args, frame);
            }
        }
        if self.is_reached(attempt.miss) {
            self.resume(attempt.miss, pending);
            match &attempt.restart {
                Some((header, rest)) => {
                    self.park(function.shape(), Reason::Miss, args, frame, Some((*header, rest)))
                }
                // The function's own code follows filled wires. Parking would make its result a wire too.
                None => self.call_native(function, 0, args, frame),
            }
        }
        if let Some(dry) = attempt.dry.filter(|&dry| self.is_reached(dry)) {
            self.resume(dry, pending);
            self.park(function.shape(), Reason::Fuel, args, frame, None);
        }
    }

    fn route(
        &mut self,
        attempt: &Attempt<'a, '_>,
        mut routes: Vec<(Symbol, Block)>,
        wildcard: Option<(&Case, Block)>,
    ) {
        let exceptions = wildcard.map_or(&[][..], |_| &attempt.function.exceptions);
        if let Some(symbol) = attempt.partner().symbol() {
            let route = routes.iter().find(|route| route.0 == symbol).map(|route| route.1);
            let default =
                wildcard.filter(|_| !exceptions.contains(&symbol)).map_or(attempt.miss, |(_, block)| block);
            return self.jump(route.unwrap_or(default), &[]);
        }
        let word = self.word(attempt.partner());
        let Some((wildcard, default)) = wildcard else {
            self.switch(word, &routes);
            return self.follow_partner(attempt, word);
        };

        // Most exceptions are linear agents, which one test can rule out.
        let program = self.unit.program;
        let is_counted_or_int = |symbol: Symbol| {
            symbol == Symbol::INT
                || crate::word::Word(crate::word::Word::tag(symbol, program.symbol(symbol))).is_shared()
        };
        let is_linear = |symbol: Symbol| {
            !is_counted_or_int(symbol) && (program.symbol(symbol).arity > 0 || symbol == Symbol::INLET)
        };
        let only_handles =
            matches!(attempt.partner(), Val::Handle(_)) || wildcard.partner().0.ports[0] != PortKind::Plain;
        let (early, late): (Vec<_>, Vec<_>) = exceptions
            .iter()
            .filter(|&&symbol| !(only_handles && is_linear(symbol)))
            .map(|&symbol| (symbol, attempt.miss))
            .partition(|&(symbol, _)| is_counted_or_int(symbol));
        routes.extend(early);
        self.switch(word, &routes);
        let counted_or_int = self.bits(word, 3);
        self.divert(counted_or_int, default);
        self.switch(word, &late);
        let tag = self.tag_of(word);
        self.divert(tag, default);
        self.follow_partner(attempt, word);
    }

    /// The end of a search that found no rule. A filled wire is followed, and the search starts over.
    fn follow_partner(&mut self, attempt: &Attempt<'a, '_>, word: Value) {
        let Some((header, rest)) =
            attempt.restart.as_ref().filter(|_| matches!(attempt.partner(), Val::Word(_)))
        else {
            return self.jump(attempt.miss, &[]);
        };
        let unmatched = self.cold_block();
        self.jump(unmatched, &[]);
        self.switch_to(unmatched);
        let tag = self.tag_of(word);
        self.divert(tag, attempt.miss);
        let (pending, empty) =
            (self.pending, if self.unit.is_small { self.cold_block() } else { attempt.miss });
        let held = self.follow(word, empty);
        let ports = attempt.args[..attempt.args.len() - 1]
            .iter()
            .map(|&arg| if let Val::Float(float) = arg { float } else { self.word(arg) });
        let values: Vec<_> = ports.chain([held]).chain(rest.iter().copied()).collect();
        self.jump(*header, &values);
        if empty != attempt.miss {
            self.resume(empty, pending);
            self.wait(attempt.function.shape(), attempt.args, attempt.frame);
        }
    }

    /// Goes to the block for the word's symbol, and goes on if it has none.
    fn switch(&mut self, word: Value, routes: &[(Symbol, Block)]) {
        let is_tested =
            |&&(symbol, _): &&(Symbol, Block)| routes.len() <= LONGEST_CHAIN || symbol == Symbol::INT;
        let (tested, tabled): (Vec<_>, Vec<_>) = routes.iter().partition(is_tested);
        for &(symbol, block) in tested {
            let matches = self.is_a(word, symbol);
            self.divert(matches, block);
        }
        let numbers = tabled.iter().map(|(symbol, _)| symbol.0);
        let (Some(low), Some(high)) = (numbers.clone().min(), numbers.max()) else { return };

        let (by_symbol, otherwise) = (self.block(), self.block());
        let is_int = self.bits(word, 1);
        self.branch(is_int, otherwise, by_symbol);
        self.switch_to(by_symbol);
        let tag = self.tag_of(word);
        let symbol = self.builder.ins().ushr_imm_u(tag, 2);
        self.reached.extend(tabled.iter().map(|(_, block)| block));
        if ((high - low) as usize) < 8 * tabled.len() {
            let mut table = vec![otherwise; (high - low) as usize + 1];
            tabled.iter().for_each(|&&(symbol, block)| table[(symbol.0 - low) as usize] = block);
            let calls: Vec<_> = table
                .into_iter()
                .chain([otherwise])
                .map(|block| self.builder.func.dfg.block_call(block, &[]))
                .collect();
            let table = self
                .builder
                .create_jump_table(JumpTableData::new(calls[calls.len() - 1], &calls[..calls.len() - 1]));
            let index = self.builder.ins().iadd_imm_s(symbol, -i64::from(low));
            self.builder.ins().br_table(index, table);
        } else {
            let mut switch = Switch::new();
            tabled.iter().for_each(|&&(symbol, block)| switch.set_entry(symbol.0.into(), block));
            switch.emit(&mut self.builder, symbol, otherwise);
        }
        self.switch_to(otherwise);
    }

    /// Takes `weight` from the fuel.
    pub(super) fn spend(&mut self, weight: u8, dry: Block) {
        let fuel = self.load_own(super::memory::FUEL);
        let is_short = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, fuel, i64::from(weight));
        self.divert(is_short, dry);
        let rest = self.builder.ins().iadd_imm_s(fuel, -i64::from(weight));
        self.store_own(super::memory::FUEL, rest);
    }
}
