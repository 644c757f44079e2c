//! The window itself: its title, its size and its zoom.

use eframe::egui::{self, Vec2, ViewportCommand, vec2};

use crate::session::Stored;
use crate::ui::Workspace;
use crate::ui::workspace::Preferences;

/// What every page is laid out for.
const DESIGN_SIZE: Vec2 = vec2(1280.0, 720.0);
/// The share of a large screen that a first start takes.
const SCREEN_SHARE: f32 = 0.85;
/// A presented page is zoomed until the screen is this many points, so that a lesson's text is
/// a thirtieth of its height.
const PRESENTED_SIZE: Vec2 = vec2(900.0, 506.0);

pub(super) struct WindowShape {
    title: String,
    /// The size has not yet been held against the screen's.
    awaits_screen: bool,
    is_first_start: bool,
    is_presenting: bool,
}

/// The size that the window should take, or `None` if it should fill the screen.
fn size_for(screen: Vec2, remembered: Option<Vec2>) -> Option<Vec2> {
    let wanted = remembered.unwrap_or((screen * SCREEN_SHARE).round().max(DESIGN_SIZE));
    // A first window must leave room for its frame and the desktop's own bars.
    let room = if remembered.is_some() { screen } else { screen * 0.9 };
    (wanted.x <= room.x && wanted.y <= room.y).then_some(wanted)
}

impl WindowShape {
    pub(super) fn new(workspace: &Workspace) -> WindowShape {
        WindowShape {
            title: String::new(),
            awaits_screen: true,
            is_first_start: !workspace.home.path(Preferences::FILE_NAME).exists(),
            is_presenting: false,
        }
    }

    pub(super) fn follow(&mut self, context: &egui::Context, workspace: &mut Workspace) {
        let pixels = (context.content_rect().size() * context.zoom_factor()).round();
        self.suit_screen(context, pixels);
        workspace.screen.is_presenting &= !workspace.snapshot.is_hardware();
        let layout = &mut workspace.preferences.layout;
        let was_presenting =
            std::mem::replace(&mut self.is_presenting, workspace.screen.is_presenting);
        if was_presenting != self.is_presenting {
            context.send_viewport_cmd(ViewportCommand::Fullscreen(self.is_presenting));
            context.set_zoom_factor(layout.zoom);
        }
        if self.is_presenting {
            // Nothing shows that they are live.
            workspace.keys_jog = false;
            let zoom = ((pixels / PRESENTED_SIZE).min_elem() * 20.0).floor() / 20.0;
            context.set_zoom_factor(zoom.max(1.0));
        } else if !was_presenting && context.input(|it| it.viewport().fullscreen != Some(true)) {
            layout.zoom = context.zoom_factor();
            layout.maximised = context.input(|input| input.viewport().maximized == Some(true));
            if !layout.maximised && pixels.min_elem() >= 1.0 {
                layout.window = pixels.into();
            }
        }
        self.set_title(context, workspace);
    }

    fn suit_screen(&mut self, context: &egui::Context, pixels: Vec2) {
        let screen = context.input(|input| input.viewport().monitor_size);
        let Some(screen) = screen.filter(|size| self.awaits_screen && size.min_elem() > 1.0) else {
            return;
        };
        self.awaits_screen = false;
        let zoom = context.zoom_factor();
        match size_for(screen * zoom, (!self.is_first_start).then_some(pixels)) {
            Some(size) if size == pixels => {}
            Some(size) => {
                context.send_viewport_cmd(ViewportCommand::InnerSize(size / zoom));
                let corner = (screen - size / zoom) / 2.0;
                let here = context.input(|input| input.viewport().outer_rect);
                // Positions count from the first screen, and the window must not leave another.
                if here.is_some_and(|it| {
                    egui::Rect::from_min_size(egui::Pos2::ZERO, screen).contains(it.min)
                }) {
                    context.send_viewport_cmd(ViewportCommand::OuterPosition(corner.to_pos2()));
                }
            }
            None => context.send_viewport_cmd(ViewportCommand::Maximized(true)),
        }
    }

    fn set_title(&mut self, context: &egui::Context, workspace: &Workspace) {
        let title = format!(
            "{}{} - {} {} - Nonius",
            workspace.document.name(),
            if workspace.has_unsaved_text() { "*" } else { "" },
            workspace.profile().name,
            if workspace.snapshot.is_hardware() { "HARDWARE" } else { "simulation" },
        );
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_first_window_takes_most_of_a_large_screen_and_all_of_a_small_one() {
        assert_eq!(size_for(vec2(1920.0, 1080.0), None), Some(vec2(1632.0, 918.0)));
        assert_eq!(size_for(vec2(1440.0, 900.0), None), Some(vec2(1280.0, 765.0)));
        assert_eq!(size_for(vec2(1366.0, 768.0), None), None);
    }

    #[test]
    fn a_remembered_size_is_kept_unless_this_screen_is_too_small_for_it() {
        let remembered = Some(vec2(1500.0, 800.0));
        assert_eq!(size_for(vec2(3840.0, 2160.0), remembered), remembered);
        assert_eq!(size_for(vec2(1366.0, 768.0), remembered), None);
    }
}
