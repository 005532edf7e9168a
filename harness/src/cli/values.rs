//! The values that flags take.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use coincide_semantics::language::Wrap;
use coincide_semantics::term::limits::MAX_SIZE;
use coincide_semantics::text::grouped;

use crate::base::Weight;
use crate::execute::Invocation;
use crate::execute::Leeway;

/// A whole number, with or without separators between its thousands.
pub fn count(text: &str) -> Result<u64, String> {
    let number = text.replace(['_', ','], "").parse().ok().filter(|&number| number <= u64::MAX / 2);
    number.ok_or_else(|| "expected a whole number, such as 100000".to_owned())
}

pub fn size(text: &str) -> Result<usize, String> {
    let size = usize::try_from(count(text)?).ok().filter(|&size| size <= MAX_SIZE);
    size.ok_or_else(|| format!("the limit on an input is {} nodes", grouped(MAX_SIZE)))
}

pub fn positive(text: &str) -> Result<usize, String> {
    usize::try_from(count(text)?)
        .ok()
        .filter(|&count| count > 0)
        .ok_or_else(|| "expected 1 or more".into())
}

pub fn weight(text: &str) -> Result<Weight, String> {
    let weight = text.rsplit_once('=').and_then(|(name, factor)| {
        let factor = factor.trim().parse().ok().filter(|factor| (0.0..=1000.0).contains(factor))?;
        Some(Weight { name: name.trim().to_owned(), factor })
    });
    weight.ok_or_else(|| "expected a name and a factor from 0 to 1000, such as Add=3".into())
}

pub fn tolerance(text: &str) -> Result<f64, String> {
    Leeway::checked_tolerance(text.parse().unwrap_or(f64::NAN))
}

pub fn jobs(text: &str) -> Result<NonZeroUsize, String> {
    let jobs = text.parse().ok().filter(|jobs: &NonZeroUsize| jobs.get() <= 1024);
    jobs.ok_or_else(|| "expected a number from 1 to 1024".to_owned())
}

/// A duration with its unit, or a number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    if let Ok(seconds) = text.parse()
        && let Ok(time) = Duration::try_from_secs_f64(seconds)
    {
        return Ok(time);
    }
    humantime::parse_duration(text).map_err(|error| format!("{error}; try 500ms, 90s or 2h"))
}

pub fn timeout(text: &str) -> Result<Duration, String> {
    let time = duration(text)?;
    if time.is_zero() {
        return Err("expected more than zero, such as 500ms".to_owned());
    }
    Ok(time)
}

/// A number of bytes, perhaps with K, M or G after it.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let prefix = unit.trim_end_matches(['i', 'b']);
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
    let bytes = power.and_then(|power| count(number.trim()).ok()?.checked_mul(1 << (10 * power)));
    bytes.filter(|&bytes| bytes > 0).ok_or_else(|| "expected a size such as 512M or 8G".into())
}

pub fn command(text: &str) -> Result<String, String> {
    Ok(format!("it={text}").parse::<Invocation>().map_err(|_| "expected a command")?.command)
}

pub fn wrap(text: &str) -> Result<Wrap, String> {
    let parts = text.split_once("@@").filter(|(_, after)| !after.contains("@@"));
    let (before, after) = parts.ok_or("expected text with one @@ in it, such as 'print(@@)'")?;
    Ok(Wrap { before: before.to_owned(), after: after.to_owned() })
}

pub fn extension(text: &str) -> Result<String, String> {
    let ending = text.trim().trim_start_matches('.');
    let is_plain =
        !ending.is_empty() && ending.chars().all(|c| c.is_alphanumeric() || "+-_.".contains(c));
    if is_plain {
        Ok(ending.to_owned())
    } else {
        Err("expected the ending of a file's name, such as c".into())
    }
}

/// One of `all`, by its name.
pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    all: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.map(name))
        .try_map(move |text| all.into_iter().find(|&each| name(each) == text).ok_or("unknown"))
}
