//! Output that replaces older files only once all of it is written.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use meshscribe_io::{Access, Context, Device, Error, Locality, Location, Result, Storage};

/// A view of a storage in which changes go to hidden files until [`publish`](Self::publish).
/// Dropping it removes them. With no changes, it is a record of what was read.
pub(super) struct Staging {
    base: Arc<dyn Storage>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The hidden file that stands for each name, or `None` for a name that was removed.
    changes: BTreeMap<String, Option<String>>,
    read: BTreeSet<String>,
}

impl Staging {
    /// A view of `location`'s storage, and the same name in it.
    pub(super) fn around(location: &Location) -> (Arc<Self>, Location) {
        let staging = Arc::new(Self { base: location.storage().clone(), state: Mutex::default() });
        (staging.clone(), Location::new(staging, location.name()))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn location(&self, name: &str) -> Location {
        Location::new(self.base.clone(), name)
    }

    /// An unused name in the same folder, so that publishing is a rename.
    fn hidden_name(&self, name: &str) -> String {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        // A target with no processes has no ids for them either.
        let process = if cfg!(any(unix, windows)) { std::process::id() } else { 0 };
        let serial = NEXT.fetch_add(1, Ordering::Relaxed);
        format!("{}.meshscribe-{process}-{serial}.partial", self.location(name).folder())
    }

    /// A file that publishing would replace or remove, and that was read through `input`.
    pub(super) fn clash_with(&self, input: &Self) -> Option<String> {
        let read: BTreeSet<_> =
            input.state().read.iter().filter_map(|name| input.canonical(name)).collect();
        let state = self.state();
        state
            .changes
            .keys()
            .find(|name| self.canonical(name).is_some_and(|name| read.contains(&name)))
            .cloned()
    }

    /// Makes the changes. Files that name others come last, so they never name a missing one.
    pub(super) fn publish(&self, main: &Location, durable: bool) -> Result<()> {
        let mut state = self.state();
        let mut changes: Vec<_> = state.changes.clone().into_iter().collect();
        changes.sort_by_key(|(name, hidden)| {
            (hidden.is_none(), name.ends_with(".visit") || name == main.name())
        });
        for (name, hidden) in changes {
            match hidden {
                Some(hidden) => self.location(&hidden).rename_to(&self.location(&name))?,
                None => self.location(&name).remove()?,
            }
            state.changes.remove(&name);
        }
        if durable { self.base.sync_folder(main.folder()).in_file(main) } else { Ok(()) }
    }

    fn set(&self, state: &mut State, name: &str, hidden: Option<String>) -> Result<()> {
        let replaced = state.changes.insert(name.into(), hidden).flatten();
        replaced.map_or(Ok(()), |replaced| self.base.remove(&replaced))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        for hidden in self.state().changes.values().flatten() {
            // The failure that led here is the one to report.
            let _ = self.base.remove(hidden);
        }
    }
}

impl Storage for Staging {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        let mut state = self.state();
        if access == Access::Create {
            let hidden = self.hidden_name(name);
            let device = self.base.open(&hidden, access)?;
            return self.set(&mut state, name, Some(hidden)).map(|()| device);
        }
        match state.changes.get(name) {
            Some(Some(hidden)) => self.base.open(hidden, access),
            None if access != Access::Write => {
                let device = self.base.open(name, access)?;
                state.read.insert(name.into());
                Ok(device)
            }
            _ => Err(Error::not_found("no such file")),
        }
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let mut state = self.state();
        let hidden =
            state.changes.remove(from).flatten().ok_or_else(|| Error::not_found("no such file"))?;
        self.set(&mut state, to, Some(hidden))
    }

    fn remove(&self, name: &str) -> Result<()> {
        let mut state = self.state();
        if !matches!(state.changes.get(name), Some(Some(_))) {
            drop(state);
            self.open(name, Access::Read)?;
            state = self.state();
        }
        self.set(&mut state, name, None)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let mut names: BTreeSet<_> = self.base.list(folder)?.into_iter().collect();
        for (name, hidden) in &self.state().changes {
            match name.strip_prefix(folder).filter(|rest| !rest.contains('/')) {
                Some(file) if hidden.is_some() => names.insert(file.into()),
                Some(file) => names.remove(file),
                None => continue,
            };
        }
        Ok(names.into_iter().collect())
    }

    fn create_folder(&self, folder: &str) -> Result<()> {
        self.base.create_folder(folder)
    }

    fn locality(&self, folder: &str) -> Locality {
        self.base.locality(folder)
    }

    fn canonical(&self, name: &str) -> Option<String> {
        self.base.canonical(name)
    }
}
