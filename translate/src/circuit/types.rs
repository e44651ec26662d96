//! Principal contexts.
//!
//! Every connector has one type, and every node is one equation between them. Arrows are the only
//! constructor, so unification cannot fail: the occurs check is one search for a cycle at the end.

use std::fmt::{self, Write};
use std::sync::Arc;

use netknit_rules::classes::Classes;
use rustc_hash::FxHashMap;

use super::syntax::{Circuit, Connector, ConnectorInfo, Node, Sort};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

/// A type in a [`Context`]. Equal handles are equal types, and each variable has one handle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u32);

/// A free connector and its type.
#[derive(Debug, Clone)]
pub struct Statement {
    /// Socket or plug.
    pub sort: Sort,
    /// The connector.
    pub name: Arc<str>,
    /// Its type.
    pub ty: Type,
}

/// The most general types of a circuit's free connectors. It displays in canonical form.
#[derive(Debug, Clone)]
pub struct Context {
    statements: Vec<Statement>,
    arrows: Vec<Option<[Type; 2]>>,
    size: u64,
}

impl Context {
    /// Sockets, then plugs, each sorted by name.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// The two sides of a type, unless it is a variable.
    pub fn arrow(&self, ty: Type) -> Option<[Type; 2]> {
        self.arrows[ty.0 as usize]
    }

    /// The variables and arrows that it prints, which can be exponentially many.
    pub fn size(&self) -> u64 {
        self.size
    }
}

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut variables = FxHashMap::default();
        let mut previous = None;
        for Statement { sort, name, ty } in &self.statements {
            let separator = match (previous.replace(*sort), sort) {
                (None, Sort::Socket) => "",
                (None, Sort::Plug) => "|- ",
                (Some(Sort::Socket), Sort::Plug) => " |- ",
                _ => ", ",
            };
            write!(f, "{separator}{name}: ")?;
            write_type(*ty, |ty| self.arrow(ty), &mut variables, f)?;
        }
        Ok(())
    }
}

/// Why a circuit has no type.
#[derive(Debug, Clone)]
pub struct Clash {
    /// A connector whose type would have to contain itself.
    pub connector: ConnectorInfo,
    /// What its type `t1` would have to equal, cut short if it is long.
    pub equation: String,
}

impl From<Clash> for Diagnostic {
    fn from(Clash { connector, equation }: Clash) -> Self {
        let noun = connector.sort.noun();
        let subject = match &connector.name {
            Some(name) => format!("the {noun} `{}`", shorten(name)),
            None => format!("the {noun} of an application"),
        };
        let error = Self::error(format!("{subject} clashes: its type would have to contain itself"))
            .note(format!("its type t1 would have to equal {equation}"));
        if connector.span == Span::default() { error } else { error.at(connector.span) }
    }
}

/// The principal context, in time almost linear in the circuit.
pub fn principal_context(circuit: &Circuit) -> Result<Context, Clash> {
    let count = circuit.connectors().len();
    let mut classes = Unifier { classes: Classes::new(count), arrows: vec![None; count], pending: vec![] };
    let type_of = |connector: Connector| Type(connector.0);
    for node in circuit.nodes() {
        match *node {
            Node::Capsule { socket, plug } | Node::Cut { socket, plug, .. } => {
                classes.pending.push((type_of(socket), type_of(plug)));
            }
            Node::Export { socket, plug, output, .. } => {
                classes.require_arrow(type_of(output), [socket, plug].map(type_of));
            }
            Node::Mediator { plug, input, socket, .. } => {
                classes.require_arrow(type_of(input), [plug, socket].map(type_of));
            }
        }
        classes.unify_pending();
    }
    let types: Vec<_> = (0..count as u32).map(|index| classes.find(Type(index))).collect();
    let mut arrows = classes.arrows;
    arrows.iter_mut().flatten().flatten().for_each(|side| *side = types[side.0 as usize]);

    let sizes = sizes(&arrows).map_err(|cycle| clash(circuit, &types, &arrows, &cycle))?;
    let free = circuit.connectors().iter().zip(types).filter(|(info, _)| info.free);
    let mut statements: Vec<_> = free
        .filter_map(|(info, ty)| Some(Statement { sort: info.sort, name: info.name.clone()?, ty }))
        .collect();
    statements.sort_by(|a, b| (a.sort, &a.name).cmp(&(b.sort, &b.name)));
    let size = statements.iter().map(|statement| sizes[statement.ty.0 as usize]).fold(0, u64::saturating_add);
    Ok(Context { statements, arrows, size })
}

/// Classes of equal types. Only a class's representative has an arrow.
struct Unifier {
    classes: Classes,
    arrows: Vec<Option<[Type; 2]>>,
    pending: Vec<(Type, Type)>,
}

impl Unifier {
    fn find(&mut self, Type(member): Type) -> Type {
        Type(self.classes.find(member))
    }

    fn require_arrow(&mut self, ty: Type, sides: [Type; 2]) {
        let class = self.find(ty);
        if let Some(known) = self.arrows[class.0 as usize].replace(sides) {
            self.pending.extend(known.into_iter().zip(sides));
        }
    }

    fn unify_pending(&mut self) {
        while let Some((a, b)) = self.pending.pop() {
            let (a, b) = (self.find(a), self.find(b));
            if a != b {
                self.classes.merge(a.0, b.0);
                if let Some(sides) = self.arrows[a.0 as usize].take() {
                    self.require_arrow(b, sides);
                }
            }
        }
    }
}

/// The size of every type as a tree, or else the types on one cycle.
fn sizes(arrows: &[Option<[Type; 2]>]) -> Result<Vec<u64>, Vec<Type>> {
    let mut sizes: Vec<_> = arrows.iter().map(|arrow| u64::from(arrow.is_none())).collect();
    let mut entered = vec![false; arrows.len()];
    let mut path = vec![];
    for start in 0..arrows.len() {
        path.push(Type(start as u32));
        while let Some(&Type(top)) = path.last() {
            entered[top as usize] = true;
            if let Some(sides) = arrows[top as usize] {
                if let Some(&next) = sides.iter().find(|side| sizes[side.0 as usize] == 0) {
                    if entered[next.0 as usize] {
                        return Err(path.into_iter().skip_while(|&ty| ty != next).collect());
                    }
                    path.push(next);
                    continue;
                }
                sizes[top as usize] =
                    sides.iter().fold(1, |sum, side| sum.saturating_add(sizes[side.0 as usize]));
            }
            path.pop();
        }
    }
    Ok(sizes)
}

/// Blames a connector on the cycle: a free one if it can, or else the first that has a name.
fn clash(circuit: &Circuit, types: &[Type], arrows: &[Option<[Type; 2]>], cycle: &[Type]) -> Clash {
    let mut on_cycle = vec![false; types.len()];
    cycle.iter().for_each(|ty| on_cycle[ty.0 as usize] = true);
    let suspects = circuit.connectors().iter().zip(types).filter(|(_, ty)| on_cycle[ty.0 as usize]);
    let (connector, &culprit) = suspects
        .min_by_key(|(info, _)| (info.name.is_none(), !info.free, info.span))
        .expect("every type belongs to a connector");

    // The culprit unfolds once and is then the variable t1. Other cycles end at the length limit.
    let mut unfolded = false;
    let arrow =
        |ty: Type| arrows[ty.0 as usize].filter(|_| ty != culprit || !std::mem::replace(&mut unfolded, true));
    let mut equation = Excerpt(String::new());
    if write_type(culprit, arrow, &mut [(culprit, 1)].into_iter().collect(), &mut equation).is_err() {
        equation.0.push('…');
    }
    Clash { connector: connector.clone(), equation: equation.0 }
}

/// Text that refuses to grow past a line.
struct Excerpt(String);

impl Write for Excerpt {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.0.len() < 80 { self.0.write_str(text) } else { Err(fmt::Error) }
    }
}

fn write_type(
    ty: Type,
    mut arrow: impl FnMut(Type) -> Option<[Type; 2]>,
    variables: &mut FxHashMap<Type, usize>,
    out: &mut impl Write,
) -> fmt::Result {
    enum Piece {
        Text(&'static str),
        Type { ty: Type, left_of_arrow: bool },
    }
    let mut pending = vec![Piece::Type { ty, left_of_arrow: false }];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => out.write_str(text)?,
            Piece::Type { ty, left_of_arrow } => match arrow(ty) {
                None => {
                    let next = variables.len() + 1;
                    write!(out, "t{}", variables.entry(ty).or_insert(next))?;
                }
                Some([from, to]) => {
                    if left_of_arrow {
                        out.write_char('(')?;
                        pending.push(Piece::Text(")"));
                    }
                    pending.push(Piece::Type { ty: to, left_of_arrow: false });
                    pending.extend([Piece::Text(" -> "), Piece::Type { ty: from, left_of_arrow: true }]);
                }
            },
        }
    }
    Ok(())
}
