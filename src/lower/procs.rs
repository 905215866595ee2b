//! The procs of a lowered program. Each is made once, when it is first called.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::core::{call, free_names, proc};
use super::library::operators;
use super::recursion::machine;
use super::registers::Registers;
use crate::base::Direction::Forward;
use crate::base::{Error, ErrorKind, Errors, Int, Kind, Result, Span, limits};
use crate::check::{Code, components};
use crate::syntax::parse::FreshNames;
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Basic, Body, Item, ItemId, Name, Param, Stmt, StmtId, StmtKind};

/// What a lowered proc stands for. They are printed in this order.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Key {
    /// A proc or a fn, and whether it sends its probes.
    Item(ItemId, bool),
    /// The loop that evaluates the circle of fns which starts with this one.
    Circle(ItemId),
    Operator(usize),
    Number(Int),
}

pub(super) struct Lowering<'a> {
    pub code: &'a Code,
    pub operators: Vec<Item>,
    /// The procs whose probes are kept.
    probing: HashSet<ItemId>,
    taken: FreshNames,
    names: HashMap<Key, Name>,
    /// The names that are set aside for the original's procs.
    own_names: HashMap<ItemId, Name>,
    pending: VecDeque<Key>,
    /// For each `until` loop, the proc that runs one round of it without probes.
    pub silent_rounds: HashMap<StmtId, Name>,
    refused: HashSet<&'static str>,
    errors: Errors,

    /// Of the proc that is being made: its name, its registers, whether it sends its probes, and
    /// the procs that have been cut out of it.
    current: Name,
    pub registers: Registers,
    pub is_sending: bool,
    parts: Vec<Item>,
}

impl<'a> Lowering<'a> {
    /// The lowered `entry`, and then all that it needs. Only the procs in `probing` keep their
    /// probes.
    pub(super) fn of(code: &'a Code, entry: ItemId, probing: HashSet<ItemId>) -> Result<Vec<Item>> {
        let item = &code[entry].item;
        let mut lowering = Lowering {
            code,
            operators: operators(),
            probing,
            taken: FreshNames::default(),
            names: HashMap::new(),
            own_names: HashMap::new(),
            pending: VecDeque::new(),
            silent_rounds: HashMap::new(),
            refused: HashSet::new(),
            errors: Errors::default(),
            current: item.name.clone(),
            registers: Registers::default(),
            is_sending: true,
            parts: Vec::new(),
        };
        let stacks = item.params.iter().filter(|param| param.kind == Kind::Stack);
        stacks.for_each(|stack| lowering.errors.push(stack_parameter(item, stack)));
        lowering.set_names_aside(entry);
        let name = lowering.callee(entry);
        let mut made = BTreeMap::new();
        while let Some(key) = lowering.pending.pop_front() {
            let procs = lowering.make(&key);
            made.insert((procs[0].name != name, key), procs);
        }
        lowering.errors.finish()?;
        let mut procs: Vec<_> = made.into_values().flatten().collect();
        if &*name.text != "main" {
            let params: Vec<_> = procs[0].params.iter().map(|param| param.name.clone()).collect();
            let body = vec![call(Forward, &name, &params)];
            procs.insert(1, proc(&Name::new("main", &name.span), &params, body, None));
        }
        Ok(procs)
    }

    fn set_names_aside(&mut self, entry: ItemId) {
        for id in self.code.reachable(&[entry]) {
            let Item { name, body: Body::Proc(_), .. } = &self.code[id].item else { continue };
            let text = self.taken.fresh(&name.text);
            self.own_names.insert(id, Name { text, span: name.span.clone() });
            // Only the entry may keep this name, since it decides what runs.
            self.taken.claim("main");
        }
    }

    /// The proc to call for a proc of the original, or for a fn that does not recurse.
    pub(super) fn callee(&mut self, id: ItemId) -> Name {
        let name = &self.code[id].item.name;
        let probes = self.probing.contains(&id);
        let key = Key::Item(id, probes && self.is_sending);
        let stem = match self.own_names.get(&id) {
            None => format!("add_{name}"),
            Some(_) if probes && !self.is_sending => format!("{name}_silently"),
            Some(own) => {
                if self.names.insert(key.clone(), own.clone()).is_none() {
                    self.pending.push_back(key);
                }
                return own.clone();
            }
        };
        self.request(key, &Name::new(&stem, &name.span))
    }

    /// The name of the proc for `key`, which is made later if it is new.
    pub(super) fn request(&mut self, key: Key, stem: &Name) -> Name {
        let name = self.names.entry(key).or_insert_with_key(|key| {
            self.pending.push_back(key.clone());
            Name { text: self.taken.fresh(&stem.text), span: stem.span.clone() }
        });
        name.clone()
    }

    /// Makes `body` a proc of its own, whose name ends in `role`.
    pub(super) fn cut_out(
        &mut self,
        role: &str,
        params: &[Name],
        body: Vec<Stmt>,
        comment: String,
    ) -> Name {
        let text = self.taken.fresh(&format!("{}_{role}", self.current));
        let name = Name { text, span: self.current.span.clone() };
        self.parts.push(proc(&name, params, body, Some(comment)));
        name
    }

    /// Whether the statements would send a probe, in the proc that is being made.
    pub(super) fn sends_probes(&self, block: &[Stmt]) -> bool {
        self.is_sending && has_probe(block, &self.probing)
    }

    /// Reports the first construct of each kind.
    pub(super) fn refuse(&mut self, construct: &'static str, span: &Span, help: &str) {
        if self.refused.insert(construct) {
            let message = format!("{construct} cannot be lowered");
            self.errors.push(Error::new(ErrorKind::Unsupported, message).at(span, "").help(help));
        }
    }

    /// The proc for `key`, and those that were cut out of it.
    fn make(&mut self, key: &Key) -> Vec<Item> {
        let name = self.names[key].clone();
        self.current = name.clone();
        self.registers = Registers::default();
        self.is_sending = matches!(key, Key::Item(_, true));
        let first = match key {
            Key::Item(id, _) => {
                let definition = &self.code[*id];
                if definition.is_recursive() {
                    let help = "write it as a loop, or as a recursive fn";
                    self.refuse("a recursive proc", &definition.item.name.span, help);
                }
                self.item(&definition.item, &name)
            }
            Key::Circle(first) => self.item(&machine(self.code, *first), &name),
            Key::Operator(index) => self.operator_proc(*index, &name),
            Key::Number(number) => self.number_proc(number, &name),
        };
        self.parts.insert(0, first);
        let mut next = 0;
        while next < self.parts.len() {
            let mut body = std::mem::replace(&mut self.parts[next].body, Body::Proc(Vec::new()));
            if let Body::Proc(block) = &mut body {
                self.limit_nesting(block, 0);
            }
            self.parts[next].body = body;
            next += 1;
        }
        std::mem::take(&mut self.parts)
    }

    /// A fn becomes a proc that adds its value to a further parameter, which comes first.
    fn item(&mut self, item: &Item, name: &Name) -> Item {
        self.registers = Registers::of(item);
        let params = item.params.iter();
        let mut params: Vec<_> =
            params.flat_map(|param| self.registers.declare(&param.name, param.kind)).collect();
        match &item.body {
            Body::Proc(block) => {
                let body = self.block(block);
                proc(name, &params, body, item.comment.as_deref().map(Into::into))
            }
            Body::Fn(value) => {
                let t = self.registers.temporary("t", &name.span);
                let body = self.update(Forward, &t, value);
                let comment = format!("{t} += {value}");
                params.insert(0, t);
                proc(name, &params, body, Some(comment))
            }
        }
    }

    /// Lowering adds levels, and nests a chain of `else if`s. So deep blocks become procs.
    fn limit_nesting(&mut self, block: &mut Vec<Stmt>, depth: usize) {
        if depth < limits::NESTING / 2 {
            for inner in block.iter_mut().flat_map(Stmt::blocks_mut) {
                self.limit_nesting(inner, depth + 1);
            }
        } else {
            let params = free_names(block);
            let comment = "A block that would be nested too deep.".into();
            let name = self.cut_out("inner", &params, std::mem::take(block), comment);
            block.push(call(Forward, &name, &params));
        }
    }
}

/// It marks the first use of the stack, if there is one.
fn stack_parameter(proc: &Item, stack: &Param) -> Error {
    let mut uses = proc.statements().iter().flat_map(Stmt::free_registers).map(|x| &x.name);
    let name = uses.find(|name| **name == stack.name).unwrap_or(&stack.name);
    Error::new(ErrorKind::Unsupported, format!("the stack parameter `{name}` cannot be lowered"))
        .at(&name.span, "")
        .note(format!("RPP's parameters are integers, but {} declares a stack", stack.span))
        .help("lower a proc that has the stack as an ancilla, which is coded as integers")
}

/// The procs that may send a probe.
pub(crate) fn probing(code: &Code) -> HashSet<ItemId> {
    let mut found = HashSet::new();
    for component in components(0..code.next_id(), |id| &code[id].item) {
        if component.iter().any(|&id| has_probe(code[id].item.statements(), &found)) {
            found.extend(component);
        }
    }
    found
}

fn has_probe(block: &[Stmt], probing: &HashSet<ItemId>) -> bool {
    let mut found = false;
    walk(block, &mut |node| {
        let Node::Stmt(stmt) = node else { return };
        found |= matches!(&stmt.kind, StmtKind::Basic(Basic::Probe(_)))
            || matches!(&stmt.kind, StmtKind::Call(_, callee, _) if probing.contains(&callee.id()));
    });
    found
}
