//! A seeded run of random calls to a writer, mirrored in a model.

use meshscribe_comm::Communicator;
use meshscribe_hdf5::{
    Charset, Class, DatasetId, Datatype, GroupId, NewDataset, NewGroup, ObjectId, Options, Value,
    Writer,
};
use meshscribe_io::{Array, Encoding, Location, Result, WriteOptions};

use super::model::{Content, Node, Target, listing};
use super::random::Random;

#[derive(Clone)]
struct Entry {
    node: Node<usize>,
    path: String,
    /// Whether more than its first link leads to it.
    pinned: bool,
    gone: bool,
    growing: bool,
    compact: bool,
    /// One element, for a dataset of a fixed-size type.
    fill: Vec<u8>,
    committed_rows: u64,
}

pub(crate) struct Scenario<'c> {
    random: Random,
    writer: Writer<'c>,
    entries: Vec<Entry>,
    names: u32,
}

/// Makes `commits` commits, and gives `committed` the listing that each should have.
pub(crate) fn run(
    location: &Location,
    comm: &dyn Communicator,
    seed: u64,
    options: WriteOptions,
    commits: usize,
    committed: &mut dyn FnMut(String),
) -> Result<()> {
    let root = if seed.is_multiple_of(2) { NewGroup::ordered() } else { NewGroup::new() };
    let options = Options::from(options).with_root(root);
    let writer = Writer::create(location, comm, &options)?;
    let mut run = Scenario { random: Random(seed), writer, entries: Vec::new(), names: 0 };
    run.add("group", String::new());
    for commit in 0..commits {
        if run.random.one_in(4) {
            let before = run.entries.clone();
            run.act()?;
            run.entries = before;
            if commit > 0 && run.random.one_in(2) {
                run.writer = Writer::resume(location, comm, &options)?;
            } else {
                run.writer.rollback();
            }
        }
        run.act()?;
        run.writer.commit_step(commit as u64)?;
        run.entries.iter_mut().for_each(|entry| entry.committed_rows = entry.rows());
        committed(listing(0, |index| run.entries[index].node.clone()));
        if run.random.one_in(6) {
            run.writer.close()?;
            run.writer = Writer::resume(location, comm, &options)?;
        }
    }
    run.writer.close()
}

impl Entry {
    fn shape(&self) -> &[u64] {
        match &self.node.content {
            Content::Bytes(shape, _) | Content::Strings(shape, _) => shape,
            _ => &[],
        }
    }

    fn rows(&self) -> u64 {
        self.shape().first().copied().unwrap_or(1)
    }

    fn resize(&mut self, rows: u64) {
        let len = (rows * self.shape()[1..].iter().product::<u64>()) as usize;
        match &mut self.node.content {
            Content::Bytes(shape, bytes) => {
                shape[0] = rows;
                bytes.truncate(len * self.fill.len());
                bytes.extend(self.fill.repeat(len - bytes.len() / self.fill.len()));
            }
            Content::Strings(shape, texts) => {
                shape[0] = rows;
                texts.resize(len, String::new());
            }
            _ => unreachable!("only datasets are resized"),
        }
    }
}

/// The row-major places of a box's elements.
fn places(shape: &[u64], start: &[u64], count: &[u64]) -> Vec<usize> {
    (0..shape.len()).fold(vec![0], |outer, axis| {
        let along = |at: usize| {
            (0..count[axis]).map(move |i| at * shape[axis] as usize + (start[axis] + i) as usize)
        };
        outer.into_iter().flat_map(along).collect()
    })
}

/// The values that a dataset stores as `bytes`.
fn values(writer: &Writer, id: DatasetId, bytes: Vec<u8>) -> Result<Array<'static>> {
    match *writer.datatype(id).expect("a dataset").class() {
        Class::Number(scalar_type, endian) => Encoding { scalar_type, endian }.decode_array(&bytes),
        _ => Ok(Array::from(bytes)),
    }
}

impl Scenario<'_> {
    fn act(&mut self) -> Result<()> {
        for _ in 0..=self.random.below(10) {
            match self.random.below(16) {
                0 => self.create_group()?,
                1..=3 => self.create_dataset()?,
                4 => self.link()?,
                5 => self.unlink()?,
                6..=9 => self.set_attributes()?,
                10 => self.truncate()?,
                _ => self.extend()?,
            }
        }
        Ok(())
    }

    /// Keeps a rank's write from racing with another rank's earlier write of the same bytes.
    fn barrier(&mut self) -> Result<()> {
        if self.writer.team().size() > 1 { self.writer.sync() } else { Ok(()) }
    }

    fn choose(&mut self, wanted: impl Fn(&Entry) -> bool) -> Option<usize> {
        let all =
            (0..self.entries.len()).filter(|&i| !self.entries[i].gone && wanted(&self.entries[i]));
        Some(all.collect::<Vec<_>>())
            .filter(|all| !all.is_empty())
            .map(|all| self.random.pick(&all))
    }

    fn id(&self, index: usize) -> ObjectId {
        self.writer.find(self.writer.root(), &self.entries[index].path).expect("the object exists")
    }

    fn dataset(&self, index: usize) -> Result<DatasetId> {
        self.writer.find_dataset(self.writer.root(), &self.entries[index].path)
    }

    fn any_group(&mut self) -> Result<(usize, GroupId)> {
        let index = self.choose(|entry| entry.node.kind == "group").unwrap_or(0);
        Ok((index, self.writer.find_group(self.writer.root(), &self.entries[index].path)?))
    }

    fn pin_any(&mut self) -> (usize, ObjectId) {
        let index = self.choose(|_| true).unwrap_or(0);
        self.entries[index].pinned = true;
        (index, self.id(index))
    }

    fn name(&mut self) -> String {
        self.names += 1;
        let padding = if self.random.one_in(40) { self.random.pick(&[300, 1200]) } else { 0 };
        format!("{}{}{}", self.random.pick(&["n", "é", "a b"]), self.names, "_".repeat(padding))
    }

    fn add(&mut self, kind: &'static str, path: String) -> usize {
        let (node, fill) = (Node::new(kind), Vec::new());
        let (pinned, gone, growing, compact) = Default::default();
        self.entries.push(Entry {
            node,
            path,
            pinned,
            gone,
            growing,
            compact,
            fill,
            committed_rows: 0,
        });
        self.entries.len() - 1
    }

    fn add_member(&mut self, kind: &'static str, parent: usize, name: String) -> usize {
        let index = self.add(kind, format!("{}/{name}", self.entries[parent].path));
        self.entries[parent].node.links.push((name, Target::Hard(index)));
        index
    }

    fn create_group(&mut self) -> Result<()> {
        let ((parent, id), name) = (self.any_group()?, self.name());
        if self.random.one_in(3) {
            self.writer.create_datatype(id, &name, &self.random.datatype())?;
            self.add_member("datatype", parent, name);
            return Ok(());
        }
        let group = self.writer.create_group(
            id,
            &name,
            self.random.pick(&[NewGroup::new(), NewGroup::ordered()]),
        )?;
        let index = self.add_member("group", parent, name);
        if self.random.one_in(2) {
            self.writer.hard_link(group, "..", id)?;
            self.entries[index].node.links.push(("..".into(), Target::Hard(parent)));
        }
        Ok(())
    }

    fn link(&mut self) -> Result<()> {
        let (parent, id) = self.any_group()?;
        for _ in 0..self.random.pick(&[1, 1, 40, 120]) {
            let name = self.name();
            let target = if self.random.one_in(8) {
                let (target, target_id) = self.pin_any();
                self.writer.hard_link(id, &name, target_id).map(|()| Target::Hard(target))
            } else {
                let path = format!("/no/{}", self.name());
                self.writer.soft_link(id, &name, &path).map(|()| Target::Soft(path))
            };
            self.entries[parent].node.links.push((name, target?));
        }
        Ok(())
    }

    fn unlink(&mut self) -> Result<()> {
        let (parent, id) = self.any_group()?;
        let removable = |(_, target): &(String, Target<usize>)| match *target {
            Target::Hard(index) => {
                !self.entries[index].pinned && self.entries[index].node.kind != "group"
            }
            Target::Soft(_) => true,
        };
        let Some(position) = self.entries[parent].node.links.iter().position(removable) else {
            return Ok(());
        };
        let (name, target) = self.entries[parent].node.links.remove(position);
        if let Target::Hard(index) = target {
            self.entries[index].gone = true;
        }
        self.writer.unlink(id, &name)
    }

    fn set_attributes(&mut self) -> Result<()> {
        let index = self.choose(|_| true).unwrap_or(0);
        for _ in 0..if self.random.one_in(10) { 60 } else { 1 } {
            let names = self.random.pick(&[2, 200]);
            let (name, (value, content)) = (format!("å{}", self.random.below(names)), self.value());
            self.writer.set_attribute(self.id(index), &name, value)?;
            let attributes = &mut self.entries[index].node.attributes;
            attributes.retain(|attribute| attribute.0 != name);
            attributes.push((name, content));
        }
        Ok(())
    }

    fn value(&mut self) -> (Value, Content<usize>) {
        match self.random.below(12) {
            0 => (Value::empty(self.random.datatype()), Content::Null),
            1 | 2 => {
                let texts = [self.random.text(), self.random.text()];
                (Value::strings(&texts), Content::Strings(vec![2], texts.into()))
            }
            3 => {
                let [a, b, c] = [(); 3].map(|()| self.pin_any());
                let value = Value::reference_lists(&[vec![a.1], vec![], vec![b.1, c.1]]);
                (value, Content::Lists(vec![vec![a.0], vec![], vec![b.0, c.0]]))
            }
            4 => {
                let targets: Vec<_> =
                    (0..self.random.pick(&[1, 3, 90])).map(|tag| (self.pin_any(), tag)).collect();
                let datatype = Datatype::compound([
                    ("to", Datatype::object_reference()),
                    ("tag", Datatype::of::<i32>()),
                ]);
                let bytes = targets
                    .iter()
                    .flat_map(|(_, tag)| [0; 8].into_iter().chain(i32::to_le_bytes(*tag)));
                let value = Value::raw(datatype, &[targets.len() as u64], bytes.collect());
                let value = targets
                    .iter()
                    .fold(value, |value, (to, tag)| value.with_reference(12 * *tag as usize, to.1));
                (value, Content::Tagged(targets.iter().map(|(to, tag)| (to.0, *tag)).collect()))
            }
            _ => {
                let small = self.random.pick(&[vec![], vec![1], vec![2, 3], vec![150]]);
                let (shape, datatype) = (
                    if self.random.one_in(50) { vec![9000] } else { small },
                    self.random.datatype(),
                );
                let bytes =
                    self.random.bytes(shape.iter().product::<u64>() * datatype.size() as u64);
                (Value::raw(datatype, &shape, bytes.clone()), Content::Bytes(shape, bytes))
            }
        }
    }

    fn create_dataset(&mut self) -> Result<()> {
        let ((parent, id), name, random) = (self.any_group()?, self.name(), &mut self.random);
        let shape: Vec<u64> =
            (0..random.below(5)).map(|_| random.pick(&[0, 1, 2, 3, 3, 4, 4, 5, 5, 7])).collect();
        let (len, strings) =
            (shape.iter().product::<u64>() as usize, shape.len() < 3 && random.one_in(5));
        let datatype =
            if strings { Datatype::variable_string(Charset::Ascii) } else { random.datatype() };
        let mut new = NewDataset::new(datatype.clone(), &shape).with_shuffle(!random.one_in(4));
        let mut fill = vec![0; datatype.size()];
        if !strings && random.one_in(2) {
            fill = random.bytes(fill.len() as u64);
            new = new.with_fill(Value::raw(datatype, &[], fill.clone()));
        }
        let (growing, compact) = (!shape.is_empty() && !random.one_in(3), random.one_in(3));
        new = if growing {
            new.growing(random.below(9))
        } else if compact {
            new.compact()
        } else {
            new
        };
        if !shape.is_empty() && (growing || !compact) && random.one_in(2) {
            new = new.with_chunk(
                &shape.iter().map(|&length| 1 + random.below(length.max(1))).collect::<Vec<_>>(),
            );
        }
        new = if random.one_in(4) {
            new.with_deflate(Some(1)).with_ordered_attributes()
        } else {
            new
        };
        self.writer.create_dataset(id, &name, &new)?;

        let index = self.add_member("dataset", parent, name);
        let entry = &mut self.entries[index];
        entry.node.content = match strings {
            true => Content::Strings(shape, vec![String::new(); len]),
            false => Content::Bytes(shape, fill.repeat(len)),
        };
        (entry.growing, entry.compact, entry.fill) = (growing, compact && !growing, fill);
        self.write(index, 0)
    }

    fn extend(&mut self) -> Result<()> {
        let Some(index) =
            self.choose(|entry| entry.growing && entry.rows() >= entry.committed_rows)
        else {
            return Ok(());
        };
        let many = if self.entries[index].shape().len() == 1 { 150 } else { 9 };
        let rows = self.random.pick(&[0, 1, 2, 5, many]);
        let (id, first) = (self.dataset(index)?, self.entries[index].rows());
        self.entries[index].resize(first + rows);
        let Entry { node, fill, .. } = &mut self.entries[index];
        match &mut node.content {
            Content::Bytes(shape, stored) if !stored.is_empty() && self.random.one_in(2) => {
                let start =
                    first as usize * shape[1..].iter().product::<u64>() as usize * fill.len();
                let new = self.random.bytes((stored.len() - start) as u64);
                stored[start..].copy_from_slice(&new);
                self.barrier()?;
                assert_eq!(self.writer.append(id, &values(&self.writer, id, new)?)?, first);
            }
            _ => assert_eq!(self.writer.extend(id, rows)?, first),
        }
        let anywhere = self.writer.is_compressed(self.dataset(index)?) && self.random.one_in(3);
        self.write(index, if anywhere { 0 } else { first })
    }

    fn truncate(&mut self) -> Result<()> {
        let Some(index) = self.choose(|entry| entry.growing) else { return Ok(()) };
        let rows = self.random.below(self.entries[index].rows() + 1);
        self.entries[index].resize(rows);
        self.writer.truncate(self.dataset(index)?, rows)
    }

    /// Writes none, some or all of the rows from `first` on.
    fn write(&mut self, index: usize, first: u64) -> Result<()> {
        for _ in 0..self.random.pick(&[0, 1, 1, 1, 2]) {
            let (id, entry, random) =
                (self.dataset(index)?, &mut self.entries[index], &mut self.random);
            let shape = entry.shape().to_vec();
            let (mut start, mut count) = (vec![0; shape.len()], shape.clone());
            let replicated = entry.compact
                || matches!(entry.node.content, Content::Strings(..))
                || random.one_in(4);
            for axis in 0..shape.len() {
                start[axis] = if axis == 0 { first } else { 0 };
                if (axis == 0 || !replicated) && random.one_in(4) {
                    start[axis] += random.below(shape[axis] - start[axis] + 1);
                }
                count[axis] -= start[axis];
            }
            let (all, row) = (places(&shape, &start, &count), start.first().copied().unwrap_or(0));
            let size = entry.fill.len();
            let stored = match &mut entry.node.content {
                Content::Bytes(_, stored) => stored,
                Content::Strings(_, stored) => {
                    all.iter().for_each(|&at| stored[at] = random.text());
                    self.writer.write_strings(
                        id,
                        row,
                        &all.iter().map(|&at| &stored[at]).collect::<Vec<_>>(),
                    )?;
                    continue;
                }
                _ => unreachable!("only datasets are written"),
            };
            for (&at, element) in
                all.iter().zip(random.bytes((all.len() * size) as u64).chunks(size))
            {
                stored[at * size..][..size].copy_from_slice(element);
            }
            let team = self.writer.team();
            let (axis, independent) =
                (random.below(shape.len().max(1) as u64) as usize, random.one_in(3));
            if !replicated && !shape.is_empty() {
                let bound = |rank: usize| count[axis] * rank as u64 / team.size() as u64;
                (start[axis], count[axis]) =
                    (start[axis] + bound(team.rank()), bound(team.rank() + 1) - bound(team.rank()));
            }
            let own: Vec<u8> = places(&shape, &start, &count)
                .iter()
                .flat_map(|at| &stored[at * size..][..size])
                .copied()
                .collect();
            let values = values(&self.writer, id, own)?;
            self.barrier()?;
            if replicated {
                self.writer.write_replicated(id, row, &values)?;
            } else if independent && !self.writer.is_compressed(id) {
                self.writer.reserve()?;
                self.writer.write_independent(id, &start, &count, &values)?;
            } else {
                self.writer.write_slab(id, &start, &count, &values)?;
            }
        }
        Ok(())
    }
}
