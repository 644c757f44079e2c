//! A module uses only those above it in docs/architecture.md.

use std::path::{Path, PathBuf};

const LAYERS: &[&[&str]] = &[
    &["model"],
    &["store"],
    &["tools", "edit"],
    &["lang"],
    &["motion"],
    &["signal"],
    &["drive"],
    &["sampler"],
    &["machine"],
    &["checker"],
    &["proof"],
    &["control"],
    &["session"],
    &["lab"],
    &["ui"],
    &["cli", "facade", "bench", "lib", "main"],
];

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => path
            .extension()
            .filter(|extension| *extension == "rs")
            .map(|_| path.into())
            .into_iter()
            .collect(),
    }
}

/// The modules named after `crate::`, or anywhere in the braces that follow it.
fn modules_used(code: &str) -> Vec<&str> {
    let is_break = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let mut used = Vec::new();
    for path in code.split("crate::").skip(1) {
        let group = path.strip_prefix('{').and_then(|rest| rest.split(';').next());
        used.extend(group.unwrap_or(path).split(is_break).take(if group.is_some() {
            usize::MAX
        } else {
            1
        }));
    }
    used
}

#[test]
fn no_module_reaches_down() {
    assert_eq!(
        modules_used("use crate::{ui::App}; crate::cli::main()"),
        ["ui", "", "App", "", "cli"]
    );
    let mut breaches = Vec::new();
    for entry in Path::new(&crate::sandbox::project_file("src")).read_dir().unwrap() {
        let root = entry.unwrap().path();
        let name = root.file_stem().unwrap().to_str().unwrap();
        let layer = layer_of(name).unwrap_or_else(|| panic!("`{name}` has no place in the map"));
        for file in sources(&root) {
            let text = std::fs::read_to_string(&file).unwrap();
            // A test may drive its module from the outside.
            let is_test = file
                .iter()
                .skip(root.iter().count())
                .any(|part| part == "tests" || part == "tests.rs");
            let code =
                if is_test { "" } else { text.split("#[cfg(test)]\nmod tests {").next().unwrap() };
            let below = modules_used(code).into_iter().filter(|used| layer_of(used) > Some(layer));
            breaches.extend(below.map(|used| format!("{} uses {used}", file.display())));
        }
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}

/// Each source file's name and its code without the tests, unless the name has one of `but`.
fn product_code(but: &[&str]) -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |path: PathBuf| {
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().into_owned();
        let mut left_out = but.iter().chain(&["test", "bench", "harness"]);
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("mod tests {").next().unwrap().to_owned();
        (!left_out.any(|word| name.contains(word))).then_some((name, code))
    };
    sources(&root).into_iter().filter_map(read).collect()
}

#[test]
fn every_file_is_saved_by_the_atomic_writer() {
    for (name, code) in product_code(&["atomic"]) {
        for call in ["fs::write", "File::create", "OpenOptions", ".truncate(true)", "fs::copy"] {
            assert!(!code.contains(call), "{name} uses {call}");
        }
    }
}

/// The window leaves out an option that stands in brackets, and would show any other.
#[test]
fn a_message_that_the_window_may_show_names_an_option_only_in_brackets() {
    let names_one = |line: &&str| {
        let mut after = line.split(" --").skip(1).chain(line.split("`--").skip(1));
        !line.trim_start().starts_with("//")
            && after.any(|rest| rest.starts_with(char::is_lowercase))
    };
    for (name, code) in product_code(&["cli", "option", "launch"]) {
        assert_eq!(code.lines().find(names_one), None, "{name}");
    }
}

#[test]
fn the_interpreter_s_files_import_each_other_in_no_circle() {
    let root = PathBuf::from(crate::sandbox::project_file("src/lang/gcode"));
    let folders = ["read", "path", "state", "execute", "cycles", "run"];
    for (index, folder) in folders.iter().enumerate() {
        let mut files = Vec::new();
        for path in root.join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let text = std::fs::read_to_string(&path).unwrap();
            for later in &folders[index + 1..] {
                assert!(!text.contains(&format!("gcode::{later}")), "{path:?} uses {later}");
            }
            files.push((format!("super::{}", path.file_stem().unwrap().display()), text));
        }
        // Without a circle, some file is always left that none of the others uses.
        while !files.is_empty() {
            let is_used = |name: &str| {
                files.iter().any(|(_, text)| {
                    text.contains(&format!("{name}::")) || text.contains(&format!("{name};"))
                })
            };
            let unused = files.iter().position(|(name, _)| !is_used(name));
            files.remove(unused.unwrap_or_else(|| panic!("{folder} has an import circle")));
        }
    }
}
