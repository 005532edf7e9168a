//! Source files as inputs. One that rules made has **companions** beside it: `NAME.derivation`, and
//! `NAME.for-SPELLING.ENDING` for each of its other texts.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use coincide_semantics::language::Editing;
use coincide_semantics::rules::Stored;
use coincide_semantics::text::Source;
use coincide_semantics::{Diagnostic, Language, Term};

use crate::base::files::file_name;

const DERIVATION: &str = "derivation";

/// The largest source file.
const MAX_SOURCE: u64 = 16 << 20;

/// A source file as an input, byte for byte. `-` is standard input.
pub fn read_source(path: &Path) -> Result<Term, Diagnostic> {
    let mut bytes = Vec::new();
    let read = if path == Path::new("-") {
        std::io::stdin().take(MAX_SOURCE + 1).read_to_end(&mut bytes)
    } else {
        fs::File::open(path).and_then(|file| file.take(MAX_SOURCE + 1).read_to_end(&mut bytes))
    };
    match read {
        Ok(length) if length as u64 <= MAX_SOURCE => Ok(Term::of_file(bytes)),
        Ok(_) => Err(Diagnostic::new(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            MAX_SOURCE >> 20
        ))),
        Err(error) => Err(Diagnostic::new(format!("can't read {}: {error}", path.display()))),
    }
}

fn spelled(program: &Path, spelling: &str) -> PathBuf {
    let names: Vec<_> = spelling.split('+').map(file_name).collect();
    let ending = program.extension().unwrap_or_default().to_string_lossy();
    program.with_extension(format!("for-{}.{ending}", names.join("+")))
}

/// The files to save beside that of a `program`, each with its text.
pub fn companions(program: &Path, input: &Term, language: &Language) -> Vec<(PathBuf, Vec<u8>)> {
    let Some((rules, derivation)) = language.derivation(input) else { return Vec::new() };
    let others = rules.file.other_texts(&derivation).into_iter();
    let others =
        others.map(|(names, text)| (spelled(program, &names), language.wrapped(text, "\n")));
    let stored = (program.with_extension(DERIVATION), rules.file.stored(&derivation).text());
    others.chain([stored]).map(|(path, text)| (path, text.into_bytes())).collect()
}

fn is_a_companion(file: &Path, language: &Language) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.rsplit_once(".for-").map(|(stem, _)| stem).or(name.strip_suffix(".derivation"));
    let has =
        |ending| stem.is_some_and(|stem| file.with_file_name(format!("{stem}.{ending}")).exists());
    has(DERIVATION) && has(language.ending())
}

/// A source file as an input, with what its companions add. It is a derivation if today's rules
/// still write the same texts for that, and otherwise it is those texts. A companion that was found
/// `in_a_folder` is no input of its own.
pub fn read_program(
    path: &Path,
    language: &Language,
    in_a_folder: bool,
) -> Result<Option<Term>, Diagnostic> {
    let rules = language.rules().filter(|_| language.editing() == Editing::ByRules);
    if rules.is_some() && in_a_folder && is_a_companion(path, language) {
        return Ok(None);
    }
    let usual = read_source(path)?;
    let beside = path.with_extension(DERIVATION);
    let Some(rules) = rules.filter(|_| beside != path && beside.exists()) else {
        return Ok(Some(usual));
    };
    let stored = Stored::read(&Source::open(&beside, MAX_SOURCE)?).ok_or_else(|| {
        Diagnostic::new(format!("{} is damaged", beside.display()))
            .help("remove it, and every artifact gets the program as it is")
    })?;
    let bytes = |file: &Term| file.file().unwrap_or_default().to_vec();
    let others = stored
        .spellings()
        .into_iter()
        .map(|names| read_source(&spelled(path, &names)).map(|text| (names, bytes(&text))));
    let others = others.collect::<Result<Vec<_>, _>>()?;

    let derived = rules.restored(&stored).map(|program| rules.file.term(&program));
    let is_as_saved = |input: &Term| {
        let mut now = companions(path, input, language);
        now.pop();
        language.source(input).as_deref() == usual.file()
            && now.iter().map(|(_, text)| text).eq(others.iter().map(|(_, text)| text))
    };
    Ok(derived.filter(is_as_saved).or_else(|| Some(Term::of_spelled_file(&bytes(&usual), others))))
}
