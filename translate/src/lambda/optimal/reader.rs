//! Reads a normal form from left to right, so that there is one demand at any time.

use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::{Binary, Symbol};

use crate::lambda::ReadBack;
use crate::lambda::linear::Linear;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, plain, whole};

/// Each node of the normal form is built after its parts, so its arrival tells that they have been read.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    read: Symbol,
    after_body: Symbol,
}

impl Reader {
    /// Defines the rules that read `lam(hint, body, variable)` and stuck applications.
    pub fn new(rules: &mut dyn Rules, linear: &Linear, lam: Symbol) -> Declared<Self> {
        let ReadBack { read, abs, ap } = linear.read_back;
        let reader = Self { read, after_body: rules.function("AfterBody", 2)? };
        let after_function = rules.function("AfterFunction", 3)?;
        let after_argument = rules.function("AfterArgument", 2)?;
        let (reading, part) = (|| agent(read, [Plain, Int]), || whole(Symbol::ANY, Plain));
        rules.rule(reading(), agent(lam, [Int, Plain, Plain]), |s, [out, depth], [hint, body, x]| {
            s.link(x, depth);
            reader.function(s, [out, depth], hint, body);
        })?;
        rules.rule(reading(), plain(linear.nap.symbol), |s, [out, depth], [f, a]| {
            s.put(after_function, [out, depth, a], s.call(read, [depth], f));
        })?;
        rules.silent_rule(plain(reader.after_body), part(), |s, [out, hint], [b]| {
            s.put(abs, [hint, b], out)
        })?;
        rules.silent_rule(
            agent(after_function, [Plain, Int, Plain]),
            part(),
            |s, [out, depth, a], [f]| {
                s.put(after_argument, [out, f], s.call(read, [depth], a));
            },
        )?;
        rules.silent_rule(plain(after_argument), part(), |s, [out, f], [a]| s.put(ap[0], [f, a], out))?;
        Ok(reader)
    }

    /// Reads a function whose variable has been given `depth`.
    pub fn function(self, s: &Sketch, [out, depth]: [Port; 2], hint: Port, body: Port) {
        let inside = s.compute(depth, Binary::Add, Port::Int(1));
        s.put(self.after_body, [out, hint], s.call(self.read, [inside], body));
    }
}
