//! One `Grid` element that has a mesh, with its `Topology` and `Geometry`.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};
use meshscribe_mesh::{Center, SetKind};

use super::attribute::Attribute;
use super::item::{DataItem, ItemParser};
use super::number::{list_in, one_in};
use super::parts::{Manifest, StoredSet};
use crate::manifest;
use crate::topology::CellType;
use crate::xml::Element;

/// An attribute's center and name, and for one of a `Set` element, that set's place in its grid.
pub(super) type AttributeKey = (Center, String, usize);

pub(super) struct Grid {
    /// The number of its element, to name it in errors.
    pub(super) element: u32,
    pub(super) name: String,
    pub(super) topology: Topology,
    pub(super) geometry: Geometry,
    pub(super) attributes: BTreeMap<AttributeKey, Attribute>,
    /// Its `Set` elements, unless it has a manifest.
    pub(super) sets: Vec<StoredSet>,
    /// In a file of ours, its blocks and sets.
    pub(super) manifest: Option<Arc<Manifest>>,
    /// What it holds that we cannot present.
    pub(super) omissions: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topology {
    /// A vertex for each point.
    Points,
    Unstructured {
        /// `None` for `Mixed`.
        cell_type: Option<CellType>,
        nodes_per_cell: Option<u64>,
        cells: Option<u64>,
        /// The number of the first point.
        base: i64,
        /// `None` where the cells take the points in order.
        nodes: Option<DataItem>,
    },
    /// Points per axis, x first.
    Structured([u64; 3]),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Geometry {
    None,
    /// Coordinates per point, if the XML says, and the points.
    Interleaved(Option<usize>, DataItem),
    /// An array per axis, with a value per point.
    Split(Vec<DataItem>),
    /// An array per axis, with a value per grid line.
    Axes(Vec<DataItem>),
    /// An origin and a spacing, z first, for a grid of so many dimensions.
    Lattice(usize, [DataItem; 2]),
}

impl Geometry {
    pub(super) fn items(&self) -> &[DataItem] {
        match self {
            Self::None => &[],
            Self::Interleaved(_, item) => core::slice::from_ref(item),
            Self::Split(items) | Self::Axes(items) => items,
            Self::Lattice(_, items) => items,
        }
    }

    /// Whether the XML alone shows that both have as many points.
    pub(super) fn has_size_of(&self, other: &Self) -> bool {
        let same_size = |(a, b): (&DataItem, &DataItem)| a.shape.is_some() && a.shape == b.shape;
        let same_form = match (self, other) {
            (Self::Interleaved(a, _), Self::Interleaved(b, _)) => a == b,
            _ => core::mem::discriminant(self) == core::mem::discriminant(other),
        };
        let (ours, theirs) = (self.items(), other.items());
        self == other
            || same_form && ours.len() == theirs.len() && ours.iter().zip(theirs).all(same_size)
    }
}

impl Grid {
    pub(super) fn parse(
        grid: Element,
        manifest: Option<Arc<Manifest>>,
        items: &mut ItemParser,
    ) -> Result<Self> {
        items.visit(grid)?;
        let mut omissions = Vec::new();
        let whole = whole_of(grid)?;
        let topology = whole.child("Topology").map(|element| {
            let element = element.resolved()?;
            if element.attribute("Order").is_some() {
                omissions.push("the node Order of a Topology is not applied".into());
            }
            parse_topology(element, items).map_err(|error| element.blame(error))
        });
        let topology = topology.transpose()?.unwrap_or(Topology::Points);
        let geometry = whole.child("Geometry").map(|element| {
            let element = element.resolved()?;
            let origin = list_in::<f64>(element, &["Origin"]).unwrap_or_default();
            if origin.is_some_and(|origin| origin.iter().any(|&shift| shift != 0.0)) {
                omissions.push("the Origin of a Geometry is not added to its points".into());
            }
            parse_geometry(element, items).map_err(|error| element.blame(error))
        });
        let geometry = geometry.transpose()?.unwrap_or(Geometry::None);
        if geometry == Geometry::None && topology != Topology::Points {
            return Err(grid.blame(Error::corrupt("has a Topology but no Geometry")));
        }
        let name = grid.attribute("Name").unwrap_or("").into();
        let (attributes, sets, element) = (BTreeMap::new(), Vec::new(), grid.id());
        let mut parsed =
            Self { element, name, topology, geometry, attributes, sets, manifest, omissions };

        let is_ours = |information: &Element| {
            matches!(information.attribute("Name"), Some(manifest::FIELDS | manifest::GLOBALS))
        };
        for holder in [grid].into_iter().chain(grid.children_named("Information").filter(is_ours)) {
            parsed.add_attributes(holder, None, items)?;
        }
        if parsed.manifest.is_none() {
            for set in grid.children_named("Set") {
                parsed.add_set(set.resolved()?, items).map_err(|error| set.blame(error))?;
            }
        }
        Ok(parsed)
    }

    fn add_attributes(
        &mut self,
        holder: Element,
        set: Option<(SetKind, usize)>,
        items: &mut ItemParser,
    ) -> Result<()> {
        items.visit(holder)?;
        for element in holder.children_named("Attribute") {
            let element = element.resolved()?;
            if self.manifest.is_some() && element.attribute("ms:view").is_some() {
                continue;
            }
            let mut name = String::from(element.attribute("Name").unwrap_or(""));
            if name.is_empty() {
                name = "unnamed".into();
            }
            let center = set.map(|(kind, _)| Center::Set(kind));
            let (center, attribute) =
                match Attribute::parse(element, center, self.manifest.is_some(), items) {
                    Err(error) if error.kind() == meshscribe_io::ErrorKind::Unsupported => {
                        self.omissions.push(format!("attribute {name:?}: {}", error.cause()));
                        continue;
                    }
                    parsed => parsed.map_err(|error| element.blame(error))?,
                };
            // Names may repeat, and a global attribute of ours is seen twice through its include.
            let part = set.map_or(0, |(_, index)| index);
            let mut key = (center, name.clone(), part);
            while self.attributes.get(&key).is_some_and(|other| other.values != attribute.values) {
                key.1 = format!("{name}_{}", self.attributes.len());
                name.clone_from(&key.1);
            }
            self.attributes.entry(key).or_insert(attribute);
        }
        Ok(())
    }

    fn add_set(&mut self, set: Element, items: &mut ItemParser) -> Result<()> {
        let name = String::from(set.attribute("Name").unwrap_or(""));
        let kind = set.keyword(&["SetType", "Type"]).unwrap_or_else(|| "node".into());
        let mut arrays = items.items(set)?.into_iter();
        let (members, faces) = (arrays.next(), arrays.next());
        let kind = match (kind.as_str(), &faces) {
            ("node", _) => SetKind::Node,
            ("cell", _) => SetKind::Element,
            ("face", Some(_)) => SetKind::Side,
            _ => {
                self.omissions.push(format!("the {kind} set {name:?} is not read"));
                return Ok(());
            }
        };
        let faces = faces.filter(|_| kind == SetKind::Side);
        self.sets.push(StoredSet { kind, id: 0, name, members, sides: None, faces, factors: None });
        self.add_attributes(set, Some((kind, self.sets.len() - 1)), items)
    }

    /// Takes over the attributes and sets of a grid with the same mesh, unless they clash with its
    /// own. FEniCS and others write such a grid for each field.
    pub(super) fn absorb(&mut self, other: &mut Self) -> bool {
        if !self.agrees_with(other, |_| true) || !other.sets.is_empty() && other.sets != self.sets {
            return false;
        }
        self.attributes.append(&mut other.attributes);
        self.omissions.append(&mut other.omissions);
        true
    }

    /// Whether the attributes that both grids have, of the chosen centers, are the same.
    pub(super) fn agrees_with(&self, other: &Self, chosen: impl Fn(Center) -> bool) -> bool {
        let mut attributes = other.attributes.iter().filter(|(key, _)| chosen(key.0));
        attributes.all(|(key, theirs)| {
            self.attributes.get(key).is_none_or(|ours| ours.values == theirs.values)
        })
    }

    pub(super) fn sets(&self) -> &[StoredSet] {
        self.manifest.as_ref().map_or(&self.sets, |manifest| &manifest.sets)
    }

    /// The arrays of its points and cells.
    pub(super) fn mesh_items(&self) -> impl Iterator<Item = &DataItem> {
        let nodes = match &self.topology {
            Topology::Unstructured { nodes, .. } => nodes.as_ref(),
            _ => None,
        };
        let manifest = self.manifest.iter().flat_map(|manifest| manifest.items());
        nodes
            .into_iter()
            .chain(self.geometry.items())
            .chain(manifest)
            .chain(self.sets().iter().flat_map(StoredSet::items))
    }
}

/// The grid whose mesh a `Subset` grid shares, and any other grid itself.
fn whole_of(grid: Element) -> Result<Element> {
    if grid.keyword(&["GridType"]).is_none_or(|kind| kind != "subset") {
        return Ok(grid);
    }
    match grid.child("Grid") {
        Some(whole) if grid.child("DataItem").is_none() => whole.resolved(),
        _ => Err(grid.blame(Error::unsupported(
            "a Subset grid that picks cells is not read; give it a Topology of its own",
        ))),
    }
}

fn parse_topology(element: Element, items: &mut ItemParser) -> Result<Topology> {
    let name = element.keyword(&["TopologyType", "Type"]);
    let name = name.ok_or_else(|| Error::corrupt("has no TopologyType"))?;
    let sizes = list_in::<u64>(element, &["Dimensions", "NumberOfElements"])?;
    let lattice = name.trim_start_matches("2d").trim_start_matches("3d");
    if ["smesh", "rectmesh", "corectmesh"].contains(&lattice) {
        return match *sizes.unwrap_or_default().as_slice() {
            [x] => Ok(Topology::Structured([x, 1, 1])),
            [y, x] => Ok(Topology::Structured([x, y, 1])),
            [z, y, x] => Ok(Topology::Structured([x, y, z])),
            _ => Err(Error::corrupt("needs Dimensions of one to three numbers")),
        };
    }
    let nodes = items.items(element)?.into_iter().next();
    let cell_type = match (name.as_str(), CellType::named(&name)) {
        ("notopology", _) => return Ok(Topology::Points),
        ("polyvertex", _) if nodes.is_none() => return Ok(Topology::Points),
        ("mixed", _) => None,
        (_, Some(known)) => Some(known),
        (_, None) => {
            return Err(Error::unsupported(format!("the TopologyType {name:?} is not read")));
        }
    };
    let count = list_in::<u64>(element, &["NumberOfElements", "Dimensions"])?;
    // For mixed cells, the XDMF 3 library may give the length of the array.
    let shape = nodes.as_ref().and_then(|nodes| nodes.shape.as_ref());
    let count = count.filter(|count| cell_type.is_some() || Some(count) != shape);
    Ok(Topology::Unstructured {
        cell_type,
        nodes_per_cell: one_in(element, &["NodesPerElement"])?.filter(|&nodes| nodes > 0),
        cells: count.and_then(|count| count.first().copied()),
        base: one_in(element, &["BaseOffset"])?.unwrap_or(0),
        nodes,
    })
}

fn parse_geometry(element: Element, items: &mut ItemParser) -> Result<Geometry> {
    let name = element.keyword(&["GeometryType", "Type"]);
    let mut arrays = items.items(element)?;
    let found = arrays.len();
    let mut take = |count: usize| match found >= count {
        true => Ok(arrays.drain(..count).collect::<Vec<_>>()),
        false => Err(Error::corrupt(format!("needs {count} DataItems, but has {found}"))),
    };
    let lattice =
        |rank, mut pair: Vec<DataItem>| Geometry::Lattice(rank, [pair.remove(0), pair.remove(0)]);
    Ok(match name.as_deref() {
        Some("none") => Geometry::None,
        None => Geometry::Interleaved(None, take(1)?.remove(0)),
        Some("x") => Geometry::Interleaved(Some(1), take(1)?.remove(0)),
        Some("xy") => Geometry::Interleaved(Some(2), take(1)?.remove(0)),
        Some("xyz") => Geometry::Interleaved(Some(3), take(1)?.remove(0)),
        Some("x_y") => Geometry::Split(take(2)?),
        Some("x_y_z") => Geometry::Split(take(3)?),
        Some("vxvy") => Geometry::Axes(take(2)?),
        Some("vxvyvz" | "vectored") => Geometry::Axes(take(found.clamp(2, 3))?),
        Some("origin_dxdy") => lattice(2, take(2)?),
        Some("origin_dxdydz" | "origin_displacement") => lattice(3, take(2)?),
        Some(other) => {
            return Err(Error::unsupported(format!("the GeometryType {other:?} is not read")));
        }
    })
}
