"""The part of the section on keyword scores that shows single listeners, confusions and drift."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.conditions import natural_key
from analysis.figures import keywords as plots
from analysis.keywords.listeners import confusion_table, drift, listener_table
from analysis.keywords.slots import Slots, is_counted
from analysis.report.common import MAX_DRAWN
from analysis.report.document import Document
from analysis.report.wording import equals, number, p_value, span
from analysis.statistics.verdicts import ALPHA

_MAX_DRAWN_CHOICES = 40


def show_details(
    document: Document, findings: list[str], trials: pd.DataFrame, conditions: Sequence[str], slots: Slots
) -> None:
    """Show each listener's scores, the confusions and the drift, and add a finding if scores drifted."""
    document.heading("Listeners, confusions and drift")
    table = listener_table(trials)
    listeners = sorted(table["listener"].unique(), key=natural_key)
    document.csv("listeners", table)
    document.figure(
        "listeners",
        "Each listener's observed score, pooled over the slots."
        + (f" The first {MAX_DRAWN} listeners; listeners.csv has all." if len(listeners) > MAX_DRAWN else ""),
        partial(plots.plot_listeners, table, listeners[:MAX_DRAWN], conditions[:MAX_DRAWN]),
    )
    if not is_counted(trials):
        confusions = confusion_table(trials)
        document.csv("confusions", confusions)
    if not is_counted(trials) and all(1 < len(choices) <= _MAX_DRAWN_CHOICES for choices in slots.values()):
        document.figure(
            "confusions",
            "Responses to each word, over all conditions and SNRs; confusions.csv has the counts for each condition.",
            partial(plots.plot_confusions, confusions, slots),
        )
    if (found := drift(trials)) is None:
        return
    parts, change = found
    document.csv("drift", parts)
    test = f" (95\xa0% interval {span(change.ci_low, change.ci_high)}, {equals('p', p_value(change.p))})"
    sentence = (
        f"From the first trial to the last, scores changed by {number(change.mean, signed=True)} percentage points"
        f"{test if change.listeners > 1 else ''}."
    )
    document.figure(
        "drift",
        "Departure from the score expected for the listener, condition and SNR over the session, with 95\xa0% "
        f"intervals across listeners. {sentence}",
        partial(plots.plot_drift, parts),
    )
    if change.p < ALPHA:
        findings.append(f"{sentence} Such drift biases a comparison only if the conditions were not interleaved.")
