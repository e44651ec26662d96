//! An input in a saved run. A value is written from its top down, and one from a file is only named.

use netknit_rules::image::{Decoded, Reader, Unreadable, Writer};
use netknit_rules::machine::Numbers;

use super::{Content, Input, Reading};
use crate::data::Value;
use crate::source::SourceMap;

const READINGS: [Reading; 3] = [Reading::Agents, Reading::Plain, Reading::Text];

impl Input {
    /// Appends it. Its file is in a map that is written too.
    pub fn write(&self, out: &mut Writer) {
        out.text(&self.name);
        out.flag(matches!(self.content, Content::File(..)));
        match &self.content {
            Content::Value(value) => write_value(value, out),
            Content::File(source, reading) => {
                SourceMap::write_place(source, out);
                out.size(READINGS.iter().take_while(|&other| other != reading).count());
            }
        }
    }

    /// Undoes [`write`](Self::write).
    pub fn read(input: &mut Reader, sources: &SourceMap) -> Decoded<Self> {
        let name = input.text()?;
        let read = match input.flag()? {
            true => Self::from_file(&name, sources.read_place(input)?, input.choice(&READINGS)?),
            false => Self::new(&name, read_value(input)?),
        };
        read.map_err(|_| Unreadable::Invalid("no net can hold one of its inputs"))
    }
}

fn write_value(value: &Value, out: &mut Writer) {
    let mut open = vec![std::slice::from_ref(value).iter()];
    while let Some(rest) = open.last_mut() {
        let Some(value) = rest.next() else {
            open.pop();
            continue;
        };
        write_top(value, out);
        match value.flat() {
            // Its parts as values would take several times its own memory.
            Some(flat) => flat.each(&mut |number| write_top(&Value::of_number(number), out)),
            None => open.push(value.parts().iter()),
        }
    }
}

fn write_top(value: &Value, out: &mut Writer) {
    let parts = value.flat().map_or_else(|| value.parts().len(), Numbers::length);
    let mut start = |code| [code, parts].into_iter().for_each(|number| out.size(number));
    match value {
        Value::List(_) => start(0),
        Value::Tuple(_) => start(1),
        Value::Array(_) => start(2),
        Value::Agent(name, _) => {
            start(3);
            out.text(name);
        }
        Value::Record(record) => {
            start(4);
            out.list(record.labels(), |out, label| out.text(label));
        }
        Value::Str(text) => {
            start(5);
            out.text(text);
        }
        &Value::Int(n) => {
            start(6);
            out.signed(n);
        }
        &Value::Float(x) => {
            start(7);
            out.float(x);
        }
        &Value::Bool(truth) => start(8 + usize::from(truth)),
    }
}

/// What makes a value of its parts.
type Maker = Box<dyn FnOnce(Vec<Value>) -> Value>;

fn read_top(input: &mut Reader) -> Decoded<(usize, Maker)> {
    let leaf = |value: Value| Box::new(|_| value) as Maker;
    let (code, parts) = (input.number()?, input.length()?);
    let maker: Maker = match code {
        0 => Box::new(|parts| Value::List(parts.into_iter().collect())),
        1 => Box::new(|parts| Value::Tuple(parts.into_iter().collect())),
        2 => Box::new(|parts| Value::Array(parts.into_iter().collect())),
        3 => input.text().map(|name| Box::new(move |parts| Value::agent(&name, parts)))?,
        4 => input
            .list(Reader::text)
            .map(|labels| Box::new(|parts| Value::record(labels.into_iter().zip(parts))))?,
        5 => leaf(Value::Str(input.text()?.into())),
        6 => leaf(Value::Int(input.signed()?)),
        7 => leaf(Value::Float(input.float()?)),
        8 | 9 => leaf(Value::Bool(code == 9)),
        _ => return Err(Unreadable::Invalid("a value has a code that is unknown")),
    };
    Ok((parts, maker))
}

fn read_value(input: &mut Reader) -> Decoded<Value> {
    // For each unfinished value: where its parts start and end in `built`.
    let (mut open, mut built) = (vec![], vec![]);
    loop {
        let (parts, maker) = read_top(input)?;
        open.push((built.len(), built.len() + parts, maker));
        while let Some((start, _, maker)) = open.pop_if(|(_, end, _)| *end == built.len()) {
            let value = maker(built.split_off(start));
            if open.is_empty() {
                return Ok(value);
            }
            built.push(value);
        }
    }
}
