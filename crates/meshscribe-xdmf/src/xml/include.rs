//! Replaces XInclude elements and XDMF's `Reference` elements by what they select.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_io::{Error, ErrorKind, Result};

use super::tree::{Element, Tree, too_expansive};
use super::xpath::Finder;

pub(super) fn resolve(tree: &mut Tree) -> Result<()> {
    let main = tree.source(0).location().name().to_string();
    let mut resolver = Resolver {
        finder: Finder::new(tree.visit_budget()),
        roots: BTreeMap::from([(main, 0)]),
        granted: tree.visit_budget(),
        added: 0,
    };
    resolver.include_within(tree, 0, 0)?;
    // References may lead into included text, so they come second.
    for parent in 0..tree.len() {
        if tree.element(parent).children().any(|child| reference(child).is_some()) {
            let children = tree.element(parent).children();
            let children =
                children.map(|child| resolver.follow(tree, child)).collect::<Result<_>>();
            tree.set_children(parent, children?);
        }
    }
    Ok(())
}

/// The XPath of an element that stands for another.
pub(super) fn reference(element: Element) -> Option<String> {
    let path = element.attribute("Reference")?.trim();
    let text = element.text();
    let path = if path.eq_ignore_ascii_case("XML") { &text } else { path };
    (!path.is_empty()).then(|| path.to_string())
}

struct Resolver {
    finder: Finder,
    /// The files parsed so far, by name.
    roots: BTreeMap<String, u32>,
    /// The work that the finder has been allowed.
    granted: u64,
    /// The elements that includes have selected.
    added: u64,
}

impl Resolver {
    fn include_within(&mut self, tree: &mut Tree, root: u32, depth: u32) -> Result<()> {
        // Lists change only at the end, so that every pointer sees its own file as written.
        let mut changes = Vec::new();
        for parent in tree.subtree(root) {
            let element = tree.element(parent);
            if element.child("include").is_some() && !element.is("fallback") {
                let children = element.children().map(Element::id).collect();
                changes.push((parent, self.expand(tree, children, depth)?));
            }
        }
        for (parent, children) in changes {
            tree.set_children(parent, children);
        }
        self.finder.forget(root);
        Ok(())
    }

    fn expand(&mut self, tree: &mut Tree, ids: Vec<u32>, depth: u32) -> Result<Vec<u32>> {
        let mut expanded = Vec::with_capacity(ids.len());
        for id in ids {
            if tree.element(id).is("include") {
                let selected = self.select(tree, id, depth + 1);
                let selected = selected.map_err(|error| tree.element(id).blame(error))?;
                expanded.extend(self.expand(tree, selected, depth + 1)?);
            } else {
                expanded.push(id);
            }
        }
        Ok(expanded)
    }

    fn select(&mut self, tree: &mut Tree, include: u32, depth: u32) -> Result<Vec<u32>> {
        tree.source(0).limits().check_depth(depth)?;
        let selected = match (self.select_target(tree, include, depth), tree.element(include)) {
            (Err(error), include) if error.kind() == ErrorKind::NotFound => {
                include.child("fallback").ok_or(error)?.children().map(Element::id).collect()
            }
            (selected, _) => selected?,
        };
        self.added += selected.len() as u64;
        tree.source(0).limits().check_objects(self.added, "included elements")?;
        if self.added > tree.visit_budget() { Err(too_expansive()) } else { Ok(selected) }
    }

    fn select_target(&mut self, tree: &mut Tree, id: u32, depth: u32) -> Result<Vec<u32>> {
        let include = tree.element(id);
        if include.keyword(&["parse"]).is_some_and(|parse| parse == "text") {
            return Err(Error::unsupported("parse=\"text\" is not read; put the text in the file"));
        }
        let href = include.attribute("href").unwrap_or("").trim();
        let (href, fragment) = href.split_once('#').map_or((href, None), |(a, b)| (a, Some(b)));
        let pointer =
            include.attribute("xpointer").or(fragment).unwrap_or("element(/1)").to_string();
        let root = if href.is_empty() {
            include.document_root()
        } else {
            let name = unescape(href.strip_prefix("file://").unwrap_or(href));
            let source = tree.source(include.document()).open_related(&name)?;
            match self.roots.get(source.location().name()) {
                Some(&root) => root,
                None => {
                    self.roots.insert(source.location().name().to_string(), tree.len());
                    let root = tree.add_document(source)?;
                    self.finder.grant(tree.visit_budget().saturating_sub(self.granted));
                    self.granted = tree.visit_budget();
                    self.include_within(tree, root, depth)?;
                    root
                }
            }
        };
        let selected = self.finder.pointer(tree, root, &pointer)?;
        if selected.is_empty() {
            let cause = format!("the XPointer {pointer:.200} selects nothing");
            return Err(Error::new(ErrorKind::NotFound, cause));
        }
        Ok(selected)
    }

    /// What `start` stands for. A dead end stays in place, to fail only what uses it.
    fn follow(&mut self, tree: &Tree, start: Element) -> Result<u32> {
        let mut element = start;
        for _ in 0..=tree.source(0).limits().max_depth {
            let Some(path) = reference(element) else {
                return Ok(element.id());
            };
            let mut find = |root| self.finder.path(tree, root, &path).map_err(|e| start.blame(e));
            let mut found = find(element.document_root())?;
            if found.is_empty() {
                found = find(0)?;
            }
            match found.first() {
                Some(&target) => element = tree.element(target),
                None => break,
            }
        }
        Ok(start.id())
    }
}

/// Undoes a URI's `%20` escapes.
fn unescape(href: &str) -> String {
    let mut parts = href.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or(""));
    for part in parts {
        match part.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| href.to_string())
}
