//! serde's events, passed on to the [`Walk`] without building a document.

use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::walk::{KeyStart, Walk};
use crate::fit::error::FitError;
use crate::fit::read::column::shortened;

/// Any JSON value.
pub struct Value<'w, 'a> {
    pub walk: &'w mut Walk<'a>,
    pub key: KeyStart,
}

/// Sets our own error aside, and stops the parser with one of its kind.
fn attempt<'a, T, E: de::Error>(
    walk: &mut Walk<'a>,
    step: impl FnOnce(&mut Walk<'a>) -> Result<T, FitError>,
) -> Result<T, E> {
    step(walk).map_err(|refusal| {
        walk.refusal = Some(refusal);
        E::custom("refused")
    })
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
        fn $method<E: de::Error>(self, value: $type) -> Result<(), E> {
            attempt(self.walk, |walk| walk.scalar(self.key, &value))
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
        let Self { walk, key } = self;
        if !attempt(walk, |walk| walk.open_list(key))? {
            while items.next_element::<IgnoredAny>()?.is_some() {}
            return Ok(());
        }
        let mut is_empty = true;
        while items.next_element_seed(Value { walk, key: None })?.is_some() {
            is_empty = false;
        }
        attempt(walk, |walk| walk.close_list(key, is_empty))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Self { walk, key } = self;
        let first_field = attempt(walk, |walk| walk.open_object(key))?;
        let (path_length, mut is_empty) = (walk.path.len(), true);
        while members.next_key_seed(Key(&mut walk.path))?.is_some() {
            members.next_value_seed(Value { walk, key: Some(path_length + 1) })?;
            walk.path.truncate(path_length);
            is_empty = false;
        }
        attempt(walk, |walk| walk.close_object(key, first_field, is_empty))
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
        self.0.extend([".", &shortened(key)]);
        Ok(())
    }
}
