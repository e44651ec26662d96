//! Seeded random staged programs. They always end, and their only error is to run open code.

use fastrand::Rng;

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    List,
    Code(Box<Type>),
    Function(Box<Type>, Box<Type>),
}

/// So few that generated binders often have the name of a variable that is spliced under them.
const NAMES: [&str; 3] = ["x", "y", "z"];

struct Generator {
    rng: Rng,
    /// With the level of each binder.
    scope: Vec<(&'static str, Type, u32)>,
}

/// A program whose value is the code of an integer.
pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), scope: vec![] };
    let depth = generator.rng.u32(3..8);
    generator.expr(&Type::Code(Type::Int.into()), 0, depth)
}

impl Generator {
    fn any(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 4 } else { 9 }) {
            0..=2 => Type::Int,
            3 => Type::List,
            4..=6 => Type::Code(self.any(depth - 1).into()),
            _ => Type::Function(self.any(depth - 1).into(), self.any(depth - 1).into()),
        }
    }

    /// An expression of type `t` under one binder, and the name of that.
    fn under(&mut self, bound: &Type, t: &Type, level: u32, depth: u32) -> (&'static str, String) {
        let name = NAMES[self.rng.usize(..NAMES.len())];
        self.scope.push((name, bound.clone(), level));
        let body = self.expr(t, level, depth);
        self.scope.pop();
        (name, body)
    }

    /// An expression that needs no parentheses.
    fn expr(&mut self, t: &Type, level: u32, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(t, level) };
        let (other, code) = (self.any(2), Type::Code(t.clone().into()));
        match self.rng.u32(..16) {
            0 | 1 => {
                let (value, (name, body)) =
                    (self.expr(&other, level, depth), self.under(&other, t, level, depth));
                format!("(let {name} = {value} in {body})")
            }
            2 | 3 => {
                let function =
                    self.expr(&Type::Function(other.clone().into(), t.clone().into()), level, depth);
                format!("({function} {})", self.expr(&other, level, depth))
            }
            4 => {
                let [test, then, otherwise] = [&Type::Int, t, t].map(|t| self.expr(t, level, depth));
                format!("(if {test} % 2 == 0 then {then} else {otherwise})")
            }
            5 => {
                let [list, empty] = [&Type::List, t].map(|t| self.expr(t, level, depth));
                let (name, body) = self.under(&Type::Int, t, level, depth);
                format!("(match {list} with [] -> {empty} | {name} :: _ -> {body})")
            }
            6 => {
                let (start, (name, next)) = (self.expr(t, level, 0), self.under(t, t, level, depth));
                format!("(let rec go n {name} = if n < 1 then {name} else go (n - 1) {next} in go 2 {start})")
            }
            7 => format!("(.! {})", self.expr(&code, level, depth)),
            8..=11 if level > 0 => format!("(.~{})", self.expr(&code, level - 1, depth)),
            _ => self.construction(t, level, depth),
        }
    }

    fn construction(&mut self, t: &Type, level: u32, depth: u32) -> String {
        match t {
            Type::Int => format!("({} * 3 - {})", self.expr(t, level, depth), self.expr(t, level, depth)),
            Type::List => {
                format!("({} :: {})", self.expr(&Type::Int, level, depth), self.expr(t, level, depth))
            }
            Type::Code(t) => format!(".< {} >.", self.expr(t, level + 1, depth)),
            Type::Function(parameter, result) => {
                let (name, body) = self.under(parameter, result, level, depth);
                format!("(\\{name}. {body})")
            }
        }
    }

    fn leaf(&mut self, t: &Type, level: u32) -> String {
        let visible = NAMES.iter().filter_map(|name| self.scope.iter().rfind(|bound| bound.0 == *name));
        let fitting: Vec<_> = visible.filter(|(_, own, bound_at)| own == t && *bound_at <= level).collect();
        match (self.rng.choice(fitting), t) {
            (Some((name, ..)), _) if self.rng.u32(..8) > 0 => (*name).into(),
            (_, Type::Int) => self.rng.u32(..10).to_string(),
            (_, Type::List) => "[]".into(),
            _ => self.construction(t, level, 0),
        }
    }
}
