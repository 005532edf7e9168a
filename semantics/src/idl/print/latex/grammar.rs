//! The declarations, as a grammar over the metavariables of the rows.

use super::notation::{Formula, Notation};
use super::table::{Line, Sign};
use super::text::{letter, styled};
use crate::idl::syntax::{Alternative, Declaration, Field, Name, Program, Record};

pub fn lines(program: &Program, notation: &Notation) -> Vec<Line> {
    let of_type = |name: Name| {
        if program.subsets.contains_key(name) {
            styled("tt", name)
        } else {
            letter(notation.letters.of_type(name))
        }
    };
    let record = |Record { name, fields }: &Record| {
        let field = |(at, field): (usize, &Field)| {
            let (Field::Bare(word) | Field::Typed(word, _)) = field;
            Formula::tight(if program.subsets.contains_key(word.text) {
                of_type(word.text)
            } else {
                letter(notation.letters.of_field(name.text, at, word.text))
            })
        };
        let fields: Vec<_> = fields.iter().enumerate().map(field).collect();
        // A long line is broken between alternatives.
        notation.record(name.text, &fields).text.replace("\\allowbreak", "")
    };
    let alternative = |alternative: &Alternative| match alternative {
        Alternative::Type(name) => of_type(name.text),
        Alternative::Record(own) => record(own),
    };
    let line = |declaration: &Declaration| {
        let name = declaration.name();
        let (left, alternatives) = match declaration {
            Declaration::Data(_, all) => (
                format!("{} \\ni {}", styled("it", name), of_type(name)),
                all.iter().map(alternative).collect(),
            ),
            Declaration::Struct(only) => (styled("it", name), vec![record(only)]),
        };
        let right = alternatives.join(" \\mid ");
        Line { left, sign: Sign::Grammar, right, conditions: String::new() }
    };
    program.types.iter().map(line).collect()
}
