//! The files that hold a program's subprograms: where they are looked for, and their text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use crate::model::{Diagnostic, FileId, Span};
use crate::store::{Source, io_error};

/// A subprogram's file ends in one of these, or as the program's own does. Fanuc's have none.
const EXTENSIONS: [&str; 8] = ["", "nc", "ngc", "tap", "cnc", "gcode", "gc", "txt"];

/// What a call says of its file, in lower case and without spaces.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FileName {
    /// `12` and `O0012`, with any of the extensions.
    Number(u32),
    /// With any of the extensions.
    Stem(String),
    Whole(String),
}

impl FileName {
    /// A name as a program writes it. A folder in it is the other control's, and is dropped.
    pub(super) fn written(text: &str) -> FileName {
        let name = normalised(text.rsplit(['/', '\\']).next().unwrap_or(text));
        if name.contains('.') { FileName::Whole(name) } else { FileName::Stem(name) }
    }
}

fn normalised(name: &str) -> String {
    name.to_lowercase().replace(char::is_whitespace, "")
}

/// One folder's files, under each name that they answer to.
type Listing = BTreeMap<FileName, Vec<PathBuf>>;

/// A file's length and the time of its last change.
pub(crate) type Stamp = Option<(u64, Option<SystemTime>)>;

pub(super) fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()))
}

#[derive(Debug, Default)]
struct Cache {
    listings: BTreeMap<PathBuf, Listing>,
    /// Every name that was asked for, and the files that answered to it.
    searches: BTreeMap<FileName, Vec<(PathBuf, Stamp)>>,
    sources: BTreeMap<FileId, Source>,
}

/// Each file is read once, and clones share it: the run reads the text that the proof read.
#[derive(Clone, Debug)]
pub(crate) struct Subprograms {
    /// In the order in which they are searched.
    folders: Arc<[PathBuf]>,
    /// The calling program's.
    extension: Arc<str>,
    cache: Arc<Mutex<Cache>>,
}

impl Subprograms {
    /// Those beside `program`, and then those in the folders of `search_path`.
    pub(crate) fn new(
        program: &Source,
        search_path: impl IntoIterator<Item = PathBuf>,
    ) -> Subprograms {
        Subprograms {
            folders: program.folder().map(Path::to_owned).into_iter().chain(search_path).collect(),
            extension: program.extension().into(),
            cache: Arc::default(),
        }
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A call that leads to `file` reads this text, which is not saved yet, in place of the file's.
    pub(crate) fn stand_in(&self, file: FileId, text: Source) {
        self.cache().sources.insert(file, text);
    }

    /// The files that have been read so far.
    pub(crate) fn files(&self) -> Vec<FileId> {
        self.cache().sources.keys().copied().collect()
    }

    /// Whether a call would now find another file or another text. It asks the disk.
    pub(crate) fn have_changed(&self) -> bool {
        let (searches, mut listings) = (self.cache().searches.clone(), BTreeMap::new());
        searches.iter().any(|(name, found)| self.search(name, &mut listings) != *found)
    }

    /// Where files are looked for, for a message.
    pub(super) fn folders_text(&self) -> Option<String> {
        let names = self.folders.iter().map(|folder| openable(folder).display().to_string());
        Some(names.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty())
    }

    /// The file of this name, if there is one. `call` is blamed if it cannot be used.
    pub(super) fn open(
        &self,
        name: &FileName,
        call: Span,
    ) -> Result<Option<(FileId, Source)>, Diagnostic> {
        let Cache { listings, searches, sources } = &mut *self.cache();
        let found = searches.entry(name.clone()).or_insert_with(|| self.search(name, listings));
        let path = match found.as_slice() {
            [] => return Ok(None),
            [(path, _)] => path,
            [(one, _), (other, _), ..] => {
                let (one, other) = (one.display(), other.display());
                let message = format!("both {one} and {other} could be this subprogram");
                return Err(
                    Diagnostic::error(call, message).with_help("Move or rename one of them")
                );
            }
        };
        let file = FileId::named(&path.display().to_string());
        if let Some(source) = sources.get(&file) {
            return Ok(Some((file, source.clone())));
        }
        let source = Source::open(path).map_err(|error| {
            let message = format!("{}: {}", path.display(), error.message);
            Diagnostic { help: error.help, ..Diagnostic::error(call, message) }
        })?;
        sources.insert(file, source.clone());
        Ok(Some((file, source)))
    }

    /// A folder of the search path that cannot be listed, as a likely reason for a failed search.
    pub(super) fn unreadable_folder(&self) -> Option<Diagnostic> {
        self.folders.iter().find_map(|folder| {
            let error = std::fs::read_dir(openable(folder)).err()?;
            Some(io_error(folder, "search the folder", &error))
        })
    }

    /// The candidates in the first folder that has any. The program's own extension wins.
    fn search(
        &self,
        name: &FileName,
        listings: &mut BTreeMap<PathBuf, Listing>,
    ) -> Vec<(PathBuf, Stamp)> {
        let is_alike = |path: &PathBuf| extension(path) == *self.extension;
        for folder in self.folders.iter() {
            let listing = listings.entry(folder.clone()).or_insert_with(|| self.list(folder));
            let mut paths = listing.get(name).cloned().unwrap_or_default();
            paths.retain(|path| path.is_file());
            if paths.iter().any(is_alike) {
                paths.retain(is_alike);
            }
            if !paths.is_empty() {
                paths.sort();
                return paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect();
            }
        }
        Vec::new()
    }

    fn list(&self, folder: &Path) -> Listing {
        let mut listing = Listing::new();
        for entry in std::fs::read_dir(openable(folder)).into_iter().flatten().flatten() {
            let path = folder.join(entry.file_name());
            let mut add = |name| listing.entry(name).or_default().push(path.clone());
            add(FileName::Whole(normalised(&entry.file_name().to_string_lossy())));
            let extension = extension(&path);
            if extension == *self.extension || EXTENSIONS.contains(&extension.as_str()) {
                let stem = normalised(&path.file_stem().unwrap_or_default().to_string_lossy());
                if let Ok(number) = stem.strip_prefix('o').unwrap_or(&stem).parse() {
                    add(FileName::Number(number));
                }
                add(FileName::Stem(stem));
            }
        }
        listing
    }
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The folder of a bare file name is the empty path, which cannot be listed.
fn openable(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}
