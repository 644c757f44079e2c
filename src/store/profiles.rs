//! Machine profiles: the built-in ones, files, and `--set`.

use std::path::{Path, PathBuf};

pub(crate) use super::settings::apply_setting;
use super::{Home, Versioned, load_ron, parse_ron};
use crate::model::{Diagnostic, Profile, Span};

/// Where the user's own profiles are kept, in the data folder.
pub(crate) const FOLDER: &str = "machines";

macro_rules! built_in {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../assets/machines/", $name, ".ron")))),*]
    };
}

const BUILT_IN: [(&str, &str); 11] = built_in![
    "mill",
    "mill-4axis",
    "mill-5axis",
    "mill-flawed",
    "lathe",
    "phase-demo",
    "grinder",
    "grbl-uno",
    "grbl-laser",
    "klipper-ramps",
    "klipper-phase"
];

impl Versioned for Profile {
    const KIND: &'static str = "machine profile";
    const VERSION: u32 = Profile::VERSION;

    fn upgraded(mut self) -> Profile {
        self.upgrade();
        self
    }

    fn validate(&self) -> Result<(), String> {
        Profile::validate(self).map_err(|problem| problem.to_string())
    }
}

pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.into_iter().map(|(name, _)| name)
}

/// The user's own, by name.
pub(crate) fn saved(home: &Home) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(home.path(FOLDER)).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ron"));
    paths.sort();
    paths
}

/// A built-in profile by name, or else a RON file by path.
pub(crate) fn load(name_or_path: &str) -> Result<Profile, Diagnostic> {
    if let Some((name, text)) =
        BUILT_IN.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(name_or_path))
    {
        return parse_ron(text).map_err(|error| error.in_file(name));
    }
    let path = Path::new(name_or_path);
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cfg")) {
        let error = Diagnostic::error(Span::NONE, "a Klipper configuration is not a profile");
        return Err(error.in_file(name_or_path).with_help("Import it first"));
    }
    if path.exists() || name_or_path.contains(['.', '/', '\\']) {
        return load_ron(path);
    }
    let names = built_in_names().collect::<Vec<_>>().join(", ");
    Err(Diagnostic::error(Span::NONE, format!("there is no machine called `{name_or_path}`"))
        .with_help(format!("Give a profile file, or one of: {names}")))
}

/// A built-in profile with `--set` values applied.
#[cfg(test)]
pub(crate) fn for_test(name: &str, settings: &[&str]) -> std::sync::Arc<Profile> {
    let apply = |profile, setting: &&str| apply_setting(&profile, setting).unwrap();
    let profile = settings.iter().fold(load(name).unwrap(), apply);
    profile.validate().unwrap();
    profile.into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::to_ron;

    #[test]
    fn no_break_spaces_do_not_matter_and_an_empty_file_is_named() {
        let text = to_ron(&load("lathe").unwrap()).unwrap();
        assert_eq!(parse_ron::<Profile>(&text.replace(' ', "\u{a0}")), load("lathe"));
        assert!(parse_ron::<Profile>("\r\n").unwrap_err().message.ends_with("the file is empty"));
    }

    #[test]
    fn profiles_of_the_first_format_open_whole() {
        for kind in ["servo", "grbl", "klipper", "phase"] {
            let path =
                format!("{}/tests/formats/machine-{kind}-v1.ron", env!("CARGO_MANIFEST_DIR"));
            let (old, profile) = (std::fs::read_to_string(&path).unwrap(), load(&path).unwrap());
            let saved_again = to_ron(&profile).unwrap();
            let is_unit = |line: &&str| line.trim_start().starts_with("unit:");
            let units = |text| str::lines(text).filter(is_unit).collect::<Vec<_>>();
            assert_eq!(units(&saved_again), units(&old), "{kind}");
            let mut lines = saved_again.lines();
            for line in old.replace("version: 1", "version: 2").lines().filter(|it| !is_unit(it)) {
                assert!(lines.any(|again| again == line), "{kind} lost {line}");
            }
            assert_eq!(parse_ron(&saved_again), Ok(profile));
        }
    }

    #[test]
    fn a_profile_of_the_second_format_opens_whole() {
        let text = include_str!("../../tests/formats/machine-corexy-v2.ron");
        let profile: Profile = parse_ron(text).unwrap();
        assert_eq!(profile.kinematics.name, "corexy");
        assert_eq!(profile.motor_speeds().xyz().to_array(), [70.0, 70.0, 10.0]);
        assert_eq!(profile.units().xyz().to_array(), [0.0125, 0.0125, 0.0025]);
        assert_eq!(parse_ron(&to_ron(&profile).unwrap()), Ok(profile));
    }

    #[test]
    fn a_profile_with_a_gantry_drivers_and_compensation_opens_whole() {
        let text = include_str!("../../tests/formats/machine-gantry-v2.ron");
        let profile: Profile = parse_ron(text).unwrap();
        let saved_again = to_ron(&profile).unwrap();
        let is_word = |letter: char| letter.is_alphanumeric() || "._!^~".contains(letter);
        for word in text.split(|letter| !is_word(letter)) {
            assert!(saved_again.contains(word), "{word} was lost");
        }
        assert_eq!(parse_ron(&saved_again), Ok(profile));
    }

    #[test]
    fn motors_that_do_not_suit_the_machine_are_refused() {
        let refusal = |name, from: &str, to: &str| {
            let (_, text) = BUILT_IN.into_iter().find(|built_in| built_in.0 == name).unwrap();
            parse_ron::<Profile>(&text.replacen(from, to, 1)).unwrap_err().message
        };
        let corexy = |name| refusal(name, "motors:", "kinematics: corexy, motors:");
        assert!(corexy("lathe").contains("needs a Y axis"));
        assert!(corexy("mill").contains("set drives to pulse"));
        assert!(corexy("grbl-uno").contains("its firmware drives them"));
        assert!(refusal("mill", "motors:", "kinematics: delta, motors:").contains("corexy"));
        assert!(refusal("mill", "Y: (unit: 0.001),", "").contains("Y needs a motor"));
        assert!(refusal("lathe", "X: (unit", "B: (unit: 1), X: (unit").contains("no B axis"));
        assert!(refusal("mill", "max: 600,", "max: 600, unit: 1,").contains("under motors"));
    }

    #[test]
    fn a_value_that_would_take_for_ever_is_refused_with_its_range() {
        for (setting, phrase) in [
            ("Y.max_accel=1e-300", "Y.max_accel is 1e-300, and must be at least 0.001"),
            ("motors.Z.max_speed=5e-324", "motors.Z.max_speed is 5e-324"),
            ("unit=1e308", "must be from 0.000001 to 1000"),
            ("tool_change_s=1e30", "must be from 0 to 86400"),
        ] {
            let profile = apply_setting(&load("mill").unwrap(), setting).unwrap();
            let refusal = profile.validate().unwrap_err().to_string();
            assert!(refusal.contains(phrase), "{refusal}");
        }
    }

    #[test]
    fn every_built_in_profile_loads_and_survives_saving() {
        for name in built_in_names() {
            let profile = load(name).unwrap();
            assert_eq!(profile.name, name);
            assert_eq!(parse_ron::<Profile>(&to_ron(&profile).unwrap()).unwrap(), profile);
        }
    }

    #[test]
    fn a_bad_profile_is_refused_by_line_and_name() {
        let refusal = |from: &str, to: &str| {
            let text = BUILT_IN[0].1.replacen(from, to, 1);
            let error = parse_ron::<Profile>(&text).unwrap_err();
            let line = text.lines().nth(error.span.line as usize - 1).unwrap();
            assert!(line.contains(to), "{error} does not point at {to}");
            error.message
        };
        assert!(refusal("max_jerk", "max_jolt").contains("max_jolt"));
        assert!(refusal("max_speed: 100", "max_speed: -1").contains("X.max_speed is -1"));
        assert!(refusal("version: 2,", "version: 3, coolant: 3,").contains("format version 3"));
    }
}
