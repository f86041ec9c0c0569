"""Every public name explains itself, and its example runs."""

import doctest
import inspect

import numpy as np
import pytest

import vfbench
from vfbench.detector.model import Model

PUBLIC = {name: getattr(vfbench, name) for name in vfbench.__all__} | {"detect": Model.detect, "stream": Model.stream}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_every_argument_and_its_example_runs(name, no_figures):
    text = inspect.getdoc(PUBLIC[name])
    arguments = set() if name == "InputError" else set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert [argument for argument in arguments if f"\n    {argument}: " not in text] == []
    assert inspect.isclass(PUBLIC[name]) or "Returns:" in text
    names = {"vfbench": vfbench, "np": np, "__name__": __name__}
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert tried and not failed
