//! Damaged and oversized files get errors that say what is wrong.

use meshscribe_io::{Error, ErrorKind, Location, Memory, ReadOptions, Source, WriteOptions};
use meshscribe_mesh::Motion;
use meshscribe_xdmf::{FileLayout, Options, Reader};

use crate::dialects::{TRIANGLE, document};
use crate::expect::{assert_heat, assert_mentions, write_heat, write_sample};
use crate::sample::Row;

fn first_error(file: Location) -> Option<Error> {
    Reader::open(file).map_or_else(Some, |reader| reader.check().into_iter().next())
}

fn error_of(xml: String) -> Error {
    first_error(Location::from_bytes("in.xmf", xml)).expect("an error")
}

fn with_attribute(item: &str) -> String {
    document(&format!("<Grid>{TRIANGLE}<Attribute Name=\"heat\">{item}</Attribute></Grid>"))
}

fn salvaged(file: Location) -> Reader {
    Reader::from_source(Source::open(file, &ReadOptions::new().with_salvage(true)).unwrap())
        .unwrap()
}

#[test]
fn faults_are_named() {
    let grid = |mesh: String| document(&format!("<Grid>{mesh}</Grid>"));
    let cases: [(String, &[&str]); 13] = [
        (String::new(), &["not an XDMF file"]),
        ("<html><xdmf/></html>".into(), &["root element is html"]),
        (document("<Grid></Set>"), &["not well-formed", "2:"]),
        (grid(TRIANGLE.replace("0 1 2", "0 1 3")), &["connectivity", "3"]),
        (grid(TRIANGLE.replace("0 1 2", "0 1")), &["[1, 3]", "2 values"]),
        (grid(TRIANGLE.replace("Triangle", "Blob")), &["line 3", "\"blob\""]),
        (grid(TRIANGLE.replace("Triangle", "Mixed")), &["cell 0", "code 0"]),
        (with_attribute("<DataItem>1 2 3 4</DataItem>"), &["\"heat\"", "4 values for 3"]),
        (with_attribute("<DataItem>1,5 2,5 3,5</DataItem>"), &["\"1,5\"", "with a point"]),
        (
            with_attribute("<DataItem Format=\"HDF\" Dimensions=\"3\">gone.h5:/a</DataItem>"),
            &["gone.h5"],
        ),
        (with_attribute("<DataItem Reference=\"//Attribute/DataItem\"/>"), &["back to itself"]),
        (document("<xi:include xpointer=\"xpointer(//Nothing)\"/>"), &["selects nothing"]),
        (
            with_attribute(
                "<DataItem ItemType=\"HyperSlab\"><DataItem>1 1 3</DataItem><DataItem>1 2 3</DataItem></DataItem>",
            ),
            &["does not fit"],
        ),
    ];
    for (xml, words) in cases {
        assert_mentions(&error_of(xml), words);
    }
}

#[test]
fn nothing_outside_the_folder_is_read_without_leave() {
    let memory = Memory::new();
    memory.insert("values.bin", [1, 2, 3]);
    let item = "<DataItem Format=\"Binary\" NumberType=\"UChar\" Dimensions=\"3\">../values.bin</DataItem>";
    memory.insert("run/in.xmf", with_attribute(item));
    let error = first_error(memory.location("run/in.xmf")).unwrap();
    assert_eq!(error.kind(), ErrorKind::OutsideFolder);
    assert_mentions(&error, &["--allow-outside"]);
    let source =
        Source::open(memory.location("run/in.xmf"), &ReadOptions::new().with_allow_outside(true));
    assert!(Reader::from_source(source.unwrap()).unwrap().check().is_empty());

    memory.insert("run/values.txt", "1 2 3");
    let entity = "<!DOCTYPE Xdmf [<!ENTITY values SYSTEM \"values.txt\">]>";
    memory
        .insert("run/in.xmf", entity.to_owned() + &with_attribute("<DataItem>&values;</DataItem>"));
    assert_mentions(
        &first_error(memory.location("run/in.xmf")).unwrap(),
        &["&values;", "never loaded"],
    );
}

#[test]
fn small_files_cannot_ask_for_much() {
    let entities = format!("<!DOCTYPE Xdmf [<!ENTITY a \"{}\">]>", "1 ".repeat(20_000));
    let doubling = (0..40).map(|level| {
        let include =
            format!("<xi:include xpointer=\"xpointer(/Xdmf/Domain/Grid[{}])\"/>", level + 2);
        format!("<Grid GridType=\"Tree\">{include}{include}</Grid>")
    });
    let joins = (0..40).map(|level| {
        let part = format!("<DataItem Reference=\"/Xdmf/Domain/DataItem[{}]\"/>", level + 2);
        format!("<DataItem ItemType=\"Function\" Function=\"$0;$1\">{part}{part}</DataItem>")
    });
    let joins = joins.collect::<String>() + "<DataItem>1</DataItem><Grid>";
    let lattice = "<Grid><Topology Type=\"3DCoRectMesh\" Dimensions=\"999 999 999\"/>\
        <Geometry Type=\"ORIGIN_DXDYDZ\"><DataItem>0 0 0</DataItem><DataItem>1 1 1</DataItem></Geometry></Grid>";
    for xml in [
        entities + &with_attribute(&format!("<DataItem>{}</DataItem>", "&a;".repeat(20_000))),
        document(&("<Grid>".repeat(5000) + &"</Grid>".repeat(5000))),
        document("<Grid GridType=\"Tree\"><xi:include xpointer=\"xpointer(//Grid)\"/></Grid>"),
        document("<xi:include href=\"in.xmf\" xpointer=\"xpointer(//include)\"/>"),
        document(&(doubling.collect::<String>() + "<Grid/>")),
        with_attribute("<DataItem Reference=\"/Xdmf/Domain/DataItem[1]\"/>")
            .replace("<Grid>", &joins),
        with_attribute(&format!(
            "<DataItem ItemType=\"Function\" Function=\"{}\"/>",
            "(".repeat(9999)
        )),
        document(lattice),
    ] {
        let error = error_of(xml);
        assert_eq!(error.kind(), ErrorKind::LimitExceeded, "{error}");
    }
}

#[test]
fn a_flipped_bit_is_traced_to_its_field_and_step() {
    let memory = Memory::new();
    let file = memory.location("row.xdmf");
    write_sample(&file, 2, &WriteOptions::new().with_checksums(true).into(), Motion::Fixed, 0..3);
    let values = Row::whole(Motion::Fixed, 1).values(4);
    let pattern: Vec<_> = values[..3].iter().flat_map(|value| value.to_le_bytes()).collect();
    let mut heavy = memory.get("row.h5").unwrap();
    let at = heavy.windows(pattern.len()).position(|window| window == pattern).unwrap();
    heavy[at] ^= 1;
    memory.insert("row.h5", heavy);
    let errors = Reader::open(&file).unwrap().check();
    assert_eq!(errors.len(), 1, "{errors:?}");
    assert_mentions(&errors[0], &["step 1", "cell field \"gradient\""]);
}

#[test]
fn the_whole_steps_of_a_truncated_series_can_be_saved() {
    let memory = Memory::new();
    let file = memory.location("row.xdmf");
    write_sample(&file, 2, &Options::new().with_layout(FileLayout::PerStep), Motion::Fixed, 0..4);
    let xml = memory.get("row.xdmf").unwrap();
    memory.insert("row.xdmf", &xml[..xml.len() - 700]);
    assert_eq!(Reader::open(&file).unwrap_err().kind(), ErrorKind::Truncated);
    let reader = salvaged(file.clone());
    assert!(reader.times().len() == 3 && reader.omissions()[0].contains("XML is truncated"));

    memory.insert("row.xdmf", xml);
    memory.insert("row-2.h5", &memory.get("row-2.h5").unwrap()[..2000]);
    assert_mentions(&first_error(file.clone()).unwrap(), &["row-2.h5", "step 2"]);
    let reader = salvaged(file);
    assert!(reader.times().len() == 2 && reader.check().is_empty());
    assert!(reader.omissions()[0].contains("2 of 4 steps"));
}

#[test]
fn a_cut_anywhere_in_the_one_heavy_file_spares_the_steps_before_it() {
    let packed = WriteOptions::new().with_compression(1).with_checksums(true);
    for options in [Options::new(), packed.into()] {
        let memory = Memory::new();
        let file = memory.location("heat.xdmf");
        write_heat(&file, &options, 0..20);
        write_heat(&file, &options, 20..40);
        let heavy = memory.get("heat.h5").unwrap();
        for steps in [1, 2, 7, 20, 21, 32, 33, 39] {
            // A shorter run has laid out its steps alike, so this is where the last of them ends.
            let shorter = Memory::new();
            write_heat(&shorter.location("heat.xdmf"), &options, 0..steps.min(20));
            if steps > 20 {
                write_heat(&shorter.location("heat.xdmf"), &options, 20..steps);
            }
            let end = shorter.get("heat.h5").unwrap().len();
            memory.insert("heat.h5", &heavy[..end]);
            assert_eq!(first_error(file.clone()).unwrap().kind(), ErrorKind::Truncated);
            let reader = salvaged(file.clone());
            // Later steps may have filled holes.
            assert_heat(&reader, reader.times().len().clamp(steps, steps + 4));
            assert_eq!(reader.check(), []);
        }
    }
}

#[test]
fn no_change_of_a_number_or_word_panics() {
    let memory = Memory::new();
    write_sample(
        &memory.location("row.xdmf"),
        2,
        &Options::new().with_layout(FileLayout::PerStep),
        Motion::Fixed,
        0..1,
    );
    let xml = String::from_utf8(memory.get("row.xdmf").unwrap()).unwrap();
    let pieces: Vec<_> = xml.split('"').collect();
    let values =
        ["0", "1", "7", "", "18446744073709551615", "4294967295 4294967295", "edge", "-1", "Mixed"];
    let mut refused = 0;
    for (round, place) in (1..pieces.len()).step_by(6).enumerate() {
        let mut changed = pieces.clone();
        changed[place] = values[round % values.len()];
        memory.insert("changed.xdmf", changed.join("\""));
        refused += usize::from(first_error(memory.location("changed.xdmf")).is_some());
    }
    assert!(refused > 10, "{refused}");
}
