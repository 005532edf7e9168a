//! Each folder of a crate imports only from those that its `lib.rs` declares before it, and no
//! files of the harness import each other in a circle.

use std::path::Path;

use crate::imports::Crate;
use crate::support::{Scratch, project};

/// What `lib.rs` declares, in order.
fn folders(root: &Path) -> Vec<String> {
    let lib = std::fs::read_to_string(root.join("lib.rs")).unwrap();
    let declared =
        lib.lines().filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "));
    declared.filter_map(|rest| rest.strip_suffix(';')).map(str::to_owned).collect()
}

fn upward_imports(root: &Path) -> Vec<String> {
    let folders = folders(root);
    let level = |file: &[String]| folders.iter().position(|folder| file.first() == Some(folder));
    let mut found = Vec::new();
    for (file, used) in
        Crate::read(root).uses().into_iter().filter(|(file, _)| level(file).is_some())
    {
        let later = used.into_iter().filter(|other| level(other) > level(file));
        found.extend(later.map(|other| format!("{} imports {}", file.join("/"), other.join("/"))));
    }
    found
}

#[test]
fn no_folder_imports_from_a_later_one() {
    let order = "base edit generate search execute judge reduce triage campaign report api dev cli";
    assert_eq!(folders(&project("harness/src")).join(" "), order);
    for root in ["semantics/src", "harness/src"] {
        assert_eq!(upward_imports(&project(root)), [""; 0], "{root}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles = Crate::read(&project("harness/src")).circles();
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_mod_file_only_declares_and_re_exports() {
    assert_eq!(Crate::read(&project("harness/src")).crowded_folders(), [""; 0]);
}

#[test]
fn each_fault_of_layout_is_seen() {
    let scratch = Scratch::new();
    scratch
        .write("lib.rs", "mod low;\npub mod high;\npub use high::{Thing as Renamed};\n")
        .write("low/mod.rs", "pub mod a;\nmod b;\npub use b::helper;\nconst STRAY: u8 = 0;")
        .write("low/a.rs", "use crate::{low::{self}, Renamed};\npub fn first() {}")
        .write(
            "low/b.rs",
            "// crate::Renamed\npub fn helper() { super::a::first(\"crate::Renamed\") }",
        )
        .write("high/mod.rs", "mod thing;\npub use thing::Thing;")
        .write("high/thing.rs", "use super::super::low;\npub struct Thing([u8; low::helper()]);");
    let root = scratch.path("");
    assert_eq!(upward_imports(&root), ["low/a imports high/thing"]);
    assert_eq!(Vec::from_iter(Crate::read(&root).circles()), ["high/thing -> low/b -> low/a"]);
    assert_eq!(Crate::read(&root).crowded_folders(), ["low"]);
}

#[test]
fn built_in_languages_use_only_the_public_interface() {
    let semantics = Crate::read(&project("semantics/src"));
    let from_the_root = semantics.paths_in("languages").filter(|path| path[0] == "crate");
    let (public, private): (Vec<_>, Vec<_>) = from_the_root
        .partition(|path| path[1].starts_with(char::is_uppercase) || path[1] == "languages");
    assert!(!public.is_empty() && private.is_empty(), "{private:?}");
}
