//! The machine's net as an image. That has futures where the machine has relays, and no waiting pairs.

use netknit_rules::Symbol;
use netknit_rules::image::{
    Counters, Decoded, Imaged, Item, NetReader, Node, Reader, Thunk, Unreadable, Writer,
};
use netknit_rules::machine::Root;
use netknit_rules::{PortKind, Program};
use rustc_hash::FxHashMap;

use super::Reference;
use super::interact::fits;
use super::state::State;
use super::store::{Binding, Contents, Phase, Shared, Store, Value};

const UNFILLED: Value = Value::Int(0);

impl Imaged for Reference {
    fn counters(&self) -> Counters {
        let State { interactions, ref calculator, .. } = self.state;
        Counters { interactions, fresh: calculator.fresh.cast_unsigned(), random: calculator.random }
    }

    fn set_counters(&mut self, Counters { interactions, fresh, random }: Counters) {
        let state = &mut self.state;
        (state.interactions, state.calculator.fresh, state.calculator.random) =
            (interactions, fresh.cast_signed(), random);
    }

    fn write_net(&self, roots: &[Root], out: &mut Writer) {
        let State { store, interface, code, errors, requests, .. } = &self.state;
        let (links, wires, labels) = Default::default();
        let mut walk = Walk { store, program: &self.rules.program, out, links, wires, labels, futures: 0 };
        roots.iter().for_each(|root| walk.item(Item::Root, &[interface[root.0]]));
        let set_aside = errors.iter().map(|stuck| (stuck.left, stuck.right));
        let pairs = code.iter().copied().chain(set_aside).chain(requests.iter().map(|request| request.0));
        pairs.for_each(|(left, right)| walk.item(Item::Link, &[left, right]));
        out.item(Item::End);
    }

    fn read_net(&mut self, input: &mut Reader, symbols: &[Symbol]) -> Decoded<Vec<Root>> {
        self.measure_room();
        let (state, program) = (&mut self.state, &self.rules.program);
        let (mut net, mut roots) = (NetReader::new(input, program, symbols), vec![]);
        let mut builder = Builder::default();
        loop {
            let item = net.item()?;
            let mut term = || builder.term(&mut net, program, &mut state.store);
            match item {
                Item::Root => roots.push(term()?),
                Item::Link => {
                    let equation = (term()?, term()?);
                    state.code.push(equation);
                }
                Item::End => break,
            }
        }
        builder.futures.into_iter().for_each(|future| future.into_relays(state));
        let roots = roots.into_iter().map(|term| state.root(term)).collect();
        state.settle(0);
        Ok(roots)
    }
}

/// A link that is written after the item in which it was found.
enum Later {
    /// The pair of a waiting agent.
    Pair(Value, Value),
    /// What a shared agent holds in place of a handle, and the future that stands for that.
    Held(usize, Value),
}

struct Walk<'a, 'w> {
    store: &'a Store,
    program: &'a Program,
    out: &'a mut Writer<'w>,
    links: Vec<Later>,
    /// By the lesser of a wire's names, or with `true` by the place of a hole.
    wires: FxHashMap<(u32, bool), usize>,
    labels: FxHashMap<u32, usize>,
    futures: usize,
}

impl<'a> Walk<'a, '_> {
    fn item(&mut self, item: Item, terms: &[Value]) {
        self.out.item(item);
        self.terms(terms);
        while let Some(link) = self.links.pop() {
            self.out.item(Item::Link);
            match link {
                Later::Pair(left, right) => self.terms(&[left, right]),
                Later::Held(future, held) => {
                    self.out.node(Node::Fulfil(future, 0));
                    self.terms(&[held]);
                }
            }
        }
    }

    fn terms(&mut self, terms: &[Value]) {
        // Each with whether it is in a shared agent.
        let mut due = vec![(terms, false)];
        while let Some((terms, is_shared)) = due.pop() {
            let Some((&term, rest)) = terms.split_first() else { continue };
            due.extend((!rest.is_empty()).then_some((rest, is_shared)));
            let term = match term {
                Value::Name(name) if let Binding::Bound(held) = self.store.binding(name) => held,
                _ => term,
            };
            if is_shared && !fits(term, PortKind::Handle) {
                let future = self.future();
                self.links.push(Later::Held(future, term));
                self.out.node(Node::Future(future));
                continue;
            }
            let (store, symbol) = (self.store, term.symbol());
            let (node, parts) = (self.node(term), store.contents(self.program, term));
            self.out.node(node);
            if let (Node::Thunk(_), Value::Shared(_, id)) = (node, term)
                && let Phase::Claimed(waiters) = &store.shared[id as usize].phase
            {
                due.push((waiters, false));
            }
            if !matches!(node, Node::Again(_) | Node::Wire(_)) {
                due.push((parts, self.program.symbol(symbol).shared));
            }
        }
    }

    fn future(&mut self) -> usize {
        self.futures += 1;
        self.futures - 1
    }

    fn wire(&mut self, key: (u32, bool)) -> Node<'static> {
        let next = self.wires.len();
        Node::Wire(*self.wires.entry(key).or_insert(next))
    }

    fn node(&mut self, term: Value) -> Node<'a> {
        let (store, ports) = (self.store, self.store.ports(self.program, term));
        match term {
            Value::Int(n) => Node::Int(n),
            Value::Float(x) => Node::Float(x),
            Value::Name(name) => match store.binding(name) {
                Binding::Connected(other) => self.wire((name.min(other), false)),
                _ => self.wire((name, false)),
            },
            Value::Hole(place) => self.wire((place, true)),
            // It turns back into the wire to the port that it waits on.
            Value::Agent(Symbol::WAITING, _) => {
                self.links.push(Later::Pair(ports[0], ports[1]));
                let mut inner = ports.iter().flat_map(|&side| store.ports(self.program, side));
                let hole = inner.find(|port| matches!(port, Value::Hole(_)));
                self.node(*hole.expect("a waiting pair has a hole"))
            }
            Value::Atom(symbol) | Value::Agent(symbol, _) if symbol.is_relay() => {
                Node::Fulfil(self.future(), ports.len())
            }
            Value::Atom(symbol) | Value::Agent(symbol, _) => Node::Agent(symbol),
            Value::Shared(_, id) if let Some(&label) = self.labels.get(&id) => Node::Again(label),
            Value::Shared(symbol, id) => {
                let shared = &store.shared[id as usize];
                if shared.handles > 1 {
                    self.labels.insert(id, self.labels.len());
                    self.out.label();
                }
                match (symbol, &shared.contents, &shared.phase) {
                    (_, Contents::Text(text), _) => Node::String(text),
                    (_, Contents::Elements(elements), _) => Node::Array(elements.len()),
                    (Symbol::INLET, _, phase) => Node::Inlet(matches!(phase, Phase::New)),
                    (Symbol::THUNK, _, Phase::New) => Node::Thunk(Thunk::New),
                    (Symbol::THUNK, _, Phase::Claimed(waiters)) => Node::Thunk(Thunk::Claimed(waiters.len())),
                    (Symbol::THUNK, _, Phase::Done) => Node::Thunk(Thunk::Updated),
                    _ => Node::Agent(symbol),
                }
            }
        }
    }
}

/// The node whose parts are being read.
#[derive(Clone, Copy)]
enum Holder {
    Cells {
        is_shared: bool,
    },
    /// A shared node's elements, or what waits for it.
    Shared(u32),
    Future(usize),
}

#[derive(Default)]
struct Future {
    /// The name in place of its `Fulfil`.
    source: Option<Value>,
    waiters: Vec<Value>,
    /// The name in place of each copy, and whether that is in a shared agent.
    readers: Vec<(Value, bool)>,
}

impl Future {
    fn into_relays(self, state: &mut State) {
        let Some(source) = self.source else { return };
        // A shared agent relays what it holds by itself.
        if let ([], &[(reader, true)]) = (&self.waiters[..], &self.readers[..]) {
            return state.code.push((source, reader));
        }
        let mut targets = self.waiters;
        targets.extend(self.readers.into_iter().map(|reader| reader.0));
        while targets.len() > 2 {
            let last = targets.split_off(targets.len() - 2);
            targets.push(state.store.agent(Symbol::RELAYS[2], &last));
        }
        let relay = state.store.agent(Symbol::RELAYS[targets.len()], &targets);
        state.code.push((source, relay));
    }
}

#[derive(Default)]
struct Builder {
    wires: Vec<Value>,
    labels: Vec<Value>,
    futures: Vec<Future>,
    /// The places to fill, innermost last.
    due: Vec<(Holder, std::ops::Range<usize>)>,
}

impl Builder {
    fn term(&mut self, net: &mut NetReader, program: &Program, store: &mut Store) -> Decoded<Value> {
        let top = self.node(net, program, store, false)?;
        while let Some((holder, mut places)) = self.due.pop() {
            let Some(place) = places.next() else { continue };
            self.due.extend((!places.is_empty()).then_some((holder, places)));
            let part = self.node(net, program, store, matches!(holder, Holder::Cells { is_shared: true }))?;
            match holder {
                Holder::Cells { .. } => store.cells[place] = part,
                Holder::Future(future) => self.futures[future].waiters.push(part),
                Holder::Shared(id) => match &mut store.shared[id as usize] {
                    Shared { contents: Contents::Elements(elements), .. } => elements[place] = part,
                    Shared { phase: Phase::Claimed(waiters), .. } => waiters.push(part),
                    _ => unreachable!("only arrays and claimed thunks have such parts"),
                },
            }
        }
        Ok(top)
    }

    fn future(&mut self, number: usize) -> &mut Future {
        self.futures.resize_with(self.futures.len().max(number + 1), Future::default);
        &mut self.futures[number]
    }

    fn node(
        &mut self,
        net: &mut NetReader,
        program: &Program,
        store: &mut Store,
        is_held: bool,
    ) -> Decoded<Value> {
        if store.bytes() > store.room {
            return Err(Unreadable::Memory);
        }
        let (node, is_labelled) = net.node()?;
        let term = match node {
            Node::Int(n) => Value::Int(n),
            Node::Float(x) => Value::Float(x),
            Node::String(text) => store.sequence(Contents::Text(text.into())),
            Node::Again(label) => store.retain(self.labels[label]),
            Node::Known(..) => return Err(Unreadable::Invalid("a shared value is missing")),
            Node::Wire(wire) => {
                self.wires.extend((wire == self.wires.len()).then(|| store.fresh_name()));
                self.wires[wire]
            }
            Node::Future(future) => {
                let name = store.fresh_name();
                self.future(future).readers.push((name, is_held));
                name
            }
            Node::Fulfil(future, waiters) => {
                self.due.push((Holder::Future(future), 0..waiters));
                *self.future(future).source.insert(store.fresh_name())
            }
            Node::Array(length) => {
                let array = store.sequence(Contents::Elements(vec![UNFILLED; length].into()));
                if let Value::Shared(_, id) = array {
                    self.due.push((Holder::Shared(id), 0..length));
                }
                array
            }
            Node::Agent(symbol) => match (program.symbol(symbol), program.symbol(symbol).arity as usize) {
                (info, arity @ 1..) if info.shared => self.shared(store, symbol, arity, Phase::New, 0),
                (_, arity) => {
                    let agent = store.agent(symbol, &vec![UNFILLED; arity]);
                    if let Value::Agent(_, start) = agent {
                        let places = start as usize..start as usize + arity;
                        self.due.push((Holder::Cells { is_shared: false }, places));
                    }
                    agent
                }
            },
            Node::Inlet(true) => self.shared(store, Symbol::INLET, 1, Phase::New, 0),
            Node::Inlet(false) => self.shared(store, Symbol::INLET, 1, Phase::Done, 0),
            Node::Thunk(Thunk::New) => self.shared(store, Symbol::THUNK, 1, Phase::New, 0),
            Node::Thunk(Thunk::Updated) => self.shared(store, Symbol::THUNK, 1, Phase::Done, 0),
            Node::Thunk(Thunk::Claimed(waiters)) => {
                self.shared(store, Symbol::THUNK, 1, Phase::Claimed(vec![]), waiters)
            }
        };
        self.labels.extend(is_labelled.then_some(term));
        Ok(term)
    }

    fn shared(
        &mut self,
        store: &mut Store,
        symbol: Symbol,
        ports: usize,
        phase: Phase,
        waiters: usize,
    ) -> Value {
        let term = store.share(symbol, &vec![UNFILLED; ports]);
        if let Value::Shared(_, id) = term {
            store.shared[id as usize].phase = phase;
            let (start, is_shared) = (store.shared[id as usize].start as usize, symbol != Symbol::INLET);
            self.due.extend((waiters > 0).then_some((Holder::Shared(id), 0..waiters)));
            self.due.push((Holder::Cells { is_shared }, start..start + ports));
        }
        term
    }
}
