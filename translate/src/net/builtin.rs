//! The built-in agents, as ordinary rules.

use netknit_rules::PortKind::Plain;
use netknit_rules::sketch::{self, Port, Side, agent, fixed_rule as rule, plain};
use netknit_rules::{Binary, Generic, Malformed, Pattern, Role, Rule, Symbol, SymbolInfo};

use super::agents::{Agents, List};
use super::notation::{CONS, TUPLE};

const ARITHMETIC: [(&str, Binary); 5] = [
    ("Add", Binary::Add),
    ("Sub", Binary::Sub),
    ("Mul", Binary::Mul),
    ("Div", Binary::Div),
    ("Mod", Binary::Rem),
];

/// Every built-in agent that a program can name.
pub(super) const NAMES: [&str; 12] =
    ["Add", "Sub", "Mul", "Div", "Mod", "Eraser", "Dup", "Append", "Zip", "Map", "Merger", "Int"];

/// The number of ports of a built-in agent.
pub(super) fn arity(name: &str) -> Option<u32> {
    match name {
        "Eraser" => Some(0),
        "Merger" | "Int" => Some(1),
        _ => NAMES.contains(&name).then_some(2),
    }
}

type Defined = Result<(), Malformed>;

/// Joins the ports of two agents in order.
pub(super) fn annihilation(left: Symbol, right: Symbol, arity: u32) -> Rule {
    sketch::rule(Pattern::plain(left, arity), Pattern::plain(right, arity), |s, left, right| {
        left.iter().zip(right).for_each(|(&a, &b)| s.link(a, b));
    })
}

/// Copies something without ports, uncounted.
fn free_copy(copier: Symbol, partner: Pattern) -> Rule {
    let symbol = partner.symbol;
    let copy = sketch::rule(Pattern::plain(copier, 2), partner, |s, outs, whole| {
        for &out in outs {
            s.link(out, whole.first().copied().unwrap_or_else(|| s.agent(symbol, [])));
        }
    });
    copy.with_weight(0)
}

impl Agents<'_> {
    /// The built-in agent of this name. It is declared with its rules if it is new.
    pub(super) fn built_in(&mut self, name: &str) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.table.built_in.get(name) {
            return Ok(known);
        }
        let symbol = match name {
            "Eraser" => self.book.declare(SymbolInfo::new(name, 0).with_generic(Generic::Erase))?,
            "Dup" => self.dup()?,
            "Append" => self.append()?,
            "Zip" => self.zip()?,
            "Map" => self.map()?,
            "Merger" => self.merger()?,
            "Int" => self.book.declare(self.table.declarations.apply(SymbolInfo::new(name, 1)))?,
            _ => {
                let Some(&(_, op)) = ARITHMETIC.iter().find(|(known, _)| *known == name) else {
                    return Err(Malformed::Broken("an agent is not built in"));
                };
                let symbol = self.function(name, 2)?;
                self.arithmetic(symbol, name, op, Pattern::int())?;
                if self.table.has_floats {
                    self.arithmetic(symbol, name, op, Pattern::float())?;
                }
                symbol
            }
        };
        self.table.built_in.insert(name.into(), symbol);
        Ok(symbol)
    }

    fn function(&mut self, name: &str, arity: u32) -> Result<Symbol, Malformed> {
        self.book.declare(SymbolInfo::new(name, arity).with_role(Role::Function))
    }

    fn define_eager(&mut self, rule: Rule) -> Defined {
        self.define(Rule { eager: true, ..rule })
    }

    /// Gives the built-in agents their rules for floats.
    pub(super) fn allow_floats(&mut self) -> Defined {
        if std::mem::replace(&mut self.table.has_floats, true) {
            return Ok(());
        }
        for (name, op) in ARITHMETIC {
            if let Some(&symbol) = self.table.built_in.get(name) {
                self.arithmetic(symbol, name, op, Pattern::float())?;
            }
        }
        match self.table.built_in.get("Dup") {
            Some(&dup) => self.pin(free_copy(self.table.twins(dup)[0], Pattern::float())),
            None => Ok(()),
        }
    }

    fn arithmetic(&mut self, first: Symbol, name: &str, op: Binary, number: Pattern) -> Defined {
        let second = self.function(&format!("_{name}"), 2)?;
        let (kind, number) = (number.ports[0], || Side(number.clone()));
        self.define(rule(plain(first), number(), |s, [r, a], [n]| s.put(second, [r, n], a)))?;
        self.define(rule(agent(second, [Plain, kind]), number(), |s, [r, b], [a]| {
            s.link(r, s.compute(a, op, b))
        }))
    }

    fn copier(&mut self, inner: Option<Symbol>) -> Result<Symbol, Malformed> {
        self.book.declare(SymbolInfo::new("Dup", 2).with_generic(Generic::Copy { inner }))
    }

    /// Its first twin goes to ports, where copying a number is not counted.
    fn dup(&mut self) -> Result<Symbol, Malformed> {
        let inner = self.copier(None)?;
        let dup = self.copier(Some(inner))?;
        self.add_twin(dup, inner)?;
        self.define(annihilation(dup, dup, 2))?;
        self.pin(free_copy(inner, Pattern::int()))?;
        if self.table.has_floats {
            self.pin(free_copy(inner, Pattern::float()))?;
        }
        Ok(dup)
    }

    fn append(&mut self) -> Result<Symbol, Malformed> {
        let (append, List { nil, cons }) = (self.function("Append", 2)?, self.list()?);
        self.define(rule(plain(append), plain(nil), |s, [r, y], []| s.link(r, y)))?;
        self.define_eager(rule(plain(append), plain(cons), |s, [r, y], [h, t]| {
            let w = s.wire();
            s.give(r, cons, [h, w]);
            s.put(append, [w, y], t);
        }))?;
        Ok(append)
    }

    /// `function(r, x) >< [] => r ~ [], Eraser ~ x`
    fn end_of_list(&mut self, function: Symbol) -> Defined {
        let (nil, eraser) = (self.list()?.nil, self.built_in("Eraser")?);
        self.define(rule(plain(function), plain(nil), |s, [r, x], []| {
            s.give(r, nil, []);
            s.put(eraser, [], x);
        }))
    }

    fn zip(&mut self) -> Result<Symbol, Malformed> {
        let (zip, second) = (self.function("Zip", 2)?, self.function("ZipC", 2)?);
        let (cons, pair) = (self.list()?.cons, self.tuple(2)?);
        // The cell in the second port of `ZipC` is taken apart by a twin, uncounted.
        let split = self.function(CONS, 2)?;
        self.pin(annihilation(split, cons, 2).with_weight(0))?;
        self.end_of_list(zip)?;
        self.end_of_list(second)?;
        self.define_eager(rule(plain(zip), plain(cons), |s, [r, x], [k, u]| {
            let cell = s.agent(cons, [k, u]);
            s.put(second, [r, cell], x);
        }))?;
        self.define_eager(rule(plain(second), plain(cons), |s, [r, cell], [h, t]| {
            let [k, u, w] = s.wires();
            s.put(split, [k, u], cell);
            let both = s.agent(pair, [h, k]);
            s.give(r, cons, [both, w]);
            s.put(zip, [w, t], u);
        }))?;
        Ok(zip)
    }

    fn map(&mut self) -> Result<Symbol, Malformed> {
        let (map, dup) = (self.function("Map", 2)?, self.built_in("Dup")?);
        let (cons, pair) = (self.list()?.cons, self.tuple(2)?);
        let copier = self.copier(Some(self.table.twins(dup)[0]))?;
        self.add_twin(dup, copier)?;
        self.table.map_copier = Some(copier);
        for percent in self.table.percents.values().copied().collect::<Vec<_>>() {
            self.pin(free_copy(copier, Pattern::plain(percent, 0)))?;
        }
        self.end_of_list(map)?;
        self.define_eager(rule(plain(map), plain(cons), |s, [r, f], [h, t]| {
            let [v, w, k] = s.wires();
            s.give(r, cons, [v, w]);
            let call = s.agent(pair, [v, h]);
            s.put(copier, [call, k], f);
            s.put(map, [w, k], t);
        }))?;
        Ok(map)
    }

    /// Each input has a feeder, and the two take turns at the loose end of the output.
    fn merger(&mut self) -> Result<Symbol, Malformed> {
        let (merger, feeder) = (self.function("Merger", 1)?, self.function("_MergerP", 1)?);
        let (List { nil, cons }, pair) = (self.list()?, self.tuple(2)?);
        self.define(rule(plain(merger), plain(pair), |s, [r], [x, y]| {
            let [a, b] = s.wires();
            s.put(Symbol::JUNCTION, [a, b, r], Port::Int(0));
            s.put(feeder, [a], x);
            s.put(feeder, [b], y);
        }))?;
        self.define_eager(rule(plain(feeder), plain(cons), |s, [inlet], [h, t]| {
            let [w, again] = s.wires();
            let cell = s.agent(cons, [h, w]);
            s.put(Symbol::EXCHANGE, [cell, again, w], inlet);
            s.put(feeder, [again], t);
        }))?;
        self.define(rule(plain(feeder), plain(nil), |s, [inlet], []| {
            let end = s.agent(nil, []);
            s.put(Symbol::CLOSE, [end], inlet);
        }))?;
        Ok(merger)
    }

    /// `%name`: one symbol for each name.
    pub(super) fn percent(&mut self, name: &str) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.table.percents.get(name) {
            return Ok(known);
        }
        let target = self.find(name)?.map(|(symbol, _)| symbol);
        let percent = self.book.declare(SymbolInfo::new(format!("%{name}"), 0).with_role(Role::Data))?;
        self.table.percents.insert(name.into(), percent);
        let eraser = self.built_in("Eraser")?;
        self.define(annihilation(eraser, percent, 0).with_weight(2))?;
        if let Some(copier) = self.table.map_copier {
            self.pin(free_copy(copier, Pattern::plain(percent, 0)))?;
        }
        self.define_application(percent, target)?;
        Ok(percent)
    }

    /// `%f >< (p, z)`, which fails while `f` is unknown or has no ports.
    pub(super) fn define_application(&mut self, percent: Symbol, target: Option<Symbol>) -> Defined {
        let (left, right) = (plain(percent), plain(self.tuple(2)?));
        let application = match target.map(|f| (f, self.arity(f))) {
            None | Some((_, 0)) => rule(left, right, |s, [], [_, _]| s.fail(0)),
            Some((f, 1)) => rule(left, right, |s, [], [p, z]| s.put(f, [p], z)),
            Some((f, arity)) => {
                let arguments = self.arguments(arity)?;
                rule(left, right, |s, [], [p, z]| {
                    let wires: Vec<_> = (0..arity).map(|_| s.wire()).collect();
                    s.put(arguments, &wires, p);
                    s.put(f, &wires, z);
                })
            }
        };
        self.define(application)
    }

    /// The twin of a tuple that takes it apart uncounted.
    fn arguments(&mut self, size: u32) -> Result<Symbol, Malformed> {
        let tuple = self.tuple(size)?;
        if let Some(&twin) = self.table.twins(tuple).first() {
            return Ok(twin);
        }
        let twin = self.function(TUPLE, size)?;
        self.pin(annihilation(twin, tuple, size).with_weight(0))?;
        self.add_twin(tuple, twin)?;
        Ok(twin)
    }
}
