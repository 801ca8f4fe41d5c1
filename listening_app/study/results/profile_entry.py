"""Checking and storing the groups and audiograms that the experimenter enters."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from listening_app.errors import ListenlabError
from listening_app.study.folder import Study
from listening_app.study.results.profiles import (
    Profile,
    profile_path,
    read_profile,
    write_profile,
)
from listening_app.study.results.sessions import read_sessions, survey
from listening_app.study.results.store import listener_id, same_listener


def enter(study: Study, profiles: Sequence[Profile], problems: Sequence[str] = (), *, need_gain: bool = True) -> None:
    """Store all of these profiles, or none: one error names whatever is wrong, after the given `problems`.

    With `need_gain`, it is wrong if the study's gain cannot be prescribed for an audiogram.
    """
    settings, results, problems = study.design.listeners, study.results_folder(), list(problems)
    groups = {group.casefold(): group for group in settings.groups}
    begun = [session.header.listener for session in read_sessions(study) if session.played]
    checked = []
    for profile in profiles:
        name, before = profile.listener, read_profile(results, profile.listener)
        if profile.group and profile.group.casefold() not in groups:
            problems.append(f"{name}: {profile.group!r} is not among study.toml's listeners.groups, {settings.groups}.")
        if settings.gain != "none" and profile.audiograms != before.audiograms:
            if before.audiograms and any(same_listener(name, other) for other in begun):
                problems.append(f"{name} has listened with the gain for another audiogram, which must stay on record.")
            elif need_gain and (cause := why_no_gain(study, profile)):
                problems.append(cause)
        checked.append(profile.model_copy(update={"group": groups.get(profile.group.casefold(), "")}))
    if problems:
        raise ListenlabError("\n  ".join(["Nothing was saved:", *problems]))
    for profile in checked:
        write_profile(results, profile)


def why_no_gain(study: Study, profile: Profile) -> str:
    """Why the study's gain cannot be given for these audiograms, or empty."""
    if study.design.listeners.gain != "none" and profile.audiograms:
        try:
            profile.gains_db(study.design.playback.ears)
        except ListenlabError as error:
            return str(error)
    return ""


def has_results(study: Study, listener: str) -> bool:
    """Whether the listener has results. A damaged file of theirs counts."""
    found = survey(study)
    return bool(found.unreadable_of(listener)) or any(
        same_listener(s.header.listener, listener) for s in found.sessions
    )


def changes_group(before: Profile, group: str) -> bool:
    """Whether this would move a listener from one group to another."""
    return bool(before.group) and before.group.casefold() != group.casefold()


def set_group(study: Study, listener: str, group: str) -> None:
    """Put a listener in one of the study's groups, unless they have results in another."""
    before = read_profile(study.results_folder(), listener_id(listener))
    if changes_group(before, group) and has_results(study, before.listener):
        raise ListenlabError(
            f"{before.listener} has results in the group {before.group!r}, so nothing was changed. Check the id, or "
            "leave out --group. If that group is wrong, correct it under “Group and audiogram” in the Listeners tab."
        )
    enter(study, [before.model_copy(update={"group": group})])


@contextmanager
def group_for_session(study: Study, listener: str, group: str) -> Iterator[None]:
    """Put a listener in a group, and take that back if they have no results afterwards."""
    results, listener = study.results_folder(), listener_id(listener)
    path, before = profile_path(results, listener), read_profile(results, listener)
    was_entered = path.exists()
    set_group(study, listener, group)
    try:
        yield
    finally:
        if not has_results(study, listener) and path.exists():
            now = read_profile(results, listener)  # an audiogram may have been entered meanwhile
            if was_entered or now.audiograms:
                write_profile(results, now.model_copy(update={"group": before.group}))
            else:
                path.unlink()
