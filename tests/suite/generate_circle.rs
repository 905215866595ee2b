//! Seeded generation of fns that call one another in any way.

use crate::generate::Choices;

/// The name and the parameters of each fn that a circle may have. Every call lowers n.
const MEMBERS: [(&str, &[&str]); 3] = [
    ("f", &["n", "x", "stack s", "stack t"]),
    ("g", &["n", "stack t", "y", "x"]),
    ("holds", &["n", "y", "stack s"]),
];

/// A circle that `f` belongs to. `holds` is a condition.
pub(crate) fn circle(choices: &mut Choices) -> String {
    let members = &MEMBERS[..=choices.below(3)];
    let shuffles_stacks = choices.below(2) == 1;
    let mut source = Vec::new();
    for (position, (name, params)) in members.iter().enumerate() {
        let stacks: Vec<_> = params.iter().filter_map(|x| x.strip_prefix("stack ")).collect();
        let names =
            params.iter().filter(|x| !x.starts_with("stack")).map(ToString::to_string).collect();
        let mut body =
            Body { choices, members: members.len(), stacks, names, shuffles_stacks, calls_left: 3 };
        let next = body.call((position + 1) % members.len(), 1);
        let (base, rest) = (body.leaf(), body.value(3));
        let next = if next.starts_with("holds") {
            format!("(if {next} {{ 1 }} else {{ 2 }})")
        } else {
            next
        };
        let step = match body.choices.below(3) {
            0 => format!("({rest} - 2 * {next}) % 1000"),
            1 => format!("if {} {{ {next} }} else {{ {rest} % 1000 }}", body.condition(1)),
            _ => format!(
                "let first = {next} in if first % 2 == 0 {{ first }} else {{ {rest} % 1000 }}"
            ),
        };
        let value = if *name == "holds" {
            format!("n <= 0 && {base} > 1 || n > 0 && ({step}) % 2 == 0")
        } else {
            format!("if n <= 0 {{ {base} }} else {{ {step} }}")
        };
        let bound = choices.pick(&["", "", "", "", "bound n", "bound 2"]);
        source.push(format!("fn {name}({}) {bound} = {value}\n", params.join(", ")));
    }
    source.concat()
}

struct Body<'a> {
    choices: &'a mut Choices,
    members: usize,
    /// The stacks and the integers in scope.
    stacks: Vec<&'static str>,
    names: Vec<String>,
    /// Whether a call may be given other stacks than the caller's own, in their order.
    shuffles_stacks: bool,
    calls_left: usize,
}

impl Body<'_> {
    /// An expression with no call, which now and then fails.
    fn leaf(&mut self) -> String {
        let (stack, name) = (self.choices.pick(&self.stacks), self.choices.pick(&self.names));
        match self.choices.below(24) {
            23 => format!("(let unused = 5 / ({name} % 9) in 1)"),
            22 => format!("{stack}[{name} % 2]"),
            18..=21 => format!("{stack}[{name} % len({stack})]"),
            16 | 17 => format!("(top({stack}) + len({stack}))"),
            _ => self.choices.expression(&self.names, 1),
        }
    }

    fn value(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.leaf();
        }
        let inner = |body: &mut Self| body.value(depth - 1);
        match self.choices.below(9) {
            1..=3 if self.calls_left > 0 => {
                let member = self.choices.below(self.members.min(2));
                self.call(member, depth - 1)
            }
            4 => {
                format!("({} {} {})", inner(self), self.choices.pick(&["+", "-", "*"]), inner(self))
            }
            5 => format!("max({}, {})", inner(self), inner(self)),
            6 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.condition(depth - 1),
                inner(self),
                inner(self)
            ),
            7 => {
                // Another member may have a parameter of this name.
                let name = ["x", "y", "v", "w", "z"]
                    .into_iter()
                    .find(|x| !self.names.iter().any(|y| y == x))
                    .unwrap();
                let value = inner(self);
                self.names.push(name.into());
                let rest = inner(self);
                self.names.pop();
                format!("(let {name} = {value} in {rest})")
            }
            8 => {
                let (test, then) = (self.condition(depth - 1), self.leaf());
                format!("(let test = {test} in if !test {{ {then} }} else {{ 3 }})")
            }
            _ => self.leaf(),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.choices.below(6) {
            2 | 3 if self.members == 3 && self.calls_left > 0 => {
                self.call(2, depth.saturating_sub(1))
            }
            4 | 5 if depth > 0 => {
                let op = self.choices.pick(&["&&", "||"]);
                format!("({} {op} {})", self.condition(depth - 1), self.condition(depth))
            }
            _ => format!("{} % 3 > 0", self.value(depth)),
        }
    }

    fn call(&mut self, member: usize, depth: usize) -> String {
        self.calls_left -= 1;
        let (name, params) = MEMBERS[member];
        let argument = |param: &&str| match param.strip_prefix("stack ") {
            None if *param == "n" => {
                self.choices.pick(&["n - 1", "n - 1", "n - 2", "n / 2"]).into()
            }
            None => format!("{} % 50", self.value(depth)),
            Some(own) if !self.shuffles_stacks && self.stacks.contains(&own) => own.into(),
            Some(_) => match self.choices.below(5) {
                3 => format!("[{}, n]", self.value(depth)),
                4 => format!("[{}; {}]", self.leaf(), self.choices.pick(&["n", "2", "3", "n - 2"])),
                _ => self.choices.pick(&self.stacks).into(),
            },
        };
        format!("{name}({})", params.iter().map(argument).collect::<Vec<String>>().join(", "))
    }
}
