const LENGTH: usize = 6000;

fn letters(first: u64) -> Vec<u64> {
    let seeds = std::iter::successors(Some(first), |seed| Some(seed * 48271 % 1_000_000_007));
    seeds.take(LENGTH).map(|seed| seed % 4).collect()
}

fn main() {
    let (columns, mut scores) = (letters(1999), vec![0; LENGTH]);
    for a in letters(2024) {
        let (mut west, mut corner) = (0, 0);
        for (&b, north) in columns.iter().zip(&mut scores) {
            west = if a == b { corner + 1 } else { west.max(*north) };
            corner = std::mem::replace(north, west);
        }
    }
    println!("{}", scores[LENGTH - 1]);
}
