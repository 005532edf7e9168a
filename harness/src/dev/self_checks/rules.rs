//! What must be true of any rules file that is read, and of each edit of its programs.

use coincide_semantics::rules::{PASSES, RuleFile, Sites};
use coincide_semantics::text::Source;
use coincide_semantics::{Choices, Language};

use super::readers::{assert_printable, pattern};

const SIZE: usize = 40;

/// A rules file, and after a zero byte a pattern.
pub fn rules(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let text = parts.next().unwrap_or_default();
    // It would read other files.
    if text.windows(7).any(|word| word == b"include") {
        return;
    }
    let file = Source::from_bytes("fuzz.rules", text).and_then(RuleFile::read);
    let language = match file.and_then(|file| Language::of_rules("fuzz", file, &["twin"])) {
        Ok(language) => language,
        Err(error) => return assert_printable(&error),
    };
    let rules = language.rules().expect("it was made of rules");
    let file = &*rules.file;
    let is_sound = |program: &_| {
        let term = file.term(program);
        assert!(rules.grammar().layout(&term).is_some());
        assert!(file.derivation(&term).as_ref() == Some(program));
        language.source(&term);
    };

    let choices = &mut Choices::from_seed(0);
    let [program, donor] = [(); 2].map(|()| rules.program(choices, SIZE));
    assert!(program.size() <= SIZE.max(rules.smallest().size()));
    is_sound(&program);
    rules.mutated(&program, &donor, SIZE, choices).iter().for_each(is_sound);
    rules.restored(&file.stored(&program)).iter().for_each(is_sound);

    let sites = Sites::new(rules, &program);
    for pass in PASSES {
        let edits = pass(&sites, choices.below(sites.count()));
        edits.iter().take(4).filter_map(|edit| sites.edited(edit)).for_each(|each| is_sound(&each));
    }
    language.show_pattern(&sites.pattern(&mut |_| Some(true)));
    pattern(&language, parts.next().unwrap_or_default(), &file.term(&program));
}
