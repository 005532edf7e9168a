//! `report.html`: one file, with no script and nothing to fetch.

mod generated;
mod graph;
mod matrix;
mod page;
mod plot;
mod text;
mod witness;

pub use page::page;
