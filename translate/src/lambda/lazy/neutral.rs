//! Stuck applications in a pure term, and their read-back.
//!
//! `Nap(variable, arguments)` has a variable at its head, and `Spine(neutral, arguments)` another of either.

use netknit_rules::PortKind::{Handle, Int, Plain};
use netknit_rules::{Binary, Pattern, Symbol};

use super::base::{Run, consumer, fields, numbered};
use crate::lambda::ReadBack;
use crate::lambda::read_back::Binders;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, int, rule, whole};

pub(super) struct Neutrals {
    pub read_back: ReadBack,
    /// `App(result, arguments)` for each number of arguments. Whatever has no rule as a function is neutral.
    pub apps: Vec<Symbol>,
    /// `Body(out, depth, binders)` reads the body of a function, and puts the binders around it.
    pub body: Symbol,
}

impl Neutrals {
    /// Declares applications of up to `most` arguments.
    pub fn new(rules: &mut dyn Rules, run: Run, most: usize) -> Declared<Self> {
        let read_back = ReadBack::new(rules)?;
        let (ReadBack { read, abs, ap }, body) = (read_back, rules.function("Body", 3)?);
        let (reading, inside) = (|| consumer(read, &[Plain, Int], 0), || agent(body, [Plain, Int, Int]));
        run.forced_by(rules, reading())?;
        rules.rule(inside(), int(), |s, [out, _, binders], [variable]| {
            s.link(out, s.compute(variable, Binary::Add, binders));
        })?;
        rules.silent_rule(inside(), whole(Symbol::ANY, Handle), |s, [out, depth, binders], [value]| {
            let binders = s.compute(binders, Binary::Shr, Port::Int(Binders::SHIFT));
            s.put(abs, [binders, s.call(read, [depth], value)], out);
        })?;

        let mut apps = vec![];
        for count in 1..=most {
            let app = rules.function(numbered("App", count), 1 + count)?;
            let nap = rules.shared(numbered("Nap", count), 1 + count)?;
            let spine = rules.shared(numbered("Spine", count), 1 + count)?;
            run.forced_by(rules, consumer(app, &[Plain], count))?;
            for (head, stuck) in [(Pattern::int(), nap), (Pattern::whole(Symbol::ANY, Handle), spine)] {
                rules.insert(rule(consumer(app, &[Plain], count), head, |s, ports, f| {
                    s.put(stuck, [f, &ports[1..]].concat(), ports[0]);
                }))?;
            }
            let applied = |s: &Sketch, ports: &[Port], head: Port, arguments: &[Port]| {
                let arguments = arguments.iter().map(|&argument| s.call(read, [ports[1]], argument));
                s.put(ap[count - 1], [head].into_iter().chain(arguments).collect::<Vec<_>>(), ports[0]);
            };
            rules.insert(rule(reading(), consumer(nap, &[Int], count), |s, ports, parts| {
                applied(s, ports, parts[0], &parts[1..]);
            }))?;
            rules.insert(rule(inside().0, consumer(nap, &[Int], count), |s, ports, parts| {
                applied(s, ports, s.compute(parts[0], Binary::Add, ports[2]), &parts[1..]);
            }))?;
            rules.insert(rule(reading(), fields(spine, 1 + count), |s, ports, parts| {
                applied(s, ports, s.call(read, [ports[1]], parts[0]), &parts[1..]);
            }))?;
            apps.push(app);
        }
        Ok(Self { read_back, apps, body })
    }
}
