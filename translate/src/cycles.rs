//! Finds vicious circles, for messages and for pictures.

/// Every cycle among `count` agents, of which each waits for at most one other, in the order of waiting.
pub fn cycles(count: usize, waits_for: impl Fn(usize) -> Option<usize>) -> Vec<Vec<usize>> {
    let (mut is_seen, mut cycles) = (vec![false; count], vec![]);
    for start in 0..count {
        let (mut path, mut next) = (vec![], Some(start));
        while let Some(agent) = next.filter(|&agent| !std::mem::replace(&mut is_seen[agent], true)) {
            path.push(agent);
            next = waits_for(agent);
        }
        // A path that ends on an earlier one has no cycle of its own.
        if let Some(first) = path.iter().position(|&agent| Some(agent) == next) {
            cycles.push(path.split_off(first));
        }
    }
    cycles
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_cycle_is_found_once_and_without_what_leads_to_it() {
        let waits = [Some(1), Some(2), Some(1), None, Some(4), Some(0), Some(3)];
        assert_eq!(super::cycles(waits.len(), |agent| waits[agent]), [vec![1, 2], vec![4]]);
    }
}
