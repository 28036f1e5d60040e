"""Every view gives a drawing or a message, for models unlike the built-in ones."""

import json
import re

import pytest

from ambang.components.live import reply
from ambang.components.page import link
from ambang.components.views import views
from tests.ambang import textbook as t

MODELS = {
    "unmarked water": t.UNMARKED_WATER,
    "lifelong relapse": t.LIFELONG,
    "vectors": t.MALARIA,
    "no infection": t.write({"X": 80}, {"k": 0.1}, "X >: k*X"),
    "no parameter": t.write({"S": 99, "I*": 1}, {}, "S > I!: 0.002*S*I", "I >: 0.1*I"),
    "nobody infected": t.write({"S": 100, "I*": 0}, {"b": 0.002}, "S > I!: b*S*I", "I >: 0.1*I"),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_view_draws_or_says_why_not(model):
    for key, view in views().items():
        query = f"model.text={link.pack(model.text)}&view.name={key}"
        assert view.layout(link.read(query))
        drawn = reply(query, dragging=False)
        assert not drawn["refused"]
        assert not re.search(r"\b(NaN|nan)\b", json.dumps([drawn["slots"], drawn["failure"]])), key
