//! From a node to the cells or faces that have it.

pub struct Users {
    starts: Vec<usize>,
    users: Vec<u32>,
}

impl Users {
    /// `nodes_of` gives the nodes of each of `count` users.
    pub fn new(nodes: usize, count: usize, nodes_of: impl Fn(usize) -> Vec<u32>) -> Self {
        let mut starts = vec![0; nodes + 1];
        (0..count).flat_map(&nodes_of).for_each(|node| starts[node as usize] += 1);
        // Each list is filled from its end, which leaves its start.
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut users = vec![0; starts[nodes]];
        for user in (0..count).rev() {
            for node in nodes_of(user) {
                starts[node as usize] -= 1;
                users[starts[node as usize]] = user as u32;
            }
        }
        Self { starts, users }
    }

    pub fn of(&self, node: u32) -> &[u32] {
        &self.users[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}
