//! Exodus stores only scalars. Names such as `DISPLX` or `stress_xy` tie them into vectors and tensors.

use std::collections::HashMap;

use meshscribe_mesh::FieldInfo;

const FULL_TENSOR: &[&str] = &["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"];
const SYMMETRIC_TENSOR: &[&str] = &["xx", "yy", "zz", "xy", "yz", "zx"];
const VECTOR: &[&str] = &["x", "y", "z"];

/// The endings that make one field, tried in this order.
const ENDINGS: [&[&str]; 5] =
    [FULL_TENSOR, SYMMETRIC_TENSOR, &["xx", "yy", "zz", "xy", "yz", "xz"], VECTOR, &["x", "y"]];

/// Scalars that make one field.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Group {
    pub(super) name: String,
    /// The position of each component among the scalars.
    pub(super) members: Vec<usize>,
}

/// Puts each scalar in one group, in the order of the groups' first components. Only scalars that
/// are `alike`, in where they are defined, are grouped.
pub(super) fn group(names: &[&str], alike: &dyn Fn(usize, usize) -> bool) -> Vec<Group> {
    let lower: Vec<String> = names.iter().map(|name| name.to_ascii_lowercase()).collect();
    let by_name: HashMap<&str, usize> =
        lower.iter().enumerate().rev().map(|(at, name)| (&**name, at)).collect();
    let (mut taken, mut groups) = (vec![false; names.len()], Vec::new());
    for endings in ENDINGS.into_iter().map(Some).chain([None]) {
        for first in 0..names.len() {
            let find = |name: String| {
                by_name.get(&*name).copied().filter(|&at| !taken[at] && alike(first, at))
            };
            let found = match endings {
                Some(endings) => {
                    lettered(&lower[first], endings, &find, &|name| by_name.contains_key(name))
                }
                None => numbered(&lower[first], &find),
            };
            let Some((stem, members)) = found.filter(|(_, members)| members[0] == first) else {
                continue;
            };
            let stem = stem.strip_suffix('_').unwrap_or(stem).trim_end();
            if !stem.is_empty() && !by_name.contains_key(stem) {
                members.iter().for_each(|&at| taken[at] = true);
                groups.push(Group { name: names[first][..stem.len()].into(), members });
            }
        }
    }
    let alone = (0..names.len()).filter(|&at| !taken[at]);
    groups.extend(alone.map(|at| Group { name: names[at].into(), members: vec![at] }));
    groups.sort_by_key(|group| group.members[0]);
    groups
}

type Find<'a> = &'a dyn Fn(String) -> Option<usize>;

fn lettered<'a>(
    name: &'a str,
    endings: &[&str],
    find: Find<'_>,
    exists: &dyn Fn(&str) -> bool,
) -> Option<(&'a str, Vec<usize>)> {
    let stem = name.strip_suffix(endings[0])?;
    // SIGXX and SIGXY are part of a plane tensor, not a vector named SIGX.
    let tensor = stem.strip_suffix(['x', 'y', 'z']).filter(|_| endings.len() <= VECTOR.len());
    if tensor.is_some_and(|tensor| exists(&format!("{tensor}xx")) && exists(&format!("{tensor}yy")))
    {
        return None;
    }
    Some((
        stem,
        endings.iter().map(|ending| find(format!("{stem}{ending}"))).collect::<Option<_>>()?,
    ))
}

/// `name_1`, `name_2` and so on, which IOSS pads with zeros from ten components on.
fn numbered<'a>(name: &'a str, find: Find<'_>) -> Option<(&'a str, Vec<usize>)> {
    let (stem, first) =
        name.rsplit_once('_').filter(|(_, first)| first.trim_start_matches('0') == "1")?;
    let width = first.len();
    let members: Vec<usize> =
        (1..).map_while(|number| find(format!("{stem}_{number:0width$}"))).collect();
    (members.len() > 1).then_some((stem, members))
}

/// The name of each scalar that a field is stored as.
pub(super) fn scalar_names(field: &FieldInfo) -> Vec<String> {
    let (name, count) = (&field.name, field.components);
    let endings = match count {
        _ if !field.component_names.is_empty() => return field.component_names.clone(),
        1 => return vec![name.clone()],
        2 | 3 => &VECTOR[..count],
        6 => SYMMETRIC_TENSOR,
        9 => FULL_TENSOR,
        _ => {
            let width = count.to_string().len();
            return (1..=count).map(|number| format!("{name}_{number:0width$}")).collect();
        }
    };
    endings.iter().map(|ending| format!("{name}_{ending}")).collect()
}

#[cfg(test)]
mod tests {
    use meshscribe_io::ScalarType;
    use meshscribe_mesh::Center;

    use super::*;

    fn grouped(names: &str) -> String {
        let names: Vec<_> = names.split(' ').collect();
        let groups = group(&names, &|_, _| true).into_iter();
        groups
            .map(|group| format!("{}{:?}", group.name, group.members))
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn endings_make_vectors_and_tensors() {
        assert_eq!(grouped("DISPLX DISPLY DISPLZ T"), "DISPL[0, 1, 2] T[3]");
        assert_eq!(grouped("vel_x p vel_y"), "vel[0, 2] p[1]");
        assert_eq!(grouped("S_XX S_XY S_XZ S_YY S_YZ S_ZZ"), "S[0, 3, 5, 1, 4, 2]");
        assert_eq!(grouped("w_1 w_2 e_1"), "w[0, 1] e_1[2]");
    }

    #[test]
    fn names_that_only_look_like_components_stay_apart() {
        assert_eq!(grouped("SIGXX SIGYY SIGXY"), "SIGXX[0] SIGYY[1] SIGXY[2]");
        assert_eq!(grouped("X Y Z"), "X[0] Y[1] Z[2]");
        assert_eq!(grouped("v v_x v_y"), "v[0] v_x[1] v_y[2]");
        assert_eq!(group(&["a_x", "a_y"], &|a, b| a == b).len(), 2);
    }

    #[test]
    fn any_field_comes_back_whole() {
        for count in 1..=12 {
            let names =
                scalar_names(&FieldInfo::new("Flux", Center::Point, ScalarType::F64, count));
            let groups = group(&names.iter().map(String::as_str).collect::<Vec<_>>(), &|_, _| true);
            assert_eq!(groups, [Group { name: "Flux".into(), members: (0..count).collect() }]);
        }
    }
}
