//! The badge, and the way from each unchecked item to giving it.

use eframe::egui::Key;

use super::{SLOT, page_with, page_with_setup, type_in};
use crate::model::{SourceLine, ToolCode, WorkSystem};
use crate::ui::Page;

const TOOL: &str = "tools: {1: (number: 1, kind: flat, diameter_mm: 4, effective_length_mm: 12, \
    holder: (diameter_mm: 20, stick_out_mm: 20))}";
const STOCK: &str = "stock: box(from: (-5, -5, -6), to: (15, 5, 0))";

#[test]
fn proved_is_said_only_once_everything_has_been_given() {
    let mut window = page_with(SLOT);
    for page in [Page::Prove, Page::Run] {
        window.show(page);
        window.assert_shows("NO ERRORS FOUND");
        window.assert_shows("give the stock, the cutting length of T1 and the holder of T1");
        assert!(!window.shows("PROVED"));
    }
    window.click("Findings");
    window.click("Accept the guess");
    window.click("Give T1's length");
    assert_eq!(window.workspace().page, Page::Prove);
    type_in(&mut window, "12", Key::Enter);
    window.click("Give T1's holder");
    type_in(&mut window, "20", Key::Tab);
    window.assert_shows("A holder needs both");
    window.assert_shows("For a full proof, give the holder of T1");
    type_in(&mut window, "18,5", Key::Enter);
    let tool = window.workspace().setup.tools.get(ToolCode(1)).unwrap().clone();
    assert_eq!(tool.holder.map(|it| (it.diameter_mm, it.stick_out_mm)), Some((20.0, 18.5)));
    assert_eq!((tool.diameter_mm, tool.effective_length_mm), (4.0, Some(12.0)));
    for page in [Page::Prove, Page::Run] {
        window.show(page);
        window.assert_shows("PROVED");
    }
}

#[test]
fn going_to_a_guess_does_not_make_it_a_fact() {
    let mut window = page_with(SLOT.split_once('\n').unwrap().1);
    window.click("Give T1's shape");
    assert_eq!(window.control("T1 diameter").value().as_deref(), Some(""));
    window.click("Edit the guess");
    assert_eq!(window.workspace().setup, Default::default());
    type_in(&mut window, "33", Key::Enter);
    let (least, greatest) = window.workspace().setup.stock.as_ref().unwrap().bounds();
    assert_eq!(greatest.x - least.x, 33.0);
    window.click("Give T1's shape");
    type_in(&mut window, "5", Key::Enter);
    window.assert_shows("T1, 5 mm flat end mill");
    window.assert_shows("T1 has no holder");
}

#[test]
fn a_second_work_system_is_given_its_part_and_then_its_zero() {
    let text = SLOT.replace("M2", "G55 G0 Z3\nX0 Y0\nG1 Z-2\nG0 Z3\nM2");
    let mut window = page_with_setup("mill", &text, &format!("{STOCK}, {TOOL}"));
    window.assert_shows("give the stock of G55");
    window.click("Add the part in G55");
    type_in(&mut window, "12", Key::Enter);
    // At machine zero the part is beyond the travel, and those errors come first.
    window.control("Give G55's zero").scroll_to_me();
    window.advance(1.0);
    window.click("Give G55's zero");
    type_in(&mut window, "60", Key::Enter);
    window.enter("G55 zero Z", "-100");
    assert_eq!(window.snapshot().modal.offsets.origin(WorkSystem::G55).x, 60.0);
    window.assert_shows("PROVED");
    let bounds = window.workspace().scene().subject().unwrap();
    assert_eq!((bounds.least.x, bounds.greatest.x), (-5.0, 60.0 - 5.0 + 12.0));
}

#[test]
fn a_move_that_is_not_modelled_leads_to_its_line() {
    let text = SLOT.replace("M2", "G0 X13 Y4\nG38.2 Z-1 F100\nG0 Z3\nM2");
    let mut window = page_with_setup("mill", &text, &format!("{STOCK}, {TOOL}"));
    window.assert_shows("Some moves are not modelled");
    window.click("Show line 9");
    assert_eq!(window.workspace().selected_line, Some(SourceLine::main(9)));
}

#[test]
fn start_after_errors_have_gone_says_that_the_proof_is_not_full() {
    let high_stock = STOCK.replace("5, 0)", "5, 4)");
    let mut window = page_with_setup("mill", SLOT, &high_stock);
    window.show(Page::Run);
    window.click("Start");
    window.assert_shows("The proof found errors");
    window.workspace().setup.stock = "box:-5,-5,-6,15,5,0".parse().ok();
    window.settle();
    window.advance(1.0);
    window.assert_shows("It is not a full proof");
    window.click("Give T1's holder");
    assert!(!window.shows("Start now") && window.snapshot().job.is_none());
    assert_eq!(window.workspace().page, Page::Prove);
}
