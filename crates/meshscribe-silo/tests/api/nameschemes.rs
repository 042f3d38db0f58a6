use meshscribe_io::ErrorKind::InvalidInput;
use meshscribe_silo::Namescheme;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::assert_fails;

fn name(text: &str, n: u32) -> meshscribe_io::Result<String> {
    let mut scheme = Namescheme::parse(text)?;
    scheme.bind_integers("a", vec![4, 5]);
    scheme.bind_strings("s", vec!["|%s|$s[0]".into(), "@in%d@n".into()]);
    scheme.name(n)
}

#[test]
fn operators_apply_from_left_to_right() {
    assert_eq!(name("|%03d|n+2*3", 1).unwrap(), "009");
    assert_eq!(name("|%s/%x|$s[n]|10+(#a[n])", 1).unwrap(), "in1/f");
    assert_eq!(name("|%d|2147483647+n/(0-1)", 1).unwrap(), "-2147483648");
}

#[test]
fn a_scheme_is_only_data() {
    for (text, cause) in [
        ("|%n|n", "none of %d"),
        ("|%*d|n", "none of %d"),
        ("|%s|n", "given a number"),
        ("|%d|'x'", "given a string"),
        ("|%999999999d|n", "wider than"),
        ("|%4000d%4000d|n|n", "longer than"),
        ("|%d%d|n", "more conversions"),
        ("|%d|n|n", "more expressions"),
        ("|%d|(n", "is missing"),
        ("|%s|'open", "is missing"),
        ("|%d|#a[2]", "none at 2"),
        ("|%d|#a[0-1]", "none at -1"),
        ("|%d|#b[0]", "no array of integers \"b\""),
        ("|%s|$s[0]", "no array of strings"),
        ("|%d|99999999999", "32-bit"),
    ] {
        assert_fails(name(text, 0), InvalidInput, &[text, cause]);
    }
}

#[test]
fn nesting_is_limited_and_long_chains_are_not() {
    let nested = |depth| format!("|%d|{}n{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(name(&nested(32), 7).unwrap(), "7");
    assert_fails(name(&nested(2000), 7), InvalidInput, &["nests more than 32"]);
    assert_eq!(name(&format!("|%d|n{}", "+1".repeat(2000)), 7).unwrap(), "2007");
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), cases: 2000, failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_gives_a_bounded_name_or_an_error(
        format in "(%[-+#0]?[0-9]?[dsxcé%]|[a.é]){0,3}",
        expressions in r"(\||n|[0-9]|[-+*/%?:()']|#a\[|\$s\[|\]|é){0,10}",
    ) {
        if let Ok(name) = name(&format!("|{format}|{expressions}"), 1) {
            prop_assert!(name.len() <= 4096 && !name.contains('\0'));
        }
    }
}
