//! Items and statements as tidy source text.

use std::borrow::Cow;
use std::fmt::{self, Display, Formatter};

use super::walk::Named;
use super::{
    Ancilla, AstBuilder, Basic, Body, Comparison, Expr, ExprKind, Item, Operator, Param, Printed,
    Range, Role, Stmt, StmtKind, Transfer, Update, string,
};
use crate::base::wording::{listed, printable};
use crate::base::{Direction, Error, Kind};

/// The columns that printed code keeps within, where it can.
pub(crate) const WIDTH: usize = 100;
/// Deeper blocks are indented no further, which keeps the output proportional to the tree.
const MAX_INDENT: usize = 24;

pub(crate) fn indentation(depth: usize) -> String {
    "    ".repeat(depth.min(MAX_INDENT))
}

pub(crate) fn print_items<'a>(items: impl IntoIterator<Item = &'a Item>) -> String {
    let mut printer = Printer::default();
    for item in items {
        if !printer.text.is_empty() {
            printer.text.push('\n');
        }
        printer.item(&with_visible_truths(item));
    }
    printer.text
}

/// A generated item can have both a register called `true` and the condition that this hides. That
/// is then written as a comparison.
fn with_visible_truths(item: &Item) -> Cow<'_, Item> {
    let hides = item.declarations().iter().any(|(name, _)| name.as_truth().is_some());
    let mut item = Cow::Borrowed(item);
    if hides {
        item.to_mut().walk_names(&mut |named| {
            if let Named::Truth(truth) = named {
                let build = AstBuilder(&truth.span.clone());
                let is_true = *truth.kind == ExprKind::Truth(true);
                let op = if is_true { Comparison::Equal } else { Comparison::Unequal };
                *truth = build.binary(op, build.number(0), build.number(0));
            }
        });
    }
    item
}

pub(crate) fn print_block(block: &[Stmt]) -> String {
    let mut printer = Printer::default();
    printer.statements(block);
    printer.text
}

#[derive(Default)]
struct Printer {
    text: String,
    depth: usize,
}

impl Printer {
    fn item(&mut self, item: &Item) {
        self.comment(item.comment.as_deref());
        self.write(item);
        if let Some(bound) = &item.bound {
            self.write(format_args!(" bound {bound}"));
        }
        match &item.body {
            Body::Proc(block) => self.block(block, false),
            Body::Fn(value) => self.fn_body(value),
        }
        self.text.push('\n');
    }

    /// Prints a fn's body on the same line if it fits, and otherwise with a line for each case.
    fn fn_body(&mut self, mut value: &Expr) {
        let line = format!(" = {value}");
        let used = self.text.len() - self.text.rfind('\n').map_or(0, |end| end + 1);
        if used + line.len() <= WIDTH {
            return self.write(line);
        }
        self.write(" =\n    ");
        while let ExprKind::Let { name, value: named, body } = &*value.kind {
            self.write(format_args!("let {name} = {named} in\n    "));
            value = body;
        }
        let has_cases = matches!(*value.kind, ExprKind::If { .. });
        while let ExprKind::If { condition, then, otherwise } = &*value.kind {
            self.write(format_args!("if {condition} {{ {then} }}\n    else "));
            value = otherwise;
        }
        if has_cases { self.write(format_args!("{{ {value} }}")) } else { self.write(value) }
    }

    fn statements(&mut self, block: &[Stmt]) {
        for stmt in block {
            self.comment(stmt.comment.as_deref());
            self.indent();
            self.statement(stmt);
            if let Some(message) = message_of(stmt) {
                self.write(format_args!(" // {}", printable(&message.replace('\n', " "))));
            }
            self.text.push('\n');
        }
    }

    fn statement(&mut self, stmt: &Stmt) {
        self.write(stmt);
        match &stmt.kind {
            StmtKind::For { body, .. }
            | StmtKind::Range { body, .. }
            | StmtKind::Until { body, .. }
            | StmtKind::Ancilla { body, .. } => {
                self.block(body, is_short(body));
            }
            StmtKind::Within { compute, apply } => {
                let short = is_short(compute) && is_short(apply);
                self.block(compute, short);
                self.write(" apply");
                self.block(apply, short);
            }
            StmtKind::Sign { arms, .. } => self.braces(|printer| {
                for arm in arms {
                    let sign = Operator::from(Comparison::exactly(arm.sign)).symbol();
                    printer.indent();
                    printer.write(format_args!("{sign} 0"));
                    printer.block(&arm.body, is_short(&arm.body));
                    printer.text.push('\n');
                }
            }),
            StmtKind::If { .. } => self.branches(stmt, false),
            StmtKind::IfFi { then, otherwise, exit, .. } => {
                let short = is_short(then) && is_short(otherwise);
                self.block(then, short);
                if !otherwise.is_empty() {
                    self.write(" else");
                    self.block(otherwise, short);
                }
                self.write(format_args!(" fi {exit}"));
            }
            StmtKind::Basic(_) | StmtKind::Call(..) => {}
        }
    }

    /// What follows the condition of a two-way `if`.
    fn branches(&mut self, stmt: &Stmt, chained: bool) {
        let StmtKind::If { then, otherwise, .. } = &stmt.kind else { return };
        let short = !chained && is_short(then) && is_short(otherwise);
        self.block(then, short);
        match otherwise.as_slice() {
            [] => {}
            [next @ Stmt { kind: StmtKind::If { .. }, .. }] => {
                self.write(format_args!(" else {next}"));
                self.branches(next, true);
            }
            [next @ Stmt { kind: StmtKind::Sign { .. }, .. }] => {
                self.write(" else ");
                self.statement(next);
            }
            _ => {
                self.write(" else");
                self.block(otherwise, short);
            }
        }
    }

    fn block(&mut self, block: &[Stmt], on_one_line: bool) {
        match block {
            [] => self.write(" { }"),
            [only] if on_one_line => self.write(format_args!(" {{ {only} }}")),
            _ => self.braces(|printer| printer.statements(block)),
        }
    }

    fn braces(&mut self, contents: impl FnOnce(&mut Printer)) {
        self.write(" {\n");
        self.depth += 1;
        contents(self);
        self.depth -= 1;
        self.indent();
        self.text.push('}');
    }

    fn comment(&mut self, comment: Option<&str>) {
        for line in comment.into_iter().flat_map(str::lines) {
            self.indent();
            self.write(format!("// {line}").trim_end());
            self.text.push('\n');
        }
    }

    fn indent(&mut self) {
        self.text += &indentation(self.depth);
    }

    fn write(&mut self, part: impl Display) {
        let _ = fmt::Write::write_fmt(&mut self.text, format_args!("{part}"));
    }
}

/// What a generated `assert` would say. An error shows its line, and so this comment.
fn message_of(stmt: &Stmt) -> Option<&str> {
    if let Role::Fails(_, message) = stmt.role.as_deref()? {
        return stmt.is_basic().then_some(message);
    }
    stmt.as_mistake().map(Error::message)
}

fn is_short(block: &[Stmt]) -> bool {
    match block {
        [] => true,
        [only] => {
            // The lines of a translation are often long.
            !(only.span.is_translated() && only.to_string().len() > WIDTH / 4)
                && only.comment.is_none()
                && message_of(only).is_none()
                && (only.is_basic() || matches!(only.kind, StmtKind::Call(..)))
        }
        _ => false,
    }
}

/// The heading, without the body.
impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}({})", self.namespace(), self.name, listed(&self.params))
    }
}

/// The statement up to its first block.
impl Display for Stmt {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            StmtKind::Basic(basic) => basic.fmt(f),
            StmtKind::Call(direction, callee, arguments) => {
                let keyword = if *direction == Direction::Forward { "call" } else { "uncall" };
                write!(f, "{keyword} {}({})", callee.name, listed(arguments))
            }
            StmtKind::For { count, .. } => write!(f, "for {count}"),
            StmtKind::Range { range, .. } => {
                let Range { index, start, end, includes_end, order } = &**range;
                let dots = if *includes_end { "..=" } else { ".." };
                let order = if *order == Direction::Backward { " reversed" } else { "" };
                write!(f, "for {index} in {start}{dots}{end}{order}")
            }
            StmtKind::Until { bound, entry, exit, .. } => {
                write!(f, "for {bound} from {entry} until {exit}")
            }
            StmtKind::Sign { value: test, .. }
            | StmtKind::If { condition: test, .. }
            | StmtKind::IfFi { entry: test, .. } => {
                write!(f, "if {test}")
            }
            StmtKind::Within { .. } => f.write_str("within"),
            StmtKind::Ancilla { ancillas, .. } => write!(f, "ancilla {}", listed(ancillas)),
        }
    }
}

impl Display for Basic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Basic::Unary(op, x) => write!(f, "{} {x}", op.keyword()),
            Basic::Update { op, target: x, amount, modulus } => {
                match op {
                    Update::Add => write!(f, "{x} += {amount}")?,
                    Update::Subtract => write!(f, "{x} -= {amount}")?,
                    Update::Xor => write!(f, "xor {x}, {amount}")?,
                }
                modulus.iter().try_for_each(|modulus| write!(f, " mod {modulus}"))
            }
            Basic::Swap(x, y) => write!(f, "swap {x}, {y}"),
            Basic::Transfer(Transfer::Push, x, stack) => write!(f, "push {x}, {stack}"),
            Basic::Transfer(Transfer::Pop, x, stack) => write!(f, "pop {x}, {stack}"),
            Basic::Assert(condition) => write!(f, "assert {condition}"),
            Basic::Probe(values) => write!(f, "probe {}", listed(values)),
            Basic::Print(items) => match items.first() {
                Some(Printed::Text(_)) => write!(f, "print {}", listed(items)),
                // In source the first item is a string, which a generated statement may lack.
                Some(Printed::Value(_)) => write!(f, "print \"\", {}", listed(items)),
                None => f.write_str("print \"\""),
            },
        }
    }
}

impl Display for Printed {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Printed::Text(text) => string::encode(text, f),
            Printed::Value(value) => value.fmt(f),
        }
    }
}

impl Display for Param {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.kind == Kind::Stack { "stack " } else { "" }, self.name)
    }
}

impl Display for Ancilla {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let keyword = if self.register.kind == Kind::Stack { "stack " } else { "" };
        write!(f, "{keyword}{}", self.register)?;
        self.initial.iter().try_for_each(|initial| write!(f, " = {initial}"))
    }
}
