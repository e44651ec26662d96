//! A [`Value`] as any `serde` type.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};

use super::serialize::Depth;
use super::{Record, Value};
use crate::diagnostic::{Error, ErrorKind};

impl Value {
    /// Converts to any type that `serde` can deserialise: the reverse of [`serialize`](Self::serialize).
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a self) -> Result<T, Error> {
        T::deserialize(Part { value: self, depth: Depth::default() })
    }
}

impl de::Error for Error {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::new(ErrorKind::Mismatch, &message.to_string())
    }
}

#[derive(Clone, Copy)]
struct Part<'a> {
    value: &'a Value,
    depth: Depth,
}

impl<'a> Part<'a> {
    fn inner(self, value: &'a Value) -> Result<Self, Error> {
        Ok(Self { value, depth: self.depth.deeper()? })
    }

    /// Gives `visitor` the parts, all of which it must take.
    fn in_order<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        let depth = self.depth.deeper()?;
        SeqDeserializer::new(self.value.parts().iter().map(|value| Self { value, depth }))
            .deserialize_any(visitor)
    }

    fn by_label<V: Visitor<'a>>(self, record: &'a Record, visitor: V) -> Result<V::Value, Error> {
        let depth = self.depth.deeper()?;
        let labels = record.labels().iter().map(|label| &**label);
        MapDeserializer::new(labels.zip(record.values().iter().map(|value| Self { value, depth })))
            .deserialize_any(visitor)
    }

    fn of_struct<V: Visitor<'a>>(self, name: &str, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Agent(found, _) if **found == *name => self.in_order(visitor),
            Value::Tuple(_) => self.in_order(visitor),
            Value::Record(record) => self.by_label(record, visitor),
            _ => Err(Error::mismatch(&format!("`{name}`"), self.value)),
        }
    }
}

impl<'a> IntoDeserializer<'a, Error> for Part<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'a> Deserializer<'a> for Part<'a> {
    type Error = Error;

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 bytes byte_buf unit identifier
    }

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            &Value::Int(n) => visitor.visit_i64(n),
            &Value::Float(x) => visitor.visit_f64(x),
            &Value::Bool(truth) => visitor.visit_bool(truth),
            Value::Str(text) => visitor.visit_borrowed_str(text),
            Value::Record(record) => self.by_label(record, visitor),
            Value::Tuple(members) if members.is_empty() => visitor.visit_unit(),
            Value::Agent(name, ports) if matches!((&**name, ports.len()), ("Some", 1) | ("None", 0)) => {
                self.deserialize_option(visitor)
            }
            Value::Agent(name, ports) if ports.is_empty() => visitor.visit_borrowed_str(name),
            _ => self.in_order(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_bool(self.value.to()?)
    }

    fn deserialize_char<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_char(self.value.to()?)
    }

    fn deserialize_str<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Str(text) => visitor.visit_borrowed_str(text),
            codes => visitor.visit_string(codes.to()?),
        }
    }

    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value.as_option()? {
            Some(content) => visitor.visit_some(self.inner(content)?),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::List(_) | Value::Array(_) | Value::Tuple(_) => self.in_order(visitor),
            other => Err(Error::mismatch("a list or a tuple", other)),
        }
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Error> {
        let entries = match self.value {
            Value::List(entries) => entries,
            Value::Record(record) => return self.by_label(record, visitor),
            other => return Err(Error::mismatch("a list of pairs", other)),
        };
        let entry = |entry: &'a Value| match (entry, entry.parts()) {
            (Value::Tuple(_), [key, value]) => Ok((self.inner(key)?, self.inner(value)?)),
            _ => Err(Error::mismatch("a pair", entry)),
        };
        let entries = entries.iter().map(entry).collect::<Result<Vec<_>, _>>()?;
        MapDeserializer::new(entries.into_iter()).deserialize_any(visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'a>>(self, name: &str, visitor: V) -> Result<V::Value, Error> {
        match self.value.as_agent() {
            Some((found, [])) if found == name => visitor.visit_unit(),
            _ => Err(Error::mismatch(&format!("`{name}`"), self.value)),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self.inner(self.value)?)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        name: &str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.of_struct(name, visitor)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.of_struct(name, visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        visitor.visit_enum(self)
    }
}

impl<'a> de::EnumAccess<'a> for Part<'a> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let name = match self.value {
            Value::Agent(name, _) => name,
            // Variants of these names come back from a net as booleans.
            Value::Bool(true) => "True",
            Value::Bool(false) => "False",
            other => return Err(Error::mismatch("an agent", other)),
        };
        Ok((seed.deserialize(IntoDeserializer::<Error>::into_deserializer(name))?, self))
    }
}

impl<'a> de::VariantAccess<'a> for Part<'a> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        match self.value.parts() {
            [] => Ok(()),
            _ => Err(Error::mismatch("an agent without ports", self.value)),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<S::Value, Error> {
        match self.value.parts() {
            [content] => seed.deserialize(self.inner(content)?),
            _ => Err(Error::mismatch("an agent with one port", self.value)),
        }
    }

    fn tuple_variant<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.in_order(visitor)
    }

    fn struct_variant<V: Visitor<'a>>(self, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        self.in_order(visitor)
    }
}
