//! Diagrams in Graphviz's language. Each node is a record, so its ports keep their order.

use std::fmt::Write;

use crate::diagram::{Diagram, Direction, Mark, Node, Shape, Side, Stroke, Tone};

/// Text inside a quoted label. Graphviz reads entities everywhere, and more signs in a record.
fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' | '{' | '}' | '|' | '<' | '>' => format!("\\{c}"),
        '&' => "&amp;".into(),
        _ if c.is_control() => char::REPLACEMENT_CHARACTER.into(),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}

/// One graph, with a cluster for each diagram that has a caption.
pub fn write(diagrams: &[(String, Diagram)], note: Option<&str>) -> String {
    let mut out = String::from("digraph net {\n");
    out +=
        "  node [shape=Mrecord, style=filled, fillcolor=white, fontname=Helvetica, height=0.3, width=0.3];\n";
    out += "  edge [dir=both, arrowhead=none, arrowtail=none];\n";
    out.extend(note.map(|note| format!("  label=\"{}\";\n", escape(note))));
    out += match diagrams.first().map(|(_, diagram)| diagram.direction) {
        Some(Direction::Up) => "  rankdir=BT;\n",
        Some(Direction::Right) => "  rankdir=LR;\n",
        _ => "",
    };
    for (part, (caption, diagram)) in diagrams.iter().enumerate() {
        if !caption.is_empty() {
            _ = writeln!(out, "  subgraph cluster_{part} {{\n  label=\"{}\";", escape(caption));
        }
        nodes(&mut out, part, diagram);
        wires(&mut out, part, diagram);
        out += if caption.is_empty() { "" } else { "  }\n" };
    }
    out + "}\n"
}

fn nodes(out: &mut String, part: usize, diagram: &Diagram) {
    let mut members = vec![vec![]; diagram.nodes.len() + 1];
    for (index, node) in diagram.nodes.iter().enumerate() {
        members[node.parent.unwrap_or(diagram.nodes.len())].push(index);
    }
    let mut open = vec![members[diagram.nodes.len()].iter()];
    while let Some(level) = open.last_mut() {
        let Some(&index) = level.next() else {
            open.pop();
            *out += if open.is_empty() { "" } else { "  }\n" };
            continue;
        };
        if diagram.nodes[index].has_box {
            _ = writeln!(out, "  subgraph cluster_{part}_{index} {{\n  label=\"\"; style=dashed;");
            open.push(members[index].iter());
        }
        _ = writeln!(out, "  n{part}_{index} [{}];", attributes(&diagram.nodes[index], diagram.direction));
    }
}

/// The ports of a side from left to right, if it takes a row of the record to tell them apart.
fn row(node: &Node, side: Side) -> Option<Vec<usize>> {
    let mut ports: Vec<_> = (0..node.ports.len()).filter(|&port| node.ports[port].side == side).collect();
    ports.sort_by_key(|&port| node.ports[port].rank);
    (ports.len() > 1).then_some(ports)
}

fn attributes(node: &Node, direction: Direction) -> String {
    let field = |port: usize| match node.ports[port].mark {
        Mark::None => format!("<p{port}>"),
        Mark::Principal => format!("<p{port}>•"),
        Mark::Number(number) => format!("<p{port}>{number}"),
        Mark::Name(name) => format!("<p{port}>{name}"),
        Mark::Offset(offset) => format!("<p{port}>{offset:+}"),
    };
    let fields = |side| {
        row(node, side).map(|ports| format!("{{{}}}", Vec::from_iter(ports.into_iter().map(field)).join("|")))
    };
    let mut rows = [fields(Side::Top), Some(escape(&node.caption())), fields(Side::Bottom)];
    if direction == Direction::Up {
        rows.reverse();
    }
    let label = Vec::from_iter(rows.into_iter().flatten()).join("|");
    let look = match (node.shape, node.tone) {
        (Shape::Name, _) => ", color=white",
        (Shape::Fold, _) => ", style=dashed",
        (_, Tone::Active) => ", fillcolor=moccasin",
        (_, Tone::Stuck) => ", color=red",
        _ => "",
    };
    format!("label=\"{{{label}}}\"{look}")
}

fn wires(out: &mut String, part: usize, diagram: &Diagram) {
    for (index, wire) in diagram.wires.iter().enumerate() {
        let port = |(node, port): (usize, usize)| diagram.nodes[node].ports[port];
        let is_turned = port(wire.ends[0]).side == Side::Top;
        let ends = if is_turned { [wire.ends[1], wire.ends[0]] } else { wire.ends };
        let [from, to] = ends.map(|end| {
            let side = port(end).side;
            let field = row(&diagram.nodes[end.0], side).map_or(String::new(), |_| format!(":p{}", end.1));
            format!(
                "n{part}_{}{field}:{}",
                end.0,
                match (diagram.direction, side) {
                    (Direction::Down, Side::Top) | (Direction::Up, Side::Bottom) => 'n',
                    (Direction::Down, Side::Bottom) | (Direction::Up, Side::Top) => 's',
                    (Direction::Right, Side::Top) => 'w',
                    (Direction::Right, Side::Bottom) => 'e',
                }
            )
        });
        let arrows = ends.into_iter().zip(["arrowtail=inv", "arrowhead=inv"]);
        let mut looks: Vec<_> =
            arrows.filter(|&(end, _)| port(end).mark == Mark::Principal).map(|(_, look)| look).collect();
        looks.extend(match wire.stroke {
            Stroke::Plain => None,
            Stroke::Active | Stroke::Next => Some("color=darkorange2, penwidth=2"),
            Stroke::Waiting => Some("color=darkorange2, style=dashed"),
            Stroke::Stuck => Some("color=red, penwidth=2"),
            Stroke::Circle => Some("color=red, penwidth=2, style=dotted"),
        });
        let token = diagram.token.filter(|token| token.wire == index);
        let is_rising =
            token.map(|token| (token.is_forward != is_turned) == (diagram.direction == Direction::Up));
        looks.extend(
            is_rising.map(|up| {
                if up { "label=\"▲\", color=darkorange2" } else { "label=\"▼\", color=darkorange2" }
            }),
        );
        _ = writeln!(out, "  {from} -> {to} [{}];", looks.join(", "));
    }
}
