//! `--set KEY=VALUE`: overrides one value of a profile by name.

use serde_json::Value;

use super::parse_decimal;
use crate::model::{Axis, Diagnostic, Profile, Span};

/// Sets every value whose path ends with the key's last part and passes through its other parts,
/// so `X.max_jerk` is one axis's and `max_jerk` is every axis's. A name that axes and motors both
/// have is the axis's, unless the key says `motors`. The caller validates the profile once all
/// settings are in, since one may only make sense after the next.
pub(crate) fn apply_setting(profile: &Profile, setting: &str) -> Result<Profile, Diagnostic> {
    let refuse = |cause: String| Diagnostic::error(Span::NONE, format!("--set {setting}: {cause}"));
    let (key, text) = setting.split_once('=').ok_or_else(|| {
        refuse("no value".into()).with_help("Write it as KEY=VALUE, like X.max_jerk=none")
    })?;
    let mut wanted: Vec<&str> = key.trim().split('.').collect();
    // Version 1 kept the unit with the axis.
    if let [list, .., name] = &mut wanted[..]
        && list.eq_ignore_ascii_case("axes")
        && name.eq_ignore_ascii_case("unit")
    {
        *list = "motors";
    }
    let mut tree = serde_json::to_value(profile).map_err(|error| refuse(error.to_string()))?;

    let mut paths = Vec::new();
    collect_paths(&tree, &mut Vec::new(), &mut paths);
    let mut matching: Vec<_> = paths.iter().filter(|path| matches(path, &wanted)).collect();
    if matching.iter().any(|path| path[0] == "axes") {
        matching.retain(|path| path[0] != "motors");
    }
    let Some(depth) = matching.iter().map(|path| path.len()).min() else {
        let error = refuse(format!("`{}` has no value called `{key}`", profile.name));
        return Err(match paths.iter().min_by_key(|path| unlikeness(path, &wanted)) {
            Some(nearest) => error.with_help(format!("The nearest is `{}`", display(nearest))),
            None => error,
        });
    };
    let matching: Vec<_> = matching.into_iter().filter(|path| path.len() == depth).collect();
    if let Some(other) =
        matching.iter().find(|path| without_axis(path) != without_axis(matching[0]))
    {
        let choices = format!("Say `{}` or `{}`", display(matching[0]), display(other));
        return Err(refuse(format!("`{key}` names more than one value")).with_help(choices));
    }
    for path in matching {
        if let Some(value) = tree.pointer_mut(&format!("/{}", path.join("/"))) {
            *value = parse_value(text.trim(), value);
        }
    }
    let mut changed: Profile = serde_json::from_value(tree)
        .map_err(|error| refuse(error.to_string().replace("null", "none")))?;
    changed.upgrade();
    Ok(changed)
}

fn collect_paths(value: &Value, path: &mut Vec<String>, paths: &mut Vec<Vec<String>>) {
    for (key, child) in value.as_object().into_iter().flatten() {
        path.push(key.clone());
        paths.push(path.clone());
        collect_paths(child, path, paths);
        path.pop();
    }
}

fn matches(path: &[String], wanted: &[&str]) -> bool {
    let mut remaining = path.iter();
    path.last().zip(wanted.last()).is_some_and(|(leaf, name)| leaf.eq_ignore_ascii_case(name))
        && wanted.iter().all(|name| remaining.any(|part| part.eq_ignore_ascii_case(name)))
}

/// Least for a path through the key's other parts, whose name holds the key's or is spelt like it.
fn unlikeness(path: &[String], wanted: &[&str]) -> Option<(usize, bool, usize)> {
    let ((leaf, folders), (name, others)) = (path.split_last()?, wanted.split_last()?);
    let is_missed = |other: &&&str| !folders.iter().any(|it| it.eq_ignore_ascii_case(other));
    let (leaf, name) = (leaf.to_lowercase(), name.to_lowercase());
    let missed = others.iter().filter(is_missed).count();
    Some((missed, !leaf.contains(&name), strsim::levenshtein(&leaf, &name)))
}

fn without_axis(path: &[String]) -> Vec<&String> {
    let is_axis = |part: &str| Axis::ALL.iter().any(|axis| axis.to_string() == part);
    path.iter().filter(|part| !is_axis(part)).collect()
}

fn display(path: &[String]) -> String {
    path.join(".").trim_start_matches("axes.").to_owned()
}

fn parse_value(text: &str, old: &Value) -> Value {
    if text.eq_ignore_ascii_case("none") {
        Value::Null
    } else if old.is_string() {
        text.into()
    } else if let Ok(value) = serde_json::from_str(text) {
        value
    } else {
        parse_decimal(text).map_or_else(|| text.into(), Value::from)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::profile::VibrationMethod;
    use crate::store::profiles::for_test;

    #[test]
    fn a_key_names_one_axis_or_all() {
        let jerks = |setting| {
            for_test("mill", &[setting]).per_axis(0.0, |axis| axis.max_jerk).xyz().to_array()
        };
        assert_eq!(jerks("X.max_jerk=none"), [0.0, 50000.0, 50000.0]);
        assert_eq!(jerks("max_jerk=2,5"), [2.5, 2.5, 2.5]);
        assert_eq!(for_test("lathe", &["vibration=tangent"]).vibration, VibrationMethod::Tangent);
    }

    #[test]
    fn a_motor_takes_the_keys_of_version_1_and_its_own() {
        for key in ["X.unit", "axes.X.unit", "motors.x.unit"] {
            let units = for_test("lathe", &[&format!("{key}=0.5")]).units();
            assert_eq!((units.x, units.z), (0.5, 0.0001), "{key}");
        }
        let settings = ["max_speed=40", "motors.Y.max_speed=45", "kinematics=corexy"];
        let profile = for_test("klipper-ramps", &settings);
        assert_eq!(profile.motor_speeds().xyz().to_array(), [80.0, 45.0, 40.0]);
    }

    #[test]
    fn a_wrong_setting_says_what_is_wrong() {
        let refusal =
            |setting| apply_setting(&for_test("mill", &[]), setting).unwrap_err().to_string();
        assert!(refusal("X.max_jerc=1").contains("The nearest is `X.max_jerk`"));
        assert!(refusal("Y.speed=1").contains("The nearest is `Y.max_speed`"));
        assert!(refusal("A.max_jerk=1").contains("no value called"));
        assert!(refusal("X.max_speed=fast").contains("fast"));
        assert!(refusal("vibration=shake").contains("tangent"));
        assert!(refusal("X.max_speed").contains("KEY=VALUE"));
    }
}
