//! Sets of characters, and the escapes in literals and sets.

use std::str::Chars;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

#[derive(Clone, Debug)]
pub struct CharSet(ClassUnicode);

/// One item of a set or literal.
enum Item {
    /// It may be half of a surrogate pair, which is no character.
    Code(u32),
    Property(CharSet),
    /// A range if it stands between two characters, and otherwise itself.
    Dash,
}

impl Item {
    /// Its code point, or else the set that it is.
    fn code(&self) -> Result<u32, &CharSet> {
        match self {
            Self::Code(code) => Ok(*code),
            Self::Dash => Ok('-'.into()),
            Self::Property(set) => Err(set),
        }
    }
}

/// The properties that ANTLR has and `regex_syntax` lacks or reads otherwise, as classes. The first
/// five are those of POSIX, as annex C of Unicode's standard 18 defines them.
const PROPERTIES: [(&str, &str); 11] = [
    ("alnum", r"\p{Alphabetic}\p{Nd}"),
    ("blank", r"\p{Zs}\t"),
    ("graph", r"^\p{White_Space}\p{Cc}\p{Cn}"),
    ("print", r"[^\p{White_Space}\p{Cc}\p{Cn}]\p{Zs}"),
    ("xdigit", r"\p{Nd}\p{Hex_Digit}"),
    ("control", r"\p{C}"),
    ("emojirk", r"\p{Regional_Indicator}*#0-9©®™〰〽"),
    ("emojinrk", r"\p{Emoji}--[\p{Regional_Indicator}*#0-9©®™〰〽]"),
    ("emojipresentation=emojidefault", r"\p{Emoji_Presentation}"),
    ("emojipresentation=textdefault", r"\p{Emoji}--\p{Emoji_Presentation}"),
    ("emojipresentation=text", r"\P{Emoji}"),
];

impl CharSet {
    pub fn empty() -> Self {
        Self(ClassUnicode::empty())
    }

    /// From `first` to `last` inclusive, without the surrogates, which are not characters.
    pub fn range(first: u32, last: u32) -> Self {
        let parts = [(first, last.min(0xd7ff)), (first.max(0xe000), last)].into_iter();
        let ranges = parts.filter(|(first, last)| first <= last).filter_map(|(first, last)| {
            Some(ClassUnicodeRange::new(char::from_u32(first)?, char::from_u32(last)?))
        });
        Self(ClassUnicode::new(ranges))
    }

    pub fn of(character: char) -> Self {
        Self::range(character.into(), character.into())
    }

    pub fn add(&mut self, other: &Self) {
        self.0.union(&other.0);
    }

    #[must_use]
    pub fn complement(mut self) -> Self {
        self.0.negate();
        self
    }

    #[must_use]
    pub fn in_any_case(mut self) -> Self {
        self.0.case_fold_simple();
        self
    }

    pub fn contains(&self, character: char) -> bool {
        let ranges = self.0.ranges();
        let at = ranges.partition_point(|range| range.end() < character);
        ranges.get(at).is_some_and(|range| range.start() <= character)
    }

    /// Its character, if it has only one, apart from ASCII case.
    pub fn only_character(&self) -> Option<char> {
        let mut all = self.ranges().iter().flat_map(|range| range.start()..=range.end());
        let first = all.next()?;
        all.all(|other| other.eq_ignore_ascii_case(&first)).then_some(first)
    }

    pub fn ranges(&self) -> &[ClassUnicodeRange] {
        self.0.ranges()
    }

    /// The set that `[text]` stands for.
    pub fn read(text: &str) -> Result<Self, String> {
        let items = items(text)?;
        let mut set = Self::empty();
        let mut rest = &items[..];
        while let [first, after @ ..] = rest {
            rest = after;
            match (first.code(), after) {
                (Err(property), _) => set.add(property),
                (Ok(first), [Item::Dash, last, after @ ..]) => {
                    let last = last.code().map_err(|_| "a range can't end in a property")?;
                    if first > last {
                        return Err("a range in this set runs backwards".into());
                    }
                    set.add(&Self::range(first, last));
                    rest = after;
                }
                (Ok(only), _) => set.add(&Self::range(only, only)),
            }
        }
        Ok(set)
    }

    /// The set that `\p{name}` stands for.
    fn property(name: &str) -> Result<Self, String> {
        let plain = name.to_lowercase().replace(['_', '-', ' '], "");
        // No character is a surrogate.
        if ["cs", "surrogate"].contains(&plain.rsplit('=').next().unwrap_or_default()) {
            return Ok(Self::empty());
        }
        let pattern = match PROPERTIES.iter().find(|(known, _)| *known == plain) {
            Some((_, class)) => format!("[{class}]"),
            None => format!(r"[\p{{{name}}}]"),
        };
        let parsed = regex_syntax::parse(&pattern).map(|hir| hir.into_kind());
        let block = ["in", "block=", "blk="].iter().find_map(|prefix| plain.strip_prefix(prefix));
        match (parsed, block) {
            (Ok(HirKind::Class(Class::Unicode(class))), _) => Ok(Self(class)),
            (Ok(HirKind::Literal(literal)), _) => Self::read(&String::from_utf8_lossy(&literal.0)),
            (_, Some(block)) => {
                Self::block(block).ok_or_else(|| format!("unknown Unicode block `{name}`"))
            }
            _ => Err(format!("unknown Unicode property `{name}`")),
        }
    }

    fn block(plain_name: &str) -> Option<Self> {
        // Every block starts at a multiple of 16.
        let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
        let mut blocks = starts.filter_map(unicode_blocks::find_unicode_block);
        let block = blocks
            .find(|block| block.name().to_lowercase().replace(['-', ' '], "") == plain_name)?;
        Some(Self::range(block.start(), block.end()))
    }
}

/// The code points that `'text'` stands for.
pub fn literal(text: &str) -> Result<Vec<u32>, String> {
    let misplaced = "a Unicode property belongs in a set, such as [\\p{L}]";
    items(text)?.iter().map(|item| item.code().map_err(|_| misplaced.to_owned())).collect()
}

fn items(text: &str) -> Result<Vec<Item>, String> {
    let mut rest = text.chars();
    let mut items = Vec::new();
    while let Some(character) = rest.next() {
        items.push(match character {
            '\\' => escape(&mut rest)?,
            '-' => Item::Dash,
            other => Item::Code(other.into()),
        });
    }
    Ok(items)
}

fn escape(rest: &mut Chars) -> Result<Item, String> {
    let letter = rest.next().unwrap_or('\\');
    // Takes what is in braces or, without any, the next `length` bytes.
    let mut argument = |length: usize| {
        let text = rest.as_str();
        let (argument, after) = match text.strip_prefix('{') {
            Some(inner) => inner.split_once('}')?,
            None => text.split_at_checked(length)?,
        };
        *rest = after.chars();
        Some(argument)
    };
    Ok(Item::Code(match letter {
        'n' => '\n'.into(),
        'r' => '\r'.into(),
        't' => '\t'.into(),
        'b' => '\x08'.into(),
        'f' => '\x0c'.into(),
        'u' => (argument(4).and_then(|digits| u32::from_str_radix(digits, 16).ok()))
            .filter(|&code| code <= char::MAX.into())
            .ok_or("`\\u` takes four hexadecimal digits, or some in braces")?,
        'p' => return CharSet::property(argument(0).unwrap_or_default()).map(Item::Property),
        'P' => {
            return CharSet::property(argument(0).unwrap_or_default())
                .map(|set| Item::Property(set.complement()));
        }
        other if other.is_alphanumeric() => return Err(format!("`\\{other}` is not an escape")),
        other => other.into(),
    }))
}
