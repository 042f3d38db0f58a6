//! The XML of one grid.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_io::ScalarType;
use meshscribe_mesh::{BlockKind, Center, FieldInfo, SetKind};

use super::field::Declared;
use super::mesh::StoredMesh;
use super::placement::PlacedSet;
use super::sets::StoredSet;
use super::store::Stored;
use crate::layout::{FileLayout, Names};
use crate::manifest::{self, BLOCK_KINDS, CENTERS, SET_KINDS, word};
use crate::xml::Markup;

/// One rank's grid at one moment.
pub(super) struct Grid<'a> {
    pub(super) names: &'a Names,
    pub(super) mesh: &'a StoredMesh,
    pub(super) points: &'a Stored,
    pub(super) fields: Vec<(&'a Declared, &'a Stored)>,
    /// The step and its time. `None` in a file that has no steps.
    pub(super) step: Option<(usize, f64)>,
    /// Whether to list the blocks and sets, which later steps need not repeat.
    pub(super) with_manifest: bool,
    pub(super) with_sets: bool,
}

impl Grid<'_> {
    pub(super) fn render(&self) -> String {
        let mut xml = Markup::new(1);
        let (names, topology) = (self.names, &self.mesh.topology);
        xml.tag("Grid");
        match names.layout {
            FileLayout::Shared => xml.attribute("Name", "mesh"),
            _ => xml.attribute("Name", format_args!("rank_{}", names.rank)),
        };
        // Readers fail on arrays of no values, but not on a collection of no grids.
        let has_cells = topology.cells > 0;
        let has_sets = self.with_sets && has_cells && self.shown_sets().next().is_some();
        match has_cells {
            true => xml.attribute("GridType", "Uniform"),
            false => xml.attribute("GridType", "Collection").attribute("CollectionType", "Spatial"),
        };
        xml.optional("ms:empty", (!has_cells).then_some(1)).children();
        if let Some((_, time)) = self.step {
            time_element(&mut xml, time);
        }
        if has_cells {
            xml.tag("Topology");
            xml.attribute("TopologyType", topology.cell_type.map_or("Mixed", |known| known.name));
            xml.attribute("NumberOfElements", topology.cells);
            xml.optional("NodesPerElement", topology.nodes.form.columns).children();
            // VTK's XDMF 2 reader crashes when it takes a grid that has sets from its cache. It
            // caches no topology whose array goes by the older name, which all readers accept.
            let tag = if has_sets { "DataStructure" } else { "DataItem" };
            self.item_as(&mut xml, tag, &topology.nodes, None, "");
            xml.end("Topology");
        }
        if self.points.form.rows > 0 {
            let geometry = if self.points.form.width() == 2 { "XY" } else { "XYZ" };
            xml.tag("Geometry").attribute("GeometryType", geometry).children();
            self.item(&mut xml, self.points, None);
            xml.end("Geometry");
        }
        self.attributes(&mut xml, has_cells);
        if has_sets {
            self.sets(&mut xml);
        }
        if self.with_manifest {
            self.manifest(&mut xml);
        }
        xml.end("Grid");
        xml.finish()
    }

    fn attributes(&self, xml: &mut Markup, has_cells: bool) {
        // meshio refuses a file that has an attribute of the whole grid, but skips includes.
        let wraps_globals = self.names.layout == FileLayout::Shared;
        let holder = |(field, stored): &(&Declared, &Stored)| match field.info.center {
            _ if stored.form.rows == 0 || !has_cells => Some(manifest::FIELDS),
            Center::Point | Center::Cell => None,
            Center::Global => wraps_globals.then_some(manifest::GLOBALS),
            _ => Some(manifest::FIELDS),
        };
        for place in [None, Some(manifest::GLOBALS), Some(manifest::FIELDS)] {
            let mut fields =
                self.fields.iter().enumerate().filter(|x| holder(x.1) == place).peekable();
            let Some(name) = place else {
                fields.for_each(|(index, (field, stored))| {
                    self.field(xml, index, &field.info, stored)
                });
                self.ids(xml, has_cells);
                continue;
            };
            if fields.peek().is_none() {
                continue;
            }
            self.information(xml, name, None);
            fields.for_each(|(index, (field, stored))| self.field(xml, index, &field.info, stored));
            xml.end("Information");
            if let (Some((step, _)), manifest::GLOBALS) = (self.step, name) {
                let path = format!("/Xdmf/Domain/Grid/Grid[{}]/Information[1]/Attribute", step + 1);
                xml.tag("xi:include")
                    .attribute("xpointer", format_args!("xpointer({path})"))
                    .empty();
            }
        }
    }

    fn field(&self, xml: &mut Markup, index: usize, info: &FieldInfo, stored: &Stored) {
        let width = stored.form.width();
        let kind = match width {
            1 => "Scalar",
            3 => "Vector",
            9 => "Tensor",
            _ => "Matrix",
        };
        let center = match info.center {
            Center::Point => "Node",
            Center::Cell => "Cell",
            _ => "Grid",
        };
        let is_standard = matches!(info.center, Center::Point | Center::Cell | Center::Global);
        let parts = info.parts.as_ref().map(|parts| {
            let parts: Vec<_> = parts.iter().map(ToString::to_string).collect();
            if parts.is_empty() { "none".into() } else { parts.join(" ") }
        });
        xml.tag("Attribute").attribute("Name", &info.name);
        xml.attribute("AttributeType", kind)
            .attribute("Center", center)
            .attribute("ms:field", index);
        xml.optional("ms:on", (!is_standard).then(|| word(&CENTERS, info.center)));
        xml.optional("ms:components", (width != info.components).then_some(info.components));
        xml.attribute("ms:names", manifest::join_names(&info.component_names));
        xml.optional("ms:parts", parts).optional("ms:static", (!info.temporal).then_some(1));
        if stored.form.rows == 0 {
            // The XDMF 3 library wants an array in every attribute. This one gives type and width.
            xml.attribute("ms:empty", width).children();
            xml.tag("DataItem").attribute("Dimensions", 1);
            number_type(xml, info.scalar_type).attribute("Format", "XML").content(0, "DataItem");
        } else {
            xml.children();
            // VTK takes a matrix's last two dimensions for those of one tuple, and crashes on
            // three dimensions in an attribute of the whole grid.
            let between = if kind == "Matrix" && center != "Grid" { " 1" } else { "" };
            self.item_as(xml, "DataItem", stored, None, between);
        }
        xml.end("Attribute");
    }

    /// Ids under the names that ParaView gives those of an Exodus file.
    fn ids(&self, xml: &mut Markup, has_cells: bool) {
        let mesh = self.mesh;
        let cell_ids = mesh.cell_ids.iter().find(|(kind, _)| *kind == BlockKind::Element);
        let arrays = [
            ("ids", Center::Point, mesh.point_ids.as_ref()),
            ("ids", Center::Cell, cell_ids.map(|(_, ids)| ids)),
            ("object_id", Center::Cell, mesh.block_ids.as_ref()),
        ];
        for (name, center, stored) in arrays {
            let Some(stored) = stored.filter(|stored| has_cells && stored.form.rows > 0) else {
                continue;
            };
            let mut name = name.to_string();
            while self.fields.iter().any(|(f, _)| f.info.center == center && f.info.name == name) {
                name.push('_');
            }
            xml.tag("Attribute").attribute("Name", name).attribute("AttributeType", "Scalar");
            xml.attribute("Center", if center == Center::Point { "Node" } else { "Cell" });
            xml.attribute("ms:view", 1).children();
            self.item(xml, stored, None);
            xml.end("Attribute");
        }
    }

    /// The sets that XDMF can show. A side set that is not all faces of solids shows its cells.
    fn shown_sets(&self) -> impl Iterator<Item = (&PlacedSet, &StoredSet, &'static str)> {
        self.mesh.placement.sets.iter().zip(&self.mesh.sets).filter_map(|(set, stored)| {
            let kind = match set.kind {
                _ if set.share.total == 0 => return None,
                SetKind::Node => "Node",
                SetKind::Side if stored.faces.is_some() => "Face",
                SetKind::Side | SetKind::Element => "Cell",
                _ => return None,
            };
            Some((set, stored, kind))
        })
    }

    fn sets(&self, xml: &mut Markup) {
        for (set, stored, kind) in self.shown_sets() {
            xml.tag("Set");
            match set.name.as_str() {
                "" => xml.attribute(
                    "Name",
                    format_args!("{}_set_{}", word(&SET_KINDS, set.kind), set.id),
                ),
                name => xml.attribute("Name", name),
            };
            xml.attribute("SetType", kind).children();
            for array in [&stored.members].into_iter().chain(&stored.faces) {
                self.item(xml, array, None);
            }
            xml.end("Set");
        }
    }

    fn manifest(&self, xml: &mut Markup) {
        let (mesh, census) = (self.mesh, &self.mesh.census);
        self.information(xml, manifest::MESH, Some(mesh));
        for ((block, census), stored) in
            mesh.placement.blocks.iter().zip(&census.blocks).zip(&mesh.blocks)
        {
            xml.tag("Information").attribute("Name", "block").attribute("Value", block.id);
            xml.attribute("ms:kind", word(&BLOCK_KINDS, block.kind))
                .attribute("ms:label", &block.name);
            xml.attribute("ms:element", &stored.type_name).attribute("ms:cells", block.share.total);
            xml.optional("ms:shape", census.uniform.map(|(shape, _)| shape.code()));
            xml.optional("ms:nodes", census.uniform.map(|(_, nodes)| nodes));
            xml.optional(
                "ms:span",
                stored.span.as_ref().map(|span| format!("{} {}", span.start, span.end)),
            );
            xml.optional("ms:ids", census.ids.map(|_| 1));
            self.named_items(xml, [("cells", stored.exact.as_ref())]);
        }
        for (set, stored) in mesh.placement.sets.iter().zip(&mesh.sets) {
            xml.tag("Information").attribute("Name", "set").attribute("Value", set.id);
            xml.attribute("ms:kind", word(&SET_KINDS, set.kind)).attribute("ms:label", &set.name);
            let (sides, factors) = (stored.sides.as_ref(), stored.factors.as_ref());
            self.named_items(
                xml,
                [("members", Some(&stored.members)), ("sides", sides), ("factors", factors)],
            );
        }
        for ids in mesh.point_ids.iter().chain(mesh.cell_ids.iter().map(|(_, ids)| ids)) {
            self.item(xml, ids, Some(ids.place.name()));
        }
        xml.end("Information");
    }

    /// Ends an `Information` tag, and the element, with those of `arrays` that have values.
    fn named_items<const N: usize>(&self, xml: &mut Markup, arrays: [(&str, Option<&Stored>); N]) {
        if !arrays.iter().any(|(_, stored)| stored.is_some_and(|stored| stored.form.rows > 0)) {
            return xml.empty();
        }
        xml.children();
        for (name, stored) in arrays {
            stored.into_iter().for_each(|stored| self.item(xml, stored, Some(name)));
        }
        xml.end("Information");
    }

    fn information(&self, xml: &mut Markup, name: &str, mesh: Option<&StoredMesh>) {
        xml.tag("Information").attribute("Name", name).attribute("Value", 1);
        xml.optional("ms:dimension", mesh.map(|mesh| mesh.census.dimension));
        xml.optional("ms:title", mesh.map(|mesh| &mesh.title)).children();
        if self.step.is_none() {
            // `meshio.read` parses the text of every Information as XML.
            xml.raw("&lt;main/&gt;\n");
        }
    }

    fn item(&self, xml: &mut Markup, stored: &Stored, name: Option<&str>) {
        self.item_as(xml, "DataItem", stored, name, "");
    }

    /// An element `tag` that refers to an array, with `between` between its rows and columns.
    fn item_as(
        &self,
        xml: &mut Markup,
        tag: &str,
        stored: &Stored,
        name: Option<&str>,
        between: &str,
    ) {
        let rows = stored.form.rows;
        if rows == 0 {
            return;
        }
        xml.tag(tag).optional("Name", name);
        match stored.form.columns {
            Some(columns) => xml.attribute("Dimensions", format_args!("{rows}{between} {columns}")),
            None => xml.attribute("Dimensions", rows),
        };
        number_type(xml, stored.form.scalar_type).attribute("Format", "HDF");
        xml.optional(manifest::HEADER, self.step.and(*stored.place.header.lock()));
        xml.content(&stored.place.reference, tag);
    }
}

/// Debug formatting gives the shortest text that reads back exactly, with an exponent if need be.
pub(super) fn time_element(xml: &mut Markup, time: f64) {
    xml.tag("Time").attribute("Value", format_args!("{time:?}")).empty();
}

fn number_type(xml: &mut Markup, scalar_type: ScalarType) -> &mut Markup {
    let name = match scalar_type {
        ScalarType::I8 => "Char",
        ScalarType::U8 => "UChar",
        ScalarType::I16 => "Short",
        ScalarType::U16 => "UShort",
        ScalarType::I32 | ScalarType::I64 => "Int",
        ScalarType::U32 | ScalarType::U64 => "UInt",
        ScalarType::F32 | ScalarType::F64 => "Float",
    };
    xml.attribute("NumberType", name).attribute("Precision", scalar_type.size())
}
