//! The commands that place a job and level it.

use std::path::PathBuf;

use glam::DVec2;

use super::obey::Script;
use super::trouble::Trouble;
use super::words::{BadRequest, Words, unquoted};
use crate::control::{Obstacle, Probing};
use crate::lang::cut_area;
use crate::model::placing::Placing;
use crate::model::surface::{Levelling, SurfaceMap};
use crate::session::{PlacingOptions, grid_over};
use crate::store::{map_file, parse_decimal};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum BlankRequest {
    /// With no area, over the job's cuts.
    ProbeGrid {
        area: Option<(DVec2, DVec2)>,
        points: Points,
        probing: Probing,
    },
    FinishGrid(Probing),
    ProbeWild(Probing),
    LoadMap(PathBuf),
    SaveMap(PathBuf),
    TrustMap,
    DropMap,
    /// `None` puts the job back where the program has it.
    Place(Option<Box<PlacingOptions>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Points {
    /// No further apart than this, or than is usual.
    Spaced(Option<f64>),
    Counted([usize; 2]),
}

impl Words<'_> {
    pub(super) fn grid(&mut self, probing: Probing) -> Result<BlankRequest, BadRequest> {
        if self.has("resume") {
            return Ok(BlankRequest::FinishGrid(probing));
        } else if self.has("wild") {
            return Ok(BlankRequest::ProbeWild(probing));
        }
        let area = match ["x=", "y="].map(|name| self.take(|word| range(word.strip_prefix(name)?)))
        {
            [Some(x), Some(y)] => Some((DVec2::new(x.0, y.0), DVec2::new(x.1, y.1))),
            [None, None] => None,
            _ => return Err(self.complaint()),
        };
        let counts = |word: &str| {
            let (columns, rows) = word.strip_prefix("points=")?.split_once('x')?;
            Some([columns.parse().ok()?, rows.parse().ok()?])
        };
        let spacing =
            |word: &str| parse_decimal(word.strip_prefix("step=")?).filter(|&mm| mm > 0.0);
        let points =
            self.take(counts).map_or_else(|| Points::Spaced(self.take(spacing)), Points::Counted);
        Ok(BlankRequest::ProbeGrid { area, points, probing })
    }

    /// `text` is the words as they were typed, for a file's name.
    pub(super) fn level(&mut self, text: &str) -> Result<BlankRequest, BadRequest> {
        let file = || unquoted(text.split_once(char::is_whitespace).unwrap_or_default().1.trim());
        match self.rest[..] {
            ["load", _, ..] => Ok(BlankRequest::LoadMap(file().into())),
            ["save", _, ..] => Ok(BlankRequest::SaveMap(file().into())),
            ["trust"] => Ok(BlankRequest::TrustMap),
            ["off"] => Ok(BlankRequest::DropMap),
            _ => Err(self.complaint()),
        }
    }

    pub(super) fn place(&mut self) -> Result<BlankRequest, BadRequest> {
        if self.has("off") {
            return Ok(BlankRequest::Place(None));
        }
        let [mirror, rotate, shift, repeat, skew] =
            ["mirror=", "rotate=", "shift=", "repeat=", "skew="]
                .map(|name| self.take(|word| word.strip_prefix(name).map(String::from)));
        let options = PlacingOptions { mirror, rotate, shift, repeat, skew, ..Default::default() };
        if options == PlacingOptions::default() {
            return Err(self.complaint());
        }
        Ok(BlankRequest::Place(Some(Box::new(options))))
    }
}

/// `0..50`, in either order.
fn range(text: &str) -> Option<(f64, f64)> {
    let (one, other) = text.split_once("..")?;
    let (one, other) = (parse_decimal(one)?, parse_decimal(other)?);
    Some((one.min(other), one.max(other)))
}

impl Script {
    pub(super) fn work_on_blank(&mut self, request: BlankRequest) -> Result<(), Trouble> {
        use BlankRequest::*;
        if !matches!(request, TrustMap | SaveMap(_)) {
            self.session().may_load()?;
        }
        let level = self.session().transforms().level;
        match request {
            ProbeGrid { area, points, probing } => {
                let plan = self.plan_grid(area, points)?;
                self.knows_blank = true;
                self.move_in_work(|session| session.probe_grid(plan, probing))?;
            }
            FinishGrid(probing) => self.move_in_work(|session| session.finish_grid(probing))?,
            ProbeWild(probing) => {
                let wild = level.ok_or(Trouble::NoMap)?.map.wild_points();
                let points = Vec::from_iter(wild.into_iter().map(|(index, _)| index));
                self.move_in_work(|session| session.probe_again(&points, probing))?;
            }
            LoadMap(path) => {
                let level = Levelling::of(map_file::load(&path)?);
                self.knows_blank = true;
                self.session().discard_grid();
                self.session().set_level(Some(level));
            }
            SaveMap(path) => map_file::save(&path, &level.ok_or(Trouble::NoMap)?.map)?,
            TrustMap => level.map(|_| self.session().trust_map()).ok_or(Trouble::NoMap)?,
            DropMap => {
                self.session().discard_grid();
                self.session().set_level(None);
            }
            Place(None) => self.session().set_placing(Placing::default()),
            Place(Some(options)) => {
                let mut placing = self.session().transforms().placing;
                options.place(&mut placing, "")?;
                self.knows_blank |= options.skew.is_some();
                self.session().set_placing(placing);
            }
        }
        Ok(self.console.wait_until(|_| true)?)
    }

    fn plan_grid(
        &mut self,
        area: Option<(DVec2, DVec2)>,
        points: Points,
    ) -> Result<SurfaceMap, Trouble> {
        let area = match area {
            Some(area) => Some(area),
            None if self.session().has_program() => cut_area(self.session().job(), || true)?,
            None => None,
        };
        let spacing_mm = if let Points::Spaced(mm) = points { mm } else { None };
        let (area, spaced) = grid_over(area.ok_or(Obstacle::NoCuts)?, spacing_mm);
        let counts = if let Points::Counted(counts) = points { counts } else { spaced };
        Ok(SurfaceMap::sampled(area, counts, |_| 0.0)?)
    }
}
