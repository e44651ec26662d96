//! Rules and nets as Rust values, for programs that write programs.
//!
//! A [`Term`] is anything that the net language can put in a port: a name, a number, arithmetic or
//! an agent. What is built here gets the same checks and the same messages as text.
//!
//! ```
//! use netknit::Runtime;
//! use netknit::build::{Rule, agent, int, name};
//!
//! // fact(r) >< int n | n == 0 => r ~ 1 | _ => fact(m) ~ n - 1, Mul(r, n) ~ m;
//! let [r, n, m] = &["r", "n", "m"].map(name);
//! let rule = Rule::new(agent("fact", [r]), int("n"))
//!     .when(n.eq(0), [r.link(1)])
//!     .then([agent("fact", [m]).link(n - 1), agent("Mul", [r, n]).link(m)]);
//!
//! let mut runtime = Runtime::new();
//! runtime.define(&rule)?;
//! runtime.add([agent("fact", [name("result")]).link(10)])?;
//! runtime.run()?;
//! assert_eq!(runtime.take::<i64>("result")?, 3_628_800);
//! # Ok::<(), netknit::Error>(())
//! ```
//!
//! A compiler says with `at` which part of its own source a term, a link or a rule stands for. Errors
//! and profiles then point there. [`Source::built`](crate::Source::built) makes a program of what was
//! built, to call, draw, profile or trace.
//!
//! ```
//! use netknit::Source;
//! use netknit::build::{File, Rule, agent, int, name};
//!
//! let file = File::new("share.lisp", "(define (share n) (/ 100 n))");
//! let [r, n] = &["r", "n"].map(name);
//! let quotient = (netknit::build::Term::from(100) / n).at(&file.site(18..27));
//! let rule = Rule::new(agent("share", [r]), int("n")).then([r.link(quotient)]);
//! let program = Source::built([rule], [agent("share", [r]).link(n)], ["r"]).inputs(["n"]).compile()?;
//!
//! assert_eq!(program.call().input("n", 4).value::<i64>()?, 25);
//! let error = program.call().input("n", 0).run().unwrap_err();
//! assert!(error.to_string().contains("share.lisp:1:19"));
//! # Ok::<(), netknit::Error>(())
//! ```

pub use netknit_translate::net::build::{
    Draft, File, Link, Rule, Term, agent, atom, cons, copy, float, fresh, function, int, list, name, nil,
    tuple,
};
pub use netknit_translate::source::Site;
