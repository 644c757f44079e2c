//! Taking this frame's key presses before any widget can. Jog keys are held, and the jog pad reads those.

use eframe::egui::{self, Event, Key};

use super::{Binding, Chord};
use crate::control::{Command, Intent};
use crate::ui::{Action, Page, Workspace, widgets};

/// A key that is held down acts once: its repeats must not start what has just been held.
pub(crate) fn take_presses(context: &egui::Context, workspace: &mut Workspace) -> Vec<Binding> {
    let machine = workspace.snapshot.clone();
    let can_stop = workspace.is_live() || !workspace.is_caught_up();
    let (is_typing, closes_something) =
        (is_typing(context, workspace), widgets::escape_closes_something(context));
    // Escape is how a menu or a dialog is closed, and doing that must not cost the job. It holds,
    // which loses nothing, and the next Escape stops.
    if closes_something && context.input(|input| input.key_pressed(Key::Escape)) {
        if workspace.allows(Intent::Hold).is_ok() {
            workspace.request(Action::Hold);
        } else if !workspace.is_caught_up() {
            // A command to move is on its way, and a hold overtakes it.
            workspace.send(Command::Hold);
        }
    }
    let meaning = |chord: Chord| match workspace.preferences.keys.binding(chord) {
        // With nothing to stop, Escape is left to menus and dialogs.
        _ if chord.key == Key::Escape && (closes_something || !can_stop) => None,
        Some(Binding::Jog(_)) => None,
        Some(binding) if binding.brakes() && can_stop => Some(binding),
        _ if is_typing && chord.types() => None,
        None if chord == Chord::plain(Key::Space) && machine.is_busy() => {
            Some(Binding::Action(Action::Hold))
        }
        binding => binding,
    };
    let mut pressed = Vec::new();
    context.input_mut(|input| {
        input.events.retain(|event| {
            let Event::Key { key, pressed: true, repeat, modifiers, .. } = *event else {
                return true;
            };
            let Some(binding) = meaning(Chord::pressed(key, modifiers)) else { return true };
            if !repeat && !pressed.contains(&binding) {
                pressed.push(binding);
            }
            false
        });
    });
    pressed
}

/// The editor is no text field of egui's, and is locked while a job runs.
pub(crate) fn is_typing(context: &egui::Context, workspace: &Workspace) -> bool {
    let is_editing = workspace.page == Page::Edit && !workspace.document.is_locked();
    context.text_edit_focused() || (is_editing && context.egui_wants_keyboard_input())
}
