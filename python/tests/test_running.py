"""Options, callbacks, exceptions, Ctrl-C, threads and forks."""

import signal
import subprocess
import sys
import threading
import traceback
from functools import partial

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from support import deviation, game_value, least_deviations, python

import sedlo

# Mirror descent never closes a gap, so only the test ends these runs.
ENDLESS = {"method": "mirror-descent", "tol": 0, "max_iter": 10**12}
RANDOM = np.random.default_rng(1)
PAYOFFS, FIT = RANDOM.normal(size=(30, 30)), (RANDOM.normal(size=(30, 5)), RANDOM.normal(size=30))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tol": -1}, "tol is -1"),
        ({"tol": "fine"}, "tol is 'fine', but must be a number"),
        ({"max_iter": -1}, "max_iter is -1, but must be a whole number"),
        ({"max_iter": 1.5}, "whole number"),
        ({"time_limit": np.nan}, "time_limit is nan"),
        ({"threads": 0}, "at least 1"),
        ({"method": "simplex"}, "mirror-prox"),
        ({"method": "power"}, "does not fit a matrix game"),
        ({"step": ("long", 1)}, "lipschitz"),
        ({"warm_start": [1, 0]}, "warm_start must be"),
        ({"warm_start": {"x": [1, 0]}}, "warm_start has no row"),
        ({"warm_start": {"row": [1], "column": [1]}}, "length 1"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(sedlo.Error, match=cause):
        sedlo.game(PAYOFFS, **options)


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="did you mean max_iter"):
        sedlo.game(PAYOFFS, maxiter=3)


@pytest.mark.parametrize(
    ("limit", "status"), [({"max_iter": 1e1}, "iteration_limit"), ({"time_limit": 0}, "time_limit")]
)
def test_a_missed_tolerance_warns_at_the_users_line(limit, status):
    with pytest.warns(sedlo.ConvergenceWarning, match="limit was reached") as caught:
        result = sedlo.game(PAYOFFS, **ENDLESS | limit)
    assert (caught[0].filename, result.status, result.success) == (__file__, status, False)
    assert result.lower <= game_value(PAYOFFS) <= result.upper


def stop_at_five(progress):
    if progress.iterations == 5:
        raise StopIteration


@pytest.mark.parametrize("callback", [stop_at_five, lambda progress: progress.iterations == 5])
def test_a_callback_can_stop_the_run(callback):
    result = sedlo.game(PAYOFFS, callback=callback, **ENDLESS)
    assert (result.status, result.iterations) == ("interrupted", 5)
    assert result.lower <= game_value(PAYOFFS) <= result.upper


def test_history_and_progress(capsys):
    seen = []
    result = sedlo.game(PAYOFFS, method="pdhg", callback=seen.append, progress=True)
    assert [progress.iterations for progress in seen] == list(range(result.iterations + 1))
    history = result.history
    assert (history["gap"][-1], history["oracle_calls"][-1]) == (result.gap, result.oracle_calls)
    assert history["gap"][1] == seen[history["iterations"][1]].gap
    assert "[####################] solved" in capsys.readouterr().err

    with pytest.warns(sedlo.ConvergenceWarning):
        sedlo.game(PAYOFFS, progress=True, callback=lambda at: False, time_limit=0.3, **ENDLESS)
    assert "goal" in capsys.readouterr().err


def test_arrays_stay_valid_when_kept():
    kept = []

    def operator(x):
        kept.append((x, x.copy()))
        return PAYOFFS @ PAYOFFS.T @ x

    sedlo.solve_vi(operator, sedlo.Simplex(30))
    assert all((point == copy).all() for point, copy in kept)
    assert len({point.tobytes() for point, _ in kept}) > 10


def corner(cost):
    return 1.0 * (cost < 0)


def bowl(x):
    return (x - 0.3) @ (x - 0.3) + (x**4).sum(), 2 * (x - 0.3) + 4 * x**3


def shrink(x, step):
    return x - x.clip(-step, step)


def skew(hook):
    turn = PAYOFFS - PAYOFFS.T
    return LinearOperator(turn.shape, hook(turn.dot), hook(turn.T.dot), dtype=float)


CUBE = {"dim": 30, "lmo": corner, "project": lambda x: x.clip(0, 1), "diameter": 6}
SQUARES = sedlo.Quadratic(factor=FIT[0], shift=FIT[1])
# Each kind of callback, passed through a hook, and the optimum if it is known.
CALLBACKS = {
    "oracle": (
        lambda hook: sedlo.minimize(hook(partial(deviation, *FIT)), np.zeros(5)),
        least_deviations(*FIT),
    ),
    "constraint": (
        lambda hook: sedlo.minimize(
            bowl, np.ones(5), constraints=hook(lambda x: (x @ x - 0.1, 2 * x))
        ),
        None,
    ),
    "smooth": (lambda hook: sedlo.minimize([sedlo.Smooth(hook(bowl)), SQUARES], tol=1e-12), None),
    "operator": (
        lambda hook: sedlo.solve_vi(hook((PAYOFFS - PAYOFFS.T).dot), sedlo.Simplex(30)),
        None,
    ),
    "saddle": (lambda hook: sedlo.game(skew(hook)), 0),
    "costs": (
        lambda hook: sedlo.traffic(
            [(1, 2, 0)] * 3, {(1, 2): 6}, costs=hook(lambda v: v**3 + [1, 2, 3]), tol=1e-12
        ),
        None,
    ),
    "observer": (
        lambda hook: sedlo.game(PAYOFFS, callback=hook(lambda at: None), **ENDLESS),
        game_value(PAYOFFS),
    ),
    "lmo": (
        lambda hook: sedlo.saddle(
            PAYOFFS, sedlo.CustomDomain(30, lmo=hook(corner)), sedlo.Simplex()
        ),
        None,
    ),
    "project": (
        lambda hook: sedlo.saddle(
            PAYOFFS,
            sedlo.CustomDomain(**CUBE | {"project": hook(CUBE["project"])}),
            sedlo.Simplex(),
        ),
        None,
    ),
    "prox": (
        lambda hook: sedlo.minimize(
            [SQUARES, sedlo.CustomTerm(lambda x: abs(x).sum(), hook(shrink))], tol=1e-12
        ),
        None,
    ),
    "matvec": (
        lambda hook: sedlo.solve_vi(skew(hook), sedlo.SparsePolytope(30, 3), offset=1),
        None,
    ),
}
CUBE_VALUE = sedlo.saddle(PAYOFFS, sedlo.Box(0, 1), sedlo.Simplex()).value


def failing(error, at):
    calls = []

    def hook(function):
        def my_own_function(*arguments):
            calls.append(arguments)
            if len(calls) == at:
                raise error
            return function(*arguments)

        return my_own_function

    return hook, calls


@pytest.mark.parametrize("at", [1, 2, 3, 12])
@pytest.mark.parametrize("kind", CALLBACKS)
def test_an_exception_comes_back_as_itself(kind, at, capfd):
    error = LookupError("mine")
    hook, calls = failing(error, at)
    with pytest.raises(LookupError) as caught:
        CALLBACKS[kind][0](hook)
    assert caught.value is error
    assert traceback.extract_tb(error.__traceback__)[-1].name == "my_own_function"
    assert len(calls) == at
    assert capfd.readouterr().err == ""


def test_an_exception_carries_the_best_result():
    with pytest.raises(LookupError) as caught:
        CALLBACKS["oracle"][0](failing(LookupError(), 12)[0])
    best = caught.value.sedlo_result
    assert best.status == "interrupted"
    assert 0 <= best.value - deviation(*FIT, best.x)[0] < 1e-12
    assert best.lower <= least_deviations(*FIT) <= best.upper


@pytest.mark.parametrize("kind", CALLBACKS)
def test_ctrl_c_inside_a_callback_keeps_the_result(kind):
    solve, truth = CALLBACKS[kind]
    with pytest.warns(sedlo.ConvergenceWarning, match="Ctrl-C"):
        result = solve(failing(KeyboardInterrupt(), 16)[0])
    assert result.status == "interrupted"
    truth = CUBE_VALUE if kind in ("lmo", "project") else truth
    assert truth is None or result.lower <= truth <= result.upper


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(
    "solve",
    [
        f"sedlo.game([[2, -1], [-1, 1]], progress=True, **{ENDLESS})",
        "sedlo.minimize(stuck, [9.0, 5.0])",
    ],
)
def test_a_real_ctrl_c(solve):
    program = f"""if True:
        import signal, sys, time, sedlo
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def stuck(x, calls=[]):
            calls.append(x)
            if len(calls) == 4:
                print("stuck", file=sys.stderr, flush=True)
                time.sleep(1000)
            return x @ x + 0.2, 2 * x
        result = {solve}
        print(result.status, result.lower <= 0.2 <= result.upper < 1e9)"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        try:
            child.stderr.read(1)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == b"interrupted True\n"
        finally:
            child.kill()


def test_other_threads_run_while_solving():
    # Python is told never to take the GIL from a thread, so the other runs only if it is let go.
    inside, seen, usual = [], threading.Event(), sys.getswitchinterval()

    def look():
        while not seen.wait(0.001):
            if inside:
                seen.set()

    def observe(progress):
        inside.append(progress)
        return seen.is_set() or progress.seconds > 20

    sys.setswitchinterval(1000)
    other = threading.Thread(target=look, daemon=True)
    try:
        other.start()
        sedlo.game(PAYOFFS, callback=observe, **ENDLESS)
        assert seen.is_set()
    finally:
        seen.set()
        sys.setswitchinterval(usual)


def test_an_oracle_may_solve_a_problem_of_its_own():
    def value(shift):
        inner = sedlo.game([[2 + shift[0], -1], [-1, 1]], tol=1e-12)
        return inner.value - 0.1 * shift[0], inner.row[:1] * inner.column[:1] - 0.1

    # The game's value is (1 + shift) / (5 + shift).
    assert sedlo.maximize(value, domain=sedlo.Box(0, [9])).x == pytest.approx(40**0.5 - 5, abs=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_process_can_solve_after_its_parent():
    printed = python(
        "-c",
        """if True:
        import os, signal, numpy, sedlo
        solve = lambda: sedlo.theta(numpy.eye(400, k=1), max_iter=1, threads=2).upper
        solve()
        if os.fork() == 0:
            signal.alarm(60)
            print(solve() >= 200, flush=True)
            os._exit(0)
        os.wait()""",
    )
    assert printed == "True\n"
