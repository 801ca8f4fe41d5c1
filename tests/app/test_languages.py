import re
import sqlite3
from contextlib import closing

import pytest
from PySide6.QtCore import QPoint, QRect, QUrl
from PySide6.QtGui import QColor, QImage, QTextDocument
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QScrollArea, QSlider, QTextBrowser, QWidget

from listening_app.errors import ListenlabError
from listening_app.locales.markup import to_html
from listening_app.locales.texts import languages, placeholders, read_locale
from listening_app.study import Study, build, create_study, import_webmushra
from listening_app.ui.listener.rating_slider import Scale
from tests.app.driver import sitting
from tests.app.material import edited, sit, write_audio_folder
from tests.app.test_import import config_in
from tests.app.tour import tour

pytestmark = pytest.mark.usefixtures("qapp")


def with_forms(study, word, **changes):
    questions = [{"name": word}, {"name": f"{word}2", "choices": [f"{word} " * 60, word], "optional": True}]
    return edited(study, session__consent=f"{word} " * 900, session__questions=questions, **changes)


def words_on(listener):
    """Whatever is shown or read out, apart from the technical cause of a fault, which is for the experimenter."""
    QApplication.processEvents()
    found = [listener.window.windowTitle()]
    for widget in listener.window.findChildren(QWidget):
        if widget.isVisible():
            found += [widget.accessibleName(), widget.toolTip(), *getattr(widget, "bands", ())]
            if isinstance(widget, QLabel | QAbstractButton):
                found.append(widget.text())
            elif isinstance(widget, QTextBrowser):
                found.append(widget.toPlainText())
    shown = " ".join(text for text in found if text != getattr(listener.content, "detail", None))
    return set(re.findall(r"[^\W\d]{2,}", shown))


@pytest.mark.parametrize("language", languages())
def test_a_language_has_every_text_with_the_same_placeholders(language):
    english, other = read_locale("en"), read_locale(language)
    assert {key: placeholders(text) for key, text in other.items()} == {k: placeholders(t) for k, t in english.items()}


def test_no_screen_has_a_fixed_word(study):
    outside_braces = re.compile(r"[A-Za-z](?!\w*\})")
    pseudo = {key: outside_braces.sub("ж", text) for key, text in study.design.texts.standard.items()}
    study = with_forms(study, "юю", session__texts=pseudo)
    seen = [words_on(listener) for listener in tour(study, "intelligibility", "mushra")]
    assert len(seen) > 20
    assert {word for words in seen for word in words if not re.fullmatch("[жю_]+", word)} == set()


def test_a_german_mushra_session_shows_no_english_word_and_stores_no_german_one(study):
    study = with_forms(study, "Text", session__language="Deutsch")
    english = set(re.findall(r"\w{2,}", re.sub(r"\{\w+\}", "", " ".join(read_locale("en").values())).lower()))
    shown = {word.lower() for listener in tour(study, "mushra") for word in words_on(listener)}
    assert "ausgezeichnet" in shown
    assert shown & english <= {"esc", "db", "an", "in", "text"}
    sit(study, "mushra", "mushra")
    for file in study.results_folder().glob("*.sqlite"):
        with closing(sqlite3.connect(file)) as db:
            assert not re.search("bung ist zu Ende|practice is over", "".join(db.iterdump()))


def assert_all_is_reachable(window):
    for _ in range(3):
        window.tick()
        QApplication.processEvents()
    assert (window.width(), window.height()) == (900, 500)
    assert window.layout().minimumSize().width() <= 900
    assert window.layout().minimumHeightForWidth(900) <= 500
    scrolled = [child for area in window.findChildren(QScrollArea) for child in area.findChildren(QWidget)]
    for widget in window.findChildren(QWidget):
        if not (widget.isVisible() and isinstance(widget, QAbstractButton | QLabel | QSlider | Scale)):
            continue
        place = QRect(widget.mapTo(window, QPoint()), widget.size())
        assert place.right() < 900 if widget in scrolled else window.rect().contains(place)
        if isinstance(widget, QLabel):
            assert widget.heightForWidth(widget.width()) <= widget.height(), widget.text()
        elif isinstance(widget, QAbstractButton):
            assert widget.fontMetrics().horizontalAdvance(widget.text()) < widget.width(), widget.text()
        else:
            assert widget.height() > 120


@pytest.mark.parametrize("language", ["de", "fr"])
def test_everything_is_reachable_at_900_by_500(study, language):
    for listener in tour(with_forms(study, "long", session__language=language), "intelligibility", "mushra"):
        listener.window.resize(900, 500)
        assert_all_is_reachable(listener.window)


def test_twelve_signals_and_long_instructions_fit_at_900_by_500_in_every_language(tmp_path):
    audio = write_audio_folder(tmp_path / "audio", items="a", conditions="bcdefghij", seconds=0.4)
    page = {"id": "a", "text": "Listen with care. " * 200, "reference": "../audio/reference/a.wav"}
    page["stimuli"] = {name: f"../audio/{name}/a.wav" for name in "bcdefghij"}
    build(study := edited(create_study(tmp_path / "s", audio=audio), mushra__folder=None, mushra__pages=[page]))
    sit(study, "L01", "mushra", steps=2)
    for language in languages():
        with sitting(edited(study, session__language=language), "mushra") as listener:
            listener.window.resize(900, 500)
            listener.enter()
            listener.hear_all()
            listener.enter()
            assert_all_is_reachable(listener.window)
            assert (len(listener.page.sliders), listener.page.body.verticalScrollBar().isVisible()) == (12, True)


@pytest.mark.parametrize(
    ("session", "told"),
    [
        ({"language": "Klingon"}, r"session\.language: there is no language 'Klingon'; use one of da, de"),
        ({"texts": {"contniue": "On"}}, r"line \d+, session\.texts\.contniue: .*did you mean continue"),
        ({"texts": {"break": "{dnoe} left"}}, r"\{dnoe\} cannot be filled in; this text may use \{done\}, \{planned\}"),
    ],
)
def test_a_mistake_in_the_wording_is_named(study, session, told):
    with pytest.raises(ListenlabError, match=told):
        edited(study, session=session)


def test_the_listed_texts_can_be_pasted_into_the_study_as_they_are(study, cli):
    study = edited(study, session__language="ja")
    study.file.write_text(study.file.read_text(encoding="utf-8") + cli("texts", study.folder), encoding="utf-8")
    assert Study.open(study.folder).design.session.texts == study.design.texts.standard


@pytest.mark.parametrize(
    ("markdown", "html"),
    [
        ("**a** <b onclick=x>b</b>", "<p><strong>a</strong> &lt;b onclick=x&gt;b&lt;/b&gt;</p>"),
        ("one\ntwo", "<p>one<br />\ntwo</p>"),
        ("[form](https://example.org/a)", "<p>form (https://example.org/a)</p>"),
        ("[1]: Smith", "<p>[1]: Smith</p>"),
        ("![a](b.png)", '<p><img src="id" alt="a" /></p>'),
    ],
)
def test_markdown_is_rendered_and_html_stays_text(markdown, html):
    assert to_html(markdown, lambda written: "id").strip() == html


def save_picture(path):
    image = QImage(3000, 100, QImage.Format.Format_RGB32)
    image.fill(QColor("#ff0000"))
    assert image.save(str(path))


def test_a_picture_of_the_study_is_shown_and_no_other_file_is(study, cli):
    save_picture(study.folder / "où.png")
    save_picture(study.folder.parent / "outside.png")
    with sitting(edited(study, srt__instructions="Sit like this:\n\n![seat](où.png)"), "srt") as listener:
        listener.enter()
        assert "Sit like this" in listener.text
        body = listener.page.body
        shown = body.grab().toImage()
        assert any(shown.pixelColor(20, y) == QColor("#ff0000") for y in range(shown.height()))
        assert not body.horizontalScrollBar().isVisible()
        outside = QUrl.fromLocalFile(str(study.folder.parent / "outside.png"))
        assert body.loadResource(QTextDocument.ResourceType.ImageResource.value, outside).isNull()
    for written, told in (("../outside.png", "not in the study's folder"), ("gone.png", "gone.png is missing")):
        edited(study, srt__instructions=f"![]({written})")
        assert told in cli("build", study.folder, fails=True)
        assert told in cli("run", study.folder, "--listener", "A", "--test", "srt", fails=True)


def test_an_import_carries_over_the_language_the_formatting_and_the_pictures(tmp_path):
    config = """
language: de
pages:
  - type: mushra
    content: <h2>Aufgabe</h2>2 * 3 <i>laut</i><ol><li>eins</li></ol><img src="configs/sitz.png" alt="Sitz">
    reference: r.wav
    stimuli: {a: a.wav}
"""
    config_in(tmp_path, config)
    save_picture(tmp_path / "configs" / "sitz.png")
    imported = import_webmushra(tmp_path / "configs" / "test.yaml", tmp_path / "s")
    design = imported.study.design
    assert (design.session.language, imported.left_out) == ("de", ())
    assert to_html(design.mushra.pages[0].text, str).replace("\n", "") == (
        "<h2>Aufgabe</h2><p>2 * 3 <em>laut</em></p><ol><li>eins</li></ol>"
        '<p><img src="pictures/1-sitz.png" alt="Sitz" /></p>'
    )
    imported.study.check_pictures()
    polish = import_webmushra(config_in(tmp_path, config.replace(": de", ": pl")), tmp_path / "t")
    assert "'pl' is not built in" in polish.left_out[0]
