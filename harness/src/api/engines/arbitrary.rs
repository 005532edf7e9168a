//! From a fuzzer's bytes. The fuzzer shrinks the bytes; [`crate::Fuzzer`] shrinks the term.

use arbitrary::{Arbitrary, Result, Unstructured};
use coincide_semantics::Choices;

use super::sample::{Sample, for_each_sample};

macro_rules! arbitrary {
    ($sample:ty, $bound:path) => {
        impl<T: $bound> Arbitrary<'_> for $sample {
            fn arbitrary(bytes: &mut Unstructured<'_>) -> Result<Self> {
                from_bytes(bytes)
            }
        }
    };
}
for_each_sample!(arbitrary);

/// Leaves the bytes that it doesn't need for whatever is generated next.
fn from_bytes<S: Sample>(bytes: &mut Unstructured<'_>) -> Result<S> {
    let mut choices = Choices::from_bytes(bytes.peek_bytes(bytes.len()).unwrap_or_default());
    let term = S::generate(&mut choices, None);
    bytes.bytes(bytes.len() - choices.bytes_left())?;
    Ok(S::wrap(term))
}
