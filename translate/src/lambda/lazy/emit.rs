//! Closure conversion: a symbol and rules for each function, thunk and `match` that the code can reach.

use std::collections::hash_map::Entry;

use netknit_rules::PortKind::{Handle, Int, Number, Plain};
use netknit_rules::{Binary, Net, Op, Operation, Pattern, Symbol};
use rustc_hash::FxHashMap;

use super::base::{Run, consumer, fields, thunk};
use super::code::{Branch, Code, Node, Piece, Site, Var};
use super::sequences::operate;
use crate::lambda::Id;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, operand, plain, try_rule, whole};
use crate::term::{ConstructorId, Domain, Primitive, Test, Tree, operations};

/// What a symbol that is declared on first use stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Piece(Piece),
    Data(ConstructorId),
    /// `(result, site, second operand)`, with the first operand on the principal port.
    Primitive(Primitive),
    /// What spells the string at this node.
    Literal(Id),
    /// `Fail(result, site)`, which has no rules.
    Fail,
    /// The same, against the value that no branch takes.
    Unmatched,
    /// Lets go of a value that a body makes and does not use.
    Drop,
}

pub(super) struct Emitter<'a> {
    pub rules: &'a mut dyn Rules,
    pub code: &'a Code,
    pub captures: &'a [Vec<Var>],
    pub run: Run,
    /// `App(result, arguments)` for each number of arguments. In a program there is one: `App(result, site, argument)`.
    pub apps: Vec<Symbol>,
    /// The program, unless the code is a pure term.
    pub tree: Option<&'a Tree>,
    /// In the order declared.
    pub declared: Vec<(Key, Symbol)>,
    symbols: FxHashMap<Key, Symbol>,
    /// Where each variable is in the body being written.
    places: Vec<Port>,
    /// Where the code of the rule that is being written starts in the source.
    start: u32,
}

/// Arguments that wait for their function, the first last.
type Arguments = Vec<(Port, Port)>;

fn site(site: Site) -> Port {
    Port::Int(site.into())
}

impl<'a> Emitter<'a> {
    pub fn new(
        rules: &'a mut dyn Rules,
        (code, captures): (&'a Code, &'a [Vec<Var>]),
        run: Run,
        apps: Vec<Symbol>,
        tree: Option<&'a Tree>,
    ) -> Self {
        let places = vec![Port::Int(0); code.variables];
        Self {
            rules,
            code,
            captures,
            run,
            apps,
            tree,
            declared: vec![],
            symbols: FxHashMap::default(),
            places,
            start: 0,
        }
    }

    /// Defines every rule, and gives the net. `read` connects the root to the program's value.
    pub fn net(&mut self, read: impl FnOnce(&Sketch, Port, Port)) -> Declared<Net> {
        let (s, root) = Sketch::net_with(self.tree.map_or(0, |tree| tree.parameters.count() as u32));
        let value = s.wire();
        self.body(&s, self.code.root, value, vec![])?;
        read(&s, root, value);
        let mut defined = 0;
        while let Some(&(key, symbol)) = self.declared.get(defined) {
            self.define(key, symbol)?;
            defined += 1;
        }
        Ok(s.into_net())
    }

    pub fn captured(&self, piece: Piece) -> &'a [Var] {
        &self.captures[piece.index() as usize]
    }

    pub fn symbol(&mut self, key: Key) -> Declared<Symbol> {
        let (number, rules) = (self.declared.len(), &mut *self.rules);
        let entry = match self.symbols.entry(key) {
            Entry::Occupied(entry) => return Ok(*entry.get()),
            Entry::Vacant(entry) => entry,
        };
        let symbol = match key {
            Key::Piece(piece) => {
                let (Piece::Delayed(id) | Piece::Continued(id)) = piece;
                let captured = self.captures[piece.index() as usize].len();
                match (piece, self.code.node(id)) {
                    (Piece::Delayed(_), Node::Lambda(..)) => rules.shared(format!("Clo{number}"), captured),
                    (Piece::Delayed(_), _) => rules.shared(format!("Thk{number}"), captured),
                    (_, Node::Knot(..)) => rules.function(format!("Tie{number}"), 2 + captured),
                    _ => rules.function(format!("Match{number}"), 1 + captured),
                }
            }
            Key::Data(id) => {
                rules.shared(format!("Data{number}"), self.tree.map_or(0, |tree| tree[id].arity as usize))
            }
            Key::Primitive(primitive) => rules.function(format!("Op{number}"), 1 + primitive.arity()),
            Key::Literal(id) => {
                let Node::String(text) = self.code.node(id) else { unreachable!("a literal is a string") };
                rules.symbol(operations::literal(text))
            }
            Key::Fail => rules.function("Fail", 2),
            Key::Unmatched => rules.function("Unmatched", 2),
            Key::Drop => rules.function("Drop", 0),
        }?;
        self.declared.push((key, symbol));
        Ok(*entry.insert(symbol))
    }

    /// The symbol of a piece, and its ports: `first`, and then what it captures.
    fn close(&mut self, piece: Piece, first: &[Port]) -> Declared<(Symbol, Vec<Port>)> {
        let captured = self.captured(piece).iter().map(|&var| self.places[var as usize]);
        let ports = first.iter().copied().chain(captured).collect();
        Ok((self.symbol(Key::Piece(piece))?, ports))
    }

    pub fn bind(&mut self, variables: &[Var], ports: &[Port]) {
        variables.iter().zip(ports).for_each(|(&var, &port)| self.places[var as usize] = port);
    }

    /// A handle for an expression, which is not evaluated.
    fn handle(&mut self, s: &Sketch, id: Id) -> Declared<Port> {
        let (mut pending, mut made) = (vec![(id, false)], vec![]);
        while let Some((id, fields_made)) = pending.pop() {
            let port = match *self.code.node(id) {
                Node::Var(var) => self.places[var as usize],
                Node::Int(n) => Port::Int(n),
                Node::Float(x) => s.local(vec![Op::Float(x)]),
                Node::Construct(_, ref fields) if !fields_made => {
                    pending.push((id, true));
                    pending.extend(fields.iter().rev().map(|&field| (field, false)));
                    continue;
                }
                Node::Construct(constructor, ref fields) => {
                    s.agent(self.symbol(Key::Data(constructor))?, made.split_off(made.len() - fields.len()))
                }
                ref node => {
                    let id = if let Node::Defined(function) = *node { function } else { id };
                    let (symbol, ports) = self.close(Piece::Delayed(id), &[])?;
                    if node.is_handle() { s.agent(symbol, ports) } else { thunk(s, symbol, ports) }
                }
            };
            made.push(port);
        }
        Ok(made[0])
    }

    pub fn apply(&self, s: &Sketch, mut function: Port, arguments: &[(Port, Port)], out: Port) {
        let mut groups = arguments.rchunks(self.apps.len()).peekable();
        while let Some(group) = groups.next() {
            let result = if groups.peek().is_some() { s.wire() } else { out };
            let site = self.tree.map(|_| group[0].1);
            let ports =
                [result].into_iter().chain(site).chain(group.iter().rev().map(|&(argument, _)| argument));
            s.put(self.apps[group.len() - 1], ports.collect::<Vec<_>>(), function);
            function = result;
        }
    }

    /// A handle for an expression if that needs no thunk, and otherwise a wire that gets its value.
    pub fn operand(&mut self, s: &Sketch, id: Id) -> Declared<Port> {
        if self.code.node(id).is_handle() {
            return self.handle(s, id);
        }
        let value = s.wire();
        self.body(s, id, value, vec![])?;
        Ok(value)
    }

    /// Writes a whole body, which sends the weak head normal form of `id arguments` to `out`.
    fn body(&mut self, s: &Sketch, id: Id, out: Port, arguments: Arguments) -> Declared {
        let mut pending = vec![(id, out, arguments)];
        while let Some((id, out, mut arguments)) = pending.pop() {
            let node = self.code.node(id);
            let next = match *node {
                Node::Same(other) => other,
                Node::Let(var, value, body) => {
                    self.places[var as usize] = self.handle(s, value)?;
                    body
                }
                Node::Apply(function, argument, at) => {
                    arguments.push((self.handle(s, argument)?, site(at)));
                    function
                }
                Node::Lambda(var, body) if let Some((argument, _)) = arguments.pop() => {
                    self.places[var as usize] = argument;
                    body
                }
                _ if !arguments.is_empty() => {
                    let function = if node.is_handle() { self.handle(s, id)? } else { s.wire() };
                    pending.extend((!node.is_handle()).then_some((id, function, vec![])));
                    self.apply(s, function, &arguments, out);
                    continue;
                }
                _ => {
                    let operands = self.evaluate(s, id, out)?;
                    pending.extend(operands.into_iter().rev().map(|(id, out)| (id, out, vec![])));
                    continue;
                }
            };
            pending.push((next, out, arguments));
        }
        for unused in s.unused_agents() {
            s.put(self.symbol(Key::Drop)?, [], unused);
        }
        Ok(())
    }

    /// Writes the top of an expression that has no arguments. Gives the parts to evaluate, and where to.
    fn evaluate(&mut self, s: &Sketch, id: Id, out: Port) -> Declared<Vec<(Id, Port)>> {
        match *self.code.node(id) {
            Node::Var(var) => s.put(self.run.0, [out], self.places[var as usize]),
            Node::Fail(at) => s.put(self.symbol(Key::Fail)?, [out, site(at)], Port::Int(0)),
            Node::Primitive(primitive, ref operands, at) => {
                let values: Vec<_> = operands.iter().map(|_| s.wire()).collect();
                let ports = [&[out, site(at)], &values[1..]].concat();
                s.put(self.symbol(Key::Primitive(primitive))?, ports, values[0]);
                return Ok(operands.iter().copied().zip(values).collect());
            }
            Node::String(_) => {
                operate(s, Operation::Spell, out, site(0), &[s.agent(self.symbol(Key::Literal(id))?, [])]);
            }
            Node::Operate(operation, ref operands, at) => {
                let values: Vec<_> = operands.iter().map(|_| s.wire()).collect();
                operate(s, operation, out, site(at), &values);
                return Ok(operands.iter().copied().zip(values).collect());
            }
            Node::Case(subject, ..) => {
                let (value, (symbol, ports)) = (s.wire(), self.close(Piece::Continued(id), &[out])?);
                s.put(symbol, ports, value);
                return Ok(vec![(subject, value)]);
            }
            Node::Knot(..) => {
                // The second handle makes sure that the claim is answered with `Won`.
                let cell = s.agent(Symbol::THUNK, [Port::Int(0)]);
                let (symbol, ports) = self.close(Piece::Continued(id), &[out, cell])?;
                s.put(symbol, ports, s.call(Symbol::CLAIM, [], cell));
            }
            _ => s.link(out, self.handle(s, id)?),
        }
        Ok(vec![])
    }

    pub fn rule(
        &mut self,
        left: Pattern,
        right: Pattern,
        body: impl FnOnce(&mut Self, &Sketch, &[Port], &[Port]) -> Declared,
    ) -> Declared {
        let rule = try_rule(left, right, |s, left, right| body(self, s, left, right))?;
        self.rules.insert(rule.with_place(self.start))
    }

    /// Gives later rules the place of this node, if it is from the source.
    fn start_at(&mut self, id: Id) {
        let start = |tree: &Tree| Some(tree.span(tree.expr_at(id as usize)?).start);
        self.start = self.tree.and_then(start).unwrap_or(self.start);
    }

    fn define(&mut self, key: Key, symbol: Symbol) -> Declared {
        self.start = 0;
        let piece = match key {
            Key::Piece(piece) => piece,
            Key::Primitive(primitive) => return self.define_primitive(primitive, symbol),
            Key::Drop => {
                return self.rules.silent_rule(plain(symbol), whole(Symbol::ANY, Handle), |_, [], [_]| {});
            }
            Key::Data(_) | Key::Literal(_) | Key::Fail | Key::Unmatched => return Ok(()),
        };
        let (Piece::Delayed(id) | Piece::Continued(id)) = piece;
        let captured = self.captured(piece);
        self.start_at(id);
        match (piece, self.code.node(id)) {
            (Piece::Delayed(_), Node::Lambda(..)) => (1..=self.apps.len()).try_for_each(|count| {
                let first: &[_] = if self.tree.is_some() { &[Plain, Int] } else { &[Plain] };
                let app = consumer(self.apps[count - 1], first, count);
                self.rule(app, fields(symbol, captured.len()), |this, s, ports, held| {
                    this.bind(captured, held);
                    let arguments = ports[first.len()..].iter().rev().map(|&argument| (argument, ports[1]));
                    this.body(s, id, ports[0], arguments.collect())
                })
            }),
            (Piece::Delayed(_), _) => self.rule(
                consumer(self.run.0, &[Plain], 0),
                fields(symbol, captured.len()),
                |this, s, out, held| {
                    this.bind(captured, held);
                    this.body(s, id, out[0], vec![])
                },
            ),
            (_, &Node::Knot(var, body)) => {
                let tie = consumer(symbol, &[Plain, Handle], captured.len());
                self.rule(tie, fields(Symbol::WON, 2), |this, s, ports, won| {
                    this.bind(captured, &ports[2..]);
                    this.bind(&[var], &ports[1..]);
                    let value = s.wire();
                    s.put(Symbol::UPDATE, [ports[0], won[0]], value);
                    this.body(s, body, value, vec![])
                })
            }
            (_, Node::Case(_, branches, otherwise)) => {
                self.define_case(symbol, captured, branches, *otherwise)
            }
            _ => unreachable!("only a case and a knot are continued"),
        }
    }

    fn define_case(
        &mut self,
        symbol: Symbol,
        captured: &[Var],
        branches: &[Branch],
        otherwise: Id,
    ) -> Declared {
        let case = || consumer(symbol, &[Plain], captured.len());
        let arm = |this: &mut Self, value, variables: &[Var], body| {
            this.start_at(body);
            this.rule(case(), value, |this, s, ports, values| {
                this.bind(captured, &ports[1..]);
                this.bind(variables, values);
                if body == otherwise {
                    return this.otherwise(s, body, ports[0], values[0]);
                }
                this.body(s, body, ports[0], vec![])
            })
        };
        let mut integers = vec![];
        for branch in branches {
            let value = match branch.test {
                Test::Constructor(id) => fields(self.symbol(Key::Data(id))?, branch.fields.len()),
                Test::AnyInt => Pattern::int(),
                Test::AnyFloat => Pattern::float(),
                Test::AnyString => Pattern::whole(Symbol::STRING, Handle),
                Test::AnyArray => Pattern::whole(Symbol::ARRAY, Handle),
                Test::Int(n) => {
                    integers.push((n, branch.body));
                    continue;
                }
            };
            arm(self, value, &branch.fields, branch.body)?;
        }
        if !integers.is_empty() {
            self.rule(case(), Pattern::int(), |this, s, ports, value| {
                this.bind(captured, &ports[1..]);
                for (n, body) in integers {
                    s.when(value[0], Binary::Eq, Port::Int(n), || this.body(s, body, ports[0], vec![]))?;
                }
                this.otherwise(s, otherwise, ports[0], value[0])
            })?;
        }
        arm(self, Pattern::whole(Symbol::ANY, Handle), &[], otherwise)
    }

    /// The body for a `subject` that no branch takes. A failure keeps it for the error.
    fn otherwise(&mut self, s: &Sketch, id: Id, out: Port, subject: Port) -> Declared {
        let Node::Fail(at) = *self.code.node(id) else { return self.body(s, id, out, vec![]) };
        s.put(self.symbol(Key::Unmatched)?, [out, site(at)], subject);
        Ok(())
    }

    fn define_primitive(&mut self, primitive: Primitive, symbol: Symbol) -> Declared {
        let kinds = &[Plain, Int, Number][..=primitive.arity()];
        [Pattern::int(), Pattern::float()].into_iter().try_for_each(|first| {
            self.rule(consumer(symbol, kinds, 0), first, |this, s, ports, first| {
                let operands = first.iter().chain(&ports[2..]).map(|&port| operand(port));
                let mut result = s.local(operands.chain([primitive.op()]).collect());
                if primitive.signature().1 == Domain::Boolean {
                    let [no, yes] =
                        [false, true].map(|value| this.symbol(Key::Data(ConstructorId::boolean(value))));
                    s.when(result, Binary::Eq, Port::Int(0), || no.map(|no| s.put(no, [], ports[0])))?;
                    result = s.agent(yes?, []);
                }
                s.link(ports[0], result);
                Ok(())
            })
        })
    }
}
