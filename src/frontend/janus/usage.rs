//! Which variables each procedure writes, and which globals it needs, through all its calls.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::tree::{Declaration, Place, Program, Statement, StatementKind, Term, TermKind};
use crate::syntax::Name;

#[derive(Default)]
pub(super) struct Usage<'a> {
    pub written: HashSet<&'a str>,
    /// Their positions in the program.
    pub globals: BTreeSet<usize>,
    /// Pairs of variables that must not be one: every call changes the first by reading the second.
    pub clashes: HashSet<(&'a str, &'a str)>,
    mentioned: HashSet<&'a str>,
    calls: Vec<(&'a Name, &'a [Term])>,
}

/// One for each procedure. `positions` gives the procedure that a name means.
pub(super) fn usage<'a>(program: &'a Program, positions: &HashMap<&str, usize>) -> Vec<Usage<'a>> {
    let globals = program.globals.iter().enumerate();
    let globals: HashMap<_, _> = globals.map(|(position, x)| (&*x.name.text, position)).collect();
    let mut all = Vec::new();
    let mut callers = vec![Vec::new(); program.procedures.len()];
    for (caller, procedure) in program.procedures.iter().enumerate() {
        let usage = all.push_mut(Usage::default());
        usage.block(&procedure.body);
        usage.find_clashes(&procedure.body);
        usage.globals = usage.mentioned.iter().filter_map(|x| globals.get(x).copied()).collect();
        for &(name, arguments) in &usage.calls {
            if let Some(&callee) = positions.get(&*name.text) {
                callers[callee].push((caller, arguments));
            }
        }
    }
    let mut pending: BTreeSet<_> = (0..all.len()).collect();
    while let Some(callee) = pending.pop_first() {
        let needed = all[callee].globals.clone();
        let written = all[callee].written.clone();
        let is_written = |x: &Declaration| written.contains(&*x.name.text);
        for &(caller, arguments) in &callers[callee] {
            let usage = &mut all[caller];
            let before = usage.written.len() + usage.globals.len();
            let passed = program.procedures[callee].params.iter().zip(arguments);
            let places = passed.filter(|(x, _)| is_written(x)).filter_map(|(_, x)| x.as_place());
            usage.written.extend(places.map(|place| &*place.name.text));
            let shared = needed.iter().map(|&position| &program.globals[position]);
            usage.written.extend(shared.filter(|x| is_written(x)).map(|x| &*x.name.text));
            usage.globals.extend(&needed);
            if usage.written.len() + usage.globals.len() > before {
                pending.insert(caller);
            }
        }
    }
    all
}

impl<'a> Usage<'a> {
    fn find_clashes(&mut self, block: &'a [Statement]) {
        for statement in block {
            if let StatementKind::Local { body, .. } = &statement.kind {
                self.find_clashes(body);
            } else if let StatementKind::Update(_, target, _) | StatementKind::Swap(target, _) =
                &statement.kind
            {
                let mut own = Usage::default();
                own.statement(&statement.kind);
                self.clashes.extend(own.mentioned.into_iter().map(|x| (&*target.name.text, x)));
            }
        }
    }

    fn block(&mut self, block: &'a [Statement]) {
        for statement in block {
            self.statement(&statement.kind);
        }
    }

    fn statement(&mut self, statement: &'a StatementKind) {
        match statement {
            StatementKind::Update(_, target, amount) => {
                self.write(target);
                self.term(amount);
            }
            StatementKind::Swap(x, y) => {
                self.write(x);
                self.write(y);
            }
            StatementKind::Transfer(_, x, stack) => {
                self.term(x);
                self.written.extend(x.as_place().map(|place| &*place.name.text));
                self.written.insert(&stack.text);
                self.mentioned.insert(&stack.text);
            }
            StatementKind::If { entry, then: first, otherwise: second, exit }
            | StatementKind::From { entry, first, second, exit } => {
                self.terms([entry, exit]);
                self.block(first);
                self.block(second);
            }
            StatementKind::Iterate { index, step, end, body } => {
                self.terms(index.initial.iter().chain(step).chain([end]));
                self.block(body);
            }
            StatementKind::Local { ends, body } => {
                for Declaration { sizes, initial, .. } in &**ends {
                    self.terms(sizes.iter().flatten().chain(initial));
                }
                self.block(body);
            }
            StatementKind::Call(_, name, arguments) => {
                self.terms(arguments);
                self.calls.push((name, arguments));
            }
            StatementKind::Print(_, values) => self.terms(values),
            StatementKind::Show(places) => places.iter().for_each(|place| self.place(place)),
            StatementKind::Assert(condition) => self.term(condition),
            StatementKind::ExternalCall | StatementKind::Error(_) | StatementKind::Skip => {}
        }
    }

    fn write(&mut self, place: &'a Place) {
        self.written.insert(&place.name.text);
        self.place(place);
    }

    fn place(&mut self, place: &'a Place) {
        self.mentioned.insert(&place.name.text);
        self.terms(&place.indices);
    }

    fn terms(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for term in terms {
            self.term(term);
        }
    }

    fn term(&mut self, term: &'a Term) {
        match &*term.kind {
            TermKind::Number(..) => {}
            TermKind::Place(place) => self.place(place),
            TermKind::Query(_, name) => drop(self.mentioned.insert(&name.text)),
            TermKind::Negate(x)
            | TermKind::Not(x)
            | TermKind::Complement(x)
            | TermKind::Cast(_, x) => {
                self.term(x);
            }
            TermKind::Binary(_, x, y) => self.terms([x, y]),
            TermKind::List(values) => self.terms(values),
        }
    }
}
