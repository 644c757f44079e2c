//! Threads: single moves, the box cycles G90, G92 and G94, and both kinds of G76.

use crate::lang::Dialect;
use crate::lang::gcode::read::{BoxCycle, Result, Words, letters, refuse};
use crate::lang::gcode::state::{BoxPass, State, ThreadForm};
use crate::model::{Axis, Coords, MoveKind};

const SLACK_MM: f64 = 1e-9;

impl State {
    pub(crate) fn need_spindle(&self) -> Result<()> {
        if self.machine.spindle.is_on() && self.modes.speed > 0.0 {
            return Ok(());
        }
        refuse(self.span, "a thread needs the spindle to be turning", "Give S and M3 or M4 first")
    }

    fn lead_mm(&self, words: &Words) -> Result<f64> {
        match (words.get(b'E').filter(|&lead| lead > 0.0), self.modes.feed) {
            (Some(lead), _) => Ok(self.length_mm(lead)),
            (None, Some((lead, mm_per_unit))) => Ok(lead * mm_per_unit),
            (None, None) => words.missing(b'F', "the thread's lead"),
        }
    }

    /// Fanuc's Q, in thousandths of a degree unless it has a decimal point.
    fn start_turns(&self, words: &Words) -> f64 {
        let in_degrees = |angle: f64| words.has_point(b'Q') && angle.abs() <= 360.0;
        words.get(b'Q').map_or(0.0, |angle| {
            (if in_degrees(angle) { angle } else { angle / 1000.0 } / 360.0).rem_euclid(1.0)
        })
    }

    /// A thread move whose lead is measured along the axis that moves furthest.
    fn thread_to(&mut self, end: Coords, lead_mm: f64, start_turns: f64) -> Result<()> {
        let travel = (end - self.machine.position).xyz();
        let mm_per_rev =
            lead_mm * travel.length() / travel.abs().max_element().max(f64::MIN_POSITIVE);
        self.go(end, MoveKind::Thread { mm_per_rev, start_turns })
    }

    /// G32 and G33.
    pub(crate) fn thread(&mut self, needs_k: bool, words: &Words) -> Result<()> {
        self.refuse_under_compensation("threading")?;
        self.need_spindle()?;
        let end = self.target(words)?;
        if needs_k || words.has(b'K') {
            let mm_per_rev = self.length_mm(words.positive(b'K', "the distance for each turn")?);
            return self.go(end, MoveKind::Thread { mm_per_rev, start_turns: 0.0 });
        }
        self.thread_to(end, self.lead_mm(words)?, self.start_turns(words))
    }

    /// G90, G92 and G94: in, along, out and back.
    pub(crate) fn box_pass(&mut self, pass: BoxCycle, words: &Words) -> Result<()> {
        self.path.compensation.suspend();
        let (start, origin, named) = (self.machine.position, self.origin(), self.named_axes(words));
        let (mut corner, earlier) = (self.target(words)?, self.cycles.box_pass);
        for axis in [Axis::X, Axis::Z].into_iter().filter(|axis| !named[axis.index()]) {
            corner[axis] = earlier.map_or(start[axis], |earlier| (earlier.corner + origin)[axis]);
        }
        let (across, taper_letter) =
            if pass == BoxCycle::Face { (Axis::Z, b'K') } else { (Axis::X, b'I') };
        let taper =
            words.get(b'R').or_else(|| words.get(taper_letter)).map(|taper| self.length_mm(taper));
        let taper_mm = taper.or(earlier.map(|earlier| earlier.taper_mm)).unwrap_or(0.0);
        self.cycles.box_pass = Some(BoxPass { corner: corner - origin, taper_mm });
        self.go_along(across, corner[across] + taper_mm, MoveKind::Rapid)?;
        let feed = MoveKind::Feed(self.feed(false));
        if pass == BoxCycle::Thread {
            self.need_spindle()?;
            self.thread_to(corner, self.lead_mm(words)?, self.start_turns(words))?;
        } else {
            self.go(corner, feed)?;
        }
        self.go_along(
            across,
            start[across],
            if pass == BoxCycle::Thread { MoveKind::Rapid } else { feed },
        )?;
        self.go(start, MoveKind::Rapid)
    }

    /// G76.
    pub(crate) fn thread_cycle(&mut self, words: &Words) -> Result<()> {
        self.refuse_under_compensation("threading")?;
        match self.control.dialect {
            Dialect::Linuxcnc => self.linuxcnc_thread(words),
            Dialect::Fanuc if words.has_any(letters(b"XZUW")) => self.fanuc_thread(words),
            Dialect::Fanuc => self.set_thread_form(words),
            Dialect::Mach3 => refuse(
                words.span,
                "Mach3's own G76 is not read",
                "Have the post write each pass as G32",
            ),
        }
    }

    fn set_thread_form(&mut self, words: &Words) -> Result<()> {
        let mut form = self.cycles.thread;
        if let Some(digits) = words.whole(b'P')? {
            form.finishing_passes = (digits / 10_000 % 100).max(1);
            form.pull_out_leads = f64::from(digits / 100 % 100) / 10.0;
            form.angle_deg = f64::from(digits % 100);
        }
        form.least_cut_mm = self.increment_mm(words, b'Q').map_or(form.least_cut_mm, f64::abs);
        form.allowance_mm = self.increment_mm(words, b'R').map_or(form.allowance_mm, f64::abs);
        self.cycles.thread = form;
        Ok(())
    }

    fn positive_increment_mm(&self, words: &Words, letter: u8, what: &str) -> Result<f64> {
        words.positive(letter, what)?;
        Ok(self.increment_mm(words, letter).unwrap_or_default())
    }

    fn fanuc_thread(&mut self, words: &Words) -> Result<()> {
        self.need_spindle()?;
        let is_one_line = words.has_any(letters(b"KD"));
        let [taper, height, first_cut] = if is_one_line { *b"IKD" } else { *b"RPQ" };
        let mut form = if is_one_line { ThreadForm::default() } else { self.cycles.thread };
        let mut start_turns = 0.0;
        if is_one_line {
            // P chooses the flank that cuts; here it is always the leading one.
            words.accept(letters(b"P"));
            (form.angle_deg, start_turns) =
                (words.not_negative(b'A')?.unwrap_or(0.0), self.start_turns(words));
            if form.angle_deg > 120.0 {
                return words.bad(b'A', "is more than a thread's angle can be");
            }
        }
        let height_mm = self.positive_increment_mm(words, height, "the thread's height")?;
        let first_mm =
            self.positive_increment_mm(words, first_cut, "the depth of the first cut")?;
        let taper_mm = self.length_mm(words.get(taper).unwrap_or(0.0));
        let (start, lead_mm, root) =
            (self.machine.position, self.lead_mm(words)?, self.target(words)?);
        if root.x == start.x || root.z == start.z {
            return refuse(
                words.span,
                "the thread's end must differ from its start in X and in Z",
                "Start clear of the thread, and give X and Z",
            );
        }
        let (outward, along) = ((start.x - root.x).signum(), (root.z - start.z).signum());
        let (rough_mm, mut depth_mm, mut finished) =
            ((height_mm - form.allowance_mm).max(0.0), 0.0, 0);
        for pass in 1u32.. {
            depth_mm = match depth_mm < rough_mm - SLACK_MM {
                true => (first_mm * f64::from(pass).sqrt())
                    .max(depth_mm + form.least_cut_mm)
                    .min(rough_mm),
                false => height_mm,
            };
            finished += u32::from(depth_mm >= height_mm - SLACK_MM);
            let end = root + Axis::X.along(outward * (height_mm - depth_mm));
            let from = end.with_z(start.z) + Axis::X.along(taper_mm);
            let flank_mm = depth_mm * (form.angle_deg / 2.0).to_radians().tan();
            let length_mm = (end.z - from.z).abs();
            let at = |distance_mm: f64| from.lerp(end, (distance_mm / length_mm).clamp(0.0, 1.0));
            let pull_out_mm =
                (form.pull_out_leads * lead_mm).min((length_mm - flank_mm).max(0.0) / 2.0);
            self.go_along(Axis::Z, start.z + along * flank_mm.min(length_mm), MoveKind::Rapid)?;
            self.go(at(flank_mm), MoveKind::Rapid)?;
            self.thread_to(at(length_mm - pull_out_mm), lead_mm, start_turns)?;
            let rise_mm = pull_out_mm.min(((start.x - end.x) * outward).max(0.0));
            self.thread_to(end + Axis::X.along(outward * rise_mm), lead_mm, start_turns)?;
            self.go_along(Axis::X, start.x, MoveKind::Rapid)?;
            self.go(start, MoveKind::Rapid)?;
            if finished >= form.finishing_passes {
                break;
            }
        }
        Ok(())
    }

    fn linuxcnc_thread(&mut self, words: &Words) -> Result<()> {
        self.need_spindle()?;
        let radial = self.modes.scale(Axis::X);
        let pitch_mm = self.length_mm(words.positive(b'P', "the pitch")?);
        let crest_mm =
            words.require(b'I', "the distance from here to the thread's crest")? * radial;
        let first_mm = words.positive(b'J', "the depth of the first cut")? * radial;
        let height_mm = words.positive(b'K', "the thread's depth")? * radial;
        let degression = words.get(b'R').unwrap_or(1.0).max(1.0);
        let slope = words.get(b'Q').unwrap_or(0.0).to_radians().tan();
        let taper_mm = self.length_mm(words.not_negative(b'E')?.unwrap_or(0.0));
        let tapers = words.whole(b'L')?.filter(|_| taper_mm > 0.0).unwrap_or(0);
        let mut last_passes = words.whole(b'H')?.unwrap_or(0).saturating_add(1);
        if !words.has(b'Z') || crest_mm == 0.0 {
            return if words.has(b'Z') {
                words.bad(b'I', "must be negative outside and positive in a bore")
            } else {
                words.missing(b'Z', "the thread's end")
            };
        }
        let (start, end_z) = (self.machine.position, self.target(words)?.z);
        let (inward, along) = (crest_mm.signum(), (end_z - start.z).signum());
        if taper_mm * 2.0 > (end_z - start.z).abs() {
            return words.bad(b'E', "is longer than half of the thread");
        }
        let straight = MoveKind::Thread { mm_per_rev: pitch_mm, start_turns: 0.0 };
        let tapered = MoveKind::Thread {
            mm_per_rev: pitch_mm * (height_mm / taper_mm).hypot(1.0),
            start_turns: 0.0,
        };
        let mut pass = 0.0_f64;
        while last_passes > 0 {
            pass += 1.0;
            self.check_room()?;
            let depth_mm = (first_mm * pass.powf(1.0 / degression)).min(height_mm);
            last_passes -= u32::from(depth_mm >= height_mm);
            let x = start.x + crest_mm + inward * depth_mm;
            let (from_z, to_z) = (
                start.z + along * depth_mm * slope,
                end_z - along * (height_mm - depth_mm) * slope,
            );
            let at = |rise_mm: f64, z: f64| start.with_x(x - inward * rise_mm).with_z(z);
            let clear_mm = crest_mm.abs() + height_mm;
            self.travel(at(clear_mm, from_z), None, MoveKind::Rapid)?;
            if tapers & 1 == 0 {
                self.go(at(0.0, from_z), MoveKind::Rapid)?;
            } else {
                self.go(at(height_mm, from_z), tapered)?;
                self.go(at(0.0, from_z + along * taper_mm), tapered)?;
            }
            if tapers & 2 == 0 {
                self.go(at(0.0, to_z), straight)?;
            } else {
                self.go(at(0.0, to_z - along * taper_mm), straight)?;
                self.go(at(height_mm, to_z), tapered)?;
            }
            self.go(at(clear_mm, to_z), MoveKind::Rapid)?;
        }
        Ok(())
    }
}
