//! XDMF as people and other programs spell it.

use meshscribe_io::{Location, Memory};
use meshscribe_mesh::{Cell, Center, Motion, SetKind, Shape};
use meshscribe_xdmf::Reader;

use crate::expect::{cells, numbers, points};

pub(crate) const TRIANGLE: &str = r#"
    <Topology TopologyType="Triangle"><DataItem Dimensions="1 3" NumberType="Int">0 1 2</DataItem></Topology>
    <Geometry GeometryType="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem></Geometry>"#;

pub(crate) fn document(domain: &str) -> String {
    format!(
        "<Xdmf xmlns:xi=\"http://www.w3.org/2001/XInclude\">\n<Domain>{domain}</Domain>\n</Xdmf>\n"
    )
}

fn open(domain: &str) -> Reader {
    let reader = Reader::open(Location::from_bytes("in.xmf", document(domain))).unwrap();
    assert!(reader.check().is_empty(), "{:?}", reader.check());
    reader
}

fn heat(values: &str) -> String {
    format!("<Attribute Name=\"heat\"><DataItem Dimensions=\"3\">{values}</DataItem></Attribute>")
}

fn field(reader: &Reader, step: usize, field: usize) -> Vec<f64> {
    numbers(&reader.read_field(step, field).unwrap())
}

#[test]
fn encodings_line_ends_and_letter_case_give_the_same_result() {
    let plain = document(&format!("<Grid Name=\"Maß €\">{TRIANGLE}{}</Grid>", heat("1 2\n3")));
    let declared = |encoding| format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\n{plain}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let narrow = |text: &str, euro| text.chars().map(|c| u8::try_from(c).unwrap_or(euro)).collect();
    let keep_name = |text: String| text.replace("MASS", "Maß").replace("maß", "Maß").into_bytes();
    let variants: [Vec<u8>; 13] = [
        format!("\u{FEFF}{}", declared("UTF-8")).into(),
        format!("\n  {}\0", declared("UTF-8")).into(),
        declared("ISO-8859-1").into(),
        utf16(&format!("\u{FEFF}{}", declared("UTF-16")), u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{plain}"), u16::to_be_bytes),
        utf16(&declared("UTF-16LE"), u16::to_le_bytes),
        plain.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
        narrow(&declared("windows-1252"), 0x80),
        narrow(&declared("ISO-8859-15"), 0xA4),
        plain.replace('\n', "\r\n").into(),
        plain.replace('\n', "\r").into(),
        keep_name(plain.to_lowercase()),
        keep_name(plain.to_uppercase()),
    ];
    for (index, bytes) in variants.into_iter().enumerate() {
        let reader = Reader::open(Location::from_bytes("in.xmf", bytes)).unwrap();
        assert_eq!(reader.mesh(0).unwrap().blocks[0].name, "Maß €", "variant {index}");
        assert_eq!(field(&reader, 0, 0), [1.0, 2.0, 3.0], "variant {index}");
    }
}

#[test]
fn the_pointers_in_real_use_find_the_mesh() {
    let both = "*[self::Topology or self::Geometry]";
    let include = |pointer: &str| format!("<xi:include xpointer=\"{pointer}\"/>");
    for mesh in [
        include(&format!("xpointer(//Grid[@Name=&quot;mesh&quot;]/{both})")),
        include(&format!("xpointer(/Xdmf/Domain/Grid[@GridType='uniform'][1]/{both})")),
        include("xpointer(//Xdmf/Domain/Grid[1]/Topology | //Grid[ @Name = 'mesh' and not(@X) ]/Geometry)"),
        include("xpointer(/Xdmf/Domain/Grid[position()=1]/*[name()='Topology' or name()='Geometry'])"),
        include("element(/1/1/1/1)") + &include("element(/1/1/1/2)"),
        include("xpointer(//Grid[@Name='mesh']/*)").replace("xi:", "undeclared:"),
        format!("<xi:include href=\"gone.xmf\"><xi:fallback>{}</xi:fallback></xi:include>", include("xpointer(//Grid[Topology]/*)")),
        "<Topology Reference=\"/Xdmf/Domain/Grid[1]/Topology\"/><Geometry Reference=\"XML\"> //Geometry[last()] </Geometry>".into(),
    ] {
        let step = |time| format!("<Grid>{mesh}<Time Value=\"{time}\"/>{}</Grid>", heat(&format!("{time} 0 0")));
        let reader = open(&format!(
            "<Grid Name=\"mesh\" GridType=\"Uniform\">{TRIANGLE}</Grid>\
             <Grid GridType=\"Collection\" CollectionType=\"Temporal\">{}{}</Grid>",
            step(1),
            step(2)
        ));
        let outline = reader.outline(1).unwrap();
        assert_eq!((outline.points, outline.blocks.len(), reader.motion()), (3, 1, Motion::Fixed), "{mesh}");
        assert_eq!(field(&reader, 1, 0), [2.0, 0.0, 0.0]);
    }
}

#[test]
fn included_files_and_binary_data_are_found_from_their_own_folder() {
    let memory = Memory::new();
    let binary = "<Attribute Name=\"heat\"><DataItem Format=\"Binary\" Endian=\"Big\" Seek=\"1\" \
                  NumberType=\"Int\" Precision=\"2\" Dimensions=\"3\">&data;.bin</DataItem></Attribute>";
    let part = document(&format!("<Grid>{TRIANGLE}{binary}</Grid>"));
    memory.insert(
        "run/part 0/a.xmf",
        format!("<!DOCTYPE Xdmf SYSTEM \"Xdmf.dtd\" [<!ENTITY data \"heat\">]>{part}"),
    );
    memory.insert("run/part 0/heat.bin", [9, 0, 1, 1, 0, 255, 255]);
    memory.insert(
        "run/all.xmf",
        document("<xi:include href=\"part%200/a.xmf\" xpointer=\"xpointer(//Xdmf/Domain/Grid)\"/>"),
    );
    assert_eq!(
        field(&Reader::open(memory.location("run/all.xmf")).unwrap(), 0, 0),
        [1.0, 256.0, -1.0]
    );
}

#[test]
fn times_come_from_values_lists_slabs_or_order() {
    let times = |listed: &str, own: [&str; 3]| {
        let grids: String = own.map(|own| format!("<Grid>{own}{TRIANGLE}</Grid>")).concat();
        open(&format!(
            "<Grid GridType=\"Collection\" CollectionType=\"Temporal\">{listed}{grids}</Grid>"
        ))
        .times()
        .to_vec()
    };
    let listed =
        |kind, values| format!("<Time TimeType=\"{kind}\"><DataItem>{values}</DataItem></Time>");
    assert_eq!(times(&listed("List", "0.5 1D0 4"), [""; 3]), [0.5, 1.0, 4.0]);
    assert_eq!(times(&listed("HyperSlab", "1 0.5 3"), [""; 3]), [1.0, 1.5, 2.0]);
    assert_eq!(times("", [""; 3]), [0.0, 1.0, 2.0]);
    let [two, one] = ["<Time Value=\"2\"/>", "<Time Value=\" 1 \"/>"];
    assert_eq!(times("", [two, two, one]), [2.0, 2.0, 1.0]);
}

#[test]
fn a_spatial_collection_is_a_block_per_grid() {
    let cell = "<Attribute Name=\"rank\" Center=\"Cell\"><DataItem NumberType=\"Int\">7</DataItem></Attribute>";
    let set = "<Set Name=\"tip\" SetType=\"Node\"><DataItem NumberType=\"Int\">2</DataItem>\
               <Attribute Name=\"load\"><DataItem>1.5 2.5</DataItem></Attribute></Set>";
    let moved = TRIANGLE.replace("0 0 1 0 0 1", "5 0 6 0 5 1");
    let reader = open(&format!(
        "<Grid GridType=\"Collection\" CollectionType=\"Spatial\">\
         <Grid Name=\"a\">{TRIANGLE}{}{set}</Grid><Grid Name=\"b\">{moved}{cell}{set}</Grid></Grid>",
        heat("1 2 3")
    ));
    let mesh = reader.mesh(0).unwrap();
    assert_eq!(cells(&mesh.blocks[1].cells), [Cell::new(Shape::TRIANGLE, vec![3, 4, 5])]);
    assert_eq!(numbers(&mesh.sets[0].members), [2.0, 5.0]);
    let described: Vec<_> =
        reader.fields().iter().map(|f| (f.center, f.components, f.parts.clone())).collect();
    assert_eq!(
        described,
        [
            (Center::Point, 1, None),
            (Center::Set(SetKind::Node), 2, None),
            (Center::Cell, 1, Some(vec![1]))
        ]
    );
    assert_eq!(format!("{:?}", field(&reader, 0, 0)), "[1.0, 2.0, 3.0, NaN, NaN, NaN]");
    assert_eq!((field(&reader, 0, 1), field(&reader, 0, 2)), (vec![1.5, 2.5, 1.5, 2.5], vec![7.0]));
}

#[test]
fn slabs_coordinates_and_functions_are_evaluated() {
    let table = "<DataItem Dimensions=\"2 6\">0 1 2 3 4 5 10 11 12 13 14 15</DataItem>";
    let (a, b) = ("<DataItem>1 4 9</DataItem>", "<DataItem>10 20 30</DataItem>");
    let function = |text: &str| {
        format!("<DataItem ItemType=\"Function\" Function=\"{text}\">{a}{b}</DataItem>")
    };
    let cases: [(String, &[f64]); 8] = [
        (
            format!(
                "<DataItem ItemType=\"HyperSlab\"><DataItem>1 1 1 2 1 3</DataItem>{table}</DataItem>"
            ),
            &[11., 13., 15.],
        ),
        (
            format!(
                "<DataItem ItemType=\"Coordinates\"><DataItem>0 5 1 0 0 2</DataItem>{table}</DataItem>"
            ),
            &[5., 10., 2.],
        ),
        (function("-SQRT($0) * 2 + ABS(0 - $1) / 1e+1"), &[-1., -2., -3.]),
        (function("JOIN($0, $1, 0)"), &[1., 10., 0., 4., 20., 0., 9., 30., 0.]),
        (function("JOIN($0 ; $1)"), &[1., 4., 9., 10., 20., 30.]),
        (
            format!("<Function Expression=\"B#A\" VariableNames=\"A|B\">{a}{b}</Function>"),
            &[10., 1., 20., 4., 30., 9.],
        ),
        (format!("{a}{b}"), &[1., 10., 4., 20., 9., 30.]),
        ("<DataItem NumberType=\"Int\">1, 2.0, +3</DataItem>".into(), &[1., 2., 3.]),
    ];
    for (item, expected) in cases {
        let reader =
            open(&format!("<Grid>{TRIANGLE}<Attribute Name=\"f\">{item}</Attribute></Grid>"));
        assert_eq!(field(&reader, 0, 0), expected, "{item}");
    }
}

#[test]
fn tensors_and_planar_vectors_take_the_common_order() {
    let reader = open(
        r#"<Grid><Topology TopologyType="Polyvertex" NodesPerElement="2"/>
        <Geometry GeometryType="X_Y"><DataItem>0 1</DataItem><DataItem>2 3</DataItem></Geometry>
        <Attribute Name="s" Type="Tensor6"><DataItem>11 12 13 22 23 33 0 0 0 0 0 0</DataItem></Attribute>
        <Attribute Name="v" Type="Vector"><DataItem Dimensions="3 2">1 2 3 4 5 6</DataItem></Attribute>
        <Attribute Name="w" Type="Vector"><DataItem Dimensions="2 2">1 2 3 4</DataItem></Attribute>
        <Attribute Name="e" Center="Edge"><DataItem>1</DataItem></Attribute></Grid>"#,
    );
    assert_eq!(points(&reader.mesh(0).unwrap()), [[0.0, 2.0, 0.0], [1.0, 3.0, 0.0]]);
    assert_eq!(field(&reader, 0, 0)[..6], [11.0, 22.0, 33.0, 12.0, 23.0, 13.0]);
    assert_eq!(field(&reader, 0, 1), [1.0, 3.0, 5.0, 2.0, 4.0, 6.0]);
    assert_eq!(field(&reader, 0, 2), [1.0, 2.0, 0.0, 3.0, 4.0, 0.0]);
    assert_eq!(reader.omissions(), ["attribute \"e\": the Center \"edge\" is not read"]);
}

#[test]
fn mixed_topology_counts_from_its_base() {
    let reader = open(
        r#"<Grid><Topology TopologyType="Mixed" BaseOffset="1"><DataItem>1 1 4  2 2 1 2  3 3 1 2 3  6 1 2 3 4</DataItem></Topology>
        <Geometry><DataItem>0 0 0 1 0 0 0 1 0 0 0 1</DataItem></Geometry>
        <Set Name="base" SetType="Face"><DataItem>3</DataItem><DataItem>3</DataItem></Set></Grid>"#,
    );
    let mesh = reader.mesh(0).unwrap();
    let found: Vec<_> =
        cells(&mesh.blocks[0].cells).into_iter().map(|cell| (cell.shape, cell.nodes)).collect();
    let shapes = [Shape::VERTEX, Shape::LINE, Shape::POLYGON, Shape::TETRA];
    assert_eq!(
        found,
        shapes
            .into_iter()
            .zip([vec![3], vec![0, 1], vec![0, 1, 2], vec![0, 1, 2, 3]])
            .collect::<Vec<_>>()
    );
    assert_eq!(numbers(mesh.sets[0].sides.as_ref().unwrap()), [4.0]);
}

#[test]
fn two_dimensional_grids_lie_in_the_xy_plane() {
    let lattice = |topology, geometry, arrays: &[&str]| {
        let arrays: String =
            arrays.iter().map(|values| format!("<DataItem>{values}</DataItem>")).collect();
        let grid = format!(
            "<Grid><Topology Type=\"{topology}\" Dimensions=\"2 3\"/><Geometry Type=\"{geometry}\">{arrays}</Geometry></Grid>"
        );
        let mesh = open(&grid).mesh(0).unwrap();
        assert_eq!(points(&mesh)[4..], [[3.0, 11.0, 0.0], [5.0, 11.0, 0.0]], "{topology}");
        cells(&mesh.blocks[0].cells).remove(1)
    };
    let pixel = Cell::new(Shape::PIXEL, vec![1, 2, 4, 5]);
    assert_eq!(lattice("2DCoRectMesh", "ORIGIN_DXDY", &["10 1", "1 2"]), pixel);
    assert_eq!(lattice("2DRectMesh", "VXVY", &["1 3 5", "10 11"]), pixel);
    let curved = lattice("2DSMesh", "XY", &["1 10 3 10 5 10 1 11 3 11 5 11"]);
    assert_eq!(curved, Cell::new(Shape::QUAD, vec![1, 2, 5, 4]));
}
