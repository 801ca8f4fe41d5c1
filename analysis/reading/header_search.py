"""Finding the header among a file's first rows, or saying what the likeliest one lacks."""

from collections.abc import Sequence

from .headers import WINS, Layout, is_matrix_of_wins, layout_of, missing_columns, names_of, wide_layout_of
from .sheets import NoTableError, Renames, clean, is_number, list_headings

HEADER_WITHIN = 100
_MATRIX_WITHIN = 10


def find_header(rows: Sequence[list[str]], renames: Renames, wide: bool, ways: int = 1) -> tuple[int, Layout] | None:
    """Return the index and layout of the first row that is a header; failing that, of the widest wide one.

    Each line of a file stands in `rows` once for each of several `ways` to split it.
    """
    names = [names_of(cells, renames) for cells in rows]
    for index, own in enumerate(names):
        if layout := layout_of(own):
            return index, layout
    if not wide:
        return None
    for index, header in enumerate(rows[: _MATRIX_WITHIN * ways]):
        if is_matrix_of_wins(header, rows[index + ways :: ways]):
            return index, Layout(WINS, tuple(dict.fromkeys(filter(None, names[index]))), ())
    for index in sorted(range(len(rows)), key=lambda index: -sum(map(bool, names[index]))):
        # A row of data holds numbers, or stands under a row that names several of our columns.
        is_data = any(is_number(cell) for cell in rows[index]) and "condition" not in names[index]
        is_data = is_data or any(
            missing_columns(above)[0] > 1 for above in names[:index] if len(above) == len(names[index])
        )
        if not is_data and (layout := wide_layout_of(rows[index], names[index])):
            return index, layout
    return None


def no_header(
    source: str, unit: str, rows: list[tuple[int, list[str]]], renames: Renames, ways: int = 1
) -> NoTableError:
    """Say what the likeliest header lacks. Each line stands in `rows` once for each of the `ways` to split it."""
    if not any(cell.strip() for _, cells in rows for cell in cells):
        return NoTableError(f"{source}: the file is empty. Export or save the table again.")
    merits = [(missing_columns(names_of(cells, renames))[0], sum(map(bool, cells))) for _, cells in rows]
    index = merits.index(max(merits))
    refusal = NoTableError(_what_is_missing(source, unit, *rows[index], renames))
    refusal.head = [[clean(cell) for cell in cells] for _, cells in rows[index::ways]]
    return refusal


def _what_is_missing(source: str, unit: str, line: int, header: list[str], renames: Renames) -> str:
    present, layout, missing = missing_columns(names_of(header, renames))
    found = f"The columns found are {list_headings(header)}."
    if present >= 2:
        return (
            f"{source}, {unit} {line}: this looks like a table of {layout}, but it has no column "
            f"{', '.join(missing)}. {found} Say which is which, as in "
            f"{' '.join(f'--column {name}=NAME' for name in missing[:3])}."
        )
    return (
        f"{source}: no header was found in the first {HEADER_WITHIN} {unit}s. {found} Ratings need listener, item, "
        "condition and score (a wide table needs only item and condition); counts need field, snr_db, condition, "
        "correct and trials; trials need listener, condition, snr_db, and X and X_response for each slot X. "
        "Preferences need listener, first, second and chosen; ABX trials need listener, item, condition and correct; "
        "a matrix of wins needs a row and a column for each condition, and an empty diagonal. "
        "Say which column is which with --column OURS=THEIRS, as in --column condition=system."
    )
