//! Any `serde` type as a [`Value`].

use serde::ser::{self, Serialize};

use super::Value;
use crate::diagnostic::{Error, ErrorKind};

/// `serde` recurses once for each level of a value, so a deeper one could overflow the stack.
const MOST_LEVELS: usize = 512;

/// How many levels a conversion is inside.
#[derive(Clone, Copy, Default)]
pub(super) struct Depth(usize);

impl Depth {
    pub fn deeper(self) -> Result<Self, Error> {
        if self.0 == MOST_LEVELS {
            let message = format!("`serde` converts values of at most {MOST_LEVELS} levels");
            return Err(Error::new(ErrorKind::Mismatch, &message));
        }
        Ok(Self(self.0 + 1))
    }

    fn convert(self, part: &(impl Serialize + ?Sized)) -> Result<Value, Error> {
        part.serialize(self.deeper()?)
    }

    fn open(self, whole: Whole) -> Result<Parts, Error> {
        Ok(Parts { depth: self, whole, parts: vec![] })
    }
}

impl Value {
    /// Converts any type that `serde` can serialise.
    ///
    /// A struct or a variant becomes the agent of its name, with its fields in order. A map becomes a
    /// list of pairs, and a newtype struct its content. The value may have at most 512 levels.
    ///
    /// ```
    /// # use netknit_translate::{data::Value, diagnostic::Error};
    /// #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    /// enum Shape {
    ///     Dot,
    ///     Box { width: i32, height: i32 },
    /// }
    ///
    /// let shapes = vec![Shape::Dot, Shape::Box { width: 2, height: 3 }];
    /// let value = Value::serialize(&shapes)?;
    /// assert_eq!(value.to_string(), "[Dot,Box(2,3)]");
    /// assert_eq!(value.deserialize::<Vec<Shape>>()?, shapes);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn serialize(value: &(impl Serialize + ?Sized)) -> Result<Self, Error> {
        value.serialize(Depth::default())
    }
}

impl ser::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::new(ErrorKind::Refused, &message.to_string())
    }
}

enum Whole {
    List,
    Tuple,
    Agent(&'static str),
}

/// A value whose parts are being converted.
pub(super) struct Parts {
    depth: Depth,
    whole: Whole,
    parts: Vec<Value>,
}

impl Parts {
    fn push(&mut self, part: &(impl Serialize + ?Sized)) -> Result<(), Error> {
        self.parts.push(self.depth.convert(part)?);
        Ok(())
    }

    fn close(self) -> Result<Value, Error> {
        let parts = self.parts.into_iter();
        Ok(match self.whole {
            Whole::Agent(name) => Value::agent(name, parts),
            // A net has no tuple of one.
            Whole::Tuple if parts.len() != 1 => Value::Tuple(parts.collect()),
            Whole::List | Whole::Tuple => Value::List(parts.collect()),
        })
    }
}

macro_rules! leaves {
    ($($method:ident $leaf:ty),*) => {$(
        fn $method(self, leaf: $leaf) -> Result<Value, Error> {
            Ok(leaf.into())
        }
    )*};
}

macro_rules! wide_integers {
    ($($method:ident $integer:ty),*) => {$(
        fn $method(self, n: $integer) -> Result<Value, Error> {
            let too_wide = |_| ser::Error::custom(format!("the integer {n} does not fit in 63 bits"));
            n.try_into().map(Value::Int).map_err(too_wide)
        }
    )*};
}

impl ser::Serializer for Depth {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    leaves! {
        serialize_bool bool, serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_f32 f32, serialize_f64 f64,
        serialize_str &str, serialize_bytes &[u8]
    }
    wide_integers!(serialize_u64 u64, serialize_i128 i128, serialize_u128 u128);

    fn serialize_char(self, character: char) -> Result<Value, Error> {
        Ok(u32::from(character).into())
    }

    fn serialize_none(self) -> Result<Value, Error> {
        Ok(None::<Value>.into())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, content: &T) -> Result<Value, Error> {
        Ok(Some(self.convert(content)?).into())
    }

    fn serialize_unit(self) -> Result<Value, Error> {
        Ok(().into())
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result<Value, Error> {
        Ok(Value::agent(name, []))
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<Value, Error> {
        Ok(Value::agent(variant, []))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, content: &T) -> Result<Value, Error> {
        self.convert(content)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        content: &T,
    ) -> Result<Value, Error> {
        Ok(Value::agent(variant, [self.convert(content)?]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts, Error> {
        self.open(Whole::List)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts, Error> {
        self.open(Whole::List)
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts, Error> {
        self.open(Whole::Tuple)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts, Error> {
        self.open(Whole::Agent(name))
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts, Error> {
        self.open(Whole::Agent(name))
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts, Error> {
        self.open(Whole::Agent(variant))
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Parts, Error> {
        self.open(Whole::Agent(variant))
    }
}

macro_rules! in_order {
    ($($kind:ident $method:ident $($key:ty)?),*) => {$(
        impl ser::$kind for Parts {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $key,)? part: &T) -> Result<(), Error> {
                self.push(part)
            }

            fn end(self) -> Result<Value, Error> {
                self.close()
            }
        }
    )*};
}
in_order! {
    SerializeSeq serialize_element, SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field, SerializeTupleVariant serialize_field,
    SerializeStruct serialize_field &'static str, SerializeStructVariant serialize_field &'static str
}

impl ser::SerializeMap for Parts {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.push(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let key = self.parts.pop().ok_or_else(|| ser::Error::custom("a map gives a value before its key"))?;
        self.parts.push((key, self.depth.convert(value)?).into());
        Ok(())
    }

    fn end(self) -> Result<Value, Error> {
        self.close()
    }
}
