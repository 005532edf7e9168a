//! Environments as partial functions, which Figures 1.1, 2.2 and 2.5 share: the derivation leaves
//! them alone.

use std::rc::Rc;

use crate::{Shared, ToTerm, Writer};

type Lookup<'a, V> = dyn Fn(&str) -> Option<V> + 'a;

#[derive(Clone)]
pub struct Env<'a, V>(Shared<Lookup<'a, V>>);

impl<'a, V: Clone + 'a> Env<'a, V> {
    fn new(lookup: impl Fn(&str) -> Option<V> + 'a) -> Self {
        Self(Shared::from(Rc::new(lookup) as Rc<Lookup<V>>))
    }

    pub fn init() -> Self {
        Self::new(|_| None)
    }

    pub fn extend(&self, name: &'a str, value: V) -> Self {
        let outer = self.clone();
        Self::new(
            move |wanted| if wanted == name { Some(value.clone()) } else { outer.apply(wanted) },
        )
    }

    pub fn apply(&self, name: &str) -> Option<V> {
        (self.0)(name)
    }
}

impl<V> ToTerm for Env<'_, V> {
    fn write(&self, out: &mut Writer) {
        out.function();
    }
}
