//! Objects that are written ahead of their commit.

use meshscribe_hdf5::{DatasetId, NewDataset, Reader, Value, Writer};
use meshscribe_io::{Array, Result, ScalarType, WriteOptions};

use crate::support::*;

/// A dataset of which only the first of two values is written.
fn half_written(file: &mut Writer, name: &str) -> Result<DatasetId> {
    let new = NewDataset::new(ScalarType::F64, &[2]).with_fill(Value::scalar(7.0));
    let dataset = file.create_dataset(file.root(), name, &new)?;
    file.write(dataset, 0, &Array::from(&[1.0])).map(|()| dataset)
}

#[test]
fn frozen_objects_are_completed_and_can_be_unlinked_or_rolled_back() -> Result<()> {
    let (_, location) = in_memory();
    let mut file = create(&location, WriteOptions::new().with_checksums(true));
    let abandoned = half_written(&mut file, "abandoned")?;
    file.freeze([abandoned.into()])?;
    file.rollback();

    let [kept, unlinked, shared] =
        ["kept", "unlinked", "shared"].map(|name| half_written(&mut file, name).unwrap());
    file.hard_link(file.root(), "alias", shared)?;
    file.freeze([kept, unlinked, shared].map(Into::into))?;
    assert!(file.set_attribute(kept, "late", Value::scalar(1)).is_err());
    file.set_attribute(shared, "late", Value::scalar(1))?;
    file.unlink(file.root(), "unlinked")?;
    file.close()?;

    resume(&location, WriteOptions::new()).close()?;
    let reader = Reader::open(&location)?;
    assert_eq!(reader.check(), []);
    let links = reader.root().links()?;
    assert_eq!(
        links.iter().map(|link| link.name()).collect::<Vec<_>>(),
        ["alias", "kept", "shared"]
    );
    assert_eq!([read(&location, "kept"), read(&location, "alias")], [[1.0, 7.0]; 2]);
    Ok(())
}
