//! Writing: one rank or many, into one file or one each.

mod declare;
pub(crate) mod definitions;
mod local_mesh;
mod mesh;
mod neighbours;
mod options;
mod placement;
mod restart;
mod rules;
mod step;
mod wire;

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use meshscribe_comm::{Communicator, Serial, Signature, Team};
use meshscribe_io::{Context, Error, Location, Result};
use meshscribe_netcdf::{self as netcdf, Format};

use definitions::Definitions;
pub use local_mesh::LocalMesh;
pub use options::Options;
use placement::Placement;
pub use rules::check_metadata_name;
pub use step::Step;

use crate::directory::Directory;
use crate::{EntityRef, Int64, Item, Kind, Model, NodalStorage, Precision, Reader, member_name};

/// An Exodus file that one rank or many are writing.
///
/// Give it the mesh in one of two ways: [`write_mesh`](Self::write_mesh) takes each rank's own
/// share with all its arrays, and [`define`](Self::define) takes the whole model's description,
/// for its arrays to follow whole or by range. Then write steps. A step is invisible until its
/// commit, so a killed run leaves a valid file, and an older file of the same name survives until
/// the first commit.
///
/// Calls that return a `Result` are collective, and give the same error on every rank. Dropping
/// the writer makes no collective call and commits nothing. The [crate](crate) has an example.
pub struct Writer<'c> {
    team: Team<'c>,
    file: netcdf::Writer<'c>,
    /// The name that the caller gave, which all ranks' errors can share.
    location: Location,
    options: Options,
    /// How the file stores numbers, once it has a mesh.
    storage: (NodalStorage, Precision, Int64),
    model: Model,
    times: Vec<f64>,
    /// `None` until there is a mesh.
    placement: Option<Placement>,
    directory: Directory,
    /// The arrays that the file is useless without, and how many of their rows are still to come.
    unwritten: BTreeMap<Item, u64>,
    undefined: Undefined,
    /// The global variables in the last committed step.
    globals: Vec<f64>,
    /// The file as it was before a restart, which repeated calls are checked against.
    resumed: Option<Reader>,
    /// Whether a step was begun and neither committed nor forgotten.
    in_step: bool,
    open: step::OpenStep,
    /// Whether the members of a set have taken their names.
    is_published: bool,
    broken: Option<Error>,
}

/// What the model has and the file's header does not yet. It is all defined in one go.
#[derive(Default)]
struct Undefined {
    variables: BTreeSet<Kind>,
    reductions: BTreeSet<Kind>,
    attributes: BTreeSet<EntityRef>,
    metadata: bool,
}

impl<'c> Writer<'c> {
    /// Starts a file. It replaces any older one at the first commit.
    pub fn create(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Writer<'c>> {
        let (location, team) = (location.into(), Team::new(comm));
        team.agree(Signature::new("create").debug(options), Ok(())).in_file(&location)?;
        let options = options.in_environment(team)?;
        let (own, ranks) = own_file(&location, team, &options);
        let file = netcdf::Writer::create(own, ranks, &options.for_container());
        let file = if options.file_per_rank { team.all_ok(file)? } else { file? };
        Ok(Writer::new(team, file, location, options))
    }

    fn new(
        team: Team<'c>,
        file: netcdf::Writer<'c>,
        location: Location,
        options: Options,
    ) -> Writer<'c> {
        Writer {
            team,
            file,
            location,
            storage: (
                options.nodal_storage,
                options.precision.unwrap_or_default(),
                options.int64.unwrap_or_default(),
            ),
            options,
            model: Model::new(3, 0),
            times: Vec::new(),
            placement: None,
            directory: Directory::default(),
            unwritten: BTreeMap::new(),
            undefined: Undefined::default(),
            globals: Vec::new(),
            resumed: None,
            in_step: false,
            open: step::OpenStep::default(),
            is_published: false,
            broken: None,
        }
    }

    /// The file's model: after [`write_mesh`](Self::write_mesh), that of all ranks together. The
    /// writer's other calls name entities by their places in it.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The time of each committed step.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The global variables in the last committed step.
    #[doc(hidden)]
    pub fn globals(&self) -> &[f64] {
        &self.globals
    }

    /// The netCDF format. Unless the options name it, it can change when the mesh is given.
    pub fn container(&self) -> Format {
        self.file.format()
    }

    /// Completes the file, which need not have steps.
    pub fn close(mut self) -> Result<()> {
        self.settle(Signature::new("close"))?;
        if !self.options.file_per_rank {
            return self.file.close();
        }
        self.publish()?;
        self.team.all_ok(self.file.close())
    }

    /// Commits the file, or every rank's.
    fn publish(&mut self) -> Result<()> {
        if !self.options.file_per_rank {
            return self.file.commit();
        }
        // Until some member commits, a failed step can be written again.
        self.file.send_gathered();
        self.finish_writes(Ok(()))?;
        let published =
            if self.is_published { self.commit_members() } else { self.replace_members() };
        // Some members may now be a step ahead, which only a restart puts right.
        self.broken = published.clone().err();
        self.is_published = true;
        published
    }

    /// The first member of an older set goes first, and ours comes last, so that a kill never
    /// leaves a mixture that looks whole.
    fn replace_members(&mut self) -> Result<()> {
        let (team, own) = (self.team, self.file.location().clone());
        team.on_root(|| {
            own.remove()?;
            if self.options.write_options.durable { own.sync_folder() } else { Ok(()) }
        })?;
        self.commit_members()
    }

    /// IOSS takes a set's steps from its first member, so that one never runs ahead of the others.
    fn commit_members(&mut self) -> Result<()> {
        let team = self.team;
        team.all_ok(if team.is_root() { Ok(()) } else { self.file.commit() })?;
        team.on_root(|| self.file.commit()).map(drop)
    }

    /// Checks that the mesh is complete, and brings the header up to date.
    fn settle(&mut self, call: Signature) -> Result<()> {
        self.broken.clone().map_or(Ok(()), Err)?;
        let complete = self.placement().and_then(|_| match self.unwritten.first_key_value() {
            Some((&item, rows)) => Err(self
                .model
                .about(item, Error::invalid(format_args!("{rows} rows were never written")))),
            None => Ok(()),
        });
        self.agree(call, complete)?;
        if core::mem::take(&mut self.in_step) {
            self.file.discard();
        }
        self.define_the_rest()
    }

    fn placement(&self) -> Result<&Placement> {
        self.placement
            .as_ref()
            .ok_or_else(|| Error::invalid("there is no mesh yet; call write_mesh or define first"))
    }

    fn agree<T>(&self, call: Signature, local: Result<T>) -> Result<T> {
        self.team.agree(call, local).in_file(&self.location)
    }

    /// Gives all ranks the outcome of a call on the file, which is local if each has its own.
    fn together<T>(&self, outcome: Result<T>) -> Result<T> {
        if self.options.file_per_rank { self.team.all_ok(outcome) } else { outcome }
    }

    fn define_in_file(
        &mut self,
        add: &dyn Fn(&mut Definitions<'_>, &Model) -> Result<()>,
    ) -> Result<()> {
        let defined =
            definitions::define(&mut self.file, self.storage, &|out| add(out, &self.model));
        self.together(defined)
    }
}

/// The file that this rank writes, and the ranks that write it.
fn own_file<'c>(
    location: &Location,
    team: Team<'c>,
    options: &Options,
) -> (Location, &'c dyn Communicator) {
    if options.file_per_rank {
        (location.with_name(&member_name(location.file_name(), team.size(), team.rank())), &Serial)
    } else {
        (location.clone(), team.communicator())
    }
}

impl core::fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Writer").field(&self.location).finish()
    }
}
