//! Seeded random programs. They always end, and are well-typed but for a rare planted misuse.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Float,
    Bool,
    Tree,
    Text,
    Array(Box<Type>),
    /// With the field `x`, and with `y` or `z`.
    Record(Box<Type>, &'static str, Box<Type>),
    List(Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Function(Box<Type>, Box<Type>),
}

fn function(parameter: &Type, result: &Type) -> Type {
    Type::Function(parameter.clone().into(), result.clone().into())
}

/// Used at many types, so that some variables hold several kinds of value.
const LIBRARY: &str = "let id x = x; first a b = a; both f x = f x x in
let rec fold f a l = match l with [] -> a | h :: t -> fold f (f a h) t in\n";

struct Generator {
    rng: TestRng,
    /// Expressions that may be used here, with their types.
    scope: Vec<(String, Type)>,
    names: u32,
    /// One in this many expressions has the wrong type.
    misuse: u32,
    /// Whether it uses strings, arrays, records, guards, alternatives and the library.
    is_rich: bool,
}

/// A program whose value holds no function.
pub fn program(seed: u64) -> String {
    generate(seed, false)
}

/// As [`program`], with every form of the language but staging and abduction.
pub fn rich_program(seed: u64) -> String {
    generate(seed, true)
}

fn generate(seed: u64, is_rich: bool) -> String {
    let misuse = if seed.is_multiple_of(4) { 40 } else { u32::MAX };
    let mut generator = Generator { rng: rng(seed), scope: vec![], names: 0, misuse, is_rich };
    let result = generator.data(2);
    let depth = 3 + generator.below(3);
    format!("{LIBRARY}{}", generator.expr(&result, depth))
}

/// A program with one word or bracket dropped, or replaced by another of its own.
pub fn mutant(seed: u64) -> String {
    let text = program(seed);
    let mut pieces: Vec<_> = text[LIBRARY.len()..].split_inclusive([' ', '(']).collect();
    let mut rng = rng(!seed);
    let [target, source] = [(); 2].map(|()| rng.next_u32() as usize % pieces.len());
    pieces[target] = if seed.is_multiple_of(8) { "" } else { pieces[source] };
    format!("{LIBRARY}{}", pieces.concat())
}

fn rng(seed: u64) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed.to_le_bytes(); 4].concat())
}

impl Generator {
    fn below(&mut self, bound: u32) -> u32 {
        self.rng.next_u32() % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize].clone()
    }

    fn data(&mut self, depth: u32) -> Type {
        if self.is_rich && self.below(5) < 2 {
            return match self.below(if depth == 0 { 1 } else { 4 }) {
                0 => Type::Text,
                1 => Type::Array(self.data(depth - 1).into()),
                _ => Type::Record(
                    self.data(depth - 1).into(),
                    self.pick(&["y", "z"]),
                    self.data(depth - 1).into(),
                ),
            };
        }
        match self.below(if depth == 0 { 6 } else { 10 }) {
            0..=2 => Type::Int,
            3 => Type::Float,
            4 => Type::Bool,
            5 => Type::Tree,
            6..=8 => Type::List(self.data(depth - 1).into()),
            _ => Type::Pair(self.data(depth - 1).into(), self.data(depth - 1).into()),
        }
    }

    fn any(&mut self) -> Type {
        match self.below(8) {
            0 => function(&self.data(1), &self.data(1)),
            1 => function(&self.data(0), &function(&self.data(1), &self.data(0))),
            2..=4 if !self.scope.is_empty() => self.pick(&self.scope.clone()).1,
            _ => self.data(2),
        }
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn bind(&mut self, of: &Type) -> String {
        let name = self.fresh();
        self.scope.push((name.clone(), of.clone()));
        name
    }

    fn scoped(&mut self, make: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        let text = make(self);
        self.scope.truncate(outer);
        text
    }

    fn expr(&mut self, of: &Type, depth: u32) -> String {
        if self.below(self.misuse) == 0 {
            let other = self.any();
            return self.literal(&other, 0);
        }
        let known: Vec<_> =
            self.scope.iter().filter(|known| known.1 == *of).map(|known| known.0.clone()).collect();
        if !known.is_empty() && (depth == 0 || self.below(4) == 0) {
            return self.pick(&known);
        }
        if depth == 0 || self.below(5) < 2 {
            return self.literal(of, depth);
        }
        let make = if self.is_rich && self.below(3) == 0 { Self::rich_compound } else { Self::compound };
        format!("({})", self.scoped(|this| make(this, of, depth - 1)))
    }

    /// Fills each `@` with an expression of the next type.
    fn fill(&mut self, template: &str, types: &[&Type], depth: u32) -> String {
        types.iter().fold(template.into(), |text: String, of| text.replacen('@', &self.expr(of, depth), 1))
    }

    fn rich_compound(&mut self, of: &Type, depth: u32) -> String {
        let (other, array) = (self.data(1), Type::Array(of.clone().into()));
        match self.below(6) {
            0 => self.fill("@.x", &[&Type::Record(of.clone().into(), "y", other.into())], depth),
            1 => self.fill("@.z", &[&Type::Record(other.into(), "z", of.clone().into())], depth),
            2 => self.fill(
                "@ |> Array.append [|@|] |> \\a. Array.get (abs (@ % Array.length a)) a",
                &[&array, of, &Type::Int],
                depth,
            ),
            3 => self.fill(
                "Array.fold @ @ @",
                &[&function(of, &function(&other, of)), of, &Type::Array(other.into())],
                depth,
            ),
            4 => self.fill("if @ <= @ then @ else @", &[&other, &other, of, of], depth),
            _ => {
                let (pair, name) =
                    (self.expr(&Type::Pair(other.clone().into(), other.clone().into()), depth), self.fresh());
                let [left, right] = [(); 2].map(|()| self.closed_pattern(&other));
                let otherwise = self.expr(of, depth);
                self.scope.push((name.clone(), other));
                format!(
                    "match {pair} with ({name}, {left}) | ({right}, {name}) -> {} | _ -> {otherwise}",
                    self.expr(of, depth)
                )
            }
        }
    }

    /// A pattern that binds nothing.
    fn closed_pattern(&mut self, of: &Type) -> String {
        let (outer, text) = (self.scope.len(), self.pattern(of, 2));
        self.scope.drain(outer..).rev().fold(text, |text, (name, _)| text.replace(&name, "_"))
    }

    /// A form that only this type has.
    fn literal(&mut self, of: &Type, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        let infix = |this: &mut Self, operands: &Type, operators: &[&str]| {
            format!(
                "({} {} {})",
                this.expr(operands, inner),
                this.pick(operators),
                this.expr(operands, inner)
            )
        };
        match (of, if depth == 0 { 0 } else { self.below(8) }) {
            (Type::Int, 0) => self.pick(&["0", "1", "2", "3", "7", "(-1)", "4611686018427387903"]).into(),
            (Type::Int, 1) => format!("(int {})", self.expr(&Type::Float, inner)),
            (Type::Int, 2) => {
                let name = self.pick(&["bit_xor", "bit_and", "shift_left", "shift_right"]);
                format!("({name} {} {})", self.expr(of, inner), self.expr(of, inner))
            }
            (Type::Int, _) => infix(self, of, &["+", "+", "+", "+", "-", "-", "-", "*", "*", "*", "/", "%"]),
            (Type::Float, 0) => self.pick(&["0.5", "2.0", "(-1.25)", "0.0"]).into(),
            (Type::Float, 1) => format!("(float {})", self.expr(&Type::Int, inner)),
            (Type::Float, 2) => {
                format!("({} {})", self.pick(&["-", "abs", "sqrt", "floor"]), self.expr(of, inner))
            }
            (Type::Float, _) => infix(self, of, &["+", "-", "*", "/"]),
            (Type::Bool, 0) => self.pick(&["true", "false"]).into(),
            (Type::Bool, 1) => format!("(not {})", self.expr(of, inner)),
            (Type::Bool, 2 | 3) => infix(self, of, &["&&", "||"]),
            (Type::Bool, 4) => {
                let operands = self.data(2);
                infix(self, &operands, &["==", "!="])
            }
            (Type::Bool, _) => {
                let operands = self.pick(&[Type::Int, Type::Int, Type::Float]);
                infix(self, &operands, &["<", "<=", ">", ">=", "==", "!="])
            }
            (Type::Text, 0) => self.pick(&[r#""""#, r#""a""#, r#""b a""#, r#""É\n\"""#]).into(),
            (Type::Text, 1) => {
                let shown = self.data(2);
                self.fill("(show @)", &[&shown], inner)
            }
            (Type::Text, 2) => self.fill("(String.join @ (String.words (String.lower @)))", &[of, of], inner),
            (Type::Text, 3) => self.fill("(String.slice 0 (@ % 2) @)", &[&Type::Int, of], inner),
            (Type::Text, _) => infix(self, of, &["++"]),
            (Type::Array(item), 0..=2) => {
                format!(
                    "[|{}|]",
                    (0..self.below(4)).map(|_| self.expr(item, inner)).collect::<Vec<_>>().join(", ")
                )
            }
            (Type::Array(item), 3) => {
                self.fill("(Array.init (@ % 5) @)", &[&Type::Int, &function(&Type::Int, item)], inner)
            }
            (Type::Array(item), 4) => self.fill("(Array.of_list @)", &[&Type::List(item.clone())], inner),
            (Type::Array(_), 5) => self.fill("(Array.sort @)", &[of], inner),
            (Type::Array(item), _) => self.fill(
                "(let a = @ in if Array.length a > 0 then Array.append (Array.set 0 @ a) a else a)",
                &[of, item],
                inner,
            ),
            (Type::Record(x, label, other), 0..=4) => {
                self.fill(&format!("{{{label} = @, x = @}}"), &[other, x], inner)
            }
            (Type::Record(x, ..), _) => self.fill("{(@) with x = @}", &[of, x], inner),
            (Type::Tree, 0) => self.pick(&["Leaf", "(Node Leaf 1 Leaf)"]).into(),
            (Type::Tree, _) => {
                format!(
                    "(Node {} {} {})",
                    self.expr(of, inner),
                    self.expr(&Type::Int, inner),
                    self.expr(of, inner)
                )
            }
            (Type::List(item), 0..=3) => {
                format!(
                    "[{}]",
                    (0..self.below(4)).map(|_| self.expr(item, inner)).collect::<Vec<_>>().join(", ")
                )
            }
            (Type::List(item), _) => format!("({} :: {})", self.expr(item, inner), self.expr(of, inner)),
            (Type::Pair(a, b), _) => format!("({}, {})", self.expr(a, inner), self.expr(b, inner)),
            (Type::Function(parameter, result), _) => {
                self.scoped(|this| format!("(\\{}. {})", this.bind(parameter), this.expr(result, inner)))
            }
        }
    }

    /// A form that any type has.
    fn compound(&mut self, of: &Type, depth: u32) -> String {
        let other = self.any();
        match self.below(14) {
            0..=2 => {
                let value = self.expr(&other, depth);
                format!("let {} = {value} in {}", self.bind(&other), self.expr(of, depth))
            }
            3 | 4 => {
                format!(
                    "if {} then {} else {}",
                    self.expr(&Type::Bool, depth),
                    self.expr(of, depth),
                    self.expr(of, depth)
                )
            }
            5..=7 => {
                let other =
                    if self.below(3) == 0 { Type::Pair(other.into(), self.any().into()) } else { other };
                let mut text = format!("match {} with", self.expr(&other, depth.saturating_sub(1)));
                let arms = 1 + self.below(4);
                for arm in (0..arms).rev() {
                    let nesting = if arm == 0 && self.below(20) > 0 { 0 } else { 3 };
                    text += &self.scoped(|this| {
                        let mut pattern = this.pattern(&other, nesting);
                        if this.is_rich && nesting > 0 && this.below(3) == 0 {
                            pattern += &this.fill(" if @", &[&Type::Bool], depth.min(1));
                        }
                        format!(" | {pattern} -> {}", this.expr(of, depth))
                    });
                }
                text
            }
            8 => format!("{} {}", self.expr(&function(&other, of), depth), self.expr(&other, depth)),
            9 => match self.below(3) {
                0 => format!("id {}", self.expr(of, depth)),
                1 => format!("first {} {}", self.expr(of, depth), self.expr(&other, depth)),
                _ => {
                    let binary = function(&other, &function(&other, of));
                    format!("both {} {}", self.expr(&binary, depth), self.expr(&other, depth))
                }
            },
            10 => {
                let step = self.expr(&function(of, &function(&other, of)), depth + 1);
                format!(
                    "fold {step} {} {}",
                    self.expr(of, depth),
                    self.expr(&Type::List(other.into()), depth)
                )
            }
            11 => self.list_recursion(of, &other, depth),
            _ => self.counted_recursion(of, &other, depth),
        }
    }

    fn list_recursion(&mut self, of: &Type, extra: &Type, depth: u32) -> String {
        let item = self.data(1);
        let (list, name) = (Type::List(item.clone().into()), self.fresh());
        let definition = self.scoped(|this| {
            let (passed, whole) = (this.bind(extra), this.bind(&list));
            let empty = this.expr(of, depth);
            let (head, tail) = (this.bind(&item), this.bind(&list));
            let again = format!("({name} {} {tail})", this.expr(extra, depth.min(1)));
            this.scope.extend([(again.clone(), of.clone()), (again, of.clone())]);
            format!(
                "{passed} {whole} = match {whole} with [] -> {empty} | {head} :: {tail} -> {}",
                this.expr(of, depth)
            )
        });
        self.scope.push((name.clone(), function(extra, &function(&list, of))));
        format!(
            "let rec {name} {definition} in {name} {} {}",
            self.expr(extra, depth),
            self.expr(&list, depth)
        )
    }

    fn counted_recursion(&mut self, of: &Type, extra: &Type, depth: u32) -> String {
        let names = [self.fresh(), self.fresh()];
        let definitions = [0, 1].map(|own| {
            self.scoped(|this| {
                let (count, passed) = (this.bind(&Type::Int), this.bind(extra));
                let base = this.expr(of, depth.saturating_sub(1));
                let callee = this.pick(&names);
                this.scope.push((format!("({callee} ({count} - 1))"), function(extra, of)));
                this.scope.push((format!("({} ({count} - 1) {passed})", names[1 - own]), of.clone()));
                format!(
                    "{} {count} {passed} = if {count} < 1 then {base} else {}",
                    names[own],
                    this.expr(of, depth)
                )
            })
        });
        format!(
            "let rec {} in {} {} {}",
            definitions.join(" and "),
            names[0],
            self.below(4),
            self.expr(extra, depth)
        )
    }

    fn pattern(&mut self, of: &Type, depth: u32) -> String {
        let inner = depth.saturating_sub(1);
        match (of, self.below(if depth == 0 { 2 } else { 8 })) {
            (_, 0) => "_".into(),
            (_, 7) if self.is_rich => format!("({} | {})", self.closed_pattern(of), self.closed_pattern(of)),
            (Type::Text, 3..) => self.pick(&[r#""""#, r#""a""#]).into(),
            (Type::Record(x, ..), 2..=4) => format!("{{x = {}}}", self.pattern(x, inner)),
            (Type::Record(x, label, other), 5..) => {
                format!("{{{label} = {}, x = {}}}", self.pattern(other, inner), self.pattern(x, inner))
            }
            (Type::Int, 3..) => self.pick(&["0", "1", "2", "(-1)"]).into(),
            (Type::Bool, 3..) => self.pick(&["true", "false"]).into(),
            (Type::Tree, 2 | 3) => "Leaf".into(),
            (Type::Tree, 4..) => {
                format!(
                    "(Node {} {} {})",
                    self.pattern(of, inner),
                    self.pattern(&Type::Int, inner),
                    self.pattern(of, inner)
                )
            }
            (Type::List(_), 2) => "[]".into(),
            (Type::List(item), 3) => format!("[{}]", self.pattern(item, inner)),
            (Type::List(item), 4..) => {
                format!("({} :: {})", self.pattern(item, inner), self.pattern(of, inner))
            }
            (Type::Pair(a, b), 2..) => format!("({}, {})", self.pattern(a, inner), self.pattern(b, inner)),
            _ => self.bind(of),
        }
    }
}
