enum Nat {
    Z,
    S(Box<Nat>),
}

use Nat::{S, Z};

fn ack(m: &Nat, n: Nat) -> Nat {
    match (m, n) {
        (Z, n) => S(Box::new(n)),
        (S(p), Z) => ack(p, S(Box::new(Z))),
        (S(p), S(q)) => ack(p, ack(m, *q)),
    }
}

fn unary(k: u32) -> Nat {
    (0..k).fold(Z, |n, _| S(Box::new(n)))
}

fn main() {
    let (mut n, mut count) = (ack(&unary(3), unary(11)), 0);
    while let S(p) = n {
        (n, count) = (*p, count + 1);
    }
    println!("{count}");
}
