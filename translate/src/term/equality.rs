//! Comparisons of data, written as functions of the program itself.
//!
//! Values are compared left to right, and the first difference decides. It is an error to reach a
//! function, or a number and a value of another kind. To order data, both must be of one kind too.
//! The library's maps compare by their entries, whatever the shapes of their trees.

use netknit_rules::Binary;

use super::writer::{Writer, boolean};
use super::{Builtin, ConstructorId, Expr, ExprId, Misuse, Notation, Primitive, Test, Tree, VarId};
use crate::source::Span;

/// The verdict of an ordering that meets `nan`. Its others are -1, 0 and 1.
const UNORDERED: i64 = 2;

/// The bits of a rank above these are the kind of data.
const RANK_BITS: i64 = 24;

/// Which function is being written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    /// It gives `true` or `false`.
    Equal,
    /// It gives an integer.
    Order,
}

struct Comparer<'a, 'b> {
    w: &'b mut Writer<'a>,
    question: Question,
    itself: VarId,
}

impl Question {
    fn verdict(self, order: i64) -> Expr {
        if self == Self::Equal { boolean(order == 0) } else { Expr::Int(order) }
    }

    /// What is no verdict, so that the comparison that asked fails at its own place.
    fn refusal(self) -> Expr {
        if self == Self::Equal { Expr::Int(0) } else { boolean(false) }
    }
}

impl Tree {
    /// Leaves comparisons as primitives on numbers only, in a simplified tree. It also replaces
    /// [`Builtin::Compare`] and [`Builtin::View`].
    ///
    /// A comparison stays as it is if `is_number` promises that an operand gives a number.
    pub fn expand_equality(&mut self, is_number: impl Fn(&Self, ExprId) -> bool) {
        let (mut equalities, mut orderings, mut signs, mut views) = (vec![], vec![], vec![], vec![]);
        for id in self.pre_order(self.root) {
            let on_data = |operands: &[ExprId]| !operands.iter().any(|&operand| is_number(self, operand));
            match &self[id] {
                Expr::Primitive(op, operands) if op.is_equality() && on_data(operands) => equalities.push(id),
                Expr::Primitive(op, operands) if op.is_ordering() && on_data(operands) => orderings.push(id),
                Expr::Builtin(Builtin::Compare, operands) if on_data(operands) => orderings.push(id),
                Expr::Builtin(Builtin::Compare, _) => signs.push(id),
                Expr::Builtin(Builtin::View, _) => views.push(id),
                _ => {}
            }
        }
        for id in signs {
            let mut w = Writer { span: self.span(id), tree: self };
            let sign = w.with_operands(id, |w, [a, b]| w.sign(a, b, Expr::Int(0)));
            self.rewrite(id, sign);
        }
        self.expand_views(&views);
        for (question, sites) in [(Question::Equal, equalities), (Question::Order, orderings)] {
            if sites.is_empty() {
                continue;
            }
            let itself = self.add_var(if question == Question::Equal { "equal" } else { "order" });
            // All comparisons share the function, so it has no place.
            let mut comparer =
                Comparer { w: &mut Writer { span: Span::default(), tree: self }, question, itself };
            let function = comparer.function();
            comparer.w.define_outermost(itself, function);
            for id in sites {
                comparer.w.span = comparer.w.tree.span(id);
                let comparison =
                    if question == Question::Equal { comparer.equality(id) } else { comparer.ordering(id) };
                comparer.w.tree.rewrite(id, comparison);
            }
        }
    }
}

impl Writer<'_> {
    /// -1 or 1 for two numbers that are in order, and otherwise `rest`.
    fn sign(&mut self, a: VarId, b: VarId, rest: Expr) -> Expr {
        [(Binary::Gt, 1), (Binary::Lt, -1)].into_iter().fold(rest, |rest, (op, sign)| {
            let test = self.binary(op, Expr::Var(a), Expr::Var(b));
            self.choice(test, Expr::Int(sign), rest)
        })
    }

    fn with_operands(&mut self, id: ExprId, body: impl FnOnce(&mut Self, [VarId; 2]) -> Expr) -> Expr {
        let (Expr::Primitive(_, operands) | Expr::Builtin(_, operands)) = self.tree[id].clone() else {
            unreachable!("a comparison has operands")
        };
        let vars = self.vars();
        let body = body(self, vars);
        vars.into_iter().zip(operands).rfold(body, |body, (var, value)| Expr::Let(var, value, self.add(body)))
    }
}

impl Comparer<'_, '_> {
    fn equality(&mut self, id: ExprId) -> Expr {
        let w = &mut *self.w;
        let Expr::Primitive(primitive, operands) = w.tree[id].clone() else {
            unreachable!("it is `==` or `!=`")
        };
        let negated = primitive == Primitive::Binary(Binary::Ne);
        let call =
            operands.iter().fold(Expr::Var(self.itself), |call, &operand| Expr::Apply(w.add(call), operand));
        let branches = [true, false].map(|same| {
            w.branch(Test::Constructor(ConstructorId::boolean(same)), &[], boolean(same != negated))
        });
        w.bind(call, |w, verdict| w.case(verdict, branches.into(), Expr::Fail(Misuse::Incomparable)))
    }

    /// Numbers and strings take a short way, with no call.
    fn ordering(&mut self, id: ExprId) -> Expr {
        let op =
            if let Expr::Primitive(Primitive::Binary(op), _) = self.w.tree[id] { Some(op) } else { None };
        let misuse =
            op.map_or(Misuse::Builtin(Builtin::Compare), |op| Misuse::Unordered(Primitive::Binary(op)));
        let answer = |verdict: i64| match op {
            None => Expr::Int(verdict % UNORDERED),
            Some(Binary::Lt) => boolean(verdict == -1),
            Some(Binary::Le) => boolean(verdict <= 0),
            Some(Binary::Gt) => boolean(verdict == 1),
            Some(_) => boolean(verdict == 0 || verdict == 1),
        };
        self.w.with_operands(id, |w, [a, b]| {
            let mut short = Vec::from([Test::AnyInt, Test::AnyFloat].map(|test| {
                let body = match op {
                    Some(op) => w.binary(op, Expr::Var(a), Expr::Var(b)),
                    None => w.sign(a, b, Expr::Int(0)),
                };
                w.branch(test, &[], body)
            }));
            if w.tree.has_sequences {
                let order = w.builtin(Builtin::StringCompare, &[a, b]);
                let answer = if let Some(op) = op { w.binary(op, order, Expr::Int(0)) } else { order };
                let both = w.branch(Test::AnyString, &[], answer);
                let second = w.case(b, vec![both], Expr::Fail(misuse));
                short.push(w.branch(Test::AnyString, &[], second));
            }
            let verdicts =
                [-1, 1, 0, UNORDERED].map(|verdict| w.branch(Test::Int(verdict), &[], answer(verdict)));
            let call = w.call(self.itself, &[a, b]);
            let data = w.bind(call, |w, verdict| w.case(verdict, verdicts.into(), Expr::Fail(misuse)));
            w.case(a, short, data)
        })
    }

    /// Every kind of data with its rank. Ranks of one kind of data differ only in their low bits.
    fn ranked(&self) -> Vec<(Test, i64)> {
        let tree = &*self.w.tree;
        let mut written = Vec::from_iter(tree.constructors().map(|(id, _)| id));
        written.retain(|&id| !matches!(tree[id].notation, Notation::Hidden(_)));
        let mut sorted = written.clone();
        sorted.sort_by_key(|&id| tree.rank(id));
        let mut positions = vec![0; tree.constructors.len()];
        (0..).zip(sorted).for_each(|(position, id)| positions[id.index()] = position);
        let rank = |id: ConstructorId| {
            let kind = match tree[id].notation {
                Notation::Boolean(_) => ConstructorId::FALSE,
                Notation::Nil | Notation::Cons => ConstructorId::NIL,
                Notation::Named(_) => ConstructorId::APPLIED,
                _ => id,
            };
            (Test::Constructor(id), ((2 + kind.index() as i64) << RANK_BITS) + positions[id.index()])
        };
        let sequences = [(Test::AnyString, 0), (Test::AnyArray, 1 << RANK_BITS)];
        written.into_iter().map(rank).chain(sequences.into_iter().filter(|_| tree.has_sequences)).collect()
    }

    fn function(&mut self) -> Expr {
        let ([a, b], differ, question) = (self.w.vars(), self.w.tree.add_var("differ"), self.question);
        let (mut branches, ranked) = (vec![], self.ranked());
        for test in [Test::AnyInt, Test::AnyFloat] {
            let mut body = self.w.binary(Binary::Eq, Expr::Var(a), Expr::Var(b));
            if question == Question::Order {
                let rest = self.w.choice(body, Expr::Int(0), Expr::Int(UNORDERED));
                body = self.w.sign(a, b, rest);
            }
            let same = self.w.branch(test, &[], body);
            let case = self.w.case(b, vec![same], question.refusal());
            branches.push(self.w.branch(test, &[], case));
        }
        for &(test, rank) in &ranked {
            let [left, right] = [(); 2].map(|()| self.w.fields(test));
            let all = match test {
                Test::AnyString => self.strings(a, b),
                Test::AnyArray => self.arrays(a, b),
                Test::Constructor(node) if self.w.tree.is_map_node(node) => {
                    self.maps(node, [a, b], [&left, &right])
                }
                _ => self.fields(&left, &right),
            };
            let (same, mut mismatch) = (self.w.branch(test, &right, all), self.w.call(differ, &[b]));
            if question == Question::Order {
                mismatch = Expr::Apply(self.w.add(mismatch), self.w.add(Expr::Int(rank)));
            }
            let case = self.w.case(b, vec![same], mismatch);
            branches.push(self.w.branch(test, &left, case));
        }
        let (helper, body) = (self.differ(&ranked), self.w.case(a, branches, question.refusal()));
        let body = Expr::Let(differ, self.w.add(helper), self.w.add(body));
        self.w.lambdas(&[a, b], body)
    }

    /// The verdict on data with different heads. Sharing it keeps the size in proportion to the constructors.
    fn differ(&mut self, ranked: &[(Test, i64)]) -> Expr {
        let (w, question) = (&mut *self.w, self.question);
        let [other, own] = w.vars();
        let branch = |&(test, rank): &(Test, i64)| {
            let unused = w.fields(test);
            w.branch(
                test,
                &unused,
                if question == Question::Equal { boolean(false) } else { Expr::Int(rank) },
            )
        };
        let branches = ranked.iter().map(branch).collect();
        if question == Question::Equal {
            let is_data = w.case(other, branches, question.refusal());
            return w.lambdas(&[other], is_data);
        }
        let rank = w.case(other, branches, Expr::Int(-1));
        let body = w.bind(rank, |w, rank| {
            let [left, right] =
                [own, rank].map(|var| w.binary(Binary::Shr, Expr::Var(var), Expr::Int(RANK_BITS)));
            let (alike, sign) = (w.binary(Binary::Eq, left, right), w.sign(own, rank, Expr::Int(0)));
            w.choice(alike, sign, question.refusal())
        });
        w.lambdas(&[other, own], body)
    }

    /// The verdict `first`, unless that is for equal values.
    fn or_else(&mut self, first: Expr, rest: Expr) -> Expr {
        let same = if self.question == Question::Equal {
            Test::Constructor(ConstructorId::TRUE)
        } else {
            Test::Int(0)
        };
        let same = self.w.branch(same, &[], rest);
        self.w.bind(first, |w, verdict| w.case(verdict, vec![same], Expr::Var(verdict)))
    }

    fn fields(&mut self, left: &[VarId], right: &[VarId]) -> Expr {
        let mut rest = None;
        for (&a, &b) in left.iter().zip(right).rev() {
            let call = self.w.call(self.itself, &[a, b]);
            rest = Some(if let Some(rest) = rest { self.or_else(call, rest) } else { call });
        }
        rest.unwrap_or_else(|| self.question.verdict(0))
    }

    /// Turns both trees until their least entries are at their roots. A node is `size left key value right`.
    fn maps(&mut self, node: ConstructorId, maps: [VarId; 2], fields: [&[VarId]; 2]) -> Expr {
        let roots = self.fields(&fields[0][2..], &fields[1][2..]);
        (0..2).fold(roots, |otherwise, side| {
            let (w, outer) = (&mut *self.w, fields[side]);
            let inner = w.fields(Test::Constructor(node));
            let mut build =
                |fields: [Expr; 5]| Expr::Construct(node, fields.map(|field| w.add(field)).into());
            let lower = build([outer[0], inner[4], outer[2], outer[3], outer[4]].map(Expr::Var));
            let [size, left, key, value] = [0, 1, 2, 3].map(|field| Expr::Var(inner[field]));
            let turned = build([size, left, key, value, lower]);
            let again = w.bind(turned, |w, turned| {
                let mut maps = maps;
                maps[side] = turned;
                w.call(self.itself, &maps)
            });
            let branch = w.branch(Test::Constructor(node), &inner, again);
            w.case(outer[1], vec![branch], otherwise)
        })
    }

    fn strings(&mut self, a: VarId, b: VarId) -> Expr {
        let order = self.w.builtin(Builtin::StringCompare, &[a, b]);
        if self.question == Question::Equal { self.w.binary(Binary::Eq, order, Expr::Int(0)) } else { order }
    }

    /// A loop over the indices. An array comes before those that go on from it.
    fn arrays(&mut self, a: VarId, b: VarId) -> Expr {
        let (w, question) = (&mut *self.w, self.question);
        let [from, index] = ["elements", "index"].map(|name| w.tree.add_var(name));
        let elements = [a, b].into_iter().fold(Expr::Var(self.itself), |call, array| {
            let element = w.builtin(Builtin::ArrayGet, &[index, array]);
            Expr::Apply(w.add(call), w.add(element))
        });
        let next = w.binary(Binary::Add, Expr::Var(index), Expr::Int(1));
        let next = Expr::Apply(w.add(Expr::Var(from)), w.add(next));
        let both = self.or_else(elements, next);
        let mut within = |array, inside, past| {
            let length = self.w.builtin(Builtin::ArrayLength, &[array]);
            let test = self.w.binary(Binary::Lt, Expr::Var(index), length);
            self.w.choice(test, inside, past)
        };
        let (inside, past) =
            (within(b, both, question.verdict(1)), within(b, question.verdict(-1), question.verdict(0)));
        let body = within(a, inside, past);
        let (function, start) = (self.w.lambdas(&[index], body), self.w.call(from, &[]));
        Expr::LetRec([(from, self.w.add(function))].into(), self.w.add(start))
    }
}
