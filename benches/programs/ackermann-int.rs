fn ack(m: u64, n: u64) -> u64 {
    match (m, n) {
        (0, _) => n + 1,
        (_, 0) => ack(m - 1, 1),
        _ => ack(m - 1, ack(m, n - 1)),
    }
}

fn main() {
    println!("{}", ack(3, 11));
}
