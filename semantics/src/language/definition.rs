//! The typed way to put a language together.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::claim::{Relation, Statement};
use super::notation::Printer;
use super::outcomes::Owner;
use super::{Decoded, Description, Editing, Hints, SourceText, unknown_artifact};
use crate::artifact::{Artifact, Run};
use crate::grammar::Grammar;
use crate::rules::RuleFile;
use crate::text::Source;
use crate::{Choices, Claim, Diagnostic, Language, Meter, Metered, Semantics, Syntax, Term};
use crate::{ToTerm, Writer};

/// A language being defined, with inputs `I` and outcomes `O`. With no [claim](Self::claim), it
/// has one: all its artifacts give equal outcomes.
///
/// ```
/// # use coincide_semantics::Language;
/// let language = Language::define("lengths")
///     .about("Two ways to measure a string")
///     .function("bytes", |text: &String| text.len())
///     .function("characters", |text: &String| text.chars().count())
///     .strings(["λ"])
///     .build()?;
/// assert_eq!(language.outcome("bytes", r#""λ""#, 0)?.to_string(), "2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Definition<I, O> {
    name: String,
    description: Description,
    artifacts: Vec<Artifact>,
    claims: Vec<Statement>,
    hints: Hints,
    text: SourceText,
    rules: Option<String>,
    /// Whether some claim needs outcomes as values. The artifacts may come before that is known.
    keeps_values: Arc<AtomicBool>,
    types: PhantomData<fn(&I) -> O>,
}

/// Why a [`Definition`] is not a language: an input type with no finite value, a name used twice,
/// a claim about an artifact that isn't there.
#[derive(Clone, PartialEq, Eq)]
pub struct DefinitionError(Diagnostic);

impl fmt::Display for DefinitionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, out)
    }
}

impl fmt::Debug for DefinitionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, out)
    }
}

impl std::error::Error for DefinitionError {}

impl From<DefinitionError> for Diagnostic {
    fn from(error: DefinitionError) -> Self {
        error.0
    }
}

impl<I: Syntax, O: ToTerm + 'static> Definition<I, O> {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            description: Description::default(),
            artifacts: Vec::new(),
            claims: Vec::new(),
            hints: Hints::default(),
            text: SourceText::default(),
            rules: None,
            keeps_values: Arc::default(),
            types: PhantomData,
        }
    }

    /// Describes the language in a line, for `list`.
    pub fn about(mut self, text: &str) -> Self {
        text.clone_into(&mut self.description.about);
        self
    }

    /// Says for `list` what the outcomes look like, which a program has to match.
    pub fn outcomes(mut self, text: &str) -> Self {
        self.description.outcomes = Some(text.to_owned());
        self
    }

    /// Adds an artifact. The first one is the language's reference.
    pub fn artifact(mut self, artifact: impl Semantics<Input = I, Outcome = O>) -> Self {
        let name = artifact.name().to_owned();
        let source = artifact.source().to_owned();
        let owner = Owner::new();
        let keeps_values = self.keeps_values.clone();
        let runner = Arc::new(move |input: &dyn Any, meter: &Meter, run: &mut Run| {
            let input = input.downcast_ref().expect("a language decodes its own input type");
            let value = artifact.run(input, meter)?;
            Writer::fill(&mut run.outcome, usize::MAX, |out| value.write(out));
            if keeps_values.load(Relaxed) {
                owner.keep(value, run);
            }
            Ok(())
        });
        self.artifacts.push(Artifact { name, source, runner, arms: None, prober: None });
        self
    }

    /// Adds a function that counts its steps, and says where it comes from.
    pub fn metered(
        self,
        name: &str,
        source: &str,
        function: impl Fn(&I, &Meter) -> Metered<O> + Send + Sync + 'static,
    ) -> Self {
        let (name, source) = (name.to_owned(), source.to_owned());
        self.artifact(Function { name, source, function, types: PhantomData })
    }

    /// Adds a plain function, which counts no steps and so must always return.
    pub fn function(self, name: &str, function: impl Fn(&I) -> O + Send + Sync + 'static) -> Self {
        self.metered(name, "", move |input, _| Ok(function(input)))
    }

    /// Adds a claim.
    pub fn claim(mut self, mut claim: Claim<I, O>) -> Self {
        if claim.statement.outcomes.test().is_some() {
            self.keeps_values.store(true, Relaxed);
        }
        self.claims.push(claim.statement);
        self
    }

    /// Names what the artifacts count with [`Meter::tally`], such as `contractions`.
    pub fn tally(mut self, name: &str) -> Self {
        self.description.tally = Some(name.to_owned());
        self
    }

    /// Says that every input finishes, so that the default fuel grows with the input's size.
    pub fn always_terminates(mut self) -> Self {
        self.hints.always_terminates = true;
        self
    }

    /// Says that each artifact is made from the one before, as the passes of a compiler are. A
    /// witness then names the first one that went wrong.
    pub fn in_stages(mut self) -> Self {
        self.description.is_pipeline = true;
        self
    }

    /// Raises the default fuel, for artifacts that take many steps on small inputs.
    pub fn default_fuel(mut self, fuel: u64) -> Self {
        self.hints.fuel = Some(fuel);
        self
    }

    /// Strings that matter to the language, to be generated beside the usual ones.
    pub fn strings<'a>(mut self, strings: impl IntoIterator<Item = &'a str>) -> Self {
        self.hints.literals.strings.extend(strings.into_iter().map(str::to_owned));
        self
    }

    /// Integers that matter to the language, to be generated beside the usual ones.
    pub fn integers(mut self, integers: impl IntoIterator<Item = i64>) -> Self {
        self.hints.literals.integers.extend(integers);
        self
    }

    /// Supplies most random inputs; about one in eight still comes from the grammar alone.
    /// `generate` gets a [size](Term::size) to aim at, and an input past the run's limit is
    /// replaced.
    pub fn generator(
        mut self,
        generate: impl Fn(&mut Choices<'_>, usize) -> I + Send + Sync + 'static,
    ) -> Self {
        self.hints.generator = Some(Arc::new(move |choices, size, term| {
            let input = generate(choices, size);
            Writer::fill(term, usize::MAX, |out| input.write(out));
        }));
        self
    }

    /// Supplies most random inputs from the text of a rules file, whose templates are term text.
    ///
    /// ```
    /// # use coincide_semantics::Language;
    /// let language = Language::define::<Vec<i64>, usize>("digits")
    ///     .function("length", |digits| digits.len())
    ///     .rules("program ::= [<digit*>]\ndigit ::= <0..9>")
    ///     .build()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rules(mut self, text: &str) -> Self {
        self.rules = Some(text.to_owned());
        self
    }

    /// Says how many of 100 random inputs come from the [`generator`](Self::generator). The rest
    /// come from the grammar, and are as large as usual.
    pub fn generator_share(mut self, percent: u8) -> Self {
        self.hints.generator_share = Some(percent.min(100).into());
        self
    }

    /// Says that only the [`generator`](Self::generator) makes valid inputs. Nothing is then
    /// enumerated or edited, and a witness shrinks by giving the generator simpler choices.
    pub fn only_from_generator(mut self) -> Self {
        self.hints.editing = Editing::Never;
        self
    }

    /// Gives inputs their source text. Failures and reports show it, and `--run` commands get it.
    pub fn shown_by(mut self, show: impl Fn(&I) -> String + Send + Sync + 'static) -> Self {
        self.text.notation = Some(Arc::new(Printer(Box::new(show))));
        self
    }

    /// Keeps random inputs to those that pass `test`, such as those that are cheap enough to run.
    /// One that doesn't is drawn again, smaller.
    pub fn generating_only(mut self, test: impl Fn(&I) -> bool + Send + Sync + 'static) -> Self {
        self.hints.filter = Some(Arc::new(move |input| input.downcast_ref().is_some_and(&test)));
        self
    }

    /// Suggests simpler inputs to the shrinker, such as an input with one redex reduced.
    pub fn simplifier(mut self, simplify: impl Fn(&I) -> Vec<I> + Send + Sync + 'static) -> Self {
        self.hints.simplifier = Some(Arc::new(move |input| {
            let simpler = input.downcast_ref().map(&simplify).unwrap_or_default();
            simpler.iter().map(I::to_term).collect()
        }));
        self
    }

    /// Checks the definition and finishes it.
    pub fn build(self) -> Result<Language, DefinitionError> {
        let Self { name, description, artifacts, mut claims, hints, text, rules, .. } = self;
        let grammar = Grammar::of::<I>()
            .map_err(|error| DefinitionError(Diagnostic::new(error.to_string())))?;
        if hints.editing == Editing::Never && hints.generator.is_none() && rules.is_none() {
            let error =
                Diagnostic::new(format!("`{name}` has no generator for its inputs to come from"));
            return Err(DefinitionError(
                error.help("add `generator` beside `only_from_generator`"),
            ));
        }

        if claims.is_empty() {
            let names = artifacts.iter().map(|artifact| artifact.name.as_str());
            claims.push(Statement::equality("all-agree", names));
        }
        let decode = Arc::new(|term: &Term| Some(Decoded::new(I::from_term(term)?, term)));
        let mut language =
            Language { name, description, grammar, artifacts, claims, hints, text, decode };
        check_names(&language).map_err(DefinitionError)?;
        if let Some(text) = rules {
            let source = Source::from_text(&format!("the rules of {}", language.name), &text);
            RuleFile::read(source)
                .and_then(|file| language.adopt(file))
                .map_err(DefinitionError)?;
        }
        Ok(language)
    }
}

impl Language {
    /// A function of the language's inputs as an artifact that no claim names.
    #[doc(hidden)]
    pub fn companion<I: Syntax, O: ToTerm + 'static>(
        &self,
        name: &str,
        function: impl Fn(&I) -> O + Send + Sync + 'static,
    ) -> Result<Artifact, DefinitionError> {
        let takes_our_inputs = self.decode(&self.grammar.smallest_input()).lend(<dyn Any>::is::<I>);
        let artifact = Definition::new(name).function(name, function).artifacts.pop();
        artifact.filter(|_| takes_our_inputs).ok_or_else(|| {
            let (taken, language) = (std::any::type_name::<I>(), self.name());
            let message = format!("`{name}` takes a `{taken}`, which is no input of `{language}`");
            DefinitionError(Diagnostic::new(message))
        })
    }
}

fn check_names(language: &Language) -> Result<(), Diagnostic> {
    let artifacts: Vec<_> = language.artifacts.iter().map(|a| a.name.as_str()).collect();
    let claims: Vec<_> = language.claims.iter().map(|claim| claim.name.as_str()).collect();
    check_distinct("language", &[language.name()])?;
    check_distinct("artifact", &artifacts)?;
    check_distinct("claim", &claims)?;

    for claim in &language.claims {
        // A claim that runs things itself may call them what it likes.
        if matches!(claim.outcomes, Relation::Observed(_)) {
            continue;
        }
        if let Some(name) = claim.artifacts.iter().find(|name| !artifacts.contains(&name.as_str()))
        {
            return Err(unknown_artifact(language.name(), name, artifacts));
        }
    }
    Ok(())
}

/// Checks that the names of one `role`, such as `claim`, are usable and all different.
fn check_distinct(role: &str, names: &[&str]) -> Result<(), Diagnostic> {
    for (index, name) in names.iter().enumerate() {
        if name.trim().is_empty() || (role == "artifact" && name.contains(',')) {
            let error = Diagnostic::new(format!("`{name}` can't be the name of any {role}"));
            return Err(error.help("a name is not empty, and an artifact's has no comma"));
        }
        if names[..index].contains(name) {
            return Err(Diagnostic::new(format!("two {role}s are named `{name}`")));
        }
    }
    Ok(())
}

/// A function as an artifact.
struct Function<I, O, F> {
    name: String,
    source: String,
    function: F,
    types: PhantomData<fn(&I) -> O>,
}

impl<I: 'static, O: ToTerm + 'static, F> Semantics for Function<I, O, F>
where
    F: Fn(&I, &Meter) -> Metered<O> + Send + Sync + 'static,
{
    type Input = I;
    type Outcome = O;

    fn name(&self) -> &str {
        &self.name
    }

    fn source(&self) -> &str {
        &self.source
    }

    fn run(&self, input: &I, meter: &Meter) -> Metered<O> {
        (self.function)(input, meter)
    }
}
