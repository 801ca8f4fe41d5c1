"""Reading the rows of a session file of format 1, whose records had no type and held English."""

from typing import Any

from listening_app.study.results.records import REASONS, dropout_of

Rows = dict[Any, Any]

_RESPONSE_TYPES = {"consent": "consent", "questionnaire": "answers", "training": "ratings", "rating": "ratings"}
_REASON_KEYS = {words: key for key, words in REASONS.items()}


def upgrade(tables: dict[str, Rows]) -> None:
    """Change the rows, in memory, into those of format 2. Nothing is left out."""
    plan = tables["plan"]
    for step in plan.values():
        if (step["title"], step["text"]) == ("The practice is over", "The test starts now. Your answers count."):
            step.update(kind="test_starts", title="", text="")
    for hearing in tables["hearings"].values():
        reason = hearing.get("reason", "")
        hearing.update(type="hearing", reason=_REASON_KEYS.get(reason, reason))
        hearing["nominal_db_spl"] = hearing.get("level_db_spl")
    for draft in tables["drafts"].values():
        draft.update(type="ratings_draft", underruns=draft.get("underruns") or None)
    for index, response in tables["responses"].items():
        _upgrade_response(response, plan[index]["kind"])


def _upgrade_response(response: dict[str, Any], step_kind: str) -> None:
    if step_kind == "trial":
        response["type"] = "passed_over" if "passed_over" in response else "choices"
    else:
        response["type"] = _RESPONSE_TYPES.get(step_kind, "seen")
    if response["type"] == "consent":
        response["agreed"] = True
    if response["type"] == "ratings":
        response["nominal_db_spl"] = response.get("level_db_spl")
    if "underruns" in response:
        # Only the driver's flag was watched, so a count of zero does not show that there was no gap.
        response["dropout"] = dropout_of(response["underruns"] or None)
