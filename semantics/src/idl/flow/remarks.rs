//! The analysis, as comments for the printer.

use super::{Value, analyse};
use crate::idl::print::Remarks;
use crate::idl::syntax::{Kind, Label, Program};

/// Labels each function, with what its parameters may hold, and says what each call may reach.
pub fn remarks(program: &Program) -> Remarks {
    let flow = analyse(program);
    let label = |callee: usize| match flow.callees[callee].def {
        Some(name) => name.to_owned(),
        None => format!("fun#{}", callee + 1 - program.defs.len()),
    };
    let set = |of: Label| {
        let mut members: Vec<_> = flow
            .values(of)
            .map(|value| match value {
                Value::Input => "input".to_owned(),
                Value::Atom(base) => base.name().to_owned(),
                Value::Record(name, _) => format!("{{{name}}}"),
                Value::Function(callee) => label(*callee),
            })
            .collect();
        members.sort();
        members.dedup();
        if members.is_empty() { "nothing".to_owned() } else { members.join(" ") }
    };
    let functions = flow.callees.iter().enumerate().map(|(number, callee)| {
        let space =
            flow.space(number).map(|space| format!(", in space {space}")).unwrap_or_default();
        let params = callee
            .params
            .iter()
            .map(|param| format!("  {} holds {}", param.name, set(param.label)));
        (callee.label, std::iter::once(label(number) + &space).chain(params).collect())
    });
    let calls = program.exprs().filter_map(|expr| {
        let (site, Kind::Call(parts)) = (flow.site(expr)?, &*expr.kind) else { return None };
        Some((expr.label, vec![format!("space {}: calls {}", site.space, set(parts[0].label))]))
    });
    functions.chain(calls).collect()
}
