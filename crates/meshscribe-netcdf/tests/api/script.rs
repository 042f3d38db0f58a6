//! Random sequences of writer calls, and a plain model of what they should leave in the file.

use meshscribe_comm::{Communicator, run_threads};
use meshscribe_io::{Array, Location, Result, WriteOptions};
use meshscribe_netcdf::{
    DimId, Format, Options, Reader, Schema, Span, Type, VarId, Writer, is_checksum_name,
};
use proptest::prelude::*;

const TYPES: [Type; 11] = {
    use Type::*;
    [Char, I8, I16, I32, F32, F64, U8, U16, U32, I64, U64]
};
const LENGTHS: [u64; 4] = [1, 3, 5, 130];

/// The numbers in a call are taken modulo whatever there is to choose from by then.
#[derive(Clone, Debug)]
pub(crate) enum Call {
    Define { ty: usize, in_records: bool, dimensions: Vec<usize>, own_fill: bool },
    Comment(usize),
    AddRecords(u64),
    Write { variable: usize, spans: [(u64, u64, u64); 3], salt: u8 },
    WriteWhole { variable: usize, salt: u8 },
    CopyRecord { variable: usize, from: u64 },
    Commit,
    Discard,
    Resume { keep: u64 },
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub(crate) format: Format,
    pub(crate) fill: bool,
    pub(crate) checksums: bool,
    pub(crate) compressed: bool,
    pub(crate) calls: Vec<Call>,
}

pub(crate) fn scripts(formats: &'static [Format]) -> impl Strategy<Value = Script> {
    let index = || 0..1000_usize;
    let define =
        (index(), any::<bool>(), prop::collection::vec(0..LENGTHS.len(), 0..3), any::<bool>());
    let call = prop_oneof![
        4 => define.prop_map(|(ty, in_records, dimensions, own_fill)| Call::Define { ty, in_records, dimensions, own_fill }),
        1 => (0..6000_usize).prop_map(Call::Comment),
        3 => (1..3_u64).prop_map(Call::AddRecords),
        5 => (index(), [const { (0..200_u64, 0..200_u64, 1..3_u64) }; 3], any::<u8>())
            .prop_map(|(variable, spans, salt)| Call::Write { variable, spans, salt }),
        4 => (index(), any::<u8>()).prop_map(|(variable, salt)| Call::WriteWhole { variable, salt }),
        1 => (index(), 0..9_u64).prop_map(|(variable, from)| Call::CopyRecord { variable, from }),
        2 => Just(Call::Commit),
        1 => Just(Call::Discard),
        1 => (0..9_u64).prop_map(|keep| Call::Resume { keep }),
    ];
    (prop::sample::select(formats), any::<[bool; 3]>(), prop::collection::vec(call, 0..24))
        .prop_map(|(format, [fill, checksums, compressed], calls)| Script {
            format,
            fill,
            checksums,
            compressed: compressed && !format.is_classic(),
            calls,
        })
}

#[derive(Clone, Debug)]
struct Expected {
    id: VarId,
    name: String,
    in_records: bool,
    /// Without the record dimension.
    shape: Vec<u64>,
    unwritten: f64,
    values: Vec<f64>,
}

impl Expected {
    fn len(&self) -> usize {
        self.shape.iter().product::<u64>() as usize
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    variables: Vec<Expected>,
    records: u64,
    comment: Option<String>,
}

impl Model {
    fn set_records(&mut self, records: u64) {
        self.records = records;
        for variable in self.variables.iter_mut().filter(|variable| variable.in_records) {
            variable.values.resize(records as usize * variable.len(), variable.unwritten);
        }
    }

    /// Panics unless the file holds exactly this.
    pub(crate) fn compare(&self, location: &Location) {
        let reader = Reader::open(location).unwrap();
        assert_eq!(reader.check(), []);
        assert_eq!(reader.records(), self.records);
        let schema = reader.schema();
        assert_eq!(
            schema.attributes().get("comment").map(|it| it.text().unwrap().into_owned()),
            self.comment
        );
        let found: Vec<_> =
            schema.variables().filter(|(_, it)| !is_checksum_name(it.name())).collect();
        assert_eq!(found.len(), self.variables.len());
        for ((id, variable), expected) in found.into_iter().zip(&self.variables) {
            assert_eq!(variable.name(), expected.name);
            assert!(
                reader.read::<f64>(id, &[]).unwrap() == expected.values,
                "{} differs",
                expected.name
            );
            let shape = schema.shape(id);
            let odd: Vec<_> =
                shape.iter().map(|len| (len / 3, (len - len / 3).div_ceil(2), 2)).collect();
            let wanted: Vec<_> =
                positions(&shape, &odd).into_iter().map(|at| expected.values[at]).collect();
            assert!(
                reader.read::<f64>(id, &spans(&odd)).unwrap() == wanted,
                "a hyperslab of {} differs",
                expected.name
            );
        }
    }
}

type Slab = [(u64, u64, u64)];

fn spans(slab: &Slab) -> Vec<Span> {
    slab.iter().map(|&(start, count, step)| Span::new(start, count).with_step(step)).collect()
}

fn positions(shape: &[u64], slab: &Slab) -> Vec<usize> {
    shape.iter().zip(slab).fold(vec![0], |outer, (&len, &(start, count, step))| {
        let along = |base: usize| {
            (0..count).map(move |index| base * len as usize + (start + index * step) as usize)
        };
        outer.into_iter().flat_map(along).collect()
    })
}

struct Run<'c> {
    script: &'c Script,
    world: &'c dyn Communicator,
    writer: Writer<'c>,
    dimensions: Vec<DimId>,
    model: Model,
}

impl Script {
    fn options(&self) -> Options {
        let write = WriteOptions::new()
            .with_checksums(self.checksums)
            .with_compression(self.compressed.into());
        Options::new().with_format(self.format).with_fill(self.fill).with_write_options(write)
    }

    /// Makes the calls from `ranks` ranks, and returns what the file should hold.
    pub(crate) fn run(&self, location: &Location, ranks: usize) -> Model {
        let models = run_threads(ranks, |world| {
            let mut writer = Writer::create(location, world, &self.options())?;
            let dimensions = writer.define(|schema| {
                let time = schema.add_record_dimension("time");
                LENGTHS
                    .iter()
                    .map(|len| schema.add_dimension(format!("n{len}"), *len))
                    .chain([time])
                    .collect()
            })?;
            let mut run = Run { script: self, world, writer, dimensions, model: Model::default() };
            for call in &self.calls {
                if let Call::Resume { keep } = call {
                    run.writer.close()?;
                    run.model.set_records(keep % (run.model.records + 1));
                    run.writer =
                        Writer::resume(location, world, &self.options(), Some(run.model.records))?;
                }
                run.make(call)?;
            }
            run.writer.close().map(|()| run.model)
        });
        models.unwrap().remove(0)
    }
}

impl Run<'_> {
    fn make(&mut self, call: &Call) -> Result<()> {
        let count = self.model.variables.len();
        match *call {
            Call::Define { ty, in_records, ref dimensions, own_fill } => {
                self.define(ty, in_records, dimensions, own_fill)?
            }
            Call::Comment(len) => {
                let comment = self.model.comment.insert("x".repeat(len));
                self.writer
                    .define(|schema| schema.set_global_attribute("comment", comment.as_str()))?;
            }
            Call::AddRecords(count) => {
                assert_eq!(self.writer.add_records(count)?, self.model.records);
                self.model.set_records(self.model.records + count);
            }
            Call::Write { variable, spans, salt } if count > 0 => {
                self.write(variable % count, Some(spans), salt)?
            }
            Call::WriteWhole { variable, salt } if count > 0 => {
                self.write(variable % count, None, salt)?
            }
            Call::CopyRecord { variable, from } if count > 0 && self.model.records > 0 => {
                self.writer.commit()?;
                let (from, to) = (from % self.model.records, self.writer.add_records(1)?);
                self.model.set_records(to + 1);
                let variable = &mut self.model.variables[variable % count];
                if variable.in_records {
                    let len = variable.len();
                    variable.values.copy_within(
                        from as usize * len..(from as usize + 1) * len,
                        to as usize * len,
                    );
                    self.writer.copy_record(variable.id, from, to)?;
                }
                self.writer.commit()?;
            }
            Call::Commit => self.writer.commit()?,
            Call::Discard => {
                self.writer.discard();
                self.model.set_records(self.writer.records());
            }
            _ => {}
        }
        Ok(())
    }

    fn define(
        &mut self,
        ty: usize,
        in_records: bool,
        dimensions: &[usize],
        own_fill: bool,
    ) -> Result<()> {
        let ty = TYPES[ty % if self.script.format.has_int64() { TYPES.len() } else { 6 }];
        let name = format!("v{}", self.model.variables.len());
        let time = in_records.then_some(LENGTHS.len());
        let ids: Vec<_> =
            time.iter().chain(dimensions).map(|&index| self.dimensions[index]).collect();
        let id = self.writer.define(|schema: &mut Schema| {
            let id = schema.add_variable(&name, ty, &ids)?;
            if own_fill && ty != Type::Char {
                let mut value = Array::zeros(ty.scalar().unwrap(), 1)?;
                value.to_mut().copy_from(&Array::from(&[111]))?;
                schema.set_attribute(id, "_FillValue", value)?;
            }
            schema.set_attribute(id, "range", vec![0.5, 100.0]).map(|()| id)
        })?;
        let fill = self.writer.schema().variable(id).fill_value().and_then(|value| value.get(0));
        let (shape, unwritten) = (
            dimensions.iter().map(|&index| LENGTHS[index]).collect(),
            fill.filter(|_| self.script.fill).unwrap_or(0.0),
        );
        let mut variable = Expected { id, name, in_records, shape, unwritten, values: Vec::new() };
        variable.values = vec![unwritten; variable.len()];
        self.model.variables.push(variable);
        self.model.set_records(self.model.records);
        Ok(())
    }

    /// Each rank takes a share of the last dimension.
    fn write(
        &mut self,
        index: usize,
        wishes: Option<[(u64, u64, u64); 3]>,
        salt: u8,
    ) -> Result<()> {
        let variable = &mut self.model.variables[index];
        let shape: Vec<_> = variable
            .in_records
            .then_some(self.model.records)
            .iter()
            .chain(&variable.shape)
            .copied()
            .collect();
        if shape.contains(&0) {
            return Ok(());
        }
        let fit = |(axis, &len): (usize, &u64)| {
            let Some((start, count, step)) = wishes.map(|wishes| wishes[axis]) else {
                return (0, len, 1);
            };
            let step = if self.script.compressed { 1 } else { step };
            (start % len, 1 + count % (len - start % len).div_ceil(step), step)
        };
        let mut slab: Vec<_> = shape.iter().enumerate().map(fit).collect();
        if variable.in_records
            && self.writer.records() < self.model.records
            && slab[0].0 < self.writer.records()
        {
            // A discard may or may not undo writes over committed records, so none are made before one.
            slab[0] = (self.writer.records(), self.model.records - self.writer.records(), 1);
        }
        let is_overwrite = variable.in_records && slab[0].0 < self.writer.records();
        let value = |at: usize| ((at + usize::from(salt)) % 100) as f64;
        positions(&shape, &slab).into_iter().for_each(|at| variable.values[at] = value(at));
        let (rank, ranks) = (self.world.rank() as u64, self.world.size() as u64);
        let mut share = if rank == index as u64 % ranks { 0..u64::MAX } else { 0..0 };
        if let Some(len) = variable.shape.last() {
            share = len * rank / ranks..len * (rank + 1) / ranks;
        }
        if let Some((start, count, step)) = slab.last_mut() {
            let own: Vec<_> = (0..*count)
                .map(|index| *start + index * *step)
                .filter(|at| share.contains(at))
                .collect();
            (*start, *count) = (own.first().copied().unwrap_or(0), own.len() as u64);
        }
        let values: Vec<_> = positions(&shape, &slab).into_iter().map(value).collect();
        self.writer.write(variable.id, &spans(&slab), &Array::from(values))?;
        if is_overwrite { self.writer.commit() } else { self.writer.agree() }
    }
}
