//! Writes a random term top down: each production shares its spare size among its fields.
//!
//! The holes that are yet to be written wait on a stack, so nothing recurses. Each step returns the
//! spare size that it had no use for, which goes to the next hole. Most of the time is spent in
//! `plain_terms`, which avoids branches on random choices.

use std::hint::select_unpredictable;

use coincide_semantics::Choices;
use coincide_semantics::grammar::{Form, Grammar, SortId};
use coincide_semantics::term::limits::MAX_DEPTH;
use coincide_semantics::term::{Node, push};

use super::choose::any_of;
use super::menu::Side;
use super::recipe::Recipe;
use super::scope::{Bound, Reach};
use super::style::{Lean, Style};

/// From this depth on, size is shared evenly, so that a long spine doesn't reach `MAX_DEPTH`.
const BALANCED_FROM: u32 = MAX_DEPTH as u32 / 2;
/// From this depth on, every subterm is as small as it can be.
const DEEPEST: u32 = MAX_DEPTH as u32 * 9 / 10;

/// Something that is yet to be written.
#[derive(Clone, Copy)]
struct Hole {
    task: Task,
    sort: SortId,
    side: Side,
    /// How much larger than the least it should be.
    spare: u32,
    depth: u32,
    scope: Bound,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
enum Task {
    Term,
    /// The name of its innermost binding.
    Binder,
    /// A term and a copy of it.
    Twins,
    /// The copy, once the first of the twins has been written.
    Copy,
    /// More items of the innermost open list.
    Items,
    /// Lies under all the others, so that a leaf always has a next hole.
    Done,
}

/// A list that may get more items.
struct OpenList {
    /// The position of its `Node::List`.
    head: usize,
    /// The most spare size for one item.
    most: u32,
}

/// The writer's buffers, kept from one term to the next.
#[derive(Default)]
pub struct Agenda {
    /// The next is last.
    holes: Vec<Hole>,
    lists: Vec<OpenList>,
    /// Where each term that is to be copied starts.
    originals: Vec<usize>,
    /// The position and recipe of each atom that is still a placeholder.
    atoms: Vec<(u32, u32)>,
}

pub struct Writer<'w, 'c> {
    pub grammar: &'w Grammar,
    pub recipes: &'w [Recipe],
    pub style: &'w mut Style,
    pub agenda: &'w mut Agenda,
    pub choices: &'w mut Choices<'c>,
    pub out: &'w mut Vec<Node>,
}

impl Writer<'_, '_> {
    /// Appends a term of `sort`, as near to `size` as it can be without passing it.
    pub fn write(&mut self, sort: SortId, size: usize) {
        let spare = size.saturating_sub(self.grammar[sort].min_size) as u32;
        let scope = self.style.scope.around;
        let root = Hole { task: Task::Term, sort, side: Side::Front, spare, depth: 0, scope };
        self.agenda.holes.extend([Hole { task: Task::Done, ..root }, root]);
        // What one hole leaves unused goes to the next.
        let mut unused = 0;
        while let Some(mut hole) = self.agenda.holes.pop() {
            hole.spare += unused;
            unused = self.any_task(hole);
        }
        self.fill_in_atoms();
    }

    /// Writes nodes for as long as their recipes are plain, and returns the size left unused.
    #[inline(never)]
    fn plain_terms(&mut self, mut hole: Hole) -> u32 {
        let menus = &self.style.menus[..];
        let recipes = self.recipes;
        let lean = self.style.lean;
        let Agenda { holes, atoms, .. } = &mut *self.agenda;
        let out = &mut *self.out;
        while hole.task == Task::Term && hole.depth < BALANCED_FROM && !self.choices.is_exhausted()
        {
            let [which, split] = self.choices.fractions();
            let index = menus[hole.sort.index()].choose(hole.side, hole.spare as usize, which);
            let recipe = &recipes[index];
            let (Some(plain), Some(&next)) = (&recipe.plain, holes.last()) else {
                return self.any_recipe(index, hole);
            };

            // Always push and then truncate, so that nothing branches on the recipe. An atom is
            // written as a placeholder for now.
            atoms.push((out.len() as u32, index as u32));
            atoms.truncate(atoms.len() - usize::from(!plain.is_atom));
            push(out, || Node::Record(plain.name, plain.arity));

            // The second field's hole stays only if there is such a field. A leaf also pops `next`.
            let spare = hole.spare - recipe.extra as u32;
            let depth = hole.depth + 1;
            let share = lean.share(spare as usize, split) as u32;
            holes.push(Hole {
                task: Task::Term,
                sort: plain.fields[1],
                side: Side::Back,
                spare: spare - share,
                depth,
                ..hole
            });
            holes.truncate(holes.len() + plain.arity as usize - 2);

            // Go on with the first field, or after a leaf with `next`.
            let is_leaf = plain.arity == 0;
            let share = select_unpredictable(plain.arity == 2, share, spare);
            hole = Hole {
                task: select_unpredictable(is_leaf, next.task, Task::Term),
                sort: select_unpredictable(is_leaf, next.sort, plain.fields[0]),
                side: select_unpredictable(is_leaf, next.side, Side::Front),
                spare: select_unpredictable(is_leaf, next.spare + spare, share),
                depth: select_unpredictable(is_leaf, next.depth, depth),
                scope: select_unpredictable(is_leaf, next.scope, hole.scope),
            };
        }
        holes.push(hole);
        0
    }

    /// Replaces the placeholders that `plain_terms` left.
    fn fill_in_atoms(&mut self) {
        for (position, recipe) in self.agenda.atoms.drain(..) {
            let form = self.recipes[recipe as usize].form;
            let place = &mut self.out[position as usize];
            // A placeholder owns nothing, so forgetting it saves the check that a drop would make.
            self.style
                .atoms
                .draw(form, self.choices, |atom| std::mem::forget(std::mem::replace(place, atom)));
        }
    }

    fn term(&mut self, hole: Hole) -> u32 {
        if hole.depth < BALANCED_FROM && !self.style.has_twins && !self.choices.is_exhausted() {
            return self.plain_terms(hole);
        }

        // The slow path, for twins and for terms that have to end.
        let must_end = hole.depth >= DEEPEST || self.choices.is_exhausted();
        let spare = if must_end { 0 } else { hole.spare };
        let [which, _] = self.choices.fractions();
        let index = self.style.menus[hole.sort.index()].choose(hole.side, spare as usize, which);
        hole.spare - spare + self.any_recipe(index, Hole { spare, ..hole })
    }

    /// Writes the node of any recipe, plain or not, and leaves holes for its fields.
    #[inline(never)]
    fn any_recipe(&mut self, index: usize, hole: Hole) -> u32 {
        let mut recipe = &self.recipes[index];
        if recipe.is_variable && self.style.scope.reach != Reach::Nowhere {
            if let Some(name) = self.style.scope.pick(hole.scope, self.choices) {
                if let Form::Record(wrapper) = recipe.form {
                    self.out.push(Node::Record(wrapper, 1));
                }
                self.out.push(Node::Str(name));
                return hole.spare - recipe.extra as u32;
            }
            // Nothing is in scope, so any other production is better, even one that the style leaves out.
            let all = &self.recipes[self.style.menus[hole.sort.index()].recipes()];
            let others =
                all.iter().filter(|other| other.extra <= hole.spare as usize && !other.is_variable);
            recipe = any_of(others, self.choices).unwrap_or(recipe);
        }

        // What the recipe itself doesn't take is for its fields.
        let hole = Hole { spare: hole.spare - recipe.extra as u32, depth: hole.depth + 1, ..hole };
        match recipe.form {
            Form::Record(name) => push(self.out, || Node::Record(name, recipe.fields.len() as u32)),
            Form::Tuple => self.out.push(Node::List(recipe.fields.len() as u32)),
            Form::List => return self.list(Hole { sort: recipe.fields[0].sort, ..hole }),
            atom => self.atom(atom),
        }
        self.fields(recipe, hole)
    }

    #[inline(always)]
    fn atom(&mut self, form: Form) {
        self.style.atoms.draw(form, self.choices, |atom| push(self.out, || atom));
    }

    /// Leaves a hole for each field, with its share of the spare size and its scope.
    fn fields(&mut self, recipe: &Recipe, hole: Hole) -> u32 {
        let has_twins =
            self.style.has_twins && recipe.may_have_twins() && self.choices.chance(1, 3);
        let first = self.agenda.holes.len();
        let reach = self.style.scope.reach;
        let lean = if hole.depth < BALANCED_FROM { self.style.lean } else { Lean::Even };

        let mut spare = hole.spare;
        // The scope with the binders among the fields so far.
        let mut inner = hole.scope;
        for (position, field) in recipe.fields.iter().enumerate() {
            let later = recipe.fields.len() - 1 - position;
            let scope = if reach == Reach::LaterFields || later == 0 { inner } else { hole.scope };
            let side = if later == 0 && position > 0 { Side::Back } else { Side::Front };
            let mut next =
                Hole { task: Task::Term, sort: field.sort, side, spare: 0, scope, ..hole };
            if has_twins && later == 1 {
                self.agenda.holes.push(Hole { task: Task::Twins, spare, ..next });
                spare = 0;
                break;
            } else if field.is_binder && reach != Reach::Nowhere {
                inner = self.style.scope.bind(self.style.atoms.string(self.choices), inner);
                next.task = Task::Binder;
                next.scope = inner;
            } else {
                next.spare = self.style.share(spare as usize, field, lean, self.choices) as u32;
                spare -= next.spare;
            }
            self.agenda.holes.push(next);
        }
        self.agenda.holes[first..].reverse();
        spare
    }

    /// Begins a list whose items are of the hole's sort.
    fn list(&mut self, hole: Hole) -> u32 {
        let head = self.out.len();
        let item = &self.grammar[hole.sort];
        self.out.push(Node::List(0));
        if let [only] = &item.productions[..]
            && only.form.is_atom()
        {
            let mut length = 0;
            while length < hole.spare && !self.choices.is_exhausted() {
                self.atom(only.form);
                length += 1;
            }
            self.out[head] = Node::List(length);
            return hole.spare - length;
        }

        let most = match item.max_size {
            Some(most) => (most - item.min_size).min(hole.spare as usize) as u32,
            None if self.choices.chance(1, 2) => hole.spare >> self.choices.below(4),
            None => 4,
        };
        self.agenda.lists.push(OpenList { head, most });
        self.agenda.holes.push(Hole { task: Task::Items, ..hole });
        0
    }

    /// Begins a task, and returns the size that it has no use for.
    #[inline(always)]
    fn any_task(&mut self, hole: Hole) -> u32 {
        match hole.task {
            Task::Term => return self.term(hole),
            Task::Items => return self.item(hole),
            Task::Twins => {
                let copy = Hole { task: Task::Copy, spare: hole.spare % 2, ..hole };
                let original = Hole { task: Task::Term, spare: hole.spare / 2, ..hole };
                self.agenda.originals.push(self.out.len());
                self.agenda.holes.extend([copy, original]);
                return 0;
            }
            Task::Copy => {
                self.fill_in_atoms();
                if let Some(start) = self.agenda.originals.pop() {
                    self.out.extend_from_within(start..);
                }
            }
            Task::Binder => self.out.extend(self.style.scope.name(hole.scope).map(Node::Str)),
            Task::Done => {}
        }
        hole.spare
    }

    /// Adds an item to the innermost open list, or closes it.
    fn item(&mut self, hole: Hole) -> u32 {
        let item = &self.grammar[hole.sort];
        let least = (item.min_size + self.grammar.surcharge(Form::List, hole.sort)) as u32;
        let left = hole.spare.checked_sub(least).filter(|_| !self.choices.is_exhausted());
        let (Some(left), Some(list)) = (left, self.agenda.lists.last()) else {
            self.agenda.lists.pop();
            return hole.spare;
        };

        let room = list.most.min(left);
        let spare = if item.max_size.is_some() {
            room
        } else {
            self.choices.below(room as usize + 1) as u32
        };
        if let Node::List(length) = &mut self.out[list.head] {
            *length += 1;
        }
        self.agenda.holes.push(Hole { spare: left - spare, ..hole });
        self.term(Hole { task: Task::Term, spare, ..hole })
    }
}
