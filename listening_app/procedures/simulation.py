"""Simulated listeners. They hear nothing, and answer from the model under [simulation] in study.toml."""

import dataclasses

import numpy as np
from scipy.special import expit

import stimuli
from listening_app.files import seed_from
from listening_app.procedures import procedure_for
from listening_app.procedures.base import Procedure
from listening_app.procedures.grid import FIELDS, Answer, GridProcedure
from listening_app.procedures.mushra import OPEN_REFERENCE, MushraProcedure
from listening_app.study.design.model import HIDDEN_REFERENCE, Simulation
from listening_app.study.folder import Study
from listening_app.study.manifest import Material
from listening_app.study.results.sessions import new_session
from listening_app.study.results.store import SessionFile

_NO_PLAYBACK = {"device": "simulated", "headphones": "", "ears": "both", "calibrated": False}
_QUALITY = {HIDDEN_REFERENCE: 100.0, "anchor70": 60.0}
_ANCHOR_QUALITY = 25.0
_OTHER_QUALITY = 50.0


class SimulatedListener:
    def __init__(self, model: Simulation, seed: int, name: str) -> None:
        self._model, self._seed, self._name = model, seed, name
        self._rng = np.random.default_rng(seed_from(seed, "answers", name))

    def _effect(self, sd: float, *of: str) -> float:
        """A normal draw that is the same whenever it is asked for."""
        return sd * float(np.random.default_rng(seed_from(self._seed, *of)).standard_normal())

    def advantage_db(self, condition: str) -> float:
        """How much better than the nominal SNR this listener hears in this condition."""
        model = self._model
        own = self._effect(model.listener_sd_db, "listener", self._name)
        own += self._effect(model.listener_condition_sd_db, "listener", self._name, condition)
        return model.benefit_db.get(condition, 0) + own

    def answer(self, sentence: str, condition: str, snr_db: float) -> Answer:
        model, truth = self._model, stimuli.parse_sentence(sentence)
        heard_db = snr_db + self.advantage_db(condition) + self._effect(model.sentence_sd_db, "sentence", sentence)
        given = {}
        for field, choices in FIELDS.items():
            known = (1 - model.lapse) * expit((heard_db - getattr(model, f"{field}_midpoint_db")) / model.scale_db)
            given[field] = getattr(truth, field) if self._rng.random() < known else str(self._rng.choice(choices))
        return Answer(**given)

    def scores(self, item: str, conditions: list[str]) -> list[int]:
        sd = self._model.rating_sd
        scores = []
        for condition in conditions:
            usual = _QUALITY.get(condition, _ANCHOR_QUALITY if condition.startswith("anchor") else _OTHER_QUALITY)
            spread = self._effect(sd / 2, "rater", self._name) + self._effect(sd / 2, "rater", self._name, condition)
            spread += self._effect(sd / 2, "item", item, condition) + self._rng.normal(0, sd)
            # Few people miss the hidden reference by much.
            spread *= 0.25 if condition == HIDDEN_REFERENCE else 1
            scores.append(int(np.clip(round(self._model.quality.get(condition, usual) + spread), 0, 100)))
        scores[int(np.argmax(scores))] = 100
        return scores

    def take_step(self, procedure: Procedure) -> bool:
        """Do what the procedure asks next. False once the session has ended."""
        if not (step := procedure.next_step()):
            return False
        if isinstance(procedure, GridProcedure) and step.kind == "trial":
            stimulus = procedure.stimulus
            procedure.begin(_NO_PLAYBACK)
            procedure.sound_ended()
            procedure.answer(self.answer(stimulus.item, stimulus.condition, stimulus.snr_db or 0), {})
        elif isinstance(procedure, MushraProcedure) and step.signals:
            for place, score in enumerate([0, *self.scores(step.item, step.signals)]):
                procedure.play(place)
                procedure.mark_heard()
                if step.kind == "rating" and place != OPEN_REFERENCE:
                    procedure.rate(place, score)
            procedure.submit(_NO_PLAYBACK)
        elif step.kind == "questionnaire":
            procedure.submit_answers({question.name: "simulated" for question in procedure.design.session.questions})
        else:
            procedure.proceed()
        return True


def simulate(study: Study, listeners: int, *, seed: int | None = None) -> None:
    """Take simulated listeners through every test of the study. They replace any earlier simulated ones."""
    seed = study.design.seed if seed is None else seed
    materials = [Material(study, test) for test in study.design.tests]
    sessions: list[SessionFile] = []
    for number in range(1, listeners + 1):
        name = f"simulated-{number:02d}"
        listener = SimulatedListener(study.design.simulation, seed, name)
        for material in materials:
            session = new_session(material, name, sessions, simulated=True)
            session.header = dataclasses.replace(session.header, simulation_seed=seed)
            procedure = procedure_for(session, material)
            while listener.take_step(procedure):
                pass
            sessions.append(session)
    for path in study.results_folder(simulated=True).glob("simulated-*.sqlite"):
        if SessionFile.read(path).header.simulated:
            path.unlink()
    for session in sessions:
        session.write_whole()
