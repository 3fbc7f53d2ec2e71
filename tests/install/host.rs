//! A Rust host, for a project that depends on Sinew by its git URL.

use sinew::{ALL, CellType, Load, Mesh, Solver};

fn main() -> sinew::Result<()> {
    let mut mesh = Mesh::new(2, 0, &[0., 0., 1., 0., 0., 1.])?;
    mesh.add_cells(CellType::Tri3, 0, &[0, 1, 2])?;
    mesh.tag_nodes(1, &[0, 1])?;

    let mut solver = Solver::new(&mesh, 1)?;
    solver.set_material(ALL, "neo-hookean", &[("mu", 1.0), ("lambda", 1.0)])?;
    solver.set_load(Load::Displacement, 1, &[0.0, 0.0])?;
    solver.set_load(Load::BodyForce, ALL, &[0.0, -0.2])?;
    solver.solve(1.0)?;
    assert!((solver.reaction(1)?.force[1] - 0.1).abs() < 1e-7);
    Ok(())
}
