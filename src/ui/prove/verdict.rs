//! The proof's verdict, in the same words on every page and in Start's questions.

use eframe::egui::{Response, Ui};

use super::unchecked::wanted_of_tool;
use crate::model::{Severity, counted};
use crate::proof::{Finding, Unchecked};
use crate::ui::theme::palette;
use crate::ui::{Workspace, widgets};

/// More tools than this are counted, and not named.
const NAMED_TOOLS: usize = 3;

/// `others` are findings that the proof itself does not hold. `None` while there is no job.
pub(crate) fn show_badge(
    ui: &mut Ui,
    workspace: &Workspace,
    others: &[Finding],
) -> Option<Response> {
    let colours = palette(ui);
    if let Some(fraction) = workspace.session.proving_fraction() {
        ui.request_repaint_after_secs(0.1);
        let text = format!("PROVING {:2.0}%", fraction * 100.0);
        return Some(widgets::badge(ui, &text, colours.text_weak));
    }
    let is_complete = workspace.session.proof()?.is_ok_and(|proof| proof.unchecked.is_empty());
    let count = |severity| {
        let all = workspace.findings().chain(others.iter().map(|finding| &finding.diagnostic));
        all.filter(|finding| finding.severity == severity).count()
    };
    let warnings = match count(Severity::Warning) {
        0 => String::new(),
        warnings => format!(", {}", counted(warnings, "warning")),
    };
    let (text, colour) = match count(Severity::Error) {
        0 if is_complete => (format!("Proved{warnings}"), colours.good),
        0 => (format!("No errors found{warnings}"), colours.warning),
        errors => (format!("Fail, {}", counted(errors, "error")), colours.fault),
    };
    Some(widgets::badge(ui, &text.to_uppercase(), colour))
}

/// What stands between a job with no errors and PROVED, as a sentence.
pub(crate) fn what_to_give(workspace: &Workspace) -> Option<String> {
    let proof = workspace.session.proof()?.ok().filter(|proof| proof.passes())?;
    (!proof.unchecked.is_empty()).then(|| sentence(&proof.unchecked))
}

fn sentence(unchecked: &[Unchecked]) -> String {
    let mut wanted = Vec::from_iter(unchecked.iter().filter_map(|item| match item {
        Unchecked::NoStock | Unchecked::GuessedStock => Some("the stock".into()),
        Unchecked::NoPart(system, _) => Some(format!("the stock of {system}")),
        Unchecked::NoOrigin(system) => Some(format!("the zero of {system}")),
        Unchecked::NoChuck => Some("the chuck".into()),
        _ => None,
    }));
    let mut of_tools: Vec<(&str, Vec<String>)> = Vec::new();
    for (code, _, [_, noun]) in unchecked.iter().filter_map(|&item| wanted_of_tool(item)) {
        match of_tools.iter_mut().find(|(other, _)| *other == noun) {
            Some((_, codes)) => codes.push(code.to_string()),
            None => of_tools.push((noun, vec![code.to_string()])),
        }
    }
    wanted.extend(of_tools.iter().map(|(noun, codes)| match codes.len() {
        1 => format!("the {noun} of {}", codes[0]),
        ..=NAMED_TOOLS => format!("the {noun}s of {}", listed(codes)),
        count => format!("the {noun}s of {count} tools"),
    }));
    let mut deeds = Vec::new();
    if unchecked.contains(&Unchecked::EarlierOperation) {
        deeds.push("prove the earlier operation".into());
    }
    if !wanted.is_empty() {
        deeds.push(format!("give {}", listed(&wanted)));
    }
    let has_gap = unchecked.iter().any(|item| matches!(item, Unchecked::NotModelled(..)));
    match (deeds.is_empty(), has_gap) {
        (true, _) => "Some moves are not modelled. Check them some other way".into(),
        (false, true) => format!("Some moves are not modelled. For the rest, {}", listed(&deeds)),
        (false, false) => format!("For a full proof, {}", listed(&deeds)),
    }
}

/// "a, b and c".
fn listed(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{ToolCode, WorkSystem};

    #[test]
    fn what_to_give_is_one_short_sentence_however_many_tools_there_are() {
        let holders = |count: u32| (1..=count).map(|code| Unchecked::NoHolder(ToolCode(code)));
        let said =
            |first, tools| sentence(&Vec::from_iter([first].into_iter().chain(holders(tools))));
        assert_eq!(said(Unchecked::GuessedStock, 0), "For a full proof, give the stock");
        assert_eq!(
            said(Unchecked::NoNeck(ToolCode(4)), 0),
            "For a full proof, give the neck diameter of T4"
        );
        assert_eq!(
            said(Unchecked::EarlierOperation, 1),
            "For a full proof, prove the earlier operation and give the holder of T1"
        );
        assert_eq!(
            said(Unchecked::NoOrigin(WorkSystem::G55), 3),
            "For a full proof, give the zero of G55 and the holders of T1, T2 and T3"
        );
        assert_eq!(
            said(Unchecked::AssumedTool(ToolCode(20)), 12),
            "For a full proof, give the shape of T20 and the holders of 12 tools"
        );
    }
}
