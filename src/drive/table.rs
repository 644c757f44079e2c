//! A function given as a table of points.

/// Straight lines between the points, and level beyond the ends. There must be at least one, and
/// their inputs must rise. `output` gives a point's value by its index.
#[inline]
pub(crate) fn look_up<T>(points: &[(f64, T)], input: f64, output: impl Fn(usize) -> f64) -> f64 {
    let above = points.partition_point(|(at, _)| *at <= input);
    if above == 0 || above == points.len() {
        return output(above.saturating_sub(1));
    }
    let (left, right) = (points[above - 1].0, points[above].0);
    output(above - 1) + (output(above) - output(above - 1)) * (input - left) / (right - left)
}
