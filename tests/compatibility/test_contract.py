"""A program written against a released OpenAPI document keeps working."""

import copy
import json

import pytest

from tests.compatibility.record import RELEASES

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


class Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def breaks(self):
        for path, methods in self.old["paths"].items():
            for method, old in methods.items():
                new = self.new["paths"].get(path, {}).get(method, {})
                if new.get("operationId") == old["operationId"]:
                    yield from (f"{method} {path}{why}" for why in self._operation(old, new))
                else:
                    yield f"{method} {path} is gone or renamed"

    def _operation(self, old, new):
        yield from self._schema(_parameters(old), _parameters(new), sent=True)
        pairs = [(old.get("requestBody", {}), new.get("requestBody", {}), True)]
        pairs += [
            (reply, new["responses"].get(status, {}), False)
            for status, reply in old["responses"].items()
        ]
        for was, now, sent in pairs:
            for media_type, content in was.get("content", {}).items():
                if media_type in now.get("content", {}):
                    after = now["content"][media_type]["schema"]
                    yield from self._schema(content["schema"], after, sent)
                else:
                    yield f" lost {media_type}"

    def _schema(self, old, new, sent):
        """What a client sends must still be taken; what it reads must hold no new shape."""
        olds, news = _branches(old, self.old), _branches(new, self.new)
        for one in olds if sent else news:
            tries = [
                list(self._branch(*((one, other) if sent else (other, one)), sent))
                for other in (news if sent else olds)
            ]
            yield from min(tries, key=len)

    def _branch(self, old, new, sent):
        if any(old.get(name) != new.get(name) for name in ("type", "const")):
            yield " changed type"
        if not set(old.get("enum", ())) <= set(new.get("enum", old.get("enum", ()))):
            yield " lost a value"
        was, now = set(old.get("required", ())), set(new.get("required", ()))
        yield from (f".{name} changed its need" for name in (now - was if sent else was - now))
        for sign, bounds in ((1, _LOWER_BOUNDS), (-1, _UPPER_BOUNDS)):
            for bound in bounds if sent else ():
                if bound in new and (bound not in old or sign * new[bound] > sign * old[bound]):
                    yield f" has a tighter {bound}"
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                after = new["properties"][name]
                yield from (f".{name}{why}" for why in self._schema(field, after, sent))
            else:
                yield f".{name} is gone"
        if "items" in old and "items" in new:
            yield from self._schema(old["items"], new["items"], sent)


def _parameters(operation):
    given = operation.get("parameters", ())
    return {
        "properties": {one["name"]: one["schema"] for one in given},
        "required": [one["name"] for one in given if one["required"]],
    }


def _branches(schema, document):
    if "$ref" in schema:
        return _branches(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [branch for choice in choices for branch in _branches(choice, document)]
    return [schema]


def released(folder):
    return json.loads((folder / "openapi.json").read_text())


@pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def test_the_api_is_compatible_with_each_release(embedded, release):
    assert list(Comparison(released(release), embedded.ok("GET", "/openapi.json")).breaks()) == []


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda schemas: schemas["Forecast"]["properties"].pop("base"), ".base is gone"),
        (lambda schemas: schemas["Observation"]["required"].append("h"), ".h changed its need"),
        (lambda schemas: schemas["Observation"]["properties"]["h"].update(maximum=9), "tighter"),
        (lambda schemas: schemas["Forecast"]["properties"]["step"].update(type="string"), "type"),
    ],
)
def test_the_comparison_notices_a_break(damage, named):
    old = released(min(RELEASES.iterdir()))
    new = copy.deepcopy(old)
    damage(new["components"]["schemas"])
    assert any(named in why for why in Comparison(old, new).breaks())
