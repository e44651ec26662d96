//! The rules for provisional numbers, which the term language cannot express.
//!
//! Such a number is `Flow(handle, current value)`. Arithmetic on it adds an entry to the store, so
//! copying it never copies its history.

use std::sync::Arc;

use netknit_rules::PortKind::{self, Handle, Int, Plain};
use netknit_rules::sketch::{self, Port, Rules, Side, Sketch, agent, int, operand, whole};
use netknit_rules::{
    Binary, Foreign, Generic, HostRule, Malformed, Number, Op, Pattern, Program, Role, Rule, Step, Symbol,
    SymbolInfo, Unary,
};
use rustc_hash::FxHashMap;

use super::store::{Entry, Operand, Store};
use crate::term::Primitive;

const NUMBER: PortKind = PortKind::Number;
/// In the place of a handle, for a plain operand.
const PLAIN: Port = Port::Int(-1);

pub(crate) static BITS_BELOW: Foreign = Foreign { name: "@bits_below", function: bits_below };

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

/// The values of the variables of a rule's head, as the host sees them.
type Head<'a> = &'a [Option<Number>];

fn int_at(head: Head, var: usize) -> i64 {
    if let Some(Number::Int(n)) = head[var] { n } else { unreachable!("the port takes only integers") }
}

fn any(kind: PortKind) -> Side<1> {
    whole(Symbol::ANY, kind)
}

fn numbers() -> [Side<1>; 2] {
    [int(), Side(Pattern::float())]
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

    fn rules(&mut self) -> &mut dyn Rules {
        self.program
    }

    /// Defines a rule whose body the host sketches each time that it fires.
    fn host<const N: usize>(
        &mut self,
        left: Side<N>,
        right: Side<1>,
        body: impl Fn(&Sketch, &[Port], &Store, Head) + Send + Sync + 'static,
    ) -> Defined {
        let store = Arc::clone(&self.store);
        let steps = move |head: Head| sketch::steps(head.len(), |s, ports| body(s, ports, &store, head));
        self.program.define(Rule::new(left.0, right.0, vec![Step::Host(HostRule::new(steps))]))
    }

    /// Defines a function of integers that the host computes. It fails where there is no answer.
    fn query<const N: usize>(&mut self, left: Side<N>, answer: fn(&Store, Head) -> Option<Op>) -> Defined {
        self.host(left, int(), move |s, ports, store, head| match answer(store, head) {
            Some(number) => s.link(ports[0], s.local(vec![number])),
            None => s.fail(0),
        })
    }

    fn define_numbers(&mut self) -> Defined {
        let services @ Services { track, current, recompute, flow, pick, .. } = self.services;
        let (constants, has_bits) = (self.store.literals().len() as i64, self.store.has_bit_supports());
        let flowing = || agent(flow, [Int, NUMBER]);
        let recomputing = |symbol| agent(symbol, [Plain, Int, Int, Handle]);
        let rules = self.rules();
        rules.rule(agent(track, [Plain, NUMBER]), int(), |s, [out, x], [constant]| {
            s.put(flow, [constant, x], out)
        })?;
        rules.rule(agent(current, [Plain]), flowing(), |s, [out], [_, x]| s.link(out, x))?;
        rules.rule(agent(current, [Plain]), any(Plain), |s, [out], [value]| s.link(out, value))?;
        let by_host = rules.function("replay", 4)?;
        self.host(recomputing(by_host), int(), move |s, ports, store, head| {
            replay(s, ports, services, store, head)
        })?;
        let rules = self.rules();
        // Compiled code cannot wait for the host, so a constant finds its coordinate without it if it can.
        rules.rule(recomputing(recompute), flowing(), |s, [out, support, count, table], [handle, _]| {
            let picked = |rank| s.put(pick, [out, s.local(rank), count], table);
            let asked = || s.put(by_host, [out, support, count, table], handle);
            s.when(handle, Binary::Lt, Port::Int(constants), || {
                s.when(support, Binary::Lt, Port::Int(0), || {
                    picked(vec![
                        operand(handle),
                        operand(support),
                        Op::Unary(Unary::BitNot),
                        Op::Binary(Binary::Sub),
                    ]);
                });
                s.when_true(vec![Op::Int(has_bits.into())], || {
                    picked(vec![operand(support), operand(handle), Op::Foreign(&BITS_BELOW)]);
                });
                asked();
            });
            asked();
        })?;
        rules.rule(recomputing(recompute), any(Plain), |s, [out, ..], [value]| s.link(out, value))
    }

    fn define_supports(&mut self) -> Defined {
        let Services { merge, count, locate, literal, .. } = self.services;
        self.query(agent(merge, [Plain, Int]), |store, head| {
            store.union(int_at(head, 1), int_at(head, 2)).map(Op::Int)
        })?;
        self.query(agent(count, [Plain]), |store, head| {
            Some(Op::Int(store.rank(int_at(head, 1), usize::MAX)))
        })?;
        self.query(agent(locate, [Plain]), |store, head| Some(Op::Int(store.locate(int_at(head, 1)))))?;
        self.query(agent(literal, [Plain, Int]), |store, head| {
            store.coordinate(int_at(head, 1), int_at(head, 2) as usize).map(Op::Float)
        })
    }

    fn define_tables(&mut self) -> Defined {
        let Services { join, pick, after, table, .. } = self.services;
        let (rules, picking) = (self.rules(), || agent(pick, [Plain, Int, Int]));
        rules.rule(agent(join, [Plain, Handle]), any(Handle), |s, [out, right], [left]| {
            s.put(table, [left, right], out)
        })?;
        rules.rule(picking(), any(Handle), |s, [out, ..], [x]| s.link(out, x))?;
        rules.rule(agent(after, [Plain; 2]), any(Handle), |s, [out, result], _| s.link(out, result))?;
        rules.rule(picking(), agent(table, [Handle; 2]), |s, [out, rank, count], [left, right]| {
            let half = s.compute(count, Binary::Shr, Port::Int(1));
            s.when(rank, Binary::Lt, half, || s.put(pick, [out, rank, half], left));
            let [rank, count] = [rank, count].map(|whole| s.compute(whole, Binary::Sub, half));
            s.put(pick, [out, rank, count], right);
        })
    }

    /// The agent for a primitive that gives a number. `site` is blamed for a division by zero.
    pub fn operation(&mut self, primitive: Primitive, site: Option<u32>) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.operations.get(&(primitive, site)) {
            return Ok(known);
        }
        let name = format!("{:?}", primitive.op()).to_lowercase();
        let name = name.trim_end_matches(')').rsplit('(').next().unwrap_or_default();
        let first = self.rules().function(name, primitive.arity())?;
        let (record, flow) = (self.define_record(name, first, primitive.arity())?, self.services.flow);
        let compute = |s: &Sketch, operands: &[Port]| {
            let operands = operands.iter().copied().map(operand);
            s.local(operands.chain(site.map(Op::Mark)).chain([primitive.op()]).collect())
        };
        self.operations.insert((primitive, site), first);
        let (rules, flowing) = (self.rules(), || agent(flow, [Int, NUMBER]));
        if primitive.arity() == 1 {
            for number in numbers() {
                rules.rule(agent(first, [Plain]), number, |s, [out], [a]| s.link(out, compute(s, &[a])))?;
            }
            rules.rule(agent(first, [Plain]), flowing(), |s, [out], [h, a]| {
                s.put(record, [out, h, a, PLAIN, PLAIN], compute(s, &[a]));
            })?;
            return Ok(first);
        }
        let second = rules.function(format!("{name}_by"), 3)?;
        let waiting = || agent(second, [Plain, Int, NUMBER]);
        for (left, right) in numbers().into_iter().zip(numbers()) {
            rules
                .rule(agent(first, [Plain; 2]), left, |s, [out, b], [a]| s.put(second, [out, PLAIN, a], b))?;
            rules.rule(waiting(), right, |s, [out, h, a], [b]| {
                let x = compute(s, &[a, b]);
                s.when(h, Binary::Lt, Port::Int(0), || s.link(out, x));
                s.put(record, [out, h, a, PLAIN, b], x);
            })?;
        }
        rules
            .rule(agent(first, [Plain; 2]), flowing(), |s, [out, b], [h, a]| s.put(second, [out, h, a], b))?;
        rules.rule(waiting(), flowing(), |s, [out, h, a], [g, b]| {
            s.put(record, [out, h, a, g, b], compute(s, &[a, b]))
        })?;
        Ok(first)
    }

    /// `record(out, handle, operand, handle, operand) ~ result`
    fn define_record(&mut self, name: &str, operation: Symbol, arity: usize) -> Result<Symbol, Malformed> {
        let (record, flow) = (self.rules().function(format!("record_{name}"), 5)?, self.services.flow);
        for number in numbers() {
            self.host(
                agent(record, [Plain, Int, NUMBER, Int, NUMBER]),
                number,
                move |s, ports, store, head| {
                    let operand = |at: usize| match (usize::try_from(int_at(head, at)), head[at + 1]) {
                        (Err(_), Some(number)) => Operand::Plain(number),
                        (handle, _) => Operand::Flow(handle.unwrap_or_default()),
                    };
                    let entry = Entry {
                        agent: operation,
                        first: operand(1),
                        second: (arity == 2).then(|| operand(3)),
                    };
                    match store.record(entry) {
                        Some(handle) => s.put(flow, [Port::Int(handle as i64), ports[5]], ports[0]),
                        None => s.fail(0),
                    }
                },
            )?;
        }
        Ok(record)
    }
}

type Defined = Result<(), Malformed>;

/// The net that does the arithmetic behind a number again, with one agent for each entry.
fn replay(s: &Sketch, ports: &[Port], services: Services, store: &Store, head: Head) {
    let (out, count, table) = (ports[0], ports[2], ports[3]);
    let (support, handle) = (int_at(head, 1), int_at(head, 4) as usize);
    // What waits for the value of each handle.
    let mut users = FxHashMap::from_iter([(handle, out)]);
    for (handle, entry) in store.history(handle) {
        let out = users.remove(&handle).expect("users come before their operands");
        let Some(Entry { agent, first, second }) = entry else {
            s.put(services.pick, [out, Port::Int(store.rank(support, handle)), count], table);
            continue;
        };
        let mut port = |operand| match operand {
            Operand::Plain(Number::Int(n)) => Port::Int(n),
            Operand::Plain(Number::Float(x)) => s.local(vec![Op::Float(x)]),
            Operand::Flow(operand) => {
                let wire = s.wire();
                let user = users.get(&operand).map_or(wire, |&other| s.agent(services.share, [other, wire]));
                users.insert(operand, user);
                wire
            }
        };
        match (port(first), second.map(port)) {
            (first, Some(second)) => s.put(agent, [out, second], first),
            (first, None) => s.put(agent, [out], first),
        }
    }
}
