//! The small changes by which an input that works grows.

mod abstraction;
mod editor;
mod pieces;

pub use editor::{EditKind, Editor};
