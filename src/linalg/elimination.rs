//! The plan of a sparse LU factorisation: an order of elimination, and its tree of dense fronts.

use super::Pattern;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMat;
use faer::sparse::linalg::amd;
use std::ops::Range;

/// Block rows that are eliminated together, with the later ones that they touch.
#[derive(Default)]
pub struct Front {
    /// The pivots' block rows, then the others'.
    pub rows: Vec<u32>,
    pub pivots: usize,
    /// The unknowns of all rows, and of the pivots.
    pub size: usize,
    pub pivot_size: usize,
    /// The unknowns of each group of pivots whose block is inverted whole.
    pub panels: Vec<usize>,
    /// How many fronts back each child is.
    pub children: Vec<usize>,
    /// Unknowns beyond the pivots that stay together in the parent, with their start there.
    pub runs: Vec<(Range<usize>, usize)>,
    /// The matrix's blocks that enter here, with their first row and column and their height.
    pub blocks: Vec<(usize, [u32; 3])>,
}

/// A subtree of fronts: first those of `branches`, which are independent, and then a serial run.
#[derive(Default)]
pub struct Task {
    pub fronts: usize,
    pub branches: Vec<Task>,
}

pub struct Elimination {
    /// Children come before their parent. The last is an empty root.
    pub(super) fronts: Vec<Front>,
    pub(super) task: Task,
    /// The floating-point operations of a factorisation, and the entries of its factors.
    pub operations: f64,
    pub entries: usize,
}

/// A front while the tree is built, in steps of the order.
#[derive(Clone, Default)]
struct Node {
    pivots: Vec<u32>,
    touched: Vec<u32>,
    children: Vec<usize>,
    /// The unknowns of the pivots and of the rest.
    sizes: (usize, usize),
    /// The cost of the subtree.
    load: f64,
}

fn operations((pivots, rest): (usize, usize)) -> f64 {
    (((pivots + rest) as f64).powi(3) - (rest as f64).powi(3)) / 1.5
}

fn entries((pivots, rest): (usize, usize)) -> usize {
    pivots * (pivots + 2 * rest)
}

/// The operations that take as long as a front, with its copies and its share of the solves.
fn cost(sizes: (usize, usize)) -> f64 {
    operations(sizes) + 80.0 * entries(sizes) as f64 + 50.0 * (sizes.1 as f64).powi(2) + 2e4
}

impl Elimination {
    /// Orders by approximate minimum degree. `None` if it takes more than `budget` operations.
    pub fn new(pattern: &Pattern, budget: f64) -> Option<Self> {
        let (order, step_of) = minimum_degree(pattern)?;
        let mut nodes = tree(pattern, &order, &step_of, budget)?;
        let (sequence, task) = schedule(&mut nodes);
        let mut place_of = vec![0; nodes.len()];
        sequence.iter().enumerate().for_each(|(place, &node)| place_of[node] = place);
        let mut fronts: Vec<Front> = Vec::with_capacity(sequence.len());
        // Where each block row starts in the front at hand.
        let mut starts = vec![0; order.len()];
        for (place, node) in sequence.iter().map(|&node| &nodes[node]).enumerate() {
            let steps = node.pivots.iter().chain(&node.touched);
            let mut front = Front {
                rows: steps.map(|&step| order[step as usize] as u32).collect(),
                pivots: node.pivots.len(),
                pivot_size: node.sizes.0,
                children: node.children.iter().map(|&child| place - place_of[child]).collect(),
                ..Front::default()
            };
            for &row in &front.rows {
                starts[row as usize] = front.size;
                front.size += pattern.size(row as usize);
            }
            front.take_blocks(pattern, &step_of, &starts);
            front.children.iter().for_each(|back| fronts[place - back].link(pattern, &starts));
            fronts.push(front);
        }
        let sizes = || sequence.iter().map(|&node| nodes[node].sizes);
        let (operations, entries) = (sizes().map(operations).sum(), sizes().map(entries).sum());
        Some(Self { fronts, task, operations, entries })
    }
}

impl Front {
    fn take_blocks(&mut self, pattern: &Pattern, step_of: &[usize], starts: &[usize]) {
        const PANEL: usize = 32;
        for row in self.rows[..self.pivots].iter().map(|&row| row as usize) {
            match self.panels.last_mut().filter(|width| **width + pattern.size(row) <= PANEL) {
                Some(width) => *width += pattern.size(row),
                None => self.panels.push(pattern.size(row)),
            }
            for other in pattern.neighbours(row).filter(|&other| step_of[other] >= step_of[row]) {
                let block = |(i, j): (usize, usize)| {
                    (pattern.find(i, j), [starts[i], starts[j], pattern.size(i)].map(|n| n as u32))
                };
                self.blocks.push(block((row, other)));
                self.blocks.extend((other != row).then(|| block((other, row))));
            }
        }
    }

    /// Finds this front's rows in its parent, where they have these `starts`.
    fn link(&mut self, pattern: &Pattern, starts: &[usize]) {
        let mut at = self.pivot_size;
        for row in self.rows[self.pivots..].iter().map(|&row| row as usize) {
            let end = at + pattern.size(row);
            match self.runs.last_mut().filter(|(run, to)| to + run.len() == starts[row]) {
                Some((run, _)) => run.end = end,
                None => self.runs.push((at..end, starts[row])),
            }
            at = end;
        }
    }
}

/// The row of each step, and the step of each row.
fn minimum_degree(pattern: &Pattern) -> Option<(Vec<usize>, Vec<usize>)> {
    let n = pattern.rows();
    let starts = (0..n).map(|row| pattern.blocks(row).start).chain([pattern.blocks(n - 1).end]);
    let rows = (0..n).flat_map(|row| pattern.neighbours(row)).collect();
    let graph = SymbolicSparseColMat::new_checked(n, n, starts.collect(), None, rows);
    let (mut order, mut step_of) = (vec![0; n], vec![0; n]);
    let mut memory =
        MemBuffer::try_new(amd::order_scratch::<usize>(n, graph.compute_nnz())).ok()?;
    let stack = MemStack::new(&mut memory);
    amd::order(&mut order, &mut step_of, graph.as_ref(), Default::default(), stack).ok()?;
    Some((order, step_of))
}

/// A node for each step and then the root. One that is cheaper as part of its parent is left empty.
fn tree(pattern: &Pattern, order: &[usize], step_of: &[usize], budget: f64) -> Option<Vec<Node>> {
    let (mut nodes, mut total) = (vec![Node::default(); order.len() + 1], 0.0);
    for (step, &row) in order.iter().enumerate() {
        let children = std::mem::take(&mut nodes[step].children);
        let inherited = children.iter().flat_map(|&child| nodes[child].touched.iter().copied());
        let own = pattern.neighbours(row).map(|other| step_of[other] as u32);
        let mut touched: Vec<u32> = inherited.chain(own).filter(|&at| at as usize > step).collect();
        touched.sort();
        touched.dedup();
        let rest = touched.iter().map(|&other| pattern.size(order[other as usize])).sum();
        let mut node = Node { touched, sizes: (pattern.size(row), rest), ..Node::default() };
        total += operations(node.sizes);
        if total > budget {
            return None;
        }
        for child in children {
            let merged = (node.sizes.0 + nodes[child].sizes.0, rest);
            if cost(merged) > cost(node.sizes) + cost(nodes[child].sizes) {
                node.children.push(child);
                continue;
            }
            let mut child = std::mem::take(&mut nodes[child]);
            child.pivots.append(&mut node.pivots);
            node.children.append(&mut child.children);
            (node.sizes, node.pivots) = (merged, child.pivots);
        }
        node.pivots.push(step as u32);
        node.pivots.sort();
        node.load =
            cost(node.sizes) + node.children.iter().map(|&child| nodes[child].load).sum::<f64>();
        let parent = node.touched.first().map_or(order.len(), |&parent| parent as usize);
        nodes[parent].children.push(step);
        nodes[step] = node;
    }
    Some(nodes)
}

/// Lists the nodes with children first, and cuts the list into tasks. It does not recurse, since
/// the tree of a slender body is as deep as the body is long.
fn schedule(nodes: &mut [Node]) -> (Vec<usize>, Task) {
    let (root, loads): (_, Vec<f64>) = (nodes.len() - 1, nodes.iter().map(|at| at.load).collect());
    let total: f64 = nodes[root].children.iter().map(|&child| loads[child]).sum();
    let is_heavy = |node: usize| loads[node] > (total / 256.0).max(2e6);
    let (mut sequence, mut pending) = (Vec::new(), vec![root]);
    while let Some(node) = pending.pop() {
        nodes[node].children.sort_by(|&a, &b| loads[b].total_cmp(&loads[a]));
        sequence.push(node);
        pending.extend(&nodes[node].children);
    }
    sequence.reverse();
    let mut tasks: Vec<Task> = Vec::new();
    for &node in &sequence {
        let children = &nodes[node].children;
        let mut branches = tasks.split_off(tasks.len() - children.len());
        let fronts = 1 + branches.iter().map(|task| task.fronts).sum::<usize>();
        branches.truncate(children.iter().filter(|&&child| is_heavy(child)).count());
        if let [only] = &mut branches[..] {
            branches = std::mem::take(&mut only.branches);
        }
        tasks.push(Task { fronts, branches });
    }
    (sequence, tasks.pop().expect("the root's task"))
}
