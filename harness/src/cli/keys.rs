//! How serde reads the keys of a job file into the settings.
//!
//! A switch, a string or a path needs nothing from here. Any other flag names its reader, as in
//! `#[serde(deserialize_with = "keys::count")]`, so that a value means what it does when typed.

use std::fmt::Display;
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::time::Duration;

use coincide_semantics::language::Wrap;
use indexmap::IndexMap;
use regex::bytes::Regex;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::values;
use crate::base::Weight;
use crate::execute::command::Reading;

/// The value of a key, as it is written.
#[derive(Clone, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a string, a finite number, true, false, a list or a table")]
pub enum Value {
    Switch(bool),
    Number(serde_json::Number),
    Text(String),
    List(Vec<Value>),
    Table(IndexMap<String, Value>),
}

impl Value {
    pub fn text(&self) -> Result<String, &'static str> {
        match self {
            Self::Text(text) => Ok(text.clone()),
            Self::Number(number) => Ok(number.to_string()),
            _ => Err("expected a string or a number"),
        }
    }

    /// Each of its texts. With a `sign` to put between name and value, it may be a table.
    pub fn texts(&self, sign: Option<&str>) -> Result<Vec<String>, &'static str> {
        match (self, sign) {
            (Self::List(items), _) => {
                let lists = items.iter().map(|item| item.texts(sign));
                Ok(lists.collect::<Result<Vec<_>, _>>()?.concat())
            }
            (Self::Table(entries), Some(sign)) => entries
                .iter()
                .map(|(name, value)| Ok(format!("{name}{sign}{}", value.text()?)))
                .collect(),
            _ => Ok(vec![self.text()?]),
        }
    }
}

fn parse_as<T, E: Display, Fault: Error>(
    text: &str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T, Fault> {
    parse(text).map_err(|cause| Fault::custom(format!("invalid value '{text}': {cause}")))
}

fn one<'de, D: Deserializer<'de>, T, E: Display>(
    value: D,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<T, D::Error> {
    parse_as(&Value::deserialize(value)?.text().map_err(D::Error::custom)?, parse)
}

fn several<'de, D: Deserializer<'de>, T, E: Display>(
    value: D,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Vec<T>, D::Error> {
    Vec::<String>::deserialize(value)?.iter().map(|text| parse_as(text, &parse)).collect()
}

/// For an `Option` of a type that reads itself.
pub fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    value: D,
) -> Result<Option<T>, D::Error> {
    one(value, str::parse).map(Some)
}

/// For a `Vec` of a type that reads itself.
pub fn each_parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    value: D,
) -> Result<Vec<T>, D::Error> {
    several(value, str::parse)
}

pub fn weights<'de, D: Deserializer<'de>>(value: D) -> Result<Vec<Weight>, D::Error> {
    several(value, values::weight)
}

/// Makes a reader of each parser, for a field of its type or an `Option` of that.
macro_rules! readers {
    ($($name:ident: $type:ty = $parse:path;)*) => {$(
        pub fn $name<'de, D: Deserializer<'de>, T: From<$type>>(value: D) -> Result<T, D::Error> {
            one(value, $parse).map(T::from)
        }
    )*};
}

readers! {
    bytes: u64 = values::bytes;
    command: String = values::command;
    count: u64 = values::count;
    duration: Duration = values::duration;
    extension: String = values::extension;
    jobs: NonZeroUsize = values::jobs;
    positive: usize = values::positive;
    regex: Regex = Reading::regex;
    size: usize = values::size;
    timeout: Duration = values::timeout;
    tolerance: f64 = values::tolerance;
    wrap: Wrap = values::wrap;
}
