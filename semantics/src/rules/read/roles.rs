//! Works out what each type of a file is for.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::file::{Hole, Kind, Roles, Rule, RuleFile};
use crate::rules::types::{Head, Type};

pub fn of(file: &RuleFile) -> Roles {
    let holes = || file.rules.iter().flat_map(|rule| &rule.holes);
    let heads = |types: &mut dyn Iterator<Item = Type>| -> FxHashSet<Head> {
        types.filter(|each| !each.is_variable()).map(|each| each.head()).collect()
    };
    let declared = holes().filter(|hole| hole.declares()).map(|hole| hole.of);
    let values = heads(&mut file.types.iter().map(|(each, _)| *each).chain(declared));
    let passes_to = passes_to(file);
    let reached =
        |head: &Head| passes_to.get(head).cloned().unwrap_or_else(|| FxHashSet::from_iter([*head]));

    let in_blocks = holes().filter(|hole| hole.is_block()).flat_map(Hole::inner_types);
    let mut statements = heads(&mut in_blocks.chain([file.show]));
    statements.retain(|head| !values.contains(head));
    statements =
        statements.iter().flat_map(reached).filter(|head| !values.contains(head)).collect();

    let shown_in = shown_in(file, &passes_to);
    let observed =
        statements.iter().filter(|head| !reached(head).is_disjoint(&shown_in)).copied().collect();
    let flat = flat(file, &values, &statements);
    Roles { values, statements, observed, flat, passes_to }
}

fn passes_to(file: &RuleFile) -> FxHashMap<Head, FxHashSet<Head>> {
    let mut next: FxHashMap<Head, Vec<Head>> = FxHashMap::default();
    for rule in file.rules.iter().filter(|rule| rule.is_unit() && !rule.result.is_variable()) {
        next.entry(rule.result.head()).or_default().push(rule.holes[0].of.head());
    }
    let closure = |start: Head| {
        let (mut reached, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(head) = pending.pop() {
            pending.extend(next.get(&head).into_iter().flatten().filter(|&&to| reached.insert(to)));
        }
        (start, reached)
    };
    next.keys().copied().map(closure).collect()
}

/// The types that a `show` may stand among. A file may say so with `TYPE ::= <show>`. Otherwise it
/// is `stmt`, or else the type of the last block of a program, or else that of any block.
fn shown_in(file: &RuleFile, passes_to: &FxHashMap<Head, FxHashSet<Head>>) -> FxHashSet<Head> {
    let show = file.show.head();
    let blocks = |rule: &Rule| -> Vec<Head> {
        rule.holes.iter().filter(|hole| hole.is_block()).map(|hole| hole.of.head()).collect()
    };
    let programs = file.rules.iter().filter(|rule| rule.result == file.program);
    let candidates: [FxHashSet<Head>; 4] = [
        passes_to
            .iter()
            .filter(|(_, reached)| reached.contains(&show))
            .map(|(head, _)| *head)
            .collect(),
        file.words.find("stmt").map(Head::plain).into_iter().collect(),
        programs.filter_map(|rule| blocks(rule).pop()).collect(),
        file.rules.iter().flat_map(blocks).collect(),
    ];
    candidates.into_iter().find(|heads| !heads.is_empty()).unwrap_or_default()
}

/// Types that are neither values nor statements, and whose rules hold nothing but others of them.
fn flat(
    file: &RuleFile,
    values: &FxHashSet<Head>,
    statements: &FxHashSet<Head>,
) -> FxHashSet<Head> {
    let mut flat = FxHashSet::default();
    loop {
        let is_flat = |hole: &Hole| match hole.kind {
            Kind::Range(..) => true,
            Kind::Value => flat.contains(&hole.of.head()),
            _ => false,
        };
        let mut found: FxHashSet<_> = file.rules.iter().map(|rule| rule.result.head()).collect();
        for rule in file.rules.iter().filter(|rule| !rule.holes.iter().all(is_flat)) {
            found.remove(&rule.result.head());
        }
        found.retain(|head| {
            head.variable().is_none() && !values.contains(head) && !statements.contains(head)
        });
        if found.len() == flat.len() {
            return flat;
        }
        flat = found;
    }
}
