//! What CalculiX or Abaqus reads, and what meshers write.

use super::*;

/// Reads a deck that has nothing to note.
#[track_caller]
fn plain(text: &str) -> Mesh {
    let mesh = read(text).unwrap();
    assert_eq!(mesh.notes(), [""; 0]);
    mesh
}

#[test]
fn keywords_may_be_short_plural_or_without_their_comma() {
    for card in ["*ELEMEN, TYPE", "*Elem,typ", "*ELEMENTS, TYPE", "*ELEMENT TYPE "] {
        let mesh = plain(&(CUBE.replace("*ELEMENT, TYPE", card) + "*SURF, NAME=TOP\n1, S2\n"));
        assert_eq!(groups(&mesh), ["1 BODY: 1", "1 NALL: 6, 2 TOP: 1"]);
    }
    assert_fails(read(format!("{CUBE}*NFIL\n")), Io, &["*NFILL"]);
    plain(&format!("{CUBE}*SURFACE BEHAVIOR\n1.\n*NODE FILE\nU\n*CONTACT FILE\nCDIS\n"));
}

#[test]
fn spare_numbers_after_an_elements_nodes_are_dropped() {
    for line in ["5, 6, 7, 8, 9, 10,", "5, 6, 7, 8, 0, 0", "5, 6,\n7, 8, 9"] {
        assert_size(&plain(&CUBE.replace("5, 6, 7, 8", line)), 1, 1.0);
    }
}

#[test]
fn a_set_may_name_one_that_is_defined_later() {
    let early =
        "*ELSET, ELSET=A\nB\n*ELSET, ELSET=C\nA\n*NSET, NSET=N, ELSET=C\n*ELSET, ELSET=B\nBODY\n";
    let mesh = plain(&format!("{early}{CUBE}"));
    assert_eq!(groups(&mesh), ["1 A: 1, 2 C: 1, 3 B: 1, 4 BODY: 1", "1 N: 6, 2 NALL: 6"]);
    // One that is defined already counts as it stands.
    let grown = "*NSET, NSET=A\n1, 2, 3, 4\n*NSET, NSET=B\nA\n*NSET, NSET=A\n5, 6, 7, 8\n";
    assert_eq!(groups(&plain(&format!("{CUBE}{grown}")))[1], "1 NALL: 6, 2 A: 6, 3 B: 1");
    let cycle = format!("{CUBE}*ELSET, ELSET=A\nB\n*ELSET, ELSET=B\nA\n");
    assert_fails(read(cycle), Io, &["line 13:", "\"B\""]);
}

#[test]
fn blanks_in_names_count_only_within_quotes() {
    let mesh = plain(&format!("{CUBE}*ELSET, ELSET=MY SET\n1\n*SURFACE, NAME=TOP\nMYSET, S2\n"));
    assert_eq!(groups(&mesh), ["1 BODY: 1, 2 MY SET: 1", "1 NALL: 6, 2 TOP: 1"]);
    assert_eq!(mesh.find_region("myset").unwrap(), 2);
    let two = "*NSET, NSET=\"A B\"\n1, 2, 3, 4\n*NSET, NSET=AB\n5, 6, 7, 8\n";
    assert_eq!(groups(&plain(&format!("{CUBE}{two}")))[1], "1 NALL: 6, 2 A B: 1, 3 AB: 1");
}

#[test]
fn a_flattened_deck_may_still_name_its_instance() {
    let sets = "*Nset, nset=LEFT, instance=Part-1-1\n1, 4, 5, Part-1-1.8\n*Surface, name=TOP\nPart-1-1.BODY, S2\n";
    assert_eq!(groups(&plain(&format!("{CUBE}{sets}")))[1], "1 NALL: 6, 2 LEFT: 1, 3 TOP: 1");
}

#[test]
fn includes_are_found_from_the_jobs_folder_under_any_word() {
    let large = CUBE.replace("7, 1, 1, 1", "7, 2, 2, 2");
    let with = |near: &str| {
        let (job, outer) = (b"*INCLUDE, FILE=sub/outer", b"*INCLUDE, INPUT=mesh");
        let files = [("job", &job[..]), ("sub/outer", outer), ("mesh", CUBE.as_bytes())];
        read_files(&[&files[..], &[("sub/mesh", near.as_bytes())]].concat()).unwrap()
    };
    let mesh = with(&large);
    assert_size(&mesh, 1, 1.0);
    assert!(
        matches!(mesh.notes(), [note] if note.contains("outer: line 1:") && note.contains("sub/mesh"))
    );
    assert!(with(CUBE).notes().is_empty());
}

#[test]
fn meshers_give_plane_cells_the_names_of_shells() {
    for (name, nodes, area) in [
        ("S4R", "1, 2, 3, 4", 1.0),
        ("CAX4P", "1, 2, 3, 4", 1.0),
        ("S8R5", "1, 2, 3, 4, 5, 6, 7, 8", 1.0),
        ("S9R5", "1, 2, 3, 4, 5, 6, 7, 8, 9", 1.0),
        ("R3D3", "1, 2, 3", 0.5),
        ("STRI3", "1, 2, 3", 0.5),
        ("STRI65", "1, 2, 3, 5, 6, 9", 0.5),
    ] {
        assert_size(&plain(&format!("{SHEET}*ELEMENT, TYPE={name}\n1, {nodes}\n")), 1, area);
    }
}

#[test]
fn meshers_give_faces_and_edges_the_names_of_shells_and_beams() {
    for name in ["S4R", "CAX4P", "R3D4", "SFM3D4", "M3D4"] {
        let mesh = plain(&format!("{CUBE}*ELEMENT, TYPE={name}, ELSET=held\n2, 5, 6, 7, 8\n"));
        assert_near(&centres(&mesh, "held"), &[0.5, 0.5, 1.0], 1e-14);
    }
    let cell = "*ELEMENT, TYPE=CPE8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n";
    for (name, nodes) in [("B31H", "2, 3"), ("B33H", "2, 3, 6"), ("B22", "2, 6, 3")] {
        let mesh = plain(&format!("{SHEET}{cell}*ELEMENT, TYPE={name}, ELSET=held\n2, {nodes}\n"));
        assert_near(&centres(&mesh, "held"), &[1.0, 0.5], 1e-14);
    }
}

#[test]
fn a_node_set_with_middle_nodes_tags_only_the_faces_that_it_holds_whole() {
    let with = |nodes: &str| {
        let cell = "*ELEMENT, TYPE=CPE8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n";
        groups(&plain(&format!("{SHEET}{cell}*NSET, NSET=ENDS\n{nodes}\n")))[1].clone()
    };
    assert_eq!(with("1, 2, 3, 4, 6, 8"), "1 ENDS: 2");
    assert_eq!(with("2, 3"), "1 ENDS: 1");
}

#[test]
fn elmer_writes_no_blank_before_a_name() {
    let text = "$MeshFormat\n2.0 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1\"the body\"\n$EndPhysicalNames\n\
                $Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n";
    assert_eq!(groups(&plain(text))[0], "1 the body: 1");
}
