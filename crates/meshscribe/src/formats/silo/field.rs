//! A field on its way into the variables of each step.

use meshscribe_io::Result;
use meshscribe_mesh::{Center, FieldInfo};
use meshscribe_silo::{BlockWriter, Column, MultiVariable, Reader, Stamp, Variable, path};

use super::share::Share;
use super::{GLOBALS, MATERIAL, MESH};

pub(super) struct Field {
    pub(super) info: FieldInfo,
    pub(super) objects: Vec<String>,
    /// The components that are held, or the tuple of a global field. A static field keeps them.
    pub(super) kept: Vec<Column<'static>>,
    pub(super) progress: Progress,
}

/// How far a field has come in the open step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Due,
    Held,
    Put,
}

impl Field {
    pub(super) fn begin_step(&mut self) {
        self.progress = if self.info.temporal { Progress::Due } else { Progress::Held };
    }

    pub(super) fn hold(&mut self, components: Vec<Column<'static>>) {
        (self.kept, self.progress) = (components, Progress::Held);
    }

    /// Whether it is held for the next turn at the file. A global field waits for the root file.
    pub(super) fn awaits_turn(&self) -> bool {
        self.progress == Progress::Held && self.info.center != Center::Global
    }

    /// Notes that what was held has been put.
    pub(super) fn release(&mut self) {
        self.progress = Progress::Put;
        if self.info.temporal {
            self.kept.clear();
        }
    }

    pub(super) fn put(
        &self,
        out: &mut BlockWriter<'_>,
        share: &Share,
        components: &[Column<'_>],
        stamp: Stamp,
    ) -> Result<()> {
        for (name, components) in
            self.objects.iter().zip(components.chunks(Variable::MAX_COMPONENTS))
        {
            if let Some(mut variable) = share.variable(&self.info, components) {
                variable.stamp = stamp;
                out.put(0, name, &variable)?;
            }
        }
        Ok(())
    }

    /// This rank's components in the root file of an earlier step.
    pub(super) fn components_in(&self, root: &Reader, rank: usize) -> Result<Vec<Column<'static>>> {
        let mut components = Vec::new();
        for name in &self.objects {
            if self.info.center == Center::Global {
                components.push(root.array(name)?.0);
            } else if root.kind(name)?.is_some() {
                let piece = root.piece(name, &root.get::<MultiVariable>(name)?, rank as u32)?;
                let variable = piece.map(|piece| piece.get::<Variable>()).transpose()?;
                components.extend(variable.into_iter().flat_map(|variable| variable.components));
            }
        }
        Ok(components)
    }
}

/// A name that Silo allows and nothing else has.
pub(super) fn object_name(
    fields: &[Field],
    wanted: &str,
    directory: &str,
    taken: &[String],
) -> String {
    let mut name: String = wanted
        .chars()
        .take(200)
        .map(|c| if path::is_name_character(c) { c } else { '_' })
        .collect();
    let is_block = name.strip_prefix("block").is_some_and(|rest| rest.parse::<u64>().is_ok());
    if name.is_empty() || name.starts_with(['_', '.']) || is_block {
        name.insert_str(0, "field");
    }
    let reserved = [MESH, "mesh_zonelist", MATERIAL, GLOBALS, "cycle", "time", "dtime"];
    let used = || fields.iter().flat_map(|field| &field.objects).chain(taken);
    let candidates = (1..).map(|n| {
        if n == 1 { format!("{directory}{name}") } else { format!("{directory}{name}_{n}") }
    });
    let mut free = candidates
        .filter(|name| !reserved.contains(&name.as_str()) && !used().any(|used| used == name));
    free.next().unwrap_or_default()
}
