import subprocess
import sys

from analysis.report import wording as report
from analysis.text.wording import counted, listed, number


def test_numbers_have_a_true_minus_and_no_negative_zero():
    assert [number(-8.0), number(-0.0), number(-0.04, ".1f"), number(3)] == ["−8", "0", "0.0", "3"]
    shown = [report.number(value, signed=True) for value in (1.26, -1.26, 0.04, -0.04, None)]
    assert shown == ["+1.3", "−1.3", "0.0", "0.0", "–"]


def test_lists_are_cut_short_only_on_request():
    assert [listed([]), listed("a"), listed([-8.0, -4.0, 0.0])] == ["", "a", "−8, −4 and 0"]
    assert listed("abcdefghi") == "a, b, c, d, e, f, g, h and i"
    assert report.listed("abcdefghi") == "a, b, c, d, e, f, g and 2 more"


def test_counts():
    assert [counted(count, "item") for count in (0, 1, 1200.0)] == ["0 items", "1 item", "1,200 items"]


def test_wording_loads_neither_numpy_nor_the_report():
    code = "import sys, analysis.text.wording; sys.exit(bool({'numpy', 'analysis.report'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
