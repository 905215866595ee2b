//! `formula` and `verify` are sound on generated procs.

use std::cell::Cell;

use rpp::{Claim, Domain, Formula, Proc, Program, Store, Value, Verdict};

use crate::generate::{Choices, for_all, observe_silently};
use crate::generate_circle::circle;
use crate::laws::main_of;

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

/// The work that one question may take.
const TICKS: u64 = 1 << 22;

/// A `main` over [`NAMES`] and `stack s`.
fn program(choices: &mut Choices) -> String {
    match choices.below(7) {
        0 | 1 => choices.program(),
        2 | 3 => loop_on_inputs(choices),
        4 => chain_of_stack_operations(choices),
        5 => choices.recursive_program(),
        _ => {
            let depth = choices.pick(&["a % 3", "2"]);
            circle(choices)
                + &format!("proc main(a, b, c, d, e, stack s) {{ d += f({depth}, b, s, [c]) }}\n")
        }
    }
}

/// The fns of a generated program, which its formulas may call.
fn fns_of(source: &str) -> &str {
    &source[..source.find("proc ").unwrap()]
}

/// Changes to a stack, with reads in between that must look back past them.
fn chain_of_stack_operations(choices: &mut Choices) -> String {
    let statement = |choices: &mut Choices| {
        let statement = choices.pick(&[
            "d += s[I]",
            "e -= s[I] + len(s)",
            "inc s[I]",
            "s[I] += b",
            "swap c, s[I]",
            "swap s[I], s[J]",
            "ancilla t { t += b + 2; push t, s }",
            "push c, s",
            "push d, s; inc s[I]; pop d, s",
            "ancilla t { pop t, s; swap t, s[I]; push t, s }",
        ]);
        let [i, j] = [(); 2]
            .map(|()| choices.pick(&["0", "1", "2", "len(s) - 1", "len(s) - 2", "a", "a + 1"]));
        statement.replace('I', i).replace('J', j)
    };
    let body: Vec<_> = (0..2 + choices.below(5)).map(|_| statement(choices)).collect();
    format!("proc main(a, b, c, d, e, stack s) {{ {} }}\n", body.join("\n"))
}

/// A loop whose number of rounds depends on the inputs.
fn loop_on_inputs(choices: &mut Choices) -> String {
    let statement = |choices: &mut Choices| {
        let names = ["a", "b", "c"].map(String::from);
        let depth = choices.below(3);
        let statement = choices.pick(&[
            "d += E", "e -= E * d", "if C { inc d } else { e += c }", "swap d, e", "neg e", "for c { d += E }",
            "for j in b..c { e += j }", "d += 9 / (E)", "assert C || c < 9", "if c % 3 == 0 { inc e }",
            "d += 1 mod 5", "if d > 0 { d += 2 } fi d > 2", "push d, s; d += E; swap d, s[0]", "probe E",
            "ancilla t { for 20 from t == 0 until t >= c { t += 2; d += t }; t -= max(c + 1, 0) / 2 * 2 }",
            "ancilla t { t += 2 * d; d -= t / 2; swap d, t }",
        ]);
        statement
            .replace('E', &choices.expression(&names, depth))
            .replace('C', &choices.condition(&names, depth))
    };
    let heading = choices.pick(&[
        "for a",
        "for a - b",
        "for i in a..=b",
        "for i in 0..a reversed",
        "for 7",
        "for 30 from c == b until c == a + 3",
        "for 300 from c == b until c >= a",
        "for 4 from c == 0 until c * c > a + d",
        "for 3 from c <= b until c > 1 || C",
    ]);
    let heading = heading.replace('C', &choices.condition(&NAMES.map(String::from), 1));
    let step = choices.pick(&["inc c", "dec c", "c += 2", "c += b", ""]);
    let [one, two, after] = [(); 3].map(|()| statement(choices));
    let two = if choices.below(2) == 0 { String::new() } else { two };
    format!(
        "proc main(a, b, c, d, e, stack s) {{ {heading} {{ {one}\n{two}\n{step} }}\n{after} }}\n"
    )
}

fn small_store(choices: &mut Choices) -> Store {
    let reach = choices.pick(&[1, 2, 9]);
    let stack = Value::Stack(
        (0..choices.below(4)).map(|_| choices.between(-reach, reach).into()).collect(),
    );
    NAMES
        .iter()
        .fold(Store::new(), |store, name| store.with(name, choices.between(-reach, reach)))
        .with("s", stack)
}

#[test]
fn every_formula_agrees_with_running() {
    let compared = Cell::new(0);
    for_all(700, |choices| {
        let stores: Vec<_> = (0..20).map(|_| small_store(choices)).collect();
        let source = program(choices);
        let main =
            if choices.below(3) == 0 { main_of(&source).inverse() } else { main_of(&source) };
        for formula in
            main.formulas(&Store::new()).unwrap().iter().filter(|formula| formula.name() != "s")
        {
            let Ok(expression) = formula.expression() else { continue };
            let evaluate = main_of(&format!(
                "{} proc main(a, b, c, d, e, stack s, value) {{ value += {expression} }}",
                fns_of(&source)
            ));
            for input in &stores {
                let Ok(result) = observe_silently(&main, input).1 else { continue };
                let value = evaluate
                    .run(input)
                    .unwrap_or_else(|error| panic!("{main:?} {input:?}\n{source}\n{error}"));
                assert_eq!(
                    value.int("value"),
                    result.int(formula.name()),
                    "{formula} for {main:?} on {input:?}\n{source}"
                );
                compared.set(compared.get() + 1);
            }
        }
    });
    assert!(compared.get() > 5000, "{}", compared.get());
}

#[test]
fn the_formula_for_a_stack_that_starts_as_a_list_agrees_with_running() {
    let compared = Cell::new(0);
    for_all(400, |choices| {
        let input = small_store(choices);
        let source = program(choices);
        let main = main_of(&source);
        let Ok(result) = main.run(&input) else { return };
        let fixed = ["a", "b", "s"].map(|name| (name, input.get(name).unwrap().clone()));
        let formulas = main.formulas(&Store::from_iter(fixed)).unwrap();
        let of_stack = formulas.iter().find(|formula| formula.name() == "s");
        let Some(Ok(list)) = of_stack.map(Formula::expression) else { return };
        let copy = "for i in 0..len(t) { ancilla v { v += t[i]; push v, value } }";
        let evaluate = format!(
            "{} proc main(a, b, c, d, e, stack s, stack value) {{ ancilla stack t = {list} {{ {copy} }} }}",
            fns_of(&source)
        );
        let value = main_of(&evaluate).run(&input).unwrap();
        assert_eq!(value.stack("value"), result.stack("s"), "{list} on {input:?}\n{source}");
        compared.set(compared.get() + 1);
    });
    assert!(compared.get() > 20, "{}", compared.get());
}

/// Whether the two do the same on this input, or both fail.
fn agree(procs: [&Proc; 2], input: &Store) -> bool {
    match procs.map(|proc| observe_silently(proc, input)) {
        [(_, Err(_)), (_, Err(_))] => true,
        [one, other] => one == other,
    }
}

/// The verdict on whether the proc equals `other`, or without one whether it never fails. A
/// counterexample is run again here.
fn verdict(proc: &Proc, other: Option<&Proc>, domain: &Domain) -> Verdict {
    let claim = other.map_or(Claim::NoFault, Claim::Equals);
    let verdict = proc.__verify_within(claim, domain, TICKS).unwrap();
    if let Verdict::Refuted { input, error } = &verdict {
        let holds =
            other.map_or_else(|| proc.run(input).is_ok(), |other| agree([proc, other], input));
        assert!(!holds, "this is no counterexample: {input:?}\n{error}");
    }
    verdict
}

/// The body runs only far from 0, where no small input goes, so that the verdict rests on the proof.
fn hidden(source: &str) -> String {
    source.replace("proc main", "proc body")
        + "proc main(key, a, b, c, d, e, stack s) { if key == 1000 { call body(a, b, c, d, e, s) } }"
}

#[test]
fn a_verdict_on_a_box_agrees_with_trying_all_of_it() {
    let counts = Cell::new([0; 2]);
    for_all(120, |choices| {
        let corner = small_store(choices);
        let source = hidden(&program(choices));
        let main = main_of(&source);
        let mut domain = Domain::new();
        let mut inputs = vec![corner.clone().with("key", 1000)];
        for name in NAMES {
            let low = corner.int(name).unwrap();
            let width = choices.between(1, 3);
            domain = domain.with_range(name, low.clone()..low + &width.into());
            inputs = inputs
                .iter()
                .flat_map(|input| (0..width).map(|k| input.clone().with(name, low + &k.into())))
                .collect();
        }
        let holds = inputs.iter().all(|input| main.run(input).is_ok());
        let domain = domain.with("s", corner.get("s").unwrap().clone());
        let verdict = verdict(&main, None, &domain);
        if !matches!(verdict, Verdict::Unknown(_)) {
            assert_eq!(matches!(verdict, Verdict::Proved(_)), holds, "{domain:?}\n{source}");
            counts.update(|[no, yes]| [no + u32::from(!holds), yes + u32::from(holds)]);
        }
    });
    assert!(counts.get().iter().all(|&count| count > 12), "{counts:?}");
}

#[test]
fn a_mutation_that_changes_a_result_is_never_proved_equal() {
    let mutations = [
        ("inc ", "dec "),
        (" += ", " -= "),
        (" < ", " <= "),
        (" >= ", " > "),
        (" == ", " != "),
        (" + ", " - "),
        ("2", "3"),
        ("min(", "max("),
        ("..=", ".."),
        (" / ", " % "),
        ("neg ", "inc "),
    ];
    let (refuted, unknown) = (Cell::new(0), Cell::new(0));
    for_all(120, |choices| {
        let stores: Vec<_> = (0..20).map(|_| small_store(choices).with("key", 1000)).collect();
        let pick = choices.below(1000);
        let source = program(choices);
        let places: Vec<_> = mutations
            .iter()
            .flat_map(|(old, new)| {
                source.match_indices(old).map(move |(at, _)| (at..at + old.len(), *new))
            })
            .collect();
        let Some((place, new)) = places.get(pick * places.len() / 1000) else { return };
        let mut mutated = source.clone();
        mutated.replace_range(place.clone(), new);
        let Ok(mutant) = Program::parse(&hidden(&mutated)).and_then(|program| program.proc("main"))
        else {
            return;
        };
        let main = main_of(&hidden(&source));
        if stores.iter().all(|input| agree([&main, &mutant], input)) {
            return;
        }
        match verdict(&main, Some(&mutant), &Domain::new()) {
            Verdict::Proved(_) => panic!("these were proved equal:\n{source}\n{mutated}"),
            Verdict::Refuted { .. } => refuted.update(|count| count + 1),
            Verdict::Unknown(_) => unknown.update(|count| count + 1),
        }
    });
    // A search that gives up proves nothing false, so only the refuted ones show anything.
    assert!(refuted.get() > 20 && refuted.get() > 9 * unknown.get(), "{refuted:?} {unknown:?}");
}

#[test]
fn a_proc_is_proved_equal_to_undoing_its_printed_inverse() {
    let (proved, unknown) = (Cell::new(0), Cell::new(0));
    for_all(80, |choices| {
        let source = program(choices);
        // Its test of the key is written differently too, so the prover has cases to join.
        let rewritten = main_of(&source).inverse().to_string().replace("proc main", "proc undo")
            + "proc main(key, a, b, c, d, e, stack s) {
                   if key > 999 && 2 * key < 2002 { uncall undo(a, b, c, d, e, s) }
               }";
        match verdict(&main_of(&hidden(&source)), Some(&main_of(&rewritten)), &Domain::new()) {
            Verdict::Proved(_) => proved.update(|count| count + 1),
            Verdict::Refuted { error, .. } => panic!("{source}\n{rewritten}\n{error}"),
            Verdict::Unknown(_) => unknown.update(|count| count + 1),
        }
    });
    // The others have a loop with no closed form, or more cases than the budget allows.
    assert!(proved.get() > 15, "{proved:?} {unknown:?}");
}
