//! What a [`Writer`](crate::Writer) gives out for the objects in its file.

/// A group, dataset or committed datatype of one [`Writer`](crate::Writer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub(crate) u32);

/// A group of one [`Writer`](crate::Writer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupId(pub(crate) ObjectId);

/// A dataset of one [`Writer`](crate::Writer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DatasetId(pub(crate) ObjectId);

impl ObjectId {
    pub(crate) const ROOT: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<GroupId> for ObjectId {
    fn from(group: GroupId) -> Self {
        group.0
    }
}

impl From<DatasetId> for ObjectId {
    fn from(dataset: DatasetId) -> Self {
        dataset.0
    }
}
