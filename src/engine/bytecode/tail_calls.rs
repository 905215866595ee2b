//! A circle of fns as one loop, if each of its calls is a tail call, or is only added to.
//!
//! ```text
//! fn steps(n) = if n == 1 { 0 } else { 1 + steps(next(n)) }
//!
//! total = 0
//! at most bound + 1 times: if n == 1 { return total + 0 } else { total += 1; n = next(n) }
//! ```
//!
//! **Why it is exact.** The loop computes the same terms as plain recursion, and adds them in another
//! order. It only ever gives a value: if its rounds run out, the call is made again without it, and
//! if it has a fault, so it is in order to report that. A partial sum may have one bit more in one
//! order than in the other, so there is no such loop under a lowered limit on integers.

use super::emitter::Emitter;
use super::{
    Address, Bytecode, HALT, InstanceId, LoopId, LoopKind, LoopSource, Op, Reg, RoutineBody,
};
use crate::base::Direction;
use crate::base::limits::{RECURSION_DEPTH, STACKED_VALUES};
use crate::check::Circle;
use crate::engine::runtime::Origin;
use crate::syntax::{
    Arithmetic, Body, Comparison, Expr, ExprKind, ItemId, Logic, Operator, Register,
};

/// A round tests for each member in turn.
const MAX_MEMBERS: usize = 16;

/// The registers of such a loop.
#[derive(Clone)]
pub(crate) struct TailLoop {
    /// An instance of each member, in the circle's order, and the position of the one that is called.
    members: Vec<InstanceId>,
    which: Reg,
    total: Reg,
}

/// An expression whose value is added to the total.
enum Tail<'p> {
    /// It has no recursive call.
    Value,
    Call(ItemId, &'p [Expr]),
    /// The one operand that has no call, and the other.
    Sum(Arithmetic, &'p Expr, &'p Expr),
    Logic(Logic, &'p Expr, &'p Expr),
    If(&'p Expr, [&'p Expr; 2]),
    Let(&'p Register, &'p Expr, &'p Expr),
}

impl<'p> Tail<'p> {
    /// `None` if a call is in the way.
    fn of(expr: &'p Expr, circle: &Circle) -> Option<Tail<'p>> {
        let is_plain = |part: &Expr| !part.has_part(|x| circle.is_call(x));
        if is_plain(expr) {
            return Some(Tail::Value);
        }
        match &*expr.kind {
            ExprKind::Call(callee, arguments) => {
                let is_tail = arguments.iter().all(|x| is_plain(x) && !x.is_list());
                is_tail.then(|| Tail::Call(callee.id(), arguments))
            }
            ExprKind::Binary(Operator::Arithmetic(Arithmetic::Add), a, b) if is_plain(a) => {
                Some(Tail::Sum(Arithmetic::Add, a, b))
            }
            ExprKind::Binary(
                Operator::Arithmetic(op @ (Arithmetic::Add | Arithmetic::Subtract)),
                a,
                b,
            ) => is_plain(b).then_some(Tail::Sum(*op, b, a)),
            ExprKind::Binary(Operator::Logic(op), a, b) => {
                is_plain(a).then_some(Tail::Logic(*op, a, b))
            }
            ExprKind::If { condition, then, otherwise } => {
                is_plain(condition).then_some(Tail::If(condition, [then, otherwise]))
            }
            ExprKind::Let { name, value, body } => {
                is_plain(value).then_some(Tail::Let(name, value, body))
            }
            ExprKind::Number(..)
            | ExprKind::Truth(_)
            | ExprKind::Register(_)
            | ExprKind::Cell(..)
            | ExprKind::Negate(_)
            | ExprKind::Not(_)
            | ExprKind::Binary(..)
            | ExprKind::Builtin(..)
            | ExprKind::List(_)
            | ExprKind::Copies(..) => None,
        }
    }

    fn holds_throughout(expr: &Expr, circle: &Circle) -> bool {
        match Tail::of(expr, circle) {
            None => false,
            Some(Tail::Value | Tail::Call(..)) => true,
            Some(Tail::Sum(.., rest) | Tail::Logic(.., rest) | Tail::Let(.., rest)) => {
                Tail::holds_throughout(rest, circle)
            }
            Some(Tail::If(_, sides)) => {
                sides.iter().all(|side| Tail::holds_throughout(side, circle))
            }
        }
    }
}

impl Bytecode<'_> {
    pub(super) fn runs_as_loop(&self, item: ItemId) -> bool {
        let Some(circle) = self.code[item].circle.as_deref() else { return false };
        let is_all_tails = |&member: &ItemId| {
            let definition = &self.code[member];
            let Body::Fn(value) = &definition.item.body else { return false };
            definition.with_stack(|| Tail::holds_throughout(value, circle))
        };
        self.has_tail_loops
            && circle.members.len() <= MAX_MEMBERS
            && circle.members.iter().all(is_all_tails)
    }

    /// The registers that one round passes to the next.
    pub(super) fn state_of_tail_loop(&self, the_loop: &TailLoop) -> Vec<Reg> {
        let params = the_loop.members.iter().flat_map(|&member| {
            let instance = &self.instances[member];
            let definition = &self.code[instance.item];
            let circle = definition.circle.as_deref().expect("it is a member");
            let varying = (0..definition.item.params.len()).filter(|&slot| !circle.is_fixed(slot));
            varying.map(|slot| instance.registers[slot])
        });
        let which = (the_loop.members.len() > 1).then_some(the_loop.which);
        params.chain(which).chain([the_loop.total]).collect()
    }
}

impl<'p> Emitter<'_, 'p> {
    /// The outermost call. Its own parameters stay as they are, for making the call again.
    pub(super) fn tail_entry(&mut self, item: ItemId, start: Address) {
        let definition = &self.bytecode.code[item];
        let origin = Origin::Item(&definition.item);
        let members = definition.circle.iter().flat_map(|circle| &circle.members);
        let members = members.map(|&member| self.bytecode.add_instance(member, member)).collect();
        let [which, total, rounds] = [(); 3].map(|()| self.bytecode.add_variable());
        let the_loop = TailLoop { members, which, total };

        // Past this depth, the other way may run out of memory, or find at once that there is no end.
        let is_split = self.bytecode.code.split(item).is_some();
        let deepest = if is_split { STACKED_VALUES } else { RECURSION_DEPTH as u64 };
        let [zero, one, deepest] = [0, 1, deepest].map(|value| self.constant(value));
        let bound = self.temporary();
        self.compute(definition.bound.as_ref().expect("a member has a bound"), bound);
        self.move_unless(Comparison::AtMost, bound, deepest, origin);
        self.emit(Op::Arithmetic(Arithmetic::Add, rounds, bound, one), origin);
        self.emit(Op::Move(total, zero), origin);
        let arguments = self.current().registers[..definition.item.params.len()].to_vec();
        self.pass_to_round(&the_loop, item, &arguments, origin);

        let source = LoopSource::Calls(the_loop);
        let id = self.bytecode.add_loop(origin, LoopKind::Bounded, source);
        self.bytecode.add_routine(RoutineBody::Loop(id), self.instance);
        self.emit(Op::Loop(id, rounds, Direction::Forward), origin);
        let is_too_deep = self.emit(Op::Jump(HALT), origin);
        let result = self.current().result;
        self.emit(Op::Move(result, total), origin);
        let done = self.emit(Op::Jump(HALT), origin);
        self.bind([is_too_deep]);
        let plain = self.bytecode.add_plain_routine(item);
        self.emit_call(plain, Direction::Forward, &arguments, origin);
        self.emit(Op::Move(result, self.bytecode.instance_of(plain).result), origin);
        self.bind([done]);
        self.finish(start, origin);
    }

    /// One round, which is one call.
    pub(super) fn tail_round(&mut self, id: LoopId, the_loop: &TailLoop) {
        let (outer, origin) = (self.instance, self.bytecode.loops[id as usize].origin);
        let mut next_round = Vec::new();
        for (position, &member) in the_loop.members.iter().enumerate() {
            self.instance = member;
            let is_other = (position + 1 < the_loop.members.len()).then(|| {
                let position = self.constant(position);
                self.branch(Comparison::Unequal, the_loop.which, position, origin)
            });
            let definition = &self.bytecode.code[self.current().item];
            definition.with_stack(|| self.tail(definition.item.value(), the_loop, &mut next_round));
            self.bind(is_other);
        }
        self.bind(next_round);
        self.instance = outer;
    }

    /// Every path through it ends the loop, or with a jump that it adds to `next_round`.
    fn tail(&mut self, expr: &'p Expr, the_loop: &TailLoop, next_round: &mut Vec<Address>) {
        let (origin, total) = (Origin::Expr(expr), the_loop.total);
        let circle = self.bytecode.code[self.current().item].circle.as_deref();
        let temporaries = self.temporaries;
        match circle
            .and_then(|circle| Tail::of(expr, circle))
            .expect("`runs_as_loop` has tested it")
        {
            Tail::Value => {
                let value = self.operand(expr);
                self.emit(Op::Arithmetic(Arithmetic::Add, total, total, value), origin);
                self.emit(Op::Break, origin);
            }
            Tail::Call(callee, arguments) => {
                let arguments = self.operands(arguments);
                self.pass_to_round(the_loop, callee, &arguments, origin);
                next_round.push(self.emit(Op::Jump(HALT), origin));
            }
            Tail::Sum(op, term, rest) => {
                let term = self.operand(term);
                self.emit(Op::Arithmetic(op, total, total, term), origin);
                self.temporaries = temporaries;
                self.tail(rest, the_loop, next_round);
            }
            Tail::Logic(op, first, rest) => {
                let decisive = op == Logic::Or;
                let goes_on = self.jump_if(!decisive, first);
                let value = self.constant(u8::from(decisive));
                self.emit(Op::Arithmetic(Arithmetic::Add, total, total, value), origin);
                self.emit(Op::Break, origin);
                self.bind(goes_on);
                self.tail(rest, the_loop, next_round);
            }
            Tail::If(condition, [then, otherwise]) => {
                let fails = self.jump_if(false, condition);
                self.tail(then, the_loop, next_round);
                self.bind(fails);
                self.tail(otherwise, the_loop, next_round);
            }
            Tail::Let(name, value, body) => {
                self.with_let(name, value, |emitter| emitter.tail(body, the_loop, next_round));
            }
        }
        self.temporaries = temporaries;
    }

    fn pass_to_round(
        &mut self,
        the_loop: &TailLoop,
        callee: ItemId,
        arguments: &[Reg],
        origin: Origin<'p>,
    ) {
        let instances = the_loop.members.iter().map(|&member| &self.bytecode.instances[member]);
        let (position, instance) = instances
            .enumerate()
            .find(|(_, instance)| instance.item == callee)
            .expect("it is a member");
        let mut moves: Vec<_> =
            instance.registers.iter().copied().zip(arguments.iter().copied()).collect();
        if the_loop.members.len() > 1 {
            moves.push((the_loop.which, self.constant(position)));
        }
        self.move_all(moves, origin);
    }
}
