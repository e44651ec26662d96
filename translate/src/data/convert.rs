//! Rust values to [`Value`], and back.

use std::fmt::Write;

use super::Value;
use crate::diagnostic::Error;

/// A Rust type that a [`Value`] can be read as.
///
/// ```
/// # use netknit_translate::{data::{FromValue, Value}, diagnostic::Error};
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
/// let point: Point = Value::agent("Point", [2.0.into(), 2.5.into()]).to()?;
/// assert_eq!(point.1, 2.5);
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
        let (Value::List(elements) | Value::Array(elements)) = value else {
            return Err(Error::mismatch("a list", value));
        };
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

/// `Some(x)` or `None`.
impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        Self::agent(if option.is_some() { "Some" } else { "None" }, option.map(Into::into))
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Result<Self, Error> {
        value.as_option()?.map(T::from_value).transpose()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Str(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Str(text.into())
    }
}

/// From text, or from a list of characters' codes.
impl FromValue for String {
    fn from_value(value: &Value) -> Result<Self, Error> {
        match value {
            Value::Str(text) => Ok(text.to_string()),
            Value::List(codes) => codes.iter().map(char::from_value).collect(),
            _ => Err(Error::mismatch("text", value)),
        }
    }
}

/// From its code.
impl FromValue for char {
    fn from_value(value: &Value) -> Result<Self, Error> {
        value
            .to()
            .ok()
            .and_then(Self::from_u32)
            .ok_or_else(|| Error::mismatch("the code of a character", value))
    }
}

impl Value {
    pub(super) fn as_option(&self) -> Result<Option<&Self>, Error> {
        match self.as_agent() {
            Some(("Some", [content])) => Ok(Some(content)),
            Some(("None", [])) => Ok(None),
            _ => Err(Error::mismatch("`Some` or `None`", self)),
        }
    }

    /// Converts to a Rust value.
    pub fn to<T: FromValue>(&self) -> Result<T, Error> {
        T::from_value(self)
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
