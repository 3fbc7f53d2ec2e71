//! Ranks on one machine allocate at the same time, so what each finds free is not its own.

use super::Ranks;
use crate::error::Result;
use crate::parallel::room;

impl Ranks {
    /// Refuses, on every rank, to go on if `bytes` more on each would not fit.
    pub fn check_memory(&self, bytes: usize, purpose: &str) -> Result<()> {
        let Some(group) = &self.group else { return room::check(bytes, purpose) };
        let (rooms, machine) =
            (room::shared_rooms(), group.communicator.machine().first_rank as f64);
        let [system, cgroup] = rooms.map(|room| room.map_or(0.0, |room| room.name.into()));
        let requests = self.collect([system, cgroup, machine, bytes as f64]);
        let check = |kind: usize| {
            let Some(room) = rooms[kind] else { return Ok(()) };
            let shares = |it: &&[f64; 4]| it[2] == machine && it[kind] == f64::from(room.name);
            let sharing: Vec<f64> = requests.iter().filter(shares).map(|it| it[3]).collect();
            room.check(sharing.iter().sum::<f64>() as u64, sharing.len(), purpose)
        };
        let own = room::check_address_space(bytes, 0, purpose);
        self.agree(own.and_then(|()| (0..rooms.len()).try_for_each(check)))
    }
}
