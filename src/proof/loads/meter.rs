//! Cutting the stock with a batch of sweeps, and measuring the engagement on the way.
//!
//! The face that a tool is cutting lies on its own surface, and cells cannot say on which side of
//! that a point is. So the stock is cut a little behind the tool, and what the sweeps in between
//! have taken is worked out exactly.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::ledger::Ledger;
use super::milling::MillingCutter;
use super::rates::{Rate, RateLog};
use super::{Engagement, Loads, Stretch, ToolLoads, turning};
use crate::model::{Material, ToolKind};
use crate::proof::body::Form;
use crate::proof::stock::Contact;
use crate::proof::sweep::Reach;
use crate::proof::{Finding, Layout, Provenance, Stock, Sweep, SweepAction};

/// A move of kilometres is measured more coarsely.
const MOST_PLACES: f64 = 20_000.0;
/// cos 30°. Short sweeps share one place unless they turn by more.
const SAME_WAY: f64 = 0.866;
/// sin 60°.
const PLUNGING: f64 = 0.866;
const STILL_MM: f64 = 1e-7;
/// So far from a wall, no cell of it is taken to be in the way.
const CLEAR_CELLS: f64 = 1.5;
/// The stock is never more sweeps behind than this.
const MOST_BEHIND: usize = 24;

/// How one tool is measured.
struct Method {
    /// `None` on a lathe.
    mill: Option<MillingCutter>,
    /// How far behind the tool the stock is cut.
    lag_mm: f64,
}

/// A sweep whose load is to be found.
#[derive(Clone, Copy)]
struct Cut {
    index: usize,
    tool: usize,
    rate: Rate,
    /// On the part, along the machine's axes.
    direction: DVec3,
    length_mm: f64,
    /// The length that its F applies to.
    fed_mm: f64,
}

pub(in crate::proof) struct Meter<'a> {
    layout: &'a Layout,
    material: Arc<Material>,
    changes: VecDeque<(u64, Option<Rate>)>,
    rate: Option<Rate>,
    /// One for each of the ledger's tools.
    methods: Vec<Method>,
    ledger: Ledger,
    is_sure: bool,
    swept: Vec<[DVec3; 2]>,
}

/// A batch of sweeps, of which the stock has lost the first `carved`.
struct Batch<'a> {
    stock: &'a mut Stock,
    sweeps: &'a [Sweep],
    carved: usize,
    contacts: Vec<Contact>,
}

impl Batch<'_> {
    fn carve_to(&mut self, end: usize) {
        if end > self.carved {
            let first = std::mem::replace(&mut self.carved, end);
            let found = self.stock.carve(&self.sweeps[first..end]).into_iter();
            self.contacts.extend(found.map(|it| Contact { sweep: first + it.sweep, ..it }));
        }
    }
}

impl<'a> Meter<'a> {
    /// `None` for a job with no material or no stock.
    pub(in crate::proof) fn new(layout: &'a Layout, records: bool) -> Option<Meter<'a>> {
        Some(Meter {
            layout,
            material: layout.job.material.clone().filter(|_| layout.has_stock())?,
            changes: VecDeque::new(),
            rate: None,
            methods: Vec::new(),
            ledger: Ledger::new(records),
            is_sure: !layout.stock_is_guessed(),
            swept: Vec::new(),
        })
    }

    /// Takes the rates of the blocks that have been read, before their sweeps come.
    pub(in crate::proof) fn learn(&mut self, log: &mut RateLog) {
        self.changes.append(&mut log.changes);
    }

    /// As [`Stock::carve`].
    pub(in crate::proof) fn carve(&mut self, stock: &mut Stock, sweeps: &[Sweep]) -> Vec<Contact> {
        let mut batch = Batch { stock, sweeps, carved: 0, contacts: Vec::new() };
        let (mut short, mut short_mm) = (Vec::<Cut>::new(), 0.0);
        for index in 0..sweeps.len() {
            let cut = self.cut(sweeps, index);
            let is_short = |cut: &Cut| cut.length_mm < self.spacing_mm(cut);
            let (long, next) = (cut.filter(|cut| !is_short(cut)), cut.filter(is_short));
            let goes_on = next.zip(short.first()).is_some_and(|(next, first)| {
                next.tool == first.tool
                    && next.direction.dot(first.direction) > SAME_WAY
                    && short_mm < self.spacing_mm(&next)
            });
            if !goes_on {
                self.measure_short(&mut batch, &short);
                short.clear();
                short_mm = 0.0;
            }
            short_mm += next.map_or(0.0, |next| next.length_mm);
            short.extend(next);
            long.into_iter().for_each(|cut| self.measure_long(&mut batch, &cut));
        }
        self.measure_short(&mut batch, &short);
        batch.carve_to(sweeps.len());
        batch.contacts
    }

    /// Adds the overloads to `findings`, and what was assumed to `notes`.
    pub(in crate::proof) fn finish(
        self,
        findings: &mut Vec<Finding>,
        notes: &mut Vec<String>,
    ) -> Loads {
        self.ledger.close(self.material, findings, notes)
    }

    /// `None` for a sweep that goes nowhere, is no ordinary cut, or is not followed in the stock.
    fn cut(&mut self, sweeps: &[Sweep], index: usize) -> Option<Cut> {
        let sweep = &sweeps[index];
        while let Some((_, rate)) = self.changes.pop_front_if(|change| change.0 <= sweep.block) {
            self.rate = rate;
        }
        self.is_sure &= !(sweep.action.is_feed() && sweep.cutter.source == Provenance::Assumed);
        let is_measured = (sweep.action, sweep.reach)
            == (SweepAction::Cut, Reach::StockAndFixtures)
            && sweep.cutter.form.cuts()
            && !matches!(sweep.cutter.tool.kind, ToolKind::Tap | ToolKind::Threading)
            && self.layout.has_stock_in(sweep.system);
        let rate = self.rate.filter(|_| is_measured)?;
        let travel = self.travel(sweep, 0.5);
        let length_mm = Some(travel.length()).filter(|&mm| mm > 1e-6)?;
        let fed_mm = fed_length(sweep);
        let (tool, direction) = (self.tool_index(sweep), travel / length_mm);
        Some(Cut { index, tool, rate, direction, length_mm, fed_mm })
    }

    fn spacing_mm(&self, cut: &Cut) -> f64 {
        self.ledger.tools[cut.tool].spacing_mm.into()
    }

    fn tool_index(&mut self, sweep: &Sweep) -> usize {
        let is_it = |tool: &ToolLoads| tool.cutter.code == sweep.cutter.code;
        if let Some(index) = self.ledger.tools.iter().rposition(is_it) {
            return index;
        }
        let (cutter, cell_mm) = (&sweep.cutter, self.layout.cell_mm);
        let tool =
            ToolLoads::new(cutter.clone(), &self.material, &self.layout.job.profile, cell_mm);
        self.methods.push(match &cutter.form {
            Form::EndMill(mill) => Method {
                mill: Some(MillingCutter::new(mill, &cutter.tool, tool.exponent, cell_mm as f32)),
                // The tool's circle leaves a line that touches it by a cell in this distance.
                lag_mm: (2.0 * mill.edge.radius_mm * cell_mm).sqrt().max(2.0 * cell_mm),
            },
            _ => Method { mill: None, lag_mm: 4.0 * cell_mm },
        });
        self.ledger.tools.push(tool);
        self.methods.len() - 1
    }

    /// Sweeps that are shorter than the spacing share the engagement of the last of them.
    fn measure_short(&mut self, batch: &mut Batch, cuts: &[Cut]) {
        let Some(last) = cuts.last() else { return };
        let engagement = self.engagement(batch, last, self.place_in(batch, last, &(0.0..1.0)));
        cuts.iter().for_each(|cut| self.enter(&batch.sweeps[cut.index], cut, 0.0..1.0, engagement));
    }

    fn measure_long(&mut self, batch: &mut Batch, cut: &Cut) {
        let count = (cut.length_mm / self.spacing_mm(cut)).round().min(MOST_PLACES);
        for index in 0..count as u32 {
            let part = f64::from(index) / count..f64::from(index + 1) / count;
            let engagement = self.engagement(batch, cut, self.place_in(batch, cut, &part));
            self.enter(&batch.sweeps[cut.index], cut, part, engagement);
        }
    }

    /// Where a part of a sweep is measured. A chord has its curve's direction in its middle. A line
    /// is deepest in the cut at its end, but there it may only touch a wall, so just before that.
    fn place_in(&self, batch: &Batch, cut: &Cut, part: &Range<f64>) -> f64 {
        let block = batch.sweeps[cut.index].block;
        let shares_block =
            |index: usize| batch.sweeps.get(index).is_some_and(|it| it.block == block);
        let middle = f64::midpoint(part.start, part.end);
        if shares_block(cut.index + 1) || shares_block(cut.index.wrapping_sub(1)) {
            return middle;
        }
        let short_mm = CLEAR_CELLS * self.layout.cell_mm * cut.direction.truncate().length();
        (part.end - short_mm / cut.length_mm).max(middle)
    }

    fn engagement(&mut self, batch: &mut Batch, cut: &Cut, share: f64) -> Engagement {
        let (sweeps, cell_mm) = (batch.sweeps, self.layout.cell_mm);
        let sweep = &sweeps[cut.index];
        let (tip, onto_part) = (sweep.from.lerp(sweep.to, share), self.onto_part(sweep, share));
        let feed = match onto_part {
            Some(_) => self.travel(sweep, share).normalize_or(cut.direction),
            None => cut.direction,
        };
        let (mut first, mut behind_mm) = (cut.index, share * cut.length_mm);
        while behind_mm < self.methods[cut.tool].lag_mm
            && first > batch.carved
            && cut.index - first < MOST_BEHIND
            && sweeps[first - 1].cutter.code == sweep.cutter.code
        {
            first -= 1;
            behind_mm += self.travel(&sweeps[first], 0.5).length();
        }
        batch.carve_to(first);
        let lags = behind_mm >= self.methods[cut.tool].lag_mm;
        let mut swept = std::mem::take(&mut self.swept);
        swept.clear();
        let back = onto_part.map(|it| it.inverse());
        let from_tip = |earlier: &Sweep, end: DVec3, share: f64| {
            let on_part = self.onto_part(earlier, share).map_or(end, |it| it.transform_point3(end));
            back.map_or(on_part, |back| back.transform_point3(on_part)) - tip
        };
        let ends = |it: &Sweep| [from_tip(it, it.from, 0.0), from_tip(it, it.to, 1.0)];
        swept.extend(sweeps[first..cut.index].iter().map(ends));
        let engagement = match (&sweep.cutter.form, &mut self.methods[cut.tool].mill) {
            (Form::EndMill(form), Some(mill)) => {
                batch.stock.gauge(tip, form.edge.radius_mm, onto_part, cell_mm).map(|gauge| {
                    let met = mill.engagement(&gauge, feed.as_vec3(), &swept);
                    if lags && mill.only_grazes(&gauge, feed.as_vec3(), &met) {
                        Engagement::default()
                    } else {
                        met
                    }
                })
            }
            (Form::Insert(insert), _) => {
                insert.edge.as_ref().zip(batch.stock.bar_near(tip)).and_then(|(edge, bar)| {
                    let tool = &self.ledger.tools[cut.tool];
                    turning::engagement(tool, edge, &bar, [tip, feed], &swept)
                })
            }
            _ => None,
        };
        self.swept = swept;
        let air = Engagement { is_near: engagement.is_some(), ..Engagement::default() };
        engagement.filter(|it| it.thickest > 0.0).unwrap_or(air)
    }

    fn enter(&mut self, sweep: &Sweep, cut: &Cut, part: Range<f64>, engagement: Engagement) {
        let (tip, share) = (sweep.from.lerp(sweep.to, part.end), part.end - part.start);
        let (rpm, asked_mm) = cut.rate.at(tip.x, self.layout.job.profile.spindle.max_rpm);
        let reached_mm = asked_mm.min(self.reached_per_min(sweep, cut) / rpm);
        let gearing = cut.length_mm / cut.fed_mm;
        let stretch = Stretch {
            block: sweep.block,
            source: sweep.source,
            start_s: sweep.start_s + f64::from(sweep.seconds) * part.start,
            seconds: sweep.seconds * share as f32,
            share: 0.0,
            tool: cut.tool as u32,
            length_mm: (cut.length_mm * share) as f32,
            engagement,
            rpm: rpm as f32,
            asked_mm_per_rev: (asked_mm * gearing) as f32,
            mm_per_rev: (reached_mm * gearing) as f32,
            #[cfg(feature = "gui")]
            is_per_rev: matches!(cut.rate.feed, crate::model::Feed::MmPerRev(_)),
            is_plunge: cut.direction.z < -PLUNGING && !sweep.cutter.tool.kind.feeds_along_axis(),
            is_sure: self.is_sure,
        };
        self.ledger.enter(stretch, tip);
    }

    /// In the units of F. The planner gives no figure for a move that only turns rotary axes.
    fn reached_per_min(&self, sweep: &Sweep, cut: &Cut) -> f64 {
        if sweep.from.distance(sweep.to) > STILL_MM {
            return sweep.reached_mm_per_min.into();
        }
        let top_speeds = self.layout.job.profile.max_speeds();
        let least_s = ((sweep.angles[1] - sweep.angles[0]).abs() / top_speeds.abc()).max_element();
        60.0 * cut.fed_mm / least_s
    }

    /// How the rotary axes turn the machine onto the part there; `None` if they are at zero.
    fn onto_part(&self, sweep: &Sweep, share: f64) -> Option<DAffine3> {
        let frame = &self.layout.part_for(sweep.system).frame;
        let angles = || sweep.angles[0].lerp(sweep.angles[1], share);
        (!frame.is_upright(sweep)).then(|| frame.table.onto_part(angles()))
    }

    /// How far the tip would go on the part in the whole sweep, as it moves at `share` of the way.
    /// It is along the machine's axes.
    fn travel(&self, sweep: &Sweep, share: f64) -> DVec3 {
        const STEP: f64 = 1e-3;
        let tip = |share| sweep.from.lerp(sweep.to, share);
        let turned = || {
            let [now, next] = [self.onto_part(sweep, share)?, self.onto_part(sweep, share + STEP)?];
            let on_part =
                next.transform_point3(tip(share + STEP)) - now.transform_point3(tip(share));
            Some(now.matrix3.transpose() * on_part / STEP)
        };
        sweep.turns().then(turned).flatten().unwrap_or(sweep.to - sweep.from)
    }
}

/// Through X, Y and Z, or in degrees if only rotary axes move.
fn fed_length(sweep: &Sweep) -> f64 {
    let linear_mm = Some(sweep.from.distance(sweep.to)).filter(|&mm| mm > STILL_MM);
    linear_mm.unwrap_or_else(|| sweep.angles[0].distance(sweep.angles[1]))
}
