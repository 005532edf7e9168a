//! Sets a program as a paper would: its grammar, and a row for each way through a definition.

mod contents;
mod grammar;
mod letters;
mod lists;
mod notation;
mod row;
mod table;
mod text;
mod transitions;

use crate::idl::print::is_an_amb;
use crate::idl::syntax::{Arm, Def, Expr, Kind, Pattern, Program};
use crate::term::limits;
use notation::Notation;
use row::{Choice, Premise, Row};
use table::{Line, table};

const OPENING: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,longtable}
\pagestyle{empty}
\renewcommand{\arraystretch}{1.25}
\setlength{\tabcolsep}{3pt}
\begin{document}
";
const CLOSING: &str = "\\end{document}\n";

/// A whole document.
pub fn latex(program: &Program) -> String {
    let notation = Notation::new(program);
    let compiler = program.def("compile").map(|def| program.reached_from(def.name));
    let is_compiling = |def: &&Def| compiler.as_ref().is_some_and(|all| all.contains(def.name));
    let (compiler, mut others): (Vec<_>, Vec<_>) = program.defs.iter().partition(is_compiling);

    // What starts the machine comes first.
    let is_a_transition = |def: &Def| notation.transitions.contains(def.name);
    let starts = |def: &Def| {
        let mut called = def.function.body.walk().filter_map(Expr::as_global);
        def.name == Program::MAIN || called.any(|name| notation.transitions.contains(name))
    };
    others.sort_by_key(|def| (def.name != Program::MAIN, is_a_transition(def)));
    let (machine, functions): (Vec<_>, Vec<_>) = others
        .into_iter()
        .partition(|def| !notation.transitions.is_empty() && (is_a_transition(def) || starts(def)));

    let mut document = OPENING.to_owned() + &table("Syntax", &[grammar::lines(program, &notation)]);
    for (title, defs) in [("Compiler", compiler), ("Machine", machine), ("Functions", functions)] {
        let lines = |def: &&Def| {
            let mut lines = Vec::new();
            rows(def, &def.function.body, &notation, &mut Vec::new(), &mut lines);
            lines
        };
        document += &table(title, &Vec::from_iter(defs.iter().map(lines)));
    }
    document + CLOSING
}

fn rows<'a>(
    def: &'a Def,
    expr: &'a Expr,
    notation: &Notation,
    premises: &mut Vec<Premise<'a>>,
    out: &mut Vec<Line>,
) {
    let (subject, branches) = match &*expr.kind {
        Kind::Let(pattern, value, body) => (value, vec![(pattern, body)]),
        // The rules of a relation overlap, so each way is a row with no condition of its own.
        Kind::Match(_, subject, ways) if is_an_amb(subject, ways) => {
            let way = |way: &'a Arm| limits::grow(|| rows(def, &way.body, notation, premises, out));
            return ways.iter().for_each(way);
        }
        Kind::Match(_, subject, arms) => {
            (subject, arms.iter().map(|arm| (&arm.pattern, &arm.body)).collect())
        }
        _ => return out.push(Row::set(notation, def, premises, expr)),
    };
    let is_a_choice = branches.len() > 1;
    for (pattern, body) in branches {
        let choice = match pattern {
            _ if !is_a_choice => Choice::Only,
            Pattern::Var(_) => Choice::Default,
            _ => Choice::OneOfSeveral,
        };
        premises.push(Premise { subject, pattern, choice });
        limits::grow(|| rows(def, body, notation, premises, out));
        premises.pop();
    }
}
