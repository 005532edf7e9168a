//! What our own fuzz targets assert of our parsers, transformations and generators. Each panics on a fault.

#[cfg(feature = "idl")]
mod drafts;
#[cfg(feature = "idl")]
mod programs;
#[cfg(feature = "idl")]
mod transformations;

use coincide_semantics::Language;
#[cfg(feature = "idl")]
pub use drafts::{composes, probes_agree};
#[cfg(feature = "idl")]
pub use transformations::{derive, derives, round_trip};

use crate::program::json::{read_reply, write_request};
use coincide_semantics::text::{Source, is_unprintable};

/// The first byte picks a grammar, or none. The rest is refused with a printable message, or
/// gives terms that are in the grammar and read back from their canonical text.
pub fn reader(languages: &[Language], bytes: &[u8]) {
    let Some((&which, bytes)) = bytes.split_first() else { return };
    let language = languages.get(usize::from(which) % (languages.len() + 1));
    let grammar = language.map(|language| &language.grammar);
    match Source::from_bytes("fuzz", bytes).and_then(|source| source.read_all(grammar)) {
        Err(error) => assert!(!error.to_string().contains(|c| c != '\n' && is_unprintable(c))),
        Ok(terms) => {
            for term in terms {
                let again = Source::from_text("printed", &term.to_string()).read_one(grammar);
                assert_eq!(again.as_ref(), Ok(&term));
                if let Some(language) = language {
                    let size = language.grammar.layout(&term).map(|layout| layout.0[0].size);
                    assert_eq!(size, Some(term.size()));
                    language.decode(&term);
                }
            }
        }
    }
}

/// Any line is refused, or gives an outcome that prints safely and survives the trip back.
pub fn reply(line: &[u8]) {
    let Ok(run) = read_reply(line) else { return };
    assert!(!run.outcome.to_string().contains(is_unprintable));
    let mut request = Vec::new();
    write_request(&run.outcome, &mut request);
    let echo = [b"{\"outcome", &request[b"{\"input".len()..]].concat();
    assert_eq!(read_reply(&echo).map(|run| run.outcome), Ok(run.outcome));
}

/// Any bytes are refused with a printable message, or are a program that runs without a crash.
#[cfg(feature = "idl")]
pub fn idl(bytes: &[u8]) {
    use coincide_semantics::run::Ending;
    use coincide_semantics::{Choices, Meter, Term, idl};

    let file = Source::from_bytes("fuzz.idl", bytes).and_then(idl::File::new);
    match file
        .and_then(|file| idl::language(&[file.into()], idl::Options { input: None, stages: true }))
    {
        Err(error) => assert!(!error.to_string().contains(|c| c != '\n' && is_unprintable(c))),
        Ok((language, _)) => {
            let mut input = Term::blank();
            crate::generate::Generator::new(&language).input(
                &mut Choices::from_seed(0),
                20,
                &mut input,
            );
            for artifact in &language.artifacts {
                let run = language.run(artifact, &input, &Meter::new(1000));
                assert_ne!(run.ending, Ending::Crashed, "{}", run.outcome);
            }
            composes(&language, 2);
        }
    }
}
