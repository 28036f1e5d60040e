"""`ambang.check`."""

from typing import Any

from ..analysis.paper_check import paper_check
from ..catalogue import ModelLike, load
from ..scenario import Scenario


def check(model: ModelLike) -> list[dict[str, Any]]:
    """Each claim in the model file beside what Ambang computes, as the plain data of `ambang check --json`.

    `status` is agrees, differs, unchecked or remark. `set` holds the values that differ from the file's.
    """
    loaded = load(model)
    usual = Scenario.of(loaded)
    return [
        {
            "label": loaded.say(row.claim.label),
            "where": loaded.say(row.claim.where),
            "printed": row.claim.words or row.expected,
            "relation": row.claim.relation,
            "computed": row.computed if isinstance(row.computed, str) else list(row.computed),
            "printed_text": row.printed_text(),
            "computed_text": row.computed_text(),
            "status": row.status,
            "reason": row.reason_text(),
            "set": {
                name: row.claim.scenario[name]
                for name in (*loaded.parameters, *loaded.compartments)
                if row.claim.scenario[name] != usual[name]
            },
        }
        for row in paper_check(loaded)
    ]
