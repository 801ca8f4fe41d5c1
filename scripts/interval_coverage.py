"""Check the intelligibility statistics on simulated studies whose truth is known.

Every study compares two methods with the unprocessed signal: one has a real benefit and one has none. The simulated
listeners differ in threshold, in benefit and in slope; the fitted model does not know of the last. The script prints
how often each 90 % interval holds the truth, and how often P(better) exceeds 0.95.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import posterior_table, write_csv
from analysis.keywords.listeners import listener_table
from analysis.keywords.psychometric import PsychometricFit, benefit_table, fit_psychometric, gain_tables
from analysis.keywords.scoring import count_keywords
from analysis.keywords.simulation import Population, simulate_trials
from analysis.statistics.intervals import clustered_mean

POPULATION = Population(listener_sd_db=2.0, benefit_sd_db=1.5, sentence_sd_db=1.5, slope_sd=0.15)
BENEFITS_DB = {"unp": 0.0, "effect": 1.5, "no effect": 0.0}
SNRS_DB = np.array([-8.0, -6.0, -4.0, -2.0, 0.0])


def verdicts(trials: pd.DataFrame, fit: PsychometricFit) -> Iterator[tuple[str, str, str, float, float]]:
    """Yield method, quantity, condition, the share of intervals that hold the truth, and the share of P > 0.95."""
    beta = posterior_table(trials).query("field == 'mean'")
    pooled = posterior_table(count_keywords(trials).assign(snr_db=0)).query("field == 'mean'")
    by_snr, overall = gain_tables(fit, "unp")
    by_snr, benefits = by_snr.query("field == 'mean'"), benefit_table(fit, "unp")
    means = listener_table(trials).pivot_table("proportion", "listener", "condition")
    for name in ("effect", "no effect"):
        score = POPULATION.mean_score(SNRS_DB + BENEFITS_DB[name])
        gain = 100 * (score - POPULATION.mean_score(SNRS_DB))
        for method, quantity, table, prefix, truth, probability in (
            ("beta", "score at one SNR", beta, "", score, None),
            ("beta", "gain at one SNR", beta, "gain_", gain, "p_better"),
            ("beta", "gain over all SNRs", pooled, "gain_", gain.mean(), "p_better"),
            ("hierarchical", "score at one SNR", by_snr, "score_", score, None),
            ("hierarchical", "gain at one SNR", by_snr, "gain_", gain, "p_population"),
            ("hierarchical", "gain over all SNRs", overall, "gain_", gain.mean(), "p_population"),
            ("hierarchical", "benefit in dB", benefits, "benefit_db_", BENEFITS_DB[name], "p_population"),
        ):
            rows = table[table["condition"] == name]
            held = (rows[f"{prefix}low"] <= truth) & (truth <= rows[f"{prefix}high"])
            yield method, quantity, name, held.mean(), (rows[probability] > 0.95).mean() if probability else np.nan
        test = clustered_mean((means[name] - means["unp"]).to_numpy(), means.index.to_numpy())
        yield "t test of `power`", "gain over all SNRs", name, np.nan, float(test.t > 0 and test.p < 0.1)


def main() -> None:
    """Simulate the studies and print the shares."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=120)
    parser.add_argument("--listeners", type=int, default=9)
    parser.add_argument("--sentences", type=int, default=12, help="for each listener, condition and SNR")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--log", type=Path, help="CSV file that keeps each study's verdicts, so that a run can resume")
    args = parser.parse_args()

    done = [pd.read_csv(args.log)] if args.log and args.log.exists() else []
    for study in range(done[0]["study"].max() + 1 if done else 0, args.studies):
        seed = args.seed * 1_000_000 + study
        trials = simulate_trials(
            POPULATION, BENEFITS_DB, listeners=args.listeners, sentences_per_cell=args.sentences, seed=seed
        )
        fit = fit_psychometric(trials, list(BENEFITS_DB), "unp", seed=seed)
        rows = pd.DataFrame(verdicts(trials, fit), columns=["method", "quantity", "condition", "holds", "p > 0.95"])
        done.append(rows.assign(study=study, flagged=bool(fit.diagnostics.faults), draws=fit.diagnostics.draws))
        if args.log:
            write_csv(pd.concat(done), args.log)
        print(f"study {study + 1}/{args.studies}", *fit.diagnostics.faults, file=sys.stderr)

    table = pd.concat(done)
    shares = table.pivot_table(["holds", "p > 0.95"], ["method", "quantity"], "condition", sort=False)
    print(f"{table['study'].nunique()} studies of {args.listeners} simulated listeners, per cent:")
    print((100 * shares).to_string(float_format="{:.1f}".format, na_rep=""))
    print(f"Fits flagged by their diagnostics (and counted above): {table.groupby('study')['flagged'].any().sum()}")


if __name__ == "__main__":
    main()
