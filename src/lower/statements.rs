//! Lowers statements, apart from the loops that the core lacks.

use std::cmp::Ordering::{Equal, Greater};
use std::iter::once;

use super::core::{by_sign, call, free_names, repeat, with_ancillas};
use super::expressions::{Scratch, as_sign_test, stem_of};
use super::procs::Lowering;
use crate::base::Direction::{self, Backward, Forward};
use crate::base::limits::with_stack;
use crate::base::{Kind, Span};
use crate::syntax::walk::{Node, walk};
use crate::syntax::{
    Ancilla, AstBuilder, Basic, Expr, Name, Stmt, StmtKind, Transfer, Update, inverse,
};

/// A temporary that stands in for a cell, and then the operands of that cell.
type Loan = Vec<Name>;

impl Lowering<'_> {
    /// A statement that has changed stands in a comment above what it has become.
    pub(super) fn block(&mut self, block: &[Stmt]) -> Vec<Stmt> {
        let mut lowered = Vec::new();
        for stmt in block {
            let mut statements = with_stack(|| self.statement(stmt));
            let original = heading(stmt);
            if let Some(first) = statements.first_mut()
                && first.to_string() != original
            {
                let inner = first.comment.take().map(|inner| format!("\n{inner}"));
                first.comment = Some((original + &inner.unwrap_or_default()).into());
            }
            lowered.extend(statements);
        }
        lowered
    }

    fn statement(&mut self, stmt: &Stmt) -> Vec<Stmt> {
        match &stmt.kind {
            StmtKind::Basic(basic) => {
                self.with_scratch(|this, scratch| this.basic(basic, &stmt.span, scratch))
            }
            StmtKind::Call(way, callee, arguments) => self.with_scratch(|this, scratch| {
                let (mut names, mut loans) = (Vec::new(), Vec::new());
                for (argument, effect) in arguments.iter().zip(&this.code[callee.id()].effects) {
                    names.extend(if effect.is_written() {
                        this.target(argument, &mut loans, scratch)
                    } else {
                        this.arguments(std::slice::from_ref(argument), scratch)
                    });
                }
                let call = call(*way, &this.callee(callee.id()), &names);
                this.with_loans(&loans, vec![call])
            }),
            StmtKind::For { count, body } => self.counted(count, stmt, body),
            StmtKind::Range { range, body } => self.range(range, body),
            StmtKind::Until { bound, entry, exit, body } => {
                self.until(stmt, bound, [entry, exit], body)
            }
            StmtKind::Sign { value, arms } => self.with_scratch(|this, scratch| {
                let value = this.control(value, stmt, scratch);
                let arms = arms.iter().map(|arm| (arm.sign, this.block(&arm.body)));
                by_sign(&value, arms).into_iter().collect()
            }),
            StmtKind::If { condition, then, otherwise } => self.with_scratch(|this, scratch| {
                let by_one_sign = as_sign_test(condition).filter(|_| otherwise.is_empty());
                let (value, sign) = by_one_sign.unwrap_or((condition, Greater));
                let value = this.control(value, stmt, scratch);
                let arms = [(sign, this.block(then)), (Equal, this.block(otherwise))];
                by_sign(&value, arms).into_iter().collect()
            }),
            // The exit condition has the value that the test had, and so clears it.
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                self.with_scratch(|this, scratch| {
                    let test = this.temporary("test", entry, scratch);
                    let mut block = this.update(Forward, &test, entry);
                    let arms = [(Greater, this.block(then)), (Equal, this.block(otherwise))];
                    block.extend(by_sign(&test, arms));
                    block.extend(this.update(Backward, &test, exit));
                    block
                })
            }
            StmtKind::Within { compute, apply } => self.within(compute, apply),
            StmtKind::Ancilla { ancillas, body } => self.ancillas(ancillas, body),
        }
    }

    fn basic(&mut self, basic: &Basic, span: &Span, scratch: &mut Scratch) -> Vec<Stmt> {
        let build = AstBuilder(span);
        let mut loans = Vec::new();
        let targets = basic.assigned().into_iter();
        let targets: Vec<_> = targets.map(|x| self.target(x, &mut loans, scratch)).collect();
        let block = match basic {
            Basic::Unary(op, _) => vec![build.unary(*op, &targets[0][0])],
            Basic::Update { op, amount, modulus, .. } => {
                let (way, t) = (Direction::backward_if(*op == Update::Subtract), &targets[0][0]);
                match modulus {
                    Some(modulus) => self.apply(way, "add_modulo", t, &[amount, modulus], scratch),
                    None if *op == Update::Xor => {
                        self.apply(way, "xor_with", t, &[amount], scratch)
                    }
                    None => self.update(way, t, amount),
                }
            }
            // The two may be one cell, which cannot be lent twice.
            Basic::Swap(..) if let [first, second] = &loans[..] => {
                let (value, [first, second]) = (&first[0], [&first[1..], &second[1..]]);
                let steps = [
                    (Forward, "add_cell", first),
                    (Forward, "swap_cell", second),
                    (Forward, "swap_cell", first),
                    (Backward, "add_cell", second),
                ];
                let call = |(way, name, cell)| self.operator(way, name, once(value).chain(cell));
                return steps.map(call).into();
            }
            Basic::Swap(..) => {
                targets[0].iter().zip(&targets[1]).map(|(x, y)| build.swap(x, y)).collect()
            }
            Basic::Transfer(op, ..) => {
                let way = Direction::backward_if(*op == Transfer::Pop);
                vec![self.operator(way, "push_onto", targets.iter().flatten())]
            }
            Basic::Probe(values) if self.is_sending => {
                let values = self.arguments(values, scratch);
                vec![build.statement(Basic::Probe(values.iter().map(Expr::register).collect()))]
            }
            // The core has no faults, and no text.
            Basic::Probe(_) | Basic::Assert(_) | Basic::Print(_) => Vec::new(),
        };
        self.with_loans(&loans, block)
    }

    /// The registers to assign. For a cell that is a temporary, to which the cell is lent.
    fn target(&mut self, target: &Expr, loans: &mut Vec<Loan>, scratch: &mut Scratch) -> Vec<Name> {
        let Some((stack, index)) = target.as_cell() else {
            return self.arguments(std::slice::from_ref(target), scratch);
        };
        let value = vec![self.temporary("cell", target, scratch)];
        loans.push([value.clone(), self.cell(stack, index, scratch)].concat());
        value
    }

    /// Meanwhile each cell holds 0. Nothing sees that, since reading it would be a fault.
    fn with_loans(&mut self, loans: &[Loan], block: Vec<Stmt>) -> Vec<Stmt> {
        let lend: Vec<_> = loans.iter().map(|x| self.operator(Forward, "swap_cell", x)).collect();
        let give_back = inverse(&lend);
        [lend, block, give_back].concat()
    }

    /// `for count { body }`, where `body` is that of `stmt`.
    pub(super) fn counted(&mut self, count: &Expr, stmt: &Stmt, body: &[Stmt]) -> Vec<Stmt> {
        self.with_scratch(|this, scratch| {
            vec![repeat(&this.control(count, stmt, scratch), this.block(body))]
        })
    }

    /// A register with the value of `expr`, which `stmt` does not write. A `within` may write the
    /// count of a loop around it, but in the core that would count as changing it.
    fn control(&mut self, expr: &Expr, stmt: &Stmt, scratch: &mut Scratch) -> Name {
        let is_written = |x: &Name| self.writes(std::slice::from_ref(stmt), x) > 0;
        if expr.as_register().is_some_and(|register| is_written(&register.name)) {
            self.copy(&stem_of(expr), expr, scratch)
        } else {
            self.operand(expr, scratch)
        }
    }

    /// How many statements in `block` write the register `x`.
    pub(super) fn writes(&self, block: &[Stmt], x: &Name) -> usize {
        let mut count = 0;
        walk(block, &mut |node| {
            let Node::Stmt(stmt) = node else { return };
            let mut written = stmt.as_basic().map(Basic::assigned).unwrap_or_default();
            if let StmtKind::Call(_, callee, arguments) = &stmt.kind {
                let passed = arguments.iter().zip(&self.code[callee.id()].effects);
                written.extend(passed.filter(|(_, effect)| effect.is_written()).map(|(x, _)| x));
            }
            count += usize::from(written.iter().any(|target| target.is_register(x)));
        });
        count
    }

    fn within(&mut self, compute: &[Stmt], apply: &[Stmt]) -> Vec<Stmt> {
        let mut block = self.block(compute);
        if block.iter_mut().any(|stmt| !stmt.blocks_mut().is_empty())
            || compute.iter().any(|stmt| matches!(stmt.kind, StmtKind::Within { .. }))
        {
            let params = free_names(&block);
            let comment = "What a `within` computes, and later undoes.".into();
            let name = self.cut_out("compute", &params, block, comment);
            block = vec![call(Forward, &name, &params)];
        }
        let uncompute = inverse(&block);
        block.extend(self.block(apply).into_iter().chain(uncompute));
        block
    }

    fn ancillas(&mut self, ancillas: &[Ancilla], body: &[Stmt]) -> Vec<Stmt> {
        self.registers.open_scope();
        let (mut names, mut block) = (Vec::new(), Vec::new());
        for Ancilla { register, initial, .. } in ancillas {
            let parts = self.registers.declare(&register.name, register.kind);
            if register.kind == Kind::Stack {
                let list = initial.as_ref();
                block.extend(self.with_scratch(|this, scratch| this.fill(&parts, list, scratch)));
            } else if let Some(initial) = initial {
                block.extend(self.update(Forward, &parts[0], initial));
            }
            names.extend(parts);
        }
        let clear = inverse(&block);
        block.extend(self.block(body).into_iter().chain(clear));
        self.registers.close_scope();
        with_ancillas(&names, block)
    }
}

fn heading(stmt: &Stmt) -> String {
    if let StmtKind::IfFi { exit, .. } = &stmt.kind {
        format!("{stmt} ... fi {exit}")
    } else {
        stmt.to_string()
    }
}
