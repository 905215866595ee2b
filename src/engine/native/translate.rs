//! The state of a translation to Cranelift's instructions: registers, the frame and exits.
//!
//! A register lives in Cranelift's variables, and so in machine registers. What is written to one
//! is stored in the frame too, so that an exit has only the live temporaries left to save.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use super::interval::Interval;
use super::limbs::{width_of, write_limbs};
use super::plan::Plan;
use super::recursion::{Member, RecursionLayout};
use crate::base::Int;
use crate::engine::bytecode::{Address, Bytecode, Reg};

/// The slots for the ticks until the next poll, and for the steps that have been counted.
pub(super) const FUEL: usize = 0;
pub(super) const STEPS: usize = 1;

/// What the slots of the frame hold.
#[derive(Default)]
pub(super) struct FrameLayout {
    pub slots: usize,
    pub variables: Vec<RegisterSlots>,
    /// The stacks, each with a register that holds its number when the unit is entered.
    pub stacks: Vec<(Reg, StackSlots)>,
    /// The buffer for probes, and the width of the messages in it.
    pub outbox: Option<(usize, StackSlots)>,
    /// The first of the slots that measure space: for each gauge, its amount and its peak.
    pub gauges: Option<usize>,
    pub exits: Vec<Exit>,
    pub recursion: Option<RecursionLayout>,
}

#[derive(Clone)]
pub(super) struct RegisterSlots {
    pub register: Reg,
    pub slots: Range<usize>,
    pub is_written: bool,
}

/// The slots for a stack's address, its length and the length that it may reach.
#[derive(Clone, Copy)]
pub(super) struct StackSlots {
    pub cells: usize,
    pub length: usize,
    pub limit: usize,
    pub is_resized: bool,
}

/// Where the bytecode takes over.
pub(super) struct Exit {
    pub at: Address,
    /// The return addresses of the calls and loops that the unit has entered.
    pub returns: Vec<Address>,
    pub temporaries: Vec<RegisterSlots>,
    /// Whether the routine is finished.
    pub is_end: bool,
}

/// An integer in limbs.
#[derive(Clone)]
pub(super) struct Number {
    pub limbs: Vec<Value>,
    /// There are no more limbs than this needs.
    pub range: Interval,
}

/// What is known of the registers, beyond that they fit in their limbs.
pub(super) type Bounds = HashMap<Reg, Interval>;

pub(super) struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub bytecode: &'a Bytecode<'a>,
    pub plan: &'a Plan,
    pub layout: FrameLayout,
    pub frame: Value,
    /// One for each slot of the frame.
    variables: Vec<Variable>,
    places: BTreeMap<Reg, RegisterSlots>,
    /// Stores the fuel and returns.
    epilogue: Block,

    /// The current operation, the calls and loops that it is inside, and the live temporaries.
    pub at: Address,
    pub returns: Vec<Address>,
    pub live: Vec<Reg>,
    /// `None` where the code cannot be reached.
    pub bounds: Option<Bounds>,
    /// For a register that a stack has been passed to, the one that it first came from.
    pub stack_sources: HashMap<Reg, Reg>,
    /// For each of the plan's members, and which of them the current operation is in.
    pub members: Vec<Member>,
    pub member: Option<usize>,
}

pub(super) fn translate(
    bytecode: &Bytecode,
    plan: &Plan,
    function: &mut Function,
    target: TargetFrontendConfig,
) -> FrameLayout {
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let [entry, prologue, body, epilogue] = [(); 4].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    let frame = builder.block_params(entry)[0];
    let exit = builder.append_block_param(epilogue, I64);
    builder.switch_to_block(entry);
    builder.ins().jump(prologue, &[]);
    builder.switch_to_block(body);
    let mut translator = Translator {
        builder,
        bytecode,
        plan,
        layout: FrameLayout::default(),
        frame,
        variables: Vec::new(),
        places: BTreeMap::new(),
        epilogue,
        at: plan.root.ops.start,
        returns: Vec::new(),
        live: Vec::new(),
        bounds: Some(Bounds::new()),
        stack_sources: HashMap::new(),
        members: Vec::new(),
        member: None,
    };
    translator.allocate(STEPS + 1);
    translator.prepare_members();
    translator.region(&plan.root, None);
    translator.translate_members();

    // Only now is it known which slots there are. Cranelift drops the loads that are not needed.
    translator.builder.switch_to_block(prologue);
    for slot in 0..translator.layout.slots {
        let value = translator.load_slot(slot);
        translator.set(slot, value);
    }
    translator.builder.ins().jump(body, &[]);
    translator.builder.switch_to_block(epilogue);
    let fuel = translator.get(FUEL);
    translator.store_slot(FUEL, fuel);
    let Translator { mut builder, mut layout, places, .. } = translator;
    builder.ins().return_(&[exit]);
    builder.seal_all_blocks();
    builder.finalize(target);
    let is_variable = |place: &RegisterSlots| !bytecode.is_temporary(place.register);
    layout.variables = places.into_values().filter(is_variable).collect();
    layout
}

impl Number {
    pub(super) fn of_word(word: Value) -> Number {
        Number::of(vec![word])
    }

    pub(super) fn of(limbs: Vec<Value>) -> Number {
        Number { range: Interval::of_bits(64 * limbs.len()), limbs }
    }

    pub(super) fn bits(&self) -> usize {
        self.range.bits()
    }

    /// The same value, which is known to lie in `range`.
    pub(super) fn within(mut self, range: &Interval) -> Number {
        self.range = self.range.intersection(range);
        self.limbs.truncate(self.bits().div_ceil(64));
        self
    }
}

impl Translator<'_> {
    pub(super) fn allocate(&mut self, count: usize) -> Range<usize> {
        let slots = self.layout.slots..self.layout.slots + count;
        self.layout.slots = slots.end;
        self.variables.resize_with(slots.end, || self.builder.declare_var(I64));
        slots
    }

    pub(super) fn get(&mut self, slot: usize) -> Value {
        self.builder.use_var(self.variables[slot])
    }

    pub(super) fn set(&mut self, slot: usize, value: Value) {
        self.builder.def_var(self.variables[slot], value);
    }

    pub(super) fn load_slot(&mut self, slot: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), self.frame, offset_of(slot))
    }

    pub(super) fn store_slot(&mut self, slot: usize, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.frame, offset_of(slot));
    }

    pub(super) fn word(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    /// A count of bits or of cells.
    pub(super) fn size(&mut self, value: usize) -> Value {
        self.word((value as u64).cast_signed())
    }

    pub(super) fn plus(&mut self, value: Value, amount: i64) -> Value {
        let amount = self.word(amount);
        self.builder.ins().iadd(value, amount)
    }

    pub(super) fn number(&mut self, value: &Int) -> Option<Number> {
        let width = Some(width_of(value)).filter(|&width| width <= self.plan.max_limbs)?;
        let mut limbs = vec![0; width];
        write_limbs(value, &mut limbs)?;
        let limbs = limbs.into_iter().map(|limb| self.word(limb)).collect();
        Some(Number::of(limbs).within(&Interval::new(value.clone(), value.clone())))
    }

    /// `None` here and below if a value is too large for native code.
    fn place(&mut self, register: Reg) -> Option<RegisterSlots> {
        if !self.places.contains_key(&register) {
            let slots = self.allocate(*self.plan.widths.get(&register)?);
            self.places.insert(register, RegisterSlots { register, slots, is_written: false });
        }
        self.places.get(&register).cloned()
    }

    pub(super) fn read(&mut self, register: Reg) -> Option<Number> {
        if let Some(constant) = self.bytecode.constant_in(register) {
            return self.number(constant);
        }
        let limbs: Vec<_> = self.place(register)?.slots.map(|slot| self.get(slot)).collect();
        Some(match self.bounds.as_ref()?.get(&register) {
            Some(range) => Number::of(limbs).within(range),
            None => Number::of(limbs),
        })
    }

    /// Exits unless the register holds a word.
    pub(super) fn read_word(&mut self, register: Reg) -> Option<Value> {
        let number = self.read(register)?;
        Some(self.narrow(number, 1).limbs[0])
    }

    /// Ends an operation: exits unless all the values fit, and only then writes them.
    pub(super) fn write(&mut self, results: impl IntoIterator<Item = (Reg, Number)>) -> Option<()> {
        let mut fitting = Vec::new();
        for (register, number) in results {
            let slots = self.place(register)?.slots;
            fitting.push((register, self.narrow(number, slots.len()), slots));
        }
        for (register, number, slots) in fitting {
            self.bounds.as_mut()?.insert(register, number.range.clone());
            self.places.get_mut(&register)?.is_written = true;
            for (limb, slot) in self.extend(&number, slots.len()).into_iter().zip(slots) {
                self.set(slot, limb);
                if !self.bytecode.is_temporary(register) {
                    self.store_slot(slot, limb);
                }
            }
        }
        Some(())
    }

    /// Hands the current operation to the bytecode unless `a` compares so with `b`.
    pub(super) fn guard(&mut self, comparison: IntCC, a: Value, b: Value) {
        let holds = self.builder.ins().icmp(comparison, a, b);
        self.exit_if(false, holds);
    }

    /// Hands the current operation to the bytecode if `condition` comes out as `outcome`. Any value
    /// but 0 counts as true.
    pub(super) fn exit_if(&mut self, outcome: bool, condition: Value) {
        let exit = self.builder.create_block();
        let next = self.builder.create_block();
        let (then, otherwise) = if outcome { (exit, next) } else { (next, exit) };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        self.builder.set_cold_block(exit);
        self.begin(exit);
        self.jump_out(false);
        self.begin(next);
    }

    /// Hands the current operation to the bytecode.
    pub(super) fn exit(&mut self, is_end: bool) {
        self.jump_out(is_end);
        self.bounds = None;
    }

    fn jump_out(&mut self, is_end: bool) {
        let exit = self.snapshot(is_end);
        let number = self.size(self.layout.exits.len());
        self.builder.ins().jump(self.epilogue, &[number.into()]);
        self.layout.exits.push(exit);
    }

    /// Stores the live temporaries, and says what the bytecode needs to go on from here.
    pub(super) fn snapshot(&mut self, is_end: bool) -> Exit {
        let temporaries: Vec<_> =
            self.live.clone().into_iter().filter_map(|register| self.place(register)).collect();
        for slot in temporaries.iter().flat_map(|place| place.slots.clone()) {
            let value = self.get(slot);
            self.store_slot(slot, value);
        }
        Exit { at: self.at, returns: self.returns.clone(), temporaries, is_end }
    }

    /// Goes on in a block to which all the jumps have been made.
    pub(super) fn begin(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }
}

fn offset_of(slot: usize) -> i32 {
    i32::try_from(8 * slot).expect("a unit is small")
}
