//! One line of `nonius operate`'s output.

use serde_json::{Map, Value, json};

use crate::control::records::Outcome;
use crate::control::{Probed, Snapshot, State, Wait};
use crate::lang::Transforms;
use crate::model::surface::SurfaceMap;
use crate::model::{Axis, Coords, Rounded, Units};
use crate::session::{Notice, Session};

/// The machine as it stands, and all that the session has had to say since the last answer.
pub(super) fn answer(session: &mut Session, error: Option<String>) -> Value {
    let machine = session.snapshot().clone();
    // A simulated servo at rest hunts round the place that it was sent to.
    let is_settled =
        !machine.is_hardware() && matches!(machine.state, State::Idle | State::Waiting(_));
    let slides = if is_settled { machine.modal.position } else { machine.position };
    let mut answer = json!({
        "ok": error.is_none(),
        "state": state_name(machine.state),
        "machine": by_axis(&machine, slides),
        "work": by_axis(&machine, machine.modal.work_position(slides)),
        "homed": machine.is_homed(),
        "position_known": !machine.position_unknown,
        "system": machine.modal.offsets.active.to_string(),
        "tool": machine.modal.tool.0,
        "tool_length": rounded(machine.modal.tool_offset.z),
        "spindle_rpm": if machine.modal.spindle.is_on() { rounded(machine.spindle_rpm) } else { 0.0 },
    });
    let (mut messages, mut probed) = (Vec::new(), None);
    for notice in session.take_notices() {
        match notice {
            Notice::Message { text, .. } => messages.push(text),
            Notice::Refused(refusal) => messages.push(refusal.to_string()),
            Notice::Probed(found) => {
                messages.push(found.words(Units::Millimetres));
                probed = Some(probe_result(found));
            }
            Notice::Placed(_) | Notice::Levelled(_) => {}
            Notice::Fault(_) | Notice::RecordsWritten => {}
        }
    }
    let warnings: Vec<_> = session.cautions().map(|caution| caution.to_string()).collect();
    let running = machine.job.as_ref().and_then(|job| job.line);
    let fault = machine.fault.as_ref().map(
        |fault| {
 let (line, file) = (fault.line.map(|at| at.line), fault.line.and_then(|at| at.file.name()));
 json!({ "kind": fault.kind.name(), "message": fault.message, "line": line, "file": file.as_deref() })
},
    );
    let last_job = machine.last_job.as_ref().filter(|_| machine.job.is_none()).map(|record| {
        let (outcome, seconds) = (outcome_name(&record.outcome), rounded(record.seconds));
        json!({ "outcome": outcome, "line": record.last_line, "seconds": seconds })
    });
    let Transforms { placing, level } = session.transforms();
    let when_present = [
        ("error", error.map(Value::from)),
        ("fault", fault),
        ("line", running.map(|at| at.line.into())),
        ("file", running.and_then(|at| at.file.name()).map(|name| (*name).into())),
        ("last_job", last_job),
        ("last_known", machine.restart.map(|restart| by_axis(&machine, restart.last_known))),
        ("probed", probed),
        ("placed", (!placing.is_none()).then(|| placing.to_string().into())),
        ("levelled", level.map(|level| map_summary(&level.map))),
        ("messages", (!messages.is_empty()).then(|| messages.into())),
        ("warnings", (!warnings.is_empty()).then(|| warnings.into())),
    ];
    for (name, value) in when_present {
        value.into_iter().for_each(|value| answer[name] = value);
    }
    answer
}

fn rounded(value: f64) -> f64 {
    value.rounded(6)
}

fn by_axis(machine: &Snapshot, place: Coords) -> Value {
    let axes = machine.target.profile.axis_names();
    axes.map(|axis| (axis.to_string(), rounded(place[axis]).into())).collect::<Map<_, _>>().into()
}

fn probe_result(found: Probed) -> Value {
    match found {
        Probed::Zero { at, diameter_mm, .. } => {
            let found = |axis: Axis| Some((axis.to_string(), rounded(at[axis.index()]?).into()));
            let diameter = diameter_mm.map(|mm| ("diameter".into(), rounded(mm).into()));
            Axis::ALL.into_iter().filter_map(found).chain(diameter).collect::<Map<_, _>>().into()
        }
        Probed::Angle { skew_deg } => json!({ "skew": skew_deg }),
        Probed::ToolLength { length_mm, sensor_z_mm, .. } => {
            json!({ "length": rounded(length_mm), "sensor_z": rounded(sensor_z_mm) })
        }
    }
}

fn map_summary(map: &SurfaceMap) -> Value {
    let (lowest, highest) = map.height_range();
    let wild = map.wild_points().into_iter().map(|(index, above_mm)| {
        json!({ "X": map.point(index).x, "Y": map.point(index).y, "above": rounded(above_mm) })
    });
    json!({ "points": map.counts(), "lowest": lowest, "highest": highest, "wild": Value::from_iter(wild) })
}

fn state_name(state: State) -> &'static str {
    match state {
        State::Connecting => "connecting",
        State::Locked => "locked",
        State::Idle => "idle",
        State::Checking => "checking",
        State::Running => "running",
        State::Holding => "holding",
        State::Held => "held",
        State::Waiting(Wait::Pause) => "paused",
        State::Waiting(Wait::ToolChange(_)) => "tool-change",
        State::Jogging => "jogging",
        State::Homing => "homing",
        State::Retracting => "retracting",
        State::Stopping => "stopping",
        State::Faulted => "faulted",
    }
}

fn outcome_name(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Finished => "finished",
        Outcome::Stopped => "stopped",
        Outcome::Retracted => "retracted",
        Outcome::Refused(_) => "refused",
        Outcome::Faulted(_) => "faulted",
    }
}
