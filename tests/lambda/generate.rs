//! Seeded random terms, and a test of strong normalisation that shares no code with the evaluators.

use std::rc::Rc;

use netknit_translate::lambda::{Names, Node, Term, Writer};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

fn seeded(seed: u64) -> TestRng {
    let seed: Vec<_> = [seed, !seed, 3, 4].into_iter().flat_map(u64::to_le_bytes).collect();
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed)
}

/// A term made of functions that copy functions, which nests fans far deeper than [`term`] does.
pub fn composition(seed: u64) -> String {
    const PARTS: [&str; 14] = [
        "#2",
        "#3",
        "K",
        "S",
        "a",
        r"(\x. x x)",
        r"(\f x. f x x)",
        r"(\f g x. f (g x))",
        r"(\b t f. b f t)",
        r"(\x y k. k x y)",
        r"(\n s z. s (n s z))",
        r"(\n s z. n (\g h. h (g s)) (\u. z) I)",
        r"(\h. (\f. f (f I)) (\w. h (w I)))",
        r"(Y (\go n f. n f (\m. go m (\x. f (f x)))) (#2 (\n z s. s n) K))",
    ];
    fn write(rng: &mut TestRng, size: u32, depth: u32) -> String {
        if size == 1 && depth > 0 && rng.random() {
            format!("v{}", rng.random_range(0..depth))
        } else if size == 1 {
            PARTS[rng.random_range(0..PARTS.len())].into()
        } else if rng.random_ratio(1, 4) {
            format!(r"(\v{depth}. {})", write(rng, size, depth + 1))
        } else {
            let function = rng.random_range(1..size);
            format!("({} {})", write(rng, function, depth), write(rng, size - function, depth))
        }
    }
    write(&mut seeded(seed), 4 + (seed % 12) as u32, 0)
}

/// A term of about 5 to 60 nodes, rich in redexes and shared variables. One in four is open.
pub fn term(seed: u64) -> Term {
    let mut rng = seeded(seed);
    let (mut writer, mut names) = (Writer::default(), Names::default());
    let [x, y, a, b] = ["x", "y", "a", "b"].map(|name| names.intern(name));
    let is_open = rng.random_ratio(1, 4);
    // For each subterm to write: its size, its depth, and the chance in ten that it is a function.
    let mut pending: Vec<(u32, u32, u32)> = vec![(rng.random_range(5..60), 0, 2)];
    while let Some((size, depth, chance)) = pending.pop() {
        if size <= 1 && is_open && rng.random_ratio(1, 5) {
            writer.free(if rng.random() { a } else { b });
        } else if size <= 1 && depth > 0 {
            let reach = if rng.random() { depth.min(2) } else { depth };
            writer.var(rng.random_range(0..reach));
        } else if size < 9 && rng.random_ratio(1, 12) {
            writer.church(rng.random_range(1..4), x, y);
        } else if size <= 2 || rng.random_ratio(chance, 10) {
            writer.lam(if rng.random() { x } else { y });
            pending.push((size.saturating_sub(1), depth + 1, 3));
        } else {
            let function = rng.random_range(1..size - 1);
            writer.app();
            pending.extend([(size - 1 - function, depth, 5), (function, depth, 5)]);
        }
    }
    writer.finish(names)
}

enum Tree {
    Var(u32),
    Free,
    Lam(Rc<Tree>),
    App(Rc<Tree>, Rc<Tree>),
}

/// Whether normal order soon ends when it also normalises each argument that it discards.
pub fn is_strongly_normalising(term: &Term) -> bool {
    fn tree(term: &Term, at: u32) -> Rc<Tree> {
        Rc::new(match term.node(at) {
            Node::Var(index) => Tree::Var(index),
            Node::Free(_) => Tree::Free,
            Node::Lam(_) => Tree::Lam(tree(term, at + 1)),
            Node::App(argument) => Tree::App(tree(term, at + 1), tree(term, argument)),
        })
    }
    let (mut fuel, mut pending) = (3_000, vec![tree(term, 0)]);
    while let Some(mut head) = pending.pop() {
        let mut spine: Vec<Rc<Tree>> = vec![];
        loop {
            head = match &*head {
                Tree::App(function, argument) => {
                    spine.push(argument.clone());
                    function.clone()
                }
                Tree::Lam(body) => match spine.pop() {
                    None => body.clone(),
                    Some(argument) => {
                        let mut used = false;
                        let result = rewrite(body, 0, &mut fuel, &mut |index, under, fuel| {
                            used |= index == under;
                            if index > under {
                                return Some(Rc::new(Tree::Var(index - 1)));
                            }
                            rewrite(&argument, 0, fuel, &mut |index, _, _| {
                                Some(Rc::new(Tree::Var(index + under)))
                            })
                        });
                        pending.extend((!used).then_some(argument));
                        let Some(result) = result else { return false };
                        result
                    }
                },
                Tree::Var(_) | Tree::Free => break pending.append(&mut spine),
            };
        }
    }
    true
}

type Replace<'a> = dyn FnMut(u32, u32, &mut u32) -> Option<Rc<Tree>> + 'a;

/// Replaces each loose index, until the fuel, which also bounds the depth, runs out.
fn rewrite(tree: &Rc<Tree>, under: u32, fuel: &mut u32, replace: &mut Replace) -> Option<Rc<Tree>> {
    *fuel = fuel.checked_sub(1)?;
    Some(match &**tree {
        &Tree::Var(index) if index >= under => replace(index, under, fuel)?,
        Tree::Var(_) | Tree::Free => tree.clone(),
        Tree::Lam(body) => Rc::new(Tree::Lam(rewrite(body, under + 1, fuel, replace)?)),
        Tree::App(f, a) => {
            Rc::new(Tree::App(rewrite(f, under, fuel, replace)?, rewrite(a, under, fuel, replace)?))
        }
    })
}
