//! Prints procs of the core as a Yarel module.
//!
//! Yarel has no names: a term works on a row of registers, and permutations bring its operands
//! together. It has no ancillas, so those are further arguments. And a term cannot have a register
//! twice, not even a loop's count in its body. There a copy is used.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Write;
use std::sync::Arc;

use super::core::free_names;
use crate::base::Direction::Backward;
use crate::base::limits::with_stack;
use crate::base::wording::{counted, listed};
use crate::syntax::{Basic, Expr, Item, Name, Stmt, StmtKind};

/// Yarel's compiler nests a Java class for each `;`, so a long series is put in groups of this many.
const GROUP: usize = 16;
/// Its keywords. A def becomes a Java class, so also Java's, and the classes that are taken there.
const RESERVED: &str = "\
    dcl dec def for id if import inc int inv it module neg \
    abstract assert boolean break byte case catch char class const continue default do double else \
    enum extends false final finally float goto implements instanceof interface long native new null \
    package private protected public record return short static strictfp super switch synchronized \
    this throw throws transient true try var void volatile while yield \
    arrays lowered loweredplaywith loweredtest math object rpp string system";

/// A term, and the registers that it works on, in order.
struct Term {
    text: String,
    registers: Vec<usize>,
    comment: Option<Box<str>>,
}

struct Writer<'a> {
    procs: HashMap<&'a str, &'a Item>,
    /// The name and the arity of each proc's def.
    defs: HashMap<&'a str, (String, usize)>,
    /// In lower case.
    taken: HashSet<String>,
    /// The defs so far, each after those that it calls.
    texts: Vec<String>,
}

/// The registers of the proc that is being written. Those from `free` on hold 0.
#[derive(Default)]
struct Scope {
    name: String,
    registers: HashMap<Arc<str>, usize>,
    free: usize,
    blocks: usize,
}

/// The first of `procs` is the one that was asked for.
pub(super) fn module(procs: &[Item], omission: Option<&str>) -> String {
    let mut writer = Writer {
        procs: procs.iter().map(|item| (&*item.name.text, item)).collect(),
        defs: HashMap::new(),
        taken: RESERVED.split(' ').chain(["main"]).map(Into::into).collect(),
        texts: Vec::new(),
    };
    let (name, arity) = writer.def(&procs[0].name.text);
    writer.def("main");
    let params = &procs[0].params;
    let mut text = format!("// `{name}` takes ");
    if !params.is_empty() {
        let _ = write!(text, "{}, and then ", listed(params));
    }
    let _ = writeln!(text, "{}.", counted(arity - params.len(), "ancilla"));
    if arity > params.len() {
        text += "// An ancilla must start at 0, and ends at 0.\n";
    }
    if let Some(omission) = omission {
        let _ = writeln!(text, "// {omission}.");
    }
    writer.texts.reverse();
    format!("{text}module lowered {{\n{}}}\n", writer.texts.join("\n"))
}

impl Writer<'_> {
    /// The name and the arity of the def for a proc.
    fn def(&mut self, proc: &str) -> (String, usize) {
        let (&proc, &item) = self.procs.get_key_value(proc).expect("lowered code is complete");
        if !self.defs.contains_key(proc) {
            let name = if proc == "main" { proc.into() } else { self.fresh(proc) };
            let mut scope = Scope { name: name.clone(), ..Scope::default() };
            item.params.iter().for_each(|param| scope.declare(&param.name));
            let terms = with_stack(|| self.block(item.statements(), &mut scope));
            let highest = terms.iter().flat_map(|term| &term.registers).max();
            let arity = highest.map_or(1, |highest| highest + 1).max(item.params.len());
            let comment = item.comment.iter().flat_map(|comment| comment.lines());
            let comment = comment_lines(comment.chain([&*item.to_string()]));
            self.define(&name, &comment, terms, &(0..arity).collect::<Vec<_>>());
            self.defs.insert(proc, (name, arity));
        }
        self.defs[proc].clone()
    }

    fn define(&mut self, name: &str, comment: &str, terms: Vec<Term>, row: &[usize]) {
        let mut steps = series(terms, row);
        while steps.len() > GROUP {
            steps = steps.chunks(GROUP).map(|group| format!("(\n{})", joined(group))).collect();
        }
        let (arity, body) = (row.len(), joined(&steps).replace('\n', "\n        "));
        self.texts.push(format!(
            "{comment}    dcl {name} : {arity} int\n    def {name} :=\n        {}\n",
            body.trim_end()
        ));
    }

    fn block(&mut self, block: &[Stmt], scope: &mut Scope) -> Vec<Term> {
        let mut terms = Vec::new();
        for stmt in block {
            let (first, free) = (terms.len(), scope.free);
            self.statement(stmt, scope, &mut terms);
            scope.free = free;
            if let (Some(term), Some(comment)) = (terms.get_mut(first), &stmt.comment) {
                term.comment = Some(comment.clone());
            }
        }
        terms
    }

    fn statement(&mut self, stmt: &Stmt, scope: &mut Scope, terms: &mut Vec<Term>) {
        // Each is an ancilla, and the register that it is a copy of.
        let mut copies = Vec::new();
        let (text, registers) = if let StmtKind::Basic(Basic::Unary(op, x)) = &stmt.kind {
            (op.keyword().into(), vec![scope.register(x)])
        } else if let StmtKind::Basic(Basic::Swap(x, y)) = &stmt.kind {
            ("/2 1/".into(), vec![scope.register(x), scope.register(y)])
        } else if let StmtKind::Call(way, callee, arguments) = &stmt.kind {
            let (name, arity) = self.def(&callee.name.text);
            let mut passed = HashSet::new();
            let mut pass = |x| scope.copy_if(!passed.insert(scope.register(x)), x, &mut copies);
            let mut registers: Vec<_> = arguments.iter().map(&mut pass).collect();
            registers.extend((scope.free..).take(arity - arguments.len()));
            (if *way == Backward { format!("inv[{name}]") } else { name }, registers)
        } else if let StmtKind::For { count, body } = &stmt.kind {
            self.controlled("for", count, &[body], scope, &mut copies)
        } else if let StmtKind::Sign { value, arms } = &stmt.kind {
            let arm = |sign| arms.iter().find(|arm| arm.sign == sign).map_or(&[][..], |x| &x.body);
            let arms = [Ordering::Greater, Ordering::Equal, Ordering::Less].map(arm);
            self.controlled("if", value, &arms, scope, &mut copies)
        } else if let StmtKind::Ancilla { ancillas, body } = &stmt.kind {
            for ancilla in ancillas {
                scope.declare(&ancilla.register.name);
            }
            return terms.extend(self.block(body, scope));
        } else {
            unreachable!("`{stmt}` is not in the core")
        };
        let term = |text: &str, registers| Term { text: text.into(), registers, comment: None };
        terms.extend(copies.iter().map(|pair| term("for[inc]", pair.to_vec())));
        terms.push(term(&text, registers));
        terms.extend(copies.iter().map(|pair| term("for[dec]", pair.to_vec())));
    }

    /// A `for` or an `if`, and its registers: those of its blocks, and then the one that controls it.
    fn controlled(
        &mut self,
        keyword: &str,
        control: &Expr,
        blocks: &[&[Stmt]],
        scope: &mut Scope,
        copies: &mut Vec<[usize; 2]>,
    ) -> (String, Vec<usize>) {
        let is_read = |block: &&[Stmt]| free_names(block).iter().any(|x| control.is_register(x));
        let control = scope.copy_if(blocks.iter().any(is_read), control, copies);
        let blocks: Vec<_> = blocks.iter().map(|block| self.block(block, scope)).collect();
        let used = blocks.iter().flatten().flat_map(|term| term.registers.iter().copied());
        let mut row: Vec<_> = used.collect::<BTreeSet<_>>().into_iter().collect();
        match &blocks.iter().flatten().collect::<Vec<_>>()[..] {
            [] => return ("id".into(), vec![control]),
            [only] => row.clone_from(&only.registers),
            _ => {}
        }
        let mut texts = Vec::new();
        for terms in blocks {
            // Yarel's compiler writes the inside of a `for` twice, so only a short one is nested.
            if terms.len() <= 1 && terms.iter().all(|term| !term.text.contains(['[', '\n'])) {
                let terms = terms.into_iter().map(|term| Term { comment: None, ..term });
                texts.push(series(terms.collect(), &row).join(" ; "));
            } else {
                scope.blocks += 1;
                let name = self.fresh(&format!("{}_{}", scope.name, scope.blocks));
                self.define(&name, "", terms, &row);
                texts.push(name);
            }
        }
        row.push(control);
        (format!("{keyword}[{}]", texts.join(", ")), row)
    }

    /// A name in ASCII. The Java for `f` also has a class `InvF` or `inv_f`, and ignores case.
    fn fresh(&mut self, stem: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let stem: String = stem.chars().map(plain).collect();
        let stem = if stem.chars().all(|c| c == '_') { "f".into() } else { stem };
        let mut names = (1..).map(|n| if n == 1 { stem.clone() } else { format!("{stem}_{n}") });
        let classes = |name: &str| ["", "inv", "inv_"].map(|x| x.to_owned() + &name.to_lowercase());
        let is_free = |name: &String| classes(name).iter().all(|class| !self.taken.contains(class));
        let name = names.find(is_free).expect("the names have no end");
        self.taken.extend(classes(&name));
        name
    }
}

impl Scope {
    fn declare(&mut self, name: &Name) {
        self.registers.insert(name.text.clone(), self.free);
        self.free += 1;
    }

    fn register(&self, x: &Expr) -> usize {
        self.registers[&x.as_register().expect("the core has only registers").name.text]
    }

    /// The register `x`, or a new ancilla that is to be a copy of it.
    fn copy_if(&mut self, is_needed: bool, x: &Expr, copies: &mut Vec<[usize; 2]>) -> usize {
        if !is_needed {
            return self.register(x);
        }
        copies.push([self.free, self.register(x)]);
        self.free += 1;
        self.free - 1
    }
}

/// The terms one after another, each as wide as `row`, which they leave in its order.
fn series(terms: Vec<Term>, row: &[usize]) -> Vec<String> {
    let mut order = row.to_vec();
    let mut steps = Vec::new();
    for Term { text, registers, comment } in terms {
        let comment = comment.iter().flat_map(|comment| comment.lines());
        let mut step: String = comment.flat_map(|line| ["// ", line, "\n"]).collect();
        let place = order.windows(registers.len()).position(|window| window == registers);
        if place.is_none() {
            let moved: HashSet<_> = registers.iter().collect();
            let others = order.iter().filter(|x| !moved.contains(x));
            let gathered: Vec<_> = registers.iter().chain(others).copied().collect();
            step += &(permutation(&order, &gathered) + " ; ");
            order = gathered;
        }
        let before = place.unwrap_or(0);
        let parts = [identity(before), text, identity(row.len() - before - registers.len())];
        let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        steps.push(step + &parts.join(" | "));
    }
    if order != row {
        steps.push(permutation(&order, row));
    } else if steps.is_empty() {
        steps.push(identity(row.len()));
    }
    steps
}

fn permutation(from: &[usize], to: &[usize]) -> String {
    let places: HashMap<_, _> = from.iter().zip(1..).collect();
    let places: Vec<String> = to.iter().map(|x| usize::to_string(&places[x])).collect();
    format!("/{}/", places.join(" "))
}

fn identity(width: usize) -> String {
    let row: Vec<_> = (0..width).collect();
    if width <= 3 { vec!["id"; width].join(" | ") } else { permutation(&row, &row) }
}

fn joined(steps: &[String]) -> String {
    steps.join(" ;\n") + "\n"
}

fn comment_lines<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.flat_map(|line| ["    // ", line, "\n"]).collect()
}
