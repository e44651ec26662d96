enum Tree {
    Leaf(u64),
    Fork(Box<Tree>, Box<Tree>),
}

use Tree::{Fork, Leaf};

fn grow(label: u64, depth: u32) -> Tree {
    if depth == 0 {
        return Leaf(label);
    }
    Fork(Box::new(grow(2 * label, depth - 1)), Box::new(grow(2 * label + 1, depth - 1)))
}

fn mirror(tree: &mut Tree) {
    match tree {
        Leaf(v) => *v = (*v * 31 + 7) % 65521,
        Fork(l, r) => {
            mirror(l);
            mirror(r);
            std::mem::swap(l, r);
        }
    }
}

fn total(tree: &Tree) -> u64 {
    match tree {
        Leaf(v) => *v,
        Fork(l, r) => total(l) + total(r),
    }
}

fn main() {
    let mut tree = grow(1, 22);
    for _ in 0..8 {
        mirror(&mut tree);
    }
    println!("{}", total(&tree));
}
