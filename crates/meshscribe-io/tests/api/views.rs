use meshscribe_io::{
    Array, Chain, Component, Gathered, Generated, Indices, Interleaved, Part, Permuted, Repeated,
    ScalarType, Values,
};
use proptest::prelude::*;

/// Any window of a view, in any type, must be that window of the whole.
fn assert_windows(view: &dyn Values, expected: &[i32], (from, to): (usize, usize)) {
    assert_eq!(view.to_array().unwrap().into_vec::<i32>().unwrap(), expected);
    let (from, to) = (from % (expected.len() + 1), to % (expected.len() + 1));
    let window = &expected[from.min(to)..from.max(to)];
    let (mut same, mut wide) = (vec![-1_i32; window.len()], vec![-1.0_f64; window.len()]);
    view.copy_to(from.min(to), (&mut same).into()).unwrap();
    view.copy_to(from.min(to), (&mut wide).into()).unwrap();
    assert_eq!(same, window);
    assert!(wide.iter().zip(window).all(|(&a, &b)| a == f64::from(b)));
    assert!(view.copy_to(expected.len(), (&mut [0_i32]).into()).is_err());
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn views_agree_with_plain_loops(tuples in 1_usize..700, width in 1_usize..6, window: (usize, usize)) {
        let values: Vec<i32> = (0..(tuples * width) as i32).map(|i| i * 3 + 1).collect();
        let array = Array::from(&values);
        let computed = Generated::new(values.len(), |i| i as i32 * 3 + 1);
        assert_windows(&computed, &values, window);

        let last: Vec<_> = values.chunks(width).map(|tuple| tuple[width - 1]).collect();
        assert_windows(&Component::new(&array, width - 1, width), &last, window);
        assert_windows(&Component::new(&computed, width - 1, width), &last, window);

        let padded: Vec<_> = values.chunks(width).flat_map(|tuple| [tuple, &[0]].concat()).collect();
        let components = (0..width).map(|c| Component::new(&array, c, width));
        assert_windows(&Interleaved::new(components, width + 1), &padded, window);

        let order: Vec<u8> = (0..width as u8).rev().collect();
        let mirrored: Vec<_> = values.chunks(width).flat_map(|tuple| tuple.iter().rev().copied()).collect();
        assert_windows(&Permuted::new(&array, &order), &mirrored, window);

        let backwards = Generated::new(tuples, |i| (tuples - 1 - i) as u32);
        let reversed: Vec<_> = values.chunks(width).rev().flatten().copied().collect();
        assert_windows(&Gathered::new(&values, width, backwards), &reversed, window);

        let shifted: Vec<_> = values.iter().map(|value| value - 1).collect();
        assert_windows(&Indices::new(&array, 1..20_000, -1), &shifted, window);

        let links: [&dyn Values; 3] = [&Part::new(&array, 1..tuples), &Repeated::new(7_u8, width - 1), &array];
        let chained = [&values[1..tuples], &vec![7; width - 1], &values].concat();
        assert_windows(&Chain::new(ScalarType::I32, links), &chained, window);
    }
}

#[test]
fn an_index_out_of_range_is_named_with_its_position() {
    let mut indices = vec![0_i32; 1000];
    indices[777] = 4;
    let expected = "index 4 at position 777 is out of range 0 to 3";
    assert_eq!(
        Indices::new(Array::from(&indices), 0..4, 1).verify().unwrap_err().cause(),
        expected
    );
    assert_eq!(
        Gathered::new(&[0.0; 4], 1, Array::from(&indices)).verify().unwrap_err().cause(),
        expected
    );
}

#[test]
fn indices_widen_when_their_shift_needs_it() {
    let shifted = Indices::new(Array::from(&[1_i32]), 0..2, 1 << 40).to_array().unwrap();
    assert_eq!(shifted.as_slice::<i64>(), Some(&[(1 << 40) + 1][..]));
}
