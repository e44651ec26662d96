//! A new language in one file: arithmetic in reverse Polish notation. The library gives it everything else.

use netknit::unstable::{About, Diagnostic, Failure, Job, Language, Origin, Outcome, Plain, Session, Unit};
use netknit::{ErrorKind, Format, Limits, Picture, Source};
use netknit_rules::sketch::{self, Port, Rules, Sketch};
use netknit_rules::{Binary, Pattern, PortKind, Program};

struct Polish;

impl Language for Polish {
    fn about(&self) -> About {
        About { name: "polish", title: "Reverse Polish", extension: "rpn", settings: &[] }
    }

    /// Each operator gets an agent and a rule of its own, so that a fault has its place.
    fn compile(&self, job: &Job, _: &mut Session) -> Outcome<Box<dyn Unit>> {
        let (mut program, mut origins, mut stack) = (Program::default(), vec![], vec![]);
        let (rules, (net, result)): (&mut dyn Rules, _) = (&mut program, Sketch::net());
        let (text, mut start) = (job.source.text(), 0);
        for word in text.split([' ', '\n']) {
            let span = job.source.span(start, start + word.len());
            start += word.len() + 1;
            let refusal = |message: &str| Failure::refused(Diagnostic::error(message).at(span));
            let (name, op) = match word {
                "+" => ("add", Binary::Add),
                "*" => ("multiply", Binary::Mul),
                "/" => ("divide", Binary::Div),
                _ => {
                    stack.push(Port::Int(
                        word.parse::<i32>().map_err(|_| refusal("this is no number"))?.into(),
                    ));
                    continue;
                }
            };
            let (right, left) =
                stack.pop().zip(stack.pop()).ok_or_else(|| refusal("an operand is missing"))?;
            let operator = rules.function(name, 2)?;
            let head = Pattern::agent(operator, [PortKind::Plain, PortKind::Int]);
            let rule = sketch::rule(head, Pattern::int(), |s, ports, right| {
                s.link(ports[0], s.compute(ports[1], op, right[0]));
            });
            origins.push(Origin::at(span));
            rules.insert(rule.with_origin(origins.len() as u32).with_place(span.start))?;
            stack.push(net.call(operator, [left], right));
        }
        let [value] = stack[..] else {
            return Err(Failure::refused(Diagnostic::error("an operator is missing")));
        };
        net.link(result, value);
        Ok(Box::new(Plain::new(job, program, net.into_net(), origins)))
    }
}

fn source(text: &str) -> Source {
    Source::text("polish", text).in_language(&Polish).name("sum.rpn")
}

#[test]
fn it_runs_within_limits() {
    let program = source("1 2 + 3 4 + * 2 *").compile().unwrap();
    assert_eq!(program.call().text().unwrap(), "42\n");
    let limited = |steps| program.call().limits(Limits::new().steps(steps)).value::<i64>();
    assert_eq!([limited(4).unwrap(), limited(4).unwrap()], [42, 42]);
    assert_eq!(limited(3).unwrap_err().kind(), ErrorKind::StepLimit);
}

#[test]
fn its_errors_have_places() {
    let found = source("1 2 +\n+").check();
    assert_eq!((&*found[0].message, found[0].places[0].line), ("an operand is missing", 2));
    let error = source("1 2 0 / +").compile().unwrap().call().run().unwrap_err();
    assert!(error.to_string().starts_with("division by zero\n --> sum.rpn:1:7"), "{error}");
}

#[test]
fn it_is_listed_traced_drawn_and_profiled() {
    let program = source("1 2 + 3 4 +\n*").compile().unwrap();
    let call = program.call();
    let listing = call.listing().unwrap();
    assert_eq!(Source::text("net", listing).compile().unwrap().run::<i64>([]).unwrap(), 21);
    assert_eq!(call.trace().unwrap().lines().filter(|line| line.starts_with("I\t")).count(), 3);
    for picture in [Picture::new(Format::Svg), Picture::new(Format::Html), Picture::new(Format::Dot).rules()]
    {
        assert!(call.draw(&picture).unwrap().text().contains("multiply"));
    }
    let profile = call.profile().unwrap();
    let product = profile.rules.iter().find(|rule| rule.head.starts_with("multiply")).unwrap();
    assert_eq!((profile.interactions, profile.depth, product.place.as_ref().unwrap().line), (3, 2, 2));
}
