//! What a file should hold, and a listing of it that any reader can reproduce.

use std::fmt::Write;

use meshscribe_io::Checksum;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target<Key> {
    Hard(Key),
    Soft(String),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content<Key> {
    Null,
    /// A shape, and the elements as they are stored.
    Bytes(Vec<u64>, Vec<u8>),
    Strings(Vec<u64>, Vec<String>),
    /// A compound of a reference and a number.
    Tagged(Vec<(Key, i32)>),
    Lists(Vec<Vec<Key>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Node<Key> {
    pub(crate) kind: &'static str,
    pub(crate) links: Vec<(String, Target<Key>)>,
    pub(crate) attributes: Vec<(String, Content<Key>)>,
    pub(crate) content: Content<Key>,
}

impl<Key> Node<Key> {
    pub(crate) fn new(kind: &'static str) -> Self {
        Self { kind, links: Vec::new(), attributes: Vec::new(), content: Content::Null }
    }
}

/// Lists all that `root` leads to, breadth first and by name. `tree.py` does the same.
pub(crate) fn listing<Key: Copy + PartialEq>(
    root: Key,
    mut load: impl FnMut(Key) -> Node<Key>,
) -> String {
    let (mut keys, mut nodes) = (vec![root], Vec::new());
    while let Some(&key) = keys.get(nodes.len()) {
        let mut node = load(key);
        node.links.sort_by(|a, b| a.0.cmp(&b.0));
        node.attributes.sort_by(|a, b| a.0.cmp(&b.0));
        for (_, target) in &node.links {
            match target {
                Target::Hard(key) if !keys.contains(key) => keys.push(*key),
                _ => {}
            }
        }
        nodes.push(node);
    }
    let number = |key: &Key| keys.iter().position(|other| other == key).expect("a known object");
    let crc = |bytes: &[u8]| Checksum::of(bytes).crc;
    let show = |content: &Content<Key>| match content {
        Content::Null => "null".into(),
        Content::Bytes(shape, bytes) => format!("{shape:?} {}", crc(bytes)),
        Content::Strings(shape, texts) => {
            format!("{shape:?} text {}", crc(texts.join("\n").as_bytes()))
        }
        Content::Tagged(pairs) => {
            format!("{:?}", pairs.iter().map(|(key, tag)| (number(key), tag)).collect::<Vec<_>>())
        }
        Content::Lists(lists) => {
            let numbers = |list: &Vec<Key>| list.iter().map(number).collect::<Vec<_>>();
            format!("{:?}", lists.iter().map(numbers).collect::<Vec<_>>())
        }
    };
    let mut out = String::new();
    for (index, node) in nodes.iter().enumerate() {
        writeln!(out, "{index} {} {}", node.kind, show(&node.content)).unwrap();
        for (name, target) in &node.links {
            match target {
                Target::Hard(key) => writeln!(out, " {name} -> {}", number(key)).unwrap(),
                Target::Soft(path) => writeln!(out, " {name} => {path}").unwrap(),
            }
        }
        for (name, content) in &node.attributes {
            writeln!(out, " @{name} {}", show(content)).unwrap();
        }
    }
    out
}

/// Panics with the first line in which two listings differ.
#[track_caller]
pub(crate) fn assert_same(found: &str, expected: &str, context: &str) {
    let mut object = "";
    for (found, expected) in found.lines().zip(expected.lines()) {
        object = if expected.starts_with(' ') { object } else { expected };
        assert_eq!(found, expected, "{context}, in object {object}");
    }
    assert_eq!(found.lines().count(), expected.lines().count(), "{context}");
}
