fn main() {
    let energy: i64 = std::iter::successors(Some(2024_i64), |seed| Some(seed * 48271 % 1_000_000_007))
        .take(8_000_000)
        .map(|seed| seed % 1000)
        .map(|v| 3 * v + 7)
        .filter(|&v| v <= 2700)
        .scan((0, 0), |window, c| {
            let (a, b) = *window;
            *window = (b, c);
            Some((a + b + c) / 3)
        })
        .scan(0, |last, v| Some(v - std::mem::replace(last, v)))
        .map(|d| d * d)
        .sum();
    println!("{energy}");
}
