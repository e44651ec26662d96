const SIZE: u32 = 800;

fn escape(cx: f64, cy: f64) -> u64 {
    let (mut x, mut y, mut n) = (0.0, 0.0, 0);
    while n < 200 && x * x + y * y <= 4.0 {
        (x, y, n) = (x * x - y * y + cx, 2.0 * x * y + cy, n + 1);
    }
    n
}

fn main() {
    let scale = |k| 3.0 * f64::from(k) / f64::from(SIZE);
    let row = |j| (0..SIZE).map(|i| escape(scale(i) - 2.0, scale(j) - 1.5)).sum::<u64>();
    println!("{}", (0..SIZE).map(row).sum::<u64>());
}
