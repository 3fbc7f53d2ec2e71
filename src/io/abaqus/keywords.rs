//! The keywords that matter to a mesh, in capitals and without blanks.

use once_cell::sync::Lazy;

/// Cards that define the mesh. The data lines of each may be in a file named by `INPUT=`.
pub const MESH: [&str; 5] = ["NODE", "ELEMENT", "NSET", "ELSET", "SURFACE"];

/// Cards that begin or end a part, an instance or the assembly.
const STRUCTURE: [&str; 6] =
    ["PART", "ENDPART", "INSTANCE", "ENDINSTANCE", "ASSEMBLY", "ENDASSEMBLY"];

/// Cards that make or move nodes or elements. To pass them over would give another mesh.
#[rustfmt::skip]
pub const REFUSED: [&str; 9] = [
    "NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "IMPERFECTION",
    "SYMMETRICMODELGENERATION",
];

/// Cards that make structures of elements with the shape of a face.
pub const SHELL_SECTIONS: [&str; 4] =
    ["SHELLSECTION", "SHELLGENERALSECTION", "MEMBRANESECTION", "SURFACESECTION"];

/// The other cards that give elements a stiffness. Without one, an element is only a shape.
pub const OTHER_SECTIONS: [&str; 5] =
    ["SOLIDSECTION", "BEAMSECTION", "BEAMGENERALSECTION", "FRAMESECTION", "RIGIDBODY"];

/// Cards whose data lines each begin with a node or a node set, on which they act.
pub const ON_NODES: [&str; 2] = ["BOUNDARY", "CLOAD"];

/// Cards that change the answer in a way that no load or material does, each with what it does.
pub const NOTED: [(&str, &str); 23] = [
    ("EQUATION", "couples the motions of nodes"),
    ("MPC", "couples the motions of nodes"),
    ("COUPLING", "couples a surface to a node"),
    ("KINEMATIC COUPLING", "couples nodes to a reference node"),
    ("DISTRIBUTING COUPLING", "couples nodes to a reference node"),
    ("SHELL TO SOLID COUPLING", "joins a shell to a solid"),
    ("RIGID BODY", "makes a part of the model rigid"),
    ("CONTACT", "puts surfaces in contact"),
    ("CONTACT PAIR", "puts two surfaces in contact"),
    ("EMBEDDED ELEMENT", "embeds elements in others"),
    ("FASTENER", "joins surfaces at points"),
    ("REBAR", "reinforces elements"),
    ("FOUNDATION", "beds faces on springs"),
    ("NONSTRUCTURAL MASS", "adds mass"),
    ("CYCLIC SYMMETRY MODEL", "makes the mesh one sector of a ring"),
    ("PRE-TENSION SECTION", "cuts and tightens a bolt"),
    ("MODEL CHANGE", "removes or adds elements or contact"),
    ("SUBMODEL", "drives the boundary by another model's results"),
    ("MATRIX ASSEMBLE", "adds a matrix from a file"),
    ("FLUID CAVITY", "fills a cavity with fluid"),
    ("ENRICHMENT", "lets cracks grow through elements"),
    ("DISPLAY BODY", "takes an instance out of the analysis"),
    ("NODAL THICKNESS", "varies the thickness"),
];

/// A shorter keyword could be one of many.
const SHORTEST: usize = 3;

/// Whether a card's data lines are needed.
pub fn has_useful_data(keyword: &str) -> bool {
    let others = ["INSTANCE", "SYSTEM", "SOLIDSECTION", "TIE"];
    [&MESH[..], &ON_NODES, &others].iter().any(|list| list.contains(&keyword))
}

/// The entry of [`NOTED`] for a keyword.
pub fn noted(keyword: &str) -> Option<(&'static str, &'static str)> {
    NOTED.into_iter().find(|(name, _)| name.chars().filter(|&it| it != ' ').eq(keyword.chars()))
}

/// The keyword that a written one stands for. Abaqus lets it be cut short, and CalculiX takes a
/// plural.
pub fn in_full(written: String) -> String {
    static KNOWN: Lazy<Vec<String>> = Lazy::new(|| {
        let lists = [&MESH[..], &STRUCTURE, &REFUSED, &SHELL_SECTIONS, &OTHER_SECTIONS, &ON_NODES];
        let listed = lists.into_iter().flatten().copied().chain(["INCLUDE", "SYSTEM", "TIE"]);
        listed.chain(NOTED.map(|entry| entry.0)).map(|name| name.replace(' ', "")).collect()
    });
    let stands_for = |known: &&String| {
        written.strip_suffix('S') == Some(known)
            || (written.len() >= SHORTEST && known.starts_with(&written))
    };
    KNOWN.iter().filter(stands_for).min_by_key(|known| known.len()).cloned().unwrap_or(written)
}
