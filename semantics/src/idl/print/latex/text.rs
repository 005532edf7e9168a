//! Any text, as LaTeX that pdfLaTeX sets as that text with no package.

const GREEK: [(char, &str); 23] = [
    ('α', "alpha"),
    ('β', "beta"),
    ('γ', "gamma"),
    ('δ', "delta"),
    ('ε', "varepsilon"),
    ('ζ', "zeta"),
    ('η', "eta"),
    ('θ', "theta"),
    ('ι', "iota"),
    ('κ', "kappa"),
    ('λ', "lambda"),
    ('μ', "mu"),
    ('ν', "nu"),
    ('ξ', "xi"),
    ('π', "pi"),
    ('ρ', "rho"),
    ('σ', "sigma"),
    ('τ', "tau"),
    ('υ', "upsilon"),
    ('φ', "varphi"),
    ('χ', "chi"),
    ('ψ', "psi"),
    ('ω', "omega"),
];

/// For math mode, in the font that `command` selects.
pub fn styled(command: &str, text: &str) -> String {
    format!("\\text{command}{{{}}}", text.chars().map(escaped).collect::<String>())
}

/// A metavariable, for math mode.
pub fn letter(letter: char) -> String {
    match GREEK.iter().find(|(greek, _)| *greek == letter) {
        Some((_, name)) => format!("\\{name}"),
        None if letter.is_ascii_alphabetic() => letter.into(),
        None => styled("it", &letter.to_string()),
    }
}

fn escaped(letter: char) -> String {
    match letter {
        '#' | '%' | '&' | '_' => format!("\\{letter}"),
        // The text fonts have other signs in these places.
        '$' | '{' | '}' | '\\' | '^' | '~' | '<' | '>' | '|' | '"' | '`' => {
            format!("\\textup{{\\texttt{{\\char{}}}}}", u32::from(letter))
        }
        // Two of these would be joined into one sign.
        '-' | '\'' | ' ' => format!("{letter}{{}}"),
        '!'..='z' => letter.into(),
        'À'..='ÿ' if !"ÐÞðþ×÷".contains(letter) => letter.into(),
        _ => match GREEK.iter().find(|(greek, _)| *greek == letter) {
            Some((_, name)) => format!("$\\{name}$"),
            None => format!("[U+{:04X}]", u32::from(letter)),
        },
    }
}
