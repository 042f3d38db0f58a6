//! Holds everything that we read from a file against what h5py reads.

use std::ffi::OsStr;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use meshscribe_hdf5::{Data, Dataset, LinkTarget, Object, Reader};
use meshscribe_interop::python;
use meshscribe_io::{Array, Encoding, ReadOptions, ScalarType, Source};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[derive(Debug, Default)]
pub(crate) struct Tally {
    /// Datasets and attributes that were equal.
    pub(crate) equal: usize,
    /// What h5py could not read.
    pub(crate) unreadable: Vec<String>,
}

/// Panics with every difference.
pub(crate) fn compare(files: &[PathBuf]) -> Tally {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path();
    let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&output];
    arguments.extend(files.iter().map(|file| file as &dyn AsRef<OsStr>));
    python("hdf5_read/describe.py", &arguments);

    let (mut tally, mut differences) = (Tally::default(), Vec::new());
    for (number, file) in files.iter().enumerate() {
        let read =
            |extension| std::fs::read(folder.path().join(format!("{number}.{extension}"))).unwrap();
        let expected: Value = serde_json::from_slice(&read("json")).unwrap();
        let rng = TestRng::deterministic_rng(RngAlgorithm::XorShift);
        let mut comparison = Comparison { file, blob: read("bin"), tally: &mut tally, rng };
        differences.extend(comparison.file(&expected, number % 2 == 1));
    }
    assert!(
        differences.is_empty(),
        "{} differences:\n{}",
        differences.len(),
        differences.join("\n")
    );
    tally
}

fn same<T: PartialEq + Debug>(what: &str, ours: T, theirs: T) -> Outcome {
    if ours == theirs {
        return Ok(());
    }
    Err(format!(
        "{what}: we read {:.200}, h5py {:.200}",
        format!("{ours:?}"),
        format!("{theirs:?}")
    )
    .into())
}

/// Bit for bit, except that all NaNs are alike.
fn same_numbers(what: &str, ours: &Array, theirs: &Array) -> Outcome {
    let identical =
        ours.scalar_type() == theirs.scalar_type() && ours.as_bytes() == theirs.as_bytes();
    if identical { Ok(()) } else { same(what, format!("{ours:?}"), format!("{theirs:?}")) }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

struct Comparison<'a> {
    file: &'a Path,
    blob: Vec<u8>,
    tally: &'a mut Tally,
    rng: TestRng,
}

impl Comparison<'_> {
    fn file(&mut self, expected: &Value, mapped: bool) -> Vec<String> {
        let reader = Source::open(self.file, &ReadOptions::new().with_map(mapped))
            .and_then(Reader::from_source);
        let problems = reader.as_ref().map(Reader::check).unwrap_or_default();
        let unreadable_before = self.tally.unreadable.len();
        if self.is_unreadable("", expected) {
            return Vec::new();
        }
        let reader = match reader {
            Ok(reader) => reader,
            Err(error) => return vec![error.to_string()],
        };
        let mut differences = Vec::new();
        for entry in list(expected) {
            if let Err(error) = self.object(&reader, entry) {
                differences.push(format!("{}: {}: {error}", self.file.display(), entry["path"]));
            }
        }
        if differences.is_empty() && self.tally.unreadable.len() == unreadable_before {
            differences.extend(problems.iter().map(|problem| format!("check: {problem}")));
        }
        differences
    }

    fn is_unreadable(&mut self, object: &str, expected: &Value) -> bool {
        let reason = expected.get("unreadable");
        self.tally
            .unreadable
            .extend(reason.map(|reason| format!("{}: {object}: {reason}", self.file.display())));
        reason.is_some()
    }

    fn object(&mut self, reader: &Reader, expected: &Value) -> Outcome {
        let object = reader.object(expected["path"].as_str().unwrap())?;
        same("kind", &json!(object.kind().to_string()), &expected["kind"])?;
        same("address", &json!(object.address().to_string()), &expected["address"])?;
        if let Some(attributes) = expected.get("attributes") {
            self.attributes(&object, list(attributes))?;
        }
        if let Some(links) = expected.get("links") {
            let ours = object.clone().into_group()?.links()?;
            let ours = ours.iter().map(|link| match link.target() {
                LinkTarget::Hard(_) => json!([link.name()]),
                LinkTarget::Soft(path) => json!([link.name(), path]),
                LinkTarget::External { file, path } => json!([link.name(), file, path]),
                _ => json!([link.name(), null]),
            });
            same("links", &ours.collect(), links)?;
        }
        if let Some(value) =
            expected.get("value").filter(|value| !self.is_unreadable(object.path(), value))
        {
            let dataset = object.into_dataset()?;
            self.value(&dataset.read_data()?, value)?;
            if value.get("numbers").is_some() {
                self.hyperslabs(&dataset, &self.numbers(value))?;
            }
        }
        Ok(())
    }

    fn attributes(&mut self, object: &Object, expected: &[Value]) -> Outcome {
        let ours = object.attributes()?;
        let names = expected.iter().map(|pair| pair[0].as_str().unwrap());
        same(
            "attributes",
            ours.iter().map(|attribute| attribute.name()).collect::<Vec<_>>(),
            names.collect(),
        )?;
        for (attribute, pair) in ours.iter().zip(expected) {
            if !self.is_unreadable(&format!("{attribute:?}"), &pair[1]) {
                let data = object
                    .attribute(attribute.name())?
                    .ok_or("an attribute is not found by name")?;
                self.value(&data, &pair[1])
                    .map_err(|error| format!("{}: {error}", attribute.name()))?;
            }
        }
        Ok(())
    }

    fn value(&mut self, data: &Data, expected: &Value) -> Outcome {
        if expected.get("null").is_some() {
            same("null dataspace", (data.len(), data.shape()), (0, &[]))?;
        } else {
            let shape = list(&expected["shape"]);
            same("shape", list(&json!(data.shape())).get(..shape.len()), Some(shape))?;
            self.elements(data, expected)?;
        }
        self.tally.equal += 1;
        Ok(())
    }

    fn stored(&self, range: &Value) -> &[u8] {
        &self.blob[range[0].as_u64().unwrap() as usize..][..range[1].as_u64().unwrap() as usize]
    }

    fn numbers(&self, expected: &Value) -> Array<'static> {
        use ScalarType::*;
        let name = expected["type"].as_str().unwrap();
        let named =
            |scalar: &ScalarType| format!("{}{}", &scalar.to_string()[..1], scalar.size()) == name;
        let scalar =
            [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64].into_iter().find(named).unwrap();
        Encoding::little(scalar).decode_array(self.stored(&expected["numbers"])).unwrap()
    }

    fn elements(&self, data: &Data, expected: &Value) -> Outcome {
        if let Some(members) = expected.get("members") {
            same("members", data.datatype().members().len(), list(members).len())?;
            list(members).iter().try_for_each(|pair| {
                self.elements(
                    &data.member(pair[0].as_str().unwrap())?.ok_or("a member is missing")?,
                    &pair[1],
                )
            })
        } else if let Some(sequences) = expected.get("sequences") {
            same("sequences", data.len(), list(sequences).len())?;
            (0..)
                .zip(list(sequences))
                .try_for_each(|(index, items)| self.elements(&data.sequence(index)?, items))
        } else if let Some(strings) = expected.get("strings") {
            let latin1 = |bytes: Vec<u8>| bytes.into_iter().map(char::from).collect::<String>();
            same("strings", &data.byte_strings()?.into_iter().map(latin1).collect(), strings)
        } else if let Some(references) = expected.get("references") {
            let ours = data
                .references()?
                .into_iter()
                .map(|target| target.map(|address| address.to_string()));
            same("references", &ours.collect(), references)
        } else if let Some(range) = expected.get("bytes") {
            same("bytes", data.bytes(), self.stored(range))
        } else {
            let (ours, theirs) = (data.to_array()?, self.numbers(expected));
            same_numbers("numbers", &ours, &converted(&theirs, ours.scalar_type())?)
        }
    }

    /// Reads random strided hyperslabs, as stored and as `f64`, and cuts the same ones from `all`.
    fn hyperslabs(&mut self, dataset: &Dataset, all: &Array) -> Outcome {
        let read = dataset.read_array()?;
        let all = converted(all, read.scalar_type())?;
        same_numbers("the whole", &read, &all)?;
        if all.is_empty() {
            return Ok(());
        }
        let element_size = all.as_bytes().len() / dataset.len() as usize;
        for round in 0..4 {
            let (mut start, mut count, mut stride, mut indices) = (vec![], vec![], vec![], vec![0]);
            for &len in dataset.shape() {
                let mut below = |limit: u64| self.rng.next_u64() % limit;
                let (first, step) = (below(len), if round < 2 { 1 } else { 1 + below(4) });
                let taken = 1 + below((len - first).div_ceil(step));
                let along = |outer: &u64| {
                    (0..taken).map(|n| outer * len + first + n * step).collect::<Vec<_>>()
                };
                indices = indices.iter().flat_map(along).collect();
                start.push(first);
                count.push(taken);
                stride.push(step);
            }
            let element =
                |index: &u64| &all.as_bytes()[*index as usize * element_size..][..element_size];
            let bytes = indices.iter().map(element).collect::<Vec<_>>().concat();
            let mut theirs =
                Array::zeros(all.scalar_type(), bytes.len() / all.scalar_type().size())?;
            theirs.to_mut().as_bytes_mut().copy_from_slice(&bytes);
            let widened = converted(&theirs, ScalarType::F64).ok().filter(|_| round % 2 == 1);
            let theirs = widened.unwrap_or(theirs);
            let mut ours = Array::zeros(theirs.scalar_type(), theirs.len())?;
            ours.to_mut().as_bytes_mut().fill(0xa5);
            dataset.read_strided_into(&start, &count, &stride, ours.to_mut())?;
            same_numbers(
                &format!("start {start:?}, count {count:?}, stride {stride:?}"),
                &ours,
                &theirs,
            )?;
        }
        Ok(())
    }
}

fn converted(array: &Array, scalar: ScalarType) -> meshscribe_io::Result<Array<'static>> {
    let mut converted = Array::zeros(scalar, array.len())?;
    converted.to_mut().copy_from(array)?;
    Ok(converted)
}
