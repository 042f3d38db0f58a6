//! Copying variables between files.

use meshscribe_comm::{Serial, run_threads};
use meshscribe_io::{Generated, Location, Memory, WriteOptions};
use meshscribe_netcdf::{Format, Options, Reader, Span, Type, VarId, Writer};

use crate::{KINDS, assert_mentions};

/// More than one rank copies at a time.
const LEN: u64 = 530_000;

fn start<'c>(
    location: &Location,
    world: &'c dyn meshscribe_comm::Communicator,
    options: &Options,
    ty: Type,
) -> (Writer<'c>, VarId) {
    let mut writer = Writer::create(location, world, options).unwrap();
    let variable = writer.define(|schema| {
        let dimensions = [schema.add_record_dimension("time")?, schema.add_dimension("n", LEN)?];
        schema.add_variable("v", ty, &dimensions)
    });
    writer.add_records(2).unwrap();
    (writer, variable.unwrap())
}

#[test]
fn records_are_copied_across_containers_and_types() {
    let (source, value) =
        (Memory::new().location("source.nc"), |index: usize| (index % 251) as i16);
    let (mut writer, from) = start(&source, &Serial, &Options::new(), Type::I16);
    writer.write(from, &[Span::at(1)], &Generated::new(LEN as usize, value)).unwrap();
    writer.close().unwrap();
    let source = Reader::open(source).unwrap();
    let expected = source.read::<i16>(from, &[Span::at(1)]).unwrap();

    let checked = Options::new().with_write_options(WriteOptions::new().with_checksums(true));
    let same_type = KINDS.iter().map(|&format| (Options::new().with_format(format), Type::I16));
    for (options, ty) in same_type
        .chain([(checked, Type::I16), (Options::new().with_format(Format::Cdf5), Type::U8)])
    {
        let target = Memory::new().location("target.nc");
        let ids = run_threads(3, |world| {
            let (mut writer, to) = start(&target, world, &options.clone().with_fill(false), ty);
            writer.copy_from(to, &[Span::at(0), Span::new(0, 5)], &source, from, &[Span::at(1)])?;
            assert_mentions(writer.agree(), &["shape [530000] to shape [5]"]);
            writer.copy_from(to, &[Span::at(0)], &source, from, &[Span::at(1)])?;
            writer.commit()?;
            writer.copy_record(to, 0, 1)?;
            writer.close().map(|()| to)
        });
        let (reader, to) = (Reader::open(target).unwrap(), ids.unwrap()[0]);
        assert_eq!(reader.check(), []);
        assert!(reader.read::<i16>(to, &[]).unwrap() == expected.repeat(2), "{options:?}");
    }
}
