use mcmt_system::Number;
use num_bigint::BigInt;
use num_rational::BigRational;
use proptest::prelude::*;

/// Small, at the edges of a machine word, beyond them, and fractions of those.
fn rational() -> impl Strategy<Value = BigRational> {
    let bases =
        prop::sample::select(vec![0, i128::from(i64::MAX), i128::from(i64::MIN), i128::MAX / 2]);
    (bases, -4..=4i128, prop::sample::select(vec![1, 1, 1, 3, 8])).prop_map(
        |(base, offset, denominator)| {
            BigRational::new(BigInt::from(base + offset), BigInt::from(denominator))
        },
    )
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn arithmetic_is_exact(a in rational(), b in rational()) {
        let (x, y) = (Number::from(a.clone()), Number::from(b.clone()));
        prop_assert_eq!(&x + &y, (&a + &b).into());
        prop_assert_eq!(&x - &y, (&a - &b).into());
        prop_assert_eq!(&x * &y, (&a * &b).into());
        prop_assert_eq!(-&x, (-&a).into());
        prop_assert_eq!(x.cmp(&y), a.cmp(&b));
        prop_assert_eq!((x.floor(), x.ceiling()), (a.floor().into(), a.ceil().into()));
        prop_assert_eq!(x.is_integer(), a.is_integer());
        prop_assert_eq!(x.divide(&y), (!y.is_zero()).then(|| (&a / &b).into()));
        prop_assert_eq!(x.numerator().divide(&x.denominator()), Some(x));
    }

    #[test]
    fn a_remainder_is_never_negative(a in rational(), b in rational()) {
        let (x, y) = (Number::from(a).floor(), Number::from(b).floor());
        match x.div_euclid(&y).zip(x.rem_euclid(&y)) {
            None => prop_assert!(y.is_zero()),
            Some((quotient, remainder)) => {
                prop_assert!(quotient.is_integer() && !remainder.is_negative() && remainder < y.abs());
                prop_assert_eq!(&(&quotient * &y) + &remainder, x);
            }
        }
    }

    #[test]
    fn what_is_printed_reads_back(a in rational()) {
        let x = Number::from(a);
        prop_assert_eq!(Number::parse(&x.to_string()), Some(x));
    }
}

#[test]
fn literals_are_read_exactly() {
    let printed = |text| Number::parse(text).map(|number| number.to_string());
    let forty_digits = "1234567890123456789012345678901234567890";
    let cases = [
        ("-0.50", "-0.5"),
        ("12.", "12"),
        ("9/10", "0.9"),
        ("-2/6", "-1/3"),
        (forty_digits, forty_digits),
    ];
    for (text, expected) in cases {
        assert_eq!(printed(text).as_deref(), Some(expected));
    }
    assert_eq!(["", "-", ".", "1/0", "1e3", "1.2.3", "--1"].map(printed), [const { None }; 7]);
}
