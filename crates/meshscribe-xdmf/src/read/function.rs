//! The expressions of `Function` items, such as `JOIN($0, $1, 0 * $0)`.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Array, Chain, Error, Interleaved, Limits, Result, ScalarType, Values};

use super::number::parse;

/// An array of one value stands for that value everywhere.
type Operand<'a> = Array<'a>;

/// Evaluates `expression`, where `$k` is `arguments[k]`. They took `stored` bytes in their files.
pub(super) fn evaluate(
    expression: &str,
    arguments: &[Array],
    limits: &Limits,
    stored: u64,
) -> Result<Array<'static>> {
    let mut evaluator = Evaluator { rest: expression.trim(), arguments, limits, stored, made: 0 };
    let result = evaluator.joined(0).and_then(|value| match evaluator.rest {
        "" => Ok(value.into_owned()),
        _ => Err(evaluator.refusal()),
    });
    result.map_err(|error| error.in_object(format!("function \"{expression:.80}\"")))
}

struct Evaluator<'a> {
    rest: &'a str,
    arguments: &'a [Array<'a>],
    limits: &'a Limits,
    stored: u64,
    /// Bytes of all intermediate results, which bounds both time and memory.
    made: u64,
}

impl<'a> Evaluator<'a> {
    /// Commas and `#` interleave; semicolons and `|` concatenate.
    fn joined(&mut self, depth: u32) -> Result<Operand<'a>> {
        self.limits.check_depth(depth)?;
        let mut rows = Vec::new();
        while rows.is_empty() || self.eat(';') || self.eat('|') {
            let mut columns = vec![self.sum(depth)?];
            while self.eat(',') || self.eat('#') {
                columns.push(self.sum(depth)?);
            }
            rows.push(self.interleave(columns)?);
        }
        if rows.len() == 1 {
            return Ok(rows.remove(0));
        }
        self.charge(rows.iter().map(|row| row.len() as u64).sum())?;
        Chain::new(common_type(rows.iter().map(Array::scalar_type)), rows).to_array()
    }

    fn interleave(&mut self, mut columns: Vec<Operand<'a>>) -> Result<Operand<'a>> {
        if columns.len() == 1 {
            return Ok(columns.remove(0));
        }
        let (count, len) = (columns.len(), common_len(&columns)?);
        self.charge((len as u64).saturating_mul(count as u64))?;
        let scalar_type = common_type(columns.iter().map(Array::scalar_type));
        let columns = columns.into_iter().map(|column| {
            let repeats = if column.len() == len { 1 } else { len };
            Chain::new(scalar_type, core::iter::repeat_n(column, repeats))
        });
        Interleaved::new(columns, count).to_array()
    }

    fn sum(&mut self, depth: u32) -> Result<Operand<'a>> {
        let mut value = self.product(depth)?;
        loop {
            let operation: fn(f64, f64) -> f64 = match () {
                () if self.eat('+') => |a, b| a + b,
                () if self.eat('-') => |a, b| a - b,
                () => return Ok(value),
            };
            let right = self.product(depth)?;
            value = self.combine([value, right], operation)?;
        }
    }

    fn product(&mut self, depth: u32) -> Result<Operand<'a>> {
        let mut value = self.factor(depth)?;
        loop {
            let operation: fn(f64, f64) -> f64 = match () {
                () if self.eat('*') => |a, b| a * b,
                () if self.eat('/') => |a, b| a / b,
                () => return Ok(value),
            };
            let right = self.factor(depth)?;
            value = self.combine([value, right], operation)?;
        }
    }

    fn factor(&mut self, depth: u32) -> Result<Operand<'a>> {
        self.limits.check_depth(depth)?;
        if self.eat('-') {
            let value = self.factor(depth + 1)?;
            return self.map(&value, |value| -value);
        }
        if self.eat('$') {
            let index = parse::<u32>(self.word())?;
            let argument = self.arguments.get(index as usize).map(Array::view);
            return argument
                .ok_or_else(|| Error::corrupt(format!("there is no DataItem ${index}")));
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return Ok(vec![parse::<f64>(self.word())?].into());
        }
        let name = self.word().to_ascii_lowercase();
        if !self.eat('(') {
            return Err(self.refusal());
        }
        let value = self.joined(depth + 1)?;
        if !self.eat(')') {
            return Err(self.refusal());
        }
        let function = match name.as_str() {
            "" | "join" => return Ok(value),
            "abs" => libm::fabs,
            "sqrt" => libm::sqrt,
            "exp" => libm::exp,
            "log" => libm::log,
            "sin" => libm::sin,
            "cos" => libm::cos,
            "tan" => libm::tan,
            "asin" => libm::asin,
            "acos" => libm::acos,
            "atan" => libm::atan,
            _ => return Err(Error::unsupported(format!("the function {name:.40} is not known"))),
        };
        self.map(&value, function)
    }

    fn map(&mut self, value: &Operand, function: fn(f64) -> f64) -> Result<Operand<'a>> {
        self.charge(value.len() as u64)?;
        Ok(value.to_slice::<f64>()?.iter().copied().map(function).collect::<Vec<_>>().into())
    }

    fn combine(
        &mut self,
        pair: [Operand; 2],
        operation: fn(f64, f64) -> f64,
    ) -> Result<Operand<'a>> {
        let len = common_len(&pair)?;
        self.charge(len as u64)?;
        let (left, right) = (pair[0].to_slice::<f64>()?, pair[1].to_slice::<f64>()?);
        let pairs = left.iter().cycle().zip(right.iter().cycle()).take(len);
        Ok(pairs.map(|(&a, &b)| operation(a, b)).collect::<Vec<_>>().into())
    }

    fn charge(&mut self, values: u64) -> Result<()> {
        self.made = self.made.saturating_add(values.saturating_mul(8));
        self.limits.check_allocation(values.saturating_mul(8))?;
        self.limits.check_expansion(self.stored, self.made)
    }

    /// A name or a number, with the sign of its exponent.
    fn word(&mut self) -> &'a str {
        let bytes = self.rest.as_bytes();
        let numeric = bytes.first().is_some_and(|byte| !byte.is_ascii_alphabetic());
        let belongs = |at: usize| match bytes[at] {
            b'+' | b'-' => numeric && at > 0 && bytes[at - 1].eq_ignore_ascii_case(&b'e'),
            byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
        };
        let (word, rest) =
            self.rest.split_at((0..bytes.len()).take_while(|&at| belongs(at)).count());
        self.rest = rest.trim_start();
        word
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn refusal(&self) -> Error {
        Error::unsupported(format!("cannot be evaluated from \"{:.40}\" on", self.rest))
    }
}

fn common_len(operands: &[Operand]) -> Result<usize> {
    let mut lengths = operands.iter().map(Array::len).filter(|&len| len != 1);
    let first = lengths.next().unwrap_or(1);
    match lengths.find(|&len| len != first) {
        Some(other) => Err(Error::corrupt(format!("combines {first} values with {other}"))),
        None => Ok(first),
    }
}

/// A type that holds values of all `types`.
pub(super) fn common_type(types: impl IntoIterator<Item = ScalarType>) -> ScalarType {
    let widen = |a: ScalarType, b: ScalarType| match a == b {
        true => a,
        false if a.is_float() || b.is_float() => ScalarType::F64,
        false => ScalarType::I64,
    };
    types.into_iter().reduce(widen).unwrap_or(ScalarType::F64)
}
