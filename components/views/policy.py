"""The best policy: choose controls and costs, and get a schedule."""

from typing import Any

from ambang.language import Message, _
from ambang.policy.best import advise
from ambang.scenario import changeable

from ..jobs.job import Job, Task
from ..page.link import Page
from ..page.markup import Markup, h
from ..page.view import Drawing, View
from ..panels import policy_form, policy_result


def work(page: Page, task: Task) -> Drawing:
    return policy_result.draw(page, advise(policy_form.problem(page), policy_form.steps(page), task.progress))


JOB = Job("policy", Message("Find the best policy"), work)


def layout(page: Page) -> list[Any]:
    if not changeable(page.model):
        return [
            Markup(
                h("p.lead", _("No parameter of this model acts during a run, so there is nothing to plan."))
            )
        ]
    return [
        Markup(h("p.lead", _("When should we act, and how strongly, for the least total cost?"))),
        policy_form.layout(page),
        JOB.bar(),
        JOB.results(*policy_result.layout()),
    ]


VIEW = View("policy", Message("Best policy"), "decide", layout, policy_form.draw)
