//! The XPath and XPointer that XDMF files use.
//!
//! That is: absolute paths and unions of them, with `//`, `*`, `.`, `..` and the child, self and
//! descendant axes; predicates of positions, `last()`, attribute tests, `self::`, `name()`, `not`,
//! `and` and `or`; and the `xpointer()`, `element()` and bare-name pointer schemes.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use super::tree::{Element, Tree};

/// Predicates that nest deeper are refused, which bounds the recursion.
const DEEPEST_PREDICATE: usize = 16;

/// The elements that a step matched, by the element that it started from. Positions count there.
type Matches = Rc<Vec<Vec<u32>>>;

/// Evaluates paths, and remembers their beginnings: a series repeats one path in every step, or
/// varies only its end.
pub(super) struct Finder {
    known: BTreeMap<u32, BTreeMap<String, Matches>>,
    /// Elements that may still be looked at.
    budget: u64,
}

impl Finder {
    pub(super) fn new(budget: u64) -> Self {
        Self { known: BTreeMap::new(), budget }
    }

    /// Allows more work, for a tree that has grown.
    pub(super) fn grant(&mut self, work: u64) {
        self.budget = self.budget.saturating_add(work);
    }

    /// Forgets what was found in a document that has changed.
    pub(super) fn forget(&mut self, root: u32) {
        self.known.remove(&root);
    }

    /// The elements that an XPointer selects in the document `root`.
    pub(super) fn pointer(&mut self, tree: &Tree, root: u32, pointer: &str) -> Result<Vec<u32>> {
        let pointer = pointer.trim();
        let scheme = |name: &str| pointer.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')');
        if let Some(path) = scheme("xpointer").or(scheme("xpath1")) {
            return self.path(tree, root, path);
        }
        if pointer.starts_with('/') {
            return self.path(tree, root, pointer);
        }
        let mut parts = scheme("element").unwrap_or(pointer).split('/');
        let mut path = match parts.next() {
            None | Some("") => String::new(),
            Some(id) => format!("//*[@id='{id}']"),
        };
        path.extend(parts.map(|position| format!("/*[{position}]")));
        self.path(tree, root, &path)
    }

    /// The elements that an XPath selects in the document `root`, in document order.
    pub(super) fn path(&mut self, tree: &Tree, root: u32, path: &str) -> Result<Vec<u32>> {
        let mut cursor = Cursor { whole: path, rest: path.trim() };
        let mut found = self.steps(tree, root, &mut cursor)?;
        while cursor.eat("|") {
            found.extend(self.steps(tree, root, &mut cursor)?);
            found.sort_unstable();
            found.dedup();
            self.spend(found.len())?;
        }
        if cursor.rest.is_empty() { Ok(found) } else { Err(cursor.refusal()) }
    }

    fn steps(&mut self, tree: &Tree, root: u32, cursor: &mut Cursor) -> Result<Vec<u32>> {
        let start = cursor.rest;
        let mut matches: Matches = Rc::new(vec![vec![root]]);
        let mut first = true;
        while let Some(operation) = cursor.operation(core::mem::take(&mut first))? {
            let key = &start[..start.len() - cursor.rest.len()];
            self.spend(key.len())?;
            matches = match self.known.get(&root).and_then(|known| known.get(key)) {
                Some(known) => known.clone(),
                None => {
                    let next = Rc::new(self.apply(tree, &matches, &operation)?);
                    self.known.entry(root).or_default().insert(key.to_string(), next.clone());
                    next
                }
            };
        }
        let found = matches.concat();
        self.spend(found.len())?;
        Ok(found)
    }

    fn apply(&mut self, tree: &Tree, from: &Matches, step: &Operation) -> Result<Vec<Vec<u32>>> {
        let mut groups = Vec::new();
        for group in from.iter() {
            self.spend(1)?;
            match step {
                Operation::Filter(Test::Position(position), _) => {
                    let chosen = position.checked_sub(1).and_then(|index| group.get(index));
                    groups.push(chosen.into_iter().copied().collect());
                }
                Operation::Filter(test, length) => {
                    self.spend(group.len().saturating_mul(length.div_ceil(32)))?;
                    let passes = |&(index, &id): &(usize, &u32)| {
                        test.holds(tree.element(id), index + 1, group.len())
                    };
                    groups.push(group.iter().enumerate().filter(passes).map(|x| *x.1).collect());
                }
                Operation::Move { anywhere, axis, name } => {
                    for &id in group {
                        for id in if *anywhere { tree.subtree(id) } else { id..id + 1 } {
                            let mut reached = axis.reach(tree, id);
                            self.spend(reached.len() + 1)?;
                            reached.retain(|&id| *name == "*" || tree.element(id).is(name));
                            groups.extend((!reached.is_empty()).then_some(reached));
                        }
                    }
                }
            }
        }
        Ok(groups)
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.budget =
            self.budget.checked_sub(work as u64).ok_or_else(super::tree::too_expansive)?;
        Ok(())
    }
}

enum Operation<'a> {
    Move {
        anywhere: bool,
        axis: Axis,
        name: &'a str,
    },
    /// A predicate, and the length of its text as a measure of its cost.
    Filter(Test<'a>, usize),
}

enum Axis {
    Child,
    Descendant,
    Itself,
    Parent,
}

impl Axis {
    fn reach(&self, tree: &Tree, id: u32) -> Vec<u32> {
        match self {
            Self::Child => tree.element(id).children().map(Element::id).collect(),
            Self::Descendant => tree.subtree(id).skip(1).collect(),
            Self::Itself => vec![id],
            Self::Parent => vec![tree.parent(id)],
        }
    }
}

enum Test<'a> {
    Position(usize),
    Last,
    Named(&'a str),
    HasChild(&'a str),
    HasAttribute(&'a str, Option<&'a str>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Test<'_> {
    fn holds(&self, element: Element, position: usize, last: usize) -> bool {
        match self {
            Self::Position(wanted) => position == *wanted,
            Self::Last => position == last,
            Self::Named(name) => element.is(name),
            Self::HasChild(name) => element.child(name).is_some(),
            Self::HasAttribute(name, wanted) => element.attribute(name).is_some_and(|value| {
                // Names are the user's text. The other attributes hold keywords, in any case.
                let exact = name.eq_ignore_ascii_case("name") || *name == "id";
                wanted.is_none_or(|w| value == w || !exact && value.eq_ignore_ascii_case(w))
            }),
            Self::Not(test) => !test.holds(element, position, last),
            Self::All(tests) => tests.iter().all(|test| test.holds(element, position, last)),
            Self::Any(tests) => tests.iter().any(|test| test.holds(element, position, last)),
        }
    }
}

struct Cursor<'a> {
    whole: &'a str,
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn operation(&mut self, first: bool) -> Result<Option<Operation<'a>>> {
        let before = self.rest.len();
        if !first && self.eat("[") {
            let test = self.any(0)?;
            self.expect("]")?;
            return Ok(Some(Operation::Filter(test, before - self.rest.len())));
        }
        let anywhere = self.eat("//");
        if !anywhere && !self.eat("/") && !first {
            return Ok(None);
        }
        let (axis, name) = if self.eat("..") {
            (Axis::Parent, "*")
        } else if self.eat(".") {
            (Axis::Itself, "*")
        } else if self.eat("self::") {
            (Axis::Itself, self.name()?)
        } else if self.eat("descendant::") {
            (Axis::Descendant, self.name()?)
        } else {
            self.eat("child::");
            (Axis::Child, self.name()?)
        };
        Ok(Some(Operation::Move { anywhere, axis, name }))
    }

    fn any(&mut self, depth: usize) -> Result<Test<'a>> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat("or") || self.eat("|") {
            let mut tests = vec![self.test(depth)?];
            while self.eat("and") {
                tests.push(self.test(depth)?);
            }
            alternatives.push(if tests.len() == 1 { tests.remove(0) } else { Test::All(tests) });
        }
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Test::Any(alternatives) })
    }

    fn test(&mut self, depth: usize) -> Result<Test<'a>> {
        if depth > DEEPEST_PREDICATE {
            return Err(self.refusal());
        }
        let negated = self.eat("not(");
        if negated || self.eat("(") {
            let test = self.any(depth + 1)?;
            self.expect(")")?;
            return Ok(if negated { Test::Not(Box::new(test)) } else { test });
        }
        if self.eat("last()") {
            return Ok(Test::Last);
        }
        if self.eat("self::") {
            return Ok(Test::Named(self.name()?));
        }
        if self.eat("position()") {
            self.expect("=")?;
            return self.test(depth + 1);
        }
        let attribute = if self.eat("@") { Some(self.name()?) } else { None };
        if attribute.is_none() && !self.eat("name()") && !self.eat("local-name()") {
            let word = self.name()?;
            return Ok(word.parse().map_or(Test::HasChild(word), Test::Position));
        }
        let negated = self.eat("!=");
        let value = if negated || self.eat("=") { Some(self.literal()?) } else { None };
        let test = match (attribute, value) {
            (Some(name), value) => Test::HasAttribute(name, value),
            (None, Some(name)) => Test::Named(name),
            (None, None) => return Err(self.refusal()),
        };
        Ok(if negated { Test::Not(Box::new(test)) } else { test })
    }

    fn literal(&mut self) -> Result<&'a str> {
        for quote in ["\"", "'"] {
            if let Some((value, rest)) =
                self.rest.strip_prefix(quote).and_then(|r| r.split_once(quote))
            {
                self.rest = rest.trim_start();
                return Ok(value);
            }
        }
        self.name()
    }

    fn name(&mut self) -> Result<&'a str> {
        if self.eat("*") || self.eat("node()") {
            return Ok("*");
        }
        let ends = |c: char| !c.is_alphanumeric() && !"_-.".contains(c);
        let (name, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        if name.is_empty() {
            return Err(self.refusal());
        }
        self.rest = rest.trim_start();
        Ok(name)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.refusal()) }
    }

    fn refusal(&self) -> Error {
        let (whole, rest) = (self.whole.trim(), self.rest);
        Error::unsupported(format!("cannot follow the XPath {whole:.200} from \"{rest:.40}\" on"))
    }
}
