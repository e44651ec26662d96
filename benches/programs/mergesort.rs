fn merge(out: &mut Vec<i64>, mut a: &[i64], mut b: &[i64]) {
    while let (Some(&v), Some(&w)) = (a.first(), b.first()) {
        if v <= w {
            out.push(v);
            a = &a[1..];
        } else {
            out.push(w);
            b = &b[1..];
        }
    }
    out.extend(a);
    out.extend(b);
}

fn sort(mut values: Vec<i64>) -> Vec<i64> {
    let mut width = 1;
    while width < values.len() {
        let mut merged = Vec::with_capacity(values.len());
        for pair in values.chunks(2 * width) {
            let (a, b) = pair.split_at(width.min(pair.len()));
            merge(&mut merged, a, b);
        }
        (values, width) = (merged, 2 * width);
    }
    values
}

fn main() {
    let seeds =
        std::iter::successors(Some(2024_i64), |seed| Some(seed * 48271 % 1_000_000_007)).take(1_000_000);
    let values = sort(seeds.map(|seed| seed % 1_000_003).collect());
    println!("{}", values.iter().fold(0, |h, v| (h * 31 + v) % 1_000_000_007));
}
