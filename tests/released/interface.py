"""The public interface as plain data. `files/interface.json` is this, from release 31046d3."""

import dataclasses
import inspect

import click

import mvsolve
from mvsolve.cli.app import app
from mvsolve.options import Options


def commands(command=app, path="mvsolve"):
    found = {path: {name: values(p) for p in command.params for name in p.opts}}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{path} {name}")
    return found


def values(parameter):
    return list(parameter.type.choices) if isinstance(parameter.type, click.Choice) else []


def members(thing):
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        return [f"{p.name} ({p.kind.description}) = {p.default!r}" for p in parameters]
    if dataclasses.is_dataclass(thing):
        fields = [f"{place}: {f.name}" for place, f in enumerate(dataclasses.fields(thing))]
        return fields + [name for name, v in vars(thing).items() if isinstance(v, property)]
    if issubclass(thing, Exception):
        return [base.__name__ for base in thing.__mro__]
    return [f"{member.name} = {member.value}" for member in thing]


def describe():
    names = {name: members(getattr(mvsolve, name)) for name in mvsolve.__all__}
    options = [option.name for option in dataclasses.fields(Options)]
    return {"commands": commands(), "names": names, "options": options}
