//! The store in a saved run.

use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use netknit_rules::image::{Decoded, HostState, Reader, Writer, require};
use netknit_rules::{Number, Symbol};

use super::{Entry, Operand, Set, Sets, Store};

fn write_operand(out: &mut Writer, operand: Operand) {
    let (code, bits) = match operand {
        Operand::Plain(Number::Int(n)) => (0, n.cast_unsigned()),
        Operand::Plain(Number::Float(x)) => (1, x.to_bits()),
        Operand::Flow(handle) => (2, handle as u64),
    };
    out.number(code);
    out.number(bits);
}

fn read_operand(input: &mut Reader) -> Decoded<Operand> {
    let kinds: [fn(u64) -> Operand; 3] = [
        |bits| Operand::Plain(Number::Int(bits.cast_signed())),
        |bits| Operand::Plain(Number::Float(f64::from_bits(bits))),
        |bits| Operand::Flow(bits as usize),
    ];
    Ok(input.choice(&kinds)?(input.number()?))
}

impl HostState for Store {
    fn write(&self, out: &mut Writer) {
        out.size(self.bytes.load(Ordering::Relaxed));
        out.list(self.entries.read().unwrap_or_else(PoisonError::into_inner).iter(), |out, entry| {
            out.size(entry.agent.index());
            write_operand(out, entry.first);
            out.list(entry.second, write_operand);
        });
        out.list(&self.sets.read().unwrap_or_else(PoisonError::into_inner).list, |out, set| {
            out.list(set.iter(), |out, &(start, end)| {
                [start, end].into_iter().for_each(|at| out.number(at.into()))
            });
        });
    }

    fn read(&self, input: &mut Reader, symbols: &[Symbol]) -> Decoded<()> {
        self.bytes.store(input.narrow()?, Ordering::Relaxed);
        *self.entries.write().unwrap_or_else(PoisonError::into_inner) = input.list(|input| {
            let (agent, first) = (input.choice(symbols)?, read_operand(input)?);
            Ok(Entry { agent, first, second: input.option(read_operand)? })
        })?;
        let range = |input: &mut Reader| {
            let (start, end): (u32, u32) = (input.narrow()?, input.narrow()?);
            require(
                start < end && end as usize <= self.literals.len(),
                "a set of constants is out of range",
            )?;
            Ok((start, end))
        };
        let list = input.list(|input| input.list(range).map(Set::from))?;
        let sets = Sets { numbers: list.iter().cloned().zip(0..).collect(), list };
        *self.sets.write().unwrap_or_else(PoisonError::into_inner) = sets;
        Ok(())
    }
}
