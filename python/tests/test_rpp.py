"""The package as a host sees it."""

import _thread
import doctest
import re
import subprocess
import sys
import threading
from pathlib import Path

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


@pytest.mark.parametrize("value", [1.0, "1", None, [1.5]])
def test_what_is_no_integer_is_a_type_error(value):
    with pytest.raises(TypeError):
        main_of("proc main(x) { }").run({"x": value})


def test_an_error_has_its_name_and_its_text():
    with pytest.raises(rpp.Error, match=r"^error\[dirty-ancilla\]") as raised:
        main_of("proc main() { ancilla t { inc t } }").run()
    assert raised.value.kind == "dirty-ancilla"


@pytest.mark.parametrize("lockstep", [False, True])
def test_an_exception_comes_through_and_the_bridge_works_again(lockstep):
    bridge, mine = gcd_bridge(lockstep=lockstep), KeyError("mine")

    def fail(*_):
        raise mine

    with pytest.raises(KeyError) as raised:
        bridge.call([84, 36], lambda a, b: None, fail)
    assert raised.value is mine
    assert bridge.call([84, 36], lambda a, b: [], lambda a, b, y: [*y, b]) == [12, 36]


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
    main = main_of(ENDLESS)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, _thread.interrupt_main).start()
        main.bridge().call([], min, max) if way == "bridge" else getattr(main, way)()


def test_a_time_out():
    with pytest.raises(rpp.Error) as raised:
        main_of(ENDLESS).run(timeout=0.05)
    assert raised.value.kind == "timeout"


def test_a_counterexample_and_a_plot_carry_their_error():
    main = main_of("proc main(x) { inc x; assert x != 70 }")
    verdict = main.verify({"x": slice(0, None)})
    assert (bool(verdict), verdict.counterexample) == (False, {"x": 69})
    assert verdict.error.kind == main.plot({"x": 69}).error.kind == "assertion"
    assert main.verify({"x": range(69)}).status == "proved"


def test_the_stubs_name_what_the_module_has():
    stubs = (PROJECT / "python/rpp.pyi").read_text()
    classes = [value for value in vars(rpp).values() if isinstance(value, type)]
    names = {name for owner in classes for name in vars(owner) if name[0] != "_"}
    assert names == set(re.findall(r"^    def ([a-z]\w*)", stubs, re.MULTILINE))


def test_the_docs_and_the_example(monkeypatch):
    monkeypatch.chdir(PROJECT)
    block = (PROJECT / "docs/embedding.md").read_text().split("```pycon")[1].split("```")[0]
    test = doctest.DocTestParser().get_doctest(block, {}, "embedding.md", None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0
    host = subprocess.check_output([sys.executable, "examples/host.py", "25"], text=True)
    assert host == "15511210043330985984000000\n"
