//! A sketch of where a probing routine starts and which way it goes.

use eframe::egui::{Align2, FontId, Rect, Sense, Shape, Stroke, StrokeKind, Ui, Vec2, vec2};

use crate::control::{Routine, Toward};
use crate::model::Axis;
use crate::ui::theme::{CORNER, palette};

const SIZE: f32 = 190.0;

pub(super) fn show(ui: &mut Ui, routine: &Routine) {
    let palette = palette(ui);
    let (frame, _) = ui.allocate_exact_size(Vec2::splat(SIZE), Sense::hover());
    let painter = ui.painter_at(frame);
    painter.rect(
        frame,
        CORNER,
        palette.well,
        Stroke::new(1.0, palette.outline),
        StrokeKind::Inside,
    );
    // From -1 to 1 each way, with y upward.
    let at = |point: Vec2| frame.center() + vec2(point.x, -point.y) * SIZE / 2.0;
    let solid = palette.well.lerp_to_gamma(palette.stock, 0.55);
    let block =
        |from: Vec2, to: Vec2| painter.rect_filled(Rect::from_two_pos(at(from), at(to)), 2, solid);
    let travel = |points: &[Vec2]| {
        let points: Vec<_> = points.iter().map(|&point| at(point)).collect();
        if let [.., from, to] = points[..] {
            let back = (from - to).normalized() * 9.0;
            let head = vec![to, to + back + back.rot90() * 0.45, to + back - back.rot90() * 0.45];
            painter.add(Shape::convex_polygon(head, palette.accent, Stroke::NONE));
        }
        painter.line(points, Stroke::new(1.6, palette.accent));
    };
    let sign = |toward| if toward == Toward::Positive { 1.0 } else { -1.0 };
    let (start, view) = match *routine {
        Routine::ProbeEdge { axis, toward, .. } => {
            let way = if axis == Axis::X { Vec2::X } else { Vec2::Y } * sign(toward);
            block(Vec2::splat(-0.35), Vec2::splat(0.35));
            travel(&[way * -0.75, way * -0.37]);
            (way * -0.75, "from above")
        }
        Routine::ProbeCorner { x, y, .. } => {
            let turned = |along_x: f32, along_y: f32| vec2(along_x * sign(x), along_y * sign(y));
            block(turned(-0.2, -0.2), turned(0.65, 0.65));
            travel(&[turned(-0.6, -0.6), turned(-0.6, 0.15), turned(-0.22, 0.15)]);
            travel(&[turned(-0.6, -0.6), turned(0.15, -0.6), turned(0.15, -0.22)]);
            (turned(-0.6, -0.6), "from above")
        }
        Routine::ProbeBlock { x, y, .. } => {
            let turned = |along_x: f32, along_y: f32| vec2(along_x * sign(x), along_y * sign(y));
            block(turned(-0.2, -0.2), turned(0.75, 0.75));
            let plate = Rect::from_two_pos(at(turned(-0.35, -0.35)), at(turned(0.3, 0.3)));
            painter.rect_filled(plate, 2, palette.fixture);
            for (out, aside) in
                [(turned(-1.0, 0.0), turned(0.0, 1.0)), (turned(0.0, -1.0), turned(1.0, 0.0))]
            {
                travel(&[
                    Vec2::ZERO,
                    out * 0.72,
                    out * 0.72 + aside * 0.14,
                    out * 0.37 + aside * 0.14,
                ]);
            }
            (Vec2::ZERO, "from above")
        }
        Routine::ProbeBoss(_) => {
            painter.circle_filled(at(Vec2::ZERO), 0.2 * SIZE, solid);
            for way in [Vec2::X, -Vec2::X, Vec2::Y, -Vec2::Y] {
                let aside = way.rot90() * 0.12;
                travel(&[Vec2::ZERO, way * 0.75, way * 0.75 + aside, way * 0.41 + aside]);
            }
            (Vec2::ZERO, "from above")
        }
        Routine::ProbeAngle { axis, toward, probing } => {
            let (way, along) =
                if axis == Axis::X { (Vec2::X, Vec2::Y) } else { (Vec2::Y, Vec2::X) };
            let (way, along) = (way * sign(toward), along * probing.along_mm.signum() as f32);
            let crooked =
                |(on, off): (f32, f32)| at(along * (on - 0.12 * off) + way * (off + 0.12 * on));
            let corners = [(-0.65, -0.2), (0.65, -0.2), (0.65, 0.55), (-0.65, 0.55)].map(crooked);
            painter.add(Shape::convex_polygon(corners.into(), solid, Stroke::NONE));
            let [first, second] = [-0.45, 0.45].map(|on| along * on - way * 0.68);
            travel(&[first, first + way * 0.4]);
            travel(&[first, second, second + way * 0.51]);
            (first, "from above")
        }
        Routine::ProbeBore(_) => {
            block(Vec2::splat(-0.72), Vec2::splat(0.72));
            painter.circle_filled(at(Vec2::ZERO), 0.28 * SIZE, palette.well);
            [Vec2::X, -Vec2::X, Vec2::Y, -Vec2::Y]
                .into_iter()
                .for_each(|way| travel(&[Vec2::ZERO, way * 0.54]));
            (Vec2::ZERO, "from above")
        }
        _ => {
            let half_width = if matches!(routine, Routine::ToolLength { .. }) { 0.18 } else { 0.7 };
            block(vec2(-half_width, -0.7), vec2(half_width, -0.25));
            painter.rect_filled(
                Rect::from_two_pos(at(vec2(-0.04, 0.3)), at(vec2(0.04, 0.85))),
                0,
                palette.tool,
            );
            travel(&[vec2(0.0, 0.3), vec2(0.0, -0.23)]);
            (vec2(0.0, 0.3), "from the front")
        }
    };
    painter.circle_filled(at(start), 7.0, palette.tool);
    painter.text(
        frame.left_bottom() + vec2(6.0, -4.0),
        Align2::LEFT_BOTTOM,
        view,
        FontId::monospace(10.0),
        palette.text_weak,
    );
}
