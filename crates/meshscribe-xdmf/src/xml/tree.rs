//! The elements of an XML file and of the files that it includes, held compactly.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt::{self, Display};
use core::ops::{Deref, Range};

use meshscribe_io::{Context, Error, ErrorKind, Result, Source};

use super::{NAMESPACE, encoding, expansion, include, repair};

/// Grids and items each nest up to the depth limit, within a few fixed levels.
const XML_LEVELS_PER_LEVEL: usize = 3;

/// Elements are numbered in document order. Each document starts with a nameless one, its root.
pub(crate) struct Tree {
    /// Names and attribute values, end to end.
    pool: String,
    nodes: Vec<Node>,
    attributes: Vec<[Range<u32>; 2]>,
    documents: Vec<Document>,
    was_cut: bool,
}

struct Document {
    source: Source,
    root: u32,
}

struct Node {
    name: Range<u32>,
    attributes: Range<u32>,
    text: Option<Text>,
    /// Includes and references are replaced here by what they select, so cycles are possible.
    children: Vec<u32>,
    parent: u32,
    /// The number after that of the last descendant.
    end: u32,
    document: u32,
    line: u32,
}

impl Tree {
    /// Parses `source`, and follows its includes and references.
    pub(crate) fn load(source: &Source) -> Result<Self> {
        let mut tree = Self::parse_only(source)?;
        include::resolve(&mut tree)?;
        Ok(tree)
    }

    /// Parses `source`, and leaves its includes and references as they are.
    pub(crate) fn parse_only(source: &Source) -> Result<Self> {
        let (nodes, attributes, documents) = Default::default();
        let mut tree = Self { pool: String::new(), nodes, attributes, documents, was_cut: false };
        tree.add_document(source.clone())?;
        Ok(tree)
    }

    /// Whether a file was cut short, and only its whole steps were kept.
    pub(crate) fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// The outermost element of the first file.
    pub(crate) fn top(&self) -> Element<'_> {
        self.element(0).children().next().unwrap_or(self.element(0))
    }

    pub(crate) fn element(&self, id: u32) -> Element<'_> {
        Element { tree: self, id }
    }

    pub(crate) fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// How many elements one walk may visit. Includes make that more than there are.
    pub(crate) fn visit_budget(&self) -> u64 {
        let expansion = self.source(0).limits().max_expansion;
        u64::from(self.len()).saturating_mul(expansion).max(1 << 16)
    }

    /// The file numbered `document`.
    pub(crate) fn source(&self, document: u32) -> &Source {
        &self.documents[document as usize].source
    }

    pub(super) fn subtree(&self, id: u32) -> Range<u32> {
        id..self.nodes[id as usize].end
    }

    pub(super) fn parent(&self, id: u32) -> u32 {
        self.nodes[id as usize].parent
    }

    pub(super) fn set_children(&mut self, id: u32, children: Vec<u32>) {
        self.nodes[id as usize].children = children;
    }

    /// Parses a file and returns its root.
    pub(super) fn add_document(&mut self, source: Source) -> Result<u32> {
        let root = self.len();
        self.documents.push(Document { source: source.clone(), root });
        self.parse(&source).in_file(source.location())?;
        Ok(root)
    }

    fn parse(&mut self, source: &Source) -> Result<()> {
        let bytes = source.read_bytes(0, source.len())?;
        let decoded = encoding::decode(&bytes)?;
        let text =
            decoded.trim_matches(|c: char| c.is_whitespace() || "\u{FEFF}\0\x1A".contains(c));
        let expanded = expansion::added_by_entities(text)?.saturating_add(text.len() as u64);
        source.limits().check_expansion(source.len(), expanded)?;
        source.limits().check_allocation(expanded)?;
        expansion::check_attribute_counts(text)?;
        let skipped = decoded.split_once('<').map_or(0, |(blank, _)| count_lines(blank.as_bytes()));
        self.was_cut |= repair::parse(text, source.options().salvage, &mut |document| {
            source.limits().check_objects(document.descendants().len() as u64, "XML nodes")?;
            self.copy(document, 1 + skipped)
        })?;
        Ok(())
    }

    fn copy(&mut self, document: &roxmltree::Document, first_line: u32) -> Result<()> {
        let text = document.input_text().as_bytes();
        let (mut line, mut counted) = (first_line, 0);
        let mut open: Vec<(roxmltree::NodeId, u32)> = Vec::new();
        for node in document.descendants().filter(|node| node.is_element() || node.is_root()) {
            let id = self.len();
            let parent = node.parent().map(|parent| parent.id());
            while let Some((_, closed)) = open.pop_if(|(open, _)| Some(*open) != parent) {
                self.nodes[closed as usize].end = id;
            }
            self.source(0).limits().check_depth((open.len() / XML_LEVELS_PER_LEVEL) as u32)?;
            let parent = open.last().map_or(id, |&(_, parent)| parent);
            if parent != id {
                self.nodes[parent as usize].children.push(id);
            }
            if let Some(passed) = text.get(counted..node.range().start) {
                line = line.saturating_add(count_lines(passed));
                counted = node.range().start;
            }
            let first_attribute = self.attributes.len() as u32;
            for attribute in node.attributes() {
                let prefix = if attribute.namespace() == Some(NAMESPACE) { "ms:" } else { "" };
                let name = self.intern([prefix, attribute.name()])?;
                let value = self.intern(["", attribute.value()])?;
                self.attributes.push([name, value]);
            }
            let name = self.intern(["", node.tag_name().name()])?;
            self.nodes.push(Node {
                name,
                attributes: first_attribute..self.attributes.len() as u32,
                text: text_of(node),
                children: Vec::new(),
                parent,
                end: id,
                document: self.documents.len() as u32 - 1,
                line,
            });
            open.push((node.id(), id));
        }
        for (_, closed) in open {
            self.nodes[closed as usize].end = self.len();
        }
        Ok(())
    }

    /// Every element and attribute adds to the pool, so its bound is theirs too.
    fn intern(&mut self, parts: [&str; 2]) -> Result<Range<u32>> {
        let start = self.pool.len() as u32;
        self.pool.extend(parts);
        let end = i32::try_from(self.pool.len())
            .map_err(|_| Error::unsupported("more than 2 GiB of XML tags"))?;
        Ok(start..end.cast_unsigned())
    }

    fn pooled(&self, range: &Range<u32>) -> &str {
        &self.pool[range.start as usize..range.end as usize]
    }
}

fn count_lines(text: &[u8]) -> u32 {
    let ends = |end: u8| text.iter().filter(|&&byte| byte == end).count();
    ends(b'\n').max(ends(b'\r')) as u32
}

fn text_of(node: roxmltree::Node) -> Option<Text> {
    let parts = node.children().filter(|child| child.is_text()).filter_map(|child| child.text());
    let mut parts = parts.filter(|part| !part.trim().is_empty()).peekable();
    let first = parts.next()?;
    Some(Text(match parts.peek() {
        None => first.trim().into(),
        Some(_) => core::iter::once(first).chain(parts).collect::<String>().trim().into(),
    }))
}

/// The error of a walk that has used up [`Tree::visit_budget`].
pub(crate) fn too_expansive() -> Error {
    Error::new(
        ErrorKind::LimitExceeded,
        "includes and references multiply the file past the expansion limit; \
         if the file is trusted, raise Limits::max_expansion (--max-expansion)",
    )
}

/// An element. Names of elements and attributes match in any letter case.
#[derive(Clone, Copy)]
pub(crate) struct Element<'t> {
    tree: &'t Tree,
    id: u32,
}

impl<'t> Element<'t> {
    fn node(self) -> &'t Node {
        &self.tree.nodes[self.id as usize]
    }

    pub(crate) fn id(self) -> u32 {
        self.id
    }

    pub(crate) fn name(self) -> &'t str {
        self.tree.pooled(&self.node().name)
    }

    pub(crate) fn is(self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    /// An attribute's value. Those of our namespace are `ms:name`, whatever the file's prefix.
    pub(crate) fn attribute(self, name: &str) -> Option<&'t str> {
        self.attributes().find(|[key, _]| key.eq_ignore_ascii_case(name)).map(|[_, value]| value)
    }

    pub(super) fn attributes(self) -> impl Iterator<Item = [&'t str; 2]> {
        let Range { start, end } = self.node().attributes;
        let attributes = self.tree.attributes[start as usize..end as usize].iter();
        attributes.map(move |pair| pair.each_ref().map(|range| self.tree.pooled(range)))
    }

    /// The first of `names` that is present and not blank, without spaces, in lower case.
    pub(crate) fn keyword(self, names: &[&str]) -> Option<String> {
        let mut values = names.iter().filter_map(|name| self.attribute(name)).map(str::trim);
        values.find(|value| !value.is_empty()).map(str::to_ascii_lowercase)
    }

    /// The element's own text, without the space around it.
    pub(crate) fn text(self) -> Text {
        self.node().text.clone().unwrap_or_default()
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        self.node().children.iter().map(move |&id| self.tree.element(id))
    }

    /// The element and all within it, as its file has them.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Self> {
        self.tree.subtree(self.id).map(move |id| self.tree.element(id))
    }

    pub(crate) fn children_named(self, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(name))
    }

    pub(crate) fn child(self, name: &str) -> Option<Self> {
        self.children_named(name).next()
    }

    /// What a visit costs of [`Tree::visit_budget`]: more for many children or long attributes.
    pub(crate) fn weight(self) -> u64 {
        let text: usize = self.attributes().map(|[_, value]| value.len()).sum();
        (1 + self.node().children.len() + text / 256) as u64
    }

    /// The number of the file that holds the element.
    pub(crate) fn document(self) -> u32 {
        self.node().document
    }

    pub(super) fn document_root(self) -> u32 {
        self.tree.documents[self.document() as usize].root
    }

    /// Names the element and its file in an error.
    pub(crate) fn blame(self, error: Error) -> Error {
        error.in_object(self).in_file(self.tree.source(self.document()).location())
    }

    /// Fails for a reference that selects nothing. One that selects something is never seen.
    pub(crate) fn resolved(self) -> Result<Self> {
        match include::reference(self) {
            None => Ok(self),
            Some(path) => Err(self.blame(Error::corrupt(format!(
                "the reference {path:.200} leads to no element, or back to itself"
            )))),
        }
    }
}

impl Display for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.name())?;
        if let Some(name) = self.attribute("Name") {
            write!(f, " {name:?}")?;
        }
        write!(f, " at line {}", self.node().line)
    }
}

/// An element's text. It can be a whole array, so it is cheap to copy and to compare with itself.
#[derive(Clone, Default, Eq)]
pub(crate) struct Text(Arc<str>);

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl Ord for Text {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) { Ordering::Equal } else { self.0.cmp(&other.0) }
    }
}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "\"{:.80}\"", self.0)
    }
}
