//! Adds the types and definitions of an imported file to a program.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Read, Reader};
use crate::idl::syntax::{Def, Expr, Kind, Name, Program, Span, Spelling, Word};
use crate::term::intern;
use crate::text::lexer::is_word;

pub struct Import {
    pub program: Rc<Program>,
    pub prefix: Option<Name>,
    /// Of the file's name.
    pub stem: Name,
    /// Where that name is written.
    pub span: Span,
}

impl Import {
    /// The definitions that it brings, under their new names, each with its old one. Without a prefix
    /// the file's entries stay behind. One that a helper calls comes along, named after the file.
    fn defs(&self) -> Vec<(Def, Name)> {
        let program = &*self.program;
        let entries: FxHashSet<_> = program.entries().map(|def| def.name).collect();
        let helpers = program.defs.iter().filter(|def| !entries.contains(def.name));
        let mentioned =
            helpers.flat_map(|def| def.function.body.walk()).filter_map(Expr::as_global);
        let called: FxHashSet<_> = mentioned.filter(|name| entries.contains(name)).collect();
        let needed: FxHashSet<_> =
            called.into_iter().flat_map(|entry| program.reached_from(entry)).collect();

        let stem = if is_word(self.stem) { self.stem } else { "imported" };
        let renamed = |name: Name| match self.prefix {
            None if !entries.contains(name) => name,
            prefix => intern(&format!("{}.{name}", prefix.unwrap_or(stem))),
        };
        let is_brought = |def: &&Def| {
            self.prefix.is_some() || !entries.contains(def.name) || needed.contains(def.name)
        };
        let brought = program.defs.iter().filter(is_brought).map(|def| {
            let mut function = def.function.copy();
            function.body.rewrite(&mut |expr| {
                if let Kind::Global(name) = &mut *expr.kind {
                    *name = renamed(name);
                }
            });
            (Def { name: renamed(def.name), function }, def.name)
        });
        brought.collect()
    }
}

impl Reader<'_> {
    pub(super) fn import(&mut self, import: &Import) -> Read<()> {
        let imported = &*import.program;
        self.program.subsets.extend(imported.subsets.clone());
        for declaration in &imported.types {
            for record in declaration.records() {
                self.declare_record(record.name, record.fields.len(), record.name.span)?;
            }
            let comments = imported.type_comments.get(declaration.name()).cloned();
            self.add_type(declaration.clone(), comments.unwrap_or_default())?;
        }

        for (def, old_name) in import.defs() {
            let name = Word { text: def.name, span: def.function.span };
            match self.globals.insert(def.name, (name.span, def.function.params.len())) {
                // It has come by another way already.
                Some((first, _)) if first == name.span => continue,
                Some((first, _)) => {
                    let error = self.twice(name, first).at_code(self.sources, import.span);
                    return Err(error.label("a prefix after this would keep them apart"));
                }
                None => {}
            }
            let comments = imported.comments.get(old_name).cloned();
            self.program.comments.insert(def.name, comments.unwrap_or_default());
            self.program.defs.push(def);
        }
        Ok(())
    }

    /// One file may define `not` while another means the primitive. No one text could say that.
    pub(super) fn check_primitives(&self) -> Read<()> {
        for expr in self.program.exprs() {
            let text = match &*expr.kind {
                Kind::Primitive(primitive, _) => primitive.name(),
                Kind::Match(Spelling::And, ..) => "and",
                Kind::Match(Spelling::Or, ..) => "or",
                _ => continue,
            };
            if let Some(&(defined, _)) = self.globals.get(text) {
                let message = format!("one file defines `{text}`, and another uses the primitive");
                let error = self.error(defined, message).at_code(self.sources, expr.span);
                return Err(error.label("the primitive").help("rename the definition"));
            }
        }
        Ok(())
    }
}
