//! Nameschemes give the names that libsilo gives.

use meshscribe_interop::run;
use meshscribe_silo::Namescheme;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const NAMES: u32 = 8;

fn assert_agree(schemes: &[&str]) {
    let theirs = run(crate::tools("names").arg(NAMES.to_string()).args(schemes));
    let mut theirs = theirs.lines();
    for text in schemes {
        let mut scheme = Namescheme::parse(text).unwrap();
        scheme.bind_integers("P", vec![3, 0, -2, 7, 1, 12, 0, 5]);
        scheme.bind_strings("W", ["red", "green", "@tint%d@n*2"].map(String::from).to_vec());
        for n in 0..NAMES {
            assert_eq!(Some(scheme.name(n).unwrap().as_str()), theirs.next(), "{text} at {n}");
        }
    }
}

#[test]
fn a_table_of_expressions_agrees() {
    assert_agree(&[
        "/always/the/same",
        "|b%d|n",
        "|b%d|n|",
        "Xrow%02d_col%02dXn/3Xn%3",
        "|%d|n+2*3",
        "|%d|2*n+3/2-1",
        "|%d|n+(2*3)",
        "|%d| ( (n + 1) * (n - 4) ) % 5",
        "|%d|0-n/2",
        "|%d %d|7/n|7%n",
        "@%d %d %d@n|4@n&6@n^5",
        "|%d|010+n",
        "|%d|n*1000000*1000",
        "|%d|n?1:2:",
        "|%d|n%3?n*10:0-1:+100",
        "|%d|n/4?n/6?3:2::n/2?1:0::",
        "|%d|1+((n&1)?10:20:)",
        "|%s|n%2?'odd':'even':",
        "|a%sz|n?'&in%02d&n+1':'':",
        "|%s/%d|'fixed'|n",
        "|%d|#P[n]",
        "|%d %d|#P[7-n]|#P[(n*3)%8]",
        "|%d|100+(#P[n])*2",
        "|%s|#P[n]?'set':'clear':",
        "|%s_%d|$W[n%3]|#P[n]",
        "|%5d;%-5d;%+d;% d;%05d|n-3|n-3|n-3|n-3|n-3",
        "|%.3d;%6.3d;%06.3d;%.0d;%+.0d|n-3|n-3|n-3|n-3|n-3",
        "|%x;%#X;%#06x;%o;%#o;%u;%i|n*5|n*5|n*5|n*5|n*5|n-3|n",
        "|%c|n+65",
    ]);
}

#[test]
fn generated_expressions_agree() {
    let leaf = prop_oneof![Just("n".to_string()), (0..40_u32).prop_map(|value| value.to_string())];
    let expression = leaf.prop_recursive(4, 24, 3, |inner| {
        let operator = || prop::sample::select(vec!["+", "-", "*", "/", "%", "|", "&", "^"]);
        prop_oneof![
            (inner.clone(), operator(), inner.clone()).prop_map(|(a, op, b)| format!("{a}{op}{b}")),
            (inner.clone(), operator(), inner.clone())
                .prop_map(|(a, op, b)| format!("({a}){op}({b})")),
            (inner.clone(), inner.clone(), inner).prop_map(|(c, a, b)| format!("{c}?{a}:{b}:")),
        ]
    });
    let mut runner = TestRunner::deterministic();
    let mut next = || format!("@b%d@{}", expression.new_tree(&mut runner).unwrap().current());
    let schemes: Vec<_> = (0..1000).map(|_| next()).collect();
    assert_agree(&schemes.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn what_libsilo_misreads_is_refused() {
    for text in ["|%d|#P[n]+10", "|%d|10+#P[n]", "|%d|-3+16"] {
        let theirs = run(crate::tools("names").args(["1", text]));
        assert_ne!(theirs, "13\n", "libsilo now reads {text}");
        assert!(Namescheme::parse(text).is_err(), "{text}");
    }
}
