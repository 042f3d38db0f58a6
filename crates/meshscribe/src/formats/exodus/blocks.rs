//! A mesh of the common model as Exodus blocks and sets. A block of mixed shapes becomes several.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use meshscribe_comm::Team;
use meshscribe_exodus::{Class, Entity, EntityRef, Item, Kind, Lists, LocalMesh, Model};
use meshscribe_io::{
    Array, Chain, Error, Gathered, Generated, Permuted, Repeated, Result, ScalarType, Values,
};
use meshscribe_mesh::{Block, Cells, Center, Mesh, Shape};

use super::cell_types::Stored;
use super::{POLYHEDRON_FACES, kind_of, kind_of_block};

/// What the cells of one Exodus block share: a shape and, unless they are polytopes, a size.
type CellKind = (Shape, usize);

type View<'a> = Box<dyn Values + 'a>;

/// The cells of a block that make one Exodus block.
pub(super) struct Piece {
    pub(super) place: EntityRef,
    /// Their positions in the block, unless they are all of it.
    cells: Option<Arc<[i64]>>,
}

/// Where each block and set of a mesh went.
#[derive(Default)]
pub(super) struct Division {
    /// For each block, this rank's number of cells, and its pieces.
    pub(super) blocks: Vec<(usize, Vec<Piece>)>,
    /// For each set, this rank's number of members, and its place.
    pub(super) sets: Vec<(usize, EntityRef)>,
    pub(super) omissions: Vec<String>,
}

impl Piece {
    /// The piece's tuples of an array that has one for each cell of the block.
    pub(super) fn select<'a>(&self, tuples: Array<'a>, components: usize) -> View<'a> {
        match self.cells.clone() {
            None => Box::new(tuples),
            Some(cells) => Box::new(Gathered::new(
                tuples,
                components,
                Generated::new(cells.len(), move |at| cells[at]),
            )),
        }
    }
}

fn cell_kind(cells: &Cells<'_>, index: usize) -> CellKind {
    match cells.span(index) {
        Some((shape @ (Shape::POLYGON | Shape::POLYHEDRON), _)) => (shape, 0),
        Some((shape, nodes)) => (shape, nodes.len()),
        None => (Shape::EMPTY, 0),
    }
}

/// The kinds of cell that any rank has in each block. This is collective.
fn cell_kinds(team: Team<'_>, mesh: &Mesh<'_>) -> Result<Vec<BTreeSet<CellKind>>> {
    let mut kinds: Vec<BTreeSet<CellKind>> = Vec::new();
    let mut own = Vec::new();
    for (number, block) in mesh.blocks.iter().enumerate() {
        kinds.push(match block.cells {
            Cells::Uniform { shape: Shape::POLYGON, .. } => [(Shape::POLYGON, 0)].into(),
            Cells::Uniform { shape, nodes_per_cell, .. } => [(shape, nodes_per_cell)].into(),
            Cells::Mixed { .. } => {
                let mut found = BTreeSet::new();
                (0..block.cells.len())
                    .for_each(|index| _ = found.insert(cell_kind(&block.cells, index)));
                own.extend(
                    found
                        .iter()
                        .flat_map(|&(shape, nodes)| {
                            [number as u64, shape.code().into(), nodes as u64]
                        })
                        .flat_map(u64::to_le_bytes),
                );
                found
            }
        });
    }
    if mesh.blocks.iter().any(|block| matches!(block.cells, Cells::Mixed { .. })) {
        let all = team.gather_bytes(&own)?;
        let distinct = || {
            all.iter()
                .flat_map(|bytes| bytes.chunks(24))
                .collect::<BTreeSet<_>>()
                .into_iter()
                .flatten()
                .copied()
                .collect()
        };
        for record in team.share_from_root(|| Ok(distinct()))?.as_chunks::<8>().0.as_chunks::<3>().0
        {
            let [number, code, nodes] = record.map(u64::from_le_bytes);
            kinds[number as usize]
                .extend(Shape::from_code(code as u8).map(|shape| (shape, nodes as usize)));
        }
    }
    Ok(kinds)
}

/// The mesh in Exodus's terms, borrowing its arrays. This is collective.
pub(super) fn divide<'a>(team: Team<'_>, mesh: &'a Mesh<'_>) -> Result<(LocalMesh<'a>, Division)> {
    let mut model = Model::new(mesh.points.dimension(), mesh.points.len() as u64);
    model.title.clone_from(&mesh.title);
    model.coordinate_names =
        ["x", "y", "z"][..model.dimension].iter().map(|&axis| axis.into()).collect();
    let mut builder = Builder {
        model,
        arrays: Vec::new(),
        highest: HashMap::new(),
        faces: None,
        division: Division::default(),
    };
    builder.arrays.extend(
        (0..builder.model.dimension).map(|axis| (Item::Coordinate(axis), mesh.points.axis(axis))),
    );
    builder.arrays.extend(
        mesh.point_ids.as_ref().map(|ids| (Item::IdMap(Class::Node), Box::new(ids) as View<'a>)),
    );
    for block in &mesh.blocks {
        let highest = builder.highest.entry(kind_of_block(block.kind)).or_default();
        *highest = block.id.max(*highest);
    }
    let first_face = mesh.count(meshscribe_mesh::BlockKind::Face);
    let kinds = cell_kinds(team, mesh)?;
    team.all_ok(
        mesh.blocks
            .iter()
            .zip(&kinds)
            .try_for_each(|(block, kinds)| builder.block(block, kinds, first_face)),
    )?;
    let added_faces = builder.face_block();
    for class in [Class::Edge, Class::Face, Class::Element] {
        builder.ids(team, mesh, class, if class == Class::Face { added_faces } else { 0 })?;
    }
    builder.sets(mesh);
    let mut local = LocalMesh::new(builder.model).with_positions_from_zero();
    builder.arrays.into_iter().for_each(|(item, values)| local.set_values(item, values));
    Ok((local, builder.division))
}

struct Builder<'a> {
    model: Model,
    arrays: Vec<(Item, View<'a>)>,
    /// The highest id so far of each kind of block.
    highest: HashMap<Kind, i64>,
    /// The faces of all polyhedra, if any rank has some.
    faces: Option<Lists>,
    division: Division,
}

impl<'a> Builder<'a> {
    fn next_id(&mut self, kind: Kind) -> i64 {
        *self.highest.entry(kind).and_modify(|id| *id = id.wrapping_add(1)).or_insert(1)
    }

    fn block(
        &mut self,
        block: &'a Block<'_>,
        kinds: &BTreeSet<CellKind>,
        first_face: usize,
    ) -> Result<()> {
        let (kind, count) = (kind_of_block(block.kind), block.cells.len());
        let mut groups: BTreeMap<CellKind, Vec<i64>> =
            kinds.iter().map(|&kind| (kind, Vec::new())).collect();
        if kinds.len() > 1 {
            (0..count).for_each(|index| {
                groups.entry(cell_kind(&block.cells, index)).or_default().push(index as i64)
            });
        }
        let mut pieces = Vec::new();
        if groups.is_empty() {
            pieces.push(Piece {
                place: self.model.add(Entity::new(kind, block.id, 0).with_name(&block.name)),
                cells: None,
            });
        }
        for (cell_kind, cells) in groups {
            let id = if pieces.is_empty() { block.id } else { self.next_id(kind) };
            let cells: Option<Arc<[i64]>> = (kinds.len() > 1).then(|| cells.into());
            let len = cells.as_ref().map_or(count, |cells| cells.len());
            let piece = Piece {
                place: self.model.add(Entity::new(kind, id, len as u64).with_name(&block.name)),
                cells,
            };
            match cell_kind {
                (Shape::POLYGON, _) => self.polygons(block, &piece),
                (Shape::POLYHEDRON, _) => self.polyhedra(block, &piece, first_face),
                (_, 0) if len > 0 => {
                    return Err(
                        Error::unsupported("Exodus has no cells without nodes").in_object(block)
                    );
                }
                (shape, nodes) => self.elements(block, &piece, shape, nodes),
            }
            let entity = &mut self.model[piece.place];
            if !pieces.is_empty() && !entity.name.is_empty() {
                entity.name =
                    format!("{}_{}_{}", entity.name, entity.type_name.to_lowercase(), entity.id);
            }
            pieces.push(piece);
        }
        if pieces.len() > 1 {
            let ids: Vec<_> =
                pieces.iter().map(|piece| self.model[piece.place].id.to_string()).collect();
            self.division.omissions.push(format!(
                "{block} has cells of several shapes, and becomes the blocks {}",
                ids.join(", ")
            ));
        }
        self.division.blocks.push((count, pieces));
        Ok(())
    }

    fn elements(&mut self, block: &'a Block<'_>, piece: &Piece, shape: Shape, nodes: usize) {
        let stored =
            Stored::of(shape, nodes, &block.type_name, piece.place.kind, self.model.dimension);
        if stored.is_foreign {
            let omission = format!(
                "Exodus has no {shape} of {nodes} nodes, so other readers see only the nodes of those in {block}"
            );
            self.division.omissions.push(omission);
        }
        let all = block.cells.connectivity();
        let mut connectivity: View<'a> = match piece.cells.clone() {
            None => Box::new(all),
            Some(cells) => Box::new(Generated::new(cells.len() * nodes, move |at| {
                let start =
                    block.cells.span(cells[at / nodes] as usize).map_or(0, |(_, span)| span.start);
                all.get::<i64>(start + at % nodes).unwrap_or(-1)
            })),
        };
        if let Some(order) = stored.order {
            connectivity = Box::new(Permuted::new(connectivity, order));
        }
        let entity = &mut self.model[piece.place];
        (entity.type_name, entity.nodes) = (stored.type_name, nodes as u64);
        self.arrays.push((Item::Connectivity(piece.place), connectivity));
    }

    fn polygons(&mut self, block: &Block<'_>, piece: &Piece) {
        let mut nodes = Lists::default();
        for (_, span) in positions(block, piece).filter_map(|index| block.cells.span(index)) {
            nodes.push(span.filter_map(|at| block.cells.connectivity().get(at)));
        }
        self.polytopes(piece.place, "NSIDED", nodes);
    }

    fn polyhedra(&mut self, block: &Block<'_>, piece: &Piece, first_face: usize) {
        let (all_faces, mut cell_faces, mut numbers) =
            (self.faces.get_or_insert_default(), Lists::default(), HashMap::new());
        let list = |offsets: &Array<'_>, values: &Array<'_>, index: usize| -> Vec<i64> {
            let [start, end] =
                [index, index + 1].map(|at| offsets.get::<u64>(at).unwrap_or(0) as usize);
            (start..end).filter_map(|at| values.get(at)).collect()
        };
        for (index, faces) in
            positions(block, piece).filter_map(|index| Some((index, block.cells.faces()?)))
        {
            cell_faces.push(list(&faces.cell_offsets, &faces.cell_faces, index).into_iter().map(
                |face| {
                    *numbers.entry(face).or_insert_with(|| {
                        all_faces.push(list(&faces.face_offsets, &faces.face_nodes, face as usize));
                        (first_face + all_faces.len() - 1) as i64
                    })
                },
            ));
        }
        self.polytopes(piece.place, "NFACED", cell_faces);
    }

    fn polytopes(&mut self, place: EntityRef, type_name: &str, lists: Lists) {
        let entity = &mut self.model[place];
        entity.type_name = type_name.into();
        let (total, item) = if entity.has_polyhedra() {
            (&mut entity.faces, Item::Faces(place))
        } else {
            (&mut entity.nodes, Item::Connectivity(place))
        };
        *total = lists.positions.len() as u64;
        let sizes: Vec<i64> = lists.iter().map(|list| list.len() as i64).collect();
        self.arrays.push((Item::EntrySizes(place), Box::new(Array::from(sizes))));
        self.arrays.push((item, Box::new(Array::from(lists.positions))));
    }

    /// Adds the block of the polyhedra's faces, and returns their number.
    fn face_block(&mut self) -> usize {
        let Some(faces) = self.faces.take() else { return 0 };
        let (id, count) = (self.next_id(Kind::FaceBlock), faces.len());
        let place = self
            .model
            .add(Entity::new(Kind::FaceBlock, id, count as u64).with_name(POLYHEDRON_FACES));
        self.polytopes(place, "NSIDED", faces);
        count
    }

    /// An id map covers a whole class, so cells without ids get new ones if any have some, or if
    /// dividing a block would lose their order.
    fn ids(
        &mut self,
        team: Team<'_>,
        mesh: &'a Mesh<'_>,
        class: Class,
        added: usize,
    ) -> Result<()> {
        let blocks = mesh
            .blocks
            .iter()
            .zip(&self.division.blocks)
            .filter(|(block, _)| kind_of_block(block.kind) == class.block_kind());
        let given = || blocks.clone().filter_map(|(block, _)| block.cell_ids.as_ref());
        if given().next().is_none() && blocks.clone().all(|(_, (_, pieces))| pieces.len() == 1) {
            return Ok(());
        }
        let lacking = blocks
            .clone()
            .filter(|(block, _)| block.cell_ids.is_none())
            .map(|(block, _)| block.cells.len());
        let share = team.prefix_sum((lacking.sum::<usize>() + added) as u64)?;
        let mut next = 0;
        if share.total > 0 {
            let highest =
                given().flat_map(|ids| (0..ids.len()).filter_map(|at| ids.get::<u64>(at))).max();
            next = team.max(highest.unwrap_or(0))?.wrapping_add(share.offset + 1).cast_signed();
        }
        let new_ids = |first: i64, count: usize, cells: Option<Arc<[i64]>>| -> View<'a> {
            let count = cells.as_ref().map_or(count, |cells| cells.len());
            Box::new(Generated::new(count, move |at| {
                first.wrapping_add(cells.as_ref().map_or(at as i64, |cells| cells[at]))
            }))
        };
        let mut links = Vec::new();
        for (block, (count, pieces)) in blocks {
            match &block.cell_ids {
                Some(ids) => links.extend(pieces.iter().map(|piece| piece.select(ids.view(), 1))),
                None => {
                    links.extend(
                        pieces.iter().map(|piece| new_ids(next, *count, piece.cells.clone())),
                    );
                    next = next.wrapping_add(*count as i64);
                }
            }
        }
        links.push(new_ids(next, added, None));
        self.arrays.push((Item::IdMap(class), Box::new(Chain::new(ScalarType::I64, links))));
        Ok(())
    }

    /// The new position of each cell of a kind, if dividing blocks has moved any.
    fn moved_cells(&self, mesh: &Mesh<'_>, kind: Kind) -> Option<Arc<[i64]>> {
        let blocks = mesh
            .blocks
            .iter()
            .zip(&self.division.blocks)
            .filter(|(block, _)| kind_of_block(block.kind) == kind);
        blocks.clone().find(|(_, (_, pieces))| pieces.len() > 1)?;
        let mut moved = Vec::new();
        for (block, (count, pieces)) in blocks {
            let start = moved.len();
            moved.resize(start + count, 0);
            pieces
                .iter()
                .flat_map(|piece| positions(block, piece))
                .zip(start..)
                .for_each(|(old, new)| moved[start + old] = new as i64);
        }
        Some(moved.into())
    }

    fn sets(&mut self, mesh: &'a Mesh<'_>) {
        let mut moves = HashMap::new();
        for set in &mesh.sets {
            let (kind, count) = (kind_of(Center::Set(set.kind)), set.members.len());
            let factors = set.factors.as_ref().filter(|factors| count > 0 && !factors.is_empty());
            let entity = Entity::new(kind, set.id, count as u64)
                .with_name(&set.name)
                .with_factors(factors.map_or(0, Array::len) as u64);
            let place = self.model.add(entity);
            let moved = set.kind.block_kind().and_then(|of| {
                moves.entry(of).or_insert_with(|| self.moved_cells(mesh, kind_of_block(of))).clone()
            });
            let members: View<'a> = match moved {
                Some(moved) => Box::new(Generated::new(count, move |at| {
                    set.members.get::<u64>(at).map_or(-1, |old| moved[old as usize])
                })),
                None => Box::new(&set.members),
            };
            self.arrays.push((Item::Members(place), members));
            if self.model.extent(Item::Sides(place)).is_some() {
                let sides = set
                    .sides
                    .as_ref()
                    .map_or(Box::new(Repeated::new(1, count)) as View<'a>, |sides| Box::new(sides));
                self.arrays.push((Item::Sides(place), sides));
            }
            self.arrays.extend(
                factors.map(|factors| (Item::Factors(place), Box::new(factors) as View<'a>)),
            );
            self.division.sets.push((count, place));
        }
    }
}

/// The positions in its block of a piece's cells.
fn positions<'p>(block: &Block<'_>, piece: &'p Piece) -> impl Iterator<Item = usize> + use<'p> {
    let whole = 0..if piece.cells.is_none() { block.cells.len() } else { 0 };
    whole.chain(piece.cells.iter().flat_map(|cells| cells.iter().map(|&cell| cell as usize)))
}
