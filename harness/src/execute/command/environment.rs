//! The variables that a command under test gets. It runs generated programs, and what it prints
//! goes into reports, so it doesn't get ours wholesale.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::str::FromStr;

use crate::execute::process::SANITIZER_OPTIONS;

/// What finding and running programs needs. A `*` stands for any text. docs/running.md lists them.
const PASSED: &str = "PATH HOME USER LOGNAME LANG LC_* TZ LD_LIBRARY_PATH DYLD_LIBRARY_PATH \
    *SAN_OPTIONS *SAN_SYMBOLIZER_PATH JAVA_HOME CLASSPATH PYTHONHOME PYTHONPATH VIRTUAL_ENV \
    PYENV_ROOT PYENV_VERSION NODE_PATH LUA_PATH LUA_CPATH PERL5LIB GEM_HOME GEM_PATH GOROOT \
    CARGO_HOME RUSTUP_HOME RUSTUP_TOOLCHAIN";

pub type Variables = BTreeMap<OsString, OsString>;

/// `NAME`, which passes one of our variables on, or `NAME=VALUE`.
#[derive(Clone)]
pub struct Variable {
    name: String,
    value: Option<String>,
}

impl FromStr for Variable {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').map_or((text, None), |(a, b)| (a, Some(b)));
        if name.is_empty() || name.contains(char::is_whitespace) {
            return Err("expected NAME or NAME=VALUE, such as LC_ALL=C".into());
        }
        Ok(Self { name: name.to_owned(), value: value.map(str::to_owned) })
    }
}

impl Variable {
    /// A shorter value is no secret, and may be in another by chance.
    const SHORTEST_SECRET: usize = 8;

    /// For a printed command. A value that a shell may have taken from our environment, as for
    /// `KEY=$TOKEN`, is left out.
    pub fn public_text(&self) -> String {
        let Self { name, value: Some(value) } = self else { return self.name.clone() };
        let is_from_the_environment = std::env::vars_os().any(|(own_name, own)| {
            let (own_name, own) = (own_name.to_string_lossy(), own.to_string_lossy());
            let is_public = is_passed(&own_name) || own_name.ends_with("PWD");
            let is_within = own.len() >= Self::SHORTEST_SECRET && value.contains(&*own);
            !is_public && (is_within || (own_name == *name && own == *value))
        });
        if is_from_the_environment { name.clone() } else { format!("{name}={value}") }
    }
}

fn is_passed(name: &str) -> bool {
    PASSED.split(' ').any(|pattern| match pattern.split_once('*') {
        Some((start, end)) => name.starts_with(start) && name.ends_with(end),
        None => name == pattern,
    })
}

/// For one of the user's own commands.
pub fn whole(added: &[Variable]) -> Variables {
    with(std::env::vars_os().collect(), added)
}

/// For a command under test.
pub fn restricted(added: &[Variable]) -> Variables {
    let passed = std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_passed));
    let mut variables = with(passed.collect(), added);
    for (name, options) in SANITIZER_OPTIONS {
        put_first(&mut variables, name, options, ":");
    }
    variables
}

fn with(mut variables: Variables, added: &[Variable]) -> Variables {
    for Variable { name, value } in added {
        let value = value.as_ref().map(OsString::from).or_else(|| std::env::var_os(name));
        variables.extend(value.map(|value| (name.into(), value)));
    }
    variables
}

/// Adds to a list of options, where the user's own come later and so prevail.
pub fn put_first(variables: &mut Variables, name: &str, options: &str, separator: &str) {
    let mut value = OsString::from(options);
    if let Some(own) = variables.remove(&OsString::from(name)) {
        value.extend([separator.into(), own]);
    }
    variables.insert(name.into(), value);
}
