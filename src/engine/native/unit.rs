//! A compiled routine, and the frame through which it gets and gives back the machine's state.

#![expect(unsafe_code, reason = "running generated code cannot be checked by the compiler")]

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::limbs::{read_limbs, write_limbs};
use super::plan::Plan;
use super::stacks::Row;
use super::translate::{Exit, FUEL, FrameLayout, RegisterSlots, STEPS, StackSlots, translate};
use crate::base::Int;
use crate::engine::bytecode::{Bytecode, Instance, Lent, Memory};
use crate::engine::runtime::Meter;

/// A deeper call, and an operation on a later stack, are left to the bytecode.
const MAX_NESTED_CALLS: usize = 4_096;
const MAX_ROWS: usize = 64;

/// Takes the frame, and returns the number of its exit.
type NativeFn = unsafe extern "C" fn(*mut i64) -> usize;

pub(super) struct Unit {
    function: NativeFn,
    layout: FrameLayout,
    frame: Vec<i64>,
    /// What a recursive unit is lent as its `calls` and its `table`.
    calls: Vec<usize>,
    table: Vec<Row>,
    _memory: CodeMemory,
}

/// Frees the code, which a module would otherwise leak.
struct CodeMemory(Option<JITModule>);

impl Drop for CodeMemory {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the only pointer to the code is in the unit that owns this.
            unsafe { module.free_memory() };
        }
    }
}

impl Unit {
    /// `None` if the processor is not supported, or executable memory is refused.
    pub(super) fn compile(bytecode: &Bytecode, plan: &Plan) -> Option<Unit> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("unwind_info", "false").ok()?;
        // Windows grows a stack only if its pages are touched in order.
        flags.set("enable_probestack", "true").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        if isa.pointer_type() != types::I64 || cfg!(target_endian = "big") {
            return None;
        }
        let mut memory = CodeMemory(None);
        let module =
            memory.0.insert(JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())));
        let mut context = module.make_context();
        context.func.signature.params.push(AbiParam::new(types::I64));
        context.func.signature.returns.push(AbiParam::new(types::I64));
        let layout = translate(bytecode, plan, &mut context.func, module.target_config());
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        let defined = module.define_function(id, &mut context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}"
        );
        defined.ok()?;
        module.finalize_definitions().ok()?;
        // SAFETY: the code has this signature, and the platform's calling convention.
        let function = unsafe {
            std::mem::transmute::<*const u8, NativeFn>(module.get_finalized_function(id))
        };
        let calls = vec![0; if plan.is_recursive { MAX_NESTED_CALLS } else { 0 }];
        Some(Unit {
            function,
            frame: vec![0; layout.slots],
            calls,
            table: Vec::new(),
            layout,
            _memory: memory,
        })
    }

    /// `None`, with nothing changed, if a register does not fit in its limbs.
    pub(super) fn run(&mut self, lent: Lent, meter: &mut Meter) -> Option<&Exit> {
        let Unit { function, layout, frame, calls, table, .. } = self;
        let Lent { memory: Memory { registers, stacks, frames, .. }, usage, outbox, returns } =
            lent;
        for place in &layout.variables {
            write_limbs(&registers[place.register], &mut frame[place.slots.clone()])?;
        }
        for (register, view) in &layout.stacks {
            let room = usage.room() / layout.stacks.len();
            lend(&mut stacks[registers.stack_number(*register)], room, *view, frame);
        }
        if let Some((width, view)) = layout.outbox {
            outbox.width = width;
            outbox.values.reserve(outbox.room);
            lend(&mut outbox.values, outbox.room, view, frame);
        }
        if let Some(recursion) = &layout.recursion {
            let room = usage.room() / (MAX_ROWS + 1);
            lend(frames, room, recursion.frames, frame);
            table.clear();
            table.extend(stacks.iter_mut().take(MAX_ROWS).map(|stack| row_of(stack, room)));
            set_view(row_of(table, 0), recursion.table, frame);
            set_view(row_of(calls, 0), recursion.calls, frame);
            frame[recursion.calls.length] = 0;
        }
        let fuel = fuel_of(meter);
        (frame[FUEL], frame[STEPS]) = (fuel, 0);
        if let (Some(first), Some(space)) = (layout.gauges, &meter.space) {
            for (slots, gauge) in frame[first..].as_chunks_mut().0.iter_mut().zip(space.gauges) {
                *slots = [gauge.now, gauge.peak];
            }
        }

        // SAFETY: the code keeps to the frame's slots and to the capacity of the vectors that it is
        // lent, and nothing else touches those until it returns.
        let exit = &layout.exits[unsafe { function(frame.as_mut_ptr()) }];

        meter.clock += fuel.abs_diff(frame[FUEL]);
        meter.steps += frame[STEPS].cast_unsigned();
        if let (Some(first), Some(space)) = (layout.gauges, &mut meter.space) {
            for (slots, gauge) in frame[first..].as_chunks().0.iter().zip(&mut space.gauges) {
                [gauge.now, gauge.peak] = *slots;
            }
        }
        for (register, view) in layout.stacks.iter().filter(|(_, view)| view.is_resized) {
            let stack = &mut stacks[registers.stack_number(*register)];
            usage.resize(take_back(stack, frame[view.length]), stack.len());
        }
        if let Some((_, view)) = layout.outbox {
            take_back(&mut outbox.values, frame[view.length]);
        }
        let mut give_back = |place: &RegisterSlots| {
            registers[place.register] = read_limbs(&frame[place.slots.clone()]);
        };
        layout.variables.iter().filter(|place| place.is_written).for_each(&mut give_back);
        let mut under_way = [].iter();
        let mut sites: &[Exit] = &[];
        if let Some(recursion) = &layout.recursion {
            usage.resize(take_back(frames, frame[recursion.frames.length]), frames.len());
            for (stack, [_, length, _]) in stacks.iter_mut().zip(table) {
                usage.resize(take_back(stack, *length), stack.len());
            }
            let depth = usize::try_from(frame[recursion.calls.length]).expect("it is a count");
            (under_way, sites) = (calls[..depth].iter(), &recursion.sites);
        }
        for point in under_way.map(|&site| &sites[site]).chain([exit]) {
            point.temporaries.iter().for_each(&mut give_back);
            returns.extend(&point.returns);
        }
        Some(exit)
    }

    /// See [`Native::fold`](super::Native::fold). A fn has no effects, so a call that stops short
    /// is simply left to be made again.
    pub(super) fn fold(
        &mut self,
        function: &Instance,
        messages: std::slice::ChunksExact<Int>,
        y: &mut Int,
        meter: &mut Meter,
    ) -> usize {
        let Unit { function: code, layout, frame, .. } = self;
        let is_on_words = layout.stacks.is_empty()
            && layout.recursion.is_none()
            && layout.variables.iter().all(|place| place.slots.len() == 1);
        let (true, Some(mut value), Some(first)) =
            (is_on_words, y.to_i64(), messages.clone().next())
        else {
            return 0;
        };
        let slot_of = |register| {
            layout
                .variables
                .iter()
                .find(|place| place.register == register)
                .map(|place| place.slots.start)
        };
        let Some(result) = slot_of(function.result) else { return 0 };
        // A parameter that is never read goes to a slot that a fn does not use.
        let params = function.registers[..=first.len()]
            .iter()
            .map(|&register| slot_of(register).unwrap_or(STEPS));
        let params: smallvec::SmallVec<[usize; 8]> = params.collect();
        let last = params[first.len()];
        let params = &params[..first.len()];
        let fuel = fuel_of(meter);
        frame[FUEL] = fuel;
        let done = messages.take_while(|message| {
            for (&slot, argument) in params.iter().zip(*message) {
                let Some(word) = argument.to_i64() else { return false };
                frame[slot] = word;
            }
            frame[last] = value;
            // SAFETY: the code keeps to the frame's slots, since it has no stacks and a fn sends no
            // probes.
            let is_end = layout.exits[unsafe { code(frame.as_mut_ptr()) }].is_end;
            if is_end {
                value = frame[result];
            }
            is_end
        });
        let done = done.count();
        meter.clock += fuel.abs_diff(frame[FUEL]);
        *y = value.into();
        done
    }
}

/// The ticks until the next poll.
fn fuel_of(meter: &Meter) -> i64 {
    meter.next_poll.saturating_sub(meter.clock).cast_signed()
}

/// Lets the code grow `stack` by at most `room` values, within its capacity.
fn lend(stack: &mut Vec<Int>, room: usize, view: StackSlots, frame: &mut [i64]) {
    set_view(row_of(stack, room), view, frame);
}

fn row_of<T>(vector: &mut Vec<T>, room: usize) -> Row {
    let limit = vector.capacity().min(vector.len() + room);
    [vector.as_mut_ptr().expose_provenance(), vector.len(), limit]
        .map(|word| (word as u64).cast_signed())
}

fn set_view(row: Row, view: StackSlots, frame: &mut [i64]) {
    [frame[view.cells], frame[view.length], frame[view.limit]] = row;
}

/// Gives `stack` the length that the code has left it with, and returns the old one.
fn take_back(stack: &mut Vec<Int>, length: i64) -> usize {
    let before = stack.len();
    let length = usize::try_from(length).ok().filter(|&length| length <= stack.capacity());
    // SAFETY: the code has written each cell that it added, and has removed only words, which own
    // nothing.
    unsafe { stack.set_len(length.expect("the code keeps within the capacity")) };
    before
}
