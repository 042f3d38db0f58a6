//! The kinds of entity, and the netCDF names under which each is stored.

use core::fmt;

/// What an [`Entity`](crate::Entity) is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The model as a whole: one entity with one entry, which holds the global variables.
    Global,
    /// The one entity that holds every node.
    Nodes,
    /// Edges of one type.
    EdgeBlock,
    /// Faces of one type.
    FaceBlock,
    /// Elements of one type.
    ElementBlock,
    /// A list of nodes.
    NodeSet,
    /// A list of edges, each with an orientation.
    EdgeSet,
    /// A list of faces, each with an orientation.
    FaceSet,
    /// A list of elements, each with one of its sides.
    SideSet,
    /// A list of elements.
    ElementSet,
    /// A named integer for every node.
    NodeMap,
    /// A named integer for every edge.
    EdgeMap,
    /// A named integer for every face.
    FaceMap,
    /// A named integer for every element.
    ElementMap,
    /// A list of other entities, all of one kind.
    Assembly,
    /// Entries that belong to no mesh object and only carry variables.
    Blob,
}

/// The mesh objects that blocks hold, and that sets and maps refer to by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// Nodes.
    Node,
    /// Edges, counted through all edge blocks.
    Edge,
    /// Faces, counted through all face blocks.
    Face,
    /// Elements, counted through all element blocks.
    Element,
}

impl Class {
    /// Every class, lowest dimension first.
    pub const ALL: [Class; 4] = [Class::Node, Class::Edge, Class::Face, Class::Element];

    /// The kind of entity that holds these objects.
    pub fn block_kind(self) -> Kind {
        [Kind::Nodes, Kind::EdgeBlock, Kind::FaceBlock, Kind::ElementBlock][self as usize]
    }

    pub(crate) fn count_dimension(self) -> &'static str {
        ["num_nodes", "num_edge", "num_face", "num_elem"][self as usize]
    }

    pub(crate) fn id_map(self) -> &'static str {
        ["node_num_map", "edge_num_map", "face_num_map", "elem_num_map"][self as usize]
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["node", "edge", "face", "element"][*self as usize])
    }
}

impl Kind {
    pub(crate) const COUNT: usize = 16;

    /// Every kind, in the order in which they are stored.
    pub const ALL: &'static [Kind] = &[
        Kind::Global,
        Kind::Nodes,
        Kind::EdgeBlock,
        Kind::FaceBlock,
        Kind::ElementBlock,
        Kind::NodeSet,
        Kind::EdgeSet,
        Kind::FaceSet,
        Kind::SideSet,
        Kind::ElementSet,
        Kind::NodeMap,
        Kind::EdgeMap,
        Kind::FaceMap,
        Kind::ElementMap,
        Kind::Assembly,
        Kind::Blob,
    ];

    /// Whether this is an edge, face or element block.
    pub fn is_block(self) -> bool {
        (Kind::EdgeBlock..=Kind::ElementBlock).contains(&self)
    }

    /// Whether this is one of the five kinds of set.
    pub fn is_set(self) -> bool {
        (Kind::NodeSet..=Kind::ElementSet).contains(&self)
    }

    /// Whether this is one of the four kinds of named map.
    pub fn is_map(self) -> bool {
        (Kind::NodeMap..=Kind::ElementMap).contains(&self)
    }

    /// Whether every model has exactly one entity of this kind.
    pub(crate) fn is_single(self) -> bool {
        self <= Kind::Nodes
    }

    /// Whether the file names such an entity's arrays by its id rather than by its position.
    pub(crate) fn is_named_by_id(self) -> bool {
        self >= Kind::Assembly
    }

    /// The objects that a block holds, a set lists or a map numbers.
    pub fn class(self) -> Option<Class> {
        use Kind::*;
        match self {
            Nodes | NodeSet | NodeMap => Some(Class::Node),
            EdgeBlock | EdgeSet | EdgeMap => Some(Class::Edge),
            FaceBlock | FaceSet | FaceMap => Some(Class::Face),
            ElementBlock | SideSet | ElementSet | ElementMap => Some(Class::Element),
            Global | Assembly | Blob => None,
        }
    }

    pub(crate) fn from_code(code: i64) -> Option<Kind> {
        Kind::ALL.iter().copied().find(|kind| i64::from(kind.names().code) == code)
    }

    pub(crate) fn names(self) -> &'static Names {
        &NAMES[self as usize]
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.names().label)
    }
}

/// The names of one kind. Those marked `#` take the entity's number as a suffix. An empty name
/// says that the kind has no such thing.
pub(crate) struct Names {
    /// As the C library prints it, which an assembly also stores.
    pub label: &'static str,
    /// The C library's `ex_entity_type`.
    pub code: i32,
    /// The dimension that counts the entities.
    pub count: &'static str,
    /// Starts `_status` and `_prop1`, `_prop2`, ...
    pub prefix: &'static str,
    pub names: &'static str,
    /// `#` The dimension that counts one entity's entries.
    pub len: &'static str,
    /// `#` Connectivity, members or map values. Metadata hangs on this variable.
    pub list: &'static str,
    /// `#` A set's sides or orientations, or the entry sizes of a block of polytopes.
    pub extra: &'static str,
    /// `#` The dimension of nodes per entry.
    pub nodes: &'static str,
    /// Ends `num_df_#` and `dist_fact_#`.
    pub factors: &'static str,
    /// `#` The dimension, the values and the names of attributes.
    pub attributes: [&'static str; 3],
    /// The `elem` of `num_elem_var`, `name_elem_var`, `elem_var_tab` and `vals_elem_var1eb2`.
    pub stem: &'static str,
    /// The `eb` of `vals_elem_var1eb2`.
    pub suffix: &'static str,
    /// The `eb` of `vals_red_var_eb2`.
    pub reduction: &'static str,
}

const NONE: Names = Names {
    label: "",
    code: 0,
    count: "",
    prefix: "",
    names: "",
    len: "",
    list: "",
    extra: "",
    nodes: "",
    factors: "",
    attributes: [""; 3],
    stem: "",
    suffix: "",
    reduction: "",
};

#[rustfmt::skip]
static NAMES: [Names; Kind::COUNT] = [
    Names { label: "global", code: 13, stem: "glo", ..NONE },
    Names {
        label: "nodal", code: 14, len: "num_nodes", stem: "nod",
        attributes: ["num_att_in_nblk", "nattrb", "nattrib_name"], ..NONE
    },
    Names {
        label: "edge block", code: 6, count: "num_ed_blk", prefix: "ed", names: "ed_names",
        len: "num_ed_in_blk", list: "ebconn", nodes: "num_nod_per_ed",
        attributes: ["num_att_in_eblk", "eattrb", "eattrib_name"],
        stem: "edge", suffix: "eb", reduction: "edb", ..NONE
    },
    Names {
        label: "face block", code: 8, count: "num_fa_blk", prefix: "fa", names: "fa_names",
        len: "num_fa_in_blk", list: "fbconn", extra: "fbepecnt", nodes: "num_nod_per_fa",
        attributes: ["num_att_in_fblk", "fattrb", "fattrib_name"],
        stem: "face", suffix: "fb", reduction: "fb", ..NONE
    },
    Names {
        label: "element block", code: 1, count: "num_el_blk", prefix: "eb", names: "eb_names",
        len: "num_el_in_blk", list: "connect", extra: "ebepecnt", nodes: "num_nod_per_el",
        attributes: ["num_att_in_blk", "attrib", "attrib_name"],
        stem: "elem", suffix: "eb", reduction: "eb", ..NONE
    },
    Names {
        label: "node set", code: 2, count: "num_node_sets", prefix: "ns", names: "ns_names",
        len: "num_nod_ns", list: "node_ns", factors: "ns",
        attributes: ["num_att_in_ns", "nsattrb", "nsattrib_name"],
        stem: "nset", suffix: "ns", reduction: "nset", ..NONE
    },
    Names {
        label: "edge set", code: 7, count: "num_edge_sets", prefix: "es", names: "es_names",
        len: "num_edge_es", list: "edge_es", extra: "ornt_es", factors: "es",
        attributes: ["num_att_in_es", "esattrb", "esattrib_name"],
        stem: "eset", suffix: "es", reduction: "eset", ..NONE
    },
    Names {
        label: "face set", code: 9, count: "num_face_sets", prefix: "fs", names: "fs_names",
        len: "num_face_fs", list: "face_fs", extra: "ornt_fs", factors: "fs",
        attributes: ["num_att_in_fs", "fsattrb", "fsattrib_name"],
        stem: "fset", suffix: "fs", reduction: "fset", ..NONE
    },
    Names {
        label: "side set", code: 3, count: "num_side_sets", prefix: "ss", names: "ss_names",
        len: "num_side_ss", list: "elem_ss", extra: "side_ss", factors: "ss",
        attributes: ["num_att_in_ss", "ssattrb", "ssattrib_name"],
        stem: "sset", suffix: "ss", reduction: "sset", ..NONE
    },
    Names {
        label: "element set", code: 10, count: "num_elem_sets", prefix: "els", names: "els_names",
        len: "num_ele_els", list: "elem_els", factors: "els",
        attributes: ["num_att_in_els", "elsattrb", "elsattrib_name"],
        stem: "elset", suffix: "es", reduction: "elset", ..NONE
    },
    Names {
        label: "node map", code: 5, count: "num_node_maps", prefix: "nm", names: "nmap_names",
        list: "node_map", ..NONE
    },
    Names {
        label: "edge map", code: 11, count: "num_edge_maps", prefix: "edm", names: "edmap_names",
        list: "edge_map", ..NONE
    },
    Names {
        label: "face map", code: 12, count: "num_face_maps", prefix: "fam", names: "famap_names",
        list: "face_map", ..NONE
    },
    Names {
        label: "element map", code: 4, count: "num_elem_maps", prefix: "em", names: "emap_names",
        list: "elem_map", ..NONE
    },
    Names {
        label: "assembly", code: 16, len: "num_entity_assembly", list: "assembly_entity",
        stem: "assembly", suffix: "assembly", reduction: "assembly", ..NONE
    },
    Names {
        label: "blob", code: 17, len: "num_values_blob", list: "blob_entity",
        stem: "blob", suffix: "blob", reduction: "blob", ..NONE
    },
];
