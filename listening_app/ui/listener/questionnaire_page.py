"""The study's questions to the listener."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QButtonGroup, QLineEdit, QRadioButton, QScrollArea, QScroller, QWidget

from listening_app.session.actions import Submit
from listening_app.session.screens import Asked, Questionnaire
from listening_app.ui.listener.page import Host, Page, PageText, captioned, reading_column
from listening_app.ui.widgets import Part, button, column, label, row


class QuestionnairePage(Page[Questionnaire]):
    """A line to type in, or a group of radio buttons, for each question."""

    def __init__(self, host: Host, content: Questionnaire) -> None:
        super().__init__(host, content)
        self.fields: list[QLineEdit | QButtonGroup] = []
        parts: list[Part] = []
        for asked in content.questions:
            parts += [label(asked.label, "heading"), *self._field(asked)]
        form = QWidget()
        form.setLayout(column(*parts, None))
        area = QScrollArea(widgetResizable=True)
        area.setWidget(form)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        QScroller.grabGesture(area.viewport(), QScroller.ScrollerGestureType.TouchGesture)
        self.body = PageText(content.html, host.picture, self)
        keys = label(content.keys, "small")
        footer = row(keys, button(content.confirm, self.enter, "primary"), grow=keys)
        reading_column(self, label(content.title, "title"), self.body, area, footer, grow=area)
        first = self.fields[0] if isinstance(self.fields[0], QLineEdit) else self.fields[0].button(0)
        QTimer.singleShot(0, first, first.setFocus)

    def _field(self, asked: Asked) -> list[Part]:
        if not asked.choices:
            line = QLineEdit()
            line.setAccessibleName(asked.label)
            line.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # Qt's menu is not in the study's language
            self.fields.append(line)
            return [line]
        group = QButtonGroup(self)
        self.fields.append(group)
        for number in range(len(asked.choices)):
            group.addButton(QRadioButton(self), number)
        return [captioned(group.button(number), choice) for number, choice in enumerate(asked.choices)]

    def animate(self) -> None:
        """The text follows the window's size."""
        self.body.fit()

    def enter(self) -> None:
        """Send every answer as it stands."""
        answers = []
        for asked, field in zip(self.content.questions, self.fields, strict=True):
            if isinstance(field, QLineEdit):
                answers.append(field.text())
            else:
                answers.append(asked.choices[field.checkedId()] if field.checkedButton() else "")
        self.host.send(Submit(tuple(answers)))


PAGE = QuestionnairePage
