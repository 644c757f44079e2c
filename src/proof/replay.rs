//! The stock at any moment of a proved job, forward or back.

use super::{Proof, Stock};

const MAX_KEYFRAMES: usize = 24;
const KEYFRAME_BYTES: f64 = 200e6;
const BATCH: usize = 8192;

pub(crate) struct Replay {
    stock: Stock,
    /// The sweeps that are wholly in `stock`.
    done: usize,
    time_s: f64,
    /// The stock after each `spacing` sweeps, as far as it has been replayed.
    keyframes: Vec<Stock>,
    spacing: usize,
}

impl Replay {
    /// `None` for a proof without stock. The proof must have recorded its path.
    pub(crate) fn new(proof: &Proof) -> Option<Replay> {
        let (layout, stock) = (&proof.layout, proof.layout.uncut_stock()?);
        let bytes = layout.bytes_for(layout.models.is_solid, layout.cell_mm);
        let count = ((KEYFRAME_BYTES / bytes) as usize).clamp(1, MAX_KEYFRAMES);
        let spacing = (proof.path.len() / count + 1).max(64);
        Some(Replay { keyframes: Vec::new(), stock, done: 0, time_s: 0.0, spacing })
    }

    pub(crate) fn stock_at<'a>(&'a mut self, proof: &'a Proof, time_s: f64) -> &'a Stock {
        if let Some(finished) = proof.stock.as_ref().filter(|_| time_s >= proof.cycle_time_s) {
            return finished;
        }
        let wanted = proof.sweep_index_at(time_s);
        let keyframe = (wanted / self.spacing).min(self.keyframes.len());
        if time_s < self.time_s || keyframe * self.spacing > self.done {
            let saved = keyframe.checked_sub(1).map(|index| self.keyframes[index].clone());
            if let Some(stock) = saved.or_else(|| proof.layout.uncut_stock()) {
                (self.stock, self.done) = (stock, keyframe * self.spacing);
            }
        }
        while self.done < wanted {
            let next_keyframe = (self.done / self.spacing + 1) * self.spacing;
            let end = wanted.min(next_keyframe).min(self.done + BATCH);
            self.stock.carve(&proof.path[self.done..end]);
            self.done = end;
            if end == (self.keyframes.len() + 1) * self.spacing {
                self.keyframes.push(self.stock.clone());
            }
        }
        if let Some(sweep) = proof.path.get(wanted).filter(|sweep| sweep.start_s < time_s) {
            self.stock.carve(&[sweep.until(time_s)]);
        }
        self.time_s = time_s;
        &self.stock
    }
}
