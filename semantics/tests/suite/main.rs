//! Tests through the public API.

mod definitions;
mod text;
