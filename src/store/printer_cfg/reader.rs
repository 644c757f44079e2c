//! Klipper's file syntax: sections, options that may run on over indented lines, includes, and the
//! block that Klipper itself saves at the end.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config::{Config, Entry, Place, Section};
use crate::model::Diagnostic;
use crate::store::text::{read_text, tidied};

/// Files that each include the next one twice would never end.
const MOST_FILES: usize = 1000;
const MOST_DEPTH: usize = 32;
/// Real ones have a few hundred, and finding one among them is a plain search.
const MOST_OPTIONS: usize = 20_000;
const SAVED_PREFIX: &str = "#*#";

#[derive(Default)]
struct Reader {
    config: Config,
    /// The chain of includes that led here.
    open_files: Vec<PathBuf>,
    files_read: usize,
    options_read: usize,
}

pub(super) fn read(path: &Path) -> Result<Config, Diagnostic> {
    let mut reader = Reader::default();
    let text = reader.read_file(path)?;
    let saved = numbered_lines(&text)
        .filter_map(|(number, line)| Some((number, line.trim_start().strip_prefix(SAVED_PREFIX)?)))
        .skip_while(|(_, line)| !line.contains("SAVE_CONFIG"))
        .skip_while(|(_, line)| !line.trim_start().starts_with('['));
    reader.read_lines(path, saved, false)?;
    Ok(reader.config)
}

fn numbered_lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    (1..).zip(text.split('\n'))
}

/// `#` begins a comment anywhere, and `;` at the start of a word.
fn without_comment(line: &str) -> &str {
    let begins_comment = |&(at, letter): &(usize, char)| {
        letter == '#'
            || (letter == ';' && line[..at].chars().next_back().is_none_or(char::is_whitespace))
    };
    &line[..line.char_indices().find(begins_comment).map_or(line.len(), |(at, _)| at)]
}

impl Reader {
    /// Gives the file's text.
    fn read_file(&mut self, path: &Path) -> Result<String, Diagnostic> {
        // Pasting from a web page leaves these.
        let text = tidied(&read_text(path)?.0).replace(['\u{200b}', '\u{feff}'], "");
        self.files_read += 1;
        self.open_files.push(path.canonicalize().unwrap_or(path.into()));
        self.read_lines(path, numbered_lines(&text), true)?;
        self.open_files.pop();
        Ok(text)
    }

    /// An option that is there already keeps its value, unless these lines `override` it.
    fn read_lines<'a>(
        &mut self,
        path: &Path,
        lines: impl Iterator<Item = (u32, &'a str)>,
        overrides: bool,
    ) -> Result<(), Diagnostic> {
        let file: Arc<str> = path.display().to_string().into();
        // The last option's indent, and its index if it took effect.
        let (mut section, mut option) = (None::<usize>, None::<(usize, Option<usize>)>);
        for (line, text) in lines {
            let (text, place) =
                (without_comment(text).trim_end(), Place { file: file.clone(), line });
            let (indent, text) =
                (text.chars().take_while(|it| it.is_whitespace()).count(), text.trim());
            if text.is_empty() {
                continue;
            }
            if let (Some(section), Some((_, entry))) = (section, option.filter(|it| indent > it.0))
            {
                let entries = &mut self.config.sections[section].entries;
                entry.into_iter().for_each(|entry| entries[entry].value.extend(["\n", text]));
            } else if let Some((header, _)) =
                text.strip_prefix('[').and_then(|it| it.rsplit_once(']'))
            {
                (section, option) = (None, None);
                match header.trim().split_once(char::is_whitespace) {
                    Some((word, pattern)) if word.eq_ignore_ascii_case("include") => {
                        self.include(path, pattern.trim(), &place)?
                    }
                    _ => section = Some(self.section(header, place)?),
                }
            } else if let (Some(section), Some((key, value))) =
                (section, text.split_once([':', '=']))
            {
                self.count(&place)?;
                let (key, value) = (key.trim().to_lowercase(), value.trim().to_owned());
                let entry = Entry { key, value, place, is_used: Cell::new(false) };
                option = Some((indent, self.config.sections[section].set(entry, overrides)));
            } else {
                let wanted = if section.is_some() {
                    "an option, as in `name: value`"
                } else {
                    "inside a [section]"
                };
                return Err(place.error(format!("this line is not {wanted}")));
            }
        }
        let entries = self.config.sections.iter_mut().flat_map(|section| &mut section.entries);
        entries
            .filter(|entry| entry.value.starts_with('\n'))
            .for_each(|entry| _ = entry.value.remove(0));
        Ok(())
    }

    fn count(&mut self, place: &Place) -> Result<(), Diagnostic> {
        self.options_read += 1;
        if self.options_read > MOST_OPTIONS {
            return Err(place.error(format!(
                "there are over {MOST_OPTIONS} options, so this is no printer.cfg"
            )));
        }
        Ok(())
    }

    /// A section that is named again goes on where it left off.
    fn section(&mut self, header: &str, place: Place) -> Result<usize, Diagnostic> {
        self.count(&place)?;
        let name = header.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        let sections = &mut self.config.sections;
        Ok(sections.iter().position(|section| section.name == name).unwrap_or_else(|| {
            sections.push(Section { name, place, entries: Vec::new(), is_used: Cell::new(false) });
            sections.len() - 1
        }))
    }

    fn include(&mut self, from: &Path, pattern: &str, place: &Place) -> Result<(), Diagnostic> {
        let folder = from.parent().unwrap_or(Path::new(""));
        let mut paths = vec![folder.join(pattern)];
        if pattern.contains(['*', '?', '[']) {
            let escaped = glob::Pattern::escape(&folder.to_string_lossy());
            let whole = Path::new(&escaped).join(pattern.replace("**", "*"));
            let options = glob::MatchOptions {
                require_literal_leading_dot: true,
                ..glob::MatchOptions::new()
            };
            let found = glob::glob_with(&whole.to_string_lossy(), options);
            let found = found.map_err(|error| {
                place.error(format!("`{pattern}` is no pattern: {}", error.msg))
            })?;
            paths = found.flatten().filter(|path| path.is_file()).collect();
            paths.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
        }
        for path in paths {
            if !path.is_file() {
                return Err(place.error(format!("the included file {} is not there", path.display())).with_help(
                    "Copy it here too, or remove this line if it says nothing of the motors or the pins",
                ));
            }
            if path.canonicalize().is_ok_and(|path| self.open_files.contains(&path)) {
                return Err(place.error(format!("{} includes itself", path.display())));
            }
            if self.files_read >= MOST_FILES || self.open_files.len() >= MOST_DEPTH {
                return Err(place.error(format!(
                    "over {MOST_FILES} files are included, or over {MOST_DEPTH} deep"
                )));
            }
            self.read_file(&path)?;
        }
        Ok(())
    }
}

impl Section {
    /// Gives the entry's index, if it took effect.
    fn set(&mut self, entry: Entry, overrides: bool) -> Option<usize> {
        let Some(index) = self.entries.iter().position(|it| it.key == entry.key) else {
            self.entries.push(entry);
            return Some(self.entries.len() - 1);
        };
        overrides.then(|| self.entries[index] = entry).map(|()| index)
    }
}
