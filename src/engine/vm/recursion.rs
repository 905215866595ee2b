//! What recursive calls need while they run: frames and the memo.
//!
//! Looking a call up costs as much as dozens of calls, so a circle pays for each miss from its
//! *credit*, and earns more by the time that its hits save. With no credit left, calls pass the memo
//! by. Each poll grants a little, so that a circle whose calls begin to repeat is noticed.

use super::Vm;
use crate::base::Int;
use crate::engine::bytecode::{Address, CircleState, MemoState, Memory, Operands, Reg, RoutineId};
use crate::engine::runtime::{Fault, Key, Memo, Meter, Remembered};

/// About the ticks that a miss takes, compared with native code.
const MISS_TICKS: u64 = 2048;
/// A call that took fewer is made again sooner than it is looked up.
const MIN_REMEMBERED_TICKS: u64 = 128;
const CREDIT_PER_POLL: u64 = 16;
/// A call earns a credit for each so many ticks that it took, so that the callers of a slow call
/// look up their next ones.
const TICKS_PER_CREDIT: u64 = 1 << 21;
/// Room for the returns that loops and native code add before the next recursive call.
const SPARE_RETURNS: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Recursion {
    /// The calls whose results are to be remembered, outermost first.
    awaited: Vec<AwaitedCall>,
    last_epoch: u64,
}

struct AwaitedCall {
    /// What the circle's registers of these names held before this call.
    outer_awaited: i64,
    outer_least_room: i64,
    began: u64,
    /// The ticks that hits inside it have saved.
    saved: u64,
}

impl Vm<'_> {
    #[inline]
    pub(super) fn save(
        &mut self,
        operands: Operands,
        room: Reg,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let Memory { registers, frames, stacks, .. } = &mut self.memory;
        let saved = self.bytecode.operands(operands);
        meter.spend(saved.len() as u64 + 1);
        frames.try_reserve(saved.len()).map_err(|_| Fault::TooDeep)?;
        frames.extend(saved.iter().map(|&x| registers[x].clone()));
        stacks.count_saved(&frames[frames.len() - saved.len()..]);
        stacks.require_room(0).map_err(|_| Fault::TooDeep)?;
        registers[room] -= &Int::ONE;
        Ok(())
    }

    #[inline]
    pub(super) fn restore(&mut self, operands: Operands, room: Reg) {
        let Memory { registers, frames, stacks, .. } = &mut self.memory;
        let saved = self.bytecode.operands(operands);
        let first = frames.len() - saved.len();
        stacks.count_restored(&frames[first..]);
        saved.iter().zip(frames.drain(first..)).for_each(|(&x, value)| registers[x] = value);
        registers[room] += &Int::ONE;
    }

    #[inline]
    pub(super) fn push_return(&mut self, next: Address) -> Result<(), Fault> {
        self.memory.returns.try_reserve(SPARE_RETURNS).map_err(|_| Fault::TooDeep)?;
        self.memory.returns.push(next);
        Ok(())
    }

    /// Whether the result of the call that is beginning is known. If it is looked up in vain, it
    /// will be remembered.
    pub(super) fn recall(&mut self, member: RoutineId, meter: &Meter) -> bool {
        let (room, memo) = self.memo_state(member);
        let least_room = self.word(memo.least_room).min(room);
        self.memory.registers[memo.least_room] = least_room.into();
        if self.word(memo.credit) <= 0 {
            return false;
        }
        if self.memory.registers[memo.epoch].is_zero() {
            self.recursion.last_epoch += 1;
            self.memory.registers[memo.epoch] = self.recursion.last_epoch.into();
        }
        let key = self.key(member, memo);
        let found = self.memory.memo.get(&key).filter(|found| i64::from(found.height) <= room);
        if let Some(Remembered { value, height, cost }) = found {
            self.memory.registers[self.bytecode.instance_of(member).result] = value;
            self.memory.registers[memo.least_room] =
                least_room.min(room - i64::from(height)).into();
            self.count_saved(cost.into());
            self.add_credit(memo, u64::from(cost) / MISS_TICKS);
            return true;
        }
        self.memory.registers[memo.credit] -= &Int::ONE;
        if self.recursion.awaited.try_reserve(1).is_ok() {
            let outer_awaited = self.word(memo.awaited);
            let awaited = AwaitedCall {
                outer_awaited,
                outer_least_room: least_room,
                began: meter.clock,
                saved: 0,
            };
            self.recursion.awaited.push(awaited);
            self.memory.registers[memo.awaited] = room.into();
            self.memory.registers[memo.least_room] = room.into();
        }
        false
    }

    /// A fn leaves its parameters as they were, so they still give the key.
    pub(super) fn remember(&mut self, member: RoutineId, meter: &Meter) {
        let (room, memo) = self.memo_state(member);
        if self.word(memo.awaited) != room {
            return;
        }
        let call = self.recursion.awaited.pop().expect("`recall` has added it");
        let least_room = self.word(memo.least_room);
        self.memory.registers[memo.awaited] = call.outer_awaited.into();
        self.memory.registers[memo.least_room] = least_room.min(call.outer_least_room).into();
        let ticks = meter.clock - call.began;
        self.count_saved(call.saved);
        self.add_credit(memo, ticks / TICKS_PER_CREDIT);
        let cost = ticks.saturating_add(call.saved);
        if cost >= MIN_REMEMBERED_TICKS {
            let value = self.memory.registers[self.bytecode.instance_of(member).result].clone();
            let height = u32::try_from(room - least_room).expect("the depth has a limit");
            let cost = u32::try_from(cost).unwrap_or(u32::MAX);
            let key = self.key(member, memo);
            self.memory.memo.insert(key, Remembered { value, height, cost });
        }
    }

    pub(super) fn grant_credit(&mut self) {
        let memos: Vec<_> =
            self.bytecode.circles.values().filter_map(|circle| circle.memo).collect();
        for memo in memos {
            self.add_credit(memo, CREDIT_PER_POLL);
        }
    }

    /// After a run, whether or not it failed, gives back the memory that its calls took.
    pub(super) fn end_recursion(&mut self) {
        const KEPT: usize = 2 * SPARE_RETURNS;
        self.recursion.awaited.clear();
        self.recursion.awaited.shrink_to(KEPT);
        self.memory.frames.clear();
        self.memory.frames.shrink_to(KEPT);
        self.memory.returns.shrink_to(KEPT);
        self.memory.memo.trim();
    }

    fn add_credit(&mut self, memo: MemoState, amount: u64) {
        let credit = self.word(memo.credit).saturating_add_unsigned(amount);
        self.memory.registers[memo.credit] = credit.min(Memo::MAX_CREDIT).into();
    }

    fn count_saved(&mut self, ticks: u64) {
        if let Some(caller) = self.recursion.awaited.last_mut() {
            caller.saved = caller.saved.saturating_add(ticks);
        }
    }

    /// The room of the present call, and the registers of its circle's memo.
    fn memo_state(&self, member: RoutineId) -> (i64, MemoState) {
        let CircleState { room, memo, .. } = self.bytecode.state_around(member);
        (self.word(room), memo.expect("only such a circle has these operations"))
    }

    fn key(&self, member: RoutineId, memo: MemoState) -> Key {
        let Memory { registers, stacks, .. } = &self.memory;
        let key = self.bytecode.memo_key(
            member,
            &registers[memo.epoch],
            |x| Some(registers[x].clone()),
            Some(stacks),
        );
        key.expect("every register can be read")
    }

    fn word(&self, register: Reg) -> i64 {
        self.memory.registers[register].to_i64().expect("a circle's counters are small")
    }
}
