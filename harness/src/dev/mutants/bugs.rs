//! How a file declares its bugs.

#[derive(Clone, Copy)]
pub struct Description {
    pub name: &'static str,
    pub smallest: usize,
    pub about: &'static str,
}

/// Declares a file's `Bug`s: each with the size of its smallest known witness, and what it does.
macro_rules! bugs {
    ($($bug:ident $name:literal $smallest:literal $about:literal,)*) => {
        #[derive(Clone, Copy)]
        enum Bug { $($bug),* }

        pub const BUGS: &[super::bugs::Description] = &[
            $(super::bugs::Description { name: $name, smallest: $smallest, about: $about }),*
        ];

        /// A bit for each bug that is planted, in the order of `BUGS`.
        #[derive(Clone, Copy)]
        pub struct Bugs(pub u32);

        impl Bugs {
            fn has(self, bug: Bug) -> bool {
                self.0 >> bug as u32 & 1 == 1
            }
        }
    };
}
pub(super) use bugs;
