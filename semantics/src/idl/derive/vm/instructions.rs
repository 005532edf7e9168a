//! Drops the instructions that do nothing, merges equal ones, and names the rest.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::machine::{Machine, Purpose};
use crate::idl::names::{Names, declare};
use crate::idl::syntax::{Arm, Declaration, Def, Kind, Name, Pattern, Program, Var};

/// What becomes of an instruction in the compiler's output.
#[derive(Clone, Copy)]
enum Fate {
    Named(Name),
    /// Its one operand, the code that follows, takes its place.
    Skipped,
}

/// Gives the type of code.
pub fn finish(
    program: &mut Program,
    compiler: &mut [Def],
    machine: &Machine,
    names: &mut Names,
) -> Option<Declaration> {
    let exec = &mut program.def_mut(machine.exec)?.function;
    let state: Vec<_> = exec.vars().skip(1).collect();
    let Kind::Match(_, _, arms) = &mut *exec.body.kind else { return None };

    let mut fates = FxHashMap::default();
    let mut kept = Vec::<Arm>::new();
    let mut alike = FxHashMap::<u64, Vec<usize>>::default();
    arms.sort_by_key(|arm| {
        arm.pattern.as_record().is_some_and(|name| machine.purposes[name] == Purpose::Return)
    });
    for mut arm in arms.drain(..) {
        let old = arm.pattern.as_record()?;
        let effect = effect(&arm, machine, &state);
        if effect == Some(Effect::Nothing) {
            fates.insert(old, Fate::Skipped);
            continue;
        }
        let alike = alike.entry(fingerprint(&arm)).or_default();
        let equal = alike.iter().map(|&at| &kept[at]).find(|other| are_equal(other, &arm));
        if let Some(name) = equal.and_then(|other| other.pattern.as_record()) {
            fates.insert(old, Fate::Named(name));
            continue;
        }
        let name = match (machine.purposes[old], effect) {
            (Purpose::Return, _) => names.fresh("Return"),
            (Purpose::Halt, _) => names.fresh("Halt"),
            (_, Some(Effect::Plain(name))) => names.fresh(name),
            (Purpose::Clause(constructor), _) => names.numbered(constructor),
        };
        fates.insert(old, Fate::Named(name));
        arm.pattern = Pattern::record(name, arm.pattern.vars());
        alike.push(kept.len());
        kept.push(arm);
    }

    for def in compiler {
        def.function.body.rewrite(&mut |expr| {
            let Kind::Record(name, operands) = &mut *expr.kind else { return };
            match fates.get(name) {
                Some(Fate::Named(new)) => *name = new,
                Some(Fate::Skipped) => *expr = operands[0].take(),
                None => {}
            }
        });
    }
    let record = |arm: &Arm| {
        Some(names.declaration(arm.pattern.as_record()?, &arm.pattern.vars(), arm.span))
    };
    let records = kept.iter().filter_map(record).collect();
    *arms = kept;
    Some(declare(|| names.fresh_or("Code", "Instruction"), records))
}

/// What an instruction does, if it only moves values about. It then serves many constructors.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    Nothing,
    /// With the customary name for it.
    Plain(Name),
}

/// `state` are the parameters of `exec` after the code.
fn effect(arm: &Arm, machine: &Machine, state: &[Var]) -> Option<Effect> {
    let operands = arm.pattern.vars();
    let stack = state[machine.stack_position()];
    let (pops, jump) = match &*arm.body.kind {
        Kind::Let(Pattern::Record(..), from, rest) if from.as_var() == Some(stack) => (true, rest),
        _ => (false, &arm.body),
    };
    let (name, [code, arguments @ ..]) = jump.as_call()? else { return None };
    if name != machine.exec || code.as_var() != Some(*operands.last()?) {
        return None;
    }
    let changes = arguments.iter().zip(state).filter(|(new, old)| new.as_var() != Some(**old));
    let changes: Vec<_> = changes.collect();
    match (pops, &operands[..], &changes[..]) {
        (false, [_], []) => Some(Effect::Nothing),
        (false, [atom, _], [(new, _)]) if new.as_var() == Some(*atom) => {
            Some(Effect::Plain("Load"))
        }
        (false, [_], [(new, old)]) if **old == stack && new.is_pure() => {
            Some(Effect::Plain("Push"))
        }
        (true, [_], _) if changes.iter().all(|(new, _)| new.as_var().is_some()) => {
            Some(Effect::Plain("Restore"))
        }
        _ => None,
    }
}

/// Equal instructions have the same fingerprint, so few have to be compared.
fn fingerprint(arm: &Arm) -> u64 {
    let mut hasher = FxHasher::default();
    let mut numbers: FxHashMap<Var, usize> = arm.pattern.vars().into_iter().zip(0..).collect();
    for expr in arm.body.walk() {
        for var in expr.binders() {
            numbers.insert(var, numbers.len());
        }
        for pattern in expr.patterns().into_iter().flat_map(Pattern::walk) {
            match pattern {
                Pattern::Atom(atom) => atom.hash(&mut hasher),
                _ => pattern.as_record().hash(&mut hasher),
            }
        }
        match &*expr.kind {
            Kind::Var(var) => numbers.get(var).ok_or(var).hash(&mut hasher),
            Kind::Global(name) | Kind::Record(name, _) => name.hash(&mut hasher),
            Kind::Atom(atom) => atom.hash(&mut hasher),
            Kind::Error(text) => text.hash(&mut hasher),
            Kind::Primitive(primitive, _) => primitive.name().hash(&mut hasher),
            kind => std::mem::discriminant(kind).hash(&mut hasher),
        }
    }
    hasher.finish()
}

fn are_equal(this: &Arm, that: &Arm) -> bool {
    let (ours, theirs) = (this.pattern.vars(), that.pattern.vars());
    ours.len() == theirs.len()
        && this.body.is_same(&that.body.copy(theirs.into_iter().zip(ours).collect()))
}
