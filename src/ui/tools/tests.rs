use crate::control::State;
use crate::tools::{Field, ToolFile, UserTools};
use crate::ui::Page;
use crate::ui::harness::Window;

fn page(program: &str) -> Window {
    let mut window = Window::with_program("mill", "part.tapros", "GO/(1,1,1)");
    window.workspace().document.replace(0..99, program).unwrap();
    window.show(Page::Tools);
    window
}

fn stored(window: &mut Window) -> ToolFile {
    ToolFile::clone(UserTools::open(&window.workspace().home).file())
}

#[test]
fn a_new_size_is_stored_and_changes_the_path_and_a_bad_one_is_refused() {
    let mut window = page("MIL,1/LFT/(0,0),(9,0)");
    window.enter("Diameter of tool 1", "8,5");
    assert_eq!(window.workspace().session.outline().unwrap().1.y, 4.25);
    window.enter("Standard depth", "21");
    window.assert_shows("Standard depth of tool 1 is unchanged: the standard depth is 21");
    window.enter("T code", "T2");
    window.assert_shows("T2 holds tool 2");
    assert_eq!(stored(&mut window).tool(1).unwrap().diameter_mm, 8.5);
    window.click("Undo");
    assert_eq!(stored(&mut window), ToolFile::built_in());
}

#[test]
fn an_undercut_tool_is_given_the_form_of_its_head() {
    let mut window = page("");
    window.workspace().tools.change(|file| file.set_field(1, Field::Kind, "dovetail")).unwrap();
    window.settle();
    window.enter("Angle", "60");
    window.enter("Corner radius", "0.2");
    let tool = stored(&mut window).tool(1).unwrap().clone();
    assert_eq!((tool.angle_deg, tool.corner_radius_mm), (Some(60.0), 0.2));
}

#[test]
fn the_table_sorts_both_ways() {
    let mut window = page("");
    let is_above = |window: &Window, one, other| {
        window.control(one).rect().top() < window.control(other).rect().top()
    };
    window.enter("Filter tools", "end mill");
    assert!(is_above(&window, "Name of tool 1", "Name of tool 3"));
    window.click("Sort by diameter");
    assert!(is_above(&window, "Name of tool 3", "Name of tool 1"));
    window.click("Sort by diameter");
    assert!(is_above(&window, "Name of tool 9", "Name of tool 1"));
}

#[test]
fn a_tool_that_the_program_lacks_is_shown_and_can_be_added() {
    let mut window = page("TAP,212/(0,0)\nREM,105/(0,0)");
    window.assert_shows("LACKING");
    window.assert_shows("WRONG KIND");
    window.click("Add tool 212");
    window.assert_shows("Drawing of a tap");
    assert!(!window.shows("LACKING") && stored(&mut window).tool_set().by_number(212).is_some());
}

#[test]
fn gcode_is_held_against_the_magazine_only_once_it_uses_it() {
    let text = "(T7 D=4 CR=0 - flat end mill)\nT7 M6\nM3 S900\nG1 X1 F100\nT55 M6\n";
    let mut window = Window::with_program("mill", "part.nc", text);
    window.show(Page::Tools);
    window.assert_shows("proved as a 4 mm flat end mill");
    assert!(!window.shows("LOADED") && !window.shows("LACKING"));
    window.click("G-code takes lengths and diameters from this magazine");
    assert!(window.shows("LOADED") && window.shows("LACKING"));
}

#[test]
fn an_import_is_shown_first_and_takes_the_chosen_units() {
    let mut window = page("");
    let path = window.write("mill.tbl", "T40 P1 D0.25 Z2 ;quarter inch");
    window.click("Import…");
    window.enter("File name", &path.to_string_lossy());
    window.assert_shows("look like inches");
    window.click("Inches");
    assert!(stored(&mut window).tool(40).is_none());
    window.click("Add to the library");
    assert_eq!(stored(&mut window).tool(40).unwrap().set_length_mm, 50.8);
}

#[test]
fn an_import_names_what_it_would_replace_and_does_so_only_when_asked() {
    let mut window = page("");
    let path = window.write("mill.tbl", "T1 P1 D7 ;newcomer");
    for (button, number) in [("Add to the library", 1000), ("Replace these", 1)] {
        assert_ne!(stored(&mut window).tool(1).unwrap().name, "newcomer");
        window.click("Import…");
        window.enter("File name", &path.to_string_lossy());
        window.assert_shows("by “newcomer”");
        window.click(button);
        assert_eq!(stored(&mut window).tool(number).unwrap().name, "newcomer");
    }
}

#[test]
fn an_export_does_not_replace_the_program() {
    let mut window = page("");
    let path = window.write("part.csv", "G1 X1 F100\n");
    window.click("Export");
    window.click("Library as CSV…");
    window.enter("File name", &path.to_string_lossy());
    window.click("Replace");
    window.assert_shows("not overwritten");
    assert_eq!(std::fs::read(path).unwrap(), b"G1 X1 F100\n");
}

#[test]
fn tools_cannot_change_while_a_job_runs() {
    let mut window = page("GO/(90,0,0)");
    window.workspace().start(None, crate::session::Consent::Anyway);
    window.run_until(|machine| machine.state != State::Idle);
    assert!(
        ["Diameter of tool 1", "Delete", "Import…"]
            .iter()
            .all(|control| !window.is_enabled(control))
    );
}
