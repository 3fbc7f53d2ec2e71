//! Forces at nodes, faces or points, as a traction with the same total force and moment.
//!
//! A point force would put a spike in a polynomial of high degree. Instead the nodal forces are taken
//! as the integrals of a traction against the nodes' shape functions, as a finite-element host makes
//! them. That traction is found among those same functions, so a uniform one comes back uniform.

use super::places::{Member, Place, Sites};
use crate::mesh::{Position, position};
use nalgebra::{DMatrix, Matrix3};

impl Sites<'_> {
    /// The traction at the boundary points that stands for one force at each site. The forces that
    /// ranks have for one node add up.
    pub fn tractions(&self, forces: &[f64]) -> Vec<f64> {
        let dim = self.space.dim;
        let faces = || self.members.iter().map(|&facet| self.space.points_of(facet as usize));
        let divided = |areas: Vec<f64>| -> Vec<f64> {
            forces
                .chunks(dim)
                .zip(areas)
                .flat_map(|(force, area)| force.iter().map(move |x| x / area))
                .collect()
        };
        match self.place {
            Place::BoundaryPoints => divided(faces().flatten().map(|at| at.point.weight).collect()),
            Place::BoundaryFaces => {
                let areas = faces().map(|points| points.iter().map(|at| at.point.weight).sum());
                self.interpolate(&divided(areas.collect()), dim)
            }
            _ => {
                let members: Vec<Member> =
                    self.members.iter().map(|&member| self.member(member)).collect();
                let mut tractions = self.interpolate(&self.solve_mass(&members, forces), dim);
                self.balance(&members, forces, &mut tractions);
                tractions
            }
        }
    }

    /// Solves with the boundary's mass matrix, by conjugate gradients.
    fn solve_mass(&self, members: &[Member], forces: &[f64]) -> Vec<f64> {
        /// The squared residual's reduction at which the solution is exact to rounding.
        const REDUCTION: f64 = 1e-28;
        /// Far more than a mass matrix needs.
        const MOST_ITERATIONS: usize = 300;
        /// A quadrature rule of this order integrates products of shape functions.
        const LEAST_RULE: usize = 5;
        let space = self.space;
        let dim = self.space.dim;
        let local = |member: &Member| {
            let face = space.boundary[member.facet.expect("a boundary place")].face;
            let mut mass = DMatrix::zeros(member.nodes.len(), member.nodes.len());
            for at in member.map.face_points(face.index(), space.rules.face.max(LEAST_RULE)) {
                let shares = member.map.node_shares(&at.point);
                let shares = nalgebra::DVector::from_iterator(
                    mass.nrows(),
                    member.nodes.iter().map(|node| shares[node.0]),
                );
                mass.ger(at.point.weight, &shares, &shares, 1.0);
            }
            mass
        };
        let masses = members.iter().map(local).collect::<Vec<DMatrix<f64>>>();
        let mut diagonal = vec![0.0; self.nodes.len()];
        for (member, mass) in members.iter().zip(&masses) {
            member.nodes.iter().enumerate().for_each(|(i, node)| diagonal[node.1] += mass[(i, i)]);
        }
        let shared = &space.topology.shared_nodes;
        let mut residual = forces.to_vec();
        shared.add_up(&self.nodes, &mut diagonal, 1);
        shared.add_up(&self.nodes, &mut residual, dim);
        let counts = shared.counts(&self.nodes);
        let dot = |a: &[f64], b: &[f64]| {
            space.ranks().sum((0..a.len()).map(|at| a[at] * b[at] / counts[at / dim]).sum())
        };
        let scaled = |r: &[f64]| -> Vec<f64> {
            r.iter().enumerate().map(|(at, r)| r / diagonal[at / dim].max(1e-300)).collect()
        };
        let mut x = vec![0.0; forces.len()];
        let mut direction = scaled(&residual);
        let mut size = dot(&residual, &direction);
        let goal = REDUCTION * size;
        for _ in 0..MOST_ITERATIONS {
            let mut image = vec![0.0; x.len()];
            for (member, mass) in members.iter().zip(&masses) {
                for ((_, row), masses) in
                    member.nodes.iter().zip(mass.as_slice().chunks(mass.nrows()))
                {
                    for ((_, column), mass) in member.nodes.iter().zip(masses) {
                        (0..dim).for_each(|i| {
                            image[row * dim + i] += mass * direction[column * dim + i]
                        });
                    }
                }
            }
            shared.add_up(&self.nodes, &mut image, dim);
            let step = size / dot(&direction, &image);
            if size <= goal || !step.is_finite() {
                break;
            }
            (0..x.len()).for_each(|at| {
                (x[at], residual[at]) =
                    (x[at] + step * direction[at], residual[at] - step * image[at])
            });
            let next = scaled(&residual);
            let previous = std::mem::replace(&mut size, dot(&residual, &next));
            direction
                .iter_mut()
                .zip(next)
                .for_each(|(direction, next)| *direction = next + *direction * size / previous);
        }
        x
    }

    /// Adds the rigid field that makes up for what the solver's own quadrature misses.
    fn balance(&self, members: &[Member], forces: &[f64], tractions: &mut [f64]) {
        let dim = self.space.dim;
        let ranks = self.space.ranks();
        let first = members.first().map_or([f64::MIN; 3], |member| member.map.origin.into());
        let origin = Position::from(ranks.maxima(first));
        let offsets = |member: &'_ Member| -> Vec<(Position, f64)> {
            member
                .points
                .iter()
                .map(|at| (member.map.origin - origin + at.offset, at.weight))
                .collect()
        };
        let points: Vec<_> = members.iter().flat_map(offsets).collect();
        let area = ranks.sum(points.iter().map(|point| point.1).sum());
        let mut centre: Position = points.iter().map(|(at, weight)| at * (weight / area)).sum();
        ranks.sum_each(centre.as_mut_slice());
        let mut force = Position::zeros();
        let mut moment = Position::zeros();
        let mut inertia = Matrix3::zeros();
        for (&node, given) in self.nodes.iter().zip(forces.chunks(dim).map(position)) {
            force += given;
            moment += (self.space.mesh().nodes[node as usize] - origin - centre).cross(&given);
        }
        for ((at, weight), traction) in points.iter().zip(tractions.chunks(dim).map(position)) {
            let arm = (at - centre).cross_matrix();
            force -= traction * *weight;
            moment -= arm * traction * *weight;
            inertia -= arm * arm * *weight;
        }
        for sums in [force.as_mut_slice(), moment.as_mut_slice(), inertia.as_mut_slice()] {
            ranks.sum_each(sums);
        }
        // A straight line in 2D has no inertia about itself, and bears no moment there.
        let spin = (inertia + Matrix3::from_diagonal_element(1e-14 * inertia.trace()))
            .try_inverse()
            .unwrap_or_default()
            * moment;
        for ((at, _), traction) in points.iter().zip(tractions.chunks_mut(dim)) {
            traction
                .iter_mut()
                .zip(&(force / area + spin.cross(&(at - centre))))
                .for_each(|(x, more)| *x += more);
        }
    }
}
