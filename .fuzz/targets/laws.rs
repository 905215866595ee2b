use std::time::Duration;

use rpp::{Error, ErrorKind, Program, Store, Value};

/// A program prints as one that prints the same, its splits parse, and the engines agree on it.
pub fn hold_for(loaded: Result<Program, Error>) {
    let printed = match loaded {
        Ok(program) => program.to_string(),
        Err(error) => return assert!(error.to_string().starts_with("error")),
    };
    let program = Program::parse(&printed).unwrap();
    assert_eq!(program.to_string(), printed);
    for line in printed.lines().take(200) {
        match line
            .split_once(' ')
            .and_then(|(keyword, rest)| Some((keyword, rest.split_once('(')?)))
        {
            Some(("proc", (name, rest))) => {
                engines_agree(&program, name, rest.split(')').next().unwrap())
            }
            Some(("fn", (name, _))) => {
                program
                    .split(name)
                    .iter()
                    .for_each(|split| drop(Program::parse(&split.to_string()).unwrap()));
            }
            _ => {}
        }
    }
}

fn engines_agree(program: &Program, name: &str, params: &str) {
    let params = params
        .split(", ")
        .filter(|param| !param.is_empty())
        .zip([200, 3, -7, 0, 1].into_iter().cycle());
    let input =
        params.fold(Store::new(), |store, (param, value)| match param.strip_prefix("stack ") {
            Some(stack) => store.with(stack, Value::Stack(vec![value.into()])),
            None => store.with(param, value),
        });
    let proc =
        program.proc(name).unwrap().with_max_bits(2000).with_timeout(Duration::from_millis(3));
    let proc = proc.with_printer(|_| {});
    let native = proc.clone().__force_native(true).with_timeout(Duration::from_millis(50));
    let outcomes = [proc.clone().stepwise(), proc, native].map(|proc| proc.run(&input));
    if !outcomes.iter().any(|outcome| {
        outcome.as_ref().is_err_and(|e| matches!(e.kind(), ErrorKind::Limit | ErrorKind::Timeout))
    }) {
        let [reference, fast, native] =
            outcomes.map(|outcome| outcome.map_err(|error| error.to_string()));
        assert_eq!([&fast, &native], [&reference; 2]);
    }
}
