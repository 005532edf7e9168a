//! Every term of a grammar in order of size, by number.
//!
//! Tables count the terms of each sort and size, so the n-th is built directly, on any thread.
//! Counts saturate, which leaves every term with a number below `u64::MAX` in its place.

use coincide_semantics::artifact::probe::Prober;
use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::term::limits;
use coincide_semantics::term::{Node, push};
use coincide_semantics::{Language, Term};

use super::accepted::Listing;
use super::pools::Pools;

/// The search for what a `#:given` accepts may fill this many holes for each input wanted, so it ends even if few are accepted.
const HOLES_PER_ACCEPTED: u64 = 100;

/// The inputs of a language up to some size, each with a number.
pub struct Enumeration {
    grammar: Grammar,
    /// By sort, then size.
    counts: Vec<Vec<u64>>,
    /// By sort, then production.
    tables: Vec<Vec<Table>>,
    /// How many inputs there are up to each size.
    running_totals: Vec<u64>,
    /// For a language with a `#:given`: the inputs themselves, in place of the tables.
    accepted: Option<Vec<Term>>,
}

/// The counts for one production.
struct Table {
    /// Its values, if it is an atom.
    atoms: Vec<Node>,
    /// By field, then size: the ways to fill the fields from that one on. A list has one row.
    rest: Vec<Vec<u64>>,
}

impl Table {
    fn new(grammar: &Grammar, pools: &Pools, production: &Production) -> Self {
        let atoms =
            if production.form.is_atom() { pools.of(grammar, production) } else { Vec::new() };
        let rows = production.fields.len() + usize::from(production.form != Form::List);
        Self { atoms, rest: vec![Vec::new(); rows] }
    }
}

impl Enumeration {
    /// The largest size that can be enumerated. The tables take time quadratic in it.
    pub const MAX_SIZE: usize = 2000;
    /// The inputs that a `#:given` accepts are all kept in memory.
    pub const MOST_ACCEPTED: u64 = 500_000;

    /// The inputs up to `size`, or up to the first size at which there are `enough`.
    pub fn new(language: &Language, pools: &Pools, size: usize, enough: u64) -> Self {
        match language.given() {
            Some(given) => Self::accepted(&language.grammar, pools, &*given.prober, size, enough),
            None => Self::counted(&language.grammar, pools, size, enough),
        }
    }

    fn accepted(
        grammar: &Grammar,
        pools: &Pools,
        prober: &Prober,
        size: usize,
        enough: u64,
    ) -> Self {
        let enough = enough.min(Self::MOST_ACCEPTED);
        let mut listing = Listing::new(grammar, pools, prober, enough * HOLES_PER_ACCEPTED);
        let mut inputs = Vec::new();
        let mut running_totals = Vec::new();
        for level in (0..=size.min(Self::MAX_SIZE)).map_while(|size| listing.of_size(size)) {
            inputs.extend(level);
            running_totals.push(inputs.len() as u64);
            if inputs.len() as u64 >= enough {
                break;
            }
        }
        Self {
            grammar: grammar.clone(),
            counts: Vec::new(),
            tables: Vec::new(),
            running_totals,
            accepted: Some(inputs),
        }
    }

    fn counted(grammar: &Grammar, pools: &Pools, size: usize, enough: u64) -> Self {
        let table = |production| Table::new(grammar, pools, production);
        let mut this = Self {
            grammar: grammar.clone(),
            counts: vec![Vec::new(); grammar.sorts().len()],
            tables: grammar
                .sorts()
                .map(|(_, sort)| sort.productions.iter().map(table).collect())
                .collect(),
            running_totals: Vec::new(),
            accepted: None,
        };

        // A list adds nothing to the size, so it needs the other sorts' counts at the same size.
        let mut sorts: Vec<_> = grammar.sorts().collect();
        sorts.sort_by_key(|(_, sort)| sort.is_bracketed());
        for size in 0..=size.min(Self::MAX_SIZE) {
            for &(sort, _) in &sorts {
                this.count(grammar, sort, size);
            }
            let total = this.len().saturating_add(this.counts[grammar.root().index()][size]);
            this.running_totals.push(total);
            if total >= enough {
                break;
            }
        }
        this
    }

    pub fn len(&self) -> u64 {
        self.running_totals.last().copied().unwrap_or(0)
    }

    /// How many inputs are smaller than `size`.
    pub fn count_below(&self, size: usize) -> u64 {
        self.running_totals.iter().take(size).next_back().copied().unwrap_or(0)
    }

    /// The largest size of which every input is among the first `count`.
    pub fn size_covered_by(&self, count: u64) -> Option<usize> {
        self.running_totals.partition_point(|&total| total <= count).checked_sub(1)
    }

    /// Overwrites `out` with the input numbered `index`, which is below `len`.
    pub fn input(&self, index: u64, out: &mut Term) {
        if let Some(inputs) = &self.accepted {
            return out.clone_from(&inputs[index as usize]);
        }
        let size = self.running_totals.partition_point(|&total| total <= index);
        let before = self.count_below(size);
        out.nodes_mut().clear();
        limits::with_stack_for(size, || {
            self.write(self.grammar.root(), size, index - before, out.nodes_mut())
        });
    }

    /// Extends a sort's tables to `size`. All smaller sizes have been counted.
    fn count(&mut self, grammar: &Grammar, sort: SortId, size: usize) {
        let mut total = 0_u64;
        for (index, production) in grammar[sort].productions.iter().enumerate() {
            if let Some(inner) = size.checked_sub(production.form.own_size()) {
                for row in (0..self.tables[sort.index()][index].rest.len()).rev() {
                    let table = &self.tables[sort.index()][index];
                    let can_end = production.form == Form::List || row == production.fields.len();
                    let splits = self.splits(production, table, row, inner);
                    let ways = splits.fold(u64::from(can_end && inner == 0), |ways, split| {
                        ways.saturating_add(split.firsts.saturating_mul(split.rests))
                    });
                    self.tables[sort.index()][index].rest[row].push(ways);
                }
            }
            total = total.saturating_add(ways(production, &self.tables[sort.index()][index], size));
        }
        self.counts[sort.index()].push(total);
    }

    /// The ways to share `size` between the field in `row` and what follows it.
    fn splits<'s>(
        &'s self,
        production: &'s Production,
        table: &'s Table,
        row: usize,
        size: usize,
    ) -> impl Iterator<Item = Split> + 's {
        // Past the last field there is nothing to share, so any sort will do for the empty range.
        let field = production.fields.get(row).copied();
        let sort = field.unwrap_or(self.grammar.root());
        let next_row = if production.form == Form::List { 0 } else { row + 1 };
        let surcharge = self.grammar.surcharge(production.form, sort);
        let counts = &self.counts[sort.index()];
        let least =
            if field.is_some() { self.grammar[sort].min_size + surcharge } else { size + 1 };
        (least..size + 1).map(move |taken| Split {
            sort,
            size: taken - surcharge,
            left: size - taken,
            next_row,
            firsts: counts[taken - surcharge],
            rests: table.rest[next_row][size - taken],
        })
    }

    /// Appends the term numbered `index` among those of this sort and size.
    fn write(&self, sort: SortId, size: usize, mut index: u64, out: &mut Vec<Node>) {
        let mut productions = self.grammar[sort].productions.iter().zip(&self.tables[sort.index()]);
        let (production, table) = productions
            .find(|(production, table)| is_within(&mut index, ways(production, table, size)))
            .expect("the index is below the count");
        let head = out.len();
        push(out, || production.head().unwrap_or_else(|| table.atoms[index as usize].clone()));

        let mut row = 0;
        let mut left = size - production.form.own_size();
        let mut children = 0;
        while production.form == Form::List || row < production.fields.len() {
            // The last field takes all that is left.
            if production.form != Form::List && row + 1 == production.fields.len() {
                let last = production.fields[row];
                let size = left - self.grammar.surcharge(production.form, last);
                return self.write(last, size, index, out);
            }
            let mut splits = self.splits(production, table, row, left);
            let chosen = splits
                .find(|split| is_within(&mut index, split.firsts.saturating_mul(split.rests)));
            let Some(split) = chosen else { break };
            self.write(split.sort, split.size, index / split.rests, out);
            index %= split.rests;
            row = split.next_row;
            left = split.left;
            children += 1;
        }
        if production.form == Form::List {
            out[head] = Node::List(children);
        }
    }
}

/// One way to share a size between a field and what follows it.
struct Split {
    /// The field's sort and size.
    sort: SortId,
    size: usize,
    /// The size of what follows, and its row in the table.
    left: usize,
    next_row: usize,
    /// How many ways there are to fill the field, and how many to fill what follows.
    firsts: u64,
    rests: u64,
}

/// How many terms of this size a production has.
fn ways(production: &Production, table: &Table, size: usize) -> u64 {
    match size.checked_sub(production.form.own_size()) {
        Some(0) if production.form.is_atom() => table.atoms.len() as u64,
        Some(inner) => table.rest[0][inner],
        None => 0,
    }
}

/// Whether `index` is among the next `count` terms. If not, it moves past them.
fn is_within(index: &mut u64, count: u64) -> bool {
    let within = *index < count;
    if !within {
        *index -= count;
    }
    within
}
