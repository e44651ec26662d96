//! The graph reducer under every option, against the cases, the types and the nets.

use std::cell::Cell;
use std::collections::HashMap;

use netknit_machines::circuit::{ExpImp, Graph, Options, Reducer, Rule, settled_term};
use netknit_machines::meter::Meter;
use netknit_rules::machine::Stop;
use netknit_translate::circuit::{
    Circuit, Connector, Context, Node, NodeId, Side, Sort, Strategy, Type, from_cps, interpret,
    principal_context,
};
use proptest::test_runner::TestCaseError;
use proptest::{prop_assert, prop_assert_eq, prop_assume};

use crate::random::{circuits, closed_terms, for_all};
use crate::support::{circuit, meter, normalise_on_nets, rows, term};

const STRATEGIES: [Strategy; 2] = [Strategy::ByName, Strategy::ByValue];

/// All sixteen, the default ones among them.
fn every_option(strategy: Strategy) -> impl Iterator<Item = Options> {
    (0..16).map(move |bits| Options {
        strategy,
        exp_imp: [ExpImp::First, ExpImp::Second][bits & 1],
        garbage_collection: bits & 2 == 0,
        deactivation: bits & 4 == 0,
        blocking: bits & 8 != 0,
    })
}

fn reduce(graph: Graph, options: Options, steps: u64) -> Result<String, Stop> {
    let (mut reducer, mut meter) = (Reducer::new(graph, options), meter(steps));
    reducer.normalise(&mut meter)?;
    Ok(reducer.graph().unravel(&mut meter)?.to_string())
}

fn on_nets(circuit: &Circuit, strategy: Strategy, steps: u64) -> Option<String> {
    let normal = normalise_on_nets(&settled_term(circuit, strategy, &mut Meter::default()).unwrap(), steps)?;
    Some(from_cps(&normal, strategy).unwrap().to_string())
}

/// The graph of a circuit with other numbers for its bound connectors.
fn renamed(circuit: &Circuit, mut rename: impl FnMut(Connector) -> Connector) -> Graph {
    let mut nodes = circuit.nodes().to_vec();
    for node in &mut nodes {
        let connectors = match node {
            Node::Capsule { socket, plug } | Node::Cut { socket, plug, .. } => vec![socket, plug],
            Node::Export { socket, plug, output: used, .. }
            | Node::Mediator { socket, plug, input: used, .. } => {
                vec![socket, plug, used]
            }
        };
        connectors.into_iter().for_each(|connector| *connector = rename(*connector));
    }
    let free = (0..).map(Connector).zip(circuit.connectors().iter().cloned()).filter(|(_, info)| info.free);
    Graph::from_nodes(&nodes, free.collect())
}

/// The graph with one connector for each name in the text.
fn as_written(circuit: &Circuit) -> Graph {
    let mut named = HashMap::new();
    renamed(circuit, |connector| {
        let info = &circuit.connectors()[connector.index()];
        *named.entry((info.sort, info.name.clone())).or_insert(connector)
    })
}

/// The graph with its binders named by depth. That is α-safe, but nearly every step risks a clash.
fn clashing(circuit: &Circuit) -> Graph {
    let infos = circuit.connectors();
    let mut names = HashMap::new();
    let mut pending = vec![(circuit.root(), infos.len() as u32)];
    while let Some((id, level)) = pending.pop() {
        let node = circuit.node(id);
        for (side, child) in node.children().into_iter().flatten().enumerate() {
            for binder in node.binders(side).into_iter().flatten() {
                names.insert(binder, Connector(level + infos[binder.index()].sort as u32));
            }
            pending.push((child, level + 2));
        }
    }
    renamed(circuit, |connector| names.get(&connector).copied().unwrap_or(connector))
}

/// Whether no binder is free in the circuit or lies within another of its name, and every use has a binder.
fn is_alpha_safe(graph: &Graph, id: NodeId, scope: &mut Vec<Connector>) -> bool {
    let node = graph.node(id);
    let known =
        |scope: &[Connector], connector| scope.contains(&connector) || graph.free_name(connector).is_some();
    node.uses().into_iter().flatten().all(|used| known(scope, used))
        && node.children().into_iter().flatten().enumerate().all(|(side, child)| {
            let outer = scope.len();
            scope.extend(node.binders(side).into_iter().flatten());
            let safe = scope[outer..].iter().all(|&binder| !known(&scope[..outer], binder))
                && is_alpha_safe(graph, child, scope);
            scope.truncate(outer);
            safe
        })
}

/// Whether one substitution turns each statement of `general` into that of `special`.
fn is_instance(special: &Context, general: &Context) -> bool {
    let mut substitution: HashMap<Type, Type> = HashMap::new();
    let mut pending = vec![];
    for wanted in general.statements() {
        let same = special
            .statements()
            .iter()
            .find(|found| (found.sort, &found.name) == (wanted.sort, &wanted.name));
        let Some(found) = same else { return false };
        pending.push((wanted.ty, found.ty));
    }
    while let Some((pattern, ty)) = pending.pop() {
        let matches = match (general.arrow(pattern), special.arrow(ty)) {
            (Some(patterns), Some(types)) => {
                pending.extend(patterns.into_iter().zip(types));
                true
            }
            (Some(_), None) => false,
            (None, _) => same_type(special, *substitution.entry(pattern).or_insert(ty), ty),
        };
        if !matches {
            return false;
        }
    }
    true
}

fn same_type(context: &Context, a: Type, b: Type) -> bool {
    match (context.arrow(a), context.arrow(b)) {
        (Some(a), Some(b)) => (0..2).all(|side| same_type(context, a[side], b[side])),
        _ => a == b,
    }
}

fn typable(text: &str) -> Result<(Circuit, Context), TestCaseError> {
    let circuit = circuit(text);
    let context = principal_context(&circuit).map_err(|_| TestCaseError::reject("untypable"))?;
    Ok((circuit, context))
}

#[test]
fn every_case_prints_as_written_and_has_its_context() {
    for row in rows("circuits/cases.tsv") {
        let circuit = circuit(&row[1]);
        assert_eq!(circuit.to_string(), row[1]);
        let context = principal_context(&circuit).map_or("untypable".into(), |context| context.to_string());
        assert_eq!(context, row[4], "{}", row[0]);
    }
}

#[test]
fn no_option_changes_the_normal_form_of_a_case() {
    for row in rows("circuits/cases.tsv") {
        let circuit = circuit(&row[1]);
        for (strategy, expected) in STRATEGIES.into_iter().zip(&row[2..]) {
            let (expected, steps) = if expected == "none" {
                (Err(Stop::Steps), 20_000)
            } else {
                (Ok(expected.clone()), 2_000_000)
            };
            for options in every_option(strategy) {
                for graph in [Graph::new(&circuit), clashing(&circuit)] {
                    assert_eq!(reduce(graph, options, steps), expected, "{} with {options:?}", row[0]);
                }
            }
        }
    }
}

#[test]
fn a_shared_binder_is_renamed_once_instead_of_capturing() {
    let circuit = circuit("((^y <y.m> ^m . g) ^g + ^x (<x.d> ^d [x] ^w <w.a>))");
    let options = Options { exp_imp: ExpImp::Second, ..Options::new(Strategy::ByName) };
    let mut reducer = Reducer::new(Graph::new(&circuit), options);
    reducer.normalise(&mut meter(100)).unwrap();
    assert_eq!(reducer.graph().unravel(&mut meter(0)).unwrap().to_string(), "(^x1 <x1.a1> ^a1 . a)");
    assert_eq!(reducer.stats().renamings, 1);
}

#[test]
fn crossing_a_cut_without_deactivation_still_renames() {
    let circuit = circuit("((^x <x.o> ^b . a) ^a + ^x ((<x.k> ^b [x] ^y <u.a>) ^a + ^y <y.r>))");
    for options in every_option(Strategy::ByName) {
        assert_eq!(reduce(as_written(&circuit), options, 1000).unwrap(), "<u.r>");
    }
}

#[test]
fn blocking_waits_for_the_cut_that_hides_its_connector() {
    // As written, the inner `x` hides the outer one, which is also used beside it.
    let circuit = circuit("(<u.a> ^a +> ^x ((<x.b> ^b [f] ^y <y.c>) ^c + ^x (<x.d> ^d [g] ^z <x.r>)))");
    let rules = |blocking| {
        let mut reducer =
            Reducer::new(as_written(&circuit), Options { blocking, ..Options::new(Strategy::ByName) });
        let rules: Vec<_> = std::iter::from_fn(|| reducer.step(&mut meter(1)).unwrap()).collect();
        (rules[0], reducer.graph().unravel(&mut meter(0)).unwrap().to_string())
    };
    let expected = reduce(Graph::new(&circuit), Options::new(Strategy::ByName), 1000).unwrap();
    assert_eq!(rules(true), (Rule::Activate(Side::Right), expected.clone()));
    assert_eq!(rules(false), (Rule::Propagate(Side::Right), expected));
}

#[test]
fn a_shared_cut_is_contracted_once_for_all_its_parents() {
    // The argument holds a redex, and is handed to both sides of a mediator.
    let argument = "(^w ((^y <y.m> ^m . g) ^g + ^z (<w.d> ^d [z] ^v <v.b>)) ^b . a)";
    let shared = circuit(&format!("({argument} ^a + ^x (<x.p> ^p [f] ^u <x.q>))"));
    let mut reducer = Reducer::new(Graph::new(&shared), Options::new(Strategy::ByName));
    let rules: Vec<_> = std::iter::from_fn(|| reducer.step(&mut meter(1)).unwrap()).collect();
    assert_eq!(rules.iter().filter(|&&rule| rule == Rule::ExpImp).count(), 1);
    let normal = reducer.graph().unravel(&mut meter(0)).unwrap();
    assert_eq!(normal.to_string(), "((^x1 <x1.a1> ^a1 . a2) ^a2 [f] ^x2 (^x3 <x3.a3> ^a3 . q))");
    assert_eq!((normal.nodes().len(), reducer.graph().size()), (5, 4));
}

#[test]
fn every_step_keeps_a_circuit_alpha_safe_and_typed() {
    let renamings = Cell::new(0);
    for_all(150, circuits(), |text| {
        let (circuit, context) = typable(text)?;
        for options in
            STRATEGIES.into_iter().flat_map(every_option).filter(|options| options.garbage_collection)
        {
            let mut reducer = Reducer::new(clashing(&circuit), options);
            let (mut before, mut meter) = (context.clone(), meter(100_000));
            while let Some(rule) = reducer.step(&mut meter).unwrap() {
                let graph = reducer.graph();
                prop_assert!(options.blocking || is_alpha_safe(graph, graph.root(), &mut vec![]), "{rule:?}");
                let after = principal_context(&graph.unravel(&mut meter).unwrap()).unwrap();
                prop_assert!(is_instance(&before, &after), "{rule:?} turned {before} into {after}");
                before = after;
            }
            renamings.set(renamings.get() + reducer.stats().renamings);
        }
        Ok(())
    });
    assert!(renamings.get() > 1000);
}

#[test]
fn both_routes_agree_on_random_circuits() {
    let differing = Cell::new(0);
    for_all(500, circuits(), |text| {
        let circuit = circuit(text);
        let mut results = vec![];
        for strategy in STRATEGIES {
            let Some(expected) = on_nets(&circuit, strategy, 5000) else {
                prop_assert!(principal_context(&circuit).is_err(), "a typable circuit has a normal form");
                return Err(TestCaseError::reject("no normal form"));
            };
            for options in every_option(strategy) {
                for graph in [Graph::new(&circuit), clashing(&circuit)] {
                    let found =
                        reduce(graph, options, if options.garbage_collection { 1_000_000 } else { 2000 });
                    if options.garbage_collection || found != Err(Stop::Steps) {
                        prop_assert_eq!(found.as_ref(), Ok(&expected), "{:?}", options);
                    }
                }
            }
            results.push(expected);
        }
        differing.set(differing.get() + usize::from(results[0] != results[1]));
        Ok(())
    });
    assert!(differing.get() > 100);
}

#[test]
fn a_term_and_its_normal_form_have_one_circuit_by_name() {
    for_all(300, closed_terms(), |text| {
        let term = term(text);
        let normal = normalise_on_nets(&term, 2000);
        prop_assume!(normal.is_some());
        let [found, expected] = [term, normal.unwrap()].map(|term| {
            reduce(Graph::new(&interpret(&term).unwrap()), Options::new(Strategy::ByName), 5_000_000)
        });
        prop_assert_eq!(found.unwrap(), expected.unwrap());
        Ok(())
    });
}

#[test]
fn a_term_keeps_its_principal_typing() {
    for (text, expected) in [
        ("S", "|- r: (t1 -> t2 -> t3) -> (t1 -> t2) -> t1 -> t3"),
        ("#3", "|- r: (t1 -> t1) -> t1 -> t1"),
        ("f (g u) u", "f: t1 -> t2 -> t3, g: t2 -> t1, u: t2 |- r: t3"),
    ] {
        assert_eq!(principal_context(&interpret(&term(text)).unwrap()).unwrap().to_string(), expected);
    }
    let clash = principal_context(&interpret(&term(r"\y x. y (x x)")).unwrap()).unwrap_err();
    assert_eq!((clash.connector.sort, clash.connector.name.as_deref()), (Sort::Socket, Some("x")));
    assert_eq!(clash.equation, "t1 -> t2");
}
