//! Tests through the binary and the public API, in one executable so that they link once.

mod check;
mod docs;
mod generation;
mod interrupts;
mod refusals;
mod shrinking;
mod support;
