//! What a file has and its model has not, so that a conversion can say so.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_netcdf::{Schema, is_checksum_name};

use super::{Reader, Store};
use crate::{Class, Kind, decomposition};

/// The variables that belong to no kind of entity, without their digits. Old libraries mark a
/// netCDF-4 file with the last.
const GENERAL: &str = "time_whole coord coordx coordy coordz coor_names qa_records info_records \
    frame_ids frame_tags frame_coordinates edgconn facconn netcdf";

impl Reader {
    /// A sentence for each thing that no call can read, and so even a copy loses.
    #[doc(hidden)]
    pub fn unreadable(&self) -> Vec<String> {
        let (lost, groups) = (self.lost_steps(), self.profile().netcdf_groups);
        let all = lost + self.times().len() as u64;
        let cause = match self.files() {
            1 => "the file is truncated",
            _ => "some members are truncated or stop early",
        };
        let steps =
            (lost > 0).then(|| format!("{cause}, so the last {lost} of {all} steps are lost"));
        let groups = (groups > 0).then(|| format!("netCDF-4 groups are left out ({groups})"));
        steps.into_iter().chain(groups).collect()
    }

    /// A sentence that names the netCDF variables which are no part of Exodus, if there are any.
    #[doc(hidden)]
    pub fn foreign_variables(&self) -> Option<String> {
        match &self.0.store {
            Store::File(stored) => listed(
                "netCDF variables that Exodus does not define are left out",
                foreign_names(stored.file.schema()),
            ),
            Store::View(view) => view.origins[0].reader.foreign_variables(),
        }
    }
}

/// A sentence that ends with the start of a list, unless that is empty.
pub(crate) fn listed<'a>(what: &str, mut names: impl Iterator<Item = &'a str>) -> Option<String> {
    let first: Vec<_> = names.by_ref().take(5).map(|name| format!("{name:?}")).collect();
    match names.count() {
        _ if first.is_empty() => None,
        0 => Some(format!("{what} ({})", first.join(", "))),
        more => Some(format!("{what} ({} and {more} more)", first.join(", "))),
    }
}

/// Whether a netCDF dimension or variable is neither in a group nor there for checksums.
pub(crate) fn is_content(name: &str) -> bool {
    !name.contains('/') && !is_checksum_name(name)
}

fn foreign_names(schema: &Schema) -> impl Iterator<Item = &str> {
    let known = known_stems();
    let is_foreign = move |name: &&str| {
        let stem = || name.replace(|c: char| c.is_ascii_digit() || c == '-', "");
        !name.starts_with("vals_") && is_content(name) && known.binary_search(&stem()).is_err()
    };
    schema.variables().map(|(_, variable)| variable.name()).filter(is_foreign)
}

/// The names of the format's variables, but for those of values, without digits and sorted.
fn known_stems() -> Vec<String> {
    let mut stems: Vec<String> = GENERAL.split(' ').map(String::from).collect();
    stems.extend(Class::ALL.map(|class| class.id_map().into()));
    stems.extend(decomposition::variable_names());
    for names in Kind::ALL.iter().map(|kind| kind.names()) {
        let (prefix, stem, [_, attributes, attribute_names]) =
            (names.prefix, names.stem, names.attributes);
        let own = [names.names, names.list, names.extra, attributes, attribute_names];
        stems.extend(own.into_iter().filter(|name| !name.is_empty()).map(String::from));
        stems.extend([
            format!("{prefix}_status"),
            format!("{prefix}_prop"),
            format!("dist_fact_{}", names.factors),
            format!("name_{stem}_var"),
            format!("name_{stem}_red_var"),
            format!("{stem}_var_tab"),
        ]);
    }
    stems.sort_unstable();
    stems
}
