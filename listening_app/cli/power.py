"""The ``power`` command."""

import argparse
from functools import partial
from pathlib import Path

from listening_app.cli.common import Commands, number_in, positive_int, seed_int


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "power",
        help="find the listeners and trials needed to show a gain",
        description="Simulate keyword tests of one method against a baseline, and find how many listeners and trials "
        "show its gain with P(better) > 0.95.",
    )
    gain = parser.add_mutually_exclusive_group().add_argument
    gain(
        "--gain",
        type=number_in(0, 80),
        default=5.0,
        metavar="POINTS",
        help="in percentage points of the mean score (default: 5)",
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
        default=[-8, -6, -4, -2, 0],
        metavar="DB",
        help="(default: -8 -6 -4 -2 0)",
    )
    add("--listeners", nargs="+", type=positive_int, metavar="N", help="panel sizes to try (default: 3 to 60)")
    add("--sentences", nargs="+", type=positive_int, metavar="N", help="per condition and SNR (default: 4 8 16 44 88)")
    add("--studies", type=positive_int, default=2000, metavar="N", help="simulated for each design (default: 2000)")
    add("--seed", type=seed_int, default=0, metavar="N")
    add = parser.add_argument_group("the simulated listeners, in dB").add_argument
    add("--threshold", type=number_in(-60, 60), metavar="DB", help="baseline's SNR for 50 %% correct (default: -5.2)")
    add("--scale", type=number_in(0.2, 30), default=4.0, metavar="DB", help="logistic scale (default: 4)")
    add("--listener-sd", type=number_in(0, 20), default=2.0, metavar="DB", help="of listeners' thresholds (default: 2)")
    add("--benefit-sd", type=number_in(0, 20), default=1.0, metavar="DB", help="of listeners' benefits (default: 1)")
    add(
        "--sentence-sd",
        type=number_in(0, 20),
        default=1.5,
        metavar="DB",
        help="of sentences' thresholds (default: 1.5)",
    )
    parser.set_defaults(run=_power)


def _power(args: argparse.Namespace) -> int:
    from analysis import AnalysisError, write_csv
    from analysis.figures.power import plot_power
    from analysis.figures.style import render
    from analysis.keywords import power
    from analysis.keywords.simulation import Population
    from analysis.writing import write_bytes

    listeners, sentences = (
        sorted(set(args.listeners or power.LISTENERS)),
        sorted(set(args.sentences or power.SENTENCES)),
    )
    if listeners[0] < 2 or listeners[-1] > 1000 or sentences[-1] > 10_000 or args.studies > 100_000:
        raise AnalysisError("Give --listeners from 2 to 1000, --sentences up to 10000 and --studies up to 100000.")
    population = Population(
        scale_db=args.scale,
        listener_sd_db=args.listener_sd,
        benefit_sd_db=args.benefit_sd,
        sentence_sd_db=args.sentence_sd,
    )
    if args.threshold is not None:
        population = population.with_threshold(args.threshold)
    gain_db = power.gain_in_db(population, args.gain, args.snr) if args.gain_db is None else args.gain_db
    title = f"A gain of {power.gain_in_points(population, gain_db, args.snr):.1f} points ({gain_db:.2f} dB)"
    table = power.power_table(
        population,
        gain_db,
        snrs_db=args.snr,
        listeners=listeners,
        sentences=sentences,
        studies=args.studies,
        seed=args.seed,
    )
    write_csv(table.assign(simulated=True), args.output / "power.csv")
    for kind, data in render(partial(plot_power, table, args.power, title), simulated=True).items():
        write_bytes(data, args.output / f"power.{kind}")

    print(
        f"{title} at {', '.join(f'{snr:g}' for snr in args.snr)} dB SNR, in {args.studies} simulated studies each.\n"
        f"Simulated listeners: threshold {population.threshold_db():.1f} dB, scale {args.scale:g} dB; SD of thresholds "
        f"{args.listener_sd:g} dB, of benefits {args.benefit_sd:g} dB, of sentences {args.sentence_sd:g} dB.\n"
        f"To show it with P(better) > 0.95 in {100 * args.power:g} % of studies of two conditions:\n\n"
        "  sentences a cell   trials a listener   listeners needed   power"
    )
    for count, rows in table.groupby("sentences_per_cell"):
        enough = rows[rows["power"] >= args.power]
        row = enough.iloc[0] if len(enough) else rows.iloc[-1]
        needed = f"{'' if len(enough) else 'over '}{row['listeners']:.0f}"
        print(f"  {count:>16}   {row['trials_per_listener']:>17.0f}   {needed:>16}   {100 * row['power']:>3.0f} %")
    print(f"\nWrote power.csv, power.svg and power.pdf in {args.output}")
    return 0
