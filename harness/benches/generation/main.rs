//! How soon generation without any help finds bugs that need large, working programs.
//! Run it with `cargo bench --bench generation -- [PART…] [held-out] [seeds=N]`. The parts are `calculi`,
//! `bare`, `typed`, `script` and `lua`.

mod black_box;
mod calculi;
mod script;
mod table;
mod typed;

use std::num::NonZeroUsize;

use coincide::Language;
use coincide::dev::measure::{detect_within, thread_pool};
use coincide::dev::mutants::catalogue;
use table::Table;

struct Options {
    seeds: u64,
    /// Whether to run the bugs that the generator was not tuned on, in place of the others.
    is_held_out: bool,
}

fn search(
    table: &mut Table,
    name: &str,
    language: &Language,
    cases: Option<u64>,
    options: &Options,
) {
    let pool = thread_pool(Some(NonZeroUsize::MIN)).unwrap();
    table.row(
        name,
        (0..options.seeds).map(|seed| detect_within(language, seed, cases, &pool).unwrap()),
    );
}

/// The planted bugs of four built-in languages, with their generators and without any hint.
fn bare(options: &Options) {
    let names = ["lambda", "imp", "interrupts", "exceptions"];
    for (name, is_bare) in names.into_iter().flat_map(|name| [(name, false), (name, true)]) {
        let mut table =
            Table::new(&format!("{name}, {}", if is_bare { "bare" } else { "as it is" }));
        for mut mutant in
            catalogue().unwrap().into_iter().filter(|each| each.language.name() == name)
        {
            if is_bare {
                mutant.language = mutant.language.without_hints();
            }
            search(&mut table, mutant.description.name, &mutant.language, None, options);
        }
    }
}

fn typed(options: &Options) {
    for (spelling, language) in [("names", typed::named as fn(_) -> _), ("indices", typed::indexed)]
    {
        let mut table = Table::new(&format!("A typed Rust language, with {spelling}"));
        for bug in if options.is_held_out { typed::Bug::HELD_OUT } else { typed::Bug::TUNING } {
            search(
                &mut table,
                &format!("{bug:?}"),
                &language(Some(bug)).unwrap(),
                Some(100_000),
                options,
            );
        }
    }
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [first, rest @ ..] = &words[..]
        && first == "serve"
    {
        return black_box::serve(rest);
    }
    let seeds = words.iter().find_map(|word| word.strip_prefix("seeds=")?.parse().ok());
    let options =
        Options { seeds: seeds.unwrap_or(20), is_held_out: words.contains(&"held-out".into()) };
    let parts = [
        ("calculi", calculi::measure as fn(&Options)),
        ("bare", bare),
        ("typed", typed),
        ("script", black_box::script),
        ("lua", black_box::lua),
    ];
    let is_named = |name: &str| words.iter().any(|word| word == name);
    let wants_all = !parts.iter().any(|(name, _)| is_named(name));
    parts
        .iter()
        .filter(|(name, _)| wants_all || is_named(name))
        .for_each(|(_, part)| part(&options));
}
