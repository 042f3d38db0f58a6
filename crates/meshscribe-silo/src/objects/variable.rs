//! Variables on meshes of any kind.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result, ScalarType};

use super::{Grid, Stamp, Stored, check_len, check_optional_len};
use crate::codes::Code;
use crate::header::{Coded, Decoder, Encoder, Inline, MissingValue};
use crate::header::{codec, members, per_axis, storable_type};
use crate::summary::Summary;
use crate::{Centering, Column, ObjectKind, path};

/// The kind of mesh that a variable is defined on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// An unstructured mesh.
    #[default]
    Ucd,
    /// A quad mesh. The grid is that of the values, so for zones it is [`Grid::zones`].
    Quad(Grid),
    /// A point mesh.
    Point,
}

struct ByKind;

codec! {
    impl for ByKind as _, Support;
    |support, out| if let Support::Quad(grid) = support { Inline.put(grid, out) } else { Ok(()) },
    |from| match from.kind {
        ObjectKind::QuadVariable => Inline.get(from).map(Support::Quad),
        ObjectKind::PointVariable => Ok(Support::Point),
        _ => Ok(Support::Ucd),
    },
}

// Older quad variables have only `align`, the offset of a value from its node.
codec! {
    impl for ByKind as _, Centering;
    |centering, out| match out.kind {
        ObjectKind::PointVariable => Ok(()),
        _ => Coded("centering").put(centering, out),
    },
    |from| {
        let offset = from.triple::<f32>("align")?.is_some_and(|align| align[0] != 0.0);
        let aligned = if offset { Centering::Zone } else { Centering::Node };
        Ok(Centering::from_code(from.integer("centering")?).unwrap_or(aligned))
    },
}

struct Components;

/// Silo's codes for number types, which tell the type of a variable that has no values.
const TYPE_CODES: [(i32, ScalarType); 7] = [
    (16, ScalarType::I32),
    (17, ScalarType::I16),
    (18, ScalarType::I64),
    (19, ScalarType::F32),
    (20, ScalarType::F64),
    (21, ScalarType::U8),
    (22, ScalarType::I64),
];

fn component_member(kind: ObjectKind, number: usize) -> String {
    format!("{}{number}", if kind == ObjectKind::PointVariable { "data" } else { "value" })
}

fn component_count(from: &Decoder<'_>) -> Result<usize> {
    from.count_up_to("nvals", Variable::MAX_COMPONENTS)
}

fn stored_type(columns: &[Column<'_>]) -> ScalarType {
    columns.first().map_or(ScalarType::F64, |first| storable_type(first.scalar_type()))
}

codec! {
    impl<'a> for Components as _, Vec<Column<'a>>;
    |components, out| {
        let stored = stored_type(components);
        for (number, component) in components.iter().enumerate() {
            out.measured_array(&component_member(out.kind, number), component, stored)?;
        }
        out.count("nvals", components.len())?;
        out.count("nels", components.first().map_or(0, Column::len))?;
        out.integer("datatype", TYPE_CODES.iter().find(|code| code.1 == stored).map_or(0, |code| code.0))
    },
    |from| {
        let code = from.integer("datatype")?;
        let declared = TYPE_CODES.iter().find(|known| known.0 == code).map_or(ScalarType::F32, |known| known.1);
        let component = |number| {
            let column = from.counted_column(&component_member(from.kind, number), "nels")?;
            Ok(if column.is_empty() { Column::empty(declared) } else { column })
        };
        (0..component_count(from)?).map(component).collect()
    },
}

struct MixedComponents;

codec! {
    impl<'a> for MixedComponents as _, Vec<Column<'a>>;
    |components, out| {
        for (number, component) in components.iter().enumerate() {
            let stored = stored_type(components);
            component.with_values(|values| out.array(&format!("mixed_value{number}"), values, stored))?;
        }
        out.count("mixlen", components.first().map_or(0, Column::len))
    },
    |from| {
        if from.text("mixed_value0")?.is_empty() {
            return Ok(Vec::new());
        }
        (0..component_count(from)?).map(|n| from.counted_column(&format!("mixed_value{n}"), "mixlen")).collect()
    },
}

/// `DB_ON` or `DB_OFF`.
struct Switch(&'static str);

codec! {
    impl for Switch as Switch(name), bool;
    |on, out| match out.kind {
        ObjectKind::PointVariable => Ok(()),
        _ => out.integer(name, if *on { 1000 } else { -1000 }),
    },
    |from| Ok(from.integer(name)? > 0),
}

members! {
    /// The options that variables and multi-variables share.
    #[derive(PartialEq)]
    pub struct VariableOptions {
        /// Whether the quantity is conserved (`DBOPT_CONSERVED`).
        pub conserved: bool = "conserved",
        /// Whether it is extensive, as mass is and density is not (`DBOPT_EXTENSIVE`).
        pub extensive: bool = "extensive",
        /// The value that stands for a missing one (`DBOPT_MISSING_VALUE`).
        pub missing_value: Option<f64> = MissingValue,
        /// The regions or materials that alone have values (`DBOPT_REGION_PNAMES`).
        pub regions: Vec<String> = "region_pnames",
    }
}

members! {
    /// A variable (`DBPutUcdvar`, `DBPutQuadvar` or `DBPutPointvar`).
    pub struct Variable<'a> {
        /// The name of its mesh.
        pub mesh: String = "meshid",
        /// The kind of that mesh.
        pub support: Support = ByKind,
        /// Where the values sit.
        pub centering: Centering = ByKind,
        /// An array for each component, all of one type.
        pub components: Vec<Column<'a>> = Components,
        /// For each component, a value per entry of a material's [`MixedZones`](crate::MixedZones).
        pub mixed_components: Vec<Column<'a>> = MixedComponents,
        /// When the variable was written.
        pub stamp: Stamp = Inline,
        /// A label (`DBOPT_LABEL`).
        pub label: String = "label",
        /// The units (`DBOPT_UNITS`).
        pub units: String = "units",
        /// Keeps the variable out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
        /// Whether the components are the characters of a text (`DBOPT_ASCII_LABEL`).
        pub is_text: bool = "ascii_labels",
        /// Whether viewers weight it by species' mass fractions (`DBOPT_USESPECMF`).
        pub weighted_by_species: bool = Switch("use_specmf"),
        /// The options that a multi-variable has too.
        pub options: VariableOptions = Inline,
    }
}

impl<'a> Variable<'a> {
    /// The most components that libsilo reads.
    pub const MAX_COMPONENTS: usize = 16;

    /// A variable on the mesh of this name, with an array for each component.
    pub fn new(
        mesh: &str,
        support: Support,
        centering: Centering,
        components: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Self {
        let components = components.into_iter().map(Into::into).collect();
        Self { mesh: mesh.into(), support, centering, components, ..Self::default() }
    }

    fn len(&self) -> usize {
        self.components.first().map_or(0, Column::len)
    }

    /// Whether a quad variable has a whole grid of values for each axis.
    fn is_staggered(&self, axes: usize) -> bool {
        (self.centering == Centering::Edge && axes > 1)
            || (self.centering == Centering::Face && axes > 2)
    }
}

impl Stored for Variable<'_> {
    const KINDS: &'static [ObjectKind] =
        &[ObjectKind::UcdVariable, ObjectKind::QuadVariable, ObjectKind::PointVariable];

    fn stored_kind(&self) -> ObjectKind {
        match self.support {
            Support::Ucd => ObjectKind::UcdVariable,
            Support::Quad(_) => ObjectKind::QuadVariable,
            Support::Point => ObjectKind::PointVariable,
        }
    }

    fn check_counts(&self) -> Result<()> {
        let (count, most) = (self.components.len(), Self::MAX_COMPONENTS);
        if count > most {
            return Err(Error::invalid(format_args!(
                "there are {count} components, and libsilo reads at most {most}; split the variable"
            )));
        }
        let len = match &self.support {
            Support::Quad(grid) if self.is_staggered(grid.sizes.len()) => {
                grid.checked_len()? * grid.sizes.len() as u64
            }
            Support::Quad(grid) => grid.checked_len()?,
            Support::Point if !self.mixed_components.is_empty() => {
                return Err(Error::invalid("a point variable cannot have mixed values"));
            }
            _ => self.len() as u64,
        };
        let mixed_len = self.mixed_components.first().map_or(0, Column::len) as u64;
        check_optional_len("mixed components", self.mixed_components.len(), count as u64)?;
        self.components
            .iter()
            .try_for_each(|c| check_len("values in a component", c.len(), len))?;
        self.mixed_components
            .iter()
            .try_for_each(|c| check_len("mixed values in a component", c.len(), mixed_len))?;
        let mut all = self.components.iter().chain(&self.mixed_components);
        match all.find(|other| storable_type(other.scalar_type()) != stored_type(&self.components))
        {
            Some(other) => Err(Error::invalid(format_args!(
                "the components hold both {} and {}",
                self.components[0].scalar_type(),
                other.scalar_type()
            ))),
            None => Ok(()),
        }
    }

    fn inspect(&self) -> Result<Summary> {
        let mut summary =
            Summary { parent: self.mesh.clone(), hidden: self.hidden, ..Summary::default() };
        let whole = self.options.regions.is_empty() && !self.components.is_empty();
        summary.values = whole.then_some((self.centering, self.len() as u64));
        (summary.variable, summary.is_text) = (self.options.clone(), self.is_text);
        Ok(summary)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        if let Support::Quad(grid) = &self.support {
            let axes = grid.sizes.len();
            let on_nodes = self.centering == Centering::Node
                || self.is_staggered(axes)
                || (self.centering == Centering::Face && axes == 1);
            out.triple("zones", per_axis(grid.sizes.iter().map(|&size| i64::from(size) - 1)))?;
            return out.triple(
                "align",
                [0, 1, 2].map(|axis| if on_nodes || axis >= axes { 0.0 } else { 0.5_f32 }),
            );
        }
        if self.support == Support::Point {
            out.count("max_index", self.len().saturating_sub(1))?;
        }
        let mesh = out.file.mesh_size(&path::join(path::split(out.path).0, &self.mesh));
        out.count("ndims", mesh.map_or(0, |mesh| mesh.axes as usize))
    }
}
