//! Facing a rectangle in rows along its longer side.

use std::sync::Arc;

use glam::DVec2;

use super::{Figure, MAX_EDGES, Plan, Run, Stage, Unplanned};
use crate::lang::tapros::conditions::USUAL_GAP_MM;
use crate::lang::tapros::curve::TOUCH_MM;
use crate::lang::tapros::edge::Chain;
use crate::lang::tapros::names::Located;
use crate::model::{Diagnostic, Span};

/// As its diagonal, at the height of the higher corner.
pub(super) fn rectangle(list: &[(Located, Span)], statement: Span) -> Result<Figure, Diagnostic> {
    let refusal = |span, cause| {
        Diagnostic::error(span, cause).with_help("Write two opposite corners: (0,0),(80,60)")
    };
    match list {
        [(Located::Points(one), _), (Located::Points(other), span)]
            if one.count == 1 && other.count == 1 =>
        {
            let (one, other) = (one.point(0), other.point(0));
            let corners = [one.min(other).truncate(), one.max(other).truncate()];
            if (corners[1] - corners[0]).min_element() < TOUCH_MM {
                return Err(refusal(*span, "the corners must differ in both X and Y"));
            }
            Ok(Figure { chain: Chain::through(&corners), top_mm: one.z.max(other.z) })
        }
        _ => Err(refusal(statement, "FAC needs two points")),
    }
}

pub(super) fn plan(plan: &mut Plan, rectangle: &Figure) -> Result<(), Unplanned> {
    let strategy = &plan.strategy;
    let (least, size) = (rectangle.chain.start(), rectangle.chain.end() - rectangle.chain.start());
    let (along, across) =
        if size.x >= size.y { (DVec2::X, DVec2::Y) } else { (DVec2::Y, DVec2::X) };
    let (length_mm, width_mm) = (size.dot(along), size.dot(across));
    let count = (width_mm / strategy.stepover_mm - 1e-9).ceil().max(1.0);
    if count > (MAX_EDGES / 2) as f64 {
        return Err(Unplanned::TooLong);
    }
    // Every row takes the same width, and the last overhangs the far side a little.
    let (reach_mm, bite_mm) = (strategy.reach_mm, width_mm / count);
    let behind_mm = reach_mm - (reach_mm / 10.0).min(reach_mm - bite_mm / 2.0);
    let stays_inside = strategy.side.is_some();
    let (outside_mm, least_row_mm) =
        if stays_inside { (0.0, 0.0) } else { (strategy.radius_mm + USUAL_GAP_MM, f64::MIN) };
    let row_mm = |row: u32| (f64::from(row) * bite_mm - behind_mm).max(least_row_mm);
    let mut rows_mm = Vec::from_iter((1..=count as u32).map(row_mm));
    rows_mm.dedup();
    // The uncut stock is the wall. Going forward, it is on the left if `across` is.
    let goes_forward = strategy.goes_left() == (along.perp_dot(across) < 0.0);
    let point = |from_start_mm: f64, row_mm: f64| {
        let along_mm = if goes_forward { from_start_mm } else { length_mm - from_start_mm };
        least + along * along_mm + across * row_mm
    };
    let run = |points: &[DVec2]| Run {
        entry: strategy.ramp_in(length_mm),
        path: Chain::through(points),
        tabs: Vec::new(),
    };
    let runs = if strategy.keeps_left.is_some() {
        rows_mm.iter().map(|&row| run(&[point(-outside_mm, row), point(length_mm, row)])).collect()
    } else {
        let ends = |(index, &row): (usize, &f64)| {
            let ends =
                [point(if index == 0 { -outside_mm } else { 0.0 }, row), point(length_mm, row)];
            if index % 2 == 0 { ends } else { [ends[1], ends[0]] }
        };
        vec![run(&Vec::from_iter(rows_mm.iter().enumerate().flat_map(ends)))]
    };
    let roughed_mm = strategy.depth_mm() - strategy.allowance_mm;
    let mut stage = strategy.roughing(runs, rectangle.top_mm);
    let above = strategy.depths_mm[1..].iter().filter(|&&depth_mm| depth_mm < roughed_mm - 1e-9);
    stage.depths_mm =
        strategy.depths_mm[..1].iter().chain(above).chain([&roughed_mm]).copied().collect();
    let finishing = strategy.finish_mm_per_min.map(|feed_mm_per_min| Stage {
        depths_mm: Arc::new([roughed_mm, strategy.depth_mm()]),
        feed_mm_per_min,
        ..stage.clone()
    });
    let has_roughing = finishing.is_none() || roughed_mm > strategy.depths_mm[0];
    plan.stages = has_roughing.then_some(stage).into_iter().chain(finishing).collect();
    Ok(())
}
