//! Numbers as text: locale-free, with no exponent, and several times quicker than `format!`.

use crate::model::Rounded;

/// The decimals of a millimetre in written G-code.
pub(super) const DECIMALS: u32 = 4;

/// `value` as it will be read back.
pub(super) fn rounded(value: f64) -> f64 {
    value.rounded(DECIMALS)
}

/// Appends `value` rounded to `decimals` places (9 at most), without trailing zeros.
#[inline]
pub(super) fn push_decimal(text: &mut Vec<u8>, value: f64, decimals: u32) {
    let mut scaled = (value.abs() * f64::from(10u32.pow(decimals)) + 0.5) as u64;
    if scaled == u64::MAX {
        return text.extend_from_slice(format!("{value:.0}").as_bytes());
    }
    if value < 0.0 && scaled > 0 {
        text.push(b'-');
    }
    let unit = 10u64.pow(decimals);
    match scaled / unit {
        digit @ 0..=9 => text.push(b'0' + digit as u8),
        whole => text.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes()),
    }
    scaled %= unit;
    if scaled > 0 {
        text.push(b'.');
    }
    while scaled > 0 {
        scaled *= 10;
        text.push(b'0' + (scaled / unit) as u8);
        scaled %= unit;
    }
}

pub(super) fn decimal(value: f64, decimals: u32) -> String {
    let mut text = Vec::new();
    push_decimal(&mut text, value, decimals);
    text.into_iter().map(char::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::model::repeatable(256))]

        #[test]
        fn numbers_read_as_the_standard_library_writes_them(digits in -0.5..0.5, exponent in -5..9) {
            let value = digits * 10f64.powi(exponent);
            let expected: f64 = format!("{value:.4}").parse().unwrap();
            proptest::prop_assert_eq!(decimal(value, 4).parse::<f64>().unwrap(), expected);
        }
    }

    #[test]
    fn there_is_no_trailing_or_negative_zero() {
        assert_eq!(
            [-0.00001, 10.0, -0.05, 9.99996].map(|value| decimal(value, 4)),
            ["0", "10", "-0.05", "10"]
        );
    }
}
