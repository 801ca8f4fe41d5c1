"""The order of a test's pages: a list of ids and of such lists. A list that starts with "random" is shuffled."""

from typing import Any

Group = list[Any]


def is_shuffled(group: Group) -> bool:
    """Whether a list is played in random order."""
    return group[:1] == ["random"]


def members_of(group: Group) -> Group:
    """The ids and inner lists, without the mark."""
    return group[1:] if is_shuffled(group) else group


def ids_in(group: Group) -> list[str]:
    """Every id, as written."""
    ids = []
    for member in members_of(group):
        ids += ids_in(member) if isinstance(member, list) else [str(member)]
    return ids
