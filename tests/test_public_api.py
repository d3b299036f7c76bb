"""The names, signatures and flags that are promised to users."""

import dataclasses
import inspect

import click
import fairsched as fs
from fairsched.cli import main

from tests.support import TESTS


def signature(function):
    found = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()
    ]
    return found.replace(parameters=parameters, return_annotation=found.empty)


def members(cls):
    if dataclasses.is_dataclass(cls):
        yield from (field.name for field in dataclasses.fields(cls) if field.name[0] != "_")
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("fairsched")]
    for name, member in sorted({k: v for base in ours for k, v in vars(base).items()}.items()):
        if name[0] != "_" and isinstance(member, property):
            yield name
        elif name[0] != "_" and inspect.isroutine(member):
            yield f"{name}{signature(getattr(cls, name))}"


def surface():
    built_by_users = "Booker", "Costs", "Ledger", "Policy", "Problem", "ShowClassifier", "Visit"
    built_by_users += "Caller", "Desk"
    for name in fs.__all__:
        value = getattr(fs, name)
        is_called = inspect.isfunction(value) or name in built_by_users
        yield f"{name}{signature(value) if is_called else ''}"
        if inspect.isclass(value):
            yield from (
                f"{name}.{member}" for member in members(value) if not member.startswith("set_")
            )
    yield from flags(main, ["fairsched"])


def flags(group, words):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from flags(command, [*words, name])
        for parameter in command.params:
            names = [*parameter.opts, *parameter.secondary_opts]
            choices = getattr(parameter.type, "choices", [])
            yield " ".join([*words, name, *names, *choices, *["(required)"] * parameter.required])


def test_the_surface_is_the_promised_one():
    assert list(surface()) == (TESTS / "public_api.txt").read_text().splitlines()
