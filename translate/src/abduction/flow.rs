//! The rules for provisional numbers, which the term language cannot express.
//!
//! Such a number is `Flow(handle, current value)`. Arithmetic on it adds an entry to the store, so
//! copying it never copies its history.

use std::sync::Arc;

use netknit_rules::PortKind::{self, Handle, Int, Plain};
use netknit_rules::{
    Binary, Body, Expr, Foreign, Generic, HostRule, Malformed, Number, Op, Pattern, Program, Role, Rule,
    Step, Symbol, SymbolInfo, Term, Unary, Var,
};
use rustc_hash::FxHashMap;

use super::store::{Entry, Operand, Store};
use crate::sketch::{build, send};
use crate::term::Primitive;

const NUMBER: PortKind = PortKind::Number;
/// In the place of a handle, for a plain operand.
const PLAIN: Term = Term::Int(-1);

static BITS_BELOW: Foreign = Foreign { name: "@bits_below", function: bits_below };

extern "C" fn bits_below(bits: i64, place: i64) -> i64 {
    (bits & !(-1_i64).wrapping_shl(place as u32)).count_ones().into()
}

/// The agents that translated code calls. Each has its result on its first port.
#[derive(Clone, Copy)]
pub(super) struct Services {
    /// `track(out, literal) ~ constant`
    pub track: Symbol,
    /// `current(out) ~ value` forgets the history of a number.
    pub current: Symbol,
    /// `merge(out, support) ~ support`
    pub merge: Symbol,
    /// `count(out) ~ support`
    pub count: Symbol,
    /// `locate(out) ~ support`
    pub locate: Symbol,
    /// `literal(out, support) ~ rank`
    pub literal: Symbol,
    /// `join(out, right) ~ left` makes a table of coordinates, which is shared and so free to copy.
    pub join: Symbol,
    /// `recompute(out, support, count, table) ~ value` gives a number its value for new constants.
    pub recompute: Symbol,
    /// `after(out, result) ~ number` only waits.
    pub after: Symbol,
    flow: Symbol,
    table: Symbol,
    /// `pick(out, rank, count) ~ table`
    pick: Symbol,
    share: Symbol,
}

pub(super) struct Flows<'a> {
    pub program: &'a mut Program,
    pub store: Arc<Store>,
    pub services: Services,
    operations: FxHashMap<(Primitive, Option<u32>), Symbol>,
}

fn function(program: &mut Program, name: &str, arity: u32) -> Result<Symbol, Malformed> {
    program.declare(SymbolInfo::new(name, arity).with_role(Role::Function))
}

fn var(index: u32) -> Op {
    Op::Var(Var(index))
}

fn int(head: &[Option<Number>], var: usize) -> i64 {
    if let Some(Number::Int(n)) = head[var] { n } else { unreachable!("the port takes only integers") }
}

/// The steps that give a number to the first of `vars` variables.
fn give(vars: u32, number: Option<Op>) -> Vec<Step> {
    let Some(number) = number else { return vec![Step::Fail(0)] };
    vec![Step::Let(Expr(vec![number])), build(|body, [out]| body.link(out, Term::Var(Var(vars))))]
}

impl<'a> Flows<'a> {
    pub fn new(program: &'a mut Program, store: Arc<Store>) -> Result<Self, Malformed> {
        let services = Services {
            track: function(program, "track", 2)?,
            current: function(program, "current", 1)?,
            merge: function(program, "merge", 2)?,
            count: function(program, "count", 1)?,
            locate: function(program, "locate", 1)?,
            literal: function(program, "literal", 2)?,
            join: function(program, "join", 2)?,
            recompute: function(program, "recompute", 4)?,
            after: function(program, "after", 2)?,
            pick: function(program, "pick", 3)?,
            flow: program.declare(SymbolInfo::new("Flow", 2).shared())?,
            table: program.declare(SymbolInfo::new("Table", 2).shared())?,
            share: program.declare(SymbolInfo::new("Dup", 2).with_generic(Generic::Copy { inner: None }))?,
        };
        let mut flows = Self { program, store, services, operations: FxHashMap::default() };
        flows.define_numbers()?;
        flows.define_supports()?;
        flows.define_tables()?;
        Ok(flows)
    }

    fn rule(&mut self, agent: Symbol, ports: &[PortKind], partner: Pattern, steps: Vec<Step>) -> Defined {
        let ports = [Plain].iter().chain(ports).copied();
        self.program.define(Rule::new(Pattern::agent(agent, ports), partner, steps))
    }

    fn host(
        &self,
        work: impl Fn(&Store, &[Option<Number>]) -> Vec<Step> + Send + Sync + 'static,
    ) -> Vec<Step> {
        let store = Arc::clone(&self.store);
        vec![Step::Host(HostRule::new(move |head| work(&store, head)))]
    }

    fn flow(&self) -> Pattern {
        Pattern::agent(self.services.flow, [Int, NUMBER])
    }

    fn define_numbers(&mut self) -> Defined {
        let services @ Services { track, current, recompute, flow, .. } = self.services;
        let any = || Pattern::whole(Symbol::ANY, Plain);
        let tracked = build(|body, [out, x, constant]| send(body, flow, [constant, x], out));
        self.rule(track, &[NUMBER], Pattern::int(), vec![tracked])?;
        self.rule(current, &[], self.flow(), vec![build(|body, [out, _, x]| body.link(out, x))])?;
        self.rule(current, &[], any(), vec![build(|body, [out, value]| body.link(out, value))])?;
        let again = self.host(move |store, head| replay(services, store, head));
        let by_host = function(self.program, "replay", 4)?;
        self.rule(by_host, &[Int, Int, Handle], Pattern::int(), again)?;
        self.rule(recompute, &[Int, Int, Handle], self.flow(), self.recomputing(by_host))?;
        let same = build(|body, [out, _, _, _, value]| body.link(out, value));
        self.rule(recompute, &[Int, Int, Handle], any(), vec![same])
    }

    /// Compiled code cannot wait for the host, so a constant finds its coordinate without it if it can.
    fn recomputing(&self, by_host: Symbol) -> Vec<Step> {
        let (support, handle, less) = (var(1), var(4), Op::Binary(Binary::Lt));
        let pick = self.services.pick;
        let picked =
            || build(|body, [out, _, count, table, _, _, rank]| send(body, pick, [out, rank, count], table));
        let asked = || {
            build(|body, [out, support, count, table, handle]| {
                send(body, by_host, [out, support, count, table], handle)
            })
        };
        vec![
            Step::Test {
                guard: Expr(vec![handle, Op::Int(self.store.literals().len() as i64), less]),
                otherwise: 8,
            },
            Step::Test { guard: Expr(vec![support, Op::Int(0), less]), otherwise: 4 },
            Step::Let(Expr(vec![handle, support, Op::Unary(Unary::BitNot), Op::Binary(Binary::Sub)])),
            picked(),
            Step::Test { guard: Expr(vec![Op::Int(self.store.has_bit_supports().into())]), otherwise: 7 },
            Step::Let(Expr(vec![support, handle, Op::Foreign(&BITS_BELOW)])),
            picked(),
            asked(),
            asked(),
        ]
    }

    fn define_supports(&mut self) -> Defined {
        let Services { merge, count, locate, literal, .. } = self.services;
        let union = self.host(|store, head| give(3, store.union(int(head, 1), int(head, 2)).map(Op::Int)));
        self.rule(merge, &[Int], Pattern::int(), union)?;
        let size = self.host(|store, head| give(2, Some(Op::Int(store.rank(int(head, 1), usize::MAX)))));
        self.rule(count, &[], Pattern::int(), size)?;
        let located = self.host(|store, head| give(2, Some(Op::Int(store.locate(int(head, 1))))));
        self.rule(locate, &[], Pattern::int(), located)?;
        let member = self.host(|store, head| {
            give(3, store.coordinate(int(head, 1), int(head, 2) as usize).map(Op::Float))
        });
        self.rule(literal, &[Int], Pattern::int(), member)
    }

    fn define_tables(&mut self) -> Defined {
        let Services { join, pick, after, table, .. } = self.services;
        let any = || Pattern::whole(Symbol::ANY, Handle);
        self.rule(
            join,
            &[Handle],
            any(),
            vec![build(|body, [out, right, left]| send(body, table, [left, right], out))],
        )?;
        self.rule(pick, &[Int, Int], any(), vec![build(|body, [out, _, _, x]| body.link(out, x))])?;
        self.rule(after, &[Plain], any(), vec![build(|body, [out, result]| body.link(out, result))])?;
        let (rank, count, half) = (var(1), var(2), var(5));
        let less_half = |from| Step::Let(Expr(vec![from, half, Op::Binary(Binary::Sub)]));
        let descend = vec![
            Step::Let(Expr(vec![count, Op::Int(1), Op::Binary(Binary::Shr)])),
            Step::Test { guard: Expr(vec![rank, half, Op::Binary(Binary::Lt)]), otherwise: 3 },
            build(|body, [out, rank, _, left, _, half]| send(body, pick, [out, rank, half], left)),
            less_half(rank),
            less_half(count),
            build(|body, [out, _, _, _, right, _, rank, count]| send(body, pick, [out, rank, count], right)),
        ];
        self.rule(pick, &[Int, Int], Pattern::agent(table, [Handle; 2]), descend)
    }

    /// The agent for a primitive that gives a number. `site` is blamed for a division by zero.
    pub fn operation(&mut self, primitive: Primitive, site: Option<u32>) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.operations.get(&(primitive, site)) {
            return Ok(known);
        }
        let name = format!("{:?}", primitive.op()).to_lowercase();
        let name = name.trim_end_matches(')').rsplit('(').next().unwrap_or_default();
        let agent = function(self.program, name, primitive.arity() as u32)?;
        let record = self.define_record(name, agent, primitive.arity())?;
        let compute = |operands: &[u32]| {
            let operands = operands.iter().map(|&operand| var(operand));
            Step::Let(Expr(operands.chain(site.map(Op::Mark)).chain([primitive.op()]).collect()))
        };
        self.operations.insert((primitive, site), agent);
        if primitive.arity() == 1 {
            for number in [Pattern::int(), Pattern::float()] {
                self.rule(
                    agent,
                    &[],
                    number,
                    vec![compute(&[1]), build(|body, [out, _, x]| body.link(out, x))],
                )?;
            }
            let noted = build(|body, [out, h, a, x]| send(body, record, [out, h, a, PLAIN, PLAIN], x));
            self.rule(agent, &[], self.flow(), vec![compute(&[2]), noted])?;
            return Ok(agent);
        }
        let second = function(self.program, &format!("{name}_by"), 3)?;
        for number in [Pattern::int(), Pattern::float()] {
            let next = build(|body, [out, b, a]| send(body, second, [out, PLAIN, a], b));
            self.rule(agent, &[Plain], number.clone(), vec![next])?;
            let steps = vec![
                compute(&[2, 3]),
                Step::Test { guard: Expr(vec![var(1), Op::Int(0), Op::Binary(Binary::Lt)]), otherwise: 3 },
                build(|body, [out, _, _, _, x]| body.link(out, x)),
                build(|body, [out, h, a, b, x]| send(body, record, [out, h, a, PLAIN, b], x)),
            ];
            self.rule(second, &[Int, NUMBER], number, steps)?;
        }
        let next = build(|body, [out, b, h, a]| send(body, second, [out, h, a], b));
        self.rule(agent, &[Plain], self.flow(), vec![next])?;
        let noted = build(|body, [out, h, a, g, b, x]| send(body, record, [out, h, a, g, b], x));
        self.rule(second, &[Int, NUMBER], self.flow(), vec![compute(&[2, 4]), noted])?;
        Ok(agent)
    }

    /// `record(out, handle, operand, handle, operand) ~ result`
    fn define_record(&mut self, name: &str, agent: Symbol, arity: usize) -> Result<Symbol, Malformed> {
        let (record, flow) = (function(self.program, &format!("record_{name}"), 5)?, self.services.flow);
        let steps = self.host(move |store, head| {
            let operand = |at: usize| match (usize::try_from(int(head, at)), head[at + 1]) {
                (Err(_), Some(number)) => Operand::Plain(number),
                (handle, _) => Operand::Flow(handle.unwrap_or_default()),
            };
            let entry = Entry { agent, first: operand(1), second: (arity == 2).then(|| operand(3)) };
            vec![store.record(entry).map_or(Step::Fail(0), |handle| {
                build(|body, [out, _, _, _, _, x]| send(body, flow, [Term::Int(handle as i64), x], out))
            })]
        });
        for number in [Pattern::int(), Pattern::float()] {
            self.rule(record, &[Int, NUMBER, Int, NUMBER], number, steps.clone())?;
        }
        Ok(record)
    }
}

type Defined = Result<(), Malformed>;

/// The net that does the arithmetic behind a number again, with one agent for each entry.
fn replay(services: Services, store: &Store, head: &[Option<Number>]) -> Vec<Step> {
    let [out, _, count, table] = [0, 1, 2, 3].map(|var| Term::Var(Var(var)));
    let (mut steps, mut body, handle) = (vec![], Body::default(), int(head, 4) as usize);
    // What waits for the value of each handle.
    let mut users = FxHashMap::from_iter([(handle, out)]);
    for (handle, entry) in store.history(handle) {
        let out = users.remove(&handle).expect("users come before their operands");
        let Some(Entry { agent, first, second }) = entry else {
            send(&mut body, services.pick, [out, Term::Int(store.rank(int(head, 1), handle)), count], table);
            continue;
        };
        let mut term = |operand| match operand {
            Operand::Plain(Number::Int(n)) => Term::Int(n),
            Operand::Plain(Number::Float(x)) => {
                steps.push(Step::Let(Expr(vec![Op::Float(x)])));
                Term::Var(Var((head.len() + steps.len() - 1) as u32))
            }
            Operand::Flow(operand) => {
                let wire = body.wire();
                let user =
                    users.get(&operand).map_or(wire, |&other| body.agent(services.share, [other, wire]));
                users.insert(operand, user);
                wire
            }
        };
        let (first, second) = (term(first), second.map(term));
        let call = body.agent(agent, [out].into_iter().chain(second));
        body.link(call, first);
    }
    steps.push(Step::Build(body));
    steps
}
