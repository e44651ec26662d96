//! Rust values to [`Value`], and back.

use std::fmt::Write;

use netknit_rules::Number;
use netknit_translate::data::{Data, Piece, Shape};
use netknit_translate::diagnostic::{Diagnostic, Failure};

use crate::{Error, Value};

/// A Rust type that a [`Value`] can be read as.
///
/// ```
/// use netknit::{Error, FromValue, Runtime, Value};
///
/// struct Point(f64, f64);
///
/// impl FromValue for Point {
///     fn from_value(value: &Value) -> Result<Self, Error> {
///         match value.as_agent() {
///             Some(("Point", [x, y])) => Ok(Point(x.to()?, y.to()?)),
///             _ => Err(Error::mismatch("a point", value)),
///         }
///     }
/// }
///
/// let mut runtime = Runtime::new();
/// runtime.load("path ~ [Point(0.0, 1.5), Point(2.0, 2.5)];")?;
/// let path: Vec<Point> = runtime.take("path")?;
/// assert_eq!(path[1].1, 2.5);
/// # Ok::<(), Error>(())
/// ```
pub trait FromValue: Sized {
    /// Converts a value, or says with [`Error::mismatch`] why it does not fit.
    fn from_value(value: &Value) -> Result<Self, Error>;
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Result<Self, Error> {
        Ok(value.clone())
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

macro_rules! read_integers {
    ($($integer:ty),*) => {$(
        impl FromValue for $integer {
            fn from_value(value: &Value) -> Result<Self, Error> {
                let Value::Int(n) = *value else { return Err(Error::mismatch("an integer", value)) };
                let wanted = concat!("an integer that fits in `", stringify!($integer), "`");
                Self::try_from(n).map_err(|_| Error::mismatch(wanted, value))
            }
        }
    )*};
}
read_integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

macro_rules! write_numbers {
    ($variant:ident: $($number:ty),*) => {$(
        impl From<$number> for Value {
            fn from(number: $number) -> Self {
                Self::$variant(number.into())
            }
        }
    )*};
}
write_numbers!(Int: i8, i16, i32, i64, u8, u16, u32);
write_numbers!(Float: f32, f64);
write_numbers!(Bool: bool);

macro_rules! write_wide_integers {
    ($($integer:ty),*) => {$(
        /// One beyond `i64` becomes `i64::MAX`, which no net takes.
        impl From<$integer> for Value {
            fn from(n: $integer) -> Self {
                Self::Int(n.try_into().unwrap_or(i64::MAX))
            }
        }
    )*};
}
write_wide_integers!(isize, u64, usize);

impl FromValue for f64 {
    fn from_value(value: &Value) -> Result<Self, Error> {
        if let Value::Float(x) = *value { Ok(x) } else { Err(Error::mismatch("a float", value)) }
    }
}

/// From `True` or `False`, or from the 1 or 0 that a comparison gives.
impl FromValue for bool {
    fn from_value(value: &Value) -> Result<Self, Error> {
        match *value {
            Value::Bool(truth) => Ok(truth),
            Value::Int(n @ (0 | 1)) => Ok(n == 1),
            _ => Err(Error::mismatch("`True`, `False`, 1 or 0", value)),
        }
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Result<Self, Error> {
        let Value::List(elements) = value else { return Err(Error::mismatch("a list", value)) };
        elements.iter().map(T::from_value).collect()
    }
}

/// Collects a list.
impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        elements.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(elements: [T; N]) -> Self {
        elements.into_iter().collect()
    }
}

impl<T: Into<Value> + Clone> From<&[T]> for Value {
    fn from(elements: &[T]) -> Self {
        elements.iter().cloned().collect()
    }
}

impl<T: Into<Value> + Clone> From<&Vec<T>> for Value {
    fn from(elements: &Vec<T>) -> Self {
        elements.as_slice().into()
    }
}

macro_rules! tuples {
    ($($size:literal: ($($kind:ident $member:ident),*))*) => {$(
        impl<$($kind: Into<Value>),*> From<($($kind),*)> for Value {
            fn from(($($member),*): ($($kind),*)) -> Self {
                Self::Tuple([$($member.into()),*].into_iter().collect())
            }
        }

        impl<$($kind: FromValue),*> FromValue for ($($kind),*) {
            fn from_value(value: &Value) -> Result<Self, Error> {
                match value {
                    Value::Tuple(members) if let [$($member),*] = &members[..] => Ok(($($member.to()?),*)),
                    _ => Err(Error::mismatch(concat!("a tuple of ", $size), value)),
                }
            }
        }
    )*};
}
tuples! {
    0: ()
    2: (A a, B b)
    3: (A a, B b, C c)
    4: (A a, B b, C c, D d)
    5: (A a, B b, C c, D d, E e)
    6: (A a, B b, C c, D d, E e, F f)
}

/// What is left to read of a value.
enum Rest<'a> {
    Value(&'a Value),
    List(&'a [Value]),
}

impl Value {
    pub(crate) fn from_number(number: Number) -> Self {
        match number {
            Number::Int(n) => Self::Int(n),
            Number::Float(x) => Self::Float(x),
        }
    }

    pub(crate) fn from_data(data: &Data) -> Self {
        let mut names = std::collections::HashMap::new();
        let Ok(value) = data.fold(|piece| {
            Ok::<_, std::convert::Infallible>(match piece {
                Piece::Number(number) => Self::from_number(number),
                Piece::Bool(truth) => Self::Bool(truth),
                Piece::List(elements) => Self::List(elements.into_iter().collect()),
                Piece::Tuple(members) => Self::Tuple(members.into_iter().collect()),
                Piece::Agent(kind, ports) => {
                    let name =
                        names.entry(std::ptr::from_ref(kind)).or_insert_with(|| kind.name.as_str().into());
                    Self::Agent(std::sync::Arc::clone(name), ports.into_iter().collect())
                }
            })
        });
        value
    }

    pub(crate) fn to_data(&self) -> Result<Data, Failure> {
        let refuse = |message: String| Err(Failure::refused(Diagnostic::error(message)));
        Data::unfold(Rest::Value(self), |rest| {
            Ok(match rest {
                Rest::Value(&Self::Int(n)) if !(Number::MIN_INT..=Number::MAX_INT).contains(&n) => {
                    return refuse(format!("the integer {n} does not fit in 63 bits"));
                }
                Rest::Value(Self::Tuple(members)) if members.len() == 1 => {
                    return refuse("a tuple cannot have just one member".into());
                }
                Rest::Value(&Self::Int(n)) => Shape::Number(Number::Int(n)),
                Rest::Value(&Self::Float(x)) => Shape::Number(Number::Float(x)),
                Rest::Value(&Self::Bool(truth)) => Shape::Bool(truth),
                Rest::Value(Self::Tuple(members)) => Shape::Tuple(members.iter().map(Rest::Value).collect()),
                Rest::Value(Self::Agent(name, ports)) => {
                    Shape::Agent(name, ports.iter().map(Rest::Value).collect())
                }
                Rest::Value(Self::List(elements)) => cell(elements),
                Rest::List(elements) => cell(elements),
            })
        })
    }

    /// The start of the value, for a message.
    pub(crate) fn excerpt(&self) -> String {
        struct Short(String);
        impl Write for Short {
            fn write_str(&mut self, text: &str) -> std::fmt::Result {
                self.0 += text;
                if self.0.len() > 60 { Err(std::fmt::Error) } else { Ok(()) }
            }
        }
        let mut text = Short(String::new());
        let ending = if write!(text, "{self}").is_ok() { "" } else { "..." };
        text.0 + ending
    }
}

fn cell(elements: &[Value]) -> Shape<'_, Rest<'_>> {
    elements.split_first().map_or(Shape::Nil, |(head, tail)| Shape::Cons(Rest::Value(head), Rest::List(tail)))
}
