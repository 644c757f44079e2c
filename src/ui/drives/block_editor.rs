//! The inspector for one function block or parameter block.

use std::mem::discriminant;

use eframe::egui::{self, Ui};

use super::operand::Binder;
use super::{DrivesPage, Wiring};
use crate::drive::functions::{
    Application, Combination, Function, FunctionBlock, Operand, Point, Wave,
};
use crate::model::Profile;
use crate::model::profile::drive::FilterKind;
use crate::ui::widgets::{self, exact_field, needs};

const LABEL_WIDTH: f32 = 72.0;
const ANY_NUMBER: std::ops::RangeInclusive<f64> = f64::MIN..=f64::MAX;

/// Each starts harmless: those that can be convolved pass their input, and the rest give zero.
fn library() -> [(&'static str, Function); 5] {
    let number = Operand::Constant;
    let (amplitude, period, phase_deg) = (number(0.0), number(10.0), number(0.0));
    let (frequency_hz, damping) = (number(3000.0), number(0.7));
    [
        ("Polynomial", Function::Polynomial(vec![number(0.0); 2])),
        (
            "Trigonometric",
            Function::Trigonometric { wave: Wave::Sin, amplitude, period, phase_deg },
        ),
        ("Table", Function::Table(vec![(0.0, number(0.0)), (100.0, number(0.0))])),
        (
            "Second-order filter",
            Function::Filter { kind: FilterKind::LowPass, frequency_hz, damping },
        ),
        ("FIR", Function::Fir(vec![number(1.0)])),
    ]
}

fn row(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        let size = egui::vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_width(LABEL_WIDTH);
            ui.weak(label);
        });
        contents(ui);
    });
}

impl Binder<'_> {
    fn row(&mut self, ui: &mut Ui, name: &str, operand: &mut Operand) {
        row(ui, name, |ui| self.field(ui, name, operand));
    }
}

impl DrivesPage {
    pub(super) fn show_block(&mut self, ui: &mut Ui, index: usize, profile: &Profile) {
        let functions = &mut self.draft.functions;
        let mut names: Vec<_> = functions.blocks.iter().map(|block| block.name.clone()).collect();
        let own_name = names.remove(index);
        widgets::section(ui, "Function block");
        let (mut is_removed, mut is_source) = (false, false);
        row(ui, "Name", |ui| {
            if let Some(name) = name_field(ui, &own_name).filter(|name| !names.contains(name)) {
                functions.rename(index, name);
            }
            is_source =
                ui.button("Wire on").on_hover_text("Feeds its output to a further block").clicked();
            is_removed = ui.button("Delete").accessible_name("Delete block").clicked();
        });
        let block = &mut functions.blocks[index];
        let mut binder = Binder { profile, blocks: names, wiring: &mut self.wiring, next: 0 };
        if let Some(input) = &mut block.input {
            binder.row(ui, "Input", input);
        }
        row(ui, "Function", |ui| choose_function(ui, block));
        show_coefficients(ui, &mut block.function, &mut binder);
        show_limits(ui, &mut block.limits);
        show_application(ui, block, profile);
        if is_source {
            self.wiring = Some(Wiring::From(Operand::Block(block.name.clone())));
        }
        if is_removed {
            functions.blocks.remove(index);
            self.wiring = None;
        }
    }

    pub(super) fn show_parameter_block(&mut self, ui: &mut Ui, index: usize, profile: &Profile) {
        let functions = &mut self.draft.functions;
        let blocks = functions.blocks.iter().map(|block| block.name.clone()).collect();
        let mut binder = Binder { profile, blocks, wiring: &mut self.wiring, next: 0 };
        let block = &mut functions.parameters[index];
        widgets::section(ui, "Parameter block");
        ui.monospace(format!("{} = limit(K · input 1 · input 2)", block.name()));
        row(ui, "K", |ui| {
            exact_field(ui, "K", &mut block.k, ANY_NUMBER, "");
        });
        binder.row(ui, "Input 1", &mut block.inputs.0);
        binder.row(ui, "Input 2", &mut block.inputs.1);
        show_limits(ui, &mut block.limits);
        if ui.button("Delete").accessible_name("Delete block").clicked() {
            functions.parameters.remove(index);
            self.wiring = None;
        }
    }
}

/// The new name, once it has been entered.
fn name_field(ui: &mut Ui, name: &str) -> Option<String> {
    let id = ui.make_persistent_id(("typed name", name));
    let mut typed = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| name.to_owned());
    ui.spacing_mut().text_edit_width = 92.0;
    let response = widgets::text_field(ui, "Block name", &mut typed, "");
    ui.data_mut(|data| data.remove::<String>(id));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, typed.clone()));
    }
    (response.lost_focus() && !typed.trim().is_empty()).then(|| typed.trim().replace('.', " "))
}

fn choose_function(ui: &mut Ui, block: &mut FunctionBlock) {
    let is_present = |function: &Function| discriminant(function) == discriminant(&block.function);
    let present =
        library().into_iter().find(|(_, function)| is_present(function)).map_or("", |it| it.0);
    let mut chosen = None;
    let menu = ui.menu_button(format!("{present} ▾"), |ui| {
        for (name, function) in library() {
            if ui.selectable_label(name == present, name).clicked() && name != present {
                chosen = Some(function);
            }
        }
    });
    menu.response.accessible_name("Function");
    if let Some(function) = chosen {
        // A filter's input added to the loop, or a factor of zero, would throw the axis.
        let manner = if function.can_convolve() { Combination::Convolve } else { Combination::Add };
        block.function = function;
        set_manner(block, manner);
    }
}

fn set_manner(block: &mut FunctionBlock, manner: Combination) {
    let Some(apply) = &mut block.apply else { return };
    // A polynomial's constant term moves with the value that changes nothing: 0 added, 1 multiplied.
    if let Function::Polynomial(terms) = &mut block.function
        && let Some(Operand::Constant(constant)) = terms.first_mut()
    {
        match (apply.manner, manner) {
            (Combination::Add, Combination::Multiply) => *constant += 1.0,
            (Combination::Multiply, Combination::Add) => *constant -= 1.0,
            _ => {}
        }
    }
    apply.manner = manner;
    let input = block.input.take().unwrap_or(Operand::Constant(0.0));
    block.input = (manner != Combination::Convolve).then_some(input);
}

fn show_coefficients(ui: &mut Ui, function: &mut Function, binder: &mut Binder<'_>) {
    match function {
        Function::Polynomial(terms) => {
            for (power, term) in terms.iter_mut().enumerate() {
                let name = match power {
                    0 => "Constant".into(),
                    1 => "× input".into(),
                    _ => format!("× input^{power}"),
                };
                binder.row(ui, &name, term);
            }
            resize_buttons(ui, "term", terms, Operand::Constant(0.0));
        }
        Function::Fir(weights) => {
            for (age, weight) in weights.iter_mut().enumerate() {
                binder.row(ui, &format!("Weight {age}"), weight);
            }
            resize_buttons(ui, "weight", weights, Operand::Constant(0.0));
        }
        Function::Table(points) => {
            for (number, (input, output)) in (1..).zip(points.iter_mut()) {
                row(ui, &format!("Point {number}"), |ui| {
                    exact_field(ui, &format!("Input at point {number}"), input, ANY_NUMBER, "");
                    ui.weak("→");
                    binder.field(ui, &format!("Output at point {number}"), output);
                });
            }
            let further = points.last().map(|(input, output)| (input + 100.0, output.clone()));
            resize_buttons(ui, "point", points, further.unwrap_or((0.0, Operand::Constant(0.0))));
        }
        Function::Trigonometric { wave, amplitude, period, phase_deg } => {
            row(ui, "Wave", |ui| {
                widgets::segmented(
                    ui,
                    wave,
                    &[(Wave::Sin, "sin"), (Wave::Cos, "cos"), (Wave::Tan, "tan")],
                );
            });
            binder.row(ui, "Amplitude", amplitude);
            binder.row(ui, "Period", period);
            binder.row(ui, "Phase, °", phase_deg);
        }
        Function::Filter { kind, frequency_hz, damping } => {
            use FilterKind::*;
            row(ui, "Kind", |ui| {
                widgets::segmented(
                    ui,
                    kind,
                    &[(LowPass, "Low"), (HighPass, "High"), (BandPass, "Band"), (Notch, "Notch")],
                );
            });
            binder.row(ui, "Hertz", frequency_hz);
            binder.row(ui, "Damping", damping);
        }
    }
}

fn resize_buttons<T>(ui: &mut Ui, noun: &str, items: &mut Vec<T>, further: T) {
    row(ui, "", |ui| {
        if ui.button(format!("Add {noun}")).clicked() {
            items.push(further);
        }
        if widgets::button(ui, "Remove last", "", needs(items.len() > 1, "One must stay")).clicked()
        {
            items.pop();
        }
    });
}

fn show_limits(ui: &mut Ui, limits: &mut Option<(f64, f64)>) {
    row(ui, "Limits", |ui| {
        let mut is_limited = limits.is_some();
        if ui.checkbox(&mut is_limited, "").accessible_name("Limit the output").changed() {
            *limits = is_limited.then_some((-1000.0, 1000.0));
        }
        if let Some((least, greatest)) = limits {
            exact_field(ui, "Lower limit", least, ANY_NUMBER, "");
            ui.weak("to");
            exact_field(ui, "Upper limit", greatest, ANY_NUMBER, "");
        }
    });
}

fn show_application(ui: &mut Ui, block: &mut FunctionBlock, profile: &Profile) {
    let before = block.apply.map(|apply| apply.to);
    let mut point = before;
    let name = |point: Option<Point>| {
        point.map_or("Other blocks only".into(), |it| Operand::from(it).to_string())
    };
    row(ui, "Applied to", |ui| {
        let menu = ui.menu_button(format!("{} ▾", name(before)), |ui| {
            ui.selectable_value(&mut point, None, name(None));
            ui.horizontal_top(|ui| {
                for axis in profile.axis_names() {
                    ui.vertical(|ui| {
                        for choice in Point::TAPS.map(|tap| Some(Point { axis, tap })) {
                            ui.selectable_value(&mut point, choice, name(choice));
                        }
                    });
                }
            });
        });
        menu.response.accessible_name("Applied to");
    });
    if point != before {
        let manner = block.apply.map_or(Combination::Add, |apply| apply.manner);
        block.apply = point.map(|to| Application { to, manner });
        if !block.is_convolved() {
            block.input.get_or_insert(Operand::Constant(0.0));
        }
    }
    let Some(mut manner) = block.apply.map(|apply| apply.manner) else { return };
    let manners = [
        (Combination::Add, "Add"),
        (Combination::Multiply, "Multiply"),
        (Combination::Convolve, "Convolve"),
    ];
    row(ui, "Manner", |ui| {
        if widgets::segmented(ui, &mut manner, &manners) {
            set_manner(block, manner);
        }
    });
}
