//! Diagrams and plots.

use rpp::{Program, Store};

use crate::generate::for_all;
use crate::laws::main_of;
use crate::shell::{Folder, project};

const EVERY_STATEMENT: &str = "\
proc add(x, y) { for y { inc x } }
proc basic(a, b, c, stack s) { inc a; swap a, c; c += a * b mod 7; push b, s; swap s[a], c; assert a < b; probe a, c }
proc blocks(a, b, c) {
    if a { > 0 { neg b } < 0 { call add(c, a) } }
    within { b += a } apply { ancilla t = b { for i in 0..t { xor c, i } } }
    if a > b { uncall add(c, 2 * a) } else { dec b } fi a > c
    for 9 from c == 0 until c > a { inc c }
}
proc 長い(é, 数) { 数 += é }
proc walk(n, x, y) { for n { inc x; y -= x }; probe x; for n { dec x }; assert n < 4 }
proc inner(a) { ancilla t = 1 { a += let x = 2 in x * t; call add(a, t + 1) } }
proc outer(x, y) { ancilla t = 3 { call inner(x) } }
proc fill(n, stack s) { for i in 0..n { ancilla t = 0 { t += i * i; push t, s } }; call add(n, 1) }
proc turn(stack s) { swap s[0], s[1] }
";

#[test]
fn diagrams() {
    snapshot!(Folder::with_program(EVERY_STATEMENT).transcript(&[
        "rpp draw a.rpp --proc basic",
        "rpp draw a.rpp --proc basic --backward",
        "rpp draw a.rpp --proc blocks",
        "COLUMNS=70 rpp draw a.rpp --proc blocks --depth 1",
        "rpp draw a.rpp --proc outer --depth 2",
        "rpp draw a.rpp --proc 長い",
        "rpp draw a.rpp --proc add -o a.png",
        "yes 'inc x' | head -999 | (echo 'proc main(x) {'; cat; echo '}') | rpp draw -",
    ]));
}

#[test]
fn symbols() {
    let source = "proc main(a, b, c_1, stack s) {
        xor b, a; xor c_1, a & b; xor a, 1; swap a, c_1; xor b, a | c_1; xor s[0], a; push b, s
    }";
    snapshot!(Folder::with_program(source).transcript(&[
        "rpp draw a.rpp",
        "rpp draw a.rpp -o a.tex && cat a.tex",
        "rpp draw a.rpp -o a.svg && cat a.svg",
        "printf ':load a.rpp\\n:draw main -o b.TEX' | rpp && cmp a.tex b.TEX",
    ]));
}

#[test]
fn an_xor_shows_any_amount_that_dots_do_not() {
    let labels = |amount: &str| {
        let main = main_of(&format!("proc main(x, a, b, c, stack s) {{ xor x, {amount} }}"));
        let tikz = main.diagram(0).unwrap().to_tikz().unwrap();
        assert_eq!(tikz.matches("fill=white").count(), 1, "{amount} has one ⊕");
        tikz.matches("\\draw[gate]").count()
    };
    assert_eq!(["1", "a", "a & b", "a & (b & c)"].map(labels), [0; 4]);
    assert_eq!(["0", "2", "-1", "-a", "a & 1", "a | b", "s[0]", "a & s[b]"].map(labels), [1; 8]);
}

#[test]
fn a_picture_for_latex_defines_the_macros_that_it_uses() {
    let tikz = main_of("proc main(α, 数) { α += 数 }").diagram(0).unwrap().to_tikz().unwrap();
    let picture = tikz.split_once("\\begin{tikzpicture}").unwrap().1;
    for name in ["rppfit", "rpptext", "rppcode"] {
        assert!(picture.contains(&format!("\\def\\{name}#")), "{name}");
    }
    assert!(picture.contains(r"\rpptext{α}{$\alpha$} += \rpptext{数}{\rppcode{65}{70}}"));
}

#[test]
fn diagrams_too_large_for_latex() {
    let wires: Vec<_> = (0..64).map(|n| format!("x{n}")).collect();
    let source = format!(
        "proc tall({}) {{ {} }}\nproc wide(x, y) {{ x += {} }}",
        wires.join(", "),
        ["inc x0"; 400].join("; "),
        ["y"; 100].join(" + ")
    );
    snapshot!(Folder::with_program(&source).transcript(&[
        "rpp draw a.rpp --proc tall -o a.tex",
        "rpp draw a.rpp --proc wide -o a.tex",
        "rpp draw a.rpp --proc tall -o a.svg && ls",
    ]));
}

#[test]
fn a_recursive_proc() {
    let source = "proc down(n, t) bound n { if n > 0 { t += n; call down(n - 1, t) } }";
    snapshot!(Folder::with_program(source).transcript(&[
        "rpp draw a.rpp",
        "rpp draw a.rpp --depth 1 --backward",
        "rpp draw a.rpp --depth 1000",
        "rpp plot a.rpp 3 -o a.csv && cat a.csv",
    ]));
}

#[test]
fn plots() {
    snapshot!(Folder::with_program(EVERY_STATEMENT).transcript(&[
        "rpp plot a.rpp --proc walk 3",
        "rpp plot a.rpp --proc walk 2 -o a.csv --backward --only x,y && cat a.csv",
        "COLUMNS=50 rpp plot a.rpp --proc walk 5000 --only x",
        "rpp plot a.rpp --proc add 10^50 3 --only x",
        "rpp plot a.rpp --proc add --only z",
        "printf ':load a.rpp\\n:draw add --backward\\n:plot add 1 2 --only x' | rpp",
    ]));
}

#[test]
fn plots_of_stacks_and_ancillas() {
    snapshot!(Folder::with_program(EVERY_STATEMENT).transcript(&[
        "rpp plot a.rpp --proc fill 3 --only 'len(s),t'",
        "rpp plot a.rpp --proc fill 3 --only 't,s,i,top(s),s[1],n' -o a.csv && cat a.csv",
        "rpp plot a.rpp --proc fill 3 [0,1] --backward --only 's,t' -o a.csv && cat a.csv",
        "rpp plot a.rpp --proc outer --only t,x -o a.csv && cat a.csv",
        "rpp plot a.rpp --proc turn [4,7] -o a.csv && cat a.csv",
        "rpp plot a.rpp --proc fill 25 --only s",
        "rpp plot a.rpp --proc fill --only 'len(n)'",
        "rpp plot a.rpp --proc fill --only 's[-1]'",
    ]));
}

#[test]
fn a_thinned_plot_keeps_the_extremes_of_an_ancilla_and_of_a_late_cell() {
    let main = main_of(
        "proc main(x, stack s) {
            for 5000 { inc x }
            ancilla t { t += 9; t -= 13; t += 4; push x, s; push t, s; s[1] += 8; s[1] -= 8 }
            for 5000 { inc x }
        }",
    );
    let csv = main.plot(&Store::new(), &["s", "t"]).unwrap().to_csv();
    assert!(csv.starts_with("step,s[0],s[1],t\n") && csv.lines().count() < 5000);
    for line in ["5001,,,9", "5002,,,-4", "5006,5000,8,0", "10007,5000,0,"] {
        assert!(csv.lines().any(|kept| kept == line), "{line}");
    }
}

/// The value of each attribute of this name.
fn attributes<'a>(svg: &'a str, name: &str) -> Vec<&'a str> {
    let start = format!(" {name}=\"");
    svg.split(&start).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn no_line_of_a_plot_slopes() {
    let main = main_of("proc main(x, y) { for 5 { x += 7; y -= x } }");
    let svg = main.plot(&Store::new(), &[]).unwrap().to_svg();
    let mut longest = 0;
    for line in attributes(&svg, "points") {
        let points: Vec<_> = line.split(' ').map(|point| point.split_once(',').unwrap()).collect();
        assert!(points.array_windows().all(|[a, b]| a.0 == b.0 || a.1 == b.1), "{line}");
        longest = longest.max(points.len());
    }
    assert!(longest >= 10, "{svg}");
}

#[test]
fn a_wide_svg_is_folded_and_has_each_label_once_and_whole() {
    let statements: Vec<_> =
        (1..=30).map(|n| format!("total += {} mod {n}", ["amount"; 7].join(" * "))).collect();
    let text = format!("proc main(amount, total) {{ for 2 {{ {} }} }}", statements.join("; "));
    let svg = main_of(&text).diagram(0).unwrap().to_svg();
    assert!(attributes(&svg, "width")[0].parse::<usize>().unwrap() <= 1000);
    for statement in statements {
        assert_eq!(svg.matches(&format!(">{statement}<")).count(), 1, "{statement}");
    }
    assert_eq!(svg.matches(">amount<").count(), 30, "each part names its wires");
}

#[test]
fn a_table_of_data_is_abridged() {
    let text =
        format!("proc main() {{ ancilla stack t = [{}] {{ }} }}", vec!["7"; 5000].join(", "));
    assert!(main_of(&text).diagram(0).unwrap().to_string().contains("7, ...] (5000 values)"));
}

#[test]
fn any_program_is_drawn_within_the_width() {
    for_all(200, |choices| {
        let main = main_of(&choices.program());
        let width = 60 + choices.below(60);
        // With its calls opened, a program may be too large to draw.
        let diagram = main.diagram(choices.below(2)).or_else(|_| main.diagram(0)).unwrap();
        assert!(
            diagram.to_text(width).lines().all(|line| line.chars().count() <= width),
            "{diagram}"
        );
        let svg = diagram.to_svg();
        // Folding repeats no gate, and loses none.
        let gates = diagram.to_text(usize::MAX).matches("┤inc ").count();
        assert_eq!(svg.matches(">inc ").count(), gates, "{diagram}");
        if let Ok(tikz) = diagram.to_tikz() {
            assert_eq!(tikz.matches("{inc ").count(), gates, "{diagram}");
        }
        // Whatever is between tags has been escaped.
        assert_eq!(svg.matches('<').count(), svg.matches('>').count());
        assert_eq!(
            svg.matches('&').count(),
            ["&lt;", "&gt;", "&amp;"]
                .iter()
                .map(|entity| svg.matches(entity).count())
                .sum::<usize>()
        );
    });
}

#[test]
fn a_failed_write_is_an_error() {
    let outcome =
        Folder::with_program("proc main(x) { inc x }").run("mkdir a.svg; rpp draw a.rpp -o a.svg");
    assert_eq!(
        (outcome.status, outcome.err.as_str()),
        (2, "error: cannot write `a.svg`: it is not a plain file\n")
    );
}

#[test]
fn the_pictures_in_the_readme_are_current() {
    let producer = Program::load(project().join("examples/producer-step-one.rpp"))
        .unwrap()
        .proc("main")
        .unwrap();
    let shown = |name: &str| std::fs::read_to_string(project().join("docs").join(name)).unwrap();
    let redo = "make it again with `rpp draw` or `rpp plot ... 4`, and `-o`";
    assert!(shown("producer.svg") == producer.diagram(0).unwrap().to_svg(), "{redo}");
    assert!(
        shown("producer-run.svg")
            == producer.plot(&Store::new().with("x", 4), &[]).unwrap().to_svg(),
        "{redo}"
    );
}

#[test]
fn janus_is_drawn_without_the_bounds_of_its_translation() {
    let program = "\
procedure root(int n, int r')
    from r' = 0 loop r' += 1 until (r' + 1) ** 2 > n
procedure down(int for)
    if for > 0 then for -= 1 call down(for) for += 1 fi for > 0";
    snapshot!(
        Folder::new()
            .with("a.ja", program)
            .transcript(&["rpp draw a.ja --proc root", "rpp draw a.ja --proc down"])
    );
}
