//! The multi-block objects of a root file, made from the ranks' reports of their pieces.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};

use meshscribe_comm::Baton;
use meshscribe_io::{Context, Error, Parser, Result};

use crate::extents::Extent;
use crate::summary::{Summary, Wire};
use crate::{
    BlockKinds, Blocks, FileWriter, MultiMaterial, MultiMesh, MultiSpecies, MultiVariable,
};
use crate::{Namescheme, ObjectKind, Options, Stamp, TensorRank, path};

/// Above this many blocks, names are schemes unless the options say otherwise.
const MOST_LISTED: u32 = 4096;
/// The external array that gives each block's file, where no short expression does.
const FILE_OF_BLOCK: &str = "_file_of_block";

/// A piece that some rank has written.
#[derive(Debug)]
pub(crate) struct Report {
    /// Its path from its block's directory, which is its multi-block object's from the root.
    pub(crate) name: String,
    pub(crate) block: u32,
    pub(crate) summary: Summary,
}

/// What all multi-block objects of one step have in common.
pub(super) struct StepPlan<'a> {
    pub(super) baton: &'a Baton<'a>,
    pub(super) options: &'a Options,
    pub(super) stamp: Stamp,
    /// What surrounds a group's number in the name of its file, unless the root holds all blocks.
    pub(super) group_files: Option<(String, &'static str)>,
}

/// Each rank's message is its number of blocks and its reports.
pub(super) fn put_multi_blocks(
    root: &mut FileWriter,
    plan: &StepPlan<'_>,
    messages: Vec<Vec<u8>>,
) -> Result<()> {
    let mut group_sizes = vec![0; plan.baton.groups()];
    let mut objects = BTreeMap::<String, BTreeMap<u32, Summary>>::new();
    for (rank, message) in messages.into_iter().enumerate() {
        let message = &mut Parser::little(&message);
        group_sizes[plan.baton.group_of(rank)] += u32::receive(message)?;
        for report in Vec::<Report>::receive(message)? {
            objects.entry(report.name).or_default().insert(report.block, report.summary);
        }
    }
    for (name, pieces) in &objects {
        let Some((_, first)) = pieces.first_key_value() else { continue };
        let whole = Whole { plan, group_sizes: &group_sizes, name, pieces, first };
        whole.check_alike().and_then(|()| whole.put(root)).in_object(name)?;
    }
    Ok(())
}

/// All pieces of one name.
struct Whole<'a> {
    plan: &'a StepPlan<'a>,
    group_sizes: &'a [u32],
    name: &'a str,
    pieces: &'a BTreeMap<u32, Summary>,
    first: &'a Summary,
}

impl Whole<'_> {
    fn check_alike(&self) -> Result<()> {
        let outline = |piece: &Summary| (piece.kind.multi_block(), piece.extents.len());
        let describe = |piece: &Summary| {
            format!("kind {} and {} axes or components", piece.kind, piece.extents.len())
        };
        match self.pieces.iter().find(|(_, piece)| outline(piece) != outline(self.first)) {
            Some((block, odd)) => Err(Error::invalid(format_args!(
                "block {block} has {}, but an earlier one has {}",
                describe(odd),
                describe(self.first)
            ))),
            None => Ok(()),
        }
    }

    fn put(&self, root: &mut FileWriter) -> Result<()> {
        let (first, blocks, stamp) = (self.first, self.blocks()?, self.plan.stamp);
        let hidden = first.hidden;
        // Viewers take a bare name for one beside the object.
        let (directory, bare) = path::split(&first.parent);
        let parent = if directory == path::split(self.name).0 { bare } else { &first.parent };
        match first.kind.multi_block() {
            Some(ObjectKind::MultiMesh) => {
                let dimension =
                    self.pieces.values().filter_map(|piece| piece.size.topological_dimension).max();
                let mesh = MultiMesh {
                    extents: self.extents(),
                    zone_counts: self.per_block(|piece| piece.size.zones),
                    topological_dimension: dimension,
                    varying_connectivity: self
                        .pieces
                        .values()
                        .any(|piece| piece.varying_connectivity),
                    disjoint: first.disjoint,
                    stamp,
                    hidden,
                    ..MultiMesh::new(blocks.clone(), self.kinds(&blocks))
                };
                root.put(self.name, &mesh)
            }
            Some(ObjectKind::MultiVariable) => {
                let variable = MultiVariable {
                    extents: self.extents(),
                    tensor_rank: tensor_rank(first),
                    options: first.variable.clone(),
                    stamp,
                    hidden,
                    ..MultiVariable::new(parent, blocks.clone(), self.kinds(&blocks))
                };
                root.put(self.name, &variable)
            }
            Some(ObjectKind::MultiMaterial) => {
                let mut material = MultiMaterial {
                    mixed_lengths: self.per_block(|piece| piece.mixed_len),
                    material_lists: self.per_block(|piece| piece.present.clone()),
                    allows_zero: self.pieces.values().any(|piece| piece.allows_zero),
                    stamp,
                    hidden,
                    ..MultiMaterial::new(parent, blocks)
                };
                self.merge_legends(&mut material);
                root.put(self.name, &material)
            }
            _ => {
                let species = MultiSpecies {
                    counts: first.numbers.iter().map(|count| count.cast_unsigned()).collect(),
                    names: first.names.clone(),
                    colors: first.colors.clone(),
                    stamp,
                    hidden,
                    ..MultiSpecies::new(parent, blocks)
                };
                root.put(self.name, &species)
            }
        }
    }

    fn block_count(&self) -> u32 {
        self.group_sizes.iter().sum()
    }

    /// A value for each block, with the default for empty ones, unless summaries are left out.
    fn per_block<T: Default>(&self, value: impl Fn(&Summary) -> T) -> Vec<T> {
        let count = if self.plan.options.omit_summaries { 0 } else { self.block_count() };
        (0..count).map(|block| self.pieces.get(&block).map_or_else(T::default, &value)).collect()
    }

    /// An empty block repeats the first real one's row: zeros would widen the whole's extents.
    fn extents(&self) -> Vec<f64> {
        let row = |piece: &Summary| {
            let minima = piece.extents.iter().map(|extent| extent.or_zero().min);
            minima
                .chain(piece.extents.iter().map(|extent| extent.or_zero().max))
                .collect::<Vec<_>>()
        };
        let has_values =
            |piece: &&Summary| piece.extents.iter().any(|extent| *extent != Extent::NONE);
        let filler = row(self.pieces.values().find(has_values).unwrap_or(self.first));
        let rows = self.per_block(|piece| has_values(&piece).then(|| row(piece)));
        rows.iter().flat_map(|row| row.as_ref().unwrap_or(&filler)).copied().collect()
    }

    fn kinds(&self, blocks: &Blocks) -> BlockKinds {
        let first = self.first.kind;
        if blocks.path_scheme().is_some() && self.pieces.values().all(|piece| piece.kind == first) {
            return BlockKinds::Same(first);
        }
        BlockKinds::Each(
            (0..blocks.len())
                .map(|block| self.pieces.get(&block).map_or(first, |piece| piece.kind))
                .collect(),
        )
    }

    /// A block need list only its own materials. The first to name one decides its name and colour.
    fn merge_legends(&self, material: &mut MultiMaterial) {
        let mut listed = BTreeSet::new();
        for piece in self.pieces.values() {
            for (index, &number) in
                piece.numbers.iter().enumerate().filter(|&(_, &number)| listed.insert(number))
            {
                material.numbers.push(number);
                material.names.push(piece.names.get(index).cloned().unwrap_or_default());
                material.colors.push(piece.colors.get(index).cloned().unwrap_or_default());
            }
        }
        for texts in [&mut material.names, &mut material.colors] {
            if texts.iter().all(String::is_empty) {
                texts.clear();
            }
        }
    }

    fn group_of_each_block(&self) -> impl Iterator<Item = usize> {
        self.group_sizes
            .iter()
            .enumerate()
            .flat_map(|(group, &size)| core::iter::repeat_n(group, size as usize))
    }

    fn blocks(&self) -> Result<Blocks> {
        let (count, name, files) = (self.block_count(), self.name, &self.plan.group_files);
        let fits_a_scheme = files.iter().all(|(before, _)| !before.contains(['%', '|']));
        if fits_a_scheme && self.plan.options.nameschemes.unwrap_or(count > MOST_LISTED) {
            let files = files
                .as_ref()
                .map(|(before, after)| self.file_scheme(before, after))
                .transpose()?;
            let empty: Vec<_> =
                (0..count).filter(|block| !self.pieces.contains_key(block)).collect();
            let blocks = Blocks::from_schemes(
                count,
                files,
                Namescheme::parse(&format!("|/block%d{name}|n"))?,
            );
            let representative = self.pieces.keys().next().copied().unwrap_or(0);
            return Ok(blocks
                .with_empty(&empty)
                .with_representative(representative)
                .with_origin(0));
        }
        let names = (0..count).zip(self.group_of_each_block()).map(|(block, group)| match files {
            _ if !self.pieces.contains_key(&block) => Blocks::EMPTY.to_string(),
            Some((before, after)) => format!("{before}{group:03}{after}:/block{block}{name}"),
            None => format!("/block{block}{name}"),
        });
        Ok(Blocks::listed(names).with_origin(0))
    }

    fn file_scheme(&self, before: &str, after: &str) -> Result<Namescheme> {
        let scheme =
            |expression: &str| Namescheme::parse(&format!("|{before}%03d{after}|{expression}"));
        if let Some(expression) = group_expression(self.group_sizes) {
            return scheme(&expression);
        }
        let array = format!("/{FILE_OF_BLOCK}");
        let mut scheme = scheme(&format!("#{array}[n]"))?;
        scheme
            .bind_integers(&array, self.group_of_each_block().map(|group| group as i32).collect());
        Ok(scheme)
    }
}

/// An expression for the group of block `n`, with a term for each run of equally large groups.
fn group_expression(group_sizes: &[u32]) -> Option<String> {
    const MOST_RUNS: usize = 16;
    let (mut runs, mut block, mut group) = (Vec::new(), 0, 0);
    for run in group_sizes.chunk_by(|a, b| a == b) {
        if run[0] > 0 {
            runs.push((block, format!("n-{block}/{}+{group}", run[0])));
        }
        (block, group) = (block + run[0] * run.len() as u32, group + run.len());
    }
    let mut terms = runs.iter().filter(|_| runs.len() <= MOST_RUNS);
    let first = terms.next()?.1.clone();
    Some(terms.fold(first, |earlier, (start, term)| format!("(n/{start})?{term}:{earlier}:")))
}

fn tensor_rank(variable: &Summary) -> TensorRank {
    match variable.extents.len() {
        _ if variable.is_text => TensorRank::Label,
        1 => TensorRank::Scalar,
        2 | 3 => TensorRank::Vector,
        6 => TensorRank::SymmetricTensor,
        9 => TensorRank::Tensor,
        _ => TensorRank::Array,
    }
}
