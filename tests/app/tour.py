"""Taking the real window through every kind of screen, hint and pause."""

import shutil

from PySide6.QtCore import Qt

from tests.app.driver import sitting

Key = Qt.Key


def _faults(listener, study):
    listener.press(Key.Key_Escape)
    yield listener
    listener.enter()
    listener.stream.alive = False
    listener.window.tick()
    yield listener
    listener.enter()
    away = shutil.move(study.results_folder(), study.folder / "away")
    listener.enter()
    yield listener
    shutil.move(away, study.results_folder())
    listener.enter()


def _sentences(listener):
    listener.press("b")
    yield listener
    listener.hear_sentence()
    for keys in ("?", Key.Key_Return, "bf2", Key.Key_Return, Key.Key_Return):
        listener.press(keys)
        yield listener
    listener.enter()
    listener.sound_starts()
    listener.stream.dropouts += 1
    listener.listen(4)
    yield listener
    while listener.content.type != "questionnaire":
        listener.answer() if listener.content.type == "choices" else listener.enter()
        if listener.content.type == "message":
            yield listener
    listener.enter()
    yield listener
    for field in listener.page.fields:
        field.setText("70") if hasattr(field, "setText") else field.button(0).click()
    listener.page.enter()
    yield listener


def _ratings(listener):
    yield listener
    listener.enter()
    yield listener
    listener.enter()
    listener.press(Key.Key_Up)
    yield listener
    listener.reach_rating(scored=False)
    for keys in (Key.Key_Up, Key.Key_Return, "+"):
        listener.press(keys)
        yield listener
    listener.hear_all()
    for position in listener.page.sliders:
        listener.click(listener.page.buttons[position])
        listener.press(Key.Key_Up)
    listener.enter()
    yield listener


def tour(study, *tests):
    """Yields the listener at each stop. The study needs a consent text, and for sentences a questionnaire."""
    with sitting(study, tests[0], "refuses") as listener:
        yield listener
        listener.enter()
        listener.enter()
        yield listener
        listener.click(listener.page.decline)
        yield listener
    for test in tests:
        with sitting(study, test, test) as listener:
            listener.enter()
            listener.click(listener.page.tick)
            listener.click(listener.page.agree)
        with sitting(study, test, test) as listener:
            yield listener
            listener.enter()
            if test == "mushra":
                yield from _ratings(listener)
            else:
                yield listener
                yield from _faults(listener, study)
                yield from _sentences(listener)
