//! Places, and the results at them.

use super::Solver;
use crate::error::{Result, bail, check_finite};
use crate::parallel::memory;
use crate::problem::{Place, Sites, connectivity, global_cells};
use crate::results::{self, Field, Reaction};
use std::path::Path;

impl Solver {
    /// The number of entries of a place on a region or tag.
    pub fn count(&self, place: Place, tag: i32) -> Result<usize> {
        Ok(Sites::new(&self.space, place, tag)?.count())
    }

    /// The numbers of the nodes of a nodal place, in its order.
    pub fn node_numbers(&self, place: Place, tag: i32) -> Result<Vec<i32>> {
        self.ranks().same(format_args!("get_nodes at {place:?} of {tag}"))?;
        if !place.is_nodal() {
            bail!(Argument, "only the places of nodes and of boundary nodes have node numbers");
        }
        let base = self.space.mesh().index_base as i32;
        Ok(Sites::new(&self.space, place, tag)?
            .nodes
            .iter()
            .map(|&node| node as i32 + base)
            .collect())
    }

    /// The numbers across ranks of a place's nodes or cells. After [`Mesh::partition`](crate::Mesh::partition)
    /// they are those of the whole mesh. Otherwise cells are counted one rank after another.
    pub fn global_numbers(&self, place: Place, tag: i32) -> Result<Vec<i64>> {
        self.ranks().same(format_args!("get_global_numbers at {place:?} of {tag}"))?;
        let sites = Sites::new(&self.space, place, tag)?;
        let mesh = self.space.mesh();
        match place {
            Place::Cells => {
                let numbers = global_cells(&self.space);
                Ok(sites.members.iter().map(|&cell| numbers[cell as usize]).collect())
            }
            _ if place.is_nodal() => {
                Ok(sites.nodes.iter().map(|&node| mesh.global_node(node) as i64).collect())
            }
            _ => bail!(Argument, "only nodes, boundary nodes and cells have global numbers"),
        }
    }

    /// For each of a tag's faces, the count of its nodes; and those nodes, face after face, as places
    /// among the tag's boundary nodes from the index base. Corners go round the outward normal, and
    /// any mid-side nodes follow as in VTK's cells.
    pub fn connectivity(&self, tag: i32) -> Result<(Vec<i32>, Vec<i32>)> {
        self.ranks().same(format_args!("the connectivity of tag {tag}"))?;
        connectivity(&self.space, tag)
    }

    /// A field at a place of a region or tag. Where cells meet, a node gets the mean of their values.
    pub fn field(&self, field: Field, place: Place, tag: i32) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("get_field of {field:?} at {place:?} of {tag}"))?;
        let len = self.count(place, tag)? * field.width(self.space.dim);
        self.ranks().check_memory(8 * len, "the values of the field")?;
        let mut values = memory::zeros(len);
        self.field_into(field, place, tag, &mut values)?;
        Ok(values)
    }

    pub(crate) fn field_into(
        &self,
        field: Field,
        place: Place,
        tag: i32,
        values: &mut [f64],
    ) -> Result<()> {
        self.ranks().same(format_args!("get_field of {field:?} at {place:?} of {tag}"))?;
        results::field_into(self.view(), field, place, tag, values)
    }

    /// A field at reference positions. Where cells meet, a position gets the mean of their values.
    /// On a distributed mesh each rank has its own positions, which may lie anywhere in the body.
    pub fn probe(&self, field: Field, positions: &[f64]) -> Result<Vec<f64>> {
        self.ranks().same(format_args!("probe of {field:?}"))?;
        results::probe(self.view(), &self.locator, field, positions)
    }

    /// The force and the moment on the body through a tag's faces.
    pub fn reaction(&self, tag: i32) -> Result<Reaction> {
        self.ranks().same(format_args!("get_reaction of tag {tag}"))?;
        results::reaction(self.view(), tag)
    }

    /// Writes the current state as a VTK unstructured grid, in the reference configuration. A
    /// failure leaves any earlier file whole.
    ///
    /// For a distributed mesh, or a path that ends in `.pvtu`, each rank writes its piece beside an
    /// index, which has that ending whichever the path has.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.ranks().same(format_args!("write_vtu to {}", path.display()))?;
        results::write_vtu(self.view(), path)
    }

    /// Adds the current state to a series, as the frame of this time. `index` is a `.pvd` file, and
    /// the frames are written beside it. They replace any that it lists for this time or later.
    pub fn write_series(&self, index: impl AsRef<Path>, time: f64) -> Result<()> {
        let index = index.as_ref();
        self.ranks().same(format_args!("write_series to {} at time {time}", index.display()))?;
        check_finite("the time", &[time])?;
        results::write_series(self.view(), index, time)
    }
}
