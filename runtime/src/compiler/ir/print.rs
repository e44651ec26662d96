//! The middle form as text. The manual's page on the architecture explains it.

use rustc_hash::FxHashMap;

use super::{
    Atom, Block, Call, End, Field, Function, Hole, Kind, Shape, Statement, Target, Var, Variant, Wanted,
};
use crate::rules::{Expr, Op, Program, Symbol};

pub(in crate::compiler) fn print(program: &Program, function: &Function) -> String {
    let mut printer = Printer { program, text: String::new(), names: FxHashMap::default() };
    let (params, name) = (printer.vars(&function.params), printer.variant(&function.variant));
    printer.line(0, format!("function {name} {params}"));
    printer.block(1, &function.body);
    printer.text
}

struct Printer<'a> {
    program: &'a Program,
    text: String,
    /// Variables are numbered as they appear.
    names: FxHashMap<Var, usize>,
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn lower_case(name: impl std::fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: String) {
        self.text += &format!("{:1$}{2}\n", "", 2 * depth, text.trim_end());
    }

    fn symbol(&self, symbol: Symbol) -> String {
        self.program.symbol(symbol).name.clone()
    }

    fn var(&mut self, var: Var) -> String {
        let next = self.names.len();
        format!("v{}", self.names.entry(var).or_insert(next))
    }

    fn vars(&mut self, vars: &[Var]) -> String {
        list(vars.iter().map(|&var| self.var(var)))
    }

    fn atom(&mut self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => self.var(var),
            Atom::Const(word) if word.is_int() => word.as_int().to_string(),
            Atom::Const(word) => self.symbol(word.symbol()),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> String {
        list(atoms.iter().map(|&atom| self.atom(atom)))
    }

    fn variant(&self, variant: &Variant) -> String {
        let mut params = (0..).map(|param| if variant.is_lent(param) { "lent " } else { "" });
        let mut kind = |kind: &Kind| format!("{}{}", params.next().unwrap_or_default(), lower_case(kind));
        let shape = |shape: &Shape| match shape {
            Shape::Whole(whole) => kind(whole),
            Shape::Partner => "partner".into(),
            Shape::Fields(symbol, kinds) => {
                format!("{}({})", self.symbol(*symbol), list(kinds.iter().map(&mut kind)))
            }
        };
        format!("{}<{}>", self.symbol(variant.symbol), list(variant.shapes.iter().map(shape)))
    }

    fn call(&mut self, call: &Call) -> String {
        let target = match &call.target {
            Target::Agent { symbol, .. } => format!("park {}", self.symbol(*symbol)),
            Target::Native(variant) => format!("call {}", self.variant(variant)),
        };
        format!("{target} {}", self.atoms(&call.args))
    }

    /// In prefix order, with parentheses.
    fn expr(&mut self, expr: &Expr) -> String {
        let (mut stack, mut choices) = (vec![], vec![]);
        for (next, &op) in (1..).zip(&expr.0) {
            let mut apply = |name: String, operands: usize| {
                let operands = stack.split_off(stack.len().saturating_sub(operands));
                stack.push(if operands.is_empty() { name } else { format!("{name}({})", list(operands)) });
            };
            match op {
                Op::Int(n) => apply(n.to_string(), 0),
                Op::Float(x) => apply(format!("{x:?}"), 0),
                Op::Var(var) => apply(self.var(Var(var.0)), 0),
                Op::Fresh => apply("fresh".into(), 0),
                Op::Unary(unary) => apply(lower_case(unary), 1),
                Op::Binary(binary) => apply(lower_case(binary), 2),
                Op::Foreign(foreign) => apply(foreign.name.into(), 2),
                Op::AndThen(skip) => choices.push((next + skip as usize, "and")),
                Op::OrElse(skip) => choices.push((next + skip as usize, "or")),
                Op::Mark(_) => {}
            }
            while let Some((_, name)) = choices.pop_if(|(end, _)| *end == next) {
                apply(name.into(), 2);
            }
        }
        list(stack)
    }

    fn block(&mut self, depth: usize, block: &Block) {
        for statement in &block.statements {
            let (action, results) = (self.statement(statement), self.vars(statement.defines()));
            self.line(depth, if results.is_empty() { action } else { format!("{results} = {action}") });
            if let Statement::Attempt { fallback, .. } = statement {
                self.block(depth + 2, fallback);
            }
        }
        self.end(depth, &block.end);
    }

    fn statement(&mut self, statement: &Statement) -> String {
        match statement {
            Statement::Attempt { .. } => "attempt, or else".into(),
            Statement::Poll => "poll".into(),
            Statement::Check(subject, wanted) => {
                let article = if *wanted == Wanted::Int { "an" } else { "a" };
                format!("check {} is {article} {}", self.var(subject.var), lower_case(wanted))
            }
            Statement::Open { node, .. } => format!("open {}", self.var(*node)),
            Statement::Load { node, slot, .. } => format!("load {}[{slot}]", self.var(*node)),
            Statement::Unbox { word, .. } => format!("unbox {}", self.var(*word)),
            Statement::Compute(_, expr) => self.expr(expr),
            Statement::Commit(interactions) => format!("commit {interactions}"),
            Statement::Box { float, .. } => format!("box {}", self.var(*float)),
            Statement::Wire(_) => "wire".into(),
            Statement::Capture { term, .. } => format!("capture {}", self.var(*term)),
            Statement::Make(make) => {
                let fields = list(make.fields.iter().map(|field| match *field {
                    Field::Atom(atom) => self.atom(atom),
                    Field::Hole => "hole".into(),
                    Field::Unchanged(_) => "unchanged".into(),
                }));
                let place = make.spare.map(|spare| format!("in {}", self.var(spare.node)));
                format!("make {}({fields}) {}", self.symbol(make.symbol), place.unwrap_or_default())
            }
            Statement::Call(call, _) => self.call(call),
            Statement::Link(a, b) => format!("link {}", self.atoms(&[*a, *b])),
            Statement::Read(operation, args, _) | Statement::Operate(operation, args, _) => {
                format!("{} {}", operation.name(), self.atoms(args))
            }
            Statement::Primitive(primitive, args, _) => {
                format!("{} {}", lower_case(primitive), self.atoms(args))
            }
            Statement::Refuse(agent, partner) => format!("refuse {}", self.atoms(&[*agent, *partner])),
            Statement::Keep(var) => format!("keep {}", self.var(*var)),
            Statement::Retain(var) => format!("retain {}", self.var(*var)),
            Statement::Release(var) => format!("release {}", self.var(*var)),
            Statement::TakeApart(part) => {
                let unique = if part.spare.is_sure { "unique " } else { "" };
                let keeping = if part.kept.is_empty() { "" } else { " keeping " };
                format!("take apart {unique}{}{keeping}{}", self.var(part.spare.node), self.vars(&part.kept))
            }
            Statement::Free(spare) => format!("free {}", self.var(spare.node)),
        }
    }

    fn end(&mut self, depth: usize, end: &End) {
        let otherwise = || "else".to_string();
        let titles = match end {
            End::Fail => vec!["fail".into()],
            End::Switch { subject, arms, otherwise: rest } => {
                let var = self.var(subject.var);
                let titles = arms.iter().map(|(symbol, _)| format!("if {var} is {}", self.symbol(*symbol)));
                titles.chain(rest.as_ref().map(|_| format!("if {var} is any other value"))).collect()
            }
            End::If { condition, .. } => vec![format!("if {}", self.expr(condition)), otherwise()],
            End::IfUnique { node, .. } => vec![format!("if {} is unique", self.var(*node)), otherwise()],
            End::Join { label, scope, params, body } => {
                self.block(depth, scope);
                let params = self.vars(params);
                self.line(depth, format!("join{label} {params}"));
                return self.block(depth + 1, body);
            }
            End::Jump(label, args) => vec![format!("jump join{label} {}", self.atoms(args))],
            End::Return(outputs) => vec![format!("return {}", self.atoms(outputs))],
            End::Tail { call, gives, holes } => {
                let gives: Vec<_> = gives.iter().flatten().copied().collect();
                if !gives.is_empty() {
                    let gives = self.atoms(&gives);
                    self.line(depth, format!("give {gives}"));
                }
                let holes = list(holes.iter().map(|hole| match *hole {
                    Hole::Output(output) => format!("output {output}"),
                    Hole::Field { node, slot, .. } => format!("{}[{slot}]", self.var(node)),
                }));
                let into = if end.passes_outputs_on() { String::new() } else { format!("into {holes}") };
                vec![format!("tail {} {into}", self.call(call))]
            }
        };
        let mut blocks = end.blocks().into_iter();
        for title in titles {
            self.line(depth, title);
            blocks.next().into_iter().for_each(|block| self.block(depth + 1, block));
        }
    }
}
