"""The ``power`` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from listening_app.cli.common import Commands, number_in, positive_int, seed_int

if TYPE_CHECKING:
    import pandas as pd

    from listening_app.prediction.planning import Comparison

_ITEMS = (5, 10, 15, 20)
_GAIN, _SNRS_DB, _SCALE_DB = 5.0, (-8, -6, -4, -2, 0), 4.0


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = commands.add_parser(
        "power",
        help="find the listeners and trials needed to show a gain",
        description="Simulate tests of one method against a baseline, and find how many listeners and trials show "
        "its gain by a t test at 5 %.",
    )
    parser.add_argument(
        "--test",
        choices=("intelligibility", "srt", "mushra", "ratings"),
        default="intelligibility",
        help="keyword scores (the default), thresholds, or ratings on any scale",
    )
    parser.add_argument("--two-sided", action="store_true", help="test both ways, as the report's verdicts do")
    gain = parser.add_mutually_exclusive_group().add_argument
    gain(
        "--gain",
        type=number_in(0, 80),
        metavar="POINTS",
        help="in percentage points of the mean score, or points of the rating scale (default: 5)",
    )
    gain("--gain-db", type=number_in(0, 40), metavar="DB", help="or as a shift of the threshold")
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("power"),
        metavar="DIR",
        help="for the plot and table (default: power)",
    )
    add(
        "--power",
        type=number_in(0.5, 0.999, share=True),
        default=0.8,
        metavar="P",
        help="chance of success wanted (default: 0.8)",
    )
    add(
        "--snr",
        nargs="+",
        type=number_in(-60, 60),
        metavar="DB",
        help="(default: -8 -6 -4 -2 0)",
    )
    add("--listeners", nargs="+", type=positive_int, metavar="N", help="panel sizes to try (default: 3 to 60)")
    add(
        "--sentences",
        nargs="+",
        type=positive_int,
        metavar="N",
        help="per condition and SNR (default: 4 8 16 44 88), or per track (20 30 40 60)",
    )
    add("--items", nargs="+", type=positive_int, metavar="N", help="rated in each condition (default: 5 10 15 20)")
    add("--studies", type=positive_int, default=2000, metavar="N", help="simulated for each design (default: 2000)")
    add("--seed", type=seed_int, default=0, metavar="N")
    sentences = parser.add_argument_group("your own sentences (default: GRID)")
    sentences.add_argument("--scoring", choices=("word", "sentence"), default="word", help="(default: word)")
    add = sentences.add_mutually_exclusive_group().add_argument
    add("--choices", nargs="+", type=positive_int, metavar="N", help="of each slot of a closed set, such as 10 10 10")
    add("--keywords", type=positive_int, metavar="N", help="in a typical sentence of an open set")
    add = parser.add_argument_group("a prediction, in place of the default curve, SNRs and gain").add_argument
    add("--prediction", type=Path, metavar="DIR", help="the folder that `predict` wrote")
    add("--condition", metavar="NAME", help="the method (default: the one with the greatest predicted benefit)")
    add("--noise", metavar="NAME", help="if the prediction has several")
    add = parser.add_argument_group("the simulated listeners, in dB").add_argument
    add("--threshold", type=number_in(-60, 60), metavar="DB", help="baseline's SNR for 50 %% correct (default: -5.2)")
    add("--scale", type=number_in(0.2, 30), metavar="DB", help="logistic scale (default: 4)")
    add("--listener-sd", type=number_in(0, 20), default=2.0, metavar="DB", help="of listeners' thresholds (default: 2)")
    add(
        "--benefit-sd",
        type=number_in(0, 20),
        metavar="DB",
        help="of listeners' benefits (default: 1; for ratings, 5 points)",
    )
    add(
        "--sentence-sd",
        type=number_in(0, 20),
        default=1.5,
        metavar="DB",
        help="of sentences' thresholds (default: 1.5)",
    )
    add(
        "--rating-sd", type=number_in(0, 100), default=10.0, metavar="POINTS", help="of one rating (default: 10 points)"
    )
    parser.set_defaults(run=_power)


class _Simulation(NamedTuple):
    table: pd.DataFrame
    title: str
    assumptions: str


def _predicted(args: argparse.Namespace) -> Comparison | None:
    """The part of a prediction that the options choose, if they name one."""
    from analysis import AnalysisError

    if not args.prediction:
        return None
    if args.choices or args.keywords or args.scoring != "word":
        raise AnalysisError("A prediction has its own sentences. Leave out --choices, --keywords and --scoring.")
    from listening_app.prediction.planning import comparison
    from listening_app.prediction.records import read_prediction

    prediction = read_prediction(args.prediction)
    for caution in prediction.cautions:
        print(f"Caution: {caution}", file=sys.stderr)
    return comparison(prediction, args.condition, args.noise)


def _keywords(args: argparse.Namespace, listeners: list[int], lengths: list[int], *, tracks: bool) -> _Simulation:
    from analysis import AnalysisError
    from analysis.keywords import power
    from analysis.keywords.simulation import Population
    from analysis.statistics.power import normal_power_table

    benefit_sd = 1.0 if args.benefit_sd is None else args.benefit_sd
    population = Population(
        scale_db=args.scale or _SCALE_DB,
        listener_sd_db=args.listener_sd,
        benefit_sd_db=benefit_sd,
        sentence_sd_db=args.sentence_sd,
    )
    material, snrs_db, gain_db, article = "", args.snr or _SNRS_DB, args.gain_db, "A"
    if predicted := _predicted(args):
        population, snrs_db = predicted.population(population, args.scale), args.snr or predicted.prediction.snrs_db
        takes_gain = args.gain is None and args.gain_db is None
        if takes_gain:
            gain_db, article = predicted.gain_db(), "A predicted"
        material = f"{predicted.origin(with_gain=takes_gain)}; "
    if args.choices or args.keywords or args.scoring == "sentence":
        if max(args.keywords or 0, len(args.choices or [])) > 30 or min(args.choices or [3]) < 3:
            raise AnalysisError("Give up to 30 keywords or slots, and three or more choices for each slot.")
        choices = [0] * args.keywords if args.keywords else args.choices or list(map(len, population.slots.values()))
        population = population.with_material(choices, by_sentence=args.scoring == "sentence")
        material = f"{args.keywords} open keywords" if args.keywords else f"{' × '.join(map(str, choices))} choices"
        material += f", scored by {args.scoring}; "
    if args.threshold is not None:
        population = population.with_threshold(args.threshold)
    if gain_db is None:
        gain_db = power.gain_in_db(population, _GAIN if args.gain is None else args.gain, snrs_db)
    assumptions = (
        f"{material}threshold {population.threshold_db():.1f} dB, scale {round(population.scale_db, 2):g} dB; "
        f"SD of thresholds {args.listener_sd:g} dB, of benefits {benefit_sd:g} dB, "
        f"of sentences {args.sentence_sd:g} dB"
    )
    common = {"listeners": listeners, "two_sided": args.two_sided, "studies": args.studies, "seed": args.seed}
    if tracks:
        table = normal_power_table(gain_db, benefit_sd, power.sentence_error_db(population), lengths=lengths, **common)
        return _Simulation(table, f"{article} threshold {gain_db:.2f} dB lower", assumptions)
    table = power.power_table(population, gain_db, snrs_db=snrs_db, sentences=lengths, **common)
    title = f"{article} gain of {power.gain_in_points(population, gain_db, snrs_db):.1f} points ({gain_db:.2f} dB)"
    return _Simulation(table, title, f"{assumptions}; at {', '.join(f'{snr:g}' for snr in snrs_db)} dB SNR")


def _ratings(args: argparse.Namespace, listeners: list[int], lengths: list[int]) -> _Simulation:
    from analysis import AnalysisError
    from analysis.statistics.power import normal_power_table

    if args.gain_db is not None:
        raise AnalysisError("Ratings have no gain in dB. Give --gain in points of the scale.")
    if args.prediction:
        raise AnalysisError("A prediction is of keywords, not ratings. Leave out --prediction, or --test.")
    gain = _GAIN if args.gain is None else args.gain
    benefit_sd = 5.0 if args.benefit_sd is None else args.benefit_sd
    table = normal_power_table(
        gain,
        benefit_sd,
        args.rating_sd,
        listeners=listeners,
        lengths=lengths,
        two_sided=args.two_sided,
        studies=args.studies,
        seed=args.seed,
    )
    assumptions = f"SD of benefits {benefit_sd:g} points, of one rating {args.rating_sd:g} points"
    if args.benefit_sd is None:
        assumptions += " (the default SDs suit a scale of 0 to 100; for another, give --benefit-sd and --rating-sd)"
    return _Simulation(table, f"A rating {gain:g} points higher", assumptions)


def _power(args: argparse.Namespace) -> int:
    from analysis import AnalysisError, write_csv
    from analysis.figures.power import plot_power
    from analysis.figures.style import render
    from analysis.keywords.power import SENTENCES, TRACK_SENTENCES
    from analysis.statistics.power import LISTENERS
    from analysis.writing import write_bytes

    simulate: Callable[..., _Simulation]
    simulate, heading, usual = {
        "intelligibility": (partial(_keywords, tracks=False), "sentences a cell", SENTENCES),
        "srt": (partial(_keywords, tracks=True), "sentences a track", TRACK_SENTENCES),
    }.get(args.test, (_ratings, "items", _ITEMS))
    listeners, lengths = sorted(set(args.listeners or LISTENERS)), sorted(set(args.items or args.sentences or usual))
    if listeners[0] < 2 or listeners[-1] > 1000 or lengths[-1] > 10_000 or args.studies > 100_000:
        raise AnalysisError("Give --listeners from 2 to 1000, --sentences up to 10000 and --studies up to 100000.")
    if not args.prediction and (args.condition or args.noise):
        raise AnalysisError("--condition and --noise choose from a prediction. Name its folder with --prediction.")
    table, title, assumptions = simulate(args, listeners, lengths)
    if args.prediction:
        table = table.assign(predicted=True)
        if "predicted" not in title:
            title += ", on a predicted curve"
    write_csv(table.assign(simulated=True), args.output / "power.csv")
    for kind, data in render(partial(plot_power, table, args.power, title), simulated=True).items():
        write_bytes(data, args.output / f"power.{kind}")

    print(
        f"{title}, in {args.studies} simulated studies each.\nSimulated listeners: {assumptions}.\n"
        f"To show it by a {'two' if args.two_sided else 'one'}-sided test at 5 % in {100 * args.power:g} % of studies "
        f"of two conditions:\n\n{heading:>18}   trials a listener   listeners needed   power"
    )
    for count, rows in table.groupby("sentences_per_cell"):
        enough = rows[rows["power"] >= args.power]
        row = enough.iloc[0] if len(enough) else rows.iloc[-1]
        needed = f"{'' if len(enough) else 'over '}{row['listeners']:.0f}"
        print(f"  {count:>16}   {row['trials_per_listener']:>17.0f}   {needed:>16}   {100 * row['power']:>3.0f} %")
    print(f"\nWrote power.csv, power.svg and power.pdf in {args.output}")
    return 0
