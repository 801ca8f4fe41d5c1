import csv
import io

import openpyxl
import pandas as pd
import pytest

from analysis import AnalysisError, read_tables
from analysis.reading import sheets

TABLES = {
    "trials": """\
listener,trial,sentence,condition,snr_db,colour,letter,digit,colour_response,letter_response,digit_response
NA,1,bbazzn,unp,-8,blue,z,0,blue,z,0
NA,2,lrin5s,nr85,-2.5,red,n,5,green,m,0
007,1,bbazzn,nr85,-8,blue,z,0,white,a,9
Zoë,1,lrin5s,unp,0,red,n,5,red,n,5
""",
    "ratings": """listener,item,condition,score
NA,one,reference,100
NA,one,unp,40.5
007,one,reference,95
Zoë,one,unp,0
""",
    "counts": """field,snr_db,condition,correct,trials
colour,-8,unp,498,1188
colour,-8,nr85,1100,1188
digit,-2.5,unp,0,0
""",
}


def read(tmp_path, content, name="table.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_tables(tmp_path / name, **options)


def workbook(text, edit=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("data")
    sheet.append([None, "Results"])
    for row in csv.reader(io.StringIO(text)):
        is_number = [cell.lstrip("-").replace(".", "").isdigit() for cell in row]
        sheet.append([None, *(float(cell) if number else cell for cell, number in zip(row, is_number, strict=True))])
        if row[0] == "007":
            sheet.cell(sheet.max_row, 2).number_format = "000"
    if edit:
        edit(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def lines(change):
    return lambda text: "".join(f"{line}\n" for line in change(text.splitlines()))


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "excel unicode": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: text.replace("ë", "e\u0308"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "title": lambda text: 'The 12" study, pilot; 2\n\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "repeated header": lines(lambda rows: [*rows[:2], "\ufeff" + rows[0].upper(), *rows[2:]]),
    "header words": lines(lambda rows: [rows[0].replace("snr_db", "SNR (dB)").replace("_", " ").title(), *rows[1:]]),
    "american": lambda text: text.replace("colour", "color"),
    "capitals": lambda text: text.replace("unp", "UNP").replace("blue", "Blue").replace(",z,", ",Z,"),
    "minus sign": lambda text: text.replace("-", "−"),
    "unit": lambda text: text.replace("-8", "-8 dB"),
    "zero": lambda text: text.replace(",z,0", ",z,zero", 1).replace(",m,0", ",m,z"),
    "trial labels": lambda text: text.replace(",1,", ",T9,").replace(",2,", ",T10,"),
    "thousands": lambda text: text.replace("1188", '"1,188"').replace("1100", "1.100"),
    "quoted and spaced": lines(lambda rows: ['"' + row.replace(",", '" , "') + '"' for row in rows]),
    "reversed": lines(lambda rows: [",".join(row.split(",")[::-1]) for row in rows]),
    "extra columns": lines(lambda rows: [f",{rows[0]},age,", *(f"{n},{row},30," for n, row in enumerate(rows[1:]))]),
    "footer": lambda text: text + "Exported on Monday\n",
    "xlsx": workbook,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_equals_the_clean_one(tmp_path, form):
    for kind, text in TABLES.items():
        clean, saved = (getattr(read(tmp_path, content), kind) for content in (text, FORMS[form](text)))
        pd.testing.assert_frame_equal(saved, clean)


def test_the_clean_tables_are_read_right(tmp_path):
    trials, ratings, counts = (getattr(read(tmp_path, text), kind) for kind, text in TABLES.items())
    assert list(trials.listener) == list(ratings.listener) == ["NA", "NA", "007", "Zoë"]
    assert list(trials.snr_db) == [-8, -2.5, -8, 0]
    assert list(trials.letter + trials.digit_response) == ["z0", "n0", "z9", "n5"]
    assert list(ratings.score) == [100, 40.5, 95, 0]
    assert list(counts.correct) == [498, 1100, 0]


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("ratings", "40.5", "140", r"line 3: score is '140'.*0 to 100"),
        ("ratings", "40.5", "-1", r"line 3: score"),
        ("ratings", "40.5", "40,5", r"line 3: there are 5 cells"),
        ("ratings", ",40.5", "", r"line 3: there are 3 cells"),
        ("ratings", "007", "na", r"line 4: this is a duplicate of line 2"),
        ("ratings", "007", "", r"line 4: listener is empty"),
        ("ratings", "007", '"007', r"line 4: a quotation mark"),
        ("ratings", "one,unp,40.5\n007,one,reference,95", '"o\nne",unp,40.5\n007,one,reference,x', r"line 5: score"),
        ("ratings", "score", "points", r"line 1: .* no column score"),
        ("ratings", "score", "score,Score", r"two columns for score"),
        ("counts", "1100", "1189", r"line 3: correct is 1189, more than its 1188 trials"),
        ("counts", "498", "49.8", r"line 2: correct is '49.8'"),
        ("counts", "nr85", "unp", r"line 3: this is a duplicate of line 2"),
        ("counts", "digit", "", r"line 4: field is empty"),
        ("trials", "green", "pink", r"line 3: colour_response is 'pink'"),
        ("trials", "-2.5", "inf", r"line 3: snr_db is 'inf'"),
        ("trials", "007,1,bbazzn,nr85", "NA,1,bbazzn,unp", r"line 4: this is a duplicate of line 2"),
        ("trials", "007,1,bbazzn,nr85", "NA,1,bbazzn,nr85", r"line 4: this is a duplicate of line 2"),
    ],
)
def test_a_mistake_is_named_by_line(tmp_path, kind, old, new, message):
    with pytest.raises(AnalysisError, match=rf"table\.csv.*{message}"):
        read(tmp_path, TABLES[kind].replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"listener,item,condition,score\n", "no rows"),
        (b"a,b\n1,2\n", "no header"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0 old", "old or password-protected"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_files_that_are_no_table(tmp_path, content, message):
    with pytest.raises(AnalysisError, match=rf"table\.csv: .*{message}"):
        read(tmp_path, content)


def test_workbook_errors_name_the_sheet_and_row_and_merged_cells_fill_down(tmp_path):
    with pytest.raises(AnalysisError, match="sheet “data”, row 4: score"):
        read(tmp_path, workbook(TABLES["ratings"].replace("40.5", "400")))
    merged = workbook(TABLES["ratings"], lambda sheet: sheet.merge_cells("C3:C6"))
    assert set(read(tmp_path, merged).ratings["item"]) == {"one"}


def test_too_many_rows_are_refused_before_parsing(tmp_path):
    with pytest.raises(AnalysisError, match="2,000,000 rows"):
        read(tmp_path, "not even a header\n" + "x\n" * (sheets.MAX_ROWS + 200))


def test_adaptive_tables_and_interrupted_trials(tmp_path):
    header, *rows = TABLES["trials"].splitlines()
    rows = [f"{row},answered,50%" for row in rows] + ["Zoë,2,x,unp,0,red,n,5,,,,interrupted,50%"]
    results = read(tmp_path, "\n".join([f"{header},status,target", *rows]))
    assert results.trials is None
    assert set(results.srt.target) == {0.5}
    assert list(results.srt.status).count("interrupted") == 1
    assert not results.notes


def test_a_column_of_responses_that_is_all_empty_is_not_scored_as_all_wrong(tmp_path):
    header = TABLES["trials"].splitlines()[0]
    with pytest.raises(AnalysisError, match="digit_response is empty in every row"):
        read(tmp_path, header + "".join(f"\na,{n},s{n},unp,0,red,n,5,red,n," for n in range(12)))


def test_what_was_inferred_is_noted(tmp_path):
    results = read(tmp_path, TABLES["ratings"].replace("40.5", "").replace("Zoë,one", "Zoë,ONE").encode("cp1252"))
    notes = " ".join(results.notes)
    assert "cp1252" in notes and "no score were left out (line 3)" in notes and "“ONE” as “one”" in notes


def test_files_are_joined_and_a_row_in_two_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(TABLES["ratings"], encoding="utf-8")
    (tmp_path / "b.csv").write_text("listener,item,condition,score\nnew,one,unp,3\n")
    (tmp_path / "c.xlsx").write_bytes(workbook(TABLES["counts"]))
    (tmp_path / "questionnaire.csv").write_text("listener,question,answer\nnew,age,30\n")
    results = read_tables([tmp_path, tmp_path / "a.csv"])
    assert "questionnaire.csv was passed over" in results.notes[0]
    assert (len(results.ratings), len(results.counts)) == (5, 3)
    (tmp_path / "b.csv").write_text(
        "session_uuid,trial_id,rating_stimulus,rating_score,rating_time\n007,one,reference,3,50\n"
    )
    with pytest.raises(AnalysisError, match=r"b\.csv, line 2: this is a duplicate of line 4 of .*a\.csv"):
        read_tables(tmp_path)


def webmushra(*sessions, field="age"):
    """Each session is a questionnaire answer and a string of one-letter pages."""
    rows = [f"session_test_id,{field},trial_id,rating_stimulus,rating_score,rating_time,rating_comment"]
    for answer, pages in sessions:
        for page in pages:
            time = 1000 + len(rows)
            rows += [f"t,{answer},{page},reference,100,{time},", f"t,{answer},{page},C1,50,{time},"]
    return "\n".join(rows) + "\n"


def pages_by_listener(results):
    return ["".join(own) for _, own in results.ratings.query("condition == 'C1'").groupby("listener")["item"]]


@pytest.mark.parametrize(
    "sessions",
    [
        [(30, "abc")],
        [(30, "abc"), (30, "cab"), (41, "bca")],
        [(30, "abc"), (30, "cab"), (41, "b"), (25, "abc")],
        [(30, "ab"), (31, "cd"), (31, "ef"), (32, "fa"), (33, "bc")],
        [(30, "xab"), (30, "xc"), (30, "xbd")],
    ],
)
def test_sessions_without_ids_are_told_apart(tmp_path, sessions):
    results = read(tmp_path, webmushra(*sessions))
    assert pages_by_listener(results) == [pages for _, pages in sessions]
    assert "told apart" in results.notes[0]
    assert "age" not in results.ratings


def test_ambiguous_sessions_ask_for_what_is_missing(tmp_path):
    subsets = webmushra((30, "ab"), (30, "cd"), (30, "ae"), (30, "bc"))
    with pytest.raises(AnalysisError, match="--pages-per-listener"):
        read(tmp_path, subsets)
    assert pages_by_listener(read(tmp_path, subsets, pages_per_listener=2)) == ["ab", "cd", "ae", "bc"]
    with pytest.raises(AnalysisError, match="not a multiple of 3"):
        read(tmp_path, subsets, pages_per_listener=3)

    twice = webmushra(("kim", "ab"), ("lee", "ab"), ("kim", "ba"), field="name")
    with pytest.raises(AnalysisError, match="line 10: a second session"):
        read(tmp_path, twice)
    assert pages_by_listener(read(tmp_path, twice, listener_column="Name")) == ["abba", "ab"]


@pytest.mark.parametrize("column", [2, 3])
def test_a_sorted_file_without_ids_is_not_guessed_at(tmp_path, column):
    header, *rows = webmushra((30, "abc"), (31, "abc"), (31, "abc"), (32, "abc")).splitlines()
    with pytest.raises(AnalysisError, match="more than one way"):
        read(tmp_path, "\n".join([header, *sorted(rows, key=lambda row: row.split(",")[column])]))


def test_a_session_or_row_saved_twice_is_refused(tmp_path):
    header, *rows = webmushra((30, "ab"), (30, "ba")).splitlines()
    with pytest.raises(AnalysisError, match="line 10: the 4 rows from here are a duplicate of those from line 6"):
        read(tmp_path, "\n".join([header, *rows, *rows[4:]]))
    with pytest.raises(AnalysisError, match=r"line 3: .*duplicate"):
        read(tmp_path, "\n".join([header, rows[0], *rows]))
    with pytest.raises(AnalysisError, match=r"line 10: .*duplicate"):
        read(tmp_path, "\n".join([header, *rows, rows[0]]))
