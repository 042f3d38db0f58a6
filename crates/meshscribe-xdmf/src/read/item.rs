//! `DataItem` elements: where an array's values are.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_io::{Endian, Error, Limits, Result, ScalarType};

use super::number::{count_words, list_in, one_in, parse_list, product};
use crate::manifest;
use crate::xml::{Element, Text, Tree, too_expansive};

/// The rank of HDF5 arrays has the same bound.
const HIGHEST_RANK: usize = 32;

/// An array that the XML describes.
///
/// Two items are equal when they describe the same values in the same place, which is how a file
/// shows that something has not changed between steps.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DataItem {
    /// `None` where the XML leaves it to the data.
    pub(super) shape: Option<Vec<u64>>,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Inline(Text, ScalarType),
    Hdf(HeavyDataset),
    Binary {
        file: HeavyFile,
        scalar_type: ScalarType,
        big_endian: bool,
        seek: u64,
    },
    /// Starts, strides and counts, and the array that they select from.
    Slab(Vec<u64>, Box<DataItem>),
    /// A slab whose selection has to be read.
    IndirectSlab(Box<[DataItem; 2]>),
    /// A list of positions, and the array that they select from.
    Coordinates(Box<[DataItem; 2]>),
    Function(String, Vec<DataItem>),
    /// Arrays one after another.
    Joined(Vec<DataItem>),
}

/// A file name, and the XML file that it is relative to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HeavyFile {
    pub(super) document: u32,
    pub(super) name: String,
}

/// A dataset of an HDF5 file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HeavyDataset {
    pub(super) file: HeavyFile,
    pub(super) path: String,
    /// See [`manifest::HEADER`].
    pub(super) header: Option<u64>,
}

impl DataItem {
    /// The arrays that hold the values of this one.
    pub(super) fn leaves(&self) -> Vec<&Self> {
        let parts = match &self.origin {
            Origin::Inline(..) | Origin::Hdf(_) | Origin::Binary { .. } => {
                return [self].into();
            }
            Origin::Slab(_, array) => core::slice::from_ref(&**array),
            Origin::IndirectSlab(pair) | Origin::Coordinates(pair) => &pair[..],
            Origin::Function(_, parts) | Origin::Joined(parts) => parts,
        };
        parts.iter().flat_map(Self::leaves).collect()
    }
}

/// Parses items, and counts the elements that it visits: references can multiply them.
pub(super) struct ItemParser {
    limits: Limits,
    budget: u64,
}

impl ItemParser {
    pub(super) fn new(tree: &Tree) -> Self {
        Self { limits: *tree.source(0).limits(), budget: tree.visit_budget() }
    }

    /// Accounts for an element, and for what is copied out of it.
    pub(super) fn visit(&mut self, element: Element) -> Result<()> {
        self.budget = self.budget.checked_sub(element.weight()).ok_or_else(too_expansive)?;
        Ok(())
    }

    /// The items directly within `parent`.
    pub(super) fn items(&mut self, parent: Element) -> Result<Vec<DataItem>> {
        self.items_at(parent, 0)
    }

    fn items_at(&mut self, parent: Element, depth: u32) -> Result<Vec<DataItem>> {
        self.limits.check_depth(depth)?;
        self.visit(parent)?;
        let tags =
            ["DataItem", "DataStructure", "DataTransform", "Subset", "Function", "Aggregate"];
        let elements = parent.children().filter(|child| tags.iter().any(|tag| child.is(tag)));
        elements
            .map(|element| {
                let item = self.item(element.resolved()?, depth);
                // Naming every level of a deep nest would bury the cause.
                item.map_err(
                    |error| if error.file().is_none() { element.blame(error) } else { error },
                )
            })
            .collect()
    }

    fn item(&mut self, element: Element, depth: u32) -> Result<DataItem> {
        let shape = list_in::<u64>(element, &["Dimensions", "Dimension"])?;
        if shape.as_ref().is_some_and(|shape| shape.len() > HIGHEST_RANK) {
            return Err(Error::unsupported(format!("more than {HIGHEST_RANK} dimensions")));
        }
        let mut parts = self.items_at(element, depth + 1)?;
        let kind = match element.name().to_ascii_lowercase() {
            tag if tag.starts_with("data") => element.keyword(&["ItemType", "Type"]),
            tag => Some(tag),
        };
        let origin = match kind.as_deref() {
            Some("hyperslab") => {
                let [selection, array] = pair(parts)?;
                match &selection.origin {
                    Origin::Inline(text, _) if text.len() < 4096 => {
                        return slab(parse_list(text)?, array, shape);
                    }
                    _ => Origin::IndirectSlab(Box::new([selection, array])),
                }
            }
            Some("subset") => {
                let mut selection = Vec::new();
                for name in ["SubsetStarts", "SubsetStrides", "SubsetDimensions"] {
                    selection.extend(list_in::<u64>(element, &[name])?.unwrap_or_default());
                }
                let array = parts.pop().ok_or_else(|| Error::corrupt("holds no DataItem"))?;
                return slab(selection, array, None);
            }
            Some("coordinates" | "coordinate") => Origin::Coordinates(Box::new(pair(parts)?)),
            Some("function") => Origin::Function(expression(element), parts),
            Some("collection" | "tree") => Origin::Joined(parts),
            // The XDMF 3 library puts a placeholder first.
            Some("aggregate") => Origin::Joined(parts.into_iter().skip(1).collect()),
            _ if element.text().is_empty() && parts.len() == 1 => return Ok(parts.remove(0)),
            _ => return stored(element, shape),
        };
        Ok(DataItem { shape, origin })
    }
}

fn pair(parts: Vec<DataItem>) -> Result<[DataItem; 2]> {
    parts.try_into().map_err(|parts: Vec<_>| {
        let found = parts.len();
        Error::corrupt(format!("needs two DataItems, a selection and an array, but has {found}"))
    })
}

/// A slab's counts say how many values it has. Writers often get its `Dimensions` wrong.
pub(super) fn slab(
    selection: Vec<u64>,
    array: DataItem,
    declared: Option<Vec<u64>>,
) -> Result<DataItem> {
    let (numbers, rank) = (selection.len(), selection.len() / 3);
    if !(1..=HIGHEST_RANK).contains(&rank) || numbers % 3 != 0 {
        return Err(Error::corrupt(format!(
            "a hyperslab needs a start, a stride and a count per dimension, not {numbers} numbers"
        )));
    }
    let counts = selection[2 * rank..].to_vec();
    let len = product(&counts)?;
    let shape = declared.filter(|declared| product(declared).is_ok_and(|declared| declared == len));
    let origin = Origin::Slab(selection, Box::new(array));
    Ok(DataItem { shape: shape.or(Some(counts)), origin })
}

/// A function's text, with XDMF 3's named variables turned into `$0`, `$1` and so on.
fn expression(element: Element) -> String {
    let text = element.attribute("Function").or(element.attribute("Expression"));
    let text = text.map_or_else(|| element.text().to_string(), str::to_string);
    let Some(names) = element.attribute("VariableNames") else {
        return text;
    };
    let names: Vec<_> = names.split('|').take(256).collect();
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let words = text.split_inclusive(is_separator).map(|piece| {
        let word = piece.trim_end_matches(is_separator);
        match names.iter().position(|name| !word.is_empty() && *name == word) {
            Some(index) => format!("${index}{}", &piece[word.len()..]),
            None => piece.to_string(),
        }
    });
    words.collect()
}

fn stored(element: Element, shape: Option<Vec<u64>>) -> Result<DataItem> {
    let text = element.text();
    let file = |name: &str| HeavyFile { document: element.document(), name: name.trim().into() };
    let format = element.keyword(&["Format"]);
    let origin = match format.as_deref().unwrap_or(if text.contains(":/") { "hdf" } else { "xml" })
    {
        "xml" => {
            let shape = shape.unwrap_or_else(|| [count_words(&text)].into());
            let origin = Origin::Inline(text, scalar_type(element, 8)?);
            return Ok(DataItem { shape: Some(shape), origin });
        }
        "hdf" | "hdf5" | "h5" if text.contains('|') => return hdf_pieces(&text, element, shape),
        "hdf" | "hdf5" | "h5" => hdf(&text, element)?,
        "binary" => {
            if let Some(method) = element.keyword(&["Compression"]).filter(|method| method != "raw")
            {
                return Err(Error::unsupported(format!(
                    "binary data compressed with {method} is not read; store it raw or in HDF5"
                )));
            }
            let big_endian = match element.keyword(&["Endian"]).as_deref() {
                Some("big") => true,
                Some("little") => false,
                None | Some("native") => Endian::NATIVE == Endian::Big,
                Some(other) => return Err(Error::corrupt(format!("unknown Endian {other:?}"))),
            };
            let seek = one_in(element, &["Seek"])?.unwrap_or(0);
            let scalar_type = scalar_type(element, 4)?;
            Origin::Binary { file: file(&text), scalar_type, big_endian, seek }
        }
        other => {
            let cause = format!("the Format {other:?} is not read; XML, HDF and Binary are");
            return Err(Error::unsupported(cause));
        }
    };
    Ok(DataItem { shape, origin })
}

/// Splits `file:/dataset`. Either part may hold colons, and XDMF 2 allows `FILE:` in front.
fn hdf(text: &str, element: Element) -> Result<Origin> {
    let text = text.trim();
    let has_domain = |rest: &&str| rest.contains(':');
    let text = text.strip_prefix("FILE:").filter(has_domain).unwrap_or(text);
    let drive =
        if matches!(text.as_bytes(), [b'A'..=b'z', b':', b'/' | b'\\', ..]) { 2 } else { 0 };
    let after = |skip: usize| Some(skip + text[skip..].find(":/").or(text[skip..].find(':'))?);
    let colon = after(drive).or(after(0)).ok_or_else(|| {
        Error::corrupt(format!("\"{text:.200}\" is not of the form file.h5:/dataset"))
    })?;
    let file = HeavyFile { document: element.document(), name: text[..colon].trim().into() };
    let header = element.attribute(manifest::HEADER).and_then(|text| text.parse().ok());
    Ok(Origin::Hdf(HeavyDataset { file, path: text[colon + 1..].trim().into(), header }))
}

/// XDMF 3's `file:/a|description|file:/b|description`, where a description is `dimensions` or
/// `starts:strides:counts:dimensions`.
fn hdf_pieces(text: &str, element: Element, shape: Option<Vec<u64>>) -> Result<DataItem> {
    let mut fields = text.split('|');
    let mut pieces = Vec::new();
    while let Some(place) = fields.next() {
        let origin = hdf(place, element)?;
        let description = fields.next().unwrap_or("").split(':');
        let lists = description.take(5).map(parse_list).collect::<Result<Vec<Vec<u64>>>>()?;
        pieces.push(match lists.as_slice() {
            [selection @ .., whole] if selection.len() == 3 => {
                slab(selection.concat(), DataItem { shape: Some(whole.clone()), origin }, None)?
            }
            _ => DataItem { shape: None, origin },
        });
    }
    Ok(DataItem { shape, origin: Origin::Joined(pieces) })
}

/// Text keeps all its digits unless a `Precision` says otherwise, so callers pick the default.
fn scalar_type(element: Element, default_precision: u8) -> Result<ScalarType> {
    let name = element.keyword(&["NumberType", "DataType"]).unwrap_or_else(|| "float".into());
    let precision = one_in::<u8>(element, &["Precision"])?.unwrap_or(default_precision);
    Ok(match (name.as_str(), precision) {
        ("char", _) | ("int", 1) => ScalarType::I8,
        ("uchar", _) | ("uint", 1) => ScalarType::U8,
        ("short", _) | ("int", 2) => ScalarType::I16,
        ("ushort", _) | ("uint", 2) => ScalarType::U16,
        ("int" | "integer", 4) => ScalarType::I32,
        ("uint", 4) => ScalarType::U32,
        ("int" | "integer", 8) => ScalarType::I64,
        ("uint", 8) => ScalarType::U64,
        ("float", 4) => ScalarType::F32,
        ("float", 8) | ("double", _) => ScalarType::F64,
        _ => {
            let cause = format!("the NumberType {name:?} with Precision {precision} is not read");
            return Err(Error::unsupported(cause));
        }
    })
}
