//! `.!`: code becomes new rules of the running machine, and those go when nothing can reach them.

mod listing;
mod start;

use std::rc::Rc;

use netknit_rules::machine::{AgentView, Machine, Request, View};
use netknit_rules::{Malformed, Number};
use rustc_hash::FxHashSet;

use super::Unit;
use super::faults::site_at;
use super::kinds::Kinds;
use super::pieces::{Job, Piece, Serial};
use super::session::Session;
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::staging::{self, Assembled, Carried, Token};
use crate::term::Expr;

/// Code that comes with this many sets of numbers is compiled for each, with the numbers as
/// constants. For any further set it is compiled once more, with them as parameters.
const SPECIALISED: usize = 4;

/// Sizes are in expressions. This much is compiled before the net gets a turn, so that many
/// requests at once do not all take memory at once.
const BATCH: usize = 1 << 14;
/// The least that is compiled between two collections.
const NURSERY: usize = 1 << 16;

impl Session<'_> {
    /// Starts some of the code that waits to be run, and tells whether there was any.
    pub(super) fn serve(&mut self, machine: &mut impl Machine) -> Result<bool, Failure> {
        let mut jobs: Vec<_> =
            machine.take_requests().into_iter().map(|request| self.job(machine, request)).collect();
        // Requests come in no fixed order, and that must show in neither counts nor errors.
        jobs.sort_unstable_by(|a, b| (a.site, &a.listing, &a.numbers).cmp(&(b.site, &b.listing, &b.numbers)));
        self.pieces.jobs.extend(jobs);
        if self.pieces.jobs.is_empty() {
            return Ok(false);
        }
        if self.pieces.size > self.pieces.room + NURSERY {
            self.collect(machine);
        }
        let full = self.pieces.size + BATCH;
        while self.pieces.size < full
            && let Some(job) = self.pieces.jobs.pop_front()
        {
            let serial = self
                .pieces
                .find(&job)
                .or_else(|variants| self.load(machine, &job, variants < SPECIALISED))?;
            let added =
                machine.add(&self.pieces.live[&serial].start, vec![job.request.left, job.request.right]);
            added.map_err(|_| Malformed::Broken("code cannot be started"))?;
        }
        Ok(true)
    }

    fn job(&self, machine: &impl Machine, request: Request) -> Job {
        let (View::Agent(run), View::Agent(code)) =
            (machine.view(&request.left), machine.view(&request.right))
        else {
            unreachable!("only `run` makes requests, when it meets code");
        };
        let (listing, values) = self.list(code);
        let numbers = values.iter().filter_map(bits).collect();
        Job { listing: listing.into(), numbers, site: site_at(run, 1).unwrap_or_default(), request }
    }

    /// Compiles the code of a job, and gives the machine its rules.
    fn load(&mut self, machine: &mut impl Machine, job: &Job, specialise: bool) -> Result<Serial, Failure> {
        let constants = specialise.then(|| job.numbers.clone());
        let Assembled { mut tree, params, open } = self.assemble(&job.listing, constants.as_deref());
        if let Some((var, span)) = open {
            let name = shorten(tree.var_name(var));
            let error = Diagnostic::error(format!("this runs open code: `{name}` is not bound in it"))
                .at(self.agents.sites.get(job.site).0)
                .label(span, format!("the code uses `{name}` here, and has left its binder behind"))
                .help("run code only when it is whole, or splice it with `.~`");
            return Err(Failure::runtime(error));
        }
        let Expr::Bracket(body) = tree[tree.root()] else { unreachable!("code is a bracket") };
        tree.root = body;
        let quotes = staging::translate(&mut tree, self.compiled.main.quotes.constructors);
        let carried: Vec<_> = job.listing.iter().filter_map(Token::carried).collect();
        let kinds = |position: usize| match carried[position] {
            Carried::Int => Kinds::INT,
            Carried::Float => Kinds::FLOAT,
            Carried::Other => Kinds::ANY,
        };
        let inputs: Vec<_> = params.iter().map(|&(param, position)| (param, kinds(position))).collect();
        let holes = self.holes(&job.listing);
        let agents = self.agents.to_mut();
        agents.take_new_rules();
        let compiled =
            Unit::compile(tree, quotes, Some(&inputs), agents, |emitter| emitter.piece(&holes, &params));
        // The program has begun, so what is wrong with its code is an error of the run.
        let (unit, start) = compiled.map_err(|failure| Failure::Runtime(failure.diagnostics().into()))?;
        let known = machine.program().symbols().len();
        for (_, info) in agents.program.symbols().skip(known) {
            machine.declare(info.clone())?;
        }
        agents.take_new_rules().into_iter().try_for_each(|rule| machine.define(rule))?;

        let (pieces, piece) = (&mut self.pieces, Piece { unit, start, constants });
        pieces.last += 1;
        pieces.size += piece.size();
        pieces.owners.extend(piece.unit.symbols.iter().map(|&symbol| (symbol, pieces.last)));
        pieces.compiled.entry(Rc::clone(&job.listing)).or_default().push(pieces.last);
        pieces.live.insert(pieces.last, piece);
        Ok(pieces.last)
    }

    /// Drops the pieces that have no agent in the net. The rules of a piece never build another's agents.
    fn collect(&mut self, machine: &mut impl Machine) {
        let (pieces, census) = (&mut self.pieces, machine.census());
        let used: FxHashSet<_> =
            census.iter().filter_map(|(symbol, _)| pieces.owners.get(symbol).copied()).collect();
        let unused = pieces.live.extract_if(|serial, _| !used.contains(serial));
        let symbols: Vec<_> = unused.flat_map(|(_, piece)| piece.unit.symbols).collect();
        if !symbols.is_empty() {
            machine.forget(&symbols);
        }
        for symbol in symbols {
            pieces.owners.remove(&symbol);
            self.agents.to_mut().release(symbol);
        }
        pieces.compiled.retain(|_, variants| {
            variants.retain(|serial| used.contains(serial));
            !variants.is_empty()
        });
        pieces.size = pieces.live.values().map(Piece::size).sum();
        // A census takes time in proportion to the net, so a large net gets fewer.
        pieces.room = 2 * pieces.size + census.iter().map(|&(_, count)| count).sum::<usize>() / 8;
    }
}

fn bits<A: AgentView>(value: &View<A>) -> Option<u64> {
    match *value {
        View::Number(Number::Int(n)) => Some(n.cast_unsigned()),
        View::Number(Number::Float(x)) => Some(x.to_bits()),
        _ => None,
    }
}
