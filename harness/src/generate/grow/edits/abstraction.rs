//! The edit that gives a subterm a name: `{Neg 1}` becomes `{Let "x" 1 {Neg {Var "x"}}}`.

use coincide_semantics::Term;
use coincide_semantics::grammar::{Grammar, Production, SortId, Variable};
use coincide_semantics::term::Node;

use super::editor::{EditPlan, Editor};
use crate::edit::any_of;

/// What goes into a new binder.
struct Binding {
    /// A name, or a de Bruijn index.
    name: Node,
    value_sort: SortId,
    value: Vec<Node>,
    body: Vec<Node>,
}

impl<'a> Editor<'a, '_, '_> {
    pub(super) fn abstracted(&mut self, plan: &EditPlan) -> Option<Term> {
        let layout = self.layout;
        let info = self.info;
        let at = plan.at;
        let place = layout.0[at];
        let variable = self.choices.pick(&info.variables[place.sort.index()]);
        let family = info.indices.iter().position(|family| family.variable.0 == place.sort);
        let (top, binder) = any_of(self.binders(at, variable, family).into_iter(), self.choices)?;

        let mut value = self.host[at..place.end].to_vec();
        let mut body = self.host[top..layout.0[top].end].to_vec();
        let name = match family {
            Some(family) if variable.name().text().is_none() => {
                let indices = &info.indices[family];
                let depths = &plan.around.depths[family].by_node;
                indices.shift(layout, depths, at, depths[top] - depths[at], &mut value);
                indices.shift(layout, depths, top, 1, &mut body);
                Node::Int(depths[at] - depths[top])
            }
            _ => self.new_name(binder, variable)?,
        };
        body.splice(at - top..place.end - top, variable.named(name.clone()));

        let binding = Binding { name, value_sort: place.sort, value, body };
        Some(self.with_binder(top, binder, variable, binding))
    }

    /// Each ancestor of `at`, with each production that could take its place and bind the variable.
    fn binders(
        &self,
        at: usize,
        variable: &Variable,
        family: Option<usize>,
    ) -> Vec<(usize, &'a Production)> {
        let grammar = self.grammar;
        let value_sort = self.layout.0[at].sort;
        let index_binders = family.map_or(&[][..], |family| &self.info.indices[family].binders);

        let mut found = Vec::new();
        for top in self.layout.ancestors(at) {
            let sort = self.layout.0[top].sort;
            for (number, production) in grammar[sort].productions.iter().enumerate() {
                let fields = &production.fields;
                let Some(value) = fields.iter().position(|&field| field == value_sort) else {
                    continue;
                };
                let binds = index_binders.iter().any(|(binder, _)| *binder == (sort, number))
                    || fields.iter().any(|&field| can_declare(grammar, field, variable));
                let has_a_body = fields[value + 1..].contains(&sort);
                if production.weight > 0 && binds && (has_a_body || self.list_around(top).is_some())
                {
                    found.push((top, production));
                }
            }
        }
        found
    }

    /// A name for the binder to declare, by preference one that the host doesn't have.
    fn new_name(&mut self, binder: &Production, variable: &Variable) -> Option<Node> {
        let grammar = self.grammar;
        let field = *binder.fields.iter().find(|&&field| can_declare(grammar, field, variable))?;
        let names = grammar.name_pool(grammar[field].productions[0].form);
        let fallback = self.choices.pick(&names);
        Some(names.iter().find(|name| !self.host.contains(name)).unwrap_or(fallback).clone())
    }

    /// The host with a binder in the place of the subterm at `top`.
    fn with_binder(
        &mut self,
        top: usize,
        binder: &Production,
        variable: &Variable,
        binding: Binding,
    ) -> Term {
        let place = self.layout.0[top];
        let mut value = Some(binding.value);
        let mut body = Some(binding.body);

        let mut out = self.host[..top].to_vec();
        out.extend(binder.head());
        for &field in &binder.fields {
            if field == binding.value_sort
                && let Some(value) = value.take()
            {
                out.extend(value);
            } else if field == place.sort
                && let Some(body) = body.take()
            {
                out.extend(body);
            } else if can_declare(self.grammar, field, variable) {
                out.push(binding.name.clone());
            } else {
                let size = self.grammar[field].min_size + self.choices.below(2);
                self.builder.write(field, size, self.choices, &mut out);
            }
        }

        // A declaration has no field for the body, which becomes the next item of its list.
        if let (Some(body), Some(list)) = (body, place.parent) {
            out[list] = Node::List(self.host[list].arity() as u32 + 1);
            out.extend(body);
        }
        out.extend_from_slice(&self.host[place.end..]);
        Term::from_nodes(out)
    }
}

/// Whether a field holds just a name, of the kind that the variable has.
fn can_declare(grammar: &Grammar, field: SortId, variable: &Variable) -> bool {
    let name = variable.name();
    name.text().is_some() && matches!(&grammar[field].productions[..], [only] if only.admits(name))
}
