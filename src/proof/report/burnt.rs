//! A laser's part of the setup sheet: the burnt picture, and what burns it.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::html::{Html, element, section, text};
use super::sizes::{figure_text, notation};
use crate::proof::{Burn, Proof};

/// `None` if the job burns nothing.
pub(super) fn burnt(proof: &Proof) -> Option<Html> {
    let (job, units) = (&proof.layout.job, proof.units);
    let (laser, burn) = (job.profile.laser?, Burn::of(job, || true)?);
    let ([width, height], data) = (burn.size, BASE64_STANDARD.encode(png(&burn).ok()?));
    let image = format!(
        "image width=\"{width}\" height=\"{height}\" href=\"data:image/png;base64,{data}\""
    );
    // The work zero, as a cross. It may lie outside the picture.
    let ([x, y], arm) =
        (burn.place_of(proof.layout.zero).to_array(), width.max(height) as f64 / 50.0);
    let zero = format!(
        "path class=\"datum\" d=\"M{:.1} {y:.1}h{:.1}M{x:.1} {:.1}v{1:.1}\"",
        x - arm,
        2.0 * arm,
        y - arm
    );
    let drawing = element(
        &format!("svg class=\"burnt\" viewBox=\"0 0 {width} {height}\""),
        [element(&image, []), element(&zero, [])],
    );
    let caption =
        format!("The burnt picture, darkest at {}. The cross is the work zero", burn.scale()[0].1);
    let [least, greatest] = burn.extent.map(|corner| corner - proof.layout.zero);
    let span = |from: f64, to: f64| {
        text(format!(
            "{} to {} {}",
            figure_text(from, units),
            figure_text(to, units),
            notation(units).0
        ))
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

fn png(burn: &Burn) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, burn.size[0] as u32, burn.size[1] as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&Vec::from_iter(burn.shades().flat_map(|share| burn.colour(share))))?;
    writer.finish()?;
    Ok(file)
}
