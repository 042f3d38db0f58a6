//! Nameschemes: one short text that names any number of blocks.

mod conversion;
mod expression;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use conversion::Conversion;
use expression::{Expression, Value};

/// libsilo refuses a longer scheme.
const MAX_SCHEME_BYTES: usize = 4095;
/// The longest name that a scheme may produce, which is the longest path on Linux.
const MAX_NAME_BYTES: usize = 4096;
/// How deep brackets, conditions and schemes within strings may nest.
const MAX_NESTING: usize = 32;

/// What is wrong with a scheme, before the scheme's text is added to the message.
type Outcome<T> = core::result::Result<T, String>;

/// A mapping from block numbers to names, in the language of libsilo's `DBMakeNamescheme`.
///
/// The first character is a delimiter. It separates a format in the style of `printf` from one
/// expression per conversion. A text with no conversion is a constant name.
///
/// | In an expression | Means |
/// |---|---|
/// | `n` | The block number, from 0. |
/// | `+ - * / % & \| ^`, `( )` | 32-bit arithmetic, **from left to right with no precedence**. |
/// | `c?a:b:` | `a` unless `c` is 0, and else `b`. |
/// | `'text'` | A string for `%s`, which may be a scheme itself. |
/// | `#name[i]`, `$name[i]` | An entry of an external array of integers, or of strings. |
///
/// ```
/// use meshscribe_silo::Namescheme;
///
/// let mut scheme = Namescheme::parse("|part%02d.silo:/block%d|#file[n]|n+1*10")?;
/// scheme.bind_integers("file", vec![0, 0, 7]);
/// assert_eq!(scheme.name(2)?, "part07.silo:/block30");
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Namescheme {
    text: String,
    template: Template,
    pub(crate) arrays: Arrays,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Arrays {
    pub(crate) integers: BTreeMap<String, Vec<i32>>,
    pub(crate) strings: BTreeMap<String, Vec<String>>,
}

/// Text, then any number of conversions with the text that follows each.
#[derive(Clone, Debug, PartialEq)]
struct Template {
    prefix: String,
    fields: Vec<(Conversion, Expression, String)>,
}

impl Namescheme {
    /// Parses a scheme. Forms that libsilo would misread or crash on are refused.
    pub fn parse(text: &str) -> Result<Self> {
        let template = Template::parse(text).map_err(|problem| refusal(text, &problem))?;
        Ok(Self { text: text.to_string(), template, arrays: Arrays::default() })
    }

    /// The scheme as it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The external arrays that the scheme refers to, sorted, each once.
    pub fn array_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for (_, expression, _) in &self.template.fields {
            expression.collect_array_names(&mut names);
        }
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Supplies the array for `#name[..]`.
    pub fn bind_integers(&mut self, name: &str, values: Vec<i32>) {
        self.arrays.integers.insert(name.to_string(), values);
    }

    /// Supplies the array for `$name[..]`.
    pub fn bind_strings(&mut self, name: &str, values: Vec<String>) {
        self.arrays.strings.insert(name.to_string(), values);
    }

    pub(crate) fn is_bound(&self, name: &str) -> bool {
        self.arrays.integers.contains_key(name) || self.arrays.strings.contains_key(name)
    }

    /// The name of block `n`.
    pub fn name(&self, n: u32) -> Result<String> {
        let mut name = String::new();
        i32::try_from(n)
            .map_err(|_| "Silo numbers blocks below 2^31".to_string())
            .and_then(|n| self.template.expand(n, &self.arrays, 0, &mut name))
            .map_err(|problem| refusal(&self.text, &format!("for n = {n}, {problem}")))?;
        Ok(name)
    }
}

fn refusal(text: &str, problem: &str) -> Error {
    let shown = &text[..text.floor_char_boundary(200)];
    Error::invalid(format_args!("namescheme {shown:?}: {problem}"))
}

impl Template {
    fn parse(text: &str) -> Outcome<Self> {
        if text.len() > MAX_SCHEME_BYTES {
            return Err(format!("it is longer than {MAX_SCHEME_BYTES} bytes"));
        }
        if text.contains('\0') {
            return Err("it holds a NUL".into());
        }
        let mut characters = text.chars();
        let mut parts = characters.next().map(|delimiter| characters.as_str().split(delimiter));
        let format = parts.as_mut().and_then(Iterator::next).unwrap_or("");
        // A percent sign at the very end starts no conversion.
        let next_conversion = |text: &str| text.find('%').filter(|at| at + 1 < text.len());
        let (Some(first), Some(mut expressions)) = (next_conversion(format), parts) else {
            return Ok(Self { prefix: text.to_string(), fields: Vec::new() });
        };
        let (prefix, mut rest) = format.split_at(first);
        let mut fields = Vec::new();
        while !rest.is_empty() {
            let (conversion, after) = Conversion::parse(&rest[1..])?;
            let expression =
                expressions.next().ok_or("it has more conversions than expressions")?;
            let (literal, next) = after.split_at(next_conversion(after).unwrap_or(after.len()));
            fields.push((conversion, Expression::parse(expression)?, literal.to_string()));
            rest = next;
        }
        if expressions.any(|extra| !extra.is_empty()) {
            return Err("it has more expressions than conversions".into());
        }
        Ok(Self { prefix: prefix.to_string(), fields })
    }

    fn expand(&self, n: i32, arrays: &Arrays, depth: usize, name: &mut String) -> Outcome<()> {
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
        name.push_str(&self.prefix);
        for (conversion, expression, literal) in &self.fields {
            match expression.evaluate(n, arrays)? {
                Value::Integer(value) => conversion.print_integer(value, name)?,
                Value::Text(text) => {
                    // As in libsilo, an inner scheme sees no arrays, so it cannot reach itself.
                    let mut inner = String::new();
                    Self::parse(text)?.expand(n, &Arrays::default(), depth + 1, &mut inner)?;
                    conversion.print_text(&inner, name)?;
                }
            }
            name.push_str(literal);
            if name.len() > MAX_NAME_BYTES {
                return Err(format!("the name is longer than {MAX_NAME_BYTES} bytes"));
            }
        }
        Ok(())
    }
}

fn too_deep() -> String {
    format!("it nests more than {MAX_NESTING} deep")
}
