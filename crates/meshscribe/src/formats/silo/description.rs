//! What a model has and Silo's objects have no place for, such as names that Silo does not allow.
//!
//! It is a list of texts in a plain array of each root file, which other readers ignore.

use std::fmt::Display;
use std::str::FromStr;

use meshscribe_io::{Context, Error, Result, ScalarType};
use meshscribe_mesh::{Center, FieldInfo, Motion, Shape};
use meshscribe_silo::{FileWriter, Reader};

use super::is_reduced;

const ARRAY: &str = "_meshscribe_model";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Description {
    pub(super) title: String,
    pub(super) dimension: usize,
    pub(super) motion: Motion,
    /// Differs between steps whose pieces are numbered differently, as after a restart on more ranks.
    pub(super) partition: u64,
    pub(super) blocks: Vec<DescribedBlock>,
    pub(super) fields: Vec<DescribedField>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct DescribedBlock {
    pub(super) material: i32,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) type_name: String,
    /// Its cells over all ranks.
    pub(super) cells: u64,
    /// The shape and number of nodes, if it is uniform.
    pub(super) uniform: Option<(Shape, usize)>,
    pub(super) has_ids: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct DescribedField {
    /// Its `parts` are positions among the described blocks.
    pub(super) info: FieldInfo,
    /// The variables that hold its components in turn, or the array that holds a global field.
    pub(super) objects: Vec<String>,
}

impl DescribedBlock {
    /// Whether its cells have nodes that zones lack, which are then kept in a plain array.
    pub(super) fn is_of_higher_order(&self) -> bool {
        self.uniform.is_some_and(|(shape, _)| is_reduced(shape))
    }
}

impl Description {
    pub(super) fn put(&self, root: &mut FileWriter) -> Result<()> {
        let mut texts = Vec::new();
        VERSION.write(&mut texts);
        self.write(&mut texts);
        root.put_texts(ARRAY, &texts)
    }

    /// `None` for a file that another program wrote.
    pub(super) fn get(root: &Reader) -> Result<Option<Self>> {
        if root.kind(ARRAY)?.is_none() {
            return Ok(None);
        }
        let texts = root.texts(ARRAY)?;
        let texts = &mut texts.iter();
        let description = match u32::read(texts) {
            Some(VERSION) => Self::read(texts)
                .filter(Self::is_consistent)
                .ok_or_else(|| Error::corrupt("it is garbled")),
            _ => Err(Error::unsupported("a later version of meshscribe wrote it")),
        };
        description.map(Some).in_object(ARRAY).in_file(root.source().location())
    }

    fn is_consistent(&self) -> bool {
        let field_is_sound = |DescribedField { info, objects }: &DescribedField| {
            let mut parts = info.parts.iter().flatten();
            let most = if info.center == Center::Global { 1 << 24 } else { objects.len() * 16 };
            (1..=most).contains(&info.components)
                && !objects.is_empty()
                && [0, info.components].contains(&info.component_names.len())
                && parts.clone().is_sorted_by(|a, b| a < b)
                && parts.all(|&part| part < self.blocks.len())
        };
        let mut uniform = self.blocks.iter().filter_map(|block| block.uniform);
        (1..=3).contains(&self.dimension)
            && self.fields.iter().all(field_is_sound)
            && uniform.all(|(shape, nodes)| shape.accepts(nodes))
    }
}

type Texts<'a> = std::slice::Iter<'a, String>;

/// Something that is stored as a run of texts.
trait Textual: Sized {
    fn write(&self, texts: &mut Vec<String>);
    fn read(texts: &mut Texts<'_>) -> Option<Self>;
}

/// Types that are their own printed form.
trait Printed: Display + FromStr {}
impl Printed for bool {}
impl Printed for i32 {}
impl Printed for u32 {}
impl Printed for i64 {}
impl Printed for u64 {}
impl Printed for usize {}

impl<T: Printed> Textual for T {
    fn write(&self, texts: &mut Vec<String>) {
        texts.push(self.to_string());
    }

    fn read(texts: &mut Texts<'_>) -> Option<Self> {
        texts.next()?.parse().ok()
    }
}

/// What a list of texts cannot hold. The percent sign is escaped first and restored last.
const ESCAPES: [(&str, &str); 4] = [("%", "%25"), (";", "%3B"), ("\n", "%0A"), ("\0", "%00")];

impl Textual for String {
    fn write(&self, texts: &mut Vec<String>) {
        texts.push(
            ESCAPES
                .iter()
                .fold(self.clone(), |text, (plain, escaped)| text.replace(plain, escaped)),
        );
    }

    fn read(texts: &mut Texts<'_>) -> Option<Self> {
        Some(
            ESCAPES.iter().rfold(texts.next()?.clone(), |text, (plain, escaped)| {
                text.replace(escaped, plain)
            }),
        )
    }
}

impl Textual for (Shape, usize) {
    fn write(&self, texts: &mut Vec<String>) {
        texts.extend([self.0.code().to_string(), self.1.to_string()]);
    }

    fn read(texts: &mut Texts<'_>) -> Option<Self> {
        Some((Shape::from_code(texts.next()?.parse().ok()?)?, usize::read(texts)?))
    }
}

impl<T: Textual> Textual for Vec<T> {
    fn write(&self, texts: &mut Vec<String>) {
        self.len().write(texts);
        self.iter().for_each(|entry| entry.write(texts));
    }

    fn read(texts: &mut Texts<'_>) -> Option<Self> {
        (0..usize::read(texts)?).map(|_| T::read(texts)).collect()
    }
}

impl<T: Textual> Textual for Option<T> {
    fn write(&self, texts: &mut Vec<String>) {
        self.is_some().write(texts);
        self.iter().for_each(|value| value.write(texts));
    }

    fn read(texts: &mut Texts<'_>) -> Option<Self> {
        if bool::read(texts)? { T::read(texts).map(Some) } else { Some(None) }
    }
}

macro_rules! by_variant_name {
    ($($Type:ident { $($variant:ident)* })*) => {$(
        impl Textual for $Type {
            fn write(&self, texts: &mut Vec<String>) {
                texts.push(format!("{self:?}"));
            }

            fn read(texts: &mut Texts<'_>) -> Option<Self> {
                match texts.next()?.as_str() {
                    $(stringify!($variant) => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    )*};
}

by_variant_name! {
    Motion { Fixed Moving Changing }
    Center { Global Point Cell }
    ScalarType { I8 U8 I16 U16 I32 U32 I64 U64 F32 F64 }
}

macro_rules! by_fields {
    ($($Type:ident { $($field:ident)* } = $blank:expr;)*) => {$(
        impl Textual for $Type {
            fn write(&self, texts: &mut Vec<String>) {
                $(self.$field.write(texts);)*
            }

            #[allow(clippy::field_reassign_with_default, reason = "FieldInfo has no literal here")]
            fn read(texts: &mut Texts<'_>) -> Option<Self> {
                let mut value = $blank;
                $(value.$field = Textual::read(texts)?;)*
                Some(value)
            }
        }
    )*};
}

fn blank_field() -> FieldInfo {
    FieldInfo::new("", Center::Point, ScalarType::F64, 1)
}

by_fields! {
    Description { title dimension motion partition blocks fields } = Self::default();
    DescribedBlock { material id name type_name cells uniform has_ids } = Self::default();
    DescribedField { info objects } = Self { info: blank_field(), objects: Vec::new() };
    FieldInfo { name center scalar_type components component_names temporal parts } = blank_field();
}
