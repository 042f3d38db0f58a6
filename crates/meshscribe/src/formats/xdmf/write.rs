//! A model into XDMF.

use std::borrow::Cow;
use std::collections::BTreeSet;

use meshscribe_io::{Array, Error, Result};
use meshscribe_mesh::{FieldInfo, Mesh, Points};
use meshscribe_xdmf::{self as xdmf, Field, FileLayout, Options, Step, Writer};

use crate::Layout;
use crate::formats::{BoxedWriter, ModelWriter, Start};

struct XdmfOutput<'c> {
    /// `None` once closed.
    writer: Option<Writer<'c>>,
    fields: Vec<Field>,
    resumed_times: Vec<f64>,
    omissions: BTreeSet<String>,
}

pub(super) fn start<'c>(start: &Start<'_, 'c>) -> Result<BoxedWriter<'c>> {
    let layout = match start.options.layout {
        Layout::Shared => FileLayout::Shared,
        Layout::PerStep => FileLayout::PerStep,
        Layout::PerRank => FileLayout::PerRank,
        Layout::Groups(_) => {
            let cause = "XDMF has no layout in groups; use the shared, per-step or per-rank one";
            return Err(Error::unsupported(cause));
        }
    };
    if start.options.container.is_some() {
        return Err(Error::unsupported("a netCDF container is for Exodus; XDMF uses HDF5"));
    }
    let options =
        Options::from(start.options.write).with_layout(layout).with_motion(start.options.motion);
    let writer = match start.resume {
        None => Writer::create(start.location, start.world, &options)?,
        Some(steps) => Writer::resume(start.location, start.world, &options, Some(steps))?,
    };
    let (resumed_times, omissions) = (writer.times().to_vec(), BTreeSet::new());
    Ok(Box::new(XdmfOutput { writer: Some(writer), fields: Vec::new(), resumed_times, omissions }))
}

impl<'c> XdmfOutput<'c> {
    fn writer(&mut self) -> Result<&mut Writer<'c>> {
        self.writer.as_mut().ok_or_else(|| Error::invalid("is closed"))
    }

    fn step(&mut self) -> Result<Step<'_, 'c>> {
        let step = self.writer()?.current_step();
        step.ok_or_else(|| Error::invalid("the step has failed, and is forgotten; begin it again"))
    }

    /// Names in old files may hold control characters, which XML cannot.
    fn make_storable(&mut self, text: &mut String) {
        if !is_storable(text) {
            let storable = text.replace(|c| !xdmf::is_xml_character(c), "\u{FFFD}");
            self.omissions.insert(format!("XML cannot hold {text:?}, so it became {storable:?}"));
            *text = storable;
        }
    }

    fn storable_mesh<'m, 'a>(&mut self, mesh: &'m Mesh<'a>) -> Cow<'m, Mesh<'a>> {
        let blocks = mesh.blocks.iter().flat_map(|block| [&block.name, &block.type_name]);
        let mut texts = blocks.chain(mesh.sets.iter().map(|set| &set.name)).chain([&mesh.title]);
        if texts.all(|text| is_storable(text)) {
            return Cow::Borrowed(mesh);
        }
        let mut mesh = mesh.clone();
        let blocks = mesh.blocks.iter_mut().flat_map(|b| [&mut b.name, &mut b.type_name]);
        let sets = mesh.sets.iter_mut().map(|set| &mut set.name);
        blocks.chain(sets).chain([&mut mesh.title]).for_each(|text| self.make_storable(text));
        Cow::Owned(mesh)
    }

    fn note_limitations(&mut self) {
        self.omissions.extend(self.writer.iter().flat_map(Writer::limitations));
    }
}

fn is_storable(text: &str) -> bool {
    text.chars().all(xdmf::is_xml_character)
}

impl ModelWriter for XdmfOutput<'_> {
    fn accepts(&self, _: &FieldInfo) -> Result<()> {
        Ok(())
    }

    fn write_mesh(&mut self, mesh: &Mesh<'_>, _: &[FieldInfo]) -> Result<()> {
        let mesh = self.storable_mesh(mesh);
        self.writer()?.write_mesh(&mesh)?;
        self.note_limitations();
        Ok(())
    }

    fn add_field(&mut self, field: &FieldInfo) -> Result<()> {
        let mut field = field.clone();
        let names = [&mut field.name].into_iter().chain(&mut field.component_names);
        names.for_each(|name| self.make_storable(name));
        let added = self.writer()?.add_field(&field)?;
        self.fields.push(added);
        Ok(())
    }

    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let field = self.fields[field];
        self.writer()?.write_static(&field, values)
    }

    fn begin_step(&mut self, time: f64) -> Result<()> {
        self.writer()?.step(time).map(drop)
    }

    fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        self.step()?.move_points(points)
    }

    fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let mesh = self.storable_mesh(mesh);
        self.step()?.replace_mesh(&mesh)?;
        self.note_limitations();
        Ok(())
    }

    fn write(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let field = self.fields[field];
        self.step()?.write(&field, values)
    }

    fn commit(&mut self) -> Result<()> {
        self.step()?.commit()
    }

    /// The writer's next call forgets the step.
    fn abandon_step(&mut self) -> Result<()> {
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        self.writer.take().map_or(Ok(()), Writer::close)
    }

    fn resumed_times(&self) -> Vec<f64> {
        self.resumed_times.clone()
    }

    fn omissions(&self) -> Vec<String> {
        self.omissions.iter().cloned().collect()
    }
}
