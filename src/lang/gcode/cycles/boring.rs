//! Fine boring (a mill's G76) and back boring (G87), in which the stopped bar moves aside to pass
//! along the hole. No machine here can orient its spindle, so the operator does.

use super::drilling::Hole;
use crate::lang::gcode::read::{Drill, Remark, Result, Words, refuse};
use crate::lang::gcode::state::{Holes, State};
use crate::model::{Axis, Coords, MoveKind, Op, Plane, Rotation};

impl State {
    /// A Fanuc's G87 has its R at the bottom, and cuts up to Z.
    pub(crate) fn bores_up_from_r(&self, cycle: Drill) -> bool {
        cycle == Drill::BackBore && self.control.is_fanuc()
    }

    /// The shift is I J K across the hole, or Q along the plane's first axis.
    pub(crate) fn read_boring_words(&self, holes: &mut Holes, axis: Axis, words: &Words) {
        let length_along =
            |axis: Axis| words.get(axis.centre_letter()).map(|value| self.length_mm(value));
        let [first, second, _] = self.modes.plane.axes();
        let kept = holes.shift.filter(|_| !self.control.is_fanuc()).unwrap_or_default();
        let size_mm = if self.control.is_fanuc() { self.increment_mm(words, b'Q') } else { None };
        holes.shift = match (length_along(first), length_along(second)) {
            (None, None) => size_mm.map(|mm| first.along(mm.abs())).or(holes.shift),
            (one, other) => Some(
                first.along(one.unwrap_or(kept[first]))
                    + second.along(other.unwrap_or(kept[second])),
            ),
        };
        if !self.control.is_fanuc() {
            holes.counterbore_top_mm = length_along(axis).or(holes.counterbore_top_mm);
        }
    }

    /// Checks the heights of a Fanuc's G87.
    pub(crate) fn back_bore_hole(&self, hole: Hole) -> Result<Hole> {
        if hole.retract > hole.bottom {
            let help = "A Haas's G87, which is withdrawn by hand, is not read: use G86";
            return refuse(self.span, "G87 bores upward, so its R must be below its Z", help);
        } else if hole.start < hole.bottom {
            return refuse(self.span, "G87 must begin above its Z", "Move clear of the work first");
        }
        Ok(hole)
    }

    pub(crate) fn fine_bore(&mut self, hole: Hole) -> Result<()> {
        self.go_along(hole.axis, hole.bottom, MoveKind::Feed(self.feed(false)))?;
        self.dwell_at_bottom(true);
        self.pass_aside(hole.axis, hole.clear)
    }

    pub(crate) fn back_bore(&mut self, hole: Hole) -> Result<()> {
        let Hole { axis, retract, bottom, clear, .. } = hole;
        let (feed, is_fanuc) = (MoveKind::Feed(self.feed(false)), self.control.is_fanuc());
        if self.cycles.holes.shift.is_none() {
            let words = if is_fanuc { "Q" } else { "I and J" };
            let message =
                format!("this block needs {words}, the shift that lets the bar through the hole");
            return refuse(self.span, message, format!("Add {words}"));
        }
        if is_fanuc {
            self.pass_aside(axis, retract)?;
            self.go_along(axis, bottom, feed)?;
            self.dwell_at_bottom(true);
        } else {
            let top = match self.cycles.holes.counterbore_top_mm {
                Some(mm) if self.modes.incremental => {
                    bottom + mm * self.modes.transform.factors()[axis]
                }
                Some(mm) => self.slide_at(axis, mm),
                None => {
                    return refuse(
                        self.span,
                        "this block needs K, the top of the counterbore",
                        "Add K",
                    );
                }
            };
            self.pass_aside(axis, bottom)?;
            self.go_along(axis, top, feed)?;
            self.go_along(axis, bottom, feed)?;
        }
        self.pass_aside(axis, clear)
    }

    /// Stops the spindle, goes along the hole to `height` shifted off its centre, and starts again.
    fn pass_aside(&mut self, axis: Axis, height: f64) -> Result<()> {
        let (rotation, centre) = (self.machine.spindle.rotation, self.machine.position);
        // The shift belongs to the bar, so the program's own scaling and mirroring leave it alone.
        let shift =
            self.machine.offsets.distance_to_machine(self.cycles.holes.shift.unwrap_or_default());
        self.set_rotation(Rotation::Stopped);
        if shift != Coords::ZERO {
            self.remark(Remark::ManualOrientation, self.span);
            let way = direction_text(self.modes.plane, -shift);
            let message =
                format!("Turn the spindle by hand until the cutting edge points {way}, then go on");
            self.emit(Op::Message(message.into()));
            self.emit(Op::Pause { optional: false });
            self.emit(Op::Oriented(true));
        }
        self.go(centre + shift, MoveKind::Rapid)?;
        self.go_along(axis, height, MoveKind::Rapid)?;
        self.go(centre.with(axis, height), MoveKind::Rapid)?;
        if shift != Coords::ZERO {
            self.emit(Op::Oriented(false));
        }
        self.set_rotation(rotation);
        Ok(())
    }
}

fn direction_text(plane: Plane, way: Coords) -> String {
    let [first, second, _] = plane.axes();
    let along = |axis: Axis| format!("toward {axis}{}", if way[axis] > 0.0 { '+' } else { '-' });
    match (way[first] == 0.0, way[second] == 0.0) {
        (_, true) => along(first),
        (true, _) => along(second),
        _ => {
            let angle_deg = plane.project(way).to_angle().to_degrees().rem_euclid(360.0);
            format!("{angle_deg:.0}° from {first}+ toward {second}+")
        }
    }
}
