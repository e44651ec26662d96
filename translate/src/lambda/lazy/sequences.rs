//! Strings and arrays under `lazy`. An operation evaluates the head of each operand, so an array
//! holds no thunk.

use netknit_rules::PortKind::{Handle, Plain};
use netknit_rules::machine::{AgentView, View};
use netknit_rules::{Binary, Operation, Symbol};

use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, int, plain, whole};

/// `operation(out, site, operands)`, with the last operand on its principal port.
pub(super) fn operate(s: &Sketch, operation: Operation, out: Port, site: Port, operands: &[Port]) {
    let (&last, others) = operands.split_last().expect("every operation has an operand");
    s.put(operation.symbol(), [&[out, site], others].concat(), last);
}

/// `show` turns an array into `Elements(form, chain)`. The chain has the last element first, each in
/// an `Element(shown, rest)`, and ends in 0.
pub(super) fn define_showing(rules: &mut dyn Rules, show: Symbol, form: i64) -> Declared {
    let (elements, element) = (rules.data("Elements", 2)?, rules.data("Element", 2)?);
    let (below, site) = (rules.function("ShowBelow", 2)?, Port::Int(0));
    rules.rule(plain(show), whole(Symbol::ARRAY, Handle), |s, [out], [array]| {
        let length = s.call(Operation::Length.symbol(), [site], array);
        s.put(elements, [Port::Int(form), s.call(below, [array], length)], out);
    })?;
    rules.rule(agent(below, [Plain, Handle]), int(), |s, [out, array], [end]| {
        s.when(end, Binary::Eq, Port::Int(0), || s.link(out, end));
        let index = s.compute(end, Binary::Sub, Port::Int(1));
        let shown = s.call(show, [], s.call(Operation::Get.symbol(), [site, index], array));
        s.put(element, [shown, s.call(below, [array], index)], out);
    })
}

/// The elements in an `Elements`, in order.
pub(super) fn shown_elements<A: AgentView>(array: A) -> Vec<View<A>> {
    let link = |view| if let View::Agent(link) = view { Some(link) } else { None };
    let chain = std::iter::successors(link(array.port(1)), |element: &A| link(element.port(1)));
    let mut elements: Vec<_> = chain.map(|element| element.port(0)).collect();
    elements.reverse();
    elements
}
