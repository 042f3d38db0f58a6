//! The calls that write the mesh.

use alloc::boxed::Box;
use alloc::vec::Vec;

use meshscribe_comm::{Serial, Signature, Team};
use meshscribe_io::{Array, Context, Error, Generated, Indices, Result, Values};

use super::local_mesh::{LocalMesh, wrong_length};
use super::placement::Placement;
use super::rules::{check_model, needed_int64};
use super::wire::{decode, encode};
use super::{Writer, neighbours, restart};
use crate::directory::Slot;
use crate::merge::{Matches, merge};
use crate::{Class, Decomposition, Int64, Item, Kind, Model, Reader};

impl Writer<'_> {
    /// Lays out the file for a model that all ranks describe alike. Its arrays follow through
    /// [`write`](Self::write) or [`write_range`](Self::write_range), in any order.
    pub fn define(&mut self, model: &Model) -> Result<()> {
        self.define_member(model, None)
    }

    /// [`define`](Self::define) for one member of a decomposed set that is written by itself.
    pub fn define_member(
        &mut self,
        model: &Model,
        decomposition: Option<&Decomposition>,
    ) -> Result<()> {
        let mut call = Signature::new("define");
        if self.team.size() > 1 {
            call = call.bytes(&encode(model));
        }
        let shared = if self.options.file_per_rank {
            Err(Error::invalid("a file per rank needs write_mesh"))
        } else {
            Ok(())
        };
        self.agree(
            call,
            shared.and_then(|()| self.check_no_mesh()).and_then(|()| check_model(model)),
        )?;
        let placement = Placement::whole(model, self.team.is_root());
        self.adopt(model.clone(), placement, needed_int64(model), decomposition)
    }

    /// Writes the mesh of which each rank has a share. From here on, each passes the values of
    /// the entries that it holds, in its own order.
    pub fn write_mesh(&mut self, mesh: &LocalMesh<'_>) -> Result<()> {
        self.agree(Signature::new("write_mesh"), self.check_no_mesh().and_then(|()| mesh.check()))?;
        self.write_share(mesh).in_file(self.location.clone())
    }

    fn write_share(&mut self, mesh: &LocalMesh<'_>) -> Result<()> {
        let team = self.team;
        let mut whole = merged(team, &mesh.model)?;
        let matches = Matches::new(&whole, &mesh.model);
        team.all_ok(check_complete(&whole, mesh, &matches))?;
        let placement = Placement::new(team, &mut whole, mesh)?;
        let mut int64 = needed_int64(&whole);
        int64.maps |= self.options.int64.is_none() && team.any(mesh.has_wide_maps())?;
        if !self.options.file_per_rank {
            self.adopt(whole.clone(), placement, int64, None)?;
            return self.write_arrays(&whole, mesh, &matches, &[]);
        }
        let mut member = whole.clone();
        let own = Placement::new(Team::new(&Serial), &mut member, mesh)?;
        let decomposition = neighbours::decomposition(team, &whole, &member, &own, mesh)?;
        // Without ids, the members could not be joined.
        let mut made_ids = Vec::new();
        for class in [Class::Node, Class::Element]
            .into_iter()
            .filter(|&class| !whole.id_maps[class as usize])
        {
            let own_positions = Generated::new(mesh.model.count(class) as usize, |at| at as i64);
            made_ids.push((Item::IdMap(class), placement.renumber(class, own_positions, 0)));
            member.add_id_map(class);
        }
        self.adopt(member.clone(), own, int64, Some(&decomposition))?;
        self.write_arrays(&member, mesh, &matches, &made_ids)
    }

    /// Writes this rank's rows of each array of `described`, the model that the ranks gave.
    fn write_arrays(
        &mut self,
        described: &Model,
        mesh: &LocalMesh<'_>,
        matches: &Matches,
        made: &[(Item, Box<dyn Values + '_>)],
    ) -> Result<()> {
        let nothing = Array::from(&[0i32; 0]);
        let mut outcome = Ok(());
        let mut items = described.items();
        // After a restart, the file can lack maps that the caller has.
        items.retain(|&item| self.model.extent(item).is_some());
        for item in items {
            let own = item
                .entity()
                .map_or(Some(item), |place| matches.entity(place).map(|own| item.of(own)));
            let made = made.iter().find(|(name, _)| *name == item).map(|(_, values)| &**values);
            let values = own.and_then(|own| mesh.array(own)).or(made);
            outcome = outcome.and(self.write_held(item, values.unwrap_or(&nothing), mesh.base));
        }
        self.finish_writes(outcome)?;
        self.unwritten.clear();
        Ok(())
    }

    fn check_no_mesh(&self) -> Result<()> {
        match (&self.placement, &self.resumed) {
            (Some(_), None) => Err(Error::invalid("the file has its mesh already")),
            _ => Ok(()),
        }
    }

    /// Makes `model` the file's, or after a restart checks that it is.
    fn adopt(
        &mut self,
        model: Model,
        placement: Placement,
        needed: Int64,
        decomposition: Option<&Decomposition>,
    ) -> Result<()> {
        if self.resumed.is_some() {
            self.team
                .all_ok(restart::check_same_mesh(&self.model, &model))
                .in_file(&self.location)?;
            // The caller need not repeat the assemblies and blobs to write their variables.
            let (mut placement, whole) =
                (placement, Placement::whole(&self.model, self.file.team().is_root()));
            for kind in [Kind::Assembly, Kind::Blob]
                .into_iter()
                .filter(|&kind| model.entities(kind).is_empty())
            {
                placement.portions[kind as usize].clone_from(&whole.portions[kind as usize]);
            }
            self.placement = Some(placement);
            return self.team.all_ok(self.redeclare(&model)).in_file(&self.location);
        }
        self.storage.2 = self.options.int64.unwrap_or(needed);
        self.model = model;
        let defined = self.define_in_file(&|out, model| {
            out.mesh(model)?;
            decomposition.map_or(Ok(()), |decomposition| decomposition.define(out))?;
            for &kind in Kind::ALL {
                out.variables(model, kind)?;
                out.reductions(model, kind)?;
            }
            Ok(())
        });
        defined.in_file(&self.location)?;
        self.find_variables();
        let is_needed =
            |item: &Item| !matches!(item, Item::Attributes(_) | Item::Factors(_) | Item::Map(_));
        let rows = |item| Some((item, self.model.extent(item)?.rows));
        self.unwritten =
            self.model.items().into_iter().filter(is_needed).filter_map(rows).collect();
        self.placement = Some(placement);
        Ok(())
    }

    /// Writes a whole array of the mesh. After [`define`](Self::define), every rank passes all of
    /// it and rank 0 writes; after [`write_mesh`](Self::write_mesh), each passes what it holds.
    pub fn write<'a>(&mut self, item: Item, values: impl Into<Array<'a>>) -> Result<()> {
        self.write_values(item, &values.into())
    }

    /// [`write`](Self::write) for a view, such as one component of interleaved coordinates.
    pub fn write_values(&mut self, item: Item, values: &dyn Values) -> Result<()> {
        let fits = self.placement().and_then(|placement| {
            let width = self.model.require(item)?.width;
            let held: u64 =
                placement.runs(&self.model, item).iter().map(|(_, _, cut)| cut.held * width).sum();
            let wrong = || self.model.about(item, wrong_length(values.len(), held));
            if values.len() as u64 == held { Ok(()) } else { Err(wrong()) }
        });
        self.begin_write(item, fits)?;
        let written = self.write_held(item, values, 1);
        self.finish_writes(written)?;
        self.unwritten.remove(&item);
        Ok(())
    }

    /// Writes whole rows of an array of the mesh, from row `first` of the file on. Each rank
    /// passes its own range, which may be empty, and positions are the file's.
    pub fn write_range(&mut self, item: Item, first: u64, values: &dyn Values) -> Result<()> {
        let rows = self.placement().and_then(|_| self.model.require(item)).and_then(|extent| {
            extent
                .rows_of(first, values.len() as u64)
                .map_err(|error| self.model.about(item, error))
        });
        let mut rows = [self.begin_write(item, rows)?];
        let valid = item.points_to().map(|class| 1..self.model.count(class) as i64 + 1);
        let checked = valid.or(side_numbers(item)).map(|valid| Indices::new(values, valid, 0));
        let values = checked.as_ref().map_or(values, |checked| checked);
        let written = put_rows(&mut self.file, self.resumed.as_ref(), item, first, rows[0], values);
        self.finish_writes(written.map_err(|error| self.model.about(item, error)))?;
        self.file.team().sums(&mut rows)?;
        if let Some(left) = self.unwritten.remove(&item).filter(|&left| left > rows[0]) {
            self.unwritten.insert(item, left - rows[0]);
        }
        Ok(())
    }

    fn begin_write<T>(&mut self, item: Item, checked: Result<T>) -> Result<T> {
        let call = Signature::new("write");
        let checked =
            self.agree(if self.team.size() > 1 { call.debug(&item) } else { call }, checked)?;
        if matches!(item, Item::Attributes(place) if self.undefined.attributes.contains(&place)) {
            self.define_the_rest()?;
        }
        Ok(checked)
    }

    /// Gives all ranks the first error of any rank's writes.
    pub(super) fn finish_writes(&mut self, local: Result<()>) -> Result<()> {
        let told = self.file.agree();
        self.team.all_ok(local.and(told)).in_file(&self.location)
    }

    /// Writes the rows that this rank owns, of those that it holds. It goes on after an error,
    /// since all ranks must make the same calls on the file.
    fn write_held(&mut self, item: Item, values: &dyn Values, base: i64) -> Result<()> {
        let (Some(placement), Some(extent)) = (&self.placement, self.model.extent(item)) else {
            return Ok(());
        };
        let checked = match item.points_to() {
            Some(class) => placement.renumber(class, values, base),
            None => match side_numbers(item) {
                Some(valid) => Box::new(Indices::new(values, valid, 0)),
                None => Box::new(values) as Box<dyn Values>,
            },
        };
        let mut outcome = Ok(());
        for (file_start, start, cut) in placement.runs(&self.model, item) {
            outcome = outcome.and(cut.select(&checked, start, extent.width, |owned| {
                put_rows(
                    &mut self.file,
                    self.resumed.as_ref(),
                    item,
                    file_start + cut.offset,
                    cut.rows(),
                    owned,
                )
            }));
        }
        outcome.map_err(|error| self.model.about(item, error))
    }
}

fn side_numbers(item: Item) -> Option<core::ops::Range<i64>> {
    matches!(item, Item::Sides(set) if set.kind == Kind::SideSet).then_some(1..i32::MAX.into())
}

/// Writes rows to the file, or after a restart compares them with those that it has.
fn put_rows(
    file: &mut meshscribe_netcdf::Writer<'_>,
    resumed: Option<&Reader>,
    item: Item,
    first: u64,
    rows: u64,
    values: &dyn Values,
) -> Result<()> {
    if let Some(before) = resumed.filter(|before| before.model().extent(item).is_some()) {
        return restart::check_same_rows(before, item, first, values);
    }
    match Slot::of_item(file.schema(), item) {
        Some(slot) => file.write(slot.variable, &slot.select(None, first, rows), values),
        None => Ok(()),
    }
}

/// The entities and variables of all ranks, which rank 0 works out.
fn merged(team: Team<'_>, local: &Model) -> Result<Model> {
    if team.size() == 1 {
        return Ok(local.clone());
    }
    let all = team.gather_bytes(&encode(local))?;
    decode(&team.share_from_root(|| {
        let models = all.iter().map(|bytes| decode(bytes)).collect::<Result<Vec<Model>>>()?;
        Ok(encode(&merge(&models.iter().collect::<Vec<_>>())?))
    })?)
}

/// Checks that a rank has the maps that others have, and that its handles name the same variables.
fn check_complete(whole: &Model, mesh: &LocalMesh<'_>, matches: &Matches) -> Result<()> {
    let maps =
        whole.all().filter(|(place, _)| place.kind.is_map()).map(|(place, _)| Item::Map(place));
    for item in maps.chain(Class::ALL.map(Item::IdMap)).chain([Item::OrderMap]) {
        let own =
            item.entity().map_or(Some(item), |place| matches.entity(place).map(|own| item.of(own)));
        let is_needed = whole.extent(item).is_some()
            && item.numbers().is_some_and(|class| mesh.model.count(class) > 0);
        if is_needed && own.and_then(|own| mesh.array(own)).is_none() {
            return Err(
                whole.about(item, Error::invalid("other ranks have this, and this one does not"))
            );
        }
    }
    let in_order = |positions: &Vec<Option<usize>>| {
        positions.iter().copied().eq((0..positions.len()).map(Some))
    };
    if matches.variables.iter().chain(&matches.reductions).all(in_order) {
        return Ok(());
    }
    Err(Error::invalid("the ranks' models must list the same variables, in the same order"))
}
