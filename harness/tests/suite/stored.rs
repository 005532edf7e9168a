//! Compares today's program with what an earlier release stored.

use serde_json::Value;

use crate::support::{Scratch, coincide, project};

/// A scratch folder with the files of a folder in `tests`.
pub fn copy_of(folder: &str) -> Scratch {
    let scratch = Scratch::new();
    let folder = project("harness/tests").join(folder);
    scratch.shell(&format!("cp -r '{}'/* .", folder.display())).exits(0);
    scratch
}

/// Each line of `listing` is a command, and then flags that its help must have.
pub fn assert_offers(listing: &str) {
    for line in listing.lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = coincide(&format!("{command} --help")).exits(0).out;
        let offered: Vec<_> = help.split([' ', ',', '\n']).collect();
        for flag in flags.split(' ') {
            assert!(offered.contains(&flag), "{command} {flag}");
        }
    }
}

/// Asserts that every field of `old` is in `new`, at any depth. Only the names are compared.
#[track_caller]
pub fn assert_has_the_fields(new: &Value, old: &Value, path: &str) {
    match old {
        Value::Object(fields) => {
            // The keys of these are data.
            let tables = ["sizes", "constructors", "sample.outcomes", "traces"];
            for (name, old) in fields.iter().filter(|_| !tables.iter().any(|t| path.ends_with(t))) {
                let path = format!("{path}.{name}");
                assert_has_the_fields(new.get(name).expect(&path), old, &path);
            }
        }
        Value::Array(items) if !items.is_empty() => assert_has_the_fields(&new[0], &items[0], path),
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{path}"),
    }
}
