use std::rc::Rc;

enum Expr {
    Num(u64),
    X,
    Plus(Rc<Expr>, Rc<Expr>),
    Times(Rc<Expr>, Rc<Expr>),
}

use Expr::{Num, Plus, Times, X};

fn random(seed: u64, depth: u32) -> Rc<Expr> {
    if depth == 0 {
        return Rc::new(if seed % 7 < 4 { Num(seed % 7) } else { X });
    }
    let [a, b] = [48271, 69621].map(|factor| random(seed * factor % 1_000_000_007, depth - 1));
    Rc::new(if seed.is_multiple_of(2) { Plus(a, b) } else { Times(a, b) })
}

fn derive(e: &Expr) -> Rc<Expr> {
    Rc::new(match e {
        Num(_) => Num(0),
        X => Num(1),
        Plus(a, b) => Plus(derive(a), derive(b)),
        Times(a, b) => Plus(Rc::new(Times(derive(a), b.clone())), Rc::new(Times(a.clone(), derive(b)))),
    })
}

fn plus(a: Rc<Expr>, b: Rc<Expr>) -> Rc<Expr> {
    match (&*a, &*b) {
        (Num(0), _) => b,
        (_, Num(0)) => a,
        (Num(k), Num(n)) => Rc::new(Num((k + n) % 65521)),
        (_, Num(_)) => Rc::new(Plus(b, a)),
        _ => Rc::new(Plus(a, b)),
    }
}

fn times(a: Rc<Expr>, b: Rc<Expr>) -> Rc<Expr> {
    match (&*a, &*b) {
        (Num(0), _) | (_, Num(1)) => a,
        (_, Num(0)) | (Num(1), _) => b,
        (Num(k), Num(n)) => Rc::new(Num(k * n % 65521)),
        (_, Num(_)) => Rc::new(Times(b, a)),
        _ => Rc::new(Times(a, b)),
    }
}

fn simplify(e: &Rc<Expr>) -> Rc<Expr> {
    match &**e {
        Num(_) | X => e.clone(),
        Plus(a, b) => plus(simplify(a), simplify(b)),
        Times(a, b) => times(simplify(a), simplify(b)),
    }
}

fn value(e: &Expr) -> u64 {
    match e {
        Num(k) => *k,
        X => 3,
        Plus(a, b) => (value(a) + value(b)) % 65521,
        Times(a, b) => value(a) * value(b) % 65521,
    }
}

fn main() {
    let trial = |seed| {
        let third = (0..3).fold(random(seed, 9), |e, _| simplify(&derive(&e)));
        value(&third)
    };
    println!("{}", (1..=150).map(trial).sum::<u64>());
}
