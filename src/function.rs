//! Rust closures as agents.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use netknit_rules::Number;
use netknit_translate::net::Foreign;

use crate::{FromValue, Value};

/// A closure that [`Runtime::function`](crate::Runtime::function) takes.
///
/// It has up to six arguments that are [`FromValue`]. It returns something that is `Into<Value>`,
/// or a `Result` of that whose error is `Display`. `Signature` is inferred.
pub trait Function<Signature>: sealed::Call<Signature> {}

impl<F: sealed::Call<Signature>, Signature> Function<Signature> for F {}

pub(crate) mod sealed {
    use crate::Value;

    pub trait Call<Signature>: Send + Sync + 'static {
        const ARGUMENTS: u32;
        /// Whether it takes and gives only numbers.
        fn is_numeric() -> bool;
        /// An error finishes the sentence "the function `f` ..".
        fn call(&self, arguments: &[Value]) -> Result<Value, String>;
    }

    /// `Kind` keeps the two forms of result apart.
    pub trait Answer<Kind> {
        fn is_number() -> bool;
        fn into_value(self) -> Result<Value, String>;
    }
}

fn is_number<T: 'static>() -> bool {
    use std::any::TypeId;
    macro_rules! any_of {
        ($($number:ty),*) => { [$(TypeId::of::<$number>()),*].contains(&TypeId::of::<T>()) };
    }
    any_of!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64)
}

impl<T: Into<Value> + 'static> sealed::Answer<()> for T {
    fn is_number() -> bool {
        is_number::<T>()
    }

    fn into_value(self) -> Result<Value, String> {
        Ok(self.into())
    }
}

impl<T: Into<Value> + 'static, E: Display> sealed::Answer<(E,)> for Result<T, E> {
    fn is_number() -> bool {
        is_number::<T>()
    }

    fn into_value(self) -> Result<Value, String> {
        self.map(Into::into).map_err(|error| format!("failed: {error}"))
    }
}

fn argument<T: FromValue>((position, value): (u32, &Value)) -> Result<T, String> {
    value.to().map_err(|error| format!("cannot take argument {position}: {error}"))
}

macro_rules! functions {
    ($($count:literal: $($kind:ident)*;)*) => {$(
        impl<Closure, $($kind: FromValue + 'static,)* R: sealed::Answer<Kind>, Kind> sealed::Call<(($($kind,)*), Kind)>
            for Closure
        where
            Closure: Fn($($kind),*) -> R + Send + Sync + 'static,
        {
            const ARGUMENTS: u32 = $count;

            fn is_numeric() -> bool {
                // The `()` that stands for no argument is no number.
                $count > 0 $(&& is_number::<$kind>())* && R::is_number()
            }

            #[allow(unused, reason = "a closure may take no argument")]
            fn call(&self, arguments: &[Value]) -> Result<Value, String> {
                let mut arguments = (1..).zip(arguments);
                self($(argument::<$kind>(arguments.next().ok_or("lacks an argument")?)?),*).into_value()
            }
        }
    )*};
}
functions! {
    0: ;
    1: A;
    2: A B;
    3: A B C;
    4: A B C D;
    5: A B C D E;
    6: A B C D E F;
}

/// A panic must not unwind through the workers.
fn guarded<S>(function: &impl Function<S>, arguments: &[Value]) -> Result<Value, String> {
    catch_unwind(AssertUnwindSafe(|| function.call(arguments))).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(text.map_or("panicked".into(), |text| format!("panicked: {text}")))
    })
}

pub(crate) fn foreign<F: Function<S>, S>(function: F) -> Foreign {
    if F::is_numeric() {
        return Foreign::Numbers(Arc::new(move |numbers| {
            let arguments: Vec<_> = numbers.iter().copied().map(Value::of_number).collect();
            match guarded(&function, &arguments)? {
                Value::Int(n @ Number::MIN_INT..=Number::MAX_INT) => Ok(Number::Int(n)),
                Value::Float(x) => Ok(Number::Float(x)),
                _ => Err("gave an integer that does not fit in 63 bits".into()),
            }
        }));
    }
    Foreign::Data(Box::new(move |arguments| guarded(&function, arguments)))
}
