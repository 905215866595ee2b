//! Turns a fault in bytecode into the error that the stepping engine would give.

use super::Vm;
use crate::base::{Direction, Error, ErrorKind, Int, Kind, Value, brief_stack};
use crate::engine::bytecode::{
    Address, HALT, InstanceId, Loop, LoopId, Memory, Op, Operands, Reg, RoutineBody,
};
use crate::engine::runtime::{
    ControlFault, Fault, InScope, Meter, Origin, Settings, describe_loop, is_external,
};
use crate::engine::step::{Delegation, Evaluator};

/// The ticks that plain recursion may take to meet a fault again: about a second.
const REPLAY_TICKS: u64 = 1 << 27;

/// Where a recursive call has saved some registers: which, and from what place on in the frames.
#[derive(Clone, Copy)]
struct Window(Operands, usize);

/// A line of a backtrace.
enum Frame<'p> {
    Call { caller: InstanceId, site: Origin<'p> },
    Round(LoopId),
}

impl<'p> Vm<'p> {
    #[cold]
    pub(super) fn report(&self, fault: &Fault, at: Address, meter: &Meter) -> Error {
        let bytecode = &self.bytecode;
        // Between two batches, the innermost loop is in no round.
        let is_between_rounds = matches!(bytecode.ops[at as usize], Op::EndBatch(..));
        let places = || std::iter::once(at).chain(self.entries().skip(is_between_rounds.into()));
        let error = self.explain(fault, at);
        let indirect = places().enumerate().filter(|(_, at)| self.is_indirect(*at));
        let (mut error, inside, innermost) = match indirect.last() {
            Some((inside, at)) if let Some(plain) = self.replay(at, fault, meter) => {
                (plain, inside, self.owner_of(at))
            }
            Some((_, place)) if !fault.is_external() => {
                let note = if self.is_in_split(place) {
                    "this recursion ran as its split, which keeps no chain of calls"
                } else {
                    "this recursion ran as a loop, which keeps no chain of calls"
                };
                (error.note(note), 0, bytecode.site(at).instance)
            }
            _ => (error, 0, bytecode.site(at).instance),
        };
        if let Some(direction) = places().find_map(|at| bytecode.site(at).direction) {
            error = error.running(direction);
        }
        let kind = error.kind();
        let entries = || places().skip(inside + 1);
        let instances =
            std::iter::once(innermost).chain(entries().map(|at| bytecode.site(at).instance));
        // A caller's registers are in the window of the recursive call that it is making, if any.
        let saved_by = |entry: Address| {
            if let Op::Recurse(_, _, saved) = bytecode.ops[entry as usize] {
                Some(saved)
            } else {
                None
            }
        };
        let length = |saved| bytecode.operands(saved).len();
        let mut first: usize = entries().filter_map(saved_by).map(length).sum();
        let mut window = None;
        let frames = instances.zip(entries().map(Some).chain([None]));
        let frames = frames.flat_map(|(instance, entry)| {
            let inner = window;
            if let Some(saved) = entry.and_then(saved_by) {
                first -= length(saved);
                window = Some(Window(saved, first));
            }
            let (inlined, last) = self.frames(instance, entry);
            inlined.map(move |frame| (frame, inner)).chain(last.map(|frame| (frame, window)))
        });
        let frames =
            self.last_round(fault, at).map(|frame| (frame, None)).into_iter().chain(frames);
        let shown = frames.filter(|(frame, _)| match frame {
            // The parts of a split call one another, but the user wrote no such call.
            Frame::Call { site, .. } => {
                site.call().is_some_and(|(callee, _)| !bytecode.code.is_generated(callee.id()))
            }
            Frame::Round(_) => !is_external(kind),
        });
        error.with_backtrace(shown, |(frame, window)| match frame {
            Frame::Call { caller, site } => self
                .in_scope(caller, window, |scope| scope.describe_call(site, kind, bytecode.code)),
            Frame::Round(id) => {
                let (round, rounds) = self.round_of(id, window);
                let Origin::Stmt(stmt) = bytecode.loops[id as usize].origin else {
                    unreachable!("only the rounds of procs are shown")
                };
                describe_loop(stmt, &round, &rounds)
            }
        })
    }

    fn explain(&self, fault: &Fault, at: Address) -> Error {
        let site = self.bytecode.site(at);
        let item = self.bytecode.instances[site.instance].item;
        let is_in_split = self.is_in_split(at) || self.bytecode.code.is_generated(item);
        if matches!(fault, Fault::StacksFull) && is_in_split {
            let help = "the history of this recursion is too long: does it reach a base case?";
            return fault.error(site.origin.span()).help(help);
        }
        let direction = site.direction.unwrap_or(Direction::Forward);
        self.in_scope(site.instance, None, |scope| {
            if let Fault::NoDescent { owner, bound } = fault {
                return scope.no_descent(
                    &self.bytecode.code[*owner].item,
                    Some(scope.item),
                    &bound.brief(),
                );
            }
            scope.explain(fault, site.origin, direction)
        })
    }

    /// The instance that `at` is in, or is inlined in.
    fn owner_of(&self, at: Address) -> InstanceId {
        let caller = |&inner: &InstanceId| Some(self.bytecode.instances[inner].inlined_at?.0);
        let site = self.bytecode.site(at).instance;
        std::iter::successors(Some(site), caller).last().unwrap_or(site)
    }

    /// Whether `at` is in a fn that runs as its producer.
    fn is_in_split(&self, at: Address) -> bool {
        self.bytecode.instances[self.owner_of(at)].is_producer
    }

    /// Whether `at` is in a recursion that keeps no chain of calls.
    fn is_indirect(&self, at: Address) -> bool {
        let is_tail_loop = matches!(self.bytecode.ops[at as usize],
            Op::Loop(id, ..) if matches!(self.bytecode.loops[id as usize].origin, Origin::Item(_)));
        is_tail_loop || self.is_in_split(at)
    }

    /// Makes the call around such a place again, to get an error that shows the chain: for a loop
    /// without that, and for a split by plain recursion. `None` if that is too deep or too slow.
    fn replay(&self, at: Address, fault: &Fault, meter: &Meter) -> Option<Error> {
        let (bytecode, is_split) = (&self.bytecode, self.is_in_split(at));
        // Of the limits, only that on integers is the same for both engines.
        let too_big = Fault::TooBig(meter.max_bits).bare_error();
        let is_exact = |error: &Error| {
            error.message() == too_big.message()
                || error.kind() != ErrorKind::Limit && !is_external(error.kind())
        };
        // A run with a budget of ticks is a trial, of which only the outcome matters.
        if fault.is_external()
            || is_split && !is_exact(&fault.bare_error())
            || meter.last_tick != u64::MAX
        {
            return None;
        }
        let instance = &bytecode.instances[self.owner_of(at)];
        let Memory { registers, stacks, .. } = &self.memory;
        let arguments = if is_split { &instance.arguments } else { &instance.registers };
        let params = bytecode.code[instance.item].item.params.iter().zip(arguments);
        let arguments = params.map(|(param, &x)| match param.kind {
            Kind::Stack => stacks[registers.stack_number(x)].to_vec().ok().map(Value::Stack),
            Kind::Integer | Kind::Condition => Some(Value::Int(registers[x].clone())),
        });
        let mut arguments: Vec<_> = arguments.collect::<Option<_>>()?;
        let meter = &mut meter.clone();
        if !is_split {
            let settings = Settings { max_bits: meter.max_bits, ..Settings::default() };
            let mut machine = Vm::new(bytecode.code, &settings);
            machine.bytecode.has_tail_loops = false;
            let error = machine.call(instance.item, &mut arguments, meter).err();
            return error.filter(|error| !is_external(error.kind()));
        }
        meter.last_tick = meter.clock + REPLAY_TICKS;
        let give_up = |_, _: &mut [Value], _: &mut Meter| Err(Fault::Interrupted.bare_error());
        let mut plain = Evaluator::new(bytecode.code, Delegation::TooDeep, give_up);
        plain.call(instance.item, &arguments, meter).err().filter(is_exact)
    }

    /// An `until` loop has already been left when its bound turns out to be too low.
    fn last_round(&self, fault: &Fault, at: Address) -> Option<Frame<'p>> {
        let Fault::Control(ControlFault::NoExit) = fault else { return None };
        let Op::Loop(id, ..) = self.bytecode.ops[at as usize - 1] else { return None };
        let rounds = &self.memory.registers[self.bytecode.loops[id as usize].rounds];
        rounds.sign().is_gt().then_some(Frame::Round(id))
    }

    /// The inlined calls that lead to `inner`, and then the call or the loop at `entry`, which
    /// entered its routine.
    fn frames(
        &self,
        mut inner: InstanceId,
        entry: Option<Address>,
    ) -> (impl Iterator<Item = Frame<'p>> + use<'_, 'p>, Option<Frame<'p>>) {
        let bytecode = &self.bytecode;
        // The body of a loop or of a `within` belongs to the same instance as its entry.
        let (mut outer, mut last) = (None, None);
        if let Some(entry) = entry {
            let site = bytecode.site(entry);
            let op = bytecode.ops[entry as usize];
            if let Op::Call(routine, _) | Op::Recurse(routine, ..) = op
                && !matches!(
                    bytecode.routines[routine as usize].body,
                    RoutineBody::Compute(..) | RoutineBody::Part(_)
                )
            {
                last = Some(Frame::Call { caller: site.instance, site: site.origin });
            } else {
                outer = Some(site.instance);
            }
            if let (Op::Loop(id, ..), Some(_)) = (op, site.direction) {
                last = Some(Frame::Round(id));
            }
        }
        let inlined = std::iter::from_fn(move || {
            let (caller, site) =
                bytecode.instances[inner].inlined_at.filter(|_| Some(inner) != outer)?;
            inner = caller;
            Some(Frame::Call { caller, site })
        });
        (inlined, last)
    }

    /// The round that the outermost loop is in, and how many it has. A loop inside a recursion says
    /// little about how far the run has got.
    pub(super) fn outermost_round(&self) -> Option<(Int, Int)> {
        let ops = self.entries().rev().map(|entry| self.bytecode.ops[entry as usize]);
        ops.take_while(|op| !matches!(op, Op::Recurse(..))).find_map(|op| {
            let Op::Loop(id, ..) = op else { return None };
            Some(self.round_of(id, None))
        })
    }

    fn round_of(&self, id: LoopId, window: Option<Window>) -> (Int, Int) {
        let Loop { rounds, counter, rest, .. } = self.bytecode.loops[id as usize];
        let [rounds, counter, rest] = [rounds, counter, rest].map(|x| self.seen_through(window, x));
        let left = rest + counter.max(&Int::ONE);
        (rounds - &left + Int::ONE, rounds + &self.bytecode.loops[id as usize].excess)
    }

    fn seen_through(&self, window: Option<Window>, register: Reg) -> &Int {
        let place = window.and_then(|Window(saved, first)| {
            Some(first + self.bytecode.operands(saved).iter().position(|&x| x == register)?)
        });
        place.map_or(&self.memory.registers[register], |place| &self.memory.frames[place])
    }

    /// The operations that entered the calls and loops under way, innermost first.
    fn entries(&self) -> impl DoubleEndedIterator<Item = Address> {
        self.memory.returns.iter().rev().filter(|&&next| next != HALT).map(|next| next - 1)
    }

    fn in_scope<T>(
        &self,
        instance: InstanceId,
        window: Option<Window>,
        inspect: impl FnOnce(&InScope) -> T,
    ) -> T {
        let bytecode = &self.bytecode;
        let instance = &self.bytecode.instances[instance];
        let value = &|slot: usize, kind| {
            let value = self.seen_through(window, instance.registers[slot]);
            match value.to_usize().filter(|_| kind == Kind::Stack) {
                Some(number) => brief_stack(self.memory.stacks[number].iter()),
                None => value.brief(),
            }
        };
        inspect(&InScope { item: &bytecode.code[instance.item].item, value })
    }
}
