use meshscribe_io::ErrorKind::{Corrupt, InvalidInput, LimitExceeded, NotFound, OutsideFolder};
use meshscribe_io::{Memory, ReadOptions, Result, Source};
use meshscribe_silo::*;

use crate::{assert_fails, new_file, square, write};

fn meshes(names: &[&str]) -> MultiMesh {
    MultiMesh::new(Blocks::listed(names.iter().copied()), ObjectKind::UcdMesh)
}

fn schemed(count: u32, files: Option<&str>, paths: &str) -> Result<MultiMesh> {
    let blocks = Blocks::from_schemes(
        count,
        files.map(Namescheme::parse).transpose()?,
        Namescheme::parse(paths)?,
    );
    Ok(MultiMesh::new(blocks, ObjectKind::UcdMesh))
}

#[test]
fn a_missing_piece_is_named_and_the_others_stay_readable() -> Result<()> {
    let memory = Memory::new();
    write(&memory.location("run/parts/1.silo"), |file| file.put("b/mesh", &square(7.0)))?;
    write(&memory.location("other.silo"), |file| file.put("mesh", &square(0.0)))?;
    let names = [
        "a/mesh",
        "gone.silo:/mesh",
        r"parts\1.silo:/b/mesh",
        "EMPTY",
        "parts/1.silo:/c/mesh",
        "../other.silo:mesh",
    ];
    write(&memory.location("run/root.silo"), |file| {
        file.put("in/a/mesh", &square(3.0))?;
        file.put("in/mesh", &meshes(&names))
    })?;

    let root = Reader::open(memory.location("run/root.silo"))?;
    let whole: MultiMesh = root.get("in/mesh")?;
    let piece = |block| root.piece("in/mesh", &whole, block);
    let first_x =
        |block| piece(block)?.unwrap().get::<UcdMesh>()?.coordinates[0].read::<f64>().map(|x| x[0]);
    assert_fails(piece(1), NotFound, &["block 1", "run/gone.silo"]);
    assert_fails(piece(4), NotFound, &["block 4", "run/parts/1.silo", "/c/mesh"]);
    assert_fails(piece(5), OutsideFolder, &["block 5"]);
    assert_fails(piece(6), InvalidInput, &["no block 6"]);
    assert_eq!((first_x(0)?, first_x(2)?, piece(3)?.is_none()), (3.0, 7.0, true));
    assert_eq!(root.check().len(), 3);
    Ok(())
}

#[test]
fn a_multi_mesh_that_names_a_multi_mesh_is_refused() -> Result<()> {
    let (mut file, location) = new_file();
    let refusal = ["a multi-mesh cannot have a block of kind multi-mesh"];
    file.put("inner", &meshes(&["later", "b.silo:/outer"]))?;
    assert_fails(
        file.put("outer", &meshes(&["EMPTY", "inner"])),
        InvalidInput,
        &[refusal[0], "block 1"],
    );
    assert_fails(file.put("outer", &meshes(&["a.silo:/outer"])), InvalidInput, &refusal);
    assert_fails(file.put("outer", &schemed(1, None, "/inner")?), InvalidInput, &refusal);
    assert_fails(file.put("later", &meshes(&["EMPTY"])), InvalidInput, &refusal);
    assert_fails(
        file.put("outer", &MultiMesh::new(Blocks::listed(["c.silo:/x"]), ObjectKind::MultiMesh)),
        InvalidInput,
        &refusal,
    );
    file.close()?;

    // What another file holds is known only to a reader.
    write(&location.with_name("b.silo"), |file| file.put("outer", &meshes(&["EMPTY"])))?;
    let root = Reader::open(location)?;
    assert_fails(root.piece("inner", &root.get::<MultiMesh>("inner")?, 1), Corrupt, &refusal);
    Ok(())
}

#[test]
fn a_root_for_a_million_blocks_is_small_and_is_not_expanded() -> Result<()> {
    let memory = Memory::new();
    let mut whole = schemed(1_000_000, Some("|part%03d.silo|n/1000"), "|/block%d/mesh|n")?;
    whole.blocks = whole.blocks.with_empty(&[0, 999_998]);
    write(&memory.location("root.silo"), |file| file.put("mesh", &whole))?;
    write(&memory.location("part999.silo"), |file| file.put("block999999/mesh", &square(0.0)))?;
    let size = memory.get("root.silo").unwrap().len();
    assert!(size < 8 << 10, "{size} bytes");

    let mut options = ReadOptions::new();
    options.limits.max_allocation = 8 << 10;
    let root = Reader::from_source(Source::open(memory.location("root.silo"), &options)?)?;
    let whole: MultiMesh = root.get("mesh")?;
    assert_eq!((whole.blocks.len(), whole.blocks.representative()), (1_000_000, Some(1)));
    assert_eq!(root.piece("mesh", &whole, 999_999)?.unwrap().get::<Mesh>()?.zone_count(), 2);
    assert!(root.piece("mesh", &whole, 999_998)?.is_none());
    assert_eq!(root.check().len(), 21, "twenty missing blocks, and a note that it stopped");

    options.limits.max_objects = 999_999;
    let root = Reader::from_source(Source::open(memory.location("root.silo"), &options)?)?;
    assert_fails(root.get::<MultiMesh>("mesh"), LimitExceeded, &["1000000 blocks", "max_objects"]);
    Ok(())
}

#[test]
fn a_scheme_cannot_keep_a_reader_busy() -> Result<()> {
    let (mut file, location) = new_file();
    file.put("mesh", &square(0.0))?;
    file.put("again", &schemed(40_000_000, None, "|/%d/../mesh|n")?)?;
    file.put("nothing", &schemed(40_000_000, None, "EMPTY")?)?;
    assert_fails(
        file.put("unbound", &schemed(2, None, "|/b%d|#at[n]")?),
        InvalidInput,
        &["needs the array /at"],
    );
    file.close()?;
    let kinds: Vec<_> =
        Reader::open(location)?.check().iter().map(|problem| problem.kind()).collect();
    assert_eq!(kinds, [Corrupt, LimitExceeded]);
    Ok(())
}

#[test]
fn options_must_fit_the_blocks() {
    let (mut file, _) = new_file();
    let mut whole = meshes(&["EMPTY", "EMPTY"]);
    whole.extents = vec![0.0; 6];
    assert_fails(file.put("mesh", &whole), InvalidInput, &["6 extents", "2 blocks"]);
    let beyond = MultiMaterial::new("mesh", Blocks::listed(["EMPTY"]).with_empty(&[1]));
    assert_fails(file.put("material", &beyond), InvalidInput, &["no block 1"]);

    let neighbor = Neighbor { block: 0, node_list_len: 2, ..Neighbor::default() };
    file.put("adjacency", &Adjacency::new([(ObjectKind::UcdMesh, vec![neighbor])])).unwrap();
    let lists = [AdjacencyLists { nodes: vec![1, 2, 3], zones: Vec::new() }];
    assert_fails(file.put_adjacency_lists("adjacency", 0, &lists), InvalidInput, &["3 entries"]);
    assert_fails(file.put_adjacency_lists("adjacency", 1, &lists), InvalidInput, &["no block 1"]);
}
