//! Finding the points of a map that disagree with their neighbours: a chip under the probe, a hole,
//! or noise on its lead.

use glam::DVec2;

use super::SurfaceMap;

/// Less than this is within what a hobby probe repeats to, and spoils no job.
const LEAST_WILD_MM: f64 = 0.04;
/// In units of the neighbours' own scatter about their surface.
const LEAST_WILD_SCATTERS: f64 = 5.0;
/// Points along each side of a neighbourhood.
const NEIGHBOURHOOD: usize = 5;
/// Those of a quadric: 1, x, y, xy, x² and y².
const TERMS: usize = 6;

type Terms = [f64; TERMS];

impl SurfaceMap {
    /// Each wild point's index, and how far it lies above what its neighbours suggest.
    pub(crate) fn wild_points(&self) -> Vec<(usize, f64)> {
        (0..self.z.len()).filter_map(|index| Some((index, self.wildness_mm(index)?))).collect()
    }

    /// Fits a quadric to the neighbours, leaving the point out, and judges the point against it.
    fn wildness_mm(&self, index: usize) -> Option<f64> {
        let [columns, rows] = self.counts();
        let around = |at: usize, count: usize| {
            let first = at.saturating_sub(NEIGHBOURHOOD / 2);
            let first = first.min(count.saturating_sub(NEIGHBOURHOOD));
            first..(first + NEIGHBOURHOOD).min(count)
        };
        let (along, up) = (around(index % columns, columns), around(index / columns, rows));
        let size = DVec2::new(
            self.x[along.end - 1] - self.x[along.start],
            self.y[up.end - 1] - self.y[up.start],
        );
        let own = self.point(index);
        let others = up.flat_map(|row| along.clone().map(move |column| row * columns + column));
        let sample = |other: usize| {
            let point = self.point(other) - own;
            let DVec2 { x, y } = point.truncate() / size;
            // Two lines say nothing of a curve across them.
            let squared = |value: f64, lines: usize| if lines > 2 { value * value } else { 0.0 };
            ([1.0, x, y, x * y, squared(x, columns), squared(y, rows)], point.z)
        };
        let samples = Vec::from_iter(others.filter(|&other| other != index).map(sample));
        let fitted = TERMS - usize::from(columns == 2) - usize::from(rows == 2);
        let spare = samples.len().checked_sub(fitted).filter(|&spare| spare >= 2)?;
        let (mut products, mut moments) = ([[0.0; TERMS]; TERMS], [0.0; TERMS]);
        for (terms, height) in &samples {
            for (row, term) in terms.iter().enumerate() {
                moments[row] += term * height;
                products[row].iter_mut().zip(terms).for_each(|(sum, other)| *sum += term * other);
            }
        }
        let quadric = solve(products, moments);
        let misfit = |(terms, height): &(Terms, f64)| {
            (height - terms.iter().zip(quadric).map(|(a, b)| a * b).sum::<f64>()).powi(2)
        };
        let variance = samples.iter().map(misfit).sum::<f64>() / spare as f64;
        // A prediction is less sure at an edge, by the point's leverage.
        let leverage = solve(products, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0])[0];
        let scatter_mm = (variance * (1.0 + leverage)).sqrt();
        let above_mm = -quadric[0];
        (above_mm.abs() > LEAST_WILD_MM.max(LEAST_WILD_SCATTERS * scatter_mm)).then_some(above_mm)
    }
}

/// Gauss-Jordan, for a symmetric matrix that is not negative. A term that plays no part gets 0.
fn solve(mut matrix: [Terms; TERMS], mut values: Terms) -> Terms {
    const NOTHING: f64 = 1e-12;
    for pivot in 0..TERMS {
        let (pivot_row, pivot_value) = (matrix[pivot], values[pivot]);
        for row in (0..TERMS).filter(|&row| row != pivot && pivot_row[pivot] > NOTHING) {
            let factor = matrix[row][pivot] / pivot_row[pivot];
            matrix[row].iter_mut().zip(pivot_row).for_each(|(own, other)| *own -= factor * other);
            values[row] -= factor * pivot_value;
        }
    }
    std::array::from_fn(
        |at| if matrix[at][at] > NOTHING { values[at] / matrix[at][at] } else { 0.0 },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A bowed and twisted board, probed with a few microns of noise.
    fn board(counts: [usize; 2]) -> SurfaceMap {
        let height = |at: DVec2| {
            let noise = 0.003 * (at.x * 12.9898 + at.y * 78.233).sin();
            0.3 * (at.x / 30.0).sin() + 0.2 * (at.y / 25.0).cos() + 5e-5 * at.x * at.y + noise
        };
        SurfaceMap::sampled((DVec2::ZERO, DVec2::new(80.0, 60.0)), counts, height).unwrap()
    }

    #[test]
    fn a_warp_is_not_wild() {
        for counts in [[2, 2], [2, 6], [3, 3], [4, 3], [5, 4], [9, 7], [20, 20]] {
            assert_eq!(board(counts).wild_points(), [], "{counts:?}");
        }
    }

    #[test]
    fn a_chip_under_the_probe_is_found_wherever_it_lies_and_blames_no_neighbour() {
        let smooth = board([9, 7]);
        for index in 0..63 {
            let mut heights = smooth.z.clone();
            heights[index] += 0.15;
            let wild = smooth.with_heights(heights).unwrap().wild_points();
            assert!(matches!(wild[..], [(at, mm)] if at == index && (mm - 0.15).abs() < 0.04));
        }
    }
}
