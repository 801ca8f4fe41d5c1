"""The report and its commands, as a user meets them."""

import base64
import html
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from analysis import AnalysisError, Results, StudyInfo, plot_posteriors, posterior_table, write_csv, write_report
from analysis.report import latex, wording
from analysis.report.document import Document
from analysis.statistics.sampling import Diagnostics
from listening_app.cli import main
from tests.analysis import made

HOSTILE = ["_<script>alert(1)</script>", r"$\frac{a$ & 50% #1", "=cmd|' /C calc'!A0"]


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def analyse(*arguments):
    return main(["analyse", "--quick", *map(str, arguments)])


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A simulated study with all three tests, and names that would do harm if they did not stay text."""
    names = {"nr85": HOSTILE[0], "nr100": HOSTILE[1], "sim01": HOSTILE[2]}
    trials = made.trials().replace(names).assign(status="answered")
    trials.loc[:1, "status"] = "interrupted"
    ratings = made.ratings().replace(names)
    ratings.loc[(ratings.listener == HOSTILE[2]) & (ratings.condition == "reference"), "score"] = 50
    srt = made.tracks({"unp": 0, "nr85": 2, "far": 30}, 3).replace(names)
    info = StudyInfo(
        title="<b>Title</b>",
        methods=("Played over headphones.",),
        deviations=("The anchor was lowered.",),
        synthetic_voice=True,
        simulated=True,
        overrules={"sim02": (True, "had a cold")},
        seed=77,
    )
    folder = tmp_path_factory.mktemp("full")
    write_report(Results(trials=trials, srt=srt, ratings=ratings), folder, info=info, quick=True)
    return folder


def test_the_fixed_tables(full):
    columns = {
        "posterior": "field snr_db condition correct trials mean low high p_better",
        "mushra": "condition n mean ci_low ci_high median q1 q3",
        "screening": "listener excluded reason",
    }
    for name, wanted in columns.items():
        assert list(pd.read_csv(full / f"{name}.csv"))[: len(wanted.split())] == wanted.split()
    assert pd.read_csv(full / "posterior.csv").query("field == 'digit'").trials.sum() == 38
    assert pd.read_csv(full / "screening.csv").excluded.sum() == 2
    assert set(pd.read_csv(full / "mushra.csv").n) == {30}
    assert set(pd.read_csv(full / "mushra_unscreened.csv").n) == {40}


def test_the_page_tells_what_happened(full):
    text = text_of(full)
    assert text.index("SIMULATED LISTENERS") < text.index("synthetic voice") < text.index("Beta posteriors")
    for phrase in (
        "2 interrupted trials",
        "had a cold",
        "3 adaptive tracks sat at the edge",
        "Played over headphones.",
        "The anchor was lowered.",
        "seed 77",
        "overstate certainty",
        "follows ITU-R BS.1534-3",
    ):
        assert phrase in text
    gain = pd.read_csv(full / "mushra_contrasts.csv").query("against == 'unp'").set_index("condition").difference
    assert f"{HOSTILE[1]} was better than unp: {gain[HOSTILE[1]]:+.1f} points" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_every_file_says_simulated(full):
    for path in full.rglob("*.*"):
        if path.suffix == ".csv":
            assert pd.read_csv(path).simulated.all()
        elif path.suffix != ".pdf":
            assert "simulated listeners" in path.read_text(encoding="utf-8").lower()


def test_the_page_is_complete_offline(full):
    page = (full / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    images = [base64.b64decode(link.partition(",")[2]) for link in links if link.startswith("data:")]
    assert sorted(images) == sorted(path.read_bytes() for path in full.glob("*.svg"))
    assert len(images) == len(list(full.glob("*.pdf"))) == 10
    assert all((full / link).is_file() for link in links if not link.startswith(("data:", "#")))


def test_names_stay_text(full):
    page = (full / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>Title" not in page
    assert all(name in text_of(full) for name in HOSTILE)
    for figure, name in (("intelligibility", HOSTILE[0]), ("mushra", HOSTILE[1]), ("listeners", HOSTILE[2])):
        assert name in ElementTree.parse(full / f"{figure}.svg").getroot().itertext()
    assert r"\$\textbackslash{}frac\{a\$ \& 50\% \#1" in (full / "latex/mushra.tex").read_text(encoding="utf-8")
    assert f"'{HOSTILE[2]}" in list(pd.read_csv(full / "screening.csv").listener)
    assert latex.escape("[a]\n\nb") == "{}[a] b"


def test_a_study_after_its_first_responses_replaces_an_earlier_report(full, tmp_path):
    folder = shutil.copytree(full, tmp_path / "again")
    (folder / "mine.csv").write_text("kept")
    first = Results(
        trials=made.trials().query("condition == 'nr85'").head(1),
        srt=made.tracks({"unp": 0}, 1).head(2),
        ratings=made.ratings().head(5),
    )
    write_report(first, folder, info=StudyInfo(baseline="unp", mushra_baseline="unp"))
    assert "nothing to compare" in text_of(folder)
    assert not re.search(r"\bnan\b|imulated", text_of(folder))
    assert pd.read_csv(folder / "mushra.csv").ci_low.isna().all()
    assert not (folder / "mushra_unscreened.csv").exists()
    assert (folder / "mine.csv").exists()


def test_only_interrupted_trials(tmp_path):
    cut = made.trials().head(1).assign(status="interrupted")
    write_report(Results(trials=cut, srt=cut.assign(target=0.5)), tmp_path)
    assert "No trial has been answered" in text_of(tmp_path)
    with pytest.raises(AnalysisError, match="no results"):
        write_report(Results(), tmp_path)


def test_a_bad_fit_is_a_warning():
    document = Document(simulated=False)
    document.checks("checks", "model", Diagnostics(1.2, 50, 80, 4, 1000))
    assert "R-hat is 1.200" in document.warnings[0]


def test_probabilities_never_round_across_a_mark():
    shown = [wording.probability(value).replace("\xa0", " ") for value in (1, 0.9512, 0.947, 0.5, 0.001)]
    assert shown == ["> 0.99", "0.951", "0.947", "0.50", "< 0.01"]


def test_the_four_panels_show_the_table():
    table, figure = posterior_table(made.trials()), Figure()
    for _ in range(2):
        plot_posteriors(table, figure)
    assert len(figure.axes) == 4
    drawn = figure.axes[1].containers[1].lines[0].get_ydata()
    assert list(drawn) == pytest.approx(list(100 * table.query("field == 'letter' and condition == 'nr85'")["mean"]))
    plot_posteriors(table.iloc[:0], figure)


def test_analyse_the_papers_counts_with_another_baseline(data, tmp_path, no_figures):
    assert analyse(data / "paper/counts.csv", "-o", tmp_path, "--baseline", "NR100", "--interval", "95%") == 0
    table = pd.read_csv(tmp_path / "posterior.csv")
    assert table.p_better.isna().equals(table.condition == "nr100")
    assert "95 % intervals" in text_of(tmp_path)


def test_analyse_webmushra_and_keep_the_questionnaire_out(data, tmp_path, no_figures):
    options = ["--skip-item", "example_*", "--no-screening", "--exclude", "L21=as the author did"]
    assert analyse(data / "webmushra/results/singing.csv", "-o", tmp_path, *options) == 0
    means = pd.read_csv(tmp_path / "mushra.csv", index_col="condition")["mean"]
    assert list(means[1:] - means["reference"]) == pytest.approx([-15.759, -36.639, -41.607, -42.458], abs=0.0005)
    assert pd.read_csv(tmp_path / "screening.csv").query("excluded").first_line.tolist() == [3402]
    written = text_of(tmp_path) + "".join(path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv"))
    assert "34 listeners were told apart" in written
    assert not re.search("loudspeakers|headphones|P12|female", written)


def test_everyone_screened_out_is_said_at_the_top(tmp_path, no_figures):
    ratings = made.ratings()
    write_report(Results(ratings=ratings.assign(score=ratings.score.clip(0, 80))), tmp_path, quick=True)
    assert text_of(tmp_path).index("Screening excludes every") < text_of(tmp_path).index("Mean scores were")
    assert pd.read_csv(tmp_path / "screening.csv").excluded.all()


def test_a_five_point_study_without_a_reference_is_noticed(data, tmp_path, capsys, no_figures):
    assert analyse(data / "webmushra/results/difftransfer.csv", "-o", tmp_path) == 0
    cautions = capsys.readouterr().err
    assert "1–5 scale" in cautions and "No MUSHRA condition is called reference" in cautions
    assert not pd.read_csv(tmp_path / "screening.csv").excluded.any()


def test_the_data_is_never_overwritten(tmp_path, capsys, no_figures):
    write_csv(made.ratings(items=1), tmp_path / "mushra.csv")
    before = (tmp_path / "mushra.csv").read_bytes()
    assert analyse(tmp_path / "mushra.csv", "-o", tmp_path) == 1
    assert "would overwrite" in capsys.readouterr().err
    assert (tmp_path / "mushra.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: there is no such file"),
        (["simulated.csv"], "Add --simulated"),
        (["simulated.csv", "real.csv", "--simulated"], "mix simulated and real"),
        (["real.csv", "--baseline", "x"], "Choose from reference, unp"),
        (["real.csv", "--skip-item", "*"], "leaves none"),
        (["real.csv", "--keep", "who=why"], "No listener is called 'who'"),
        (["real.csv", "-o", "real.csv"], "it is a file"),
    ],
)
def test_mistakes_get_one_message(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    write_csv(made.ratings(), "real.csv")
    write_csv(made.ratings().assign(simulated=True, item=lambda table: table["item"] + "b"), "simulated.csv")
    assert analyse("-o", "out", *arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_power(tmp_path, capsys):
    options = ["--gain-db", "1.5", "--snr", "-6", "-2", "--sentences", "16", "--studies", "300"]
    assert main(["power", *options, "-o", str(tmp_path)]) == 0
    needed = pd.read_csv(tmp_path / "power.csv").query("power >= 0.8").listeners.min()
    assert re.search(rf"16 +64 +{needed} ", capsys.readouterr().out)
    assert (tmp_path / "power.pdf").read_bytes().startswith(b"%PDF")


def test_power_for_ratings_is_that_of_the_noncentral_t(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.figures.style.render", lambda draw, simulated: {})
    options = ["--test", "mushra", "--two-sided", "--items", "8", "--listeners", "12", "--studies", "20000"]
    assert main(["power", *options, "-o", str(tmp_path)]) == 0
    expected = stats.nct.sf(stats.t.ppf(0.975, 11), 11, 5 / ((25 + 200 / 8) / 12) ** 0.5)
    assert pd.read_csv(tmp_path / "power.csv").power[0] == pytest.approx(expected, abs=0.015)


def test_decoding_text_does_not_load_pandas():
    code = "import sys, analysis; analysis.decode_text(b'a'); analysis.StudyInfo(); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
