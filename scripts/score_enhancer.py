"""Print the enhancer's tables of STOI and PESQ gain, measured from outside by the yardstick of the reference data.

Models are trained by the yardstick with default options, and kept in the work folder for the next run.
"""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

import stimuli

SNRS = ("-8", "0", "5", "10")
LOW_SNRS = ("-8", "0")
GENERAL = ["--other", "listenlab enhance {noisy} -o {out}"]


def row(shared: Path, name: str, options: list[str], snrs: tuple[str, ...] = SNRS) -> None:
    """Run the yardstick, and print a row of a table."""
    command = [sys.executable, str(shared / "tools" / "yardstick.py"), "--snr", *snrs, "--sentences", "30", *options]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode:
        sys.exit(run.stderr)
    cells = [
        f"{scores['stoi_gain']:+.3f}" + (f" / {scores['pesq_gain']:+.2f}" if "pesq_gain" in scores else "")
        for scores in json.loads(run.stdout.splitlines()[-1])["snr"].values()
    ]
    print(f"| {name} | {' | '.join(cells)} |".replace(" -0", " −0"), flush=True)


def heading(title: str, snrs: tuple[str, ...] = SNRS) -> None:
    """Print a table's heading."""
    print(f"\n| {title} | {' | '.join(snr.replace('-', '−') + ' dB' for snr in snrs)} |\n{'| --- ' * (len(snrs) + 1)}|")


def unfamiliar(data: Path, folder: Path, *, talkers: bool, noise: bool) -> list[str]:
    """A test folder with the other GRID talkers in turn, or the restaurant for the babble, or both."""
    (folder / "noise").mkdir(parents=True, exist_ok=True)
    sentences = [data / name for name in (data / "yardstick_test.txt").read_text().split()]
    if talkers:
        others = [sorted(talker.glob("*.align")) for talker in sorted((data / "grid").iterdir()) if talker.name != "s1"]
        sentences = [path.with_suffix(".flac") for turn in zip(*filter(None, others), strict=False) for path in turn]
    (folder / "yardstick_test.txt").write_text("\n".join(str(path.resolve()) for path in sentences))
    if noise:
        restaurant, rate = stimuli.read_audio(data / "noise" / "restaurant_stereo.flac")
        stimuli.write_audio(folder / "noise" / "babble_test.flac", restaurant[:, 0], rate)
    else:
        shutil.copyfile(data / "noise" / "babble_test.flac", folder / "noise" / "babble_test.flac")
    return ["--test", str(folder)]


def main() -> None:
    """Print the chosen tables."""
    tables = ("one-channel", "two-ears", "unfamiliar")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="folder for the models")
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="holds tools/ and data/")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    args = parser.parse_args()

    def trained(estimator: str, ears: int) -> list[str]:
        model = ["--estimator", estimator, "--model", str(args.work / f"{estimator}{ears}.npz")]
        return model if ears == 1 else ["--binaural", *model]

    if "one-channel" in args.tables:
        heading("One channel, `bil-vuv`")
        row(args.shared, "learned", trained("learned", 1))
        row(args.shared, "codebook", trained("codebook", 1))
        row(args.shared, "codebook, printed form", [*trained("codebook", 1), "--", "--form", "printed"])
        row(args.shared, "general model", GENERAL)
    if "two-ears" in args.tables:
        heading("Two ears, `bin-vuv`", LOW_SNRS)
        method = ["--", "--method", "bin-vuv"]
        row(args.shared, "learned", [*trained("learned", 2), *method], LOW_SNRS)
        row(args.shared, "learned, talker at 10°", [*trained("learned", 2), "--azimuth", "10", *method], LOW_SNRS)
        row(args.shared, "codebook", [*trained("codebook", 2), *method], LOW_SNRS)
        row(args.shared, "codebook, printed form", [*trained("codebook", 2), *method, "--form", "printed"], LOW_SNRS)
    if "unfamiliar" in args.tables:
        heading("One channel, `bil-vuv`", ("0",))
        for name, talkers, noise in (("other talkers", True, False), ("restaurant", False, True), ("both", True, True)):
            test = unfamiliar(args.shared / "data", args.work / name, talkers=talkers, noise=noise)
            for estimator in ("learned", "codebook", "general"):
                model = GENERAL if estimator == "general" else trained(estimator, 1)
                row(args.shared, f"{name}: {estimator}", [*test, *model], ("0",))


if __name__ == "__main__":
    main()
