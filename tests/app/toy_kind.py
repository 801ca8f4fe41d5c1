"""A whole kind of test in one file: hear a sound once, and say whether it was clean. See docs/extending.md."""

from pydantic import Field

from listening_app.kinds.kind import Kind
from listening_app.session.actions import Choose, Confirm
from listening_app.session.trial import Trial
from listening_app.study.authoring.summary import Length
from listening_app.study.building.items import check_files, folder_items, item_job
from listening_app.study.building.jobs import Order
from listening_app.study.design.base import KindSettings
from listening_app.study.results.plan import Step, shuffled
from listening_app.study.results.rows import Table, hearing_rows, split_off_interrupted
from stimuli.materials.material import Slot

CLEAN = Slot("clean", ("yes", "no"))


class ToySettings(KindSettings):
    folder: str = Field(default="", title="Audio", description="Holds reference/ and the conditions")


class Toy(Kind):
    name = "toy"
    title = "Clean or not"
    about = "Listeners hear each sound once, and say whether it was clean."
    settings = ToySettings

    def added_texts(self, design):
        return {"instructions_toy": "Say whether each sound is **clean**.", "slot_clean": "Was it clean?"}

    def items(self, study):
        return folder_items(study.locate(self.settings_in(study.design).folder))

    def length(self, study):
        sounds = sum(map(len, self.items(study).values()))
        return Length(f"{sounds} sounds", minutes=sounds / 10)

    def order(self, study, mixtures):
        items = self.items(study)
        check_files(items)
        return Order([item_job(study, self.name, item, files) for item, files in items.items()])

    def plan(self, stimuli, place, rng):
        trials = [Step("trial", item=sound.item, condition=sound.condition) for sound in stimuli.all]
        return [], shuffled(trials, rng)

    def procedure(self, sitting):
        return Trial(sitting, [CLEAN])

    def simulate(self, listener, procedure):
        yield Choose("clean", "yes" if procedure.step.condition == "reference" else "no")
        yield Confirm()

    def tables(self, study, sessions):
        answered, interrupted = split_off_interrupted(hearing_rows(sessions))
        columns = ["listener", "trial", "sentence", "condition", "clean_response", "level_db_spl", "simulated"]
        return [Table("toy", columns, answered), interrupted]

    def methods(self, design):
        return "Listeners heard each sound once, and said whether it was clean."
