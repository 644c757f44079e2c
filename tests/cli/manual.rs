//! The manual's links lead somewhere, and each of its pages and pictures is linked to.

use std::path::{Path, PathBuf};

use crate::sandbox::project_file;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = Path::new(&project_file(folder)).read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path().canonicalize().unwrap());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn link_targets(markdown: &str) -> impl Iterator<Item = &str> {
    let targets = markdown.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://"))
}

/// As GitHub derives them from the headings.
fn anchors(markdown: &str) -> Vec<String> {
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -".contains(*letter);
    let headings = markdown.lines().filter(|line| line.starts_with('#'));
    let words =
        headings.map(|line| line.to_lowercase().chars().filter(is_kept).collect::<String>());
    words.map(|words| words.trim().replace(' ', "-")).collect()
}

#[test]
fn every_link_has_its_target_and_every_page_and_picture_a_link() {
    let read = |page: &Path| std::fs::read_to_string(page).unwrap();
    let mut unlinked = [files("docs", "md"), files("docs/images", "png")].concat();
    let mut broken = Vec::new();
    for page in files("docs", "md")
        .into_iter()
        .chain(["README.md", "CONTRIBUTING.md"].map(|it| project_file(it).into()))
    {
        for target in link_targets(&read(&page)) {
            let (name, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if name.is_empty() { page.clone() } else { page.with_file_name(name) };
            match file.canonicalize() {
                Ok(file) if anchor.is_empty() || anchors(&read(&file)).contains(&anchor.into()) => {
                    unlinked.retain(|other| *other != file);
                }
                _ => broken.push(format!("{}: {target}", page.display())),
            }
        }
    }
    assert!(broken.is_empty(), "broken links: {broken:#?}");
    assert!(unlinked.is_empty(), "nothing links to {unlinked:#?}");
}
