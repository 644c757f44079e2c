//! A tool and its holder, drawn to scale with their main dimensions.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use eframe::egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};

use super::shown_length;
use crate::model::{Tool, ToolKind, Units};
use crate::ui::theme::{Palette, palette};

/// Room for the dimensions' figures.
const MARGIN: Vec2 = vec2(52.0, 22.0);

/// Millimetres from the tool's tip, with y upward, to the screen.
struct Sheet<'a> {
    painter: Painter,
    palette: &'a Palette,
    tip: Pos2,
    points_per_mm: f32,
    units: Units,
}

pub(super) fn show(ui: &mut Ui, tool: &Tool, height: f32, units: Units) {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Image, true, format!("Drawing of a {}", tool.kind.noun()))
    });
    let (painter, palette) = (ui.painter_at(rect), palette(ui));
    painter.rect_filled(rect, 4, palette.well);
    let area = rect.shrink2(MARGIN);
    let mut sheet =
        Sheet { painter, palette, tip: area.center_bottom(), points_per_mm: 1.0, units };
    if tool.kind.is_for_lathe() {
        sheet.tip = rect.center();
        sheet.insert(tool, area);
    } else if tool.diameter_mm > 0.0 {
        sheet.rotating_tool(tool, area);
    } else {
        let font = FontId::proportional(13.5);
        sheet.painter.text(
            rect.center(),
            Align2::CENTER_CENTER,
            "Enter a diameter to see it",
            font,
            palette.text_weak,
        );
    }
}

/// The right half of the cutting part, from the tip up to `top_mm`.
fn cutting_edge(tool: &Tool, top_mm: f32) -> Vec<Vec2> {
    let (radius, corner) = (tool.diameter_mm as f32 / 2.0, tool.corner_radius_mm as f32);
    let rounded = |corner: f32, quarters: u8| -> Vec<Vec2> {
        let on_arc = |step: u8| {
            vec2(radius - corner, corner)
                + corner * Vec2::angled(FRAC_PI_2 * (f32::from(step) / 8.0 - 1.0))
        };
        (0..=8 * quarters).map(on_arc).collect()
    };
    let mut edge: Vec<Vec2> = match tool.kind {
        ToolKind::Probe => return rounded(radius, 2),
        ToolKind::Ball => rounded(radius, 1),
        ToolKind::Bull => rounded(corner, 1),
        ToolKind::Undercut if let Some(deg) = tool.angle_deg.filter(|&deg| deg < 90.0) => {
            let narrower = top_mm / (deg as f32).to_radians().tan();
            return vec![vec2(radius, 0.0), vec2((radius - narrower).max(0.0), top_mm)];
        }
        ToolKind::Undercut if corner >= radius => return rounded(radius, 2),
        ToolKind::Undercut => {
            let rim = rounded(corner.min(top_mm / 2.0), 1);
            let upper = rim.iter().rev().map(|point| vec2(point.x, top_mm - point.y));
            return rim.iter().copied().chain(upper).collect();
        }
        ToolKind::Tap | ToolKind::Reamer => {
            vec![vec2(radius * 0.75, 0.0), vec2(radius, radius.min(top_mm) * 0.6)]
        }
        _ => vec![Vec2::ZERO, vec2(radius, tool.point_length_mm(tool.diameter_mm) as f32)],
    };
    let highest = edge.iter().map(|point| point.y).fold(0.0, f32::max);
    edge.extend((top_mm > highest).then_some(vec2(radius, top_mm)));
    edge
}

impl Sheet<'_> {
    fn at(&self, mm: Vec2) -> Pos2 {
        self.tip + vec2(mm.x, -mm.y) * self.points_per_mm
    }

    fn fill(&self, outline: impl Iterator<Item = Vec2>, colour: Color32) {
        let mut points: Vec<Pos2> = outline.map(|mm| self.at(mm)).collect();
        points.dedup_by(|one, other| one.distance(*other) < 0.3);
        self.painter.add(Shape::convex_polygon(
            points,
            self.palette.well.lerp_to_gamma(colour, 0.55),
            Stroke::new(1.0, colour),
        ));
    }

    /// A body that is the same on both sides of the tool's axis.
    fn turned(&self, half: &[Vec2], colour: Color32) {
        let mirrored = half.iter().map(|point| vec2(-point.x, point.y));
        self.fill(mirrored.chain(half.iter().rev().copied()), colour);
    }

    fn label(&self, at: Pos2, anchor: Align2, text: String) {
        self.painter.text(at, anchor, text, FontId::monospace(11.0), self.palette.text);
    }

    /// A height above the tip, dimensioned at the screen's `x`.
    fn height(&self, mm: f64, x: f32) {
        let (top, stroke) =
            (self.at(vec2(0.0, mm as f32)).y, Stroke::new(1.0, self.palette.text_weak));
        self.painter.vline(x, top..=self.tip.y, stroke);
        for y in [top, self.tip.y] {
            self.painter.hline(x - 4.0..=x + 4.0, y, stroke);
        }
        let (anchor, gap) =
            if x < self.tip.x { (Align2::RIGHT_CENTER, -7.0) } else { (Align2::LEFT_CENTER, 7.0) };
        self.label(pos2(x + gap, (top + self.tip.y) / 2.0), anchor, shown_length(mm, self.units));
    }

    fn rotating_tool(&mut self, tool: &Tool, area: Rect) {
        let diameter = tool.diameter_mm as f32;
        let edge =
            cutting_edge(tool, tool.effective_length_mm.map_or(diameter * 3.0, |mm| mm as f32));
        let cutting_top = edge.iter().map(|point| point.y).fold(0.0, f32::max);
        let face =
            tool.holder.map_or(cutting_top + diameter * 2.0, |holder| holder.stick_out_mm as f32);
        let top = (face * if tool.holder.is_some() { 1.4 } else { 1.0 }).max(cutting_top);
        let shank = tool.shank_diameter_mm.map_or(diameter, |mm| mm as f32) / 2.0;
        let widest = tool
            .holder
            .map_or(0.0, |holder| holder.diameter_mm as f32)
            .max(diameter)
            .max(2.0 * shank);
        self.points_per_mm = (area.height() / top).min((area.width() - 24.0) / widest);

        self.turned(
            &[vec2(shank, cutting_top.min(face) * 0.9), vec2(shank, face)],
            self.palette.stock,
        );
        self.turned(&edge, self.palette.tool);
        let side = widest / 2.0 * self.points_per_mm + 12.0;
        if let Some(holder) = tool.holder {
            let radius = holder.diameter_mm as f32 / 2.0;
            self.turned(&[vec2(radius, face), vec2(radius, top)], self.palette.fixture);
            self.height(holder.stick_out_mm, self.tip.x + side);
            let text = format!("Ø{}", shown_length(holder.diameter_mm, self.units));
            self.label(self.at(vec2(0.0, top)) - vec2(0.0, 4.0), Align2::CENTER_BOTTOM, text);
        }
        if let Some(length_mm) = tool.effective_length_mm {
            self.height(length_mm, self.tip.x - side);
        }
        let text = format!("Ø{}", shown_length(tool.diameter_mm, self.units));
        self.label(self.tip + vec2(0.0, 5.0), Align2::CENTER_TOP, text);
    }

    /// As the lathe's view shows it: Z to the right and X upward.
    fn insert(&mut self, tool: &Tool, area: Rect) {
        let length = tool.effective_length_mm.map_or(12.0, |mm| mm as f32);
        self.points_per_mm = area.size().min_elem() / (length.max(tool.diameter_mm as f32) * 3.0);
        let eighths = match tool.orientation {
            Some(1) => 3.0,
            Some(3) => 7.0,
            Some(4) => 5.0,
            Some(5) => 4.0,
            Some(7) => 0.0,
            Some(8) => 6.0,
            Some(2) => 1.0,
            _ => 2.0,
        };
        let back = Vec2::angled(FRAC_PI_4 * eighths);
        let across = back.rot90();
        let half_rad = (tool.angle_deg.unwrap_or(80.0) as f32 / 2.0).to_radians();
        let (reach, half_width) = match tool.kind {
            ToolKind::Grooving => (length / 2.0, (tool.diameter_mm as f32).max(0.5) / 2.0),
            _ => (length * half_rad.cos(), length * half_rad.sin()),
        };
        let bar = |from: f32, to: f32, half: f32| {
            [(from, half), (to, half), (to, -half), (from, -half)]
                .map(|(a, b)| back * a + across * b)
        };
        self.fill(
            bar(reach.max(length / 2.0), length * 4.0, half_width.max(length * 0.3)).into_iter(),
            self.palette.fixture,
        );
        let rhombus = [
            Vec2::ZERO,
            back * reach + across * half_width,
            back * reach * 2.0,
            back * reach - across * half_width,
        ];
        let outline =
            if tool.kind == ToolKind::Grooving { bar(0.0, length, half_width) } else { rhombus };
        self.fill(outline.into_iter(), self.palette.tool);
        self.painter.circle_filled(self.tip, 2.5, self.palette.accent);
        let size = match tool.kind {
            ToolKind::Grooving => format!("{} wide", shown_length(tool.diameter_mm, self.units)),
            _ => tool.angle_deg.map(|deg| format!("{deg}°")).unwrap_or_default(),
        };
        let text = format!("{size}  R{}", shown_length(tool.corner_radius_mm, self.units));
        self.label(self.tip - vec2(back.x, -back.y) * 26.0, Align2::CENTER_CENTER, text);
    }
}
