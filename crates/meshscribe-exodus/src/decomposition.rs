//! The Nemesis data that makes a file one member of a decomposed set, and how it is stored.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};
use meshscribe_netcdf::{self as netcdf, Type};

use crate::profile::integer_type;
use crate::reader::describe::Lookup;
use crate::writer::definitions::{API_VERSION, Definitions};
use crate::{Class, Kind, Model};

/// The name of member `rank` of a set of `ranks`: `base.N.r`, with r as wide as N.
///
/// ```
/// assert_eq!(meshscribe_exodus::member_name("crash.exo", 16, 3), "crash.exo.16.03");
/// ```
pub fn member_name(base: &str, ranks: usize, rank: usize) -> String {
    let width = format!("{ranks}").len();
    format!("{base}.{ranks}.{rank:0width$}")
}

/// How one member of a decomposed set relates to the whole. Positions are the member's own, from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decomposition {
    /// The number of members.
    pub ranks: u64,
    /// The nodes of the whole model. Some programs give the totals in the first member only.
    pub total_nodes: u64,
    /// The elements of the whole model.
    pub total_elements: u64,
    /// The element blocks of the whole model.
    pub blocks: Vec<Total>,
    /// The node sets of the whole model.
    pub node_sets: Vec<Total>,
    /// The side sets of the whole model.
    pub side_sets: Vec<Total>,
    /// The nodes that no other member has.
    pub internal_nodes: Vec<i64>,
    /// The nodes that other members have too.
    pub border_nodes: Vec<i64>,
    /// The nodes that belong to other members, in a decomposition by nodes.
    pub external_nodes: Vec<i64>,
    /// The elements that share no side with another member's.
    pub internal_elements: Vec<i64>,
    /// The elements that share a side with another member's.
    pub border_elements: Vec<i64>,
    /// The shared nodes. Two members list those that they share in the same order.
    pub node_maps: Vec<CommunicationMap>,
    /// The shared sides.
    pub element_maps: Vec<CommunicationMap>,
}

/// The size of a block or set in the whole model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Total {
    /// Its id.
    pub id: i64,
    /// Its entries.
    pub len: u64,
    /// A set's distribution factors.
    pub factors: u64,
}

/// Nodes, or sides of elements, that a member shares with others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CommunicationMap {
    /// The id, which by custom is the neighbour's rank.
    pub id: i64,
    /// The nodes or elements.
    pub entries: Vec<i64>,
    /// For each element, the shared side. Empty in a map of nodes.
    pub sides: Vec<i64>,
    /// For each entry, the rank that shares it.
    pub ranks: Vec<i64>,
}

/// The dimension, ids, entries and distribution factors of the blocks, node sets and side sets.
const TOTALS: [[&str; 4]; 3] = [
    ["num_el_blk_global", "el_blk_ids_global", "el_blk_cnt_global", ""],
    ["num_ns_global", "ns_ids_global", "ns_node_cnt_global", "ns_df_cnt_global"],
    ["num_ss_global", "ss_ids_global", "ss_side_cnt_global", "ss_df_cnt_global"],
];

/// The dimension, values and status of each list of internal, border or external objects.
const LISTS: [[&str; 3]; 5] = [
    ["num_int_node", "node_mapi", "int_n_stat"],
    ["num_bor_node", "node_mapb", "bor_n_stat"],
    ["num_ext_node", "node_mape", "ext_n_stat"],
    ["num_int_elem", "elem_mapi", "int_e_stat"],
    ["num_bor_elem", "elem_mapb", "bor_e_stat"],
];

/// The names of all netCDF variables of a member.
pub(crate) fn variable_names() -> impl Iterator<Item = String> {
    let tables =
        TOTALS.iter().map(|names| &names[1..]).chain(LISTS.iter().map(|names| &names[1..]));
    let maps = ["ids", "stat", "data_idx", "nids", "eids", "sids", "proc"]
        .into_iter()
        .flat_map(|tail| ['n', 'e'].map(|letter| format!("{letter}_comm_{tail}")));
    tables.flatten().chain(&["nem_ftype"]).map(|&name| name.into()).chain(maps)
}

impl Decomposition {
    /// The totals of `whole`, with nothing yet about one member.
    pub(crate) fn of_whole(whole: &Model, ranks: usize) -> Decomposition {
        let totals = |kind| {
            let entities = whole.entities(kind).iter();
            entities.map(|e| Total { id: e.id, len: e.len, factors: e.factors }).collect()
        };
        Decomposition {
            ranks: ranks as u64,
            total_nodes: whole.count(Class::Node),
            total_elements: whole.count(Class::Element),
            blocks: totals(Kind::ElementBlock),
            node_sets: totals(Kind::NodeSet),
            side_sets: totals(Kind::SideSet),
            ..Decomposition::default()
        }
    }

    pub(crate) fn read(file: &netcdf::Reader) -> Result<Option<Decomposition>> {
        let file = Lookup(file);
        let ranks = file.dimension("num_processors");
        if ranks == 0 {
            return Ok(None);
        }
        let [blocks, node_sets, side_sets] = TOTALS.map(|[_, ids, lens, factors]| {
            let (lens, factors): (Vec<i64>, Vec<i64>) =
                (file.numbers(lens)?, file.numbers(factors)?);
            // A count that was never written is netCDF's negative fill value.
            let count = |counts: &[i64], at| counts.get(at).map_or(0, |&n: &i64| n.max(0) as u64);
            let total =
                |(at, id)| Total { id, len: count(&lens, at), factors: count(&factors, at) };
            Ok::<_, Error>(file.numbers(ids)?.into_iter().enumerate().map(total).collect())
        });
        let [inner_nodes, border_nodes, outer_nodes, inner_elements, border_elements] =
            LISTS.map(|[_, values, _]| file.numbers(values));
        Ok(Some(Decomposition {
            ranks,
            total_nodes: file.dimension("num_nodes_global"),
            total_elements: file.dimension("num_elems_global"),
            blocks: blocks?,
            node_sets: node_sets?,
            side_sets: side_sets?,
            internal_nodes: inner_nodes?,
            border_nodes: border_nodes?,
            external_nodes: outer_nodes?,
            internal_elements: inner_elements?,
            border_elements: border_elements?,
            node_maps: read_maps(file, 'n')?,
            element_maps: read_maps(file, 'e')?,
        }))
    }

    pub(crate) fn define(&self, out: &mut Definitions<'_>) -> Result<()> {
        let (ids, bulk) = (integer_type(out.int64.ids), integer_type(out.int64.bulk));
        out.schema.set_global_attribute("nemesis_file_version", 2.6f32)?;
        out.schema.set_global_attribute("nemesis_api_version", API_VERSION)?;
        out.dimension("num_processors", self.ranks)?;
        // 0 says that the file is one rank's, rather than a load-balance file for all.
        out.table("nem_ftype", Type::I32, &[], alloc::vec![0])?;
        out.dimension("num_nodes_global", self.total_nodes)?;
        out.dimension("num_elems_global", self.total_elements)?;
        for ([count, id, len, factors], totals) in
            TOTALS.into_iter().zip([&self.blocks, &self.node_sets, &self.side_sets])
        {
            out.list(count, id, ids, totals.iter().map(|total| total.id))?;
            out.list(count, len, bulk, totals.iter().map(|total| total.len))?;
            if !factors.is_empty() {
                out.list(count, factors, bulk, totals.iter().map(|total| total.factors))?;
            }
        }
        let lists = [
            &self.internal_nodes,
            &self.border_nodes,
            &self.external_nodes,
            &self.internal_elements,
            &self.border_elements,
        ];
        for ([count, values, status], list) in LISTS.into_iter().zip(lists) {
            out.list("num_procs_file", status, Type::I32, [i32::from(!list.is_empty())])?;
            out.list(count, values, bulk, list.iter().copied())?;
        }
        for (letter, maps) in [('n', &self.node_maps), ('e', &self.element_maps)] {
            let (count, total) = (&format!("num_{letter}_cmaps"), &format!("{letter}cnt_cmap"));
            let name = |tail| format!("{letter}_comm_{tail}");
            let ends = crate::model::starts(maps.iter().map(|map| map.entries.len() as u64));
            out.list(count, &name("ids"), ids, maps.iter().map(|map| map.id))?;
            out.list(
                count,
                &name("stat"),
                Type::I32,
                maps.iter().map(|map| i32::from(!map.entries.is_empty())),
            )?;
            out.list(count, &name("data_idx"), bulk, ends[1..].iter().copied())?;
            let entries = format!("{letter}_comm_{letter}ids");
            out.list(
                total,
                &entries,
                bulk,
                maps.iter().flat_map(|map| map.entries.iter().copied()),
            )?;
            out.list(
                total,
                &name("proc"),
                Type::I32,
                maps.iter().flat_map(|map| map.ranks.iter().copied()),
            )?;
            out.list(
                total,
                &name("sids"),
                Type::I32,
                maps.iter().flat_map(|map| map.sides.iter().copied()),
            )?;
        }
        Ok(())
    }
}

/// Reads the communication maps of nodes (`n`) or elements (`e`), which are stored end to end.
fn read_maps(file: Lookup<'_>, letter: char) -> Result<Vec<CommunicationMap>> {
    let read = |tail: &str| file.numbers::<i64>(&format!("{letter}_comm_{tail}"));
    let (entries, sides, ranks) = (read(&format!("{letter}ids"))?, read("sids")?, read("proc")?);
    let (mut maps, mut start) = (Vec::new(), 0);
    for (id, end) in read("ids")?.into_iter().zip(read("data_idx")?) {
        let range = start..usize::try_from(end).unwrap_or(usize::MAX);
        let part = |all: &[i64]| all.get(range.clone()).map(<[i64]>::to_vec);
        let (Some(entries), Some(ranks)) = (part(&entries), part(&ranks)) else {
            let cause = format_args!("communication map {id} ends at {end}, outside its arrays");
            return Err(Error::corrupt(cause).in_object(format_args!("{letter}_comm_data_idx")));
        };
        maps.push(CommunicationMap { id, entries, sides: part(&sides).unwrap_or_default(), ranks });
        start = range.end;
    }
    Ok(maps)
}
