//! Each reader takes any bytes: it refuses them with a printable message, or gives something sound.

use coincide_semantics::artifact::Ending;
use coincide_semantics::text::{Source, is_unprintable};
use coincide_semantics::{Choices, Diagnostic, Language, Meter, Term, antlr, idl};

use super::composes;
use crate::edit::Builder;
use crate::execute::json::{read_reply, write_term};
use crate::search::steered;

pub(super) fn assert_printable(error: &Diagnostic) {
    assert!(!error.to_string().contains(|c| c != '\n' && is_unprintable(c)));
}

fn generated(language: &Language, seed: u64, size: usize) -> Term {
    let mut input = Term::blank();
    Builder::new(language).input(&mut Choices::from_seed(seed), size, &mut input);
    input
}

/// The first byte picks a language, or none. The rest is term text, whose terms are in the grammar
/// and read back from their canonical text. It is tried as a pattern too.
pub fn reader(languages: &[Language], bytes: &[u8]) {
    let Some((&which, bytes)) = bytes.split_first() else { return };
    let language = languages.get(usize::from(which) % (languages.len() + 1));
    let grammar = language.map(|language| &language.grammar);
    if let Some(language) = language {
        pattern(language, bytes, &generated(language, which.into(), 20));
    }
    let terms = match Source::from_bytes("fuzz", bytes).and_then(|text| text.read_all(grammar)) {
        Ok(terms) => terms,
        Err(error) => return assert_printable(&error),
    };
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

/// A pattern can be shown, and both ways of matching it agree.
pub(super) fn pattern(language: &Language, bytes: &[u8], input: &Term) {
    let Ok(source) = Source::from_bytes("pattern", bytes) else { return };
    match language.read_pattern(&source, 0..source.text.len()) {
        Ok(pattern) => {
            language.show_pattern(&pattern);
            assert_eq!(pattern.occurs_in(input), pattern.find(input, &input.ends()).is_some());
        }
        Err(error) => assert_printable(&error),
    }
}

/// A program's reply gives an outcome that prints safely and survives the trip back.
pub fn reply(line: &[u8]) {
    let Ok(run) = read_reply(line) else { return };
    assert!(!run.outcome.to_string().contains(is_unprintable));
    let mut echo = b"{\"outcome\":".to_vec();
    write_term(&run.outcome, &mut echo);
    echo.push(b'}');
    assert_eq!(read_reply(&echo).map(|run| run.outcome), Ok(run.outcome));
}

/// An IDL program runs without a crash, at each stage of its derivation.
pub fn idl(bytes: &[u8]) {
    let file = Source::from_bytes("fuzz.idl", bytes).and_then(idl::File::new);
    let options = idl::Options { stages: true, ..idl::Options::default() };
    let language = match file.and_then(|file| idl::language(&[file.into()], options)) {
        Ok((language, _)) => language,
        Err(error) => return assert_printable(&error),
    };
    let input = generated(&language, 0, 20);
    for artifact in &language.artifacts {
        let run = language.run(artifact, &input, &Meter::new(1000));
        assert_ne!(run.ending, Ending::Crashed, "{}", run.outcome);
    }
    composes(&language, 2);
}

/// An ANTLR grammar, and after a zero byte some text, which is tried as a pattern too. What is
/// generated or parsed is a tree of the grammar.
pub fn grammar(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let source = Source::from_bytes("fuzz.g4", parts.next().unwrap_or_default());
    let language = match source.and_then(antlr::read) {
        Ok((language, _)) => language,
        Err(error) => return assert_printable(&error),
    };
    let parses = |text: &[u8]| match language.parse("text", text) {
        Ok(tree) => assert!(language.grammar.layout(&tree).is_some()),
        Err(error) => assert_printable(&error),
    };
    let text = parts.next().unwrap_or_default();
    parses(text);

    let Ok(steered) = steered(&language, &[]) else { return };
    for seed in 0..4 {
        let input = generated(&steered, seed, 20);
        assert!(language.grammar.layout(&input).is_some());
        parses(&language.source(&input).unwrap_or_default());
        if seed == 0 {
            pattern(&language, text, &input);
        }
    }
}
