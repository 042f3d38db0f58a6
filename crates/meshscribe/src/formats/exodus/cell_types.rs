//! Between Exodus element types and canonical shapes.

use meshscribe_exodus::{Entity, Kind, Topology};
use meshscribe_mesh::Shape;

/// Starts the type of a shape that Exodus lacks, and ends with VTK's code. Other readers take any
/// type that starts with SUPER as a list of nodes.
const FOREIGN: &str = "SUPER_VTK";

/// How the cells of a block with a fixed number of nodes look in the common model.
pub(super) struct Canonical {
    pub(super) shape: Shape,
    /// For each node of the shape, its place in Exodus order. `None` where nothing changes.
    pub(super) order: Option<&'static [u8]>,
    pub(super) nodes: usize,
}

impl Canonical {
    pub(super) fn of(block: &Entity, dimension: usize) -> Self {
        let stored = block.nodes as usize;
        if let Some(topology) = Topology::parse(&block.type_name, block.nodes, dimension) {
            let order = topology.canonical_order();
            let changes = order.len() < stored || !order.is_sorted();
            return Self {
                shape: topology.shape(),
                order: changes.then_some(order),
                nodes: order.len(),
            };
        }
        let foreign = block
            .type_name
            .strip_prefix(FOREIGN)
            .and_then(|code| Shape::from_code(code.parse().ok()?));
        let shape = match stored {
            0 => Shape::EMPTY,
            _ => foreign
                .filter(|&shape| shape.accepts(stored) && shape != Shape::POLYHEDRON)
                .unwrap_or(Shape::POLY_VERTEX),
        };
        Self { shape, order: None, nodes: stored }
    }
}

/// How cells of one shape and size are stored.
pub(super) struct Stored {
    pub(super) type_name: String,
    /// For each node in Exodus order, its place in the shape. `None` where nothing changes.
    pub(super) order: Option<&'static [u8]>,
    /// Whether other readers will see only the nodes.
    pub(super) is_foreign: bool,
}

impl Stored {
    /// `given` is the name that the block came with, which is kept if it fits the cells.
    pub(super) fn of(
        shape: Shape,
        nodes: usize,
        given: &str,
        kind: Kind,
        dimension: usize,
    ) -> Self {
        let (plain, order): (_, Option<&'static [u8]>) = match shape {
            Shape::PIXEL => (Shape::QUAD, Some(&[0, 1, 3, 2])),
            Shape::VOXEL => (Shape::HEXAHEDRON, Some(&[0, 1, 3, 2, 4, 5, 7, 6])),
            Shape::POLY_VERTEX if nodes == 1 && given.is_empty() => (Shape::VERTEX, None),
            Shape::POLY_LINE if nodes == 2 => (Shape::LINE, None),
            Shape::TRIANGLE_STRIP if nodes == 3 => (Shape::TRIANGLE, None),
            _ => (shape, None),
        };
        let named = Topology::parse(given, nodes as u64, dimension);
        let Some(topology) = Topology::of_shape(plain, nodes, dimension) else {
            let is_list = matches!(shape, Shape::POLY_VERTEX | Shape::EMPTY);
            let is_polytope =
                ["NSI", "NFA"].iter().any(|start| given.to_uppercase().starts_with(start));
            let type_name = match given {
                _ if !is_list => format!("{FOREIGN}{}", shape.code()),
                _ if given.is_empty() || named.is_some() || is_polytope => format!("SUPER{nodes}"),
                _ => given.into(),
            };
            return Self { type_name, order: None, is_foreign: !is_list };
        };
        let counted = given.trim_start_matches(|c: char| !c.is_ascii_digit());
        let fits = named.is_some_and(|named| named.shape() == topology.shape())
            && (counted.is_empty() || counted.parse() == Ok(nodes));
        let type_name = match kind {
            _ if fits => given.into(),
            Kind::EdgeBlock if plain.dimension() == 1 => format!("EDGE{nodes}"),
            _ => topology.name(),
        };
        let order = order.or(topology.exodus_order().filter(|order| !order.is_sorted()));
        Self { type_name, order, is_foreign: false }
    }
}
