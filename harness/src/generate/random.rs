//! Random terms of a given size, top down: each production shares its size among its fields.

use coincide_semantics::grammar::{Form, Grammar, Production, SortId};
use coincide_semantics::language::Decoded;
use coincide_semantics::limits::{self, MAX_DEPTH};
use coincide_semantics::term::{Node, push};
use coincide_semantics::{Choices, Language, Term, panics};

use super::atoms::Atoms;
use super::scope::{self, Reach, Scope};
use super::swarm::Menu;

pub struct Generator<'a> {
    pub(super) language: &'a Language,
    grammar: &'a Grammar,
    /// By sort, then production.
    rules: Vec<Vec<Rule>>,
    style: Style,
    /// The seed that the style came from, if it came from one.
    style_seed: Option<u64>,
}

/// What is drawn anew for each input.
struct Style {
    menus: Vec<Menu>,
    atoms: Atoms,
    lean: Lean,
    has_variables: bool,
    scope: Scope,
}

/// A production, with all that is asked of it worked out.
struct Rule {
    form: Form,
    min_size: usize,
    is_variable: bool,
    fields: Vec<Field>,
}

struct Field {
    sort: SortId,
    min_size: usize,
    /// How much of the parent's spare size it asks for, and how much those after it do.
    appetite: usize,
    later: usize,
    is_binder: bool,
}

/// Which of several recursive fields gets the size.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lean {
    Any,
    Even,
    First,
    Last,
    Zigzag,
}

const DEEP_APPETITE: usize = 4;

impl Rule {
    fn new(grammar: &Grammar, sort: SortId, production: &Production) -> Self {
        let appetite = |field: &SortId| match grammar[*field].max_size {
            Some(max_size) => usize::from(max_size > grammar[*field].min_size),
            None if grammar[*field].is_deep => DEEP_APPETITE,
            None => 1,
        };
        let mut later: usize = production.fields.iter().map(appetite).sum();
        let field = |(position, sort): (usize, &SortId)| {
            later -= appetite(sort);
            Field {
                sort: *sort,
                min_size: grammar[*sort].min_size,
                appetite: appetite(sort),
                later,
                is_binder: scope::is_binder(grammar, production, position),
            }
        };
        let fields = production.fields.iter().enumerate().map(field).collect();
        Self {
            form: production.form,
            min_size: production.min_size,
            is_variable: scope::is_variable(grammar, sort, production),
            fields,
        }
    }
}

impl<'a> Generator<'a> {
    pub fn new(language: &'a Language) -> Self {
        let grammar = &language.grammar;
        let rules = grammar.sorts().map(|(id, sort)| {
            sort.productions.iter().map(|production| Rule::new(grammar, id, production)).collect()
        });
        let style = Style {
            menus: grammar.sorts().map(|(_, sort)| Menu::new(grammar, sort)).collect(),
            atoms: Atoms::new(&language.hints),
            lean: Lean::Any,
            has_variables: scope::has_variables(grammar),
            scope: Scope::default(),
        };
        Self { language, grammar, rules: rules.collect(), style, style_seed: None }
    }

    pub(super) fn scope(&mut self) -> &mut Scope {
        &mut self.style.scope
    }

    /// Overwrites `out` with an input no larger than `limit`, if the grammar has one.
    pub fn input(&mut self, choices: &mut Choices, limit: usize, out: &mut Term) {
        self.styled_input(None, choices, limit, out);
    }

    /// The same, in the style that a seed stands for. A run of inputs in one style is quicker to make.
    pub fn styled_input(
        &mut self,
        style: Option<u64>,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> Option<Decoded> {
        let mut decoded = self.unfiltered(style, choices, limit, out);
        let Some(filter) = &self.language.hints.filter else { return decoded };
        for attempt in 0..128 {
            let input = decoded.get_or_insert_with(|| self.language.decode(out));
            if input.lend(|input| panics::or_blame("the filter", || filter(input))) {
                break;
            }
            let limit = (limit >> (attempt / 4).min(20)).max(limit.min(8));
            decoded = self.unfiltered(None, choices, limit, out);
        }
        decoded
    }

    fn unfiltered(
        &mut self,
        style: Option<u64>,
        choices: &mut Choices,
        limit: usize,
        out: &mut Term,
    ) -> Option<Decoded> {
        let root = self.grammar.root();
        let least = self.grammar[root].min_size;
        // Large inputs are favoured: they try more at once, and small ones are enumerated anyway.
        let spread = limit.saturating_sub(least) + 1;
        let size = least + choices.below(spread).max(choices.below(spread));
        let hinted = self.language.hints.generator.as_ref();
        if let Some(generate) = hinted.filter(|_| choices.chance(7, 8)) {
            let decoded = limits::with_stack_for(size, || {
                panics::or_blame("the generator", || generate(choices, size, out))
            });
            if out.size() <= limit && (out.nodes().len() < MAX_DEPTH || out.depth() <= MAX_DEPTH) {
                return Some(decoded);
            }
        }
        match style {
            None => self.restyle(choices),
            Some(seed) if style != self.style_seed => self.restyle(&mut Choices::from_seed(seed)),
            Some(_) => self.style.atoms.forget(),
        }
        self.style_seed = style;
        out.nodes_mut().clear();
        self.write(root, size, choices, out.nodes_mut());
        None
    }

    pub(super) fn restyle(&mut self, choices: &mut Choices) {
        use Lean::{Any, Even, First, Last, Zigzag};
        self.style_seed = None;
        let Style { menus, atoms, lean, has_variables, scope } = &mut self.style;
        *lean = *choices.pick(&[Any, Any, Any, Even, First, Last, Zigzag, Zigzag]);
        atoms.restyle(choices);
        scope.restyle(*has_variables, choices);
        let omitted = *choices.pick(&[0, 2, 3, 4]);
        menus.iter_mut().for_each(|menu| menu.reweigh(omitted, choices));
    }

    /// Appends a term of `sort`, in the current style.
    pub(super) fn write(
        &mut self,
        sort: SortId,
        size: usize,
        choices: &mut Choices,
        out: &mut Vec<Node>,
    ) {
        let size = if choices.is_exhausted() { self.grammar[sort].min_size } else { size };
        let is_scoped = self.style.scope.reach != Reach::Nowhere;
        let mut writer = Writer {
            grammar: self.grammar,
            rules: &self.rules,
            style: &mut self.style,
            choices,
            out,
        };
        limits::with_stack_for(size, || {
            if is_scoped {
                writer.term::<true>(sort, size, 0)
            } else {
                writer.term::<false>(sort, size, 0)
            }
        });
    }
}

struct Writer<'w, 'c> {
    grammar: &'w Grammar,
    rules: &'w [Vec<Rule>],
    style: &'w mut Style,
    choices: &'w mut Choices<'c>,
    out: &'w mut Vec<Node>,
}

// `SCOPED` is a constant so that languages without variables pay nothing for them.
impl Writer<'_, '_> {
    /// Returns the size that the term turned out to have.
    #[inline(always)]
    fn term<const SCOPED: bool>(&mut self, sort: SortId, size: usize, depth: usize) -> usize {
        let rules = &self.rules[sort.index()];
        let mut rule = &rules[self.style.menus[sort.index()].choose(size, self.choices)];
        if SCOPED && rule.is_variable {
            if let Some(name) = self.style.scope.pick(self.choices) {
                if let Form::Record(wrapper) = rule.form {
                    self.out.push(Node::Record(wrapper, 1));
                }
                self.out.push(Node::Str(name));
                return rule.min_size;
            }
            // Nothing is in scope, so any other production is better, even one that the style leaves out.
            let others =
                || rules.iter().filter(|other| other.min_size <= size && !other.is_variable);
            rule = others().nth(self.choices.below(others().count())).unwrap_or(rule);
        }
        match rule.form {
            Form::Record(name) => push(self.out, || Node::Record(name, rule.fields.len() as u32)),
            Form::Tuple => self.out.push(Node::List(rule.fields.len() as u32)),
            Form::List => return self.list::<SCOPED>(rule.fields[0].sort, size, depth + 1),
            atom => self.style.atoms.draw(atom, self.choices, self.out),
        }
        if rule.fields.is_empty() {
            rule.min_size
        } else {
            self.fields::<SCOPED>(rule, size, depth + 1)
        }
    }

    fn fields<const SCOPED: bool>(&mut self, rule: &Rule, size: usize, depth: usize) -> usize {
        let must_stop = depth > MAX_DEPTH * 9 / 10 || self.choices.is_exhausted();
        let available = if must_stop { 0 } else { size.saturating_sub(rule.min_size) };
        let (mut spare, outer, mut bound) = (available, self.style.scope.names.len(), Vec::new());
        for (position, field) in rule.fields.iter().enumerate() {
            if SCOPED
                && (self.style.scope.reach == Reach::LaterFields
                    || position + 1 == rule.fields.len())
            {
                self.style.scope.names.append(&mut bound);
            }
            let share = self.share(spare, field, depth);
            // What a field leaves unused goes to those after it.
            spare -=
                self.term::<SCOPED>(field.sort, field.min_size + share, depth) - field.min_size;
            if SCOPED
                && field.is_binder
                && let Some(Node::Str(name)) = self.out.last()
            {
                bound.push(name.clone());
            }
        }
        if SCOPED {
            self.style.scope.names.truncate(outer);
        }
        rule.min_size + available - spare
    }

    /// How much of `spare` goes to a field.
    #[inline(always)]
    fn share(&mut self, spare: usize, field: &Field, depth: usize) -> usize {
        // The last field that wants any takes all.
        if field.later == 0 {
            return if field.appetite == 0 { 0 } else { spare };
        }
        if field.appetite == 0 || spare == 0 {
            return 0;
        }
        let both_deep = field.appetite >= DEEP_APPETITE && field.later >= DEEP_APPETITE;
        let lean = match self.style.lean {
            _ if !both_deep => Lean::Any,
            _ if depth > MAX_DEPTH / 2 => Lean::Even,
            lean => lean,
        };
        match lean {
            Lean::Any if field.appetite == field.later => self.choices.below(spare + 1),
            Lean::Even if field.appetite == field.later => spare / 2,
            Lean::Any | Lean::Even => self.uneven_share(spare, field, lean),
            Lean::First | Lean::Last | Lean::Zigzag => {
                let draw = self.choices.below(16);
                let little = (draw / 2).saturating_sub(5).min(spare);
                let is_first =
                    (lean == Lean::First) | ((lean == Lean::Zigzag) & draw.is_multiple_of(2));
                if is_first { spare - little } else { little }
            }
        }
    }

    #[inline(never)]
    fn uneven_share(&mut self, spare: usize, field: &Field, lean: Lean) -> usize {
        let (own, later) = (field.appetite, field.later);
        if lean == Lean::Even {
            return spare * own / (own + later);
        }
        let lesser =
            self.choices.below((2 * spare * own.min(later)).div_ceil(own + later).min(spare) + 1);
        if own < later { lesser } else { spare - lesser }
    }

    #[inline(never)]
    fn list<const SCOPED: bool>(&mut self, item: SortId, size: usize, depth: usize) -> usize {
        if let [Rule { form, .. }] = self.rules[item.index()][..]
            && form.is_atom()
        {
            return self.atoms(form, size);
        }
        let size = if depth > MAX_DEPTH * 9 / 10 { 0 } else { size };
        let surcharge = self.grammar.surcharge(Form::List, item);
        let least = self.grammar[item].min_size + surcharge;
        let most = match self.grammar[item].max_size {
            Some(most) => Some(most + surcharge),
            None if self.choices.chance(1, 2) => Some(least + (size >> self.choices.below(4))),
            None => None,
        };
        let head = self.out.len();
        self.out.push(Node::List(0));
        let (mut left, mut length) = (size, 0);
        while left >= least && !self.choices.is_exhausted() {
            let room = most.unwrap_or(least + 4).min(left);
            let is_bounded = self.grammar[item].max_size.is_some();
            let share =
                if is_bounded { room } else { least + self.choices.below(room - least + 1) };
            left -= self.term::<SCOPED>(item, share - surcharge, depth) + surcharge;
            length += 1;
        }
        self.out[head] = Node::List(length);
        size - left
    }

    fn atoms(&mut self, form: Form, most: usize) -> usize {
        let head = self.out.len();
        self.out.push(Node::List(0));
        while self.out.len() - head <= most && !self.choices.is_exhausted() {
            self.style.atoms.draw(form, self.choices, self.out);
        }
        let length = self.out.len() - head - 1;
        self.out[head] = Node::List(length as u32);
        length
    }
}
