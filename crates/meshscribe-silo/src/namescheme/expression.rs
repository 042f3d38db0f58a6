//! The expressions of a namescheme.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::conversion::split_while;
use super::{Arrays, MAX_NESTING, Outcome, too_deep};

/// A first operand and what is done to it in turn. Keeping the chain flat bounds recursion by the
/// nesting of brackets rather than by the length of the text.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Expression {
    first: Operand,
    then: Vec<Operation>,
}

#[derive(Clone, Debug, PartialEq)]
enum Operand {
    BlockNumber,
    Integer(i32),
    Text(String),
    Group(Box<Expression>),
    Entry { array: String, of_strings: bool, index: Box<Expression> },
}

#[derive(Clone, Debug, PartialEq)]
enum Operation {
    Arithmetic(char, Operand),
    Choice(Expression, Expression),
}

pub(super) enum Value<'a> {
    Integer(i32),
    Text(&'a str),
}

impl Value<'_> {
    fn integer(self) -> Outcome<i32> {
        match self {
            Value::Integer(value) => Ok(value),
            Value::Text(text) => Err(format!("the string {text:?} is used as a number")),
        }
    }
}

impl Expression {
    pub(super) fn parse(text: &str) -> Outcome<Self> {
        let mut cursor = Cursor(text);
        let expression = cursor.expression(0)?;
        cursor.next().map_or(Ok(expression), |c| Err(format!("{c:?} is out of place in {text:?}")))
    }

    pub(super) fn evaluate<'a>(&'a self, n: i32, arrays: &'a Arrays) -> Outcome<Value<'a>> {
        let mut value = self.first.evaluate(n, arrays)?;
        for operation in &self.then {
            let left = value.integer()?;
            value = match operation {
                Operation::Choice(yes, no) => {
                    if left != 0 { yes } else { no }.evaluate(n, arrays)?
                }
                Operation::Arithmetic(operator, right) => {
                    Value::Integer(apply(*operator, left, right.evaluate(n, arrays)?.integer()?))
                }
            };
        }
        Ok(value)
    }

    pub(super) fn collect_array_names<'a>(&'a self, names: &mut Vec<&'a str>) {
        self.first.collect_array_names(names);
        for operation in &self.then {
            match operation {
                Operation::Arithmetic(_, operand) => operand.collect_array_names(names),
                Operation::Choice(yes, no) => {
                    yes.collect_array_names(names);
                    no.collect_array_names(names);
                }
            }
        }
    }
}

fn apply(operator: char, left: i32, right: i32) -> i32 {
    match operator {
        '+' => left.wrapping_add(right),
        '-' => left.wrapping_sub(right),
        '*' => left.wrapping_mul(right),
        '/' | '%' if right == 0 => 1, // as libsilo has it
        '/' => left.wrapping_div(right),
        '%' => left.wrapping_rem(right),
        '|' => left | right,
        '&' => left & right,
        _ => left ^ right,
    }
}

impl Operand {
    fn evaluate<'a>(&'a self, n: i32, arrays: &'a Arrays) -> Outcome<Value<'a>> {
        Ok(match self {
            Self::BlockNumber => Value::Integer(n),
            Self::Integer(value) => Value::Integer(*value),
            Self::Text(text) => Value::Text(text),
            Self::Group(inner) => inner.evaluate(n, arrays)?,
            Self::Entry { array, of_strings, index } => {
                let index = index.evaluate(n, arrays)?.integer()?;
                if *of_strings {
                    Value::Text(entry(&arrays.strings, "strings", array, index)?)
                } else {
                    Value::Integer(*entry(&arrays.integers, "integers", array, index)?)
                }
            }
        })
    }

    fn collect_array_names<'a>(&'a self, names: &mut Vec<&'a str>) {
        match self {
            Self::Group(inner) => inner.collect_array_names(names),
            Self::Entry { array, index, .. } => {
                names.push(array);
                index.collect_array_names(names);
            }
            Self::BlockNumber | Self::Integer(_) | Self::Text(_) => {}
        }
    }

    /// Whether this is an array's entry and nothing more, in brackets or not.
    fn is_entry(&self) -> bool {
        match self {
            Self::Group(inner) => inner.then.is_empty() && inner.first.is_entry(),
            other => matches!(other, Self::Entry { .. }),
        }
    }
}

fn entry<'a, T>(
    arrays: &'a BTreeMap<String, Vec<T>>,
    kind: &str,
    name: &str,
    index: i32,
) -> Outcome<&'a T> {
    let array = arrays.get(name).ok_or_else(|| format!("there is no array of {kind} {name:?}"))?;
    let entry = usize::try_from(index).ok().and_then(|index| array.get(index));
    entry.ok_or_else(|| format!("{name:?} has {} entries, so none at {index}", array.len()))
}

/// libsilo silently evaluates `#a[n]+1` to 0 and `1+#a[n]` to 1, so no file can rely on either.
const MISREAD_ENTRY: &str = "libsilo misreads arithmetic on an array's entry unless the entry is \
                             on the right and in brackets, as in 1+(#a[n])";

struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn peek(&mut self) -> Option<char> {
        self.0 = self.0.trim_start_matches(' ');
        self.0.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.peek()?;
        self.0 = &self.0[next.len_utf8()..];
        Some(next)
    }

    fn until(&mut self, end: char) -> Outcome<&'a str> {
        let (text, rest) = self.0.split_once(end).ok_or_else(|| missing(end))?;
        self.0 = rest;
        Ok(text)
    }

    fn closed_by(&mut self, end: char, depth: usize) -> Outcome<Expression> {
        let expression = self.expression(depth + 1)?;
        match self.next() {
            Some(next) if next == end => Ok(expression),
            _ => Err(missing(end)),
        }
    }

    fn expression(&mut self, depth: usize) -> Outcome<Expression> {
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
        let (first, mut then) = (self.operand(depth)?, Vec::new());
        while let Some(operator) = self.peek().filter(|&c| "+-*/%|&^?".contains(c)) {
            self.next();
            then.push(if operator == '?' {
                Operation::Choice(self.closed_by(':', depth)?, self.closed_by(':', depth)?)
            } else {
                let right = self.operand(depth)?;
                if (then.is_empty() && first.is_entry()) || matches!(right, Operand::Entry { .. }) {
                    return Err(MISREAD_ENTRY.into());
                }
                Operation::Arithmetic(operator, right)
            });
        }
        Ok(Expression { first, then })
    }

    fn operand(&mut self, depth: usize) -> Outcome<Operand> {
        if self.peek().is_some_and(|c| c.is_ascii_digit()) {
            return self.integer().map(Operand::Integer);
        }
        Ok(match self.next() {
            Some('n') => Operand::BlockNumber,
            Some('\'') => Operand::Text(self.until('\'')?.to_string()),
            Some('(') => Operand::Group(Box::new(self.closed_by(')', depth)?)),
            Some(sigil @ ('#' | '$')) => Operand::Entry {
                array: self.until('[')?.to_string(),
                of_strings: sigil == '$',
                index: Box::new(self.closed_by(']', depth)?),
            },
            Some(other) => return Err(format!("{other:?} stands where a value should")),
            None => return Err("an expression ends where a value should stand".into()),
        })
    }

    /// As in C, a leading 0 means octal.
    fn integer(&mut self) -> Outcome<i32> {
        let (digits, rest) = split_while(self.0, |c| c.is_ascii_digit());
        self.0 = rest;
        let (radix, kind) = if digits.starts_with('0') { (8, "octal") } else { (10, "decimal") };
        i32::from_str_radix(digits, radix)
            .map_err(|_| format!("{digits} is no 32-bit {kind} number"))
    }
}

fn missing(end: char) -> String {
    format!("a closing {end:?} is missing")
}
