//! Choosing the stock's material, and editing its values.

use eframe::egui::{self, Ui};

use crate::model::Material;
use crate::ui::widgets;

fn title(material: &Material) -> String {
    let name = material.name.replace('-', " ");
    match &*name {
        _ if !Material::built_in().contains(material) => material.name.clone(),
        "mdf" => name.to_uppercase(),
        _ => crate::ui::format::capitalised(&name),
    }
}

pub(super) fn choose(ui: &mut Ui, name: &str, chosen: &mut Option<Material>) {
    let choices = [None].into_iter().chain(Material::built_in().into_iter().map(Some));
    let words = |material: &Option<Material>| material.as_ref().map_or("Not given".into(), title);
    widgets::choice(ui, name, 150.0, chosen, choices, words);
}

pub(in crate::ui::prove) fn edit_material(ui: &mut Ui, chosen: &mut Option<Material>) {
    let grid = |name| egui::Grid::new(name).spacing([6.0, 3.0]).min_col_width(112.0);
    grid("made of").show(ui, |ui| {
        ui.label("Made of");
        choose(ui, "Material", chosen);
    });
    let Some(material) = chosen else {
        ui.weak("With a material, the proof works out the load on each tool, and TAPROS can choose its own speeds and feeds.");
        return;
    };
    let before = material.clone();
    let mut chip_percent = material.chip_per_diameter * 100.0;
    grid("material").show(ui, |ui| {
        ui.label("Name");
        ui.spacing_mut().text_edit_width = 140.0;
        widgets::text_field(ui, "Material's name", &mut material.name, "");
        ui.end_row();
        let Material { kc_n_per_mm2, mc, speed_m_per_min, .. } = material;
        for (label, value, range, unit, tooltip) in [
            (
                "Force, kc1.1",
                kc_n_per_mm2,
                0.1..=20_000.0,
                "N/mm²",
                "On a chip 1 mm wide and 1 mm thick",
            ),
            (
                "Exponent, mc",
                mc,
                0.0..=0.9,
                "",
                "The force grows as the chip's thickness to the power of 1 − mc",
            ),
            (
                "Cutting speed",
                speed_m_per_min,
                1.0..=10_000.0,
                "m/min",
                "For a carbide end mill, where TAPROS is given no speed",
            ),
            (
                "Thickest chip",
                &mut chip_percent,
                0.01..=25.0,
                "% of Ø",
                "For an end mill that has no limit of its own",
            ),
        ] {
            ui.label(label);
            widgets::number_field(ui, label, value, range, unit).on_hover_text(tooltip);
            ui.end_row();
        }
    });
    if chip_percent != before.chip_per_diameter * 100.0 {
        material.chip_per_diameter = chip_percent / 100.0;
    }
    if Material::built_in().contains(&before) && *material != before && material.name == before.name
    {
        material.name += ", edited";
    }
    ui.weak("Published constants differ by up to 70%, and no cut was measured for these. Enter your own where you have them.");
}
