use meshscribe_exodus::Topology;

const FAMILIES: [&str; 9] =
    ["SPHERE", "BEAM", "TRI", "QUAD", "SHELL", "TETRA", "PYRAMID", "WEDGE", "HEX"];

fn all() -> impl Iterator<Item = Topology> {
    FAMILIES
        .into_iter()
        .flat_map(|name| (1..=64).filter_map(move |nodes| Topology::parse(name, nodes, 3)))
}

#[test]
fn a_type_is_three_letters_and_a_node_count() {
    let name = |name, nodes, dimension| {
        Topology::parse(name, nodes, dimension).map(|found| (found.name(), found.sides()))
    };
    assert_eq!(name("hexahedron", 20, 3), Some(("HEX20".into(), 6)));
    assert_eq!(
        (name("Triangle", 3, 2), name("TRI", 3, 3)),
        (Some(("TRI3".into(), 3)), Some(("TRI3".into(), 5)))
    );
    assert_eq!(name("TRISHELL3", 3, 2), name("TRI", 3, 3));
    assert_eq!((name("HEX", 10, 3), name("NSIDED", 4, 3), name("", 4, 3)), (None, None, None));
}

#[test]
fn the_two_orders_undo_each_other() {
    for topology in all() {
        let Some(back) = topology.exodus_order() else { continue };
        assert!(
            back.iter()
                .map(|&at| usize::from(topology.canonical_order()[usize::from(at)]))
                .eq(0..topology.nodes())
        );
        assert_eq!(
            Topology::of_shape(topology.shape(), topology.nodes(), 3).map(|found| found.shape()),
            Some(topology.shape())
        );
    }
}

#[test]
fn sides_have_the_nodes_that_canonical_sides_have() {
    let complete = |topology: &Topology| {
        topology.exodus_order().is_some()
            && !["QUAD6", "WEDGE12", "SPHERE"].contains(&&*topology.name())
    };
    for topology in all().filter(complete) {
        let is_shell = topology.shape().dimension() < 3 && !topology.name().starts_with("QUAD");
        for number in 1..=topology.sides() {
            let canonical =
                topology.shape().side(topology.nodes(), number, is_shell).unwrap().nodes;
            let mut expected: Vec<usize> =
                canonical.iter().map(|&at| topology.canonical_order()[at].into()).collect();
            let mut found: Vec<usize> = topology.side_nodes(number).unwrap().collect();
            expected.sort();
            found.sort();
            assert_eq!(found, expected, "side {number} of {}", topology.name());
        }
    }
}
