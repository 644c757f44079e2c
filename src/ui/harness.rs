//! The real window for tests: a mock clock, a controller with no thread, and a folder of its own.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use eframe::egui::{self, Role};
use egui_kittest::kittest::{By, NodeT, Queryable};
use egui_kittest::{Harness, Node};

use super::shell::App;
use super::workspace::Launch;
use super::{Page, Workspace, task};
use crate::control::{ControlLoop, Handle, Snapshot, State};
use crate::model::WallTime;
use crate::session::WindowArgs;
use crate::store::Home;

const TICK_S: f64 = 0.002;
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Window {
    /// For whatever the methods below do not cover.
    pub(crate) harness: Harness<'static, App>,
    controller: ControlLoop,
    now: WallTime,
    /// Called with the seconds gone after each step of the controller: where an emulator runs.
    pub(crate) on_tick: Box<dyn FnMut(f64)>,
    pub(crate) folder: tempfile::TempDir,
}

impl Window {
    /// `text` as the file `name`, on a built-in machine, at 1280×720. Keep the program short:
    /// it is proved, in a debug build.
    pub(crate) fn with_program(machine: &str, name: &str, text: &str) -> Window {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        let mut args = WindowArgs { program: Some(path), ..WindowArgs::default() };
        args.options.machine = Some(machine.into());
        Window::launch(&args, folder)
    }

    /// The user's folder is `home` inside `folder`.
    pub(crate) fn launch(args: &WindowArgs, folder: tempfile::TempDir) -> Window {
        let launch = Launch::read(args, Home::at(folder.path().join("home"))).unwrap();
        let mut stepper = None;
        let builder = Harness::builder().with_size([1280.0, 720.0]).with_step_dt(0.02);
        let harness = builder.build_eframe(|creation| {
            App::new(Workspace::new(&creation.egui_ctx, launch, |startup| {
                let (handle, own) = Handle::stepped(startup);
                stepper = Some(own);
                handle
            }))
        });
        let mut window = Window {
            harness,
            controller: stepper.unwrap(),
            now: WallTime::ZERO,
            on_tick: Box::new(|_| {}),
            folder,
        };
        window.settle();
        window
    }

    /// Closes the window and opens another on the same folder.
    pub(crate) fn relaunch(self, args: &WindowArgs) -> Window {
        drop((self.harness, self.controller));
        Window::launch(args, self.folder)
    }

    pub(crate) fn workspace(&mut self) -> &mut Workspace {
        &mut self.harness.state_mut().workspace
    }

    pub(crate) fn snapshot(&self) -> &Snapshot {
        &self.harness.state().workspace.snapshot
    }

    /// A file in the test's folder.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub(crate) fn show(&mut self, page: Page) {
        self.workspace().page = page;
        self.settle();
    }

    /// Runs the controller while the window draws nothing, as if it had frozen.
    pub(crate) fn freeze_for(&mut self, seconds: f64) {
        for _ in 0..(seconds / TICK_S).ceil() as u64 {
            self.now += TICK_S;
            self.controller.step(self.now);
            (self.on_tick)(TICK_S);
        }
    }

    /// Runs both, with a frame every tenth of a second.
    pub(crate) fn advance(&mut self, seconds: f64) {
        let frames = (seconds / 0.1).ceil();
        for _ in 0..frames as u64 {
            self.freeze_for(seconds / frames);
            self.harness.step();
        }
    }

    /// Runs the machine until `is_reached`, drawing few frames. Fails after ten mock minutes.
    pub(crate) fn run_until(&mut self, is_reached: impl Fn(&Snapshot) -> bool) {
        let give_up = self.now + 600.0;
        while !is_reached(&self.harness.state().workspace.session.latest_snapshot()) {
            assert!(
                self.now < give_up,
                "never reached; last {:?}",
                self.harness.state().workspace.session.latest_snapshot()
            );
            self.freeze_for(0.02);
        }
        self.settle();
    }

    pub(crate) fn run_until_ready(&mut self) {
        self.run_until(|machine| machine.state == State::Idle);
    }

    /// Draws frames until commands are served and every task has delivered. The machine's clock
    /// moves on by only a few milliseconds.
    pub(crate) fn settle(&mut self) {
        let (tasks, started) = (task::count(&self.harness.ctx), Instant::now());
        let mut quiet_frames = 0;
        while quiet_frames < 2 {
            let begun = tasks.begun.load(Ordering::Acquire);
            while tasks.ended.load(Ordering::Acquire) < begun {
                assert!(started.elapsed() < PATIENCE, "a task never finished");
                std::thread::sleep(Duration::from_millis(1));
            }
            self.freeze_for(TICK_S);
            self.harness.step();
            let is_quiet = tasks.begun.load(Ordering::Acquire) == begun;
            quiet_frames = if is_quiet { quiet_frames + 1 } else { 0 };
            assert!(started.elapsed() < PATIENCE, "tasks keep starting");
        }
    }

    /// The control with exactly this label; of several, the last drawn, as in a menu or a dialog.
    pub(crate) fn control<'a>(&'a self, label: &'a str) -> Node<'a> {
        let is_control =
            |node: &Node| !matches!(node.accesskit_node().role(), Role::Label | Role::TextRun);
        let found = self.harness.query_all(By::new().label(label)).rfind(is_control);
        found.unwrap_or_else(|| {
            panic!("no control is called {label:?}; the window shows {:#?}", self.texts())
        })
    }

    pub(crate) fn is_enabled(&self, label: &str) -> bool {
        !self.control(label).accesskit_node().is_disabled()
    }

    /// With the pointer, so it fails to act on a control that is covered or off the screen.
    pub(crate) fn click(&mut self, label: &str) {
        assert!(self.is_enabled(label), "{label:?} is disabled");
        self.control(label).click();
        self.harness.step();
        self.settle();
    }

    pub(crate) fn choose(&mut self, menu: &str, item: &str) {
        self.click(menu);
        self.click(item);
    }

    pub(crate) fn press(&mut self, key: egui::Key) {
        self.harness.key_press(key);
        self.harness.step();
        self.settle();
    }

    /// Replaces a field's text, and presses Enter.
    pub(crate) fn enter(&mut self, field: &str, text: &str) {
        self.control(field).focus();
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
        self.harness.event(egui::Event::Text(text.into()));
        self.press(egui::Key::Enter);
    }

    /// Whether any label or value contains `text`.
    pub(crate) fn shows(&self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown.contains(text))
    }

    pub(crate) fn has_label(&self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown == text)
    }

    #[track_caller]
    pub(crate) fn assert_shows(&self, text: &str) {
        assert!(self.shows(text), "{text:?} is not among {:#?}", self.texts());
    }

    fn texts(&self) -> Vec<String> {
        let nodes =
            self.harness.query_all(By::new().predicate(|node| node.role() != Role::TextRun));
        nodes.flat_map(|node| [node.accesskit_node().label(), node.value()]).flatten().collect()
    }
}
