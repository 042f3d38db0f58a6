//! Divides a model into the members of a decomposed set.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Result};

use super::Reader;
use super::join::ORIGINAL_IDS;
use super::subset::{Incidence, Objects, Subset};
use crate::border::{Border, SharedNodes};
use crate::{Class, Decomposition, Entity, EntityRef, Item, Kind};

/// An element's centre and position.
type Centre = ([f64; 3], u64);

impl Reader {
    /// Divides the model into `ranks` members with equal numbers of elements, by cutting it across
    /// its longest extent again and again. Each has its [`decomposition`](Self::decomposition);
    /// [`copy`](crate::copy) them to their [`member_name`](crate::member_name)s.
    pub fn split(&self, ranks: usize) -> Result<Vec<Reader>> {
        self.members(ranks).in_file(self.location())
    }

    fn members(&self, ranks: usize) -> Result<Vec<Reader>> {
        let elements = self.model().count(Class::Element);
        if ranks == 0 || ranks as u64 > elements.max(1) {
            let cause = format_args!("{elements} elements cannot be split into {ranks} files");
            return Err(Error::invalid(cause));
        }
        let incidence = Incidence::read(self)?;
        let pieces = self.pieces(&incidence, ranks)?;
        let mut ids = Vec::new();
        for class in Class::ALL {
            ids.push(if self.model().blockless[class as usize] > 0 {
                Vec::new()
            } else {
                self.ids(class)?
            });
        }
        let ascending: Vec<bool> = ids.iter().map(|ids| ids.is_sorted_by(|a, b| a < b)).collect();
        let steps = || (0..self.times().len()).collect::<Vec<_>>();
        let member = |objects: &Objects| -> Result<Subset> {
            let mut subset = self.subset(Some(objects), &|_| true, &|_, _| true)?;
            let kinds = [Kind::NodeMap, Kind::EdgeMap, Kind::FaceMap, Kind::ElementMap];
            for (at, (class, kind)) in
                Class::ALL.into_iter().zip(kinds).enumerate().filter(|(at, _)| !ids[*at].is_empty())
            {
                let own_ids =
                    objects[at].iter().map(|&position| ids[at][position as usize]).collect();
                if ascending[at] {
                    subset.set_ids(class, own_ids);
                    continue;
                }
                // Joining sorts by id, so only positions would bring the order back.
                subset.set_ids(
                    class,
                    objects[at].iter().map(|&position| position as i64 + 1).collect(),
                );
                let free = self
                    .model()
                    .entities(kind)
                    .iter()
                    .map(|map| map.id)
                    .max()
                    .unwrap_or(0)
                    .saturating_add(1);
                subset.insert_map(Entity::new(kind, free, 0).with_name(ORIGINAL_IDS), own_ids);
            }
            subset.settle()?;
            Ok(subset)
        };

        let mut borders: Vec<Border> = Vec::new();
        for (objects, shared) in pieces.iter().zip(shared_nodes(&pieces)) {
            let member = member(objects)?.into_reader(steps());
            let lists = |block: EntityRef| {
                let has_faces = member.model()[block].has_polyhedra();
                member.read_lists(if has_faces {
                    Item::Faces(block)
                } else {
                    Item::Connectivity(block)
                })
            };
            borders.push(Border::new(member.model(), shared, &member.face_nodes()?, &lists)?);
        }
        let offers: Vec<_> = borders.iter().map(Border::offers).collect();
        let mut members = Vec::new();
        for (rank, (objects, border)) in pieces.iter().zip(&borders).enumerate() {
            let mut member = member(objects)?;
            let whole = Decomposition::of_whole(self.model(), ranks);
            member.view.decomposition =
                Some(border.describe(&member.model, &|other| offers[other].get(&rank), whole));
            members.push(member.into_reader(steps()));
        }
        Ok(members)
    }

    /// The objects of each member. Whatever no element refers to goes with its first node.
    fn pieces(&self, incidence: &Incidence, ranks: usize) -> Result<Vec<Objects>> {
        let mut pieces = Vec::new();
        bisect(&mut self.centres(incidence)?, ranks, &mut pieces);
        pieces.iter_mut().for_each(|objects| incidence.complete(objects));
        let home_of = |pieces: &[Objects], class: Class, count: u64| {
            let mut homes = alloc::vec![None; count as usize];
            for (rank, objects) in pieces.iter().enumerate().rev() {
                for &position in
                    objects[class as usize].iter().take_while(|&&position| position < count)
                {
                    homes[position as usize] = Some(rank);
                }
            }
            homes
        };
        let node_homes = home_of(&pieces, Class::Node, self.model().count(Class::Node));
        for class in [Class::Edge, Class::Face] {
            let homes = home_of(&pieces, class, incidence.count(class));
            for (position, _) in (0..).zip(homes).filter(|(_, home)| home.is_none()) {
                let home = incidence
                    .listed(class, position, Class::Node)
                    .find_map(|node| node_homes[node as usize]);
                pieces[home.unwrap_or(0)][class as usize].push(position);
            }
        }
        pieces[0][Class::Node as usize]
            .extend((0..).zip(node_homes).filter(|(_, home)| home.is_none()).map(|(node, _)| node));
        pieces.iter_mut().for_each(|objects| incidence.complete(objects));
        Ok(pieces)
    }

    fn centres(&self, incidence: &Incidence) -> Result<Vec<Centre>> {
        let mut centres: Vec<Centre> =
            (0..incidence.count(Class::Element)).map(|at| ([0.0; 3], at)).collect();
        for axis in 0..self.model().dimension {
            let coordinates: Vec<f64> = self.read(Item::Coordinate(axis))?;
            for (centre, element) in &mut centres {
                let faces = incidence.listed(Class::Element, *element, Class::Face);
                let of_faces = faces
                    .filter(|&face| face < incidence.count(Class::Face))
                    .flat_map(|face| incidence.listed(Class::Face, face, Class::Node));
                let nodes = incidence.listed(Class::Element, *element, Class::Node).chain(of_faces);
                let (sum, count) = nodes.fold((0.0, 0.0), |(sum, count), node| {
                    (sum + coordinates[node as usize], count + 1.0)
                });
                centre[axis] = sum / f64::max(count, 1.0);
            }
        }
        Ok(centres)
    }
}

fn bisect(centres: &mut [Centre], ranks: usize, pieces: &mut Vec<Objects>) {
    if ranks == 1 {
        let elements = centres.iter().map(|&(_, element)| element).collect();
        return pieces.push([Vec::new(), Vec::new(), Vec::new(), elements]);
    }
    let extent = |axis: usize| {
        let values = || centres.iter().map(|(centre, _)| centre[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let axis = (0..3).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
    let lower_ranks = ranks / 2;
    let cut = (centres.len() as u128 * lower_ranks as u128 / ranks as u128) as usize;
    centres.select_nth_unstable_by(cut, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (lower, upper) = centres.split_at_mut(cut);
    bisect(lower, lower_ranks, pieces);
    bisect(upper, ranks - lower_ranks, pieces);
}

/// The nodes that each piece shares with each other, known by their positions in the whole.
fn shared_nodes(pieces: &[Objects]) -> Vec<SharedNodes> {
    let mut copies = Vec::new();
    for (rank, objects) in pieces.iter().enumerate() {
        copies.extend(
            objects[Class::Node as usize]
                .iter()
                .zip(0u64..)
                .map(|(&node, local)| (node, rank, local)),
        );
    }
    copies.sort_unstable();
    let mut shared: Vec<SharedNodes> = alloc::vec![BTreeMap::new(); pieces.len()];
    for same in copies.chunk_by(|a, b| a.0 == b.0) {
        for &(node, rank, local) in same {
            for &(_, other, _) in same.iter().filter(|other| other.1 != rank) {
                shared[rank].entry(other).or_default().push((node as i64, local));
            }
        }
    }
    shared
}
