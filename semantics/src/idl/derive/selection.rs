//! Which functions a selective pass transforms.
//!
//! A call site is transformed in one way only, so all the functions that it may reach go together.
//! An annotation that would split them is overruled, with a warning.

use crate::Diagnostic;
use crate::idl::File;
use crate::idl::flow::{Callee, Flow, Site};
use crate::idl::syntax::Program;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Cps,
    Defun,
}

pub struct Selection {
    /// By callee.
    pub functions: Vec<bool>,
    /// By space: a function that is the reason for transforming it.
    reasons: Vec<Option<usize>>,
}

impl Selection {
    pub fn new(pass: Pass, flow: &Flow, file: &File, warnings: &mut Vec<Diagnostic>) -> Self {
        let is_exempt = |callee: &Callee| match pass {
            Pass::Cps => callee.notes.atomic || callee.def == Some(Program::MAIN),
            Pass::Defun => callee.notes.no_defun,
        };
        let functions = flow.callees.iter().map(|callee| !is_exempt(callee)).collect();
        let mut this = Self { functions, reasons: vec![None; flow.sites.len()] };
        // CPS adds an argument. A call that had one too few or too many must not come right by it.
        let extra = usize::from(pass == Pass::Cps);
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for site in &flow.sites {
                let arity = |callee: usize| flow.callees[callee].params.len();
                let here = flow.reached_from(site).find(|&callee| {
                    this.functions[callee]
                        && (arity(callee) == site.arity || arity(callee) + extra == site.arity)
                });
                let Some(reason) = here.or(this.reasons[site.space]) else { continue };
                is_changed |= this.reasons[site.space].replace(reason).is_none();
                for callee in flow.reached_from(site).filter(|&callee| {
                    arity(callee) == site.arity || arity(callee) == site.arity + extra
                }) {
                    if !std::mem::replace(&mut this.functions[callee], true) {
                        is_changed = true;
                        warnings.extend((warnings.len() < 20).then(|| {
                            overruled(
                                pass,
                                file,
                                site,
                                &flow.callees[callee],
                                &flow.callees[reason],
                            )
                        }));
                    }
                }
            }
        }
        this
    }

    pub fn has(&self, site: &Site) -> bool {
        self.reasons[site.space].is_some()
    }
}

fn overruled(
    pass: Pass,
    file: &File,
    site: &Site,
    annotated: &Callee,
    other: &Callee,
) -> Diagnostic {
    let (note, fate) = match pass {
        Pass::Cps => ("#:atomic", "takes a continuation"),
        Pass::Defun => ("#:no-defun", "is defunctionalized"),
    };
    let name = |callee: &Callee| {
        callee.def.map_or_else(|| "this function".to_owned(), |name| format!("`{name}`"))
    };
    file.error(site.span, format!("this call may reach a function that is {note} and one that isn't, so both are transformed"))
        .at(&file.source, annotated.span.range()).label(format!("{} is {note}", name(annotated)))
        .at(&file.source, other.span.range()).label(format!("{} {fate}", name(other)))
        .help(format!("mark both {note}, or neither"))
        .warning()
}
