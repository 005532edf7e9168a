//! Numbers in text, and whether two are equal within a tolerance. They are read as decimals, since
//! a double would make all integers of over 308 digits equal.

/// A stretch of text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Piece<'a> {
    Number(Number),
    /// A word, or any other single byte.
    Text(&'a [u8]),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Number {
    Zero,
    /// `0.DIGITS × 10^exponent`, where neither the first digit nor the last is 0.
    Finite {
        is_negative: bool,
        exponent: i64,
        digits: Vec<u8>,
    },
    Infinite {
        is_negative: bool,
    },
    /// NaN.
    Undefined,
}

impl Number {
    /// So many digits fit in an `i128`.
    const DIGITS: usize = 37;

    /// The number that `text` starts with, and its length.
    pub fn read(text: &[u8]) -> Option<(Self, usize)> {
        let is_negative = text.starts_with(b"-");
        let sign = usize::from(is_negative);
        let digits_from = |at: usize| run_of(&text[at..], u8::is_ascii_digit);
        let whole = digits_from(sign);
        let mut end = sign + whole.len();
        let fraction = if text[end..].starts_with(b".") { digits_from(end + 1) } else { &[] };
        if whole.is_empty() && fraction.is_empty() {
            let word = run_of(&text[sign..], is_in_a_word);
            let number = match &*word.to_ascii_lowercase() {
                b"nan" => Self::Undefined,
                b"inf" | b"infinity" => Self::Infinite { is_negative },
                _ => return None,
            };
            return Some((number, sign + word.len()));
        }
        end += if fraction.is_empty() { 0 } else { 1 + fraction.len() };

        let mut power = 0;
        if let [b'e' | b'E', rest @ ..] = &text[end..] {
            let sign = usize::from(matches!(rest, [b'+' | b'-', ..]));
            let length = sign + digits_from(end + 1 + sign).len();
            if let Ok(Ok(read)) = str::from_utf8(&rest[..length]).map(str::parse::<i32>) {
                (power, end) = (read.into(), end + 1 + length);
            }
        }

        let all = [whole, fraction].concat();
        let is_significant = |digit: &u8| *digit != b'0';
        let ends = all.iter().position(is_significant).zip(all.iter().rposition(is_significant));
        let number = ends.map_or(Self::Zero, |(first, last)| Self::Finite {
            is_negative,
            exponent: power + whole.len() as i64 - first as i64,
            digits: all[first..=last].to_vec(),
        });
        Some((number, end))
    }

    /// Whether they differ by at most `tolerance` times the larger. That is less than 1, so zero,
    /// NaN and each infinity are close only to themselves.
    pub fn is_close_to(&self, other: &Self, tolerance: f64) -> bool {
        let (Self::Finite { exponent: ours, .. }, Self::Finite { exponent: theirs, .. }) =
            (self, other)
        else {
            return self == other;
        };
        let [a, b] = [self, other].map(|number| number.leading_digits(*ours.max(theirs)));
        // They may differ only in digits that were dropped.
        let difference = a.abs_diff(b).max(u128::from(self != other));
        difference as f64 <= tolerance * a.abs().max(b.abs()) as f64
    }

    /// Its first digits as an integer, when it is written with this exponent.
    fn leading_digits(&self, common: i64) -> i128 {
        let Self::Finite { is_negative, exponent, digits } = self else { return 0 };
        let count = Self::DIGITS.saturating_sub((common - exponent) as usize);
        let digits = digits.iter().chain(std::iter::repeat(&b'0')).take(count);
        let size = digits.fold(0, |size, digit| size * 10 + i128::from(digit - b'0'));
        if *is_negative { -size } else { size }
    }
}

/// The digits within a word, as in `x1` or `0xff01`, are no number.
pub fn pieces(mut text: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        if let Some((number, length)) = Number::read(text) {
            text = &text[length..];
            return Some(Piece::Number(number));
        }
        text.split_off(..run_of(text, is_in_a_word).len().max(1)).map(Piece::Text)
    })
}

fn is_in_a_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

fn run_of(text: &[u8], belongs: impl Fn(&u8) -> bool) -> &[u8] {
    &text[..text.iter().position(|byte| !belongs(byte)).unwrap_or(text.len())]
}
