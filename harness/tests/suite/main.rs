//! Tests through the binary and the public API, in one executable so that they link once.

mod check;
mod conformance;
mod derive;
mod docs;
mod engines;
mod generation;
mod idl;
mod idl_examples;
mod idl_refusals;
mod interrupts;
mod languages;
mod library;
mod limits;
mod mutants;
mod page;
mod programs;
mod refun;
mod refusals;
mod shards;
mod shares;
mod shrinking;
mod support;
