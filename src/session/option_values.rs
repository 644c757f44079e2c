//! Reading an option's value, which may name the work system that it is for.

use crate::model::setup::{Part, Setup, Shape, ShapeError};
use crate::model::{Diagnostic, Span, WorkSystem};

/// An option that gives each part one shape.
pub(super) struct ShapeOption {
    pub(super) name: &'static str,
    pub(super) noun: &'static str,
    pub(super) example: &'static str,
    pub(super) of_first: fn(&mut Setup) -> &mut Option<Shape>,
    pub(super) of_part: fn(&mut Part) -> &mut Option<Shape>,
}

impl ShapeOption {
    /// If it is given at all, it takes the place of all the setup's shapes of its kind.
    pub(super) fn apply(
        &self,
        values: &[String],
        parse: fn(&str) -> Result<Shape, ShapeError>,
        setup: &mut Setup,
    ) -> Result<(), Diagnostic> {
        if !values.is_empty() {
            *(self.of_first)(setup) = None;
            setup.parts.values_mut().for_each(|part| *(self.of_part)(part) = None);
        }
        for text in values {
            let (system, shape) = in_work_system(self.name, text, parse)?;
            let slot = match system {
                Some(system) => (self.of_part)(setup.parts.entry(system).or_default()),
                None => (self.of_first)(setup),
            };
            if slot.replace(shape).is_some() {
                let problem = format!("this part has its {} already", self.noun);
                return Err(bad_option(self.name, text)(problem)
                    .with_help(format!("Name each part's work system, as in {}", self.example)));
            }
        }
        Ok(())
    }
}

/// An option's paths are from the current folder, and a setup's from its own.
pub(super) fn parse_shape(text: &str) -> Result<Shape, ShapeError> {
    let mut shape: Shape = text.parse()?;
    for path in shape.paths_mut() {
        *path = std::path::absolute(&path).map_err(|_| ShapeError::NoFile)?;
    }
    Ok(shape)
}

/// Reads `VALUE` or `G55=VALUE`.
pub(super) fn in_work_system<T>(
    option: &str,
    text: &str,
    parse: impl FnOnce(&str) -> Result<T, ShapeError>,
) -> Result<(Option<WorkSystem>, T), Diagnostic> {
    // A file's name may hold an `=` too.
    let is_code = |(name, _): &(&str, &str)| {
        !name.contains(|it: char| it.is_alphabetic() && !"Gg".contains(it))
    };
    let Some((name, value)) = text.split_once('=').filter(is_code) else {
        return Ok((None, parse(text).map_err(bad_option(option, text))?));
    };
    let is_named = |system: &WorkSystem| {
        system.to_string().eq_ignore_ascii_case(&name.trim().replace('_', "."))
    };
    let unknown = || bad_option(option, text)(format!("`{name}` is not one of G54 to G59.3"));
    let system = WorkSystem::ALL.into_iter().find(is_named).ok_or_else(unknown)?;
    Ok((Some(system), parse(value).map_err(bad_option(option, text))?))
}

pub(super) fn bad_option<'a, Problem: std::fmt::Display>(
    option: &'a str,
    value: &'a str,
) -> impl FnOnce(Problem) -> Diagnostic + 'a {
    move |problem| Diagnostic::error(Span::NONE, format!("{option} {value}: {problem}"))
}
