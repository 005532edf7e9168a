//! Lays lines out in aligned columns.

/// The sign between the two sides of a line.
#[derive(Clone, Copy)]
pub enum Sign {
    Grammar,
    Equation,
    Transition,
}

pub struct Line {
    /// Both sides are for math mode.
    pub left: String,
    pub sign: Sign,
    pub right: String,
    /// For text mode. It may be empty.
    pub conditions: String,
}

/// About how many characters fit across the page.
const PAGE: usize = 100;

/// A table with some space between its groups of lines. If they are too wide for columns of their
/// own width, long ones are broken, and conditions follow in the same column.
pub fn table(title: &str, groups: &[Vec<Line>]) -> String {
    let widest =
        |side: fn(&Line) -> &str| groups.iter().flatten().map(|line| width(side(line))).max();
    let Some(left) = widest(|line| &line.left) else { return String::new() };
    let others = [widest(|line| &line.right), widest(|line| &line.conditions)];
    let fits = left + others.into_iter().flatten().sum::<usize>() <= PAGE;

    let share = (left + 4).min(45);
    let (columns, count, gap) = if fits {
        ("rcll".to_owned(), 4, " & \\quad ")
    } else {
        let left = format!(">{{\\raggedleft}}p{{0.{share:02}\\textwidth}}");
        let right = format!(">{{\\raggedright\\arraybackslash}}p{{0.{}\\textwidth}}", 92 - share);
        (format!("{left}c{right}"), 3, " \\quad ")
    };
    let mut text = format!(
        "\\begin{{longtable}}{{{columns}}}\n\\multicolumn{{{count}}}{{l}}{{\\textbf{{{title}}}}} \\\\*\n\\hline\n"
    );
    for lines in groups.iter().filter(|lines| !lines.is_empty()) {
        text += "\\noalign{\\smallskip}\n";
        for Line { left, sign, right, conditions } in lines {
            let sign = match sign {
                Sign::Grammar => "::=",
                Sign::Equation => "=",
                Sign::Transition => "\\Rightarrow",
            };
            let gap = if conditions.is_empty() { "" } else { gap };
            text += &format!("${left}$ & ${sign}$ & ${right}${gap}{conditions} \\\\\n");
        }
    }
    text + "\\noalign{\\smallskip}\n\\hline\n\\end{longtable}\n"
}

/// About how many characters some LaTeX is as wide as. A command for a sign counts as one.
fn width(latex: &str) -> usize {
    let visible = |text: &str| text.chars().filter(|letter| !"{}$_^".contains(*letter)).count();
    let mut pieces = latex.split('\\');
    let start = pieces.next().map_or(0, visible);
    let after_commands = pieces.map(|piece| {
        let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let is_a_sign = !rest.starts_with('{') && !piece.starts_with("allowbreak");
        visible(rest.trim_start_matches(' ')) + usize::from(is_a_sign)
    });
    start + after_commands.sum::<usize>()
}
