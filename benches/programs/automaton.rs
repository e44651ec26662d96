fn main() {
    // For each state and letter: the next state, and what is written.
    let table: Vec<[(usize, usize); 3]> =
        (0..200).map(|s| [0, 1, 2].map(|c| ((7 * s + 61 * c + 1) % 200, (s + 1) * (c + 2) % 97))).collect();
    let (mut state, mut sum) = (0, 0);
    for seed in
        std::iter::successors(Some(2024_i64), |seed| Some(seed * 48271 % 1_000_000_007)).take(12_000_000)
    {
        let (next, written) = table[state][(seed % 3) as usize];
        (state, sum) = (next, sum + written);
    }
    println!("{sum}");
}
