//! `list`

use std::io::{self, Write};

use coincide_semantics::language::Editing;
use coincide_semantics::rules::{BuiltIn, LIBRARY, Rule, Rules};
use coincide_semantics::text::{clipped, counted, printable};
use coincide_semantics::{Diagnostic, Language};
use indexmap::IndexMap;
use serde::Serialize;

use super::arguments::List;
use super::targets::{Catalogue, Wanted};
use super::{Failure, Status};
use crate::report::Expectation;
use crate::report::summary::Audience;

#[derive(Serialize)]
struct Everything<'a> {
    languages: Vec<Listing<'a>>,
    /// The rules that are built in, each with its description.
    rules: IndexMap<&'a str, &'a str>,
}

#[derive(Serialize)]
struct Listing<'a> {
    name: &'a str,
    about: &'a str,
    grammar: IndexMap<String, String>,
    /// Each name that rules have, with one of them.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    features: IndexMap<&'a str, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outcomes: Option<&'a str>,
    artifacts: Vec<ArtifactListing<'a>>,
    claims: Vec<ClaimListing<'a>>,
}

#[derive(Serialize)]
struct ArtifactListing<'a> {
    name: &'a str,
    source: &'a str,
}

#[derive(Serialize)]
struct ClaimListing<'a> {
    name: &'a str,
    expects: Expectation,
    artifacts: &'a [String],
    statement: String,
}

pub fn list(arguments: &List, catalogue: &Catalogue) -> Result<Status, Failure> {
    let mut out = super::output();
    if let Some(target) = arguments.target.as_ref().filter(|_| arguments.source) {
        let names = || LIBRARY.iter().map(|each| each.name);
        let built_in = BuiltIn::named(target).ok_or_else(|| {
            Diagnostic::new(format!("`{target}` has no rules that are built in"))
                .suggest(target, names())
                .help(format!("--source is for {}", names().collect::<Vec<_>>().join(", ")))
        })?;
        out.write_all(built_in.text.as_bytes())?;
    } else if let Some(target) = &arguments.target {
        let wanted = Wanted { stages: true, ..Wanted::new(&arguments.reading) };
        let language = catalogue.language(std::slice::from_ref(target), wanted)?;
        let listing = Listing::new(&language);
        if arguments.json {
            print_json(&listing, &mut out)?;
        } else {
            listing.print(&mut out)?;
        }
    } else {
        let listings: Vec<_> = catalogue.0.iter().map(Listing::new).collect();
        if arguments.json {
            let rules: IndexMap<_, _> =
                LIBRARY.iter().map(|each| (each.name, each.about())).collect();
            print_json(&Everything { languages: listings, rules }, &mut out)?;
        } else {
            let rows = listings.iter().map(|listing| (listing.name, listing.summary()));
            let rules = LIBRARY
                .iter()
                .map(|each| (each.name, format!("{:24} {}", "rules, for --run", each.about())));
            print_columns("", rows.chain(rules), &mut out)?;
        }
    }
    out.flush()?;
    Ok(Status::Success)
}

impl<'a> Listing<'a> {
    fn new(language: &'a Language) -> Self {
        let artifacts = language
            .artifacts
            .iter()
            .map(|artifact| ArtifactListing { name: &artifact.name, source: &artifact.source });
        let claims = language.claims.iter().map(|claim| ClaimListing {
            name: &claim.name,
            expects: claim.expects.into(),
            artifacts: &claim.artifacts,
            statement: claim.text(),
        });
        Self {
            name: language.name(),
            about: &language.description.about,
            grammar: match language.rules().filter(|_| language.editing() == Editing::ByRules) {
                Some(rules) => rules.file.by_type().into_iter().collect(),
                None => language.productions().into_iter().collect(),
            },
            features: language.rules().map(features).unwrap_or_default(),
            outcomes: language.description.outcomes.as_deref(),
            artifacts: artifacts.collect(),
            claims: claims.collect(),
        }
    }

    fn summary(&self) -> String {
        let artifacts = counted(self.artifacts.len(), "artifact");
        let claims = counted(self.claims.len(), "claim");
        let contents = format!("{artifacts}, {claims}");
        format!("{contents:24} {}", self.about)
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        let bold = Audience::CommandLine.bold();
        let dim = Audience::CommandLine.dim();
        writeln!(out, "{bold}{}{bold:#}  {}", printable(self.name), printable(self.about))?;

        // The rules that are built in are too many to list, and `--source` prints them.
        if BuiltIn::named(self.name).is_none() || self.features.is_empty() {
            writeln!(out, "\n{bold}grammar{bold:#}")?;
            print_columns(
                "  ",
                self.grammar.iter().map(|(name, rule)| (name.as_str(), rule)),
                out,
            )?;
        }
        if !self.features.is_empty() {
            writeln!(out, "\n{bold}features{bold:#}, for --without and --weight")?;
            print_columns("  ", self.features.iter().map(|(name, summary)| (*name, summary)), out)?;
        }
        if let Some(outcomes) = self.outcomes {
            writeln!(out, "\n{bold}outcomes{bold:#}\n  {outcomes}")?;
        }
        if self.artifacts.is_empty() {
            return Ok(());
        }

        writeln!(out, "\n{bold}artifacts{bold:#}")?;
        print_columns("  ", self.artifacts.iter().map(|each| (each.name, each.source)), out)?;

        writeln!(out, "\n{bold}claims{bold:#}")?;
        for ClaimListing { name, artifacts, statement, .. } in &self.claims {
            writeln!(out, "  {}: {}", printable(name), printable(statement))?;
            writeln!(out, "      {dim}{}{dim:#}", printable(&artifacts.join(", ")))?;
        }
        Ok(())
    }
}

fn features(rules: &Rules) -> IndexMap<&str, String> {
    let summary = |name| {
        let mut own =
            rules.file.rules.iter().filter(|rule| rule.names.iter().any(|own| own == name));
        let example = own.next().map_or("", Rule::shape);
        format!("{:9}  such as {}", counted(1 + own.count(), "rule"), clipped(example, 60))
    };
    rules.file.features().into_iter().map(|name| (name, summary(name))).collect()
}

fn print_columns<'a>(
    indent: &str,
    rows: impl Iterator<Item = (&'a str, impl AsRef<str>)> + Clone,
    out: &mut impl Write,
) -> io::Result<()> {
    let width = rows.clone().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(60);
    for (name, text) in rows {
        let line = format!("{indent}{:width$}  {}", printable(name), printable(text.as_ref()));
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn print_json(value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
