//! The geometry of one level. An agglomerate is known by its moments alone, which fix its
//! orthonormal basis of degree 1 whatever its shape.

use crate::br2::Model;
use crate::linalg::{Gather, Pattern};
use crate::mesh::Position;
use crate::ranks::Halo;
use crate::space::Frame;
use nalgebra::{Matrix3, Matrix4};
use std::collections::HashMap;
use std::sync::Arc;

/// A cell or an agglomerate.
#[derive(Clone, Copy)]
pub struct Element {
    pub volume: f64,
    pub frame: Frame,
    /// The inverse of the frame's axes; times its transpose, the covariance.
    pub extent: Matrix3<f64>,
    pub modulus: f64,
    /// The pressure that a unit unknown stands for; zero where there is none.
    pub pressure_unit: f64,
    /// Equal for the pieces of one agglomerate.
    pub family: u64,
}

impl Element {
    fn new(volume: f64, frame: Frame, modulus: f64, pressure_unit: f64) -> Self {
        let extent = frame.axes.try_inverse().expect("a frame is regular");
        Self { volume, frame, extent, modulus, pressure_unit, family: 0 }
    }

    fn to_words(self) -> [u64; 16] {
        let (Frame { centroid, axes }, numbers) =
            (self.frame, [self.volume, self.modulus, self.pressure_unit]);
        let mut words = numbers.iter().chain(&centroid).chain(&axes).map(|x| x.to_bits());
        [(); 16].map(|()| words.next().unwrap_or(self.family))
    }

    fn of_words([numbers @ .., family]: [u64; 16]) -> Self {
        let [volume, modulus, unit, x, y, z, axes @ ..] = numbers.map(f64::from_bits);
        let frame = Frame { centroid: [x, y, z].into(), axes: Matrix3::from_column_slice(&axes) };
        Self { family, ..Self::new(volume, frame, modulus, unit) }
    }

    /// Column j holds the coefficients, in this element's basis, of `other`'s function j.
    pub fn embedding(&self, other: &Self) -> Matrix4<f64> {
        let mut embedding = Matrix4::identity();
        embedding
            .fixed_view_mut::<1, 3>(0, 1)
            .copy_from(&other.frame.apply(&self.frame.centroid).transpose());
        embedding
            .fixed_view_mut::<3, 3>(1, 1)
            .copy_from(&(other.frame.axes * self.extent).transpose());
        embedding
    }

    /// The width across a surface, given its integral of n ⊗ n.
    pub fn width(&self, surface: &Matrix3<f64>) -> f64 {
        ((self.extent.transpose() * surface * self.extent).trace() / surface.trace()).sqrt()
    }
}

pub struct Grid {
    pub dim: usize,
    /// Whether the elements are agglomerates, and not cells.
    pub agglomerated: bool,
    /// The ghosts too.
    pub elements: Vec<Element>,
    /// A block holds the displacement's `dim + 1` modes, and then any pressure's.
    pub pattern: Arc<Pattern>,
    /// For each own block, ∫ n ⊗ n over the faces that the two elements share, or on the diagonal over
    /// the element's supported boundary. Its trace is the area.
    pub surfaces: Vec<Matrix3<f64>>,
}

impl Grid {
    fn new<I: Iterator<Item = usize>>(
        dim: usize,
        (halo, elements): (Halo, Vec<Element>),
        neighbours: impl Fn(usize) -> I,
    ) -> Self {
        let mut offsets = vec![0];
        for element in &elements {
            offsets.push(
                offsets[offsets.len() - 1]
                    + (dim + 1) * (dim + usize::from(element.pressure_unit > 0.0)),
            );
        }
        let pattern = Arc::new(Pattern::new(Arc::new(halo), offsets, neighbours));
        let surfaces = vec![Matrix3::zeros(); pattern.block_count()];
        Self { dim, agglomerated: false, elements, pattern, surfaces }
    }

    pub fn of_cells(model: &Model) -> Self {
        let space = &model.space;
        let first = space.cells.first().map_or([f64::MIN; 3], |cell| cell.origin.into());
        let origin = Position::from(space.ranks().maxima(first));
        let element = |(index, cell): (usize, &crate::space::Cell)| {
            let frame =
                Frame { centroid: (cell.origin - origin) + cell.frame.centroid, ..cell.frame };
            Element::new(
                cell.volume,
                frame,
                model.material(index).properties.shear_modulus,
                model.pressure_unit[index],
            )
        };
        let elements = space.cells.iter().enumerate().map(element).collect();
        let mut grid =
            Self::new(space.dim, (space.halo.coarser(), elements), |cell| space.contacts(cell));
        let mut add = |cell: usize, other: usize, side: &crate::space::Side| {
            grid.surfaces[grid.pattern.find(cell, other)] +=
                side.normal * side.normal.transpose() * side.area;
        };
        for (cell, sides) in space.cells[..space.owned].iter().map(|cell| &cell.sides).enumerate() {
            sides.iter().for_each(|side| {
                side.opposite.into_iter().for_each(|other| add(cell, other.cell(), side))
            });
        }
        for (face, _) in
            space.boundary.iter().zip(&model.supports).filter(|entry| entry.1.is_some())
        {
            add(face.face.cell(), face.face.cell(), space.side(face.face));
        }
        // Periodic partners lie far apart. With no surface between them, they are never merged.
        for joined in &space.joints.faces[..space.joints.owned] {
            for link in joined.links.iter().filter(|link| !link.is_periodic) {
                let side = crate::space::Side { area: link.area, ..*space.side(joined.face) };
                add(joined.face.cell(), link.partner.cell(), &side);
            }
        }
        grid
    }

    /// The grid of the agglomerates that `parents` gives, whose own members `children` lists. The
    /// ghosts' agglomerates are appended to `parents`.
    pub fn coarsened(
        &self,
        parents: &mut Vec<u32>,
        children: &[Vec<u32>],
        families: &[u64],
    ) -> Self {
        let merge = |children: &Vec<u32>| {
            let members = || children.iter().map(|&child| &self.elements[child as usize]);
            let volume: f64 = members().map(|member| member.volume).sum();
            let centroid: Position =
                members().map(|member| member.frame.centroid * (member.volume / volume)).sum();
            // Moments are taken in a member's frame, where they are well conditioned.
            let axes = self.elements[children[0] as usize].frame.axes;
            let moment = |member: &Element| {
                let (extent, arm) =
                    (axes * member.extent, axes * (member.frame.centroid - centroid));
                (extent * extent.transpose() + arm * arm.transpose()) * (member.volume / volume)
            };
            let frame = Frame::new(self.dim, centroid, members().map(moment).sum())
                .expect("members have volume");
            let modulus = members().map(|member| member.modulus * member.volume / volume).sum();
            let unit = members().map(|member| member.pressure_unit).fold(0.0, f64::max);
            let unit = unit / (children.len() as f64).powf(1.0 / self.dim as f64);
            let (frame, family) =
                (Frame { centroid, axes: frame.axes * axes }, families[children[0] as usize]);
            Element { family, ..Element::new(volume, frame, modulus, unit) }
        };
        let (fine, owned) = (&self.pattern.halo, children.len());
        // An agglomerate takes the first of its members' names, and so its place in the order.
        let name = |own: &Vec<u32>| own.iter().filter_map(|&at| fine.names.get(at as usize)).min();
        let mut names: Vec<u64> =
            children.iter().map(|own| name(own).map_or(0, |it| *it)).collect();
        let (mut owners, mut places, mut members) = (Vec::new(), HashMap::new(), Vec::new());
        for (ghost, name) in (fine.owned..).zip(fine.fetch(|row| names[parents[row] as usize])) {
            let place = *places.entry(name).or_insert_with(|| {
                names.push(name);
                owners.push(fine.owner(ghost));
                members.push(Vec::new());
                owners.len() - 1
            });
            members[place].push(ghost as u32);
            parents.push((owned + place) as u32);
        }
        let halo = Halo::new(&fine.ranks.coarser(), names, owners);
        let mut elements: Vec<Element> = children.iter().map(merge).collect();
        elements
            .extend(halo.fetch(|row| elements[row].to_words()).into_iter().map(Element::of_words));
        let neighbours = |parent: usize| {
            let members = children.get(parent).unwrap_or_else(|| &members[parent - owned]);
            let others = members.iter().flat_map(|&child| self.pattern.neighbours(child as usize));
            others.map(|other| parents[other] as usize)
        };
        let mut coarse = Self::new(self.dim, (halo, elements), neighbours);
        coarse.agglomerated = true;
        for (row, &parent) in parents[..fine.owned].iter().enumerate() {
            for block in self.pattern.blocks(row) {
                let column = self.pattern.column(block);
                if column == row || parents[column] != parent {
                    coarse.surfaces
                        [coarse.pattern.find(parent as usize, parents[column] as usize)] +=
                        self.surfaces[block];
                }
            }
        }
        coarse
    }

    /// The same grid on fewer ranks, for one of those.
    pub fn gathered(&self, gather: &Gather) -> Option<Self> {
        let (rows, blocks) = gather.to.as_ref().map_or((0, 0), |to| (to.rows(), to.block_count()));
        let (mut elements, mut surfaces) = (vec![[0; 16]; rows], vec![Matrix3::zeros(); blocks]);
        gather.rows.carry(|row| self.elements[row].to_words(), |row, it| elements[row] = it);
        let surface = |block: usize| <[[f64; 3]; 3]>::from(self.surfaces[block]);
        gather.blocks.carry(surface, |block, it| surfaces[block] = it.into());
        let pattern = gather.to.clone()?;
        elements.extend(pattern.halo.fetch(|row| elements[row]));
        let elements = elements.into_iter().map(Element::of_words).collect();
        Some(Self { elements, pattern, surfaces, ..*self })
    }
}
