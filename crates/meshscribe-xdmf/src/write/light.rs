//! The XML files of a series: the main one, which rank 0 writes, and each rank's own.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::Team;
use meshscribe_io::{Location, Result};

use super::document::{Document, Draft, SERIES, head};
use super::grid::time_element;
use crate::layout::{FileLayout, Names};
use crate::xml::Markup;

/// What this rank adds to each of its files: its own, and then the main one.
type Texts = Vec<(Location, String)>;

pub(super) struct Light<'c> {
    world: Team<'c>,
    names: Names,
    durable: bool,
    /// This rank's open files, in the order of [`Texts`].
    documents: Vec<Document>,
}

impl<'c> Light<'c> {
    pub(super) fn new(world: Team<'c>, names: Names, durable: bool) -> Self {
        Self { world, names, durable, documents: Vec::new() }
    }

    /// The files that this rank writes.
    fn locations(&self) -> impl Iterator<Item = Location> + use<> {
        let member = (self.names.layout == FileLayout::PerRank).then(|| self.names.member());
        member.into_iter().chain(self.world.is_root().then(|| self.names.main.clone()))
    }

    /// Whether this rank's grid is the whole or a part of what the main file shows.
    pub(super) fn has_grid(&self) -> bool {
        self.names.layout != FileLayout::Shared || self.world.is_root()
    }

    /// Gathers the ranks' grids. This is collective.
    fn collect(&self, grid: String, time: Option<f64>) -> Result<Texts> {
        if self.names.layout == FileLayout::Shared {
            return Ok(self.locations().zip([grid]).collect());
        }
        let mut whole = Markup::new(0);
        whole.tag("Grid").attribute("Name", "mesh").attribute("GridType", "Collection");
        whole.attribute("CollectionType", "Spatial").children();
        time.into_iter().for_each(|time| time_element(&mut whole, time));
        for grid in self.world.gather_bytes(grid.as_bytes())? {
            whole.raw(&String::from_utf8_lossy(&grid));
        }
        whole.end("Grid");
        let member = (self.names.layout == FileLayout::PerRank).then_some(grid);
        Ok(self.locations().zip(member.into_iter().chain([whole.finish()])).collect())
    }

    /// Writes whole files that have no steps, under temporary names. This is collective.
    pub(super) fn draft_static(&self, grid: String) -> Result<Vec<Draft>> {
        let head = head(&self.names);
        let draft = |(location, text): (Location, String)| {
            let parts = [&head, &text, "</Domain></Xdmf>\n"].map(str::as_bytes);
            let (draft, sink) = Draft::write(&location, &parts, self.durable)?;
            sink.close().map(|()| draft)
        };
        self.world.all_ok(self.collect(grid, None)?.into_iter().map(draft).collect())
    }

    /// Removes the files of an earlier run, which would misdescribe the heavy data that is about
    /// to replace theirs. The main one goes first. This is collective.
    pub(super) fn retire(&self) -> Result<()> {
        self.world.on_root(|| self.names.main.remove())?;
        self.world.all_ok(self.locations().try_for_each(|location| location.remove()))
    }

    /// Takes over `steps`, the kept text of each of this rank's files. This is collective.
    pub(super) fn restore(&mut self, steps: Vec<String>) -> Result<()> {
        let start = |(location, steps): (Location, String)| self.start(&location, &steps);
        let documents = self.locations().zip(steps).map(start).collect();
        self.documents = self.world.all_ok(documents)?;
        self.reveal()
    }

    fn start(&self, location: &Location, steps: &str) -> Result<Document> {
        let text = [&head(&self.names), SERIES, steps].concat();
        Document::create(location, text.as_bytes(), self.durable)
    }

    /// Writes a step where no reader sees it yet. This is collective.
    pub(super) fn prepare(&mut self, grid: String, time: f64) -> Result<()> {
        let texts = self.collect(grid, Some(time))?;
        let prepared = texts.iter().enumerate().try_for_each(|(index, (location, text))| {
            if index == self.documents.len() {
                self.documents.push(self.start(location, "")?);
            }
            self.documents[index].prepare(text)
        });
        self.world.all_ok(prepared)
    }

    /// Shows the prepared step: in the ranks' own files, and last in the main one, whose write is
    /// the commit. This is collective.
    pub(super) fn reveal(&mut self) -> Result<()> {
        let members = usize::from(self.names.layout == FileLayout::PerRank);
        let (member, main) = self.documents.split_at_mut(members);
        if members > 0 {
            self.world.all_ok(member.iter_mut().try_for_each(Document::reveal))?;
        }
        self.world.all_ok(main.iter_mut().try_for_each(Document::reveal))
    }

    /// This is collective.
    pub(super) fn close(&mut self) -> Result<()> {
        self.world.all_ok(self.documents.drain(..).try_for_each(Document::close))
    }

    /// Gives up the files of a series whose first step was never committed.
    pub(super) fn discard(&mut self) {
        self.documents.clear();
    }
}
