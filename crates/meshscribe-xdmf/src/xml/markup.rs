//! Writes XML as plain ASCII, so that a torn write cannot split a character.

use alloc::format;
use alloc::string::String;
use core::fmt::{self, Display, Write};

use meshscribe_io::{Error, Result};

use super::Element;

/// Whether a name may hold `c`. XML cannot hold most control characters, even escaped.
#[doc(hidden)]
pub fn is_xml_character(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

pub(crate) fn check_text(text: &str) -> Result<()> {
    match text.chars().find(|&c| !is_xml_character(c)) {
        Some(c) => Err(Error::invalid(format!(
            "XML cannot hold the character {c:?} of {text:?}; choose a name without it"
        ))),
        None => Ok(()),
    }
}

/// Indented XML under construction.
pub(crate) struct Markup {
    text: String,
    depth: usize,
}

impl Markup {
    /// Markup for a place that is `depth` elements deep.
    pub(crate) fn new(depth: usize) -> Self {
        // Enough for a step with a few fields.
        Self { text: String::with_capacity(2048), depth }
    }

    /// Starts a tag. Follow with attributes, then `children`, `content` or `empty`.
    pub(crate) fn tag(&mut self, name: &str) -> &mut Self {
        self.indent();
        self.text.extend(["<", name]);
        self
    }

    /// Adds an attribute. An empty one is left out, since the XDMF 3 library crashes on it.
    pub(crate) fn attribute(&mut self, name: &str, value: impl Display) -> &mut Self {
        let before = self.text.len();
        self.text.extend([" ", name, "=\""]);
        if self.escaped(value) {
            self.text.push('"');
        } else {
            self.text.truncate(before);
        }
        self
    }

    pub(crate) fn optional(&mut self, name: &str, value: Option<impl Display>) -> &mut Self {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    /// Ends the tag and opens the element for children, until `end`.
    pub(crate) fn children(&mut self) {
        self.text.push_str(">\n");
        self.depth += 1;
    }

    pub(crate) fn end(&mut self, name: &str) {
        self.depth -= 1;
        self.indent();
        self.text.extend(["</", name, ">\n"]);
    }

    /// Ends the element `name` with text in it.
    pub(crate) fn content(&mut self, content: impl Display, name: &str) {
        self.text.push('>');
        self.escaped(content);
        self.text.extend(["</", name, ">\n"]);
    }

    pub(crate) fn empty(&mut self) {
        self.text.push_str("/>\n");
    }

    /// Adds an element of a tree whose includes were left alone.
    pub(crate) fn copy(&mut self, element: Element) {
        let name = if element.is("include") { "xi:include" } else { element.name() };
        self.tag(name);
        for [name, value] in element.attributes() {
            self.attribute(name, value);
        }
        if element.children().next().is_some() {
            self.children();
            element.children().for_each(|child| self.copy(child));
            self.end(name);
        } else if element.text().is_empty() {
            self.empty();
        } else {
            self.content(&*element.text(), name);
        }
    }

    /// Adds markup that is already complete.
    pub(crate) fn raw(&mut self, markup: &str) {
        self.text.push_str(markup);
    }

    pub(crate) fn finish(self) -> String {
        self.text
    }

    fn indent(&mut self) {
        self.text.extend(core::iter::repeat_n(' ', self.depth));
    }

    /// Returns whether there was anything to write.
    fn escaped(&mut self, value: impl Display) -> bool {
        let before = self.text.len();
        // Writing to a string cannot fail.
        let _ = write!(Escaper(&mut self.text), "{value}");
        self.text.len() > before
    }
}

struct Escaper<'a>(&'a mut String);

impl Write for Escaper<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let is_plain =
            |byte| matches!(byte, b' '..=b'~') & !matches!(byte, b'<' | b'>' | b'&' | b'"');
        if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            return self.0.write_str(text);
        }
        for c in text.chars() {
            match c {
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '&' => self.0.push_str("&amp;"),
                '"' => self.0.push_str("&quot;"),
                ' '..='~' => self.0.push(c),
                _ => write!(self.0, "&#{};", u32::from(c))?,
            }
        }
        Ok(())
    }
}
