//! Seeded random books. Some are any wiring at all, and some are like Bend's, so that trees fuse.

use fastrand::Rng;

pub const OPERATORS: [&str; 19] =
    ["+", "-", ":-", "*", "/", ":/", "%", ":%", "=", "!", "<", ">", "&", "|", "^", "<<", ":<<", ">>", ":>>"];

pub const EDGES: [&str; 28] = [
    "0",
    "1",
    "2",
    "24",
    "33",
    "8388607",
    "8388608",
    "16777215",
    "+0",
    "+1",
    "-1",
    "-7",
    "+8388607",
    "-8388608",
    "0.0",
    "-0.0",
    "1.0",
    "0.0000152587890625",
    "-2.5",
    "0.1",
    "3.0e38",
    "1.0e-40",
    "+inf",
    "-inf",
    "+NaN",
    "[+]",
    "[f24]",
    "[*3]",
];

/// A free end in the text, to be given a wire.
const END: char = '·';

const LIBRARY: &str = "
@tag = 1
@nil = ((0 r) r)
@cons = (h (t ((@tag (h (t r))) r)))
@sum = ((@sum_case r) r)
@sum_case = (?((0 @sum_cons) r) r)
@sum_cons = (* ($([+] $(s r)) (t r))) & @sum ~ (t s)
@range = (?((@nil @range_more) r) r)
@range_more = ({a b} r) & @cons ~ (a (t r)) & @range ~ (b t)
@map = (f ((@map_case (f r)) r))
@map_case = (?(((* @nil) @map_cons) r) r)
@map_cons = (* (h (t ({(h y) g} r)))) & @cons ~ (y (u r)) & @map ~ (g (t u))
@twice = ({(x y) (y z)} (x z))
";

struct Generator {
    rng: Rng,
    definitions: usize,
}

impl Generator {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn number(&mut self) -> String {
        if self.rng.u8(..3) == 0 { self.pick(&EDGES).into() } else { self.rng.u8(..4).to_string() }
    }

    fn reference(&mut self) -> String {
        if self.rng.bool() {
            return format!("@d{}", self.rng.usize(..self.definitions));
        }
        format!("@{}", self.pick(&["tag", "nil", "cons", "sum", "sum_case", "range", "map", "twice"]))
    }

    fn any(&mut self, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 8 } else { 20 }) {
            0 => "*".into(),
            1 => self.reference(),
            2 => self.number(),
            3..8 => END.into(),
            kind => {
                let (a, b) = (self.any(depth - 1), self.any(depth - 1));
                match kind {
                    8 | 9 => format!("{{{a} {b}}}"),
                    10 => format!("$({a} {b})"),
                    11 => format!("$([{}] $({a} {b}))", self.pick(&OPERATORS)),
                    12 => format!("?({a} {b})"),
                    13 => format!("(({} ({a} ({b} {END}))) {END})", self.number()),
                    _ => format!("({a} {b})"),
                }
            }
        }
    }

    /// Joins the free ends in pairs.
    fn wired(&mut self, text: &str) -> String {
        let count = text.matches(END).count();
        let mut names: Vec<_> = (0..count)
            .map(|end| if end | 1 < count { format!("w{}", end / 2) } else { "*".into() })
            .collect();
        self.rng.shuffle(&mut names);
        text.split(END)
            .zip(names.into_iter().chain([String::new()]))
            .map(|(part, name)| format!("{part}{name}"))
            .collect()
    }

    /// A tree that takes a number and gives one to `out`.
    fn arithmetic(&mut self, depth: u32, out: &str) -> String {
        let (operator, name) = (self.pick(&OPERATORS), format!("n{}", self.rng.u32(..)));
        match self.rng.u32(..if depth == 0 { 1 } else { 5 }) {
            0 => out.into(),
            1 => format!("$([{operator}{}] {})", self.rng.u8(1..9), self.arithmetic(depth - 1, out)),
            2 => format!("$([{operator}] $({} {}))", self.number(), self.arithmetic(depth - 1, out)),
            3 => format!(
                "{{{} $([{operator}] $({name} {}))}}",
                self.arithmetic(depth - 1, &name),
                self.arithmetic(depth - 1, out)
            ),
            _ => format!(
                "?(({} ({} {name})) {})",
                self.number(),
                self.arithmetic(depth - 1, &name),
                self.arithmetic(depth - 1, out)
            ),
        }
    }
}

pub fn book(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), definitions: 1 + seed as usize % 4 };
    let mut text = String::from(LIBRARY);
    let is_wild = !seed.is_multiple_of(3);
    for index in 0..=generator.definitions {
        let name = if index == generator.definitions { "main".into() } else { format!("d{index}") };
        let net = if is_wild {
            let redexes = generator.rng.usize(..3) + usize::from(name == "main");
            let root = generator.any(3);
            let net = (0..redexes)
                .fold(root, |net, _| format!("{net} & {} ~ {}", generator.any(2), generator.any(3)));
            generator.wired(&net)
        } else if name == "main" {
            let (length, function, other) =
                (generator.rng.u8(..6), generator.reference(), generator.number());
            format!(
                "(s (m x)) & @range ~ ({length} l) & @map ~ ({function} (l {{k m}})) & @sum ~ (k s) & @d0 ~ ({other} x)"
            )
        } else {
            format!("({} r)", generator.arithmetic(4, "r"))
        };
        text += &format!("@{name} = {net}\n");
    }
    text
}

/// A book that copies a list. Each `seed` puts something else in it, and only some of those are data.
pub fn copying_book(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), definitions: 1 };
    let fields = [(); 2].map(|()| match generator.rng.u8(..6) {
        0 => generator.any(1),
        1 => END.into(),
        _ => generator.number(),
    });
    let uses = [(); 3].map(|()| generator.pick(&["·", "*", "(@sum_case ·)", "{· *}", "(@d0 ·)"]));
    let result = generator.pick(&["·", "(· ·)", "(· (· ·))", "((0 (· (· o))) o)"]);
    let ([first, second], [a, b, c], length) = (fields, uses, generator.rng.u8(..4));
    let main = format!(
        "{result} & @range ~ ({length} l) & @cons ~ ({first} (l m)) & @cons ~ ({second} (m {{{a} {{{b} {c}}}}}))"
    );
    format!("{LIBRARY}@d0 = (* (h (* h)))\n@main = {}\n", generator.wired(&main))
}
