//! Numbers as people read them.

use glam::{DVec2, DVec3};

pub(crate) trait Rounded {
    /// To so many decimals, and never minus zero.
    fn rounded(self, decimals: u32) -> Self;
}

impl Rounded for f64 {
    fn rounded(self, decimals: u32) -> f64 {
        let scale = f64::from(10_u32.pow(decimals));
        (self * scale).round() / scale + 0.0
    }
}

impl Rounded for DVec2 {
    fn rounded(self, decimals: u32) -> DVec2 {
        self.map(|value| value.rounded(decimals))
    }
}

impl Rounded for DVec3 {
    fn rounded(self, decimals: u32) -> DVec3 {
        self.map(|value| value.rounded(decimals))
    }
}

/// `1 error`, `2 errors`.
pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_rounds_to_nothing_has_no_sign() {
        let written = [-0.0004, -0.0006, 2.34549].map(|value: f64| value.rounded(3).to_string());
        assert_eq!(written, ["0", "-0.001", "2.345"]);
    }
}
