//! Saving what is on the scope's screen.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crossbeam_channel::{Receiver, bounded};
use eframe::egui::{ColorImage, Rect, Ui};

use crate::model::{Diagnostic, Severity};
use crate::signal::Signal;
use crate::signal::scope::Record;
use crate::store::{Output, OutputKind, text_head, write_atomic_with};
use crate::ui::Workspace;
use crate::ui::task::Task;
use crate::ui::widgets::{FileDialog, FileKind};

/// The menu has faded from the screen by then.
const PICTURE_DELAY_S: f64 = 0.25;
const PICTURE_PATIENCE_S: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Csv,
    Vcd,
    Png,
}

impl Format {
    pub(super) const ALL: [Format; 3] = [Format::Csv, Format::Vcd, Format::Png];

    pub(super) fn label(self) -> &'static str {
        match self {
            Format::Csv => "Export CSV…",
            Format::Vcd => "Export VCD…",
            Format::Png => "Export PNG…",
        }
    }

    fn kinds(self) -> (&'static [FileKind], &'static str) {
        match self {
            Format::Csv => (&[("Comma-separated values", &["csv"])], "scope.csv"),
            Format::Vcd => (&[("Value change dump", &["vcd"])], "scope.vcd"),
            Format::Png => (&[("Picture", &["png"])], "scope.png"),
        }
    }

    fn output_kind(self) -> OutputKind {
        match self {
            Format::Csv => OutputKind { noun: "table of signals", recognises: is_signal_table },
            Format::Vcd => OutputKind::DUMP,
            Format::Png => OutputKind::PICTURE,
        }
    }
}

fn is_signal_table(path: &Path) -> bool {
    let head = text_head(path);
    let titles = head.lines().next().and_then(|line| line.strip_prefix("t,"));
    titles.is_some_and(|titles| titles.split(',').all(|title| title.parse::<Signal>().is_ok()))
}

type Writer = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

#[derive(Default)]
enum Stage {
    #[default]
    Idle,
    AwaitingClearScreen {
        until_s: f64,
    },
    AwaitingPicture {
        picture: Receiver<Arc<ColorImage>>,
        until_s: f64,
    },
    AwaitingName(Format, Writer),
}

#[derive(Default)]
pub(super) struct Exporter {
    stage: Stage,
    dialog: FileDialog,
    saving: Option<Task<(PathBuf, Result<(), Diagnostic>)>>,
}

impl Exporter {
    /// What is saved is the screen as it is now, however long the choice of a name takes.
    pub(super) fn begin(
        &mut self,
        ui: &Ui,
        format: Format,
        record: Record,
        window: Range<f64>,
        resolution_s: f64,
    ) {
        match format {
            Format::Csv => {
                self.ask_name(ui, format, Box::new(move |out| record.write_csv(out, &window)))
            }
            Format::Vcd => self.ask_name(
                ui,
                format,
                Box::new(move |out| record.write_vcd(out, &window, resolution_s)),
            ),
            Format::Png => {
                let until_s = ui.input(|input| input.time) + PICTURE_DELAY_S;
                self.stage = Stage::AwaitingClearScreen { until_s };
            }
        }
    }

    fn ask_name(&mut self, ui: &Ui, format: Format, writer: Writer) {
        let (kinds, suggestion) = format.kinds();
        self.dialog.save(ui, "Export the scope's screen", kinds, Path::new(suggestion));
        self.stage = Stage::AwaitingName(format, writer);
        ui.request_repaint();
    }

    /// Takes an export a step further, and says how it ended.
    pub(super) fn poll(&mut self, ui: &Ui, screen: Rect, workspace: &mut Workspace) {
        let now_s = ui.input(|input| input.time);
        match std::mem::take(&mut self.stage) {
            Stage::Idle => {}
            Stage::AwaitingClearScreen { until_s } if now_s < until_s => {
                self.stage = Stage::AwaitingClearScreen { until_s };
                ui.request_repaint();
            }
            Stage::AwaitingClearScreen { .. } => {
                let (sender, picture) = bounded(1);
                ui.request_screenshot(move |window| drop(sender.send(window)));
                self.stage =
                    Stage::AwaitingPicture { picture, until_s: now_s + PICTURE_PATIENCE_S };
            }
            Stage::AwaitingPicture { picture, until_s } => match picture.try_recv() {
                Ok(window) => {
                    let pixels = screen * ui.pixels_per_point();
                    self.ask_name(
                        ui,
                        Format::Png,
                        Box::new(move |out| write_png(out, &window, pixels)),
                    );
                }
                Err(error) if error.is_empty() && now_s < until_s => {
                    // The graphics card hands the pixels over only as later frames are drawn.
                    ui.request_repaint();
                    self.stage = Stage::AwaitingPicture { picture, until_s };
                }
                Err(_) => {
                    let message = "This display cannot be photographed. Export CSV or VCD instead";
                    workspace.messages.say(Severity::Error, message);
                }
            },
            Stage::AwaitingName(format, writer) => match self.dialog.show(ui) {
                Some(path) => {
                    self.saving =
                        Some(Task::spawn(ui, move |_| (path.clone(), save(&path, format, writer))))
                }
                None if self.dialog.is_open() => self.stage = Stage::AwaitingName(format, writer),
                None => {}
            },
        }
        if let Some((path, outcome)) = Task::finished(&mut self.saving) {
            workspace.messages.report_saving(path.display(), outcome);
        }
    }
}

fn save(path: &Path, format: Format, writer: Writer) -> Result<(), Diagnostic> {
    write_atomic_with(&Output::claim(path, format.output_kind())?, writer)
}

fn write_png(out: &mut dyn Write, window: &ColorImage, pixels: Rect) -> io::Result<()> {
    let within =
        |from: f32, to: f32, size: usize| (from as usize).min(size)..(to as usize).min(size);
    let columns = within(pixels.left(), pixels.right(), window.width());
    let rows = within(pixels.top(), pixels.bottom(), window.height());
    let picture = window.region_by_pixels([columns.start, rows.start], [columns.len(), rows.len()]);
    let mut encoder = png::Encoder::new(out, columns.len() as u32, rows.len() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let bytes: Vec<u8> = picture.pixels.iter().flat_map(|it| [it.r(), it.g(), it.b()]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}

#[cfg(test)]
mod tests {
    use eframe::egui::{Color32, pos2};

    use super::*;

    #[test]
    fn a_picture_is_the_part_of_the_screen_that_lies_within_the_window() {
        let mut window = ColorImage::filled([8, 6], Color32::BLACK);
        window[(2, 1)] = Color32::from_rgb(1, 2, 3);
        let mut file = Vec::new();
        write_png(&mut file, &window, Rect::from_min_max(pos2(2.0, 1.0), pos2(20.0, 4.0))).unwrap();
        let mut reader = png::Decoder::new(io::Cursor::new(file)).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        assert_eq!((frame.width, frame.height, &bytes[..4]), (6, 3, &[1, 2, 3, 0][..]));
    }
}
