fn sort(values: &[i64], out: &mut Vec<i64>) {
    if let Some((&pivot, rest)) = values.split_first() {
        let (low, high): (Vec<_>, Vec<_>) = rest.iter().partition(|&&v| v < pivot);
        sort(&low, out);
        out.push(pivot);
        sort(&high, out);
    }
}

fn main() {
    let seeds =
        std::iter::successors(Some(2024_i64), |seed| Some(seed * 48271 % 1_000_000_007)).take(1_000_000);
    let mut values = vec![];
    sort(&seeds.map(|seed| seed % 1_000_003).collect::<Vec<_>>(), &mut values);
    println!("{}", values.iter().fold(0, |h, v| (h * 31 + v) % 1_000_000_007));
}
