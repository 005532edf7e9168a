//! A grammar with all that it imports, as one list of lexer rules and one of parser rules.

use std::collections::HashSet;
use std::path::Path;

use super::read;
use super::syntax::{Command, DEFAULT_MODE, File, GrammarType, Name, Place, Rule};
use crate::text::{Diagnostic, Source};

const MAX_BYTES: u64 = 4 << 20;
const MAX_FILES: usize = 100;

#[derive(Default)]
pub struct Files {
    pub name: String,
    pub sources: Vec<Source>,
    /// In order of precedence.
    pub lexer_rules: Vec<Rule>,
    pub parser_rules: Vec<Rule>,
    pub declared_tokens: Vec<Name>,
    /// Those of them that a separate lexer declares.
    pub declared_by_lexer: Vec<Name>,
    /// Whether the grammar's own literals ignore case.
    pub ignores_case: bool,
    first_code: Option<Place>,
    /// The names of the grammars and of the rules so far.
    grammars: HashSet<String>,
    defined: HashSet<String>,
}

impl Files {
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        Self::of(Source::open(path, MAX_BYTES)?, path.parent())
    }

    /// Other files are looked for in `folder`.
    pub fn of(source: Source, folder: Option<&Path>) -> Result<Self, Diagnostic> {
        let mut files = Self::default();
        let main = files.read(source)?;
        if main.grammar_type == GrammarType::Lexer {
            let error =
                files.error(&main.name.place, format!("`{}` is only a lexer", main.name.text));
            return Err(error.help("name the file of its parser"));
        }

        files.name = main.name.text.clone();
        files.ignores_case = main.ignores_case;
        let name = main.name.place.clone();
        files.add(main, folder)?;
        if files.parser_rules.is_empty() {
            return Err(files.error(&name, "this grammar has no parser rule"));
        }
        Ok(files)
    }

    pub fn error(&self, place: &Place, message: impl Into<String>) -> Diagnostic {
        self.sources[place.file].error(place.span.clone(), message)
    }

    /// Moves the lexer rules that are one literal to the front, and says whether any moved.
    pub fn put_keywords_first(&mut self) -> bool {
        let is_no_keyword = |rule: &Rule| rule.literal().is_none();
        let has_moved = !self.lexer_rules.is_sorted_by_key(is_no_keyword);
        self.lexer_rules.sort_by_key(is_no_keyword);
        has_moved
    }

    /// The names of the modes, in the order of their numbers.
    pub fn mode_names(&self) -> Vec<&str> {
        let mut modes = vec![DEFAULT_MODE];
        for rule in &self.lexer_rules {
            if !modes.contains(&rule.mode.as_str()) {
                modes.push(&rule.mode);
            }
        }
        modes
    }

    /// The modes that the lexer can get to by its commands alone.
    pub fn entered_modes(&self) -> HashSet<&str> {
        let modes = self.mode_names();
        let mut entered = HashSet::from([DEFAULT_MODE]);
        let mut pending = vec![DEFAULT_MODE];
        while let Some(mode) = pending.pop() {
            let rules = self.lexer_rules.iter().filter(|rule| rule.mode == mode);
            for command in rules.flat_map(|rule| &rule.alternatives).flat_map(|each| &each.commands)
            {
                if let Command::Mode(name) | Command::PushMode(name) = command
                    && let Some(number) = name.position_in(&modes)
                    && entered.insert(modes[number])
                {
                    pending.push(modes[number]);
                }
            }
        }
        entered
    }

    pub fn code_warning(&self) -> Option<Diagnostic> {
        let message =
            "this grammar holds code: actions are ignored, and predicates are taken as true";
        Some(self.error(self.first_code.as_ref()?, message).warning())
    }

    fn read(&mut self, source: Source) -> Result<File, Diagnostic> {
        let file = read::file(&source, self.sources.len())?;
        self.sources.push(source);
        self.grammars.insert(file.name.text.clone());
        Ok(file)
    }

    /// Adds the rules of a file, and then of the files that it names.
    fn add(&mut self, file: File, folder: Option<&Path>) -> Result<(), Diagnostic> {
        self.first_code = self.first_code.take().or(file.first_code);
        self.declared_tokens.extend(file.declared_tokens);

        let mut own = HashSet::new();
        for mut rule in file.rules {
            if !own.insert(rule.name.text.clone()) {
                let message = format!("`{}` is defined twice", rule.name.text);
                return Err(self.error(&rule.name.place, message));
            }
            // An importing grammar's rule overrides an imported one.
            if !self.defined.insert(rule.name.text.clone()) {
                continue;
            }
            rule.ignores_case.get_or_insert(file.ignores_case);
            if rule.name.is_of_a_token() {
                self.lexer_rules.push(rule);
            } else {
                self.parser_rules.push(rule);
            }
        }

        for name in &file.imports {
            if let Some(mut imported) = self.read_named(name, folder)? {
                // ANTLR takes an imported grammar's rules, but not its options.
                imported.ignores_case = file.ignores_case;
                self.add(imported, folder)?;
            }
        }
        if let Some(name) = &file.vocabulary
            && let Some(lexer) = self.read_named(name, folder)?
        {
            let known = self.declared_tokens.len();
            self.add(lexer, folder)?;
            self.declared_by_lexer.extend_from_slice(&self.declared_tokens[known..]);
        }
        Ok(())
    }

    /// Reads the grammar of this name, unless it has been read already.
    fn read_named(
        &mut self,
        name: &Name,
        folder: Option<&Path>,
    ) -> Result<Option<File>, Diagnostic> {
        if !self.grammars.insert(name.text.clone()) {
            return Ok(None);
        }
        if self.sources.len() >= MAX_FILES {
            let message = format!("a grammar may have at most {MAX_FILES} files");
            return Err(self.error(&name.place, message));
        }

        let file_name = format!("{}.g4", name.text);
        match folder.map(|folder| folder.join(&file_name)) {
            Some(path) if path.is_file() => self.read(Source::open(&path, MAX_BYTES)?).map(Some),
            _ => Err(self.error(&name.place, format!("there is no {file_name} beside this file"))),
        }
    }
}
