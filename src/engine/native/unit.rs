//! A compiled routine, and how it gets and gives back the machine's state.

#![expect(unsafe_code, reason = "running generated code cannot be checked by the compiler")]

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};

use super::frame::{
    Cause, Exit, FIRST_STACK, FUEL, GAUGES, Layout, NEXT_PROBE, POOL, POOL_LENGTH, PROBES_END,
    RECORDS, STACK_LIMIT, STACKS, STEPS, Slot,
};
use super::plan::Plan;
use super::recursion::signature_of;
use super::translate::{Shared, translate};
use crate::base::Int;
use crate::engine::bytecode::{Address, Bytecode, Instance, Memory, Reg, Width};
use crate::engine::runtime::{Meter, Outbox};

/// The bytes of the processor's stack that recursive calls may take, and those that they must leave
/// for the last call and its helpers. A deeper call is an exit, after which the stack is free again.
const MAX_STACK: usize = 1 << 20;
const SPARE_STACK: usize = 1 << 18;
/// A poll abandons all the calls under way, so recursive code is allowed this many ticks more.
const RECURSION_FUEL: u64 = 1 << 23;

/// Returns the number of its exit.
type NativeFn = unsafe extern "C" fn() -> usize;

pub(super) struct Unit {
    function: NativeFn,
    /// The code has its address, so it is never resized.
    frame: Vec<i64>,
    layout: Layout,
    variables: Vec<(Reg, Slot)>,
    is_recursive: bool,
    /// The record of each function that an exit has abandoned, innermost first, and after each the
    /// number of its exit.
    records: Vec<i64>,
    /// The limbs of the probes, and the width of each value in them.
    probes: Vec<i64>,
    probe_width: Width,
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

/// Adds a record to the unit's, and returns 1.
pub(super) unsafe extern "C" fn keep_record(
    records: &mut Vec<i64>,
    record: *const i64,
    length: usize,
    exit: i64,
) -> u64 {
    // SAFETY: the code has just written so many slots of the frame.
    records.extend_from_slice(unsafe { std::slice::from_raw_parts(record, length) });
    records.push(exit);
    1
}

/// `None` if the processor is not supported.
fn new_module() -> Option<JITModule> {
    let mut flags = settings::builder();
    flags.set("opt_level", "speed").ok()?;
    flags.set("unwind_info", "false").ok()?;
    flags.set("enable_multi_ret_implicit_sret", "true").ok()?;
    // Windows grows a stack only if its pages are touched in order.
    flags.set("enable_probestack", "true").ok()?;
    flags.set("probestack_strategy", "inline").ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    let is_supported = isa.pointer_type() == types::I64 && cfg!(target_endian = "little");
    is_supported.then(|| JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())))
}

impl Unit {
    /// `None` if the processor is not supported, or executable memory is refused.
    pub(super) fn compile(bytecode: &Bytecode, plan: &Plan) -> Option<Unit> {
        let mut memory = CodeMemory(new_module());
        let module = memory.0.as_mut()?;
        let mut layout = Layout::new(bytecode, plan);
        let mut frame = vec![0; layout.size];
        let (address, target) = (frame.as_mut_ptr().expose_provenance(), module.target_config());
        let mut shared = Shared { bytecode, plan, layout: &mut layout, frame: address, target };

        let mut signature = module.make_signature();
        signature.returns.push(AbiParam::new(types::I64));
        let root = module.declare_anonymous_function(&signature).ok()?;
        let members = plan.members.iter().map(|((member, _), _)| {
            module.declare_anonymous_function(&signature_of(bytecode, plan, *member)?).ok()
        });
        let members: Vec<_> = members.collect();
        let defined = members.iter().enumerate().filter_map(|(at, id)| Some((Some(at), (*id)?)));
        let mut context = module.make_context();
        for (member, id) in defined.chain([(None, root)]) {
            context.clear();
            context.func.signature = module.declarations().get_function_decl(id).signature.clone();
            let functions =
                members.iter().map(|&id| Some(module.declare_func_in_func(id?, &mut context.func)));
            let functions: Vec<_> = functions.collect();
            translate(&mut shared, member, &mut context.func, &functions);
            let defined = module.define_function(id, &mut context);
            debug_assert!(!matches!(defined, Err(ModuleError::Compilation(_))), "{defined:?}");
            defined.ok()?;
        }
        module.finalize_definitions().ok()?;
        // SAFETY: the code has this signature, and the platform's calling convention.
        let function = unsafe {
            std::mem::transmute::<*const u8, NativeFn>(module.get_finalized_function(root))
        };
        let variables = layout.variables.iter().filter(|(_, slot)| slot.is_used);
        Some(Unit {
            function,
            frame,
            variables: variables.map(|(&register, &slot)| (register, slot)).collect(),
            layout,
            is_recursive: !members.is_empty(),
            records: Vec::new(),
            probes: Vec::new(),
            probe_width: plan.probes,
            _memory: memory,
        })
    }

    /// Returns the address to go on from, and why. If it cannot begin, nothing has changed, and the
    /// error is the register that is too wide, unless memory is short.
    pub(super) fn run(
        &mut self,
        memory: &mut Memory,
        outbox: &mut Outbox,
        meter: &mut Meter,
    ) -> Result<(Address, Cause), Option<Reg>> {
        self.lend(memory, outbox.room)?;
        let mut fuel = fuel_of(meter);
        if self.is_recursive && meter.last_tick == u64::MAX && fuel > 0 {
            fuel += RECURSION_FUEL.cast_signed();
        }
        (self.frame[FUEL], self.frame[STEPS]) = (fuel, 0);
        if let Some(space) = &meter.space {
            for (slots, gauge) in
                self.frame[GAUGES..].as_chunks_mut().0.iter_mut().zip(space.gauges)
            {
                *slots = [gauge.now, gauge.peak];
            }
        }

        // SAFETY: the code keeps to the frame, to the limits of the stacks, of the probes and of the
        // processor's stack, and nothing else touches those until it returns.
        let exit = unsafe { (self.function)() };

        meter.clock += fuel.abs_diff(self.frame[FUEL]);
        meter.steps += self.frame[STEPS].cast_unsigned();
        if let Some(space) = &mut meter.space {
            for (slots, gauge) in self.frame[GAUGES..].as_chunks().0.iter().zip(&mut space.gauges) {
                [gauge.now, gauge.peak] = *slots;
            }
        }
        if let Some(length) = self.layout.probe_length {
            let bytes = self.frame[NEXT_PROBE].abs_diff(address_of(self.probes.as_mut_ptr()));
            let limbs = &self.probes[..usize::try_from(bytes / 8).expect("it is a length")];
            outbox.width = length;
            let width = self.probe_width;
            if width == Width::Signed {
                outbox.values.extend(limbs.iter().map(|&word| Int::from(word)));
            } else {
                outbox.values.extend(limbs.chunks_exact(width.limbs()).map(|x| width.read(x)));
            }
        }
        let exit = self.take_back(exit, memory);
        Ok((exit.at, exit.cause))
    }

    fn lend(&mut self, memory: &mut Memory, probes: usize) -> Result<(), Option<Reg>> {
        let Unit { frame, layout, .. } = self;
        for &(register, Slot { first, width, .. }) in &self.variables {
            let value = Some(&memory.registers[register]).filter(|value| width.holds(value));
            width.write(value.ok_or(register)?, &mut frame[first..]);
        }
        if layout.has_stacks {
            let stacks = &mut memory.stacks;
            frame[FIRST_STACK] = address_of(stacks.all.as_mut_ptr());
            frame[POOL] = address_of(stacks.pool.as_mut_ptr());
            frame[POOL_LENGTH] = (stacks.pool.len() as u64).cast_signed();
            frame[STACKS] = address_of(stacks);
        }
        if layout.probe_length.is_some() {
            self.probes.resize(probes * self.probe_width.limbs(), 0);
            let room = self.probes.as_mut_ptr_range();
            (frame[NEXT_PROBE], frame[PROBES_END]) = (address_of(room.start), address_of(room.end));
        }
        if self.is_recursive {
            // What the calls save is on the processor's stack, so an exit needs no more than that.
            memory.frames.try_reserve(MAX_STACK / 8).map_err(|_| None)?;
            let mut free = stacker::remaining_stack().unwrap_or(0).saturating_sub(SPARE_STACK);
            let here = address_of(&raw mut free);
            frame[STACK_LIMIT] = here - (free.min(MAX_STACK) as u64).cast_signed();
            frame[RECORDS] = address_of(&raw mut self.records);
        }
        Ok(())
    }

    /// Makes the machine's state what the bytecode would have made it. Returns the innermost exit.
    fn take_back(&mut self, outermost: usize, memory: &mut Memory) -> &Exit {
        let Unit { frame, layout, records, .. } = self;
        for (register, slot) in self.variables.iter().filter(|(_, slot)| slot.is_written) {
            memory.registers[*register] = slot.width.read(&frame[slot.first..]);
        }
        let mut exit = &layout.exits[outermost];
        resume(exit, &frame[layout.scratch..], memory);
        while let Some(number) = records.pop() {
            exit = &layout.exits[usize::try_from(number).expect("it is a position")];
            let first = records.len() - exit.length();
            resume(exit, &records[first..], memory);
            records.truncate(first);
        }
        exit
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
        let Unit { function: code, layout, frame, variables, .. } = self;
        let is_on_words = !layout.has_stacks
            && !self.is_recursive
            && variables.iter().all(|(_, slot)| slot.width <= Width::Signed);
        let (true, Some(mut value), Some(first)) =
            (is_on_words, y.to_i64(), messages.clone().next())
        else {
            return 0;
        };
        let slot_of =
            |register| variables.iter().find(|(x, _)| *x == register).map(|(_, slot)| slot);
        let Some(result) = slot_of(function.result) else { return 0 };
        // A parameter that is never read goes to a slot that a fn does not use.
        let params = function.registers[..=first.len()].iter().map(|&register| {
            let Some(slot) = slot_of(register) else { return (STEPS, 0) };
            (slot.first, slot.width.excluded_bits())
        });
        let params: smallvec::SmallVec<[_; 8]> = params.collect();
        let (last, params) = (params[first.len()], &params[..first.len()]);
        let fuel = fuel_of(meter);
        frame[FUEL] = fuel;
        let done = messages.take_while(|message| {
            let mut pass = |(slot, excluded): (usize, i64), word: Option<i64>| {
                word.filter(|word| word & excluded == 0).map(|word| frame[slot] = word).is_some()
            };
            let is_passed = params.iter().zip(*message).all(|(&to, x)| pass(to, x.to_i64()))
                && pass(last, Some(value));
            // SAFETY: the code keeps to the frame, since it has no stacks and no calls, and a fn
            // sends no probes.
            let is_end = is_passed && layout.exits[unsafe { code() }].cause == Cause::End;
            if is_end {
                value = frame[result.first];
            }
            is_end
        });
        let done = done.count();
        meter.clock += fuel.abs_diff(frame[FUEL]);
        *y = value.into();
        done
    }
}

/// Takes over from one function, whose exit has left this `record`.
fn resume(exit: &Exit, mut record: &[i64], memory: &mut Memory) {
    let mut next = |width: Width| width.read(record.split_off(..width.limbs()).unwrap_or_default());
    for &(register, width) in &exit.temporaries {
        memory.registers[register] = next(width);
    }
    let first = memory.frames.len();
    memory.frames.extend(exit.saved.iter().map(|&width| next(width)));
    memory.stacks.count_saved(&memory.frames[first..]);
    memory.returns.extend(&exit.returns);
}

/// The ticks until the next poll.
fn fuel_of(meter: &Meter) -> i64 {
    meter.next_poll.saturating_sub(meter.clock).cast_signed()
}

fn address_of<T>(pointer: *mut T) -> i64 {
    (pointer.expose_provenance() as u64).cast_signed()
}
