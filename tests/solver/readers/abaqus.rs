//! Abaqus and CalculiX files with one range of labels.

use super::*;

/// Two unit cubes along x, the second of them mirrored, with a shell, a spring and an unused node.
pub const DECK: &str = r#"*Heading
A bar, in two cells
** *NODE in a comment
*node, nset=Every,
10
20, 1., 0., 0.
30, 1., 1.
40, , 1., 0.,
50, 0, 0, 1, 0.0, 0.0, 1.0
60, 1, 0, 1

** A comment among the data
70, 1, 1, 1
80, 0, 1, 1
21, 9, 9, 9
21, 2, 0, 0
31, 2, 1, 0
61, 2, 0, 1
71, 2, 1, 1
999, 5, 5, 5
* Element, type = c3d8r,
  elset = Soft
7, 10, 20, 30, 40,
   50, 60, 70, 80
*ELEMENT, TYPE=C3D8
3, 60, 61, 71, 70, 20, 21, 31, 30,
*ELEMENT, TYPE=S4R, ELSET=Skin
100, 10, 20, 30, 40
*ELEMENT, TYPE=SPRING1
101, 999
*Surface, name="Tip, free"
Far, S4
100, SPOS
*Elset, elset=Far, generate
1, 4000000000001, 2000000000000
3, 3
*Elset, elset=Both
soft, FAR, 100, 555
*Nset, nset=Wall, generate
10, 40, 30
*Nset, nset=WALL
50, 80,
*Surface, type=NODE, name=Held
Wall, 1.
*Surface, type=ELEMENT, name=Free
Soft,
*Surface, name=Seam
7, s4
*Material, name=Rubber
*Elastic
1., 0.3
*Step
*Node Print, nset=Every
U
*Element Output
S
*End Step
"#;

#[track_caller]
pub fn assert_is_the_bar(mesh: Result<Mesh>) {
    let mesh = mesh.unwrap();
    assert_size(&mesh, 2, 2.0);
    let tags = "1 Every: 10, 2 Tip, free: 1, 3 Wall: 1, 4 Held: 1, 5 Free: 5, 6 Seam: 0";
    assert_eq!(groups(&mesh), ["1 Soft: 1, 2 Far: 1, 3 Both: 2", tags]);
    assert_near(&centres(&mesh, "Tip, free"), &[2.0, 0.5, 0.5], 1e-14);
    assert_near(&centres(&mesh, "Held"), &[0.0, 0.5, 0.5], 1e-14);
    assert_eq!(positions(&mesh)[..9], [0., 0., 0., 1., 0., 0., 2., 0., 0.]);
}

#[test]
fn a_deck_gives_its_cells_sets_and_surfaces() {
    assert_is_the_bar(read(DECK));
    assert_is_the_bar(changed(DECK, "30, 40,\n", "30, 40\n"));
    assert_is_the_bar(changed(DECK, "Wall, generate", "Wall,\n Generate"));
    assert_is_the_bar(changed(DECK, "type = c3d8r,\n  elset", "typ = SC8R,\n  else"));
    assert_is_the_bar(changed(DECK, "TYPE=C3D8", "TYPE=CSS8"));
}

#[test]
fn sets_and_surfaces_may_be_made_of_others() {
    let more = "*NSET, NSET=Of, ELSET=Far\n*SURFACE, NAME=Ends, COMBINE=UNION\nHeld, \"tip, FREE\"\n\
                *SURFACE, NAME=Tool, TYPE=SEGMENTS\nSTART, 0., 0.\n*SURFACE, NAME=Outside\n,\n\
                *NSET, NSET=Free\nWall\n";
    let [_, tags] = groups(&read(DECK.to_owned() + more).unwrap());
    assert!(tags.ends_with("7 Of: 5, 8 Ends: 2, 9 Outside: 10, 10 Free (nodes): 1"), "{tags}");
    let doubling = "*ELSET, ELSET=Both\nBoth, Both\n".repeat(100);
    assert_is_the_bar(read(DECK.to_owned() + &doubling));
}

const SQUARE: &str = "*NODE\n1, 0, 0, 7\n2, 2, 0, 7\n3, 2, 1, 7\n4, 0, 1, 7\n";

#[test]
fn sets_of_edges_and_faces_are_tags_as_gmsh_writes_them() {
    let plane = "*ELEMENT, type=T3D2, ELSET=Line1\n1, 2, 3\n*ELEMENT, type=CPS4\n2, 1, 2, 3, 4\n";
    let mesh = read(SQUARE.to_owned() + plane).unwrap();
    assert_eq!(groups(&mesh), ["0 : 1", "1 Line1: 1"]);
    assert_near(&centres(&mesh, "Line1"), &[2.0, 0.5], 1e-14);
    let mesh = read(format!("{DECK}*ELEMENT, type=CPS4, ELSET=Top\n9, 50, 60, 70, 80")).unwrap();
    assert_size(&mesh, 2, 2.0);
    assert_near(&centres(&mesh, "Top"), &[0.5, 0.5, 1.0], 1e-14);
}

#[test]
fn local_systems_place_nodes() {
    let nodes = "*SYSTEM\n1, 1, 0\n*NODE\n1, 0, 0\n*SYSTEM\n1, 1, 0, 1, 5, 9\n*NODE\n2, 1, 0\n\
                 *SYSTEM\n0, 0, 0, 0, 0, 2\n3, 0, 1\n*NODE\n3, 0, 4\n*SYSTEM\n*NODE, SYSTEM=C\n\
                 4, 2, 180\n*ELEMENT, TYPE=CPE3\n1, 1, 2, 3\n";
    assert_near(&positions(&read(nodes).unwrap()), &[1., 1., 1., 2., 4., 0., -2., 0.], 1e-14);
}

#[test]
fn a_faulty_deck_is_refused_with_the_line_and_the_cause() {
    for (from, to, words) in [
        ("60, 1, 0, 1", "60 1 0 1", ["line 10:", "a node number", "commas"]),
        ("60, 1, 0, 1", "60, <w>, 0, 1", ["line 10:", "\"<w>\"", "*PARAMETER"]),
        ("60, 1, 0, 1", "60, 1e999, 0, 1", ["line 10:", "finite", "1e999"]),
        ("nset=Every,", "system=S", ["line 4:", "SYSTEM=S", "R or C"]),
        ("70, 80\n*", "70\n*", ["line 23:", "element 7 has 7 nodes", "C3D8R has 8"]),
        ("C3D8\n", "C3D8\n4, 10, 20\n", ["line 26:", "element 4 has 2 nodes", "C3D8 has 8"]),
        (", TYPE=C3D8", "", ["line 25:", "*ELEMENT", "TYPE="]),
        ("C3D8", "C3D15V", ["line 25:", "C3D15V", "not supported"]),
        ("C3D8", "COH3D8", ["line 25:", "COH3D8", "not supported"]),
        ("Far, S4", "Near, S4", ["line 32:", "\"Near\"", "element set"]),
        ("Far, S4", "Far, S7", ["line 32:", "S1 to S6", "\"S7\""]),
        ("Far, S4", "4, S4", ["line 32:", "element 4", "not defined"]),
        ("10, 40, 30", "10, 40, 0", ["line 40:", "GENERATE", "step"]),
        ("*Step", "*NGEN", ["line 52:", "*NGEN", "in full"]),
        ("*Step", "*Nmap, nset=Every", ["line 52:", "*NMAP", "moves nodes"]),
    ] {
        assert_fails(changed(DECK, from, to), Io, &words);
    }
    let mesh = ErrorKind::Mesh;
    assert_fails(
        changed(DECK, "3, 60, 61", "3, 60, 62"),
        mesh,
        &["line 26:", "element 3", "node 62"],
    );
    assert_fails(
        changed(DECK, "3, 60, 61", "7, 60, 61"),
        mesh,
        &["line 26:", "element 7", "twice"],
    );
    for (name, cause) in [("S4R", "rename the type to CPE4"), ("B31", "beams")] {
        let text = format!("{SQUARE}*ELEMENT, TYPE={name}\n1, 1, 2, 3, 4\n*SHELL SECTION\n");
        assert_fails(read(text), mesh, &["line 6:", name, cause]);
    }
    let warped = format!("{SQUARE}3, 2, 1, 8\n*ELEMENT, TYPE=CPS4\n1, 1, 2, 3, 4\n");
    assert_fails(read(warped), mesh, &["line 6:", "node 3 has z = 8"]);
}
