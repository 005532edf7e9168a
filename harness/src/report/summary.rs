//! A report as text, to be read at a glance.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};
use coincide_semantics::text::{clipped, counted, grouped, printable};

use super::{
    ArmReport, ClaimReport, Coverage, Expectation, LanguageReport, Verdict, WitnessReport,
};

/// Who reads the summary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// Gets colours, which the stream drops if it is no terminal, and commands to paste.
    CommandLine,
    /// A failing test or fuzz target: plain text, and no binary to run.
    Test,
}

/// The most characters shown of a term. The report files have it whole.
const LONGEST_TERM: usize = 2000;

impl Audience {
    fn style(self, style: Style) -> Style {
        if self == Self::CommandLine { style } else { Style::new() }
    }

    pub fn bold(self) -> Style {
        self.style(Style::new().bold())
    }

    pub fn dim(self) -> Style {
        self.style(Style::new().dimmed())
    }

    pub fn colour_of(self, verdict: Verdict) -> Style {
        let colour = match verdict {
            Verdict::Holds => AnsiColor::Green,
            Verdict::Inconclusive => AnsiColor::Yellow,
            Verdict::Fails => AnsiColor::Red,
        };
        self.style(colour.on_default().bold())
    }

    pub fn language(self, language: &LanguageReport, out: &mut impl Write) -> fmt::Result {
        let bold = self.bold();
        let name = printable(&language.name);
        writeln!(
            out,
            "{bold}{name}{bold:#}: {}{}",
            counted(language.cases, "case"),
            coverage(&language.coverage)
        )?;
        for arms in language.arms.iter().filter(|arms| arms.total > 0) {
            self.arms(arms, out)?;
        }
        language.claims.iter().try_for_each(|claim| self.claim(claim, &language.claims, out))?;
        if let Some((artifact, outcome)) = &language.unfinished {
            let (artifact, outcome) = (printable(artifact), printable(outcome));
            return writeln!(out, "      for instance, {artifact} gave {outcome}");
        }
        language.unanswered.remarks().try_for_each(|[what, example]| {
            writeln!(out, "  {}\n      for instance, {}", printable(&what), printable(&example))
        })
    }

    fn arms(
        self,
        ArmReport { file, total, unreached, .. }: &ArmReport,
        out: &mut impl Write,
    ) -> fmt::Result {
        const SHOWN: usize = 10;
        let dim = self.dim();
        let file = printable(file);
        writeln!(
            out,
            "  {} of {} reached in {file}",
            grouped(total.saturating_sub(unreached.len())),
            counted(*total, "arm")
        )?;
        let (ruled_out, unreached): (Vec<_>, Vec<_>) =
            unreached.iter().partition(|arm| arm.ruled_out);
        if !ruled_out.is_empty() {
            let lines: Vec<_> = ruled_out.iter().map(|arm| arm.line.to_string()).collect();
            let (arms, lines) = (counted(lines.len(), "arm"), lines.join(", "));
            writeln!(
                out,
                "      {dim}the #:given rules out {arms} for errors:{dim:#} {file}:{}",
                clipped(&lines, 80)
            )?;
        }
        for arm in unreached.iter().take(SHOWN) {
            writeln!(
                out,
                "      {dim}not reached:{dim:#} {file}:{}  {}",
                arm.line,
                printable(&arm.text())
            )?;
        }
        if unreached.len() > SHOWN {
            writeln!(
                out,
                "      {dim}and {} more, in the report{dim:#}",
                grouped(unreached.len() - SHOWN)
            )?;
        }
        Ok(())
    }

    /// One claim, in line with its `peers`.
    pub fn claim(
        self,
        claim: &ClaimReport,
        peers: &[ClaimReport],
        out: &mut impl Write,
    ) -> fmt::Result {
        self.claim_line(claim, peers, out)?;
        let dim = self.dim();
        if let Some(remark) = claim.uncompared_functions() {
            writeln!(out, "      {remark}")?;
        }
        claim.slowness().try_for_each(|remark| writeln!(out, "      {}", printable(&remark)))?;
        if claim.verdict != Verdict::Holds {
            writeln!(out, "      {dim}claim: {}{dim:#}", printable(&claim.statement))?;
        }
        if claim.verdict == Verdict::Inconclusive {
            writeln!(out, "      {}", printable(&claim.why_inconclusive()))?;
        }
        for known in claim.known.iter().filter(|known| known.cases > 0) {
            let pattern = clipped(&known.pattern, LONGEST_TERM);
            let cases = counted(known.cases, "case");
            writeln!(out, "      {dim}known:{dim:#} {}  {dim}{cases}{dim:#}", printable(&pattern))?;
        }
        self.causes(claim, out)
    }

    /// The verdict, the name and the counts.
    fn claim_line(
        self,
        claim: &ClaimReport,
        peers: &[ClaimReport],
        out: &mut impl Write,
    ) -> fmt::Result {
        let widest = |width: fn(&ClaimReport) -> usize| peers.iter().map(width).max().unwrap_or(0);
        let verdicts = widest(|claim| claim.verdict.text().len());
        let names = widest(|claim| printable(&claim.name).chars().count());
        let counts = widest(|claim| grouped(claim.compared).len());
        let colour = self.colour_of(claim.verdict);
        let verdict = claim.verdict.text();
        let name = printable(&claim.name);
        let compared = grouped(claim.compared);
        write!(
            out,
            "  {colour}{verdict:verdicts$}{colour:#}  {name:names$}  {compared:>counts$} compared"
        )?;

        if claim.inconclusive > 0 {
            write!(out, ", {} inconclusive", grouped(claim.inconclusive))?;
        }
        if let Some(reasons) = claim.reasons() {
            write!(out, " ({reasons})")?;
        }
        if claim.diverged > 0 {
            write!(out, ", {} diverged", grouped(claim.diverged))?;
            if claim.expects == Expectation::Divergence {
                write!(out, " as expected")?;
            }
        }
        for (count, what) in claim.set_aside() {
            write!(out, ", {} {what}", grouped(count))?;
        }
        if let Some(substance) = claim.substance() {
            let dim = self.dim();
            write!(out, "{dim}; {substance}{dim:#}")?;
        }
        writeln!(out)
    }

    fn causes(self, claim: &ClaimReport, out: &mut impl Write) -> fmt::Result {
        let (shown, larger) = claim.shown_and_larger_witnesses();
        let (repeats, distinct): (Vec<_>, Vec<_>) =
            shown.iter().partition(|each| each.may_be_a_repeat);
        for witness in distinct {
            self.input(witness, out)?;
            outcomes(witness, out)?;
            self.remarks(witness, claim, out)?;
        }
        if !repeats.is_empty() {
            let dim = self.dim();
            let more = counted(repeats.len(), "more cause");
            writeln!(out, "      {dim}and {more} like those, shown in full in the report:{dim:#}")?;
        }
        for witness in repeats {
            let words = witness.excerpt.as_deref().unwrap_or(witness.text()).split_whitespace();
            let line = words.collect::<Vec<_>>().join(" ");
            // A long witness starts with its prelude, which says nothing.
            let is_long = line.len() > 200 && !witness.pattern.is_empty();
            let line = if is_long { &witness.pattern } else { &line };
            writeln!(out, "        {}", printable(&clipped(line, 200)))?;
        }
        if !larger.is_empty() {
            let dim = self.dim();
            let more = counted(larger.len(), "larger cause");
            writeln!(out, "      {dim}and {more}, in the report{dim:#}")?;
        }
        if claim.more_kinds {
            let count = claim.witnesses.len();
            writeln!(
                out,
                "      there are more causes than these {count}: raise --max-causes to see them"
            )?;
        }
        Ok(())
    }

    /// The first line of what there is to say about a run, and the last few.
    pub fn detail(
        self,
        artifact: &str,
        detail: &str,
        indent: &str,
        out: &mut impl Write,
    ) -> fmt::Result {
        let detail = detail.replace('\t', "    ");
        let dim = self.dim();
        let lines = detail.lines().map(|line| clipped(line, 200)).collect::<Vec<_>>();
        let Some((first, rest)) = lines.split_first() else { return Ok(()) };
        writeln!(out, "{indent}{dim}{}: {}{dim:#}", printable(artifact), printable(first))?;
        rest[rest.len().saturating_sub(6)..]
            .iter()
            .try_for_each(|line| writeln!(out, "{indent}{dim}  {}{dim:#}", printable(line)))
    }

    fn input(self, witness: &WitnessReport, out: &mut impl Write) -> fmt::Result {
        let bold = self.bold();
        let dim = self.dim();
        let shown = witness.excerpt.as_deref().unwrap_or(witness.text());
        let input =
            clipped(if shown.is_empty() { "(an empty program)" } else { shown }, LONGEST_TERM);
        let size = grouped(witness.size);
        let wrapped = if witness.excerpt.is_some() { ", without its prelude" } else { "" };
        let minimal = if witness.minimal { ", minimal" } else { "" };
        let lines: Vec<_> =
            input.lines().map(|line| printable(&line.replace('\t', "    ")).into_owned()).collect();
        writeln!(
            out,
            "      {bold}{}{bold:#}  {dim}size {size}{minimal}{wrapped}{dim:#}",
            lines.join("\n      ")
        )?;
        for (artifact, text) in &witness.spellings {
            writeln!(out, "      {dim}{} gets:{dim:#}", printable(artifact))?;
            for line in clipped(&witness.without_prelude(text), 10 * LONGEST_TERM).lines() {
                writeln!(out, "      {bold}{}{bold:#}", printable(&line.replace('\t', "    ")))?;
            }
        }
        if witness.text() != witness.input {
            writeln!(out, "        {dim}term: {}{dim:#}", clipped(&witness.input, LONGEST_TERM))?;
        }
        Ok(())
    }

    /// All else that is known of a witness, and how to see it again.
    fn remarks(
        self,
        witness: &WitnessReport,
        claim: &ClaimReport,
        out: &mut impl Write,
    ) -> fmt::Result {
        let (bold, dim) = (self.bold(), self.dim());
        if claim.verdict == Verdict::Fails && !witness.pattern.is_empty() {
            let pattern = clipped(&witness.pattern, LONGEST_TERM);
            let share = claim.share_of(witness);
            writeln!(
                out,
                "        {dim}pattern:{dim:#} {}  {dim}{share}{dim:#}",
                printable(&pattern)
            )?;
        }
        if let Some(reason) = &witness.unstable_because {
            writeln!(out, "        unstable: {}", printable(reason))?;
        }
        if let Some(stage) = &witness.first_wrong_stage {
            writeln!(
                out,
                "        the first stage to go wrong is {bold}{}{bold:#}",
                printable(stage)
            )?;
        }
        for (artifact, detail) in &witness.details {
            self.detail(artifact, detail, "        ", out)?;
        }
        if let Some(file) = &witness.file {
            writeln!(out, "        {dim}saved in {}{dim:#}", printable(&file.to_string_lossy()))?;
        }
        if claim.verdict == Verdict::Fails && self == Self::CommandLine {
            writeln!(out, "        {dim}reproduce:{dim:#} {}", printable(&witness.command))?;
        }
        Ok(())
    }
}

/// Who gave what, and where long outcomes differ.
fn outcomes(witness: &WitnessReport, out: &mut impl Write) -> fmt::Result {
    let diff = witness.diff();
    let givers = witness.givers(if diff.is_empty() { LONGEST_TERM } else { 200 });
    let rows: Vec<_> = givers
        .iter()
        .map(|(given, names)| (printable(&names.join(", ")).into_owned(), given))
        .collect();
    let width = rows.iter().map(|(names, _)| names.chars().count()).max().unwrap_or(0).min(40);
    for (names, given) in rows {
        writeln!(out, "        {names:width$}  {}", printable(given))?;
    }
    diff.iter().try_for_each(|line| writeln!(out, "        {}", printable(line)))
}

fn coverage(coverage: &Coverage) -> String {
    let Coverage { replayed, enumerated, random, exhaustive_size, atoms, size, .. } = coverage;
    let mut lines = String::new();
    if *replayed > 0 {
        lines += &format!("\n  {} replayed from files", grouped(*replayed));
    }
    if *enumerated > 0 {
        lines += &format!("\n  {} enumerated", grouped(*enumerated));
        if let Some(size) = exhaustive_size {
            lines += &format!(", covering every input up to size {size}");
            if atoms != "[]" {
                lines += &format!(" with atoms from {atoms}");
            }
        }
    }
    if *random > 0 {
        lines += &format!("\n  {} random, up to size {}", grouped(*random), grouped(*size));
    }
    lines
}
