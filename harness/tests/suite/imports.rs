//! Which files of a crate use which, read from their source.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;
use std::path::Path;

/// Names from the crate's root down, such as `["execute", "lineup"]`. A file goes by its module's.
pub type Names = Vec<String>;

/// What a file says of others.
#[derive(Default)]
struct File {
    /// Each path that it writes, as written.
    paths: Vec<Names>,
    /// The path behind each name that it imports.
    imported: BTreeMap<String, Names>,
    /// Whether it is a `mod.rs` that does more than declare and re-export.
    is_crowded: bool,
}

pub struct Crate(BTreeMap<Names, File>);

impl Crate {
    pub fn read(root: &Path) -> Self {
        let mut files = BTreeMap::new();
        let mut folders = vec![root.to_owned()];
        while let Some(folder) = folders.pop() {
            for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path);
                } else if path.extension().is_some_and(|ending| ending == "rs") {
                    let stem = path.strip_prefix(root).unwrap().with_extension("");
                    let mut module: Names =
                        stem.iter().map(|name| name.to_str().unwrap().to_owned()).collect();
                    let is_index = module.pop_if(|last| last == "mod" || last == "lib").is_some();
                    let source = std::fs::read_to_string(path).unwrap();
                    files.insert(module, File::read(&source, is_index));
                }
            }
        }
        Self(files)
    }

    /// Each file, with the others that define what it names.
    pub fn uses(&self) -> BTreeMap<&Names, BTreeSet<&Names>> {
        let uses = self.0.iter().map(|(module, file)| {
            let homes = file.paths.iter().filter_map(|path| self.home(module, path));
            (module, homes.filter(|&home| home != module).collect())
        });
        uses.collect()
    }

    /// The paths that the files in a folder write.
    pub fn paths_in(&self, folder: &str) -> impl Iterator<Item = &Names> {
        let files = self
            .0
            .iter()
            .filter(move |(module, _)| module.first().is_some_and(|top| top == folder));
        files.flat_map(|(_, file)| &file.paths)
    }

    /// The file that defines what `path` names in `module`, behind any re-exports. None if that is
    /// in another crate, or is itself a module.
    fn home<'a>(&'a self, module: &[String], path: &[String]) -> Option<&'a Names> {
        let (first, rest) = path.split_first()?;
        let child = [module, std::slice::from_ref(first)].concat();
        let (own, file) = self.0.get_key_value(module)?;
        match (first.as_str(), file.imported.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("super", _) => self.home(module.split_last()?.1, rest),
            ("self", _) => self.home(module, rest),
            // A function may have the name of its file.
            _ if self.0.contains_key(&child) && !rest.is_empty() => self.home(&child, rest),
            (_, Some(origin)) if origin[0] != *first || self.0.contains_key(&child) => {
                self.home(module, &[origin, rest].concat())
            }
            (_, None) if !self.0.contains_key(&child) => Some(own),
            _ => None,
        }
    }

    /// For each file that leads back to itself, the shortest way round.
    pub fn circles(&self) -> BTreeSet<String> {
        let uses = self.uses();
        let circle_through = |start: &Names| {
            let mut ways = std::collections::VecDeque::from([vec![uses.get_key_value(start)?.0]]);
            let mut seen = BTreeSet::new();
            while let Some(mut way) = ways.pop_front() {
                let next = &uses[way[way.len() - 1]];
                if next.contains(start) {
                    let least = (0..way.len()).min_by_key(|&at| way[at])?;
                    way.rotate_left(least);
                    let names: Vec<_> = way.iter().map(|file| file.join("/")).collect();
                    return Some(names.join(" -> "));
                }
                let fresh = next.iter().filter(|&&file| seen.insert(file));
                ways.extend(fresh.map(|file| [&way[..], &[file]].concat()));
            }
            None
        };
        self.0.keys().filter_map(circle_through).collect()
    }

    /// The folders whose `mod.rs` defines something.
    pub fn crowded_folders(&self) -> Vec<String> {
        let crowded = self.0.iter().filter(|(_, file)| file.is_crowded);
        crowded.map(|(module, _)| module.join("/")).collect()
    }
}

impl File {
    fn read(source: &str, is_index: bool) -> Self {
        let items = ["fn", "struct", "enum", "trait", "type", "const", "static", "macro_rules"];
        let is_crowded = is_index && tokens(source).any(|token| items.contains(&token));
        let mut file = Self { is_crowded, ..Self::default() };

        // In a module of tests, `super` is the file itself.
        let (code, tests) = source.split_once("\nmod tests {").unwrap_or((source, ""));
        let tests = tests.replace("super::", "self::").replace("self::self::", "super::");
        let code = format!("{code}{tests}");
        let mut tokens = tokens(&code).peekable();
        while let Some(token) = tokens.next() {
            if token == "use" && tokens.peek() != Some(&"<") {
                file.read_use(&mut tokens, Names::new());
            } else if tokens.peek() == Some(&"::") {
                let mut path = vec![token.to_owned()];
                while tokens.next_if_eq(&"::").is_some() {
                    path.extend(tokens.next().map(str::to_owned));
                }
                file.paths.push(path);
            }
        }
        file
    }

    /// Reads a tree such as `a::{self, b as c}`, which comes after `path`.
    fn read_use<'a>(
        &mut self,
        tokens: &mut Peekable<impl Iterator<Item = &'a str>>,
        mut path: Names,
    ) {
        while let Some(token) = tokens.next_if(|token| ![",", "}", ";", "as"].contains(token)) {
            match token {
                "{" => {
                    while tokens.next_if_eq(&"}").is_none() {
                        self.read_use(tokens, path.clone());
                        tokens.next_if_eq(&",");
                    }
                    return;
                }
                "::" => {}
                "self" if !path.is_empty() => {}
                name => path.push(name.to_owned()),
            }
        }
        let alias = tokens.next_if_eq(&"as").and_then(|_| tokens.next());
        let name = alias.map(str::to_owned).or(path.last().cloned());
        // `use self::item` and `use a_macro` only name what the file has already.
        let is_own = path.len() == 1 || (path.len() == 2 && path[0] == "self");
        self.imported.extend(name.filter(|_| !is_own).map(|name| (name, path.clone())));
        self.paths.push(path);
    }
}

/// Words, `::` and single characters, without comments and literals.
fn tokens(source: &str) -> impl Iterator<Item = &str> {
    static TOKEN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        let skipped = r##"//.*|r#"(?s:.*?)"#|r"[^"]*"|"(?s:\\.|[^"\\])*"|'(?:\\.|[^'\\])'"##;
        regex::Regex::new(&format!(r"{skipped}|(?<token>\w+|::|\S)")).unwrap()
    });
    TOKEN.captures_iter(source).filter_map(|found| Some(found.name("token")?.as_str()))
}
