//! What each material is made of.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::{Stored, check_legend, check_len, product, total};
use crate::header::{Coded, Dimensions, Encoder, Reals, integers, members};
use crate::summary::Summary;
use crate::{Column, MajorOrder, ObjectKind};

members! {
    /// The mass fractions of the species within each material (`DBPutMatspecies`).
    pub struct Species<'a> {
        /// The name of the material object.
        pub material: String = "matname",
        /// For each material, its number of species.
        pub counts: Vec<u32> = "nmatspec",
        /// Optionally the species' names, material by material (`DBOPT_SPECNAMES`).
        pub names: Vec<String> = "specnames",
        /// Optionally their colours (`DBOPT_SPECCOLORS`).
        pub colors: Vec<String> = "speccolors",
        /// The number of zones, along each axis for a quad mesh.
        pub sizes: Vec<u32> = Dimensions,
        /// Which index runs fastest (`DBOPT_MAJORORDER`).
        pub major_order: MajorOrder = Coded("major_order"),
        /// Where each zone's mass fractions start, counted from 1. It is 0 for a material with one
        /// species, and negative for a mixed zone.
        pub zones: Column<'a> = integers("speclist"),
        /// The same for each of the material's mixed entries.
        pub mixed: Column<'a> = integers("mix_speclist"),
        /// The mass fractions.
        pub mass_fractions: Column<'a> = Reals("species_mf"),
        /// Keeps the species out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
    }
}

impl<'a> Species<'a> {
    /// The species of the material object of this name.
    pub fn new(
        material: &str,
        counts: impl Into<Vec<u32>>,
        zones: impl Into<Column<'a>>,
        mass_fractions: impl Into<Column<'a>>,
    ) -> Self {
        let zones: Column<'a> = zones.into();
        Self {
            material: material.into(),
            counts: counts.into(),
            sizes: vec![u32::try_from(zones.len()).unwrap_or(u32::MAX)],
            zones,
            mass_fractions: mass_fractions.into(),
            ..Self::default()
        }
    }
}

impl Stored for Species<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::Species];

    fn check_counts(&self) -> Result<()> {
        check_len("zones", self.zones.len(), product(self.sizes.iter().copied())?)?;
        check_legend(&self.names, &self.colors, total(&self.counts))
    }

    fn inspect(&self) -> Result<Summary> {
        let end = self.mass_fractions.len() as i64 + 1;
        self.zones.check_range(-(self.mixed.len() as i64)..end, "mass fraction")?;
        self.mixed.check_range(0..end, "mass fraction")?;
        Ok(Summary {
            parent: self.material.clone(),
            hidden: self.hidden,
            numbers: self.counts.iter().map(|count| count.cast_signed()).collect(),
            names: self.names.clone(),
            colors: self.colors.clone(),
            ..Summary::default()
        })
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nmat", self.counts.len())?;
        out.count("nspecies_mf", self.mass_fractions.len())?;
        out.count("mixlen", self.mixed.len())
    }
}
