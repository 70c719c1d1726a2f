//! serde's events, passed on to the [`Walk`] without building a document.

use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::walk::Walk;

/// Any JSON value.
pub struct Value<'w, 'a> {
    pub walk: &'w mut Walk<'a>,
    /// Whether it has a key, unlike a document or an item of a list.
    pub is_member: bool,
}

impl<'de> DeserializeSeed<'de> for Value<'_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        self.walk.position.await_value();
        json.deserialize_any(self)
    }
}

macro_rules! visit_scalars {
    ($($method:ident($type:ty)),*) => {$(
        fn $method<E>(self, value: $type) -> Result<(), E> {
            if self.is_member {
                self.walk.scalar(value);
            }
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for Value<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    visit_scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.visit_str("")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if self.walk.open_list() {
            while items.next_element_seed(Value { walk: self.walk, is_member: false })?.is_some() {}
        } else {
            while items.next_element::<IgnoredAny>()?.is_some() {}
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { walk, is_member } = self;
        let (path_length, first_field) = (walk.path.len(), walk.open_object());
        while members.next_key_seed(Key(&mut walk.path))?.is_some() {
            members.next_value_seed(Value { walk, is_member: true })?;
            walk.path.truncate(path_length);
        }
        walk.close_object(first_field, is_member).map_err(|refusal| {
            walk.refusal = Some(refusal);
            de::Error::custom("refused")
        })
    }
}

/// Appends a key to the path without allocating.
struct Key<'p>(&'p mut String);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E>(self, key: &str) -> Result<(), E> {
        self.0.extend([".", key]);
        Ok(())
    }
}
