//! XML, with no knowledge of meshes.

mod encoding;
mod expansion;
mod include;
mod markup;
mod repair;
mod tree;
mod xpath;

pub(crate) use encoding::looks_like_xdmf;
pub use markup::is_xml_character;
pub(crate) use markup::{Markup, check_text};
pub(crate) use tree::{Element, Text, Tree, too_expansive};

/// The namespace of the XML attributes that we add. Other readers pass over them.
pub(crate) const NAMESPACE: &str = "urn:meshscribe:xdmf:1";
