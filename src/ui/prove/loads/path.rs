//! The path in the colours of its load.

use super::share_colour;
use crate::proof::{Proof, Sweep, SweepAction};
use crate::ui::theme::Palette;
use crate::ui::viewport::{Origin, PathInk, Toolpath, ToolpathBuilder};

/// A feed whose load is not known keeps the plain colour.
pub(in crate::ui::prove) fn by_load(proof: &Proof, colours: &Palette) -> Toolpath {
    let mut builder = ToolpathBuilder::default();
    let mut stretches = proof.loads.as_ref().map_or(&[][..], |loads| &loads.stretches);
    for sweep in &proof.path {
        let origin = Origin { block: sweep.block as u32, line: sweep.source };
        let mut draw = |part: &Sweep, ink| {
            for ends in proof.on_part(part) {
                builder.push_segment(ends.map(|end| end.as_vec3()), origin, ink);
            }
        };
        let behind = stretches.iter().take_while(|it| it.block < sweep.block).count();
        stretches = &stretches[behind..];
        let mut rest = sweep.clone();
        while let [stretch, next, ..] = stretches
            && next.block == sweep.block
            && next.start_s < sweep.end_s() - 1e-6
        {
            if next.start_s > sweep.start_s {
                let done = sweep.until(next.start_s);
                let part =
                    Sweep { to: done.to, angles: [rest.angles[0], done.angles[1]], ..rest.clone() };
                draw(&part, PathInk::Own(share_colour(stretch.share, colours)));
                (rest.from, rest.angles[0]) = (done.to, done.angles[1]);
            }
            stretches = &stretches[1..];
        }
        let ink = match stretches.first().filter(|stretch| stretch.block == sweep.block) {
            Some(stretch) => PathInk::Own(share_colour(stretch.share, colours)),
            None if sweep.action == SweepAction::Rapid => PathInk::Rapid,
            None => PathInk::Feed,
        };
        draw(&rest, ink);
    }
    builder.finish()
}
