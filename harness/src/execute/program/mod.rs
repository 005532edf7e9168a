//! Any program as an artifact, over JSON Lines.

mod pipes;
mod protocol;

pub use protocol::Program;
