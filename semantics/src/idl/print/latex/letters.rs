//! Metavariables: a letter for each variable, by what it holds, and marks to tell them apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::text::letter;
use crate::idl::names::kebab_case;
use crate::idl::syntax::{Base, Declaration, Expr, Field, Name, Pattern, Program, Var};

/// The customary letter for a name that ends in one of these words.
const CUSTOMARY: [(char, &[&str]); 15] = [
    ('ρ', &["env", "environment"]),
    ('σ', &["store", "state", "heap"]),
    ('κ', &["k", "cont", "continuation", "context", "caller"]),
    ('τ', &["type"]),
    ('ω', &["world"]),
    ('v', &["value", "result", "top"]),
    ('f', &["function", "closure"]),
    ('s', &["stack"]),
    ('c', &["code", "next", "join"]),
    ('t', &["term"]),
    ('e', &["expr", "expression"]),
    ('h', &["fail", "raise"]),
    ('x', &["name", "string"]),
    ('n', &["integer"]),
    ('b', &["boolean"]),
];

pub struct Letters {
    contents: Contents,
    /// A different one for each `def-data`, as far as the alphabet goes.
    of_types: FxHashMap<String, char>,
    /// For each name, the type of the first declared field or parameter to which it is bound.
    types: FxHashMap<Name, Name>,
    /// By record and position: the first variable that a pattern has for a field.
    fields: FxHashMap<(Name, usize), Var>,
}

impl Letters {
    pub fn new(program: &Program, contents: Contents) -> Self {
        let declared: FxHashMap<Name, &[Field]> =
            program.records().map(|record| (record.name.text, &record.fields[..])).collect();
        let (mut types, mut fields) = (FxHashMap::default(), FxHashMap::default());
        let mut note = |var: Var, of: Name| {
            if is_a_type(of) {
                types.entry(var.name).or_insert(of);
            }
        };
        for param in program.defs.iter().flat_map(|def| &def.function.params) {
            param.annotation.into_iter().for_each(|of| note(param.var, of.text));
        }
        for pattern in program.exprs().flat_map(Expr::patterns).flat_map(Pattern::walk) {
            match pattern {
                Pattern::Typed(base, var) => note(*var, Base::name(*base)),
                Pattern::Record(name, patterns) => {
                    for (at, pair) in patterns.iter().zip(declared[name]).enumerate() {
                        if let (Pattern::Var(var), Field::Bare(of) | Field::Typed(of, _)) = pair
                            && var.name != "_"
                        {
                            note(*var, of.text);
                            fields.entry((*name, at)).or_insert(*var);
                        }
                    }
                }
                Pattern::Var(_) | Pattern::Atom(_) => {}
            }
        }
        Self { contents, of_types: of_types(program), types, fields }
    }

    pub fn of_type(&self, name: &str) -> char {
        let own = self.of_types.get(&kebab_case(name)).copied();
        own.or(customary(name)).unwrap_or_else(|| initial(&name.to_lowercase()))
    }

    pub fn of_field(&self, record: Name, at: usize, declared: Name) -> char {
        match self.fields.get(&(record, at)) {
            Some(&var) if !is_a_type(declared) => self.of_var(var),
            _ => self.of_type(declared),
        }
    }

    pub fn of_var(&self, Var { name, label, .. }: Var) -> char {
        if stem(name).chars().count() == 1 {
            return customary(name).unwrap_or_else(|| initial(name));
        }
        // A frame's `left` may hold a value, though a term's `left` is a term.
        let held = self.contents.of(label);
        let declared = self.types.get(name);
        let is_a_piece = |of: &&Name| held.has_input || Base::named(of).is_some();
        let by_flow = || match Vec::from_iter(&held.types)[..] {
            [only] if !held.has_atoms_or_functions && !held.has_input => Some(self.of_type(only)),
            _ => declared.map(|_| 'v'),
        };
        (declared.filter(is_a_piece).map(|of| self.of_type(of)))
            .or_else(|| self.of_types.get(name).copied())
            .or_else(|| customary(name))
            .or_else(by_flow)
            .unwrap_or_else(|| initial(name))
    }
}

fn is_a_type(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name != "Any"
}

fn initial(name: &str) -> char {
    name.chars().find(|letter| letter.is_alphabetic()).unwrap_or('x')
}

fn customary(name: &str) -> Option<char> {
    let name = kebab_case(stem(name));
    let word = name.rsplit('-').next().unwrap_or_default();
    CUSTOMARY.iter().find(|(_, words)| words.contains(&word)).map(|(letter, _)| *letter)
}

/// By the name in lower case. A type gets its customary letter, or its initial, small or capital.
fn of_types(program: &Program) -> FxHashMap<String, char> {
    let names = program.types.iter().filter_map(Declaration::data_name);
    let mut names: Vec<_> = names.map(|name| name.text).collect();
    names.sort_by_key(|name| customary(name).is_none());
    let mut taken = FxHashSet::from_iter(['x', 'n', 'b', 'v']);
    let choose = |name: Name| {
        let own = initial(name);
        let wishes = customary(name).into_iter().chain([own.to_ascii_lowercase(), own]);
        let free = wishes.chain('A'..='Z').find(|letter| taken.insert(*letter));
        (kebab_case(name), free.unwrap_or(own))
    };
    names.into_iter().map(choose).collect()
}

/// A name without the number or the primes at its end.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|it: char| it.is_ascii_digit() || it == '\'' || it == '-')
}

/// The metavariables of one row. Those with one letter get subscripts, and those that have one name
/// too get primes.
pub fn spelled(letters: &Letters, vars: &[Var]) -> Vec<String> {
    let keys: Vec<_> = vars.iter().map(|var| (letters.of_var(*var), var.name)).collect();
    let mut subscripts = FxHashMap::default();
    let mut counts = FxHashMap::<char, usize>::default();
    for key @ (own, _) in &keys {
        subscripts.entry(key).or_insert_with(|| {
            let count = counts.entry(*own).or_default();
            *count += 1;
            *count
        });
    }

    let mut seen = FxHashMap::<_, usize>::default();
    let spell = |key @ (own, _): &(char, Name)| {
        let subscript =
            if counts[own] > 1 { format!("_{{{}}}", subscripts[key]) } else { String::new() };
        let earlier = seen.entry(*key).or_default();
        let primes = if *earlier > 3 { format!("^{{({earlier})}}") } else { "'".repeat(*earlier) };
        *earlier += 1;
        format!("{}{subscript}{primes}", letter(*own))
    };
    keys.iter().map(spell).collect()
}
