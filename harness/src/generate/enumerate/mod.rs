//! Every input of a language in order of size, over a few small atoms.

mod accepted;
mod pools;
mod tables;

pub use pools::Pools;
pub use tables::Enumeration;
