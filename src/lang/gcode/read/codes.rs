//! Every G-code: its number, the controls that know it and its meaning.

use super::meaning::{
    BoxCycle, Control, Cornering, Drill, FeedMode, G, Length, Motion, NonModal, Reach, Roughing,
    Side, Spline,
};
use crate::lang::Dialect;
use crate::model::{MachineKind, Plane, Units, WorkSystem};

const LINUXCNC: u8 = 0b00_00_11;
const MACH3: u8 = 0b00_11_00;
const FANUC: u8 = 0b11_00_00;
const MILL: u8 = 0b01_01_01;
const LATHE: u8 = 0b10_10_10;
const ALL: u8 = MILL | LATHE;
const FANUC_MILL: u8 = FANUC & MILL;
const FANUC_LATHE: u8 = FANUC & LATHE;
const LINUXCNC_LATHE: u8 = LINUXCNC & LATHE;
const NOT_FANUC_LATHE: u8 = ALL & !FANUC_LATHE;

impl Control {
    fn bit(self) -> u8 {
        let dialect = match self.dialect {
            Dialect::Linuxcnc => LINUXCNC,
            Dialect::Mach3 => MACH3,
            Dialect::Fanuc => FANUC,
        };
        dialect & if self.is_lathe() { LATHE } else { MILL }
    }
}

pub(crate) struct Code {
    /// Ten times the number: 382 is G38.2.
    pub(crate) tenths: u16,
    controls: u8,
    pub(crate) meaning: G,
    pub(crate) help: &'static str,
}

pub(crate) fn find(tenths: u16, control: Control) -> Option<&'static Code> {
    let bit = control.bit();
    CODES.iter().find(|code| code.tenths == tenths && code.controls & bit != 0)
}

/// Ten times the number of the code for `motion`.
pub(crate) fn motion_tenths(motion: Motion, control: Control) -> f64 {
    let mut known = CODES.iter().filter(|code| code.controls & control.bit() != 0);
    known.rfind(|code| code.meaning == G::Motion(motion)).map_or(0.0, |code| f64::from(code.tenths))
}

/// `G38.2` for 382.
pub(crate) fn name(tenths: u16) -> String {
    format!("G{}", f64::from(tenths) / 10.0)
}

/// What to do about a code that `control` does not know.
pub(crate) fn advice(tenths: u16, control: Control) -> String {
    let dialects = [Dialect::Linuxcnc, Dialect::Fanuc, Dialect::Mach3];
    let known = |dialect, kind| find(tenths, Control { dialect, kind }).is_some();
    let other_kind = if control.is_lathe() { MachineKind::Mill } else { MachineKind::Lathe };
    if let Some((_, what)) = UNSUPPORTED.iter().find(|(codes, _)| codes.contains(&tenths)) {
        return format!(
            "It is {what}, which Nonius does not do. Post the program with plain moves"
        );
    }
    let machine = if control.is_lathe() { "mill" } else { "lathe" };
    let suits_other_kind = dialects.into_iter().any(|dialect| known(dialect, other_kind));
    match dialects.into_iter().find(|&each| known(each, control.kind)) {
        Some(dialect) if known(control.dialect, other_kind) => format!(
            "If the program is for a {machine}, choose that machine (--machine {machine}); if it is in the {dialect} dialect, choose that (--dialect {dialect})"
        ),
        Some(dialect) => format!(
            "The {dialect} dialect has it: if the program is in that, choose it (--dialect {dialect})"
        ),
        None if suits_other_kind => {
            format!("It is a code for a {machine}: choose that machine (--machine {machine})")
        }
        None => "Correct it, or post the program again for LinuxCNC, Grbl, Mach3 or Fanuc".into(),
    }
}

const UNSUPPORTED: &[(&[u16], &str)] = &[
    (&[61, 62, 63], "a spline with its own knots"),
    (&[71, 121, 1070, 1120], "polar or cylindrical interpolation"),
    (&[434, 435, 2340], "tool-centre-point control"),
    (&[531, 682, 2680], "a tilted work plane"),
    (&[542, 2540], "a work offset that follows the rotary axes"),
    (&[470], "engraving of text"),
    (&[770, 880], "a maker's boring or radial drilling cycle"),
    (&[1500], "general pocket milling"),
];

const fn code(tenths: u16, controls: u8, meaning: G, help: &'static str) -> Code {
    Code { tenths, controls, meaning, help }
}

const fn motion(tenths: u16, controls: u8, motion: Motion, help: &'static str) -> Code {
    code(tenths, controls, G::Motion(motion), help)
}

const fn drill(tenths: u16, controls: u8, drill: Drill, help: &'static str) -> Code {
    motion(tenths, controls, Motion::Drill(drill), help)
}

const fn non_modal(tenths: u16, controls: u8, non_modal: NonModal, help: &'static str) -> Code {
    code(tenths, controls, G::NonModal(non_modal), help)
}

const fn probe(tenths: u16, toward: bool, required: bool, help: &'static str) -> Code {
    motion(tenths, ALL, Motion::Probe { toward, required }, help)
}

const fn side(tenths: u16, side: Option<Side>, size_given: bool, help: &'static str) -> Code {
    code(tenths, ALL, G::Side { side, size_given }, help)
}

const fn system(tenths: u16, system: WorkSystem) -> Code {
    code(tenths, ALL, G::System(system), "Measure from this work offset's zero")
}

/// The commonest codes come first, as the search is in order.
#[rustfmt::skip]
const CODES: &[Code] = &[
    motion(10, ALL, Motion::Line, "Straight move at the feed F"),
    motion(0, ALL, Motion::Rapid, "Rapid move in a straight line"),
    motion(20, ALL, Motion::Arc { clockwise: true }, "Clockwise arc: centre I J K or radius R; P turns"),
    motion(30, ALL, Motion::Arc { clockwise: false }, "Counter-clockwise arc: centre I J K or radius R; P turns"),
    non_modal(40, ALL, NonModal::Dwell, "Dwell: P seconds; on Fanuc, P milliseconds, or X or U seconds"),
    code(50, FANUC, G::Setting("PQR"), "High-speed mode; Nonius always looks ahead"),
    code(51, FANUC, G::Setting("PQR"), "Contour control; Nonius always looks ahead"),
    motion(50, LINUXCNC, Motion::Spline(Spline::Cubic), "Cubic spline: control points I J from the start and P Q from the end"),
    motion(51, LINUXCNC, Motion::Spline(Spline::Quadratic), "Quadratic spline: control point I J from the start"),
    motion(52, LINUXCNC, Motion::Spline(Spline::Nurbs), "NURBS of order L: each line until G5.3 is a control point of weight P"),
    non_modal(53, LINUXCNC, NonModal::EndNurbs, "End the NURBS, and cut it"),
    code(70, ALL & !FANUC_MILL, G::Diameter(true), "X is a diameter"),
    code(80, FANUC_MILL, G::Setting("P"), "Look-ahead; Nonius always looks ahead"),
    code(80, ALL, G::Diameter(false), "X is a radius"),
    code(90, ALL, G::StopHere, "Stop exactly at the end of this move"),
    non_modal(100, ALL, NonModal::SetData, "Set data of number P: L1 a tool, L2 a work zero, L20 a work zero from here"),
    code(110, FANUC, G::Setting(""), "End of data setting"),
    non_modal(120, MILL & !LINUXCNC, NonModal::CirclePocket { clockwise: true }, "Clockwise circle of radius I about here; with K and Q, out to K in steps"),
    non_modal(130, MILL & !LINUXCNC, NonModal::CirclePocket { clockwise: false }, "Counter-clockwise circle of radius I about here; with K and Q, out to K in steps"),
    code(131, FANUC, G::Setting(""), "Polar interpolation off"),
    code(150, ALL, G::Polar(false), "Polar coordinates off"),
    code(160, MILL & !LINUXCNC, G::Polar(true), "Polar coordinates: X is a radius and Y an angle"),
    code(170, ALL, G::Plane(Plane::Xy), "Arcs, cycles and compensation in the XY plane"),
    code(180, ALL, G::Plane(Plane::Zx), "Arcs, cycles and compensation in the ZX plane"),
    code(190, ALL, G::Plane(Plane::Yz), "Arcs, cycles and compensation in the YZ plane"),
    code(200, ALL, G::Units(Units::Inches), "Lengths are inches"),
    code(210, ALL, G::Units(Units::Millimetres), "Lengths are millimetres"),
    code(230, FANUC, G::Setting(""), "Stored stroke check off; the machine's travel still applies"),
    code(250, FANUC_LATHE, G::Setting(""), "Spindle speed monitoring off"),
    code(260, FANUC_LATHE, G::Setting("PQRI"), "Spindle speed monitoring on"),
    non_modal(280, ALL, NonModal::Home { second: false }, "Rapid through the given point, then those axes to the home position"),
    non_modal(281, ALL, NonModal::StoreHome { second: false }, "Store this position for G28"),
    non_modal(300, ALL, NonModal::Home { second: true }, "Rapid through the given point, then those axes to the second home"),
    non_modal(301, ALL, NonModal::StoreHome { second: true }, "Store this position for G30"),
    motion(310, ALL, Motion::Skip, "Probe: feed until contact"),
    motion(320, ALL, Motion::Thread { needs_k: false }, "Cut a thread of lead F"),
    motion(330, LINUXCNC, Motion::Thread { needs_k: true }, "Cut a thread: K along the path for each turn"),
    motion(330, ALL, Motion::Thread { needs_k: false }, "Cut a thread of lead F"),
    motion(331, ALL, Motion::RigidTap, "Rigid tap to the point and back, with pitch K"),
    probe(382, true, true, "Probe toward the work; no contact is a fault"),
    probe(383, true, false, "Probe toward the work"),
    probe(384, false, true, "Probe away from the work; staying in contact is a fault"),
    probe(385, false, false, "Probe away from the work"),
    side(400, None, false, "Cutter compensation off"),
    side(401, None, false, "Cutter compensation off"),
    side(410, Some(Side::Left), false, "Keep the cutter left of the path, by the radius of tool D"),
    side(411, Some(Side::Left), true, "Keep a cutter of diameter D left of the path; L is its orientation"),
    side(420, Some(Side::Right), false, "Keep the cutter right of the path, by the radius of tool D"),
    side(421, Some(Side::Right), true, "Keep a cutter of diameter D right of the path; L is its orientation"),
    code(430, ALL, G::Length(Length::Table), "Apply the length of tool H"),
    code(431, ALL, G::Length(Length::Given), "Apply the tool offset in the axis words"),
    code(432, LINUXCNC, G::Length(Length::Added), "Add the offset of tool H, or that in the axis words"),
    code(440, MILL & !LINUXCNC, G::Length(Length::Negated), "Apply the length of tool H, negated"),
    code(490, ALL, G::Length(Length::Cancel), "Cancel the tool length"),
    non_modal(500, FANUC_LATHE, NonModal::SetPosition, "S limits the spindle speed; X and Z name this position"),
    code(500, MACH3 | FANUC_MILL, G::EndScaling, "Scaling off"),
    non_modal(501, FANUC_MILL, NonModal::Mirror { on: false }, "Stop mirroring these axes, or all of them"),
    code(501, FANUC, G::Setting("XYZ"), "Mirroring off"),
    non_modal(510, FANUC_MILL, NonModal::Scale, "Scale about X Y Z by P, or by I J K"),
    non_modal(510, MACH3 & MILL, NonModal::Scale, "Scale each axis by its word; a negative one mirrors it"),
    non_modal(511, FANUC_MILL, NonModal::Mirror { on: true }, "Mirror each of these axes about the position in its word"),
    non_modal(520, ALL, NonModal::LocalShift, "Shift the work zero by the axis words"),
    code(530, ALL, G::MachineFrame, "This move is in machine coordinates"),
    system(540, WorkSystem::G54),
    code(541, FANUC, G::ExtraSystem, "Further work offset P; 1 to 3 are G59.1 to G59.3"),
    system(550, WorkSystem::G55),
    system(560, WorkSystem::G56),
    system(570, WorkSystem::G57),
    system(580, WorkSystem::G58),
    system(590, WorkSystem::G59),
    system(591, WorkSystem::G59_1),
    system(592, WorkSystem::G59_2),
    system(593, WorkSystem::G59_3),
    code(610, LINUXCNC, G::Path(Cornering::ExactPath), "Stay on the path, and stop at its corners"),
    code(610, ALL, G::Path(Cornering::ExactStop), "Stop at the end of every move"),
    code(611, ALL, G::Path(Cornering::ExactStop), "Stop at the end of every move"),
    code(640, ALL, G::Path(Cornering::Blend), "Round corners to keep the speed up, within P"),
    non_modal(650, FANUC, NonModal::Macro, "Call macro P, L times, with the other words as arguments"),
    non_modal(660, FANUC, NonModal::ModalMacro, "Call macro P after every move, until G67"),
    code(670, FANUC, G::EndModalMacro, "Stop calling the G66 macro"),
    non_modal(680, MILL, NonModal::Rotate, "Rotate the program by R degrees about X Y"),
    code(690, ALL, G::EndRotation, "Rotation off"),
    code(700, MACH3, G::Units(Units::Inches), "Lengths are inches"),
    non_modal(700, LATHE, NonModal::Finish, "Finish the profile in blocks P to Q; on LinuxCNC, in subroutine Q"),
    code(710, MACH3, G::Units(Units::Millimetres), "Lengths are millimetres"),
    non_modal(710, LATHE, NonModal::Rough(Roughing::Turn, Reach::Whole), "Rough a profile with cuts along Z"),
    non_modal(711, LINUXCNC_LATHE, NonModal::Rough(Roughing::Turn, Reach::NoPockets), "Rough a profile along Z, leaving its pockets"),
    non_modal(712, LINUXCNC_LATHE, NonModal::Rough(Roughing::Turn, Reach::OnlyPockets), "Rough the pockets that G71.1 left"),
    non_modal(721, LINUXCNC_LATHE, NonModal::Rough(Roughing::Face, Reach::NoPockets), "Rough a profile along X, leaving its pockets"),
    non_modal(722, LINUXCNC_LATHE, NonModal::Rough(Roughing::Face, Reach::OnlyPockets), "Rough the pockets that G72.1 left"),
    non_modal(720, LATHE, NonModal::Rough(Roughing::Face, Reach::Whole), "Rough a profile with cuts along X"),
    non_modal(730, FANUC_LATHE, NonModal::Rough(Roughing::Pattern, Reach::Whole), "Rough a profile by repeating its shape"),
    drill(730, ALL, Drill::BreakChip, "Drill to Z from R, backing off after each Q to break the chip"),
    non_modal(740, FANUC_LATHE, NonModal::Groove { along_z: true }, "Peck along Z by Q, stepping in X by P"),
    drill(740, ALL, Drill::Tap { left_hand: true }, "Tap a left-hand thread to Z from R"),
    non_modal(750, LATHE, NonModal::Groove { along_z: false }, "Groove: peck along X by P, stepping in Z by Q"),
    non_modal(760, LINUXCNC | LATHE, NonModal::ThreadCycle, "Cut a thread in several passes"),
    drill(760, MILL, Drill::FineBore, "Bore to Z from R, and come out shifted by Q, or by I J"),
    code(800, ALL, G::CancelCycle, "End the drilling cycle"),
    drill(810, ALL, Drill::Plain, "Drill to Z from R"),
    drill(820, ALL, Drill::Dwell, "Drill to Z from R, and dwell P"),
    drill(830, ALL, Drill::Peck, "Drill to Z from R, clearing the hole after each Q"),
    drill(840, ALL, Drill::Tap { left_hand: false }, "Tap a right-hand thread to Z from R"),
    drill(842, FANUC, Drill::Tap { left_hand: false }, "Rigid tap a right-hand thread to Z from R"),
    drill(843, FANUC, Drill::Tap { left_hand: true }, "Rigid tap a left-hand thread to Z from R"),
    drill(850, ALL, Drill::Ream, "Feed to Z from R, and feed out"),
    drill(860, ALL, Drill::Bore, "Feed to Z from R, stop the spindle and rapid out"),
    drill(870, FANUC_MILL, Drill::BackBore, "Back bore: go down to R shifted by Q, and cut up to Z"),
    drill(870, MILL, Drill::BackBore, "Back bore: go down to Z shifted by I J, and cut up to K"),
    drill(890, ALL, Drill::ReamDwell, "Feed to Z from R, dwell P and feed out"),
    motion(900, FANUC_LATHE, Motion::BoxCycle(BoxCycle::Turn), "One turning pass to X Z and back; R tapers it"),
    code(900, ALL, G::Incremental(false), "Coordinates are absolute"),
    code(901, ALL, G::AbsoluteCentres(true), "I J K are the arc's centre itself"),
    code(910, ALL, G::Incremental(true), "Coordinates are distances from here"),
    code(911, ALL, G::AbsoluteCentres(false), "I J K are measured from the arc's start"),
    motion(920, FANUC_LATHE, Motion::BoxCycle(BoxCycle::Thread), "One threading pass of lead F to X Z and back; R tapers it"),
    non_modal(920, ALL, NonModal::SetPosition, "Shift the work zero so that here has these coordinates"),
    non_modal(921, ALL, NonModal::ClearShift, "Clear the G92 shift"),
    non_modal(922, ALL, NonModal::SuspendShift, "Set the G92 shift aside"),
    non_modal(923, ALL, NonModal::RestoreShift, "Bring back the G92 shift"),
    non_modal(924, ALL, NonModal::DropTurns, "Drop a rotary axis's whole turns. Without S it then has the given angle; with R it turns there first"),
    code(930, ALL, G::FeedMode(FeedMode::InverseTime), "Each move takes 1/F minutes"),
    motion(940, FANUC_LATHE, Motion::BoxCycle(BoxCycle::Face), "One facing pass to X Z and back; R tapers it"),
    code(940, ALL, G::FeedMode(FeedMode::PerMinute), "F is a distance each minute"),
    code(950, ALL, G::FeedMode(FeedMode::PerRev), "F is a distance each turn of the spindle"),
    code(960, ALL, G::SurfaceSpeed(true), "S is a surface speed, in m/min or ft/min; D limits the rpm"),
    code(970, ALL, G::SurfaceSpeed(false), "S is in rpm"),
    code(980, NOT_FANUC_LATHE, G::RetractToStart(true), "Cycles come back to the height where they began"),
    code(980, ALL, G::FeedMode(FeedMode::PerMinute), "F is a distance each minute"),
    code(990, NOT_FANUC_LATHE, G::RetractToStart(false), "Cycles come back to R"),
    code(990, ALL, G::FeedMode(FeedMode::PerRev), "F is a distance each turn of the spindle"),
    non_modal(1000, FANUC_MILL, NonModal::Mirror { on: false }, "Stop mirroring these axes, or all of them"),
    non_modal(1010, FANUC_MILL, NonModal::Mirror { on: true }, "Mirror each of these axes about the position in its word"),
    code(1030, FANUC, G::Setting("P"), "Limit look-ahead; Nonius waits at probes by itself"),
    code(1130, FANUC, G::Setting(""), "Polar interpolation off"),
    code(1540, FANUC, G::ExtraSystem, "Further work offset P; 1 to 3 are G59.1 to G59.3"),
    code(1870, FANUC, G::Setting("PE"), "Smoothness; Nonius keeps to the machine's blend tolerance"),
    non_modal(2000, ALL, NonModal::Vibrate, "Vibration cutting at F hertz and peak amplitude A; alone, chosen to break the chip"),
    non_modal(2010, ALL, NonModal::EndVibration, "Vibration cutting off"),
    code(2550, FANUC, G::Setting(""), "Dynamic work offsets off"),
];
