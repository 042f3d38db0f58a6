//! The reference readers return what we wrote.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use meshscribe_comm::{Serial, run_threads};
use meshscribe_interop::{compile, run};
use meshscribe_io::{ScalarType, WriteOptions};
use meshscribe_mesh::{
    Block, Cell, CellList, Cells, Center, FieldInfo, Mesh, Motion, Points, Shape,
};
use meshscribe_xdmf::{FileLayout, Options, Reader, Writer};
use serde_json::Value;

use crate::sample::{self, LAYOUTS, Row};
use crate::view::{self, Corners, cells_of, list, numbers, seen_by, view_of_mesh, view_of_step};

pub(crate) fn xdmf3() -> Command {
    static PROGRAM: OnceLock<PathBuf> = OnceLock::new();
    Command::new(PROGRAM.get_or_init(|| {
        let flags = ["-I/usr/include/libxml2", "-l:libXdmf.so.3", "-l:libXdmfCore.so.3"];
        compile("xdmf/xdmf3.cpp", &flags, Path::new(env!("CARGO_TARGET_TMPDIR")))
    }))
}

fn seen_by_xdmf3(files: &[PathBuf]) -> Vec<Value> {
    view::lines_of(&run(xdmf3().arg("read").args(files)), files.len())
}

fn write_sample(
    path: &Path,
    ranks: usize,
    options: &Options,
    motion: Motion,
    steps: std::ops::Range<usize>,
) {
    run_threads(ranks, |world| {
        sample::write(&path.into(), world, options, motion, steps.clone(), &|_| ())
    })
    .unwrap();
}

fn assert_sample(seen: &Value, motion: Motion, steps: usize, what: &str) {
    let fields = sample::fields(motion);
    assert_eq!(list(seen).len(), steps, "{what}");
    for (number, step) in list(seen).iter().enumerate() {
        let row = Row::whole(motion, number);
        assert_eq!(step["time"].as_f64(), Some(sample::time(number)), "{what}");
        let expected = view_of_mesh(&row.mesh(), &fields, |field| row.values(field));
        assert_eq!(view_of_step(step, &fields), expected, "{what}, step {number}");
    }
}

#[test]
fn vtk_and_the_xdmf_3_library_read_every_layout_after_a_restart_and_a_move() {
    let folder = tempfile::tempdir().unwrap();
    let (before, after) = (folder.path().join("before"), folder.path().join("after"));
    std::fs::create_dir(&before).unwrap();
    let mut cases = Vec::new();
    for layout in LAYOUTS {
        for (ranks, motion) in [(1, Motion::Fixed), (2, Motion::Moving), (4, Motion::Changing)] {
            let name = format!("a&{layout}:{ranks}.xmf");
            let write = WriteOptions::new().with_checksums(true).with_compression(ranks as u8 - 1);
            let options = Options::from(write).with_layout(layout);
            write_sample(&before.join(&name), ranks, &options, motion, 0..3);
            write_sample(&before.join(&name), ranks, &options, motion, 1..4);
            cases.push((after.join(name), motion));
        }
    }
    std::fs::rename(before, &after).unwrap();
    let files: Vec<_> = cases.iter().map(|case| case.0.clone()).collect();
    for (reader, seen) in [("VTK", seen_by("vtk", &files)), ("XDMF 3", seen_by_xdmf3(&files))] {
        for ((file, motion), seen) in cases.iter().zip(seen) {
            assert_sample(&seen, *motion, 4, &format!("{reader} on {file:?}"));
            // In the layouts with a grid per rank, rank 0's has the global fields.
            if *motion != Motion::Changing {
                let energy = numbers(&seen[3]["grids"][0]["field_data"]["energy"]);
                assert_eq!(energy, Row::whole(*motion, 3).values(7), "{reader} on {file:?}");
            }
        }
    }
}

#[test]
fn a_ranks_own_file_opens_by_itself() {
    let folder = tempfile::tempdir().unwrap();
    write_sample(
        &folder.path().join("é row.xmf"),
        2,
        &Options::new().with_layout(FileLayout::PerRank),
        Motion::Fixed,
        0..2,
    );
    let members = ["_é row-2_0.xmf", "_é row-2_1.xmf"].map(|name| folder.path().join(name));
    let mut seen = seen_by("vtk", &members);
    let second = seen.remove(1);
    for (first, second) in
        seen[0].as_array_mut().unwrap().iter_mut().zip(second.as_array().unwrap())
    {
        first["grids"].as_array_mut().unwrap().push(second["grids"][0].clone());
    }
    assert_sample(&seen[0], Motion::Fixed, 2, "the two members");
}

#[test]
fn all_three_read_the_default_layout_while_it_is_being_written() {
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) = (folder.path().join("row.xdmf"), [folder.path().join("open.xdmf")]);
    let keep = |steps| {
        if steps == 2 {
            std::fs::copy(&path, &copy[0]).unwrap();
        }
    };
    sample::write(&(&path).into(), &Serial, &Options::new(), Motion::Fixed, 0..3, &keep).unwrap();
    assert_sample(&seen_by("meshio", &[path])[0], Motion::Fixed, 3, "meshio");

    // A kill may leave part of the next step behind the seal.
    let open = std::fs::read_to_string(&copy[0]).unwrap();
    assert!(open.ends_with("<?room ?>\n"));
    std::fs::write(&copy[0], open.replacen("<?room  ", "<?room  <Grid Name=\"-- &am", 1)).unwrap();
    for seen in [seen_by("meshio", &copy), seen_by("vtk", &copy), seen_by_xdmf3(&copy)] {
        assert_sample(&seen[0], Motion::Fixed, 2, "an open file");
    }
}

#[test]
fn sets_and_ids_are_shown() {
    let folder = tempfile::tempdir().unwrap();
    let files = [folder.path().join("row.xdmf")];
    write_sample(&files[0], 2, &Options::new(), Motion::Fixed, 0..1);
    let (grid, mesh) =
        (&seen_by("vtk", &files)[0][0]["grids"][0], Row::whole(Motion::Fixed, 0).mesh());
    let sorted = |mut corners: Corners| {
        corners.sort_by(|a, b| a.partial_cmp(b).unwrap());
        corners
    };
    let set = |name: &str| {
        cells_of(&grid["sets"][name]).into_iter().map(|cell| sorted(cell.2)).collect::<Vec<_>>()
    };
    let side = |block: usize, cell, side| {
        sorted(view::corners(&mesh, &mesh.blocks[block].side(cell, side, 3).unwrap()))
    };
    assert_eq!(set("walls"), (0..5).map(|cube| side(0, cube, cube + 1)).collect::<Vec<_>>());
    let lids: Vec<_> = (0..5).map(|lid| side(3, lid, 1)).collect();
    assert_eq!((set("rims"), set("element_set_5")), (lids.clone(), lids));
    assert!(set("bottom")[0].len() == 12 && set("bottom")[0].iter().all(|point| point[2] == 0.0));

    assert_eq!(
        numbers(&grid["point_data"]["ids"]),
        *mesh.point_ids.unwrap().to_slice::<f64>().unwrap()
    );
    assert_eq!(numbers(&grid["cell_data"]["ids"])[4..6], [872.0, 500.0]);
    assert_eq!(
        numbers(&grid["cell_data"]["object_id"]),
        [[10.0; 5], [20.0; 5], [-4.0; 5]].concat()
    );
    let sets = &seen_by_xdmf3(&files)[0][0]["grids"][0]["sets"];
    assert_eq!(numbers(&sets["element_set_5"]), [5.0, 6.0, 7.0, 8.0, 9.0]);
}

fn write_static(
    path: &Path,
    mesh: &Mesh,
    options: &Options,
    fields: &[FieldInfo],
    values: impl Fn(usize) -> Vec<f64>,
) {
    let mut writer = Writer::create(path, &Serial, options).unwrap();
    writer.write_mesh(mesh).unwrap();
    for (index, info) in fields.iter().enumerate() {
        let field = writer.add_field(&info.clone().with_temporal(false)).unwrap();
        writer.write_static(&field, values(index)).unwrap();
    }
    writer.close().unwrap();
}

#[test]
fn a_file_with_no_steps_opens_in_all_three() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["plain.xdmf", "sets.xdmf"].map(|name| folder.path().join(name));
    let (row, fields) = (Row::whole(Motion::Fixed, 0), sample::fields(Motion::Fixed));
    for (file, static_sets) in files.iter().zip([false, true]) {
        write_static(
            file,
            &row.mesh(),
            &Options::new().with_static_sets(static_sets),
            &fields,
            |f| row.values(f),
        );
    }
    let (by_vtk, expected) =
        (seen_by("vtk", &files), view_of_mesh(&row.mesh(), &fields, |f| row.values(f)));
    assert_eq!(by_vtk[1][0]["grids"][0]["sets"].as_object().unwrap().len(), 4);
    for seen in [by_vtk, seen_by("meshio", &files[..1]), seen_by_xdmf3(&files)].concat() {
        assert_eq!(view_of_step(&seen[0], &fields), expected);
    }
}

#[test]
fn every_cell_and_number_type_arrives() {
    use ScalarType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let folder = tempfile::tempdir().unwrap();
    let fields = [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64]
        .map(|t| FieldInfo::new(t.to_string(), Center::Point, t, 1));
    let values = |field| (0..27).map(|point| (100 + point - field) as f64).collect();
    let cell = |code| {
        let shape = Shape::from_code(code).unwrap();
        Cell::new(shape, (0..shape.node_count().unwrap_or(5) as i64).rev().collect())
    };
    // meshio knows the first fourteen.
    let codes = [1, 3, 5, 9, 10, 12, 13, 14, 21, 22, 23, 24, 25, 28, 4, 7, 26, 27, 29, 32, 33, 2];
    let (mut files, mut expected) = (Vec::new(), Vec::new());
    for codes in codes[..21].chunks(1).chain([&codes[..21], &codes[21..], &codes]) {
        let mut list = CellList::new();
        codes.iter().chain(codes).for_each(|&code| list.push(&cell(code)));
        let points = Points::interleaved(3, (0..81).map(f64::from).collect::<Vec<_>>());
        let mesh = Mesh::new(points).with_block(Block::new(1, "", list.finish()));
        files.push(folder.path().join(format!("{}.xdmf", files.len())));
        write_static(files.last().unwrap(), &mesh, &Options::new(), &fields, values);
        expected.push(view_of_mesh(&mesh, &fields, values));
    }
    // The XDMF 3 library takes each node of a poly-vertex for a cell.
    let for_xdmf3 = &files[..files.len() - 2];
    for seen in [seen_by("vtk", &files), seen_by_xdmf3(for_xdmf3), seen_by("meshio", &files[..14])]
    {
        for (seen, expected) in seen.iter().zip(&expected) {
            assert_eq!(&view_of_step(&seen[0], &fields), expected);
        }
    }
}

#[test]
fn other_shapes_arrive_as_their_stand_ins() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["simpler.xdmf", "polyhedron.xdmf"].map(|name| folder.path().join(name));
    let mesh = |cells: Vec<Cells<'static>>| {
        let blocks = (0..).zip(cells).map(|(id, cells)| Block::new(id, "", cells));
        blocks.fold(Mesh::new(Points::interleaved(2, vec![0.0; 30])), Mesh::with_block)
    };
    let uniform = |shape, nodes: usize| Cells::Uniform {
        shape,
        nodes_per_cell: nodes,
        connectivity: (0..nodes as i32).collect::<Vec<_>>().into(),
    };
    let mut polyhedra = CellList::new();
    polyhedra.push(&Cell::polyhedron(vec![
        vec![0, 1, 2],
        vec![0, 3, 1],
        vec![1, 3, 2],
        vec![2, 3, 0],
    ]));
    let simpler = mesh(vec![uniform(Shape::PIXEL, 4), uniform(Shape::LAGRANGE_TETRAHEDRON, 15)]);
    for (file, mesh) in files.iter().zip([simpler, mesh(vec![polyhedra.finish()])]) {
        write_static(file, &mesh, &Options::new(), &[], |_| Vec::new());
    }
    let cells = |seen: &Value| seen[0]["grids"][0]["cells"].to_string();
    assert_eq!(cells(&seen_by("vtk", &files[..1])[0]), "[[9,0,1,3,2],[24,0,1,2,3,4,5,6,7,8,9]]");
    assert_eq!(cells(&seen_by_xdmf3(&files[1..])[0]), "[[42,3,0,1,2,3,0,3,1,3,1,3,2,3,2,3,0]]");
}

#[test]
fn we_read_what_the_xdmf_3_library_makes_of_our_file() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, theirs] = ["ours.xdmf", "theirs.xdmf"].map(|name| folder.path().join(name));
    write_sample(&ours, 1, &Options::new(), Motion::Moving, 0..2);
    run(xdmf3().arg("copy").args([&ours, &theirs]));
    let reader = Reader::open(&theirs).unwrap();
    assert_eq!((reader.times(), reader.layout()), (&[0.0, 0.25][..], None));
    let seen = &seen_by_xdmf3(&[theirs])[0];
    assert_sample(seen, Motion::Moving, 2, "the library's copy");
    crate::foreign::assert_read_alike(&reader, seen);
}
