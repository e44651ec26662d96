//! Postfix code as infix text.

use netknit_rules::{Expr, Op, Var};

use crate::net::operators::{Level, operands, spelling};

/// An operation, and the nodes of its operands.
struct Node {
    op: Op,
    operands: Vec<usize>,
}

enum Piece {
    Text(&'static str),
    Node(usize),
}

/// The last node is the root.
fn tree(expr: &Expr) -> Vec<Node> {
    let (mut nodes, mut stack) = (vec![], vec![]);
    // Each `&&` or `||` whose right operand is being read, and where that ends.
    let mut open = vec![];
    let mut add = |op, count: usize| {
        nodes.push(Node { op, operands: stack.split_off(stack.len() - count) });
        stack.push(nodes.len() - 1);
    };
    for (next, &op) in (1..).zip(&expr.0) {
        match op {
            Op::Mark(_) => {}
            Op::AndThen(skip) | Op::OrElse(skip) => open.push((op, next + skip)),
            _ => add(op, operands(op)),
        }
        while let Some((op, _)) = open.pop_if(|(_, end)| *end == next) {
            add(op, 2);
        }
    }
    nodes
}

fn float(x: f64) -> String {
    match format!("{x:?}") {
        _ if x.is_nan() => "(0.0 / 0.0)".into(),
        _ if x.is_infinite() => format!("({:?} / 0.0)", x.signum()),
        text if text.contains('.') => text,
        text => text.replace('e', ".0e"),
    }
}

/// An expression as the net language writes it, with `name` for its variables.
pub fn text<'a>(expr: &Expr, name: &dyn Fn(Var) -> &'a str) -> String {
    let nodes = tree(expr);
    let mut text = String::new();
    let mut pending = vec![Piece::Node(nodes.len() - 1)];
    while let Some(piece) = pending.pop() {
        let node = match piece {
            Piece::Text(piece) => {
                text += piece;
                continue;
            }
            Piece::Node(index) => &nodes[index],
        };
        let (sign, level) = spelling(node.op);
        let operand = |index: usize, groups_here: bool| {
            let inner = spelling(nodes[index].op).1;
            // Parentheses also go wherever Inpla would group the operators otherwise.
            let is_clear = match (level, inner) {
                (Level::Not, _) => inner >= Level::Sign,
                (_, Level::Not) => false,
                _ if inner == level => groups_here,
                _ => inner > level.max(Level::Equality),
            };
            let (open, close) = if is_clear { ("", "") } else { ("(", ")") };
            [Piece::Text(close), Piece::Node(index), Piece::Text(open)]
        };
        match (node.op, &node.operands[..]) {
            (Op::Int(n), _) => text += &n.to_string(),
            (Op::Float(x), _) => text += &float(x),
            (Op::Var(var), _) => text += name(var),
            (_, arguments) if level == Level::Atom => {
                pending.push(Piece::Text(")"));
                for (index, &argument) in arguments.iter().enumerate().rev() {
                    pending.extend([Piece::Node(argument), Piece::Text(if index > 0 { ", " } else { "" })]);
                }
                pending.extend([Piece::Text("("), Piece::Text(sign)]);
            }
            (_, &[left, right]) => {
                pending.extend(operand(right, false));
                pending.extend([" ", sign, " "].map(Piece::Text));
                pending.extend(operand(left, true));
            }
            (_, only) => pending.extend(operand(only[0], false).into_iter().chain([Piece::Text(sign)])),
        }
    }
    text
}
