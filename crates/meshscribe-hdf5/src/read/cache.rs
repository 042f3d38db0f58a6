//! A small shared cache, for what is costly to decode and likely to be wanted again.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::sync::Arc;

use meshscribe_io::Result;
use spin::Mutex;

/// Values with weights. Past its capacity it forgets the oldest, but never the newest.
pub(crate) struct Cache<K, V> {
    capacity: u64,
    // The lock is held only to look up or insert, never while a value is made.
    state: Mutex<State<K, V>>,
}

struct State<K, V> {
    values: BTreeMap<K, Arc<V>>,
    by_age: VecDeque<(K, u64)>,
    weight: u64,
}

impl<K: Ord + Clone, V> Cache<K, V> {
    pub(crate) fn new(capacity: u64) -> Self {
        Self {
            capacity,
            state: Mutex::new(State {
                values: BTreeMap::new(),
                by_age: VecDeque::new(),
                weight: 0,
            }),
        }
    }

    pub(crate) fn get(&self, key: &K) -> Option<Arc<V>> {
        self.state.lock().values.get(key).cloned()
    }

    pub(crate) fn insert(&self, key: K, value: Arc<V>, weight: u64) {
        let state = &mut *self.state.lock();
        if state.values.insert(key.clone(), value).is_some() {
            return;
        }
        state.weight += weight;
        while state.weight > self.capacity
            && let Some((oldest, weight)) = state.by_age.pop_front()
        {
            state.values.remove(&oldest);
            state.weight -= weight;
        }
        state.by_age.push_back((key, weight));
    }

    /// `make` gives the value and its weight.
    pub(crate) fn get_or_make(
        &self,
        key: K,
        make: impl FnOnce() -> Result<(V, u64)>,
    ) -> Result<Arc<V>> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let (value, weight) = make()?;
        let value = Arc::new(value);
        self.insert(key, value.clone(), weight);
        Ok(value)
    }
}
