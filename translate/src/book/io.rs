//! IO: a loop that reads a call from the root, performs it, and gives the reply to its continuation.

use netknit_rules::machine::{Machine, Root};
use netknit_rules::sketch::{self, Sketch};
use netknit_rules::{self as rules, Symbol};

use super::run::Session;
use super::syntax::con;
use super::system::{Call, Refusal, Reply, System};
use super::{Form, Graph, Node, Numb, Term};
use crate::diagnostic::Failure;

const MAGIC: [u32; 2] = [0xD0CA11, 0xFF1FF1];
/// Deep enough for the four fields of a call, and the end of their spine.
const CALL_DEPTH: usize = 7;
/// A longer chain of references to references is taken to be a cycle.
const MOST_ALIASES: usize = 1000;

/// Reads trees that were copied out of the net, and expands the references in them as it goes.
struct Reader<'a, 'b, M> {
    session: &'a mut Session<'b, M>,
    nodes: Vec<Node>,
}

type Read<T> = Result<Option<T>, Failure>;

impl<M: Machine> Reader<'_, '_, M> {
    fn adopt(&mut self, tree: Graph) -> Term {
        let first = self.nodes.len() as u32;
        let shift = |term| if let Term::Node(index) = term { Term::Node(first + index) } else { term };
        self.nodes.extend(tree.nodes.iter().map(|node| Node { ports: node.ports.map(shift), ..*node }));
        shift(tree.root)
    }

    fn take(&mut self, root: Root) -> Result<Term, Failure> {
        let tree = self.session.read(&root, usize::MAX)?;
        self.session.machine.discard(vec![root]);
        Ok(self.adopt(tree))
    }

    fn expand(&mut self, mut term: Term) -> Result<Term, Failure> {
        for _ in 0..MOST_ALIASES {
            let Term::Ref(definition) = term else { break };
            let compiled = self.session.compiled;
            term = compiled.book[definition].net.root;
            if !matches!(term, Term::Num(_)) {
                let ((root, end), expand) =
                    (self.session.machine.wire(), compiled.agents.calls[&(definition, 0)]);
                self.session
                    .add(&sketch::net(|s, [out]| s.put(expand, [out], rules::Term::Int(0))), vec![end])?;
                term = self.take(root)?;
            }
        }
        Ok(term)
    }

    fn number(&mut self, term: Term) -> Read<Numb> {
        Ok(if let Term::Num(n) = self.expand(term)? { Some(n) } else { None })
    }

    fn pair(&mut self, term: Term) -> Read<[Term; 2]> {
        self.expand(term).map(|term| con(&self.nodes, term))
    }

    /// A tuple of numbers, nested to the right.
    fn numbers<const N: usize>(&mut self, mut rest: Term) -> Read<[Numb; N]> {
        let mut numbers = vec![];
        for _ in 1..N {
            let Some([first, next]) = self.pair(rest)? else { return Ok(None) };
            numbers.extend(self.number(first)?);
            rest = next;
        }
        numbers.extend(self.number(rest)?);
        Ok(numbers.try_into().ok())
    }

    /// The tag and the fields.
    fn constructor(&mut self, term: Term) -> Read<(u32, Vec<Term>)> {
        let Some([spine, _]) = self.pair(term)? else { return Ok(None) };
        let Some([tag, mut rest]) = self.pair(spine)? else { return Ok(None) };
        let mut fields = vec![];
        while let Some([field, next]) = con(&self.nodes, rest) {
            fields.push(field);
            rest = next;
        }
        Ok(self.number(tag)?.map(|tag| (tag.payload(), fields)))
    }

    /// As in HVM, a list ends where it is no longer one.
    fn bytes(&mut self, mut list: Term) -> Result<Vec<u8>, Failure> {
        let mut bytes = vec![];
        while let Some((1, fields)) = self.constructor(list)?
            && let [head, tail] = fields[..]
            && let Some(byte) = self.number(head)?
        {
            bytes.push(byte.payload() as u8);
            list = tail;
        }
        Ok(bytes)
    }

    fn is_call(&mut self, root: &Root) -> Result<bool, Failure> {
        let top = self.adopt(self.session.read(root, CALL_DEPTH)?);
        let Some((1, fields)) = self.constructor(top)?.filter(|(_, fields)| fields.len() == 4) else {
            return Ok(false);
        };
        Ok(self.numbers(fields[0])? == Some(MAGIC.map(Numb::unsigned)))
    }

    fn call(&mut self, name: Term, argument: Term) -> Result<Result<Call, Refusal>, Failure> {
        let call = match &self.bytes(name)?[..] {
            b"OPEN" => match self.pair(argument)? {
                Some([path, mode]) => Some(Call::Open(self.bytes(path)?, self.bytes(mode)?)),
                None => None,
            },
            b"WRITE" => match self.pair(argument)? {
                Some([file, bytes]) if let Some(file) = self.number(file)? => {
                    Some(Call::Write(file.payload(), self.bytes(bytes)?))
                }
                _ => None,
            },
            b"READ" => {
                self.numbers(argument)?.map(|[file, count]| Call::Read(file.payload(), count.payload()))
            }
            b"FLUSH" => self.number(argument)?.map(|file| Call::Flush(file.payload())),
            b"CLOSE" => self.number(argument)?.map(|file| Call::Close(file.payload())),
            b"SEEK" => self
                .numbers(argument)?
                .map(|[file, by, from]| Call::Seek(file.payload(), by.as_signed(), from.payload())),
            b"GET_TIME" => Some(Call::Time),
            b"SLEEP" => self
                .numbers(argument)?
                .map(|[high, low]| Call::Sleep(u64::from(high.payload()) << 24 | u64::from(low.payload()))),
            _ => return Ok(Err(Refusal::Name)),
        };
        Ok(call.ok_or(Refusal::Argument))
    }
}

/// Writes values in single nodes.
struct Writer<'a> {
    sketch: &'a Sketch,
    con: Symbol,
    app: Symbol,
    era: Symbol,
}

impl Writer<'_> {
    fn era(&self) -> rules::Term {
        self.sketch.agent(self.era, [])
    }

    fn constructor(&self, tag: i64, fields: &[rules::Term]) -> rules::Term {
        let result = self.sketch.wire();
        let spine = fields.iter().rfold(result, |rest, &field| self.sketch.agent(self.app, [field, rest]));
        let spine = self.sketch.agent(self.app, [rules::Term::Int(tag), spine]);
        self.sketch.agent(self.con, [spine, result])
    }

    fn reply(&self, reply: Result<Reply, Refusal>) -> rules::Term {
        let int = |n: Numb| rules::Term::Int(n.word());
        let (tag, value) = match reply {
            Ok(Reply::Nothing) => (0, self.era()),
            Ok(Reply::File(file)) => (0, int(Numb::unsigned(file))),
            Ok(Reply::Time(nanos)) => (
                0,
                self.sketch
                    .agent(self.con, [nanos >> 24, nanos].map(|part| int(Numb::unsigned(part as u32)))),
            ),
            Ok(Reply::Bytes(bytes)) => {
                let nil = self.constructor(0, &[]);
                (
                    0,
                    bytes.iter().rfold(nil, |tail, &byte| {
                        self.constructor(1, &[int(Numb::unsigned(byte.into())), tail])
                    }),
                )
            }
            Err(Refusal::Argument) => (1, self.constructor(0, &[])),
            Err(Refusal::Name) => (1, self.constructor(1, &[])),
            Err(Refusal::System(code)) => (1, self.constructor(2, &[int(Numb::signed(code))])),
        };
        self.constructor(tag, &[value])
    }
}

impl<M: Machine> Session<'_, M> {
    /// Returns the root of the first value that is no call.
    pub fn perform_io(&mut self, mut root: Root, system: &mut System) -> Result<Root, Failure> {
        let agents = &self.compiled.agents;
        let (con, app, era) = (agents.single(Form::Lambda), agents.single(Form::Apply), agents.era);
        loop {
            let mut reader = Reader { session: self, nodes: vec![] };
            if !reader.is_call(&root)? {
                return Ok(root);
            }
            let [name, argument, next, result] = [(); 4].map(|()| reader.session.machine.wire());
            let open = sketch::net(|s, [call, name, argument, next]| {
                let unused = s.agent(era, []);
                let fields = [unused, unused, name, argument, next]
                    .into_iter()
                    .rfold(unused, |rest, field| s.agent(con, [field, rest]));
                s.put(app, [fields, unused], call);
            });
            reader.session.add(&open, vec![root, name.1, argument.1, next.1])?;
            let (name, argument) = (reader.take(name.0)?, reader.take(argument.0)?);
            let reply = match reader.call(name, argument)? {
                Ok(call) => system.perform(call, &self.machine.limits())?,
                Err(refusal) => Err(refusal),
            };
            let resume = sketch::net(|s, [next, result]| {
                let reply = Writer { sketch: s, con, app, era }.reply(reply);
                s.put(app, [reply, result], next);
            });
            self.add(&resume, vec![next.0, result.1])?;
            root = result.0;
        }
    }
}
