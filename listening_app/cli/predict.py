"""The ``predict`` command."""

import argparse
from pathlib import Path

from listening_app.cli.common import Commands, progress_bar


def register(commands: Commands) -> None:
    """Add the command and its options."""
    parser = commands.add_parser(
        "predict",
        help="predict keyword scores with a recogniser, before anyone listens",
        description="Train a small recogniser on a built study's own stimuli, and predict each condition's curve, "
        "threshold and benefit. A prediction is not a listening result.",
    )
    parser.add_argument("study", type=Path, metavar="STUDY")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="for the tables and the figure")
    parser.add_argument("--test", metavar="KIND", help="intelligibility (the default, if the study has it) or srt")
    parser.set_defaults(run=_predict)


def _predict(args: argparse.Namespace) -> None:
    from listening_app.errors import ListenlabError
    from listening_app.prediction.overview import overview_of
    from listening_app.prediction.predicting import predict
    from listening_app.prediction.sounds import sentence_tests
    from listening_app.prediction.writing import summary, write_prediction
    from listening_app.study import Study

    study = Study.open(args.study)
    if any(place.is_file() for place in (args.output, *args.output.parents)):
        raise ListenlabError(f"{args.output} cannot be a folder, because a file is in its way. Give another with -o.")
    builds = {built.test: built.catalogue.fingerprint for built in sentence_tests(study)}
    with progress_bar() as progress:
        prediction = predict(study, test=args.test, progress=progress)
    print(summary(prediction))
    print(f"\nWrote {', '.join(write_prediction(prediction, args.output))} in {args.output}")
    overview_of(prediction, builds).write(args.output)
    print(f"To plan with this prediction, add --prediction {args.output} to `listenlab power` or `listenlab simulate`.")
