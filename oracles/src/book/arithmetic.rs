//! HVM2's numbers, case by case. This shares no code with the translation.

use netknit_translate::book::{Dialect, Numb};

use super::Error;

const NAMES: [&str; 19] =
    ["+", "-", ":-", "*", "/", ":/", "%", ":%", "=", "!", "<", ">", "&", "|", "^", "<<", ":<<", ">>", ":>>"];

fn signed(n: Numb) -> i128 {
    i128::from(n.payload()) - if n.payload() >= 1 << 23 { 1 << 24 } else { 0 }
}

fn float(n: Numb) -> f32 {
    f32::from_bits(n.payload() << 8)
}

fn round(x: f32, dialect: Dialect) -> Numb {
    let (kept, lost) = (x.to_bits() / 256, x.to_bits() % 256);
    let goes_up = lost > 128 || (lost == 128 && if dialect == Dialect::C { kept > 0 } else { kept % 2 == 1 });
    Numb::new(3, if x.is_nan() { kept | 1 } else { kept + u32::from(goes_up) })
}

pub(super) fn combine(a: Numb, b: Numb, dialect: Dialect) -> Result<Numb, Error> {
    for (first, second) in [(a, b), (b, a)] {
        return Ok(match (first.kind(), first.payload(), second.kind()) {
            (0, 1, 3) => Numb::new(1, float(second).clamp(0.0, 16_777_215.0) as u32),
            (0, 2, 3) => Numb::new(2, float(second).clamp(-8_388_608.0, 8_388_607.0) as i32 as u32),
            (0, 3, 1) => round(second.payload() as f32, dialect),
            (0, 3, 2) => round(signed(second) as f32, dialect),
            (0, code, 1..) => Numb::new(code as u8, second.payload()),
            (code @ 4.., _, 1..=3) => apply(NAMES[usize::from(code) - 4], first, second, dialect)?,
            _ => continue,
        });
    }
    Ok(Numb::new(1, 0))
}

fn apply(name: &str, held: Numb, typed: Numb, dialect: Dialect) -> Result<Numb, Error> {
    let (a, b) = if name.starts_with(':') { (typed, held) } else { (held, typed) };
    let (kind, sign, [x, y]) = (typed.kind(), name.trim_start_matches(':'), [a, b].map(float));
    let [m, n] = [a, b].map(|n| if kind == 1 { n.payload().into() } else { signed(n) });
    let order = if kind == 3 { x.partial_cmp(&y) } else { m.partial_cmp(&n) };
    let holds = match sign {
        "=" => order.is_some_and(|order| order.is_eq()),
        "!" => order.is_none_or(|order| order.is_ne()),
        "<" => order.is_some_and(|order| order.is_lt()),
        ">" => order.is_some_and(|order| order.is_gt()),
        _ if kind == 3 => return Ok(round(on_floats(name, x, y, dialect), dialect)),
        _ => return on_integers(sign, kind == 1, m, n).map(|result| Numb::new(kind, result as u32)),
    };
    Ok(Numb::new(1, holds.into()))
}

fn on_integers(sign: &str, can_shift: bool, m: i128, n: i128) -> Result<i128, Error> {
    Ok(match sign {
        "+" => m + n,
        "-" => m - n,
        "*" => m * n,
        "/" | "%" if n == 0 => return Err(Error::DivisionByZero),
        "/" => m / n,
        "%" => m % n,
        "&" => m & n,
        "|" => m | n,
        "^" => m ^ n,
        "<<" if can_shift => m << (n % 32),
        ">>" if can_shift => m >> (n % 32),
        _ => 0,
    })
}

fn on_floats(name: &str, x: f32, y: f32, dialect: Dialect) -> f32 {
    match name {
        "+" => x + y,
        "-" | ":-" => x - y,
        "*" => x * y,
        "/" | ":/" => x / y,
        "%" | ":%" => x % y,
        "&" => x.atan2(y),
        "|" => y.log(x),
        "^" => x.powf(y),
        "<<" if dialect == Dialect::Rust => (x + y).sin(),
        ">>" if dialect == Dialect::Rust => (x + y).tan(),
        "<<" => f64::from(x + y).sin() as f32,
        ">>" => f64::from(x + y).tan() as f32,
        _ => 0.0,
    }
}
