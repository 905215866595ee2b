//! Makes one fn of a circle, which calls only itself and passes its stacks on unchanged.
//!
//! Its cases are *variants*: a member of the circle, together with where each of its stacks comes
//! from. A first parameter, `which`, has the variant's number. The integers of all variants share the
//! other parameters by position, and one that a variant does not need is 0. A list that is passed on
//! travels as the integers that it is made of.

use std::collections::HashMap;
use std::fmt::Write;

use indexmap::IndexSet;

use crate::base::wording::{clipped, listed};
use crate::base::{Error, ErrorKind, Kind, Result};
use crate::check::{Circle, Code};
use crate::syntax::parse::FreshNames;
use crate::syntax::{
    Arithmetic, AstBuilder, Body, Builtin, Comparison, Expr, ExprKind, Item, ItemId, Name, Param,
    Register,
};

/// A few stacks can be permuted in very many ways, and each is a copy of a fn.
const MAX_VARIANTS: usize = 1_000;

/// The merged fn and then its helpers, which are to follow the items in the code.
pub(super) struct Merged {
    pub items: Vec<Item>,
    /// Lines that say what each value of `which` stands for. There are none for a single variant.
    pub legend: String,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    member: ItemId,
    sources: Vec<Source>,
}

/// Where the value of a parameter comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Integer,
    /// The stack at this position among the parameters of the outermost call.
    Stack(usize),
    /// A list of so many values.
    Values(usize),
    /// A list `[value; length]`.
    Copies,
}

pub(super) fn merge(code: &Code, entry: ItemId, circle: &Circle) -> Result<Merged> {
    let item = &code[entry].item;
    let build = AstBuilder(&item.name.span);
    let mut merger = Merger::new(code, item, circle, variants_from(code, entry, circle)?);
    let cases: Vec<_> = (0..merger.variants.len()).map(|number| merger.case(number)).collect();
    let mut legend = String::new();
    let mut cases = cases.into_iter().enumerate().rev();
    let mut body = cases.next().expect("the entry is a variant").1;
    if let Some(which) = &merger.which {
        for (number, case) in cases {
            let is_chosen =
                build.binary(Comparison::Equal, Expr::register(which), build.number(number));
            body = build.conditional(is_chosen, case, body);
        }
        for (number, variant) in merger.variants.iter().enumerate() {
            let call = format!(
                "{}({})",
                code[variant.member].item.name,
                listed(merger.values_of(variant))
            );
            let _ = writeln!(
                legend,
                "With {which} = {number}, a message is for {}.",
                clipped(&call, 200)
            );
        }
    }
    let mut params: Vec<_> = merger.which.iter().cloned().map(Param::integer).collect();
    params.extend(merger.params);
    // The producer checks the real bound, and no recursion can be as deep as this one.
    let bound = Some(build.power(10, 9));
    let comment =
        Some("The recursion itself, for the results that decide what is called next.".into());
    let function =
        Item { bound, comment, ..Item::new(build.name(&merger.name), params, Body::Fn(body)) };
    Ok(Merged { items: [vec![function], merger.helpers].concat(), legend })
}

/// All that can be reached from the outermost call, which is the first.
fn variants_from(code: &Code, entry: ItemId, circle: &Circle) -> Result<IndexSet<Variant>> {
    let item = &code[entry].item;
    let params = item.params.iter().enumerate();
    let sources = params
        .map(|(slot, x)| if x.kind == Kind::Stack { Source::Stack(slot) } else { Source::Integer });
    let mut variants = IndexSet::from([Variant { member: entry, sources: sources.collect() }]);
    let mut next = 0;
    while let Some(caller) = variants.get_index(next).cloned() {
        let calls = code[caller.member]
            .item
            .calls()
            .into_iter()
            .filter(|(callee, _)| circle.has(callee.id()));
        variants.extend(calls.map(|(callee, arguments)| caller.calling(callee.id(), arguments)));
        if variants.len() > MAX_VARIANTS {
            let message = format!(
                "the split of `{}` would have over {MAX_VARIANTS} copies of its fns",
                item.name
            );
            let help =
                "each fn of a circle has one for each order in which it can be given its stacks";
            return Err(Error::new(ErrorKind::Limit, message).at(&item.name.span, "").help(help));
        }
        next += 1;
    }
    Ok(variants)
}

impl Variant {
    fn calling(&self, member: ItemId, arguments: &[Expr]) -> Variant {
        let source = |argument: &Expr| {
            if let Some(stack) = argument.as_register().filter(|x| x.kind == Kind::Stack) {
                self.sources[stack.slot()]
            } else if let ExprKind::List(values) = &*argument.kind {
                Source::Values(values.len())
            } else if argument.is_list() {
                Source::Copies
            } else {
                Source::Integer
            }
        };
        Variant { member, sources: arguments.iter().map(source).collect() }
    }
}

impl Source {
    /// The integer parameters that it takes.
    fn width(self) -> usize {
        match self {
            Source::Stack(_) => 0,
            Source::Integer => 1,
            Source::Copies => 2,
            Source::Values(length) => length,
        }
    }
}

struct Merger<'a> {
    code: &'a Code,
    circle: &'a Circle,
    build: AstBuilder<'a>,
    variants: IndexSet<Variant>,
    name: String,
    /// Whether the merged fn is a condition. If not, a member that is one gives 1 or 0.
    is_condition: bool,
    which: Option<Name>,
    /// The parameters of the outermost call, and then the further integers that other variants need.
    params: Vec<Param>,
    /// The names of the integers among `params`.
    integers: Vec<Name>,
    /// New names for the `let`s that have the name of a parameter.
    renamed: HashMap<&'a str, Name>,
    helpers: Vec<Item>,
}

impl<'a> Merger<'a> {
    fn new(
        code: &'a Code,
        entry: &'a Item,
        circle: &'a Circle,
        variants: IndexSet<Variant>,
    ) -> Merger<'a> {
        let build = AstBuilder(&entry.name.span);
        let mut names = FreshNames::default();
        let mut lets = Vec::new();
        for &member in &circle.members {
            let item = &code[member].item;
            lets.extend(
                item.declarations()[item.params.len()..].iter().map(|&(name, _)| &*name.text),
            );
        }
        let own: Vec<_> = entry.params.iter().map(|param| &*param.name.text).collect();
        for name in own.iter().chain(&lets) {
            names.claim(name);
        }
        let mut fresh = |stem: &str| build.name(&names.fresh(stem));
        let renamed = own
            .into_iter()
            .filter(|name| lets.contains(name))
            .map(|name| (name, fresh(name)))
            .collect();
        let mut params = entry.params.clone();
        let integers = params.iter().filter(|param| param.kind != Kind::Stack);
        let mut integers: Vec<_> = integers.map(|param| param.name.clone()).collect();
        for variant in &variants {
            let sources = code[variant.member].item.params.iter().zip(&variant.sources);
            let stems = sources
                .flat_map(|(param, source)| std::iter::repeat_n(&param.name, source.width()));
            for stem in stems.skip(integers.len()) {
                params.push(Param::integer(integers.push_mut(fresh(&stem.text)).clone()));
            }
        }
        let which = (variants.len() > 1).then(|| fresh("which"));
        let name = format!("{}{}", entry.name, if which.is_some() { "_circle" } else { "" });
        let is_condition =
            circle.members.iter().all(|&member| code[member].kind == Kind::Condition);
        Merger {
            code,
            circle,
            build,
            variants,
            name,
            is_condition,
            which,
            params,
            integers,
            renamed,
            helpers: Vec::new(),
        }
    }

    /// What each parameter of the variant's member is, in terms of the merged ones.
    fn values_of(&self, variant: &Variant) -> Vec<Expr> {
        let mut integers = self.integers.iter().map(Expr::register);
        let mut next = || integers.next().expect("there are enough for every variant");
        let value = |source: &Source| match *source {
            Source::Integer => next(),
            Source::Stack(position) => Expr::register(&self.params[position].name),
            Source::Values(length) => {
                self.build.expression(ExprKind::List((0..length).map(|_| next()).collect()))
            }
            Source::Copies => self.build.expression(ExprKind::Copies(next(), next())),
        };
        variant.sources.iter().map(value).collect()
    }

    fn case(&mut self, number: usize) -> Expr {
        let variant = &self.variants[number];
        let (member, values) = (&self.code[variant.member], self.values_of(variant));
        let body = self.rewritten(member.item.value(), number, &values);
        if member.kind == Kind::Condition && !self.is_condition {
            self.build.one_if(body)
        } else {
            body
        }
    }

    /// A part of the body of variant `number`, whose parameters have these `values`.
    fn rewritten(&mut self, expr: &Expr, number: usize, values: &[Expr]) -> Expr {
        let renamed = |x: &Register| self.renamed.get(&*x.name.text).unwrap_or(&x.name).clone();
        if let Some(x) = expr.as_register() {
            return values.get(x.slot()).cloned().unwrap_or_else(|| Expr::register(&renamed(x)));
        }
        let name =
            if let ExprKind::Let { name, .. } = &*expr.kind { Some(renamed(name)) } else { None };
        let mut operands: Vec<_> =
            expr.operands().map(|x| self.rewritten(x, number, values)).collect();
        if self.circle.is_call(expr) {
            return self.recursive_call(expr, operands, number);
        }
        if let ExprKind::Builtin(builtin, _) = *expr.kind
            && operands[0].is_list()
        {
            return self.read_list(Some(builtin), operands);
        }
        if let ExprKind::Cell(stack, _) = &*expr.kind {
            let stack = &values[stack.slot()];
            return match stack.as_register() {
                Some(stack) => {
                    Expr::new(ExprKind::Cell(stack.clone(), operands.remove(0)), &expr.span)
                }
                None => self.read_list(None, [vec![stack.clone()], operands].concat()),
            };
        }
        let mut new = expr.with_operands(operands);
        if let (ExprKind::Let { name, .. }, Some(renamed)) = (&mut *new.kind, name) {
            name.name = renamed;
        }
        new
    }

    /// `call` is as variant `number` has written it, and `arguments` are its rewritten ones.
    fn recursive_call(&mut self, call: &Expr, arguments: Vec<Expr>, number: usize) -> Expr {
        let build = self.build;
        let (callee, written) = call.as_call().expect("it is a call");
        let variant = self.variants[number].calling(callee.id(), written);
        let mut integers = Vec::new();
        for ((argument, written), source) in
            arguments.into_iter().zip(written).zip(&variant.sources)
        {
            match (source, &*argument.kind) {
                (Source::Integer, _) => integers.push(argument),
                // Making the list must still fail if its length is negative.
                (_, ExprKind::Copies(value, length)) if written.is_list() => {
                    let zeros = build.expression(ExprKind::Copies(build.number(0), length.clone()));
                    integers
                        .extend([value.clone(), self.read_list(Some(Builtin::Len), vec![zeros])]);
                }
                _ => integers.extend(argument.operands().cloned()),
            }
        }
        // A parameter that the caller does not need either is 0 already.
        let used: usize = self.variants[number].sources.iter().map(|source| source.width()).sum();
        for (position, name) in self.integers.iter().enumerate().skip(integers.len()) {
            integers.push(if position < used { build.number(0) } else { Expr::register(name) });
        }
        let mut integers = integers.into_iter();
        let params = self.params.iter();
        let arguments = params.filter_map(|x| {
            if x.kind == Kind::Stack { Some(Expr::register(&x.name)) } else { integers.next() }
        });
        let target = self.variants.get_index_of(&variant).expect("all the variants are known");
        let arguments = self.next_which(number, target).into_iter().chain(arguments).collect();
        let merged = AstBuilder(&call.span).fn_call(&self.name, self.code.next_id(), arguments);
        if call.is_condition() && !self.is_condition { build.equals_one(merged) } else { merged }
    }

    /// `to`, in a form that `p` can undo in place. With two variants both ways have the same form, so
    /// that `p` may need no choice at all.
    fn next_which(&self, from: usize, to: usize) -> Option<Expr> {
        let (build, which) = (self.build, Expr::register(self.which.as_ref()?));
        Some(if from == to {
            which
        } else if self.variants.len() == 2 {
            build.binary(Arithmetic::Subtract, build.number(1), which)
        } else {
            let op = if to > from { Arithmetic::Add } else { Arithmetic::Subtract };
            build.binary(op, which, build.number(to.abs_diff(from)))
        })
    }

    /// `len` or `top` of a list, or else a cell of it. Only a fn can be given a list.
    fn read_list(&mut self, builtin: Option<Builtin>, arguments: Vec<Expr>) -> Expr {
        let build = self.build;
        let name = format!("{}_of", builtin.map_or("cell", Builtin::name));
        let known = self.helpers.iter().position(|helper| *helper.name.text == name);
        let position = known.unwrap_or(self.helpers.len());
        if known.is_none() {
            let [stack, index] = ["s", "i"].map(|name| build.name(name));
            let mut params = vec![Param::new(stack.clone(), Kind::Stack)];
            let value = if let Some(builtin) = builtin {
                build.builtin(builtin, vec![Expr::register(&stack)])
            } else {
                params.push(Param::integer(index.clone()));
                build.expression(ExprKind::Cell(Register::new(stack), Expr::register(&index)))
            };
            self.helpers.push(Item::new(build.name(&name), params, Body::Fn(value)));
        }
        build.fn_call(&name, self.code.next_id() + 1 + position, arguments)
    }
}
