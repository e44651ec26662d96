//! The rules that every term has. Those that only pass a demand on do not count as interactions.

use netknit_rules::Binary::{Add, Eq, Ge, Gt, Lt, Sub};
use netknit_rules::PortKind::{Int, Plain};
use netknit_rules::{Pattern, Symbol};

use super::agents::{Agents, Delimiters, function};
use crate::lambda::linear::Kind;
use crate::lambda::sketch::{Declared, Port, Rules, Side, Sketch, agent, int, plain, rule, whole};

/// The code of the fault when a level or a count passes [`MOST_SCOPES`].
pub(in crate::lambda) const OVERFLOW: u32 = 1;

/// Counts can double with each interaction, and one that wrapped could give a wrong answer.
const MOST_SCOPES: i64 = 1 << 60;

/// A sum of levels and counts. It must come before the agents of its path.
fn sum(s: &Sketch, left: Port, right: Port) -> Port {
    let sum = s.compute(left, Add, right);
    s.when(sum, Gt, Port::Int(MOST_SCOPES), || s.fail(OVERFLOW));
    sum
}

/// `symbol(level, count, term)`
fn delimiter(symbol: Symbol) -> Side<3> {
    agent(symbol, [Int, Int, Plain])
}

/// `symbol(result, level, count)`
pub(super) fn delimiting(symbol: Symbol) -> Side<3> {
    agent(symbol, [Plain, Int, Int])
}

/// `symbol(number, a, b)`
fn numbered(symbol: Symbol) -> Side<3> {
    agent(symbol, [Int, Plain, Plain])
}

impl Agents {
    pub fn copying(&self) -> Side<3> {
        agent(self.fan, [Plain, Plain, Int])
    }

    pub fn reading(&self) -> Side<2> {
        agent(self.linear.read_back.read, [Plain, Int])
    }

    pub fn define(&self, rules: &mut dyn Rules) -> Declared {
        self.define_demand(rules)?;
        self.define_application(rules)?;
        self.define_fan(rules)?;
        rules.silent_rule(plain(self.linear.eraser), plain(self.linear.eraser), |_, [], []| {})?;
        let mut numbered = vec![(self.lam, 1), (self.fan_out, 1)];
        if let Some(delimiters) = self.delimiters {
            self.define_scope(rules, delimiters)?;
            self.define_lift(rules, delimiters)?;
            numbered.extend([delimiters.lifted, delimiters.enclosed, delimiters.scope].map(|kind| (kind, 2)));
        }
        for (symbol, attributes) in numbered {
            self.linear.erasable(rules, Kind { symbol, attributes, ports: 3 - attributes })?;
        }
        self.linear.erasable(rules, Kind { symbol: self.uncopied, attributes: 1, ports: 1 })
    }

    /// Makes each consumer evaluate a node at rest, and then meet the result. Later rules replace some of these.
    fn define_demand(&self, rules: &mut dyn Rules) -> Declared {
        let app = self.linear.app.symbol;
        let mut consumers = vec![plain::<2>(app).0, self.copying().0, self.reading().0];
        consumers.extend(self.delimiters.iter().flat_map(|d| [d.lift, d.enclose].map(|d| delimiting(d).0)));
        let at_rest = |node: Pattern, value: &dyn Fn(&Sketch, &[Port]) -> Port, rules: &mut dyn Rules| {
            consumers.iter().try_for_each(|consumer| {
                let pass =
                    |s: &Sketch, own: &[Port], ports: &[Port]| s.put(consumer.symbol, own, value(s, ports));
                rules.insert(rule(consumer.clone(), node.clone(), pass).with_weight(0))
            })
        };
        at_rest(plain::<2>(self.call).0, &|s, ports| s.call(app, [ports[1]], ports[0]), rules)?;
        for (index, side) in self.sides.into_iter().enumerate() {
            let take = self.define_side(rules, index)?;
            let value = |s: &Sketch, inlet: &[Port]| {
                let [again, other] = s.wires();
                s.call(take, [other, again], s.call(Symbol::EXCHANGE, [again, other], inlet[0]))
            };
            at_rest(plain::<1>(side).0, &value, rules)?;
        }
        if let Some(d) = self.delimiters {
            for (node, demanded) in [(d.lifted, d.lift), (d.enclosed, d.enclose)] {
                at_rest(delimiter(node).0, &|s, ports| s.call(demanded, &ports[..2], ports[2]), rules)?;
            }
        }
        Ok(())
    }

    /// A demand on a side of a fan leaves the wire `other` in the junction, and `Take(result, other, inlet)`
    /// meets what was there. The first side gets the term, and sends the second its copy down that wire.
    fn define_side(&self, rules: &mut dyn Rules, index: usize) -> Declared<Symbol> {
        let take = function(rules, ["TakeLeft", "TakeRight"][index], 3, 1)?;
        // What is in the junction when both sides have gone is garbage.
        let close = |s: &Sketch, inlet| s.put(Symbol::CLOSE, [self.eraser(s)], inlet);
        rules.silent_rule(
            plain(take),
            agent(self.uncopied, [Int, Plain]),
            |s, [r, other, inlet], [level, t]| {
                close(s, inlet);
                let copies = self.copy(s, level, t);
                s.link(r, copies[index]);
                s.link(other, copies[1 - index]);
            },
        )?;
        rules.silent_rule(plain(take), whole(Symbol::ANY, Plain), |s, [r, other, inlet], [copy]| {
            close(s, inlet);
            s.link(self.eraser(s), other);
            s.link(r, copy);
        })?;
        rules.rule(plain(self.linear.eraser), plain(self.sides[index]), |s, [], [inlet]| close(s, inlet))?;
        Ok(take)
    }

    fn define_application(&self, rules: &mut dyn Rules) -> Declared {
        let app = self.linear.app.symbol;
        rules.rule(plain(app), numbered(self.lam), |s, [r, a], [_, body, x]| {
            s.link(x, self.inside(s, 1, a));
            let enclose = |d: Delimiters| s.agent(d.enclosed, [Port::Int(0), Port::Int(1), body]);
            s.link(r, self.delimiters.map_or(body, enclose));
        })?;
        rules.rule(plain(app), numbered(self.fan_out), |s, [r, a], [level, f, g]| {
            let [a, b] = self.share(s, level, a);
            s.put(self.fan_out, [level, s.agent(self.call, [f, a]), s.agent(self.call, [g, b])], r);
        })
    }

    fn define_fan(&self, rules: &mut dyn Rules) -> Declared {
        rules.rule(self.copying(), numbered(self.lam), |s, fan, [hint, body, x]| {
            self.copy_function(s, fan, hint, body, x);
        })?;
        rules.rule(self.copying(), numbered(self.fan_out), |s, [p, q, level], [other, a, b]| {
            s.when(level, Eq, other, || {
                s.link(p, a);
                s.link(q, b);
            });
            for (out, sides) in [p, q].into_iter().zip(self.share_all(s, level, &[a, b])) {
                s.put(self.fan_out, [other, sides[0], sides[1]], out);
            }
        })?;
        rules.rule(self.copying(), plain(self.linear.nap.symbol), |s, fan, parts: [_; 2]| {
            self.copy_agent(s, fan, self.linear.nap.symbol, &parts);
        })?;
        rules.rule(self.copying(), int(), |s, [p, q, _], [variable]| {
            s.link(p, variable);
            s.link(q, variable);
        })
    }

    /// Gives each side of a fan an agent, whose ports are shared with the other's.
    pub fn copy_agent(&self, s: &Sketch, [p, q, level]: [Port; 3], symbol: Symbol, ports: &[Port]) {
        for (out, sides) in [p, q].into_iter().zip(self.share_all(s, level, ports)) {
            s.put(symbol, sides, out);
        }
    }

    /// Gives each side of a fan a function. The two share their body.
    pub fn copy_function(&self, s: &Sketch, [p, q, level]: [Port; 3], hint: Port, body: Port, x: Port) {
        let (level, [y, z]) = (self.deeper(s, level), s.wires());
        s.put(self.fan_out, [level, y, z], x);
        let [left, right] = self.share(s, level, body);
        s.put(self.lam, [hint, left, y], p);
        s.put(self.lam, [hint, right, z], q);
    }

    /// How a `Scope` is made, and how consumers enter it.
    fn define_scope(&self, rules: &mut dyn Rules, d: Delimiters) -> Declared {
        let (app, read) = (self.linear.app.symbol, self.linear.read_back.read);
        rules.silent_rule(
            delimiting(d.enclose),
            whole(Symbol::ANY, Plain),
            |s, [r, level, count], [value]| {
                s.put(d.scope, [level, count, value], r);
            },
        )?;
        rules.silent_rule(
            delimiting(d.enclose),
            delimiter(d.scope),
            |s, [r, level, count], [inner, more, v]| {
                s.when(level, Eq, inner, || s.put(d.scope, [level, sum(s, count, more), v], r));
                s.put(d.scope, [level, count, s.agent(d.scope, [inner, more, v])], r);
            },
        )?;
        self.ignores_scopes(rules, int)?;
        rules.rule(plain(app), delimiter(d.scope), |s, [r, a], [level, count, f]| {
            s.put(d.enclose, [r, level, count], s.call(app, [s.agent(d.lifted, [level, count, a])], f));
        })?;
        rules.rule(self.copying(), delimiter(d.scope), |s, [p, q, own], [level, count, value]| {
            let enter = |own| {
                for (out, copy) in [p, q].into_iter().zip(self.copy(s, own, value)) {
                    s.put(d.scope, [level, count, copy], out);
                }
            };
            s.when(own, Ge, level, || enter(sum(s, own, count)));
            enter(own);
        })?;
        // Delimiters only guide fans, and no fan is outside the term that is being read.
        [d.scope, d.enclosed, d.lifted].into_iter().try_for_each(|node| {
            rules.rule(self.reading(), delimiter(node), |s, reading, [_, _, t]| s.put(read, reading, t))
        })
    }

    /// Delimiters vanish at a value that holds no other term.
    pub fn ignores_scopes(&self, rules: &mut dyn Rules, value: impl Fn() -> Side<1>) -> Declared {
        for symbol in self.delimiters.iter().flat_map(|d| [d.lift, d.enclose]) {
            rules.rule(delimiting(symbol), value(), |s, [r, _, _], [value]| s.link(r, value))?;
        }
        Ok(())
    }

    /// Makes a delimiter pass through an agent that binds nothing, on to each of its ports.
    pub fn lifts_ports(&self, rules: &mut dyn Rules, d: Delimiters, kind: Kind) -> Declared {
        rules.insert(rule(delimiting(d.lift).0, kind.pattern(), |s, own, ports| {
            let lifted: Vec<_> =
                ports.iter().map(|&port| s.agent(d.lifted, [own[1], own[2], port])).collect();
            s.put(kind.symbol, lifted, own[0]);
        }))
    }

    fn define_lift(&self, rules: &mut dyn Rules, d: Delimiters) -> Declared {
        let lift = || delimiting(d.lift);
        self.lifts_ports(rules, d, self.linear.nap)?;
        rules.rule(lift(), numbered(self.lam), |s, [r, level, count], [hint, body, x]| {
            let (level, y) = (self.deeper(s, level), s.wire());
            s.put(d.enclosed, [level, count, y], x);
            s.put(self.lam, [hint, s.agent(d.lifted, [level, count, body]), y], r);
        })?;
        rules.rule(lift(), numbered(self.fan_out), |s, [r, level, count], [other, a, b]| {
            let pass = |other| {
                let [a, b] = [a, b].map(|side| s.agent(d.lifted, [level, count, side]));
                s.put(self.fan_out, [other, a, b], r);
            };
            s.when(other, Ge, level, || pass(sum(s, other, count)));
            pass(other);
        })?;
        for node in [d.scope, d.enclosed] {
            rules.rule(lift(), delimiter(node), |s, [r, level, count], [other, length, t]| {
                let cross = |level, other| {
                    s.put(d.enclosed, [other, length, s.agent(d.lifted, [level, count, t])], r);
                };
                s.when(level, Lt, other, || cross(level, sum(s, other, count)));
                s.when(level, Gt, other, || match node == d.scope {
                    true => cross(sum(s, level, length), other),
                    // Evaluation merges a run of scopes, or ends them at a closed value, so there are fewer to cross.
                    false => s.put(d.lift, [r, level, count], s.call(d.enclose, [other, length], t)),
                });
                s.when(count, Gt, length, || s.put(d.lift, [r, level, s.compute(count, Sub, length)], t));
                s.when(count, Lt, length, || s.put(d.enclosed, [level, s.compute(length, Sub, count), t], r));
                s.link(r, t);
            })?;
        }
        rules.silent_rule(lift(), delimiter(d.lifted), |s, [r, level, count], [inner, more, t]| {
            s.when(level, Eq, inner, || s.put(d.lift, [r, level, sum(s, count, more)], t));
            s.put(d.lift, [r, level, count], s.call(d.lift, [inner, more], t));
        })?;
        // The call is left at rest, so that every delimiter above it passes too, and cancels with the scopes around
        // its function. Past the value they would form chains, which double with each `#2` in `#30 #2 not`.
        self.lifts_ports(rules, d, Kind::plain(self.call, 2))
    }
}
