"""The Design tab: study.toml as forms that are checked as you type."""

import functools
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QScrollArea, QStackedWidget, QWidget

from listening_app.errors import USER_ERRORS
from listening_app.study.authoring import editing, references
from listening_app.study.authoring.conditions import Listed, audio_folders, conditions_in_folders, listed_conditions
from listening_app.study.authoring.draft import Changes, Draft, value_at
from listening_app.study.authoring.summary import Summary, summarise
from listening_app.study.design.base import Keys
from listening_app.study.design.schema import STUDY_PAGE, Setting, all_settings, full_label, setting_at, with_labels
from listening_app.study.design.studyfile import InvalidDesign
from listening_app.study.folder import Study
from listening_app.study.results.sessions import COPY_ADVICE, Incomparable
from listening_app.ui.advice import in_window_words
from listening_app.ui.experimenter.design.conditions_page import ConditionsPage
from listening_app.ui.experimenter.design.entries import Entries, make_field
from listening_app.ui.experimenter.design.fields import Context, Field
from listening_app.ui.experimenter.design.form import Form, say, scrolling, wrapping
from listening_app.ui.experimenter.design.lists import short_list
from listening_app.ui.experimenter.design.pages import Page, names_on_offer, pages_of
from listening_app.ui.experimenter.tab import Owner, Tab
from listening_app.ui.experimenter.tasks import Reader
from listening_app.ui.widgets import ask, column, label, row


def _look_at_files(study: Study, folders: dict[str, tuple[str, ...]]) -> tuple[Summary, list[Listed]]:
    summary = summarise(study)
    try:
        return summary, conditions_in_folders(study, folders)
    except USER_ERRORS:  # the summary names the fault
        return summary, []


class DesignTab(Tab):
    """Edits are held in `changes` until they are saved, and are then laid over the file as it is at that moment.

    A page is made when it is first opened.
    """

    def __init__(self, owner: Owner, folder: Path) -> None:
        super().__init__(owner, folder)
        self.changes: Changes = {}
        self.last_valid = self.study
        self.draft = Draft(self.last_valid, {})
        self.forms: dict[str, Form] = {}
        self.conditions = ConditionsPage(self, self._context(()))
        self._pages: dict[str, Page] = {}
        self._areas: dict[str, QScrollArea] = {}
        self._problems: dict[Keys, str] = {}
        self._in_folders: list[Listed] = []

        self.contents, self._stack = short_list(), QStackedWidget()
        self.contents.setAccessibleName("Pages of the design")
        self.contents.setFixedWidth(self.fontMetrics().horizontalAdvance("⚠ Texts and questions") + 26)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.summary = wrapping()
        self.save_button = self.control("Save", self.save, "primary")
        self.undo_button = self.control("Undo edits", self.revert)
        self.setLayout(layout := row(self.contents, self._stack, self._side()))
        layout.setStretch(1, 5)
        layout.setStretch(2, 2)

        self._checker = QTimer(self, singleShot=True, interval=150)
        self._checker.timeout.connect(lambda: self.attempt(self.check))
        self._reader = Reader(self)
        self._reader.done.connect(self._show_files)
        self._watcher = QFileSystemWatcher(self)
        self._watcher.fileChanged.connect(lambda: QTimer.singleShot(200, self, lambda: self.attempt(self.refresh)))
        self.refresh()

    def _side(self) -> QWidget:
        self.status.setProperty("role", "problem")
        self.status.setMinimumWidth(1)
        notes, side = QWidget(), QWidget()
        notes.setLayout(inner := column(self.status, label("For each listener", "heading"), self.summary, None))
        side.setLayout(outer := column(scrolling(notes), row(self.undo_button, self.save_button)))
        inner.setContentsMargins(4, 0, 0, 0)
        outer.setContentsMargins(0, 0, 0, 0)
        side.setMaximumWidth(360)
        return side

    @property
    def fields(self) -> dict[Keys, Field]:
        """The fields that have been shown so far."""
        return {keys: shown.field for form in self.forms.values() for keys, shown in form.rows.items()}

    def reveal(self, keys: Keys) -> None:
        """Open the page of a setting, unfold it, and scroll to it."""
        title = self._title_for(keys)
        self.contents.setCurrentRow(list(self._pages).index(title))
        if (form := self.forms.get(title)) and (setting := setting_at(keys, form.settings)):
            if setting.keys not in form.rows or form.rows[setting.keys].isHidden():
                form.more.setChecked(True)
            QTimer.singleShot(0, form, lambda: self._areas[title].ensureWidgetVisible(form.rows[setting.keys]))

    def _title_for(self, keys: Keys) -> str:
        """The page of the setting that the keys lead to, or else of their section."""
        pages = self._pages.values()
        found = [page for page in pages if setting_at(keys, page.settings)]
        found += [page for page in reversed(pages) if any(s.keys[:1] == keys[:1] for s in page.settings)]
        return found[0].title if found else STUDY_PAGE

    def _context(self, section: Keys) -> Context:
        return Context(self.folder, lambda what: names_on_offer(self.draft, what, section, self._in_folders))

    def _field(self, setting: Setting) -> Field:
        field = make_field(setting, self._context(setting.keys[:-1]))
        if isinstance(field, Entries) and setting.defines:
            field.renamed.connect(functools.partial(self._follow, setting))
        return field

    def _turn_to(self, number: int) -> None:
        if number < 0:
            return
        page = list(self._pages.values())[number]
        if page.title not in self._areas:
            content, heading = QWidget(), [label(page.title, "heading"), wrapping("hint", page.about)]
            if page.lists_conditions:
                content.setLayout(layout := column(*heading, self.conditions, grow=self.conditions))
            else:
                form = self.forms[page.title] = Form(page.settings, self._field)
                form.edited.connect(lambda setting, value: self._edit({setting.keys: value}))
                content.setLayout(layout := column(*heading, form, None))
            say(heading[1], page.about)
            layout.setContentsMargins(6, 0, 8, 0)
            self._areas[page.title] = scrolling(content)
            self._areas[page.title].setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it follows the focus of its fields
            self._stack.addWidget(self._areas[page.title])
        self._stack.setCurrentWidget(self._areas[page.title])
        self._show_page()

    def _show_page(self) -> None:
        title = list(self._pages)[self.contents.currentRow()]
        if form := self.forms.get(title):
            form.show_values(self.draft.value, self.draft.why_unused)
            form.show_problems(self._problems)
        self.conditions.show_conditions([*listed_conditions(self.draft), *self._in_folders])

    def _show_contents(self) -> None:
        title = list(self._pages)[self.contents.currentRow()] if self._pages else STUDY_PAGE
        self._pages = pages_of(self.draft)
        wrong = {self._title_for(keys) for keys in self._problems}
        self.contents.blockSignals(True)
        self.contents.clear()
        self.contents.addItems([f"⚠ {other}" if other in wrong else other for other in self._pages])
        self.contents.setCurrentRow(list(self._pages).index(title if title in self._pages else STUDY_PAGE))
        self.contents.blockSignals(False)
        self._turn_to(self.contents.currentRow())

    def refresh(self) -> None:
        """Show the file's values in every field that has no unsaved edit."""
        # Editors save by replacing the file, which ends the watch.
        self._watcher.addPath(str(self.study.file))
        self.check()

    def _edit(self, changes: Changes) -> None:
        """Note the changes. One that brings a setting back to its saved value is no edit any more."""
        study = self.draft.study
        for keys, value in changes.items():
            others = {at: held for at, held in self.changes.items() if at != keys}
            setting = setting_at(keys, all_settings())
            default = setting.default if setting and setting.keys == keys else None
            if value == value_at(Draft(study, others).values, keys, default):
                self.changes.pop(keys, None)
            else:
                self.changes[keys] = value
        self.draft = Draft(study, self.changes)
        self.save_button.setEnabled(bool(self.changes))
        self._checker.start()

    def apply(self, changes: Changes) -> None:
        """Add these to the edits, and show them."""
        self._edit(changes)
        self.check()

    def _follow(self, setting: Setting, old: str | None, new: str | None) -> None:
        """Carry a new or removed name into the settings that refer to it."""
        if old:
            changes = references.follow(self.draft, setting.defines, old, new, setting.keys[:-1])
            question = "\n".join([f"{old} is also named in:", *map(full_label, changes)])
            # A page that is gone can have no place in the order, so there is nothing to ask.
            if new or setting.defines == "page" or not changes or ask(self, question, "Take it out there too"):
                self._edit(changes)
        elif new and setting.defines == "page":
            self._edit(references.with_new_page(self.draft, setting.keys[:-1], new))

    def check(self) -> None:
        """Show what is wrong with the edits, or what they amount to."""
        self._checker.stop()
        study = self.study
        self.draft, self._problems = Draft(study, self.changes), {}
        try:
            self.last_valid = Study(study.folder, editing.preview(study, self.changes)) if self.changes else study
            self._reader.start(functools.partial(_look_at_files, self.last_valid, audio_folders(self.draft)))
        except InvalidDesign as invalid:
            self._problems = invalid.problems
        self._show_contents()
        told = [": ".join(filter(None, [self._name(keys), text])) for keys, text in self._problems.items()]
        self.status.setText("\n\n".join(f"⚠ {text[:1].upper()}{text[1:]}" for text in told))
        self.save_button.setEnabled(bool(self.changes))
        self.undo_button.setEnabled(bool(self.changes))

    def _name(self, keys: Keys) -> str:
        return full_label(keys) or (self._title_for(keys) if keys else "")

    def _show_files(self, found: tuple[Summary, list[Listed]]) -> None:
        summary, self._in_folders = found
        lines = [*summary.lines, *(f"⚠ {problem}" for problem in summary.problems)]
        self.summary.setText(in_window_words("\n\n".join(lines)))
        self._show_page()

    def revert(self) -> None:
        """Drop the edits."""
        self.changes = {}
        self.refresh()

    def save(self) -> None:
        """Write the edits. If they are wrong, show where; if results forbid them, offer a copy."""
        self.check()
        if self._problems:
            self.reveal(next(iter(self._problems)))
            return
        try:
            editing.save(self.study, self.changes)
        except Incomparable as refusal:
            reason = with_labels(str(refusal).removesuffix(COPY_ADVICE))
            self.status.setText(f"Not saved. {reason}Press “Undo edits”, or “Save” to make a copy.")
            if ask(self, f"This change cannot be saved. {reason}\n\nMake it in a copy of the study?", "Make a copy…"):
                self._copy()
        else:
            self.revert()

    def _copy(self) -> None:
        chosen, _ = QFileDialog.getSaveFileName(self, "A new folder for the copy", f"{self.folder}-2")
        if chosen:
            copy = editing.copy_study(self.study, Path(chosen), self.changes)
            self.changes = {}
            self.owner.open_study(copy.folder)
