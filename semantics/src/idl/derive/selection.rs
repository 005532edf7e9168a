//! Which functions a selective pass transforms.
//!
//! A call site is transformed in one way only, so all the functions that it may reach go together.
//! An annotation that would split them is overruled, with a warning.

use crate::Diagnostic;
use crate::idl::File;
use crate::idl::flow::{Callee, Flow, Site};
use crate::idl::syntax::Program;

const MAX_WARNINGS: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Cps,
    Defun,
}

pub struct Selection {
    /// By callee: whether it is transformed.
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
        loop {
            let mut is_changed = false;
            for site in &flow.sites {
                is_changed |= this.spread(site, pass, flow, file, warnings);
            }
            if !is_changed {
                return this;
            }
        }
    }

    /// If anything at a site or in its space is transformed, selects all that the site may call.
    /// Says whether that changed anything.
    fn spread(
        &mut self,
        site: &Site,
        pass: Pass,
        flow: &Flow,
        file: &File,
        warnings: &mut Vec<Diagnostic>,
    ) -> bool {
        // CPS adds an argument, which must not mend a call that had one too few or too many.
        let extra = usize::from(pass == Pass::Cps);
        let arity = |callee: usize| flow.callees[callee].params.len();

        let here = flow.reached_from(site).find(|&callee| {
            self.functions[callee]
                && (arity(callee) == site.arity || arity(callee) + extra == site.arity)
        });
        let Some(reason) = here.or(self.reasons[site.space]) else { return false };
        let mut is_changed = self.reasons[site.space].replace(reason).is_none();

        for callee in flow.reached_from(site) {
            let fits = arity(callee) == site.arity || arity(callee) == site.arity + extra;
            if fits && !self.functions[callee] {
                self.functions[callee] = true;
                is_changed = true;
                if warnings.len() < MAX_WARNINGS {
                    let (annotated, other) = (&flow.callees[callee], &flow.callees[reason]);
                    warnings.push(overruled(pass, file, site, annotated, other));
                }
            }
        }
        is_changed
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
    let message = format!(
        "this call may reach a function that is {note} and one that isn't, so both are transformed"
    );
    file.error(site.span, message)
        .at_code(&file.sources, annotated.span)
        .label(format!("{} is {note}", name(annotated)))
        .at_code(&file.sources, other.span)
        .label(format!("{} {fate}", name(other)))
        .help(format!("mark both {note}, or neither"))
        .warning()
}
