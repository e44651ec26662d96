//! Every public item of the first release, with its signature. A change that breaks a user's build breaks
//! this file's, so add to it and never edit it.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Add, BitAnd, BitOr, BitXor, Deref, Div, Mul, Neg, Not, Rem, Shl, Shr, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use netknit::build::{self, Draft, Link, Rule, Term};
use netknit::{
    Canceller, Config, Engine, Error, ErrorKind, FromValue, Function, Limits, Runtime, Stats, Value, Values,
};

/// Builds only if each of the types meets the bounds.
macro_rules! implement {
    ([$($kind:ty),*]: $($bounds:tt)*) => {
        const _: fn() = || {
            fn meets<T: $($bounds)*>() {}
            $(meets::<$kind>();)*
        };
    };
}

implement!([Runtime]: Default + Debug + Send + Unpin);
implement!([Config, Limits, Engine, Values]: Default);
implement!([Config, Limits, Engine, Stats, Canceller, Error, ErrorKind, Value, Values, Term, Link, Rule, Draft]:
    Clone + Debug + Send + Sync + Unpin + 'static);
implement!([Config, Limits, Engine, Stats, Error, ErrorKind, Value, Values, Term, Link, Rule, Draft]:
    UnwindSafe + RefUnwindSafe);
implement!([Engine, Stats, ErrorKind]: Copy + Eq);
implement!([ErrorKind]: Hash);
implement!([Error]: std::error::Error);
implement!([Value, Term, Link, Rule, Draft]: Display);
implement!([Value, Values]: PartialEq + FromIterator<Value>);
implement!([Value]: FromIterator<i64>);
implement!([Values]: Deref<Target = [Value]>);
implement!([&'static Values]: IntoIterator<Item = &'static Value>);

implement!([i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f64, bool, Value, Vec<Own>]: Into<Value> + FromValue);
implement!([(), (Own, i8), (Own, i8, i8), (Own, i8, i8, i8), (Own, i8, i8, i8, i8), (Own, i8, i8, i8, i8, i8)]:
    Into<Value> + FromValue);
implement!([f32, &Value, [Own; 3], &[Own], &Vec<Own>]: Into<Value>);

implement!([i64, f64, &Term]: Into<Term>);
implement!([Term, &Term]: Neg<Output = Term> + Not<Output = Term>);

fn _operators<L, R>()
where
    L: Add<R, Output = Term> + Sub<R, Output = Term> + Mul<R, Output = Term> + Div<R, Output = Term>,
    L: Rem<R, Output = Term> + Shl<R, Output = Term> + Shr<R, Output = Term>,
    L: BitAnd<R, Output = Term> + BitOr<R, Output = Term> + BitXor<R, Output = Term>,
{
}

fn _builder<T: Into<Term> + 'static, I: IntoIterator<Item = T>, L: IntoIterator<Item = Link>>() {
    let _ = [_operators::<Term, T>, _operators::<&Term, T>];
    let _: [fn(&str) -> Term; 4] = [build::name, build::int, build::float, build::atom];
    let _: [fn(&str, I) -> Term; 2] = [build::agent, build::function];
    let _: [fn(I) -> Term; 2] = [build::tuple, build::list];
    let _: fn() -> Term = build::nil;
    let _: fn(T, i64) -> Term = build::cons;
    let _: fn(&Term, T) -> Link = Term::link;
    let _: [fn(&Term, T) -> Term; 8] =
        [Term::eq, Term::ne, Term::lt, Term::le, Term::gt, Term::ge, Term::and, Term::or];
    let _: fn(T, i64) -> Draft = Rule::new;
    let _: fn(Draft, T, L) -> Draft = Draft::when;
    let _: fn(Draft, L) -> Rule = Draft::then;
}

type Done<T = ()> = Result<T, Error>;

fn _runtime<V: Into<Value>, T: FromValue, P: AsRef<Path>, L: IntoIterator<Item = Link>, F: Function<S>, S>() {
    let _: fn() -> Runtime = Runtime::new;
    let _: fn(Config) -> Runtime = Runtime::with_config;
    let _: [fn(&mut Runtime, &str) -> Done; 2] = [Runtime::load, Runtime::free];
    let _: fn(&mut Runtime, P) -> Done = Runtime::load_file;
    let _: fn(&mut Runtime, &str) -> Done<String> = Runtime::execute;
    let _: fn(&mut Runtime, &Rule) -> Done = Runtime::define;
    let _: fn(&mut Runtime, L) -> Done = Runtime::add;
    let _: fn(&mut Runtime, &str, F) -> Done = Runtime::function::<F, S>;
    let _: fn(&mut Runtime, &str, V) -> Done = Runtime::set;
    let _: fn(&mut Runtime) -> Done = Runtime::run;
    let _: fn(&Runtime, &str) -> Done<T> = Runtime::get::<T>;
    let _: fn(&mut Runtime, &str) -> Done<T> = Runtime::take::<T>;
    let _: fn(&mut Runtime, Limits) = Runtime::set_limits;
    let _: fn(&Runtime) -> Canceller = Runtime::canceller;
    let _: fn(&Runtime) -> Stats = Runtime::stats;
    let _: fn(&mut Runtime) -> Vec<String> = Runtime::take_warnings;
}

fn _functions(runtime: &mut Runtime) -> Done {
    runtime.function("a", |own: Own| own)?;
    runtime.function("b", |_: i8, _: f64| Err::<Own, String>(String::new()))?;
    runtime.function("c", |_: i8, _: i8, _: i8| ())?;
    runtime.function("d", |_: i8, _: i8, _: i8, _: i8| ())?;
    runtime.function("e", |_: i8, _: i8, _: i8, _: i8, _: i8| ())?;
    runtime.function("f", |_: i8, _: i8, _: i8, _: i8, _: i8, _: i8| ())
}

fn _settings(Stats { interactions, peak_bytes, threads, .. }: Stats) {
    let _: (u64, usize, usize) = (interactions, peak_bytes, threads);
    let _: fn() -> Config = Config::new;
    let _: fn(Config, usize) -> Config = Config::threads;
    let _: fn(Config, Engine) -> Config = Config::engine;
    let _: fn() -> Limits = Limits::new;
    let _: fn(Limits, u64) -> Limits = Limits::steps;
    let _: fn(Limits, Duration) -> Limits = Limits::timeout;
    let _: fn(Limits, usize) -> Limits = Limits::memory;
    let _: fn(&Canceller) = Canceller::cancel;
    let _: fn(&Canceller) -> u64 = Canceller::interactions;
}

fn _values<T: FromValue, I: IntoIterator<Item = Value>>() {
    type Agent<'a> = (&'a str, &'a [Value]);
    let _: fn(i64) -> Value = Value::Int;
    let _: fn(f64) -> Value = Value::Float;
    let _: fn(bool) -> Value = Value::Bool;
    let _: [fn(Values) -> Value; 2] = [Value::List, Value::Tuple];
    let _: fn(Arc<str>, Values) -> Value = Value::Agent;
    let _: fn(&str, I) -> Value = Value::agent;
    let _: fn(&Value) -> Option<Agent> = Value::as_agent;
    let _: fn(&Value) -> Done<T> = Value::to::<T>;
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> Option<(usize, usize)> = Error::position;
    let _: fn(&str, &Value) -> Error = Error::mismatch;
}

/// A user's type, which a new required method or a blanket implementation would break.
#[derive(Clone)]
struct Own;

impl FromValue for Own {
    fn from_value(_: &Value) -> Done<Self> {
        Ok(Self)
    }
}

impl From<Own> for Value {
    fn from(Own: Own) -> Self {
        Self::Int(0)
    }
}

/// A user can cast these to integers.
#[test]
fn variants_keep_their_numbers() {
    use ErrorKind::{Cancelled, Fault, MemoryLimit, Mismatch, NoValue, Refused, StepLimit, TimeLimit};
    let kinds = [Refused, Fault, NoValue, Mismatch, StepLimit, TimeLimit, MemoryLimit, Cancelled];
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!([Engine::Auto, Engine::Compiled, Engine::Interpreted].map(|engine| engine as u8), [0, 1, 2]);
}
