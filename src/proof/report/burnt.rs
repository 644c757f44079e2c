//! A laser's part of the setup sheet: the burnt picture, and what burns it.

use glam::DVec2;

use super::html::{Html, element, image, section, text};
use crate::proof::{Burn, Proof};

/// `None` if the job burns nothing.
pub(super) fn burnt(proof: &Proof) -> Option<Html> {
    let (job, units) = (&proof.layout.job, proof.units);
    let (laser, burn) = (job.profile.laser?, Burn::of(job, || true)?);
    let ([width, height], colours) = (burn.size, burn.shades().map(|share| burn.colour(share)));
    let image = image(burn.size, &Vec::from_iter(colours))?;
    let (size, place) = (DVec2::new(width as f64, height as f64), burn.place_of(proof.layout.zero));
    let ([x, y], arm) = (place.to_array(), size.max_element() / 50.0);
    // The view takes in the work zero, unless that would leave the picture small.
    let is_near = place.distance(place.clamp(DVec2::ZERO, size)) < size.max_element() / 2.0;
    let shown = if is_near { place } else { size / 2.0 };
    let corner = (shown - arm).min(DVec2::ZERO);
    let view = (shown + arm).max(size) - corner;
    let zero = format!(
        "path class=\"datum\" d=\"M{:.1} {y:.1}h{:.1}M{x:.1} {:.1}v{1:.1}\"",
        x - arm,
        2.0 * arm,
        y - arm
    );
    let drawing = element(
        &format!(
            "svg class=\"burnt\" viewBox=\"{:.1} {:.1} {:.1} {:.1}\"",
            corner.x, corner.y, view.x, view.y
        ),
        [image].into_iter().chain(is_near.then(|| element(&zero, []))),
    );
    let cross = if is_near { ". The cross is the work zero" } else { "" };
    let caption = format!("The burnt picture, darkest at {}{cross}", burn.scale()[0].1);
    let [least, greatest] = burn.extent.map(|corner| corner - proof.layout.zero);
    let span = |from: f64, to: f64| {
        text(format!("{} to {} {}", units.figure(from), units.figure(to), units.symbol()))
    };
    let [weakest, strongest, full] = burn.powers;
    let row = [
        text(laser.tool.map_or("The machine's own".into(), |tool| tool.to_string())),
        text(format!("S{weakest} to S{strongest}, of {full}")),
        span(least.x, greatest.x),
        span(least.y, greatest.y),
    ];
    let figure = element("figure", [drawing, element("figcaption", [text(caption)])]);
    let table =
        section("laser", "Laser", Some(["Laser", "Power", "Burns in X", "Burns in Y"]), [row]);
    Some(element("div", [element("div class=\"pictures\"", [figure]), table]))
}
