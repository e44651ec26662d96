fn main() {
    let mut candidates: Vec<u64> = (2..=150_000).collect();
    let mut found = 0;
    while let Some(&p) = candidates.first() {
        candidates.retain(|k| k % p != 0);
        found += 1;
    }
    println!("{found}");
}
