//! Markup that a user's words cannot get into.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::proof::Rgb;

/// Text becomes markup only through [`text`], so it cannot turn into tags.
pub(crate) struct Html(String);

impl Html {
    pub(crate) fn into_string(self) -> String {
        self.0
    }
}

pub(crate) fn text(words: impl ToString) -> Html {
    let plain = words.to_string().replace(char::is_control, " ");
    Html(html_escape::encode_quoted_attribute(&plain).into())
}

/// `tag` may carry attributes, which must hold nothing of the user's.
pub(crate) fn element(tag: &str, children: impl IntoIterator<Item = Html>) -> Html {
    let name = tag.split(' ').next().unwrap_or(tag);
    let inside = String::from_iter(children.into_iter().map(|child| child.0));
    Html(format!("<{tag}>{inside}</{name}>\n"))
}

/// An SVG image that holds its own pixels, which are given row by row.
pub(super) fn image([width, height]: [usize; 2], pixels: &[Rgb]) -> Option<Html> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(pixels.as_flattened()).ok()?;
    writer.finish().ok()?;
    let source = format!("data:image/png;base64,{}", BASE64_STANDARD.encode(file));
    Some(element(&format!("image width=\"{width}\" height=\"{height}\" href=\"{source}\""), []))
}

/// One line of a cell.
pub(super) fn line(words: impl ToString) -> Html {
    element("div", [text(words)])
}

/// A line in small print.
pub(super) fn remark(words: impl ToString) -> Html {
    element("div", [element("small", [text(words)])])
}

/// A titled table. `class` names it for the style sheet.
pub(crate) fn section<const COLUMNS: usize>(
    class: &'static str,
    title: &str,
    headings: Option<[&str; COLUMNS]>,
    rows: impl IntoIterator<Item = [Html; COLUMNS]>,
) -> Html {
    let head = headings
        .map(|headings| element("tr", headings.map(|heading| element("th", [text(heading)]))));
    let rows = rows.into_iter().map(|cells| element("tr", cells.map(|cell| element("td", [cell]))));
    element(
        &format!("section class=\"{class}\""),
        [element("h2", [text(title)]), element("table", head.into_iter().chain(rows))],
    )
}
