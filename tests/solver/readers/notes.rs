//! Nothing that changes the answer is dropped without a word.

use super::*;

/// The deck has one note, with these words.
#[track_caller]
fn assert_noted(text: String, words: &[&str]) {
    let mesh = read(text).unwrap();
    let has_words = |note: &String| words.iter().all(|word| note.contains(word));
    assert!(matches!(mesh.notes(), [note] if has_words(note)), "{:#?}", mesh.notes());
}

/// A second cube on top of [`CUBE`], without its *ELEMENT card.
const ABOVE: &str = "*NODE\n9, 0, 0, 2\n10, 1, 0, 2\n11, 1, 1, 2\n12, 0, 1, 2\n";
const UPPER: &str = "2, 5, 6, 7, 8, 9, 10, 11, 12\n";

#[test]
fn a_plain_job_has_no_notes() {
    let cell = "*ELEMENT, TYPE=CPE3, ELSET=ALL\n1, 1, 2, 9\n2, 2, 3, 9\n3, 3, 4, 9\n4, 4, 1, 9\n";
    let job = "*NSET, NSET=NALL, GENERATE\n1, 9\n*NSET, NSET=LEFT\n1, 4\n*NSET, NSET=TIP\n3\n\
               *SOLID SECTION, ELSET=ALL, MATERIAL=M\n1.\n*STEP\n*BOUNDARY\nLEFT, 1, 2\n\
               *NODE PRINT, NSET=TIP\nU\n*END STEP\n";
    assert!(read(format!("{SHEET}{cell}{job}")).unwrap().notes().is_empty());
    // The centre is held too, and lies on no face.
    assert_noted(format!("{SHEET}{cell}{job}*BOUNDARY\nNALL, 1\n"), &["node 9 of \"NALL\""]);
}

#[test]
fn joints_are_noted_with_their_lines() {
    for card in
        ["*TIE", "*EQUATION", "*MPC", "*COUPLING", "*RIGID BODY", "*CONTACT PAIR", "*CONTACT"]
    {
        assert_noted(format!("{CUBE}{card}\n"), &["line 12:", card]);
    }
    assert_noted(format!("{CUBE}*Equa\n"), &["*EQUATION"]);
    assert_noted(format!("{CUBE}{}", "*EQUATION\n2\n".repeat(100)), &["line 12:", "99 more"]);
}

#[test]
fn elements_that_bear_load_are_noted() {
    let skin = "*ELEMENT, TYPE=S4R, ELSET=SKIN\n2, 5, 6, 7, 8\n";
    assert_noted(
        format!("{CUBE}{skin}*SHELL SECTION, ELSET=SKIN\n"),
        &["line 12:", "1 S4R", "shells"],
    );
    let rod = "*ELEMENT, TYPE=T3D2, ELSET=ROD\n2, 1, 7\n";
    assert_noted(format!("{CUBE}{rod}*SOLID SECTION, ELSET=ROD\n"), &["T3D2", "trusses"]);
    for (name, nodes) in [
        ("R3D4", "9, 10, 11, 12"),
        ("B31", "5, 9"),
        ("SPRINGA", "1, 7"),
        ("MASS", "7"),
        ("U1", "1, 2, 3, 4, 5, 6, 7, 8"),
    ] {
        assert_noted(
            format!("{CUBE}{ABOVE}*ELEMENT, TYPE={name}\n2, {nodes}\n"),
            &["line 17:", name],
        );
    }
}

#[test]
fn elements_whose_loss_leaves_a_hole_are_refused() {
    for name in ["U1", "CD38"] {
        let text = format!("{CUBE}{ABOVE}*ELEMENT, TYPE={name}\n{UPPER}");
        assert_fails(read(text), Io, &["line 17:", name, "element 2", "hole"]);
    }
    let mix = format!("{SHEET}*ELEMENT, TYPE=CAX3\n1, 1, 2, 3\n*ELEMENT, TYPE=CPS3\n2, 1, 3, 4\n");
    assert_fails(read(mix), ErrorKind::Mesh, &["line 11:", "CAX3", "CPS3"]);
}

#[test]
fn sections_of_plane_stress_or_of_another_thickness_are_noted() {
    let with = |name: &str, thickness: &str| {
        let section = format!("*SOLID SECTION, ELSET=E, MATERIAL=M\n{thickness}\n");
        format!("{SHEET}*ELEMENT, TYPE={name}, ELSET=E\n1, 1, 2, 3, 4\n{section}")
    };
    assert_noted(with("CPS4", "0.1"), &["line 13:", "plane stress", "0.1"]);
    assert_noted(with("CPS4R", ","), &["plane stress"]);
    assert_noted(with("CPE4", "20."), &["thickness of 20"]);
    assert_noted(with("CAX4", ","), &["axisymmetric", "SINEW_GEOMETRY_FROM_FILE"]);
}

#[test]
fn instances_that_are_not_merged_are_noted() {
    let part =
        format!("*PART, NAME=P\n{CUBE}*END PART\n*INSTANCE, NAME=A, PART=P\n*END INSTANCE\n");
    assert!(read(&part).unwrap().notes().is_empty());
    let second = "*INSTANCE, NAME=B, PART=P\n1, 0, 0\n*END INSTANCE\n";
    assert_noted(part + second, &["line 16:", "\"A\" and \"B\"", "not merged"]);
}

#[test]
fn what_a_tag_lacks_of_its_set_is_noted() {
    assert_noted(format!("{CUBE}*NSET, NSET=EDGE\n1, 2\n"), &["line 12:", "\"EDGE\"", "empty"]);
    assert_noted(format!("{CUBE}*NSET, NSET=BASE\n1, 2, 3, 4, 7\n"), &["node 7 of \"BASE\""]);
    let two = format!("{CUBE}{ABOVE}*ELEMENT, TYPE=C3D8\n{UPPER}");
    assert_noted(two + "*SURFACE, NAME=S\n1, S1\n1, S2\n", &["\"S\"", "1 of its 2", "inside"]);
}
