//! The nodes of each side of each element type, counted from 1 as the Exodus manual draws them.
//!
//! A row has the corners, then the mid-edge nodes, then the node in the middle of the face. An
//! element of lower order takes the start of each row.

pub(crate) type Sides = &'static [&'static [u8]];

pub(crate) const POINT: Sides = &[&[1]];
pub(crate) const BAR: Sides = &[&[1], &[2]];
pub(crate) const BEAM: Sides = &[&[1, 2, 3], &[2, 1, 3]];
pub(crate) const TRIANGLE: Sides = &[&[1, 2, 4], &[2, 3, 5], &[3, 1, 6]];
pub(crate) const QUAD: Sides = &[&[1, 2, 5], &[2, 3, 6], &[3, 4, 7], &[4, 1, 8]];
pub(crate) const QUAD6: Sides = &[&[1, 2, 5], &[2, 3], &[3, 4, 6], &[4, 1]];
pub(crate) const TRIANGLE_SHELL: Sides =
    &[&[1, 2, 3, 4, 5, 6, 7], &[1, 3, 2, 6, 5, 4, 7], TRIANGLE[0], TRIANGLE[1], TRIANGLE[2]];
pub(crate) const SHELL: Sides = &[
    &[1, 2, 3, 4, 5, 6, 7, 8, 9],
    &[1, 4, 3, 2, 8, 7, 6, 5, 9],
    QUAD[0],
    QUAD[1],
    QUAD[2],
    QUAD[3],
];
pub(crate) const TETRA8: Sides = &[&[1, 2, 4, 5], &[2, 3, 4, 6], &[1, 4, 3, 8], &[1, 3, 2, 7]];
pub(crate) const TETRA14: Sides = &[
    &[1, 2, 4, 5, 9, 8, 14],
    &[2, 3, 4, 6, 10, 9, 12],
    &[1, 4, 3, 8, 10, 7, 13],
    &[1, 3, 2, 7, 6, 5, 11],
];
pub(crate) const TETRA15: Sides = &[
    &[1, 2, 4, 5, 9, 8, 15],
    &[2, 3, 4, 6, 10, 9, 13],
    &[1, 4, 3, 8, 10, 7, 14],
    &[1, 3, 2, 7, 6, 5, 12],
];
pub(crate) const PYRAMID: Sides = &[
    &[1, 2, 5, 6, 11, 10, 15],
    &[2, 3, 5, 7, 12, 11, 16],
    &[3, 4, 5, 8, 13, 12, 17],
    &[1, 5, 4, 10, 13, 9, 18],
    &[1, 4, 3, 2, 9, 8, 7, 6, 14],
];
pub(crate) const WEDGE12: Sides = &[
    &[1, 2, 5, 4, 7, 10],
    &[2, 3, 6, 5, 8, 11],
    &[1, 4, 6, 3, 9, 12],
    &[1, 3, 2, 9, 8, 7],
    &[4, 5, 6, 10, 11, 12],
];
pub(crate) const WEDGE18: Sides = &[
    &[1, 2, 5, 4, 7, 11, 13, 10, 16],
    &[2, 3, 6, 5, 8, 12, 14, 11, 17],
    &[1, 4, 6, 3, 10, 15, 12, 9, 18],
    &[1, 3, 2, 9, 8, 7],
    &[4, 5, 6, 13, 14, 15],
];
pub(crate) const WEDGE20: Sides = &[
    &[1, 2, 5, 4, 7, 11, 13, 10, 20],
    &[2, 3, 6, 5, 8, 12, 14, 11, 18],
    &[1, 4, 6, 3, 10, 15, 12, 9, 19],
    &[1, 3, 2, 9, 8, 7, 16],
    &[4, 5, 6, 13, 14, 15, 17],
];
pub(crate) const WEDGE21: Sides = &[
    &[1, 2, 5, 4, 7, 11, 13, 10, 21],
    &[2, 3, 6, 5, 8, 12, 14, 11, 19],
    &[1, 4, 6, 3, 10, 15, 12, 9, 20],
    &[1, 3, 2, 9, 8, 7, 17],
    &[4, 5, 6, 13, 14, 15, 18],
];
pub(crate) const HEX16: Sides = &[
    &[1, 2, 6, 5, 9, 13],
    &[2, 3, 7, 6, 10, 14],
    &[3, 4, 8, 7, 11, 15],
    &[4, 1, 5, 8, 12, 16],
    &[1, 4, 3, 2, 12, 11, 10, 9],
    &[5, 6, 7, 8, 13, 14, 15, 16],
];
pub(crate) const HEX: Sides = &[
    &[1, 2, 6, 5, 9, 14, 17, 13, 26],
    &[2, 3, 7, 6, 10, 15, 18, 14, 25],
    &[3, 4, 8, 7, 11, 16, 19, 15, 27],
    &[1, 5, 8, 4, 13, 20, 16, 12, 24],
    &[1, 4, 3, 2, 12, 11, 10, 9, 22],
    &[5, 6, 7, 8, 17, 18, 19, 20, 23],
];
