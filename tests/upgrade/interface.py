"""The public interface as plain statements, and which of a release's statements no longer hold."""

import argparse
import dataclasses
import inspect
import json
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from pydantic import BaseModel

import pdgate.models
import pdgate.validation
from pdgate.cli import build_parser
from pdgate.console.api.schema import ScoreRequest
from pdgate.console.routes import ROUTES
from pdgate.infra.files.mapping import FileMapping
from pdgate.infra.settings.schema import Settings
from pdgate.models.stress.scenario import Scenario

# A limit is stored with the sign that makes a greater number the stricter one.
LIMITS = {"minimum": 1, "exclusiveMinimum": 1, "maximum": -1, "exclusiveMaximum": -1}
# The keys of these objects are findings, which a better release may no longer make.
FINDINGS = (
    *(".left_out", ".not_fitted", ".changed_packages", ".statuses"),
    *(".empty_horizons", ".ratios_lacking", ".changes", ".moves"),
)


class Interface:
    """By subject: what a program may rely on, what it must supply, and the limits on what it supplies."""

    def __init__(self):
        self.offers, self.needs, self.limits = defaultdict(set), defaultdict(set), defaultdict(dict)

    def to_dict(self):
        return {
            "offers": {subject: sorted(facts) for subject, facts in sorted(self.offers.items())},
            "needs": {subject: sorted(names) for subject, names in sorted(self.needs.items())},
            "limits": dict(sorted(self.limits.items())),
        }

    def add_parser(self, parser, subject):
        facts = self.offers[subject]
        positions = iter(range(1, 100))
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for name, command in action.choices.items():
                    self.add_parser(command, f"{subject} {name}")
                continue
            for name in action.option_strings or [f"argument {next(positions)}"]:
                facts.add(f"{name} takes {'no' if action.nargs == 0 else 'a'} value")
                facts.update(f"{name} accepts {choice}" for choice in action.choices or ())
                if action.nargs in ("*", "+"):
                    facts.add(f"{name} takes several values")
                if action.default not in (None, False, argparse.SUPPRESS):
                    facts.add(f"{name} defaults to {action.default}")
                if action.required and action.nargs != "*":
                    self.needs[subject].add(name)
        return self

    def add_options(self, options, subject):
        schema = options.model_json_schema()
        self._add_schema(schema, subject, schema.get("$defs", {}))
        return self

    def _add_schema(self, schema, subject, definitions):
        if "$ref" in schema:
            return self._add_schema(definitions[schema["$ref"].rpartition("/")[2]], subject, definitions)
        for alternative in schema.get("anyOf", ()):
            self._add_schema(alternative, subject, definitions)
        facts = self.offers[subject]
        values = schema.get("enum") or ([schema["const"]] if "const" in schema else [])
        facts.update(f"accepts {value!r}" for value in values)
        if "type" in schema and not values:
            facts.add(f"accepts any {schema['type']}")
        # A table's defaults are those of its keys, and a file's format is meant to rise.
        default = schema.get("default")
        if not isinstance(default, dict | None) and not subject.endswith((" format", " version")):
            facts.add(f"defaults to {json.dumps(default, ensure_ascii=False)}")
        for limit in LIMITS.keys() & schema.keys():
            self.limits[subject] = dict(sorted({**self.limits[subject], limit: schema[limit]}.items()))
        for name in schema.get("required", ()):
            self.needs[subject].add(name)
        inner = {"(each)": schema.get("items") or schema.get("additionalProperties")}
        for name, part in (inner | schema.get("properties", {})).items():
            if isinstance(part, dict):
                self._add_schema(part, f"{subject} {name}", definitions)
        return None

    def add_object(self, thing, subject):
        facts = self.offers[subject]
        if isinstance(thing, Mapping):
            facts.update(f"has the key {key}" for key in thing)
        elif not inspect.isclass(thing):
            self._add_signature(thing, subject)
        else:
            facts.update(f"is a {base.__name__}" for base in thing.__mro__ if issubclass(base, Exception))
            if issubclass(thing, BaseModel):
                self.add_options(thing, subject)
            elif not issubclass(thing, Exception):
                self._add_signature(thing, subject)
            self._add_members(thing, subject)
        return self

    def _add_members(self, cls, subject):
        ours = [base for base in cls.__mro__ if base.__module__.startswith(("pdgate", cls.__module__))]
        names = {name for base in ours for name in vars(base) if not name.startswith(("_", "model_config"))}
        if dataclasses.is_dataclass(cls):
            names |= {field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")}
        for name in names:
            member = inspect.getattr_static(cls, name, None)
            if inspect.isroutine(member) and not isinstance(member, cached_property):
                self._add_signature(getattr(cls, name), f"{subject}.{name}")
            else:
                self.offers[subject].add(f"has the attribute {name}")

    def _add_signature(self, function, subject):
        facts = self.offers[subject]
        parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
        for position, parameter in enumerate(parameters, start=1):
            name, kind, default = parameter.name, parameter.kind, parameter.default
            if kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                facts.add(f"takes {kind.description} arguments")
                continue
            if kind != parameter.KEYWORD_ONLY:
                facts.add(f"takes {name} in position {position}")
            if kind != parameter.POSITIONAL_ONLY:
                facts.add(f"takes {name} by name")
            if default is parameter.empty:
                self.needs[subject].add(name)
            elif isinstance(default, str | int | float | tuple):
                facts.add(f"{name} defaults to {default!r}")

    def add_answer(self, value, subject, path=""):
        """The fields of a command's JSON, and the types of those that are not null."""
        facts = self.offers[subject]
        if path.endswith(FINDINGS):
            return self
        if isinstance(value, dict):
            for name, inner in value.items():
                facts.add(f"has {path}.{name}")
                self.add_answer(inner, subject, f"{path}.{name}")
        elif isinstance(value, list):
            for inner in value:
                self.add_answer(inner, subject, f"{path}[]")
        elif value is not None:
            facts.add(f"has {path} as {({bool: 'boolean', str: 'text'}).get(type(value), 'number')}")
        return self


def declared_interface():
    """All that can be read without running a command."""
    interface = Interface().add_parser(build_parser(), "pdgate")
    interface.add_options(Settings, "pdgate.toml")
    interface.add_options(pdgate.validation.Policy, "policy.toml")
    interface.add_options(FileMapping, "mapping file")
    interface.add_options(Scenario, "scenario file")
    interface.add_options(ScoreRequest, "POST /api/v1/score")
    interface.offers["routes"] = {f"{route.method} {route.path} for {route.role}" for route in ROUTES}
    for package in (pdgate.validation, pdgate.models):
        for name in package.__all__:
            interface.add_object(getattr(package, name), f"{package.__name__}.{name}")
    return interface


def breaks(then, now):
    """How the interface `now` would fail a program that was written against `then`."""
    found = []
    for subject, facts in then["offers"].items():
        if subject not in now["offers"]:
            found.append(f"{subject} is gone")
            continue
        found += [f"{subject} no longer: {fact}" for fact in facts if fact not in now["offers"][subject]]
        needed, limits = then["needs"].get(subject, []), then["limits"].get(subject, {})
        found += [
            f"{subject} now needs {name}" for name in now["needs"].get(subject, []) if name not in needed
        ]
        for limit, value in now["limits"].get(subject, {}).items():
            if limit not in limits or LIMITS[limit] * value > LIMITS[limit] * limits[limit]:
                found.append(f"{subject} now has the {limit} {value}")
    return found
