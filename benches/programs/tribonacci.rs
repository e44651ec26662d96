fn trib(n: u32) -> u64 {
    if n < 3 { 1 } else { trib(n - 1) + trib(n - 2) + trib(n - 3) }
}

fn main() {
    println!("{}", trib(31));
}
