//! An order of a graph with neighbours close together, in fronts that suit incomplete LU.

/// Cuthill–McKee from a far corner of each part. Neighbours beyond `count` are passed over.
pub fn cuthill_mckee<I: Iterator<Item = usize>>(
    count: usize,
    neighbours: impl Fn(usize) -> I,
) -> Vec<u32> {
    let (mut visits, mut order) = (vec![0_u8; count], Vec::with_capacity(count));
    for mut seed in 0..count {
        if visits[seed] > 0 {
            continue;
        }
        let start = order.len();
        for visit in 1..=3 {
            order.truncate(start);
            order.push(seed as u32);
            visits[seed] = visit;
            let mut next = start;
            while let Some(&item) = order.get(next) {
                for neighbour in neighbours(item as usize).filter(|&other| other < count) {
                    if std::mem::replace(&mut visits[neighbour], visit) != visit {
                        order.push(neighbour as u32);
                    }
                }
                next += 1;
            }
            seed = order[order.len() - 1] as usize;
        }
    }
    order
}

/// The place of each item of an order.
pub fn places(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&item, place)| places[item as usize] = place);
    places
}
