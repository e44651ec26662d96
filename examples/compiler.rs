//! A compiler from a small Lisp to interaction rules, and a run of its output.
//!
//! ```text
//! cargo run --release --example compiler -- '(def (twice n) (* 2 n)) (twice 21)'
//! ```
//!
//! Each function becomes an agent with one rule. Calls that do not need each other's results become
//! separate active pairs, so they run in parallel.

use std::collections::HashMap;
use std::error::Error;

use netknit::Runtime;
use netknit::build::{Link, Rule, Term, agent, fresh, int, name};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const DEMO: &str = "
    (def (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
    (def (gcd a b) (if (= b 0) a (gcd b (% a b))))
    (gcd (fib 30) (fib 24))";

/// The compiler recurses on its input.
const MOST_DEPTH: usize = 100;

fn main() -> Result<()> {
    let text = std::env::args().nth(1).unwrap_or(DEMO.into());
    let (rules, net) = compile(&text)?;
    rules.iter().for_each(|rule| println!("{rule};"));
    println!("{}", run(&rules, net)?);
    Ok(())
}

fn run(rules: &[Rule], net: Vec<Link>) -> Result<i64> {
    let mut runtime = Runtime::new();
    rules.iter().try_for_each(|rule| runtime.define(rule))?;
    runtime.add(net)?;
    runtime.run()?;
    Ok(runtime.take("result")?)
}

enum Sexp {
    Word(String),
    List(Vec<Sexp>),
}

fn parse(text: &str) -> Result<Vec<Sexp>> {
    let (mut outer, mut list) = (vec![], vec![]);
    for word in text.replace('(', " ( ").replace(')', " ) ").split_whitespace() {
        match word {
            "(" if outer.len() == MOST_DEPTH => return Err("the program nests too deeply".into()),
            "(" => outer.push(std::mem::take(&mut list)),
            ")" => {
                let inner = std::mem::replace(&mut list, outer.pop().ok_or("a `)` closes nothing")?);
                list.push(Sexp::List(inner));
            }
            _ => list.push(Sexp::Word(word.into())),
        }
    }
    if outer.is_empty() { Ok(list) } else { Err("a `(` is never closed".into()) }
}

/// The rules of the definitions, and a net that gives `result` the value of the last form.
fn compile(text: &str) -> Result<(Vec<Rule>, Vec<Link>)> {
    let mut forms = parse(text)?;
    let main = forms.pop().ok_or("the program is empty")?;
    let mut compiler = Compiler::default();
    forms.iter().try_for_each(|form| compiler.define(form))?;
    let mut net = vec![];
    compiler.emit(&main, &[], &name("result"), &mut net)?;
    Ok((compiler.rules, net))
}

/// A result that is known when the body is built, or one that a wire will bring.
enum Operand {
    Now(Term),
    Later(Term),
}

impl From<Operand> for Term {
    fn from((Operand::Now(term) | Operand::Later(term)): Operand) -> Self {
        term
    }
}

#[derive(Default)]
struct Compiler {
    rules: Vec<Rule>,
    /// The agent for each operator that has had to wait for an operand.
    operators: HashMap<String, String>,
    fresh: usize,
}

/// Variables are numbered, so that no name of the source can clash with one of the compiler's.
fn variable(index: usize) -> String {
    format!("v{index}")
}

/// `function(out, int v0, ..) >< int vN`: the rule fires once all its numbers are there.
fn head(function: &str, variables: usize) -> netknit::build::Draft {
    let ports = [name("out")].into_iter().chain((1..variables).map(|n| int(&variable(n - 1))));
    Rule::new(agent(function, ports), int(&variable(variables - 1)))
}

/// `function(out, a, ..) ~ z`
fn call(function: &str, out: &Term, mut arguments: Vec<Term>) -> Result<Link> {
    let last = arguments.pop().ok_or("a call needs an argument")?;
    Ok(agent(function, [out.clone()].into_iter().chain(arguments)).link(last))
}

fn arithmetic(operator: &str, a: &Term, b: &Term) -> Option<Term> {
    Some(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a % b,
        "<" => a.lt(b),
        "=" => a.eq(b),
        _ => return None,
    })
}

fn words(forms: &[Sexp]) -> Option<Vec<&str>> {
    forms.iter().map(|form| if let Sexp::Word(word) = form { Some(&**word) } else { None }).collect()
}

impl Compiler {
    fn fresh(&mut self, stem: &str) -> String {
        self.fresh += 1;
        format!("{stem}{}", self.fresh)
    }

    fn define(&mut self, form: &Sexp) -> Result<()> {
        if let Sexp::List(parts) = form
            && let [Sexp::Word(keyword), Sexp::List(header), body] = &parts[..]
            && keyword == "def"
            && let Some([function, scope @ ..]) = words(header).as_deref()
            && !scope.is_empty()
        {
            let links = self.body(body, scope)?;
            self.rules.push(head(&format!("fn_{function}"), scope.len()).then(links));
            return Ok(());
        }
        Err("expected `(def (name parameter ..) body)`".into())
    }

    fn body(&mut self, form: &Sexp, scope: &[&str]) -> Result<Vec<Link>> {
        let mut links = vec![];
        self.emit(form, scope, &name("out"), &mut links)?;
        Ok(links)
    }

    fn emit(&mut self, form: &Sexp, scope: &[&str], out: &Term, links: &mut Vec<Link>) -> Result<()> {
        let value = self.operand(form, scope, links)?;
        links.push(out.link(value));
        Ok(())
    }

    fn operand(&mut self, form: &Sexp, scope: &[&str], links: &mut Vec<Link>) -> Result<Operand> {
        let (operator, rest) = match form {
            Sexp::Word(word) if let Ok(n) = word.parse::<i64>() => return Ok(Operand::Now(n.into())),
            Sexp::Word(word) => {
                let index = scope.iter().position(|known| known == word);
                return Ok(Operand::Now(name(&variable(index.ok_or(format!("`{word}` is not defined"))?))));
            }
            Sexp::List(parts) if let [Sexp::Word(operator), rest @ ..] = &parts[..] => (operator, rest),
            Sexp::List(_) => return Err("a list starts with a name".into()),
        };
        let (function, arguments) = if let ("if", [test, yes, no]) = (&**operator, rest) {
            // The branches are a rule of their own, so that only the chosen one is built.
            let (function, tested) = (self.fresh("choose"), name(&variable(scope.len())));
            let rule = head(&function, scope.len() + 1).when(tested, self.body(yes, scope)?);
            let rule = rule.then(self.body(no, scope)?);
            self.rules.push(rule);
            let captured = (0..scope.len()).map(|index| name(&variable(index)));
            (function, captured.chain([self.operand(test, scope, links)?.into()]).collect())
        } else {
            let operands = rest.iter().map(|part| self.operand(part, scope, links));
            let operands = operands.collect::<Result<Vec<_>>>()?;
            if let [Operand::Now(a), Operand::Now(b)] = &operands[..]
                && let Some(value) = arithmetic(operator, a, b)
            {
                return Ok(Operand::Now(value));
            }
            (self.callee(operator), operands.into_iter().map(Term::from).collect())
        };
        let wire = fresh();
        links.push(call(&function, &wire, arguments)?);
        Ok(Operand::Later(wire))
    }

    /// The agent for a function, or for an operator, whose rule is made at its first use.
    fn callee(&mut self, operator: &str) -> String {
        let Some(value) = arithmetic(operator, &name(&variable(0)), &name(&variable(1))) else {
            return format!("fn_{operator}");
        };
        let unused = format!("operator{}", self.operators.len());
        let function = self.operators.entry(operator.into()).or_insert_with(|| {
            self.rules.push(head(&unused, 2).then([name("out").link(value)]));
            unused
        });
        function.clone()
    }
}

#[cfg(test)]
mod tests {
    fn value(text: &str) -> super::Result<i64> {
        super::compile(text).and_then(|(rules, net)| super::run(&rules, net))
    }

    #[test]
    fn programs_give_their_values() {
        // The greatest common divisor of two Fibonacci numbers is that of their indices: fib 6.
        assert_eq!(value(super::DEMO).unwrap(), 8);
        assert_eq!(value("(def (twice n) (* 2 n)) (- (twice 21) (twice 1))").unwrap(), 40);
        assert_eq!(value("(if (< 2 1) (/ 1 0) 7)").unwrap(), 7);
    }

    #[test]
    fn mistakes_are_errors() {
        for text in ["(+ 1", "(def (f x) y) (f 1)", "(missing 1)", "(def (f x) x) (f 1 2)", "(/ 1 0)"] {
            assert!(value(text).is_err(), "{text}");
        }
    }
}
