//! Reads each entry of a file, and of the files that it includes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::entries::{Entry, Mistake, entries, quoted_words, words};
use super::template::{self, read_fact, unescaped};
use super::{checks, roles};
use crate::Diagnostic;
use crate::rules::file::{Access, Helper, Hole, Kind, Part, Place, Rule, RuleFile, Spellings};
use crate::rules::library::{BuiltIn, LIBRARY};
use crate::rules::types::{Type, is_word_part};
use crate::term::intern;
use crate::text::Source;

const MOST_BYTES: u64 = 1 << 20;
const MOST_FILES: usize = 100;
const MOST_RULES: usize = 10_000;
const MOST_NAMES: usize = 64;
const LARGEST_SIZE: usize = 100_000;
const KEYWORDS: [&str; 7] =
    ["types", "names", "variable", "include", "extension", "size", "hoisted"];

#[derive(Default)]
struct Reader {
    file: RuleFile,
    /// The rule that a `variable` line gives.
    variable: Option<Rule>,
    /// Where each of `file.types` is written.
    type_places: Vec<Place>,
    /// The files that are being read, from the outermost in, and those that are done.
    open: Vec<PathBuf>,
    done: Vec<PathBuf>,
}

/// What a `for` line would be a spelling of.
#[derive(Clone, Copy)]
enum Above {
    Nothing,
    Rule,
    Helper,
}

impl RuleFile {
    pub fn has_extension(path: &str) -> bool {
        Path::new(path).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("rules"))
    }

    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        Self::read(Source::open(path, MOST_BYTES)?)
    }

    /// Files that it includes are looked for beside the file that the source is named for.
    pub fn read(source: Source) -> Result<Self, Diagnostic> {
        let mut reader = Reader::default();
        for (word, slot) in [("program", &mut reader.file.program), ("show", &mut reader.file.show)]
        {
            *slot = reader.file.words.read(word, &mut Vec::new()).map_err(Diagnostic::new)?;
        }
        reader.add_file(identity(&source.name), source)?;
        reader.finish()
    }
}

/// The same for every path that leads to one file.
fn identity(name: &str) -> PathBuf {
    Path::new(name).canonicalize().unwrap_or_else(|_| name.into())
}

impl Reader {
    fn add_file(&mut self, identity: PathBuf, source: Source) -> Result<(), Diagnostic> {
        let entries = entries(&source, self.file.sources.len())?;
        self.file.sources.push(source);
        self.open.push(identity);
        let mut above = Above::Nothing;
        for entry in &entries {
            match entry.text.strip_prefix("include ").filter(|rest| !rest.contains("::=")) {
                Some(name) => {
                    self.include(name.trim().trim_matches('"'), entry)?;
                    above = Above::Nothing;
                }
                None => {
                    above = self.add_entry(entry, above).map_err(|each| self.error(entry, each))?
                }
            }
        }
        self.done.extend(self.open.pop());
        Ok(())
    }

    fn error(&self, entry: &Entry, Mistake { part, message, help }: Mistake) -> Diagnostic {
        help.into_iter().fold(self.file.error(&entry.place(part), message), Diagnostic::help)
    }

    fn include(&mut self, name: &str, entry: &Entry) -> Result<(), Diagnostic> {
        let place = entry.place(name);
        let (identity, source) = match BuiltIn::named(name) {
            Some(built_in) => (PathBuf::from(name), built_in.source()),
            None => {
                let path = Path::new(&self.file.sources[place.source].name).with_file_name(name);
                let source = Source::open(&path, MOST_BYTES).map_err(|error| {
                    let error = self.file.error(&place, error.message());
                    error.suggest(name, LIBRARY.iter().map(|each| each.name))
                })?;
                (identity(&source.name), source)
            }
        };
        if self.open.contains(&identity) {
            let circle = self.open.iter().skip_while(|open| **open != identity).chain([&identity]);
            let names: Vec<_> =
                circle.map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
            let error = self.file.error(&place, format!("`{name}` includes itself"));
            return Err(error.help(format!("the circle is {}", names.join(", "))));
        }
        if self.file.sources.len() == MOST_FILES {
            return Err(self.file.error(&place, format!("at most {MOST_FILES} files can be read")));
        }
        if self.done.contains(&identity) { Ok(()) } else { self.add_file(identity, source) }
    }

    fn add_entry<'t>(&mut self, entry: &'t Entry, above: Above) -> Result<Above, Mistake<'t>> {
        let text = &entry.text;
        let (head, template) = match text.split_once("::=") {
            Some((head, rest)) => {
                (head, Some(rest.strip_prefix(char::is_whitespace).unwrap_or(rest)))
            }
            None => (text.as_str(), None),
        };
        let head = words(head);
        if let Some(at) = head.windows(2).position(|pair| pair == ["one", "of"]) {
            let after = head[at + 1].as_ptr().addr() + "of".len() - text.as_ptr().addr();
            return self.add_words(&head[..at], &text[after..], entry).map(|()| Above::Nothing);
        }
        match (&head[..], template) {
            (["for", name], Some(template)) => {
                self.add_spelling(name, template, above).map(|()| above)
            }
            (["helper", word], Some(text)) if word.chars().all(is_word_part) => {
                let spellings =
                    Spellings { usual: vec![Part::Text(unescaped(text))], others: Vec::new() };
                self.file.helpers.push(Helper { word: (*word).to_owned(), spellings });
                Ok(Above::Helper)
            }
            ([keyword @ ("for" | "helper"), ..], _) => Err(Mistake::new(
                text,
                format!("expected `{keyword} NAME ::= …`, where NAME is one word"),
            )),
            (_, Some(template)) => {
                let mut rule = self.read_head(&head, entry)?;
                template::read(template, &mut rule, entry, &mut self.file.words)?;
                self.add_rule(rule, text).map(|()| Above::Rule)
            }
            (_, None) => self.add_setting(&head, entry).map(|()| Above::Nothing),
        }
    }

    fn add_rule<'t>(&mut self, rule: Rule, text: &'t str) -> Result<(), Mistake<'t>> {
        if self.file.rules.len() == MOST_RULES {
            return Err(Mistake::new(text, "there are more than 10,000 rules"));
        }
        self.file.rules.push(rule);
        Ok(())
    }

    /// Reads `TYPE [if FACT] [unless FACT] [weight N] [named A,B]`.
    fn read_head<'t>(&mut self, head: &[&'t str], entry: &'t Entry) -> Result<Rule, Mistake<'t>> {
        let Some((&result, options)) = head.split_first() else {
            return Err(Mistake::new(&entry.text, "a rule starts with the type that it writes"));
        };
        let known = &mut self.file.words;
        let text = entry.text.split_whitespace().collect::<Vec<_>>().join(" ");
        let mut rule =
            Rule { weight: 1.0, place: entry.place(&entry.text), text, ..Rule::default() };
        rule.result = known
            .read(result, &mut rule.letters)
            .map_err(|message| Mistake::new(result, message))?;

        for option in options.chunks(2) {
            match *option {
                ["if", fact] => rule.needs.push(read_fact(fact, known, &mut rule.letters)?),
                ["unless", fact] => {
                    rule.forbids.push(read_fact(fact, known, &mut Vec::new())?.head().word())
                }
                ["named", names] => {
                    let names = names.split(',').map(str::trim).filter(|name| !name.is_empty());
                    rule.names.extend(names.map(str::to_owned));
                }
                ["weight", number] => {
                    let weight = number.parse().ok().filter(|weight| (0.0..=1e6).contains(weight));
                    let wrong = || {
                        Mistake::new(
                            number,
                            "expected a weight from 0 to 1000000, such as 3 or 0.5",
                        )
                    };
                    rule.weight = weight.ok_or_else(wrong)?;
                }
                _ => {
                    return Err(Mistake::new(
                        option[0],
                        "expected `if FACT`, `unless FACT`, `weight N` or `named NAME`",
                    )
                    .suggest(
                        ["if", "unless", "weight", "named"]
                            .into_iter()
                            .filter(|key| *key != option[0]),
                    ));
                }
            }
        }
        Ok(rule)
    }

    fn add_words<'t>(
        &mut self,
        head: &[&'t str],
        list: &'t str,
        entry: &'t Entry,
    ) -> Result<(), Mistake<'t>> {
        let model = Rule { text: String::new(), ..self.read_head(head, entry)? };
        let words = quoted_words(list);
        if words.is_empty() {
            return Err(Mistake::new(&entry.text, "no words follow `one of`"));
        }
        words.into_iter().try_for_each(|word| {
            let spellings =
                Spellings { usual: vec![Part::Text(unescaped(word))], others: Vec::new() };
            let text = format!("{} ::= {word}", head.join(" "));
            self.add_rule(Rule { spellings, text, place: entry.place(word), ..model.clone() }, word)
        })
    }

    fn add_spelling<'t>(
        &mut self,
        name: &'t str,
        template: &'t str,
        above: Above,
    ) -> Result<(), Mistake<'t>> {
        let (parts, spellings) =
            match (above, self.file.rules.last_mut(), self.file.helpers.last_mut()) {
                (Above::Rule, Some(rule), _) => {
                    (template::read_spelling(template, &rule.holes)?, &mut rule.spellings)
                }
                (Above::Helper, _, Some(helper)) => {
                    (vec![Part::Text(unescaped(template))], &mut helper.spellings)
                }
                _ => {
                    return Err(Mistake::new(
                        name,
                        "a spelling must follow a rule or a helper that has `::=`",
                    ));
                }
            };
        if spellings.others.iter().any(|(own, _)| own == name) {
            return Err(Mistake::new(
                name,
                format!("the rule above has a spelling for `{name}` already"),
            ));
        }
        spellings.others.push((name.to_owned(), parts));
        Ok(())
    }

    fn add_setting<'t>(&mut self, words: &[&'t str], entry: &'t Entry) -> Result<(), Mistake<'t>> {
        let file = &mut self.file;
        match *words {
            ["types", _, ..] => {
                for text in words[1..].iter().map(|word| word.trim_end_matches(',')) {
                    let mut letters = Vec::new();
                    let read = file
                        .words
                        .read(text, &mut letters)
                        .map_err(|message| Mistake::new(text, message))?;
                    if read.is_variable() {
                        return Err(Mistake::new(
                            text,
                            "one capital letter is a type variable, and no type",
                        ));
                    }
                    file.types.push((read, letters.len()));
                    self.type_places.push(entry.place(text));
                }
            }
            ["names", _, ..] => {
                for name in entry
                    .text
                    .split(|each: char| each.is_whitespace() || each == ',')
                    .skip(1)
                    .filter(|name| !name.is_empty())
                {
                    if file.pool.len() == MOST_NAMES {
                        return Err(Mistake::new(
                            name,
                            format!("there may be at most {MOST_NAMES} names"),
                        ));
                    }
                    if file.pool.iter().all(|known| known != name) {
                        file.pool.push(name.to_owned());
                    }
                }
            }
            ["variable", _, ..] => {
                let text = entry.text["variable".len()..].trim_start();
                let rule = variable_rule(text, entry.place(text));
                self.variable = Some(rule.ok_or_else(|| {
                    Mistake::new(text, "expected text with `<name>` in it, such as `$<name>`")
                })?);
            }
            ["extension", ending]
                if ending.chars().all(|each| is_word_part(each) || ".+-".contains(each)) =>
            {
                file.extension = Some(ending.trim_start_matches('.').to_owned());
            }
            ["size", number] => {
                let size = number
                    .replace([',', '_'], "")
                    .parse()
                    .ok()
                    .filter(|size| (1..=LARGEST_SIZE).contains(size));
                file.size = Some(
                    size.ok_or_else(|| Mistake::new(number, "expected a size from 1 to 100000"))?,
                );
            }
            ["hoisted"] => file.is_hoisted = true,
            [keyword, ..] if KEYWORDS.contains(&keyword) => {
                return Err(Mistake::new(&entry.text, format!("this is not what follows `{keyword}`"))
                    .help("such lines are like `types int str`, `names a b`, `include more.rules` and `extension lua`"));
            }
            _ => {
                let first = words.first().copied().unwrap_or(&entry.text);
                return Err(Mistake::new(first, "this line has no `::=`, and no `one of`")
                    .help("a rule is like `int ::= <0..9>`, and a comment starts with `;`")
                    .suggest(KEYWORDS));
            }
        }
        Ok(())
    }

    fn finish(self) -> Result<RuleFile, Diagnostic> {
        let Self { mut file, variable, type_places, .. } = self;
        file.rules.extend(variable.or_else(|| variable_rule("<name>", Place::default())));

        // A term tells constructors apart by their names alone, so one shape has one number of holes.
        let mut holes_of = HashMap::new();
        for (number, rule) in file.rules.iter_mut().enumerate() {
            let mut shape = template::shape(rule);
            while *holes_of.entry(shape.clone()).or_insert(rule.holes.len()) != rule.holes.len() {
                shape.push(' ');
            }
            rule.shape = intern(&shape);
            rule.tag = number.to_string().into();
        }
        file.roles = roles::of(&file);
        checks::all(&file, &type_places)?;
        Ok(file)
    }
}

/// The rule that writes any name in scope as a value. None if the text has no `<name>`.
fn variable_rule(text: &str, place: Place) -> Option<Rule> {
    let (before, after) = text.split_once("<name>")?;
    let hole = Hole {
        kind: Kind::Var(Access::Const),
        of: Type::variable(0),
        shown: "var T".into(),
        ..Hole::default()
    };
    let again =
        after.split("<name>").flat_map(|text| [Part::Copy(0), Part::Text(unescaped(text))]).skip(1);
    let mut usual: Vec<_> =
        [Part::Text(unescaped(before)), Part::Hole(0)].into_iter().chain(again).collect();
    usual.retain(|part| !matches!(part, Part::Text(text) if text.is_empty()));
    Some(Rule {
        result: hole.of,
        weight: 1.0,
        letters: vec!['T'],
        holes: vec![hole],
        spellings: Spellings { usual, others: Vec::new() },
        text: "variable".into(),
        place,
        ..Rule::default()
    })
}
