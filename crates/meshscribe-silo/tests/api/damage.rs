use meshscribe_comm::Serial;
use meshscribe_hdf5 as hdf5;
use meshscribe_io::ErrorKind::{Corrupt, Truncated, UnknownFormat, Unsupported};
use meshscribe_io::{Array, Location, Memory, Result, WriteOptions};
use meshscribe_silo::*;

use crate::{assert_fails, on_zones, square};

const MARK: f64 = 1234.5678;

fn sample(write: WriteOptions) -> Result<Memory> {
    let memory = Memory::new();
    let mut writer = Writer::create(
        memory.location("a.silo"),
        &Serial,
        &Options::from(write).with_nameschemes(true),
    )?;
    let mut step = writer.step(1.0)?;
    step.write(|blocks| {
        let mut material = Material::new("mesh", [1, 2], &[1, -1]);
        material.mixed = MixedZones::new(&[1, 2], &[0.25, 0.75], &[2, 0]);
        blocks.put(0, "mesh", &square(0.0))?;
        blocks.put(0, "heat", &on_zones(&[1.0, MARK]))?;
        blocks.put(0, "material", &material)?;
        blocks.put(0, "grid", &QuadMesh::rectilinear([&[0.0, 1.0, 2.0]; 2]))
    })?;
    let neighbor = Neighbor { node_list_len: 2, ..Neighbor::default() };
    step.commit_with(|root| {
        root.put("adjacency", &Adjacency::new([(ObjectKind::UcdMesh, vec![neighbor])]))
    })?;
    writer.close().map(|()| memory)
}

fn open(bytes: Vec<u8>) -> Result<Reader> {
    Reader::open(Location::from_bytes("a.silo", bytes))
}

#[test]
fn other_kinds_of_file_are_refused_with_their_cause() -> Result<()> {
    assert_fails(
        open(b"!<<PDB:II>>!\n".to_vec()),
        Unsupported,
        &["a.silo", "PDB driver", "DB_HDF5"],
    );
    let plain = Memory::new().location("plain.h5");
    hdf5::Writer::create(&plain, &Serial, &hdf5::Options::new())?.close()?;
    assert_fails(Reader::open(plain), UnknownFormat, &["not Silo"]);
    let mut bytes = sample(WriteOptions::new())?.get("a.silo").unwrap();
    bytes.pop();
    assert_fails(open(bytes), Truncated, &["a.silo"]);
    Ok(())
}

#[test]
fn check_names_the_object_that_a_flipped_bit_hit() -> Result<()> {
    let mut bytes = sample(WriteOptions::new().with_checksums(true))?.get("a.silo").unwrap();
    assert_eq!(open(bytes.clone())?.check(), []);
    let at = bytes.windows(8).position(|window| window == MARK.to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    let problems = open(bytes)?.check();
    assert_eq!(problems.len(), 1, "{problems:?}");
    assert_fails(Err::<(), _>(problems[0].clone()), Corrupt, &["/block0/heat"]);
    Ok(())
}

/// Sets each integer of each array to telling values, below the HDF5 layer's own checks.
#[test]
fn any_integer_in_any_array_is_survived() -> Result<()> {
    let original = sample(WriteOptions::new())?.get("a.silo").unwrap();
    let arrays =
        hdf5::Reader::open(Location::from_bytes("a.silo", original.clone()))?.group(".silo")?;
    let mut causes = String::new();
    for link in arrays.links()? {
        let Array::I32(values) = arrays.dataset(link.name())?.read_array()? else { continue };
        for (at, value) in
            (0..values.len()).flat_map(|at| [i32::MIN, -2, 0, 9, i32::MAX].map(|value| (at, value)))
        {
            let memory = Memory::new();
            memory.insert("a.silo", original.clone());
            let mut file =
                hdf5::Writer::resume(memory.location("a.silo"), &Serial, &hdf5::Options::new())?;
            let array = file.find_dataset(file.root(), &format!(".silo/{}", link.name()))?;
            file.write_replicated(array, at as u64, &Array::from(&[value]))?;
            file.close()?;
            causes += &exercise(&Reader::open(memory.location("a.silo"))?);
        }
    }
    for cause in [
        "node 9 at position 0",
        "holds material 9",
        "mixed entry 9",
        "zones in all",
        "no shape",
        "neighbor 9",
    ] {
        assert!(causes.contains(cause), "check never said {cause:?}");
    }
    Ok(())
}

/// Does the same to each integer in each object's header.
#[test]
fn any_integer_in_any_header_is_survived() -> Result<()> {
    let original = sample(WriteOptions::new())?.get("a.silo").unwrap();
    let headers = hdf5::Reader::open(Location::from_bytes("a.silo", original.clone()))?;
    let mut causes = String::new();
    for entry in open(original.clone())?.walk()? {
        let Some(header) = headers.object(&entry.path)?.attribute("silo")? else { continue };
        let members = header
            .datatype()
            .members()
            .iter()
            .filter(|member| member.datatype.to_string().starts_with("i32"));
        for (member, value) in
            members.flat_map(|member| [-1, 0, 3, i32::MAX].map(|value| (member, value)))
        {
            let memory = Memory::new();
            memory.insert("a.silo", original.clone());
            let mut bytes = header.bytes().to_vec();
            bytes[member.offset as usize..][..4].copy_from_slice(&value.to_le_bytes());
            let mut file =
                hdf5::Writer::resume(memory.location("a.silo"), &Serial, &hdf5::Options::new())?;
            let object = file.find(file.root(), &entry.path).unwrap();
            file.set_attribute(
                object,
                "silo",
                hdf5::Value::raw(header.datatype().clone(), &[], bytes),
            )?;
            file.close()?;
            causes += &exercise(&Reader::open(memory.location("a.silo"))?);
        }
    }
    for cause in ["but nnodes is 3", "ndims is 2147483647", "nvals is -1", "2147483647 blocks"] {
        assert!(causes.contains(cause), "check never said {cause:?}");
    }
    Ok(())
}

/// Returns what `check` says. Whatever it lets pass must be readable.
fn exercise(file: &Reader) -> String {
    let problems = file.check();
    let outcomes = [
        file.get::<Mesh>("block0/mesh").and_then(|mesh| mesh.cells()).map(drop),
        file.get::<Mesh>("block0/grid").and_then(|mesh| mesh.cells()).map(drop),
        file.get::<Material>("block0/material").and_then(|material| material.dominant()).map(drop),
        file.get::<Adjacency>("adjacency").and_then(|adjacency| adjacency.lists(0)).map(drop),
    ];
    assert!(!problems.is_empty() || outcomes.iter().all(Result::is_ok), "{outcomes:?}");
    format!("{problems:?}")
}
