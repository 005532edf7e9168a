//! The values that other engines generate and shrink.

use std::any::TypeId;
use std::collections::HashMap;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::{LazyLock, Mutex};

use coincide_semantics::artifact::panics;
use coincide_semantics::{Choices, DefinitionError, Language, Syntax, Term};

use crate::api::check_one::verdict;
use crate::base::{Settings, lock};
use crate::edit::Builder;

/// A generated `T`. It is an `arbitrary::Arbitrary` and, with the features of the same names, a
/// `proptest` and a `quickcheck` one, which shrink it with our passes. `Debug` shows term text.
///
/// ```
/// use arbitrary::Unstructured;
/// use coincide::{Input, Syntax};
///
/// #[derive(Syntax, PartialEq, Debug)]
/// enum Tree {
///     Fork(Box<Tree>, Box<Tree>),
///     Leaf(u8),
/// }
/// let tree: Input<Tree> = Unstructured::new(&[]).arbitrary()?;
/// assert_eq!(*tree, Tree::Leaf(0));
/// assert_eq!(format!("{tree:?}"), "{Leaf 0}");
/// # Ok::<(), arbitrary::Error>(())
/// ```
pub struct Input<T> {
    term: Term,
    value: T,
}

/// Names a language as a type, for [`Case`].
pub trait Defined: 'static {
    /// The language. It is built once.
    fn language() -> Result<Language, DefinitionError>;
}

/// As [`Input`], but generated with the hints of a whole language, and able to test its claims.
///
/// ```
/// use arbitrary::Unstructured;
/// use coincide::{Case, Defined, DefinitionError, Language};
///
/// struct Doubling;
///
/// impl Defined for Doubling {
///     fn language() -> Result<Language, DefinitionError> {
///         Language::define("doubling")
///             .function("add", |n: &u8| n.wrapping_add(*n))
///             .function("shift", |n: &u8| n << 1)
///             .build()
///     }
/// }
/// let case: Case<Doubling> = Unstructured::new(b"any bytes").arbitrary()?;
/// assert_eq!(case.verify(), Ok(()));
/// # Ok::<(), arbitrary::Error>(())
/// ```
pub struct Case<L> {
    term: Term,
    language: PhantomData<fn() -> L>,
}

impl<T> Input<T> {
    /// The value itself.
    pub fn into_inner(self) -> T {
        self.value
    }
}

impl<T> Deref for Input<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<L: Defined> Case<L> {
    /// The input.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Tests every claim on this input. The error names one that fails, with each outcome.
    pub fn verify(&self) -> Result<(), String> {
        match panics::rescue(|| verdict(Self::language(), &self.term)) {
            Ok(None) => Ok(()),
            Ok(Some(failure)) => Err(failure),
            Err(error) => Err(error.to_string()),
        }
    }
}

/// What the engines need of [`Input`] and [`Case`].
pub trait Sample: Sized + 'static {
    fn define() -> Result<Language, DefinitionError>;
    fn wrap(term: Term) -> Self;
    fn unwrapped(&self) -> &Term;

    /// The engines' traits have no room for an error, so a bad definition is a panic.
    fn language() -> &'static Language {
        static BUILT: LazyLock<Mutex<HashMap<TypeId, &'static Language>>> =
            LazyLock::new(Mutex::default);
        let key = TypeId::of::<Self>();
        if let Some(language) = lock(&BUILT).get(&key) {
            return language;
        }

        // The lock isn't held while the user's code runs.
        let language = Self::define().unwrap_or_else(|error| panic!("{error}"));
        lock(&BUILT).entry(key).or_insert_with(|| Box::leak(Box::new(language)))
    }

    fn generate(choices: &mut Choices, size: Option<usize>) -> Term {
        let size = size.unwrap_or(Settings::DEFAULT_SIZE);
        let generated = panics::rescue(|| {
            let mut term = Term::blank();
            Builder::new(Self::language()).input(choices, size, &mut term);
            Ok(term)
        });
        generated.unwrap_or_else(|error| panic!("{error}"))
    }
}

impl<T: Syntax> Sample for Input<T> {
    fn define() -> Result<Language, DefinitionError> {
        Language::define::<T, ()>("input").build()
    }

    fn wrap(term: Term) -> Self {
        Self {
            value: T::from_term(&term).expect("the term comes from the type's own grammar"),
            term,
        }
    }

    fn unwrapped(&self) -> &Term {
        &self.term
    }
}

impl<L: Defined> Sample for Case<L> {
    fn define() -> Result<Language, DefinitionError> {
        L::language()
    }

    fn wrap(term: Term) -> Self {
        Self { term, language: PhantomData }
    }

    fn unwrapped(&self) -> &Term {
        &self.term
    }
}

/// Calls `$implement!` for each of the two samples, with its parameter's bound.
macro_rules! for_each_sample {
    ($implement:ident) => {
        $implement!(crate::api::Input<T>, coincide_semantics::Syntax);
        $implement!(crate::api::Case<T>, crate::api::Defined);
    };
}
pub(super) use for_each_sample;

/// `Clone` and `Debug` go by the term, so they ask nothing more of `T`.
macro_rules! by_term {
    ($sample:ty, $bound:path) => {
        impl<T: $bound> Clone for $sample {
            fn clone(&self) -> Self {
                Self::wrap(self.unwrapped().clone())
            }
        }

        impl<T: $bound> fmt::Debug for $sample {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.unwrapped().fmt(out)
            }
        }
    };
}
for_each_sample!(by_term);
