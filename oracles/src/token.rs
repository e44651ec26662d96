//! The sub-machine semantics, which the token machines must follow. It uses no graph.
//!
//! The explicit substitutions of the calculus are a heap here: β stores an argument, and a variable
//! evaluates its entry, overwrites it and counts one σ. The labels are those of the calculus.

use netknit_machines::meter::Meter;
use netknit_machines::token::{Label, Order, Output};
use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Id, Name, Node, Term};

/// How arguments are passed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// Evaluated at most once, in this order.
    Shared(Order),
    /// Evaluated at each use, with no σ. This is Krivine's machine.
    ByName,
}

/// A subterm and the innermost substitution round it.
#[derive(Debug, Clone, Copy)]
struct Closure {
    term: Id,
    scope: Option<usize>,
}

#[derive(Debug)]
struct Substitution {
    value: Closure,
    outer: Option<usize>,
}

/// One layer of the evaluation context.
#[derive(Debug)]
enum Frame {
    /// `⟦ ⟧ u`, where β comes next.
    Apply(Closure),
    /// `⟦ ⟧ u`, where u is evaluated next.
    BeforeArgument(Closure),
    /// `t ⟦ ⟧`, where t is evaluated next.
    BeforeFunction(Closure),
    /// `v ⟦ ⟧`
    Call(Closure),
    /// `E⟨x⟩[x←⟦ ⟧]`
    Update(usize),
}

/// A finished evaluation.
#[derive(Debug)]
pub struct Evaluation {
    /// The label of each step: ε, β or σ.
    pub labels: Vec<Label>,
    /// The abstraction in focus at the end, as a position in the term.
    pub focus: Id,
    /// That abstraction with every substitution carried out.
    pub result: Term,
}

/// Evaluates a closed term to weak head normal form. Panics if it meets a free variable.
pub fn evaluate(term: &Term, passing: Passing, meter: &mut Meter) -> Result<Evaluation, Stop> {
    let mut heap: Vec<Substitution> = vec![];
    let mut context = vec![];
    let mut labels = vec![];
    let mut focus = Closure { term: Term::ROOT, scope: None };
    loop {
        let (label, next) = match term.node(focus.term) {
            Node::App(argument) => {
                let (function, argument) =
                    (Closure { term: focus.term + 1, ..focus }, Closure { term: argument, ..focus });
                let (frame, next) = match passing {
                    Passing::ByName | Passing::Shared(Order::Lazy) => (Frame::Apply(argument), function),
                    Passing::Shared(Order::LeftToRight) => (Frame::BeforeArgument(argument), function),
                    Passing::Shared(Order::RightToLeft) => (Frame::BeforeFunction(function), argument),
                };
                context.push(frame);
                (Label::Pass, next)
            }
            Node::Var(index) => {
                let entry = look_up(&heap, focus.scope, index);
                if passing != Passing::ByName {
                    context.push(Frame::Update(entry));
                }
                (Label::Pass, heap[entry].value)
            }
            Node::Lam(_) => match context.pop() {
                None => break,
                Some(Frame::Apply(argument)) => (Label::Beta, substitute(&mut heap, focus, argument)),
                Some(Frame::Call(function)) => (Label::Beta, substitute(&mut heap, function, focus)),
                Some(Frame::BeforeArgument(argument)) => {
                    context.push(Frame::Call(focus));
                    (Label::Pass, argument)
                }
                Some(Frame::BeforeFunction(function)) => {
                    context.push(Frame::Apply(focus));
                    (Label::Pass, function)
                }
                Some(Frame::Update(entry)) => {
                    heap[entry].value = focus;
                    (Label::Sigma, focus)
                }
            },
            Node::Free(_) => panic!("the oracle takes closed terms"),
        };
        meter.step()?;
        meter.spend(1, size_of_val(&heap[..]) + size_of_val(&context[..]) + labels.len())?;
        labels.push(label);
        focus = next;
    }
    Ok(Evaluation { labels, focus: focus.term, result: unfold(term, &heap, focus, meter)? })
}

fn substitute(heap: &mut Vec<Substitution>, function: Closure, value: Closure) -> Closure {
    heap.push(Substitution { value, outer: function.scope });
    Closure { term: function.term + 1, scope: Some(heap.len() - 1) }
}

fn look_up(heap: &[Substitution], scope: Option<usize>, index: u32) -> usize {
    std::iter::successors(scope, |&entry| heap[entry].outer)
        .nth(index as usize)
        .expect("every index has a binder")
}

fn unfold(term: &Term, heap: &[Substitution], value: Closure, meter: &mut Meter) -> Result<Term, Stop> {
    let binders = term.binders();
    let name = |variable: Id| -> Name {
        let Node::Lam(name) = term.node(binders[variable as usize]) else { unreachable!("a binder is a λ") };
        name
    };
    let mut out = Output::new(term.names(), size_of_val(heap));
    let mut pending = vec![(value, 0)];
    while let Some((closure, depth)) = pending.pop() {
        let part = |term| Closure { term, ..closure };
        match term.node(closure.term) {
            Node::Var(index) if index < depth => out.var(index, name(closure.term), meter)?,
            Node::Var(index) => pending.push((heap[look_up(heap, closure.scope, index - depth)].value, 0)),
            Node::Lam(name) => {
                out.lam(name, meter)?;
                pending.push((part(closure.term + 1), depth + 1));
            }
            Node::App(argument) => {
                out.app(meter)?;
                pending.extend([(part(argument), depth), (part(closure.term + 1), depth)]);
            }
            Node::Free(_) => panic!("the oracle takes closed terms"),
        }
    }
    Ok(out.finish())
}
