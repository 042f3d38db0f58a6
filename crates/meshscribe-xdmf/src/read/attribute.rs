//! `Attribute` elements: a field's values on one grid.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Error, Gathered, Interleaved, Part, Result, Values};
use meshscribe_mesh::Center;

use super::heavy::Heavy;
use super::item::{DataItem, ItemParser, Origin};
use super::number::{list_in, one_in};
use crate::components::{Picked, TENSOR6_TO_SYMMETRIC, narrowing, widen};
use crate::manifest::{CENTERS, meaning, split_names};
use crate::xml::Element;

pub(super) struct Attribute {
    /// Its place among the file's attributes, or among the fields of a file of ours.
    pub(super) order: u32,
    pub(super) values: Stored,
    is_tensor6: bool,
    is_vector: bool,
    /// What a file of ours says about the field.
    pub(super) declared: Option<Declared>,
}

#[derive(PartialEq)]
pub(super) enum Stored {
    /// A tuple per entity.
    Tuples(DataItem),
    /// The FEniCS checkpoint of a function that has a value per node or per cell.
    Function { cell_dofs: DataItem, vector: DataItem, is_nodal: bool },
}

pub(super) struct Declared {
    pub(super) components: usize,
    pub(super) names: Vec<String>,
    pub(super) parts: Option<Vec<usize>>,
    pub(super) is_static: bool,
}

/// What an attribute's values belong to.
pub(super) struct Host<'a> {
    pub(super) tuples: u64,
    /// Nodes per cell, and the nodes of each cell in turn, which only a FEniCS checkpoint needs.
    pub(super) connectivity: &'a dyn Fn() -> Result<(usize, Vec<u64>)>,
}

impl Attribute {
    /// `center` is given for an attribute of a set. An `Unsupported` error spares the rest of the grid.
    pub(super) fn parse(
        element: Element,
        center: Option<Center>,
        is_ours: bool,
        items: &mut ItemParser,
    ) -> Result<(Center, Self)> {
        let mut arrays = items.items(element)?;
        let (center, values) = if element
            .keyword(&["ItemType"])
            .is_some_and(|kind| kind == "finiteelementfunction")
        {
            checkpoint(element, arrays)?
        } else {
            let own =
                element.attribute("ms:on").filter(|_| is_ours).and_then(|on| meaning(&CENTERS, on));
            let center = match (center.or(own), element.keyword(&["Center"]).as_deref()) {
                (Some(center), _) => center,
                (_, None | Some("node")) => Center::Point,
                (_, Some("cell")) => Center::Cell,
                (_, Some("grid")) => Center::Global,
                (_, Some(other)) => {
                    return Err(Error::unsupported(format!("the Center {other:?} is not read")));
                }
            };
            let item = match arrays.len() {
                0 => return Err(Error::corrupt("holds no DataItem")),
                1 => arrays.remove(0),
                // VisIt takes an array per component.
                count => {
                    let arguments: Vec<_> = (0..count).map(|index| format!("${index}")).collect();
                    DataItem { shape: None, origin: Origin::Function(arguments.join(","), arrays) }
                }
            };
            (center, Stored::Tuples(item))
        };
        let field = if is_ours { one_in(element, &["ms:field"])? } else { None };
        let declared = field.map(|_| Declared::parse(element, &values)).transpose()?;
        let kind = element.keyword(&["AttributeType", "Type"]).unwrap_or_default();
        let (is_tensor6, is_vector) = (kind == "tensor6", kind == "vector");
        Ok((
            center,
            Self { order: field.unwrap_or(element.id()), values, is_tensor6, is_vector, declared },
        ))
    }

    /// The components of tuples that are stored with `width`. As in VTK, a vector has three.
    pub(super) fn components(&self, width: usize) -> usize {
        if self.is_vector && width == 2 { 3 } else { width }
    }

    /// The array whose type the field has.
    pub(super) fn main_item(&self) -> &DataItem {
        let (Stored::Tuples(item) | Stored::Function { vector: item, .. }) = &self.values;
        item
    }

    /// The values stored per tuple.
    pub(super) fn width(&self, heavy: &Heavy, host: &Host) -> Result<u64> {
        let (len, tuples) = match &self.values {
            Stored::Tuples(item) => (heavy.len(item)?, host.tuples),
            Stored::Function { cell_dofs, is_nodal, .. } => {
                let places =
                    if *is_nodal { (host.connectivity)()?.1.len() as u64 } else { host.tuples };
                (heavy.len(cell_dofs)?, places)
            }
        };
        match len.checked_div(tuples) {
            Some(width) if width > 0 && len % tuples == 0 => Ok(width),
            _ => Err(Error::corrupt(format!("has {len} values for {tuples} tuples"))),
        }
    }

    /// Fills `out` with a range of the tuples of a field that has `components`.
    pub(super) fn read(
        &self,
        heavy: &Heavy,
        host: &Host,
        components: usize,
        tuples: Range<u64>,
        out: ArrayMut,
    ) -> Result<()> {
        let width = usize::try_from(self.width(heavy, host)?).unwrap_or(usize::MAX);
        let picks = match &self.declared {
            Some(_) => narrowing(width, components),
            None => {
                (self.is_tensor6 && width == 6 && components == 6).then_some(TENSOR6_TO_SYMMETRIC)
            }
        };
        if picks.is_none() && width != components && self.components(width) != components {
            return Err(Error::corrupt(format!(
                "has {width} components here, but {components} elsewhere"
            )));
        }
        let span = tuples.start * width as u64..tuples.end * width as u64;
        let part = |whole: &dyn Values| {
            Part::new(whole, span.start as usize..span.end as usize).to_array()
        };
        let stored = match &self.values {
            Stored::Function { cell_dofs, vector, is_nodal } => {
                let dofs = heavy.read(cell_dofs)?.into_vec::<u64>()?;
                let dofs = if *is_nodal { dofs_by_node(heavy, &dofs, host, width)? } else { dofs };
                part(&Gathered::new(heavy.read(vector)?, 1, Array::from(dofs)))?
            }
            // Feel++ stores a vector as a row per component.
            Stored::Tuples(item) if is_planar(item, host.tuples, width) => {
                let (whole, len) = (heavy.read(item)?, host.tuples as usize);
                let rows = (0..width).map(|row| whole.slice(row * len..(row + 1) * len));
                part(&Interleaved::new(rows, width))?
            }
            Stored::Tuples(item) if picks.is_none() && width == components => {
                return heavy.read_into(item, span.start, out);
            }
            Stored::Tuples(item) => heavy.read_range(item, span.clone())?,
        };
        match picks {
            Some(picks) => Picked { tuples: stored, width, picks }.copy_to(0, out),
            None if width < components => widen(stored.view(), width).copy_to(0, out),
            None => stored.copy_to(0, out),
        }
    }
}

impl Declared {
    fn parse(element: Element, values: &Stored) -> Result<Self> {
        let width = match values {
            Stored::Tuples(DataItem { shape: Some(shape), .. }) if shape.len() > 1 => {
                shape[shape.len() - 1]
            }
            _ => one_in(element, &["ms:empty"])?.unwrap_or(1),
        };
        let components = one_in::<u32>(element, &["ms:components"])?.map_or(width, u64::from);
        let components = u32::try_from(components).ok().filter(|&components| components > 0);
        let components =
            components.ok_or_else(|| Error::corrupt("has no valid number of components"))? as usize;
        let parts = match element.attribute("ms:parts") {
            Some("none") => Some(Vec::new()),
            _ => list_in::<u32>(element, &["ms:parts"])?
                .map(|p| p.into_iter().map(|p| p as usize).collect()),
        };
        let names = split_names(element.attribute("ms:names").unwrap_or(""));
        if !names.is_empty() && names.len() != components
            || parts.as_ref().is_some_and(|p| !p.is_sorted_by(|a, b| a < b))
        {
            return Err(Error::corrupt("its list of component names or of parts is not valid"));
        }
        Ok(Self { components, names, parts, is_static: element.attribute("ms:static").is_some() })
    }
}

fn is_planar(item: &DataItem, tuples: u64, width: usize) -> bool {
    let planar = [width as u64, tuples];
    [3, 9].contains(&width)
        && tuples != planar[0]
        && tuples > 1
        && item.shape.as_deref() == Some(&planar)
}

fn checkpoint(element: Element, arrays: Vec<DataItem>) -> Result<(Center, Stored)> {
    let family = element.keyword(&["ElementFamily"]).unwrap_or_default();
    let degree = element.keyword(&["ElementDegree"]).unwrap_or_default();
    let (center, is_nodal) = match (family.as_str(), degree.as_str()) {
        ("cg" | "q" | "p" | "lagrange", "1") => (Center::Point, true),
        ("dg" | "dq", "0") => (Center::Cell, false),
        _ => {
            let family = family.to_ascii_uppercase();
            return Err(Error::unsupported(format!(
                "a {family} function of degree {degree} is not read; CG 1 and DG 0 are"
            )));
        }
    };
    let mut arrays = arrays.into_iter();
    let (cell_dofs, vector) =
        arrays.next().zip(arrays.next()).ok_or_else(|| Error::corrupt("needs four DataItems"))?;
    Ok((center, Stored::Function { cell_dofs, vector, is_nodal }))
}

/// Each cell lists its degrees of freedom component by component, and within one, node by node.
fn dofs_by_node(heavy: &Heavy, cell_dofs: &[u64], host: &Host, width: usize) -> Result<Vec<u64>> {
    let (nodes_per_cell, connectivity) = (host.connectivity)()?;
    let len = host.tuples.saturating_mul(width as u64);
    let mut dofs = vec![0; heavy.check_derived(cell_dofs.len() as u64, len)?];
    for (nodes, cell) in
        connectivity.chunks(nodes_per_cell).zip(cell_dofs.chunks(nodes_per_cell * width))
    {
        for (place, &dof) in cell.iter().enumerate() {
            let node = nodes.get(place % nodes_per_cell).filter(|&&node| node < host.tuples);
            let node =
                node.ok_or_else(|| Error::corrupt("a cell has a node that does not exist"))?;
            dofs[*node as usize * width + place / nodes_per_cell] = dof;
        }
    }
    Ok(dofs)
}
