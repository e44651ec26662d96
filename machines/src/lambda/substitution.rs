//! Normal-order reduction by substitution.
//!
//! Going under a binder replaces its index by its depth. So an argument has no loose index and is
//! never shifted, and a substitution copies only the paths that lead to its variables.

use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Name, Node, Sink, Term};

use super::heap::{Cell, Heap, Ref};
use crate::meter::Meter;

#[derive(Clone, Copy)]
enum Form {
    Index(u32),
    Lam(Name, Ref),
    App(Ref, Ref),
}

#[derive(Clone, Copy)]
struct Tree {
    form: Form,
    /// How many binders around it its indices reach.
    reach: u32,
}

impl Cell for Tree {
    fn parts(self) -> [Ref; 2] {
        match self.form {
            Form::Index(_) => [Ref::NONE; 2],
            Form::Lam(_, body) => [Ref::NONE, body],
            Form::App(function, argument) => [function, argument],
        }
    }
}

enum Task {
    /// A subterm to copy, under this many of its own binders.
    Copy(Ref, u32),
    Lam(Name),
    App,
}

struct Reducer {
    heap: Heap<Tree>,
    tasks: Vec<Task>,
    made: Vec<Ref>,
}

pub(super) fn normalize(term: &Term, meter: &mut Meter, writer: &mut impl Sink) -> Result<(), Stop> {
    let mut reducer = Reducer { heap: Heap::new(), tasks: vec![], made: vec![] };
    // The arguments of the head, the first last, and those that wait for their own normal form.
    let (mut spine, mut later, mut values) = (vec![], vec![], vec![]);
    let (mut head, mut depth) = (reducer.load(term), 0);
    loop {
        let mut work = 1;
        match reducer.form(head) {
            Some(Form::App(function, argument)) => {
                reducer.heap.open(head, [function, argument]);
                spine.push(argument);
                head = function;
            }
            Some(_) => {
                let mut body = head;
                while let Some(Form::Lam(hint, inner)) = reducer.form(body) {
                    meter.step()?;
                    values.push(spine.pop().unwrap_or_else(|| {
                        writer.lam(hint);
                        depth += 1;
                        Ref::level(depth - 1)
                    }));
                    body = inner;
                }
                let result = reducer.substitute(body, &values, &mut work);
                values.drain(..).chain([head]).for_each(|used| reducer.heap.release(used));
                head = result;
            }
            None => {
                spine.iter().for_each(|_| writer.app());
                head.write(depth, writer);
                later.extend(spine.drain(..).map(|argument| (argument, depth)));
                let Some(next) = later.pop() else { return Ok(()) };
                (head, depth) = next;
            }
        }
        meter.spend(
            work,
            reducer.heap.bytes() + writer.bytes() + size_of::<Node>() * (spine.len() + later.len()),
        )?;
    }
}

impl Reducer {
    fn form(&self, at: Ref) -> Option<Form> {
        self.heap.get(at).map(|tree| tree.form)
    }

    fn add(&mut self, form: Form) -> Ref {
        let reach = |at| self.heap.get(at).map_or(0, |tree| tree.reach);
        let reach = match form {
            Form::Index(index) => index + 1,
            Form::Lam(_, body) => reach(body).saturating_sub(1),
            Form::App(function, argument) => reach(function).max(reach(argument)),
        };
        self.heap.add(Tree { form, reach })
    }

    fn pop(&mut self) -> Ref {
        self.made.pop().expect("parts are made first")
    }

    /// Makes a node from the parts made last, a function after its argument.
    fn join(&mut self, lam: Option<Name>) -> Ref {
        let form = match lam {
            Some(hint) => Form::Lam(hint, self.pop()),
            None => Form::App(self.pop(), self.pop()),
        };
        self.add(form)
    }

    fn load(&mut self, term: &Term) -> Ref {
        for &node in term.nodes().iter().rev() {
            let made = match node {
                Node::Var(index) => self.add(Form::Index(index)),
                Node::Free(name) => Ref::free(name),
                Node::Lam(hint) => self.join(Some(hint)),
                Node::App(_) => self.join(None),
            };
            self.made.push(made);
        }
        self.pop()
    }

    /// `body` with `values` for its loose indices, the last for index 0. Adds the nodes visited to `work`.
    fn substitute(&mut self, body: Ref, values: &[Ref], work: &mut usize) -> Ref {
        self.tasks.push(Task::Copy(body, 0));
        while let Some(task) = self.tasks.pop() {
            *work += 1;
            let made = match task {
                Task::Lam(hint) => self.join(Some(hint)),
                Task::App => self.join(None),
                Task::Copy(at, under) => {
                    match self.heap.get(at).filter(|tree| tree.reach > under).map(|tree| tree.form) {
                        None => self.heap.retain(at),
                        Some(Form::Index(index)) => {
                            self.heap.retain(values[values.len() - 1 - (index - under) as usize])
                        }
                        Some(Form::Lam(hint, body)) => {
                            self.tasks.extend([Task::Lam(hint), Task::Copy(body, under + 1)]);
                            continue;
                        }
                        Some(Form::App(function, argument)) => {
                            self.tasks.extend([
                                Task::App,
                                Task::Copy(function, under),
                                Task::Copy(argument, under),
                            ]);
                            continue;
                        }
                    }
                }
            };
            self.made.push(made);
        }
        self.pop()
    }
}
