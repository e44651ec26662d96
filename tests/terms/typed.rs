//! Seeded random well-typed programs that decouple. They always end, and have no run-time error.

use fastrand::Rng;

#[derive(Clone, PartialEq)]
enum Type {
    Float,
    Int,
    Bool,
    /// `Nothing` or `Just float`.
    Maybe,
    /// Of the decoupling with this number.
    Vector(u32),
    List(Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Function(Box<Type>, Box<Type>),
}

fn function(parameter: &Type, result: &Type) -> Type {
    Type::Function(parameter.clone().into(), result.clone().into())
}

/// Each is used at many types and vector names.
const LIBRARY: &str = "let first a b = a; twice f x = f (f x);
norm m = (let f @ p = m in vdot p p);
scaled k m = (let f @ p = m in f (vscale k p));
nudge cost p = vfold_add (\\e. vscale ((cost p - cost (vadd p e)) / 8.0) e) p in
let rec fold f a l = match l with [] -> a | h :: t -> fold f (f a h) t in\n";

struct Generator {
    rng: Rng,
    scope: Vec<(String, Type)>,
    names: u32,
}

/// A program whose value holds no function.
pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), scope: vec![], names: 0 };
    let result = Type::Pair(Type::Float.into(), generator.data(1).into());
    let depth = generator.rng.u32(2..5);
    format!("{LIBRARY}{}", generator.decoupling(&result, depth))
}

impl Generator {
    fn data(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 9 } else { 13 }) {
            0..=5 => Type::Float,
            6 => Type::Int,
            7 => Type::Bool,
            8 => Type::Maybe,
            9 | 10 => Type::List(self.data(depth - 1).into()),
            _ => Type::Pair(self.data(depth - 1).into(), self.data(depth - 1).into()),
        }
    }

    /// The type of some parameter vector in scope.
    fn vector(&mut self) -> Option<Type> {
        let vectors: Vec<_> = self.scope.iter().filter(|(_, t)| matches!(t, Type::Vector(_))).collect();
        self.rng.choice(vectors).map(|(_, t)| t.clone())
    }

    fn any(&mut self) -> Type {
        match (self.rng.u32(..12), self.vector()) {
            (0 | 1, _) => function(&self.data(0), &self.data(1)),
            (2, _) => Type::Pair(function(&Type::Float, &Type::Float).into(), self.data(0).into()),
            (3, Some(vector)) => vector,
            (4, Some(vector)) => function(&vector, &self.data(0)),
            _ => self.data(1),
        }
    }

    /// Gives `body` a new name for each type.
    fn binding<const N: usize>(
        &mut self,
        types: [&Type; N],
        body: impl FnOnce(&mut Self, &[String; N]) -> String,
    ) -> String {
        let outer = self.scope.len();
        let names = types.map(|t| {
            self.names += 1;
            self.scope.push((format!("x{}", self.names), t.clone()));
            format!("x{}", self.names)
        });
        let text = body(self, &names);
        self.scope.truncate(outer);
        text
    }

    fn decoupling(&mut self, result: &Type, depth: u32) -> String {
        let model = self.any();
        let value = self.expr(&model, depth);
        let vector = Type::Vector(self.names);
        self.binding([&function(&vector, &model), &vector], |this, [f, p]| {
            let argument = this.expr(&vector, depth.min(2));
            this.binding([&model], |this, [rebuilt]| {
                let body = this.expr(result, depth);
                format!("(let {f} @ {p} = {value} in\nlet {rebuilt} = {f} {argument} in {body})")
            })
        })
    }

    /// An expression that needs no parentheses.
    fn expr(&mut self, t: &Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(t) };
        let other = self.any();
        match self.rng.u32(..24) {
            0 | 1 => self.decoupling(t, depth),
            2 | 3 => {
                let value = self.expr(&other, depth);
                self.binding([&other], |this, [x]| format!("(let {x} = {value} in {})", this.expr(t, depth)))
            }
            4 => format!("({} {})", self.expr(&function(&other, t), depth), self.expr(&other, depth)),
            5 => {
                let [condition, then, otherwise] = [&Type::Bool, t, t].map(|t| self.expr(t, depth));
                format!("(if {condition} then {then} else {otherwise})")
            }
            6 => format!("(first {} {})", self.expr(t, depth), self.expr(&other, depth)),
            7 => format!("(scaled {} {})", self.expr(&Type::Float, 0), self.expr(t, depth)),
            8 => format!("(twice {} {})", self.expr(&function(t, t), depth), self.expr(t, 0)),
            9 => self.recursion(t, depth),
            10..=15 => self.use_of_variable(t, depth),
            _ => self.construction(t, depth),
        }
    }

    fn recursion(&mut self, t: &Type, depth: u32) -> String {
        let [start, last] = [t, t].map(|t| self.expr(t, depth));
        self.binding([t], |this, [x]| {
            let next = this.expr(t, depth);
            let (go, back) = (format!("go_{x}"), format!("back_{x}"));
            format!(
                "(let rec {go} n {x} = if n < 1 then {x} else {back} (n - 1) {next}
                  and {back} n {x} = if n == 1 then {last} else {go} n {x} in {go} {} {start})",
                this.rng.u32(..4)
            )
        })
    }

    /// Calls a variable or takes it apart, so that rebuilt values are looked at.
    fn use_of_variable(&mut self, t: &Type, depth: u32) -> String {
        let recent = &self.scope[self.scope.len().saturating_sub(4)..];
        let Some((name, own)) = self.rng.choice(recent).cloned() else { return self.construction(t, depth) };
        match &own {
            Type::Function(parameter, result) => {
                let argument = self.expr(parameter, depth);
                self.binding([result], |this, [x]| {
                    format!("(let {x} = {name} {argument} in {})", this.expr(t, depth))
                })
            }
            Type::Pair(left, right) => self.binding([left, right], |this, [a, b]| {
                format!("(let ({a}, {b}) = {name} in {})", this.expr(t, depth))
            }),
            Type::List(item) if self.rng.bool() => {
                let step = self.expr(&function(t, &function(item, t)), depth);
                format!("(fold {step} {} {name})", self.expr(t, 0))
            }
            Type::List(item) => {
                let empty = self.expr(t, 0);
                self.binding([item, &own], |this, [head, tail]| {
                    format!("(match {name} with [] -> {empty} | {head} :: {tail} -> {})", this.expr(t, depth))
                })
            }
            Type::Maybe => {
                let nothing = self.expr(t, 0);
                self.binding([&Type::Float], |this, [x]| {
                    format!("(match {name} with Just {x} -> {} | Nothing -> {nothing})", this.expr(t, depth))
                })
            }
            _ if *t == Type::Float => format!("(norm {name} + {})", self.expr(t, depth)),
            _ => self.construction(t, depth),
        }
    }

    fn construction(&mut self, t: &Type, depth: u32) -> String {
        let float = &Type::Float;
        let other = self.any();
        let vector = self.vector();
        let (form, parts): (_, &[&Type]) = match (t, self.rng.u32(..10)) {
            (Type::Float, 0 | 1) if let Some(vector) = &vector => ("(vdot $ $)", &[vector, vector]),
            (Type::Float, 2) => ("(norm $)", &[&other]),
            (Type::Float, 3) => ("(tanh $ - float $)", &[t, &Type::Int]),
            (Type::Float, 4) => ("(-$ / (1.0 + abs $))", &[t, t]),
            (Type::Float, 5 | 6) => ("($ * $)", &[t, t]),
            (Type::Int, 0..=4) => ("(int (8.0 * tanh (atan2 $ 1.0)) % 5)", &[float]),
            (Type::Float | Type::Int, _) => ("($ + $)", &[t, t]),
            (Type::Bool, 0) => ("($ && not $)", &[t, t]),
            (Type::Bool, 1) => ("($ || $)", &[t, t]),
            (Type::Bool, 2) => ("([$] == [$])", &[&Type::Maybe, &Type::Maybe]),
            (Type::Bool, 3) => ("(match $ with 0 -> true | 1 -> $ | _ -> false)", &[&Type::Int, t]),
            (Type::Bool, _) => ("($ < $)", &[float, float]),
            (Type::Maybe, 0) => ("Nothing", &[]),
            (Type::Maybe, _) => ("(Just $)", &[float]),
            (Type::Vector(_), 0 | 1) => ("(vadd $ $)", &[t, t]),
            (Type::Vector(_), 2) => ("(vfold_add $ $)", &[&function(t, t), t]),
            (Type::Vector(_), 3) => ("(vfold_scale $ $)", &[&function(t, float), t]),
            (Type::Vector(_), 4) => ("(nudge $ $)", &[&function(t, float), t]),
            (Type::Vector(_), _) => ("(vscale $ $)", &[float, t]),
            (Type::List(_), 0) => ("[]", &[]),
            (Type::List(item), 1..=3) if depth > 0 => ("($ :: $)", &[item, t]),
            (Type::List(item), _) => ("[$, $]", &[item, item]),
            (Type::Pair(left, right), _) => ("($, $)", &[left, right]),
            (Type::Function(parameter, result), _) => {
                return self
                    .binding([parameter], |this, [x]| format!("(\\{x}. {})", this.expr(result, depth)));
            }
        };
        parts.iter().fold(form.into(), |text: String, part| text.replacen('$', &self.expr(part, depth), 1))
    }

    fn leaf(&mut self, t: &Type) -> String {
        let names: Vec<_> = self.scope.iter().filter(|(_, own)| own == t).map(|(name, _)| name).collect();
        let literal = f64::from(self.rng.u32(1..13)) / 4.0;
        match (self.rng.choice(names), t, self.rng.u32(..5)) {
            (Some(name), Type::Vector(_), _) | (Some(name), _, 0..=2) => name.clone(),
            (_, Type::Float, _) if self.rng.u32(..4) > 0 => format!("{{{literal:?}}}"),
            (_, Type::Float, _) => format!("{literal:?}"),
            (_, Type::Int, _) => self.rng.u32(..4).to_string(),
            (_, Type::Bool, _) => self.rng.bool().to_string(),
            _ => self.construction(t, 0),
        }
    }
}
