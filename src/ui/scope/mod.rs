//! The oscilloscope, which any page can embed.

mod displays;
mod export;
mod lanes;
mod pointer;
pub(super) mod quantity;
mod readouts;
mod screen;
#[cfg(test)]
mod tests;
mod toolbar;
mod waveform;

use std::ops::Range;

use eframe::egui::{Rect, Ui};

use self::export::Exporter;
use super::{Workspace, widgets};
use crate::control::Command;
use crate::model::Profile;
use crate::signal::scope::{MAX_CHANNELS, Meters, Preset, Scope, Settings, View};
use crate::signal::{Signal, SignalSource};

/// Frames go on for this long after a change, until the new samples are in and the axes settled.
const LINGER_S: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Display {
    Time,
    Xy,
    Spectrum,
    Figures,
}

pub(crate) struct ScopeView {
    /// What it opens with, and returns to on another machine.
    preset: Preset,
    source: SignalSource,
    /// Made on the first frame, when the machine is known.
    instrument: Option<Instrument>,
}

struct Instrument {
    scope: Scope,
    machine: String,
    source: SignalSource,
    settings: Settings,
    display: Display,
    /// As shares of the screen's width.
    cursors: Option<[f64; 2]>,
    /// How far the screen has been dragged along the record.
    pan_s: f64,
    stored: Option<View>,
    separate_lanes: bool,
    /// The lanes' scales, while they are held.
    held_scales: Option<Vec<(Signal, Range<f64>)>>,
    /// The channels across and up in XY; the second is also the spectrum's.
    chosen: [Option<Signal>; 2],
    exporter: Exporter,
    live_until_s: f64,
}

impl Default for ScopeView {
    fn default() -> ScopeView {
        ScopeView::with_preset(Preset::Waves)
    }
}

impl ScopeView {
    pub(crate) fn with_preset(preset: Preset) -> ScopeView {
        ScopeView { preset, source: SignalSource::Simulation, instrument: None }
    }

    /// Watches the window's machine, taking it over from any other scope.
    pub(crate) fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace) {
        let profile = workspace.profile().clone();
        self.source = SignalSource::of(&profile, workspace.snapshot.is_hardware());
        let instrument = self.instrument(&profile);
        let is_new = !instrument.scope.is_attached();
        if is_new {
            workspace.send(Command::AttachRecorder(instrument.scope.recorder()));
        }
        if is_new || workspace.snapshot.is_busy() {
            instrument.stay_live(ui);
        }
        let body = instrument.show(ui, &profile);
        instrument.exporter.poll(ui, body, workspace);
    }

    /// For a machine other than the window's: attach this to it, and call [`ScopeView::show_own`].
    #[cfg(feature = "bench")]
    pub(crate) fn recorder(&mut self, profile: &Profile) -> Box<dyn crate::signal::Recorder> {
        self.instrument(profile).scope.recorder()
    }

    #[cfg(feature = "bench")]
    pub(crate) fn show_own(&mut self, ui: &mut Ui, profile: &Profile) {
        self.instrument(profile).show(ui, profile);
    }

    pub(crate) fn settings_mut(&mut self, profile: &Profile) -> &mut Settings {
        &mut self.instrument(profile).settings
    }

    /// Adds a channel, in place of the last if all are in use.
    pub(crate) fn watch(&mut self, signal: Signal, profile: &Profile) {
        let is_given = Signal::all_of(profile, self.source).contains(&signal);
        let channels = &mut self.settings_mut(profile).channels;
        if is_given && !channels.contains(&signal) {
            channels.truncate(MAX_CHANNELS - 1);
            channels.push(signal);
        }
    }

    /// Every tap's latest value.
    pub(crate) fn meters(&mut self, profile: &Profile) -> Option<Meters> {
        self.instrument(profile).scope.meters()
    }

    /// Draws frames for a moment, to show what a change does to a machine at rest.
    pub(crate) fn stay_live(&mut self, ui: &Ui) {
        if let Some(instrument) = &mut self.instrument {
            instrument.stay_live(ui);
            ui.request_repaint();
        }
    }

    fn instrument(&mut self, profile: &Profile) -> &mut Instrument {
        let source = self.source;
        self.instrument.take_if(|it| it.machine != profile.name || it.source != source);
        self.instrument.get_or_insert_with(|| Instrument::new(self.preset, profile, source))
    }
}

impl Instrument {
    fn new(preset: Preset, profile: &Profile, source: SignalSource) -> Instrument {
        let settings = preset.settings(profile, source);
        Instrument {
            source,
            scope: Scope::new(settings.clone()),
            machine: profile.name.clone(),
            settings,
            display: Display::Time,
            cursors: None,
            pan_s: 0.0,
            stored: None,
            separate_lanes: false,
            held_scales: None,
            chosen: [None; 2],
            exporter: Exporter::default(),
            live_until_s: 0.0,
        }
    }

    fn stay_live(&mut self, ui: &Ui) {
        self.live_until_s = ui.input(|input| input.time) + LINGER_S;
    }

    /// Fills the space. Returns the part under the toolbar.
    fn show(&mut self, ui: &mut Ui, profile: &Profile) -> Rect {
        let view = self.scope.view();
        self.show_toolbar(ui, &view, profile);
        let body = ui.available_rect_before_wrap();
        self.show_body(ui, &view, body, profile);
        if self.scope.configure(&self.settings) {
            self.stay_live(ui);
        }
        if ui.input(|input| input.time) < self.live_until_s {
            ui.request_repaint_after_secs(0.03);
        }
        body
    }

    fn show_body(&mut self, ui: &mut Ui, view: &View, body: Rect, profile: &Profile) {
        if self.settings.channels.is_empty() {
            return widgets::empty_state(
                ui,
                "No channels",
                "Choose a preset, or pick signals under Channels.",
            );
        }
        match self.display {
            Display::Time => self.show_screen(ui, view, body, profile),
            Display::Xy => self.show_xy(ui, view),
            Display::Spectrum => self.show_spectrum(ui, view),
            Display::Figures => self.show_figures(ui, view),
        }
    }

    /// The stretch of a record that is on the screen.
    fn window(&self, view: &View) -> Range<f64> {
        let Range { start, end } = view.window(&self.settings);
        start + self.pan_s..end + self.pan_s
    }

    /// What measurements cover: the stretch between the cursors, or else the screen.
    fn gate(&self, view: &View) -> Range<f64> {
        let (start, [one, other]) = (self.window(view).start, self.cursors.unwrap_or([0.0, 1.0]));
        start + one.min(other) * self.settings.span_s..start + one.max(other) * self.settings.span_s
    }
}
