//! One block, set, map, assembly or blob.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_netcdf::Value;

use crate::Kind;

/// An entity's place in a [`Model`](crate::Model): its kind and its position, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityRef {
    /// The kind of entity.
    pub kind: Kind,
    /// Its position among the model's entities of that kind. This is not its id.
    pub index: usize,
}

impl EntityRef {
    /// The model as a whole.
    pub const GLOBAL: EntityRef = EntityRef { kind: Kind::Global, index: 0 };
    /// All nodes.
    pub const NODES: EntityRef = EntityRef { kind: Kind::Nodes, index: 0 };
}

/// The description of a block, set, map, assembly or blob. Its arrays are [`Item`](crate::Item)s.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entity {
    pub(crate) kind: Kind,
    /// The id, unique within the kind.
    pub id: i64,
    /// The name, of at most 255 bytes. It may be empty.
    pub name: String,
    /// The number of entries: elements of a block, members of a set or assembly, values of a blob.
    /// A map leaves this 0, as it is as long as its class is numerous.
    pub len: u64,
    /// A block's element type as the file spells it, such as `HEX8`. An empty block stores none.
    pub type_name: String,
    /// Nodes per entry of a block. For `NSIDED`, the nodes of all entries together.
    pub nodes: u64,
    /// Edges per element, where the block lists them.
    pub edges: u64,
    /// Faces per element, where the block lists them. For `NFACED`, those of all elements together.
    pub faces: u64,
    /// The number of a set's distribution factors.
    pub factors: u64,
    /// A name, which may be empty, for each attribute: a real number per entry, constant in time.
    pub attributes: Vec<String>,
    /// Named integers. A property that only others of the kind have is stored as 0.
    pub properties: Vec<(String, i64)>,
    /// Named text or numbers about the entity as a whole: the C library's entity attributes.
    pub metadata: Vec<(String, Value)>,
    /// The kind and the ids of an assembly's members.
    pub members: Option<(Kind, Vec<i64>)>,
}

impl Entity {
    /// A set or blob of `len` entries, or a map.
    pub fn new(kind: Kind, id: i64, len: u64) -> Entity {
        Entity {
            kind,
            id,
            name: String::new(),
            len: if kind.is_map() { 0 } else { len },
            type_name: String::new(),
            nodes: 0,
            edges: 0,
            faces: 0,
            factors: 0,
            attributes: Vec::new(),
            properties: Vec::new(),
            metadata: Vec::new(),
            members: None,
        }
    }

    /// A block of `len` entries of one type, with `nodes` nodes each.
    pub fn block(kind: Kind, id: i64, len: u64, type_name: &str, nodes: u64) -> Entity {
        Entity { type_name: type_name.into(), nodes, ..Entity::new(kind, id, len) }
    }

    /// An assembly of the entities of kind `of` that have the given ids.
    pub fn assembly(id: i64, of: Kind, members: Vec<i64>) -> Entity {
        let entity = Entity::new(Kind::Assembly, id, members.len() as u64);
        Entity { members: Some((of, members)), ..entity }
    }

    /// Sets the name.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Entity {
        self.name = name.into();
        self
    }

    /// Sets the number of edges and of faces that the block lists.
    #[must_use]
    pub fn with_edges_and_faces(mut self, edges: u64, faces: u64) -> Entity {
        (self.edges, self.faces) = (edges, faces);
        self
    }

    /// Sets the number of distribution factors.
    #[must_use]
    pub fn with_factors(mut self, factors: u64) -> Entity {
        self.factors = factors;
        self
    }

    /// Adds an attribute.
    #[must_use]
    pub fn with_attribute(mut self, name: impl Into<String>) -> Entity {
        self.attributes.push(name.into());
        self
    }

    /// Adds a property.
    #[must_use]
    pub fn with_property(mut self, name: impl Into<String>, value: i64) -> Entity {
        self.properties.push((name.into(), value));
        self
    }

    /// Adds text or numbers about the entity as a whole.
    #[must_use]
    pub fn with_metadata(mut self, name: impl Into<String>, value: impl Into<Value>) -> Entity {
        self.metadata.push((name.into(), value.into()));
        self
    }

    /// What this entity is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether this is a block of polygons: `NSIDED`, or `NFACED` on a face block.
    pub fn has_polygons(&self) -> bool {
        self.type_starts("NSI") || (self.kind == Kind::FaceBlock && self.type_starts("NFA"))
    }

    /// Whether this is an `NFACED` element block, whose elements list faces instead of nodes.
    pub fn has_polyhedra(&self) -> bool {
        self.kind == Kind::ElementBlock && self.type_starts("NFA")
    }

    fn type_starts(&self, letters: &str) -> bool {
        let start = self.type_name.as_bytes().get(..letters.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(letters.as_bytes()))
    }

    /// Sets the counts that add up over the parts of a model, leaving those that describe an entry.
    pub(crate) fn set_totals(&mut self, [len, listed, factors]: [u64; 3]) {
        (self.len, self.factors) = (len, factors);
        if self.has_polygons() {
            self.nodes = listed;
        } else if self.has_polyhedra() {
            self.faces = listed;
        }
    }

    /// The entries, the nodes or faces of all polytopes, and the distribution factors.
    pub(crate) fn totals(&self) -> [u64; 3] {
        let listed = match () {
            _ if self.has_polygons() => self.nodes,
            _ if self.has_polyhedra() => self.faces,
            _ => 0,
        };
        [self.len, listed, self.factors]
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Global => f.write_str("the model"),
            Kind::Nodes => f.write_str("the nodes"),
            _ if self.name.is_empty() => write!(f, "{} {}", self.kind, self.id),
            _ => write!(f, "{} {} {:?}", self.kind, self.id, self.name),
        }
    }
}
