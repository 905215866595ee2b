//! Translates one function of a unit to Cranelift's instructions.

use std::rc::Rc;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, FuncRef, Function, InstBuilder, MemFlagsData, Signature, Value,
};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::exits::Checkpoint;
use super::frame::{FUEL, Layout};
use super::hoist::Hoisted;
use super::plan::Plan;
use super::state::State;
use crate::engine::bytecode::{Address, Bytecode, Reg};

/// What the functions of a unit share.
pub(super) struct Shared<'a> {
    pub bytecode: &'a Bytecode<'a>,
    pub plan: &'a Plan,
    pub layout: &'a mut Layout,
    /// The address of the frame, which never moves.
    pub frame: usize,
    pub target: TargetFrontendConfig,
}

pub(super) struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub bytecode: &'a Bytecode<'a>,
    pub plan: &'a Plan,
    pub layout: &'a mut Layout,
    frame: usize,
    target: TargetFrontendConfig,
    /// The function for each of the plan's members that has one, and which of them this is.
    pub functions: &'a [Option<FuncRef>],
    pub member: Option<usize>,
    /// Those that some exit leaves from.
    pub checkpoints: Vec<Rc<Checkpoint>>,

    /// The current operation, the calls and loops that it is inside, and the live temporaries.
    pub at: Address,
    pub returns: Vec<Address>,
    pub live: Vec<Reg>,
    pub state: State,
    pub is_reachable: bool,
    /// What has been tested before the loop around the operation.
    pub hoisted: Hoisted,
    /// In a side of a choice that has no branch: how the test comes out if this side counts.
    pub predicate: Option<(bool, Value)>,
}

/// Translates a member of the plan, or else its root, which returns the number of its exit.
pub(super) fn translate(
    shared: &mut Shared,
    member: Option<usize>,
    function: &mut Function,
    functions: &[Option<FuncRef>],
) {
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let [entry, epilogue] = [(); 2].map(|()| builder.create_block());
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    let no_fuel = builder.ins().iconst(I64, 0);
    let mut translator = Translator {
        builder,
        bytecode: shared.bytecode,
        plan: shared.plan,
        layout: shared.layout,
        frame: shared.frame,
        target: shared.target,
        functions,
        member,
        checkpoints: Vec::new(),
        at: 0,
        returns: Vec::new(),
        live: Vec::new(),
        state: State::new(no_fuel),
        is_reachable: true,
        hoisted: Hoisted::default(),
        predicate: None,
    };
    if let Some(member) = member {
        translator.translate_member(member, &parameters);
    } else {
        translator.state.fuel = translator.load_slot(FUEL);
        translator.region(&shared.plan.root, None);
    }
    let exit = translator.parameters(epilogue, 2);
    translator.finish_exits(epilogue);
    translator.builder.set_cold_block(epilogue);
    translator.builder.switch_to_block(epilogue);
    if member.is_some() {
        translator.abandon_member(exit[0], exit[1]);
    } else {
        translator.builder.ins().return_(&[exit[0]]);
    }
    translator.builder.seal_all_blocks();
    translator.builder.finalize(shared.target);
}

impl Translator<'_> {
    pub(super) fn word(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    /// A count, or an address.
    pub(super) fn size(&mut self, value: usize) -> Value {
        self.word((value as u64).cast_signed())
    }

    pub(super) fn plus(&mut self, value: Value, amount: i64) -> Value {
        let amount = self.word(amount);
        self.builder.ins().iadd(value, amount)
    }

    /// The address of an element of an array, each of which takes `size` bytes.
    pub(super) fn element(&mut self, first: Value, index: Value, size: usize) -> Value {
        let size = self.size(size);
        let offset = self.builder.ins().imul(index, size);
        self.builder.ins().iadd(first, offset)
    }

    /// The word so many bytes past an address.
    pub(super) fn load(&mut self, address: Value, offset: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, small(offset))
    }

    /// Bytecode that begins again from before this would see its effect, so it ends the checkpoint.
    pub(super) fn store(&mut self, address: Value, offset: usize, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, address, small(offset));
        self.state.checkpoint = None;
    }

    pub(super) fn address_of_slot(&mut self, slot: usize) -> Value {
        self.size(self.frame + 8 * slot)
    }

    pub(super) fn load_slot(&mut self, slot: usize) -> Value {
        let frame = self.address_of_slot(0);
        self.load(frame, 8 * slot)
    }

    /// It is for the caller to end the checkpoint, if the slot matters to that.
    pub(super) fn store_slot(&mut self, slot: usize, value: Value) {
        assert!(slot < self.layout.size, "the frame has room for every record");
        let frame = self.address_of_slot(0);
        self.builder.ins().store(MemFlagsData::trusted(), value, frame, small(8 * slot));
    }

    /// Calls an `extern "C"` function that takes words and returns one.
    pub(super) fn call(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let mut signature = Signature::new(self.target.default_call_conv);
        signature.params.resize(arguments.len(), AbiParam::new(I64));
        signature.returns.push(AbiParam::new(I64));
        let signature = self.builder.import_signature(signature);
        let function = self.size(function.expose_provenance());
        let call = self.builder.ins().call_indirect(signature, function, arguments);
        self.builder.inst_results(call)[0]
    }

    pub(super) fn spend(&mut self, ticks: u64) {
        self.state.fuel = self.plus(self.state.fuel, -ticks.cast_signed());
    }
}

pub(super) fn small(offset: usize) -> i32 {
    i32::try_from(offset).expect("a unit is small")
}
