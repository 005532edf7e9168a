//! The primitives. Arithmetic on large integers pays fuel for each word that it works on.

use std::borrow::Cow;

use num_bigint::BigInt;

use super::code::{Code, Role};
use super::heap::{Heap, Value};
use super::machine::Cause;
use crate::idl::syntax::Primitive;
use crate::{Meter, Metered};

#[inline]
pub fn are_equal_atoms(left: Value, right: Value, heap: &Heap) -> bool {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => left == right,
        (Value::Str(left), Value::Str(right)) => left == right,
        (Value::Bool(left), Value::Bool(right)) => left == right,
        (Value::Big(left), Value::Big(right)) => heap.big(left) == heap.big(right),
        _ => false,
    }
}

/// Whether two values are equal if their fields are. A function is equal to nothing, even as a
/// record.
#[inline]
pub fn have_equal_heads(left: Value, right: Value, code: &Code, heap: &Heap) -> bool {
    match (left, right) {
        (Value::Record { tag, length, .. }, Value::Record { tag: other, length: as_many, .. }) => {
            (tag, length) == (other, as_many) && heap.record(code, tag).1 == Role::Data
        }
        _ => are_equal_atoms(left, right, heap),
    }
}

/// `equal?`. Data that shares its parts may be huge, so it pays fuel for each pair.
#[inline(never)]
pub fn are_alike(
    left: Value,
    right: Value,
    code: &Code,
    heap: &Heap,
    meter: &Meter,
) -> Metered<bool> {
    const FREE_PAIRS: u64 = 16;
    let mut next = Some((left, right));
    let mut pending = Vec::new();
    let mut pairs = 0;
    while let Some((left, right)) = next {
        pairs += 1;
        meter.charge(u64::from(pairs > FREE_PAIRS))?;
        if !have_equal_heads(left, right, code, heap) {
            return Ok(false);
        }
        pending.extend(heap.fields(left).iter().copied().zip(heap.fields(right).iter().copied()));
        next = pending.pop();
    }
    Ok(true)
}

/// A primitive of one operand gets it twice.
#[inline(always)]
pub fn apply(
    primitive: Primitive,
    left: Value,
    right: Value,
    heap: &mut Heap,
    meter: &Meter,
) -> Metered<Result<Value, Cause>> {
    let small = match (primitive, left, right) {
        (Primitive::Equal, Value::Big(_), Value::Big(_)) => None,
        (Primitive::Equal, ..) => Some(Value::Bool(are_equal_atoms(left, right, heap))),
        (Primitive::Not, Value::Bool(truth), _) => Some(Value::Bool(!truth)),
        (Primitive::Less, Value::Int(a), Value::Int(b)) => Some(Value::Bool(a < b)),
        (Primitive::Add, Value::Int(a), Value::Int(b)) => a.checked_add(b).map(Value::Int),
        (Primitive::Subtract, Value::Int(a), Value::Int(b)) => a.checked_sub(b).map(Value::Int),
        (Primitive::Multiply, Value::Int(a), Value::Int(b)) => a.checked_mul(b).map(Value::Int),
        (Primitive::Divide, Value::Int(a), Value::Int(b)) => a.checked_div(b).map(Value::Int),
        (Primitive::Negate, Value::Int(a), _) => a.checked_neg().map(Value::Int),
        _ => None,
    };
    small.map_or_else(|| apply_slowly(primitive, left, right, heap, meter), |value| Ok(Ok(value)))
}

#[inline(never)]
fn apply_slowly(
    primitive: Primitive,
    left: Value,
    right: Value,
    heap: &mut Heap,
    meter: &Meter,
) -> Metered<Result<Value, Cause>> {
    let integer = |value| match value {
        Value::Int(small) => Some(Cow::Owned(BigInt::from(small))),
        Value::Big(index) => Some(Cow::Borrowed(&**heap.big(index))),
        _ => None,
    };
    let (a, b) = match (integer(left), integer(right)) {
        (None, _) => return Ok(Err(Cause::Operand(primitive, left))),
        (_, None) => return Ok(Err(Cause::Operand(primitive, right))),
        (Some(a), Some(b)) => (a, b),
    };
    let (a, b) = (&*a, &*b);
    let is_quadratic = matches!(primitive, Primitive::Multiply | Primitive::Divide);
    let work =
        if is_quadratic { words(a).saturating_mul(words(b)) } else { words(a).max(words(b)) };
    meter.charge(work.saturating_sub(FREE_WORDS))?;
    let result = match primitive {
        Primitive::Add => a + b,
        Primitive::Subtract => a - b,
        Primitive::Multiply => a * b,
        Primitive::Divide if *b == BigInt::ZERO => return Ok(Err(Cause::DivisionByZero)),
        Primitive::Divide => a / b,
        Primitive::Negate => -a,
        Primitive::Less => return Ok(Ok(Value::Bool(a < b))),
        Primitive::Equal => return Ok(Ok(Value::Bool(a == b))),
        Primitive::Not | Primitive::And | Primitive::Or | Primitive::Alike | Primitive::Choose => {
            return Ok(Err(Cause::Operand(primitive, left)));
        }
    };
    Ok(Ok(heap.integer(result)))
}

/// This much work takes no longer than a step does.
const FREE_WORDS: u64 = 4;

pub fn words(integer: &BigInt) -> u64 {
    integer.bits() / 64 + 1
}
