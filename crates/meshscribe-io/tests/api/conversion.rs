use meshscribe_io::{
    Array, Checksum, Encoding, Error, ErrorKind, Limits, Parser, Scalar, ScalarType,
};
use proptest::prelude::*;

fn converted<A: Scalar, B: Scalar>(value: A) -> Option<B> {
    Array::from(vec![value]).into_vec::<B>().ok().map(|values| values[0])
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn integers_convert_exactly_when_rust_says_they_do(bits: i64, shift in 0..64) {
        let (signed, unsigned) = (bits >> shift, bits as u64 >> shift);
        macro_rules! agree {
            ($($T:ty),*) => {$(
                prop_assert_eq!(converted::<_, $T>(signed), <$T>::try_from(signed).ok());
                prop_assert_eq!(converted::<_, $T>(unsigned), <$T>::try_from(unsigned).ok());
            )*};
        }
        agree!(i8, u8, i16, u16, i32, u32, i64, u64);
    }

    #[test]
    fn checksums_of_pieces_join_into_that_of_the_whole(first: Vec<u8>, second: Vec<u8>) {
        let mut joined = Checksum::of(&first);
        joined.append(Checksum::of(&second));
        prop_assert_eq!(joined, Checksum::of(&[first, second].concat()));
    }
}

#[test]
fn floats_may_round_but_not_overflow_or_lose_a_fraction() {
    assert_eq!(converted::<f64, f32>(0.1), Some(0.1));
    assert_eq!(converted::<f64, f32>(1e39), None);
    assert_eq!(converted::<f64, f32>(f64::INFINITY), Some(f32::INFINITY));
    assert!(converted::<f64, f32>(f64::NAN).unwrap().is_nan());
    assert_eq!(converted::<f64, i32>(-3.0), Some(-3));
    for misfit in [0.5, f64::NAN, 2_f64.powi(63), -1e19] {
        assert_eq!(converted::<f64, i64>(misfit), None, "{misfit}");
    }
    assert_eq!(converted::<f64, u64>(2_f64.powi(63)), Some(1 << 63));
    assert_eq!(converted::<f64, u64>(2_f64.powi(64)), None);
}

#[test]
fn a_misfit_is_named() {
    let error = Array::from(&[1, 300, 2]).into_vec::<u8>().unwrap_err();
    assert_eq!(error.to_string(), "the value 300 does not fit in u8");
}

#[test]
fn both_byte_orders_are_encoded_and_decoded() {
    let values: Vec<i64> = (0..2000).map(|i| i * 65_537 - 7).collect();
    let big: Vec<u8> = values.iter().flat_map(|&v| (v as i32).to_be_bytes()).collect();
    let little: Vec<u8> = values.iter().flat_map(|&v| (v as f64).to_le_bytes()).collect();
    for (encoding, expected) in
        [(Encoding::big(ScalarType::I32), big), (Encoding::little(ScalarType::F64), little)]
    {
        let mut bytes = vec![0; expected.len()];
        encoding.encode(&Array::from(&values), 0, &mut bytes).unwrap();
        assert_eq!(bytes, expected);
        let mut back = vec![0_i64; values.len()];
        encoding.decode(&bytes, (&mut back).into()).unwrap();
        assert_eq!(back, values);
    }
}

#[test]
fn an_error_reaches_another_rank_whole() {
    let error = Error::truncated("too short")
        .in_object("x")
        .in_object("block 1")
        .in_file("a.exo")
        .on_rank(3);
    assert_eq!(error.to_string(), "a.exo: block 1: x: too short (on rank 3)");
    assert_eq!(Error::from_bytes(&error.to_bytes()), error);
    assert_eq!(Error::from_bytes(&[1, 2]).kind(), ErrorKind::Communication);
}

#[test]
fn a_parser_that_runs_out_fails_and_stays_put() {
    let mut parser = Parser::big(&[1, 2, 3]);
    assert_eq!(parser.u16().unwrap(), 0x0102);
    assert!(parser.u16().is_err() && parser.take(u64::MAX).is_err());
    assert_eq!(parser.rest(), [3]);
}

#[test]
fn each_limit_names_its_flag() {
    let limits = Limits::default();
    for (result, flag) in [
        (limits.check_allocation(u64::MAX).map(drop), "--max-allocation"),
        (limits.check_depth(65), "--max-depth"),
        (limits.check_objects(u64::MAX, "chunks"), "--max-objects"),
        (limits.check_expansion(100, 1 << 30), "--max-expansion"),
    ] {
        assert!(result.unwrap_err().cause().contains(flag));
    }
}
