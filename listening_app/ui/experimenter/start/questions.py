"""A dialog for each question that a new study can start from."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QRadioButton, QWidget

from listening_app.errors import ListenlabError
from listening_app.kinds.registry import all_kinds
from listening_app.study.authoring.preset_table import PRESETS
from listening_app.study.authoring.presets import create_study
from listening_app.study.design.items import ItemSettings
from listening_app.study.folder import Study
from listening_app.study.results.wording import counted
from listening_app.ui.experimenter.start.new_study import AUDIO_FILES, NewStudyDialog, PathChooser
from listening_app.ui.widgets import label, row

_MOST_MISSING_NAMED = 5


class PaperDialog(NewStudyDialog):
    """GRID sentences in babble, at one of the presets' lengths."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Repeat the paper's study")
        self.presets: dict[str, QRadioButton] = {}
        for name, preset in PRESETS.items():
            listening, building = counted(preset.minutes, "minute"), counted(preset.build_minutes, "minute")
            self.presets[name] = QRadioButton(f"{preset.title}: {listening} of listening, built in about {building}")
            self.form.addRow("Length" if len(self.presets) == 1 else "", self.presets[name])
            self.explain(preset.description)
        next(iter(self.presets.values())).setChecked(True)
        self.corpus = PathChooser("The built-in synthetic voice")
        self.noise = PathChooser("Babble of the built-in voice", files=AUDIO_FILES)
        self.form.addRow("GRID recordings", self.corpus)
        self.form.addRow("Babble", self.noise)
        self.explain("Leave both empty to try the program. Use real recordings for results that you will publish.")

    def make(self, folder: Path) -> Study:
        """A study of the chosen preset."""
        preset = next(name for name, choice in self.presets.items() if choice.isChecked())
        return create_study(folder, preset=preset, corpus=self.corpus.path, noise=self.noise.path)


class QualityDialog(NewStudyDialog):
    """Tests of quality, on processed audio or on clean speech."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Compare my algorithms' quality")
        self.processed = QRadioButton("Audio that my algorithms have processed")
        self.clean = QRadioButton("Clean speech, to be mixed with noise")
        self.form.addRow("I have", row(self.processed, self.clean, None))
        self.audio, self.noise = PathChooser(), PathChooser("Babble of the built-in voice", files=AUDIO_FILES)
        self.form.addRow("Folder", self.audio)
        self._hint = label(role="hint")
        self.form.addRow("", self._hint)
        self.form.addRow("Noise", self.noise)
        self.tests: dict[str, QCheckBox] = {}
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        grid.setVerticalSpacing(2)
        for line, kind in enumerate(kind for kind in all_kinds() if issubclass(kind.settings, ItemSettings)):
            self.tests[kind.name] = QCheckBox(kind.title)
            grid.addWidget(self.tests[kind.name], line, 0)
            grid.addWidget(label(kind.about, "hint"), line, 1)
        self.form.addRow("Tests", grid)
        self.processed.toggled.connect(self._show_source)
        self.processed.setChecked(True)

    def _show_source(self, processed: bool) -> None:
        self.form.setRowVisible(self.noise, not processed)
        self._hint.setText(
            "It holds a folder for each algorithm, with the same file names in each. The clean originals go in a "
            "folder called reference."
            if processed
            else "It holds the clean recordings. They are mixed with the noise and enhanced. Add your own algorithms "
            "as conditions in the Design tab."
        )

    def make(self, folder: Path) -> Study:
        """A study with the ticked tests."""
        audio = self.audio.needed("the folder of audio")
        if not (tests := [name for name, box in self.tests.items() if box.isChecked()]):
            raise ListenlabError("Tick at least one test.")
        if self.processed.isChecked():
            if audio.is_dir() and not any(child.is_dir() for child in audio.iterdir()):
                raise ListenlabError(f"{audio} holds no folders. Choose the one that has a folder for each algorithm.")
            return create_study(folder, audio=audio, tests=tests)
        return create_study(folder, speech=audio, noise=self.noise.path, tests=tests)


class SentencesDialog(NewStudyDialog):
    """Intelligibility of a lab's own sentences."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Measure intelligibility")
        self.sentences = PathChooser(files="Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)")
        self.form.addRow("Sentence list", self.sentences)
        self.explain(
            "This is a table with a row for each recording, and the columns file and text. If you have no sentences "
            "of your own, cancel and choose “Repeat the paper's study”, which brings English ones."
        )
        self.response = QComboBox()
        self.response.addItem("Decide from the texts", None)
        self.response.addItem("They choose the words from a matrix or a keypad", "closed")
        self.response.addItem("They type what they heard", "typed")
        self.response.addItem("They say it, and I tick the words", "spoken")
        self.form.addRow("Listeners' answers", row(self.response, None))
        self.noise = PathChooser("Steady noise with the spectrum of the sentences", files=AUDIO_FILES)
        self.form.addRow("Noise", self.noise)
        self.explain("More noises, your own algorithms and groups of listeners can be added in the Design tab.")

    def make(self, folder: Path) -> Study:
        """A study that is fitted to the list."""
        listed = self.sentences.needed("the sentence list")
        return create_study(folder, sentences=listed, response=self.response.currentData(), noise=self.noise.path)


class ImportDialog(NewStudyDialog):
    """A study from webMUSHRA's configuration."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Import from webMUSHRA")
        self.config = PathChooser(files="YAML (*.yaml *.yml);;All files (*)")
        self.form.addRow("Configuration", self.config)
        self.explain("This is the YAML file in webMUSHRA's configs folder. The audio stays where it is.")
        self.root = PathChooser("Found from the configuration")
        self.form.addRow("webMUSHRA's folder", self.root)
        self.explain("The configuration's paths to audio start here. Choose it if the file has been moved.")

    def make(self, folder: Path) -> Study:
        """The imported study. The notes say what it lacks."""
        from listening_app.study import import_webmushra

        imported = import_webmushra(self.config.needed("the configuration"), folder, root=self.root.path)
        if missing := imported.missing:
            self.notes.append(f"Add {counted(len(missing), 'missing audio file')} before the build, such as:")
            self.notes += [f"• {file}" for file in missing[:_MOST_MISSING_NAMED]]
        if imported.left_out:
            self.notes += ["Not carried over as it was:", *(f"• {note}" for note in imported.left_out)]
        return imported.study
