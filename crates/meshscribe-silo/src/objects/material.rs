//! Which materials fill each zone.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use super::{Stored, check_legend, check_len, check_optional_len, product};
use crate::header::{Coded, Dimensions, Encoder, Inline, Reals, integers, members};
use crate::summary::Summary;
use crate::{Centering, Column, MajorOrder, ObjectKind};

members! {
    /// The contents of zones that hold several materials: a linked list of entries for each.
    pub struct MixedZones<'a> {
        /// Each entry's material number (`mix_mat`).
        pub materials: Column<'a> = integers("mix_mat"),
        /// The fraction of its zone's volume that each entry fills (`mix_vf`).
        pub fractions: Column<'a> = Reals("mix_vf"),
        /// The next entry of the same zone, counted from 1, or 0 after its last (`mix_next`).
        pub next: Column<'a> = integers("mix_next"),
        /// Optionally each entry's zone, counted from the material's `origin` (`mix_zone`).
        pub zones: Column<'a> = integers("mix_zone"),
    }
}

impl<'a> MixedZones<'a> {
    /// Entries with these materials, volume fractions and links.
    pub fn new(
        materials: impl Into<Column<'a>>,
        fractions: impl Into<Column<'a>>,
        next: impl Into<Column<'a>>,
    ) -> Self {
        let zones = Column::default();
        Self { materials: materials.into(), fractions: fractions.into(), next: next.into(), zones }
    }
}

members! {
    /// Which materials fill each zone of a mesh (`DBPutMaterial`).
    pub struct Material<'a> {
        /// The name of the mesh.
        pub mesh: String = "meshid",
        /// The materials' numbers.
        pub numbers: Vec<i32> = "matnos",
        /// Optionally their names (`DBOPT_MATNAMES`).
        pub names: Vec<String> = "matnames",
        /// Optionally their colours, as X11 names or `#rrggbb` (`DBOPT_MATCOLORS`).
        pub colors: Vec<String> = "matcolors",
        /// The number of zones, along each axis for a quad mesh.
        pub sizes: Vec<u32> = Dimensions,
        /// Which index runs fastest (`DBOPT_MAJORORDER`).
        pub major_order: MajorOrder = Coded("major_order"),
        /// Each zone's material number, or minus its first mixed entry, counted from 1.
        pub zones: Column<'a> = integers("matlist"),
        /// The entries of the mixed zones.
        pub mixed: MixedZones<'a> = Inline,
        /// The number of the first zone in [`MixedZones::zones`] (`DBOPT_ORIGIN`).
        pub origin: i32 = "origin",
        /// Whether 0 marks a zone that is not used (`DBOPT_ALLOWMAT0`).
        pub allows_zero: bool = "allowmat0",
        /// Keeps the material out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
    }
}

impl<'a> Material<'a> {
    /// The materials of the mesh of this name: their numbers, and the one that fills each zone.
    pub fn new(mesh: &str, numbers: impl Into<Vec<i32>>, zones: impl Into<Column<'a>>) -> Self {
        let zones: Column<'a> = zones.into();
        let sizes = vec![u32::try_from(zones.len()).unwrap_or(u32::MAX)];
        Self { mesh: mesh.into(), numbers: numbers.into(), sizes, zones, ..Self::default() }
    }

    /// Each zone's material number. A mixed zone gives the one that fills most of it.
    pub fn dominant(&self) -> Result<Vec<i32>> {
        self.check_counts()?;
        let (materials, fractions) =
            (self.mixed.materials.read()?, self.mixed.fractions.read::<f64>()?);
        let mut links = Links::new(&self.mixed)?;
        let mut zones = self.zones.read::<i32>()?;
        for (zone, number) in zones.iter_mut().enumerate().filter(|(_, number)| **number < 0) {
            let mut largest: Option<usize> = None;
            links.follow(zone, *number, |entry| {
                largest =
                    largest.filter(|&best| fractions[best] >= fractions[entry]).or(Some(entry));
                Ok(())
            })?;
            *number = largest.map_or(0, |entry| materials[entry]);
        }
        Ok(zones)
    }
}

/// Walks the lists of mixed zones. No entry may be met twice, which bounds the work.
struct Links {
    next: Vec<i32>,
    met: Vec<bool>,
}

impl Links {
    fn new(mixed: &MixedZones<'_>) -> Result<Self> {
        let next = mixed.next.read()?;
        Ok(Self { met: vec![false; next.len()], next })
    }

    fn follow(
        &mut self,
        zone: usize,
        start: i32,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let mut link = -i64::from(start);
        while link != 0 {
            let entry = usize::try_from(link - 1).ok().filter(|&entry| entry < self.next.len());
            let Some(entry) = entry.filter(|&entry| !self.met[entry]) else {
                let count = self.next.len();
                return Err(Error::invalid(format_args!(
                    "zone {zone} leads to mixed entry {link}, which is used twice or outside 1 to {count}"
                )));
            };
            self.met[entry] = true;
            visit(entry)?;
            link = self.next[entry].into();
        }
        Ok(())
    }
}

impl Stored for Material<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::Material];

    fn check_counts(&self) -> Result<()> {
        check_len("zones", self.zones.len(), product(self.sizes.iter().copied())?)?;
        check_legend(&self.names, &self.colors, self.numbers.len() as u64)?;
        let entries = self.mixed.materials.len() as u64;
        check_len("volume fractions", self.mixed.fractions.len(), entries)?;
        check_len("links between mixed entries", self.mixed.next.len(), entries)?;
        check_optional_len("zones of mixed entries", self.mixed.zones.len(), entries)
    }

    fn inspect(&self) -> Result<Summary> {
        let mut sorted = self.numbers.clone();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::invalid(format_args!("two materials have the number {}", pair[0])));
        }
        let (mut present, mut previous) = (vec![false; sorted.len()], None);
        let mut note = |zone: usize, number: i32| {
            if previous.replace(number) != Some(number) {
                match sorted.binary_search(&number) {
                    Ok(index) => present[index] = true,
                    Err(_) if number == 0 && self.allows_zero => {}
                    Err(_) => {
                        return Err(Error::invalid(format_args!(
                            "zone {zone} holds material {number}, which is not among the numbers"
                        )));
                    }
                }
            }
            Ok(())
        };
        let (mut links, materials) =
            (Links::new(&self.mixed)?, self.mixed.materials.read::<i32>()?);
        self.zones.scan(|zone, number| match number {
            0.. => note(zone, number),
            _ => links.follow(zone, number, |entry| note(zone, materials[entry])),
        })?;
        let first = i64::from(self.origin);
        self.mixed.zones.check_range(first..first + self.zones.len() as i64, "mixed zone")?;
        Ok(Summary {
            parent: self.mesh.clone(),
            values: Some((Centering::Zone, self.zones.len() as u64)),
            hidden: self.hidden,
            allows_zero: self.allows_zero,
            numbers: self.numbers.clone(),
            names: self.names.clone(),
            colors: self.colors.clone(),
            present: sorted.iter().zip(present).filter(|pair| pair.1).map(|pair| *pair.0).collect(),
            mixed_len: materials.len() as u32,
            ..Summary::default()
        })
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nmat", self.numbers.len())?;
        out.count("mixlen", self.mixed.materials.len())
    }
}
