"""The benchmark's means, as data and as Markdown in the layout of the paper's tables."""

import math

import pandas as pd

from listening_app.benchmark.settings import NOISY, ONE_CHANNEL, SCENES, Settings, System

_DIGITS = {"stoi": 3, "estoi": 3, "pesq": 2}
_WANTED_STANDARD_ERROR = 0.01


def summarise_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """Average over sentences, with each system's gain over the noisy signal and that gain's standard error.

    A sentence on which a measure is undefined for any system is left out of that measure for all.
    """
    mixture = ["setup", "snr_db", "sentence", "measure"]
    long = scores.melt(["setup", "snr_db", "sentence", "method", "model"], var_name="measure")
    long = long[long.assign(defined=long["value"].notna()).groupby(mixture)["defined"].transform("all")]
    noisy = long[long["method"] == NOISY].set_index(mixture)["value"].rename("noisy")
    long = long.join(noisy, on=mixture)
    return (
        long.assign(gain=long["value"] - long["noisy"])
        .groupby(["setup", "measure", "snr_db", "method", "model"], sort=False)
        .agg(sentences=("value", "size"), mean=("value", "mean"), gain=("gain", "mean"), gain_se=("gain", "sem"))
        .reset_index()
    )


def summarise_cues(cues: pd.DataFrame) -> pd.DataFrame:
    """Average the interaural errors over sentences."""
    keys = ["part", "method", "model", "snr_db", "azimuth_deg"]
    return cues.groupby(keys, sort=False)[["itd_error", "ild_error_db"]].mean().reset_index()


def of_system(table: pd.DataFrame, system: System) -> pd.DataFrame:
    """Return a system's rows."""
    return table[(table["method"] == system.method) & (table["model"] == system.model)]


def _markdown(title: str, rows: list[list[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows = [rows[0], ["-" * width for width in widths], *rows[1:]]
    lines = [
        "| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |" for row in rows
    ]
    return "\n".join([f"### {title}", "", *lines])


def score_tables(summary: pd.DataFrame, settings: Settings) -> list[str]:
    """Lay out a binaural and a bilateral table for each set-up."""
    tables = []
    for setup in settings.setups:
        if setup == ONE_CHANNEL:
            continue
        for kind, binaural in (("Binaural", True), ("Bilateral", False)):
            systems = [system for system in settings.systems if system.binaural == binaural]
            if not systems:
                continue
            systems.append(System(NOISY))
            rows = [["", "SNR", *(system.name for system in systems)]]
            for (measure, snr_db), cell in summary[summary["setup"] == setup].groupby(
                ["measure", "snr_db"], sort=False
            ):
                means = [f"{of_system(cell, system)['mean'].item():.{_DIGITS[str(measure)]}f}" for system in systems]
                rows.append([str(measure).upper(), f"{snr_db:g} dB", *means])
            tables.append(_markdown(f"{kind} methods, set-up {setup} ({SCENES[setup]})", rows))
    return tables


def gain_tables(summary: pd.DataFrame, settings: Settings) -> list[str]:
    """Lay out each system's gain in STOI with its standard error, and in PESQ, in a table for each set-up."""
    tables = []
    for setup in settings.setups:
        rows = [["", *(f"{snr_db:g} dB" for snr_db in settings.snrs_db)]]
        for system in settings.systems_in(setup):
            gains = of_system(summary[summary["setup"] == setup], system)
            rows.append([system.name, *(_gain_cell(gains[gains["snr_db"] == snr_db]) for snr_db in settings.snrs_db)])
        measures = "STOI ± standard error / PESQ" if (summary["measure"] == "pesq").any() else "STOI ± standard error"
        tables.append(_markdown(f"Gain in {measures}, set-up {setup} ({SCENES.get(setup, 'one channel')})", rows))
    return tables


def _gain_cell(gains: pd.DataFrame) -> str:
    parts = []
    for measure, gain, error in zip(gains["measure"], gains["gain"], gains["gain_se"], strict=True):
        if measure == "stoi":
            parts.append(f"{gain:+.3f}" if math.isnan(error) else f"{gain:+.3f} ± {error:.3f}")
        elif measure == "pesq":
            parts.append(f"{gain:+.2f}")
    return " / ".join(parts)


def precision_notes(summary: pd.DataFrame) -> list[str]:
    """Say how many sentences it would take, if a gain in STOI has a standard error above 0.01."""
    stoi = summary[summary["measure"] == "stoi"]
    largest = stoi["gain_se"].max()
    if not largest > _WANTED_STANDARD_ERROR:
        return []
    needed = math.ceil((stoi["sentences"] * (stoi["gain_se"] / _WANTED_STANDARD_ERROR) ** 2).max())
    return [
        f"The largest standard error of a gain in STOI is {largest:.3f}. "
        f"About {needed} sentences would bring it to {_WANTED_STANDARD_ERROR:g} (--sentences)."
    ]


def cue_table(cues: pd.DataFrame, settings: Settings) -> str:
    """Lay out each system's largest mean error over the angles."""
    rows = [["", "ILD, output (dB)", "ILD, talker (dB)", "ITD, output", "ITD, talker"]]
    for system in [*settings.cue_systems, System(NOISY)]:
        worst = of_system(cues, system).groupby("part")[["ild_error_db", "itd_error"]].max()
        ild, itd = (worst[error][["output", "talker"]] for error in ("ild_error_db", "itd_error"))
        rows.append([system.name, *(f"{value:.2f}" for value in ild), *(f"{value:.3f}" for value in itd)])
    span = f"{min(settings.angles_deg):g}° to {max(settings.angles_deg):g}°"
    return _markdown(f"Largest interaural error from {span}, set-up 1, {settings.cue_snr_db:g} dB", rows)
