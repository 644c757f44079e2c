//! The fields of the TAPROS forms. A value that is not ticked is left to the tool file or the language.

use eframe::egui::Ui;

use super::form::fitting_tool;
use super::rows::{labelled, row, whole_field};
use crate::lang::tapros::form::{Form, Layout};
use crate::lang::tapros::keyword::Modifier::{self, *};
use crate::lang::tapros::keyword::{Keyword, Operation};
use crate::lang::tapros::milling::strategy;
use crate::lang::tapros::{Defined, Geometry};
use crate::model::{Tool, Units};
use crate::ui::format;
use crate::ui::theme::palette;
use crate::ui::widgets::{self, feed_field, length_field, number_field};

/// How a modifier's value is shown.
#[derive(Clone, Copy)]
enum Measure {
    Length,
    Rate,
    Whole(f64),
    /// With its unit and its greatest value.
    Plain(&'static str, f64),
}

pub(super) struct Fields<'a> {
    pub(super) form: &'a mut Form,
    pub(super) units: Units,
    pub(super) tools: &'a [Tool],
    /// What the program has defined by the form's line.
    pub(super) known: &'a [&'a Defined],
}

impl Fields<'_> {
    pub(super) fn show(&mut self, ui: &mut Ui) {
        let (operation, makes_holes) = (self.form.operation, self.form.makes_holes());
        widgets::section(ui, "Where");
        self.show_layout(ui);
        if operation == Operation::Pocket {
            self.show_islands(ui);
        }
        widgets::section(ui, "Cut");
        if makes_holes {
            self.show_hole_operation(ui);
        }
        self.show_tool(ui);
        let tool = self
            .tools
            .iter()
            .find(|it| it.number == self.form.tool_number)
            .cloned()
            .unwrap_or_default();
        let (depth_mm, feed) =
            (tool.standard_depth_mm.unwrap_or(1.0), tool.feed_mm_per_min.unwrap_or(500.0));
        self.optional(ui, "Depth", Depth, depth_mm, Measure::Length);
        self.optional(
            ui,
            if makes_holes { "Peck" } else { "Each pass" },
            Step,
            depth_mm.min(5.0),
            Measure::Length,
        );
        self.optional(ui, "Dwell", Dwell, 0.5, Measure::Plain("s", 600.0));
        let percent = strategy::usual_stepover_percent(operation, tool.kind);
        self.optional(
            ui,
            "Stepover",
            Stepover,
            percent,
            Measure::Plain("%", strategy::MAX_STEPOVER_PERCENT),
        );
        if !makes_holes {
            self.show_milling(ui, feed);
        }
        widgets::section(ui, "Speed and coolant");
        self.optional(
            ui,
            "Speed",
            Speed,
            tool.speed_rpm.unwrap_or(10_000.0),
            Measure::Plain("rpm", 1e6),
        );
        if operation != Operation::Tap {
            self.optional(ui, "Feed", Feed, feed, Measure::Rate);
        }
        self.optional(ui, "Plunge feed", PlungeFeed, (feed / 3.0).ceil(), Measure::Rate);
        labelled(ui, "Coolant", |ui| {
            self.tick(ui, "Flood", Flood, 0.0);
            self.tick(ui, "Mist", Mist, 0.0);
        });
    }

    fn show_milling(&mut self, ui: &mut Ui, feed_mm_per_min: f64) {
        let operation = self.form.operation;
        let sides = [
            (Some(Outside), "Outside"),
            (Some(Inside), "Inside"),
            (None, "On"),
            (Some(Left), "Left"),
            (Some(Right), "Right"),
        ];
        let ways = [(Some(Climb), "Climb"), (Some(Conventional), "Conventional")];
        let entries = [(Some(Ramp), "Ramp"), (Some(Helix), "Helix")];
        match operation {
            Operation::Face => {
                self.choice(
                    ui,
                    "Surface",
                    &[(None, "Stock: enter beside it"), (Some(Inside), "Spoilboard")],
                );
                self.choice(ui, "Direction", &[(None, "To and fro"), ways[0], ways[1]]);
            }
            Operation::Pocket => {
                self.choice(ui, "Direction", &[(None, "Climb"), ways[1]]);
                self.choice(ui, "Entry", &[(None, "Helix"), entries[0]]);
            }
            _ => {
                self.choice(ui, "Tool's side", &sides);
                match (self.has_any(&[Outside, Inside]), self.has_any(&[Left, Right])) {
                    (true, _) => self.choice(ui, "Direction", &[(None, "Climb"), ways[1]]),
                    (_, true) => {
                        self.choice(ui, "Direction", &[(None, "As written"), ways[0], ways[1]])
                    }
                    _ => self.remove(&[Climb, Conventional, Allowance, Finish, LeadIn, LeadOut]),
                }
                self.choice(ui, "Entry", &[(None, "Plunge"), entries[0], entries[1]]);
            }
        }
        self.show_slope(ui);
        if operation == Operation::Mill {
            self.optional(ui, "Tabs", Tabs, 4.0, Measure::Whole(strategy::MAX_TABS));
            if self.has_any(&[Tabs]) {
                self.optional(
                    ui,
                    "Tab width",
                    TabWidth,
                    strategy::USUAL_TAB_WIDTH_MM,
                    Measure::Length,
                );
                self.optional(
                    ui,
                    "Tab height",
                    TabHeight,
                    strategy::USUAL_TAB_HEIGHT_MM,
                    Measure::Length,
                );
            } else {
                self.remove(&[TabWidth, TabHeight]);
            }
            if !self.has_any(&[Outside, Inside, Left, Right]) {
                return;
            }
        }
        widgets::section(ui, "Finish");
        self.optional(ui, "Allowance", Allowance, 0.2, Measure::Length);
        self.optional(ui, "Finishing pass", Finish, feed_mm_per_min, Measure::Rate);
        let has_leads = match operation {
            Operation::Mill => !self.has_any(&[Helix]),
            _ => self.has_any(&[Finish]),
        };
        if has_leads {
            self.optional(ui, "Lead-in", LeadIn, 3.0, Measure::Length);
            self.optional(ui, "Lead-out", LeadOut, 3.0, Measure::Length);
        } else {
            self.remove(&[LeadIn, LeadOut]);
        }
    }

    fn show_slope(&mut self, ui: &mut Ui) {
        let given = [Ramp, Helix].into_iter().find(|&it| self.has_any(&[it]));
        if let Some(modifier) =
            given.or((self.form.operation == Operation::Pocket).then_some(Helix))
        {
            let mut degrees =
                self.form.get(modifier).filter(|&it| it > 0.0).unwrap_or(strategy::USUAL_SLOPE_DEG);
            if labelled(ui, "Entry angle", |ui| {
                number_field(ui, "Entry angle", &mut degrees, 0.1..=90.0, "°")
            })
            .changed()
            {
                self.form.set(modifier, Some(degrees));
            }
        }
    }

    fn has_any(&self, modifiers: &[Modifier]) -> bool {
        modifiers.iter().any(|&modifier| self.form.get(modifier).is_some())
    }

    fn remove(&mut self, modifiers: &[Modifier]) {
        modifiers.iter().for_each(|&modifier| self.form.set(modifier, None));
    }

    fn tick(&mut self, ui: &mut Ui, label: &str, modifier: Modifier, usual: f64) {
        let mut is_given = self.has_any(&[modifier]);
        if ui
            .checkbox(&mut is_given, label)
            .on_hover_text(Keyword::Modifier(modifier).help())
            .changed()
        {
            self.form.set(
                modifier,
                is_given.then_some(if modifier.may_be_bare() { 0.0 } else { usual }),
            );
        }
    }

    /// A row for a modifier that applies to the operation. `usual` is what ticking it gives.
    fn optional(
        &mut self,
        ui: &mut Ui,
        label: &str,
        modifier: Modifier,
        usual: f64,
        measure: Measure,
    ) {
        if !self.form.operation.modifiers().contains(&modifier) {
            return;
        }
        let (given, units, name) = (self.form.get(modifier), self.units, format!("{label} value"));
        let before =
            given.map(|value| if value == 0.0 && modifier.may_be_bare() { usual } else { value });
        let mut value = before;
        row(
            ui,
            |ui| self.tick(ui, label, modifier, usual),
            |ui| match (&mut value, measure) {
                (None, _) => {}
                (Some(mm), Measure::Length) => drop(length_field(ui, &name, mm, 0.0..=1e4, units)),
                (Some(feed), Measure::Rate) => drop(feed_field(ui, &name, feed, 1.0..=1e6, units)),
                (Some(count), Measure::Whole(most)) => whole_field(ui, &name, count, most),
                (Some(value), Measure::Plain(unit, most)) => {
                    drop(number_field(ui, &name, value, 0.0..=most, unit))
                }
            },
        );
        if value != before {
            self.form.set(modifier, value);
        }
    }

    /// At most one of some switches.
    fn choice(&mut self, ui: &mut Ui, label: &str, choices: &[(Option<Modifier>, &str)]) {
        let mut chosen = choices.iter().filter_map(|it| it.0).find(|&it| self.has_any(&[it]));
        if labelled(ui, label, |ui| widgets::segmented(ui, &mut chosen, choices)) {
            let rivals =
                [&[Climb, Conventional][..], &[Ramp, Helix], &[Outside, Inside, Left, Right]];
            let is_ours = |group: &&[Modifier]| {
                choices.iter().any(|it| it.0.is_some_and(|it| group.contains(&it)))
            };
            rivals.into_iter().filter(is_ours).for_each(|group| self.remove(group));
            chosen.into_iter().for_each(|modifier| self.form.set(modifier, Some(0.0)));
        }
    }

    fn show_hole_operation(&mut self, ui: &mut Ui) {
        use Operation::*;
        let (mut operation, choices) =
            (self.form.operation, [(Drill, "Drill"), (Tap, "Tap"), (Ream, "Ream"), (Bore, "Bore")]);
        if labelled(ui, "Operation", |ui| widgets::segmented(ui, &mut operation, &choices)) {
            let own = self.tools.iter().find(|tool| tool.number == self.form.tool_number);
            self.form.change_operation(operation);
            self.remove(&[Feed, Speed]);
            self.fit_tool(own.map(|tool| tool.diameter_mm));
        }
    }

    pub(super) fn fit_tool(&mut self, diameter_mm: Option<f64>) {
        let fitting = fitting_tool(self.tools, self.form.operation, diameter_mm);
        self.form.tool_number = fitting.unwrap_or(self.form.tool_number);
    }

    fn show_tool(&mut self, ui: &mut Ui) {
        let (kinds, units, tools) = (self.form.operation.tool_kinds(), self.units, self.tools);
        let numbered = |number: u32| tools.iter().find(|tool| tool.number == number);
        let name = |&number: &u32| match numbered(number) {
            Some(tool) => format!("{number}: {}", format::tool(tool, units)),
            None => format!("{number}: not in the magazine"),
        };
        let suited = tools.iter().filter(|tool| kinds.contains(&tool.kind)).map(|tool| tool.number);
        labelled(ui, "Tool", |ui| {
            widgets::choice(ui, "Tool", 220.0, &mut self.form.tool_number, suited, name)
        });
        let own = numbered(self.form.tool_number);
        let listed = |it: &&&Defined| self.form.layout == Layout::Listed(it.name.clone());
        if let Some((tool, &Geometry::Holes(_, _, Some(drawn_mm)))) =
            own.zip(self.known.iter().find(listed).map(|it| &it.geometry))
            && self.form.operation == Operation::Drill
            && (tool.diameter_mm - drawn_mm).abs() > 0.05
        {
            let [drawn, drill] = [drawn_mm, tool.diameter_mm].map(|mm| format::length(mm, units));
            ui.colored_label(
                palette(ui).warning,
                format!("The holes are drawn at {drawn}, and this drill is {drill}."),
            );
        }
    }
}
