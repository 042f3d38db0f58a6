//! Sound inputs, made by our own writers.

use meshscribe::hdf5::{self, Charset, Datatype, NewDataset, NewGroup, Value};
use meshscribe::netcdf::{self, Span, Type};
use meshscribe::{
    Array, Container, Cube, ExportOptions, Exporter, Layout, Memory, Motion, Result, ScalarType,
    Serial, WriteOptions, run_threads,
};

use super::bundle::pack;
use super::round_trip::Sketch;

fn guarded() -> WriteOptions {
    WriteOptions::new().with_checksums(true).with_compression(1)
}

fn written(name: &str, write: impl FnOnce(meshscribe::Location) -> Result<()>) -> Vec<u8> {
    let memory = Memory::new();
    write(memory.location(name)).unwrap();
    // A series of Silo files has no file of its own name, so its last step stands in.
    let names = memory.names();
    let first =
        names.iter().find(|it| *it == name).or(names.iter().rfind(|it| it.ends_with(".silo")));
    pack(&memory, first.unwrap())
}

/// A file with records, in each container.
pub(crate) fn netcdf() -> Vec<Vec<u8>> {
    use netcdf::Format::{Cdf1, Cdf2, Cdf5, Netcdf4};
    let write = |format, location| {
        let checksums = WriteOptions::new().with_checksums(format != Cdf1);
        let options = netcdf::Options::new()
            .with_format(format)
            .with_header_space(0)
            .with_write_options(checksums);
        let mut out = netcdf::Writer::create(location, &Serial, &options)?;
        let (names, heat) = out.define(|schema| {
            let (time, x) = (schema.add_record_dimension("time")?, schema.add_dimension("x", 3)?);
            let names = schema.add_variable("names", Type::Char, &[x, x])?;
            let heat = schema.add_variable("heat", Type::F32, &[time, x])?;
            schema.add_variable("count", Type::I16, &[time])?;
            schema.set_attribute(heat, "_FillValue", -1.0_f32)?;
            schema.set_global_attribute("title", "seed")?;
            Ok((names, heat))
        })?;
        out.write(names, &[], &Array::from(b"a\0\0bc\0def"))?;
        for _ in 0..3 {
            let record = out.add_records(1)?;
            out.write(heat, &[Span::at(record)], &Array::from(&[1.5, 2.5, record as f64]))?;
            out.commit()?;
        }
        out.close()
    };
    [Cdf1, Cdf2, Cdf5, Netcdf4]
        .map(|format| written("input.nc", |location| write(format, location)))
        .into()
}

/// Files with every kind of object, link, layout and type that we write.
pub(crate) fn hdf5() -> Vec<Vec<u8>> {
    let write = |(kind, options): (NewGroup, WriteOptions), location| {
        let mut out = hdf5::Writer::create(
            location,
            &Serial,
            &hdf5::Options::new().with_write_options(options),
        )?;
        let root = out.root();
        let group = out.create_group(root, "group", kind)?;
        let numbers = Array::from((0..600).map(|n| n / 7).collect::<Vec<i32>>());
        let grid = NewDataset::new(ScalarType::I32, &[20, 30]);
        let layouts = [
            ("plain", grid.clone()),
            ("chunked", grid.clone().with_chunk(&[7, 16])),
            ("compact", grid.compact()),
        ];
        for (name, layout) in layouts {
            let dataset = out.create_dataset(group, name, &layout)?;
            out.write_replicated(dataset, 0, &numbers)?;
        }
        let growing =
            NewDataset::new(ScalarType::F64, &[0, 2]).growing(2).with_fill(Value::scalar(0.5));
        let growing = out.create_dataset(root, "growing", &growing)?;
        out.append(growing, &numbers.slice(0..10))?;
        let texts = NewDataset::new(Datatype::variable_string(Charset::Utf8), &[2]);
        let texts = out.create_dataset(root, "texts", &texts)?;
        out.write_strings(texts, 0, &["one", "twö"])?;

        let colour = Datatype::enumeration(ScalarType::U8, [("red", 0), ("green", 1)]);
        let pair = Datatype::compound([
            ("colour", colour),
            ("at", Datatype::array(Datatype::of::<f32>(), &[2])),
        ]);
        let committed = out.create_datatype(root, "pair", &pair)?;
        out.set_attribute(committed, "example", Value::raw(pair, &[], vec![1; 9]))?;
        out.set_attribute(group, "title", Value::text("seed"))?;
        out.set_attribute(texts, "scales", Value::reference_lists(&[[growing.into()]]))?;
        out.hard_link(group, "..", root)?;
        for number in 0..12 {
            out.soft_link(group, &format!("link {number}"), "/growing")?;
        }
        out.close()
    };
    let ways = [(NewGroup::new(), WriteOptions::new()), (NewGroup::ordered(), guarded())];
    ways.map(|way| written("input.h5", |location| write(way, location))).into()
}

/// A model with blocks and sets in each of `ways`, and a cube from two ranks in the first.
fn models(name: &str, ways: &[ExportOptions]) -> Vec<Vec<u8>> {
    let sketch = Sketch::new(&[4, 1, 0, 1, 0, 1, 0, 4, 0, 2, 0, 2, 0, 1, 0, 2, 0, 0, 0, 1, 1]);
    let sketched = |options| written(name, |location| sketch.write(&location, options).map(drop));
    let cube = written(name, |location| {
        let export = |world: &dyn meshscribe::Communicator| {
            Cube::new(2, world)?.export(
                Exporter::create_with(&location, world, &ways[0])?,
                1,
                |_| Ok(()),
            )
        };
        run_threads(2, export).map(drop)
    });
    ways.iter().map(sketched).chain([cube]).collect()
}

/// Exodus in classic netCDF and in netCDF-4.
pub(crate) fn exodus() -> Vec<Vec<u8>> {
    let with = |container| ExportOptions::new().with_container(container);
    models(
        "run.exo",
        &[
            with(Container::Cdf2),
            with(Container::Cdf5),
            with(Container::Netcdf4).with_write_options(guarded()),
        ],
    )
}

/// VTKHDF with a fixed and a changing mesh.
pub(crate) fn vtkhdf() -> Vec<Vec<u8>> {
    let plain = ExportOptions::new;
    models(
        "run.vtkhdf",
        &[plain(), plain().with_write_options(guarded()).with_motion(Motion::Changing)],
    )
}

/// XDMF in each layout.
pub(crate) fn xdmf() -> Vec<Vec<u8>> {
    models(
        "run.xdmf",
        &[Layout::Shared, Layout::PerStep, Layout::PerRank]
            .map(|it| ExportOptions::new().with_layout(it)),
    )
}

/// Silo in one file and in several.
pub(crate) fn silo() -> Vec<Vec<u8>> {
    models(
        "run.silo",
        &[Layout::PerRank, Layout::Shared].map(|it| ExportOptions::new().with_layout(it)),
    )
}

/// Nameschemes with every operator.
pub(crate) fn namescheme() -> Vec<Vec<u8>> {
    let schemes = [
        "constant",
        "|part%02d.silo:/block%d|#file[n]|n+1*10",
        "@%s_%-5x@(n%2)?'odd':'even':@((n-3)/2&7^1)|8",
        "|%s/%.3d|$folder[#order[n%4]]|0-n",
    ];
    schemes.map(Vec::from).into()
}

/// Choices that lead to each way of writing.
pub(crate) fn round_trip() -> Vec<Vec<u8>> {
    (0..8)
        .map(|way| {
            [way, way, 0, 0, way + 3, 1]
                .into_iter()
                .chain((1..60).map(|n: u8| n.wrapping_mul(7 + way)))
                .collect()
        })
        .collect()
}
