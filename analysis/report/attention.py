"""Screening of unsupervised listeners by the checks that their sessions held."""

import pandas as pd

from .document import Document, Options


def without_inattentive(
    document: Document, tables: dict[str, pd.DataFrame], options: Options
) -> dict[str, pd.DataFrame]:
    """Leave `StudyInfo.failed_checks` out of every test, and record why. The experimenter's decisions come first."""
    info = options.info
    for name, reason in info.failed_checks.items():
        if name in info.overrules and not info.overrules[name][0]:
            document.notes.append(f"{name} {reason}, and was kept by the experimenter: {info.overrules[name][1]}.")
        elif name not in info.overrules and not options.screening:
            document.notes.append(f"{name} {reason}, and was kept because screening is off.")
    failed = [name for name in info.failed_checks if options.screening and name not in info.overrules]
    if not failed:
        return tables
    kept = {name: table[~table["listener"].isin(failed)] for name, table in tables.items() if "listener" in table}
    emptied = [name for name, table in kept.items() if table.empty]
    for name in emptied:
        document.warnings.append(f"Every listener in {name} failed the attention checks, so that table is unscreened.")
    outcome = "was excluded by screening" if not emptied else "failed screening"
    document.exclusions += [f"{name} {outcome}: {info.failed_checks[name]}." for name in failed]
    return tables | {name: table for name, table in kept.items() if name not in emptied}
