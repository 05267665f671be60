import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rapjax.errors import InputError, TooLarge
from rapjax.model.usage import evaluate, names
from rapjax.problem.formula import parse

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-n**2", -9),
        ("2**n**2", 512),
        ("2**-n", 0.125),
        ("n - 1 - 1", 1),
        ("12 / n / 2", 2),
        ("lambda * n", 1.5),
        ("1e-1 * (n +\n .5)", 0.1 * 3.5),
        ("exp(log(n)) + sqrt(4)", pytest.approx(5)),
    ],
)
def test_values(text, value):
    assert evaluate(parse(text), {"n": 3.0, "lambda": 0.5}) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n^2", r"\*\*, not \^"),
        ("2n", "'n' at column 2"),
        ("n # + 1", "'#' at column 3"),
        ("n.real", "column 2"),
        ("sqr(n)", "did you mean 'sqrt'"),
        ("__import__('os')", "unknown function"),
        ("log(n, 2)", "one argument"),
        ("(n", "closing bracket"),
        ("", "ends where a number"),
        ("n * (1 / 0)", "inf"),
        ("1e999", "inf"),
    ],
)
def test_mistakes(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    "text",
    ["n" + " " * 1000, "(" * 400 + "n" + ")" * 400, "-" * 900 + "n", "n" + "+n" * 400, "9**9**9"],
    ids=["length", "brackets", "signs", "terms", "power"],
)
def test_limits(text):
    with pytest.raises(TooLarge):
        parse(text)


formulas = st.recursive(
    st.sampled_from(["n", "r", "2.0", "0.5"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        st.builds("{}({})".format, st.sampled_from(["", "exp", "log", "sqrt"]), inner),
        st.builds("-{}".format, inner),
    ),
    max_leaves=8,
)


@seeded
@given(formulas)
def test_agrees_with_python(text):
    variables = {"n": 3.0, "r": 0.9}
    try:
        expected = eval(text, {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}, variables)
        expression = parse(text)
    except (ArithmeticError, TypeError, TooLarge):
        return
    except ValueError as error:
        assert not isinstance(error, InputError) or "constant" in str(error)
        return
    if isinstance(expected, float):
        assert evaluate(expression, variables) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@seeded
@given(st.text(max_size=20) | st.text("nr19e.+-*/() xp_,^", max_size=20))
def test_any_text_gives_a_number_or_a_clean_error(text):
    try:
        expression = parse(text)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert isinstance(evaluate(expression, dict.fromkeys(names(expression), 2.0)), float)
