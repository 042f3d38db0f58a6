//! The structures of the file format, one to a module.

pub(crate) mod address_space;
pub(crate) mod attribute;
pub(crate) mod btree1;
pub(crate) mod btree2;
pub(crate) mod checksum;
pub(crate) mod chunk_index;
pub(crate) mod cursor;
pub(crate) mod dataspace;
pub(crate) mod datatype;
pub(crate) mod dense_storage;
pub(crate) mod extensible_array;
pub(crate) mod external_files;
pub(crate) mod fill_value;
pub(crate) mod fixed_array;
pub(crate) mod fractal_heap;
pub(crate) mod global_heap;
pub(crate) mod layout;
pub(crate) mod link;
pub(crate) mod local_heap;
pub(crate) mod object_header;
pub(crate) mod pipeline;
pub(crate) mod selection;
pub(crate) mod shared_message;
pub(crate) mod superblock;
pub(crate) mod symbol_table;
pub(crate) mod virtual_mapping;
