//! Recursive calls. A member of a circle has one set of registers, as any item does. So a caller
//! saves those that it still needs, and restores them when the call returns.

use std::collections::HashSet;

use super::emitter::Emitter;
use super::{
    Address, Bytecode, FaultCode, HALT, Op, Reg, RegisterUse, RoutineBody, RoutineId, Stacks,
};
use crate::base::limits::RECURSION_DEPTH;
use crate::base::{Direction, Int, Kind};
use crate::check::Circle;
use crate::engine::runtime::{Key, Origin};
use crate::syntax::walk::Node;
use crate::syntax::{Body, Comparison, Expr, ItemId, Namespace, Stmt, StmtKind};

/// The registers that the members of a circle share. Nothing outside a circle can lead back into
/// it, so there is only ever one outermost call.
#[derive(Clone, Copy)]
pub(crate) struct CircleState {
    /// The id of the outermost call's item, and its bound.
    owner: Reg,
    bound: Reg,
    /// How many more calls may be nested inside the present one.
    pub room: Reg,
    /// Only fns that make several calls in one case have this.
    pub memo: Option<MemoState>,
}

/// What lets a call pass the memo by. `engine::vm::recursion` says how.
#[derive(Clone, Copy)]
pub(crate) struct MemoState {
    /// A call is looked up only while this is above 0.
    pub credit: Reg,
    /// The room of the innermost call whose result is to be remembered, or else -1.
    pub awaited: Reg,
    /// The least room that any call inside that one has had.
    pub least_room: Reg,
    /// Tells the results of this circle from all others. It is 0 until the machine gives it one,
    /// and again whenever the stacks that the circle reads may have changed.
    pub epoch: Reg,
    /// Whether the members pass lists to one another, so that a stack's number does not tell what
    /// it holds.
    pub passes_lists: bool,
}

impl<'p> Bytecode<'p> {
    /// `None` for a fn that runs as its split, since that does not recurse.
    pub(super) fn circle_of(&self, item: ItemId) -> Option<&'p Circle> {
        self.code[item].circle.as_deref().filter(|_| self.code.split(item).is_none())
    }

    /// The state of the circle that this routine is a member of.
    #[inline]
    pub(crate) fn state_around(&self, member: RoutineId) -> CircleState {
        self.routines[member as usize].circle.expect("it is a member")
    }

    /// What this routine's result depends on, in its circle's `epoch`. `value` reads a register.
    /// `None` if that fails, or `stacks` are needed and missing.
    pub(crate) fn memo_key(
        &self,
        member: RoutineId,
        epoch: &Int,
        value: impl Fn(Reg) -> Option<Int>,
        stacks: Option<&Stacks>,
    ) -> Option<Key> {
        let instance = self.instance_of(member);
        let (circle, memo) =
            (self.code[instance.item].circle.as_ref()?, self.state_around(member).memo?);
        let mut key = Key::default();
        key.push(epoch);
        key.push(&member.into());
        for (slot, param) in self.code[instance.item].item.params.iter().enumerate() {
            let register = instance.registers[slot];
            if param.kind != Kind::Stack {
                key.push(&value(register)?);
            } else if circle.is_fixed(slot) {
                // It is the same throughout an epoch.
            } else {
                let (number, stacks) = (value(register)?.to_usize()?, stacks?);
                // Only a list that a member has made can differ from one call to the next.
                if memo.passes_lists && stacks.is_pooled(number) {
                    key.push(&stacks[number].len().into());
                    stacks[number].iter().for_each(|cell| key.push(&cell));
                } else {
                    key.push(&(-Int::ONE - number.into()));
                }
            }
        }
        Some(key)
    }

    /// The slots of the integer parameters that `item` writes.
    pub(super) fn written(&self, item: ItemId) -> impl Iterator<Item = usize> + use<'p> {
        let definition = &self.code[item];
        let params = definition.item.params.iter().zip(&definition.effects).enumerate();
        params
            .filter(|(_, (param, effect))| effect.is_written() && param.kind == Kind::Integer)
            .map(|(slot, _)| slot)
    }

    fn state_of_circle(&mut self, circle: &Circle) -> CircleState {
        if let Some(&state) = self.circles.get(&circle.members[0]) {
            return state;
        }
        let code = self.code;
        let items = || circle.members.iter().map(|&id| &code[id].item);
        let branches = items()
            .any(|item| matches!(&item.body, Body::Fn(value) if circle.most_calls_in(value) > 1));
        let memo = branches.then(|| {
            let [awaited, least_room, epoch] = [(); 3].map(|()| self.add_variable());
            let credit = self.add_register(RegisterUse::Credit);
            let mut calls = items().flat_map(|item| item.calls());
            let passes_lists = calls.any(|(callee, arguments)| {
                circle.has(callee.id()) && arguments.iter().any(Expr::is_list)
            });
            MemoState { credit, awaited, least_room, epoch, passes_lists }
        });
        let [owner, bound, room] = [(); 3].map(|()| self.add_variable());
        let state = CircleState { owner, bound, room, memo };
        self.circles.insert(circle.members[0], state);
        state
    }

    fn member_routine(&mut self, item: ItemId) -> RoutineId {
        if let Some(&routine) = self.member_routines.get(&item) {
            return routine;
        }
        let instance = self.add_instance(item, item);
        let routine = self.add_routine(RoutineBody::Member(item), instance);
        self.routines[routine as usize].circle =
            self.circle_of(item).map(|x| self.state_of_circle(x));
        self.member_routines.insert(item, routine);
        routine
    }
}

/// The registers through which a member of a circle is called. Its fixed parameters that it only
/// reads are in neither list, since they stay where they are.
#[cfg(feature = "native")]
pub(crate) struct Signature {
    pub inputs: Vec<Reg>,
    pub outputs: Vec<Reg>,
}

#[cfg(feature = "native")]
impl Bytecode<'_> {
    pub(crate) fn signature_of(&self, member: RoutineId) -> Signature {
        let instance = self.instance_of(member);
        let circle = self.circle_of(instance.item).expect("it is a member");
        let item = &self.code[instance.item].item;
        let written: Vec<_> = self.written(instance.item).collect();
        let varies = |slot: &usize| !circle.is_fixed(*slot) || written.contains(slot);
        let inputs = (0..item.params.len()).filter(varies).map(|slot| instance.registers[slot]);
        let outputs = written.iter().map(|&slot| instance.registers[slot]);
        let result = (item.namespace() == Namespace::Fn).then_some(instance.result);
        Signature {
            inputs: inputs.chain([self.state_around(member).room]).collect(),
            outputs: outputs.chain(result).collect(),
        }
    }
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn is_recursive_call(&self, callee: ItemId) -> bool {
        self.circle().is_some_and(|circle| circle.has(callee))
    }

    pub(super) fn has_recursive_call(&self, stmt: &Stmt) -> bool {
        let mut found = false;
        if let Some(circle) = self.circle() {
            stmt.walk(&mut |node| {
                found |= matches!(node, Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, _), .. }) if circle.has(callee.id()));
            });
        }
        found
    }

    /// The outermost call: sets the circle's room from the bound, and calls the member.
    pub(super) fn entry(&mut self, item: ItemId, start: Address) {
        let definition = &self.bytecode.code[item];
        let origin = Origin::Item(&definition.item);
        let CircleState { owner, bound, room, memo } = self.circle_state();
        self.compute(definition.bound.as_ref().expect("a member has a bound"), bound);
        let (zero, deepest) = (self.constant(0), self.constant(RECURSION_DEPTH));
        self.move_unless(Comparison::AtLeast, bound, zero, origin);
        self.emit(Op::Move(room, deepest), origin);
        self.move_unless(Comparison::AtMost, room, bound, origin);
        let id = self.constant(item);
        self.emit(Op::Move(owner, id), origin);
        if let Some(memo) = memo {
            let none = self.constant(-1);
            self.emit(Op::Move(memo.awaited, none), origin);
            if definition.item.params.iter().any(|param| param.kind == Kind::Stack) {
                self.emit(Op::Move(memo.epoch, zero), origin);
            }
        }
        let arguments = self.current().registers[..definition.item.params.len()].to_vec();
        let nothing = self.bytecode.add_operands([]);
        let routine = self.bytecode.member_routine(item);
        self.call_member(
            routine,
            &arguments,
            Op::Recurse(routine, self.direction, nothing),
            origin,
        );
        if definition.item.namespace() == Namespace::Fn {
            self.emit(
                Op::Move(self.current().result, self.bytecode.instance_of(routine).result),
                origin,
            );
        }
        self.finish(start, origin);
    }

    pub(super) fn member(&mut self, item: ItemId, routine: RoutineId, start: Address) {
        let item = &self.bytecode.code[item].item;
        let origin = Origin::Item(item);
        self.held = self.current().registers[..item.params.len()].to_vec();
        if self.circle_state().memo.is_some() {
            let is_known = self.emit(Op::Recall(routine, HALT), origin);
            self.body(item);
            self.emit(Op::Remember(routine), origin);
            self.bind([is_known]);
        } else {
            self.body(item);
        }
        self.finish(start, origin);
    }

    /// A call from one member to another. A fn's value goes to `to`.
    pub(super) fn recurse(
        &mut self,
        callee: ItemId,
        direction: Direction,
        arguments: &[Reg],
        to: Option<Reg>,
        origin: Origin<'p>,
    ) {
        let CircleState { owner, bound, room, .. } = self.circle_state();
        let zero = self.constant(0);
        let has_room = self.branch(Comparison::Greater, room, zero, origin);
        self.emit(Op::Fail(FaultCode::NoDescent, bound, owner), origin);
        self.bind([has_room]);

        // A fixed parameter is the same in the callee, and a written argument comes back from it.
        let mut needless: HashSet<_> =
            self.bytecode.written(callee).map(|slot| arguments[slot]).collect();
        let is_fixed = |&slot: &usize| self.circle().is_some_and(|circle| circle.is_fixed(slot));
        needless.extend((0..arguments.len()).filter(is_fixed).map(|slot| arguments[slot]));
        let mut saved = self.held.clone();
        saved.retain(|&x| self.bytecode.constant_in(x).is_none() && needless.insert(x));
        let routine = self.bytecode.member_routine(callee);
        // Each call puts back the flags that it sets, so no others need saving.
        saved.extend(self.flag_moves(routine, arguments).into_iter().map(|(flag, _)| flag));
        let saved = self.bytecode.add_operands(saved);

        self.emit(Op::Save(saved, room), origin);
        self.call_member(routine, arguments, Op::Recurse(routine, direction, saved), origin);
        self.emit(Op::Restore(saved, room), origin);
        self.move_all(to.map(|to| (to, self.bytecode.instance_of(routine).result)), origin);
    }

    /// Emits `call`, with the arguments moved in before it and the written ones out after it.
    fn call_member(&mut self, routine: RoutineId, arguments: &[Reg], call: Op, origin: Origin<'p>) {
        let member = self.bytecode.instance_of(routine);
        let (item, params) = (member.item, member.registers.clone());
        self.move_all(params.iter().copied().zip(arguments.iter().copied()), origin);
        let flags = self.flag_moves(routine, arguments);
        self.move_all(flags, origin);
        self.emit(call, origin);
        self.move_all(
            self.bytecode.written(item).map(|slot| (arguments[slot], params[slot])),
            origin,
        );
    }

    fn circle_state(&mut self) -> CircleState {
        self.bytecode.state_of_circle(self.circle().expect("a member is being compiled"))
    }

    /// Makes `x` equal to `limit`, unless it compares so with it.
    pub(super) fn move_unless(
        &mut self,
        comparison: Comparison,
        x: Reg,
        limit: Reg,
        origin: Origin<'p>,
    ) {
        let is_within = self.branch(comparison, x, limit, origin);
        self.emit(Op::Move(x, limit), origin);
        self.bind([is_within]);
    }
}
