"""What a model's paper prints, beside what Ambang computes."""

from collections import Counter
from typing import Any

from ambang.analysis.claims import Claim
from ambang.analysis.paper_check import STATUS, Finding, paper_check
from ambang.language import Message, _
from ambang.model import Model
from ambang.scenario import Scenario

from ..page.figures import panel
from ..page.link import Page, offered, opening
from ..page.markup import Markup, Node, button, h, notes, slot
from ..page.view import Drawing, View

_BADGES = {"agrees": "span.badge.good", "differs": "span.badge.bad"}


def _has_claims(model: Model) -> bool:
    return "claims" in model.analysis


def layout(page: Page) -> list[Any]:
    lead = _("What the paper prints, beside what Ambang computes. Click a claim to open its scenario.")
    sources = notes(source.citation for source in page.model.sources)
    return [
        Markup(h("p.lead", lead)),
        panel(
            _("Paper check"), slot("paper-check", "div.stack"), *sources, tools=slot("paper-tally", "div.row")
        ),
    ]


def draw(page: Page) -> Drawing:
    findings = paper_check(page.model)
    if not findings:
        papers = (
            button(model.say(model.title), opening(Scenario.of(model, preset=model.opening_preset)))
            for model in offered().values()
            if _has_claims(model)
        )
        said = h("p", _("This model's file holds no printed claims. These models have them:"))
        return Drawing(slots={"paper-check": [said, h("div.row", papers)], "paper-tally": None})
    counts = Counter(finding.status for finding in findings)
    tally = [
        h(_BADGES.get(key, "span.badge"), f"{word}: {counts[key]}")
        for key, word in STATUS.items()
        if counts[key]
    ]
    head = [_("Claim"), _("The paper"), "Ambang", _("Finding")]
    top = h("thead", h("tr", [h("th", {"scope": "col"}, cell) for cell in head]))
    return Drawing(
        slots={"paper-check": h("table.claims", top, h("tbody", map(_row, findings))), "paper-tally": tally}
    )


def _row(finding: Finding) -> Node:
    claim, say = finding.claim, finding.claim.scenario.model.say
    opener = button(say(claim.label), opening(claim.scenario) | _showing(claim), "quiet")
    return h(
        "tr",
        {"data-status": finding.status},
        h("th", {"scope": "row"}, opener, h("p.note", say(claim.where))),
        h("td", {"data-heading": _("The paper")}, finding.printed_text()),
        h("td", {"data-heading": "Ambang"}, finding.computed_text()),
        h(
            "td",
            h(_BADGES.get(finding.status, "span.badge"), str(STATUS[finding.status])),
            h("p.note", finding.reason_text()),
        ),
    )


def _showing(claim: Claim) -> dict[str, str | None]:
    """The entries that open the view in which the claim can be seen."""
    if claim.measure.startswith("lyapunov"):
        return {"view.name": "phase", "phase.*": None, "phase.function": claim.of[0]}
    if claim.measure == "response":
        return {"view.name": "variation", "variation.*": None, "variation.of": claim.of[0]}
    if claim.measure in ("threshold", "direction"):
        return {"view.name": None, "view.over": claim.of[0]}
    return {"view.name": "sensitivity" if claim.measure == "sensitivity" else None}


VIEW = View("paper-check", Message("Paper check"), "analyse", layout, draw, order=15, applies=_has_claims)
