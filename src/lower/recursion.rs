//! Turns a circle of recursive fns into a proc with one loop, which can be lowered like any other.
//!
//! The recursive calls in the text are numbered in the order of their evaluation, and the start of
//! each fn has a number too. A *frame* holds a call's arguments, the results of its own calls so far,
//! and its *site*: the number of the last of those, or else of its start. From a frame the body tells
//! which call comes next, or else gives the value. A round either begins that call, or returns. What
//! it overwrites goes on a history, and a `within` clears that.

use crate::base::Kind;
use crate::check::{Circle, Code};
use crate::syntax::parse::FreshNames;
use crate::syntax::{
    Ancilla, AstBuilder, Body, Builtin, Comparison, Expr, ExprKind, Item, ItemId, Logic, Name,
    Param, Stmt, StmtKind, Transfer, Unary, Update,
};

/// A recursive call in the text.
struct Site {
    number: usize,
    callee: ItemId,
    /// Each with the `let`s around it.
    arguments: Vec<Expr>,
    result: Name,
}

struct Machine<'a> {
    code: &'a Code,
    circle: &'a Circle,
    build: AstBuilder<'a>,
    names: FreshNames,
    site: Name,
    arguments: Vec<Name>,
    results: Vec<Name>,
    sites: Vec<Site>,
    /// Of the fn that is being read: the number of its start, the calls so far, and the `let`s around
    /// the position.
    start: usize,
    calls: usize,
    lets: Vec<(Name, Expr)>,
}

/// A proc that adds to its first parameter the value of a call into the circle of `member`. The rest
/// are the [`machine_arguments`].
pub(super) fn machine(code: &Code, member: ItemId) -> Item {
    let item = &code[member].item;
    let circle = code[member].circle.as_deref().expect("only a recursive fn has a machine");
    let build = AstBuilder(&item.span);
    let mut names = FreshNames::default();
    for (name, _) in circle.members.iter().flat_map(|&id| code[id].item.declarations()) {
        names.claim(&name.text);
    }
    let site = build.name(&names.fresh("site"));
    let arguments =
        (0..arity(code, circle)).map(|_| build.name(&names.fresh("argument"))).collect();
    let (results, sites, lets) = Default::default();
    Machine {
        code,
        circle,
        build,
        names,
        site,
        arguments,
        results,
        sites,
        start: 0,
        calls: 0,
        lets,
    }
    .proc(&item.name)
}

/// The start of `function`, and its arguments, with as many as the others of its circle have.
pub(super) fn machine_arguments(code: &Code, function: ItemId, arguments: &[Expr]) -> Vec<Expr> {
    let circle = code[function].circle.as_deref().expect("only a recursive fn has a machine");
    let build = AstBuilder(&code[function].item.span);
    let mut all = vec![build.number(start_of(code, circle, function))];
    all.extend_from_slice(arguments);
    all.resize(1 + arity(code, circle), build.number(0));
    all
}

fn arity(code: &Code, circle: &Circle) -> usize {
    circle.members.iter().map(|&id| code[id].item.params.len()).max().unwrap_or(0)
}

/// A fn has fewer calls than nodes, so that many numbers are enough for each.
fn start_of(code: &Code, circle: &Circle, function: ItemId) -> usize {
    circle.members.iter().take_while(|&&id| id != function).map(|&id| code[id].size + 1).sum()
}

impl Machine<'_> {
    fn proc(mut self, name: &Name) -> Item {
        let build = self.build;
        let (next_call, value) = self.read_circle();
        let [t, start, steps, frames, history] =
            ["t", "start", "steps", "frames", "history"].map(|stem| self.fresh(stem));
        let given: Vec<_> = (0..self.arguments.len()).map(|_| self.fresh("given")).collect();

        let next = self.fresh("next");
        let (begin, finish) =
            (self.begin(&next, &frames, &history), self.finish(&value, &frames, &history));
        let round = vec![
            build.update(Update::Add, &next, next_call.clone()),
            build.choice(self.equals(Expr::register(&next), 0), finish, begin),
            build.transfer(Transfer::Push, &next, &history),
        ];
        let depth = build.builtin(Builtin::Len, vec![Expr::register(&frames)]);
        let the_loop = build.statement(StmtKind::Until {
            bound: build.power(10, 18),
            entry: self.equals(Expr::register(&steps), 0),
            exit: build.binary(Logic::And, self.equals(depth, 0), self.equals(next_call, 0)),
            body: vec![build.with_ancillas([&next], round), build.unary(Unary::Inc, &steps)],
        });
        let apply = vec![build.update(Update::Add, &t, value)];
        let body = vec![build.statement(StmtKind::Within { compute: vec![the_loop], apply })];

        let inputs = || [&start].into_iter().chain(&given);
        let mut initials = inputs().map(Expr::register);
        let integers = self.frame().chain([&steps]);
        let integers = integers.map(|x| Ancilla::new(x.clone(), Kind::Integer, initials.next()));
        let stacks = [frames, history].map(|stack| Ancilla::new(stack, Kind::Stack, None));
        let ancillas = integers.chain(stacks).collect();
        let params = [&t].into_iter().chain(inputs()).cloned().map(Param::integer).collect();
        let body = Body::Proc(vec![build.statement(StmtKind::Ancilla { ancillas, body })]);
        let comment = format!(
            "{t} += the value of the recursive fn {name}, by a loop with a stack of calls.\n\
             In a circle of fns, `{start}` says which."
        );
        Item { comment: Some(comment.into()), ..Item::new(name.clone(), params, body) }
    }

    /// For the frame in the registers: the number of its next call or else 0, and its value.
    fn read_circle(&mut self) -> (Expr, Expr) {
        let mut whole: Option<(Expr, Expr)> = None;
        for &id in &self.circle.members {
            let item = &self.code[id].item;
            (self.start, self.calls) = (start_of(self.code, self.circle, id), 0);
            let arguments = self.arguments.iter().map(Expr::register);
            self.lets = item.params.iter().map(|param| param.name.clone()).zip(arguments).collect();
            let (next, value) = self.read(item.value());
            let [next, value] =
                [next.unwrap_or(self.build.number(0)), value].map(|x| self.in_lets(x));
            let is_own = self.site_is(Comparison::AtLeast, self.start);
            whole = Some(match whole {
                None => (next, value),
                Some((other_next, other_value)) => (
                    self.build.conditional(is_own.clone(), next, other_next),
                    self.build.conditional(is_own, value, other_value),
                ),
            });
        }
        whole.expect("a circle has members")
    }

    /// The number of the first call in `expr` that is still to be made, or else 0; and `expr` with
    /// the results in place of the calls. The first is `None` if there are no calls in it.
    fn read(&mut self, expr: &Expr) -> (Option<Expr>, Expr) {
        let (mut nexts, mut values) = (Vec::new(), Vec::<Expr>::new());
        for operand in expr.operands() {
            let depth = self.lets.len();
            if let (ExprKind::Let { name, .. }, [value]) = (&*expr.kind, &values[..]) {
                self.lets.push((name.name.clone(), value.clone()));
            }
            let (next, value) = self.read(operand);
            self.lets.truncate(depth);
            nexts.push(next);
            values.push(value);
        }
        let build = self.build;
        if nexts[1.min(nexts.len())..].iter().any(Option::is_some) {
            if let ExprKind::Let { name, .. } = &*expr.kind {
                nexts[1] =
                    nexts[1].take().map(|x| build.with_let(&name.name, values[0].clone(), x));
            } else if let Some((_, sides)) = expr.as_choice() {
                let mut later = nexts.split_off(1).into_iter();
                let [then, otherwise] =
                    sides.map(|side| side.and_then(|_| later.next()?).unwrap_or(build.number(0)));
                nexts.push(Some(build.conditional(values[0].clone(), then, otherwise)));
            }
        }
        let value = match expr.as_call().filter(|_| self.circle.is_call(expr)) {
            None => expr.with_operands(values),
            Some((callee, _)) => {
                let result = self.add_site(callee.id(), values);
                let number = self.start + self.calls;
                let is_due = self.site_is(Comparison::Less, number);
                nexts.push(Some(build.conditional(is_due, build.number(number), build.number(0))));
                Expr::register(&result)
            }
        };
        (nexts.into_iter().flatten().reduce(|first, second| self.either(first, second)), value)
    }

    /// Numbers a call, and returns the register for its result.
    fn add_site(&mut self, callee: ItemId, arguments: Vec<Expr>) -> Name {
        if self.calls == self.results.len() {
            let result = self.fresh("result");
            self.results.push(result);
        }
        let result = self.results[self.calls].clone();
        self.calls += 1;
        let arguments = arguments.into_iter().map(|argument| self.in_lets(argument)).collect();
        let number = self.start + self.calls;
        self.sites.push(Site { number, callee, arguments, result: result.clone() });
        result
    }

    /// Saves the frame, and replaces it with that of the call `next`.
    fn begin(&mut self, next: &Name, frames: &Name, history: &Name) -> Vec<Stmt> {
        let build = self.build;
        let new: Vec<_> = (0..=self.arguments.len()).map(|_| self.fresh("new")).collect();
        let mut block = Vec::new();
        for Site { number, callee, arguments, .. } in &self.sites {
            let start = build.number(start_of(self.code, self.circle, *callee));
            let values = new.iter().zip([&start].into_iter().chain(arguments));
            let sets =
                values.map(|(x, value)| build.update(Update::Add, x, value.clone())).collect();
            block.push(build.choice(self.equals(Expr::register(next), *number), sets, Vec::new()));
        }
        block.push(build.transfer(Transfer::Push, &self.site, history));
        block.push(build.update(Update::Add, &self.site, Expr::register(next)));
        block.extend(self.frame().map(|x| build.transfer(Transfer::Push, x, frames)));
        block.extend(self.frame().zip(&new).map(|(x, new)| build.swap(x, new)));
        vec![build.with_ancillas(&new, block)]
    }

    /// Gives the frame's value to the caller's frame, which takes its place.
    fn finish(&mut self, value: &Expr, frames: &Name, history: &Name) -> Vec<Stmt> {
        let build = self.build;
        let returned = self.fresh("returned");
        let mut block = vec![build.update(Update::Add, &returned, value.clone())];
        block.extend(self.frame().map(|x| build.transfer(Transfer::Push, x, history)));
        block.extend(self.frame().rev().map(|x| build.transfer(Transfer::Pop, x, frames)));
        for Site { number, result, .. } in &self.sites {
            let is_caller = self.site_is(Comparison::Equal, *number);
            block.push(build.choice(is_caller, vec![build.swap(result, &returned)], Vec::new()));
        }
        vec![build.with_ancillas([&returned], block)]
    }

    fn frame(&self) -> impl DoubleEndedIterator<Item = &Name> {
        [&self.site].into_iter().chain(&self.arguments).chain(&self.results)
    }

    /// `first`, or `second` if that is 0.
    fn either(&mut self, first: Expr, second: Expr) -> Expr {
        let due = self.fresh("due");
        let is_none = self.equals(Expr::register(&due), 0);
        let choice = self.build.conditional(is_none, second, Expr::register(&due));
        self.build.with_let(&due, first, choice)
    }

    fn in_lets(&self, expr: Expr) -> Expr {
        self.lets.iter().rfold(expr, |body, (name, value)| {
            let is_used = body.registers().iter().any(|x| x.name == *name);
            if is_used { self.build.with_let(name, value.clone(), body) } else { body }
        })
    }

    fn site_is(&self, op: Comparison, number: usize) -> Expr {
        self.build.binary(op, Expr::register(&self.site), self.build.number(number))
    }

    fn equals(&self, expr: Expr, number: usize) -> Expr {
        self.build.binary(Comparison::Equal, expr, self.build.number(number))
    }

    fn fresh(&mut self, stem: &str) -> Name {
        self.build.name(&self.names.fresh(stem))
    }
}
