//! Where inputs come from. The smallest are listed by an [`Enumeration`], and each other one is
//! written by a [`Strategy`].

pub mod aim;
pub mod compose;
mod corpus;
mod enumerate;
pub mod grow;
mod inbox;
pub mod mutate;
pub mod random;
pub mod rules;
mod shapes;
mod strategy;

pub use corpus::{Corpus, Entry, Feature, Signal};
pub use enumerate::{Enumeration, Pools};
pub use inbox::Inbox;
pub use shapes::Shape;
pub use strategy::{Case, Feedback, Remarks, RuleUse, Setting, Strategy, Tried, Turn};
