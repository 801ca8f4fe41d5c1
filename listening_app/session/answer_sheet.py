"""A listener's choices so far, made by pointing or by typing."""

from collections.abc import Sequence

from stimuli.materials.material import Slot


class AnswerSheet:
    """One choice for each slot. A choice is typed by its first character, if no other in its slot shares that."""

    def __init__(self, slots: Sequence[Slot]) -> None:
        self.slots = slots
        self.choices: dict[str, str] = {}

    @property
    def missing(self) -> list[Slot]:
        """The slots that have no choice yet."""
        return [slot for slot in self.slots if slot.name not in self.choices]

    @property
    def can_be_typed(self) -> bool:
        """Whether every choice has a key."""
        return all(len({choice[0].lower() for choice in slot.choices}) == len(slot.choices) for slot in self.slots)

    def choose(self, slot_name: str, choice: str) -> None:
        """Set a slot. Anything that is not on offer is ignored."""
        if any(slot.name == slot_name and choice in slot.choices for slot in self.slots):
            self.choices[slot_name] = choice

    def type(self, character: str) -> bool:
        """Fill the first empty slot that has this key, or else correct a slot whose choice is that very character.

        Returns whether the key meant anything. An initial never replaces a word: in GRID, the W of "blue, W" is
        a letter that does not exist, and not a change of mind to white.
        """
        character = character.lower()
        for slot in self.missing:
            fitting = [choice for choice in slot.choices if choice[0].lower() == character]
            if len(fitting) == 1:
                self.choices[slot.name] = fitting[0]
                return True
        for slot in reversed(self.slots):
            if character in slot.choices:
                self.choices[slot.name] = character
                return True
        return False

    def undo(self) -> None:
        """Clear the last slot that has a choice."""
        if filled := [slot.name for slot in self.slots if slot.name in self.choices]:
            del self.choices[filled[-1]]
