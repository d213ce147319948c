import csv
import io

import numpy as np
import pytest

from pipeworks.formats.csv_text import csv_text


def cells(*row):
    return next(csv.reader(io.StringIO(csv_text([row]))))


def test_numbers_keep_their_sign_and_every_digit():
    row = cells(-1 / 3, np.float64(1e-20), np.int64(-4), -0.0, float("nan"), None)
    assert row == ["-0.3333333333333333", "1e-20", "-4", "0.0", "", ""]


@pytest.mark.parametrize("text", ["=1+1", "-AB", "+A", "@SUM(1)", "  =1", "\t1", "\r1"])
def test_text_that_would_run_is_defused(text):
    assert cells(text) == [f"'{text}"]


def test_a_formula_cannot_hide_behind_a_semicolon():
    assert cells("A;=1+1") == ["A;'=1+1"]


def test_other_text_is_unchanged():
    row = ['say "when"', "a, b; c", "A-B", "m³/s", "two\nlines"]
    assert cells(*row) == row
