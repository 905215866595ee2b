"""The package as a host sees it."""

import _thread
import array
import doctest
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy
import pytest
import rpp

PROJECT = Path(__file__).parents[2]
ENDLESS = "proc main(a, b) { for 10^30 { a += b * b % 7 + 1; b += a * a % 11 } }"


def main_of(text):
    return rpp.parse(text).proc("main")


def gcd_bridge(**options):
    return rpp.load(PROJECT / "examples/gcd.rpp").split("gcd").proc("main").bridge(**options)


@pytest.mark.parametrize("bits", [0, 7, 63, 64, 127, 128, 100_000])
def test_integers_cross_exactly(bits):
    main = main_of("proc main(x, y, stack s) { neg x; push y, s }")
    for value in (2**bits - 1, 2**bits, -(2**bits), -(2**bits) - 1):
        result = main.run({"s": [value], "y": value, "x": value})
        assert list(result.items()) == [("x", -value), ("y", 0), ("s", [value, value])]
        assert main.inverse().run(result) == {"x": value, "y": value, "s": [value]}


@pytest.mark.parametrize("value", [1.0, "1", None, [1.5], numpy.float64(1), numpy.ones(2)])
def test_what_is_no_integer_is_a_type_error(value):
    with pytest.raises(TypeError):
        main_of("proc main(x) { }").run({"x": value})


@pytest.mark.parametrize(
    "stack", [(1, 2, 3), range(1, 4), array.array("b", [1, 2, 3]), numpy.arange(1, 4)]
)
def test_any_sequence_is_a_stack(stack):
    main = main_of("proc main(stack s) { probe 0; probe len(s) }")
    assert main.run({"s": stack}) == {"s": [1, 2, 3]}
    assert main.run({"s": stack[:1]}) == {"s": [1]}
    assert main.run({"s": stack[:0]}) == {"s": []}
    assert main.bridge().call([stack], str, max) == "3"


@pytest.mark.parametrize("value", ["", {1}, {0: 1}, iter([1]), numpy.ones((2, 1), int)])
def test_what_is_no_sequence_of_integers_is_no_stack(value):
    with pytest.raises(TypeError):
        main_of("proc main(stack s) { }").run({"s": value})


@pytest.mark.parametrize("value", [numpy.uint64(2**64 - 1), numpy.array(2**64 - 1, numpy.uint64)])
def test_a_numpy_scalar_is_an_integer(value):
    assert main_of("proc main(x) { inc x }").run({"x": value}) == {"x": 2**64}


@pytest.mark.parametrize("length", [2**27 + 1, 10**30])
def test_a_range_that_is_too_long_is_a_limit_error(length):
    with pytest.raises(rpp.Error, match=r"^error\[limit\]"):
        main_of("proc main(stack s) { }").run({"s": range(length)})


def test_an_input_that_changes_while_it_is_read_counts_as_it_was():
    class Meddler:
        def __index__(self):
            registers.clear()
            stack.append(self)
            return 1

    main = main_of("proc main(stack s, x) { assert len(s) == 1 && x == 2 }")
    stack = [Meddler()]
    registers = {"s": stack, "x": 2}
    assert main.run(registers) == {"s": [1], "x": 2}
    stack = [Meddler()]
    registers = {"s": stack, "x": 2}
    assert main.verify(registers).status == "proved"


def test_each_object_says_what_it_is():
    program = rpp.parse("proc main(x, stack s) { } fn f(a, b) = a")
    main = program.proc("main")
    objects = [program, main, program.function("f"), main.bridge(), main.bridge(lockstep=True)]
    assert [repr(each) for each in objects] == [
        '<rpp.Program("<text>")>',
        "<rpp.Proc main(x, s)>",
        "<rpp.Function f(a, b)>",
        "<rpp.Bridge from main(x, s)>",
        "<rpp.Bridge from main(x, s), in lockstep>",
    ]
    classes = [value for value in vars(rpp).values() if isinstance(value, type)]
    assert all(each.__repr__ is not object.__repr__ for each in classes)


def test_an_error_has_its_name_and_its_text():
    with pytest.raises(rpp.Error, match=r"^error\[dirty-ancilla\]") as raised:
        main_of("proc main() { ancilla t { inc t } }").run()
    assert raised.value.kind == "dirty-ancilla"
    assert rpp.Error("made by a host").kind is None


@pytest.mark.parametrize("lockstep", [False, True])
def test_an_exception_comes_through_and_the_bridge_works_again(lockstep):
    bridge, mine = gcd_bridge(lockstep=lockstep), KeyError("mine")

    def fail(*_):
        raise mine

    with pytest.raises(KeyError) as raised:
        bridge.call([84, 36], lambda a, b: None, fail)
    assert raised.value is mine
    assert bridge.call([84, 36], lambda a, b: [], lambda a, b, y: [*y, b]) == [12, 36]


@pytest.mark.parametrize("lockstep", [False, True])
def test_fold_consumes_a_tree_with_results_of_any_type(lockstep):
    split = rpp.load(PROJECT / "examples/tree.rpp").split("fib")
    bridge = split.proc("main").bridge(lockstep=lockstep)
    assert bridge.fold([3], lambda n: n, lambda n, calls: {n: calls}) == {3: [{2: [1, 0]}, 1]}
    assert bridge.fold([1], lambda n: None, max) is None
    with pytest.raises(ZeroDivisionError):
        bridge.fold([30], lambda n: 1 // n, max)
    with pytest.raises(rpp.Error, match="use `fold`"):
        bridge.call([3], str, max)
    assert bridge.fold([15], int, lambda n, calls: sum(calls)) == 610


def test_fold_gives_a_linear_step_one_result():
    nested = gcd_bridge().fold([84, 36], lambda a, b: a, lambda a, b, calls: [b, *calls])
    assert nested == [36, [12, 12]]


def test_a_fn_takes_stacks_and_gives_conditions():
    program = rpp.parse("fn has(stack s, x, i) = i < len(s) && (s[i] == x || has(s, x, i + 1))")
    has = program.function("has")
    assert has([4, 2**70], 2**70, 0) is True
    assert has(range(5), 5, 0) is False
    with pytest.raises(rpp.Error, match=r"^error\[kind\]"):
        has(1, 2, 3)


def test_a_probe_callback_can_stop_an_endless_run():
    seen = []

    def hear(x, y):
        seen.append((x, y))
        if len(seen) == 1000:
            raise StopIteration

    with pytest.raises(StopIteration):
        main_of("proc main(x) { for 10^30 { inc x; probe x, -x } }").run(on_probe=hear)
    assert seen == [(k, -k) for k in range(1, 1001)]


@pytest.mark.parametrize("way", ["run", "plot", "bridge"])
def test_another_thread_goes_on_and_its_ctrl_c_stops_the_run(way):
    main, go = main_of(ENDLESS), threading.Event()
    other = threading.Thread(target=lambda: go.wait() and _thread.interrupt_main())
    # Python now never takes a thread's turn away, so the other goes on only if the run lets it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    # A job in the background starts with Ctrl-C ignored, and nothing would end the run.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        other.start()
        with pytest.raises(KeyboardInterrupt):
            go.set()
            main.bridge().call([], min, max) if way == "bridge" else getattr(main, way)()
    finally:
        sys.setswitchinterval(interval)
        signal.signal(signal.SIGINT, handler)
    other.join()


def test_a_time_out():
    with pytest.raises(rpp.Error) as raised:
        main_of(ENDLESS).run(timeout=0.05)
    assert raised.value.kind == "timeout"


@pytest.mark.parametrize("steps", [0, 100, 10**30])
@pytest.mark.parametrize("way", ["on_probe", "batched", "lockstep"])
def test_a_time_out_counts_the_callbacks(way, steps):
    main = main_of("proc main(n) { probe n; probe 0; for n { probe 1 } }")
    timeout, calls = 0.05, []

    def use_up_the_time(*message):
        calls.append(message)
        time.sleep(2 * timeout)

    with pytest.raises(rpp.Error, match=r"^error\[timeout\]") as raised:
        if way == "on_probe":
            main.run({"n": steps}, on_probe=use_up_the_time, timeout=timeout)
        else:
            bridge = main.bridge(lockstep=way == "lockstep", timeout=timeout)
            bridge.call([steps], use_up_the_time, use_up_the_time)
    assert raised.value.kind == "timeout"
    assert len(calls) <= 1


def test_a_diagram_is_written_as_tikz():
    assert r"\begin{tikzpicture}" in main_of("proc main(x, y) { xor x, y }").draw().tikz()


def test_a_counterexample_and_a_plot_carry_their_error():
    main = main_of("proc main(x) { inc x; assert x != 70 }")
    verdict = main.verify({"x": slice(0, None)})
    assert (bool(verdict), verdict.counterexample) == (False, {"x": 69})
    assert verdict.error.kind == main.plot({"x": 69}).error.kind == "assertion"
    assert main.verify({"x": range(69)}).status == "proved"


def test_printed_text_comes_in_order_and_can_be_caught(capsys):
    main = main_of(r'proc main(n) { print "n\u{1b}", n; probe 0; print "b"; probe n }')
    seen = []
    main.run({"n": 5}, on_probe=seen.append, on_print=seen.append)
    assert seen == ["n\x1b5", 0, "b", 5]
    for lockstep in (False, True):
        seen.clear()
        main.bridge(lockstep=lockstep).call([5], seen.append, max, on_print=seen.append)
        assert seen == ["n\x1b5", "b", 5]
    assert capsys.readouterr().err == ""
    main.run({"n": 5})
    assert capsys.readouterr().err == "n\ufffd5\nb\n"
    with pytest.raises(ZeroDivisionError):
        main_of('proc main() { for 10^30 { print "" } }').run(on_print=lambda _: 1 / 0)


def test_the_installed_stubs_name_what_the_module_has():
    package = Path(rpp.__file__).parent
    assert (package / "py.typed").exists()
    stubs = (package / "__init__.pyi").read_text()
    classes = [value for value in vars(rpp).values() if isinstance(value, type)]
    names = {name for owner in classes for name in vars(owner) if name[0] != "_"}
    assert names == set(re.findall(r"^    (?:def )?([a-z]\w*)[(:]", stubs, re.MULTILINE))


def test_the_docs_and_the_example(monkeypatch):
    monkeypatch.chdir(PROJECT)
    block = (PROJECT / "docs/embedding.md").read_text().split("```pycon")[1].split("```")[0]
    test = doctest.DocTestParser().get_doctest(block, {}, "embedding.md", None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0
    host = subprocess.check_output([sys.executable, "examples/host.py", "25"], text=True)
    assert host == "15511210043330985984000000\n"
