//! What every front end does with a machine: give it rules, start a net, and reduce that.

use netknit_rules::machine::{AddError, Machine, Root};
use netknit_rules::{Malformed, Net, Program};

/// Gives a program to a machine that is new, or that has it from an earlier run.
pub fn install(program: &Program, machine: &mut impl Machine) -> Result<(), Malformed> {
    if machine.program().symbols().len() == program.symbols().len() {
        return Ok(());
    }
    let predefined = Program::default();
    for (symbol, info) in program.symbols().skip(predefined.symbols().len()) {
        if machine.declare(info.clone())? != symbol {
            return Err(Malformed::Broken("the machine is not new"));
        }
    }
    let mut rules = program.rules().into_iter().skip(predefined.rules().len());
    rules.try_for_each(|rule| machine.define((**rule).clone()))
}

/// Adds a net whose roots are its result and then `inputs`. Returns the root that gets the result.
pub fn start(machine: &mut impl Machine, net: &Net, mut inputs: Vec<Root>) -> Result<Root, Malformed> {
    let (result, end) = machine.wire();
    machine.label(&result, "result");
    inputs.insert(0, end);
    match machine.add(net, inputs) {
        Ok(()) => Ok(result),
        Err(AddError::Malformed(malformed)) => Err(malformed),
        Err(AddError::Failed(_)) => Err(Malformed::Broken("a constant cannot be computed")),
    }
}
