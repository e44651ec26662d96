use std::cmp::Ordering::{Equal, Greater, Less};

type Tree = Option<Box<Node>>;

struct Node {
    left: Tree,
    key: i64,
    right: Tree,
}

fn insert(tree: &mut Tree, key: i64) {
    match tree {
        None => *tree = Some(Box::new(Node { left: None, key, right: None })),
        Some(node) => match key.cmp(&node.key) {
            Less => insert(&mut node.left, key),
            Greater => insert(&mut node.right, key),
            Equal => {}
        },
    }
}

fn contains(tree: &Tree, key: i64) -> bool {
    tree.as_ref().is_some_and(|node| match key.cmp(&node.key) {
        Less => contains(&node.left, key),
        Greater => contains(&node.right, key),
        Equal => true,
    })
}

fn height(tree: &Tree) -> u64 {
    tree.as_ref().map_or(0, |node| 1 + height(&node.left).max(height(&node.right)))
}

fn main() {
    let (mut tree, mut hits) = (None, 0);
    for seed in std::iter::successors(Some(2024_i64), |seed| Some(seed * 48271 % 1_000_000_007)).take(400_000)
    {
        insert(&mut tree, seed % 1_000_003);
        hits += u64::from(contains(&tree, seed % 999_983));
    }
    println!("{}", 100 * hits + height(&tree));
}
