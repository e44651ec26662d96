//! Beta, esc, run and the choice of an arm, which all open a box in the place of a node.

use netknit_translate::scoped::Kind;

use super::store::{BLACK_HOLE, Id, Label, Node, Port, State, Store};

impl Store<'_> {
    /// Replaces `redex` by the contents of `inner`, or of a copy if that has another use. Its variables
    /// stand for `arguments`.
    pub fn open(&mut self, redex: Id, inner: Id, arguments: Vec<Port>) {
        let inner = if self[inner].is_shared { self.copy(inner) } else { inner };
        arguments.iter().for_each(|&argument| _ = self.share(argument));
        let result = std::mem::replace(&mut self[inner].inputs, arguments)[0];
        let mut contents = std::mem::take(&mut self[inner].children);
        self[inner].label = Label::Opened;
        let mut own = std::mem::take(&mut self[redex].children);
        match self[redex].kind() {
            Some(Kind::Run) => self.shift(&contents, -1),
            Some(Kind::Escape) => self.shift(&own, 1),
            _ => {}
        }
        contents.append(&mut own);
        self[redex].children = contents;

        let result = self.resolve(result);
        if result == Port::Out(redex) {
            return self.replace(redex, BLACK_HOLE);
        }
        if self[redex].is_shared {
            self.share(result);
        }
        self.replace(redex, Label::Forward);
        self[redex].inputs.push(result);
    }

    /// Makes a node stand for a port that has other uses.
    pub fn forward(&mut self, id: Id, port: Port) {
        let source = self.share(port);
        if source == Port::Out(id) {
            return self.replace(id, BLACK_HOLE);
        }
        self.replace(id, Label::Forward);
        self[id].inputs.push(source);
    }

    /// Notes one more use of a port, and returns its source.
    pub fn share(&mut self, port: Port) -> Port {
        let source = self.resolve(port);
        if let Port::Out(id) = source {
            self[id].is_shared = true;
        }
        source
    }

    /// Changes the level of these nodes and of all in them.
    fn shift(&mut self, outermost: &[Id], by: i32) {
        for (id, _) in self.nested(outermost) {
            self[id].level += by;
            self.work += 1;
        }
    }

    /// Copies the scope of a box. Uses of its `out`, and of what is outside, still lead to the originals.
    fn copy(&mut self, original: Id) -> Id {
        let (scope, mut made) = (self.nested(&[original]), vec![]);
        self.copies.resize(self.nodes.len(), None);
        for &(id, parent) in &scope {
            let state = self[id].state.min(State::Value);
            let copy =
                self.add(Node { inputs: self[id].inputs.clone(), children: vec![], state, ..self[id] });
            if let Some(parent) = parent {
                self[made[parent as usize]].children.push(copy);
            }
            self.copies[id as usize] = Some(copy);
            made.push(copy);
        }
        for &copy in &made {
            for index in 0..self[copy].inputs.len() {
                self[copy].inputs[index] = match self.resolve(self[copy].inputs[index]) {
                    Port::Out(id)
                        if id != original
                            && let Some(new) = self.copies[id as usize] =>
                    {
                        Port::Out(new)
                    }
                    Port::Bind(id, index) if let Some(new) = self.copies[id as usize] => {
                        Port::Bind(new, index)
                    }
                    outer => self.share(outer),
                };
            }
        }
        scope.iter().for_each(|&(id, _)| self.copies[id as usize] = None);
        self.work += made.len();
        made[0]
    }
}

impl<'a> Store<'a> {
    /// Gives a node a new label, and no inputs.
    pub fn replace(&mut self, id: Id, label: Label<'a>) {
        let node = &mut self[id];
        (node.label, node.state) = (label, State::Idle);
        node.inputs.clear();
    }
}
