//! Reads a rules file: its entries, their templates, and then what follows from them all.

mod checks;
mod doubts;
mod entries;
mod reader;
mod roles;
mod template;
