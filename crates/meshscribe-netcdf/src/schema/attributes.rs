//! The attributes of a file, group or variable.

use meshscribe_io::Result;

use super::named::{HasName, Name, Named};
use super::{Value, rules};

/// Named values, in the order of their definition.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(Named<(Name, Value)>);

impl HasName for (Name, Value) {
    fn key(&self) -> &str {
        self.0.as_str()
    }
}

impl Attributes {
    /// The value of the attribute with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.position(name).map(|position| &self.0[position].1)
    }

    /// All names and values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    pub(crate) fn entries(&self) -> &[(Name, Value)] {
        &self.0
    }

    pub(crate) fn set(&mut self, name: &str, value: Value) -> Result<()> {
        match self.0.position(name).and_then(|position| self.0.get_mut(position)) {
            Some(entry) => entry.1 = value,
            None => self.push(rules::valid_name("attribute", name.into())?, value),
        }
        Ok(())
    }

    /// Of two attributes with one name the first stays, as in the C library.
    pub(crate) fn push(&mut self, name: Name, value: Value) {
        // Of the thousands of variables that a file can have, most have one attribute or none.
        if self.0.is_empty() {
            self.0 = Named::with_capacity(1);
        }
        _ = self.0.push((name, value));
    }
}
